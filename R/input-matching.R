# The one matcher of samples. Labels, groups, batches, folds and covariates all come through it.
#
# Each side, the samples and the values given for them, has some *namings*: its row names, its
# header or one of its columns. Numbers are names too, but R also numbers rows by itself, so a
# naming has a `kind`:
# - "names": text, or numbers that were put there on purpose;
# - "counting": row names or a vector's names that run from 1 up;
# - "leftover": small numbers as a data frame's row names, which subsetting leaves behind;
# - "possible": a column of numbers or dates, which is a measurement unless it matches.

# `column` is its place in a table, and `header` that column's name. `owner` tells apart the
# arguments that namings come from.
new_naming <- function(names, title, kind = "names", column = NULL, header = NULL, owner = 0L) {
  as.list(environment())
}

are_row_numbers <- function(names) setequal(names, seq_along(names)) && !anyDuplicated(names)

are_small_numbers <- function(names) {
  numbers <- suppressWarnings(as.double(as_utf8(names)))
  !anyNA(numbers) && all(numbers <= 20 * length(names))
}

# These functions give a list of namings, which may be empty.
row_naming <- function(names, title, may_be_leftover = FALSE) {
  if (length(names) == 0L) {
    return(list())
  }
  kind <- if (may_be_leftover && length(names) > 1L && are_small_numbers(names)) {
    "leftover"
  } else if (names[[1L]] %in% "1" && identical(names, as.character(seq_along(names)))) {
    "counting"
  } else {
    "names"
  }
  list(new_naming(names, title, kind))
}

column_naming <- function(values, column, header) {
  is_key <- is.atomic(values) && is.null(dim(values)) && !is.logical(values)
  kind <- if (is_key && mean(is.na(values)) <= 0.5) column_kind(values, header)
  if (is.null(kind)) {
    return(list())
  }
  title <- if (is_blank(header)) paste("column", column) else paste("the column", quoted(header))
  list(new_naming(as_names(values), title, kind, column, header))
}

# NULL for one that names nothing. A pool may be run twice, and a patient may have several samples.
column_kind <- function(values, header) {
  is_titled <- is_id_title(header)
  is_distinct <- !anyDuplicated(values, incomparables = NA)
  is_words <- holds_names(values, 0.6) && !mostly_matches(values, date_pattern)
  if (is_words || all(is_text(values), is_titled, is_distinct)) {
    "names"
  } else if (is_distinct || is_titled) {
    if (is_made_up(header) && are_small_numbers(as_names(values))) "leftover" else "possible"
  }
}

# Of a vector or a table. A vector may be named by class, which names no sample.
value_namings <- function(values) {
  names <- carried_names(values)
  is_table <- length(dim(values)) == 2L
  rows <- if (length(unique(names)) > length(names) / 2) {
    row_naming(names, if (is_table) "its row names" else "its names", is.data.frame(values))
  }
  if (!is.data.frame(values) || length(values) < 2L) {
    return(as.list(rows))
  }
  c(rows, unlist(Map(column_naming, values, seq_along(values), names(values)), FALSE, FALSE))
}

# Whole numbers under the title of an ID are names, wherever other columns may stand beside them.
sheet_namings <- function(table) {
  lapply(value_namings(table), function(one) {
    is_id <- one$kind == "possible" && is_id_title(one$header) &&
      !any(grepl("[^0-9]", one$names)) && !anyDuplicated(one$names)
    if (is_id) revise(one, kind = "names") else one
  })
}

own_or_row_namings <- function(view) {
  if (is.null(view$namings)) row_naming(view$sample_names, "the row names") else view$namings
}

sample_namings <- function(view) {
  subjects <- if (!is.null(view$experiment)) view$subjects
  c(own_or_row_namings(view), row_naming(subjects$names[subjects$rows], "the patients' names"))
}

# Whether the samples' names may be only what R left of a table's row numbers.
has_row_numbers <- function(view) {
  naming <- Find(function(one) identical(one$names, view$sample_names), view$namings)
  isTRUE(naming$kind == "leftover")
}

# Titles such as "id", "Sample_ID", "patient" and PLINK's "IID", but no gene such as ID1 or IDS.
is_id_title <- function(titles) {
  words <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", as_utf8(titles)))
  pattern <- paste0(
    "(^|[^a-z])id$|[^a-z]ids$|^(sample|patient|subject|participant|donor|specimen|animal|record)s?",
    "[^a-z0-9]?(id|name|number|no|nr|code)?[.]?$|^(name|barcode|[fi]id)$"
  )
  grepl(pattern, words, perl = TRUE)
}

# What readers call a first column that has no title.
is_made_up <- function(titles) titles %in% c("", "X", "V1", "X1", "...1")

new_pairing <- function(samples, given) {
  # Respelling takes time, and never makes a number of a word.
  is_hopeless <- isTRUE(abs(number_share(samples$names) - number_share(given$names)) == 1)
  spellings <- if (!is_hopeless) list(composed, mangled, numbered, folded)
  rows <- match_names(samples$names, given$names, spellings)
  if (all(is.na(rows)) && given$kind == "names") {
    affixed <- affixed_names(samples$names, given$names)
    if (length(affixed) == 1L) rows <- affixed[[1L]]
  }
  rows[is_blank(samples$names)] <- NA
  sizes <- lengths(list(samples$names, given$names))
  pair <- list(
    samples = samples, given = given, rows = rows, count = sum(!is.na(rows)),
    is_in_step = sizes[[1L]] == sizes[[2L]] && all(rows == seq_along(rows), na.rm = TRUE),
    doubt = sum(c(samples$kind, given$kind) == "leftover")
  )
  c(pair, status = status_of(pair, sizes))
}

# The order of a run is a column of small numbers too.
is_untitled <- function(naming) {
  naming$kind == "possible" && !is_id_title(naming$header) && are_small_numbers(naming$names)
}

# "sure"; "none"; "unclear", if it may go by position too; or "untitled", if a column has the
# numbers that R made for the other side, but not the title of an ID.
status_of <- function(pair, sizes) {
  kinds <- c(pair$samples$kind, pair$given$kind)
  is_complete <- pair$count == sizes[[1L]]
  if (pair$count <= if (all(kinds == "names")) 0L else min(sizes) / 2) {
    "none"
  } else if (!any(kinds %in% c("counting", "leftover"))) {
    "sure"
  } else if (any(is_untitled(pair$samples), is_untitled(pair$given))) {
    if (is_complete && !pair$is_in_step) "untitled" else "none"
  } else if (sizes[[1L]] == sizes[[2L]] && !pair$is_in_step) {
    renumbered_status(pair$samples, pair$given, is_complete)
  } else {
    "sure"
  }
}

# Numbers on both sides, as many but in other orders, where R may have made those of one.
# Sorting a table leaves the numbers from 1 in another order, whatever its IDs are.
renumbered_status <- function(samples, given, is_complete) {
  kinds <- c(samples$kind, given$kind)
  if (!is_complete) {
    return(if (all(kinds %in% c("counting", "leftover"))) "none" else "unclear")
  }
  is_sorted <- function(one, may_be_leftover = one$kind == "leftover") {
    may_be_leftover && are_row_numbers(one$names) && is.unsorted(as.integer(one$names))
  }
  # as.matrix() keeps such numbers as row names.
  is_in_rows <- is.null(samples$column) && samples$title == "the row names"
  is_doubted <- samples$kind == "leftover" || (is_in_rows && given$kind != "possible")
  if (is_sorted(given) || is_sorted(samples, is_doubted)) "unclear" else "sure"
}

all_pairings <- function(samples, given) {
  pairs <- unlist(lapply(samples, function(own) lapply(given, new_pairing, samples = own)), FALSE)
  Filter(function(pair) pair$status != "none", pairs)
}

with_status <- function(pairs, status) Filter(function(pair) pair$status == status, pairs)

those_with_most <- function(pairs, measure) {
  values <- vapply(pairs, measure, 0)
  pairs[values == max(values, -Inf)]
}

# Those that the evidence is best for. Leftover row numbers yield to a column, unless they are the
# same on both sides and that column could be a measurement.
best_pairings <- function(pairs) {
  pairs <- with_status(pairs, "sure")
  best <- those_with_most(pairs, function(pair) -pair$doubt)
  best <- those_with_most(best, function(pair) {
    are_names <- pair$samples$kind == "names" && pair$given$kind == "names"
    count <- length(unique(pair$rows[!is.na(pair$rows)]))
    count + length(pair$rows) * (are_names && count > length(pair$rows) / 2)
  })
  best <- those_with_most(best, function(pair) {
    headers <- c(pair$samples$header, pair$given$header)
    2 * (anyDuplicated(headers) > 0L) + sum(is_id_title(headers)) - length(headers) / 2
  })
  is_open <- function(pair) {
    length(c(pair$samples$column, pair$given$column)) == 1L && are_small_numbers(pair$given$names)
  }
  is_same <- function(pair) {
    pair$doubt > 0L && is.null(pair$given$column) && identical(pair$samples$names, pair$given$names)
  }
  c(best, if (length(best) && is_open(best[[1L]])) Filter(is_same, pairs))
}

# For the `values` of an `argument`: the `rows` that are the samples', or NULL to go by position;
# any `column` that names them; the `pair` of namings; and whether their order `is_reordered`.
match_samples <- function(samples, given, argument, values) {
  pairs <- all_pairings(samples, given)
  best <- best_pairings(pairs)
  if (length(best) == 0L) {
    return(match_by_position(samples, given, pairs, argument))
  }
  pair <- best[[1L]]
  rival <- Find(function(other) any(other$rows != pair$rows, na.rm = TRUE), best)
  if (!is.null(rival)) refuse_two_matches(pair, rival, argument)
  rows <- unambiguous_rows(pair, values, argument)
  is_reordered <- is.unsorted(rows, na.rm = TRUE) ||
    (length(rows) == NROW(values) && any(rows != seq_along(rows), na.rm = TRUE))
  if (argument != "data" || pair$given$kind != "names") {
    tell_of_match(pair$given, argument, !is_reordered)
  }
  list(rows = rows, column = pair$given$column, pair = pair, is_reordered = is_reordered)
}

# A name may be there twice if it has the same values, or if both sides list the same names.
unambiguous_rows <- function(pair, values, argument) {
  names <- pair$given$names
  if (!anyDuplicated(names)) {
    return(pair$rows)
  }
  if (identical(pair$samples$names, names)) {
    return(seq_along(names))
  }
  is_other <- duplicated(names) & !duplicated(data.frame(names, unname(values), row.names = NULL))
  unclear <- intersect(names[pair$rows], names[is_other & !is.na(names)])
  if (length(unclear)) refuse_repeated_names(unclear, argument)
  pair$rows
}

tell_of_match <- function(given, argument, is_in_order) {
  if (!is.null(given$column)) {
    inform(c("Matching rows to samples by ", given$title, "."))
  } else if (!is_in_order && are_small_numbers(given$names)) {
    inform(c("Matching ", ticked(argument), " to the samples by their numbers."))
  }
}

match_by_position <- function(samples, given, pairs, argument) {
  for (pair in with_status(pairs, "unclear")) refuse_unclear_numbers(pair, argument)
  named <- lapply(list(samples, given), Find, f = function(naming) naming$kind == "names")
  if (all(lengths(named) > 0L) && length(named[[1L]]$names) > 1L) {
    refuse_strangers(named[[1L]], named[[2L]], argument)
  }
  for (pair in utils::head(with_status(pairs, "untitled"), 1L)) {
    raise_guard("unused_numbers", pair, argument)
  }
  listed <- Find(function(one) one$kind == "names" && length(one$column), given)
  if (length(listed$names) > 1L) {
    raise_guard("unnamed_samples", listed, argument)
  } else if (length(named[[2L]]$names) > 1L) {
    inform(c("The samples have no names, so ", ticked(argument), " is matched by position."))
  }
  list(column = listed$column)
}

# The refusals share this way out.
in_order_remedy <- function(naming, argument) {
  c(
    " Only if ", ticked(argument), " is in the samples' order, ",
    if (is.null(naming$column)) "take its names off" else c("drop ", naming$title),
    if (naming$title == "its names") c(" with `unname(", argument, ")`"), "."
  )
}

refuse_strangers <- function(samples, given, argument) {
  abort(
    c(
      "The names of ", ticked(argument), " are like ", quoted(given$names[[1L]]), ", and those of ",
      "the samples like ", quoted(samples$names[[1L]]), ". None agree."
    ),
    c(
      "Give both the same names.", affix_hint(samples$names, given),
      in_order_remedy(given, argument)
    )
  )
}

# A table may have several columns for each sample, and only the user knows which to take.
affix_hint <- function(titles, given) {
  found <- vapply(affixed_names(titles, given$names), function(rows) titles[which.min(rows)], "")
  if (length(found)) {
    c(
      " They are part of several titles, such as ", and_list(quoted(found)),
      ": give those of one kind."
    )
  }
}

refuse_repeated_names <- function(names, argument) {
  abort(
    c(ticked(argument), " has several values for the same sample: ", and_list(quoted(names)), "."),
    "Keep one for each sample."
  )
}

refuse_unclear_numbers <- function(pair, argument) {
  abort(
    c(
      "The samples and ", ticked(argument), " are both numbered, but not alike, and R may have ",
      "made the numbers of one. They could go by position or by number."
    ),
    c(
      "If the numbers are IDs, make them text on both sides, as with `paste0(\"S\", ids)`.",
      in_order_remedy(pair$given, argument)
    )
  )
}

refuse_two_matches <- function(one, other, argument) {
  way <- function(pair) c(pair$given$title, " against ", pair$samples$title, " of the data")
  abort(
    c(
      ticked(argument), " can be matched to the samples in two ways that disagree: ", way(one),
      ", or ", way(other), "."
    ),
    "Keep only the IDs. `rownames(table) <- NULL` takes old row numbers off a table."
  )
}
