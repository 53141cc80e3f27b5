# Whether a table has its features in rows, as the labels or the classifier show.

# `arguments` are those with a value for each sample, and `given` are their namings and the sheet's.
arranged_by_labels <- function(view, given, arguments) {
  y <- arguments$y
  if (view$samples_in_columns) {
    return(view)
  }
  check_first_row(view, given)
  delayedAssign("in_rows", namings_of_rows(view, given))
  labels <- labels_beside(view, y)
  count <- NROW(labels)
  named <- if (count > 0L) columns_named_by(view, given, in_rows, count)
  delayedAssign("layout", transposed_layout(view, named))
  delayedAssign("is_by_count", count > 0L && !length(best_pairings(all_pairings(in_rows, given))))
  if (length(named) || (is_by_count && is_transposed(view, count, layout))) {
    check_header_is_in_place(view, layout$samples)
    if (length(layout$namings) == 0L) refuse_transposed(view, layout)
    return(transposed(view, layout, layout$namings[[1L]]))
  }
  if (length(odd_in_use(view))) {
    refuse_long_table(view, arguments)
    if (is_by_count) check_unmatched_labels(view, labels)
  }
  with_name_columns(view, given, namings = in_rows)
}

# The labels or their sheet; NULL if they are a column of the table, whose rows are then samples.
labels_beside <- function(view, y) {
  sheet <- view$sheet$joined
  if (!is_string(y)) {
    return(y)
  }
  if (is.null(sheet) && names_a_column(y, view)) sample_column(view, y, "y")
  if (y %in% names(sheet) || !y %in% names(view$sheet$own)) sheet
}

# Text among the columns may mean that the table is not what it was taken for.
check_unmatched_labels <- function(view, y) {
  named <- Find(function(one) one$kind == "names", sheet_namings(as_plain_container(y)))
  if (length(named) && NROW(y) != view$n) refuse_names_nowhere(view, named)
  if (is.atomic(y) && is.null(carried_names(y))) check_label_count(view, NROW(y))
}

header_naming <- function(view) new_naming(feature_names(view), "the header")

columns_named_by <- function(view, given, in_rows, count) {
  header <- if (length(given) && length(view$feature_names)) {
    header_pairing(view, given, in_rows, count)
  }
  if (!is.null(header)) {
    named <- stored_positions(view, "features")[!is.na(header$rows)]
    if (!are_small_numbers(header$given$names) || are_numbered_samples(view, named, count)) named
  }
}

# The shorter side is looked at first, which mostly spares the tens of thousands on the other.
header_pairing <- function(view, given, in_rows, count) {
  most <- function(namings) c(best_pairings(all_pairings(namings, given)), list(list(count = 0L)))
  delayedAssign("rows", most(in_rows)[[1L]]$count)
  delayedAssign("header", most(list(header_naming(view)))[[1L]])
  is_plain <- view$p < view$n && header$count > view$p / 2 && !are_small_numbers(header$given$names)
  if (is_plain || (rows < min(count, 0.8 * view$n) && header$count > rows)) header
}

are_numbered_samples <- function(view, named, count) {
  is_most <- length(named) > view$p / 2
  is_square <- is_most && count == view$n
  if (is_square && length(transposed_layout(view, named)$namings)) refuse_square(view)
  is_most && !is_square
}

# By the `count` of the labels. The `layout` is worked out only if it is needed.
is_transposed <- function(view, count, layout) {
  if (count != view$n) {
    return(count == length(layout$samples))
  }
  may_be_square <- abs(view$p - count) <= 10L && length(odd_in_use(view)) > 0L
  if (may_be_square && count == length(layout$samples)) refuse_square(view)
  FALSE
}

arranged_by_features <- function(view, given, fit, arguments) {
  if (view$samples_in_columns) {
    return(view)
  }
  known <- fit$feature_names
  refuse_numbered_both_ways(view, fit)
  if (!is.null(known) && !has_some_features(view, fit)) {
    found <- function(names) sum(!is.na(match_names(known, unique(as.character(names)))))
    pairs <- if (!is.null(view$feature_names)) all_pairings(list(header_naming(view)), given)
    named <- unlist(lapply(best_pairings(pairs), function(pair) which(!is.na(pair$rows))))
    layout <- transposed_layout(view, stored_positions(view, "features")[unique(named)], fit)
    counts <- vapply(layout$namings, function(naming) found(naming$names), 0)
    # A header that is shorter than the count need not be searched in every spelling.
    most <- max(counts, 0)
    if (most > length(view$feature_names) || most > found(view$feature_names)) {
      refuse_long_table(view, arguments, known)
      return(transposed(view, layout, layout$namings[[which.max(counts)]]))
    }
  }
  is_apart <- function(naming) !isTRUE(naming$header %in% known)
  if (1L %in% view$odd) check_corner(view, 1L, known)
  namings <- Filter(is_apart, namings_of_rows(view, given))
  with_name_columns(view, given, possible_names(view, fit), namings, known)
}

# Numbered samples in columns may pass for a few numbered features.
refuse_numbered_both_ways <- function(view, fit) {
  known <- fit$feature_names
  if (view$n <= view$p || is.null(known) || is.null(view$sample_names)) {
    return(invisible())
  }
  is_both <- all(known %in% view$sample_names) && !all(known %in% view$feature_names) &&
    has_some_features(view, fit)
  if (is_both) {
    abort(
      "Both the rows and the columns of `newdata` have names of the classifier's features.",
      "Give the samples other names, such as `paste0(\"s\", names)`."
    )
  }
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
