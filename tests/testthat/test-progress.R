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
