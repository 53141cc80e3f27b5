# New data, lined up with the features of a classifier.

# What predict(), augment() and evaluate() all take beside the new data.
describing_arguments <- c("assay", "data", "batches")



# A view of the features that the model reads, in its order, from the `whole` of new_samples_view().
# `own` has the arguments that describe the new data: `assay` and `data`, and those with a value for
# each sample.
lined_up <- function(fit, whole, own) {
  require_adapted(fit)
  whole <- add_new_batches(fit, whole, own$batches)
  features <- match_features(fit, whole)
  view <- if (is.null(features)) whole else select_features(whole, features[!is.na(features)])
  check_numeric_columns(view)
  view <- revise(view, library_sizes = new_library_sizes(model_of(fit)$preparation, whole, view))
  if (anyNA(features)) with_absent_features(view, is.na(features)) else view
}

# All of the new data, but for any columns that describe the samples.
new_samples_view <- function(fit, newdata, own) {
  if (missing(newdata) || is.null(newdata)) {
    abort(
      "`newdata` is missing.",
      "A classifier keeps no samples of its own: give the samples to classify."
    )
  }
  if (is.atomic(newdata) && length(dim(newdata)) < 2L && !is_path(newdata)) {
    newdata <- plain_numbers(newdata)
    check_value_type(newdata, "newdata")
    newdata <- matrix(newdata, nrow = 1L, dimnames = list(NULL, names(newdata)))
  }
  arguments <- c(own[!names(own) %in% c("assay", "data")], as.list(clinical_titles(fit)))
  view <- read_samples(
    newdata, "newdata", own$data, own$assay, arguments,
    function(view, given) arranged_by_features(view, given, fit, arguments),
    in_force(fit, "reading")
  )
  view <- with_clinical(view, clinical_titles(fit), required = FALSE)
  known <- fit$feature_names
  if (is.null(known) || identical(known, view$feature_names)) {
    view
  } else {
    without_annotation(view, known)
  }
}

# As sample_values(), but one value may stand for all. Beside a sheet, such a string must be one of
# the `known` batches or classes.
one_or_each <- function(value, argument, view, known) {
  is_one <- if (is_string(value) && length(sheet_titles(view))) {
    !value %in% sheet_titles(view) && value %in% known
  } else {
    is.atomic(value) && length(value) == 1L
  }
  if (is_one) rep(value, view$n) else sample_values(value, argument, view)
}

# Where each training feature is in the view, and which are `ambiguous`; NULL if all are in place.
feature_positions <- function(fit, view) {
  known <- fit$feature_names
  given <- feature_names(view)
  if (is.null(known) || is.null(given) || identical(known, given)) {
    if (view$p != fit$p) {
      abort(
        c(
          "`newdata` has ", count_of(view$p, "feature"), ", and the classifier was trained on ",
          with_commas(fit$p), "."
        ),
        transposed_hint(
          fit, view, "Give the same features in the same order, or name them on both sides."
        )
      )
    }
    return(NULL)
  }
  positions <- match_names(known, given)
  structure(positions, ambiguous = is_repeated(known) | is_repeated(given)[positions] %in% TRUE)
}

# The positions of those that the model reads, with NA for those to be filled in; NULL for all, as
# they stand.
match_features <- function(fit, view) {
  known <- fit$feature_names
  used <- features_read(model_of(fit))
  positions <- feature_positions(fit, view)
  if (is.null(positions)) {
    return(if (!identical(used, seq_len(view$p))) used)
  }
  if (is.null(used)) used <- seq_along(known)
  unclaimed <- feature_names(view)[setdiff(seq_len(view$p), positions)]
  is_needed <- used %in% features_needed(model_of(fit), used)
  positions[attr(positions, "ambiguous") & !seq_along(known) %in% used[is_needed]] <- NA
  ambiguous <- attr(positions, "ambiguous")[used] & is_needed
  positions <- positions[used]
  if (any(ambiguous)) {
    abort(
      c(
        "Duplicated feature names cannot be matched: ",
        and_list(quoted(unique(known[used][ambiguous]))), "."
      ),
      c(
        "Keep one feature of each name, or their mean, in both tables, and refit. make.unique() ",
        "would pair them by their order. adapt_classifier() leaves them out."
      )
    )
  }
  if (anyNA(positions[is_needed])) {
    is_absent <- is.na(positions[is_needed])
    check_absent(fit, view, known[used][is_needed], is_absent, unclaimed, is_needed)
  }
  positions
}

# `is_needed` says which of the features that the preparation takes are those `needed`.
check_absent <- function(fit, view, needed, is_absent, unclaimed, is_needed) {
  absent <- needed[is_absent]
  lacks <- absent_sentences(fit, absent)
  similar <- unclaimed[loosest(unclaimed) %in% loosest(absent)]
  if (length(similar)) {
    ours <- fit$feature_names[loosest(fit$feature_names) == loosest(similar[[1L]])]
    theirs <- similar[loosest(similar) == loosest(similar[[1L]])]
    abort(
      c(
        lacks, " Its ", and_list(quoted(theirs)), " and the classifier's ", and_list(quoted(ours)),
        " do not pair off."
      ),
      "Spell the names alike on both sides."
    )
  }
  if (any(feature_labels(fit, reference_columns(model_of(fit))) %in% absent)) {
    abort(lacks, "Add them. One that was not measured may be 0, if another has a count.")
  }
  weights <- model_of(fit)$preparation$weights[is_needed]
  zeros <- if (!all(is_absent) && may_be_zeros(fit, absent)) zeros_remedy(fit, view)
  if (is.null(weights)) {
    spelling <- if (all(is_absent) && length(unclaimed)) {
      c("Its names are like ", quoted(unclaimed[[1L]]), ". ")
    }
    abort(lacks, transposed_hint(fit, view, c(
      spelling, if (is.null(zeros)) "Add them, or correct their names. " else zeros,
      "For a platform that lacks them, use adapt_classifier().",
      if (is.null(zeros) && mean(is_absent) <= 0.5) {
        " A classifier with \"impute\" in `prepare` fills them in."
      }
    )))
  }
  shares <- c(mean(is_absent), sum(weights[is_absent]) / max(sum(weights), .Machine$double.xmin))
  if (max(shares) > 0.5) {
    abort(
      absent_sentences(fit, absent, shares),
      transposed_hint(fit, view, c(zeros, "Over half cannot be filled in. Use adapt_classifier()."))
    )
  }
  raise_guard("absent", fit, absent, shares)
}

zeros_remedy <- function(fit, view) {
  given <- feature_names(view)
  is_exact <- identical(is.na(match_names(fit$feature_names, given)), !fit$feature_names %in% given)
  c("If this table lists only what was found, add them ", if (is_frame(view) && is_exact) {
    "with `newdata[setdiff(fit$feature_names, names(newdata))] <- 0`. "
  } else {
    "with a 0 for each sample. "
  })
}

# The view with missing values where a feature is absent, stored as its own values are.
with_absent_features <- function(view, is_absent) {
  call_core(
    rust_reserve,
    view$n * as.double(
      if (view$storage %in% c("dense", "columns")) length(is_absent) else sum(is_absent)
    )
  )
  present <- as_sample_rows(view)
  absent <- matrix(NA_real_, view$n, sum(is_absent))
  both <- switch(view$storage,
    delayed = DelayedArray::cbind(present, DelayedArray::DelayedArray(absent)),
    sparse = cbind(present, Matrix::Matrix(absent, sparse = TRUE)),
    cbind(present, absent)
  )
  filled <- select_features(
    matrix_view(both, "newdata"), order(c(which(!is_absent), which(is_absent)))
  )
  kept <- c(
    "design", "standards", "library_sizes", "experiment", "subjects", "namings", "sheet", "clinical"
  )
  revise(filled, .fields = c(view[kept], list(is_absent = is_absent)))
}

transposed_hint <- function(fit, view, otherwise) {
  if (view$n != fit$p || view$samples_in_columns) {
    return(otherwise)
  }
  if (!is.null(fit$feature_names) && has_row_names(view)) {
    return(c(
      "The features seem to be in rows, but their names are like ", quoted(view$sample_names[[1L]]),
      ", and the classifier's like ", quoted(fit$feature_names[[1L]]), ". Name both sides alike."
    ))
  }
  c(
    "The features seem to be in rows. Give their names as the row names; or, if they are in the ",
    "order of training, use `t(newdata)`."
  )
}
