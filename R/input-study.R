# Reading a user's training data, with their labels and design.

#' The data that hdlss accepts
#'
#' Most studies are two files, a table of values and a sample sheet. Give both as they are:
#'
#' ```
#' fit <- hdlss("counts.csv", "condition", groups = "patient", data = "samples.csv")
#' evaluate(fit, "new_counts.csv", "condition", data = "new_samples.csv")
#' ```
#'
#' Every function takes its samples in the same forms, and checks them in the same way.
#'
#' @section The sample sheet:
#' `data` has a row for each sample, in any order, and may have further rows and columns. One
#' column has the samples' names. The labels, `groups`, `batches`, `cohorts`, `folds`, `against` and
#' `covariates` are then titles of its columns. Without `data` the sheet is a container's sample
#' table, or the other columns of a data frame. If the table has a column of patients and the sheet
#' a row for each patient, their samples are groups.
#'
#' `101`, `"0101"` and `"X101"` are one name, and so are `"s_1"` and `"S-1"`, unless a table has
#' both. `"S1"` names the column `"S1 Peak area"`, unless `"S1 Height"` stands beside it. Reports
#' show a sample under the sheet's name. The row numbers that R leaves on a subset count only if
#' they match throughout, and no column of IDs does.
#'
#' An argument may also be a vector that is named by sample, a table of names and values, or a bare
#' vector in the samples' order. A bare vector is refused if the sheet or the labels were in another
#' order, since it could be in either. Groups, batches or cohorts that differ only in case or outer
#' spaces are one. No fold splits a group, intervals count groups, and each class needs 3.
#'
#' @section Files and tables:
#' `x`, `newdata` and `data` may each be the path of a local file. Text is read by
#' [data.table::fread()], with any usual separator, and may have a title above its header. A `.gz`
#' or `.bz2` file needs R.utils, and the first sheet of a workbook needs readxl. Decimal commas need
#' data.table 1.16. A file with a line that does not fit is refused. Prefer the path to a table that
#' you have read: some readers drop decimal commas or shift the header, which cannot always be seen.
#'
#' Samples may be in rows or in columns. The sheet's names show which, so a whole MaxQuant or DIA-NN
#' table will do. Without names, the number of labels shows it, and in new data the classifier's
#' features. A long table, or one with a row of units, is refused with the way to mend it.
#'
#' What cannot be a sample or a feature is left out, and a message says so: samples without a label,
#' empty columns, constant text, IDs, and a read counter's totals such as `__no_feature`. Other text
#' among the features is refused. A column of gene symbols is kept for the reports: see
#' `feature_labels`.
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
#' @section Labels:
#' The classes are the levels in use, in the order of `factor(y)`. Unused levels are ignored, and
#' kept in the predicted factor. A sample whose label is missing or blank is left out. A label such
#' as `"unknown"` or -9 counts as missing too, beside two other classes.
#'
#' Labels that differ only in outer spaces, or in how an accent is encoded, are one class. Words
#' that differ only in case are refused. Value labels from haven name the classes, and codes that it
#' declares missing are missing, in features too.
#'
#' An argument with a value for each class takes one value, a vector in the order of the classes, or
#' a vector named by class.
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
#' names must be identical to those of the training data. For missing values, and samples that get
#' no class, see [hdlss-withheld].
#'
#' A training sample is known again by its values, under any name, unless those were rounded or
#' transformed since. `evaluate()` leaves such samples out.
#'
#' @seealso [hdlss-guards], for the mistakes that are warned of.
#' @param x The features: a path, table, container or formula, as in [hdlss-input].
#' @param y The labels: the name of a sample column, or a vector.
#' @param data The sample sheet, or a formula's table: a data frame or a path.
#' @param feature_labels Labels such as gene symbols: a character vector named by feature, or the
#'   title of a column of annotation.
#' @param assay A string or an integer: a container's assay. The default is the first.
#' @param BPPARAM A `BiocParallelParam` for blocks and refits, or `NULL` for threads.
#' @param groups Which samples belong together, such as a patient's: a vector, or the name of a
#'   sample column.
#' @examples
#' # A simulated study: counts with genes in rows, and their sample sheet.
#' counts <- system.file("extdata", "counts.csv", package = "hdlss")
#' samples <- system.file("extdata", "samples.csv", package = "hdlss")
#' if (requireNamespace("data.table", quietly = TRUE)) {
#'   hdlss(counts, "condition", groups = "patient", data = samples)
#' }
#'
#' # One table, with its columns of names, labels and patients.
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

read_labelled <- function(x, y, data = NULL, assay = NULL, design = list(),
                          clinical = character()) {
  if (missing(x)) abort("`x` is missing.", "Give the features as a matrix with samples in rows.")
  if (missing(y)) y <- NULL
  if (is_cohort_list(x) && "cohorts" %in% names(design)) {
    return(read_cohort_list(x, y, data, assay, design, clinical))
  }
  columns <- c(design, as.list(clinical))
  chosen <- if (inherits(x, "formula")) {
    if (!is.null(y) && !is.null(data)) abort("A formula names the labels itself.", "Leave `y` out.")
    read_formula(x, as_table(if (is.null(data)) y else data, "data"), assay, columns)
  } else {
    read_xy(x, y, data, assay, columns)
  }
  view <- with_clinical(chosen$view, clinical)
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
  if (inherits(y, "formula")) {
    abort(
      "`y` is a formula, which belongs in `x` and goes with a single table.",
      "Beside a sample sheet, give the title of its labels as `y`, and drop columns from the table."
    )
  }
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
