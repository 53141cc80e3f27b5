# Formulas, read directly: terms() overflows the stack on tens of thousands of columns.

read_formula <- function(formula, data, assay, design) {
  if (length(formula) != 3L) abort("The formula names no labels.", "Write it as `class ~ .`.")
  if (is.null(data)) abort("A formula needs `data`.", "Give the data frame that holds its columns.")
  view <- as_view(data, assay, "data")
  table <- sample_table(data, view)
  response <- all.vars(formula[[2L]])
  check_response(formula, table, view)
  # The formula names a matrix column as a whole.
  names <- if (is.null(view$owners)) view$feature_names else names(table)
  is_response <- if (view$storage == "columns") names %in% response else logical(view$p)
  features <- formula_columns(formula[[3L]], names, which(!is_response))
  if (any(is_response[features])) {
    abort("The labels are on both sides of the formula.", "Remove them from the right.")
  }
  if (is.null(view$owners)) {
    chosen_from <- if (!"." %in% all.names(formula[[3L]])) which(!is_response)
    view <- revise(view, counted = if (length(chosen_from)) {
      setdiff(formula_columns(formula[[3L]], names, chosen_from, chosen_from), view$odd)
    })
  } else {
    features <- order(match(view$owners, features), na.last = NA)
  }
  view <- without_columns(select_features(view, features), design)
  if (length(odd_in_use(view))) refuse_long_table(view, c(as.list(response), design))
  labels <- formula_labels(formula, table)
  is_outside <- !any(names(table) %in% response)
  outside <- if (is_outside) list(y = labels)
  named <- intersect(all.vars(formula[[3L]]), view$feature_names)
  if (!view$samples_in_columns) {
    view <- with_name_columns(view, given_namings(c(outside, design)), known = named)
  }
  view <- with_sheet(view, table, y = outside$y)
  view <- with_patient_column(view, c(as.list(c(response, named)), design))
  if ("." %in% all.names(formula[[3L]])) view <- without_annotation(view)
  labels <- if (is_outside) sample_values(labels, "y", view) else plain_values(labels, "y")
  list(view = view, labels = labels)
}

check_response <- function(formula, table, view) {
  response <- all.vars(formula[[2L]])
  columns <- as.list(table)[names(table) %in% response]
  if (anyDuplicated(names(columns))) {
    abort(
      c("`data` has more than one column named ", and_list(quoted(unique(names(columns)))), "."),
      "Rename them."
    )
  }
  # A column of a bare matrix would be found outside it, if at all, and then stay among the
  # features.
  if (is.null(table) && any(response %in% view$feature_names)) {
    abort(
      "A formula cannot take its labels from a matrix.", "Use a data frame, or give `x` and `y`."
    )
  }
  if (length(columns) == 0L) require_labels_elsewhere(response, environment(formula), table)
}

formula_labels <- function(formula, table) {
  columns <- as.list(table)[names(table) %in% all.vars(formula[[2L]])]
  # An expression such as `status == 2` would lose what a column declares missing.
  if (!is.name(formula[[2L]])) columns <- lapply(columns, without_declared)
  tryCatch(eval(formula[[2L]], columns, environment(formula)), error = function(error) {
    abort(
      c("The formula's labels cannot be found: ", conditionMessage(error)),
      "Name a column of `data`."
    )
  })
}

# A column that is not there often has the name of one of R's functions, as `class` has.
require_labels_elsewhere <- function(response, environment, table) {
  found <- lapply(response, get0, if (is.null(environment)) baseenv() else environment)
  if (length(response) && all(vapply(found, function(one) is.null(one) || is.function(one), NA))) {
    abort(
      c("The formula's labels cannot be found: `data` has no column ", quoted(response[[1L]]), "."),
      c("Name the column that holds the labels.", likely_label_columns(table, response[[1L]]))
    )
  }
}

# The columns that the right side of a formula picks, if it begins with those in `start`.
formula_columns <- function(side, names, all, start = integer()) {
  # A long sum is a deep tree, so it is unrolled in a loop.
  terms <- list()
  added <- logical()
  while (is.call(side) && length(side) == 3L && as.character(side[[1L]])[[1L]] %in% c("+", "-")) {
    terms[[length(terms) + 1L]] <- side[[3L]]
    added[[length(terms)]] <- identical(side[[1L]], quote(`+`))
    side <- side[[2L]]
  }
  terms <- rev(c(terms, list(side)))
  added <- rev(c(added, TRUE))

  is_column <- vapply(terms, function(term) is.name(term) && !identical(term, quote(.)), NA)
  columns <- vector("list", length(terms))
  columns[is_column] <- named_columns(vapply(terms[is_column], as.character, ""), names)
  columns[!is_column] <- lapply(terms[!is_column], compound_columns, names, all)
  mentioned <- c(start, as.integer(unlist(columns)))
  is_last <- !duplicated(mentioned, fromLast = TRUE)
  intersect(mentioned, mentioned[is_last & rep(c(TRUE, added), c(length(start), lengths(columns)))])
}

named_columns <- function(wanted, names) {
  unclear <- wanted[!wanted %in% names | wanted %in% names[duplicated(names)]]
  if (length(unclear)) {
    abort(
      c(
        "The formula's ", and_list(quoted(unclear)), " must each name exactly one column of `data`."
      ),
      "Check the spelling, and that the names are not duplicated."
    )
  }
  match(wanted, names)
}

compound_columns <- function(term, names, all) {
  if (identical(term, quote(.))) {
    all
  } else if (is.call(term) && identical(term[[1L]], quote(`(`))) {
    formula_columns(term[[2L]], names, all)
  } else if (identical(term, 0) || identical(term, 1)) {
    integer()
  } else {
    abort(
      c("The formula's term `", deparse(term, nlines = 1L), "` is not a column."),
      "Use only column names, `.`, `+` and `-`, and transform the data beforehand."
    )
  }
}
