test_that("caret trains and tunes the classifiers", {
  skip_on_cran()
  # caret asks the system for its time zone, which warns where there is no systemd.
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  wide <- random_study(c(20, 20), 100, shift = 0.5, seed = 1)
  control <- caret::trainControl(
    "cv", number = 4, classProbs = TRUE, summaryFunction = caret::twoClassSummary
  )
  model <- hdlss_caret(c("spike", "distance", "fair"))
  trained <- suppressMessages(
    caret::train(wide$x, wide$y, method = model, metric = "ROC", trControl = control)
  )
  expect_gt(min(trained$results$ROC), 0.9)
  expect_identical(predict(trained, wide$x), predict(trained$finalModel, wide$x))
  expect_equal(
    as.matrix(predict(trained, wide$x, type = "prob")),
    predict(trained$finalModel, wide$x, type = "prob")
  )
})

test_that("caret's bootstrap copies count once, and each rule gets only its own arguments", {
  skip_on_cran()
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  set.seed(1)
  study <- sparse_signal(c(40, 10), 1000, 100, 0.7)
  rows <- sample(50, replace = TRUE)
  fit <- hdlss_caret()$fit(study$x[rows, ], study$y[rows], NULL, list(classifier = "distance"))
  expect_identical(fit, geomclass(study$x[unique(rows), ], study$y[unique(rows)], "distance"))
  control <- caret::trainControl("boot", number = 5, summaryFunction = function(data, ...) {
    c(recall = mean(data$pred[data$obs == "b"] == "b"))
  })
  model <- hdlss_caret(rule = c("distance", "fair", "blend"))
  trained <- suppressMessages(suppressWarnings(
    caret::train(
      study$x, study$y, method = model, metric = "recall", trControl = control, n_features = 300
    ),
    "hdlss_lopsided"
  ))
  expect_false(anyNA(trained$results$recall))
  expect_gt(min(trained$results$recall[trained$results$classifier != "fair"]), 0.7)
})

test_that("caret keeps different samples that have equal values", {
  skip_on_cran()
  set.seed(1)
  y <- gl(2, 100, labels = c("a", "b"))
  x <- matrix(1 * (rnorm(600) + (y == "b") > 0.5), 200, dimnames = list(NULL, c("p", "q", "r")))
  sizes <- function(x, rows) {
    hdlss_caret()$fit(x[rows, ], y[rows], NULL, list(classifier = "distance"))$sizes
  }
  rows <- sort(sample(200, replace = TRUE))
  expect_identical(sizes(x, 1:200), c(a = 100L, b = 100L))
  for (named in list(as.data.frame(x), `rownames<-`(x, paste0("s", 1:200)))) {
    expect_identical(sizes(named, 1:200), c(a = 100L, b = 100L))
    expect_identical(sizes(named, rows), c(table(y[unique(rows)])))
  }
})

test_that("caret takes sparse data as they are, and `prepare` for the rules that have it", {
  skip_on_cran()
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  set.seed(1)
  y <- gl(2, 20, labels = c("a", "b"))
  rates <- 0.1 + outer(y == "b", rep(c(1, 0), c(30, 970)))
  x <- Matrix::Matrix(matrix(rpois(40000, rates), 40), sparse = TRUE)
  colnames(x) <- paste0("g", 1:1000)
  trained <- suppressMessages(caret::train(
    x, y, method = hdlss_caret(c("spike", "distance")), prepare = "log",
    trControl = caret::trainControl("boot", number = 3)
  ))
  expect_gt(min(trained$results$Accuracy), 0.8)
  fit <- function(rule, rows, ...) {
    hdlss_caret(rule)$fit(x[rows, ], y[rows], NULL, list(classifier = rule), ...)
  }
  expect_identical(fit("spike", c(1:40, 1:25), prepare = "log"), spikeclass(x, y, prepare = "log"))
  expect_identical(fit("distance", 1:40, prepare = "log")$model$preparation$steps, "log")
})

test_that("a user's function runs on a cluster's back end", {
  skip_on_cran()
  skip_if_not_installed("batchtools")
  skip_if_not_installed("BiocParallel")
  withr::local_dir(withr::local_tempdir())
  study <- random_study(c(4, 4), 5, seed = 1)
  own <- function(x, y) hdlss::geomclass(x, y)
  cluster <- BiocParallel::BatchtoolsParam(1, cluster = "interactive")
  capture.output(
    found <- suppressMessages(cv_correct(study$x, study$y, own, "loo", BPPARAM = cluster))
  )
  expect_identical(found$scores, cv_correct(study$x, study$y, own, "loo")$scores)
})

test_that("a rule's argument is not taken for an abbreviation of one of learning_curve()'s", {
  study <- random_study(c(30, 30), 3, seed = 1)
  curve <- function(...) withr::with_seed(1, learning_curve(study$x, study$y, ...)$measured)
  expected <- curve(function(x, y) fisher_lda(x, y, b = 0.5))
  expect_equal(curve("fisher", b = 0.5), expected)
  expect_equal(curve(function(x, y, p) fisher_lda(x, y, b = p), p = 0.5), expected)
})
