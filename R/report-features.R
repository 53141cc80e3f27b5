# The page's features: their labels, their table, and a panel's whole rule.

most_features_shown <- 100L

# The classifier with the names that the page is to show. Each label keeps the feature's own name.
with_feature_labels <- function(fit, labels) {
  if (is.null(labels)) {
    return(fit)
  }
  shown <- utils::head(fit$features, most_features_shown)
  names <- feature_labels(fit)
  labels <- if (is_string(labels) && is.null(names(labels))) {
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
  known <- names(fit[["feature_data"]])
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
  fit$feature_data[[column]]
}

features_section <- function(fit) {
  is_panel <- rule_of(fit)$is_panel
  table <- utils::head(as.data.frame(fit), if (is_panel) most_features_shown else 15L)
  shown <- c("feature", "higher_in", "effect", "q_value", if (is_panel) "chosen")
  html_section(
    if (is_panel) "The panel" else "The leading features",
    html_text("p", c(
      if (is_panel && !is_capped(fit)) panel_choice(fit),
      paste(
        "A classifier leans on some features even in pure noise. The evidence that a feature",
        "differs between the classes is its q-value, a false discovery rate over all the features.",
        "The effect is in standard deviations.",
        if (is_panel) "Chosen is the share of the cross-validation's own panels that had it.",
        picked_note(fit)
      )
    )),
    html_table(table[intersect(shown, names(table))], paste(
      "The", if (nrow(table) < features_used(fit)) "leading", count_of(nrow(table), "feature")
    )),
    html_figures(html_plot(fit, type = "features", is_wide = TRUE, paste0(
      "How much the classifier leans on each leading feature; most on ", table$feature[[1L]], "."
    )))
  )
}

# All that a reader needs to apply a panel without the package.
rule_section <- function(fit) {
  table <- as.data.frame(fit)
  intercepts <- unlist(table[1L, startsWith(names(table), "intercept_")])
  terms <- table[seq(match("centre", names(table)), length(table))]
  terms <- terms[!startsWith(names(terms), "intercept_")]
  terms <- c(table[intersect(c("deviation", "fill"), names(table))], terms)
  digits <- function(values) formatC(values, width = 1L, digits = 7L, format = "g")
  size <- fit$model$preparation[["library_size"]]
  needs <- reasons_to_read_all(fit$model$preparation)
  html_section(
    "The panel's rule",
    html_text("p", paste(collapse = " ", c(
      "Prepare a sample as in the methods.",
      if (!is.null(size)) paste0("The median library size is ", digits(size), "."),
      if (!is.null(needs)) paste("Its values", needs),
      if (!is.null(table$deviation)) "Divide each value by its deviation.",
      if (!is.null(table$fill)) "A missing value is replaced by its fill.",
      "Let d be a feature's value less its centre. For each class, add up over the features",
      "plain \u00d7 d + soft \u00d7 d / \u221a(1 + (d / reach)\u00b2), and add its intercept:",
      paste0(and_list(paste(digits(intercepts), "for", quoted(fit$classes)), 30L), "."),
      if (is_capped(fit)) {
        paste0("For the cap, add ", digits(-fit$threshold / 2), " for ", quoted(fit$protect), ".")
      },
      "The class with the highest sum is predicted.",
      if (!is_capped(fit)) {
        paste0("The probabilities are in proportion to exp(sum / ", digits(fit$temperature), ").")
      }
    ))),
    html_table(
      list2DF(c(table["feature"], lapply(terms, digits))), "The terms of each feature",
      c("Feature", names(terms)), numbers = c(FALSE, rep(TRUE, length(terms)))
    )
  )
}
