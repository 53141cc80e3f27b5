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

test_that("a new sample's factor is DESeq2's against the training means, for one patient too", {
  named <- as.formula(paste("y ~", paste0("g", 1:20, collapse = " + ")))
  # DESeq2 rescales the factors of a table, so those of the training samples go with them.
  both <- DESeq2::estimateSizeFactorsForMatrix(cbind(x, deeper), geoMeans = means)
  expected <- both[61:120] * exp(mean(log(whole$sizeFactor / both[1:60])))
  for (fit in list(train(whole[1:50, ], "y"), train(named, whole))) {
    anchors <- fit$model$preparation$libraries$anchors
    found <- new_size_factors(anchors, matrix_view(t(deeper), "newdata"))
    # The median of fewer genes is noisier, by as much as training showed.
    expect_lt(sqrt(mean(log(found / expected)^2)), 1.5 * anchors[[1]]$deviation)
    expect_lt(wrong(fit, set_of(deeper)), 0.05)
    expect_lt(wrong(fit, estimated(deeper)), 0.05)
    scores <- predict_many(fit, t(deeper), "score")
    expect_equal(expect_silent(predict(fit, deeper[, 7], "score"))[1, ], scores[7, ])
  }
  set <- anchors[[1]]
  own <- DESeq2::estimateSizeFactorsForMatrix(deeper[set$features, ], geoMeans = exp(set$log_means))
  expect_equal(found / exp(mean(log(found))), unname(own))
})

test_that("if only genes that differ were kept, a mixed cohort is rescaled, and others warn", {
  fit <- train(whole[1:20, ], "y")
  cohort <- estimated(deeper, geoMeans = means)
  expect_message(predict(fit, cohort), "Multiplying the size factors by (1.9|2|2.1),")
  expect_lt(wrong(fit, cohort), 0.05)
  expect_guard(predict(fit, cohort[, 1:30]), "scale", "cannot be checked")
  expect_refusal(predict(fit, deeper[, 1]), "cannot give them.*\n.*formula")
  expect_silent(predict(fit, whole))
})

test_that("tximport's factors are read, and \"poscounts\" is no sign of a cut-down table", {
  lengths <- matrix(exp(rnorm(length(x), 7, 0.05)), nrow(x), dimnames = dimnames(x))
  imported <- set_of(x)
  imported <- SummarizedExperiment::`assay<-`(imported, "avgTxLength", value = lengths)
  imported <- suppressMessages(DESeq2::estimateSizeFactors(imported))
  expect_null(imported$sizeFactor)
  expect_lt(mean(train(imported[1:20, ], "y")$error), 0.05)
  expect_null(train(imported, "y")$model$preparation$libraries)
  sparse <- estimated(x * (runif(length(x)) < 0.4), type = "poscounts")
  expect_null(train(sparse, "y")$model$preparation$libraries)
})
