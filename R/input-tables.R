# Tables as they come: which column holds the names.

is_text <- function(column) is.character(column) || is.factor(column)

is_blank <- function(text) !grepl("[^ \t]", text, useBytes = TRUE)

# Whether most of a column's first cells match a `pattern`.
mostly_matches <- function(column, pattern) {
  text <- as.character(utils::head(column, 200L))
  text <- trimws(composed(text[!is_blank(text)]))
  length(text) > 0L && mean(grepl(pattern, text, perl = TRUE)) > 0.5
}

# In any of the ways that spreadsheets write them.
number_pattern <- paste0(
  "^[<>(]? ?[-+\u2010-\u2015\u2212]? ?[.,]?[0-9][0-9.,' \u00a0\u2009\u2019\u202f]*",
  "([eE][-+\u2212]?[0-9]+)? ?[%)]?$"
)

# Text that is not a measurement, with a value of its own in this `share` of the filled cells.
holds_names <- function(column, share = 1) {
  if (!is_text(column) || mostly_matches(column, number_pattern)) {
    return(FALSE)
  }
  filled <- column[!is_blank(column)]
  length(filled) > length(column) / 2 && length(unique(filled)) >= share * length(filled)
}

# Spaces around a name cannot be seen in a spreadsheet.
as_names <- function(column) {
  names <- as_keys(column, "x")
  is_padded <- which(startsWith(names, " ") | endsWith(names, " "))
  replace(names, is_padded, trimws(as_utf8(names[is_padded])))
}

is_frame <- function(view) view$storage == "columns" && !view$samples_in_columns

# The stored columns in use that are not plain numbers.
odd_in_use <- function(view) {
  if (is.null(view$features)) view$odd else view$features[view$features %in% view$odd]
}

column_title <- function(view, column) {
  name <- view$feature_names[[column]]
  if (is_blank(name)) paste("column", column) else paste("the column", quoted(name))
}

# A subset of a data frame keeps the numbers of its rows, which name nothing.
own_row_names <- function(view) {
  names <- view$sample_names
  if (!is_frame(view) || are_sample_names(names) || length(names) == 1L) names
}

# The view with the first of some `columns` that holds names as its samples' names.
with_name_column <- function(view, columns = odd_in_use(view)) {
  column <- Find(function(column) holds_names(view$values[[column]]), columns)
  if (is.null(column)) {
    return(view)
  }
  names <- own_row_names(view)
  inform(if (is.null(names)) {
    c("Taking ", column_title(view, column), " as the samples' names.")
  } else {
    c("Leaving out ", column_title(view, column), ", which holds names.")
  })
  if (is.null(names)) names <- as_names(view$values[[column]])
  features <- stored_positions(view, "features")
  revise(select_features(view, which(features != column)), sample_names = names)
}

# A table about samples, with its column of their names as its row names.
with_row_names <- function(table, samples, is_quiet = FALSE) {
  column <- if (is.data.frame(table) && length(table) > 1L) key_column(table, samples)
  if (length(column) == 0L) {
    return(table)
  }
  rows <- as_names(table[[column]])
  if (count_among(rows, samples) < count_among(carried_names(table), samples)) {
    rows <- rownames(table)
  } else if (!is_quiet) {
    inform(c("Matching rows to samples by the column ", quoted(names(table)[[column]]), "."))
  }
  structure(unclass(table)[-column], class = "data.frame", row.names = rows)
}

count_among <- function(names, samples) sum(mangled(names) %in% mangled(samples))

# The column that has most of the `samples`, or else the first that holds names; if any does.
key_column <- function(table, samples) {
  is_key <- function(column) is.atomic(column) && NCOL(column) == 1L && !anyDuplicated(column)
  keys <- which(vapply(table, function(column) is_key(column) && !anyNA(column), NA))
  columns <- unclass(table)[keys]
  if (are_sample_names(samples)) {
    counts <- vapply(columns, function(column) count_among(as_names(column), samples), 0)
    if (any(counts > min(length(unique(samples)), nrow(table)) / 2)) {
      return(keys[[which.max(counts)]])
    }
  }
  is_named <- function(column) holds_names(column) && !mostly_matches(column, date_pattern)
  utils::head(keys[vapply(columns, is_named, NA)], 1L)
}

date_pattern <- "^[0-9]{1,4}[-/. ]([0-9]{1,2}|[[:alpha:]]{3,9})[-/. ][0-9]{1,4}([ T][0-9:]+.*)?$"
