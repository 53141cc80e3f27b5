# Raising errors and warnings. Messages are pasted, never formatted, so a user's text stays text.

# The frame of the user's call into this package. It follows callers, not the stack, so an argument
# that is evaluated late is not blamed on the function that happened to force it.
user_frame <- function() {
  parents <- sys.parents()
  frame <- sys.nframe()
  outermost <- frame
  while (frame > 0L) {
    if (identical(environment(sys.function(frame)), environment(user_call))) outermost <- frame
    frame <- if (parents[[frame]] < frame) parents[[frame]] else 0L
  }
  outermost
}

user_call <- function() {
  outermost <- user_frame()
  call <- sys.call(outermost)
  generic <- get0(".Generic", sys.frame(outermost), inherits = FALSE)
  if (is.character(generic)) call[[1L]] <- as.name(generic)
  attr(call, "srcref") <- NULL
  call
}

abort <- function(cause, remedy = NULL, kind = NULL) {
  erase_progress()
  stop(
    errorCondition(
      join_lines(cause, remedy), kind = kind, class = "hdlss_error", call = user_call()
    )
  )
}

# A guard's warning has `classes` of its own, so that it can be silenced alone.
warn <- function(cause, remedy = NULL, classes = NULL) {
  erase_progress()
  classes <- paste0("hdlss_", c(classes, "warning"))
  warning(warningCondition(join_lines(cause, remedy), class = classes, call = user_call()))
}

# A `result`, with the text of the warnings that were raised in making it, named by their kind.
# `store(result, warnings)` puts them in their place.
keeping_warnings <- function(result, store = with_warnings) {
  warnings <- character()
  keep <- function(warning) {
    kind <- sub("^hdlss_", "", class(warning)[[1L]])
    warnings <<- c(warnings, with_names(conditionMessage(warning), kind))
  }
  actions <- NULL
  keep_action <- function(action) actions <<- c(actions, trimws(conditionMessage(action)))
  result <- withCallingHandlers(result, hdlss_warning = keep, hdlss_action = keep_action)
  is_new_fit <- is_classifier(result) && is_at_home(result)
  store(
    if (is_new_fit && length(actions)) with_provenance(result, actions = actions) else result,
    warnings
  )
}

with_warnings <- function(result, warnings) {
  (if (is_classifier(result)) with_provenance else revise)(result, warnings = warnings)
}

# What `work(name)` gives for each of some `names`. Its errors, warnings and messages begin with
# `where(those names)`, and each is given once. `reword(text, those names)` may change the rest.
for_each_named <- function(names, work, where, reword = function(text, some) text) {
  heard <- list()
  placed <- function(condition, some) {
    `[[<-`(
      condition, "message", paste0(where(some), ": ", reword(conditionMessage(condition), some))
    )
  }
  results <- lapply(names, function(name) {
    hear <- function(condition, restart) {
      text <- conditionMessage(condition)
      heard[[text]] <<- list(condition = condition, names = union(heard[[text]]$names, name))
      invokeRestart(restart)
    }
    withCallingHandlers(
      work(name), hdlss_error = function(error) stop(placed(error, name)),
      hdlss_warning = function(warning) hear(warning, "muffleWarning"),
      hdlss_message = function(message) hear(message, "muffleMessage")
    )
  })
  for (one in heard) {
    (if (inherits(one$condition, "warning")) warning else message)(placed(one$condition, one$names))
  }
  with_names(results, names)
}

inform <- function(text, class = NULL) {
  erase_progress()
  condition <- simpleMessage(paste0(paste(text, collapse = ""), "\n"))
  message(`class<-`(condition, c(class, "hdlss_message", class(condition))))
}

# Says what is done unasked. A fit keeps that, for its printout and its page.
act <- function(text) inform(text, "hdlss_action")

join_lines <- function(cause, remedy) {
  paste0(paste(cause, collapse = ""), if (length(remedy)) "\n", paste(remedy, collapse = ""))
}

quoted <- function(names) paste0("\"", names, "\"")

ticked <- function(names) paste0("`", names, "`")

and_list <- function(items, most = 5L) {
  rest <- length(items) - most
  if (rest > 0L) items <- c(items[seq_len(most)], paste(with_commas(rest), "more"))
  last <- length(items)
  if (last < 2L) items else paste(paste(items[-last], collapse = ", "), "and", items[[last]])
}

# Where the comma is the decimal mark, a space parts the thousands.
with_commas <- function(count) {
  mark <- if (getOption("OutDec") == ",") " " else ","
  format(count, big.mark = mark, scientific = FALSE, trim = TRUE)
}

count_of <- function(count, noun, plural = paste0(noun, "s")) {
  paste(with_commas(count), if (count == 1) noun else plural)
}

class_phrase <- function(value) {
  if (is.null(value)) "NULL" else paste("of class", quoted(class(value)[[1L]]))
}

require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(c("The ", package, " package is needed ", purpose, "."), "Install it and try again.")
  }
}
