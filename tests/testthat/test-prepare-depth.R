# Sequencing depth.

counts <- function(depth, p = 400, means = exp(rnorm(p, 3, 1.5))) {
  x <- matrix(rnbinom(length(depth) * p, mu = outer(depth, means), size = 10), length(depth))
  `colnames<-`(x, paste0("g", seq_len(p)))
}
thinning <- c("downsample", "log_cpm")
set.seed(1)
y <- gl(2, 30)
x <- counts(runif(60, 0.7, 1.3) * c(1, 3)[y])

test_that("a class that is deeper gets a warning, and its remedy takes the false signal away", {
  fit <- expect_guard(hdlss(x, y, prepare = "log_cpm"), "depth", "\"2\" are typically [23].* deep")
  expect_lt(mean(fit$error), 0.2)
  advised <- eval(advised_line(hdlss(x, y, prepare = "log_cpm"))[[3]])
  expect_gt(mean(expect_silent(hdlss(x, y, prepare = advised))$error), 0.4)
})

test_that("the warning is Kruskal and Wallis's test, of medians 1.5 times apart", {
  set.seed(1)
  found <- replicate(60, {
    sizes <- round(exp(rnorm(24, c(4, 4.3, 4.7)[gl(3, 8)], 0.4)))
    medians <- tapply(sizes, gl(3, 8), median)
    c(
      length(detect("depth", read_labelled(cbind(sizes), gl(3, 8)))) > 0,
      kruskal.test(sizes, gl(3, 8))$p.value < 0.01 && max(medians) >= 1.5 * min(medians)
    )
  })
  expect_identical(found[1, ], found[2, ])
  expect_within(mean(found), 0.5, 0.35)
})

test_that("thinning is binomial, to the tenth percentile of the libraries", {
  study <- revise(read_labelled(x + 0.25 * (col(x) == 1), y), steps = "downsample")
  parts <- call_core(rust_prepare_fold, study, 1:20)
  before <- study$values
  after <- rbind(parts$held_out, parts$training)
  chance <- pmin(quantile(rowSums(before), 0.1) / rowSums(before), 1)
  expect_identical(after[chance == 1, ], unname(before[chance == 1, ]))
  expect_true(all(after <= before))
  z <- ((after - chance * before) / sqrt(before * chance * (1 - chance)))[before > 0 & chance < 1]
  expect_within(c(mean(z), sd(z)), c(0, 1), 0.03)
})

test_that("a sample's thinned counts depend on it and the model alone", {
  fit <- hdlss(x, y, prepare = thinning, repeats = 1)
  seed <- .Random.seed
  scores <- predict(fit, x, "score")
  expect_identical(.Random.seed, seed)
  expect_identical(predict(fit, x[60:41, 400:1], "score"), scores[60:41, ])
  expect_identical(withr::with_options(list(hdlss.threads = 1), predict(fit, x, "score")), scores)
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  expect_equal(predict(hdlss(sparse, y, prepare = thinning, repeats = 1), sparse, "score"), scores)
  expect_refusal(hdlss(-x, y, prepare = "downsample"), "negative")
})

test_that("some genes of a library are thinned by the whole library's size", {
  skip_if_not_installed("edgeR")
  some <- edgeR::DGEList(t(x), group = y)[1:100, ]
  fit <- suppressMessages(hdlss(some, "group", prepare = c("auto", "downsample"), repeats = 1))
  expect_identical(fit$prepare, c("downsample", "log_counts"))
  depth <- unname(quantile(rowSums(x), 0.1))
  expect_equal(c(fit$model$preparation$depth, fit$model$preparation$library_size), c(depth, depth))
})

test_that("a function that transforms nothing unasked names the step for estimated counts", {
  set.seed(1)
  estimated <- round(outer(runif(60, 0.9, 1.1), exp(rnorm(300, 1, 2)))) * runif(18000, 0.9, 1.1)
  expect_message(spikeclass(estimated, y, FALSE), "use `prepare = \"log_counts\"`")
})
