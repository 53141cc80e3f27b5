# What all classifiers share.

format_version <- 1L

#' @param kind A string: the function that made it.
#' @param view The labelled view that it was trained on.
#' @param model A list that the core can compute scores from.
#' @param ... Further fields.
#' @param held_out A samples x classes matrix of held-out scores, or `NULL`.
#' @noRd
new_classifier <- function(kind, view, model, ..., held_out = NULL) {
  temperature <- if (!is.null(held_out)) core(rust_temperature, held_out, view)
  new_result(
    c(kind, "classifier"), ...,
    classes = view$classes, sizes = view$sizes, p = view$p, temperature = temperature,
    levels = view$levels, ordered = view$ordered, feature_names = feature_names(view), assay = view$assay,
    held_out = if (!is.null(held_out)) list(scores = held_out, labels = view$labels), model = model
  )
}

#' @param kind A character vector: the classes, without their prefix.
#' @param ... The fields.
#' @noRd
new_result <- function(kind, ...) {
  `class<-`(list(..., format_version = format_version), paste0("hdlss_", c(kind, "result")))
}

#' @param object A result.
#' @noRd
check_format <- function(object) {
  version <- object[["format_version"]]
  if (!is_number(version)) abort("This object was not made by hdlss, or has been damaged.", "Fit it again.")
  if (version > format_version) {
    abort(
      c("This object has format version ", version, ", and this hdlss reads versions up to ", format_version, "."),
      "It was saved by a newer release: update hdlss."
    )
  }
}

#' The names of some of a classifier's features, or their numbers if they have none
#' @param fit A classifier.
#' @param features An integer vector.
#' @noRd
feature_labels <- function(fit, features = seq_len(fit$p)) {
  if (is.null(fit$feature_names)) as.character(features) else fit$feature_names[features]
}

#' @inheritParams feature_labels
#' @noRd
features_used <- function(fit) if (is.null(fit[["features"]])) fit$p else length(fit[["features"]])

#' @inheritParams feature_labels
#' @noRd
training_line <- function(fit) {
  paste0(
    "Trained on ", counted(sum(fit$sizes), "sample"), " in ", length(fit$classes), " classes, with ",
    counted(fit$p, "feature"), "."
  )
}

#' Held-out scores from five fixed folds, for a rule that has no closed form for them
#'
#' Probabilities are an extra, so folds that cannot be fitted leave the classifier without them.
#' @param view A labelled view.
#' @param refitter A refitter: see `selecting_refitter()`.
#' @noRd
inner_scores <- function(view, refitter) {
  folds <- stratified_folds(view, 5L)
  if (length(folds) == 0L) {
    return(NULL)
  }
  stacked <- unless_degenerate(refit_folds(view, refitter, folds))
  if (is.null(stacked)) {
    return(NULL)
  }
  scores <- matrix(NA_real_, view$n, length(view$classes))
  scores[unlist(folds), ] <- stacked
  scores
}

#' `NULL` in place of an error that says a fold has nothing to fit; any other error stands
#' @param expression An expression.
#' @noRd
unless_degenerate <- function(expression) {
  tryCatch(expression, hdlss_error = function(error) {
    if (!isTRUE(error$kind %in% c("NoVariance", "EqualMeans"))) stop(error)
  })
}
