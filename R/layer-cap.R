#' Neyman-Pearson threshold: cap the error that matters
#'
#' Sets a classifier's cut-off to reach a chosen sensitivity for one class, the *protected* one: a
#' cap of `alpha = 0.1` on its error is a sensitivity of 90%. The error is `alpha` on average over
#' studies like yours or, with `confidence`, at most `alpha` in that share of them. The other
#' classes' errors rise in return, and the report calls that the *price*. This is Neyman-Pearson
#' classification. It works from the cross-validated scores that the classifier keeps, so nothing is
#' refitted.
#'
#' A cap of 0.1 takes 9 samples of the class, and 22 with 90% confidence. In a small class the error
#' to expect is well under `alpha`, so the price is higher than it need be; [hdlss()] avoids that by
#' repeating its cross-validation. `vignette("methods")` gives the threshold.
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
  fit <- require_classifier(fit)
  if (missing(alpha)) abort("`alpha` is missing.", "Give the error to hold, such as 0.05.")
  alpha <- check_number(alpha, "alpha", "probability")
  if (!is.null(confidence)) confidence <- check_number(confidence, "confidence", "probability")
  protected <- check_class(if (!missing(protect)) protect, "protect", fit$classes)
  wanted <- list(alpha = alpha, protect = fit$classes[[protected]], confidence = confidence)
  with_layer(fit, "cap", function(beneath) new_cap(beneath, wanted))
}

# The layer. `wanted` has the arguments of cap_error(), and `source` says whose scores set it.
# `found` has its `threshold`, and the `error` to expect in the protected class.
new_cap <- function(fit, wanted, scored = scores_for_thresholds(fit),
                    found = find_threshold(fit, scored, wanted)) {
  cap <- list(class = match(wanted$protect, fit$classes), threshold = found$threshold)
  assessment <- assess(scored, list(cap = cap))
  # The protected class's count set the threshold, so it says nothing about new samples.
  error <- replace(assessment$error, cap$class, found$error)
  assessment <- revise(assessment, error = nan_as_na(error))
  list(
    wanted = wanted, cap = cap, source = scored$source,
    assessment = revise(assessment, limits = held_out_limits(assessment)),
    uncapped = nan_as_na(assess(scored, decision_of(fit))$error)
  )
}

find_threshold <- function(fit, scored, wanted) {
  protected <- match(wanted$protect, fit$classes)
  found <- call_core(rust_threshold, scored, protected, wanted$alpha, wanted$confidence)
  if (is.null(found$threshold)) {
    abort(
      c(
        "Too few ", scored$units, " in class ", quoted(wanted$protect), " to hold its error to ",
        control_phrase(wanted), ": it has ", found$size, ", and that takes at least ",
        with_commas(found$needed), "."
      ),
      c(
        "Add samples to the class, or raise `alpha`",
        if (!is.null(wanted$confidence)) " or lower `confidence`", "."
      ),
      "ClassTooSmall"
    )
  }
  unscored <- setdiff(scored$labels, scored$labels[stats::complete.cases(scored$scores)])
  if (length(unscored)) {
    abort(
      c(
        "No sample of class ", quoted(fit$classes[[min(unscored)]]),
        " could be held out, so the effect of the cap on its error is unknown."
      ),
      "Add samples to it, at least 3 in all, and refit.", "ClassTooSmall"
    )
  }
  found
}

cap_entry <- function() {
  new_layer_entry(
    renew = renew_cap, digest = function(layer, fit) unlist(layer$cap), fields = cap_fields,
    report = cap_report, caveat = cap_sentence, note = cap_sentence, methods = cutoff_sentence,
    tidy = with_cap_column,
    lines = function(layer, fit) {
      paste(
        cap_sentence(layer, fit), "The cap is from the", layer$source,
        "labels, so test it on other samples."
      )
    },
    phrase = function(layer, fit) {
      paste(
        "with the error of", quoted(layer$wanted$protect), "capped at", control_phrase(layer$wanted)
      )
    },
    code = function(layer, fit, call) {
      as.call(c(quote(cap_error), call, Filter(length, layer$wanted)))
    },
    plots = list(tradeoff = plot_cap), kind = "capped"
  )
}

cap_fields <- function(layer, fit, shown) {
  own <- c(layer$wanted, list(
    error = layer$assessment$error, interval = class_limits(layer$assessment$limits),
    uncapped = layer$uncapped, threshold = layer$cap$threshold
  ))
  c(own, list(replaced = shown[intersect(names(shown), names(own))]))
}

# The balanced error of the held-out samples.
uncapped_error <- function(fit) mean(in_force(lacking_layer(fit, "cap"), "assessment")$error)

# A cap that cannot be taken anew leaves a layer that says so, and tries again at the next change.
renew_cap <- function(layer, fit) {
  tryCatch(
    with_layer(fit, "cap", function(beneath) new_cap(beneath, layer$wanted)),
    hdlss_error = function(error) {
      if (!identical(error$kind, "ClassTooSmall")) stop(error)
      lost <- new_lost_cap(layer$wanted)
      raise_guard("lost_cap", lost)
      with_layer(fit, "lost_cap", function(beneath) lost)
    }
  )
}

new_lost_cap <- function(wanted) {
  needed <- call_core(rust_threshold, NULL, 1L, wanted$alpha, wanted$confidence)$needed
  list(wanted = wanted, needed = needed)
}

lost_cap_entry <- function() {
  new_layer_entry(
    renew = function(layer, fit) if (is.null(in_force(fit, "cap"))) renew_cap(layer, fit) else fit,
    digest = nothing, lines = lost_cap_sentence
  )
}

lost_cap_sentence <- function(layer, ...) {
  paste0(
    "The cap of ", percent(layer$wanted$alpha), " on the error of ", quoted(layer$wanted$protect),
    " is gone: it does not hold in another laboratory, and taking it anew needs ",
    with_commas(layer$needed), " labelled samples of that class in the cohort."
  )
}

# `wanted` has an `alpha`, and perhaps a `confidence`.
control_phrase <- function(wanted) {
  paste(percent(wanted$alpha), if (is.null(wanted$confidence)) {
    "on average"
  } else {
    paste("with", percent(wanted$confidence), "confidence")
  })
}

cap_sentence <- function(layer, fit) {
  error <- layer$assessment$error
  others <- fit$classes != layer$wanted$protect & !is.na(error)
  paste0(
    "This classifier aims to hold the error of ", quoted(layer$wanted$protect), " to ",
    control_phrase(layer$wanted), ". The price is ", if (any(others)) {
      paste0(
        "an error of ", percent(mean(error[others]), 2L), " in ",
        if (sum(others) == 1L) quoted(fit$classes[others]) else "the other classes, on average",
        ", against ", percent(mean(layer$uncapped[others]), 2L), " without the cap."
      )
    } else {
      "unknown, as no other class has a labelled sample."
    }
  )
}

cap_report <- function(layer, fit) {
  list(
    title = cap_sentence(layer, fit),
    table = cbind(error_table(fit), table_of(uncapped = layer$uncapped)),
    below = paste(
      "The promise is approximate, and is for new samples like the training ones.",
      training_line(fit, fit$provenance$actions)
    ),
    notes = "These are the errors to expect, with a 95% interval.",
    section = new_section(
      "With one class's error capped", "The price of each cap, in the other errors."
    )
  )
}

cutoff_sentence <- function(layer, fit) {
  paste0(
    "A cut-off was set on the ", layer$source, " scores to hold the error of ",
    layer$wanted$protect, " to ", control_phrase(layer$wanted), "."
  )
}

# A cap takes the place of cut-offs that were to hold an error, and adds to any others.
with_cap_column <- function(layer, fit, table) {
  if (rule_of(fit)$holds_error) {
    protection_table(fit)
  } else if ("cutoff" %in% names(table)) {
    cbind(table, cap = cap_shifts(layer$cap, fit$classes))
  }
}

protection_table <- function(fit) {
  table_of(
    class = fit$classes, n = fit$sizes, protected = fit$classes == fit$protect,
    estimated_error = fit$error
  )
}
