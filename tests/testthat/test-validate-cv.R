expect_counts_of_refitting <- function(found, study, classify) {
  expected <- brute_force(study$x, study$y, classify)
  sizes <- c(table(study$y))
  loo <- c(tapply(expected$alone != as.integer(study$y), study$y, mean))
  testthat::expect_equal(as.integer(found$predictions), expected$alone)
  testthat::expect_equal(found$leave_two_out, expected$two_out)
  testthat::expect_equal(found$raw, loo - (sizes - 2) / sizes * (expected$two_out - loo))
  testthat::expect_equal(found$error, pmin(pmax(found$raw, 0), 1))
  testthat::expect_equal(found$confusion, table(truth = study$y, predicted = found$predictions))
}

test_that("the distance rules' closed forms give the counts of refitting", {
  for (seed in 1:8) {
    set.seed(seed)
    study <- random_study(sample(4:9, 2 + seed %% 3), sample(c(1, 4, 25), 1), shift = 0.3)
    cutoffs <- rnorm(nlevels(study$y), sd = 0.5)
    for (rule in c("geometric", "distance")) {
      classify <- function(x, y, newdata) {
        last_lowest(sweep(naive_scores(x, y, newdata, rule), 2, cutoffs, "+"))
      }
      expect_counts_of_refitting(
        cv_correct(study$x, study$y, rule, cutoffs = cutoffs), study, classify
      )
    }
  }
})

test_that("Fisher's closed forms give the counts of refitting", {
  for (seed in 1:10) {
    set.seed(seed)
    study <- random_study(sample(6:13, 2), sample(1:9, 1))
    b <- sample(c(1, 0.8, 1.3), 1)
    cutoff <- sample(c(0, 0.7), 1)
    classify <- function(x, y, newdata) 2 - (naive_fisher_score(x, y, newdata, b) > cutoff)
    expect_counts_of_refitting(
      cv_correct(study$x, study$y, "fisher", b = b, cutoff = cutoff), study, classify
    )
  }
})

test_that("Fisher's leave-one-out agrees with MASS, in closed form and as a user's function", {
  skip_if_not_installed("MASS")
  study <- random_study(c(25, 40), 12, shift = 0.3, seed = 1)
  expected <- MASS::lda(study$x, study$y, prior = c(0.5, 0.5), CV = TRUE)$class
  expect_identical(cv_correct(study$x, study$y, "fisher", "loo")$predictions, expected)
  expect_identical(
    cv_correct(study$x, study$y, MASS::lda, "loo", prior = c(0.5, 0.5))$predictions, expected
  )
})

test_that("the selecting rules are fitted anew in every fold", {
  study <- random_study(c(5, 7, 6), 40, shift = 0.4, seed = 1)
  fits <- list(
    nacc = nacc, spike = spikeclass, fair = function(...) nacc(..., ranking = "fair"),
    dlda = function(...) nacc(..., n_features = Inf)
  )
  for (rule in names(fits)) {
    classify <- function(x, y, newdata) {
      as.integer(predict(fits[[rule]](x, y, calibrate = FALSE), newdata))
    }
    expect_counts_of_refitting(cv_correct(study$x, study$y, rule), study, classify)
  }
  expect_identical(
    cv_correct(study$x, study$y, "nacc", n_features = 3, variance = "pooled")$raw,
    cv_correct(study$x, study$y, nacc, n_features = 3, variance = "pooled", calibrate = FALSE)$raw
  )
})

test_that("pure noise gives chance-level error", {
  population <- hd_population(matrix(0, 2, 5000))
  studies <- simulate(population, 12, seed = 1, sizes = 15)
  errors <- vapply(
    studies, function(study) mean(cv_correct(study$x, study$y, "nacc", max_pairs = 30)$error), 0
  )
  expect_within(mean(errors), 0.5, 3 * sd(errors) / sqrt(12))
  expect_gt(mean(errors), 0.4)
})

# Methods II and III and the plug-in for the first class, by refitting.
naive_corrections <- function(x, y, b = 1, cutoff = 0, lambda = NULL) {
  n1 <- sum(y == levels(y)[1])
  n <- length(y)
  n2 <- n - n1
  p <- ncol(x)
  gap <- Reduce(`-`, lapply(by_class(x, y), colMeans))
  d2 <- max(
    (n - p - 3) / (n - 2) * sum(gap * solve(naive_pooled(x, y), gap)) - p * n / (n1 * n2), 0
  )
  eta <- function(m) (m + n2 - 2) / (m + n2 - p) * (d2 + p / n2 - b * p / m + p * (1 - b))
  s <- function(m) {
    sqrt(4 * (m + n2 - 2)^2 * (m + n2) / (m + n2 - p)^3 * (d2 + b^2 * p / m + p / n2))
  }
  shifted <- eta(n1 - 1) + s(n1 - 1) * (cutoff - eta(n1)) / s(n1)
  apparent <- d2 + p / n1 + p / n2
  if (is.null(lambda)) {
    lambda <- 1 + shifted / (2 * (n - 3)) /
      (p / (n - p) * (1 / (n1 - 1) + apparent / (2 * (n - p))))
  }
  if (lambda == "published") lambda <- 1 - (2 - (d2 + p / n2 - p / n1) / apparent) / (4 * n1)
  score <- function(out, lambda) {
    weights <- replace(rep(1, n), out, 1 - lambda)
    means <- rowsum(x * weights, y) / c(rowsum(weights, y))
    covariance <- crossprod((x - means[y, ]) * sqrt(weights)) / (n - 2 - lambda)
    sum(c(-b, 1) * mahalanobis(means, x[out, ], covariance))
  }
  own <- which(y == levels(y)[1])
  noise <- (p - 1) / (n1 * n2)
  list(
    cutoff_shift = mean(vapply(own, score, 0, 1) <= shifted), lambda = lambda,
    leave_lambda_out = if (b == 1) mean(vapply(own, score, 0, lambda) <= 0),
    plugin = pnorm(-sqrt((n - p) / (n - 1)) * (d2 + (n1 - n2) * noise) / sqrt(d2 + n * noise) / 2)
  )
}

test_that("Methods II and III and the plug-in match their formulas, for both classes", {
  for (seed in 1:6) {
    study <- random_study(c(12, 19), 14, shift = 0.3, seed = seed)
    found <- function(...) cv_correct(study$x, study$y, "fisher", ...)
    for (class in c("a", "b")) {
      y <- relevel(study$y, class)
      for (lambda in list(NULL, "published", 0.6)) {
        expected <- naive_corrections(study$x, y, lambda = lambda)
        result <- found("leave_lambda_out", lambda = lambda)
        expect_equal(
          c(result$error[[class]], result$lambda[[class]]),
          c(expected$leave_lambda_out, expected$lambda)
        )
      }
      expect_equal(found("plugin")$error[[class]], expected$plugin)
      expect_equal(found("cutoff_shift")$error[[class]], expected$cutoff_shift)
      swapped <- if (class == "a") c(1.1, 2) else c(1, -2) / 1.1
      expected <- naive_corrections(study$x, y, swapped[1], swapped[2], lambda = 1)
      expect_equal(found("cutoff_shift", b = 1.1, cutoff = 2)$error[[class]], expected$cutoff_shift)
    }
  }
})

test_that("each method removes most of the leave-one-out bias", {
  skip_on_cran()
  population <- hd_population(outer(c(1, -1), rep(2.56 / (2 * sqrt(18)), 18)))
  methods <- c("leave_two_out", "leave_lambda_out", "cutoff_shift")
  # The bias is the error at 14 samples less that at 15. On the same samples, that has little noise.
  true_error <- function(x, y) {
    fit <- fisher_lda(x, y)
    pnorm(
      -diff(predict(fit, population$means[1, ], type = "score")[1, ]) / (2 * sqrt(sum(coef(fit)^2)))
    )
  }
  local_no_guards()
  studies <- simulate(population, 4000, seed = 1, sizes = 15)
  rises <- vapply(studies, function(study) {
    true_error(study$x[-1, ], study$y[-1]) - true_error(study$x, study$y)
  }, 0)
  bias <- mean(rises)
  expect_within(bias, 0.00953, 3 * sd(rises) / sqrt(4000))
  removed <- vapply(studies[1:1500], function(study) {
    results <- lapply(methods, function(one) cv_correct(study$x, study$y, "fisher", one))
    vapply(results, function(result) mean(result$loo - result$raw), 0)
  }, numeric(3))
  expect_within(rowMeans(removed), bias, bias / 2)
})

test_that("a subset of pairs is seeded and reported, and all pairs use no random numbers", {
  study <- random_study(c(9, 12), 30, shift = 0.2, seed = 1)
  subset <- function(seed) {
    withr::with_seed(seed, cv_correct(study$x, study$y, "fair", max_pairs = 20))
  }
  expect_identical(subset(1), subset(1))
  expect_gt(length(unique(lapply(1:5, function(seed) subset(seed)$raw))), 1)
  expect_identical(subset(1)[c("pairs", "all_pairs")], list(pairs = 20, all_pairs = FALSE))
  expect_output(print(subset(1)), "interval.*subset: 20 of the 102")
  state <- .Random.seed
  expect_true(cv_correct(study$x, study$y, "fair")$all_pairs)
  expect_true(cv_correct(study$x, study$y, max_pairs = 20)$all_pairs)
  expect_identical(.Random.seed, state)
})

test_that("the interval has the level that was asked for", {
  study <- random_study(c(30, 30), 5, seed = 1)
  found <- cv_correct(study$x, study$y, method = "loo", level = 0.9)
  expect_equal(unname(found$interval["a", ]), naive_limits(found$confusion[1, 2] / 30, 30, 0.9))
})

test_that("a failing fold is named", {
  study <- random_study(c(5, 5), 4, seed = 1)
  rownames(study$x) <- paste0("s", 1:10)
  fussy <- function(x, y) if ("s7" %in% rownames(x)) geomclass(x, y) else stop("100% {broken}")
  expect_refusal(
    cv_correct(study$x, study$y, fussy), "without sample 7 \\(\"s7\"\\): 100% \\{broken\\}"
  )
  expect_refusal(cv_correct(study$x, study$y, function(x, y) prcomp(x)), "not the classes")
  study$x[which(study$y == "a")[-1], ] <- 1
  expect_refusal(
    unguarded(cv_correct(study$x, study$y)),
    paste0("without sample ", which(study$y == "a")[1], ".*class \"a\"")
  )
})

test_that("what does not apply is refused, with what does", {
  study <- random_study(c(8, 8), 4, seed = 1)
  expect_refusal(cv_correct(study$x, study$y, "nacc", "plugin"), "\"loo\" or \"leave_two_out\"")
  expect_refusal(cv_correct(study$x, study$y, "fisher", "second_order", b = 2), "\"plugin\"")
  expect_refusal(cv_correct(study$x, study$y, "svm"), "`rule` must be one of")
  expect_refusal(cv_correct(study$x, study$y, n_features = 3), "does not take `n_features`")
  expect_refusal(cv_correct(study$x, study$y, lambda = 0.5), "`lambda` goes with")
  expect_refusal(cv_correct(study$x, study$y, "fair", max_pairs = 1), "`max_pairs`")
})

# Two classes whose sample Mahalanobis distance is exactly the root of `squared`.
at_distance <- function(squared, p, n1, n2) {
  y <- factor(rep(1:2, c(n1, n2)))
  x <- matrix(rnorm((n1 + n2) * p), n1 + n2)
  x <- x - apply(x, 2, ave, y)
  x <- x %*% solve(chol(crossprod(x) / (n1 + n2 - 2)))
  list(x = x + sqrt(squared) * outer(y == 1, seq_len(p) == 1), y = y)
}

test_that("the second-order error has its checked values, and is its formula in both classes", {
  set.seed(1)
  estimate <- function(...) with(at_distance(...), cv_correct(x, y, "fisher", "second_order")$raw)
  checked <- c(estimate(5, 18, 12, 24)[[1]], estimate(20, 18, 12, 24)[[1]], estimate(3, 6, 15, 15))
  expect_within(checked, c(0.54633, 0.22425, 0.30942, 0.30942), 5e-6)
  for (squared in c(3, 9, 40)) {
    naive <- c(naive_second_order(squared, 10, 14, 22), naive_second_order(squared, 10, 22, 14))
    expect_equal(unname(estimate(squared, 10, 14, 22)), naive, tolerance = 1e-6)
  }
  expect_true(all(estimate(1e-6, 10, 14, 22) >= 0 & estimate(1e-6, 10, 14, 22) <= 1))
  expect_refusal(estimate(3, 2, 15, 15), "at least 3 features")
})

test_that("the formulas are near the true error, the second order far more so than the plug-in", {
  set.seed(1)
  local_no_guards()
  population <- hd_population(rbind(rep(2.56 / sqrt(18), 18), 0))
  test <- simulate(population, sizes = 2000)
  misses <- replicate(600, with(simulate(population, sizes = 15), {
    truth <- class_errors(fisher_lda(x, y), test)
    miss <- function(method) mean(cv_correct(x, y, "fisher", method)$raw - truth)
    c(miss("second_order"), miss("plugin"))
  }))
  bias <- rowMeans(misses)
  expect_lt(abs(bias[[1]]), 0.012)
  expect_gt(bias[[2]] - bias[[1]], 0.01)
})

test_that("for any other rule the plug-in is Theorem 3, in both classes", {
  set.seed(1)
  theorem <- function(n1, n2, b, cutoff) {
    d <- (36 - 10 - 3) / 34 * 9 - 10 / n1 - 10 / n2
    mean <- 34 / 26 * (d + 10 / n2 - b * 10 / n1 + 10 * (1 - b))
    pnorm((cutoff - mean) / sqrt(4 * 34^2 * 36 / 26^3 * (d + b^2 * 10 / n1 + 10 / n2)))
  }
  study <- at_distance(9, 10, 14, 22)
  found <- cv_correct(study$x, study$y, "fisher", "plugin", b = 1.1, cutoff = 2)
  expect_equal(unname(found$raw), c(theorem(14, 22, 1.1, 2), theorem(22, 14, 1 / 1.1, -2 / 1.1)))
})

test_that("the tables' lambda keeps the sample in its mean, and out of the scatter", {
  study <- random_study(c(14, 17), 12, shift = 0.25, seed = 3)
  found <- cv_correct(study$x, study$y, "fisher", "leave_lambda_out", lambda = "tables")
  is_wrong <- vapply(1:31, function(i) {
    own <- study$y == study$y[[i]]
    weights <- replace(1 * own, i, 1 - found$lambda[[study$y[[i]]]])
    means <- rbind(colSums(study$x * weights) / sum(weights), colMeans(study$x[!own, ]))
    diff(mahalanobis(means, study$x[i, ], naive_pooled(study$x[-i, ], study$y[-i]))) < 0
  }, NA)
  expect_equal(found$raw, c(tapply(is_wrong, study$y, mean)))
  d <- max((31 - 12 - 3) / 29 * fisher_lda(study$x, study$y)$distance^2 - 12 / 14 - 12 / 17, 0)
  expect_equal(1 - found$lambda[[1]], (2 + (d + 12 / 17 - 12 / 14) / (d + 12 / 14 + 12 / 17)) / 56)
})
