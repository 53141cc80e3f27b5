# The few reference genes by which a panel of counts finds its size factors. A study's `reference`
# has their places as `genes`, or none if the core is to choose them in each fold.

most_reference_genes <- 20L

check_reference <- function(reference, study) {
  if (length(reference) > most_reference_genes || (length(reference) && !is_text(reference))) {
    abort(
      c("`reference` must be the names of up to ", most_reference_genes, " genes."),
      "Name a few steady ones, or leave it out to have three chosen."
    )
  }
  if (length(reference)) feature_places(reference, "reference", study)
}

named_reference <- function(study) {
  unlist(lapply(study$rules, function(rule) rule$checked[["reference"]]))
}

# To name reference genes is to say that the values are counts, however few they are.
steps_for_reference <- function(study, prepare) {
  if (length(named_reference(study)) && identical(prepare, "auto")) "log_counts" else prepare
}

takes_reference <- function(steps) {
  identical(intersect(steps, steps_with("reads_all")), "log_counts")
}

# The study of a panel, once its steps are known.
with_reference_genes <- function(study) {
  genes <- named_reference(study)
  is_open <- takes_reference(study$steps) && is.null(c(study$design$batches, study$design$cohorts))
  if (length(genes) && !is_open) {
    abort(
      c(
        "`reference` is for counts with \"log_counts\", and no other step that reads the whole ",
        "sample: no thinning, `batches` or `cohorts`."
      ),
      "Give `prepare = \"log_counts\"`, or leave `reference` out."
    )
  }
  is_panel <- length(study$rules) > 0L && all(vapply(study$rules, `[[`, NA, "is_panel"))
  if (!is_open || !is_panel) {
    return(study)
  }
  if (length(genes)) {
    study <- revise(study, library_sizes = NULL)
    require_counted(study, genes)
  }
  revise(study, reference = list(genes = genes))
}

require_counted <- function(study, genes) {
  counts <- as.matrix(as_sample_rows(in_memory(select_features(study, genes))))
  is_counted <- is.finite(counts) & counts > 0
  if (any(colMeans(is_counted) <= 0.9) || !all(rowSums(is_counted) > 0L)) {
    abort(
      c(
        "The reference ", names_in(study, "feature", genes[which.min(colMeans(is_counted))]),
        " has no count in some samples."
      ),
      "Name genes that every sample has, or leave `reference` out."
    )
  }
  if (mean(counts[is_counted] %% 1 != 0) > 0.5 && max(counts[is_counted]) < 45) {
    abort("`reference` is for counts, and these seem to be logs or Ct values.", ct_remedy)
  }
  if (length(detect("depth", in_memory(select_features(study, genes))))) {
    abort(
      "The reference genes differ between the classes, so every other gene would seem to.",
      "Name steadier ones. If one class was sequenced deeper, give all genes and no `reference`."
    )
  }
}

ct_remedy <- paste(
  "Normalise them yourself, so that higher means more, and give `prepare = \"none\"`. For Ct",
  "values that is the reference genes' mean less each gene's."
)

# Ct values fall as counts rise, so adapting to them would turn every call round.
require_no_ct <- function(view, steps) {
  level <- stats::median(call_core(rust_sketch, first_samples(view)), na.rm = TRUE)
  if (!logs_counts(steps) && isTRUE(level > 15 && level < 45)) {
    abort("This panel is of counts, and the cohort seems to hold Ct values.", ct_remedy)
  }
}

# Their places among the features that a `preparation` reads; or NULL if it takes a whole library.
few_reference_genes <- function(preparation) {
  genes <- which(preparation[["reference"]] > 0)
  if (length(genes) %in% seq_len(most_reference_genes)) genes
}

# The training columns of a model's own reference genes; or NULL.
reference_columns <- function(model) {
  model$preparation[["present"]][few_reference_genes(model$preparation)]
}

# The model, reading only its features and any few reference genes.
cut_to_reference <- function(model) {
  kept <- model$preparation
  genes <- few_reference_genes(kept)
  if (is.null(genes)) {
    return(model)
  }
  present <- sort(union(model$features, genes))
  by_feature <- c("shares", "reference", "weights", learnt_by(steps_with("is_by_feature")))
  is_cut <- names(kept) %in% by_feature
  kept[is_cut] <- lapply(kept[is_cut], `[`, present)
  revise(model, preparation = c(kept, list(
    present = present, columns = match(model$features, present)
  )))
}
