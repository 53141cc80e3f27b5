study <- random_study(c(12, 14), 6, shift = 1, seed = 1)
results <- c(lapply(analyses, function(analyse) analyse(study$x, study$y)), list(
  population = hd_population(diag(2)),
  curve = learning_curve(study$x, study$y, "spike", target = 0.01),
  permutation = permutation_test(study$x, study$y, times = 19),
  evaluation = evaluate(geomclass(study$x, study$y), study$x + sin(1:156), study$y),
  covariates = check_covariates(geomclass(study$x, study$y), data.frame(age = study$x[, 1] + 1:26)),
  cutoff = eddr(hd_population(diag(2)), alpha = 0.1, n = 20)
))

test_that("every result summarises and tidies", {
  for (result in results) {
    capture.output(expect_identical(expect_invisible(print(result)), result))
    expect_output(print(summary(result)), names(glance(result))[[1]])
    expect_gt(nrow(as.data.frame(result)), 0)
    expect_identical(tidy(result), as.data.frame(result))
    expect_identical(nrow(glance(result)), 1L)
  }
})

test_that("printing asks nothing of the core", {
  fit <- results$panel
  here <- adapt_classifier(cap_error(fit, 0.2, "a"), study$x + 1, study$y)
  further <- list(
    here, cap_error(fit, 0.2, "a"), evaluate(fit), explain_prediction(fit, study$x[1, ]),
    hdlss(study$x, study$y, cohorts = rep(1:2, 13))
  )
  asked <- FALSE
  suppressMessages(trace("try_core", function() asked <<- TRUE, where = hdlss, print = FALSE))
  withr::defer(suppressMessages(untrace("try_core", where = hdlss)))
  for (result in c(results, further)) capture.output(print(result), summary(result))
  expect_false(asked)
  confint(fit)
  expect_true(asked)
})

for (name in names(results)) {
  test_that(paste("the printout of", name), {
    expect_snapshot(results[[name]])
  })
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
  three <- list(
    geomclass(iris[1:4], iris$Species), nacc(iris[1:4], iris$Species),
    spikeclass(iris[1:4], iris$Species)
  )
  for (fit in three) {
    expect_gt(nrow(plot(fit, main = "A title")), 0)
    expect_identical(plot(fit, iris, "Species")$label, iris$Species)
  }
  for (result in results[names(results) != "population"]) expect_gt(nrow(plot(result)), 0)
  expect_refusal(plot(results$population), "has no plot")
  for (result in results[names(results) != "population"]) {
    expect_refusal(plot(result, test_data = study$x), "cannot use `test_data`")
  }
  expect_refusal(plot(results$curve, type = "roc"), "cannot use `type`")
  expect_refusal(plot(results$comparison, study$x), "an argument without a name")
  for (fit in results[c("eddr_order", "capped")]) {
    curve <- plot(fit)
    counted <- with(augment(fit), tapply(predicted != label, label, mean))
    expect_lt(
      min(abs(curve$protected_error - counted[[1]]) + abs(curve$other_error - counted[[2]])), 1e-12
    )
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

test_that("long names stay apart in plots, wherever they differ", {
  withr::local_pdf(NULL)
  long <- function(part) paste("Adenocarcinoma of the lung,", part, "in patients who never smoked")
  stages <- long(c("stage I", "stage II", "stage III", "unstaged"))
  cut <- shortened(c(stages, paste(long("a"), 1:2), "B", NA), 1.75)
  expect_match(cut[[1]], "stage I in", fixed = TRUE)
  expect_match(cut[[2]], "stage II in", fixed = TRUE)
  expect_match(cut[[3]], "stage III in", fixed = TRUE)
  expect_match(cut[[4]], "unstaged", fixed = TRUE)
  expect_match(cut[[6]], "^Adenocarc.*\\.\\..*smoked 2$")
  expect_identical(cut[7:8], c("B", NA))
  expect_lt(max(strwidth(cut, "inches", 0.85)), 1.9)
})

test_that("every report fits a screen", {
  wide <- random_study(c(10, 10), 3000, seed = 1)
  for (analyse in wide_analyses) {
    expect_lt(length(capture.output(summary(analyse(wide$x, wide$y)))), 40)
  }
})

test_that("the citation lists the package and its five papers", {
  expect_length(citation("hdlss"), 6)
})

test_that("a fit prints in under 15 lines, with its worst classes and no verdicts", {
  set.seed(1)
  many <- random_study(rep(6, 12), 60, shift = 1)
  study <- sparse_signal(c(20, 20), 200)
  counts <- round(exp(4 + study$x / 2 + rep(3 * sin(1:200), each = 40)))
  sheet <- data.frame(age = rnorm(40, 50, 9))
  fits <- suppressMessages(unguarded(list(
    hdlss(many$x, many$y), select_panel(counts, study$y, 50), nacc(study$x, study$y),
    hdlss(study$x, study$y, data = sheet, clinical = "age"), spikeclass(study$x, study$y),
    hdlss(study$x, study$y, cohorts = rep(1:2, 20))
  )))
  printed <- lapply(fits, capture.output)
  expect_lt(max(lengths(printed)), 15)
  expect_false(any(grepl("verdict", unlist(printed))))
  expect_match(printed[[1]], paste0("^ +", names(which.max(fits[[1]]$error)), " "), all = FALSE)
  expect_match(capture.output(summary(fits[[4]])), "The verdict is", all = FALSE)
})

test_that("a table is printed without the rows and columns that have nothing", {
  set.seed(1)
  study <- sparse_signal(c(20, 20), 200)
  capped <- cap_error(hdlss(study$x, study$y), 0.2, "a")
  expect_true(anyNA(evaluate(capped)$metrics$estimate))
  expect_false(any(grepl("brier|calibration_", capture.output(evaluate(capped)))))
  table <- data.frame(class = c("a", "b"), n = 1:0, error = c(0.5, NA), other = NA)
  expect_identical(without_blanks(table), table[1, 1:3])
})
