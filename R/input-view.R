# A view: the user's values in place, and which of their samples and features are in use.
#
# `storage` says what `values` is: "dense", a matrix; "columns", a list of them; "sparse", the slots
# of a dgCMatrix; "delayed", a DelayedMatrix; or "file", a temporary copy of one. add_labels() makes
# it a labelled view, with `labels` (integers), `classes`, `sizes`, `levels`, and `rows`, the place
# of each sample among the `n_given`. It may also have `groups` (integers) and `group_names`.

new_view <- function(values, storage, shape, names, samples_in_columns = FALSE) {
  axes <- if (samples_in_columns) 2:1 else 1:2
  list(
    values = values, storage = storage, samples_in_columns = samples_in_columns,
    stored_shape = shape[axes], n = shape[[axes[[1L]]]], p = shape[[axes[[2L]]]],
    # NULL means all.
    samples = NULL, features = NULL,
    sample_names = names[[axes[[1L]]]], feature_names = names[[axes[[2L]]]]
  )
}

# The view with a copy of just the values that it shows. Messages still name the user's positions.
with_values <- function(view, values, storage, samples_in_columns = FALSE) {
  axes <- if (samples_in_columns) 2:1 else 1:2
  names <- list(sample_names(view), feature_names(view))
  copy <- new_view(values, storage, c(view$n, view$p)[axes], names[axes], samples_in_columns)
  copy$origins <- sapply(c("samples", "features"), simplify = FALSE, function(axis) {
    positions <- stored_positions(view, axis)
    if (is.null(view$origins)) positions else view$origins[[axis]][positions]
  })
  view[names(copy)] <- copy
  view
}

as_view <- function(x, assay, name, trained_on = NULL) {
  if (is_bioconductor(x)) {
    return(bioconductor_view(x, assay, name, trained_on))
  }
  if (!is.null(assay)) {
    abort("`assay` goes with a SummarizedExperiment or an ExpressionSet.", "Leave it out.")
  }
  if (is.data.frame(x)) {
    sample_names <- if (.row_names_info(x) > 0L) rownames(x)
    return(new_view(x, "columns", c(nrow(x), length(x)), list(sample_names, names(x))))
  }
  matrix_view(x, name)
}

matrix_view <- function(x, name, samples_in_columns = FALSE) {
  if (inherits(x, "sparseMatrix")) {
    for (kind in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, kind)
    return(new_view(list(p = x@p, i = x@i, x = x@x), "sparse", dim(x), dimnames(x), samples_in_columns))
  }
  if (inherits(x, "DelayedMatrix")) {
    check_value_type(vector(DelayedArray::type(x)), name)
    return(new_view(x, "delayed", dim(x), dimnames(x), samples_in_columns))
  }
  if (inherits(x, c("data.frame", "Matrix"))) x <- as.matrix(x)
  if (!is.matrix(x)) {
    abort(
      c("`", name, "` must be a matrix, a data frame or a Bioconductor container, and is ", class_phrase(x), "."),
      if (is.numeric(x) && is.null(dim(x))) "For a single feature use `cbind(x)`." else "See ?`hdlss-input`."
    )
  }
  check_value_type(x, name)
  new_view(x, "dense", dim(x), dimnames(x), samples_in_columns)
}

holds_numbers <- function(values) {
  # A 64-bit integer is stored in a double, and would be read as a different number.
  (is.numeric(values) && !inherits(values, "integer64")) || is.logical(values)
}

check_value_type <- function(values, name) {
  if (!holds_numbers(values)) {
    abort(
      c("`", name, "` must hold numbers, and holds values ", class_phrase(values[0L]), "."),
      "as.matrix() turns every value into text if one column is text: drop such columns first."
    )
  }
}

# Refuse the columns of a data frame that are in use and are not plain numbers.
check_numeric_columns <- function(view) {
  if (view$storage != "columns") {
    return(invisible())
  }
  used <- stored_positions(view, "features")
  columns <- unclass(view$values)[used]
  suspect <- which(!vapply(columns, is.vector, NA, mode = "numeric", USE.NAMES = FALSE))
  is_usable <- function(column) holds_numbers(column) && length(column) == view$stored_shape[[1L]]
  wrong <- suspect[!vapply(columns[suspect], is_usable, NA)]
  if (length(wrong)) {
    abort(
      c("Not numeric: ", count_of(length(wrong), "column"), ", ", and_list(quoted(names(columns)[wrong])), "."),
      diagnose_column(columns[[wrong[[1L]]]], names(columns)[[wrong[[1L]]]])
    )
  }
}

# The likely reason that a column is not numeric.
diagnose_column <- function(column, name) {
  if (!is.character(column) && !is.factor(column)) {
    return(c(quoted(name), " is ", class_phrase(column), ". Convert it to plain numeric columns, or drop it."))
  }
  text <- trimws(as_utf8(as.character(column[!is.na(column)])))
  unread <- text[is.na(suppressWarnings(as.numeric(text)))]
  c(quoted(name), if (length(unread) == 0L) {
    " holds numbers as text. Convert it with as.numeric(as.character()), or drop it if it is an ID."
  } else if (any(grepl("^[-+]?[0-9]{1,3}(,[0-9]{3})+(,[0-9]{3}|[.][0-9]+)$", unread))) {
    " seems to hold numbers with commas between the thousands. Take the commas out, and convert it with as.numeric()."
  } else if (any(grepl("^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$", unread))) {
    " seems to hold numbers with a decimal comma. Read the file with `dec = \",\"`, or with read.csv2()."
  } else if (length(unread) < length(text) / 2) {
    c(" holds numbers, but also ", quoted(unread[[1L]]), ". Correct that, or list it in `na.strings`.")
  } else {
    " looks like an ID or a label. Drop it, or leave it out with a formula such as `class ~ . - id`."
  })
}

stored_positions <- function(view, axis) {
  if (is.null(view[[axis]])) seq_len(view$stored_shape[[if (axis == "samples") 1L else 2L]]) else view[[axis]]
}

feature_names <- function(view) {
  if (is.null(view$features)) view$feature_names else view$feature_names[view$features]
}

sample_names <- function(view) {
  if (is.null(view$samples)) view$sample_names else view$sample_names[view$samples]
}

select_features <- function(view, features) {
  view$features <- stored_positions(view, "features")[features]
  view$p <- length(features)
  view
}

select_samples <- function(view, samples) {
  view$samples <- stored_positions(view, "samples")[samples]
  view$n <- length(view$samples)
  if (!is.null(view$labels)) {
    for (part in c("labels", "rows", "groups")) view[[part]] <- view[[part]][samples]
    view$sizes[] <- tabulate(view$labels, length(view$classes))
  }
  view
}

# A copy of a view as a matrix of its own kind, with samples in rows.
as_sample_rows <- function(view) {
  samples <- stored_positions(view, "samples")
  features <- stored_positions(view, "features")
  values <- view$values
  if (view$storage == "columns") {
    values <- matrix(unlist(unclass(values)[features], use.names = FALSE), ncol = view$p)
    features <- seq_len(view$p)
  } else if (view$storage == "sparse") {
    shape <- if (view$samples_in_columns) rev(view$stored_shape) else view$stored_shape
    values <- Matrix::sparseMatrix(i = values$i, p = values$p, x = values$x, dims = shape, index1 = FALSE)
  }
  rows <- if (view$samples_in_columns) {
    transpose <- switch(view$storage, sparse = Matrix::t, delayed = DelayedArray::t, t)
    transpose(values[features, samples, drop = FALSE])
  } else {
    values[samples, features, drop = FALSE]
  }
  dimnames(rows) <- list(sample_names(view), feature_names(view))
  rows
}
