#' Warnings of mistakes that would pass in silence
#'
#' Each has a class of its own, so that it can be silenced alone, as in
#' `suppressWarnings(fit, classes = "hdlss_replicates")`. All also have the class `hdlss_guard`.
#'
#' | Class | Means |
#' |---|---|
#' | `hdlss_replicates` | there are copies or replicates, and no `groups` |
#' | `hdlss_leak` | a feature is the label, or the row number |
#' | `hdlss_scale` | `newdata`, or some of it, is on another scale, or its features have moved |
#' | `hdlss_odd` | some samples, in training or new, are unlike the others |
#' | `hdlss_overlap` | samples given to [evaluate()][hdlss-evaluate] were in training |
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
#' Each sample is judged, after any preparation, by the size, shift and distance of its values in up
#' to 256 of the rule's features, and under `"log_cpm"` by its library size: a thirtieth of the
#' usual one is odd. A single sample must be further off than a batch. Training samples are judged
#' by their values only if the rule has 20 features, and only if at most two, or a tenth, stand out.
#' A swap of two samples, or contamination, is not seen.
#'
#' Five or more new samples are also checked as a cohort, by the first 256 of them. The means of
#' their features, and of their scores, should be some mix of the training classes'. A cohort from
#' another laboratory often fails this, rightly. A move that mimics a change in the mix of classes
#' cannot be seen without labels: that takes [evaluate()][hdlss-evaluate]. Models saved by hdlss
#' 0.2.0 skip the check of the means of the features, and those of 0.1.0 skip all of these checks.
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
