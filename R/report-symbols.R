# Labels of features, such as gene symbols, which reports show beside the features' own names.

# A label for each feature of a study, or "" for one without; or NULL. `given` is the user's
# `feature_labels`, and by default a column of the features' annotation has them.
study_labels <- function(study, given = NULL) {
  if (is.null(given)) given <- symbol_column(study$feature_data)
  if (is.null(given)) {
    return(NULL)
  }
  names <- feature_labels(list(feature_names = feature_names(study), p = study$p))
  labels <- if (is_column_title(given)) {
    label_column(study$feature_data, given)[given_positions(study, "features")]
  } else {
    labels_by_name(given, names)
  }
  labels <- composed(as.character(labels))
  labels[is_blank(labels) | labels == names | labels %in% c("---", "-", ".")] <- ""
  if (any(nzchar(labels))) labels
}

is_column_title <- function(labels) is_string(labels) && is.null(names(labels))

# The title of the column that is called as symbols are, or else of one with short, distinct words.
symbol_column <- function(annotation) {
  if (length(annotation) == 0L) {
    return(NULL)
  }
  titles <- bare_titles(names(annotation))
  is_like <- function(column) {
    first <- as_utf8(utils::head(column, 200L))
    mostly_matches(first, "^[[:alpha:]].{0,29}$") && holds_names(first, 0.7)
  }
  titled <- c(grep("symbols?$", titles), grep("^(external|pg)?(gene|feature)(name)?s?$", titles))
  column <- c(titled, Position(is_like, annotation))[[1L]]
  if (!is.na(column)) names(annotation)[[column]]
}

label_column <- function(annotation, column) {
  if (!column %in% names(annotation)) {
    abort(
      c("The features' annotation had no text column ", quoted(column), " in training."),
      if (length(annotation)) {
        c("The columns are ", and_list(quoted(names(annotation)), 20L), ".")
      } else {
        "Give the labels as a character vector that is named by feature."
      }
    )
  }
  annotation[[column]]
}

labels_by_name <- function(labels, names) {
  found <- if (is.atomic(labels)) {
    as.character(labels)[match_names(names, as.character(names(labels)))]
  }
  if (all(is_blank(found))) {
    abort(
      c("`feature_labels` has none for the features, such as ", quoted(names[[1L]]), "."),
      "Give a character vector that is named by feature."
    )
  }
  found
}

# The classifier with the names to show, such as "XIST (ENSG00000229807)". Any `labels` take the
# place of those that it keeps.
with_feature_labels <- function(fit, labels = NULL) {
  kept <- fit$provenance$feature_labels
  if (is.null(labels) && is.null(kept)) {
    return(fit)
  }
  names <- feature_labels(fit, seq_len(max(fit$p, length(fit$feature_names))))
  if (is.null(kept)) kept <- character(length(names))
  if (is_column_title(labels)) {
    shown <- utils::head(fit$features, most_features_shown)
    kept[shown] <- label_column(fit$provenance$feature_data, labels)
  } else if (!is.null(labels)) {
    given <- labels_by_name(labels, names[fit$features])
    kept[fit$features[!is_blank(given)]] <- given[!is_blank(given)]
  }
  is_known <- !is_blank(kept)
  names[is_known] <- paste0(composed(kept[is_known]), " (", names[is_known], ")")
  fit <- revise(fit, feature_names = names)
  if (is_classifier(fit)) with_provenance(fit, feature_labels = NULL) else fit
}

# The labels that a classifier keeps of some features, with NA for none; or NULL.
kept_labels <- function(fit, features) {
  labels <- fit$provenance$feature_labels[features]
  if (length(labels)) replace(labels, !nzchar(labels), NA)
}

# Names as a printout shows them. A taxon's lineage says most at its end.
printed_features <- function(fit, features, most = 40L) {
  cut <- function(text) {
    text <- as_utf8(text)
    ends <- paste0(substr(text, 1L, 10L), "...", substring(text, nchar(text) - most + 14L))
    ifelse(nchar(text) > most & !is_repeated(ends), ends, text)
  }
  names <- cut(feature_labels(fit, features))
  labels <- kept_labels(fit, features)
  if (is.null(labels)) {
    names
  } else {
    ifelse(is.na(labels), names, paste0(cut(labels), " (", names, ")"))
  }
}
