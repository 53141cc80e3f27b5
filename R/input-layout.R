# A table with its features in rows: which columns are samples, and what names the features.

# The stored columns of `samples` and of `annotation`, the `namings` of the rows, and what a
# classifier must `keep` to read such a table without labels. The labels have `named` some columns.
# For new data there is the `fit`, whose names can show that any numbers are IDs.
transposed_layout <- function(view, named = NULL, fit = NULL) {
  used <- stored_positions(view, "features")
  usual <- if (is_frame(view) && view$p > 0L) annotation_columns(view)
  further <- if (length(named)) {
    unlike_samples(view, named, setdiff(used, c(named, usual)), length(usual) > 0L)
  } else {
    c(remembered_columns(view, in_force(fit, "reading")$layout), feature_id_column(view, fit))
  }
  annotation <- sort(setdiff(c(usual, further), named))
  list(
    samples = setdiff(used, annotation), annotation = annotation,
    namings = row_namings(view, annotation, !is.null(fit)),
    keep = if (length(named) && length(further)) describe_layout(view, named, further)
  )
}

# Those of the `others` that are not samples without a label. Such a sample has a name like those
# that are `named`, or else values like theirs.
unlike_samples <- function(view, named, others, has_annotation) {
  if (length(others) == 0L || !has_columns(view)) {
    return(NULL)
  }
  titles <- numbered(view$feature_names)
  stems <- gsub("[0-9]+", "0", titles)
  size <- function(column) {
    if (column %in% view$odd) NA else mean(abs(stored_column(view, column)), na.rm = TRUE)
  }
  sizes <- suppressWarnings(range(vapply(utils::head(named, 50L), size, 0), finite = TRUE))
  is_unlike <- function(column) {
    is_first <- column == 1L && !has_annotation && !has_row_names(view)
    is_far <- size(column) < sizes[[1L]] / 3 | size(column) > 3 * sizes[[2L]]
    any(is_first, is_far & is.finite(sizes), column %in% view$odd, na.rm = TRUE)
  }
  # Samples that are all named in one way stand after the annotation.
  is_before <- others < min(named) & length(unique(stems[named])) == 1L
  is_other_kind <- is_before | are_other_quantities(titles[others], titles[named])
  others[!stems[others] %in% stems[named] & (is_other_kind | vapply(others, is_unlike, NA))]
}

has_row_names <- function(view) {
  identical(c(row_naming(view$sample_names, "", is_frame(view)), list(NULL))[[1L]]$kind, "names")
}

# What all the `titles` begin with, up to a separator: "LFQ.intensity." in MaxQuant's table.
shared_prefix <- function(titles) {
  ends <- strsplit(range(titles), "")
  length <- min(lengths(ends))
  alike <- sum(cumprod(ends[[1L]][seq_len(length)] == ends[[2L]][seq_len(length)]))
  sub("[^._]*$", "", substr(titles[[1L]], 1L, alike))
}

# Such a table has further columns for each sample, as "iBAQ.S1" beside "LFQ.intensity.S1".
are_other_quantities <- function(titles, samples) {
  prefix <- shared_prefix(samples)
  if (!nzchar(prefix)) {
    return(logical(length(titles)))
  }
  ends <- paste0(".", substring(samples, nchar(prefix) + 1L))
  heads <- unlist(lapply(ends, function(end) {
    found <- titles[endsWith(titles, end)]
    substr(found, 1L, nchar(found) - nchar(end) + 1L)
  }))
  heads <- setdiff(heads[duplicated(heads)], prefix)
  vapply(titles, function(title) any(startsWith(title, heads)), NA) & !startsWith(titles, prefix)
}

describe_layout <- function(view, named, further) {
  titles <- numbered(view$feature_names)
  has_others <- any(are_other_quantities(titles[further], titles[named]))
  list(annotation = titles[further], prefix = if (has_others) shared_prefix(titles[named]))
}

# The columns that were no samples in training, by their titles.
remembered_columns <- function(view, kept) {
  if (is.null(kept) || is.null(view$feature_names) || !has_columns(view)) {
    return(NULL)
  }
  titles <- numbered(view$feature_names)
  is_sample <- if (length(kept$prefix)) startsWith(titles, kept$prefix)
  which(if (any(is_sample)) !is_sample else titles %in% kept$annotation)
}

# A first column of numbers, such as m/z values, that are the classifier's features.
feature_id_column <- function(view, fit) {
  if (any(is.null(fit), view$p < 2L, !has_columns(view)) || has_row_names(view)) {
    return(NULL)
  }
  first <- stored_column(view, 1L)
  is_id <- is.numeric(first) && !anyDuplicated(first) && !are_row_numbers(first)
  found <- if (is_id) sum(!is.na(match_names(as_names(first), fit$feature_names)))
  if (isTRUE(found > min(view$n, fit$p) / 2)) 1L
}

# As annotation tools and read counters name the columns that hold numbers and are no samples.
annotation_names <- paste0(
  "^((entrez|ncbi|hgnc|gene|probe|probeset|feature|otu|tax)(gene)?(id)?|id|idref|chr|chrom|",
  "chromosome|start|end|stop|strand|position|(gene|effective)?length|width|(grand)?total|",
  "(razor)?(unique)?peptides|molweightkda|sequencecoverage|qvalue|score|intensity|ibaq|mz|rt)$"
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
  plain <- bare_titles(view$feature_names[used])
  is_empty <- function(values) is.na(values[[1L]]) && all(is.na(values))
  empty <- c(
    those(is_empty, utils::tail(used, 5L)),
    those(function(values) is.logical(values) && is_empty(values), utils::head(used, 30L))
  )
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
    values <- stored_column(view, column)
    if (holds_names(values, 0.5)) {
      return(2L - holds_names(values))
    }
    ids <- values[!is.na(values)]
    is_id <- length(ids) > view$n / 2 && !anyDuplicated(ids) && !are_row_numbers(ids)
    if (is.atomic(values) && (any_numbers || is_id)) 3L else NA_integer_
  }
  by_column <- function(column) {
    names <- as_names(stored_column(view, column))
    list(names = names, title = column_title(view, column), column = column)
  }
  namings <- lapply(columns[order(vapply(columns, grade, 0L), na.last = NA)], by_column)
  rows <- if (!are_row_numbers(view$sample_names)) {
    list(list(names = view$sample_names, title = "the row names"))
  }
  if (has_row_names(view)) c(rows, namings) else c(namings, rows)
}

# The same values, with a sample in each column. A data frame's are not copied.
transposed <- function(view, layout, naming) {
  columns <- layout$samples
  if (length(columns) == 0L) {
    abort(
      "The features are in rows, and no column is like those that held the samples in training.",
      "Give the same quantity as in training, under titles of the same kind."
    )
  }
  check_corner(view, naming$column)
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
  notes <- if (is_frame(view)) Filter(is_text, .subset(values, others))
  if (is_frame(view)) {
    check_numeric_columns(revise(view, features = columns))
    values <- unclass(values)[columns]
  }
  if (view$storage == "dense" && length(columns) < ncol(values)) {
    values <- values[, columns, drop = FALSE]
  }
  shape <- c(view$n, length(columns))
  titles <- view$feature_names[columns]
  view <- new_view(values, view$storage, shape, list(names, titles), TRUE)
  namings <- if (length(titles)) list(new_naming(titles, "the header"))
  view <- revise(view, namings = namings, layout = layout$keep, feature_data = notes)
  # A spreadsheet may end in empty rows.
  is_empty <- function(row) all(vapply(values, function(column) is.na(column[[row]]), NA))
  empty <- if (view$storage == "columns") Filter(is_empty, which(!nzchar(names)))
  if (length(empty)) select_features(view, seq_len(view$p)[-empty]) else view
}
