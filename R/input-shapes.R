# Tables that cannot be used as they are. Each refusal gives the line that mends it.

# A file that is read with the wrong separator has each whole line in one cell.
check_separator <- function(x, name) {
  lines <- if (length(x)) x[[length(x)]]
  if (!inherits(lines, c("character", "factor")) || length(lines) < 2L) {
    return(invisible())
  }
  lines <- as_utf8(as.character(utils::head(lines, 20L)))
  separators <- c(semicolons = ";", tabs = "\t", commas = ",", bars = "|", spaces = " ")
  for (kind in names(separators)) {
    cells <- strsplit(lines, separators[[kind]], fixed = TRUE)
    numbers <- vapply(cells, function(line) sum(grepl("^ *[-+]?[0-9.][0-9.,eE+-]* *$", line)), 0L)
    if (all(numbers >= 2L) && max(lengths(cells)) > 2L) {
      abort(
        c(
          ticked(name), " has whole lines of a file in one column, with ", kind,
          " between the values. It was read with the wrong separator."
        ),
        if (is.null(attr(x, "is_from_file"))) by_path_remedy(name) else "Save it as a CSV file."
      )
    }
  }
}

# What readers call a column without a name.
unnamed_pattern <- "^(X([.][0-9]+)?|[.]{3}[0-9]+|[VX][0-9]+|NA[.0-9]*|)$"

# A title, a second header or a row of units makes text of every column.
check_rows_above <- function(x, odd, name) {
  if (length(odd) < max(2L, length(x) / 2) || nrow(x) < 4L) {
    return(invisible())
  }
  columns <- Filter(is_text, unclass(x)[unique(round(seq(1, length(x), length.out = 40L)))])
  columns <- Filter(function(column) mostly_matches(column[-1L], number_pattern), columns)
  cells <- vapply(columns, function(column) as.character(column[1:8]), character(8L))
  is_number <- matrix(grepl(number_pattern, trimws(composed(cells)), perl = TRUE), 8L)
  is_word <- rowMeans(!is_number & !is_blank(cells)) > 0.5
  above <- match(TRUE, rowMeans(is_number) > 0.5) - 1L
  if (length(columns) == 0L || !isTRUE(any(is_word[seq_len(max(above, 0L, na.rm = TRUE))]))) {
    return(invisible())
  }
  has_title <- mean(grepl(unnamed_pattern, as_utf8(names(x)))) >= 0.5
  is_file <- !is.null(attr(x, "is_from_file"))
  if (has_title && !is_file) {
    abort(c(ticked(name), " has a title above its header."), by_path_remedy(name))
  }
  abort(
    c(
      ticked(name), " has a second header or a row of units above the data, with cells such as ",
      quoted(cells[which(is_word)[[1L]], 1L]), ". That makes text of every column."
    ),
    c("If that row holds the labels, keep a copy of it. ", if (is_file) {
      "Delete it from the file."
    } else {
      c(
        "Mend the table with `", name, " <- type.convert(as.data.frame(", name, ")[-(1:", above,
        "), ], as.is = TRUE)`."
      )
    })
  )
}

# data.table takes a header of numeric IDs for data, and numbers the columns itself.
check_numeric_header <- function(x, name) {
  if (length(x) < 10L || nrow(x) < 2L || !identical(names(x)[1:3], c("V1", "V2", "V3"))) {
    return(invisible())
  }
  columns <- Filter(is.numeric, unclass(x)[seq_len(min(length(x), 200L))])
  cells <- vapply(columns, function(column) as.double(column[1:2]), numeric(2L))
  are_ids <- function(row) isTRUE(all(row == round(row))) && !anyDuplicated(row)
  if (length(columns) > 5L && are_ids(cells[1L, ]) && !are_ids(cells[2L, ])) {
    refuse_header_as_row(name)
  }
}

# The same, where the `given` namings are found in the first row.
check_first_row <- function(view, given) {
  is_numbered <- is_frame(view) && identical(view$feature_names[1:3], c("V1", "V2", "V3"))
  if (length(given) && is_numbered && length(view$odd)) {
    cells <- vapply(view$values, function(column) as_names(column[1L]), "")
    pairs <- all_pairings(list(new_naming(cells, "the first row")), given)
    is_most <- function(pair) pair$count > view$p / 2 && !anyDuplicated(stats::na.omit(pair$rows))
    if (view$p >= 10L && any(vapply(pairs, is_most, NA))) refuse_header_as_row(view$given_as)
  }
}

refuse_header_as_row <- function(name) {
  abort(
    c("The first row of ", ticked(name), " seems to be its header, with numbers as names."),
    by_path_remedy(name)
  )
}

refuse_shifted_header <- function(name, evidence) {
  abort(
    c(
      "The header of ", ticked(name), " is one cell short, so each column has its neighbour's ",
      "name: ", evidence, ". write.table() leaves the corner out, and some readers do not expect ",
      "that."
    ),
    c(by_path_remedy(name), " If the header is right, call its first column \"id\".")
  )
}

by_path_remedy <- function(name) c("Give the path of the file as ", ticked(name), ".")

# `samples` are the stored columns that were taken for such.
check_header_is_in_place <- function(view, samples) {
  if (is_frame(view) && 1L %in% samples && holds_names(view$values[[1L]], 0.5)) {
    title <- quoted(view$feature_names[[1L]])
    refuse_shifted_header(view$given_as, c("the column of names has the title of sample ", title))
  }
}

# A first `column` of names that is titled as the others are: "S1" before "S2" and "S3". `known`
# are a classifier's features.
check_corner <- function(view, column, known = NULL) {
  if (!identical(column, 1L) || !is_frame(view) || !holds_names(view$values[[1L]], 0.5)) {
    return(invisible())
  }
  titles <- as_utf8(utils::head(view$feature_names, 50L))
  stems <- gsub("[0-9]+", "0", titles)
  is_alike <- all(
    length(titles) > 2L, stems[[1L]] != titles[[1L]], mean(stems == stems[[1L]]) > 0.5
  )
  if ((is_alike || titles[[1L]] %in% known) && !is_made_up(titles[[1L]])) {
    refuse_shifted_header(view$given_as, c("the column of names is titled ", quoted(titles[[1L]])))
  }
}

# readr notes each row that is longer than the header.
check_readr_problems <- function(x, name) {
  if (inherits(x, "spec_tbl_df") && isNamespaceLoaded("readr")) {
    found <- tryCatch(readr::problems(x), error = function(error) NULL)
    if (sum(found$actual %in% paste(length(x) + 1L, "columns")) > nrow(x) / 2) {
      refuse_shifted_header(name, "readr found one value too many in its rows")
    }
  }
}

# readr puts whatever is beyond the header into the last column.
check_last_column <- function(x, name) {
  cells <- utils::head(x[[length(x)]], 20L)
  number <- "([-+]?[0-9.]+([eE][-+]?[0-9]+)?|NA)"
  if (is.character(cells) && all(grepl(paste0("^", number, "\t", number, "$"), as_utf8(cells)))) {
    refuse_shifted_header(name, "the last column holds two values in each cell")
  }
}

# The columns of a long table that name the `sample` and the `feature` of each row; or NULL. Each of
# `by_sample` has one value for a sample, and the features may be `known`.
long_keys <- function(columns, by_sample, known) {
  is_key <- function(column) is_text(column) || all(column == round(column), na.rm = TRUE)
  keys <- lapply(Filter(is_key, columns), function(column) match(column, unique(column)))
  counts <- vapply(keys, max, 0L)
  rows <- length(columns[[1L]])
  keys <- keys[counts >= 3L & counts <= rows / 3]
  pairs <- expand.grid(feature = names(keys), sample = names(keys), stringsAsFactors = FALSE)
  is_grid <- function(sample, feature) {
    first <- match(keys[[sample]], keys[[sample]])
    all(
      length(unique(keys[[sample]] * (rows + 1) + keys[[feature]])) > 0.9 * rows,
      counts[[sample]] * as.double(counts[[feature]]) <= 3 * rows,
      vapply(by_sample, function(column) all(column == column[first], na.rm = TRUE), NA),
      is.null(known) || any(columns[[feature]] %in% known)
    )
  }
  pairs <- pairs[as.logical(Map(is_grid, pairs$sample, pairs$feature)), ]
  is_named <- grepl("sample|patient|subject", pairs$sample, ignore.case = TRUE)
  if (nrow(pairs)) as.list(pairs[order(!is_named)[[1L]], ])
}

# `taken` are the arguments that may name a column about the samples.
refuse_long_table <- function(view, taken, known = NULL) {
  if (!is_frame(view) || view$p > 30L || view$n < 9L) {
    return(invisible())
  }
  all <- unclass(view$values)
  is_plain <- function(column) is_text(column) | is.numeric(column)
  columns <- Filter(is_plain, all[stored_positions(view, "features")])
  columns <- columns[!is_repeated(names(columns)) & !is_blank(names(columns))]
  by_sample <- all[intersect(unlist(Filter(is_string, taken)), names(all))]
  keys <- if (length(columns) > 2L) long_keys(columns, by_sample, known)
  values <- Filter(is.numeric, columns[!names(columns) %in% keys])
  if (is.null(keys) || !length(values) %in% 1:8) {
    return(invisible())
  }
  value <- names(values)[[which.max(lengths(lapply(values, unique)))]]
  column <- function(name) paste0(view$given_as, "[[", vapply(name, deparse, ""), "]]")
  sample <- column(keys$sample)
  kept <- sprintf(
    "%s = c(tapply(as.character(%s), %s, unique)), ", vapply(names(by_sample), deparse, ""),
    column(names(by_sample)), sample
  )
  abort(
    c(
      ticked(view$given_as), " is a long table, with a row for each ", quoted(keys$sample), " and ",
      quoted(keys$feature), ". Its rows are not samples."
    ),
    c(
      "If ", quoted(value), " holds the values, widen it with `", view$given_as, " <- data.frame(",
      kept, "tapply(", column(value), ", list(", sample, ", ", column(keys$feature), "), mean), ",
      "check.names = FALSE)`. That sorts the samples, so name any other labels by sample."
    )
  )
}

refuse_names_nowhere <- function(view, naming) {
  titles <- feature_names(view)
  abort(
    c(
      "The samples' names, such as ", quoted(naming$names[[1L]]),
      ", are neither those of the rows ",
      "nor those of columns, such as ", quoted(titles[[(length(titles) + 1L) %/% 2L]]), "."
    ),
    c("Name each sample as it is named there.", affix_hint(titles, naming))
  )
}

refuse_square <- function(view) {
  abort(
    c(
      ticked(view$given_as), " has as many rows as columns of numbers, so the labels do not show ",
      "which are the samples."
    ),
    "Name the labels by sample, with names(y); not by numbers alone."
  )
}

refuse_transposed <- function(view, layout) {
  others <- layout$annotation
  values <- if (length(others)) paste0("as.data.frame(x)[", deparse1(-others), "]") else "x"
  abort(
    "The features seem to be in rows, and nothing names them.",
    if (view$is_from_file) {
      "Give the file a first column with their names."
    } else {
      c(
        "Give their names as the row names. If they have none, use `t(", values, ")`; new data ",
        "must then have their features in the very same order."
      )
    }
  )
}

refuse_unnamed_model <- function() {
  abort(
    "`newdata` seems to have named features in rows, and the classifier's features have no names.",
    "Refit on the training table with its column of names, so that the features can be matched."
  )
}
