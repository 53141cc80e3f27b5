# The results of forked children. It gives up on them after a while: a hang must not hang the tests.
results_of <- function(children) {
  deadline <- Sys.time() + 60
  lapply(children, function(child) {
    patience <- max(1, difftime(deadline, Sys.time(), units = "secs"))
    result <- parallel::mccollect(child, wait = FALSE, timeout = patience)
    if (is.null(result)) tools::pskill(child$pid, tools::SIGKILL)
    result[[1]]
  })
}

in_child <- function(run) results_of(list(parallel::mcparallel(run())))[[1]]

run_script <- function(name) {
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  script <- testthat::test_path("scripts", name)
  system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE)
}

test_that("a forked child works after its parent has used threads", {
  skip_on_os("windows")
  skip_on_cran()
  withr::local_options(hdlss.threads = 2)
  study <- random_study(c(30, 30), 8000, seed = 1)
  run <- function(...) error_hyf(study$x, study$y)$error
  expected <- run()
  expect_identical(in_child(run), expected)
  expect_identical(
    in_child(function() parallel::mclapply(1:2, run, mc.cores = 2)), list(expected, expected)
  )
  expect_identical(run(), expected)
})

# R looks for an interrupt on every thousandth evaluation, so each child starts at another point of
# that cycle.
stop_at_each_phase <- function(arm, press = function(child) NULL) {
  study <- random_study(c(150, 150), 2000, shift = 0, seed = 1)
  started <- withr::local_tempdir()
  run <- function(phase) {
    for (step in seq_len(phase)) eval(quote(step))
    stopped <- tryCatch(
      {
        file.create(file.path(started, Sys.getpid()))
        arm()
        # Left alone, this would run for far longer than the child is waited for.
        cv_correct(study$x, study$y, "nacc", ranking = "mrmr", max_pairs = Inf, progress = FALSE)
      },
      interrupt = function(condition) "interrupted",
      error = conditionMessage
    )
    list(stopped, identical(geomclass(study$x, study$y), expected))
  }
  expected <- geomclass(study$x, study$y)
  children <- lapply(seq(0, 990, by = 33), function(phase) parallel::mcparallel(run(phase)))
  deadline <- Sys.time() + 60
  while (length(dir(started)) < length(children) && Sys.time() < deadline) Sys.sleep(0.05)
  Sys.sleep(1)
  lapply(children, press)
  unique(results_of(children))
}

test_that("Ctrl-C stops a long call, and the session goes on", {
  skip_on_os("windows")
  skip_on_cran()
  results <- stop_at_each_phase(
    function() NULL, function(child) tools::pskill(child$pid, tools::SIGINT)
  )
  expect_identical(results, list(list("interrupted", TRUE)))
})

test_that("a time limit stops a long call with R's own error", {
  skip_on_os("windows")
  skip_on_cran()
  results <- stop_at_each_phase(function() setTimeLimit(elapsed = 1))
  expect_identical(results, list(list(gettext("reached elapsed time limit", domain = "R"), TRUE)))
})

test_that("an oversized job is refused with both figures", {
  tall <- random_study(c(20000, 20000), 2, seed = 1)
  expect_refusal(
    cv_correct(tall$x, tall$y),
    "needs about [0-9.]+ GiB of working memory, and the limit is 4.0 GiB"
  )
  expect_refusal(simulate(hd_population(matrix(0, 2, 1e5)), sizes = 1e9), "TiB")
  withr::local_options(hdlss.max_memory = 1000)
  study <- random_study(c(30, 30), 20)
  for (analyse in analyses) {
    expect_refusal(analyse(study$x, study$y), "limit is 1000.0 bytes.*\n.*hdlss.max_memory")
  }
})

test_that("bad options are named", {
  study <- random_study(c(4, 4), 3, seed = 1)
  withr::with_options(
    list(hdlss.threads = 0), expect_refusal(geomclass(study$x, study$y), "hdlss.threads")
  )
  withr::with_options(
    list(hdlss.max_memory = "4G"), expect_refusal(geomclass(study$x, study$y), "hdlss.max_memory")
  )
})

test_that("a damaged model is an error, not a crash or a panic message", {
  study <- random_study(c(4, 4), 3, seed = 1)
  fit <- geomclass(study$x, study$y)
  fit$model$means <- "damaged"
  expect_refusal(predict(fit, study$x), "did not expect")
})

test_that("every binding is safe under gctorture()", {
  skip_on_cran()
  skip_if_not_installed("DelayedArray")
  # A collection walks everything that other tests have loaded, so this needs a fresh process.
  expect_identical(run_script("gctorture.R"), "done")
})

test_that("the package can be unloaded after it has used threads", {
  skip_on_cran()
  expect_identical(run_script("unload.R"), "identical")
})

test_that("what the workers of an interrupted or failed call left behind is never a result", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("BiocParallel")
  # The leftovers would spoil other tests' workers, so this needs a fresh process.
  outcomes <- run_script("abandoned-workers.R")
  expect_identical(outcomes[c(1, 3, 4)], c("interrupted", "right", "A worker failed"))
  expect_true(all(outcomes[c(2, 5:7)] %in% c("right", "A worker failed")))
})

test_that("the temporary copy is found in a folder whose name the locale cannot spell", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("DelayedArray")
  folder <- file.path(withr::local_tempdir(), rawToChar(charToRaw("donn\u00e9es")))
  dir.create(folder)
  withr::local_envvar(TMPDIR = folder, LC_ALL = "C")
  expect_identical(run_script("temporary-copy.R"), "identical")
})

test_that("reports and warnings work where the decimal mark is a comma", {
  withr::local_options(OutDec = ",")
  withr::local_pdf(NULL)
  study <- random_study(c(10, 10), 1200, shift = 0.2, seed = 1)
  for (analyse in wide_analyses) {
    expect_warning(capture.output(print(summary(result <- analyse(study$x, study$y)))), NA)
    expect_warning(plot(result), NA)
  }
  expect_output(print(fit <- geomclass(study$x, study$y)), "1 200 features")
  expect_silent(expect_refusal(predict(fit, 5000 * study$x), " [0-9] [0-9]00 times"))
})
