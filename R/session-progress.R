# The one line on which a long call shows its progress.
#
# A line is shown while a loop runs, in the core or in R, and that loop erases it. The core redraws
# it whenever it asks R for an interrupt. The outermost loop supplies the bar, and the clock runs on
# from one loop of the user's call to the next.

seconds_before_line <- 1
seconds_before_bar <- 0.3

# Workers and forked children would all write over each other.
is_alone <- function() !state$is_worker && Sys.getpid() == state$process

wants_progress <- function() {
  is_wanted <- .Options[["hdlss.progress"]]
  if (is.null(is_wanted)) is_wanted <- interactive()
  check_flag(is_wanted, "options(hdlss.progress)") && is_alone()
}

# Sets the option until `frame` returns.
local_progress <- function(progress, frame = parent.frame()) {
  previous <- options(hdlss.progress = check_flag(progress, "progress"))
  do.call(on.exit, list(call("options", previous), add = TRUE), envir = frame)
}

# Runs `loop(line)`, where the line is NULL if none is shown.
with_line <- function(loop) {
  if (!wants_progress()) {
    return(loop(NULL))
  }
  if (is.null(state$line)) {
    state$line <- line_of_call()
    on.exit({
      erase_progress()
      state$line <- NULL
    })
  }
  loop(state$line)
}

# It is kept among the variables of the user's call, and so goes when that returns.
line_of_call <- function() {
  frame <- sys.frame(user_frame())
  if (is.null(frame$.progress)) {
    frame$.progress <- list2env(list(
      title = call_title(user_call()), start = now(), text = "", steps = 0L, loops_in_r = 0L,
      is_looping_in_r = FALSE
    ))
  }
  frame$.progress
}

now <- function() proc.time()[["elapsed"]]

call_title <- function(call) {
  name <- call[[1L]]
  if (is.call(name) && identical(name[[1L]], quote(`::`))) name <- name[[3L]]
  if (is.name(name)) paste0(as.character(name), "()") else "hdlss"
}

# Makes room for a message.
erase_progress <- function() {
  line <- state$line
  if (!is.null(line) && nzchar(line$text) && is_alone()) {
    cat("\r", strrep(" ", nchar(line$text)), "\r", sep = "", file = stderr())
    line$text <- ""
  }
}

# What the core calls at each poll.
report_from_core <- function(line, note_pace) {
  function(loop = NULL, share = NULL) {
    if (!is.null(note_pace)) note_pace(loop, share)
    if (!is.null(line)) {
      if (!line$is_looping_in_r) note_progress(loop, share)
      draw_progress()
    }
  }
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
  with_line(function(line) {
    is_step <- !is.null(line) && !line$is_looping_in_r && length(items) > 1L
    run_one <- at_watched_pace(function(item) run(item, ...), length(items))
    if (is_step) map_as_step(items, run_one, line) else lapply(items, run_one)
  })
}

map_as_step <- function(items, run, line) {
  line$is_looping_in_r <- TRUE
  on.exit(line$is_looping_in_r <- FALSE)
  # The core's loops have positive numbers.
  line$loops_in_r <- line$loops_in_r + 1L
  done <- 0L
  note_progress(-line$loops_in_r, 0)
  lapply(items, function(item) {
    result <- run(item)
    done <<- done + 1L
    note_progress(-line$loops_in_r, done / length(items))
    draw_progress()
    result
  })
}
