test_that("the scores differ by D_b less the cut-off", {
  study <- random_study(c(14, 25), 9, seed = 1)
  newdata <- random_study(c(30, 30), 9)$x
  fit <- fisher_lda(study$x, study$y, b = 1.2, cutoff = -2)
  expected <- naive_fisher_score(study$x, study$y, newdata, b = 1.2)
  expect_equal(
    drop(predict(fit, newdata, type = "score") %*% c(-1, 1)), expected + 2, tolerance = 1e-10
  )
  expect_identical(predict(fit, newdata) == "a", expected > -2)
  gap <- Reduce(`-`, lapply(by_class(study$x, study$y), colMeans))
  expect_equal(coef(fit), solve(naive_pooled(study$x, study$y), gap))
})

test_that("the features' units do not matter", {
  study <- random_study(c(14, 25), 4, seed = 1)
  mixed <- sweep(study$x, 2, c(1e-20, 1, 1e20, 5), "*")
  scores <- function(x) predict(fisher_lda(x, study$y), x, type = "score")
  expect_equal(scores(mixed), scores(study$x))
})

test_that("where it cannot work, the error points to rules that do", {
  study <- random_study(c(6, 6), 11, seed = 1)
  expect_refusal(
    fisher_lda(study$x, study$y), "at least 13 samples, and there are 12.*\n.*spikeclass"
  )
  expect_refusal(fisher_lda(cbind(study$x[, 1:3], 7), study$y), "singular.*\n.*geomclass")
  expect_refusal(
    fisher_lda(cbind(study$x[, 1:3], study$x[, 1] - study$x[, 2] / 3), study$y), "singular"
  )
  expect_refusal(fisher_lda(iris[1:4], iris$Species), "two classes")
  expect_refusal(fisher_lda(study$x, study$y, b = 0), "`b` must be positive")
  expect_refusal(cv_correct(study$x[, 1:9], study$y, "fisher"), "at least 13 samples")
})
