# What must not spoil an adapted classifier, or flatter it.

y <- gl(2, 30, labels = c("a", "b"))
draw <- function(shift = 2) sparse_signal(c(30, 30), 200, 20, shift)$x
scores <- function(fit, x) unguarded(predict(fit, x, "score"))
set.seed(1)
x <- draw()
panel <- select_panel(x, y, 5, repeats = 1)

test_that("a named step is added, unless it names another kind of data", {
  counts <- function() round(exp(4 + draw() / 4) * runif(60, 1, 9))
  fit <- select_panel(counts(), y, 5, prepare = c("downsample", "log_cpm"), repeats = 1)
  cohort <- counts()
  steps <- function(prepare, x = cohort) {
    suppressMessages(adapt_classifier(fit, x, prepare = prepare))$prepare
  }
  expect_identical(steps("impute"), c("downsample", "log_cpm", "impute"))
  expect_identical(steps("log_cpm"), c("downsample", "log_cpm"))
  expect_identical(steps("log"), "log")
  expect_identical(steps(c("none", "impute")), "impute")
  expect_identical(steps("impute", log2(cohort)), "impute")
  expect_equal(
    scores(adapt_classifier(fit, cohort, prepare = "impute"), cohort),
    scores(adapt_classifier(fit, cohort), cohort)
  )
  rule <- geomclass(cohort, y, prepare = c("downsample", "log_cpm"))
  as_given <- adapt_classifier(rule, cohort, prepare = "none")
  advice <- advised_line(predict(as_given, NA * cohort[1, ]), "`prepare = ([^`]*)`")
  expect_identical(steps(eval(advice)), "impute")
})

test_that("a wild value is named, and counts as missing", {
  cohort <- 8 + draw()
  later <- 8 + draw()
  for (fit in list(select_panel(x, y, 1, repeats = 1), panel, hdlss(x, y), geomclass(x, y))) {
    for (rows in list(1:60, c(1:4, 31:34))) {
      cell <- cbind(4, c(fit$features, 1)[[1]])
      with_value <- function(value) replace(cohort, cell, value)[rows, ]
      blank <- unguarded(suppressMessages(adapt_classifier(fit, with_value(NA))))
      here <- unguarded(adapt_classifier(fit, with_value(9999)))
      expect_match(here$warnings[["wild"]], paste0("^1 value.*\"g", cell[[2]], "\") in sample 4"))
      expect_equal(scores(here, later), scores(blank, later))
    }
  }
})

test_that("a few samples in another unit have no wild value", {
  set.seed(1)
  is_warned <- replicate(100, {
    "wild" %in% names(unguarded(adapt_classifier(panel, 50 * draw()[c(1:2, 31:33), ]))$warnings)
  })
  expect_false(any(is_warned))
})

test_that("a feature without variation counts as absent, under any preparation", {
  for (prepare in c("none", "log_cpm", "rank")) {
    values <- function() exp(3 + draw() / 3)
    fit <- select_panel(values(), y, 5, prepare = prepare, repeats = 1)
    cohort <- values()
    flat <- fit$features[4:5]
    cohort[, flat] <- rep(c(0, 7), each = 60)
    expect_message(here <- adapt_classifier(fit, cohort), "2 features .* do not vary")
    expect_equal(here, adapt_classifier(fit, cohort[, -flat]))
  }
  cohort <- draw()
  cohort[, panel$features[1:4]] <- 0
  expect_refusal(adapt_classifier(panel, cohort), "do not vary.*1 of the 5 features")
})

test_that("a cap is not tested on the samples that set it, named or not", {
  cohort <- draw(1)
  named <- `rownames<-`(cohort, paste0("P", 1:60))
  here <- adapt_classifier(hdlss(draw(1), y, repeats = 1), named, y)
  capped <- cap_error(here, 0.1, "b")
  mixed <- rbind(cohort[21:40, ], draw(1))
  for (again in list(list(named + 0.1, y), list(cohort, y), list(mixed, c(y[21:40], y)))) {
    tested <- expect_guard(evaluate(capped, again[[1]], again[[2]]), "overlap", "no test of the")
    expect_identical(tested$adapted_on, if (nrow(again[[1]]) == 60) 60L else 20L)
    page <- page_text(capped, tested)
    expect_match(page, "They set the cut-off, so that is no test of it")
    expect_false(grepl("further samples|[0-9] new samples", page))
  }
  fair <- expect_silent(evaluate(here, cohort, y))
  expect_match(page_text(here, fair), "on 60 samples, all of which it had been adapted on[.]")
  other <- expect_silent(evaluate(capped, draw(1), y))
  expect_match(page_text(capped, other), "on 60 further samples[.]")
  expect_output(print(evaluate(cap_error(panel, 0.1, "b"))), "no\\stest\\sof\\sthe\\scap")
})

test_that("coarse features do not make other samples look like the cohort's", {
  set.seed(1)
  coarse <- function() round(draw())
  here <- adapt_classifier(select_panel(coarse(), y, 2, repeats = 1), coarse(), y)
  expect_identical(evaluate(here, coarse(), y)$adapted_on, 0L)
})

test_that("a feature that varies only by a wild value is absent, and a wild count's sample odd", {
  cohort <- draw()
  cohort[, panel$features[[5]]] <- c(9999, numeric(59))
  here <- suppressMessages(expect_guard(adapt_classifier(panel, cohort), "wild"))
  expect_identical(here$model, adapt_classifier(panel, cohort[, -panel$features[[5]]])$model)
  counts <- function() round(exp(4 + draw() / 4))
  fit <- select_panel(counts(), y, 5, prepare = c("log_cpm", "impute"), repeats = 1)
  cohort <- replace(counts(), cbind(3, 200), 1e8)
  here <- expect_guard(adapt_classifier(fit, cohort), "odd", "sample 3")
  expect_equal(here$model, adapt_classifier(fit, cohort[-3, ])$model)
})

test_that("samples without a label were adapted on, but did not set the cap", {
  cohort <- draw()
  labels <- replace(y, c(11:30, 41:60), NA)
  here <- adapt_classifier(cap_error(panel, 0.1, "b"), cohort, labels, mix = c(1, 1))
  tested <- expect_silent(evaluate(here, cohort[is.na(labels), ], y[is.na(labels)]))
  expect_match(page_text(here, tested), "tested, with that cut-off, on 40 samples, all of which")
  expect_refusal(evaluate(cap_error(panel, 0.1, "b"), x, y), "trained on these 60")
})
