# Whether a table has its features in rows, as the labels or the classifier show.

# `taken` are the arguments that may name a column.
arranged_by_labels <- function(view, y, taken) {
  if (view$samples_in_columns) {
    return(view)
  }
  delayedAssign("layout", transposed_layout(view))
  if (!is_string(y) && is_transposed(view, y, layout)) {
    if (length(layout$namings) == 0L) refuse_transposed(layout)
    return(transposed(view, layout, layout$namings[[1L]]))
  }
  if (length(odd_in_use(view))) {
    refuse_long_table(view, taken)
    is_by_position <- is.atomic(y) && !is_string(y) && is.null(carried_names(y))
    if (is_by_position) check_label_count(view, NROW(y))
  }
  with_name_column(view)
}

# The `layout` is worked out only if it is needed.
is_transposed <- function(view, y, layout) {
  given <- label_names(y, c(view$sample_names, view$feature_names))
  count <- NROW(y)
  if (!is.null(given)) {
    if (all(given %in% view$sample_names)) {
      return(FALSE)
    }
    in_rows <- max(vapply(layout$namings, function(one) count_among(given, one$names), 0), 0)
    in_columns <- count_among(given, view$feature_names[layout$samples])
    if (in_rows + in_columns > 0L) {
      return(in_columns > in_rows)
    }
  }
  if (count != view$n) {
    return(count == length(layout$samples))
  }
  may_be_square <- abs(view$p - count) <= 10L && length(odd_in_use(view)) > 0L
  if (may_be_square && count == length(layout$samples)) refuse_square(view)
  FALSE
}

# The names that labels carry, unless those are only row numbers or classes.
label_names <- function(y, samples) {
  names <- carried_names(with_row_names(y, samples, is_quiet = TRUE))
  if (!are_row_numbers(names) && length(unique(names)) > length(names) / 2) names
}

arranged_by_features <- function(view, fit, taken) {
  if (view$samples_in_columns) {
    return(view)
  }
  known <- fit$feature_names
  if (!is.null(known) && !has_some_features(view, fit)) {
    found <- function(names) sum(!is.na(match_names(known, unique(as.character(names)))))
    layout <- transposed_layout(view, any_numbers = TRUE)
    counts <- vapply(layout$namings, function(naming) found(naming$names), 0)
    if (max(counts, 0) > found(view$feature_names)) {
      refuse_long_table(view, taken, known)
      return(transposed(view, layout, layout$namings[[which.max(counts)]]))
    }
  }
  with_name_column(view, possible_names(view, fit))
}

has_some_features <- function(view, fit) {
  first <- fit$feature_names[utils::head(model_features(fit), 20L)]
  identical(fit$feature_names, view$feature_names) || any(view$feature_names %in% first)
}

# The columns of new data that may name the samples. Of a few, any column may have a value for each.
possible_names <- function(view, fit) {
  columns <- odd_in_use(view)
  is_like_features <- length(columns) > 0L && view$n == fit$p && view$p - length(columns) != fit$p
  if (is.null(fit$feature_names) && is_like_features) refuse_unnamed_model()
  is_apart <- function(column) {
    (column == 1L || view$n >= 10L) && !view$feature_names[[column]] %in% fit$feature_names &&
      !all(view$values[[column]] %in% fit$classes)
  }
  Filter(is_apart, columns)
}

# If the features are in rows: the stored columns of `samples` and of `annotation`, and the
# `namings` of the rows. Only a classifier's names can show that `any_numbers` are IDs.
transposed_layout <- function(view, any_numbers = FALSE) {
  annotation <- if (is_frame(view) && view$p > 0L) annotation_columns(view)
  list(
    samples = setdiff(stored_positions(view, "features"), annotation), annotation = annotation,
    namings = row_namings(view, annotation, any_numbers)
  )
}

# As annotation tools and read counters name the columns that hold numbers and are no samples.
annotation_names <- paste0(
  "^((entrez|ncbi|hgnc|gene|probe|probeset|feature|otu|tax)(gene)?(id)?|id|idref|chr|chrom|",
  "chromosome|start|end|stop|strand|position|(gene|effective)?length|width)$"
)

# Whole numbers, each once, that are unlike the values of a `sample`.
holds_number_ids <- function(column, sample) {
  if (!is_text(column) && !is.numeric(column)) {
    return(FALSE)
  }
  numbers <- if (is.numeric(column)) column else suppressWarnings(as.double(as.character(column)))
  ids <- numbers[!is.na(numbers)]
  is_whole <- function(values) all(values == round(values), na.rm = TRUE)
  are_ids <- length(ids) >= max(20L, length(numbers) / 2) && is_whole(ids) && !anyDuplicated(ids)
  likeness <- function() suppressWarnings(stats::cor(numbers, sample, "na.or.complete", "spearman"))
  are_ids && is.numeric(sample) && (!is_whole(sample) || isTRUE(abs(likeness()) < 0.3))
}

# The stored columns that describe the features, or are empty.
annotation_columns <- function(view) {
  used <- stored_positions(view, "features")
  those <- function(test, columns) Filter(function(column) test(view$values[[column]]), columns)
  plain <- tolower(gsub("[^[:alnum:]]", "", as_utf8(view$feature_names[used])))
  empty <- those(function(values) all(is.na(values)), utils::tail(used, 5L))
  last <- view$values[[max(setdiff(used, empty), used[[1L]])]]
  sort(unique(c(
    those(function(values) !mostly_matches(values, number_pattern), odd_in_use(view)),
    those(function(values) holds_number_ids(values, last), utils::head(used, 3L)),
    used[grepl(annotation_names, plain)], empty
  )))
}

# Each has its `names`, `title` and `column`: text first, and of that the unique.
row_namings <- function(view, columns, any_numbers) {
  grade <- function(column) {
    values <- view$values[[column]]
    if (holds_names(values, 0.5)) {
      return(2L - holds_names(values))
    }
    ids <- values[!is.na(values)]
    is_id <- length(ids) > view$n / 2 && !anyDuplicated(ids) && !are_row_numbers(ids)
    if (is.atomic(values) && (any_numbers || is_id)) 3L else NA_integer_
  }
  by_column <- function(column) {
    names <- as_names(view$values[[column]])
    list(names = names, title = column_title(view, column), column = column)
  }
  namings <- lapply(columns[order(vapply(columns, grade, 0L), na.last = NA)], by_column)
  rows <- if (!are_row_numbers(view$sample_names)) {
    list(list(names = view$sample_names, title = "the row names"))
  }
  if (is.null(own_row_names(view))) c(namings, rows) else c(rows, namings)
}

# The same values, with a sample in each column. Nothing is copied.
transposed <- function(view, layout, naming) {
  columns <- layout$samples
  names <- replace(naming$names, is.na(naming$names), "")
  others <- setdiff(layout$annotation, naming$column)
  repeated <- sum(duplicated(names[nzchar(names)]))
  inform(c(
    "The features are in rows: taking ", count_of(length(columns), "column"), " as samples, and ",
    naming$title, " as the features' names.",
    if (length(others)) c(" Leaving out ", and_list(quoted(view$feature_names[others])), "."),
    if (repeated > 0L) c(" ", count_of(repeated, "name is", "names are"), " repeated.")
  ))
  values <- view$values
  if (is_frame(view)) {
    check_numeric_columns(revise(view, features = columns))
    values <- unclass(values)[columns]
  }
  shape <- c(view$n, length(columns))
  view <- new_view(values, view$storage, shape, list(names, view$feature_names[columns]), TRUE)
  # A spreadsheet may end in empty rows.
  is_empty <- function(row) all(vapply(values, function(column) is.na(column[[row]]), NA))
  empty <- if (view$storage == "columns") Filter(is_empty, which(!nzchar(names)))
  if (length(empty)) select_features(view, seq_len(view$p)[-empty]) else view
}
