# Counts: their library sizes, and telling them from logs.

set.seed(1)
y <- gl(2, 30)
means <- outer(runif(60, 1, 3), exp(rnorm(400, 4, 1.5))) * (1 + outer(y == 2, 2 * (1:400 <= 30)))
counts <- matrix(rnbinom(24000, mu = means, size = 5), 60)
colnames(counts) <- paste0("g", 1:400)
old <- rep(c(TRUE, TRUE, FALSE), 20)
fit_once <- function(...) suppressMessages(hdlss(..., repeats = 1))
scores <- function(fit, newdata) unname(predict(fit, newdata, "score"))

# The new samples' scores from some genes, with libraries of all.
naive_scores <- function(genes) {
  logs <- log2(1 + counts * median(rowSums(counts[old, ])) / rowSums(counts))[, genes]
  scores(spikeclass(logs[old, ], y[old]), logs[!old, ])
}
train <- function(...) suppressMessages(spikeclass(..., prepare = "log_cpm"))

test_that("a container that was cut down keeps the library sizes that it carries", {
  skip_if_not_installed("edgeR")
  skip_if_not_installed("SummarizedExperiment")
  whole <- edgeR::DGEList(t(counts), group = y)
  expect_message(expect_message(fit <- hdlss(whole[1:30, old], "group"), "those in `lib.size`"))
  expect_identical(mean(fit$error), 0)
  fit <- train(whole[1:30, old], "group")
  as_experiment <- function(x) {
    SummarizedExperiment::SummarizedExperiment(list(counts = x$counts), colData = x$samples)
  }
  for (newdata in list(whole[1:30, !old], whole[, !old], counts[!old, ],
    as_experiment(whole[1:30, !old]))) {
    expect_equal(scores(fit, newdata), naive_scores(1:30))
  }
  expect_equal(train(as_experiment(whole[1:30, old]), "group")$model, fit$model)
  expect_equal(scores(train(group ~ g1 + g2 + g3, whole[, old]), whole[, !old]), naive_scores(1:3))
  expect_refusal(predict(fit, counts[!old, 1:30]), "library sizes of `newdata` are unknown")
  expect_refusal(predict(fit, whole[1:30, !old, keep.lib.sizes = FALSE]), "unknown")

  filtered <- train(whole[-(31:60), old], "group")
  expect_equal(scores(filtered, whole[, !old]), naive_scores(-(31:60)))
  expect_identical(predict(filtered, counts[!old, -(31:60)]), y[!old])
  whole$samples$group[[1]] <- NA
  expect_equal(
    suppressWarnings(train(whole[1:30, ], "group"))$held_out$scores,
    train(whole[1:30, -1], "group")$held_out$scores
  )
})

test_that("a formula's libraries are summed before it selects, without what it subtracts", {
  table <- data.frame(y, id = sample(1e7, 60), patient = 1e6 + 1:60, counts)
  fit <- train(y ~ g1 + g2 + g3 - id, table[old, ], groups = "patient")
  expect_equal(scores(fit, table[!old, ]), naive_scores(1:3))
  expect_equal(scores(fit, counts[!old, 400:1]), naive_scores(1:3))
  expect_refusal(predict(fit, table[!old, c("y", "g1", "g2", "g3")]), "unknown")
  fit <- train(y ~ . - id - patient, table[old, ])
  expect_equal(scores(fit, table[!old, ]), naive_scores(1:400))
  found <- suppressMessages(
    cv_correct(y ~ g1 + g2 + g3, table[-(2:3)], rule = geomclass, folds = 3, prepare = "log_cpm")
  )
  expect_lt(mean(found$error), 0.15)
})

test_that("logs are not logged again, and estimated counts are counts", {
  skip_if_not_installed("SummarizedExperiment")
  as_counts <- function(x) SummarizedExperiment::SummarizedExperiment(list(counts = t(x)))
  for (logs in list(log2(1 + counts), log(counts / rowSums(counts) + 1e-5))) {
    expect_message(fit <- hdlss(as_counts(logs), y, repeats = 1), "seems to hold logs")
    expect_length(fit$prepare, 0)
    expect_silent(hdlss(logs, y, repeats = 1))
  }
  expect_guard(fit_once(log2(1 + counts), y, prepare = "log_cpm"), "logged")
  estimated <- counts * runif(length(counts), 0.9, 1.1)
  expect_identical(fit_once(as_counts(estimated), y)$prepare, "log_counts")
})

test_that("an empty sample gets no class, whatever the steps", {
  for (steps in list("rank", "snv", c("log_cpm", "rank"), c("log", "snv", "scale", "impute"))) {
    fit <- fit_once(counts, y, prepare = steps)
    for (empty in c(0, 7)) {
      expect_warning(found <- predict(fit, rbind(counts[1, ], empty)), "NA for 1 sample")
      expect_identical(is.na(found), c(FALSE, TRUE))
    }
    expect_refusal(
      suppressWarnings(fit_once(counts * (1:60 != 5), y, prepare = steps)), "sample 5.*\nDrop"
    )
  }
})

test_that("a saved model that ranks counts predicts without a library size", {
  saved <- fixture(5)
  case <- saved$classifiers$rank
  case$fit$model$preparation$steps <- c("log_cpm", "rank")
  expect_equal(predict(case$fit, saved$newdata$counts, "score"), case$predictions$score)
})

test_that("logs in place of new counts are noticed, even where small counts are much like them", {
  sparse <- withr::with_seed(1, matrix(rpois(24000, 0.4 * sqrt(means / mean(means))), 60))
  fit <- fit_once(sparse[old, ], y[old], prepare = "log_cpm")
  expect_silent(predict(fit, sparse[!old, ]))
  expect_refusal(predict(fit, log2(1 + sparse[!old, ])), "look like logs")
  expect_refusal(predict(fit, log2(1 + sparse[3, ])), "look like logs")
  on_logs <- expect_guard(fit_once(log2(1 + sparse[old, ]), y[old], prepare = "log_cpm"), "logged")
  expect_silent(predict(on_logs, log2(1 + sparse[!old, ])))
})

test_that("a model of most of a library reads a matrix of all the genes like their DGEList", {
  skip_if_not_installed("edgeR")
  whole <- edgeR::DGEList(t(counts))
  kept <- order(-colSums(counts))[-(2:6)]
  fit <- suppressMessages(unguarded(hdlss(whole[kept, ], y, repeats = 1)))
  expect_gt(sum(fit$model$preparation$shares), 0.5)
  expect_equal(unname(scores(fit, counts)), unname(scores(fit, whole)))
})
