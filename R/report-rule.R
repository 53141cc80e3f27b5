# All that a reader of the page needs to apply a panel without the package.

# `results` are all that the page was given. Each panel among them is shown as it predicts.
rules_section <- function(results, labels) {
  panels <- Filter(function(result) is_classifier(result) && rule_of(result)$is_panel, results)
  if (length(panels) && all(vapply(panels, needs_adapting, NA))) {
    return(html_section("The panel's rule", html_text("p", paste(
      "A panel of several cohorts has a rule only for a laboratory that it was adapted to. Give",
      "write_report() the result of adapt_classifier() to show it."
    ))))
  }
  panels <- Filter(Negate(needs_adapting), panels)
  rules <- lapply(panels, describe_rule)
  is_new <- !duplicated(rules)
  titles <- vapply(panels[is_new], rule_title, "", all(vapply(panels, is_at_home, NA)))
  if (length(titles) > 1L) titles <- paste0("Rule ", seq_along(titles), ": ", titles)
  parts <- Map(rule_parts, rules[is_new], panels[is_new], titles, list(labels))
  if (length(parts)) {
    html_section(
      "The panel's rule",
      if (length(parts) > 1L) {
        html_text("p", "These rules give different classes. Use the one whose heading applies.")
      },
      unlist(parts)
    )
  }
}

rule_title <- function(fit, all_are_at_home) {
  toString(c(
    count_of(length(model_features(fit)), "feature"),
    if (is_at_home(fit) && !all_are_at_home) "for the laboratory of training only",
    words_from_layers(fit, "phrase"), if (is.null(in_force(fit, "cap"))) "without a cap"
  ))
}

# The fewest digits, from 15, that give the number back.
in_full <- function(values) {
  text <- sprintf("%.15g", values)
  is_short <- which(as.double(text) != values)
  replace(text, is_short, sprintf("%.17g", values[is_short]))
}

# `names` are the columns of text, and `numbers` those that are shown in full.
exact_table <- function(caption, names, numbers) {
  if (length(unlist(numbers))) {
    columns <- c(names, lapply(numbers, in_full))
    html_table(list2DF(columns), caption, names(columns), seq_along(columns) > length(names))
  }
}

rule_parts <- function(rule, fit, title, labels) {
  preparation <- rule$preparation
  features <- feature_labels(with_feature_labels(fit, labels), rule$features)
  is_ambiguous <- is_repeated(feature_labels(fit))[rule$features]
  features[is_ambiguous] <- paste0(features, " (column ", rule$features, ")")[is_ambiguous]
  by_feature <- function(title, values) {
    with_names(
      list(rep(features, length(values)), rep(values, each = length(features))), c("Feature", title)
    )
  }
  constants <- c(
    preparation$constants, temperature = rule$temperature, odds_floor = shown_floor(rule)
  )
  batches <- preparation$batches
  of_batches <- function(part) unlist(lapply(batches, `[[`, part))
  c(
    html_text("h3", title), html_tag("ol", html_text("li", recipe_of(rule))),
    exact_table("Constants", list(Name = names(constants)), list(value = constants)),
    exact_table(
      "Each training batch", by_feature("Batch", names(batches)),
      list(batch_centre = of_batches("centre"), batch_spread = of_batches("spread"))
    ),
    exact_table(
      "Each feature", list(Feature = features),
      c(preparation$by_feature, rule$terms[c("centre", "reach")])
    ),
    exact_table(
      "Each feature in each class", by_feature("Class", rule$classes),
      lapply(rule$terms[c("plain", "soft")], c)
    ),
    exact_table(
      "Each class", list(Class = rule$classes),
      Filter(length, list(intercept = rule$intercepts, prevalence = rule$prior))
    ),
    unlist(lapply(rule$clinical, clinical_rule_table, rule$classes)),
    features_read_list(preparation, fit)
  )
}

clinical_rule_table <- function(column, classes) {
  is_number <- is.null(column$levels)
  exact_table(
    paste("The clinical value", column$title),
    list(Value = if (is_number) "a number" else c(column$levels, "unknown")),
    c(
      if (is_number) column[c("fill", "lowest", "highest", "centre")],
      class_columns(column$weights, "weight ", classes)
    )
  )
}

recipe_of <- function(rule) {
  steps <- rule$preparation$steps
  counting <- which(steps %in% steps_with("counts_libraries"))
  c(
    if (has_step(steps, "reads_all")) {
      "Take a sample's values of all the features in the list at the end, and no others."
    } else {
      "Take a sample's values of the features below."
    },
    append(
      vapply(core_steps()[steps], `[[`, "", "recipe"),
      if (length(counting)) library_recipe(rule$preparation), c(counting - 1L, 0L)[[1L]]
    ),
    paste(
      "Let d be a feature's value less its centre. For each class, add up over the features",
      "plain \u00d7 d + soft \u00d7 d / \u221a(1 + (d / reach)\u00b2), and add its intercept."
    ),
    if (length(rule$clinical)) {
      paste(
        "Add the class's weight for each clinical category. For a clinical number, take its fill",
        "if it is unknown, keep it from lowest to highest, and add weight \u00d7 (number - centre)."
      )
    },
    if (!is.null(rule$prior)) {
      paste0(
        "With odds of exp((sum - highest sum) / temperature), the probabilities are in ",
        "proportion to prevalence \u00d7 ",
        if (is.null(rule$odds_floor)) "odds" else "\u221a(odds\u00b2 + odds_floor\u00b2)",
        ". The most probable class is predicted."
      )
    } else if (is.null(rule$protect)) {
      paste0(
        "The class with the highest sum is predicted, and of equal ones the last. With odds of ",
        "exp((sum - highest sum) / temperature), the probabilities are in proportion to ",
        if (is.null(rule$odds_floor)) "those." else "\u221a(odds\u00b2 + odds_floor\u00b2)."
      )
    } else {
      paste0(
        "The class with the highest sum is predicted, and ", quoted(rule$protect), " wins a tie. ",
        "The intercepts include the cap, so there are no probabilities."
      )
    }
  )
}

library_recipe <- function(preparation) {
  libraries <- preparation$libraries
  if (length(few_reference_genes(preparation))) {
    paste(
      "Its size is the geometric mean of (count + 0.5) / reference, over the features that have a",
      "reference and a count above 0."
    )
  } else if (!is.null(preparation$reference)) {
    "Its size is the median of (count + 0.5) / reference, over the features that have a reference."
  } else if (!is.null(libraries[["per_factor"]])) {
    size <- in_full(libraries$per_factor)
    paste("Its size is", size, "times its size factor from DESeq2, on the scale of training.")
  } else if (!is.null(libraries)) {
    "Its size is the sum of its counts over all the genes that were counted, beyond that list too."
  } else if (length(preparation$shares)) {
    "Its size is the sum of those counts, over the sum of the shares of those that are not missing."
  } else {
    "Its size is the sum of those counts."
  }
}

# There may be very many, so they are plain text, and folded away.
features_read_list <- function(preparation, fit) {
  if (has_step(preparation$steps, "reads_all")) {
    lines <- feature_labels(fit, preparation$read)
    has_reference <- !is.null(preparation$reference)
    has_shares <- length(preparation$shares) > 0L && !has_reference
    if (has_shares) lines <- paste(lines, in_full(preparation$shares), sep = "\t")
    listed <- which(preparation$reference > 0)
    lines[listed] <- paste(lines[listed], in_full(preparation$reference[listed]), sep = "\t")
    heading <- paste0(
      "The ", count_of(length(lines), "feature"), " that the preparation reads",
      if (has_shares) ", each with its share", if (has_reference) ", some with a reference"
    )
    html_tag(
      "details", c(html_text("summary", heading), html_text("pre", paste(lines, collapse = "\n")))
    )
  }
}
