# Handing tasks to a BiocParallel back end.

#' @param backend What the user gave as `BPPARAM`.
#' @noRd
check_backend <- function(backend) {
  if (!is.null(backend) && !methods::is(backend, "BiocParallelParam")) {
    abort(
      c("`BPPARAM` must be a BiocParallelParam, and is ", described(backend), "."),
      "Use, for example, `BiocParallel::SnowParam(2)`, or leave it out."
    )
  }
  backend
}

#' @param backend A `BiocParallelParam` or `NULL`.
#' @noRd
worker_count <- function(backend) if (is.null(backend)) 1L else max(1L, BiocParallel::bpnworkers(backend))

#' @param items A list or vector.
#' @param count A number: the most runs to cut it into.
#' @noRd
split_evenly <- function(items, count) {
  unname(split(items, ceiling(seq_along(items) * min(count, length(items)) / length(items))))
}

#' `lapply()`, on the back end if there is one; any failure is an error
#'
#' @param tasks A list.
#' @param run A function of a task and `...`.
#' @inheritParams worker_count
#' @noRd
spread <- function(tasks, run, backend, ...) {
  if (is.null(backend)) {
    return(lapply(tasks, run, ...))
  }
  limits <- list(hdlss.threads = getOption("hdlss.threads", 1L), hdlss.max_memory = session()$max_memory)
  failed <- function(reason) {
    abort(c("A worker failed: ", reason), "Check that each worker can load hdlss, reach the data and hold a block.")
  }
  results <- tryCatch(
    BiocParallel::bplapply(tasks, run_on_worker, run = run, limits = limits, arguments = list(...), BPPARAM = backend),
    error = function(error) failed(conditionMessage(error))
  )
  lapply(seq_along(tasks), function(task) {
    result <- results[task][[1L]]
    if (!inherits(result, "hdlss_task")) failed("it returned no result.")
    if (!is.null(result$refusal)) abort(result$refusal$message, kind = result$refusal$kind)
    result$value
  })
}

#' @param task One of the tasks.
#' @param limits A list of options.
#' @param arguments A list of further arguments to `run`.
#' @inheritParams spread
#' @noRd
run_on_worker <- function(task, run, limits, arguments) {
  previous <- options(limits)
  on.exit(options(previous))
  tryCatch(
    structure(list(value = do.call(run, c(list(task), arguments))), class = "hdlss_task"),
    hdlss_error = function(error) structure(list(refusal = error[c("message", "kind")]), class = "hdlss_task")
  )
}
