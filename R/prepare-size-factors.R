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

# On the scale of training. Models up to format 4 have no `anchors`.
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
  # DESeq2 gives the factors of each table a geometric mean of 1.
  if (abs(mean(log(given))) < 1e-6) raise_guard("other_factors")
  given
}

anchored_factors <- function(view, anchors, given) {
  check_numeric_columns(view)
  found <- call_on_values(rust_size_factors, view, anchors, given)
  if (is.null(given)) {
    return(found$factors)
  }
  if (!found$is_sure) raise_guard("other_factors")
  if (found$rescaling != 1) {
    inform(c(
      "Multiplying the size factors by ", rounded(found$rescaling),
      if (found$is_sure) ", which brings them onto the scale of training." else ", as a guess."
    ))
  }
  given * found$rescaling
}

whole_table_remedy <- paste(
  "Fit the whole DESeqDataSet, and name the genes in a formula such as `class ~ a + b`. Then",
  "give all the genes of new samples."
)
