# The parts of Bioconductor's containers.

is_bioconductor <- function(x) {
  isS4(x) && (methods::is(x, "SummarizedExperiment") || methods::is(x, "ExpressionSet"))
}

# The columns that a label may be taken from.
sample_table <- function(x) {
  if (is.data.frame(x)) {
    x
  } else if (methods::is(x, "SummarizedExperiment")) {
    as.list(SummarizedExperiment::colData(x))
  } else if (methods::is(x, "ExpressionSet")) {
    Biobase::pData(x)
  }
}

# A container's matrices as a plain list, none of them copied.
assays_of <- function(x) {
  if (!methods::is(x, "ExpressionSet")) {
    return(as.list(SummarizedExperiment::assays(x, withDimnames = FALSE)))
  }
  as.list(Biobase::assayData(x))[Biobase::assayDataElementNames(x)]
}

bioconductor_view <- function(x, assay, name, trained_on) {
  assays <- assays_of(x)
  if (is.null(assay)) assay <- default_assay(x, assays, trained_on)
  position <- assay_position(assays, assay)
  view <- matrix_view(assays[[position]], name, samples_in_columns = TRUE)
  names <- dimnames(x)
  view[c("feature_names", "sample_names", "assay")] <- list(names[[1L]], names[[2L]], names(assays)[position])
  view
}

default_assay <- function(x, assays, trained_on) {
  available <- names(assays)
  if (isTRUE(trained_on %in% available)) {
    return(trained_on)
  }
  if (length(trained_on) && length(available) && !"exprs" %in% c(trained_on, available)) {
    abort(
      c(
        "The classifier was trained on the assay ", quoted(trained_on), ", and `newdata` has ",
        and_list(quoted(available)), "."
      ),
      "Add that assay, or name its equivalent as `assay`."
    )
  }
  if (methods::is(x, "ExpressionSet")) "exprs" else first_assay(assays)
}

# Counts and log counts often sit side by side, and the wrong one would go unnoticed.
first_assay <- function(assays) {
  if (length(assays) > 1L) {
    name <- if (!is.null(names(assays))) paste0(", ", quoted(names(assays)[[1L]]))
    message("Using the first of ", length(assays), " assays", name, ". Set `assay` to choose.")
  }
  1L
}

assay_position <- function(assays, assay) {
  available <- names(assays)
  position <- if (is_string(assay)) match(assay, available) else if (is_number(assay)) match(assay, seq_along(assays))
  if (!is_number(position)) {
    abort(
      c("The data have ", count_of(length(assays), "assay"), ", and `assay` does not pick one."),
      if (length(available)) c("Set it to one of ", paste(quoted(available), collapse = ", "), ".")
    )
  }
  position
}
