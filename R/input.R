# The one way from a user's training data to a checked view.

#' The data that hdlss accepts
#'
#' Every function takes its training data in the same forms, and checks them in the same way.
#'
#' @section Containers:
#' A matrix, a data frame, a `dgCMatrix` or a `DelayedMatrix` has **samples in rows**. A
#' `SummarizedExperiment` (so also a `SingleCellExperiment`) or an `ExpressionSet` has them in
#' columns. None is copied or transposed. A sparse matrix is never made dense as a whole, and a
#' `DelayedMatrix` is read in blocks: see `vignette("large-data")`.
#'
#' A formula may be `class ~ .`, `class ~ . - id` or `class ~ a + b`, at any number of columns. It
#' names columns only: transform them first.
#'
#' @section Labels:
#' The classes are the levels in use, in the order of `factor(y)`. Unused levels are ignored, and
#' kept in the predicted factor. A sample whose label is missing or blank is left out, with a warning.
#'
#' An argument with a value for each class takes one value, a vector in the order of the classes, or
#' a vector named by class.
#'
#' @section Values:
#' Training data must be finite. Constant features are allowed. The differences between samples must
#' lie between about 1e-60 and 1e60.
#'
#' @section New data:
#' Features are matched by name when both sides have names, and otherwise by position. Extra columns
#' are ignored, and a rule that selects features needs only those. Names that [make.names()] changed,
#' as [read.csv()] does, are matched when that is unambiguous. If a feature that the rule uses has a
#' duplicated name, the names must be identical to those of the training data. A sample with a missing
#' or infinite value in such a feature is predicted as `NA`, with a warning.
#'
#' @param x The features: a numeric matrix, data frame, `dgCMatrix` or `DelayedMatrix` with samples in
#'   rows; a `SummarizedExperiment` or `ExpressionSet`; or a formula. See [hdlss-input].
#' @param y The labels: a factor, or a character, integer or logical vector. Or a string that names a
#'   column of a data frame or of a Bioconductor container's sample table.
#' @param data A data frame or other container in which a formula `x` finds its columns.
#' @param assay A string or an integer: the assay of a Bioconductor container. The default is the
#'   first, with a message if there are several.
#' @param BPPARAM A `BiocParallelParam`, over which the blocks of a `DelayedMatrix` and the refits of
#'   cross-validation are spread. `NULL` works in this process, on threads.
#' @name hdlss-input
NULL

#' @inheritParams hdlss-input
#' @returns A view of the labelled samples, with `labels` (integers), `classes`, `sizes` and `levels`.
#' @noRd
training_view <- function(x, y, data = NULL, assay = NULL, BPPARAM = NULL) {
  if (missing(x)) abort("`x` is missing.", "Give the features as a matrix with samples in rows.")
  if (missing(y)) y <- NULL
  if (inherits(x, "formula")) {
    if (!is.null(y) && !is.null(data)) abort("A formula names the labels itself.", "Leave `y` out.")
    chosen <- read_formula(x, if (is.null(data)) y else data, assay)
  } else {
    if (!is.null(data)) abort("`data` goes with a formula.", "Leave it out, or make `x` a formula.")
    chosen <- read_xy(x, y, assay)
  }
  view <- chosen$view
  if (view$p == 0L) abort("The data have no features.", "Give at least one numeric column.")
  check_numeric_columns(view)
  view$BPPARAM <- check_backend(BPPARAM)
  add_labels(view, chosen$labels)
}

#' @inheritParams hdlss-input
#' @noRd
read_xy <- function(x, y, assay) {
  view <- as_view(x, assay, "x")
  if (is.null(y)) abort("`y` is missing.", "Give one label for each sample, or the name of a label column.")
  if (!is_string(y) || view$n == 1L) {
    return(list(view = view, labels = y))
  }
  table <- sample_table(x)
  if (sum(names(table) == y, na.rm = TRUE) != 1L) {
    abort(
      c("`y` is ", quoted(y), ", which does not name exactly one column of the samples' data."),
      if (length(table) && !is.data.frame(x)) {
        c("The columns are ", listed(quoted(names(table)), 20L), ".")
      } else {
        "Give one label for each sample, or the name of a column of a data frame."
      }
    )
  }
  if (is.data.frame(x)) view <- select_features(view, which(names(x) != y))
  list(view = view, labels = table[[y]])
}

#' A population, or else a view of training data
#' @inheritParams hdlss-input
#' @noRd
population_or_view <- function(x, y, data, assay, BPPARAM) {
  if (missing(x) || !inherits(x, "hdlss_population")) {
    return(training_view(x, y, data, assay, BPPARAM))
  }
  if (!missing(y) && !is.null(y)) {
    abort("A population takes the place of both `x` and `y`.", "Give the other arguments by name.")
  }
  x
}

#' @param source A view or a population.
#' @noRd
is_population <- function(source) inherits(source, "hdlss_population")

#' The class sizes that a result is for
#' @inheritParams is_population
#' @param n What the user gave.
#' @noRd
check_sizes <- function(n, source) {
  if (!is.null(n)) {
    return(check_per_class(n, "n", "size", source$classes))
  }
  if (is_population(source)) {
    abort("A population has no class sizes of its own.", "Give the number of training samples as `n`.")
  }
  named(as.double(source$sizes), source$classes)
}
