# Cohorts that differ in each feature's level and spread. `sizes` has a row of class sizes for each.
several <- function(sizes = matrix(15, 3, 2), p = 60, signal = 1, seed = 1) {
  set.seed(seed)
  cohort <- rep(letters[seq_len(nrow(sizes))], rowSums(sizes))
  y <- factor(unlist(apply(sizes, 1, function(own) rep(seq_along(own), own), simplify = FALSE)))
  marks <- outer(
    as.integer(y), rep_len(seq_len(ncol(sizes)), p), "=="
  ) * (col(diag(1, length(y), p)) <= 10)
  x <- matrix(rnorm(length(y) * p), length(y)) + signal * marks
  by_cohort <- function(values) matrix(values, nrow(sizes))[match(cohort, letters), ]
  x <- x * by_cohort(runif(nrow(sizes) * p, 0.5, 2)) + by_cohort(rnorm(nrow(sizes) * p, 10, 2))
  list(x = `colnames<-`(x, paste0("g", seq_len(p))), y = y, cohort = cohort)
}

as_list <- function(study) {
  lapply(split(seq_along(study$y), study$cohort), function(rows) {
    data.frame(class = study$y[rows], study$x[rows, ], row.names = NULL)
  })
}

naive_aligned <- function(x, y, cohort) {
  rows <- split(seq_along(y), cohort)
  means <- lapply(rows, function(own) rowsum(x[own, ], y[own]) / c(table(y[own])))
  spreads <- Map(function(own, means) {
    s <- sqrt(colSums((x[own, ] - means[y[own], ])^2) / (length(own) - nlevels(y)))
    s + median(s) / 4
  }, rows, means)
  centres <- lapply(means, colMeans)
  mean_of <- function(each) Reduce(`+`, each) / length(each)
  for (k in names(rows)) {
    x[rows[[k]], ] <- t(
      (t(x[rows[[k]], ]) - centres[[k]]) * mean_of(spreads) / spreads[[k]] + mean_of(centres)
    )
  }
  x
}

auc_of <- function(score, is_case) naive_auc(score[is_case], score[!is_case])

contrasts_of <- function(scores) unname(as.matrix(scores) - rowMeans(scores))
left_out_scores <- function(fit) augment(fit)[paste0("score_", fit$classes)]

test_that("each cohort is scored by the aligned others, adapted with estimated shares", {
  for (sizes in list(rbind(c(12, 18), c(20, 9), c(7, 8)), matrix(c(8, 10, 12), 3, 3))) {
    study <- several(sizes)
    for (train in c(hdlss, function(...) select_panel(..., sizes = c(3, 8)))) {
      fit <- train(study$x, study$y, cohorts = study$cohort)
      for (cohort in unique(study$cohort)) {
        is_out <- study$cohort == cohort
        rest <- list(y = study$y[!is_out])
        rest$x <- naive_aligned(study$x[!is_out, ], rest$y, study$cohort[!is_out])
        even <- rep(1 / ncol(sizes), ncol(sizes))
        others <- train(rest$x, rest$y, repeats = 1)
        adapted <- function(mix) naive_adapted(others, rest, study$x[is_out, ], mix)
        expected <- adapted(naive_shares(others, adapted(even)))
        expect_equal(contrasts_of(left_out_scores(fit)[is_out, ]), contrasts_of(expected))
      }
      aligned <- naive_aligned(study$x, study$y, study$cohort)
      pooled <- train(aligned, study$y, repeats = 1)
      is_b <- study$cohort == "b"
      expect_equal(
        predict(adapt_classifier(fit, "b"), study$x[is_b, ], "score"),
        predict(pooled, aligned[is_b, ], "score")
      )
      new <- study$x[is_b, ] + 1
      expect_equal(
        predict(adapt_classifier(fit, new), new, "score"),
        predict(adapt_classifier(pooled, new), new, "score")
      )
    }
  }
})

test_that("figures are found within the cohorts, which count equally", {
  study <- several(rbind(c(12, 28), c(20, 9), c(7, 8), c(15, 15)), signal = 0.7)
  fit <- hdlss(study$x, study$y, cohorts = study$cohort)
  samples <- augment(fit)
  expect_identical(samples$cohort, study$cohort)
  errors <- tapply(samples$predicted != samples$label, samples[c("cohort", "label")], mean)
  areas <- sapply(split(samples, samples$cohort), function(one) auc_of(one$prob_2, one$label == 2))
  expect_equal(fit$error, colMeans(errors))
  expect_equal(fit$auc, mean(areas))
  expect_equal(fit$by_cohort$balanced_error, unname(rowMeans(errors)))
  expect_equal(fit$by_cohort$auc, unname(areas))
  expect_equal(
    evaluate(fit)[c("error", "auc", "by_cohort")], unclass(fit)[c("error", "auc", "by_cohort")]
  )
  expect_equal(confint(evaluate(fit)), confint(fit))
  expect_equal(fit$temperature, fitted_temperature(
    list(labels = as.integer(study$y), classes = 1:2), as.matrix(left_out_scores(fit))
  ))

  size <- 4 / rowSums(1 / table(study$cohort, study$y))
  e <- (rowMeans(errors) * size + 0.5) / (size + 1)
  z <- qnorm(e)
  v <- e * (1 - e) / (size * dnorm(z)^2)
  tau <- (3 * 0.2^2 + 3 * max(0, var(z) - mean(v))) / 6
  w <- 1 / (v + tau)
  reach <- c(lower = -1, upper = 1) * qnorm(0.95) * sqrt(tau + 1 / sum(w))
  expect_equal(fit$next_cohort, pnorm(sum(w * z) / sum(w) + reach))

  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit$by_cohort)
  curve <- plot(fit, type = "roc")
  expect_equal(sum(diff(curve$false_positive_rate) * curve$true_positive_rate[-1]), fit$auc)
})

test_that("a panel's path and its rival of all features are of the left-out cohorts too", {
  study <- several()
  fit_with <- function(train, ...) train(study$x, study$y, ..., cohorts = study$cohort)
  panel <- fit_with(select_panel, sizes = c(2, 10))
  expect_equal(panel$path$error[[1]], mean(fit_with(select_panel, sizes = 2)$error))
  expect_equal(panel$all_features, mean(fit_with(hdlss)$error))
  expect_false("centre" %in% names(tidy(panel)))
  expect_match(page_text(panel), "once it is adapted to their laboratory")
})

test_that("a list gives the same fit, whatever each cohort's order, features and kind", {
  study <- several()
  fit <- hdlss(study$x, study$y, cohorts = study$cohort)
  cohorts <- as_list(study)
  cohorts$b <- cbind(rev(cohorts$b), extra = sin(1:30))
  cohorts$c[-1] <- 2^cohorts$c[-1] - 1
  expect_message(
    listed <- hdlss(cohorts, "class", prepare = list(c = "log")), "share 60 features, of 60 in"
  )
  fields <- c("error", "auc", "by_cohort", "next_cohort")
  expect_equal(unclass(listed)[fields], unclass(fit)[fields])
  expect_equal(tidy(listed), tidy(fit))
  expect_equal(
    predict(adapt_classifier(listed, "c"), cohorts$c, "prob"),
    predict(adapt_classifier(fit, "c"), study$x[61:90, ], "prob"), ignore_attr = TRUE
  )
  expect_match(page_text(listed), "In c, .*log")
  matrices <- lapply(as_list(study), function(one) as.matrix(one[-1]))
  labels <- split(as.character(study$y), study$cohort)
  expect_equal(hdlss(matrices, rev(labels))$by_cohort, fit$by_cohort)
  expect_refusal(hdlss(matrices, labels$a), "one vector without names")
  colnames(matrices$b)[-(1:5)] <- paste0("probe", 6:60)
  expect_refusal(hdlss(matrices, labels), "share 5 features.*too few")
  colnames(matrices$b) <- NULL
  expect_refusal(hdlss(matrices, labels), "have no names")
})

test_that("a library is all that its cohort counted, and not just the shared genes", {
  study <- several()
  counts <- round(2^(study$x / 2))
  cohorts <- lapply(split(as.data.frame(counts), study$cohort), as.matrix)
  cohorts$a <- cbind(cohorts$a, own = 50 * 1:30)
  logs <- lapply(cohorts, function(x) log2(1 + x / rowSums(x) * median(rowSums(x))))
  fit_to <- function(...) suppressMessages(hdlss(..., y = split(study$y, study$cohort)))
  expect_equal(augment(fit_to(cohorts, prepare = "log_cpm")), augment(fit_to(logs)))
})

test_that("a cohort may be small or lack a class, if each can still be left out", {
  study <- several(
    rbind(c(20, 20, 20), c(20, 20, 20), c(0, 20, 20), c(30, 0, 0), c(2, 1, 1)), signal = 2
  )
  fit <- hdlss(study$x, study$y, cohorts = study$cohort)
  expect_identical(is.na(fit$by_cohort$auc), 1:5 == 4)
  expect_lt(max(fit$by_cohort$balanced_error[1:3]), 0.15)
  expect_output(print(fit), "no balanced error for \"d\"")
  # Centred on its own mean, it would lie between the classes.
  expect_gt(mean(predict(adapt_classifier(fit, "d"), study$x[study$cohort == "d", ]) == "1"), 0.9)
  refusal <- function(sizes, pattern) {
    study <- several(sizes)
    expect_refusal(hdlss(study$x, study$y, cohorts = study$cohort), pattern)
  }
  refusal(rbind(c(9, 9), c(9, 0), c(0, 9)), "Without cohort \"a\".*no cohort beside another")
  refusal(rbind(c(9, 0), c(0, 9)), "Each cohort has a single class")
  refusal(rbind(c(9, 9), c(9, 2)), "has 2 independent samples, and this method needs 3")
  refusal(rbind(c(9, 9), c(9, 9), c(1, 1)), "In cohort \"c\": It has only 2")
  refusal(rbind(c(9, 9)), "only one cohort")
  refusal(rbind(c(9, 9, 0, 0), c(9, 9, 0, 0), c(0, 0, 9, 9), c(0, 0, 9, 9)), "never meet")
})

test_that("a patient in two cohorts is left out with either, and gets a warning", {
  study <- several()
  fit_with <- function(x, ...) hdlss(x, study$y, cohorts = study$cohort, ...)
  patients <- replace(paste0("P", 1:90), 31:33, paste0("P", 1:3))
  fit <- expect_guard(fit_with(study$x, groups = patients), "overlap", "3 patients.*\"P1\"")
  without <- hdlss(study$x[-(31:33), ], study$y[-(31:33)], cohorts = study$cohort[-(31:33)])
  expect_equal(left_out_scores(fit)[1:30, ], left_out_scores(without)[1:30, ])
  named <- expect_guard(fit_with(`rownames<-`(study$x, patients)), "overlap")
  expect_equal(left_out_scores(named), left_out_scores(fit))
  expect_guard(fit_with(study$x[replace(1:90, 31, 1), ]), "overlap", "same values")
  generic <- expect_guard(
    fit_with(`rownames<-`(study$x, rep(paste0("S", 1:30), 3))), "overlap", "different people"
  )
  expect_equal(generic$by_cohort, fit_with(study$x)$by_cohort)
})

test_that("cohorts of the same patients show no signal in noise, in errors or in q-values", {
  set.seed(1)
  fits <- replicate(5, simplify = FALSE, {
    x <- matrix(rnorm(40 * 300), 40)[rep(1:40, 2), ] + rnorm(80 * 300, sd = 0.3)
    expect_guard(
      hdlss(x, gl(2, 20, 80), rep(1:40, 2), cohorts = gl(2, 40)), "overlap", "40 patients"
    )
  })
  expect_gt(mean(sapply(fits, `[[`, "error")), 0.42)
  expect_gt(min(tidy(fits[[1]])$q_value), 0.05)
})

test_that("a training cohort does without the features that it never measured", {
  study <- several()
  study$x[61:90, 1:3] <- 0
  fit <- hdlss(study$x, study$y, cohorts = study$cohort)
  here <- adapt_classifier(fit, "c")
  expect_identical(sort(tidy(here)$column[!tidy(here)$matched]), 1:3)
  expect_lt(mean(predict(here, study$x[61:90, -(1:3)]) != study$y[61:90]), 0.1)
  study$x[31:60, 1] <- 0
  expect_identical(
    with(tidy(hdlss(study$x, study$y, cohorts = study$cohort)), q_value[column == 1]), 1
  )
})

test_that("advice on one cohort's preparation names that cohort", {
  study <- several()
  study$x[1:30, ] <- rnbinom(30 * 60, mu = rep(2^(1:60 / 5), each = 30), size = 2)
  expect_message(
    hdlss(as_list(study), "class", prepare = "impute"), "prepare = list(\"a\" = \"log_counts\")",
    fixed = TRUE
  )
})

test_that("the report names a cohort that fails, and says how little two show", {
  study <- several(matrix(20, 5, 2), signal = 1.5)
  study$y[1:40] <- rev(study$y[1:40])
  study$y[41:80] <- sample(study$y[41:80])
  fit <- expect_guard(hdlss(study$x, study$y, cohorts = study$cohort), "reversed", "\"a\"")
  expect_identical(fit$by_cohort$verdict, c("reversed", "chance", rep("signal", 3)))
  for (text in c(paste(capture.output(fit), collapse = " "), page_text(fit))) {
    expect_match(text, "reversed in (\"|&quot;)a.*from chance in (\"|&quot;)b")
  }
  expect_no_match(page_text(fit), "five-fold|5-fold|first cross-validation")
  expect_output(print(hdlss(as_list(study)[4:5], "class")), "Two cohorts show little")
})

test_that("it predicts only after adapting, and its training samples set no cap", {
  study <- several()
  rownames(study$x) <- paste0("s", 1:90)
  fit <- hdlss(study$x, study$y, cohorts = study$cohort)
  for (use in c(predict, augment, plot, function(fit, x) evaluate(fit, x, study$y))) {
    expect_refusal(use(fit, study$x), "adapt_classifier\\(fit, \"a\"\\)")
  }
  expect_refusal(cap_error(fit, 0.2, "1"), "belongs to none")
  here <- adapt_classifier(fit, "a")
  expect_refusal(cap_error(here, 0.2, "1"), "trained on this cohort")
  expect_identical(adapt_classifier(here, "b"), adapt_classifier(fit, "b"))
  expect_refusal(adapt_classifier(fit, "z"), "name one of \"a\"")
  expect_refusal(adapt_classifier(fit, "a", mix = 1:2), "takes no `mix`")
  expect_guard(adapt_classifier(fit, study$x[1:30, ], study$y[1:30]), "overlap", "\"a\"")
  expect_refusal(evaluate(here, unname(study$x[1:30, ]), study$y[1:30]), "trained on these 30")
  expect_refusal(page_text(fit, cv_correct(study$x, study$y, "distance")), "mixes the cohorts")
})

test_that("a feature's q-value needs the cohorts to agree", {
  study <- several(matrix(25, 4, 2), p = 300, signal = 0)
  raise <- function(feature, by) {
    spreads <- ave(study$x[, feature], study$cohort, FUN = sd)
    study$x[, feature] <<- study$x[, feature] + (study$y == 2) * spreads * rep(by, each = 50)
  }
  raise(1, rep(1.5, 4))
  raise(2, c(4, 0, 0, 0))
  raise(3, c(3, 3, -3, -3))
  raise(4, rep(-1.5, 4))
  study$x[1:50, 4] <- 0
  genes <- tidy(hdlss(study$x, study$y, cohorts = study$cohort))
  genes <- genes[order(genes$column), ]
  expect_identical(which(genes$q_value < 0.05), c(1L, 4L))
  expect_identical(genes$higher_in[c(1, 4)], c("2", "1"))
  expect_identical(genes$agree[c(1, 3, 4)], c(4L, 2L, 3L))
  expect_identical(genes$cohorts[1:4], c(4L, 4L, 4L, 3L))
  effects <- sapply(split(seq_along(study$y), study$cohort), function(rows) {
    model <- lm(study$x[rows, 1] ~ study$y[rows])
    coef(model)[[2]] / sigma(model)
  })
  expect_equal(genes$effect[[1]], mean(effects))
})

test_that("without a signal it seldom claims one, in any design", {
  claims <- sapply(1:60, function(seed) {
    sizes <- list(rbind(c(20, 6), c(6, 20)), rbind(c(6, 6, 8), c(8, 8, 6), c(0, 8, 8)))
    study <- several(sizes[[1 + seed %% 2]], 40, 0, seed)
    groups <- if (seed %% 3 == 0) (seq_along(study$y) + 1) %/% 2
    if (length(groups)) study$x <- study$x + 2 * study$x[2 * groups, ]
    fit <- suppressWarnings(hdlss(study$x, study$y, groups, cohorts = study$cohort), "hdlss_guard")
    c(fit$beats_chance, any(tidy(fit)$q_value < 0.05))
  })
  expect_lte(max(rowMeans(claims)), 0.08)
})

test_that("batches that look like cohorts get a hint, and the other drivers refuse cohorts", {
  study <- several()
  expect_message(hdlss(study$x, study$y, batches = study$cohort), "give them as `cohorts`")
  expect_no_message(hdlss(study$x, study$y, batches = rep(1:3, 30)))
  expect_refusal(
    hdlss(study$x, study$y, batches = study$y, cohorts = study$cohort), "Leave `batches` out"
  )
  for (driver in c(permutation_test, learning_curve)) {
    expect_refusal(driver(study$x, study$y, cohorts = study$cohort), "batches = cohort")
    expect_refusal(driver(as_list(study), "class"), "hdlss\\(\\) on a list")
  }
  for (rule in list(hdlss, "eddr")) {
    expect_refusal(cv_correct(study$x, study$y, rule, cohorts = study$cohort), "cannot be adapted")
  }
})

test_that("cross-validation leaves each cohort out as a fit does, for any rule", {
  study <- several(matrix(c(15, 20, 12), 3, 2), p = 20)
  turin <- several(matrix(40, 4, 2), p = 20, seed = 2)
  turin <- lapply(turin[1:2], head, 80)
  for (rule in names(Filter(refits_in_core, registry$rules))) {
    fit <- registry$rules[[rule]]$train(study$x, study$y, cohorts = study$cohort)
    expect_output(print(fit), "adapt_classifier")
    expect_lt(mean(class_errors(unguarded(adapt_classifier(fit, turin$x)), turin)), 0.25)
    found <- cv_correct(study$x, study$y, rule, cohorts = study$cohort)
    shared <- c("error", "auc", "interval", "by_cohort", "next_cohort")
    expect_equal(unclass(found)[shared], unclass(fit)[shared])
    expect_equal(cv_correct(as_list(study), "class", rule)$error, fit$error)
  }
  compared <- compare_rules(study$x, study$y, cohorts = study$cohort)
  expect_match(capture.output(compared)[[1]], "leaving out each of 3 cohorts")
  for (rule in rownames(compared$error)) {
    found <- cv_correct(study$x, study$y, rule, cohorts = study$cohort)
    expect_equal(compared$error[rule, ], found$error)
    # Without adapting, the cohorts' levels would leave each rule at chance.
    expect_lt(mean(found$error), 0.25)
  }
  withr::local_pdf(NULL)
  expect_identical(plot(found), found$by_cohort)
  expect_match(toString(capture.output(found)), "next.*cohort may differ")
})

test_that("a left-out cohort's error is that of the others' classifier, adapted to it", {
  study <- several(matrix(15, 2, 2), p = 20)
  is_out <- study$cohort == "b"
  fit <- spikeclass(study$x[!is_out, ], study$y[!is_out])
  here <- unguarded(adapt_classifier(fit, study$x[is_out, ]))
  found <- cv_correct(study$x, study$y, "spike", cohorts = study$cohort)
  expected <- unguarded(predict(here, study$x[is_out, ], "score"))
  expect_equal(found$scores[is_out, ] %*% c(1, -1), expected %*% c(1, -1), ignore_attr = TRUE)
})

test_that("without a signal, no rule claims one in the cohorts that it left out", {
  local_no_guards()
  for (rule in c("geometric", "dlda", "spike")) {
    found <- lapply(1:60, function(seed) {
      with(several(signal = 0, p = 30, seed = seed), cv_correct(x, y, rule, cohorts = cohort))
    })
    expect_within(mean(vapply(found, function(one) mean(one$error), 0)), 0.5, 0.025)
    expect_lte(sum(vapply(found, `[[`, NA, "beats_chance")), qbinom(0.99, 60, 0.05))
    covers <- function(one) prod(confint(one)["balanced_error", ] - 0.5) < 0
    expect_gte(sum(vapply(found, covers, NA)), qbinom(0.01, 60, 0.95))
  }
})

test_that("with own folds or batches, scores are ranked within them", {
  study <- several(rbind(c(30, 10), c(8, 12), c(10, 25)))
  rows <- sample(length(study$y))
  study <- list(x = study$x[rows, ], y = study$y[rows], cohort = study$cohort[rows])
  within <- function(score) {
    sapply(
      split(seq_along(score), study$cohort), function(rows) auc_of(score[rows], study$y[rows] == 2)
    )
  }
  tested <- cv_correct(study$x, study$y, "blend", folds = study$cohort)
  expect_equal(tested$auc, mean(within(augment(tested)$score_1 - augment(tested)$score_2)))
  expect_equal(tested$error, c(tapply(tested$by_fold$error, tested$by_fold$class, mean)))
  expect_equal(confint(tested)[-(1:2), ], tested$interval)
  compared <- compare_rules(study$x, study$y, "blend", folds = study$cohort)
  expect_equal(
    c(compared$balanced, compared$auc), c(mean(tested$error), tested$auc), ignore_attr = TRUE
  )

  fit <- suppressMessages(hdlss(study$x, study$y, batches = study$cohort, repeats = 1))
  sizes <- table(study$cohort, study$y)
  weights <- sizes[, 1] * sizes[, 2] / (rowSums(sizes) + 1)
  expect_equal(fit$auc, weighted.mean(within(augment(fit)$prob_2), weights))
  expect_equal(evaluate(fit)$auc, fit$auc)
  expect_equal(check_covariates(fit, sin(seq_along(study$y)))$auc, fit$auc)

  # Within a pair, nearly every case would outrank its control.
  y <- gl(2, 20)
  paired <- cv_correct(
    study$x[c(1:20, 1:20), ] + (y == 2) / 4, y, "distance", groups = rep(1:20, 2),
    folds = rep(1:20, 2)
  )
  expect_equal(paired$auc, auc_of(paired$scores[, 1] - paired$scores[, 2], y == 2))
})

test_that("batches of unlike mixes do not make noise beat chance", {
  set.seed(1)
  claims <- replicate(40, {
    y <- c(sample(rep(1:2, c(42, 8))), sample(rep(1:2, c(8, 42))))
    x <- matrix(rnorm(100 * 200), 100)
    x[1:50, ] <- x[1:50, ] * rbinom(1e4, 1, 0.3)
    suppressMessages(hdlss(x, y, batches = gl(2, 50), repeats = 1))$beats_chance
  })
  expect_lte(mean(claims), 0.1)
})
