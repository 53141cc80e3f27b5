# The rule of a short panel, for a reader who applies it by hand.

# `results` are all that the page was given. The rule is that of the first, as it predicts.
rules_section <- function(results, labels) {
  fit <- results[[1L]]
  rule <- if (rule_of(fit)$is_panel && !needs_adapting(fit)) describe_rule(fit)
  # Of several rules, a reader could well take the wrong one.
  is_only <- sum(vapply(results, is_classifier, NA)) == 1L
  html_section("The rule", if (is_only && is_short_rule(rule)) {
    rule_parts(rule, fit, labels)
  } else {
    html_text("p", paste0(
      "In R, write_classifier() writes the whole rule to a file, from which others can classify ",
      "their samples", if (needs_adapting(fit)) ", once it is adapted to their laboratory", "."
    ))
  })
}

# Whether it fills a small table, needs no other feature, and survives rounding.
is_short_rule <- function(rule) {
  if (is.null(rule)) {
    return(FALSE)
  }
  preparation <- rule$preparation
  is_local <- length(few_reference_genes(preparation)) || !has_step(preparation$steps, "reads_all")
  recipes <- vapply(core_steps()[preparation$steps], `[[`, "", "recipe")
  survives_rounding <- abs(rule$terms$centre * (rule$terms$plain + rule$terms$soft)) < 1000
  all(length(rule$terms$plain) <= 20L, is_local, nzchar(recipes), survives_rounding)
}

# `names` are the columns of text.
exact_table <- function(caption, names, numbers) {
  if (length(unlist(numbers))) {
    columns <- c(names, lapply(numbers, formatC, digits = 6L, format = "g", width = 1L))
    html_table(list2DF(columns), caption, names(columns), seq_along(columns) > length(names))
  }
}

rule_parts <- function(rule, fit, labels) {
  preparation <- rule$preparation
  named <- function(columns) {
    names <- feature_labels(with_feature_labels(fit, labels), columns)
    is_ambiguous <- is_repeated(feature_labels(fit))[columns]
    list(Feature = ifelse(is_ambiguous, paste0(names, " (column ", columns, ")"), names))
  }
  constants <- c(
    preparation$constants, temperature = rule$temperature, odds_floor = shown_floor(rule)
  )
  genes <- which(preparation$reference > 0)
  layers <- words_from_layers(fit, "phrase")
  c(
    html_text("p", paste0(
      "This is the rule", if (length(layers)) paste0(" ", toString(layers)), ", to six digits. ",
      "write_classifier() has it in full, with its checks of each sample."
    )),
    html_tag("ol", html_text("li", recipe_of(rule)), class = "note"),
    html_tables(
      exact_table("Each feature", named(rule$features), c(
        preparation$by_feature, rule$terms[c("centre", "reach")],
        class_columns(rule$terms$plain, "plain ", rule$classes),
        class_columns(rule$terms$soft, "soft ", rule$classes)
      )),
      exact_table(
        "Each class", list(Class = rule$classes),
        Filter(length, list(intercept = rule$intercepts, prevalence = rule$prior))
      ),
      exact_table("Constants", list(Name = names(constants)), list(value = constants)),
      exact_table(
        "Reference genes", named(preparation$read[genes]),
        list(reference = preparation$reference[genes])
      ),
      lapply(rule$clinical, clinical_rule_table, rule$classes)
    )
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
  c(
    vapply(core_steps()[rule$preparation$steps], `[[`, "", "recipe"),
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
