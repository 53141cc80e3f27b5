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
  above <- lacking_layer(fit, "adaptation")$layers
  list(fit = revise(fit, layers = c(list(adaptation = layer), above)), layer = layer)
}

view_for <- function(fit, whole, view) {
  own <- suppressMessages(suppressWarnings(lined_up(fit, whole, list()), "hdlss_warning"))
  revise(own, .fields = view[c("replicates", "BPPARAM")])
}

# NULL if it cannot be adapted to the samples that were `seen`. Where only a few features have
# moved, just those are put back, which needs no guess at the mix of classes.
scores_if_adapted <- function(seen, whole, finding) {
  fit <- seen$fit
  if (finding == "far_moves") {
    undone <- seen$judged$cohort$far$undone
    return(
      apply_classifier(fit, seen$view, model = `[<-`(model_of(fit), names(undone), undone))$values
    )
  }
  here <- if (can_adapt(fit)) {
    tryCatch(adapted_for_now(fit, whole, seen$view), hdlss_error = nothing)
  }
  if (!is.null(here)) apply_classifier(here$fit, view_for(here$fit, whole, seen$view))$values
}
