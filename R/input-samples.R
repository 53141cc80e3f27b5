# What the user says about each sample: labels, groups, batches and folds.

# A string names a column of the samples' data. For a single sample it may also be the value itself.
names_a_column <- function(value, view, container) {
  is_string(value) && (view$n != 1L || value %in% names(sample_table(container, view)))
}

sample_column <- function(container, column, argument, view) {
  table <- sample_table(container, view)
  if (sum(names(table) == column, na.rm = TRUE) != 1L) {
    abort(
      c(
        ticked(argument), " is ", quoted(column),
        ", which does not name exactly one column of the samples' data."
      ),
      if (length(table) && !is.data.frame(container)) {
        c("The columns are ", and_list(quoted(names(table)), 20L), ".")
      } else {
        c(
          "Give one value for each sample, or the name of a column of a data frame.",
          likely_label_columns(table, column)
        )
      }
    )
  }
  table[[column]]
}

# A sentence on the columns that are spelt like the `wanted` one, or else hold text; or NULL.
likely_label_columns <- function(table, wanted) {
  likely <- names(table)[loosest(as.character(names(table))) == loosest(wanted)]
  if (length(likely) == 0L) {
    likely <- names(Filter(function(column) is_text(column) && !holds_names(column, 0.6), table))
  }
  if (length(likely)) c(" There is ", and_list(quoted(likely)), ".")
}

# One value for each sample of `view`, which shows all of `container`.
sample_values <- function(value, argument, container, view) {
  if (names_a_column(value, view, container)) {
    return(plain_values(sample_column(container, value, argument, view), argument))
  }
  value <- as_plain_container(value)
  given <- value_namings(value)
  found <- if (length(given)) match_samples(sample_namings(view), given, argument)
  if (is.data.frame(value)) value <- only_column(value, found$column, argument)
  rows <- found$rows
  if (all(is.null(rows), vapply(given, `[[`, "", "kind") != "names", length(view$subjects) > 0L)) {
    rows <- order_by_subject(value, argument, container, view)
  }
  value <- plain_values(value, argument)
  if (is.null(rows) || !is.atomic(value) || NCOL(value) != 1L) value else value[rows]
}

# The values in a table, beside any column of `names`.
only_column <- function(table, names, argument) {
  # A separator at the end of each line makes an empty column.
  is_empty <- length(table) > 1L & vapply(table, function(column) all(is.na(column)), NA)
  others <- setdiff(which(!is_empty), names)
  if (length(others) != 1L) {
    abort(
      c(
        ticked(argument), " is a table of ", count_of(length(table), "column"), ", ",
        and_list(quoted(names(table))), if (is.null(names)) {
          ", and none of them has the names of the samples"
        }, "."
      ),
      "Give just two: the samples' names, as they are in the data, and the values."
    )
  }
  table[[others]]
}

# The namings of all the arguments that have a value for each sample.
given_namings <- function(arguments) {
  arguments <- unname(arguments[lengths(arguments) > 0L])
  unlist(lapply(arguments, function(one) value_namings(as_plain_container(one))), FALSE)
}

# A vector or a factor, whatever a file or a container has made of it.
plain_values <- function(values, argument) {
  if (!is.object(values) || is.factor(values)) {
    values
  } else if (inherits(values, "Rle")) {
    S4Vectors::decode(values)
  } else if (inherits(values, "integer64")) {
    require_package("bit64", "to read 64-bit integers")
    factor(as.character(values), as.character(sort(unique(values))))
  } else if (inherits(values, "haven_labelled")) {
    declared <- sum(is_declared_missing(values))
    if (declared > 0L) warn_of_declared(declared, ticked(argument))
    codes <- factor(plain_numbers(values))
    meanings <- attr(values, "labels", exact = TRUE)
    meaning <- as.character(names(meanings))[match(levels(codes), meanings)]
    `levels<-`(codes, ifelse(is.na(meaning), levels(codes), meaning))
  } else {
    values
  }
}

# A column that describes the samples is no feature.
without_columns <- function(view, values) {
  if (!is_frame(view)) {
    return(view)
  }
  columns <- unlist(Filter(is_string, values))
  if (is.null(columns)) {
    return(view)
  }
  view <- revise(view, counted = view$counted[!view$feature_names[view$counted] %in% columns])
  is_taken <- feature_names(view) %in% columns
  if (any(is_taken)) select_features(view, which(!is_taken)) else view
}

# Groups, batches or folds of the samples at `rows`: numbers in order of appearance, with `names`.
sample_keys <- function(values, argument, count, rows = seq_len(count)) {
  if (!is.atomic(values) || NCOL(values) != 1L || length(values) != count) {
    abort(
      c(
        ticked(argument), " must have one value for each of the ", count_of(count, "sample"),
        ", and ",
        if (is.atomic(values)) c("has ", length(values)) else c("is ", class_phrase(values)), "."
      ),
      "Give a vector, or the name of a column of the samples' data."
    )
  }
  keys <- composed(as_keys(values, argument)[rows])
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

# Text that tells any two values apart. as.character() keeps only 15 digits of a number.
as_keys <- function(values, argument) {
  keys <- as.character(values)
  if (!is.double(values)) {
    return(keys)
  }
  numbers <- as.vector(unclass(values))
  if (any(is.finite(numbers) & abs(numbers) > 2^53)) {
    raise_guard("long_numbers", argument)
  }
  is_long <- !is.object(values) & abs(numbers) >= 1e15
  is_merged <- keys %in% keys[numbers != numbers[match(keys, keys)]]
  is_exact <- which(is_long | is_merged)
  replace(keys, is_exact, sprintf("%.17g", numbers[is_exact]))
}
