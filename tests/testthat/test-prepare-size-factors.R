skip_if_not_installed("DESeq2")

y <- gl(2, 30)
# The first 20 of 1,500 genes are doubled in the second class.
counts <- function(depth = 1, labels = y) {
  mu <- outer(depth * runif(length(labels), 0.7, 1.4), exp(4 + 1.5 * sin(1:1500))) *
    (1 + outer(labels == 2, 1:1500 <= 20))
  names <- list(paste0("g", 1:1500), NULL)
  matrix(as.integer(rnbinom(length(mu), mu = t(mu), size = 8)), 1500, dimnames = names)
}
set_of <- function(x, labels = y) DESeq2::DESeqDataSetFromMatrix(x, data.frame(y = labels), ~1)
estimated <- function(x, ...) DESeq2::estimateSizeFactors(set_of(x), ...)
train <- function(...) suppressMessages(unguarded(hdlss(..., repeats = 1)))
wrong <- function(fit, new) mean(suppressMessages(predict_many(fit, new)) != y)
set.seed(1)
x <- counts()
whole <- estimated(x)
deeper <- counts(2)
means <- exp(rowMeans(log(x)))

saved <- readRDS(test_path("fixtures", "size-factors-5.rds"))

test_that("size factors are DESeq2's, and those of a deeper cohort are on the training scale", {
  fit <- train(whole, "y")
  expect_identical(fit$prepare, "log_counts")
  reference <- fit$model$preparation$reference
  factors <- apply(
    x[reference > 0, ] + 0.5, 2, function(own) median(own / reference[reference > 0])
  )
  expect_lt(sd(log(factors / whole$sizeFactor)), 0.01)
  for (cohort in list(set_of(deeper), estimated(deeper), t(deeper))) expect_lt(
    wrong(fit, cohort), 0.05
  )
})

test_that("a table that was cut down to genes that differ is refused, and its remedy works", {
  lengths <- matrix(exp(rnorm(length(x), 7, 0.05)), nrow(x), dimnames = dimnames(x))
  imported <- SummarizedExperiment::`assay<-`(set_of(x), "avgTxLength", value = lengths)
  named <- as.formula(paste("y ~", paste0("g", 1:20, collapse = " + ")))
  for (table in list(whole, suppressMessages(DESeq2::estimateSizeFactors(imported)))) {
    expect_refusal(hdlss(table[1:20, ], "y"), "cancel the signal.*\n.*formula")
    expect_lt(wrong(train(named, table), estimated(deeper)), 0.05)
  }
})

test_that("a saved model of a cut-down table finds the factors of new samples as it did", {
  fit <- saved$fits$some
  expect_equal(predict_many(fit, t(deeper), "score"), saved$scores)
  expect_lt(wrong(fit, estimated(deeper)), 0.05)
  expect_equal(expect_silent(predict(fit, deeper[, 7], "score"))[1, ], saved$scores[7, ])
})

test_that("if that model has only genes that differ, a mixed cohort is rescaled, or refused", {
  fit <- saved$fits$differing
  cohort <- estimated(deeper, geoMeans = means)
  expect_message(predict(fit, cohort), "Multiplying the size factors by (1.9|2|2.1),")
  expect_lt(wrong(fit, cohort), 0.05)
  expect_refusal(suppressMessages(predict(fit, cohort[, 1:30])), "cannot be checked")
  fit$model$preparation$libraries$anchors <- NULL
  expect_lt(wrong(fit, whole[1:20, ]), 0.05)
  for (rows in list(1:60, 1:30, 1)) {
    expect_refusal(predict(fit, estimated(deeper)[1:20, rows]), "cannot be checked|have moved")
  }
  expect_refusal(adapt_classifier(fit, estimated(deeper)[1:20, ]), "only 20 features")
  fit <- saved$fits$differing
  expect_refusal(predict(fit, deeper[, 1]), "cannot give them.*\n.*formula")
  expect_silent(predict(fit, whole))
})
