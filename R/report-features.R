# The page's features: their labels and their table.

most_features_shown <- 100L

# The classifier with the names that the page is to show. Each label keeps the feature's own name.
with_feature_labels <- function(fit, labels) {
  if (is.null(labels)) {
    return(fit)
  }
  is_column <- is_string(labels) && is.null(names(labels))
  shown <- utils::head(fit$features, if (is_column) most_features_shown else Inf)
  names <- feature_labels(fit, seq_len(max(fit$p, length(fit$feature_names))))
  labels <- if (is_column) {
    label_column(fit, labels)
  } else {
    as.character(labels)[match_names(names[shown], as.character(names(labels)))]
  }
  is_known <- !is_blank(labels)
  if (!any(is_known)) {
    abort(
      c("`feature_labels` has none for the features, such as ", quoted(names[shown][[1L]]), "."),
      "Give a character vector that is named by feature."
    )
  }
  names[shown][is_known] <- paste0(composed(labels), " (", names[shown], ")")[is_known]
  revise(fit, feature_names = names)
}

label_column <- function(fit, column) {
  known <- names(fit$provenance$feature_data)
  if (!column %in% known) {
    abort(
      c("The features' data had no text column ", quoted(column), " in training."),
      if (length(known)) {
        c("The columns are ", and_list(quoted(known), 20L), ".")
      } else {
        "Give the labels as a character vector that is named by feature."
      }
    )
  }
  fit$provenance$feature_data[[column]]
}

features_section <- function(fit) {
  is_panel <- rule_of(fit)$is_panel
  table <- utils::head(as.data.frame(fit), if (is_panel) most_features_shown else 15L)
  shown <- c(
    "feature", "higher_in", "effect", "q_value", if (is_panel) "chosen", "agree", "cohorts",
    if (any(nzchar(table[["stand_ins"]]))) "stand_ins"
  )
  html_section(
    if (is_panel) "The panel" else "The leading features",
    html_text("p", c(
      if (is_panel && length(fit$layers) == 0L) panel_choice(fit), included_line(fit),
      paste(
        "A classifier leans on some features even in pure noise. The evidence that a feature",
        "differs between the classes is its q-value, a false discovery rate over all the features.",
        "The effect is in standard deviations.", scheme_of(fit$held_out)$words$effects,
        if (is_panel) "Chosen is the share of the cross-validation's own panels that had it.",
        if (any(nzchar(table[["stand_ins"]]))) "Stand-ins are what those had in its place.",
        picked_note(fit)
      )
    )),
    html_table(table[intersect(shown, names(table))], paste(
      "The", if (nrow(table) < features_used(fit)) "leading", count_of(nrow(table), "feature")
    )),
    html_plots(html_plot(fit, type = "features", is_wide = TRUE, paste0(
      "How much the classifier leans on each leading feature; most on ", table$feature[[1L]], "."
    )))
  )
}
