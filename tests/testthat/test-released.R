# What `found` has of the fields of `expected`: a later release may add fields, or further metrics.
released_part <- function(found, expected) {
  if (!is.list(expected) || is.null(names(expected))) {
    return(found)
  }
  if (!is.null(expected[["metric"]])) found <- head(found, nrow(expected))
  expected <- Filter(Negate(is.null), expected)
  Map(function(name, part) released_part(found[[name]], part), names(expected), expected)
}

# `corrected` matches the paths, such as "cap/tidy/error", that NEWS.md lists as corrections.
expect_released <- function(found, version, corrected) {
  expected <- readRDS(testthat::test_path("fixtures", paste0("numbers-", version, ".rds")))
  testthat::expect_named(found, names(expected))
  for (call in names(expected)) {
    parts <- lapply(list(found[[call]], expected[[call]]), released_part, expected[[call]])
    parts <- lapply(parts, shapes_only, call, paste(corrected, collapse = "|"))
    testthat::expect_equal(parts[[1]], parts[[2]], tolerance = 1e-10, label = call)
  }
}

# A corrected field must still be there, in its released shape.
shapes_only <- function(value, path, corrected) {
  if (grepl(corrected, path)) {
    list(typeof(value), length(value), attributes(value))
  } else if (is.list(value) && !is.null(names(value))) {
    Map(shapes_only, value, paste0(path, "/", names(value)), corrected)
  } else {
    value
  }
}

# Within batches and the user's own folds. test-cohorts.R has the right values.
within_strata <- c(
  "^(blend_|adapted_)?batches/(auc|glance/auc.*|confint)$",
  "^cv_sites/((tidy/)?(error|raw|loo|lower|upper)|auc|interval|between|glance/.*(error|auc).*)$"
)

# The degrees of freedom stop where limma's do. test-rule-blend-tests.R has the right values.
capped_df <- "/(tests/df|tidy/q_value)$"

test_that("released calls give the numbers of the first release", {
  expect_released(released_numbers(), "0.1.0", "/(format_version|interval)$")
})

test_that("released calls give the numbers of the second release", {
  expect_released(second_release_numbers(), "0.2.0", c(
    "/(format_version|interval|beats_chance|within_noise)$", "^cv.*/tidy/(lower|upper)$",
    "^(blend.*|cap|cap_confident)/(.*/)?(temperature|prob|prob_.*)$",
    "^cap.*/(error|glance/(balanced_error|classifier))$",
    "^curve_three/(tidy/)?(lower|reason)$", within_strata,
    "^curve/(tidy/)?(error|lower|upper|reason|curve/level|curve/variance)$",
    # In a few of these folds no member of the blend works, and the classes are unequal.
    "^compare/(tidy/)?auc$", "^curve/(measured/error|measured/separation|curve/slope)$"
  ))
})

test_that("released calls give the numbers of the third release", {
  expect_released(third_release_numbers(), "0.3.0", c(
    "/(format_version|version)$", "^blend_batches/(tests/(statistics|df)|tidy/q_value)$",
    "^covariate_numbers/(.*/)?(p_value|adjusted_auc)$", "^cap.*/glance/classifier$",
    "^covariate_levels/(.*/)?adjusted_auc$",
    "^cohort/((metrics|tidy)/(lower|upper)|glance/auc_(lower|upper))$", within_strata,
    capped_df, "^(blend|panel)_three/(.*/)?(temperature|prob|prob_.*)$"
  ))
})

test_that("released calls give the numbers of the fourth release", {
  expect_released(fourth_release_numbers(), "0.4.0", c(
    "/(format_version|version)$", "^cap(_eddr)?/glance/classifier$", within_strata, capped_df,
    "^covariates/(.*/)?(p_value|adjusted_auc)$"
  ))
})

test_that("by default a blend has the released classes and scores", {
  expected <- readRDS(test_path("fixtures", "numbers-0.2.0.rds"))
  study <- random_study(c(22, 26), 60, shift = 0.25, seed = 3)
  fit <- hdlss(study$x, study$y)
  expect_equal(predict(fit, study$x[1:15, ] + 0.3, "score"), expected$blend$score)
  once <- hdlss(study$x, study$y, repeats = 1)
  expect_equal(cap_error(once, 0.1, "b")$error[["a"]], expected$cap$error[["a"]])
})
