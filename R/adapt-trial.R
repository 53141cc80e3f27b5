# Adapting within predict(): to see what a move costs, or to score a new batch.

can_adapt <- function(fit) !is.null(fit$held_out) && !is.null(fit$model$moments)

# The classifier adapted to some new samples, in silence. Unlike adapt_classifier() it keeps the
# layers above, since it only serves to score these samples. It comes with its `layer`.
adapted_for_now <- function(fit, whole, view) {
  original <- without_layers(fit)
  own <- fit$layers[["adaptation"]]
  design <- new_design(list(groups = list(numbers = view$replicates)))
  layer <- suppressMessages(suppressWarnings(classes = "hdlss_warning", {
    prepare <- if (!is.null(own)) cohort_kind(own, fit)
    adapt_to(original, new_cohort(original, whole, design, prepare, is_batch = TRUE))
  }))
  above <- fit$layers[names(fit$layers) != "adaptation"]
  list(fit = revise(fit, layers = c(list(adaptation = layer), above)), layer = layer)
}

view_for <- function(fit, whole, view) {
  own <- suppressMessages(suppressWarnings(lined_up(fit, whole, list()), "hdlss_warning"))
  revise(own, .fields = view[c("replicates", "BPPARAM")])
}

# NULL if it cannot be adapted to them without being told more.
scores_if_adapted <- function(fit, whole, view) {
  here <- if (can_adapt(fit)) tryCatch(adapted_for_now(fit, whole, view), hdlss_error = nothing)
  if (!is.null(here) && !here$layer$is_one_class) {
    apply_classifier(here$fit, view_for(here$fit, whole, view))$values
  }
}
