# Library sizes, where a study's features are only some of the genes that were counted.
# A view's `library_sizes` are those that "log_cpm" is to use; NULL means the sums.

carried_sizes <- function(samples) {
  sizes <- samples[["lib.size"]]
  if (is.numeric(sizes) && all(is.finite(sizes) & sizes >= 0)) as.double(sizes)
}

# Over some stored `features`, or over the view's own.
sample_sums <- function(view, features = view$features) {
  if (!identical(features, view$features)) {
    view <- revise(for_tasks(as_given(view)), features = features, p = length(features))
  }
  call_on_values(rust_sample_sums, view)
}

differ_from_sums <- function(sizes, view) {
  !is.null(sizes) && any(abs(sizes - sample_sums(view)) > 1e-6 * sizes)
}

training_library_sizes <- function(view) {
  sizes <- view$carried_sizes
  if (is.null(sizes) && !is.null(view$counted)) sizes <- sample_sums(view, view$counted)
  if (!differ_from_sums(sizes, view)) {
    return(NULL)
  }
  inform(c("The library sizes are ", if (is.null(view$carried_sizes)) {
    c("the sums of all ", with_commas(length(view$counted)), " numeric columns")
  } else {
    "those in `lib.size`"
  }, ", and not the sums of the ", count_of(view$p, "feature"), " in use."))
  sizes
}

# What a model keeps, to find those of new data.
describe_libraries <- function(view) {
  if (!is.null(view$library_sizes)) {
    list(features = if (is.null(view$carried_sizes)) as_given(view)$feature_names[view$counted])
  }
}

# `whole` shows all of the new data, and `view` the model's features.
new_library_sizes <- function(preparation, whole, view) {
  libraries <- preparation[["libraries"]]
  if (is.null(libraries) || view$n == 0L) {
    return(NULL)
  }
  if (differ_from_sums(whole$carried_sizes, view)) {
    return(whole$carried_sizes)
  }
  numeric <- setdiff(stored_positions(whole, "features"), whole$odd)
  names <- as.character(whole$feature_names[numeric])
  if (length(libraries$features) && !anyNA(match_names(unique(libraries$features), names))) {
    counted <- c(which(names %in% libraries$features), match_names(libraries$features, names))
    return(sample_sums(whole, numeric[sort(unique(counted))]))
  }
  # The core scales the sums up by this share.
  share <- sum(preparation$shares)
  if (share >= 0.5) {
    return(NULL)
  }
  sizes <- sample_sums(whole, numeric)
  if (sum(sample_sums(view)) > 0.75 * sum(sizes)) {
    abort(
      c(
        "The library sizes of `newdata` are unknown. The classifier's features held only ",
        percent(share, 2L), " of a training library, so their sum will not do."
      ),
      "Give the counts of all the genes, or a DGEList whose `lib.size` is that of all the genes."
    )
  }
  sizes
}
