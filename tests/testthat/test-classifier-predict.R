calibrated <- analyses[c("geometric", "distance", "nacc", "spike", "fisher", "blend")]

test_that("rows sum to one, and the most probable class is the predicted one, with any prior", {
  for (shift in c(0, 0.5, 50)) {
    study <- random_study(c(12, 17), 8, shift, seed = 1)
    newdata <- study$x[rep_len(1:29, 80), ] + rnorm(640)
    for (fit in lapply(calibrated, function(train) train(study$x, study$y))) {
      even <- predict(fit, newdata, type = "prob")
      tilted <- predict(fit, newdata, type = "prob", prior = c(b = 3, a = 1))
      expect_true(is.finite(fit$temperature) && fit$temperature > 0)
      expect_equal(rowSums(even), rep(1, 80))
      expect_equal(tilted, prop.table(sweep(even, 2, c(1, 3), "*"), 1))
      expect_identical(max.col(even, "last"), as.integer(predict(fit, newdata)))
      expect_identical(max.col(tilted, "last"), as.integer(predict(fit, newdata, prior = c(1, 3))))
    }
  }
})

test_that("no rule is surer than its samples can support, and samples keep their order", {
  study <- random_study(c(12, 18), 8, 2, seed = 1)
  far <- rbind(c(2, -1), c(-1, 2)) %*% (rowsum(study$x, study$y) / c(12, 18))
  for (train in calibrated) {
    chances <- unguarded(predict(train(study$x, study$y), far, "prob", force = TRUE))
    expect_gte(min(chances), 1 / 32 - 1e-4)
  }
  twice <- rep(1:30, 2)
  fit <- hdlss(study$x[twice, ] + rnorm(480), study$y[twice], groups = twice)
  between <- outer(seq(0, 1, 0.1), far[2, ] - far[1, ]) + rep(far[1, ], each = 11)
  chances <- unguarded(predict(fit, between, "prob", force = TRUE))[, 2]
  expect_gte(min(chances), 1 / 32 - 1e-4)
  expect_false(is.unsorted(chances, strictly = TRUE))
})

test_that("the temperature minimises the smoothed log loss of the leave-one-out scores", {
  study <- random_study(c(9, 14, 7), 60, shift = 0.25, seed = 1)
  scores <- t(vapply(1:30, function(out) {
    naive_scores(study$x[-out, ], study$y[-out], study$x[out, , drop = FALSE], "geometric")
  }, numeric(3)))
  own <- cbind(1:30, study$y)
  rival <- cbind(1:30, last_lowest(replace(scores, own, Inf)))
  sizes <- tabulate(study$y)[study$y]
  loss <- function(temperature) {
    logs <- log(prop.table(exp(-(scores - rowMeans(scores)) / (2 * temperature)), 1))
    -sum(((sizes + 1) * logs[own] + logs[rival]) / (sizes + 2) / sizes)
  }
  expect_equal(
    geomclass(study$x, study$y)$temperature, optimize(loss, c(0.5, 50), tol = 1e-9)$minimum,
    tolerance = 1e-6
  )
})

test_that("calibration beats the raw posterior on new samples", {
  set.seed(1)
  population <- hd_population(rbind(0, rep(0.25, 400)), 0.8^abs(outer(1:400, 1:400, "-")))
  train <- simulate(population, sizes = 30)
  test <- simulate(population, sizes = 500)
  for (fit in lapply(calibrated[1:3], function(fit) fit(train$x, train$y))) {
    raw <- plogis(drop(predict(fit, test$x, type = "score") %*% c(-1, 1)) / 2)
    brier <- function(probability) mean((probability - (test$y == "1"))^2)
    expect_lt(brier(predict(fit, test$x, type = "prob")[, 1]), brier(raw))
    expect_lt(brier(predict(fit, test$x, type = "prob")[, 1]), 0.25)
  }
})

# The spike rule's scores have no natural scale, so there is no raw posterior for it to beat.
test_that("the spike rule's probabilities are nearly as good as any temperature could make them", {
  population <- hd_population(
    rbind(0, rep(c(0.9, 0), c(30, 370))), 0.8^abs(outer(1:400, 1:400, "-"))
  )
  test <- simulate(population, sizes = 500, seed = 1)
  briers <- vapply(simulate(population, 10, seed = 2, sizes = 30), function(train) {
    fit <- spikeclass(train$x, train$y)
    difference <- drop(predict(fit, test$x, type = "score") %*% c(-1, 1))
    brier <- function(probability) mean((probability - (test$y == "1"))^2)
    c(
      ours = brier(predict(fit, test$x, type = "prob")[, 1]), certain = brier(difference > 0),
      best = optimize(function(log_t) brier(plogis(difference / exp(log_t))), c(-4, 4))$objective
    )
  }, numeric(3))
  expect_true(all(briers["ours", ] < pmin(briers["certain", ], 0.25)))
  expect_lt(mean(briers["ours", ] / briers["best", ]), 1.1)
})

test_that("a classifier without probabilities says why", {
  study <- random_study(c(12, 12), 30, shift = 1, seed = 1)
  probabilities <- function(fit) predict(fit, study$x, type = "prob")
  expect_refusal(probabilities(mrac(study$x, study$y, 0.1)), "hold an error rate")
  expect_refusal(predict(eddr(study$x, study$y), study$x, prior = 1:2), "hold an error rate")
  expect_refusal(probabilities(nacc(study$x, study$y, calibrate = FALSE)), "`calibrate = TRUE`")
  expect_refusal(probabilities(spikeclass(study$x[1:4, ], gl(2, 2))), "at least 3 to a class")
  expect_refusal(
    predict(geomclass(study$x, study$y), study$x, priors = 1:2), "Unknown argument: `priors`"
  )
})
