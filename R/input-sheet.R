# The sample sheet: the one table in which every argument finds its values for each sample.
#
# A view's `sheet` has, with a row for each sample,
# - own: the container's sample table, or the data frame itself; joined: the columns of `data`;
# - labels: those of `y`, if they had to be matched by name;
# - reordered: the argument, `data` or `y`, whose rows were in another order than the samples.

# The samples of `x`, with their sheet. `arguments` are those with a value for each sample, and
# `arrange(view, given)` finds the samples in a table, by the namings that are `given` for them.
read_samples <- function(x, name, data, assay, arguments, arrange, trained = NULL) {
  x <- as_table(x, name)
  data <- as_sheet(data)
  view <- without_columns(as_view(x, assay, name, trained), arguments)
  own <- sample_table(x, view)
  if (!is.data.frame(x)) own <- as.list(own)
  view <- revise(view, sheet = list(own = own, joined = data))
  named <- c(arguments, list(data = data))
  view <- arrange(view, if (any(lengths(named) > 0L)) given_namings(named))
  if (is.data.frame(x) && view$samples_in_columns) own <- NULL
  with_patient_column(with_sheet(view, own, data, arguments$y), arguments)
}

as_sheet <- function(data) {
  data <- as_plain_container(as_table(data, "data"))
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.data.frame(data)) {
    abort(
      c("`data` must be a sample sheet, and is ", class_phrase(data), "."),
      "Give a data frame with a row for each sample, or the path of such a table."
    )
  }
  data
}

with_sheet <- function(view, own, data = NULL, y = NULL) {
  view <- revise(view, sheet = list(own = own, joined = NULL, labels = NULL, reordered = NULL))
  if (!is.null(data)) {
    found <- match_sheet(c(sample_namings(view), own_namings(view)), data, view$n)
    joined <- lapply(as.list(data), function(column) rows_of(column, found$rows))
    view <- after_match(view, found, "data", joined = joined)
  }
  y <- as_plain_container(y)
  if (length(y) > 1L && length(value_namings(y))) {
    found <- find_values(y, "y", view)
    view <- after_match(view, found, "y", labels = found$values)
  }
  view
}

# A container's sample table may have the sheet's IDs, where its columns have accession numbers.
own_namings <- function(view) {
  own <- if (!is.data.frame(view$sheet$own)) view$sheet$own
  own <- Filter(function(column) holds_names(column) && length(column) == view$n, own)
  unlist(Map(column_naming, own, seq_along(own), names(own)), FALSE, FALSE)
}

# As match_samples(), but a sheet goes by position only if neither side has anything like names.
match_sheet <- function(namings, data, count) {
  given <- sheet_namings(data)
  is_meant <- function(one) one$kind == "names" || isTRUE(is_id_title(one$header))
  named <- lapply(list(namings, given), Find, f = is_meant)
  if (count == 1L && nrow(data) == 1L && is.null(named[[1L]])) {
    return(list())
  }
  if (any(lengths(named) > 0L) && length(best_pairings(all_pairings(namings, given))) == 0L) {
    refuse_unmatched_sheet(named[[1L]]$names, named[[2L]])
  }
  found <- match_samples(namings, given, "data", data)
  if (is.null(found$rows) && nrow(data) != count) {
    abort(
      c(
        "`data` has ", count_of(nrow(data), "row"), " for ", count_of(count, "unnamed sample"), "."
      ),
      "Name the samples as the sheet does."
    )
  }
  found
}

refuse_unmatched_sheet <- function(names, listed) {
  like <- if (length(listed)) {
    c(" In ", listed$title, " they are like ", quoted(listed$names[[1L]]), ".")
  }
  if (is.null(names)) {
    abort(
      c("The samples have no names by which to find them in `data`.", like),
      "Name the samples as the sheet does: by their row names, or in a column titled \"sample\"."
    )
  }
  abort(
    c(
      "No column of `data` has the samples' names, such as ", quoted(utils::tail(names, 1L)), ".",
      like
    ),
    "Give the sheet a column with each sample's name, as the table spells it."
  )
}

rows_of <- function(values, rows) {
  if (is.null(rows)) {
    values
  } else if (length(dim(values)) == 2L) {
    values[rows, , drop = FALSE]
  } else {
    # Subsetting would drop what haven and bit64 keep in attributes.
    `mostattributes<-`(values[rows], attributes(unname(values)))
  }
}

# The view once an `argument` has been matched, which gave `...` for its sheet.
after_match <- function(view, found, argument, ...) {
  sheet <- revise(view$sheet, ...)
  if (isTRUE(found$is_reordered)) sheet$reordered <- argument
  view <- revise(view, sheet = sheet)
  pair <- found$pair
  if (is.null(pair) || pair$samples$title == "the patients' names") {
    return(view)
  }
  names <- ifelse(is.na(pair$rows), pair$samples$names, pair$given$names[pair$rows])
  # Samples that share a row of the sheet are of one subject.
  if (anyDuplicated(found$rows, incomparables = NA) && is.null(view$subjects)) {
    view <- revise(view, subjects = list(names = unique(names), rows = match(names, unique(names))))
  }
  # A reader may have respelt the names in a header.
  if (identical(pair$samples$names, view$sample_names) && !identical(names, view$sample_names)) {
    namings <- c(own_or_row_namings(view), list(revise(pair$samples, names = names)))
    view <- revise(view, sample_names = names, namings = namings)
  }
  view
}

sheet_titles <- function(view) c(names(view$sheet$joined), names(view$sheet$own))

patient_title <- paste0(
  "^((patient|donor|subject|participant|individual|animal|mouse)(id|no|nr|number|code|name)?|",
  "(case|host|hostsubject)id)(ch1)?$"
)

# The view with its `subjects`, if a column that is titled as patients are has some of them twice.
# It must not be one that the `arguments` name, and they must have left `groups` open.
with_patient_column <- function(view, arguments) {
  for (title in patient_titles(view, arguments)) {
    values <- plain_values(sample_column(view, title, "groups"), "groups")
    names <- if (is.atomic(values) && is.null(dim(values))) trimmed(as_names(values))
    names[is_blank(names)] <- paste("sample", which(is_blank(names)))
    # A column of two or three kinds says what the subjects are, and not who.
    if (anyDuplicated(tolower(names)) && length(unique(names)) > 3L) {
      rows <- match(tolower(names), tolower(names))
      subjects <- list(names = names, rows = rows, title = title)
      return(without_columns(revise(view, subjects = subjects), list(title)))
    }
  }
  view
}

# Among the features of a table, only those at either end are looked at.
patient_titles <- function(view, arguments) {
  if (!"groups" %in% names(arguments) || length(c(arguments$groups, view$subjects))) {
    return(NULL)
  }
  own <- names(view$sheet$own)
  if (is_frame(view)) own <- c(utils::head(own, 30L), utils::tail(own, 10L))
  titles <- c(names(view$sheet$joined), own)
  plain <- bare_titles(titles)
  setdiff(titles[grepl(patient_title, plain)], unlist(Filter(is_string, arguments)))
}

# A string names a column of the sheet. For a single sample it may also be the value itself.
names_a_column <- function(value, view) {
  is_string(value) && (view$n != 1L || value %in% sheet_titles(view))
}

sample_column <- function(view, column, argument) {
  sheet <- view$sheet
  if (!column %in% sheet_titles(view)) {
    found <- match_names(column, as.character(names(sheet$joined)), list(folded))
    if (!is.na(found)) column <- names(sheet$joined)[[found]]
  }
  table <- if (column %in% names(sheet$joined)) sheet$joined else sheet$own
  if (sum(names(table) == column, na.rm = TRUE) != 1L) refuse_column(sheet, column, argument)
  table[[column]]
}

refuse_column <- function(sheet, column, argument) {
  titles <- c(names(sheet$joined), if (!is.data.frame(sheet$own)) names(sheet$own))
  abort(
    c(
      ticked(argument), " is ", quoted(column),
      ", which does not name exactly one column of the samples' data."
    ),
    if (file.exists(column) && !dir.exists(column)) {
      c("Give that file as `data`, and the title of its column as ", ticked(argument), ".")
    } else if (length(titles)) {
      c("The columns are ", and_list(quoted(unique(titles)), 20L), ".")
    } else {
      c(
        "Give the sample sheet as `data`, or one value for each sample.",
        likely_label_columns(sheet$own, column)
      )
    }
  )
}

# A sentence on the columns that are spelt like the `wanted` one, or else hold text; or NULL.
likely_label_columns <- function(table, wanted) {
  likely <- names(table)[loosest(as.character(names(table))) == loosest(wanted)]
  if (length(likely) == 0L) {
    likely <- names(Filter(function(column) is_text(column) && !holds_names(column, 0.6), table))
  }
  if (length(likely)) c(" There is ", and_list(quoted(likely)), ".")
}

# One value for each sample of the view.
sample_values <- function(value, argument, view) {
  if (names_a_column(value, view)) {
    plain_values(sample_column(view, value, argument), argument)
  } else if (argument == "y" && !is.null(view$sheet$labels)) {
    view$sheet$labels
  } else {
    find_values(as_plain_container(value), argument, view)$values
  }
}

# As match_samples(), with the `values` in the samples' order.
find_values <- function(value, argument, view) {
  given <- value_namings(value)
  found <- if (length(given)) match_samples(sample_namings(view), given, argument, value)
  if (is.data.frame(value)) value <- only_column(value, found$column, argument)
  if (is.null(found$rows)) {
    require_one_order(value, argument, view$sheet$reordered, view$sheet$own)
    is_bare <- all(vapply(given, `[[`, "", "kind") != "names")
    if (is_bare && !is.null(view$experiment)) found$rows <- order_by_subject(value, argument, view)
  }
  value <- plain_values(value, argument)
  is_plain <- is.null(found$rows) || !is.atomic(value) || NCOL(value) != 1L
  c(found, list(values = if (is_plain) value else value[found$rows]))
}

# Values without names could be in the samples' order, or in that of the argument that was
# `reordered`. A column of the samples' `own` table is in theirs, and to some values it is all one.
require_one_order <- function(values, argument, reordered, own = NULL) {
  if (is.null(reordered)) {
    return(invisible())
  }
  kinds <- NROW(unique(values))
  is_safe <- kinds == 1L || (argument == "groups" && kinds == length(values)) ||
    any(vapply(own, identical, NA, values))
  if (!is_safe) {
    abort(
      c(
        ticked(argument), " has no names of samples, and ", ticked(reordered), " was in another ",
        "order than the samples. It could be in either order."
      ),
      c(
        "Give the whole sample sheet as `data`, and the title of its column as ", ticked(argument),
        ". Or name the values by sample."
      )
    )
  }
}

# The values in a table, beside any column of `names`.
only_column <- function(table, names, argument) {
  # A separator at the end of each line makes an empty column.
  is_empty <- length(table) > 1L & vapply(table, function(column) all(is.na(column)), NA)
  others <- setdiff(which(!is_empty), names)
  if (length(others) != 1L) {
    abort(
      c(
        ticked(argument), " is a table of ", count_of(length(table), "column"), ", ",
        and_list(quoted(names(table))), if (is.null(names)) {
          ", and none of them has the names of the samples"
        }, "."
      ),
      c("Give it as `data`, and the title of one column as ", ticked(argument), ".")
    )
  }
  table[[others]]
}

# The namings of all the arguments, each with the argument that is its `owner`.
given_namings <- function(arguments) {
  arguments <- arguments[lengths(arguments) > 1L | vapply(arguments, is.list, NA)]
  unlist(lapply(seq_along(arguments), function(owner) {
    namings <- if (identical(names(arguments)[owner], "data")) sheet_namings else value_namings
    lapply(namings(as_plain_container(arguments[[owner]])), revise, owner = owner)
  }), FALSE)
}
