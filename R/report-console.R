# Printing, summarising and tidying. A result supplies `summary()`, `as.data.frame()` and
# `glance()`.

# What a result says in plain words. `details` is a second `table`, and where to find `more` of it,
# and `cohorts` a third. Only summary() shows the `notes`. `section` is what the page of
# write_report() needs besides.
new_report <- function(result, title, above = NULL, below = NULL, table = as.data.frame(result),
                       confusion = NULL, details = NULL, weights = NULL, section = NULL,
                       cohorts = NULL, added = NULL, notes = NULL) {
  result <- upgrade(result)
  leak <- leak_of(result)
  content <- list(
    title = paste(c(if (length(leak)) "POSSIBLE LEAK.", leak, title), collapse = " "),
    above = above, table = table, confusion = confusion,
    below = c(below, result[["note"]]), details = details, overview = glance(result),
    weights = weights, section = if (is.null(section)) usual_section(result) else section,
    cohorts = cohorts, added = added, notes = notes
  )
  structure(content, class = "hdlss_summary")
}

# A result's heading on the page, the caption of its plot, and any sentences for the methods.
new_section <- function(heading, caption, methods = NULL) as.list(environment())

#' Print, summarise and tidy results
#'
#' Every result of hdlss prints as a short report. `summary()` adds more rows and tables, how to
#' read them, and the figures of `glance()`. `as.data.frame()` and `tidy()` give one row for each
#' class, feature or rule, and `glance()` one row in all.
#'
#' @param x A result of any hdlss function.
#' @param ... Must be empty, except in `print()`, which does not use it.
#' @returns `print()` returns `x` invisibly. `summary()` returns a list of class `hdlss_summary`.
#'   The others return a data frame.
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' fit <- hdlss(biopsies, "diagnosis", groups = "patient")
#' summary(fit)
#' head(tidy(fit))
#' glance(fit)
#' @name hdlss-results
NULL

#' @rdname hdlss-results
#' @export
print.hdlss_result <- function(x, ...) {
  show_report(summary(x), most_rows = 10L, "summary()")
  invisible(x)
}

#' @export
print.hdlss_classifier <- function(x, ...) {
  report <- summary(x)
  text <- lapply(list(c(report$title, report$above), report$below), paste, collapse = " ")
  report <- revise(
    report, title = text[[1L]], above = NULL, below = Filter(nzchar, text[[2L]]), details = NULL,
    added = NULL
  )
  # The table gets what is left of 14 lines.
  rows <- 10L - length(strwrap(unlist(text), report_width()))
  show_report(report, most_rows = max(rows, 2L), "summary()")
  invisible(x)
}

#' @export
print.hdlss_summary <- function(x, ...) {
  x$below <- c(x$below, x[["notes"]])
  is_short <- any(c("class", "cohort") %in% names(x$table))
  show_report(x, most_rows = if (is_short) 30L else 15L, "as.data.frame()")
  if (!is.null(x[["weights"]])) {
    weights <- toString(paste(names(x$weights), percent(round(x$weights, 2L))))
    writeLines(c("", strwrap(paste0("Weights of its members: ", weights, "."), report_width())))
  }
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
tidy.hdlss_result <- function(x, ...) {
  check_no_dots(...)
  as.data.frame(x)
}

report_width <- function() min(getOption("width"), 80L)

show_report <- function(content, most_rows, more) {
  paragraphs <- function(text) writeLines(strwrap(text, report_width()))
  paragraphs(c(content$title, content$above))
  if (!is.null(content[["added"]])) show_table(content$added, 3L, "$added")
  if ("cohort" %in% names(content$table)) more <- "$by_cohort"
  show_table(content$table, most_rows, more)
  if (!is.null(content$details)) show_table(content$details$table, 30L, content$details$more)
  if (!is.null(content[["cohorts"]])) show_table(content$cohorts, 30L, "$by_cohort")
  if (!is.null(content$confusion) && nrow(content$confusion) <= 6L) {
    cat("\n")
    print(content$confusion)
  }
  for (paragraph in content$below) {
    cat("\n")
    paragraphs(paragraph)
  }
}

show_table <- function(table, most_rows, more) {
  cat("\n")
  table <- without_blanks(table)
  # A limit of 1e-06 would put its whole column in that notation.
  is_limit <- names(table) %in% c("lower", "upper")
  table[is_limit] <- lapply(table[is_limit], round, 3L)
  hidden <- if (nrow(table) > most_rows + 1L) nrow(table) - most_rows else 0L
  # The worst classes must not be the ones that are left off.
  is_ranked <- hidden > 0L && all(c("class", "error") %in% names(table))
  if (is_ranked) table <- table[order(-table$error), ]
  print(utils::head(table, nrow(table) - hidden), row.names = FALSE, digits = 3L)
  if (hidden > 0L) {
    rest <- if (is_ranked) paste(hidden, "with no higher error") else count_of(hidden, "more row")
    cat(" ... and ", rest, ": see ", more, ".\n", sep = "")
  }
}

# The first column names the rows. A row or a column with nothing else in it is left out.
without_blanks <- function(table) {
  is_known <- !is.na(table)
  figures <- seq_along(table) > 1L & names(table) != "n"
  if (!any(is_known[, figures])) {
    return(table)
  }
  table[rowSums(is_known[, figures, drop = FALSE]) > 0L, colSums(is_known) > 0L, drop = FALSE]
}

# A data frame of the columns that are not `NULL`, without their names.
table_of <- function(...) list2DF(lapply(Filter(Negate(is.null), list(...)), unname))

# The columns of a matrix as a list, each named by a prefix and its class.
class_columns <- function(values, prefix, classes) {
  if (!is.null(values)) {
    columns <- lapply(seq_along(classes), function(class) unname(values[, class]))
    with_names(columns, paste0(prefix, classes))
  }
}

average_phrase <- function(errors) {
  shown <- if (mean(errors) < 1e-9) "under 0.0000001%" else percent(mean(errors), 2L)
  paste0("It is ", shown, " on average over the classes.")
}

percent <- function(share, digits = 3L) {
  paste0(formatC(100 * share, digits = digits, format = "fg", width = 1L), "%")
}

# Two digits, but none finer than 0.1%. To round every share first would turn 17.46% into 18%.
short_percent <- function(share) percent(ifelse(share < 0.01, round(share, 3L), share), 2L)

rounded <- function(value) (if (isTRUE(value < 1e9)) with_commas else format)(signif(value, 2L))

two_places <- function(values) formatC(values, digits = 2L, format = "f")

p_phrase <- function(p) {
  if (p < 1e-4) "p < 0.0001" else paste("p =", format(signif(p, 2L), scientific = FALSE))
}
