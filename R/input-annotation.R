# What stands among the features of a table, and cannot be one.

# As HTSeq, STAR, featureCounts, HUMAnN, mothur and samtools write them, or read.csv() renames them.
counter_totals <- local({
  htseq <- c("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
  reasons <- c(
    "Unmapped", "Read_Type", "Singleton", "MappingQuality", "Chimera", "FragmentLength",
    "Duplicate", "MultiMapping", "Secondary", "NonSplit", "NoFeatures", "Overlapping_Length",
    "Ambiguity"
  )
  c(
    outer(c("", "__", "X__"), htseq, paste0), "Assigned", paste0("Unassigned_", reasons),
    paste0("N_", c("unmapped", "multimapping", "noFeature", "ambiguous")),
    "UNMAPPED", "UNINTEGRATED", "UNGROUPED", "*", "Total", "total", "TOTAL", "Sum", "numOtus"
  )
})

# The view without them, which one message says. A classifier may have `known` some as features.
without_annotation <- function(view, known = NULL) {
  totals <- which(view$feature_names %in% counter_totals)
  totals <- totals[!view$feature_names[totals] %in% known]
  columns <- c(if (is_frame(view) && is.null(known)) sample_annotation(view), totals)
  if (!is.null(view$features)) columns <- intersect(columns, view$features)
  if (length(columns) == 0L || length(unique(columns)) == view$p) {
    return(view)
  }
  columns <- sort(unique(columns))
  inform(c(
    "Leaving out what cannot be a feature: ", and_list(quoted(view$feature_names[columns]), 10L),
    "."
  ))
  without_stored(view, columns)
}

# The stored columns at either end of a table, where its annotation stands, and any text.
outer_columns <- function(view) {
  used <- stored_positions(view, "features")
  unique(c(utils::head(used, 30L), utils::tail(used, 10L), utils::head(odd_in_use(view), 1000L)))
}

# The stored columns that are empty, constant text or IDs, or text that the sheet has too.
sample_annotation <- function(view) {
  columns <- outer_columns(view)
  titles <- view$feature_names[columns]
  of_plink <- c("PAT", "MAT", "SEX", "PHENOTYPE")
  is_titled <- is_id_title(titles) | (titles %in% of_plink & all(of_plink[1:2] %in% titles))
  is_annotation <- function(column, title, is_titled) {
    values <- view$values[[column]]
    if (!is_text(values)) {
      is_numbering <- column == 1L && (is_made_up(title) || are_row_numbers(values))
      is_id <- (is_titled || is_numbering) && holds_ids(values, is_titled)
      return(is_id || (is.logical(values) && all(is.na(values))))
    }
    kinds <- unique(values[!is_blank(values)])
    is_words <- !mostly_matches(values, number_pattern)
    any(
      length(kinds) <= 1L, holds_names(values), is_titled && !anyDuplicated(values),
      is_words && title %in% names(view$sheet$joined)
    )
  }
  columns[as.logical(Map(is_annotation, columns, titles, is_titled))]
}

# Whole numbers. Without a title, only small and distinct ones, as of a saved table's rows.
holds_ids <- function(values, is_titled) {
  is.numeric(values) && all(values == round(values), na.rm = TRUE) &&
    (is_titled || (!anyDuplicated(values) && length(values) > 9L && are_small_numbers(values)))
}

# The first stored column of numbers that its title shows to name the samples; or NULL.
id_column <- function(view, known = NULL) {
  columns <- outer_columns(view)
  titles <- view$feature_names[columns]
  columns <- columns[is_id_title(titles) & !titles %in% c(known, "FID")]
  is_id <- function(values) {
    (is_text(values) || holds_ids(values, TRUE)) && !anyNA(values) && !anyDuplicated(values)
  }
  Find(function(column) is_id(view$values[[column]]), columns)
}
