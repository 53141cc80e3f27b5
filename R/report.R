# Printing, summarising and tidying. A result supplies `summary()`, `as.data.frame()` and `glance()`.

#' What a result says in plain words
#'
#' @param result A result.
#' @param title A string.
#' @param above,below Character vectors: the paragraphs around the result's table.
#' @noRd
new_report <- function(result, title, above = NULL, below = NULL) {
  check_format(result)
  content <- list(title = title, above = above, table = as.data.frame(result), below = below, overview = glance(result))
  structure(content, class = "hdlss_summary")
}

#' Print, summarise and tidy results
#'
#' Every result of hdlss prints as a short report. `summary()` shows the same report with all the rows
#' of its table, and the figures of `glance()`. `as.data.frame()` and `tidy()` give one row for each class,
#' feature or rule, and `glance()` one row in all.
#'
#' @param x A result of any hdlss function.
#' @param ... Ignored.
#' @returns `print()` returns `x` invisibly. `summary()` returns a list of class `hdlss_summary`.
#'   The others return a data frame.
#' @examples
#' fit <- nacc(iris[1:4], iris$Species)
#' summary(fit)
#' tidy(fit)
#' glance(fit)
#' @name hdlss-results
NULL

#' @rdname hdlss-results
#' @export
print.hdlss_result <- function(x, ...) {
  show_report(summary(x), most_rows = 10L)
  invisible(x)
}

#' @export
print.hdlss_summary <- function(x, ...) {
  show_report(x, most_rows = Inf)
  cat("\n")
  print(x$overview, row.names = FALSE, digits = 3L)
  invisible(x)
}

#' @export
as.data.frame.hdlss_summary <- function(x, ...) x$table

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname hdlss-results
#' @export
tidy.hdlss_result <- function(x, ...) as.data.frame(x)

#' @rdname hdlss-results
#' @export
glance.hdlss_classifier <- function(x, ...) {
  table_of(
    classifier = sub("hdlss_", "", class(x)[[1L]], fixed = TRUE), samples = sum(x$sizes), classes = length(x$classes),
    features = x$p, features_used = features_used(x),
    temperature = if (is.null(x$temperature)) NA_real_ else x$temperature
  )
}

#' @param content A list from `new_report()`.
#' @param most_rows A number: how many rows of the table to show.
#' @noRd
show_report <- function(content, most_rows) {
  paragraphs <- function(text) writeLines(strwrap(text, width = min(getOption("width"), 80L)))
  paragraphs(c(content$title, content$above))
  cat("\n")
  print(utils::head(content$table, min(most_rows, nrow(content$table))), row.names = FALSE, digits = 3L)
  hidden <- nrow(content$table) - most_rows
  if (hidden > 0) cat(" ... and ", counted(hidden, "more row"), ": see summary().\n", sep = "")
  for (paragraph in content$below) {
    cat("\n")
    paragraphs(paragraph)
  }
}

#' A data frame of the columns that are not `NULL`, without their names
#' @param ... Vectors of one length.
#' @noRd
table_of <- function(...) list2DF(lapply(Filter(Negate(is.null), list(...)), unname))

#' @param share A numeric vector.
#' @noRd
percent <- function(share) paste0(formatC(100 * share, digits = 3L, format = "fg", width = 1L), "%")
