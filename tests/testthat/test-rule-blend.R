test_that("the scores and the held-out scores follow the documented steps", {
  cases <- list(
    list(c(9, 14), 6), list(c(8, 16), 90), list(c(6, 20, 8, 12), 70), list(c(12, 10), 60),
    # Enough features for every screening to drop some.
    list(c(7, 9, 6), 2600), list(c(9, 8), 4500)
  )
  for (case in cases) {
    study <- random_study(case[[1]], case[[2]], shift = 0.4, seed = 1)
    newdata <- random_study(c(5, 5), case[[2]])$x
    fit <- hdlss(study$x, study$y, repeats = 1)
    expected <- naive_blend(study$x, study$y, newdata)
    expect_equal(unname(predict_many(fit, newdata, "score")), expected$scores, tolerance = 1e-6)
    expect_equal(fit$held_out$scores, expected$held_out, tolerance = 1e-6)
    wrong <- last_lowest(expected$held_out) != as.integer(study$y)
    expect_equal(fit$error, c(tapply(wrong, study$y, mean)))
  }
})

test_that("its own error is honest, on noise and with a signal", {
  set.seed(1)
  fits <- replicate(60, with(sparse_signal(c(18, 12), shift = 0), hdlss(x, y)), FALSE)
  expect_within(mean(vapply(fits, function(fit) mean(fit$error), 0)), 0.5, 0.04)
  expect_lt(mean(vapply(fits, `[[`, NA, "beats_chance")), 0.051)
  test <- sparse_signal(c(300, 300))
  gaps <- replicate(20, {
    fit <- with(sparse_signal(c(40, 40)), hdlss(x, y))
    mean(fit$error) - mean(class_errors(fit, test))
  })
  expect_within(mean(gaps), 0, 0.03)
  expect_output(print(Find(function(fit) !fit$beats_chance, fits)), "cannot be told from chance")
})

test_that("it evens out the errors of a small class, where the released rules warn", {
  set.seed(1)
  test <- sparse_signal(c(200, 200), 2000, 40, 0.8)
  studies <- replicate(8, sparse_signal(c(90, 10), 2000, 40, 0.8), FALSE)
  errors <- rowMeans(
    vapply(studies, function(study) class_errors(hdlss(study$x, study$y), test), numeric(2))
  )
  expect_lt(abs(diff(errors)), 0.15)
  expect_lt(mean(errors), 0.22)
  for (train in list(spikeclass, nacc)) {
    expect_guard(
      train(studies[[1]]$x, studies[[1]]$y), "lopsided", "in \"b\", against.*\n.*hdlss\\(\\)"
    )
    expect_silent(with(sparse_signal(c(40, 40)), train(x, y)))
  }
})

test_that("it finds a faint direction among collinear features, and a difference in variance", {
  set.seed(1)
  loadings <- matrix(rnorm(5 * 200), 5)
  spectra <- function(size) {
    study <- sparse_signal(c(size, size), 200, 200, 0.5)
    list(x = study$x + 100 * matrix(rnorm(10 * size), ncol = 5) %*% loadings, y = study$y)
  }
  noisier <- function(size) {
    with(sparse_signal(c(size, size), shift = 0), list(x = x * c(1, 1.2)[y], y = y))
  }
  for (draw in list(spectra, noisier)) {
    train <- draw(30)
    test <- draw(200)
    expect_lt(mean(class_errors(hdlss(train$x, train$y), test)), 0.1)
    expect_gt(mean(class_errors(suppressWarnings(spikeclass(train$x, train$y)), test)), 0.25)
  }
})

test_that("a panel reads only its features, and ranks them by their effect on the scores", {
  set.seed(1)
  study <- sparse_signal(c(30, 30), shifted = 5, shift = 1.5)
  fit <- select_panel(study$x, study$y, 8)
  expect_setequal(fit$features[1:5], 1:5)
  expect_identical(predict(fit, study$x[, fit$features], "score"), predict(fit, study$x, "score"))
  expect_true(all(fit$chosen[1:3] == 1) && fit$chosen[[8]] < 1)
  log_odds <- function(x) drop(predict(fit, x, "score") %*% c(0.5, -0.5))
  effects <- vapply(fit$features, function(feature) {
    frozen <- study$x
    frozen[, feature] <- mean(frozen[, feature])
    sd(log_odds(study$x) - log_odds(frozen))
  }, 0)
  expect_equal(tidy(fit)$contribution, effects, tolerance = 0.02)
  expect_false(is.unsorted(-fit$contribution))
  middle <- rbind(apply(study$x, 2, median))[c(1, 1), ]
  middle[2, fit$features[[1]]] <- middle[2, fit$features[[1]]] + 1e-4
  expect_equal(diff(log_odds(middle)) / 1e-4, diff(coef(fit)[1, ])[[1]], tolerance = 0.02)
  expect_warning(select_panel(study$x[, 1:3], study$y, 8), "only 3 can be used")
})

test_that("groups stay whole in its own folds, and in those of the rules that calibrate", {
  set.seed(1)
  errors <- replicate(20, {
    study <- replicated_noise()
    vapply(list(hdlss, spikeclass, nacc), function(train) {
      samples <- augment(
        suppressWarnings(train(study$x, study$y, groups = study$patient), "hdlss_lopsided")
      )
      mean(samples$label != samples$predicted)
    }, 0)
  })
  expect_within(rowMeans(errors), 0.5, 0.08)
})

test_that("cross-validation refits all of it, its inner groups too", {
  study <- random_study(c(12, 15), 40, seed = 1)
  patient <- sample(rep(1:9, 3))
  run <- function(rule) {
    cv_correct(study$x, study$y, rule = rule, groups = patient, folds = 3)
  }
  expect_equal(run("blend")$scores, run(hdlss)$scores)
  expect_identical(compare_rules(study$x, study$y, "blend", 3)$n_features, c(blend = 40L))
})

test_that("on SRBCT it makes no error, and a panel no more than the thesis's of that size", {
  srbct <- study_data("srbct")
  errors <- function(train, ...) {
    fit <- train(srbct$x[srbct$train, ], srbct$y[srbct$train], ...)
    sum(predict_many(fit, srbct$x) != srbct$y)
  }
  expect_identical(errors(hdlss), 0L)
  expect_lte(errors(select_panel, 12), 3L)
})

test_that("ties in counts go to the lowest index, whatever the order of the rows", {
  set.seed(1)
  rankings <- list(
    function(x, y) nacc(x, y, calibrate = FALSE)$ranking,
    function(x, y) nacc(x, y, "fair", calibrate = FALSE)$ranking,
    function(x, y) nacc(x, y, "mrmr", 10, calibrate = FALSE)$ranking,
    function(x, y) spikeclass(x, y, FALSE)$features
  )
  for (classes in c(2, 2, 2, 3, 3)) {
    counts <- matrix(rpois(10 * classes * 3000, 1), 10 * classes)
    y <- gl(classes, 10)
    rows <- sample(length(y))
    for (rank in rankings) {
      expect_identical(
        suppressMessages(rank(counts[rows, ], y[rows])), suppressMessages(rank(counts, y))
      )
    }
  }
  twins <- cbind(rnorm(20), 0, 0)
  twins[, 2:3] <- c(0.1 * (1:20), 0.7 * c(10:1, 20:11))
  expect_identical(nacc(twins, gl(2, 10), "fair")$ranking, c(2L, 3L, 1L))
})

test_that("a curve's shortcut has the errors of true refits, and finds nothing in noise", {
  local_no_guards()
  set.seed(1)
  error_of <- function(study, rule) {
    mean(withr::with_seed(1, learning_curve(study$x, study$y, rule))$measured$error)
  }
  differences <- replicate(6, {
    study <- sparse_signal(c(15, 15), 60)
    error_of(study, "blend") - error_of(study, function(x, y) hdlss(x, y))
  })
  expect_within(mean(differences), 0, 0.02)
  on_noise <- replicate(40, error_of(sparse_signal(c(15, 15), 60, shift = 0), "blend"))
  expect_within(mean(on_noise), 0.5, 0.04)
})

test_that("a difference in spread alone errs on new samples as it states, in groups too", {
  set.seed(1)
  draw <- function(size, copies) {
    y <- gl(2, size)
    patient <- rep(seq_along(y), each = copies)
    x <- matrix(rnorm(length(y) * 3000, sd = c(1, 1.04)[y]), length(y))[patient, ]
    list(x = x + rnorm(length(x), sd = 0.1), y = y[patient], patient = patient)
  }
  for (copies in 1:2) {
    fit <- with(draw(20, copies), hdlss(x, y, patient, prepare = "none"))
    expect_lt(max(class_errors(fit, draw(100, 1))), 0.2)
  }
})
