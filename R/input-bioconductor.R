# The parts of Bioconductor's containers.

#' @param x Any object.
#' @noRd
is_bioconductor <- function(x) {
  isS4(x) && (methods::is(x, "SummarizedExperiment") || methods::is(x, "ExpressionSet"))
}

#' The columns that a label may be taken from
#' @param x Any container.
#' @noRd
sample_table <- function(x) {
  if (is.data.frame(x)) {
    x
  } else if (methods::is(x, "SummarizedExperiment")) {
    as.list(SummarizedExperiment::colData(x))
  } else if (methods::is(x, "ExpressionSet")) {
    Biobase::pData(x)
  }
}

#' @param x A `SummarizedExperiment` or an `ExpressionSet`.
#' @noRd
assay_names <- function(x) {
  if (methods::is(x, "ExpressionSet")) Biobase::assayDataElementNames(x) else SummarizedExperiment::assayNames(x)
}

#' The position of the assay to use
#' @inheritParams assay_names
#' @param assay A string, an integer or `NULL`.
#' @noRd
assay_position <- function(x, assay) {
  available <- assay_names(x)
  is_set <- methods::is(x, "ExpressionSet")
  count <- if (is_set) length(available) else length(SummarizedExperiment::assays(x, withDimnames = FALSE))
  if (is.null(assay)) {
    assay <- if (is_set) "exprs" else 1L
    # Counts and log counts often sit side by side, and the wrong one would go unnoticed.
    if (!is_set && count > 1L) {
      message(
        "Using the first of ", count, " assays", if (length(available)) paste0(", ", quoted(available[[1L]])),
        ". Set `assay` to choose."
      )
    }
  }
  position <- if (is_string(assay)) match(assay, available) else if (is_number(assay)) match(assay, seq_len(count))
  if (!is_number(position)) {
    abort(
      c("The data have ", counted(count, "assay"), ", and `assay` does not pick one."),
      if (length(available)) c("Set it to one of ", paste(quoted(available), collapse = ", "), ".")
    )
  }
  position
}

#' @inheritParams assay_names
#' @param position An integer.
#' @noRd
assay_values <- function(x, position) {
  if (methods::is(x, "ExpressionSet")) {
    return(Biobase::assayDataElement(x, assay_names(x)[[position]]))
  }
  SummarizedExperiment::assay(x, position, withDimnames = FALSE)
}
