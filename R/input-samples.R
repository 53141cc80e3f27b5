# What the user says about each sample: labels, groups, batches and folds.

# A string names a column of the samples' data.
names_a_column <- function(value, view) is_string(value) && view$n != 1L

sample_column <- function(container, column, argument) {
  table <- sample_table(container)
  if (sum(names(table) == column, na.rm = TRUE) != 1L) {
    abort(
      c(
        ticked(argument), " is ", quoted(column),
        ", which does not name exactly one column of the samples' data."
      ),
      if (length(table) && !is.data.frame(container)) {
        c("The columns are ", and_list(quoted(names(table)), 20L), ".")
      } else {
        "Give one value for each sample, or the name of a column of a data frame."
      }
    )
  }
  table[[column]]
}

# One value for each sample of `view`, which shows all of `container`.
sample_values <- function(value, argument, container, view) {
  if (names_a_column(value, view)) sample_column(container, value, argument) else value
}

# A column that describes the samples is no feature.
without_columns <- function(view, container, values) {
  if (!is.data.frame(container)) {
    return(view)
  }
  columns <- unlist(Filter(function(value) names_a_column(value, view), values))
  is_taken <- feature_names(view) %in% columns
  if (any(is_taken)) select_features(view, which(!is_taken)) else view
}

# Groups, batches or folds of the samples at `rows`: numbers in order of appearance, with `names`.
sample_keys <- function(values, argument, count, rows = seq_len(count)) {
  if (is.data.frame(values) && length(values) == 1L) values <- values[[1L]]
  if (inherits(values, "Rle")) values <- as.vector(values)
  if (!is.atomic(values) || NCOL(values) != 1L || length(values) != count) {
    abort(
      c(
        ticked(argument), " must have one value for each of the ", count_of(count, "sample"),
        ", and ", if (is.atomic(values)) c("has ", length(values)) else c("is ", class_phrase(values)),
        "."
      ),
      "Give a vector, or the name of a column of the samples' data."
    )
  }
  keys <- as.character(values)[rows]
  is_missing <- is.na(values)[rows] | is.na(keys) | !nzchar(trimws(as_utf8(keys)))
  if (any(is_missing)) {
    abort(
      c(
        ticked(argument), " is missing for ", count_of(sum(is_missing), "sample"), " (",
        and_list(rows[is_missing]), ")."
      ),
      "Give every sample a value, if need be one of its own."
    )
  }
  names <- unique(keys)
  list(numbers = match(keys, names), names = names)
}
