# A view: the user's values in place, and which of their samples and features are in use.
#
# `storage` says what `values` is: "dense", a matrix; "columns", a list of them; "sparse", the slots
# of a dgCMatrix; "delayed", a DelayedMatrix; or "file", a temporary copy of one. add_labels() makes
# it a labelled view, with `labels` (integers), `classes`, `sizes`, `levels`, and `rows`, the place
# of each sample among the `n_given`. It may also have `groups` and `batches` (integers), with
# `group_names` and `batch_names`, the `steps` of its preparation, and the guards' `notes`.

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
  copy$origins <- sapply(c("samples", "features"), given_positions, view = view, simplify = FALSE)
  view[names(copy)] <- copy
  view
}

# `trained` is the classifier, if these are new data.
as_view <- function(x, assay, name, trained = NULL) {
  if (!is.null(container_kind(x))) {
    return(assay_view(x, container_kind(x), assay, name, trained[["assay"]]))
  }
  if (!is.null(kind_of(x, collections))) {
    return(collection_view(x, kind_of(x, collections), assay, name, trained))
  }
  x <- as_plain_container(x)
  if (!is.null(assay)) {
    abort("`assay` goes with a SummarizedExperiment or an ExpressionSet.", "Leave it out.")
  }
  if (is.data.frame(x)) frame_view(x, name) else matrix_view(x, name)
}

matrix_view <- function(x, name, samples_in_columns = FALSE) {
  if (is.object(x)) {
    if (inherits(x, "DelayedMatrix")) {
      check_value_type(vector(DelayedArray::type(x)), name)
      return(new_view(x, "delayed", dim(x), dimnames(x), samples_in_columns))
    }
    if (inherits(x, c("sparseMatrix", "SparseMatrix"))) {
      return(new_view(sparse_slots(x), "sparse", dim(x), dimnames(x), samples_in_columns))
    }
    x <- if (inherits(x, c("data.frame", "DataFrame", "Matrix"))) as.matrix(x) else plain_numbers(x)
  }
  if (!is.matrix(x)) {
    abort(
      c(
        "`", name, "` must be a matrix, a data frame or a Bioconductor container, and is ",
        class_phrase(x), "."
      ),
      if (is.numeric(x) && is.null(dim(x))) {
        "For a single feature use `cbind(x)`."
      } else {
        "See ?`hdlss-input`."
      }
    )
  }
  check_value_type(x, name)
  new_view(x, "dense", dim(x), dimnames(x), samples_in_columns)
}

sparse_slots <- function(x) {
  for (kind in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, kind)
  list(p = x@p, i = x@i, x = x@x)
}

holds_numbers <- function(values) {
  is.numeric(values) || is.logical(values)
}

check_value_type <- function(values, name) {
  if (!holds_numbers(values)) {
    abort(
      c("`", name, "` must hold numbers, and holds values ", class_phrase(values[0L]), "."),
      "as.matrix() turns every value into text if one column is text: drop such columns first."
    )
  }
}

stored_positions <- function(view, axis) {
  if (is.null(view[[axis]])) {
    seq_len(view$stored_shape[[if (axis == "samples") 1L else 2L]])
  } else {
    view[[axis]]
  }
}

# In the user's data, even if the view shows a copy.
given_positions <- function(view, axis) {
  positions <- stored_positions(view, axis)
  if (is.null(view$origins)) positions else view$origins[[axis]][positions]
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
  for (part in c("batches", "carried_sizes", "library_sizes")) view[[part]] <- view[[part]][samples]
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
    values <- Matrix::sparseMatrix(
      i = values$i, p = values$p, x = values$x, dims = shape, index1 = FALSE
    )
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
