# The first three genes differ between the classes, and the last three are the steadiest.
sequenced <- function(each, depth = 1) {
  y <- gl(2, each, labels = c("a", "b"))
  spreads <- rep(c(0.5, 0.02), c(77, 3))
  logs <- t(matrix(rnorm(80 * length(y), 7, spreads), 80)) + outer(y == "b", 1:80 <= 3)
  x <- round(exp(logs) * depth * runif(y, 1, 3))
  list(x = `colnames<-`(x, paste0("g", 1:80)), y = y)
}

test_that("a panel of counts needs only its own genes and the three steadiest", {
  set.seed(1)
  study <- sequenced(25)
  panel <- select_panel(study$x, study$y, 2, prepare = "log_counts", repeats = 1)
  expect_identical(panel$reference_features, paste0("g", 78:80))
  table <- tidy(panel)
  new <- sequenced(4, depth = 5)$x
  few <- new[, c(panel$reference_features, table$feature)]
  expect_identical(predict(panel, few, "score"), predict(panel, new, "score"))

  factors <- function(x) exp(rowMeans(log(x[, panel$reference_features] + 0.5)))
  logs <- log2(1 + few[, table$feature] * median(factors(study$x)) / factors(few))
  weights <- function(name) as.matrix(table[paste0(name, c("_a", "_b"))])
  sums <- sums_by_hand(
    logs, table$centre, table$reach, weights("plain"), weights("soft"), weights("intercept")[1, ]
  )
  expect_equal(unname(predict(panel, few, "score")), unname(-2 * sums), tolerance = 1e-4)
  expect_refusal(predict(panel, few[, -1]), "reference genes too")
  failed <- replace(few, cbind(1, 1), 0)
  expect_equal(predict(panel, failed, "prob"), predict(panel, few, "prob"), tolerance = 0.05)

  lab <- sequenced(15)
  shifted <- sweep(lab$x, 2, rep_len(c(3, 1), 80), "*")[, colnames(few)]
  here <- adapt_classifier(panel, shifted, lab$y)
  expect_identical(here$reference_features, panel$reference_features)
  expect_lt(mean(predict(here, shifted) != lab$y), 0.2)
  ct <- 35 - log2(shifted)
  expect_refusal(adapt_classifier(panel, ct), "Ct values")
  expect_refusal(adapt_classifier(panel, ct, lab$y, prepare = "none"), "more often than right")
  skip_if_not(has_python())
  expect_python_predicts(panel, failed)
  expect_python_predicts(here, shifted)
})

test_that("named reference genes are used in every fold, or refused", {
  set.seed(1)
  study <- sequenced(20)
  fit <- function(x, reference, ...) {
    select_panel(x, study$y, 2, ..., reference = reference, repeats = 1)
  }
  assays <- study$x[, c(1:5, 79:80)]
  panel <- fit(assays, c("g79", "g80"))
  expect_identical(panel$reference_features, c("g79", "g80"))
  factors <- exp(rowMeans(log(assays[, 6:7] + 0.5)))
  by_hand <- fit(log2(1 + assays * median(factors) / factors), NULL, prepare = "none")
  expect_equal(panel$auc, by_hand$auc, tolerance = 0.02)
  expect_null(fit(study$x, NULL, prepare = "log_cpm")[["reference_features"]])
  expect_refusal(fit(study$x, "g1"), "differ between the classes")
  expect_refusal(fit(35 - log2(assays), "g80"), "Ct values")
  expect_refusal(fit(study$x, "ACTB"), "not one feature")
  expect_refusal(fit(study$x, "g80", prepare = "log"), "is for counts")
  expect_refusal(fit(study$x, "g80", cohorts = rep(1:2, 20)), "is for counts")
  expect_refusal(fit(cbind(study$x, rare = 0:1), "rare"), "no count")
})

test_that("a shallow sample without the steadiest genes is held out like any other", {
  set.seed(1)
  study <- sequenced(25)
  study$x[1, ] <- c(round(study$x[1, 1:77] / 500), 0, 0, 0)
  panel <- unguarded(select_panel(study$x, study$y, 2, prepare = "log_counts", repeats = 1))
  expect_false(anyNA(augment(panel)$predicted))
  expect_true(all(study$x[, panel$reference_features] > 0))
})
