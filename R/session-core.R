# Calling the Rust core, and turning its failures into R conditions.

state <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  registry$rules <- built_in_rules()
  registry$guards <- built_in_guards()
  registry$of_new_cohorts <- names(new_cohort_guards())
  registry$layers <- built_in_layers()
  registry$schemes <- list(folds = folds_scheme(), cohorts = cohorts_scheme())
  state$version <- unname(getNamespaceVersion(pkgname))
  state$is_worker <- FALSE
  state$is_refit <- FALSE
  state$process <- Sys.getpid()
  state$is_checking <- any(nzchar(Sys.getenv(c("_R_CHECK_PACKAGE_NAME_", "_R_CHECK_LIMIT_CORES_"))))
  register_frameworks()
}

.onUnload <- function(libpath) unregister_frameworks()

# The limits that the core works under. It is asked so often that getOption() would show.
core_limits <- function() {
  threads <- .Options[["hdlss.threads"]]
  if (!is.null(threads) && !is_thread_count(threads)) {
    abort("`options(hdlss.threads)` must be a whole number from 1 to 1024.", "NULL uses all cores.")
  }
  max_memory <- .Options[["hdlss.max_memory"]]
  if (is.null(max_memory)) {
    max_memory <- 4 * 1024^3
  } else if (!is_number(max_memory) || max_memory <= 0) {
    abort("`options(hdlss.max_memory)` must be a positive number of bytes.", "NULL means 4 GiB.")
  }
  if (state$is_checking) threads <- min(threads, 2L)
  list(threads = threads, max_memory = max_memory)
}

is_thread_count <- function(value) {
  is_number(value) && value >= 1 && value <= 1024 && value == floor(value)
}

# A binding's result, or its failure as a value.
try_core <- function(binding, ...) {
  with_line(function(line) {
    # Most calls end before the first poll, and never make the watcher.
    binding(c(core_limits(), report = report_from_core(line, watch_pace())), ...)
  })
}

# Call a binding, and raise its failure if it has one.
call_core <- function(binding, ..., about = NULL) {
  result <- try_core(binding, ...)
  if (inherits(result, "hdlss_failure")) raise_failure(result, about)
  result
}

raise_failure <- function(failure, about, remedy = remedies[[failure$kind]]) {
  if (failure$kind == "Interrupted") {
    erase_progress()
    # The error is R's own for a time limit.
    if (inherits(failure$details, "error")) stop(failure$details)
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    # As R does, so that the prompt is not left on the line of the terminal's "^C".
    cat("\n", file = stderr())
    invokeRestart("abort")
  }
  message <- failure$message
  marks <- gregexpr("<(class|sample|feature) [0-9]+>", message)
  regmatches(message, marks) <- lapply(regmatches(message, marks), function(found) {
    parts <- strsplit(gsub("[<>]", "", found), " ", fixed = TRUE)
    vapply(parts, function(part) name_in(about, part[[1L]], as.integer(part[[2L]])), "")
  })
  abort(message, c(remedy, if (failure$kind == "Internal") failure$details$detail), failure$kind)
}

# A class, sample or feature of a view, as its user knows it.
name_in <- function(view, what, index) {
  if (what == "class") {
    return(paste("class", quoted(view$classes[[index]])))
  }
  axis <- paste0(what, "s")
  position <- stored_positions(view, axis)[[index]]
  name <- view[[paste0(what, "_names")]][position]
  if (!is.null(view$origins)) position <- view$origins[[axis]][[position]]
  paste0(what, " ", position, if (length(name)) paste0(" (", quoted(name), ")"))
}

# Only the first few are looked up: there may be very many.
names_in <- function(view, what, indices) {
  shown <- vapply(utils::head(indices, 5L), name_in, "", view = view, what = what)
  and_list(c(shown, character(length(indices) - length(shown))))
}

remedies <- list(
  Memory = "Use fewer samples or features, or raise `options(hdlss.max_memory)` if memory allows.",
  NonFinite = paste(
    "Drop their samples or features, or fill them in with `prepare = \"impute\"`;",
    "or \"impute_low\" or \"impute_high\", if they are under or over a limit of detection."
  ),
  Negative = "Give the values before any log, or take the log out of `prepare`.",
  NoCounts = "Drop that sample.",
  Empty = "Drop that sample.",
  Magnitude = "Check that the samples differ, and rescale the data to between 1e-60 and 1e60.",
  ClassTooSmall = "Add samples to the class, merge it with another, or drop it.",
  TooFewGroups = "Add independent samples to the class, merge it with another, or drop it.",
  SplitGroup = "Put all the samples of a group in one fold.",
  NeverHeldOut = "Give `folds` that hold out some samples of every class.",
  TemporaryFile = "It takes 8 bytes a value. Start R with TMPDIR set to a folder that has room.",
  UnknownName = "If this is a saved model, it is damaged or from a newer release: update hdlss.",
  TooManyClasses = "Use another method, or keep only the classes that you want to compare.",
  ConstantClass = "Check for duplicated samples.",
  NoVariance = "Check for duplicated samples, and for data that are constant.",
  EqualMeans = "There is nothing to classify by. Check the labels.",
  NoSpread = "Check for duplicated samples and equal class means, or use `method = \"order\"`.",
  ZeroTraceOfSquare = "Check for duplicated samples, or use a larger pilot.",
  Inseparable = paste(
    "Collect more pilot samples of both classes, raise `level`, or give the smallest squared",
    "distance that matters to you as `delta`."
  ),
  NoCutoff = "Use `method = \"tolerance\"`, a lower `confidence`, or more samples.",
  TooManyFeatures =
    "Use fewer features, or spikeclass(), nacc() or geomclass(), which have no such limit.",
  Singular =
    "Drop such features, or use spikeclass(), nacc() or geomclass(), which invert no covariance.",
  Indefinite = "Check `covariances`: no variance, in any direction, can be negative.",
  NoLambda = "Give `lambda` a number between 0 and 1, or use another `method`.",
  TooManyCovariates = "Use fewer covariates, merge levels, or drop one that is often missing.",
  Unlinked = "Add a cohort that has classes of both sets, or classify each set on its own.",
  Decomposition = "Rescale the features to similar sizes.",
  Internal = "This is a bug in hdlss. Please report it, with this detail: "
)
