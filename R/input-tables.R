# Tables as they come: which column holds the names.

is_text <- function(column) is.character(column) || is.factor(column)

is_blank <- function(text) !grepl("[^ \t]", text, perl = TRUE, useBytes = TRUE)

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
  kinds <- unique(column)
  # Of the tens of thousands of features' names, only those that may be blank are looked at.
  text <- as.character(kinds)
  blank <- kinds[is.na(text) | !nzchar(text) | startsWith(text, " ") | startsWith(text, "\t")]
  blank <- blank[is_blank(blank)]
  filled <- length(column) - if (length(blank)) sum(column %in% blank) else 0L
  filled > length(column) / 2 && length(kinds) - length(blank) >= share * filled
}

# Spaces around a name cannot be seen in a spreadsheet.
as_names <- function(column) {
  column <- if (inherits(column, "integer64")) as.character(column) else plain_numbers(column)
  names <- as_keys(column, "x")
  # R writes a round number such as 100000 as "1e+05".
  is_round <- if (is.numeric(column)) grep("e+", names, fixed = TRUE)
  names[is_round] <- sprintf("%.0f", as.double(column[is_round]))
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

# The stored columns that may hold the `given` namings of the samples. Of numbers, only those are
# looked at whose first few values are among them.
candidate_columns <- function(view, given) {
  numbers <- lapply(given, function(one) suppressWarnings(as.double(numbered(one$names))))
  numbers <- unique(unlist(Filter(function(one) mean(is.na(one)) < 0.5, numbers)))
  if (length(numbers) == 0L || !has_columns(view) || view$n < 3L) {
    return(view$odd)
  }
  plain <- seq_len(view$stored_shape[[2L]])
  if (length(view$odd)) plain <- plain[-view$odd]
  numeric <- revise(view, features = if (length(view$odd)) plain, p = length(plain))
  sort(c(view$odd, plain[call_core(rust_features_among, numeric, numbers[!is.na(numbers)])]))
}

has_columns <- function(view) view$storage %in% c("dense", "columns")

stored_column <- function(view, column) {
  if (view$storage == "columns") view$values[[column]] else view$values[, column]
}

# The namings of the rows: their own names, and each column that the `given` ones are found in.
namings_of_rows <- function(view, given) {
  rows <- row_naming(view$sample_names, "the row names", is_frame(view))
  is_same <- function(one) identical(one$names, view$sample_names)
  if (length(given) == 0L || (!is_frame(view) && all(vapply(given, is_same, NA)))) {
    return(rows)
  }
  columns <- lapply(candidate_columns(view, given), function(column) {
    column_naming(stored_column(view, column), column, c(view$feature_names[column], "")[[1L]])
  })
  c(rows, Filter(function(one) length(all_pairings(list(one), given)) > 0L, unlist(columns, FALSE)))
}

# The view without its columns of names, which name its samples: those that the `given` namings
# show to be such, and else the first of some `columns` that holds names, or one titled as IDs are.
# A classifier may have `known` the latter as a feature.
with_name_columns <- function(view, given, columns = odd_in_use(view),
                              namings = namings_of_rows(view, given), known = NULL) {
  if (!is_frame(view) && length(given) == 0L) {
    return(view)
  }
  is_rows <- vapply(namings, function(one) is.null(one$column), NA)
  by_owner <- split(as.list(given), vapply(given, `[[`, 0L, "owner"))
  pairs <- unlist(lapply(by_owner, function(own) best_pairings(all_pairings(namings, own))), FALSE)
  found <- Filter(function(one) !is.null(one$column), unique(lapply(pairs, `[[`, "samples")))
  found <- unique(c(found, first_name_column(view, columns, known)))
  # The names that tell the samples apart come first.
  found <- unname(found[order(vapply(found, function(one) -length(unique(one$names)), 0L))])
  if (length(found)) check_corner(view, found[[1L]]$column)
  # Beside a column of names, row numbers name nothing, unless the given names are those.
  is_matched <- any(vapply(pairs, function(pair) is.null(pair$samples$column), NA))
  has_own_names <- any(is_rows) && namings[is_rows][[1L]]$kind == "names" &&
    (is_matched || any(grepl("[^0-9]", view$sample_names, useBytes = TRUE)))
  if (length(found) && !has_own_names) namings <- namings[!is_rows]
  without_name_columns(revise(view, namings = unique(c(namings, found))), found, has_own_names)
}

first_name_column <- function(view, columns, known) {
  column <- Find(function(column) holds_names(view$values[[column]]), columns)
  if (is.null(column) && is_frame(view)) column <- id_column(view, known)
  if (!is.null(column)) column_naming(view$values[[column]], column, view$feature_names[[column]])
}

without_name_columns <- function(view, found, has_own_names) {
  dropped <- vapply(found, `[[`, 0L, "column")
  is_in_use <- dropped %in% if (is.null(view$features)) dropped else view$features
  if (!any(is_in_use)) {
    return(view)
  }
  titles <- vapply(found[is_in_use], `[[`, "", "title")
  if (!has_own_names) {
    inform(c("Taking ", titles[[1L]], " as the samples' names."))
    view <- revise(view, sample_names = found[is_in_use][[1L]]$names)
    titles <- titles[-1L]
  }
  for (title in titles) inform(c("Leaving out ", title, ", which holds names."))
  without_stored(view, dropped)
}

without_stored <- function(view, columns) {
  if (!is_frame(view) || !is.null(view$features)) {
    features <- stored_positions(view, "features")
    view <- revise(view, counted = view$counted[!view$counted %in% columns])
    return(select_features(view, which(!features %in% columns)))
  }
  # A list of the other columns copies no value, and spares every later pass a look-up.
  kept <- seq_len(view$p)[-columns]
  values <- .subset(view$values, kept)
  names <- list(view$sample_names, names(values))
  odd <- setdiff(view$odd, columns)
  revise(view, .fields = c(stored_as(values, "columns", c(view$n, length(kept)), names), list(
    origins = list(samples = seq_len(view$n), features = kept),
    odd = odd - findInterval(odd, sort(columns)), declared = view$declared[kept]
  )))
}

date_pattern <- "^[0-9]{1,4}[-/. ]([0-9]{1,2}|[[:alpha:]]{3,9})[-/. ][0-9]{1,4}([ T][0-9:]+.*)?$"
