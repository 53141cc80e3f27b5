# Normal classes of these sizes in shuffled order, with unequal means and variances.
random_study <- function(sizes, p, shift = 0.5, seed = NULL) {
  if (!is.null(seed)) set.seed(seed)
  y <- sample(factor(rep(letters[seq_along(sizes)], sizes)))
  means <- matrix(rnorm(length(sizes) * p, sd = shift), length(sizes))
  x <- matrix(
    rnorm(length(y) * p), length(y)
  ) * (1 + 0.1 * as.integer(y)) + means[y, , drop = FALSE]
  colnames(x) <- paste0("g", seq_len(p))
  list(x = x, y = y)
}

# Skips without the file, unless HDLSS_REQUIRE_DATA says that the data must be there.
study_data <- function(name) {
  study <- paper_data(name, download = FALSE)
  if (is.null(study)) {
    if (nzchar(Sys.getenv("HDLSS_REQUIRE_DATA"))) {
      stop(name, " is required, and is not in HDLSS_DATA")
    }
    testthat::skip(paste(name, "is not in HDLSS_DATA"))
  }
  study
}

expect_refusal <- function(call, pattern) {
  testthat::expect_error(call, pattern, class = "hdlss_error")
}

# The value of a call that must give just this one kind of guard's warning.
expect_guard <- function(call, guard, pattern = NULL) {
  testthat::expect_warning(value <- call, pattern, class = paste0("hdlss_", guard))
  invisible(value)
}

# `shifted` of the features differ between two classes of these sizes.
sparse_signal <- function(sizes, p = 500, shifted = 20, shift = 1) {
  y <- factor(rep(c("a", "b"), sizes))
  x <- matrix(rnorm(length(y) * p), length(y), dimnames = list(NULL, paste0("g", seq_len(p))))
  x[y == "b", seq_len(shifted)] <- x[y == "b", seq_len(shifted)] + shift
  list(x = x, y = y)
}

replicated_noise <- function(patients = 20, p = 300) {
  patient <- rep(seq_len(patients), each = 3)
  x <- matrix(rnorm(patients * p), patients)[patient, ] + rnorm(3 * patients * p, sd = 0.5)
  list(x = x, y = gl(2, 1.5 * patients), patient = patient)
}

# Blocks this small cut even tiny data into many.
local_small_blocks <- function(frame = parent.frame()) {
  previous <- DelayedArray::getAutoBlockSize()
  suppressMessages(DelayedArray::setAutoBlockSize(6000))
  withr::defer(suppressMessages(DelayedArray::setAutoBlockSize(previous)), frame)
}

# Among many sound samples, one in a thousand is far or has a wild value.
predict_many <- function(...) suppressWarnings(predict(...), c("hdlss_odd", "hdlss_wild"))

class_errors <- function(fit, test, ...) {
  c(tapply(predict_many(fit, test$x, ...) != test$y, test$y, mean))
}

expect_within <- function(actual, expected, margin) {
  testthat::expect_lte(max(abs(actual - expected)), margin)
}

# Every public function of data, as a function of x and y; test-structure.R sees that none is left
# out. They suit two classes with more samples than features.
analyses <- list(
  geometric = function(x, y, ...) geomclass(x, y, ...),
  distance = function(x, y, ...) geomclass(x, y, "distance", ...),
  nacc = function(x, y, ...) nacc(x, y, ...),
  fair = function(x, y, ...) nacc(x, y, "fair", ...),
  mrmr = function(x, y, ...) nacc(x, y, "mrmr", ...),
  mrmr_mi = function(x, y, ...) nacc(x, y, "mrmr_mi", min(5, ncol(x)), ...),
  spike = function(x, y, ...) spikeclass(x, y, ...),
  blend = function(x, y, ...) hdlss(x, y, prepare = "none", ...),
  panel = function(x, y, ...) select_panel(x, y, c(1, 3), prepare = "none", repeats = 1, ...),
  capped = function(x, y, ...) {
    cap_error(geomclass(x, y, ...), 0.2, sort(unique(as.character(y)))[[1]])
  },
  fisher = function(x, y, ...) fisher_lda(x, y, ...),
  mrac = function(x, y, ...) {
    suppressWarnings(mrac(x, y, 0.1, ..., published = TRUE), "hdlss_warning")
  },
  eddr = function(x, y, ...) eddr(x, y, 0.2, 0.8, ...),
  eddr_normal = function(x, y, ...) eddr(x, y, 0.2, 0.8, method = "normal", ...),
  eddr_order = function(x, y, ...) eddr(x, y, 0.3, method = "order", ...),
  hyf = function(x, y, ...) error_hyf(x, y, ...),
  bound = function(x, y, ...) error_bound(x, y, ...),
  plan = function(x, y, ...) mrac_sample_size(x, y, 0.1, ...),
  cv_geometric = function(x, y, ...) cv_correct(x, y, ...),
  cv_fisher = function(x, y, ...) cv_correct(x, y, "fisher", ...),
  cv_lambda = function(x, y, ...) cv_correct(x, y, "fisher", "leave_lambda_out", ...),
  cv_shift = function(x, y, ...) cv_correct(x, y, "fisher", "cutoff_shift", ...),
  cv_plugin = function(x, y, ...) cv_correct(x, y, "fisher", "plugin", ...),
  cv_fair = function(x, y, ...) cv_correct(x, y, "fair", "loo", ...),
  cv_spike = function(x, y, ...) cv_correct(x, y, "spike", "loo", ...),
  assumptions = function(x, y, ...) check_assumptions(x, y, ...),
  comparison = function(x, y, ...) compare_rules(x, y, c("distance", "dlda"), folds = 3, ...),
  learning = function(x, y, ...) withr::with_seed(1, learning_curve(x, y, "distance", ...)),
  shuffles = function(x, y, ...) {
    withr::with_seed(1, permutation_test(x, y, "distance", times = 3, ...))
  }
)
wide_analyses <- analyses[!names(analyses) %in% c("fisher", "cv_fisher", "cv_lambda", "cv_shift",
  "cv_plugin")]

# A classifier remembers its assay's name, which is all that tells one container from another.
without_assay <- function(result) {
  if (is_classifier(result)) result$reading["assay"] <- list(NULL)
  result
}

without_warnings <- function(result) with_warnings(result, character())

# The code that the remedy of a refusal or a warning gives between backticks.
advised_line <- function(call, pattern = "`([^`]*[(][^`]*)`") {
  text <- tryCatch(call, hdlss_error = conditionMessage, hdlss_warning = conditionMessage)
  remedy <- sub("^[^\n]*\n", "", text)
  str2lang(regmatches(remedy, regexec(pattern, remedy))[[1]][[2]])
}

unguarded <- function(call) suppressWarnings(call, "hdlss_guard")

# The guards change no figure, and would take half the time of a long simulation.
local_no_guards <- function(frame = parent.frame()) {
  registry <- hdlss:::registry
  guards <- registry$guards
  registry$guards <- list()
  withr::defer(assign("guards", guards, registry), frame)
}

fixture <- function(name) readRDS(testthat::test_path("fixtures", paste0("format-", name, ".rds")))

# Every classifier that an earlier release saved, with what it gave then.
saved_cases <- function() {
  saved <- lapply(dir(testthat::test_path("fixtures"), "^format-", full.names = TRUE), readRDS)
  unlist(lapply(saved, function(one) if (is.null(one$classifiers)) one else one$classifiers), FALSE)
}

# A fit remembers whether its labels came in another order, for the calls that follow.
expect_same_fit <- function(fit, expected) {
  testthat::expect_identical(hdlss:::with_provenance(fit, reordered = NULL), expected)
}
