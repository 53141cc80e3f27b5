# A rule that records the labels of its training samples, whose first feature is their number.
recorder <- function(record) {
  function(x, y) {
    record(x[, 1], y)
    structure(list(fit = geomclass(x[, -1], y)), class = "without_first")
  }
}
registerS3method("predict", "without_first", function(object, newdata) {
  predict(object$fit, newdata[, -1, drop = FALSE])
})

# The test's result, and the labels of each of its cross-validations: samples x runs.
recorded <- function(study, ...) {
  calls <- list()
  rule <- recorder(function(rows, y) {
    calls[[length(calls) + 1]] <<- replace(rep(NA, length(study$y)), rows, as.integer(y))
  })
  x <- cbind(seq_along(study$y), study$x)
  test <- suppressWarnings(permutation_test(x, study$y, rule, ...), "hdlss_leak")
  runs <- split(calls, (seq_along(calls) - 1) %/% 5)
  list(test = test, labels = sapply(runs, function(run) do.call(pmin, c(run, na.rm = TRUE))))
}

test_that("the null is the cross-validated error under each shuffle, and gives the p-value", {
  study <- random_study(c(9, 12), 20, shift = 0.25, seed = 1)
  found <- recorded(study, times = 15)
  error_with <- function(y) mean(cv_correct(study$x, y, folds = 5)$error)
  errors <- unname(apply(found$labels, 2, error_with))
  expect_identical(found$labels[, 1], as.integer(study$y))
  expect_identical(anyDuplicated(t(found$labels)), 0L)
  expect_equal(c(found$test$observed, found$test$null), errors)
  expect_equal(found$test$p_value, mean(errors <= errors[[1]]))
  blend <- permutation_test(study$x, study$y, times = 1)
  expect_equal(blend$observed, mean(hdlss(study$x, study$y, repeats = 1)$error))
})

test_that("shuffles keep groups whole, stay within pairs, and stay within batches", {
  set.seed(1)
  study <- list(x = matrix(rnorm(24 * 10), 24), y = gl(2, 12))
  expect_within_each <- function(labels, parts) {
    expect_true(all(rowsum(labels, parts) == c(rowsum(as.integer(study$y), parts))))
    expect_identical(anyDuplicated(t(labels)), 0L)
  }
  pairs <- rep(1:12, 2)
  expect_within_each(recorded(study, times = 10, groups = pairs)$labels, pairs)
  # Standardising would hide the samples' numbers from a rule.
  view <- read_labelled(study$x, study$y, design = list(batches = rep(c(1, 2, 1), c(3, 14, 7))))
  expect_within_each(replicate(10, shuffle_of(view, draw_seed())$labels), view$design$batches)
  labels <- recorded(study, times = 10, groups = rep(1:12, each = 2))$labels
  expect_identical(labels[c(TRUE, FALSE), ], labels[c(FALSE, TRUE), ])
  expect_gt(nrow(unique(t(labels))), 8)
  expect_refusal(permutation_test(study$x, study$y, batches = study$y), "No label can be shuffled")
})

test_that("it is exact with replicates, finds a signal, and stops when the answer is plain", {
  set.seed(1)
  tests <- replicate(150, simplify = FALSE, with(
    replicated_noise(12, 20), permutation_test(x, y, "distance", groups = patient, times = 39)
  ))
  p_values <- vapply(tests, `[[`, 0, "p_value")
  expect_lte(sum(p_values <= 0.05), qbinom(0.95, 150, 0.05))
  expect_within(mean(p_values), 0.55, 0.07)
  stopped <- Find(function(test) length(test$null) < 39, tests)
  as_good <- stopped$null <= stopped$observed + 1e-12
  expect_true(sum(as_good) == 20 && tail(as_good, 1))
  expect_equal(stopped$p_value, 20 / length(stopped$null))
  expect_output(print(stopped), "cannot be told from chance")
  study <- sparse_signal(c(12, 12), 50, shift = 1.5)
  expect_identical(permutation_test(study$x, study$y, times = 49)$p_value, 0.02)
})

test_that("it follows the seed, on any back end and from any container", {
  skip_if_not_installed("BiocParallel")
  skip_if_not_installed("DelayedArray")
  skip_on_os("windows")
  study <- random_study(c(9, 12), 20, shift = 0.1, seed = 2)
  noisy <- function(x, y) geomclass(as.matrix(x) + rnorm(length(x)), y)
  for (rule in list("blend", noisy)) {
    run <- function(x, seed = 1, ...) {
      withr::with_seed(seed, list(permutation_test(x, study$y, rule, times = 70, ...), runif(1)))
    }
    expected <- run(study$x)
    expect_false(identical(run(study$x, 2)[[1]]$null, expected[[1]]$null))
    delayed <- DelayedArray::DelayedArray(study$x)
    expect_identical(run(delayed), expected)
    expect_identical(run(delayed, BPPARAM = BiocParallel::MulticoreParam(2)), expected)
  }
})

test_that("it prepares as hdlss() does, and refuses what that refuses", {
  study <- random_study(c(9, 12), 20, seed = 1)
  x <- replace(study$x, 1:3, NA)
  expect_message(permutation_test(x, study$y, times = 2), "Preparing with \"impute\"")
  expect_refusal(permutation_test(x, study$y, "spike"), "3 missing")
  expect_refusal(permutation_test(study$x, study$y, times = 0), "`times` must be")
  expect_refusal(permutation_test(study$x, study$y, n_feature = 3), "does not take `n_feature`")
  study <- replicated_noise()
  expect_guard(permutation_test(study$x, study$y, "distance", times = 2), "replicates")
})

test_that("the recorded seed gives the same test again, and is never a guess", {
  study <- random_study(c(5, 5), 20, seed = 1)
  run <- function() permutation_test(study$x, study$y, "distance", times = 5)
  for (seed in c(0L, 1L, -7L, .Machine$integer.max)) {
    set.seed(seed)
    test <- run()
    expect_identical(test$seed, seed)
    expect_null(run()$seed)
    expect_identical(withr::with_seed(test$seed, run()), test)
  }
  expect_null(withr::with_seed(1, run(), .rng_kind = "L'Ecuyer-CMRG")$seed)
})
