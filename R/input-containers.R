# Containers that hold assays, with samples in columns, beside a table of the samples.

# For each class: its `assays`, as a plain list that copies nothing; its `samples`; and its `names`.
assay_containers <- list(
  SummarizedExperiment = list(
    assays = function(x) as.list(SummarizedExperiment::assays(x, withDimnames = FALSE)),
    samples = function(x) as.list(SummarizedExperiment::colData(x)), names = dimnames,
    features = function(x) SummarizedExperiment::rowData(x, use.names = FALSE)
  ),
  ExpressionSet = list(
    assays = function(x) as.list(Biobase::assayData(x))[Biobase::assayDataElementNames(x)],
    samples = function(x) Biobase::pData(x), names = dimnames, usual = "exprs",
    features = function(x) Biobase::fData(x)
  ),
  DGEList = list(
    assays = function(x) list(counts = x$counts), samples = function(x) x$samples,
    names = function(x) dimnames(x$counts), features = function(x) x$genes
  ),
  EList = list(
    assays = function(x) list(E = x$E), samples = function(x) x$targets,
    names = function(x) dimnames(x$E), features = function(x) x$genes
  )
)

# The entry of `kinds` for an object's class, or NULL.
kind_of <- function(x, kinds) {
  class <- if (isS4(x)) Find(function(class) methods::is(x, class), names(kinds))
  if (!is.null(class)) kinds[[class]]
}

container_kind <- function(x) kind_of(x, assay_containers)

# Other tables and matrices, as a data frame or a matrix with samples in rows.
as_plain_container <- function(x) {
  if (!isS4(x)) {
    return(x)
  }
  if (methods::is(x, "DataFrame")) {
    columns <- lapply(
      as.list(x),
      function(column) if (inherits(column, "Rle")) S4Vectors::decode(column) else column
    )
    rows <- if (is.null(rownames(x))) .set_row_names(nrow(x)) else rownames(x)
    structure(columns, class = "data.frame", row.names = rows)
  } else if (methods::is(x, "phyloseq") || methods::is(x, "otu_table")) {
    counts <- methods::as(phyloseq::otu_table(x), "matrix")
    if (phyloseq::taxa_are_rows(x)) t(counts) else counts
  } else {
    x
  }
}

# The columns that labels, groups and batches may be taken from. `view` is that of `x`.
sample_table <- function(x, view = NULL) {
  if (is.data.frame(x)) {
    x
  } else if (!is.null(kind_of(x, collections))) {
    collection_table(x, kind_of(x, collections), view)
  } else if (isS4(x) && methods::is(x, "phyloseq")) {
    samples <- phyloseq::sample_data(x, errorIfNULL = FALSE)
    if (!is.null(samples)) {
      methods::as(samples, "data.frame")[phyloseq::sample_names(x), , drop = FALSE]
    }
  } else if (isS4(x) && methods::is(x, "DataFrame")) {
    as.list(x)
  } else if (!is.null(container_kind(x))) {
    container_kind(x)$samples(x)
  }
}

assay_view <- function(x, kind, assay, name, trained_on) {
  assays <- kind$assays(x)
  if (is.null(assay)) assay <- default_assay(assays, kind$usual, trained_on)
  position <- assay_position(assays, assay)
  view <- matrix_view(assays[[position]], name, samples_in_columns = TRUE)
  names <- if (is.null(kind$names)) dimnames(assays[[position]]) else kind$names(x)
  # An assay without a name is remembered by its place.
  assay <- names(assays)[position]
  if (!isTRUE(nzchar(assay))) assay <- if (length(assays) > 1L) position
  revise(
    view, feature_names = names[[1L]], sample_names = names[[2L]], assay = assay,
    carried_sizes = if (!is.null(kind$samples)) carried_sizes(kind$samples(x)),
    feature_data = if (!is.null(kind$features)) Filter(is_text, as.list(kind$features(x))),
    size_factors = if (methods::is(x, "DESeqDataSet")) deseq_factors(x, assays)
  )
}

# The names that containers give their only assay, whatever it holds.
generic_assays <- c("exprs", "E")

default_assay <- function(assays, usual, trained_on) {
  available <- names(assays)
  is_there <- if (is.numeric(trained_on)) {
    trained_on <= length(assays) && !isTRUE(nzchar(available[trained_on]))
  } else {
    isTRUE(trained_on %in% available)
  }
  if (is_there) {
    return(trained_on)
  }
  if (is.null(trained_on)) {
    return(if (is.null(usual)) first_assay(assays) else usual)
  }
  substitute_assay(assays, usual, trained_on)
}

# For new data that lack the assay that was trained on.
substitute_assay <- function(assays, usual, trained_on) {
  available <- names(assays)
  are_named <- all(is.character(trained_on), length(available) > 0L)
  if (are_named && !any(generic_assays %in% c(trained_on, available))) {
    abort(
      c(
        "The classifier was trained on the assay ", assay_phrase(trained_on),
        ", and `newdata` has ", and_list(quoted(available)), "."
      ),
      "Add that assay, or name its equivalent as `assay`."
    )
  }
  chosen <- if (is.null(usual)) c(available, 1L)[[1L]] else usual
  if (is.null(available) || !nzchar(chosen)) chosen <- 1L
  if (any(length(assays) > 1L, is.numeric(trained_on), "counts" %in% c(trained_on, chosen))) {
    raise_guard("assay", trained_on, chosen)
  } else {
    inform(other_assay_sentence(trained_on, chosen))
  }
  chosen
}

# Counts and log counts often sit side by side, and the wrong one would go unnoticed.
first_assay <- function(assays) {
  if (length(assays) > 1L) {
    name <- if (!is.null(names(assays))) paste0(", ", quoted(names(assays)[[1L]]))
    inform(c("Using the first of ", length(assays), " assays", name, ". Set `assay` to choose."))
  }
  1L
}

assay_position <- function(assays, assay) {
  available <- names(assays)
  position <- if (is_string(assay)) {
    match(assay, available)
  } else if (is_number(assay)) {
    match(assay, seq_along(assays))
  }
  if (!is_number(position)) {
    abort(
      c("The data have ", count_of(length(assays), "assay"), ", and `assay` does not pick one."),
      if (length(available)) c("Set it to one of ", paste(quoted(available), collapse = ", "), ".")
    )
  }
  position
}
