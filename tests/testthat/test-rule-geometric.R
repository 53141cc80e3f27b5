test_that("scores match the formulas at every tile boundary", {
  for (p in c(1, 7, 33, 130, 1500)) {
    study <- random_study(c(5, 9, 2, 7), p, seed = p)
    newdata <- random_study(c(150, 113), p)$x
    for (rule in c("geometric", "distance")) {
      expected <- naive_scores(study$x, study$y, newdata, rule)
      fit <- geomclass(study$x, study$y, rule)
      expect_within(
        predict(fit, newdata, type = "score"), expected, 1e-10 * min(apply(abs(expected), 1, max))
      )
      expect_identical(as.integer(predict(fit, newdata)), last_lowest(expected))
    }
  }
})

test_that("cut-offs are added to the scores, in order or by name", {
  study <- random_study(c(5, 6, 7), 20, seed = 1)
  scores <- function(cutoffs) {
    predict(geomclass(study$x, study$y, cutoffs = cutoffs), study$x, type = "score")
  }
  expect_equal(scores(c(1, 2, 3)), sweep(scores(0), 2, 1:3, "+"))
  expect_identical(scores(c(c = 3, a = 1, b = 2)), scores(1:3))
  expect_refusal(scores(1:2), "`cutoffs` has 2 values for 3 classes")
  expect_refusal(scores(c(a = 1, b = 2, z = 3)), "names of `cutoffs`")
  expect_refusal(scores(NA_real_), "`cutoffs` must be finite")
})

test_that("an exact tie goes to the last class", {
  for (rule in c("geometric", "distance")) {
    expect_identical(
      as.character(predict(geomclass(cbind(c(-3, -1, 1, 3)), c("a", "a", "b", "b"), rule), 0)), "b"
    )
  }
})

test_that("the geometric rule separates classes that differ only in variance", {
  population <- hd_population(matrix(0, 2, 1000), list(1, 2))
  train <- simulate(population, sizes = 10, seed = 1)
  test <- simulate(population, sizes = 50, seed = 2)
  expect_identical(predict(geomclass(train$x, train$y), test$x), test$y)
})

test_that("a sample's score does not depend on the samples beside it", {
  study <- random_study(c(150, 150), 700, seed = 1)
  fit <- geomclass(study$x, study$y)
  expect_identical(
    predict(fit, study$x[299, ], type = "score")[1, ], predict(fit, study$x, type = "score")[299, ]
  )
  expect_equal(coef(fit), t(rowsum(study$x, study$y) / 150))
})
