y <- gl(2, 30)
draw <- function() {
  x <- exp(2 * sparse_signal(c(30, 30), 100, 10)$x + rep(3 * sin(1:100), each = 60))
  proportions(x * (x > 0.05), 1)
}
set.seed(1)
x <- draw()
by_hand <- function(training) function(x) log2(1 + x / quantile(training[training > 0], 0.1))

test_that("\"log_abundance\" is its formula, learnt once, and keeps sparse data sparse", {
  new <- draw()
  fit <- spikeclass(x, y, prepare = "log_abundance")
  expected <- predict(spikeclass(by_hand(x)(x), y), by_hand(x)(new), "score")
  expect_equal(predict(fit, new, "score"), expected)
  blend <- hdlss(x, y, prepare = "log_abundance", repeats = 1)
  naive <- naive_blend(by_hand(x)(x), y, by_hand(x)(new))
  expect_equal(blend$held_out$scores, naive$held_out, tolerance = 1e-6, ignore_attr = TRUE)
  in_percent <- spikeclass(100 * x, y, prepare = "log_abundance")
  expect_equal(predict(in_percent, 100 * new, "score"), expected)
  skip_if_not_installed("Matrix")
  sparse <- spikeclass(Matrix::Matrix(x, sparse = TRUE), y, prepare = "log_abundance")
  expect_equal(predict(sparse, new, "score"), expected)
})

test_that("proportions get a hint, and the other logs a warning", {
  expect_message(hdlss(x, y, repeats = 1), "\"log_abundance\" \\(the data are proportions")
  for (step in c("log", "log_cpm")) {
    expect_guard(hdlss(x, y, prepare = step, repeats = 1), "proportions", "log_abundance")
  }
  expect_silent(hdlss(plogis(sparse_signal(c(30, 30), 100)$x), y, repeats = 1))
})

test_that("a profile that lists only what was found is told to add zeros", {
  counts <- round(1e5 * x)
  patient <- which.max(rowSums(counts == 0))
  for (fit in list(hdlss(x, y, prepare = "log_abundance"), hdlss(counts, y, prepare = "log_cpm"))) {
    whole <- (if (is.null(fit$model$preparation$shares)) x else counts)[patient, , drop = FALSE]
    newdata <- as.data.frame(whole)[which(whole > 0)]
    eval(advised_line(predict(fit, newdata)))
    expect_identical(predict(fit, newdata, "score"), predict(fit, whole, "score"))
  }
})

test_that("a named step leaves the filling of missing values on", {
  gapped <- replace(exp(sparse_signal(c(30, 30), 100)$x + 5), sample(6000, 100), NA)
  expect_message(fit <- hdlss(gapped, y, prepare = "log", repeats = 1), "\"impute\"")
  expect_identical(fit$prepare, c("log", "impute"))
  expect_refusal(hdlss(gapped, y, prepare = "none"), "missing or infinite")
})
