# The figures of each cohort, and what a classifier of several says of itself.

cohorts_scheme <- function() {
  new_scheme(
    hold_out = hold_cohorts_out, blend = blend_of_cohorts, finish = with_own_cohorts,
    lines = function(fit) {
      c(
        paste0(
          "With each cohort left out in turn, it was wrong for ", percent(mean(fit$error), 2L),
          ". Expect that in the next cohort too ", next_cohort_phrase(fit), "."
        ),
        chance_lines(fit), cohort_lines(fit$by_cohort), after_adapting
      )
    },
    figures = cohort_figures, report = cohorts_report,
    expected_limits = limits_in_next_cohort, preparation = alignment_sentences,
    validation = cohort_sentences, tests = meta_phrase, section = cohorts_section,
    caveats = function(fit) c(cohort_lines(fit$by_cohort), cohort_caveats(fit)),
    extent = function(fit) paste(" of", nrow(fit$by_cohort), "cohorts"), plots = "cohorts",
    stated = function(fit) {
      paste0(
        "The error to expect in a new cohort is ", percent(uncapped_error(fit), 2L), " ",
        next_cohort_phrase(fit), ", and is no promise here."
      )
    },
    words = list(
      new = "cohorts", unit = "cohort",
      inner_folds = " in folds that mix the cohorts", when = "with its cohort left out",
      unseen = paste(
        "its cohort. The errors and the AUC are means over the cohorts, and the counts are totals."
      ),
      effects = paste(
        "Both are over the cohorts, and allow for their differences. Agree counts those with this",
        "direction, of the cohorts in which it could be tested."
      ),
      held_out =
        "These are the training samples, as they scored when their whole cohort was left out."
    )
  )
}

cohort_figures <- function(scored, level = 0.95) {
  list(by_cohort = cohort_table(scored, level), next_cohort = next_cohort_limits(scored))
}

# Each cohort's scored samples, with their predicted classes and their `assessment`.
split_by_cohort <- function(scored) {
  cohorts <- scored$design$cohorts
  scored <- revise(scored, design = with_keys(scored$design, "cohorts", NULL))
  if (is.null(scored$predicted)) scored <- revise(scored, predicted = classify(scored$scores))
  lapply(split(seq_along(cohorts), cohorts), function(rows) {
    part <- select_scored(scored, rows)
    c(part, list(assessment = assess(part)))
  })
}

cohort_table <- function(scored, level) {
  rows <- lapply(split_by_cohort(scored), function(part) {
    tally <- part$assessment
    limits <- nan_as_na(call_core(rust_cohort_limits, part, level))
    estimates <- c(over_classes(tally$error), over_classes(tally$auc, 1L))
    verdict <- cohort_verdict(cbind(estimate = estimates, limits[1:2, ]), sum(!is.na(tally$error)))
    cbind(
      table_of(n = length(part$labels), balanced_error = estimates[[1L]], auc = estimates[[2L]]),
      limit_columns(limits), verdict = c(verdict, NA_character_)[[1L]]
    )
  })
  cbind(table_of(cohort = scored$design$names$cohorts), `rownames<-`(do.call(rbind, rows), NULL))
}

after_adapting <-
  "It predicts after adapt_classifier(), on a new cohort or by the name of one of these."

next_cohort_level <- 0.9

# For the mean error of some `classes`.
next_cohort_limits <- function(tested, level = next_cohort_level,
                               classes = seq_along(tested$classes)) {
  tallies <- lapply(split_by_cohort(tested), `[[`, "assessment")
  errors <- vapply(tallies, function(tally) over_classes(tally$error[classes], 1L), 0)
  sizes <- lapply(tallies[!is.na(errors)], function(tally) Filter(identity, tally$sizes[classes]))
  limits <- call_core(rust_next_cohort, errors[!is.na(errors)], sizes, level)
  with_names(limits, c("lower", "upper"))
}

# With the rows of confint(), for a cohort that has the classes that are `present`. A cap has errors
# of its own, from the laboratory that it is for.
limits_in_next_cohort <- function(fit, present, level) {
  if (!is.null(in_force(fit, "cap"))) {
    return(limits_of_classes(fit, present, level))
  }
  of_classes <- function(classes) next_cohort_limits(all_held_out(fit), level, classes)
  rbind(of_classes(present), NA, t(vapply(present, of_classes, numeric(2L))))
}

# For glance(); or NULL.
cohort_columns <- function(result) {
  limits <- result[["next_cohort"]]
  if (!is.null(limits)) {
    table_of(
      cohorts = nrow(result$by_cohort), next_cohort_lower = limits[["lower"]],
      next_cohort_upper = limits[["upper"]]
    )
  }
}

next_cohort_phrase <- function(fit) {
  paste0(
    "(", percent(next_cohort_level), " interval ",
    paste(short_percent(fit$next_cohort), collapse = " to "), ")"
  )
}

cohorts_report <- function(fit, opening, below, notes, lines = NULL, details = NULL) {
  list(
    title = paste0(
      opening, " to be wrong for ", percent(mean(fit$error), 2L), " of the samples of the next ",
      "cohort ", next_cohort_phrase(fit), ", on average over the classes, with ",
      if (length(fit$auc) > 1L) "a mean" else "an", " AUC of ", two_places(mean(fit$auc)), "."
    ),
    above = c(
      chance_lines(fit), cohort_lines(fit$by_cohort), cohort_caveats(fit), lines,
      no_typicality_line(fit)
    ),
    table = shown_cohorts(fit$by_cohort),
    details = if (is.null(details)) list(table = error_table(fit), more = "confint()") else details,
    below = c(below, after_adapting),
    notes = c(
      paste0(
        "Each cohort was left out in turn, and the classifier of the others was adapted to it. ",
        "The cohorts count equally. The limits in the tables are 95% confidence intervals",
        if (is.null(details)) "; those of the classes are for the mean over such cohorts", "."
      ),
      notes, clear_line(fit)
    ),
    weights = fit[["weights"]]
  )
}

shown_cohorts <- function(table) {
  table_of(
    cohort = table$cohort, n = table$n, balanced_error = table$balanced_error,
    lower = table$balanced_error_lower, upper = table$balanced_error_upper, auc = table$auc
  )
}

# The cohorts in which a classifier fails, or could not be tested.
cohort_lines <- function(table, is_tested = FALSE) {
  say <- function(verdict, before, after) {
    names <- table$cohort[table$verdict %in% verdict]
    if (length(names)) paste0(before, and_list(quoted(names), 20L), after)
  }
  is_small <- table$n < min(10L, max(table$n) / 2) & (is_tested | !is.na(table$verdict))
  c(
    say("reversed", "It is reversed in ", ": check which label is which there."),
    say("chance", "It cannot be told from chance in ", "."),
    say("shifted", "In ", " its classes cannot be told from chance, although its ranking can."),
    say(NA, "There is no balanced error for ", paste0(
      ", for want of a second class", if (is_tested) "; but its error counts in that of its class",
      "."
    )),
    if (any(is_small)) {
      paste0(
        "With under 10 samples, ", and_list(quoted(table$cohort[is_small])),
        " still count", if (sum(is_small) == 1L) "s", " as much as any other cohort."
      )
    }
  )
}

# What the figures of the left-out cohorts cannot show.
cohort_caveats <- function(fit) {
  classes <- rowSums(table(fit$held_out$design$cohorts, fit$held_out$labels) > 0L)
  lacking <- fit$by_cohort$cohort[classes > 1L & classes < length(fit$classes)]
  c(
    if (sum(classes > 1L) == 2L) {
      paste(
        "Two cohorts show little: each was predicted from just one other, and they cannot say how",
        "much cohorts vary. The interval rests mostly on what is usual in other studies."
      )
    },
    if (length(lacking)) {
      paste0(
        "Adapting was told which classes are absent from ", and_list(quoted(lacking), 20L),
        ". If the next cohort lacks one, say so with `mix` or `y`."
      )
    }
  )
}

cohort_sentences <- function(fit) {
  table <- fit$by_cohort
  untested <- table$cohort[is.na(table$balanced_error)]
  is_panel <- rule_of(fit)$is_panel
  c(
    paste0(
      "The balanced error (the mean of the classes' error rates) and the AUC were estimated by ",
      "leaving out each cohort in turn",
      if (length(untested)) paste0(" (except ", and_list(untested, 30L), ", with one class)"),
      if (!is.null(fit$held_out$design$groups)) {
        ", so that no classifier had seen the group it scored"
      },
      ". ",
      "The common scale, feature selection, ", if (is_panel) "the choice of the panel, ",
      "the discriminants and their weights were learnt from the other cohorts, with inner ",
      "cross-validation that mixed those. The classifier was then adapted to the cohort that was ",
      "left out, by matching each feature's mean and shrunken variance, and the mean scores, to ",
      "those expected at the mix of its classes, which was estimated from its scores."
    ),
    paste(
      "Figures were found within each cohort, and averaged with equal weights. The 90% prediction",
      "interval for a new cohort is from a random-effects model of the probits of the errors,",
      "whose variance between cohorts was shrunk towards 0.04 with the weight of three cohorts.",
      "Probabilities were calibrated on the scores of the cohorts that were left out."
    )
  )
}

# Each cohort's own steps, and how they were brought together.
alignment_sentences <- function(fit) {
  steps <- fit$cohorts$steps
  kinds <- unique(steps)
  prepared <- lapply(kinds[lengths(kinds) > 0L], function(kind) {
    names <- names(steps)[vapply(steps, identical, NA, kind)]
    paste0(
      "In ", if (length(kinds) == 1L) "each cohort" else and_list(names, 30L), ", ",
      steps_phrase(intersect(names(core_steps()), kind)), "."
    )
  })
  c(unlist(prepared), paste(
    "Within each cohort, every feature was shifted and scaled so that the mean of its class means",
    "and its deviation within the classes were the averages over the cohorts."
  ))
}

meta_phrase <- function(fit) {
  paste0(
    " within each cohort",
    if (length(fit$classes) > 2L) ", of each class against the rest with Bonferroni's correction",
    ". The cohorts were combined by a random-effects model (DerSimonian and Laird, 1986) whose ",
    "heterogeneity was moderated over the features"
  )
}

cohorts_section <- function(fit) {
  table <- cbind(shown_cohorts(fit$by_cohort), fit$by_cohort[c("auc_lower", "auc_upper")])
  headings <- plain_name(sub("^auc_", "", names(table)))
  html_section(
    "In each cohort",
    html_text("p", paste(
      "Each cohort was classified by a classifier that was trained on the others, and adapted to",
      "it without its samples' labels. The limits are those of a 95% confidence interval."
    )),
    html_table(table, "Each cohort, when it was left out", headings),
    html_plots(html_plot(fit, type = "cohorts", is_wide = TRUE, paste(
      "Forest plot of the cohorts, with their sizes; their mean; and the 90% prediction interval",
      "for the error in the next cohort."
    )))
  )
}
