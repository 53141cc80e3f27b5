#' Confidence intervals of cross-validated figures
#'
#' Intervals for the balanced error (the mean of the classes' errors), the AUC and each class's
#' error. They are for new samples like the training ones.
#'
#' The folds of a cross-validation share their training samples, so its figures vary more than those
#' of an independent test. A class of \eqn{n} samples, or groups, therefore counts as \eqn{0.6 n}.
#' For the balanced error and the AUC of \eqn{K} classes the size is
#' \eqn{m = 0.6 K^2 / \sum 1 / n_k}. An error has Clopper and Pearson's lower limit and Wilson's
#' upper one. For the AUC, with \eqn{z = \Phi^{-1}(AUC)}, the standard error of \eqn{z} is
#' \eqn{\sqrt{3 (1 + z^2 / 2) / m}}; the upper limit starts from \eqn{1.35 z} if that is higher,
#' since the final classifier has more samples than those of the folds. An AUC is taken as at most
#' \eqn{1 - 0.7 / m^2}, and beyond that its upper limit is 1.
#'
#' With [`cohorts`][hdlss-cohorts], or with your own folds in [cv_correct()], each of those counts
#' equally, and the interval is for the mean over such cohorts or folds. It is widened if their
#' errors differ by more than chance (Korn and Graubard's effective size); among cohorts, the
#' usual spread counts as three more. A single new hospital can lie outside it: see `next_cohort`,
#' or `by_fold`.
#'
#' Scores of different cohorts, `batches` or such folds are never ranked together: the AUC, and the
#' check against chance, are found within each. Batches count by their sizes, and less if their
#' classes are unequal (van Elteren's weights). Folds are the exception if most samples are in one
#' with a single class or with under 5 groups, such as a patient's.
#'
#' **These are the package's own recipes.** They were checked on simulations and real studies, and
#' have no theory behind them.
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
