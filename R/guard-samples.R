# The guards of new samples: those of a cohort as a whole, and one for each of the core's reasons to
# doubt a single sample.

sample_guards <- function() {
  c(new_cohort_guards(), lapply(reasons, function(reason) {
    raised_guard(reason$says, reason$remedy, class = reason$class)
  }))
}

# Each find() has `seen`, with the `fit`, the `view`, and how the core has `judged` the cohort. The
# first finding explains the others. One that `refuses` does so whatever adapting would change.
new_cohort_guards <- function() {
  guard <- function(find, remedy = NULL, class = "scale", ...) {
    new_guard(find, NULL, remedy, "newdata", class = class, ...)
  }
  list(
    single = guard(find_single, single_remedy, NULL),
    off_scale = guard(
      find_off_scale, "Give the values as they were in training: logged or not, at a like depth.",
      refuses = TRUE
    ),
    new_logs = guard(find_new_logs, "Give the raw counts.", c("logged", "scale"), refuses = TRUE),
    other_kind = guard(find_other_kind, kind_remedy, c("kind", "scale"), refuses = TRUE),
    other_factors = guard(find_other_factors, whole_table_remedy, refuses = TRUE),
    moved = guard(
      find_move,
      "Check that the units and the features' names mean the same (counts, or values per kilobase)."
    ),
    self_scaled = guard(find_self_scaled, "Refit on unscaled values, and give those here too."),
    far_moves = guard(
      find_far_moves, class = c("moved_features", "scale"), c(
        "Check that they are the same in both tables: the probe, the unit, or the allele that is ",
        "counted."
      )
    )
  )
}

kind_remedy <- paste(
  "Give values of the kind that it was trained on: counts and not TPM, or M-values and not beta",
  "values. Round estimated counts."
)

# - brief: the `reason` of augment(); says(who, seen, doubt): the evidence, where `who` names the
#   samples, and `doubt` is the core's.
new_reason <- function(brief, opening, remedy, class, more = nothing) {
  says <- function(who, seen, doubt) c(opening, " in ", who, ".", more(seen, doubt))
  list(brief = brief, says = says, remedy = remedy, class = class)
}

reasons <- local({
  depth <- function(seen, doubt) {
    shallowest <- max(seen$found$statistics[doubt$samples, "library_factor"])
    if (isTRUE(shallowest > 5)) {
      c(" A library is ", with_commas(signif(shallowest, 2L)), " times smaller than usual.")
    }
  }
  changes <- function(seen, doubt) {
    whose <- if (length(doubt$samples) > 1L) " Their" else " Its"
    c(whose, changes_phrase(doubt$changes), depth(seen, doubt))
  }
  wild <- function(seen, doubt) {
    features <- model_features(seen$fit)[setdiff(c(seen$found$wild[doubt$samples, ]), 0)]
    names <- quoted(feature_labels(seen$fit, features))
    c(" Far outside all of training: ", and_list(names), ".", depth(seen, doubt))
  }
  of_wild <- "Check for a value that was not logged, a 0 that stands for a gap, or a failed assay."
  of_scale <- "Check for a failed array, a shallow library or values on another scale."
  kind <- c("kind", "scale")
  list(
    Unmeasured = new_reason(
      "nothing measured", "Nothing that the classifier uses was measured",
      "Check that the values are not empty.", "filled"
    ),
    Unscored = new_reason(
      "a missing value", paste(
        "There is a missing, infinite or overflowing value that the classifier needs, or no counts",
        "or no variation at all,"
      ), NULL, NA, function(seen, doubt) c("\n", imputation_advice(seen$fit))
    ),
    Blank = new_reason(
      "a blank", "Unlike in training, the values are all the same, as in a blank,",
      "Leave blanks out.", c(kind, "odd")
    ),
    Shares = new_reason(
      "another kind of values", "Unlike in training, the values are all between 0 and 1",
      kind_remedy, kind
    ),
    NotWhole = new_reason(
      "another kind of values",
      "The classifier was trained on counts, and the values are not whole", kind_remedy, kind
    ),
    OffScale = new_reason(
      "another scale", "`newdata` is on another scale than the training data", of_scale,
      c("odd", "scale"), changes
    ),
    MadeUp = new_reason(
      "mostly missing", "Features with over half of the classifier's weight are missing",
      "Measure those, since a call would rest on the training medians.", "filled"
    ),
    Turned = new_reason(
      "a wild value turns the call", "A wild value turns the call", of_wild, "wild", wild
    ),
    Unlike = new_reason(
      "unlike the training data", "`newdata` is unlike the training data", of_scale,
      c("odd", "scale"), changes
    ),
    Swayed = new_reason(
      "a wild value moves the probability", "A wild value moves the probability", of_wild, "wild",
      wild
    ),
    Far = new_reason(
      "far from every class", "`newdata` is far from every class",
      "It may be of another class or tissue, or faulty, so do not rely on its call.", "odd"
    )
  )
})

changes_phrase <- function(changes) {
  shown <- vapply(abs(unlist(changes[c("size", "shift", "distance")])), rounded, "")
  if (changes$size < 0.05) shown[["size"]] <- "under 0.05"
  c(
    " values are ", shown[["size"]], " times as large, lie ", shown[["shift"]],
    " standard deviations ", if (changes$shift > 0) "higher" else "lower", ", and are ",
    shown[["distance"]], " times as far from the training means."
  )
}

# `numbers` are the samples' places in all of the new data, of which the view may be one batch.
samples_phrase <- function(view, samples, numbers = samples) {
  names <- sample_names(view)[samples]
  c(
    count_of(length(samples), "sample"), " (", and_list(numbers, 10L), ")",
    if (length(names)) c(": ", and_list(quoted(names), 10L))
  )
}

single_remedy <- paste(
  "Give each new subject's replicates, and say which they are as `groups`. For single samples,",
  "refit on one sample of each subject, or use hdlss() with `groups`."
)

# A classifier that is to hold an error refuses such samples, since nothing that it says of them
# would be true.
find_single <- function(seen) {
  if (isTRUE(seen$judged$cohort$are_single)) {
    cause <- c(
      "The classifier was trained on means of ", model_of(seen$fit)$reference$averaged,
      " replicates, and `newdata` varies as single samples do."
    )
    if (holds_an_error(seen$fit)) abort(c(cause, " Its cut-off is not for those."), single_remedy)
    c(cause, " Its stated errors, and any cut-off, are too hopeful for those.")
  }
}

find_off_scale <- function(seen) {
  changes <- seen$judged$cohort$off_scale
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

find_other_kind <- function(seen) {
  for (name in c("Shares", "NotWhole")) {
    count <- length(seen$judged$doubts[[name]]$samples)
    if (count >= smallest_batch && count > seen$view$n / 2) {
      return(reasons[[name]]$says(c(count_of(count, "sample"), " of ", seen$view$n)))
    }
  }
}

find_move <- function(seen) {
  judged <- seen$judged$cohort
  how <- if (!is.null(judged$deviations)) {
    c(", typically by ", format(signif(judged$deviations, 2L)), " standard deviations.")
  } else if (!is.null(judged$favoured)) {
    favoured <- quoted(seen$fit$classes[[judged$favoured]])
    c(": the scores favour ", favoured, " far more than its training samples did.")
  }
  if (length(how)) {
    c(
      "The features of `newdata` have moved from those of the training data", how,
      " No mix of the classes explains that."
    )
  }
}

find_self_scaled <- function(seen) {
  view <- seen$view
  is_open <- view$n >= smallest_batch && is.null(view$design$batches) && !is_delayed(view)
  if (is_open && is_at_home(seen$fit) && length(detect("centred", sketch_view(view)))) {
    c(
      "`newdata` seems to have been z-scored or centred on itself: each feature has a mean of 0. ",
      "That moves the cut-off, unless its mix of classes is that of training."
    )
  }
}

find_far_moves <- function(seen) {
  far <- seen$judged$cohort$far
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
      and_list(quoted(names), 10L), ". The others have not."
    )
  }
}
