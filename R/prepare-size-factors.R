# DESeq2's size factors, for the models up to format 5 that were fitted to a cut-down DESeqDataSet.

# tximport's lengths give a factor for each gene and sample, and then there are no size factors.
deseq_factors <- function(x, assays) {
  by_gene <- assays[["normalizationFactors"]]
  samples <- if (is.null(by_gene)) {
    as.list(SummarizedExperiment::colData(x))
  } else {
    list(sizeFactor = exp(colMeans(log(as.matrix(by_gene)))))
  }
  carried_sizes(samples, "sizeFactor")
}

# On the scale of training, or else marked as `unchecked`. Some models have no `anchors`.
new_size_factors <- function(anchors, view) {
  given <- view$size_factors
  for (set in anchors) {
    places <- match_names(set$features, feature_names(view))
    if (mean(is.na(places)) < 0.5 && (set$suffice || !is.null(given))) {
      set$log_means <- set$log_means[!is.na(places)]
      return(anchored_factors(select_features(view, places[!is.na(places)]), set, given))
    }
  }
  if (is.null(given)) {
    abort(
      c(
        "The classifier was trained with the size factors of a cut-down DESeqDataSet. `newdata` ",
        "has none, and the genes that were kept cannot give them."
      ),
      whole_table_remedy
    )
  }
  structure(given, unchecked = TRUE)
}

anchored_factors <- function(view, anchors, given) {
  check_numeric_columns(view)
  found <- call_on_values(rust_size_factors, view, anchors, given)
  if (is.null(given)) {
    return(found$factors)
  }
  if (found$rescaling != 1) {
    inform(c(
      "Multiplying the size factors by ", rounded(found$rescaling),
      if (found$is_sure) ", which brings them onto the scale of training." else ", as a guess."
    ))
  }
  structure(given * found$rescaling, unchecked = !found$is_sure)
}

# A table's size factors are relative to that table. Only calls of several classes show that its
# depth has not moved all its samples into one.
find_other_factors <- function(seen) {
  is_unchecked <- isTRUE(attr(seen$view$library_sizes, "unchecked"))
  if (is_unchecked && length(unique(stats::na.omit(classify(seen$found$values)))) == 1L) {
    c(
      "The size factors of `newdata` cannot be checked against those of training. Unless both ",
      "were estimated together, a deeper table looks like higher expression."
    )
  }
}

whole_table_remedy <- paste(
  "Fit the whole DESeqDataSet, and name the genes in a formula such as `class ~ a + b`. Then",
  "give all the genes of new samples."
)
