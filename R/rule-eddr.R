#' A classifier that holds one class's error
#'
#' The Euclidean distance rule of Watanabe et al. for two classes. With \eqn{m_1} and \eqn{N_1} the
#' mean and size of the protected class and \eqn{S} the pooled covariance, a sample goes to the
#' protected class when
#' \deqn{T = |x - m_2|^2 - |x - m_1|^2 - (1/N_2 - 1/N_1) tr S}
#' exceeds the cut-off. The cut-off makes the protected class's error `alpha` on average over
#' training sets or, with `confidence`, at most `alpha` for that share of training sets. The other
#' class's error rises in return.
#'
#' @section Methods:
#' * `"tolerance"`, the default, is this package's own. For normal classes with one covariance, the
#'   cut-off is a normal tolerance limit, which allows for the noise in the estimated moments. Real
#'   classes differ in their spread, so with `confidence` it is lowered to the tolerance limit of
#'   the protected class's own leave-one-out \eqn{T}, if that is lower; and no more of those may lie
#'   under it than `"order"` allows.
#' * `"normal"` and `"logit"` are the paper's. They treat the estimated moments as known, so **they
#'   fall short of the stated confidence**: `vignette("watanabe")` shows how far. `"logit"` may have
#'   no solution in small samples. Without `confidence` the two are the same.
#' * `"order"` is an order statistic of the protected class's leave-one-out \eqn{T}. Use it for
#'   unequal covariances or heavy tails. It needs more samples, and since the leave-one-out values
#'   are not independent its guarantee is approximate. [cap_error()] does the same for any
#'   classifier.
#'
#' `vignette("watanabe")` lists where `"normal"` and `"logit"` depart from the paper's formulas.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams error_hyf
#' @param n For a population, a numeric vector: the number of training samples in each class.
#' @param alpha A number between 0 and 1: the protected class's error. `NULL` gives a cut-off of 0.
#' @param confidence A number between 0 and 1, or `NULL` to hold the error on average.
#' @param protect The label of the protected class. The default is the first class.
#' @param method A string: `"tolerance"`, `"normal"`, `"logit"` or `"order"`.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `cutoff`, on the scale of
#'   \eqn{T}, and `error`, each class's estimated error: by the paper's Theorem 2.1, or by
#'   leave-one-out for `"order"`. The other class's score minus the protected class's is \eqn{T}
#'   minus the cut-off. `plot()` shows the trade-off between the two errors. For a population it
#'   returns just the paper's `cutoff` from the true moments, by `"normal"` unless `"logit"` is
#'   asked for, with its `error`.
#' @references Watanabe, H., Hyodo, M., Seo, T. and Pavlenko, T. Asymptotic properties of the
#'   misclassification errors for Euclidean distance discriminant rule in high-dimensional data.
#' @examples
#' population <- hd_population(rbind(healthy = rep(0, 200), ill = rep(0.25, 200)))
#' set.seed(1)
#' train <- simulate(population, sizes = 30)
#' fit <- eddr(train$x, train$y, alpha = 0.05, confidence = 0.9, protect = "ill")
#' fit
#' test <- simulate(population, sizes = 500)
#' table(truth = test$y, predicted = predict(fit, test$x))
#' @export
eddr <- function(x, y, alpha = NULL, confidence = NULL, protect = NULL,
                 method = c("tolerance", "normal", "logit", "order"), data = NULL, assay = NULL,
                 BPPARAM = NULL, n = NULL,
                 groups = NULL, prepare = NULL) {
  target <- list(
    alpha = if (!is.null(alpha)) check_number(alpha, "alpha", "probability"),
    confidence = if (!is.null(confidence)) check_number(confidence, "confidence", "probability"),
    method = check_choice(method, c("tolerance", "normal", "logit", "order"), "method")
  )
  if (is.null(alpha) && !is.null(confidence)) {
    abort(
      "`confidence` needs an `alpha` to be confident about.", "Give the error to hold as `alpha`."
    )
  }
  if (is_given_population(x, y, groups, prepare)) {
    require_two_classes(x, "eddr()")
    if (missing(method)) target$method <- "normal"
    return(known_cutoff(x, check_sizes(n, x), check_protected(protect, x$classes), target))
  }
  if (!is.null(n)) abort("`n` goes with a population: data have their own sizes.", "Leave it out.")
  train_classifier(
    "eddr", list(), x, y, data, assay, BPPARAM, list(groups = groups), prepare,
    function(study, settings) fit_eddr(study, protect, target)
  )
}

eddr_rule <- function() {
  holding_rule(
    "eddr", eddr, "Euclidean distance rule that holds one class's error",
    arguments_of = fields_named("alpha", "confidence", "protect", "method"),
    plots = c("tradeoff", "samples"), report = eddr_report, tidy = protection_table
  )
}

fit_eddr <- function(study, protect, target) {
  require_two_classes(study, "eddr()")
  require_class_size(study, 2L)
  protected <- check_protected(protect, study$classes)
  needs_scatter <- call_core(rust_eddr_needs_scatter, target)
  summary <- summarise(study, squares = TRUE, products = if (needs_scatter) smaller_side(study))
  fitted <- call_core(rust_eddr, summary, protected, target, about = study)
  error <- fitted$held_out_errors
  if (is.null(error)) error <- call_core(rust_eddr_errors, fitted$statistic, fitted$cutoff)
  if (fitted$lacks_margin) {
    warn(
      paste0(
        "The error's estimated variance is not positive, so the cut-off has no margin for ",
        "`confidence`."
      ),
      "Use `method = \"tolerance\"`."
    )
  }
  # A tie goes to the last class unless that is the protected one, which must win outright.
  thresholds <- if (protected == 2L) matrix(.Machine$double.xmin, 2L, 2L)
  new_classifier(
    study, centroid_model(summary, fitted, thresholds),
    cutoff = fitted$cutoff, method = target$method,
    statistic = c(mean = fitted$statistic[[1L]], sd = fitted$statistic[[2L]]),
    promise = list(
      error = with_names(error[c(protected, 3L - protected)], study$classes),
      protect = study$classes[[protected]], alpha = target$alpha, confidence = target$confidence
    ),
    scores = fitted$held_out, shifts = fitted$cutoff * (1:2 == protected),
    checks = if (!is.null(target$alpha)) quick_checks(summary)
  )
}

known_cutoff <- function(population, sizes, protected, target) {
  if (length(population$covariances) != 1L) {
    abort(
      "The cut-off assumes one covariance for both classes, and the population has two.",
      "Give it one."
    )
  }
  if (!target$method %in% c("normal", "logit")) {
    abort(
      c(
        "`method = ", quoted(target$method),
        "` allows for estimated moments, and a population's are known."
      ),
      "Use \"normal\" or \"logit\"."
    )
  }
  order <- c(protected, 3L - protected)
  found <- call_core(rust_known_cutoff, population, sizes[order], target, about = population)
  error <- call_core(rust_eddr_errors, found$statistic, found$cutoff)
  new_result(
    c("cutoff", "estimate"),
    cutoff = found$cutoff, error = with_names(error[order], population$classes), n = sizes,
    protect = population$classes[[protected]], alpha = target$alpha, confidence = target$confidence,
    method = target$method, classes = population$classes,
    statistic = c(mean = found$statistic[[1L]], sd = found$statistic[[2L]])
  )
}

check_protected <- function(protect, classes) {
  if (is.null(protect)) 1L else check_class(protect, "protect", classes)
}

cutoff_line <- function(result) {
  if (is.null(result$alpha)) {
    return("The cut-off is 0: no error is being held. Set `alpha` to hold one.")
  }
  other <- setdiff(result$classes, result$protect)
  paste0(
    "The cut-off ", format(result$cutoff, digits = 4L), " (method \"", result$method,
    "\") aims to hold the error of ", quoted(result$protect), " to ",
    control_phrase(result), ". The price is an estimated error of ",
    percent(result$error[[other]]), " in ", quoted(other), "."
  )
}

eddr_report <- function(fit) {
  # The order statistic assumes nothing of the covariances.
  failed <- if (fit$method != "order") {
    failed_checks(fit[["checks"]], c(dominance_checks, "trace_ratio"), paste(
      "The cap may then be missed, and its price is needlessly high. Use cap_error() on hdlss()."
    ))
  }
  is_short <- !is.null(fit$confidence) && fit$method %in% c("normal", "logit")
  list(
    title = rule_of(fit)$title, above = c(cutoff_line(fit), failed),
    below = c(
      training_line(fit),
      if (is_short) "This method falls short of its stated confidence. Prefer method \"tolerance\"."
    )
  )
}

#' @export
summary.hdlss_cutoff <- function(object, ...) {
  check_no_dots(...)
  new_report(
    object,
    title = "Cut-off of the Euclidean distance rule", above = cutoff_line(object),
    below = source_line(object)
  )
}
