# Saying early that a call will be long, and what would be quicker.

seconds_of_long_wait <- 30
seconds_to_judge <- 2

new_wait <- function(quicker = NULL) list2env(list(start = now(), told = 0, quicker = quicker))

# Until `frame` returns, its loops count as one wait, and `quicker` is the way to shorten that.
local_wait <- function(quicker = NULL, frame = parent.frame()) {
  if (is.null(state$wait)) {
    state$wait <- new_wait(quicker)
    do.call(on.exit, list(quote(state$wait <- NULL), add = TRUE), envir = frame)
  }
}

fewer_folds <- function(study, has_method = FALSE) {
  count <- if (is.null(study$folds)) study$n else length(study$folds)
  if (is.null(study$parts) && count > 10L) {
    paste0("`folds = 10`", if (has_method) ", without `method`,")
  }
}

# A function to call now and then with a loop's number and the share of it that is done. A script's
# log gets the forecast too, so only an explicit FALSE turns it off.
watch_pace <- function() {
  if (isFALSE(.Options[["hdlss.progress"]]) || !is_alone()) {
    return(NULL)
  }
  wait <- if (is.null(state$wait)) new_wait() else state$wait
  seen <- list()
  function(loop = NULL, share = NULL) {
    if (!identical(loop, seen$loop)) seen <<- list(loop = loop, start = now(), share = 0)
    if (is.null(loop) || share == 0) {
      return(invisible())
    }
    elapsed <- now() - seen$start
    if (share > seen$share) {
      seen[c("share", "total", "first")] <<- list(share, elapsed / share, min(seen$first, elapsed))
    }
    # Threads finish their tasks in waves, and the first task alone would mislead.
    if (share < 1 && elapsed >= max(seconds_to_judge, 1.5 * seen$first)) {
      tell_wait(wait, seen$start + seen$total - wait$start)
    }
  }
}

# `run`, for a loop in R that calls it `count` times.
at_watched_pace <- function(run, count) {
  note_pace <- watch_pace()
  if (is.null(note_pace)) {
    return(run)
  }
  done <- 0L
  note_pace(1L, 0)
  function(item) {
    result <- run(item)
    done <<- done + 1L
    note_pace(1L, done / count)
    result
  }
}

tell_wait <- function(wait, seconds) {
  if (seconds > max(seconds_of_long_wait, 3 * wait$told)) {
    wait$told <- seconds
    erase_progress()
    # Not a message: no handler can be reached while the core runs.
    cat(
      "At this pace, the call may take about ", duration_phrase(seconds), ". ",
      c(wait$quicker, "A machine with more cores")[[1L]], " would be quicker.\n",
      sep = "", file = stderr()
    )
  }
}

duration_phrase <- function(seconds) {
  if (seconds < 100) {
    count_of(signif(seconds, 1L), "second")
  } else if (seconds < 6000) {
    count_of(round(seconds / 60), "minute")
  } else {
    count_of(round(seconds / 3600), "hour")
  }
}
