# Handing tasks to a BiocParallel back end.

check_backend <- function(backend) {
  if (!is.null(backend) && !methods::is(backend, "BiocParallelParam")) {
    abort(
      c("`BPPARAM` must be a BiocParallelParam, and is ", class_phrase(backend), "."),
      "Use, for example, `BiocParallel::SnowParam(2)`, or leave it out."
    )
  }
  backend
}

worker_count <- function(backend) {
  if (is.null(backend)) 1L else max(1L, BiocParallel::bpnworkers(backend))
}

split_evenly <- function(items, count) {
  unname(split(items, ceiling(seq_along(items) * min(count, length(items)) / length(items))))
}

# A task starts no workers of its own, and leaves the guards to the whole study.
for_tasks <- function(view) {
  own <- list(BPPARAM = NULL, notes = NULL, rules = NULL)
  revise(view, .fields = own[names(own) %in% names(view)])
}

# `lapply()`, on the back end if there is one; any failure is an error.
map_on_workers <- function(tasks, run, backend, ...) {
  if (is.null(backend)) {
    return(lapply(tasks, run, ...))
  }
  limits <- list(
    hdlss.threads = getOption("hdlss.threads", 1L), hdlss.max_memory = core_limits()$max_memory
  )
  failed <- function(reason) {
    abort(
      c("A worker failed: ", reason),
      c(
        "If an earlier call on workers failed or was interrupted, restart them, or R itself. ",
        "Otherwise check that each worker can load hdlss, reach the data and hold a block."
      )
    )
  }
  # BiocParallel can hand over what the workers of an abandoned call left behind, as if it were new.
  ticket <- basename(tempfile())
  results <- tryCatch(
    BiocParallel::bplapply(
      tasks, run_on_worker, run = run, limits = limits, arguments = list(...), ticket = ticket,
      BPPARAM = backend
    ),
    error = function(error) failed(conditionMessage(error))
  )
  lapply(seq_along(tasks), function(task) {
    result <- results[task][[1L]]
    if (!identical(attr(result, "ticket"), ticket)) failed("it returned no result of this call.")
    for (condition in result$warnings) warning(condition)
    if (!is.null(result$refusal)) abort(result$refusal$message, kind = result$refusal$kind)
    result$value
  })
}

run_on_worker <- function(task, run, limits, arguments, ticket) {
  previous <- options(limits)
  was_worker <- state$is_worker
  state$is_worker <- TRUE
  on.exit({
    options(previous)
    state$is_worker <- was_worker
  }, add = TRUE)
  # A worker's warnings would be lost, so they travel back with its result.
  warnings <- list()
  keep <- function(condition) {
    warnings[[length(warnings) + 1L]] <<- condition
    tryInvokeRestart("muffleWarning")
  }
  result <- tryCatch(
    list(value = withCallingHandlers(do.call(run, c(list(task), arguments)), warning = keep)),
    hdlss_error = function(error) list(refusal = error[c("message", "kind")])
  )
  structure(c(result, list(warnings = warnings)), ticket = ticket)
}
