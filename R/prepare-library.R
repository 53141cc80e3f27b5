# Library sizes, where a study's features are only some of the genes that were counted.
# A view's `library_sizes` are those that the steps for counts are to use; NULL means the sums.

carried_sizes <- function(samples, column = "lib.size") {
  sizes <- samples[[column]]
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

training_library_sizes <- function(view, steps = view$steps) {
  sizes <- view$carried_sizes
  if (is.null(sizes) && !is.null(view$counted)) sizes <- sample_sums(view, view$counted)
  if (is.null(sizes)) require_whole_library(view)
  # Most of a library is enough to find its size factor.
  is_most <- function() "log_counts" %in% steps && sum(sample_sums(view)) > sum(sizes) / 2
  if (!differ_from_sums(sizes, view) || is_most()) {
    return(NULL)
  }
  inform(c("The library sizes are ", if (is.null(view$carried_sizes)) {
    c("the sums of all ", with_commas(length(view$counted)), " numeric columns")
  } else {
    "those in `lib.size`"
  }, ", and not the sums of the ", count_of(view$p, "feature"), " in use."))
  sizes
}

# DESeq2's size factors show when a table was cut down to genes whose sum follows the classes.
require_whole_library <- function(view) {
  is_open <- !is.null(view$size_factors) && view$p <= 1000L && length(view$classes) > 1L
  sums <- if (is_open && !is_delayed(view)) sample_sums(view) / view$size_factors
  if (length(sums) && length(detect("depth", revise(view, library_sizes = sums)))) {
    abort(
      c(
        "The ", count_of(view$p, "gene"), " of this DESeqDataSet differ together between the ",
        "classes, so normalising by them would cancel the signal."
      ),
      whole_table_remedy
    )
  }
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
  if (!is.null(libraries[["per_factor"]])) {
    return(libraries$per_factor * new_size_factors(libraries[["anchors"]], whole))
  }
  if (differ_from_sums(whole$carried_sizes, view)) {
    return(whole$carried_sizes)
  }
  summed_sizes(preparation, whole, view)
}

summed_sizes <- function(preparation, whole, view) {
  libraries <- preparation$libraries
  numeric <- setdiff(stored_positions(whole, "features"), whole$odd)
  names <- as.character(whole$feature_names[numeric])
  if (length(libraries$features) && !anyNA(match_names(unique(libraries$features), names))) {
    counted <- c(which(names %in% libraries$features), match_names(libraries$features, names))
    return(sample_sums(whole, numeric[sort(unique(counted))]))
  }
  # The core scales the sums up by this share.
  share <- sum(preparation$shares)
  sizes <- sample_sums(whole, numeric)
  own <- sum(sample_sums(view)) / sum(sizes)
  if (share >= 0.5) {
    # The further columns are the rest of the library if they are about as much of it.
    return(if (isTRUE(abs(own - share) < (1 - share) / 2)) sizes)
  }
  if (isTRUE(own > 0.75)) {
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
