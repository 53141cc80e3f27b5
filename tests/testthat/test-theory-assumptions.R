test_that("the measures match their definitions, on either side of n = p", {
  for (p in c(4, 300)) {
    study <- random_study(c(12, 20), p, seed = 1)
    x <- study$x + outer(rnorm(32), rnorm(p, sd = 0.4))
    found <- check_assumptions(x, study$y)
    spike <- vapply(by_class(x, study$y), function(class) {
      values <- eigen(cov(class), symmetric = TRUE)$values
      min((values[1] - sum(values[-1]) / (nrow(class) - 2))^2 / naive_trace_of_square(class), 1)
    }, 0)
    traces <- vapply(by_class(x, study$y), function(class) tr(cov(class)), 0)
    variances <- sort(diag(naive_pooled(x, study$y)), decreasing = TRUE)
    expect_equal(found$spike, spike)
    expect_equal(found$trace_ratio, max(traces) / min(traces))
    expect_equal(found$concentration, sum(variances[seq_len(ceiling(p / 100))]) / sum(variances))
  }
})

test_that("clean data pass, and each fault raises its own flag with advice", {
  study <- simulate(hd_population(rbind(0, rep(0.2, 1000))), sizes = 25, seed = 1)
  check <- function(x) check_assumptions(x, study$y)
  flags <- function(x) names(which(check(x)$flagged))
  expect_identical(flags(study$x), character())
  expect_output(print(check(study$x)), "Nothing is flagged")
  set.seed(1)
  spiked <- study$x + outer(runif(50, -1, 1), rnorm(1000, sd = 0.5))
  expect_true("spike" %in% flags(spiked))
  expect_output(print(check(spiked)), "cap_error")
  expect_identical(flags(study$x * as.integer(study$y)), "trace_ratio")
  uneven <- sweep(study$x, 2, rep(c(8, 1), c(10, 990)), "*")
  expect_true("concentration" %in% flags(uneven))
  expect_output(print(check(uneven)), "take\\slogs")
  study$x[17, ] <- 1.4 * study$x[17, ]
  expect_identical(check(study$x)$outliers, 17L)
})

test_that("the comparison is each rule's leave-one-out error and size", {
  study <- random_study(c(9, 12), 8, seed = 1)
  quick <- c("geometric", "distance", "fisher", "nacc", "fair", "dlda", "spike")
  expect_setequal(rownames(compare_rules(study$x, study$y)$error), c(quick, "blend"))
  found <- compare_rules(study$x, study$y, quick)
  for (rule in rownames(found$error)) {
    expect_equal(found$error[rule, ], cv_correct(study$x, study$y, rule, "loo")$error)
  }
  expect_identical(found$n_features[["fair"]], length(nacc(study$x, study$y, "fair")$features))
  expect_false(is.unsorted(as.data.frame(found)$balanced_error))
})

test_that("folds hold every sample out once", {
  study <- random_study(c(9, 12), 30, shift = 0.3, seed = 1)
  fold <- ave(seq_along(study$y), study$y, FUN = seq_along) %% 3
  wrong <- logical(21)
  for (out in split(1:21, fold)) {
    wrong[out] <- predict(
      spikeclass(study$x[-out, ], study$y[-out]), study$x[out, ]
    ) != study$y[out]
  }
  expect_equal(
    compare_rules(study$x, study$y, "spike", folds = 3)$error[1, ], c(tapply(wrong, study$y, mean))
  )
})

test_that("a rule that does not apply is skipped unless it was asked for; bad data are not", {
  study <- random_study(c(5, 5), 30, seed = 1)
  expect_named(compare_rules(study$x, study$y)$skipped, "fisher")
  expect_output(print(compare_rules(study$x, study$y)), "Skipped fisher")
  expect_refusal(compare_rules(study$x, study$y, "fisher"), "at least 32 samples")
  expect_refusal(compare_rules(replace(study$x, 3, NA), study$y), "missing or infinite")
})

test_that("a paper's report says when its assumptions fail, and is quiet on the papers' designs", {
  reports <- list(
    function(x, y) mrac_sample_size(x, y, 0.1, 50),
    function(x, y) suppressWarnings(mrac(x, y, 0.1, 50, published = TRUE)),
    function(x, y) suppressWarnings(mrac(x, y, mrac_sample_size(x, y, 0.1, 50, published = TRUE))),
    error_hyf, function(x, y) error_bound(x, y, published = TRUE), function(x, y) eddr(x, y, 0.1)
  )
  text_of <- function(report, study) paste(capture.output(report(study$x, study$y)), collapse = " ")
  clean <- simulate(hd_population(rbind(0, rep(0.2, 256)), 0.5^lags(256)), sizes = 32, seed = 1)
  set.seed(1)
  spiked <- list(x = clean$x + outer(rnorm(64), rnorm(256)), y = clean$y)
  for (report in reports) {
    expect_no_match(text_of(report, clean), "fail the paper")
    expect_match(
      text_of(report, spiked), "fail the paper's assumptions: one direction.*hdlss\\(\\)"
    )
  }
  unequal <- list(x = clean$x * as.integer(clean$y), y = clean$y)
  expect_match(text_of(reports[[6]], unequal), "differ in total variance.*cap_error")
  expect_no_match(text_of(reports[[1]], unequal), "fail the paper")
})
