set.seed(1)
study <- random_study(c(20, 20, 20), 40, 0.4)
patient <- study$x[1, ] + rnorm(40)
fit <- hdlss(study$x, study$y)

test_that("a term is what the feature adds over a value halfway between the classes", {
  panel <- select_panel(study$x, study$y, 6)
  why <- explain_prediction(panel, patient)
  terms <- tidy(why)
  pair <- c(as.character(why$predicted), why$against)
  chances <- predict(panel, patient, "prob")[1, ]
  expect_identical(pair, names(sort(-chances))[1:2])
  means <- rowsum(study$x, study$y) / 20
  log_odds <- function(x) diff(predict(panel, x, "score")[1, pair])[[1]] / (2 * panel$temperature)
  for (row in 1:6) {
    feature <- terms$feature[[row]]
    halfway <- replace(patient, feature, mean(means[pair, feature]))
    expect_equal(terms$log_odds[[row]], log_odds(patient) - log_odds(halfway))
    expect_equal(unlist(terms[row, 2:5]), c(patient[feature], means[, feature]), ignore_attr = TRUE)
  }
  expect_identical(terms$feature[[7]], "(constant)")
  expect_equal(terms$log_odds[[7]], log_odds(colMeans(means[pair, ])))
})

test_that("the usual values are in an adapted classifier's own laboratory", {
  here <- adapt_classifier(fit, 100 + 10 * study$x[, -1])
  terms <- tidy(explain_prediction(here, 100 + 10 * patient))
  expect_false("g1" %in% terms$feature)
  expected <- 100 + 10 * colMeans(study$x[study$y == "a", head(terms$feature, 39)])
  expect_within(head(terms$mean_a, 39), expected, 0.3)
})

test_that("it takes another class, labels and gaps, and refuses the rest", {
  other <- setdiff(fit$classes, predict(fit, patient))[[1]]
  expect_identical(explain_prediction(fit, patient, other)$against, other)
  expect_refusal(explain_prediction(fit, patient, as.character(predict(fit, patient))), "own class")
  expect_refusal(explain_prediction(fit, study$x), "60 samples")
  expect_refusal(explain_prediction(geomclass(study$x, study$y), patient), "hdlss\\(\\) or")
  filling <- hdlss(study$x, study$y, prepare = "impute")
  terms <- tidy(
    explain_prediction(filling, replace(patient, 2, NA), feature_labels = c(g2 = "TP53"))
  )
  expect_identical(terms$feature[is.na(terms$value)], c("TP53 (g2)", "(spread)", "(constant)"))
})

test_that("the sheet is for research, and has the call, its warnings and its terms", {
  unlogged <- rbind(`<b>` = 40 * patient)
  expect_refusal(
    explain_prediction(fit, unlogged), "no prediction.*another scale.*\n.*force = TRUE"
  )
  why <- unguarded(explain_prediction(fit, unlogged, force = TRUE))
  page <- page_text(why)
  for (text in c(
    "not a diagnosis", "&lt;b&gt;", "verdict is &quot;odd", "another scale", tidy(why)$feature[[1]]
  )) {
    expect_match(page, text, fixed = TRUE)
  }
  expect_refusal(page_text(why, fit), "no further results")
  withr::local_pdf(NULL)
  expect_equal(sum(plot(why)$log_odds), why$log_odds)
  expect_output(print(why), "is classified as")
})

test_that("every released blend and panel can be explained", {
  fits <- Filter(function(fit) inherits(fit, "hdlss_blend"), lapply(saved_cases(), `[[`, "fit"))
  fits <- Filter(function(fit) !isTRUE(fit$model$preparation$reads_all), fits)
  fits <- Filter(function(fit) !needs_adapting(upgrade(fit)), fits)
  expect_gt(length(fits), 5)
  for (fit in fits) {
    x <- setNames(5 + seq_len(fit$p) %% 3, fit$feature_names)
    why <- suppressWarnings(explain_prediction(fit, x, force = TRUE), "hdlss_guard")
    scores <- suppressWarnings(predict(fit, x, "score", force = TRUE), "hdlss_guard")[1, ]
    expect_equal(why$log_odds, (scores[[why$against]] - min(scores)) / (2 * fit$temperature))
  }
})

test_that("a probability is shown as it is, short of certainty", {
  expect_identical(vapply(c(0.99, 0.999, 0.02), chance_phrase, ""), c("99%", "over 99%", "2%"))
})
