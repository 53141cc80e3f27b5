#' Confidence intervals of cross-validated figures
#'
#' Intervals for the balanced error (the mean of the classes' errors), the AUC and each class's
#' error. They are for new samples like the training ones.
#'
#' The folds of a cross-validation share their training samples, so these are wider than those of an
#' independent test. With [`cohorts`][hdlss-cohorts] or your own folds, each of those counts
#' equally, and the interval is for their mean. A single new hospital can lie outside it: see
#' `next_cohort`, or `by_fold`.
#'
#' **These are the package's own recipes**, which `vignette("methods")` gives. They were checked on
#' simulations and real studies, and have no theory behind them.
#'
#' @param object A classifier, or a result of [cv_correct()] or of [evaluate()][hdlss-evaluate],
#'   whose page gives the intervals for a cohort.
#' @param parm A character or numeric vector: the rows to give. The default is all.
#' @param level A number between 0 and 1.
#' @param ... Must be empty.
#' @returns A matrix of `lower` and `upper` limits, with the rows `"balanced_error"`, `"auc"` (for
#'   more than two classes, the mean of each against the rest) and one for each class.
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' fit <- hdlss(biopsies, "diagnosis", groups = "patient")
#' confint(fit)
#' confint(fit, "auc", level = 0.9)
#' @name hdlss-confint
NULL

#' @rdname hdlss-confint
#' @export
confint.hdlss_classifier <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  fit <- upgrade(object)
  all_held_out(fit)
  chosen_rows(held_out_limits(in_force(fit, "assessment"), level), parm)
}

#' @rdname hdlss-confint
#' @export
confint.hdlss_cv <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  chosen_rows(held_out_limits(upgrade(object), level), parm)
}

#' @export
confint.hdlss_result <- function(object, parm, level = 0.95, ...) {
  abort(
    c("An object ", class_phrase(object), " has no intervals to give."),
    "confint() takes a classifier, or a result of cv_correct() or evaluate()."
  )
}

# `statistics` has the `error`, `auc` and `sizes` of assess(), and perhaps `between` and `within`.
held_out_limits <- function(statistics, level = 0.95) {
  auc <- if (length(statistics$auc)) mean(statistics$auc) else NA_real_
  limits <- call_core(
    rust_intervals, statistics$error, c(auc, statistics[["within"]], 1),
    as.double(statistics$sizes), statistics[["between"]],
    check_number(level, "level", "probability")
  )
  named_limits(limits, names(statistics$error))
}

named_limits <- function(limits, classes) {
  `rownames<-`(nan_as_na(limits), c("balanced_error", "auc", classes))
}

class_limits <- function(limits) limits[-(1:2), , drop = FALSE]

chosen_rows <- function(limits, parm) {
  if (missing(parm)) {
    return(limits)
  }
  known <- if (is.numeric(parm)) seq_len(nrow(limits)) else rownames(limits)
  rows <- if (is.atomic(parm)) match(parm, known) else NA
  if (anyNA(rows)) {
    abort(c("`parm` must be some of ", and_list(quoted(rownames(limits)), 10L), "."))
  }
  limits[rows, , drop = FALSE]
}

# The columns that glance() adds for the limits of the two overall statistics.
limit_columns <- function(limits) {
  table_of(
    balanced_error_lower = limits[[1L, "lower"]], balanced_error_upper = limits[[1L, "upper"]],
    auc_lower = limits[[2L, "lower"]], auc_upper = limits[[2L, "upper"]]
  )
}

# The end of a sentence, as in "wrong for ...".
estimates_phrase <- function(error, auc, limits, level = 0.95, of = "") {
  paste0(
    percent(mean(error), 2L), of, " (", percent(level), " interval ",
    paste(short_percent(limits[1L, ]), collapse = " to "),
    "), on average over the classes",
    if (length(auc) && !anyNA(auc)) {
      paste0(
        ", with ", if (length(auc) > 1L) "a mean" else "an", " AUC of ", two_places(mean(auc)),
        " (", paste(two_places(limits[2L, ]), collapse = " to "), ")"
      )
    },
    "."
  )
}
