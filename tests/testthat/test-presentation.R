study <- random_study(c(12, 14), 6, shift = 1, seed = 1)
results <- c(lapply(analyses, function(analyse) analyse(study$x, study$y)), population = list(hd_population(diag(2))))

test_that("every result summarises and tidies", {
  for (result in results) {
    capture.output(expect_identical(expect_invisible(print(result)), result))
    expect_output(print(summary(result)), names(glance(result))[[1]])
    expect_gt(nrow(as.data.frame(result)), 0)
    expect_identical(tidy(result), as.data.frame(result))
    expect_identical(nrow(glance(result)), 1L)
  }
})

for (name in names(results)) {
  test_that(paste("the printout of", name), expect_snapshot(results[[name]]))
}

test_that("reports read as plain words", {
  flowers <- droplevels(iris[51:150, ])
  expect_snapshot({
    geomclass(Species ~ ., iris)
    error_hyf(Species ~ ., iris, n = 20)
    eddr(Species ~ ., flowers, alpha = 0.05, confidence = 0.9)
    cv_correct(Species ~ ., flowers, "fisher")
    cv_correct(Species ~ ., iris, rule = "spike", groups = rep(1:30, each = 5))
    cv_correct(Species ~ ., iris, folds = list(seq(1, 150, 3)))
    compare_rules(Species ~ ., iris, list("spike", "fair", mine = geomclass), folds = 5)
  })
})

test_that("every plot draws, restores the margins, and draws no random numbers", {
  withr::local_pdf(NULL)
  margins <- par("mai")
  state <- .Random.seed
  three <- list(geomclass(iris[1:4], iris$Species), nacc(iris[1:4], iris$Species), spikeclass(iris[1:4], iris$Species))
  for (fit in three) {
    expect_gt(nrow(plot(fit, main = "A title")), 0)
    expect_identical(plot(fit, iris, "Species")$label, iris$Species)
  }
  for (name in c("geometric", "nacc", "spike", "fisher", "eddr", "hyf", "plan", "cv_fisher", "comparison")) {
    expect_gt(nrow(plot(results[[name]])), 0)
  }
  expect_identical(plot(results$mrac, study$x)$label, predict(results$mrac, study$x))
  expect_identical(plot(results$nacc, type = "features")$column, results$nacc$features)
  curve <- plot(results$hyf)
  expect_equal(curve$error[curve$samples == 26], unname(results$hyf$error))
  expect_refusal(plot(spikeclass(study$x, study$y, FALSE), type = "samples"), "as `newdata`")
  expect_refusal(plot(results$geometric, type = "criterion"), "`type`")
  expect_identical(par("mai"), margins)
  expect_identical(.Random.seed, state)
})

test_that("names stay text in plots", {
  file <- withr::local_tempfile(fileext = ".pdf")
  labels <- c(a = "50%s {a}", b = "x^2 \"b\"")[study$y]
  withr::with_pdf(file, plot(error_hyf(study$x, labels)), compress = FALSE, useKerning = FALSE)
  drawn <- readLines(file, warn = FALSE, skipNul = TRUE)
  for (label in unique(labels)) expect_true(any(grepl(label, drawn, fixed = TRUE, useBytes = TRUE)))
})

test_that("caret trains and tunes the classifiers", {
  skip_on_cran()
  # caret asks the system for its time zone, which warns where there is no systemd.
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  wide <- random_study(c(20, 20), 100, shift = 0.5, seed = 1)
  control <- caret::trainControl("cv", number = 4, classProbs = TRUE, summaryFunction = caret::twoClassSummary)
  model <- hdlss_caret(c("spike", "distance", "fair"))
  trained <- suppressMessages(caret::train(wide$x, wide$y, method = model, metric = "ROC", trControl = control))
  expect_gt(min(trained$results$ROC), 0.9)
  expect_identical(predict(trained, wide$x), predict(trained$finalModel, wide$x))
  expect_equal(as.matrix(predict(trained, wide$x, type = "prob")), predict(trained$finalModel, wide$x, type = "prob"))
})

test_that("the citation lists the package and its five papers", {
  expect_length(citation("hdlss"), 6)
})
