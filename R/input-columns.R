# The columns of a data frame, as plain numbers.

# Plain columns are borrowed as they are. `odd` marks those that are still no numbers, `declared`
# counts the codes that were declared missing, and `owners` gives the column that each came from.
frame_view <- function(x, name) {
  if (length(x) <= 2L) check_separator(x, name)
  check_readr_problems(x, name)
  # unclass() would visit every column, so it waits until one is to be changed.
  columns <- x
  count <- nrow(x)
  odd <- call_core(rust_odd_columns, columns, count)
  owners <- declared <- NULL
  if (length(odd)) {
    check_rows_above(x, odd, name)
    if (odd[[1L]] == 1L) check_numeric_header(x, name)
    if (length(x) > 2L && length(x) %in% odd) check_last_column(x, name)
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
  revise(
    view, odd = odd, declared = declared, owners = owners, given_as = name,
    is_from_file = isTRUE(attr(x, "is_from_file"))
  )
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
  wrong <- odd_in_use(view)
  if (length(wrong)) {
    names <- view$feature_names[wrong]
    abort(
      c("Not numeric: ", count_of(length(wrong), "column"), ", ", and_list(quoted(names)), "."),
      text_columns_remedy(view, wrong)
    )
  }
  coded <- which(view$declared > 0L)
  if (length(coded)) coded <- intersect(stored_positions(view, "features"), coded)
  if (length(coded)) {
    warn_of_declared(sum(view$declared[coded]), and_list(quoted(view$feature_names[coded])))
  }
}

# Words are dropped all at once. Numbers that were read as text have a cause of their own.
text_columns_remedy <- function(view, wrong) {
  table <- view$given_as
  names <- view$feature_names[wrong]
  is_words <- function(column) is_text(column) && !mostly_matches(column, number_pattern)
  other <- Position(Negate(is_words), .subset(view$values, utils::head(wrong, 100L)))
  if (!is.na(other) || (length(wrong) == 1L && !view$is_from_file)) {
    first <- if (is.na(other)) 1L else other
    return(diagnose_column(view$values[[wrong[[first]]]], names[[first]], table))
  }
  c(
    "They hold text, and are no features. Name any that has the patients or the sites as `groups` ",
    "or `cohorts`, and ", if (view$is_from_file) {
      "move the others from the file to the sample sheet."
    } else if (length(wrong) > 100L) {
      c(
        "drop the others with `", table, " <- Filter(is.numeric, ", table, ")`, but for the labels."
      )
    } else {
      c("drop the others with `", table, "[", deparse1(names), "] <- NULL`.")
    }
  )
}

warn_of_declared <- function(count, where) {
  raise_guard("declared_missing", count, where)
}

# Ways of writing numbers that R reads as text: a pattern, and what to say of it.
number_styles <- list(
  c(
    "^[\u2010-\u2015\u2212\ufe63\uff0d] ?[0-9.,]|[0-9][eE][\u2010-\u2015\u2212][0-9]",
    " holds numbers with a typographic minus, as text from a PDF or a word processor does. ",
    "Replace it with a plain \"-\" in the file, and read that again."
  ),
  c(
    "^[-+]?[0-9]{1,3}(,[0-9]{3})+(,[0-9]{3}|[.][0-9]+)$",
    " seems to hold numbers with commas between the thousands. Take the commas out, and convert ",
    "it with as.numeric()."
  ),
  c(
    "^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$",
    " seems to hold numbers with a decimal comma. Read the file with `dec = \",\"`, or with ",
    "read.csv2(), and give that table. Or install data.table 1.16 or later, and give the path."
  ),
  c(
    "^[-+]?[0-9]{1,3}([ '\u00a0\u2009\u2019\u202f][0-9]{3})+([.,][0-9]+)?$|^[-+]?[0-9.,]+ ?%$",
    " seems to hold numbers as a spreadsheet shows them, in groups of digits or as percentages. ",
    "Format its cells as plain numbers, and save the file again."
  )
)

# The likely reason that a column of the table called `table` is not numeric.
diagnose_column <- function(column, name, table) {
  if (!is.character(column) && !is.factor(column)) {
    return(c(
      quoted(name), " is ", class_phrase(column),
      ". Convert it to plain numeric columns, or drop it."
    ))
  }
  values <- as.character(column[!is.na(column)])
  text <- trimws(composed(values))
  unread <- text[is.na(suppressWarnings(as.numeric(text)))]
  style <- Find(function(style) any(grepl(style[[1L]], unread, perl = TRUE)), number_styles)
  c(quoted(name), if (length(unread) == 0L) {
    c(
      " holds numbers as text. If it is a feature, convert it with as.numeric(as.character()). ",
      "If it is an ID, make it the row names."
    )
  } else if (!is.null(style)) {
    style[-1L]
  } else if (length(unread) < length(text) / 2) {
    c(
      " holds numbers, but also ", quoted(unread[[1L]]),
      ". Correct that, or write NA if the value is missing."
    )
  } else if (length(unique(values)) %in% 2:min(8L, length(values) %/% 2L)) {
    encoding_advice(sort(unique(values)), name, table)
  } else if (anyDuplicated(values[nzchar(text)])) {
    c(
      " looks like an ID that some rows share. If those are samples of one patient, give ",
      "`groups = ", deparse(name), "`. If it is only a note, drop it."
    )
  } else {
    " is text, and no feature. Drop it: another column, or the row names, name the rows."
  })
}

encoding_advice <- function(levels, name, table) {
  column <- paste0(table, "[[", deparse(name), "]]")
  encoded <- if (length(levels) == 2L) {
    paste0("1 * (", column, " == ", deparse(levels[[2L]]), ")")
  } else {
    paste0("1 * outer(as.character(", column, "), ", deparse1(levels), ", \"==\")")
  }
  c(
    " has the levels ", and_list(quoted(levels), 8L), ". If it is a label, drop it. To use it as ",
    "a feature, encode it with `", column, " <- ", encoded, "`, and add \"scale\" to `prepare`."
  )
}
