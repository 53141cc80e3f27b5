count_study <- function(sizes = c(12, 14), p = 60) {
  study <- random_study(sizes, p, shift = 0.6)
  rates <- exp(
    study$x + rep(seq(-2, 4, length.out = p), each = sum(sizes))
  ) * runif(sum(sizes), 1, 4)
  study$x[] <- rpois(length(rates), rates)
  study
}

# A function that prepares any samples as `training` teaches.
naive_preparer <- function(training, steps) {
  shares <- proportions(colMeans(training, na.rm = TRUE))
  sizes <- function(x) rowSums(x, na.rm = TRUE) / drop((!is.na(x)) %*% shares)
  by_sample <- function(x) {
    if ("zero_as_missing" %in% steps) x[x == 0] <- NA
    if ("log_cpm" %in% steps) x <- x * median(sizes(training)) / sizes(x)
    if (any(c("log", "log_cpm") %in% steps)) x <- log2(1 + x)
    if ("rank" %in% steps) x <- t(apply(x, 1, rank, na.last = "keep")) / (rowSums(!is.na(x)) + 1)
    if ("snv" %in% steps) x <- (x - rowMeans(x, na.rm = TRUE)) / apply(x, 1, sd, na.rm = TRUE)
    x
  }
  scaled <- function(x) {
    deviations <- if ("scale" %in% steps) apply(by_sample(training), 2, sd, na.rm = TRUE) else 1
    t(t(by_sample(x)) / replace(deviations, is.na(deviations) | deviations == 0, Inf))
  }
  fill <- apply(scaled(training), 2, if ("impute_low" %in% steps) min else median, na.rm = TRUE)
  function(x) {
    x <- scaled(x)
    replace(x, is.na(x), fill[col(x)[is.na(x)]])
  }
}

naive_standardised <- function(x, batches) {
  for (rows in split(seq_along(batches), batches)) {
    deviations <- apply(x[rows, ], 2, sd)
    x[rows, ] <- scale(x[rows, ], scale = deviations + median(deviations) / 4)
  }
  x
}

step_sets <- list(
  "log", "log_cpm", "rank", "impute", c("impute", "log_cpm"), c("log", "impute"),
  c("rank", "impute"), "scale", "snv", c("rank", "log_cpm"), c("impute_low", "scale", "snv"),
  c("log", "zero_as_missing", "impute_low")
)
with_gaps <- function(x, steps) {
  if (any(startsWith(steps, "impute"))) replace(x, sample(length(x), length(x) / 15), NA) else x
}

test_that("a model takes each step as its training samples teach", {
  set.seed(1)
  study <- count_study()
  for (steps in step_sets) {
    x <- with_gaps(study$x, steps)
    newdata <- with_gaps(study$x[1:8, ] + 1, steps)
    prepare <- naive_preparer(x, steps)
    for (train in list(spikeclass, nacc)) {
      expect_equal(
        suppressWarnings(
          predict(suppressMessages(train(x, study$y, prepare = steps)), newdata, "score")
        ),
        unguarded(predict(train(prepare(x), study$y, prepare = "none"), prepare(newdata), "score"))
      )
    }
  }
})

test_that("each fold learns a scale and what follows it anew, for our rules and a user's", {
  set.seed(1)
  study <- count_study()
  fold <- rep(1:3, length.out = 26)
  for (steps in step_sets) {
    x <- with_gaps(study$x, steps)
    expected <- matrix(0, 26, 2, dimnames = list(NULL, c("a", "b")))
    for (out in split(1:26, fold)) {
      prepare <- naive_preparer(if ("scale" %in% steps) x[-out, ] else x, steps)
      expected[out, ] <- predict(
        geomclass(prepare(x[-out, ]), study$y[-out]), prepare(x[out, ]), "score"
      )
    }
    for (rule in list("geometric", geomclass)) {
      found <- suppressMessages(cv_correct(x, study$y, rule = rule, folds = fold, prepare = steps))
      expect_equal(found$scores, expected)
    }
  }
})

test_that("the inner folds learn a scale anew too", {
  set.seed(1)
  study <- count_study()
  x <- with_gaps(study$x, "impute")
  steps <- c("log", "scale", "impute")
  expect_equal(
    spikeclass(x, study$y, prepare = steps)$held_out$scores,
    unname(cv_correct(x, study$y, "spike", folds = 5, prepare = steps)$scores)
  )
  newdata <- with_gaps(study$x[1:8, ] + 1, "impute")
  fit <- hdlss(x, study$y, prepare = steps)
  expected <- naive_blend(x, study$y, newdata, preparer = function(x) naive_preparer(x, steps))
  expect_equal(first_held_out(fit)$scores, expected$held_out, tolerance = 1e-6)
  expect_equal(unname(unguarded(predict(fit, newdata, "score"))), expected$scores, tolerance = 1e-6)
})

test_that("sparse and delayed data are prepared alike, and stay out of dense memory", {
  skip_if_not_installed("HDF5Array")
  set.seed(1)
  study <- count_study()
  local_small_blocks()
  batch <- rep(1:2, 13)
  for (steps in step_sets) {
    x <- with_gaps(study$x, steps)
    for (batches in list(NULL, batch)) {
      scores <- function(x) {
        fit <- suppressMessages(hdlss(x, study$y, prepare = steps, batches = batches))
        predict(fit, x, "score", batches = batches)
      }
      expect_identical(scores(Matrix::Matrix(x, sparse = TRUE)), scores(x))
      expect_identical(scores(DelayedArray::DelayedArray(x)), scores(x))
    }
  }
  expect_length(dir(tempdir(), "^hdlss"), 0)
  large <- ceiling(abs(Matrix::rsparsematrix(100, 60000, 0.01)))
  withr::local_options(hdlss.max_memory = 8 * length(large) / 3, hdlss.threads = 1)
  fit <- suppressWarnings(spikeclass(large, gl(2, 50), FALSE, prepare = "log_cpm"), "hdlss_odd")
  expect_s3_class(fit, "hdlss_classifier")
  expect_refusal(spikeclass(large, gl(2, 50), FALSE, prepare = "rank"), "working memory")
})

test_that("auto acts on what is certain, says so, and otherwise only suggests", {
  skip_if_not_installed("edgeR")
  skip_if_not_installed("SummarizedExperiment")
  set.seed(1)
  study <- count_study()
  expected <- predict(hdlss(study$x, study$y, prepare = "log_counts"), study$x, "score")
  counted <- list(
    edgeR::DGEList(t(study$x)),
    SummarizedExperiment::SummarizedExperiment(list(counts = t(study$x)))
  )
  for (container in counted) {
    expect_message(fit <- hdlss(container, study$y), "Preparing with \"log_counts\"")
    expect_equal(unname(predict(fit, container, "score")), unname(expected))
    expect_message(
      expect_null(spikeclass(container, study$y)$model$preparation), "the data are counts"
    )
  }
  expect_silent(hdlss(study$x, study$y, prepare = "none"))
  expect_message(
    hdlss(replace(log1p(study$x), 1:3, NA), study$y), "\"impute\" \\(3 values are missing"
  )
  expect_refusal(hdlss(replace(log1p(study$x), 1, Inf), study$y), "1 missing or infinite")
})

test_that("values that a step cannot take are refused", {
  set.seed(1)
  study <- count_study()
  run <- function(x, steps) cv_correct(x, study$y, "spike", folds = 3, prepare = steps)
  expect_refusal(
    run(replace(study$x, 29, -1), "log"),
    "^A log.*sample 3 is negative in feature 2.*logged already"
  )
  expect_refusal(run(replace(study$x, 29, NA), "log"), "^The data hold 1 missing")
  expect_refusal(unguarded(run(study$x * (1:26 != 5), "log_cpm")), "no counts at all in sample 5")
  expect_refusal(run(study$x, c("log", "log_cpm")), "twice")
  expect_refusal(run(study$x, "vst"), "does not know \"vst\"")
  fit <- hdlss(study$x, study$y, prepare = c("log_cpm", "impute"))
  expect_refusal(predict(fit, scale(study$x)), "logged already")
  expect_warning(
    expect_identical(is.na(predict(fit, study$x[1:2, ] * 0:1)), c(TRUE, FALSE)), "no counts"
  )
})

test_that("batches are standardised on their own, and carry a model to another platform", {
  set.seed(1)
  on_platform <- function(x) t(t(x) * runif(1, 0.3, 3) + rnorm(ncol(x), sd = 3))
  cohorts <- replicate(
    3, with(sparse_signal(c(15, 15), 100), list(x = on_platform(x), y = y)), FALSE
  )
  x <- do.call(rbind, lapply(cohorts, `[[`, "x"))
  y <- rep(cohorts[[1]]$y, 3)
  site <- rep(c("p", "q", "r"), each = 30)
  fit <- spikeclass(x[1:60, ], y[1:60], batches = site[1:60])
  standard <- naive_standardised(x, site)
  expected <- unguarded(predict(spikeclass(standard[1:60, ], y[1:60]), standard[61:90, ], "score"))
  adapted <- predict(adapt_classifier(fit, x[61:90, ]), x[61:90, ], "score")
  expect_equal(predict(fit, x[61:90, ], "score", batches = 1), adapted)
  expect_equal(
    predict(fit, data.frame(x, site)[61:90, ], "score", batches = "site"), adapted,
    ignore_attr = TRUE
  )
  across <- cv_correct(x, y, "spike", folds = site, batches = site)
  expect_equal(across$scores[61:90, ], expected)
  expect_lt(mean(across$error), 0.1)
  expect_gt(mean(cv_correct(x, y, "spike", folds = site)$error), 0.2)

  expect_refusal(predict(fit, x), "needs those of `newdata`")
  expect_refusal(predict(fit, x[1:4, ], batches = 1), "\"1\" has 4, and each needs 5")
  expect_refusal(predict(geomclass(x, y), x, batches = site), "without `batches`")
  expect_refusal(hdlss(x, y, batches = replace(site, 1, "s")), "\"s\" has 1")
  expect_no_warning(hdlss(x, y, batches = replace(site, 1:6, "s")))
  site[1:10] <- "s"
  expect_refusal(hdlss(x, y, batches = site), "\"s\" has only \"a\".*\n.*`prepare = \"none\"`")
  expect_guard(hdlss(x, y, prepare = "none", batches = site), "one_class_batch")
})

test_that("a model that imputes fills in absent features, up to half", {
  skip_if_not_installed("DelayedArray")
  set.seed(1)
  study <- count_study()
  for (steps in list(c("log", "impute"), c("log_cpm", "impute"))) {
    fit <- hdlss(study$x, study$y, prepare = steps)
    absent <- fit$features[seq(2, 60, by = 5)]
    share <- signif(100 * sum(fit$contribution[seq(2, 60, by = 5)]) / sum(fit$contribution), 2)
    expected <- predict(fit, replace(study$x, col(study$x) %in% absent, NA), "score")
    for (store in list(identity, as.data.frame, DelayedArray::DelayedArray,
      function(x) Matrix::Matrix(x, sparse = TRUE))) {
      pattern <- paste0(
        "lacks 12 features.*20% of its features, and carry ", share, "% of its weight"
      )
      expect_equal(
        expect_guard(predict(fit, store(study$x[, -absent]), "score"), "filled", pattern), expected
      )
    }
    expect_refusal(predict(fit, study$x[, fit$features[1:29]]), "Over half")
    expect_refusal(predict(fit, study$x[, -fit$features[1:29]]), "Over half")
    expect_guard(predict(fit, replace(study$x[1, ], fit$features[1:35], NA)), "filled", "1 sample")
  }
  expect_refusal(
    predict(hdlss(study$x, study$y, prepare = "log"), study$x[, -1]),
    "adapt_classifier.*with \"impute\""
  )
})
