# The columns of a data frame, as plain numbers.

# Plain columns are borrowed as they are. `odd` marks those that are still no numbers, `declared`
# counts the codes that were declared missing, and `owners` gives the column that each came from.
frame_view <- function(x) {
  # unclass() would visit every column, so it waits until one is to be changed.
  columns <- x
  count <- nrow(x)
  odd <- call_core(rust_odd_columns, columns, count)
  owners <- declared <- NULL
  if (length(odd)) {
    columns <- unclass(x)
    is_wide <- vapply(columns[odd], function(column) is.matrix(column) || is.data.frame(column), NA)
    if (any(is_wide)) {
      parts <- lapply(columns, list)
      parts[odd[is_wide]] <- Map(split_matrix, columns[odd[is_wide]], names(x)[odd[is_wide]])
      owners <- rep(seq_along(parts), lengths(parts))
      columns <- with_names(
        unlist(parts, recursive = FALSE, use.names = FALSE), part_names(parts, odd[is_wide])
      )
      odd <- call_core(rust_odd_columns, columns, count)
    }
    declared <- replace(
      integer(length(columns)), odd,
      vapply(columns[odd], function(column) sum(is_declared_missing(column)), 0L)
    )
    columns[odd] <- lapply(columns[odd], plain_numbers)
    is_plain <- function(column) holds_numbers(column) && length(column) == count
    odd <- odd[!vapply(columns[odd], is_plain, NA)]
  }
  names <- list(if (.row_names_info(x) > 0L) rownames(x), names(columns))
  view <- new_view(columns, "columns", c(count, length(columns)), names)
  c(view, list(odd = odd, declared = declared, owners = owners))
}

split_matrix <- function(column, name) {
  parts <- lapply(
    seq_len(ncol(column)), function(part) if (is.matrix(column)) column[, part] else column[[part]]
  )
  own <- colnames(column)
  with_names(
    parts,
    if (length(parts) == 1L) {
      name
    } else {
      if (is.null(own)) sprintf("%s.%d", name, seq_along(parts)) else own
    }
  )
}

# A matrix's columns keep their own names, so that the matrix itself serves as `newdata`, unless
# they clash with others.
part_names <- function(parts, wide) {
  names <- as.list(names(parts))
  names[wide] <- lapply(parts[wide], names)
  owners <- rep(seq_along(parts), lengths(parts))
  names <- unlist(names)
  clashing <- Filter(function(owner) any(names[owners == owner] %in% names[owners != owner]), wide)
  ifelse(owners %in% clashing, paste(names(parts)[owners], names, sep = "."), names)
}

# What SPSS files declare missing, as haven reads them.
is_declared_missing <- function(values) {
  codes <- attr(values, "na_values", exact = TRUE)
  range <- attr(values, "na_range", exact = TRUE)
  if (is.null(codes) && is.null(range)) {
    return(FALSE)
  }
  values <- as.vector(unclass(values))
  is_in_range <- if (is.null(range)) FALSE else values >= range[[1L]] & values <= range[[2L]]
  !is.na(values) & (values %in% codes | is_in_range)
}

without_declared <- function(values) {
  declared <- is_declared_missing(values)
  if (any(declared)) {
    warn_of_declared(sum(declared), "the labels")
    meanings <- attr(values, "labels", exact = TRUE)
    values <- structure(plain_numbers(values), labels = meanings, class = class(values)[-1L])
  }
  values
}

plain_numbers <- function(values) {
  if (inherits(values, "integer64")) {
    # Its bits are stored in a double, and would be read as another number.
    require_package("bit64", "to read 64-bit integers")
    shape <- attributes(values)
    return(
      `attributes<-`(as.double(values), shape[names(shape) %in% c("dim", "dimnames", "names")])
    )
  }
  if (inherits(values, "haven_labelled")) {
    return(
      with_names(
        replace(as.vector(unclass(values)), is_declared_missing(values), NA), names(values)
      )
    )
  }
  values
}

# Refuses the columns in use that are not plain numbers.
check_numeric_columns <- function(view) {
  if (is.null(view$declared)) {
    return(invisible())
  }
  used <- stored_positions(view, "features")
  wrong <- used[used %in% view$odd]
  if (length(wrong)) {
    names <- view$feature_names[wrong]
    abort(
      c("Not numeric: ", count_of(length(wrong), "column"), ", ", and_list(quoted(names)), "."),
      diagnose_column(view$values[[wrong[[1L]]]], names[[1L]])
    )
  }
  coded <- used[view$declared[used] > 0L]
  if (length(coded)) {
    warn_of_declared(sum(view$declared[coded]), and_list(quoted(view$feature_names[coded])))
  }
}

warn_of_declared <- function(count, where) {
  warn(
    c(
      "Took ", count_of(count, "code"), " in ", where, " as missing, since the file declares it so."
    ),
    "If it is a real value, take the declaration off with haven::zap_labels(user_na = TRUE).",
    "declared_missing"
  )
}

# The likely reason that a column is not numeric.
diagnose_column <- function(column, name) {
  if (!is.character(column) && !is.factor(column)) {
    return(
      c(
        quoted(name), " is ", class_phrase(column),
        ". Convert it to plain numeric columns, or drop it."
      )
    )
  }
  text <- trimws(as_utf8(as.character(column[!is.na(column)])))
  unread <- text[is.na(suppressWarnings(as.numeric(text)))]
  c(quoted(name), if (length(unread) == 0L) {
    " holds numbers as text. Convert it with as.numeric(as.character()), or drop it if it is an ID."
  } else if (any(grepl("^[-+]?[0-9]{1,3}(,[0-9]{3})+(,[0-9]{3}|[.][0-9]+)$", unread))) {
    paste0(
      " seems to hold numbers with commas between the thousands. Take the commas out, and ",
      "convert it with as.numeric()."
    )
  } else if (any(grepl("^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$", unread))) {
    paste0(
      " seems to hold numbers with a decimal comma. Read the file with `dec = \",\"`, or with ",
      "read.csv2()."
    )
  } else if (length(unread) < length(text) / 2) {
    c(
      " holds numbers, but also ", quoted(unread[[1L]]),
      ". Correct that, or list it in `na.strings`."
    )
  } else {
    paste0(
      " looks like an ID or a label. Drop it, or leave it out with a formula such as `class ~ . ",
      "- id`."
    )
  })
}
