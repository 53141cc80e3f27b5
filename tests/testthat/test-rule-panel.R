test_that("the panel, its path and its held-out scores follow the documented steps", {
  for (case in list(list(c(14, 19), 60, c(1, 3, 8)), list(c(10, 12, 11), 25, c(2, 6)))) {
    study <- random_study(case[[1]], case[[2]], shift = 0.45, seed = 1)
    newdata <- study$x[1:4, ] + 0.1
    panel <- select_panel(study$x, study$y, case[[3]], repeats = 1)
    expected <- naive_select_panel(study$x, study$y, newdata, case[[3]])
    error_of <- function(scores) {
      mean(tapply(last_lowest(scores) != as.integer(study$y), study$y, mean))
    }
    expect_setequal(panel$features, expected$features)
    expect_identical(panel$size, length(expected$features))
    expect_equal(unname(predict(panel, newdata, "score")), expected$scores, tolerance = 1e-5)
    expect_equal(panel$held_out$scores, expected$held_out, tolerance = 1e-5)
    expect_equal(panel$path$error, vapply(expected$path, error_of, 0))
    expect_equal(panel$all_features, mean(hdlss(study$x, study$y, repeats = 1)$error))
  }
})

test_that("a fold's held-out scores know nothing of its labels", {
  study <- random_study(c(15, 15), 80, shift = 0.3, seed = 1)
  # The first sample of each class is in the first fold, and stays there when they change places.
  firsts <- match(c("a", "b"), study$y)
  swapped <- study$x
  swapped[firsts, ] <- study$x[rev(firsts), ]
  scores <- function(x) select_panel(x, study$y, repeats = 1)$held_out$scores
  expect_equal(scores(swapped)[rev(firsts), ], scores(study$x)[firsts, ])
})

test_that("it states chance on noise, and finds one strong marker", {
  set.seed(1)
  fits <- replicate(60, simplify = FALSE, with(
    sparse_signal(c(15, 15), 100, shift = 0), select_panel(x, y, c(1, 3, 10, 30), repeats = 1)
  ))
  stated <- mean(vapply(fits, function(fit) mean(fit$error), 0))
  expect_gte(stated, 0.47)
  expect_lt(mean(vapply(fits, function(fit) min(fit$path$error), 0)), stated - 0.03)
  shown <- capture.output(Find(function(fit) !fit$beats_chance, fits))
  expect_false(any(grepl("higher_in", shown)))
  panels <- replicate(10, with(sparse_signal(c(20, 20), 1000, 1, 3), select_panel(x, y)), FALSE)
  expect_gte(mean(vapply(panels, `[[`, 0L, "size") <= 2), 0.8)
  for (panel in panels) expect_identical(c(panel$features[[1]], panel$chosen[[1]]), c(1, 1))
})

test_that("a panel is rebuilt from its table, and needs only its own features", {
  study <- random_study(c(12, 14, 11), 60, seed = 1)
  x <- replace(exp(study$x), sample(length(study$x), 80), NA)
  panel <- select_panel(x, study$y, 6, prepare = c("log", "impute"))
  genes <- tidy(panel)
  values <- log2(1 + t(x[, genes$feature]))
  d <- ifelse(is.na(values), genes$fill, values) - genes$centre
  column <- function(name) as.matrix(genes[paste0(name, "_", panel$classes)])
  soft <- d / sqrt(1 + (d / genes$reach)^2)
  sums <- crossprod(column("plain"), d) + crossprod(column("soft"), soft)
  scores <- unname(t(-2 * (sums + column("intercept")[1, ])))
  expect_equal(unname(predict(panel, x[, rev(genes$feature)], "score")), scores)
  odds <- exp((apply(scores, 1, min) - scores) / (2 * panel$temperature))
  expect_equal(unname(predict(panel, x, "prob")), proportions(sqrt(odds^2 + (2 * 38)^-2), 1))
  expect_output(print(panel), "New\\sdata\\sneed\\sonly\\s+the\\s+panel's")

  counts <- round(20 * exp(study$x))
  whole <- select_panel(counts, study$y, 6, prepare = "log_cpm")
  expect_output(print(whole), "need\\s+all\\s+the\\s+training\\s+features")
  expect_equal(tidy(whole)$library_size, rep(median(rowSums(counts)), 6))
  expect_refusal(predict(whole, counts[, whole$features]), "for the sake of \"log_cpm\"")
})

test_that("it is a full classifier, and a rule like the others", {
  set.seed(1)
  study <- sparse_signal(c(20, 20), 60, 4, 1.5)
  patient <- rep(1:20, 2)
  panel <- select_panel(study$x, study$y, c(2, 5), patient)
  expect_equal(cap_error(panel, 0.1, "b")$error[["b"]], 0.1)
  expect_identical(evaluate(panel)$error, panel$error)
  expect_identical(panel$interval, confint(panel)[3:4, ])
  expect_identical(withr::with_pdf(NULL, plot(panel)), panel$path)
  run <- function(rule) {
    cv_correct(study$x, study$y, rule = rule, groups = patient, folds = 2, sizes = c(2, 5))$scores
  }
  expect_equal(run("panel"), run(select_panel))
  test <- permutation_test(study$x, study$y, "panel", sizes = 3, times = 9)
  expect_equal(test$observed, mean(select_panel(study$x, study$y, 3, repeats = 1)$error))
  expect_identical(test$p_value, 0.1)
  expect_refusal(permutation_test(panel), "rule = \"panel\"")
})

test_that("replicates do not flatter it if they are grouped", {
  set.seed(1)
  errors <- replicate(15, with(
    replicated_noise(p = 60), mean(select_panel(x, y, c(3, 20), patient, repeats = 1)$error)
  ))
  expect_within(mean(errors), 0.5, 0.07)
})

test_that("sizes are checked, and cut to the features that there are", {
  expect_identical(select_panel(Species ~ ., iris)$path$size, 1:4)
  expect_warning(select_panel(Species ~ ., iris, sizes = 9), "only 4 can be used")
  for (bad in list(0, 2.5, NA_real_, "5", numeric(), Inf)) {
    expect_refusal(select_panel(Species ~ ., iris, sizes = bad), "`sizes`")
  }
  expect_refusal(select_panel(Species ~ ., iris[47:150, ]), "it has 4.*at least 5")
})

test_that("the table of features agrees with limma, for replicates and pairs too", {
  skip_if_not_installed("limma")
  by_limma <- function(x, design, terms) {
    fit <- limma::eBayes(limma::lmFit(t(x), design))
    limma::topTable(fit, terms, Inf, sort.by = "none")$adj.P.Val
  }
  in_order <- function(fit) tidy(fit)[order(fit$features), ]
  for (sizes in list(c(8, 12), c(8, 6, 10))) {
    study <- random_study(sizes, 300, seed = 1)
    x <- t(t(study$x) * exp(rnorm(300, sd = 0.4)))
    y <- study$y
    expected <- by_limma(x, model.matrix(~y), 2:nlevels(y))
    table <- in_order(hdlss(x, y))
    expect_equal(table$q_value, expected, tolerance = 1e-6)
    means <- rowsum(x, y) / tabulate(y)
    expect_identical(table$higher_in, levels(y)[max.col(t(means))])
    gaps <- (apply(means, 2, max) - colMeans(means)) * nlevels(y) / (nlevels(y) - 1)
    expect_equal(table$effect, unname(gaps / sqrt(diag(naive_pooled(x, y)))))
    panel <- select_panel(x, y, 4)
    expect_equal(tidy(panel)$q_value, expected[panel$features], tolerance = 1e-6)

    noise <- rnorm(length(x))
    twice <- hdlss(rbind(x + noise, x - noise), c(y, y), rep(seq_along(y), 2))
    expect_equal(in_order(twice)$q_value, expected, tolerance = 1e-6)
  }
  y <- gl(2, 12)
  patient <- factor(rep(1:12, 2))
  x <- x + 3 * matrix(rnorm(12 * 300), 12)[patient, ] + outer(y == 2, 1:300 <= 30)
  expected <- by_limma(x, model.matrix(~ y + patient), 2)
  expect_equal(in_order(hdlss(x, y, patient))$q_value, expected, tolerance = 1e-6)
})

test_that("on noise no feature has evidence, and none is said to lead", {
  set.seed(1)
  fits <- replicate(20, with(sparse_signal(c(12, 12), shift = 0), hdlss(x, y, repeats = 1)), FALSE)
  expect_lte(sum(vapply(fits, function(fit) any(tidy(fit)$q_value < 0.05), NA)), 3)
  fit <- Find(function(fit) !fit$beats_chance, fits)
  expect_false(any(grepl("led by", capture.output(fit))))
  expect_null(withr::with_pdf(NULL, plot(fit, type = "features"))$chosen)
  expect_equal(sum(fit$weights), 1)
  expect_output(print(summary(fit)), "Weights of its members: spike")
})

test_that("a panel is large enough to give nearly every sample a class", {
  set.seed(1)
  draw <- function(size) {
    study <- sparse_signal(c(size, size), 60, 1, 8)
    study$x[study$x[, 1] < 1, 1] <- NA
    study
  }
  study <- draw(20)
  new <- draw(100)
  fit_with <- function(...) select_panel(study$x, study$y, ..., prepare = "impute_low", repeats = 1)
  expect_message(fit <- fit_with(), "larger panel, since 1. of the 40 samples")
  expect_identical(fit$path$size[1:2], 2:3)
  expect_false(anyNA(unguarded(predict(fit, new$x))))
  expect_within(mean(class_errors(fit, new)), mean(fit$error), 0.07)
  expect_refusal(fit_with(sizes = 1), "no value in a panel of 1.*\n.*limit of detection")
  at_limit <- function(x) replace(x, is.na(x), 1)
  single <- select_panel(at_limit(study$x), study$y, 1, repeats = 1)
  expect_lt(mean(predict(single, at_limit(new$x)) != new$y), 0.1)
})
