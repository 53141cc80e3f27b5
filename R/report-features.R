# The page's table of features.

most_features_shown <- 100L

features_section <- function(fit) {
  is_panel <- rule_of(fit)$is_panel
  table <- utils::head(as.data.frame(fit), if (is_panel) 20L else 10L)
  shown <- c(
    "feature", "higher_in", "effect", "q_value", if (is_panel) "chosen", "agree", "cohorts",
    if (any(nzchar(table[["stand_ins"]]))) "stand_ins"
  )
  html_section(
    if (is_panel) "The panel" else "The leading features",
    html_text("p", c(
      if (is_panel && length(fit$layers) == 0L) paste(panel_price(fit), size_sentence(fit)),
      included_line(fit),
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
    if (is_panel && nrow(table) < fit$size) {
      others <- feature_labels(fit, fit$features[-seq_len(nrow(table))])
      others <- and_list(others, most_features_shown - nrow(table))
      html_text("p", paste0("The others are ", others, "."), class = "note")
    }
  )
}
