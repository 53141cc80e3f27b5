# The guards of what a fit has found. Each find() has `seen`, with the `study`, the model's
# `reference`, and any scores of its `calibration` and `separating` features.

fit_guards <- function() {
  guard <- function(...) new_guard(..., stages = "fit")
  list(
    lopsided = guard(find_lopsided, NULL, "hdlss() evens out the errors of the classes."),
    odd_in_training = guard(
      find_odd_in_training, NULL, class = "odd",
      "Check for a failed array or a shallow library, and refit without it. augment() lists them."
    ),
    no_distance = raised_guard(
      no_distance_sentence, "Collect a larger pilot, or see whether hdlss() finds a signal."
    ),
    separating = guard(
      find_separating, NULL, class = "leak",
      "Such a feature separates classes perfectly. Check that it is not a copy of the labels."
    )
  )
}

find_lopsided <- function(seen) {
  tally <- if (!is.null(seen$calibration)) assess(new_scored(seen$study, seen$calibration))
  pair <- tally$lopsided
  if (!is.null(pair)) {
    errors <- paste(percent(tally$error[pair], 2L), "in", quoted(seen$study$classes[pair]))
    c(
      "This classifier sacrifices a class: its cross-validated error is ", errors[[1L]],
      ", against ", errors[[2L]], "."
    )
  }
}

find_odd_in_training <- function(seen) {
  odd <- seen$reference$odd
  if (length(odd)) {
    c(
      count_of(length(odd), "training sample is", "training samples are"),
      " unlike the others, in scale or in depth: ", names_in(seen$study, "sample", odd), "."
    )
  }
}

find_separating <- function(seen) {
  if (length(seen$separating)) {
    names <- feature_labels(list(feature_names = feature_names(seen$study)), seen$separating)
    c(
      "Left out ", count_of(length(names), "feature"),
      " with different class means but no variance within the classes: ", and_list(quoted(names)),
      "."
    )
  }
}
