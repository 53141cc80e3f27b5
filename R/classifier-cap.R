#' Neyman-Pearson threshold: cap the error that matters
#'
#' Sets a classifier's cut-off to reach a chosen sensitivity for one class, the *protected* one: a
#' cap of `alpha = 0.1` on its error is a sensitivity of 90%. The error is `alpha` on average over
#' studies like yours or, with `confidence`, at most `alpha` in that share of them. The other
#' classes' errors rise in return, and the report calls that the *price*. This is Neyman-Pearson
#' classification. It works from the cross-validated scores that the classifier keeps, so nothing is
#' refitted.
#'
#' A sample's *margin* for a class is how much better its score for that class is than its best
#' other score. Of the \eqn{n} held-out margins of the protected class, one for each group, the
#' threshold is the \eqn{j}-th smallest: \eqn{j = \lfloor \alpha (n + 1) \rfloor}, or with
#' `confidence` the largest \eqn{j} for which a binomial(\eqn{n}, \eqn{\alpha}) count is at least
#' \eqn{j} with that probability. A sample goes to the protected class if its margin reaches the
#' threshold, and otherwise to the best of the rest. So a cap of 0.1 takes 9 samples of the class,
#' and 22 with 90% confidence. The error to expect is \eqn{j / (n + 1)}, which in a small class is
#' well under `alpha`, so the price is higher than it need be.
#'
#' [hdlss()] avoids this by repeating its cross-validation. Its threshold is the `alpha` quantile of
#' the margins of all the repeats, or with `confidence` the mean of each repeat's threshold.
#'
#' @section The guarantee is approximate:
#' Cross-validated scores are not quite like those of new samples: they come from classifiers that
#' had fewer samples. New samples must also be like the training ones; after [adapt_classifier()],
#' the margins are those of that cohort's labelled samples. The same holds for `predict(type =
#' "set")`.
#'
#' @param fit A classifier of this package.
#' @param alpha A number between 0 and 1: the protected class's error.
#' @param protect The label of the protected class.
#' @param confidence A number between 0 and 1, or `NULL` to hold the error on average.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `error`, the error to
#'   expect in the protected class and the held-out errors of the others; its `interval`;
#'   `uncapped`, the errors before; and `threshold`, which is added to the protected class's score.
#'   `replaced` keeps any such fields that `fit` had of its own. `plot()` shows the trade-off. It
#'   gives no probabilities, and capping it again replaces the cap.
#' @examples
#' means <- rbind(healthy = rep(0, 300), ill = rep(c(0.7, 0), c(20, 280)))
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 40)
#' capped <- cap_error(hdlss(study$x, study$y), alpha = 0.05, protect = "ill")
#' capped
#' plot(capped)
#' @concept Neyman-Pearson
#' @concept threshold
#' @concept sensitivity and specificity
#' @export
cap_error <- function(fit, alpha, protect, confidence = NULL) {
  require_classifier(fit)
  if (missing(alpha)) abort("`alpha` is missing.", "Give the error to hold, such as 0.05.")
  alpha <- check_number(alpha, "alpha", "probability")
  if (!is.null(confidence)) confidence <- check_number(confidence, "confidence", "probability")
  protected <- check_protected(
    if (missing(protect) || is.null(protect)) NA else protect, fit$classes
  )
  fit <- without_cap(upgrade(fit))
  held_out <- scores_for_thresholds(fit)
  found <- call_core(rust_threshold, held_out, protected, alpha, confidence)
  if (is.null(found$threshold)) {
    abort(
      c(
        "Too few ", threshold_units(fit), " in class ", quoted(fit$classes[[protected]]),
        " to hold its error to ", control_phrase(alpha, confidence), ": it has ", found$size,
        ", and that takes at least ", with_commas(found$needed), "."
      ),
      c(
        "Add samples to the class, or raise `alpha`",
        if (!is.null(confidence)) " or lower `confidence`", "."
      ),
      "ClassTooSmall"
    )
  }
  is_scored <- seq_along(fit$classes) %in% held_out$labels[stats::complete.cases(held_out$scores)]
  if (!all(is_scored) && !is_adapted(fit)) {
    abort(
      c(
        "No sample of class ", quoted(fit$classes[!is_scored][[1L]]),
        " could be held out, so the effect of the cap on its error is unknown."
      ),
      "Add samples to it, at least 3 in all, and refit.", "ClassTooSmall"
    )
  }
  uncapped <- count_errors(held_out, decide(fit, held_out$scores))$error
  cap <- list(class = protected, threshold = found$threshold)
  fit <- revise(fit, model = revise(fit$model, cap = cap), replaced = unclass(fit)[cap_fields])
  tally <- tally_held_out(fit, held_out)
  # The protected class's count set the threshold, so it says nothing about new samples.
  tally$error[[protected]] <- found$error
  fit <- revise(
    fit, error = nan_as_na(tally$error), interval = class_limits(held_out_limits(tally)),
    uncapped = with_names(nan_as_na(uncapped), fit$classes), threshold = found$threshold,
    protect = fit$classes[[protected]], alpha = alpha, confidence = confidence
  )
  `class<-`(fit, unique(c(if (is_adapted(fit)) "hdlss_adapted", "hdlss_capped", class(fit))))
}

without_cap <- function(fit) {
  if (!is_capped(fit)) {
    return(fit)
  }
  fit <- revise(fit, .fields = fit$replaced)
  fit <- revise(fit, model = revise(fit$model, cap = NULL), replaced = NULL)
  `class<-`(fit, setdiff(class(fit), "hdlss_capped"))
}

# The first format does not record whether its samples were independent, which a threshold rests on.
scores_for_thresholds <- function(fit) {
  if (needs_adapting(fit)) {
    abort(
      "A cap holds in one laboratory, and a classifier of several cohorts belongs to none.",
      "Use `adapt_classifier(fit, newdata, y)` on labelled samples of a new cohort, and cap that."
    )
  }
  if (is_adapted(fit)) {
    return(labelled_cohort(fit))
  }
  if (fit$format_version < 2L) fit <- revise(fit, held_out = NULL)
  held_out <- all_held_out(fit)
  recall_findings(fit)
  held_out
}

units_of <- function(fit) if (is.null(fit$held_out$groups)) "samples" else "groups"

threshold_units <- function(fit) {
  if (!is_adapted(fit)) {
    return(units_of(fit))
  }
  paste("labelled", if (is.null(fit$adaptation$groups)) "samples" else "groups", "of the cohort")
}

control_phrase <- function(alpha, confidence) {
  paste(
    percent(alpha),
    if (is.null(confidence)) "on average" else paste("with", percent(confidence), "confidence")
  )
}

# Each class's threshold for prediction sets.
set_thresholds <- function(fit, alpha) {
  alpha <- check_per_class(alpha, "alpha", "probability", fit$classes)
  held_out <- scores_for_thresholds(fit)
  found <- lapply(seq_along(alpha), function(class) {
    call_core(rust_threshold, held_out, class, alpha[[class]], NULL)
  })
  is_small <- vapply(found, function(class) is.null(class$threshold), NA)
  if (any(is_small)) {
    has <- vapply(
      found, function(class) paste("has", class$size, "of", with_commas(class$needed)), ""
    )
    warn(
      c(
        "A class with too few ", threshold_units(fit), " for this `alpha` is in every set: ",
        and_list(paste(quoted(fit$classes), has)[is_small]), "."
      ),
      "Add samples to it, or raise `alpha`."
    )
  }
  vapply(found, function(class) max(class$threshold, -Inf), 0)
}

cap_sentence <- function(fit) {
  others <- fit$classes != fit$protect & !is.na(fit$error)
  paste0(
    "This classifier aims to hold the error of ", quoted(fit$protect), " to ",
    control_phrase(fit$alpha, fit$confidence), ". The price is ", if (any(others)) {
      paste0(
        "an error of ", percent(mean(fit$error[others]), 2L), " in ",
        if (sum(others) == 1L) quoted(fit$classes[others]) else "the other classes, on average",
        ", against ", percent(mean(fit$uncapped[others]), 2L), " without the cap."
      )
    } else {
      "unknown, as no other class has a labelled sample."
    }
  )
}

#' @export
summary.hdlss_capped <- function(object, ...) {
  warn_of_dots(...)
  new_report(
    object,
    title = cap_sentence(object),
    table = cbind(error_table(object), table_of(uncapped = object$uncapped)),
    below = paste(
      "These are the errors to expect, with a 95% interval. The promise is approximate, and is for",
      "new samples like the training ones.", training_line(object)
    ),
    section = new_section(
      "With one class's error capped", "The price of each cap, in the other errors.",
      cutoff_sentence(object)
    )
  )
}

cutoff_sentence <- function(fit) {
  paste0(
    "A cut-off was set on the ", if (is_adapted(fit)) "cohort's" else "cross-validated",
    " scores to hold the error of ", fit$protect, " to ", control_phrase(fit$alpha, fit$confidence),
    "."
  )
}

# A cap takes the place of a rule's own cut-offs, so the table of those no longer holds.
#' @export
as.data.frame.hdlss_capped <- function(x, ...) {
  if (rule_of(x)$holds_error) protection_table(x) else NextMethod()
}

protection_table <- function(fit) {
  table_of(
    class = fit$classes, n = fit$sizes, protected = fit$classes == fit$protect,
    estimated_error = fit$error
  )
}
