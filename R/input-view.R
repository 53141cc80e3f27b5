# A view: the user's values in place, and which of their samples and features are in use.

#' @param values A matrix, a list of columns, the slots of a `dgCMatrix`, or a `DelayedMatrix`.
#' @param storage A string: `"dense"`, `"columns"`, `"sparse"` or `"delayed"`.
#' @param shape An integer vector: rows and columns as stored.
#' @param names A list of the row and column names.
#' @param samples_in_columns A flag.
#' @noRd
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

#' @param x What the user gave.
#' @param assay A string, an integer or `NULL`.
#' @param name A string: the argument's name.
#' @param trained_on A string or `NULL`: the assay that a classifier was trained on.
#' @noRd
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

#' @inheritParams as_view
#' @inheritParams new_view
#' @noRd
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
      c("`", name, "` must be a matrix, a data frame or a Bioconductor container, and is ", described(x), "."),
      if (is.numeric(x) && is.null(dim(x))) "For a single feature use `cbind(x)`." else "See ?`hdlss-input`."
    )
  }
  check_value_type(x, name)
  new_view(x, "dense", dim(x), dimnames(x), samples_in_columns)
}

#' @param values A vector or matrix.
#' @noRd
holds_numbers <- function(values) {
  # A 64-bit integer is stored in a double, and would be read as a different number.
  (is.numeric(values) && !inherits(values, "integer64")) || is.logical(values)
}

#' @inheritParams holds_numbers
#' @inheritParams as_view
#' @noRd
check_value_type <- function(values, name) {
  if (!holds_numbers(values)) {
    abort(
      c("`", name, "` must hold numbers, and holds values ", described(values[0L]), "."),
      "as.matrix() turns every value into text if one column is text: drop such columns first."
    )
  }
}

#' Refuse the columns of a data frame that are in use and are not plain numbers
#' @param view A view.
#' @noRd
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
      c("Not numeric: ", counted(length(wrong), "column"), ", ", listed(quoted(names(columns)[wrong])), "."),
      diagnose_column(columns[[wrong[[1L]]]], names(columns)[[wrong[[1L]]]])
    )
  }
}

#' The likely reason that a column is not numeric
#' @param column A vector.
#' @param name A string.
#' @noRd
diagnose_column <- function(column, name) {
  if (!is.character(column) && !is.factor(column)) {
    return(c(quoted(name), " is ", described(column), ". Convert it to plain numeric columns, or drop it."))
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

#' @param view A view.
#' @param axis A string: `"samples"` or `"features"`.
#' @returns An integer vector: where those in use are stored.
#' @noRd
stored_positions <- function(view, axis) {
  if (is.null(view[[axis]])) seq_len(view$stored_shape[[if (axis == "samples") 1L else 2L]]) else view[[axis]]
}

#' @param view A view.
#' @noRd
feature_names <- function(view) {
  if (is.null(view$features)) view$feature_names else view$feature_names[view$features]
}

#' @param view A view.
#' @noRd
sample_names <- function(view) {
  if (is.null(view$samples)) view$sample_names else view$sample_names[view$samples]
}

#' @param view A view.
#' @param features An integer vector of distinct positions in the view.
#' @noRd
select_features <- function(view, features) {
  view$features <- stored_positions(view, "features")[features]
  view$p <- length(features)
  view
}

#' @param view A view.
#' @param samples An integer vector of distinct positions in the view.
#' @noRd
select_samples <- function(view, samples) {
  view$samples <- stored_positions(view, "samples")[samples]
  view$n <- length(view$samples)
  if (!is.null(view$labels)) {
    view$labels <- view$labels[samples]
    view$sizes[] <- tabulate(view$labels, length(view$classes))
  }
  view
}

#' A copy of a view as a matrix of its own kind, with samples in rows
#' @param view A view.
#' @noRd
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
