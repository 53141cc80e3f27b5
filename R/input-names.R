# Matching names: of features to a model's, and of labels to samples.

# Text from a file in an unknown encoding must not break a comparison.
as_utf8 <- function(text) {
  text <- enc2utf8(as.character(text))
  if (all(validUTF8(text))) text else iconv(text, "UTF-8", "UTF-8", sub = "byte")
}

# Text with each accent encoded in one way. Bytes that are no UTF-8 are read as Latin-1.
composed <- function(text) {
  accented <- which(is.na(iconv(text, "ASCII", "ASCII")) & !is.na(text))
  if (length(accented)) {
    part <- text[accented]
    is_latin <- !validUTF8(part) & Encoding(part) != "latin1"
    part[is_latin] <- iconv(part[is_latin], "latin1", "UTF-8")
    part[!is_latin & Encoding(part) == "latin1"] <- enc2utf8(
      part[!is_latin & Encoding(part) == "latin1"]
    )
    text[accented] <- call_core(rust_compose, part)
  }
  text
}

is_repeated <- function(values) duplicated(values) | duplicated(values, fromLast = TRUE)

# Ways in which one name comes to be spelt differently, from the most innocent on.
mangled <- function(names) make.names(as_utf8(composed(names)))
unversioned <- function(names) {
  sub("^((ENS[A-Z]*|[NX][MRP]_)[0-9]{6,})[.][0-9]+", "\\1", mangled(names), ignore.case = TRUE)
}
loosest <- function(names) tolower(unversioned(names))

# Where each of `known` is among `given`: exactly, or else by a spelling that is one to one.
match_names <- function(known, given, spellings = list(composed, mangled, unversioned, loosest)) {
  positions <- match(known, given)
  for (spell in spellings) {
    if (!anyNA(positions)) break
    ours <- spell(known)
    theirs <- spell(given)
    is_open <- is.na(positions) & !is_repeated(ours) & !ours %in% theirs[duplicated(theirs)]
    positions[is_open] <- match(ours[is_open], theirs)
  }
  positions
}

# The names that a vector, or a table of one column, gives its values.
carried_names <- function(values) {
  if (is.data.frame(values)) {
    if (.row_names_info(values) > 0L) rownames(values)
  } else if (length(dim(values)) == 2L) {
    rownames(values)
  } else {
    names(values)
  }
}

are_row_numbers <- function(names) setequal(names, seq_along(names)) && !anyDuplicated(names)

# A table that has been subset keeps the numbers of its rows, and a vector may be named by class.
are_sample_names <- function(names) {
  numbers <- suppressWarnings(as.double(as_utf8(names)))
  are_numbers <- !anyNA(numbers) && all(numbers <= 20 * length(names))
  length(names) > 1L && !are_numbers && length(unique(names)) > length(names) / 2
}

# For each sample, which of the values called `given` is its own; NULL to go by position.
order_by_name <- function(given, samples, argument) {
  if (any(is.null(given), is.null(samples), identical(given, samples))) {
    return(NULL)
  }
  positions <- match_names(samples, given, list(composed, mangled))
  unclear <- function(cause) raise_guard("names", "The names of ", ticked(argument), cause)
  if (all(is.na(positions))) {
    warn_if_strangers(given, samples, unclear)
    return(NULL)
  }
  if (are_row_numbers(given) || are_row_numbers(samples)) {
    if (setequal(given, samples)) {
      unclear(" are the row numbers in another order. It is matched by position.")
    }
    return(NULL)
  }
  if (any(is_repeated(given)[positions], na.rm = TRUE)) {
    unclear(" are the samples' names, but some are repeated. It is matched by position.")
    return(NULL)
  }
  if (anyNA(positions)) order_by_some_names(positions, given, samples, unclear) else positions
}

warn_if_strangers <- function(given, samples, unclear) {
  if (are_sample_names(given) && are_sample_names(samples)) {
    unclear(c(
      " are like ", quoted(given[[1L]]), ", and those of the samples like ", quoted(samples[[1L]]),
      ". None agree, so it is matched by position, which is wrong if the orders differ."
    ))
  }
}

# A slip in a few names of a vector that is otherwise in step must not cost those samples.
order_by_some_names <- function(positions, given, samples, unclear) {
  is_in_step <- length(given) == length(samples) &&
    all(positions == seq_along(samples), na.rm = TRUE)
  unclear(c(
    " cover ", sum(!is.na(positions)), " of the ", count_of(length(samples), "sample"),
    ", and not ", and_list(quoted(samples[is.na(positions)])), ". It is matched by ",
    if (is_in_step) "position, with which the others agree." else "name."
  ))
  if (!is_in_step) positions
}
