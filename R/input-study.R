# Reading a user's training data, with their labels and design.

#' The data that hdlss accepts
#'
#' Every function takes its training data in the same forms, and checks them in the same way.
#'
#' @section Containers:
#' A matrix, a data frame, a `DataFrame`, a sparse matrix or a `DelayedMatrix` has **samples in
#' rows**. A `SummarizedExperiment` (so also a `SingleCellExperiment`), an `ExpressionSet`, a
#' `DGEList` or an `EList` has them in columns, and a `phyloseq` object says which. A double or
#' integer matrix, a `dgCMatrix` and a data frame's plain columns are never copied or transposed. A
#' sparse matrix stays sparse, and a `DelayedMatrix` is read in blocks: see
#' `vignette("large-data")`. A matrix column counts as its columns.
#'
#' In a `MultiAssayExperiment`, `assay` names the experiment. Each sample gets its patient's values
#' through the sample map, and a patient with several samples is a group unless you give `groups`.
#' A `Seurat` object is read from its default assay, with any split layers joined. To choose within
#' either, give two names, as in `assay = c("RNA", "data")`. New data must have the experiment that
#' was trained on, unless `assay` names another.
#'
#' A formula may be `class ~ .`, `class ~ . - id` or `class ~ a + b`, at any number of columns. It
#' names columns only: transform them first.
#'
#' @section Tables from a file:
#' Give a table as `read.csv()`, readr, data.table or readxl reads it, **with its column of names**.
#' A text column with a value of its own in each row names the samples. So does any column, of
#' numbers too, that holds the labels' names.
#'
#' Features may be in rows, if a column or the row names name them. If the labels have names, the
#' columns of those names are the samples, so a whole MaxQuant or DIA-NN table will do. The rest is
#' left out, and a classifier leaves it out of new data too. Without names, the labels' number shows
#' the orientation unless the table is square, and columns of text, IDs or `Length` are left out. In
#' new data the classifier's feature names show it.
#'
#' A message says what was taken for what. A long table, one with a title or a row of units above
#' the data, or one whose header has slipped, is refused with the way to mend it.
#'
#' @section Labels:
#' The classes are the levels in use, in the order of `factor(y)`. Unused levels are ignored, and
#' kept in the predicted factor. A sample whose label is missing or blank is left out, with a
#' warning. One such as `"NA"`, `"unknown"` or -9 is a class, but gets a warning too.
#'
#' Labels that differ only in how an accent is encoded are one class. Value labels from haven name
#' the classes, and codes that it declares missing are missing, in features too.
#'
#' An argument with a value for each class takes one value, a vector in the order of the classes, or
#' a vector named by class.
#'
#' @section Names of samples:
#' Labels, groups, batches, folds and covariates may carry the samples' names: as a named vector, or
#' as a table with row names or a column of names. They are then matched by name, in any order and
#' with extras. Numbers are names too, and `101`, `"0101"` and `read.csv()`'s `"X101"` are the same.
#'
#' Names are used, or the call says that they were not. It is an error if both sides have names and
#' none agree, if a sample has two values, or if two columns match in different ways. The row
#' numbers that R leaves on a subset count only if they match throughout, and no column of IDs does.
#'
#' @section Values:
#' Training data must be finite, unless [prepare][hdlss-prepare] fills them in. Constant features
#' are allowed. The differences between samples must lie between about 1e-60 and 1e60.
#'
#' @section New data:
#' Features are matched by name when both sides have names, and otherwise by position. Extra columns
#' are ignored, and a rule that selects features needs only those. Names that [make.names()]
#' changed, as [read.csv()] does, or that differ only in case or in an Ensembl or RefSeq version,
#' are matched when that is unambiguous. If a feature that the rule uses has a duplicated name, the
#' names must be identical to those of the training data. A sample with a missing or infinite value
#' in such a feature is predicted as `NA`, with a warning.
#'
#' @seealso [hdlss-guards], for the mistakes that are warned of.
#' @param x The features: a numeric matrix, data frame, sparse matrix or `DelayedMatrix` with
#'   samples in rows; a Bioconductor container; or a formula. See [hdlss-input].
#' @param y The labels: a factor, or a character, integer or logical vector. Or a string that names
#'   a column of a data frame or of a Bioconductor container's sample table.
#' @param data A data frame or other container in which a formula `x` finds its columns.
#' @param assay A string or an integer: the assay of a Bioconductor container. The default is the
#'   first, with a message if there are several.
#' @param BPPARAM A `BiocParallelParam`, over which the blocks of a `DelayedMatrix` and the refits
#'   of cross-validation are spread. `NULL` works in this process, on threads.
#' @param groups Which samples belong together, such as the replicates of a sample or the samples of
#'   a patient: a vector, or the name of a sample column. No fold splits a group, and intervals
#'   count groups. Each class needs 3.
#' @examples
#' # A table as it was read, with its columns of names, labels and patients.
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' fit <- hdlss(biopsies, "diagnosis", groups = "patient")
#'
#' # The same study in a Bioconductor container.
#' if (requireNamespace("Biobase", quietly = TRUE)) {
#'   rownames(biopsies) <- biopsies$sample
#'   samples <- Biobase::AnnotatedDataFrame(biopsies[2:3])
#'   container <- Biobase::ExpressionSet(t(biopsies[-(1:3)]), samples)
#'   hdlss(container, "diagnosis", groups = "patient")
#' }
#' @name hdlss-input
NULL

read_labelled <- function(x, y, data = NULL, assay = NULL, design = list()) {
  if (missing(x)) abort("`x` is missing.", "Give the features as a matrix with samples in rows.")
  if (missing(y)) y <- NULL
  if (is_cohort_list(x) && "cohorts" %in% names(design)) {
    return(read_cohort_list(x, y, data, assay, design))
  }
  chosen <- if (inherits(x, "formula")) {
    if (!is.null(y) && !is.null(data)) abort("A formula names the labels itself.", "Leave `y` out.")
    read_formula(x, as_table(if (is.null(data)) y else data, "data"), assay, design)
  } else {
    read_xy(x, y, data, assay, design)
  }
  view <- chosen$view
  if (view$p == 0L) abort("The data have no features.", "Give at least one numeric column.")
  check_numeric_columns(view)
  labels <- read_labels(chosen$labels, view)
  new_study(view, labels, read_design(design, view, which(!is.na(labels$codes))))
}

# The design of the samples at `rows`, from the arguments that are `given` for its parts.
read_design <- function(given, view, rows) {
  read <- function(value, name) sample_keys(sample_values(value, name, view), name, view, rows)
  values <- Filter(Negate(is.null), given)
  keys <- Map(read, values, names(values))
  if ("groups" %in% names(given) && is.null(keys$groups)) keys$groups <- subject_groups(view, rows)
  new_design(keys)
}

read_xy <- function(x, y, data, assay, design) {
  arguments <- c(list(y = y), design)
  view <- read_samples(x, "x", data, assay, arguments, function(view, given) {
    if (is.null(y)) {
      abort("`y` is missing.", "Give one label for each sample, or the name of a label column.")
    }
    arranged_by_labels(view, given, arguments)
  })
  list(labels = sample_values(y, "y", view), view = without_annotation(view))
}

is_population <- function(source) inherits(source, "hdlss_population")

# The class sizes that a result is for.
check_sizes <- function(n, source) {
  if (!is.null(n)) {
    return(check_per_class(n, "n", "size", source$classes))
  }
  if (is_population(source)) {
    abort(
      "A population has no class sizes of its own.", "Give the number of training samples as `n`."
    )
  }
  with_names(as.double(source$sizes), source$classes)
}
