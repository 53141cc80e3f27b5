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
#'   Filled values count as observed.
#'
#' A pooled variance is too small for a small class that varies more, or for a sparse feature that
#' only the small class has. So where the classes are unequal, and the data are sparse or a small
#' class typically varies more, a feature must also pass a moderated Welch's test.
#'
#' The test follows the design. `batches` are fixed effects. Where every group spans classes it is a
#' paired test, and equal replicates are averaged. Otherwise a mixed model allows for the
#' correlation within groups, much as limma's `duplicateCorrelation()` does, but estimates each
#' feature's own variance within and between the groups (Satterthwaite's degrees of freedom).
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

# `usual` is the binding that gives the default.
choose_repeats <- function(repeats, study, usual) {
  if (!is.null(repeats)) {
    as.integer(check_number(repeats, "repeats", "repeats"))
  } else if (state$is_refit) {
    1L
  } else {
    call_core(usual, study$n)
  }
}

# A rule's `own_scores`, from its binding for them and that for its default number of repeats.
scores_from <- function(binding, usual) {
  function(study, settings, repeats = NULL, labellings = list(study$labels)) {
    call_on_values(binding, study, settings, choose_repeats(repeats, study, usual), labellings)
  }
}

new_blend <- function(study, fitted, ...) {
  first <- fitted$held_out[seq_len(study$n), , drop = FALSE]
  if (!all(seq_along(study$classes) %in% study$labels[stats::complete.cases(first)])) {
    abort(
      "Some class could not be held out: without its samples, no feature varies in the classes.",
      remedies$NoVariance, "NoVariance"
    )
  }
  fitted <- with_raw_values(fitted, study, fitted$features)
  stated <- stated_figures(study, fitted$held_out)
  sizes <- count_errors(study, call_core(rust_classify, first, NULL))$sizes
  imputes <- has_step(study$steps, "role", "Fill")
  ranked <- function(name) fitted[[name]][fitted$order]
  new_classifier(
    study, with_checks(prepared_model(study, fitted, fitted$contributions), fitted),
    rule = study$rules[[1L]]$name, error = stated$error, interval = stated$interval,
    auc = stated$auc, beats_chance = stated$beats_chance, features = ranked("features"),
    contribution = ranked("contributions"), chosen = ranked("chosen"),
    prepare = as.character(study$steps), alike = stated$alike,
    repeats = stated$repeats, weights = with_names(fitted$weights, fitted$members),
    tests = c(fitted$tests, list(higher_in = ranked("higher_in"), effects = ranked("effects"))),
    ..., feature_data = leading_feature_data(study, ranked("features")),
    missing = if (imputes) call_core(rust_missing_count, study) else 0,
    version = unname(getNamespaceVersion("hdlss")), held_out = fitted$held_out,
    temperature = call_core(rust_blend_temperature, first, study, sizes)
  )
}

# What a classifier says of itself, from the held-out `scores` of all repeats.
stated_figures <- function(study, scores) {
  repeats <- as_repeats(scores, study)
  tally <- tally_repeats(repeats)
  c(tally[c("error", "auc", "beats_chance")], list(
    interval = class_limits(held_out_limits(tally)), alike = alike_pairs(repeats, scores),
    repeats = repeats$dealings
  ))
}

# The container's text about the features that a page can show.
leading_feature_data <- function(study, features) {
  if (length(study$feature_data)) {
    rows <- given_positions(study, "features")[utils::head(features, most_features_shown)]
    lapply(study$feature_data, function(column) as.character(column[rows]))
  }
}

#' @export
coef.hdlss_blend <- function(object, ...) {
  warn_of_dots(...)
  rule <- describe_rule(object)
  names <- list(feature_labels(object, object$features), object$classes)
  slopes <- matrix(0, length(object$features), length(object$classes), dimnames = names)
  slopes[object$features %in% rule$features, ] <- rule$terms$plain + rule$terms$soft
  slopes
}

#' @export
as.data.frame.hdlss_blend <- function(x, ...) {
  tests <- x[["tests"]]
  p_values <- if (!is.null(tests)) {
    tail <- function(statistics, df) stats::pf(statistics, tests$df[[1L]], df, lower.tail = FALSE)
    tails <- tail(tests$statistics, tests$df[-1L])
    if (!is.null(tests[["welch"]])) tails <- pmax(tails, do.call(tail, tests$welch))
    pmin(tails * max(tests[["tries"]], 1L), 1)
  }
  table_of(
    rank = seq_along(x$features), feature = feature_labels(x, x$features), column = x$features,
    chosen = x$chosen, contribution = x$contribution,
    higher_in = if (!is.null(tests)) x$classes[tests$higher_in], effect = tests$effects,
    q_value = if (!is.null(tests)) stats::p.adjust(p_values, "BH")[x$features],
    agree = tests[["agreeing"]], cohorts = tests[["tested"]]
  )
}

#' @export
glance.hdlss_blend <- function(x, ...) {
  figures <- cbind(
    NextMethod(), balanced_error = mean(x$error), auc = mean(x$auc), limit_columns(confint(x))
  )
  if (has_cohorts(x)) cbind(figures, cohort_columns(x)) else figures
}

#' @export
summary.hdlss_blend <- function(object, ...) {
  warn_of_dots(...)
  uses <- if (object$beats_chance) {
    paste(", led by", and_list(feature_labels(object, utils::head(object$features, 5L))))
  }
  blend_report(object, "Expect this classifier", paste0(
    training_line(object), " It uses ", with_commas(length(object$features)), " of them", uses,
    ": see tidy()."
  ))
}

blend_report <- function(fit, opening, notes, lines = NULL, details = NULL) {
  if (has_cohorts(fit)) {
    return(cohorts_report(fit, opening, notes, lines, details))
  }
  groups <- fit$held_out$groups
  limits <- confint(fit)
  new_report(
    fit,
    title = paste(
      opening, "to be wrong for",
      estimates_phrase(fit$error, fit$auc, limits, of = " of new samples")
    ),
    above = c(chance_lines(fit), lines, clear_lines(fit)), table = error_table(fit, limits),
    details = details,
    below = c(
      paste0(
        "The errors are of held-out samples",
        if (isTRUE(fit[["repeats"]] > 1L)) {
          paste(", in five-fold cross-validation repeated", fit$repeats, "times")
        },
        ". The limits are a 95% confidence interval",
        if (!is.null(groups)) paste(" that counts the", max(groups), "groups"), ".",
        if (is_within_batches(fit)) " The AUC is found within the batches."
      ),
      notes
    ),
    weights = fit[["weights"]]
  )
}

is_within_batches <- function(fit) {
  !is.null(fit$held_out[["batches"]]) && !is.null(tally_held_out(fit)$within)
}

# A list of features flatters its own statistics.
picked_note <- function(fit) {
  paste0(
    "These features were picked on the same samples, so expect smaller effects in a new study",
    if (rule_of(fit)$is_panel) ", and that it would choose them less often", "."
  )
}

error_table <- function(fit, limits = confint(fit)) {
  table_of(
    class = fit$classes, n = fit$sizes, error = fit$error,
    lower = class_limits(limits)[, "lower"], upper = class_limits(limits)[, "upper"]
  )
}
