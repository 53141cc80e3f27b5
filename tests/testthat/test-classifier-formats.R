# The fixture is never remade: a release that changes the format adds a new one beside it.
saved <- readRDS(test_path("fixtures", "format-1.rds"))

# A later release may add columns. `rank` was the spike rule's second name for `screening_rank`.
expect_same_table <- function(found, saved, ...) {
  if (!is.null(found$screening_rank)) found$rank <- found$screening_rank
  expect_equal(found[names(saved)], saved, ...)
}

test_that("classifiers saved in format 1 predict what they did", {
  expect_named(
    saved$classifiers, c("geomclass", "nacc", "spikeclass", "fisher_lda", "mrac", "eddr")
  )
  for (case in saved$classifiers) {
    for (type in names(case$predictions)) {
      expect_equal(
        predict(case$fit, saved$newdata, type = type), case$predictions[[type]], tolerance = 1e-12
      )
    }
    expect_output(print(case$fit), "Trained on")
  }
})

test_that("other results saved in format 1 still work", {
  for (case in saved$results) {
    expect_identical(as.data.frame(case$result)[names(case$table)], case$table)
    expect_snapshot(case$result)
  }
  study <- simulate(saved$results$population$result, sizes = saved$results$plan$result$n, seed = 1)
  expect_identical(
    mrac(study$x, study$y, saved$results$plan$result)$alpha, saved$results$plan$result$alpha
  )
})

test_that("a newer format is refused", {
  fit <- saved$classifiers$nacc$fit
  fit$format_version <- 99L
  expect_refusal(predict(fit, saved$newdata), "format version 99.*\n.*update hdlss")
  expect_refusal(print(fit), "format version 99")
})

test_that("a classifier is plain data, and far smaller than its training set", {
  study <- random_study(c(100, 100), 3000, seed = 1)
  for (fit in lapply(analyses[c("geometric", "nacc", "spike", "mrac", "eddr")],
    function(f) f(study$x, study$y))) {
    expect_true(
      all(rapply(unclass(fit), function(field) is.atomic(field) || is.null(field), how = "unlist"))
    )
    expect_lt(length(serialize(fit, NULL)), length(serialize(study$x, NULL)) / 20)
  }
})

test_that("classifiers saved in format 2 predict what they did, and can be capped", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_length(saved$classifiers, 11)
  for (case in saved$classifiers) {
    expect_identical(case$fit$format_version, 2L)
    for (type in names(case$predictions)) {
      found <- predict(case$fit, saved$newdata[[case$data]], type = type, batches = case$batches)
      expect_equal(found, case$predictions[[type]], tolerance = 1e-12)
    }
    expect_equal(cap_error(case$fit, 0.2, "a")$threshold, case$threshold, tolerance = 1e-12)
    expect_output(print(case$fit), "Trained")
  }
})

test_that("classifiers saved in format 2 get today's reports and checks", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  for (case in saved$classifiers) {
    found <- suppressMessages(augment(case$fit, saved$newdata[[case$data]], batches = case$batches))
    expect_identical(found$predicted, case$predictions$class)
    expect_false(anyNA(found$odd))
    expect_identical(confint(evaluate(case$fit)), confint(case$fit))
  }
})

test_that("classifiers saved in format 3 predict and state what they did", {
  kinds <- list(
    `format-3.rds` = c("blend", "batches", "panel", "panel_counts", "capped", "spike"),
    `format-3-release.rds` = c("blend", "panel", "capped", "batches")
  )
  for (file in names(kinds)) {
    saved <- readRDS(test_path("fixtures", file))
    expect_named(saved$classifiers, kinds[[file]])
    for (case in saved$classifiers) {
      expect_identical(case$fit$format_version, 3L)
      for (type in names(case$predictions)) {
        found <- suppressMessages(predict(case$fit, saved$newdata, type, batches = case$batches))
        expect_equal(found, case$predictions[[type]], tolerance = 1e-12)
      }
      expect_equal(cap_error(case$fit, 0.2, "a")$threshold, case$threshold, tolerance = 1e-12)
      expect_same_table(tidy(case$fit), case$table)
      expect_output(print(case$fit), "Trained")
    }
  }
})

test_that("classifiers saved with the further steps of format 3 predict what they did", {
  saved <- readRDS(test_path("fixtures", "format-3-steps.rds"))
  expect_named(saved, c("scale", "snv", "impute_low", "libraries"))
  for (case in saved) {
    found <- suppressWarnings(predict(case$fit, case$newdata, "score"), "hdlss_filled")
    expect_equal(found, case$scores, tolerance = 1e-12)
  }
})

test_that("classifiers saved in format 4 predict and adapt as they did", {
  saved <- readRDS(test_path("fixtures", "format-4.rds"))
  expect_named(saved$classifiers, c("blend", "counts", "geometric", "adapted", "adapted_counts"))
  for (case in saved$classifiers) {
    expect_identical(case$fit$format_version, 4L)
    scores <- function(fit) unguarded(predict(fit, saved$newdata, "score", force = TRUE))
    expect_equal(scores(case$fit), case$scores, tolerance = 1e-12)
    expect_equal(
      scores(unguarded(adapt_classifier(case$fit, saved$newdata, mix = c(1, 1)))), case$adapted
    )
  }
})

test_that("capped, adapted and prepared classifiers of format 4 predict what they did", {
  saved <- readRDS(test_path("fixtures", "format-4-release.rds"))
  expect_length(saved$classifiers, 12)
  for (case in saved$classifiers) {
    expect_identical(case$fit$format_version, 4L)
    for (type in names(case$predictions)) {
      found <- unguarded(predict(case$fit, saved$newdata[[case$data]], type))
      expect_equal(found, case$predictions[[type]], tolerance = 1e-12)
    }
    expect_output(print(case$fit), "Trained")
  }
})

test_that("classifiers of every format name their rule, and can be capped, adapted and shown", {
  today <- geomclass(iris[1:4], iris$Species)
  for (case in saved_cases()) {
    fit <- upgrade(case$fit)
    expect_setequal(class(fit), class(case$fit))
    expect_true(all(setdiff(names(today), c("cutoffs", "traces")) %in% names(fit)))
    expect_named(fit$provenance, names(today$provenance))
    expect_identical(glance(case$fit)$classifier, rule_of(fit)$kind[[1]])
    expect_s3_class(tidy(case$fit), "data.frame")
  }
  saved <- readRDS(test_path("fixtures", "format-4-release.rds"))
  for (case in saved$classifiers[c("capped_eddr", "capped_mrac", "adapted_capped_eddr")]) {
    here <- unguarded(adapt_classifier(case$fit, saved$newdata$lab))
    expect_output(print(here), "is gone")
    expect_identical(nrow(tidy(here)), 2L)
    expect_refusal(predict(here, saved$newdata$lab, "prob"), "no probabilities")
  }
  expect_identical(without_layers(upgrade(saved$classifiers$capped_eddr$fit))$protect, "b")
  for (case in saved$classifiers[c("adapted_panel", "lost_cap", "capped_panel")]) {
    new <- saved$newdata[[case$data]]
    expect_predicts(score_from_tidy(tidy(case$fit), new), case$fit, new)
  }
})

test_that("the documented fields of every saved classifier survive its migration", {
  documented <- c(
    "error", "auc", "features", "contribution", "chosen", "weights", "repeats", "warnings", "size",
    "path", "stand_ins", "all_features", "next_cohort", "by_cohort", "uncapped", "threshold",
    "protect", "alpha", "confidence", "classes", "sizes", "rule", "cutoffs", "traces", "b",
    "cutoff", "distance", "delta", "needed", "loo_error", "ranking", "criterion", "temperature"
  )
  for (case in saved_cases()) {
    saved <- Filter(length, unclass(case$fit)[intersect(documented, names(case$fit))])
    fit <- upgrade(case$fit)
    expect_equal(unclass(fit)[names(saved)], saved, tolerance = 1e-12)
    of_adapting <- c("n", "mix", "matched", "weight")
    expect_identical(fit[["adaptation"]][of_adapting], case$fit[["adaptation"]][of_adapting])
  }
})

test_that("classifiers saved in format 5 predict, judge and state what they did", {
  saved <- fixture(5)
  expect_length(saved$classifiers, 29)
  quietly <- function(call) suppressMessages(suppressWarnings(call, "hdlss_warning"))
  for (case in saved$classifiers) {
    expect_identical(case$fit$format_version, 5L)
    expect_same_table(tidy(case$fit), case$table, tolerance = 1e-10)
    expect_equal(confint(case$fit), case$limits, tolerance = 1e-12)
    expect_output(print(case$fit), "Trained")
    if (is.null(case$data)) next
    new <- saved$newdata[[case$data]]
    if (!is.null(case$rows)) new <- new[case$rows, ]
    for (type in names(case$predictions)) {
      found <- quietly(predict(case$fit, new, type, batches = case$batches))
      expect_equal(found, case$predictions[[type]], tolerance = 1e-12)
    }
    judged <- quietly(augment(case$fit, new, batches = case$batches))
    # A call that rests on values filled low was then "clear".
    same <- setdiff(names(case$samples), if ("impute_low" %in% case$fit$prepare) "verdict")
    expect_equal(judged[same], case$samples[same])
  }
  named <- adapt_classifier(saved$classifiers$cohorts$fit, "q")
  expect_equal(
    quietly(predict(named, saved$newdata$logs, "score")),
    saved$classifiers$cohorts_named$predictions$score
  )
})

test_that("other results saved in format 5 are shown, and go on their classifier's page", {
  saved <- fixture(5)
  withr::local_pdf(NULL)
  for (case in saved$results) {
    expect_equal(as.data.frame(case$result), case$table)
    expect_output(print(summary(case$result)))
    expect_s3_class(plot(case$result), "data.frame")
  }
  results <- lapply(saved$results, `[[`, "result")
  blend <- saved$classifiers$blend$fit
  again <- unguarded(evaluate(blend, saved$newdata$logs, gl(2, 4, labels = c("a", "b"))))
  expect_equal(confint(results$evaluation), confint(again))
  skip_if_not(capabilities("png"))
  page <- page_text(
    blend, saved$classifiers$capped$fit, results$evaluation, results$capped_evaluation,
    results$permutation, results$covariates
  )
  expect_no_match(toString(page), "Unchecked|not of the classifier above")
})
