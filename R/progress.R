# The one line on which a long call shows its progress.
#
# `state$line` lasts as long as the user's call. The core redraws it whenever it asks R for an
# interrupt, and so do loops in R. The outermost loop that is running supplies the bar.

seconds_before_line <- 1
seconds_before_bar <- 0.3

wants_progress <- function() {
  is_wanted <- .Options[["hdlss.progress"]]
  if (is.null(is_wanted)) interactive() else check_flag(is_wanted, "options(hdlss.progress)")
}

# Gives the user's call a line, unless it has one. Without `is_shown` the option decides.
watch_progress <- function(is_shown = NULL) {
  if (!is.null(state$line) || (is.null(is_shown) && !wants_progress())) {
    return(invisible())
  }
  # Workers and forked children would all write over each other.
  is_alone <- !state$is_worker && Sys.getpid() == state$process
  line <- list2env(list(
    is_shown = is_alone && !isFALSE(is_shown), title = call_title(user_call()), start = now(),
    text = "", steps = 0L, loops_in_r = 0L, is_looping_in_r = FALSE
  ))
  do.call(on.exit, list(as.call(list(end_progress)), add = TRUE), envir = sys.frame(user_frame()))
  state$line <- line
}

now <- function() proc.time()[["elapsed"]]

call_title <- function(call) {
  name <- call[[1L]]
  if (is.call(name) && identical(name[[1L]], quote(`::`))) name <- name[[3L]]
  if (is.name(name)) paste0(as.character(name), "()") else "hdlss"
}

end_progress <- function() {
  line <- state$line
  state$line <- NULL
  erase_progress(line)
}

# Makes room for a message.
erase_progress <- function(line = state$line) {
  if (!is.null(line) && nzchar(line$text)) {
    cat("\r", strrep(" ", nchar(line$text)), "\r", sep = "", file = stderr())
    line$text <- ""
  }
}

# What the core is to call while it works, if anything.
progress_reporter <- function() {
  watch_progress()
  if (isTRUE(state$line$is_shown)) report_from_core
}

report_from_core <- function(loop = NULL, share = NULL) {
  if (!state$line$is_looping_in_r) note_progress(loop, share)
  draw_progress()
}

note_progress <- function(loop, share) {
  line <- state$line
  if (!identical(loop, line$loop)) {
    list2env(list(loop = loop, loop_start = now(), has_bar = FALSE), line)
  }
  line$share <- share
}

draw_progress <- function() {
  line <- state$line
  if (now() < line$start + seconds_before_line) {
    return(invisible())
  }
  text <- paste0(line$title, ": ", floor(now() - line$start), " s", progress_bar(line))
  text <- substr(text, 1L, getOption("width") - 1L)
  if (text != line$text) {
    cat("\r", formatC(text, width = -nchar(line$text)), sep = "", file = stderr())
    line$text <- text
  }
}

# A loop that lasts becomes a numbered step, so that a bar which starts anew is not misread.
progress_bar <- function(line) {
  if (is.null(line$loop) || now() < line$loop_start + seconds_before_bar) {
    return(NULL)
  }
  if (!line$has_bar) list2env(list(steps = line$steps + 1L, has_bar = TRUE), line)
  bar <- formatC(strrep("=", floor(30 * line$share)), width = -30L)
  paste0(", step ", line$steps, " |", bar, "| ", floor(100 * line$share), "%")
}

# `lapply()`, as a step of the progress.
map_with_progress <- function(items, run, ...) {
  watch_progress()
  line <- state$line
  if (!isTRUE(line$is_shown) || line$is_looping_in_r || length(items) < 2L) {
    return(lapply(items, run, ...))
  }
  line$is_looping_in_r <- TRUE
  on.exit(line$is_looping_in_r <- FALSE, add = TRUE)
  # The core's loops have positive numbers.
  line$loops_in_r <- line$loops_in_r + 1L
  done <- 0L
  note_progress(-line$loops_in_r, 0)
  lapply(items, function(item) {
    result <- run(item, ...)
    done <<- done + 1L
    note_progress(-line$loops_in_r, done / length(items))
    draw_progress()
    result
  })
}
