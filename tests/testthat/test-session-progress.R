# Each state of the progress line while `expression` runs.
lines_shown <- function(expression) {
  shown <- capture.output(invisible(expression), type = "message")
  unlist(strsplit(shown, "\r", fixed = TRUE))[-1]
}

expect_erased <- function(lines) {
  expect_identical(lines[[length(lines)]], strrep(" ", nchar(trimws(lines[[length(lines) - 1]]))))
  expect_null(state$line)
}

local_binding <- function(name, value, frame = parent.frame()) {
  original <- get(name, asNamespace("hdlss"))
  withr::defer(assignInNamespace(name, original, "hdlss"), frame)
  assignInNamespace(name, value, "hdlss")
}

local_no_patience <- function(frame = parent.frame()) {
  for (name in c("seconds_before_line", "seconds_before_bar")) local_binding(name, 0, frame)
}

test_that("a user's slow function gets a bar, which the calls within it share", {
  study <- random_study(c(3, 3), 4, seed = 1)
  slow <- function(x, y) {
    Sys.sleep(0.3)
    geomclass(x, y)
  }
  lines <- lines_shown(found <- cv_correct(study$x, study$y, slow, "loo", progress = TRUE))
  expect_match(lines[-length(lines)], "^cv_correct\\(\\): [0-9]+ s, step 1 \\|[= ]{30}\\| [0-9]+%")
  expect_match(lines[[length(lines) - 1]], "100%")
  expect_erased(lines)
  expect_identical(found$error, cv_correct(study$x, study$y, method = "loo")$error)
})

test_that("one long call of the core shows its progress until it is stopped", {
  skip_on_cran()
  withr::local_options(hdlss.progress = TRUE)
  study <- random_study(c(150, 150), 2000, shift = 0, seed = 1)
  lines <- lines_shown(expect_error({
    setTimeLimit(elapsed = 3, transient = TRUE)
    cv_correct(study$x, study$y, "nacc", ranking = "mrmr", max_pairs = Inf)
  }, gettext("reached elapsed time limit", domain = "R")))
  setTimeLimit()
  expect_match(lines, "^cv_correct\\(\\): [0-9]+ s, step 1 \\|", all = FALSE)
  expect_erased(lines)
})

test_that("reading delayed data shows progress under the name of the user's call", {
  skip_if_not_installed("DelayedArray")
  local_no_patience()
  local_small_blocks()
  study <- random_study(c(10, 10), 200, seed = 1)
  x <- DelayedArray::DelayedArray(study$x)
  fit <- geomclass(x, study$y)
  withr::local_options(hdlss.progress = TRUE)
  expect_match(lines_shown(hdlss::hdlss(x, study$y)), "^hdlss\\(\\).*100%", all = FALSE)
  expect_match(lines_shown(predict(fit, x)), "^predict\\(\\).*100%", all = FALSE)
  lines <- lines_shown(shown <- geomclass(x, study$y))
  expect_match(lines, "^geomclass\\(\\).*100%", all = FALSE)
  expect_erased(lines)
  expect_identical(shown, fit)
})

test_that("the argument overrules the option, and a short call shows nothing", {
  study <- random_study(c(4, 4), 4, seed = 1)
  run <- function(...) lines_shown(cv_correct(study$x, study$y, geomclass, "loo", ...))
  withr::local_options(hdlss.progress = TRUE)
  local_binding("now", function() 0)
  expect_length(run(), 0)
  local_no_patience()
  expect_gt(length(run()), 0)
  expect_length(run(progress = FALSE), 0)
  withr::local_options(hdlss.progress = FALSE)
  expect_length(run(), 0)
  expect_gt(length(run(progress = TRUE)), 0)
  withr::local_options(hdlss.progress = "yes")
  expect_refusal(geomclass(study$x, study$y), "hdlss.progress.*TRUE or FALSE")
})

test_that("forked children leave the line to their parent", {
  skip_on_os("windows")
  local_no_patience()
  study <- random_study(c(3, 3), 4, seed = 1)
  in_child <- function() {
    lines_shown(c(cv_correct(study$x, study$y, geomclass, "loo"), inform("A message.")))
  }
  shown <- list()
  forking <- function(x, y) {
    shown <<- c(shown, parallel::mccollect(parallel::mcparallel(list(in_child()))))
    geomclass(x, y)
  }
  expect_erased(lines_shown(cv_correct(study$x, study$y, forking, "loo", progress = TRUE)))
  expect_length(shown, 6)
  expect_length(unlist(shown), 0)
})

# What is said while a clock of our own runs, on which each fit takes `seconds`.
said_with_fits_of <- function(seconds, analyse, ...) {
  clock <- 0
  local_binding("now", function() clock)
  rule <- function(x, y) {
    clock <<- clock + seconds
    geomclass(x, y)
  }
  study <- random_study(c(6, 6), 4, seed = 1)
  capture.output(invisible(analyse(study$x, study$y, rule, ...)), type = "message")
}

test_that("a long call says once how long it will be, and what would be quicker", {
  # 12 samples and 30 pairs.
  expect_identical(
    said_with_fits_of(10, cv_correct),
    "At this pace, the call may take about 7 minutes. `folds = 10` would be quicker."
  )
  expect_match(said_with_fits_of(10, cv_correct, "leave_two_out"), "`folds = 10`, without `method`")
  expect_match(said_with_fits_of(10, cv_correct, folds = 4), "40 seconds. A machine with more")
  expect_match(said_with_fits_of(10, compare_rules), "2 minutes. `folds = 10`")
  expect_match(said_with_fits_of(1, learning_curve), "50 seconds")
  expect_match(said_with_fits_of(1, permutation_test), "17 minutes. `times = 99`")
  expect_length(said_with_fits_of(0.7, cv_correct), 0)
  expect_length(said_with_fits_of(10, cv_correct, progress = FALSE), 0)
  expect_null(state$wait)
})

test_that("a loop of the core is timed too, and not by its first task alone", {
  clock <- 0
  local_binding("now", function() clock)
  note_pace <- watch_pace()
  poll <- function(at, share) {
    clock <<- at
    capture.output(note_pace(1, share), type = "message")
  }
  expect_length(c(poll(0, 0), poll(10, 1 / 80), poll(11, 8 / 80)), 0)
  said <- poll(15, 8 / 80)
  expect_match(said, "about 2 minutes")
  expect_length(poll(22, 16 / 80), 0)

  skip_on_cran()
  local_binding("now", function() 1000 * proc.time()[["elapsed"]])
  study <- random_study(c(40, 40), 2000, shift = 0, seed = 1)
  said <- capture.output(expect_error({
    setTimeLimit(elapsed = 3, transient = TRUE)
    cv_correct(study$x, study$y, "blend")
  }, gettext("reached elapsed time limit", domain = "R")), type = "message")
  setTimeLimit()
  expect_match(said, "`folds = 10` would be quicker")
})
