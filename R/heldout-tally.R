# Scored samples, their statistics, and what those show beyond chance.

# The shape in which the core takes labelled samples with their scores. Each repeat of the folds has
# a row of `scores`, and any `predicted` class, for every sample: one repeat below another.
# `labelled` is a study, or anything else with these fields.
new_scored <- function(labelled, scores, predicted = NULL) {
  list(
    scores = scores, predicted = predicted, labels = labelled$labels, classes = labelled$classes,
    design = labelled$design
  )
}

repeat_count <- function(scored) nrow(scored$scores) %/% length(scored$labels)

first_repeat <- function(scored) select_scored(scored, seq_along(scored$labels))

# Some `rows` of the first repeat.
select_scored <- function(scored, rows) {
  revise(
    scored, scores = scored$scores[rows, , drop = FALSE], predicted = scored$predicted[rows],
    labels = scored$labels[rows], design = select_design(scored$design, rows)
  )
}

# The figures of some `scored` samples, whose classes follow from the `decision` unless they have
# their own:
# - error and auc; se, that of the balanced error; confusion, over all repeats, and counts, of one;
# - sizes: the independent samples behind each error;
# - within: the share of their worth that is left for an AUC within strata; between: the spread of
#   the errors over any cohorts or folds of the user's;
# - beats_chance, for which the best of several `tries` needs more evidence;
# - `in_full`, also the `limits` of confint(), and the pairs of classes that are `alike`.
assess <- function(scored, decision = NULL, tries = 1L, in_full = FALSE) {
  found <- call_core(rust_assess, scored, decision, tries, in_full)
  classes <- scored$classes
  names(found$error) <- classes
  for (table in c("confusion", "counts")) {
    attributes(found[[table]]) <- list(
      dim = rep(length(classes), 2L), dimnames = list(truth = classes, predicted = classes),
      class = "table"
    )
  }
  if (length(classes) > 2L) names(found$auc) <- classes
  if (in_full) {
    found$limits <- named_limits(found$limits, classes)
    found$alike <- matrix(classes[found$alike], ncol = 2L, byrow = TRUE)
  }
  found
}

# The same for what held_out_scores() has `found`.
assess_found <- function(study, found, ...) {
  assess(new_scored(study, if (found$is_graded) found$scores, found$classes), ...)
}

# Each class's error, of samples with these `predicted` classes.
class_errors_of <- function(labelled, predicted) assess(new_scored(labelled, NULL, predicted))$error

# All that a fit says of its held-out samples, found once; or NULL.
assess_fit <- function(fit) {
  if (is.null(fit$held_out)) {
    return(NULL)
  }
  is_stated <- !is.null(rule_of(fit)$own_scores) || !is.null(fit$cohorts)
  # Ordered classes get two tests, which share the chance of a false alarm.
  is_graded <- is_stated && fit$ordered && length(fit$classes) > 2L && !is.null(fit$temperature)
  scored <- all_held_out(fit)
  assessment <- assess(scored, decision_of(fit), 1L + is_graded, in_full = is_stated)
  if (!is_stated) {
    return(assessment)
  }
  if (is_graded) {
    trend <- assess_order(scored, fit$temperature)
    assessment <- c(assessment, list(trend = trend))
    assessment <- revise(assessment, beats_chance = assessment$beats_chance || trend$beats_chance)
  }
  c(
    assessment, list(verdicts = verdict_table(fit, judged_held_out(fit))),
    scheme_of(fit$held_out)$figures(scored)
  )
}

# Whether the grade that the held-out probabilities expect follows the true one. Each cut between
# two grades makes two classes. The `concordance` is their mean AUC, and the test is of the most
# even.
assess_order <- function(scored, temperature) {
  count <- length(scored$classes)
  expected <- c(
    call_core(rust_probabilities, scored$scores, new_calibration(temperature)) %*% seq_len(count)
  )
  above <- expected - stats::median(expected, na.rm = TRUE)
  cuts <- lapply(seq_len(count - 1L), function(cut) {
    halves <- list(
      labels = 1L + (scored$labels > cut), classes = c("low", "high"), design = scored$design
    )
    assess(new_scored(halves, cbind(above, -above)), tries = 2L)
  })
  middle <- which.min(
    abs(cumsum(tabulate(scored$labels, count))[-count] - length(scored$labels) / 2)
  )
  list(concordance = mean(vapply(cuts, `[[`, 0, "auc")), beats_chance = cuts[[middle]]$beats_chance)
}

chance_lines <- function(result) {
  alike <- result[["alike"]]
  trend <- result[["assessment"]][["trend"]]
  if (isTRUE(trend$beats_chance)) {
    paste0(
      "Its probabilities follow the order of the classes, with a concordance of ",
      two_places(trend$concordance), " (0.50 is chance).",
      if (NROW(alike)) " Some single classes cannot be told apart: see `alike`."
    )
  } else if (isFALSE(result[["beats_chance"]])) {
    "That cannot be told from chance: there is no evidence that it predicts anything."
  } else if (NROW(alike)) {
    paste0(
      "There is no evidence that it can tell ",
      and_list(paste(quoted(alike[, 1L]), "from", quoted(alike[, 2L])), 4L),
      ". The average is flattered by any classes that are easy."
    )
  }
}

within_line <- function(result, strata) {
  if (!is.null(result[["within"]])) paste0("The AUC is found within the ", strata, ".")
}
