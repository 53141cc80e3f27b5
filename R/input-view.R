# A view: the user's values in place, and which of their samples and features are in use.

# Every field of a view is declared here, and changed only through revise().
new_view <- function(...) {
  c(stored_as(...), list(
    # For a copy: the user's positions of what it holds, and the view that it was made from.
    origins = NULL, given = NULL,
    # From a container: what was read, each sample's patient, library sizes and features' labels.
    assay = NULL, experiment = NULL, subjects = NULL, carried_sizes = NULL, size_factors = NULL,
    feature_data = NULL,
    # From a table: the ways in which its samples are named, and what else stood among them if its
    # features are in rows.
    namings = NULL, layout = NULL,
    # What is known of each sample that was given: see input-sheet.R.
    sheet = NULL,
    # A data frame: see with_clinical().
    clinical = NULL,
    # From a data frame: see frame_view(). `counted` are the features that a formula chose from.
    odd = NULL, declared = NULL, owners = NULL, given_as = NULL, is_from_file = FALSE,
    counted = NULL,
    design = no_design, library_sizes = NULL, reference = NULL, BPPARAM = NULL,
    # For new data: see lined_up().
    standards = NULL, is_absent = NULL, replicates = NULL
  ))
}

# `storage` says what `values` is: "dense", a matrix; "columns", a list of them; "sparse", the slots
# of a dgCMatrix; "delayed", a DelayedMatrix; or "file", a temporary copy of one.
stored_as <- function(values, storage, shape, names, samples_in_columns = FALSE) {
  axes <- if (samples_in_columns) 2:1 else 1:2
  list(
    values = values, storage = storage, samples_in_columns = samples_in_columns,
    stored_shape = shape[axes], n = shape[[axes[[1L]]]], p = shape[[axes[[2L]]]],
    # NULL means all.
    samples = NULL, features = NULL,
    sample_names = names[[axes[[1L]]]], feature_names = names[[axes[[2L]]]]
  )
}

# An object with other values in some of the fields that its constructor declared.
revise <- function(.object, ..., .fields = list(...)) {
  places <- match(names(.fields), names(.object))
  if (anyNA(places)) stop("Not declared: ", toString(names(.fields)[is.na(places)]))
  `[<-`(.object, places, .fields)
}

# The view with a copy of just the values that it shows. Messages still name the user's positions.
with_values <- function(view, values, storage, samples_in_columns = FALSE) {
  axes <- if (samples_in_columns) 2:1 else 1:2
  names <- list(sample_names(view), feature_names(view))
  copy <- stored_as(values, storage, c(view$n, view$p)[axes], names[axes], samples_in_columns)
  origins <- sapply(c("samples", "features"), given_positions, view = view, simplify = FALSE)
  revise(view, .fields = c(copy, list(origins = origins)))
}

# `trained` is how the classifier read its own table, if these are new data.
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
  if (is_cohort_list(x) && name == "x") refuse_cohorts("`x` is a list")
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
      c(
        "as.matrix() and t() make text of every value if one column is text. Give the data frame ",
        "itself, with its column of names."
      )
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

# Each sample's name, or else its row.
sample_ids <- function(view) if (is.null(view$sample_names)) seq_len(view$n) else sample_names(view)

select_features <- function(view, features) {
  genes <- view$reference$genes
  if (length(genes)) view <- revise(view, reference = list(genes = which(features %in% genes)))
  revise(view, features = stored_positions(view, "features")[features], p = length(features))
}

# Of a view or a study.
select_samples <- function(view, samples) {
  by_sample <- c("carried_sizes", "size_factors", "library_sizes", "labels", "rows")
  fields <- lapply(view[names(view) %in% by_sample], `[`, samples)
  fields$design <- select_design(view$design, samples)
  if (!is.null(view$clinical)) fields$clinical <- view$clinical[samples, , drop = FALSE]
  if (!is.null(fields$labels)) fields$sizes <- class_sizes(fields$labels, view$classes)
  stored <- stored_positions(view, "samples")[samples]
  revise(view, .fields = c(fields, list(samples = stored, n = length(stored))))
}

# A copy of a view as a matrix of its own kind, with samples in rows.
as_sample_rows <- function(view) {
  samples <- stored_positions(view, "samples")
  features <- stored_positions(view, "features")
  values <- view$values
  if (view$storage == "columns") {
    columns <- if (view$samples_in_columns) samples else features
    values <- matrix(unlist(unclass(values)[columns], use.names = FALSE), ncol = length(columns))
    if (view$samples_in_columns) samples <- seq_len(view$n) else features <- seq_len(view$p)
  } else if (view$storage == "sparse") {
    shape <- if (view$samples_in_columns) rev(view$stored_shape) else view$stored_shape
    values <- Matrix::sparseMatrix(
      i = values$i, p = values$p, x = values$x, dims = shape, index1 = FALSE
    )
  }
  rows <- if (view$samples_in_columns) {
    transpose <- if (view$storage == "sparse") Matrix::t else t
    transpose(values[features, samples, drop = FALSE])
  } else {
    values[samples, features, drop = FALSE]
  }
  dimnames(rows) <- list(sample_names(view), feature_names(view))
  rows
}
