# Raising errors and warnings. Messages are pasted, never formatted, so a user's text stays text.

#' The call that the user made into this package
#'
#' It follows callers, not the stack, so an argument that is evaluated late is not blamed on the
#' function that happened to force it.
#' @noRd
user_call <- function() {
  parents <- sys.parents()
  frame <- sys.nframe()
  outermost <- frame
  while (frame > 0L) {
    if (identical(environment(sys.function(frame)), environment(user_call))) outermost <- frame
    frame <- if (parents[[frame]] < frame) parents[[frame]] else 0L
  }
  call <- sys.call(outermost)
  generic <- get0(".Generic", sys.frame(outermost), inherits = FALSE)
  if (is.character(generic)) call[[1L]] <- as.name(generic)
  attr(call, "srcref") <- NULL
  call
}

#' @param cause,remedy Character vectors, each pasted into one line.
#' @param kind A string: the core's name for the cause, if it came from there.
#' @noRd
abort <- function(cause, remedy = NULL, kind = NULL) {
  stop(errorCondition(join_lines(cause, remedy), kind = kind, class = "hdlss_error", call = user_call()))
}

#' @inheritParams abort
#' @noRd
warn <- function(cause, remedy = NULL) {
  warning(warningCondition(join_lines(cause, remedy), class = "hdlss_warning", call = user_call()))
}

#' @inheritParams abort
#' @noRd
join_lines <- function(cause, remedy) {
  paste0(paste(cause, collapse = ""), if (length(remedy)) "\n", paste(remedy, collapse = ""))
}

#' @param names A character vector.
#' @noRd
quoted <- function(names) paste0("\"", names, "\"")

#' @param items A character vector.
#' @param most An integer: how many to show.
#' @noRd
listed <- function(items, most = 5L) {
  rest <- length(items) - most
  if (rest > 0L) items <- c(items[seq_len(most)], paste(whole(rest), "more"))
  last <- length(items)
  if (last < 2L) items else paste(paste(items[-last], collapse = ", "), "and", items[[last]])
}

#' @param count A numeric vector of whole numbers.
#' @noRd
whole <- function(count) format(count, big.mark = ",", scientific = FALSE, trim = TRUE)

#' @param count A number.
#' @param noun,plural Strings.
#' @noRd
counted <- function(count, noun, plural = paste0(noun, "s")) {
  paste(whole(count), if (count == 1) noun else plural)
}

#' @param value Any object.
#' @noRd
described <- function(value) {
  if (is.null(value)) "NULL" else paste("of class", quoted(class(value)[[1L]]))
}

#' @param package A string.
#' @param purpose A string: what the package is needed for.
#' @noRd
require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(c("The ", package, " package is needed ", purpose, "."), "Install it and try again.")
  }
}
