# The labelled scores that set a classifier's thresholds, for a cap or for prediction sets.

# Beside the fields of new_scored(), they have the words for their `source` and their `units`.
scores_for_thresholds <- function(fit) {
  if (needs_adapting(fit)) {
    abort(
      "A cap holds in one laboratory, and a classifier of several cohorts belongs to none.",
      "Use `adapt_classifier(fit, newdata, y)` on labelled samples of a new cohort, and cap that."
    )
  }
  scored <- from_top_layer(fit, "threshold_scores")
  if (!is.null(scored)) {
    return(revise(scored, scores = layered_scores(fit, scored$scores, scored$terms)))
  }
  # A threshold rests on knowing which samples were independent.
  scored <- all_held_out(if (was_not_kept(fit, "design")) revise(fit, held_out = NULL) else fit)
  recall_findings(fit)
  c(scored, list(source = "cross-validated", units = units_of(scored)))
}

units_of <- function(scored) if (is.null(scored$design$groups)) "samples" else "groups"

# Each class's threshold for prediction sets.
set_thresholds <- function(fit, alpha) {
  alpha <- check_per_class(alpha, "alpha", "probability", fit$classes)
  scored <- scores_for_thresholds(fit)
  found <- lapply(seq_along(alpha), function(class) {
    call_core(rust_threshold, scored, class, alpha[[class]], NULL)
  })
  is_small <- vapply(found, function(class) is.null(class$threshold), NA)
  if (any(is_small)) {
    has <- vapply(
      found, function(class) paste("has", class$size, "of", with_commas(class$needed)), ""
    )
    warn(
      c(
        "A class with too few ", scored$units, " for this `alpha` is in every set: ",
        and_list(paste(quoted(fit$classes), has)[is_small]), "."
      ),
      "Add samples to it, or raise `alpha`."
    )
  }
  vapply(found, function(class) max(class$threshold, -Inf), 0)
}
