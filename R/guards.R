#' Warnings of mistakes that would pass in silence
#'
#' Each has a class of its own, so that it can be silenced alone, as in
#' `suppressWarnings(fit, classes = "hdlss_replicates")`. All also have the class `hdlss_guard`.
#'
#' | Class | Means |
#' |---|---|
#' | `hdlss_replicates` | there are copies or replicates, and no `groups` |
#' | `hdlss_leak` | a feature is the label, or the row number |
#' | `hdlss_scale` | `newdata` is on another scale than the training data |
#' | `hdlss_names` | the names on labels, groups or batches are only partly the samples' |
#' | `hdlss_declared_missing` | codes that haven declares missing were taken as missing |
#' | `hdlss_lopsided` | a rule sacrifices one class to another |
#' | `hdlss_one_class_batch` | a batch holds a single class |
#' | `hdlss_filled` | features, or most of a sample, had to be filled in |
#' | `hdlss_assay` | the assay of `newdata` is not the one trained on |
#' | `hdlss_passed_on` | an argument went to your function, and not to [cv_correct()] |
#'
#' @section What they can miss:
#' Replicates are found by a step in the distances from a sample to its 8 nearest neighbours, on 256
#' features and at most 2,048 samples. That misses paired designs, replicates of only a few samples,
#' and data with under 30 features: silence does not show that samples are independent. Spectra that
#' vary in only about three directions look like replicates; if they are not,
#' `groups = seq_along(y)` says so.
#'
#' The scale is judged, after any preparation, by the size, shift and distance of a sample's values
#' in up to 256 of the rule's features. A single sample must be further off than a batch. Models
#' saved by hdlss 0.1.0 skip this check.
#'
#' A copy of the labels, or a row number, is reported only where chance would rarely give one, which
#' takes about 20 samples.
#' @name hdlss-guards
NULL

# Delayed data are not read for the guards' sake: whichever pass first reads them reports here.
check_leaks <- function(view, found = call_core(rust_leaks, view, view$p)) {
  if (!is.null(view$notes)) {
    if (isTRUE(view$notes$is_checked)) {
      return(invisible())
    }
    view$notes$is_checked <- TRUE
  }
  report <- function(features, what) {
    warn(
      c(what, names_in(view, "feature", features), "."),
      c(
        "A rule can use it, and then looks better than it is. Drop it, or leave it out with a ",
        "formula such as `class ~ . - id`."
      ),
      "leak"
    )
  }
  if (length(found$labels)) report(found$labels, "A feature is a copy of the labels: ")
  if (length(found$row_numbers)) report(found$row_numbers, "A feature looks like a row number: ")
}

# A view from which the core takes its sketch: a few features, spread over the data.
sketch_view <- function(view) {
  if (!view$storage %in% c("delayed", "columns")) {
    return(view)
  }
  sketch <- select_features(view, call_core(rust_sketch_features, view$p))
  if (view$storage == "columns" || is.null(view$notes$sketch)) {
    in_memory(sketch)
  } else {
    with_values(sketch, view$notes$sketch, "dense")
  }
}

# The evidence in words, or NULL. Folds that keep the pairs together make them harmless.
find_replicates <- function(view, folds = NULL) {
  found <- if (is.null(view$groups)) call_core(rust_replicates, sketch_view(view))
  if (is.null(found)) {
    return(NULL)
  }
  pairs <- matrix(found$pairs, 2L)
  fold <- rep(seq_along(folds), lengths(folds))[match(pairs, unlist(folds))]
  if (isTRUE(mean(fold[c(TRUE, FALSE)] == fold[c(FALSE, TRUE)]) > 0.9)) {
    return(NULL)
  }
  pair <- names_in(view, "sample", sort(pairs[, 1L]))
  if (is.null(found$ratio)) {
    copies <- count_of(ncol(pairs), "sample is an exact copy", "samples are exact copies")
    return(paste0(copies, " of another, as are ", pair, "."))
  }
  paste0(
    "The samples seem to come in replicates, such as ", pair, ": a sample's nearest neighbour is ",
    "typically only ", percent(found$ratio, 2L), " as far away as its eighth."
  )
}

warn_of_replicates <- function(evidence) {
  if (!is.null(evidence)) {
    warn(
      c(
        evidence,
        " They are taken as independent, so errors and probabilities look better than they are."
      ),
      c(
        "Keep one of each, or say which belong together as `groups` of hdlss() or cv_correct(). ",
        "Do not upsample: hdlss() weighs the classes equally."
      ),
      "replicates"
    )
  }
}

# What predict() compares new data with.
scale_reference <- function(view, model) {
  features <- features_read(model)
  if (!is.null(features)) view <- select_features(view, features)
  call_core(
    rust_scale_reference, if (is_prepared(view)) view else sketch_view(view), model, about = view
  )
}

check_scale <- function(fit, figures) {
  found <- if (!is.null(figures)) {
    call_core(rust_judge_scale, figures, fit$model$scale$limits, as.double(min(fit$sizes)))
  }
  if (is.null(found)) {
    return(invisible())
  }
  shown <- vapply(signif(abs(found$figures), 2L), format, "", big.mark = ",")
  if (found$figures[[1L]] < 0.05) shown[[1L]] <- "under 0.05"
  some <- length(found$samples) < sum(is.finite(figures[, 1L]))
  warn(
    c(
      "`newdata` is on another scale than the training data",
      if (some) {
        c(", in ", count_of(length(found$samples), "sample"), " (", and_list(found$samples), ")")
      },
      ". Its values are ", shown[[1L]], " times as large, lie ", shown[[2L]],
      " standard deviations ", if (found$figures[[2L]] > 0) "higher" else "lower", ", and are ",
      shown[[3L]], " times as far from the training means."
    ),
    c(
      "The predictions are not to be trusted. Give the values as they were in training (logged or ",
      "not, at a like depth), or refit with `prepare` or `batches`."
    ),
    "scale"
  )
}

warn_if_lopsided <- function(view, scores) {
  if (is.null(scores)) {
    return(invisible())
  }
  tally <- call_core(rust_tally, view, call_core(rust_classify, scores, NULL), NULL)
  if (!is.null(tally$lopsided)) {
    errors <- paste(
      percent(tally$error[tally$lopsided], 2L), "in", quoted(view$classes[tally$lopsided])
    )
    warn(
      c(
        "This rule sacrifices a class: its held-out error is ", errors[[1L]], ", against ",
        errors[[2L]], "."
      ),
      "hdlss() evens out the errors of the classes.", "lopsided"
    )
  }
}
