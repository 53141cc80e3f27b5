# The guards of new samples. Each find() has `seen`, with the `fit`, the `view`, what by_sample()
# has `found`, whether each sample `is_odd` in scale, any `doubts`, and how the core has `judged`
# them all together.

sample_guards <- function() {
  guard <- function(..., unless = c("single", "off_scale")) {
    new_guard(..., stages = "newdata", unless = unless)
  }
  of_all_values <- c("single", "off_scale", "new_logs", "other_kind", "far_moves")
  list(
    single = guard(
      find_single, "Its stated errors, and any cut-off, are too hopeful for those.", single_remedy
    ),
    off_scale = guard(find_off_scale, NULL, class = "scale", unless = "single", c(
      "The predictions are not to be trusted. Give the values as they were in training (logged ",
      "or not, at a like depth). If they are from another laboratory, use adapt_classifier()."
    )),
    new_logs = guard(
      find_new_logs, NULL, "The predictions are not to be trusted. Give the raw counts.",
      class = c("logged", "scale")
    ),
    other_kind = guard(
      find_other_kind, "Such a prediction is not to be trusted.", class = c("kind", "scale"), c(
        "Give values of the kind that it was trained on: counts and not TPM, or M-values and not ",
        "beta values. For a laboratory that has no others, use adapt_classifier(). Leave out any ",
        "blank."
      ),
      unless = c("single", "off_scale", "new_logs")
    ),
    odd_samples = guard(find_odd_samples, NULL, class = c("odd", "scale"), c(
      "Such a prediction is not to be trusted. Check for a failed array, a shallow library or ",
      "values on another scale. augment(fit, newdata) marks each such sample."
    )),
    moved = guard(find_move, "No mix of the classes explains that.", class = "scale", c(
      "The cross-validated errors may not hold. Check that the units and the feature names ",
      "mean the same (counts, or values per kilobase). For a batch effect, use adapt_classifier()."
    )),
    self_scaled = guard(
      find_self_scaled, "That moves the cut-off, unless its mix of classes is that of training.",
      c(
        "Use adapt_classifier(), with the classes' shares as `mix` or from labels. Or refit on ",
        "unscaled values, and give those of new samples too."
      ),
      class = "scale", unless = c("off_scale", "moved")
    ),
    far_moves = guard(
      find_far_moves, "The others have not, and no mix of the classes explains that.",
      c(
        "Check that they are the same in both tables: the probe, the unit, or the allele that is ",
        "counted."
      ),
      class = c("moved_features", "scale"), unless = c("off_scale", "moved", "self_scaled")
    ),
    wild_values = guard(
      find_wild_values, "The call is not to be trusted.", class = "wild", unless = of_all_values,
      "Check for a value that was not logged, a 0 that stands for a gap, or a failed assay."
    ),
    far = guard(
      find_far, "It may be of another class or tissue, or faulty.", class = "odd",
      "Do not rely on its class or probability. augment(fit, newdata) marks each such sample.",
      unless = c(of_all_values, "moved", "self_scaled")
    ),
    made_up = guard(
      find_made_up, NULL, class = "filled", unless = NULL,
      "Such a prediction rests on the training medians more than on the sample."
    )
  )
}

changes_phrase <- function(changes) {
  shown <- vapply(abs(unlist(changes[c("size", "shift", "distance")])), rounded, "")
  if (changes$size < 0.05) shown[["size"]] <- "under 0.05"
  c(
    " values are ", shown[["size"]], " times as large, lie ", shown[["shift"]],
    " standard deviations ", if (changes$shift > 0) "higher" else "lower", ", and are ",
    shown[["distance"]], " times as far from the training means."
  )
}

single_remedy <- paste(
  "Give each new subject's replicates, and say which they are as `groups`. For single samples,",
  "refit on one sample of each subject, or use hdlss() with `groups`."
)

# A classifier that is to hold an error refuses such samples, since nothing that it says of them
# would be true.
find_single <- function(seen) {
  if (isTRUE(seen$judged$are_single)) {
    cause <- c(
      "The classifier was trained on means of ", model_of(seen$fit)$reference$averaged,
      " replicates, and `newdata` varies as single samples do."
    )
    if (holds_an_error(seen$fit)) abort(c(cause, " Its cut-off is not for those."), single_remedy)
    cause
  }
}

find_off_scale <- function(seen) {
  changes <- seen$judged$off_scale
  if (!is.null(changes)) {
    c("`newdata` is on another scale than the training data. Its", changes_phrase(changes))
  }
}

# Logs of small, sparse counts are so like the counts that their scale does not give them away.
find_new_logs <- function(seen) {
  was_warned <- "logged" %in% names(seen$fit$warnings)
  wants_counts <- logs_counts(model_of(seen$fit)$preparation$steps) && !was_warned
  logs <- if (wants_counts && seen$view$p >= 20L && !is_delayed(seen$view)) range_of_logs(seen$view)
  if (!is.null(logs)) c("The values of `newdata` look like logs and not counts", logs, ".")
}

find_odd_samples <- function(seen) {
  odd <- which(seen$is_odd)
  if (length(odd) == 0L) {
    return(NULL)
  }
  shallowest <- max(seen$found$statistics[odd, "library_factor"])
  c(
    "`newdata` is unlike the training data in ", samples_phrase(seen$view, odd),
    if (length(odd) > 1L) ". Their" else ". Its", changes_phrase(seen$judged$odd_changes),
    if (isTRUE(shallowest > 5)) {
      c(" A library is ", with_commas(signif(shallowest, 2L)), " times smaller than usual.")
    }
  )
}

samples_phrase <- function(view, samples) {
  names <- sample_names(view)[samples]
  c(
    count_of(length(samples), "sample"), " (", and_list(samples, 10L), ")",
    if (length(names)) c(": ", and_list(quoted(names), 10L))
  )
}

find_other_kind <- function(seen) {
  # A blank that is odd, or has no class, gets a warning for that.
  is_said <- function(at) {
    seen$found$checks[at, "kind"] == 3L &&
      (isTRUE(seen$is_odd[[at]]) || anyNA(seen$found$values[at, ]))
  }
  samples <- Filter(Negate(is_said), seen$doubts$kind)
  if (length(samples)) {
    kinds <- seen$found$checks[samples, "kind"]
    openings <- c(
      "The classifier was trained on counts, and the values are not whole in ",
      "Unlike in training, the values are all between 0 and 1 in ",
      "Unlike in training, the values are all the same, as in a blank, in "
    )
    said <- lapply(unique(kinds), function(kind) {
      paste(
        c(openings[[kind]], samples_phrase(seen$view, samples[kinds == kind]), "."), collapse = ""
      )
    })
    paste(said, collapse = " ")
  }
}

find_wild_values <- function(seen) {
  # A sample that is on another scale has many, and another warning.
  wild <- seen$found$wild
  has_many <- function(sample) sum(wild[sample, ] > 0) >= min(ncol(wild), max(seen$view$p, 2L))
  samples <- Filter(function(at) !(isTRUE(seen$is_odd[[at]]) && has_many(at)), seen$doubts$wild)
  if (length(samples)) {
    features <- setdiff(c(wild[samples, ]), 0)
    names <- quoted(feature_labels(seen$fit, model_features(seen$fit)[features]))
    c(
      and_list(names), if (length(names) > 1L) " are" else " is", " far outside all of training, ",
      "which moves the call of ", samples_phrase(seen$view, samples), "."
    )
  }
}

find_far <- function(seen) {
  samples <- setdiff(seen$doubts$far, c(seen$doubts$wild, which(seen$is_odd)))
  if (length(samples)) {
    c("`newdata` is far from every class in ", samples_phrase(seen$view, samples), ".")
  }
}

find_move <- function(seen) {
  judged <- seen$judged
  moved <- "The features of `newdata` have moved from those of the training data"
  if (!is.null(judged$deviations)) {
    c(moved, ", typically by ", format(signif(judged$deviations, 2L)), " standard deviations.")
  } else if (!is.null(judged$favoured)) {
    favoured <- quoted(seen$fit$classes[[judged$favoured]])
    c(moved, ": the scores favour ", favoured, " far more than its training samples did.")
  }
}

find_self_scaled <- function(seen) {
  view <- seen$view
  is_open <- view$n >= smallest_batch && is.null(view$design$batches) && !is_delayed(view)
  is_centred <- is_open && is_at_home(seen$fit) && length(detect("centred", sketch_view(view)))
  if (is_centred && !is_training_data(seen$fit, view)) {
    "`newdata` seems to have been z-scored or centred on itself: each feature has a mean of 0."
  }
}

find_far_moves <- function(seen) {
  far <- seen$judged$far
  if (length(far$features) == 0L) {
    return(NULL)
  }
  features <- model_features(seen$fit)[far$features]
  read <- c(features_read(model_of(seen$fit)), seq_len(seen$fit$p))[seq_len(seen$view$p)]
  is_given <- !features %in% read[seen$view$is_absent]
  if (any(is_given)) {
    names <- feature_labels(seen$fit, features[is_given])
    c(
      count_of(length(names), "feature of `newdata` has", "features of `newdata` have"),
      " moved far, by up to ", rounded(abs(far$moves[is_given][[1L]])), " standard deviations: ",
      and_list(quoted(names), 10L), "."
    )
  }
}

most_filled <- 0.5

find_made_up <- function(seen) {
  made_up <- which(seen$found$filled > most_filled)
  if (length(made_up)) {
    c(
      "Features with over half of the classifier's weight were missing in ",
      count_of(length(made_up), "sample"), " (", and_list(made_up), ")."
    )
  }
}
