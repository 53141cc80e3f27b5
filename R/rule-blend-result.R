# What a blend and a panel share: the fitted object, its table of features and its report.

#' Differential expression: the features of a blend or a panel
#'
#' `tidy()` of [hdlss()] or [select_panel()] has a row for each feature that the classifier uses.
#'
#' @section The table of features:
#' * `contribution` says how much the classifier leans on a feature. Every classifier leans on
#'   something, even on noise, and a feature can help without differing between the classes.
#' * `higher_in` is the class with the highest mean, after any preparation. `effect` is that mean
#'   minus the mean of the other classes, in standard deviations within the classes. The leading
#'   features, and those of a panel, were picked on the same samples, so **their effects are too
#'   large**: on pure noise they are about 1 in a small study. A panel's `chosen` is too high for
#'   the same reason. The `q_value` does allow for the picking.
#' * `q_value` is the evidence that the feature differs between the classes: limma's moderated t or
#'   F test (Smyth, 2004), with Benjamini and Hochberg's false discovery rate over *all* features.
#'   It allows for `groups` and `batches`, as `vignette("methods")` describes. Filled values count
#'   as observed.
#'
#' With `cohorts`, the effect and the test are over the cohorts, and `agree` counts those with that
#' direction: see [hdlss-cohorts].
#'
#' `coef()` has a column for each class. The *difference* between two columns, divided by the
#' classifier's `temperature`, is how much the predicted log odds between those classes rise with
#' one unit of the prepared feature, for a typical sample.
#' @concept differential expression
#' @concept false discovery rate (FDR)
#' @concept limma
#' @name hdlss-features
NULL

choose_repeats <- function(repeats, study, settings) {
  if (!is.null(repeats)) {
    as.integer(check_number(repeats, "repeats", "repeats"))
  } else if (state$is_refit || !is.null(study$design$cohorts)) {
    1L
  } else {
    call_core(rust_usual_repeats, settings, study$n)
  }
}

blend_scores <- function(study, settings, repeats = NULL, labellings = list(study$labels)) {
  repeats <- choose_repeats(repeats, study, settings)
  call_on_values(rust_blend_held_out, study, settings, repeats, labellings)
}

fit_in_core <- function(study, settings, repeats) {
  call_core(rust_blend_fit, study, settings, repeats, about = study)
}

# `own_fields(fitted)` gives those of a panel, which has its own way to `fit`.
fit_blend <- function(study, settings, repeats, own_fields = nothing, fit = fit_in_core) {
  repeats <- choose_repeats(repeats, study, settings)
  local_wait(if (repeats > 1L) "`repeats = 1`")
  fitted <- fit(study, settings, repeats)
  first <- fitted$held_out[seq_len(study$n), , drop = FALSE]
  if (!all(seq_along(study$classes) %in% study$labels[stats::complete.cases(first)])) {
    abort(
      "Some class could not be held out: without its samples, no feature varies in the classes.",
      remedies$NoVariance, "NoVariance"
    )
  }
  genes <- few_reference_genes(fitted$learnt)
  read <- if (length(genes)) select_features(study, sort(union(fitted$features, genes))) else study
  fitted <- scheme_of(study)$blend(study, with_raw_values(fitted, read, fitted$features), repeats)
  features <- fitted$features[fitted$order]
  own <- c(own_fields(fitted), list(
    features = features, contribution = fitted$contributions[fitted$order],
    chosen = fitted$chosen[fitted$order], weights = with_names(fitted$weights, fitted$members),
    tests = tests_of(fitted$tests, features)
  ))
  model <- with_checks(prepared_model(study, fitted, fitted$contributions), fitted)
  model <- cut_to_reference(model)
  new_classifier(
    study, model, .own = own, scores = fitted$held_out, left_out = fitted$left_out,
    described = fitted$training
  )
}

# The core's `tests`, of some of the features.
tests_of <- function(tests, features) {
  c(lapply(tests[names(tests) != "has_welch"], `[`, features), tests["has_welch"])
}

filled_count <- function(study) {
  count <- function(part) {
    if (has_step(part$steps, "role", "Fill")) call_core(rust_missing_count, part) else 0
  }
  sum(vapply(if (is.null(study$parts)) list(study) else study$parts, count, 0))
}

# The container's text about the features that a page can show.
leading_feature_data <- function(study, features) {
  if (length(study$feature_data)) {
    rows <- given_positions(study, "features")[utils::head(features, most_features_shown)]
    lapply(study$feature_data, function(column) as.character(column[rows]))
  }
}

blend_coef <- function(fit) {
  rule <- describe_rule(fit)
  names <- list(feature_labels(fit, fit$features), fit$classes)
  slopes <- matrix(0, length(fit$features), length(fit$classes), dimnames = names)
  slopes[fit$features %in% rule$features, ] <- rule$terms$plain + rule$terms$soft
  slopes
}

feature_table <- function(fit) {
  tests <- fit[["tests"]]
  table_of(
    rank = seq_along(fit$features), feature = feature_labels(fit, fit$features),
    label = kept_labels(fit, fit$features),
    column = fit$features, chosen = fit$chosen, contribution = fit$contribution,
    higher_in = if (!is.null(tests)) fit$classes[tests$higher_in], effect = tests$effects,
    q_value = tests$q_values, agree = tests[["agreeing"]], cohorts = tests[["tested"]]
  )
}

blend_figures <- function(fit) {
  stated <- in_force(fit, "assessment")
  c(
    table_of(balanced_error = mean(stated$error), auc = mean(stated$auc)),
    limit_columns(stated$limits), cohort_columns(stated)
  )
}

# A list of features flatters its own statistics.
picked_note <- function(fit) {
  paste0(
    "These features were picked on the same samples, so expect smaller effects in a new study",
    if (rule_of(fit)$is_panel) ", and that it would choose them less often", "."
  )
}

error_table <- function(fit) {
  table_of(
    class = fit$classes, n = fit$sizes, error = fit$error, lower = fit$interval[, "lower"],
    upper = fit$interval[, "upper"]
  )
}
