# The features that a panel must have, and those that could stand in for its others.

# Their places among the study's features; or NULL.
check_include <- function(include, study, sizes) {
  if (length(include) == 0L) {
    return(NULL)
  }
  names <- feature_names(study)
  places <- if (is_text(include)) {
    wanted <- unique(as.character(include))
    labels <- study$feature_labels
    found <- match_names(wanted, as.character(names))
    ifelse(is.na(found), match(wanted, replace(labels, is_repeated(labels), NA)), found)
  } else if (is.numeric(include) && is.null(study$parts)) {
    match(unique(include), given_positions(study, "features"))
  } else {
    abort(
      c("`include` is ", class_phrase(include), ".", if (is.numeric(include)) {
        " In a list of cohorts, a column's number may be another feature in each."
      }),
      "Give the features' names."
    )
  }
  is_unknown <- is.na(places) | is_repeated(names)[places] %in% TRUE
  if (any(is_unknown)) {
    abort(
      c(
        "`include` has ", and_list(quoted(unique(include)[is_unknown])),
        ", which is not one feature."
      ),
      c(
        "Give the name of a column of numbers among the features. A clinical value goes into a ",
        "data frame beside the genes, with the samples in rows."
      )
    )
  }
  places <- unique(places)
  if (length(places) > max(sizes)) {
    abort(
      c("`include` has ", length(places), " features, and `sizes` allows only ", max(sizes), "."),
      "They count towards the size, so raise `sizes`."
    )
  }
  places
}

clinical_names <- paste0(
  "(^|[^a-z])(age|sex|gender|male|female|bmi|weight|height|stage|grade|size|smok[a-z]*|years?|",
  "score|psa|ecog|nodes)($|[^a-z0-9])"
)

# A step that mixes a sample's features, or reads a meaning into 0 or a gap, is not for age.
require_genes_only <- function(study) {
  include <- unlist(lapply(study$rules, function(rule) rule$checked[["include"]]))
  steps <- intersect(
    study$steps, c(
      steps_with("reads_all"), steps_with("role", "Blank"), "impute_low", "impute_high"
    )
  )
  if (length(include) == 0L || length(steps) == 0L) {
    return(invisible())
  }
  names <- feature_labels(list(feature_names = feature_names(study)), include)
  are_whole <- function(features) {
    values <- as.matrix(as_sample_rows(first_samples(select_features(study, features))))
    colSums(values != round(values), na.rm = TRUE) == 0L
  }
  is_clinical <- grepl(clinical_names, tolower(as_utf8(names))) |
    (
      !are_whole(include) & all(
        are_whole(setdiff(call_core(rust_sketch_features, study$p), include))
      )
    )
  remedy <- c(
    "Prepare the genes yourself, one sample at a time: for counts, ",
    "`log2(1 + 1e6 * counts / rowSums(counts))`. Put the clinical values beside them, and give ",
    "`prepare = \"impute\"`."
  )
  if (any(is_clinical)) {
    abort(c(
      and_list(quoted(names[is_clinical])), " looks like a clinical value, and ",
      and_list(quoted(steps)), " would treat it as a gene."
    ), remedy)
  }
  inform(c("The included features are prepared as genes. If one is a clinical value: ", remedy))
}

included_in <- function(fitted, settings, study) {
  flat <- setdiff(settings$include, fitted$features)
  if (length(flat)) {
    abort(
      c(
        "The panel cannot include ", names_in(study, "feature", flat), ", which does not vary",
        if (!is.null(study$design$batches)) " within any batch", "."
      ),
      "Take it out of `include`."
    )
  }
  settings$include
}

included_line <- function(fit) {
  if (length(fit[["include"]])) {
    paste0(
      "Every fold's panel had to include ", and_list(printed_features(fit, fit$include), 10L),
      ". The error holds only if that was settled without these samples' labels."
    )
  }
}

stand_in_table <- function(fitted, study) {
  found <- list2DF(fitted$stand_ins)
  found <- found[order(
    match(found$feature, fitted$features[fitted$order]), -found$share,
    -round(abs(found$correlation), 9L)
  ), ]
  names <- function(features) feature_labels(list(feature_names = feature_names(study)), features)
  table_of(
    feature = names(found$feature), stand_in = names(found$stand_in), share = found$share,
    correlation = found$correlation, column = found$feature
  )
}

# For tidy().
panel_columns <- function(fit) {
  table <- fit[["stand_ins"]]
  of_feature <- function(feature) toString(utils::head(table$stand_in[table$column == feature], 3L))
  table_of(
    included = if (length(fit[["include"]])) fit$features %in% fit$include,
    stand_ins = if (!is.null(table)) vapply(fit$features, of_feature, "")
  )
}
