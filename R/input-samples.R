# The values that the user gives for each sample: labels, groups, batches and folds.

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
sample_keys <- function(values, argument, view, rows = seq_len(view$n)) {
  count <- view$n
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
        sample_list(view, rows[is_missing]), ")."
      ),
      "Give every sample a value, if need be one of its own."
    )
  }
  names <- unique(keys)
  plain <- plain_text(names)
  if (anyDuplicated(plain)) tell_of_alike_keys(names[is_repeated(plain)], argument)
  list(numbers = match(plain, unique(plain))[match(keys, names)], names = names[!duplicated(plain)])
}

# Outer spaces cannot be seen, and one site or patient is often typed in two ways.
tell_of_alike_keys <- function(names, argument) {
  inform(c(
    "Taking as one those values of ", ticked(argument), " that differ only in case or outer ",
    "spaces: ", and_list(quoted(names[order(plain_text(names))]), 6L), "."
  ))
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

# Some samples of a view, under the names that the user gave them.
sample_list <- function(view, samples) {
  names <- sample_names(view)[samples]
  and_list(if (length(names)) ifelse(is_blank(names), samples, quoted(names)) else samples)
}
