test_that("the scores follow the documented steps, on either side of n = p", {
  for (case in list(list(c(9, 14), 6), list(c(9, 14), 150), list(c(5, 30, 8, 12, 20), 90))) {
    study <- random_study(case[[1]], case[[2]], seed = 1)
    newdata <- random_study(c(9, 9), case[[2]])$x
    fit <- spikeclass(study$x, study$y)
    scores <- suppressWarnings(predict(fit, newdata, "score", force = TRUE), "hdlss_scale")
    expected <- naive_spike_scores(study$x, study$y, newdata)
    expect_equal(scores - rowMeans(scores), expected - rowMeans(expected), tolerance = 1e-9)
  }
})

test_that("it withstands a direction that defeats the distance rule, and evens out the classes", {
  set.seed(1)
  means <- rbind(0, rep(c(1, 0), c(30, 370)), rep(c(0, 1), c(370, 30)))
  population <- hd_population(means, diag(400) + tcrossprod(rnorm(400, sd = 3)))
  train <- simulate(population, sizes = c(60, 25, 10))
  test <- simulate(population, sizes = 300)
  errors <- function(fit) tapply(predict(fit, test$x) != test$y, test$y, mean)
  fit <- spikeclass(train$x, train$y)
  uncorrected <- fit
  uncorrected$model$lines$intercepts[] <- 0
  expect_lt(mean(errors(fit)), mean(errors(geomclass(train$x, train$y, "distance"))) / 3)
  expect_lt(diff(range(errors(fit))), diff(range(errors(uncorrected))))
})

test_that("a wild value has bounded influence, and an infinite one gives NA", {
  study <- random_study(c(15, 15), 200, shift = 1, seed = 1)
  fit <- spikeclass(study$x, study$y)
  study$x[, fit$features[[1]]] <- 1e250
  expect_identical(expect_guard(predict(fit, study$x), "moved_features"), study$y)
  study$x[1, fit$features[[1]]] <- Inf
  expect_warning(expect_true(is.na(unguarded(predict(fit, study$x))[[1]])), "1 sample")
})

test_that("it keeps at most 1,024 features, uses a perfect one, and draws no random numbers", {
  study <- random_study(c(6, 6), 3000, shift = 0, seed = 1)
  study$x[, 77] <- 5 * as.integer(study$y)
  state <- .Random.seed
  fit <- spikeclass(study$x, study$y)
  expect_identical(.Random.seed, state)
  expect_identical(dim(coef(fit)), c(1024L, 2L))
  expect_identical(fit$features[[1]], 77L)
})

test_that("it makes no error on the SRBCT test set", {
  srbct <- study_data("srbct")
  fit <- spikeclass(srbct$x[srbct$train, ], srbct$y[srbct$train])
  expect_identical(predict(fit, srbct$x), srbct$y)
})
