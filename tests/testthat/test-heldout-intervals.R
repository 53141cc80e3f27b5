test_that("repeats change the figures, which are means over the repeats, and not the model", {
  study <- random_study(c(11, 14), 50, shift = 0.25, seed = 1)
  fit <- hdlss(study$x, study$y)
  once <- hdlss(study$x, study$y, repeats = 1)
  expect_identical(c(fit$repeats, hdlss(iris[1:4], iris$Species)$repeats), c(8L, 2L))
  kept <- c("model", "temperature", "features", "chosen")
  expect_identical(fit[kept], once[kept])
  scores <- fit$held_out$scores
  margins <- matrix(scores[, 1] - scores[, 2], 25)
  expect_identical(anyDuplicated(t(margins)), 0L)
  is_b <- study$y == "b"
  expect_equal(fit$error, c(a = mean(margins[!is_b, ] >= 0), b = mean(margins[is_b, ] < 0)))
  expect_equal(fit$auc, mean(apply(margins, 2, function(one) naive_auc(one[is_b], one[!is_b]))))
  expect_identical(hdlss(study$x, study$y, repeats = 3)$held_out$scores, scores[1:75, ])
  for (bad in list(0, 1.5, Inf, NA_real_)) {
    expect_refusal(hdlss(study$x, study$y, repeats = bad), "`repeats` must be a whole number")
  }
})

test_that("repeats steady the stated error over orders of the rows", {
  set.seed(1)
  study <- sparse_signal(c(12, 12), 200, shift = 0.8)
  stated <- replicate(25, {
    rows <- sample(24)
    c(
      mean(hdlss(study$x[rows, ], study$y[rows])$error),
      mean(hdlss(study$x[rows, ], study$y[rows], repeats = 1)$error)
    )
  })
  expect_lt(sd(stated[1, ]), sd(stated[2, ]) / 2)
})

test_that("a refit inside a fold does not repeat, unless it is told to", {
  study <- random_study(c(8, 8), 20, seed = 1)
  seen <- NULL
  spy <- function(x, y, ...) {
    fit <- hdlss(x, y, ...)
    seen <<- c(seen, fit$repeats)
    fit
  }
  cv_correct(study$x, study$y, rule = spy, folds = 2)
  cv_correct(study$x, study$y, rule = spy, folds = 2, repeats = 3)
  expect_refusal(cv_correct(study$x, study$y, rule = function(x, y) stop("no")), "no")
  spy(study$x, study$y)
  expect_identical(seen, c(1L, 1L, 3L, 3L, 10L))
})

test_that("the intervals follow their formulas, in confint(), glance() and the fields", {
  study <- random_study(c(10, 16, 12), 40, shift = 0.25, seed = 1)
  size <- 9 / sum(1 / c(10, 16, 12))
  for (result in list(hdlss(study$x, study$y), cv_correct(study$x, study$y))) {
    z <- qnorm(mean(result$auc))
    reach <- qnorm(0.9) * sqrt(3 * (1 + z^2 / 2) / (0.6 * size))
    expected <- rbind(
      balanced_error = naive_limits(mean(result$error), size, 0.8),
      auc = pnorm(c(z - reach, 1.35 * z + reach)),
      t(mapply(naive_limits, result$error, c(10, 16, 12), 0.8))
    )
    expect_equal(confint(result, level = 0.8), `colnames<-`(expected, c("lower", "upper")))
    limits <- confint(result)
    expect_identical(result$interval, limits[3:5, ])
    expect_identical(confint(result, c("b", "auc")), limits[c(4, 2), ])
    expect_identical(confint(result, 1), limits[1, , drop = FALSE])
    expect_identical(
      unlist(glance(result)[c("balanced_error_lower", "auc_upper")], use.names = FALSE),
      diag(unname(limits[1:2, ]))
    )
    expect_refusal(confint(result, "sensitivity"), "must be some of \"balanced_error\"")
    expect_refusal(confint(result, level = 95), "between 0 and 1")
  }
  expect_refusal(confint(error_hyf(study$x, study$y)), "no intervals")
  ungraded <- function(x, y) structure(list(fit = geomclass(x, y)), class = "ungraded")
  registerS3method("predict", "ungraded", function(object, newdata) predict(object$fit, newdata))
  found <- confint(cv_correct(study$x, study$y, rule = ungraded, folds = 3))
  expect_identical(unname(is.na(found[, 1])), 1:5 == 2)
})

test_that("intervals hold, and probabilities are as sure as they are right", {
  set.seed(1)
  test <- sparse_signal(c(400, 400), 100, shift = 0.7)
  runs <- replicate(120, {
    fit <- with(sparse_signal(c(16, 10), 100, shift = 0.7), hdlss(x, y))
    errors <- class_errors(fit, test)
    chances <- predict_many(fit, test$x, "prob")[, "b"]
    truth <- c(mean(errors), naive_auc(chances[401:800], chances[1:400]), errors)
    c(
      confint(fit)[, "lower"] <= truth & truth <= confint(fit)[, "upper"],
      gap = mean(pmax(chances, 1 - chances)) - 1 + mean(errors)
    )
  })
  expect_gte(min(rowMeans(runs)[1:4]), 0.92)
  expect_within(mean(runs["gap", ]), 0, 0.03)
})

test_that("a blend's temperature is its own, drawn towards a usual one", {
  study <- random_study(c(15, 30), 40, shift = 0.5, seed = 1)
  fit <- hdlss(study$x, study$y)
  margins <- drop(first_held_out(fit)$scores %*% c(0.5, -0.5)) * c(-1, 1)[study$y]
  sizes <- c(15, 30)[study$y]
  loss <- function(sharpness) {
    chances <- plogis(sharpness * margins)
    -sum(((sizes + 1) * log(chances) + log(1 - chances)) / (sizes + 2) / sizes)
  }
  own <- optimize(loss, c(0, 5), tol = 1e-9)$minimum
  expect_equal(1 / fit$temperature, weighted.mean(c(own, 1.7), c(40, 100)), tolerance = 1e-6)
})

test_that("without a signal, unequal classes do not all go to one, and nothing is claimed", {
  set.seed(1)
  test <- sparse_signal(c(100, 100), 60, shift = 0)
  studies <- replicate(60, sparse_signal(c(40, 8), 60, shift = 0), FALSE)
  fits <- lapply(studies, function(study) hdlss(study$x, study$y))
  expect_lt(mean(vapply(fits, function(fit) abs(diff(class_errors(fit, test))) > 0.7, NA)), 0.1)
  expect_lte(mean(vapply(fits, `[[`, NA, "beats_chance")), 0.05)
  for (run in 1:3) {
    expected <- with(studies[[run]], naive_blend(x, y, test$x))
    expect_equal(
      unname(predict_many(fits[[run]], test$x, "score")), expected$scores, tolerance = 1e-5
    )
  }
})

test_that("cross-validation and comparisons say when they cannot be told from chance", {
  set.seed(1)
  runs <- replicate(60, simplify = FALSE, with(
    sparse_signal(c(15, 15), 100, shift = 0), list(cv_correct(x, y), compare_rules(x, y))
  ))
  claims <- vapply(runs, function(run) {
    c(run[[1]]$beats_chance, run[[2]]$beats_chance, !all(run[[2]]$within_noise))
  }, logical(3))
  expect_lte(max(rowMeans(claims)), 0.05)
  for (result in runs[[1]]) expect_output(print(result), "cannot be told from chance")
  study <- sparse_signal(c(40, 40), 2000, 4, 2)
  found <- compare_rules(study$x, study$y, c("distance", "fair"))
  expect_true(found$beats_chance && cv_correct(study$x, study$y, "fair", folds = 5)$beats_chance)
  expect_identical(found$within_noise, c(fair = TRUE, distance = FALSE))
})

test_that("reports say how to test hdlss(), unless they may have", {
  study <- random_study(c(8, 8), 20, seed = 1)
  advises <- function(result) any(grepl("hdlss()", capture.output(result), fixed = TRUE))
  expect_true(advises(cv_correct(study$x, study$y)))
  expect_true(advises(compare_rules(study$x, study$y, c("spike", "distance"))))
  expect_false(advises(compare_rules(study$x, study$y)))
  expect_false(advises(cv_correct(study$x, study$y, "blend", folds = 2)))
  expect_false(advises(cv_correct(study$x, study$y, hdlss, folds = 2)))
  expect_false(advises(compare_rules(study$x, study$y, list("spike", ours = "blend"), 2)))
})

test_that("classes that cannot be told apart are named, though blanks flatter the average", {
  set.seed(1)
  noise <- function(n) matrix(rnorm(n * 200), n)
  x <- rbind(noise(50), noise(8) / 7, noise(5) - 6)
  y <- factor(rep(c("a", "b", "QC", "blank"), c(25, 25, 8, 5)), c("a", "b", "QC", "blank"))
  for (result in suppressWarnings(list(hdlss(x, y), cv_correct(x, y)))) {
    expect_true(result$beats_chance)
    expect_identical(result$alike, cbind("a", "b"))
    expect_output(print(result), "no evidence that it can tell \"a\" from \"b\"")
  }
  expect_identical(nrow(hdlss(iris[1:4], iris$Species)$alike), 0L)
})

test_that("the user's own folds are each reported, and widen the intervals if they differ", {
  set.seed(1)
  study <- sparse_signal(c(60, 60), 50)
  site <- rep(c("p", "q", "r", "s"), 30)
  study$x[site == "r", 1:20] <- study$x[site == "r", 1:20] + 1
  found <- cv_correct(study$x, study$y, "distance", folds = site)
  wrong <- found$predictions != study$y
  errors <- tapply(wrong, list(study$y, site), mean)
  expect_equal(found$by_fold, data.frame(
    fold = rep(colnames(errors), each = 2), class = c("a", "b"), n = 15L, error = c(errors)
  ))
  rate <- mean(errors)
  worth <- rate * (1 - rate) / (var(colMeans(errors)) / 4) * (qnorm(0.975) / qt(0.975, 3))^2
  expect_equal(unname(confint(found)[1, ]), naive_limits(rate, worth / 0.6))
  expect_gt(confint(found)[[1, "upper"]], 1.5 * naive_limits(rate, 120)[[2]])
  expect_identical(found$interval, confint(found)[3:4, ])
  expect_output(print(found), "fold +n balanced_error error_a error_b\n +p 30")
  listed <- cv_correct(study$x, study$y, "distance", folds = split(1:120, site))
  expect_identical(listed$by_fold, found$by_fold)
  expect_null(cv_correct(study$x, study$y, "distance", folds = 4)$by_fold)
})
