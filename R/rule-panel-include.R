# The features that a panel must have, and those that could stand in for its others.

# Their places among the study's features; or NULL.
check_include <- function(include, study, sizes) {
  if (is_text(include)) include <- setdiff(include, names(study$clinical))
  places <- if (length(include)) feature_places(include, "include", study)
  if (length(places) > max(sizes)) {
    abort(
      c("`include` has ", length(places), " features, and `sizes` allows only ", max(sizes), "."),
      "They count towards the size, so raise `sizes`."
    )
  }
  places
}

# Of the features that an `argument` gives by name, by label or by number.
feature_places <- function(wanted, argument, study) {
  names <- feature_names(study)
  wanted <- unique(wanted)
  places <- if (is_text(wanted)) {
    labels <- study$feature_labels
    found <- match_names(as.character(wanted), as.character(names))
    ifelse(is.na(found), match(wanted, replace(labels, is_repeated(labels), NA)), found)
  } else if (is.numeric(wanted) && is.null(study$parts)) {
    match(wanted, given_positions(study, "features"))
  } else {
    abort(
      c(ticked(argument), " is ", class_phrase(wanted), ".", if (is.numeric(wanted)) {
        " In a list of cohorts, a column's number may be another feature in each."
      }),
      "Give the features' names."
    )
  }
  is_unknown <- is.na(places) | is_repeated(names)[places] %in% TRUE
  if (any(is_unknown)) {
    abort(
      c(
        ticked(argument), " has ", and_list(quoted(wanted[is_unknown])),
        ", which is not one feature."
      ),
      "Give the name of one of the features. A value such as age belongs in `clinical`."
    )
  }
  unique(places)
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
