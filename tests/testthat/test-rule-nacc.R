test_that("the search finds the maximum of an exhaustive one", {
  cases <- expand.grid(
    classes = c(2, 3, 7), signal = c("none", "sparse", "dense"), factor = c(0, 1), repeats = 1:3
  )
  for (case in seq_len(nrow(cases))) {
    set.seed(case)
    classes <- cases$classes[[case]]
    p <- sample(c(12, 40, if (classes < 7) 110), 1)
    study <- random_study(
      sample(3:12, classes, replace = TRUE), p, shift = 0.7 * (cases$signal[[case]] == "dense")
    )
    x <- (study$x + cases$factor[[case]] * outer(rnorm(length(study$y)), rnorm(p))) %*%
      diag(runif(p, 0.5, 2))
    if (cases$signal[[case]] == "sparse") {
      x[, 1:4] <- x[, 1:4] + matrix(rnorm(4 * classes, sd = 2), classes)[study$y, ]
    }
    ranking <- sample(c("nacc", "fair"), 1)
    variance <- sample(c("average", "pooled"), 1)

    naive <- naive_nacc(x, study$y, ranking, variance)
    counts <- (classes - 1):p
    criterion <- vapply(counts, naive$criterion, 0)
    fit <- nacc(x, study$y, ranking, variance = variance, calibrate = FALSE)
    expect_identical(fit$ranking, naive$order)
    expect_identical(fit$features, naive$order[seq_len(counts[which.max(criterion)])])
    expect_equal(
      fit$criterion$criterion, criterion[match(fit$criterion$n_features, counts)], tolerance = 1e-10
    )
  }
})

test_that("a long search needs few eigenvalues, and they are right", {
  study <- random_study(c(10, 10), 3000, shift = 0.4, seed = 1)
  fit <- nacc(study$x, study$y, "fair", calibrate = FALSE)
  residuals <- (study$x - (rowsum(study$x, study$y) / 10)[study$y, ])[, fit$ranking]
  gaps <- cumsum(
    unname(diff(rowsum(study$x, study$y) / 10)[1, fit$ranking]^2 / colSums(residuals^2) * 18)
  )
  residuals <- t(t(residuals) / sqrt(colSums(residuals^2)))
  grams <- Reduce(
    `+`, lapply(asplit(residuals, 2), function(column) tcrossprod(c(column))), accumulate = TRUE
  )
  eigenvalues <- vapply(
    grams, function(gram) eigen(gram, symmetric = TRUE, only.values = TRUE)$values[1], 0
  )
  expect_length(fit$features, which.max(gaps^2 / (gaps + seq_along(gaps) / 5) / eigenvalues))
  expect_equal(fit$criterion$eigenvalue, eigenvalues[fit$criterion$n_features], tolerance = 1e-10)
  expect_lt(nrow(fit$criterion), 60)
})

test_that("directions, coordinates and scores follow (5.5)", {
  study <- random_study(c(7, 9, 6, 8), 50, seed = 1)
  newdata <- random_study(c(10, 10), 50)$x
  naive <- naive_nacc(study$x, study$y, "nacc")
  fit <- nacc(study$x, study$y, n_features = 12)
  top <- naive$order[1:12]
  directions <- naive$directions[top, ]
  expect_equal(abs(unname(coef(fit))), abs(directions))
  expect_equal(as.data.frame(fit)$score, naive$scores[top])
  expect_identical(as.data.frame(fit)$feature, paste0("g", top))
  expect_equal(
    predict(fit, newdata, type = "projection"),
    sweep(newdata, 2, colMeans(study$x))[, top] %*% coef(fit)
  )
  metric <- directions %*% solve(crossprod(directions * naive$spread[top]), t(directions))
  expected <- apply(
    naive$means[top, ], 2, function(mean) mahalanobis(newdata[, top], mean, metric, inverted = TRUE)
  )
  expect_equal(predict(fit, newdata, type = "score"), expected)
  expect_identical(predict(fit, newdata[, sort(top)]), predict(fit, newdata))
})

test_that("any number of features gives diagonal LDA on them, even for means on a line", {
  study <- random_study(c(6, 6, 6, 6), 20, seed = 1)
  residuals <- study$x - (rowsum(study$x, study$y) / 6)[study$y, ]
  newdata <- random_study(c(40, 40), 20, shift = 1)$x
  for (x in list(study$x, residuals + outer(as.integer(study$y), rnorm(20)))) {
    for (count in list(1, 2, NULL, Inf)) {
      fit <- nacc(x, study$y, "fair", n_features = count)
      top <- fit$features
      expected <- apply(rowsum(x, study$y) / 6, 1, function(mean) {
        colSums(((t(newdata) - mean)^2 / colSums(residuals^2))[top, , drop = FALSE])
      })
      found <- suppressWarnings(predict(fit, newdata, force = TRUE), "hdlss_scale")
      expect_identical(as.integer(found), last_lowest(expected))
    }
  }
  expect_identical(ncol(coef(fit)), 1L)
  expect_length(fit$features, 20)
})

test_that("mRMR is the greedy quotient of F and mean absolute correlation", {
  study <- random_study(c(8, 9, 7), 30, seed = 1)
  relevance <- apply(study$x, 2, function(feature) anova(lm(feature ~ study$y))$F[[1]])
  chosen <- which.max(relevance)
  while (length(chosen) < 30) {
    quotient <- relevance / rowMeans(abs(cor(study$x))[, chosen, drop = FALSE])
    chosen <- c(chosen, which.max(replace(quotient, chosen, -1)))
  }
  expect_identical(nacc(study$x, study$y, "mrmr")$ranking, unname(chosen))
  wide <- random_study(c(4, 4), 700)
  expect_length(nacc(wide$x, wide$y, "mrmr", calibrate = FALSE)$ranking, 500)
  expect_length(nacc(wide$x, wide$y, "mrmr", n_features = 600, calibrate = FALSE)$features, 600)
})

test_that("features without variance are never selected, and are named if they separate", {
  study <- random_study(c(7, 7), 10, seed = 1)
  x <- cbind(study$x, zero = 0, tenth = 0.1, noise = 1e8 + rep_len(c(0, 1.5e-8), 14))
  expect_identical(expect_silent(nacc(x, study$y))$ranking, nacc(study$x, study$y)$ranking)
  x <- cbind(x, `100%{leak}` = 0.1 * as.integer(study$y))
  fit <- expect_guard(
    expect_guard(nacc(x, study$y, n_features = Inf), "leak", "copy of"), "leak",
    "Left out.*\"100%\\{leak\\}\""
  )
  expect_setequal(fit$features, 1:10)
  expect_refusal(as_refit(nacc(x[, 11:14], study$y)), "No feature varies")
  expect_refusal(unguarded(nacc(rbind(study$x, study$x), gl(2, 14))), "class means are the same")
  expect_warning(nacc(study$x, study$y, n_features = 11), "only 10")
  expect_refusal(nacc(study$x, study$y, n_features = 0), "`n_features`")
})

fit_and_count <- function(study, ...) {
  fit <- nacc(study$x[study$train, ], study$y[study$train], ..., calibrate = FALSE)
  wrong <- predict(fit, study$x) != study$y
  list(features = fit$features, errors = c(sum(wrong[study$train]), sum(wrong[!study$train])))
}

test_that("SRBCT gives the thesis's genes", {
  srbct <- study_data("srbct")
  expect_equal(fit_and_count(srbct, "nacc"), list(
    features = c(1955, 481, 1158, 1954, 1194, 1888, 951, 879, 1003, 174, 1389, 246),
    errors = c(0, 3)
  ))
  expect_equal(fit_and_count(srbct, "fair"), list(
    features = c(1955, 2050, 1954, 1194, 1158, 174, 1003, 1389, 246, 107, 1645, 951, 1980),
    errors = c(0, 1)
  ))
  expect_equal(fit_and_count(srbct, n_features = Inf)$errors, c(1, 5))
})

test_that("the lung data give the thesis's genes", {
  lung <- study_data("lung")
  found <- fit_and_count(lung, "nacc")
  expect_setequal(found$features, c(1955, 2039, 2928, 4345, 8928, 11238, 11368))
  expect_equal(found$errors, c(0, 8))
  found <- fit_and_count(lung, "fair")
  genes <- c(34, 1136, 2039, 3250, 3844, 4336, 7249, 7765, 8537, 9474, 11015, 11368, 11841, 12248)
  expect_setequal(found$features, genes)
  expect_equal(found$errors, c(0, 3))
})

test_that("ISOLET gives the thesis's mean size and error", {
  isolet <- study_data("isolet")
  test <- isolet$x[!isolet$train, ]
  set.seed(1)
  draws <- replicate(30, {
    train <- draw_per_class(isolet$y, 20, which(isolet$train))
    fit <- nacc(isolet$x[train, ], isolet$y[train], calibrate = FALSE)
    c(length(fit$features), mean(predict(fit, test) != isolet$y[!isolet$train]))
  })
  # Table 7.3's means and standard deviations over 100 draws.
  expect_within(
    (rowMeans(draws) - c(185.6, 0.1477)) / c(33.38, 0.01483) / sqrt(1 / 30 + 1 / 100), 0, 3
  )
})

naive_information <- function(a, b) {
  joint <- table(a, b) / length(a)
  sum(joint * log(joint / outer(rowSums(joint), colSums(joint))), na.rm = TRUE)
}

test_that("the thesis's mRMR takes the largest difference of mutual informations", {
  study <- random_study(c(9, 14, 8), 25, shift = 0.8, seed = 1)
  cuts <- list(levels = sign(scale(study$x)) * (abs(scale(study$x)) > 1), integer = trunc(study$x))
  for (discretise in names(cuts)) {
    with_each <- function(other) apply(cuts[[discretise]], 2, naive_information, other)
    chosen <- integer()
    redundancy <- 0
    for (step in 1:12) {
      differences <- with_each(study$y) - redundancy / max(1, length(chosen))
      chosen <- c(chosen, unname(which.max(round(replace(differences, chosen, -Inf), 10))))
      redundancy <- redundancy + with_each(cuts[[discretise]][, chosen[[step]]])
    }
    expect_identical(
      nacc(study$x, study$y, "mrmr_mi", 12, discretise = discretise)$features, chosen
    )
  }
  expect_refusal(nacc(study$x, study$y, discretise = "integer"), "goes with")
})

test_that("the thesis's mRMR gives its 20 SRBCT genes in order", {
  srbct <- study_data("srbct")
  fit <- nacc(srbct$x[srbct$train, ], srbct$y[srbct$train], "mrmr_mi", discretise = "integer")
  expect_equal(fit$features, c(
    509, 107, 867, 879, 1708, 1955, 2050, 1194, 246, 742, 1003, 1389, 819, 851, 338, 368, 1706,
    1319, 2, 545
  ))
})

test_that("the plot draws the criterion's curve, on both sides of its maximum", {
  set.seed(1)
  study <- sparse_signal(c(15, 15), 120, 8, 1.5)
  fit <- nacc(study$x, study$y, "fair")
  withr::local_pdf(NULL)
  curve <- plot(fit)
  expect_identical(range(curve$n_features), c(1L, 120L))
  expect_equal(
    curve$criterion, vapply(curve$n_features, naive_nacc(study$x, study$y, "fair")$criterion, 0)
  )
})

test_that("copies of the best feature tie, and the fewest are kept", {
  quietly <- function(expression) suppressWarnings(expression, "hdlss_warning")
  for (seed in 1:20) {
    study <- random_study(c(6, 7), 1, shift = 3, seed = seed)
    copies <- unname(study$x[, rep(1, 150)])
    expect_length(quietly(nacc(copies, study$y))$features, 1)
    held_out <- function(x) unname(quietly(cv_correct(x, study$y, "nacc", "loo"))$scores)
    expect_equal(held_out(copies), held_out(study$x))
  }
})

test_that("the bounds that small folds share rule out no fold's best number of features", {
  for (seed in 1:6) {
    study <- random_study(rep(6, 2 + seed %% 2), 1500, shift = 0.3, seed = seed)
    x <- study$x + outer(rnorm(nrow(study$x)), rnorm(1500, sd = seed / 6))
    refits <- vapply(seq_along(study$y), function(sample) {
      fit <- nacc(x[-sample, ], study$y[-sample], calibrate = FALSE)
      drop(predict(fit, x[sample, , drop = FALSE], type = "score"))
    }, numeric(nlevels(study$y)))
    expect_equal(cv_correct(x, study$y, "nacc", "loo")$scores, t(refits), ignore_attr = TRUE)
  }
})

test_that("with total correlations the criterion has their eigenvalue, and its exact maximum", {
  for (sizes in list(c(12, 15), c(9, 12, 10))) {
    study <- random_study(sizes, 60, shift = 0.5, seed = 1)
    naive <- naive_nacc(study$x, study$y, "fair")
    counts <- seq(length(sizes) - 1, 60)
    top <- function(values, m) {
      eigen(cor(values[, naive$order[seq_len(m)], drop = FALSE]), only.values = TRUE)$values[[1]]
    }
    fit <- nacc(study$x, study$y, "fair", calibrate = FALSE, correlation = "total")
    searched <- fit$criterion
    expect_equal(searched$eigenvalue, vapply(searched$n_features, top, 0, values = study$x))
    values <- vapply(counts, function(m) naive$criterion(m, top(study$x, m)), 0)
    expect_length(fit$features, counts[[which.max(values)]])
  }
})
