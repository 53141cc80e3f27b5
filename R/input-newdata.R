# New data, lined up with the features of a classifier.

newdata_view <- function(fit, newdata, assay = NULL) {
  if (missing(newdata) || is.null(newdata)) {
    abort("`newdata` is missing.", "A classifier keeps no copy of its data: give the samples to classify.")
  }
  if (is.atomic(newdata) && length(dim(newdata)) < 2L) {
    check_value_type(newdata, "newdata")
    newdata <- matrix(newdata, nrow = 1L, dimnames = list(NULL, names(newdata)))
  }
  view <- as_view(newdata, assay, "newdata", fit$assay)
  features <- match_features(fit, view)
  if (!is.null(features)) view <- select_features(view, features)
  check_numeric_columns(view)
  view
}

match_features <- function(fit, view) {
  known <- fit$feature_names
  given <- view$feature_names
  used <- fit$model[["features"]]
  if (is.null(known) || is.null(given) || identical(known, given)) {
    if (view$p != fit$p) {
      abort(
        c("`newdata` has ", count_of(view$p, "feature"), ", and the classifier was trained on ", with_commas(fit$p), "."),
        transposed_hint(fit, view, "Give the same features in the same order, or name them on both sides.")
      )
    }
    return(used)
  }
  if (is.null(used)) used <- seq_along(known)
  positions <- match_names(known, given)[used]
  ambiguous <- is_repeated(known)[used] | is_repeated(given)[positions] %in% TRUE
  if (any(ambiguous)) {
    abort(
      c("Duplicated feature names cannot be matched: ", and_list(quoted(unique(known[used][ambiguous]))), "."),
      "Give `newdata` exactly the training data's columns in the same order, or make the names unique."
    )
  }
  if (anyNA(positions)) {
    absent <- known[used][is.na(positions)]
    abort(
      c("`newdata` lacks ", count_of(length(absent), "feature"), " that the rule uses: ", and_list(quoted(absent)), "."),
      transposed_hint(fit, view, "Add them, or correct their names.")
    )
  }
  positions
}

# Match exactly, and then what is left through `make.names()` where that is one to one.
match_names <- function(known, given) {
  positions <- match(known, given)
  if (anyNA(positions)) {
    known <- make.names(as_utf8(known))
    given <- make.names(as_utf8(given))
    is_open <- is.na(positions) & !is_repeated(known) & !known %in% given[duplicated(given)]
    positions[is_open] <- match(known[is_open], given)
  }
  positions
}

transposed_hint <- function(fit, view, otherwise) {
  if (view$n == fit$p && !view$samples_in_columns) {
    "The features seem to be in rows. Samples go in rows: try `t(newdata)`."
  } else {
    otherwise
  }
}
