# The result of evaluate(), and its report. A statistic is an estimate with its two limits.

# `tested` has the scored samples of a cohort, or the held-out ones, with their predicted classes.
new_evaluation <- function(fit, tested, positive, prevalence, level) {
  is_cohort <- isTRUE(tested$is_cohort)
  stated <- in_force(fit, "assessment")
  tally <- if (is_cohort) assess(tested) else stated
  tally[c("error", "auc")] <- lapply(tally[c("error", "auc")], nan_as_na)
  confusion <- if (is_cohort) tally$confusion else tally$confusion / tally$repeats
  compared <- if (!is.null(tested[["rivals"]])) compare_rivals(tested, positive, level)
  tested$rivals <- compared$scores
  result <- new_result(
    "evaluation",
    error = tally$error, auc = tally$auc, confusion = confusion, counts = tally$counts,
    n = rowSums(confusion), sizes = tally$sizes, classes = fit$classes,
    positive = if (!is.null(positive)) fit$classes[[positive]], prevalence = prevalence,
    level = level, is_cohort = is_cohort, stated = stated$error, stated_auc = stated$auc,
    shares = prevalence_of(fit), calibration = usable_calibration(fit),
    has_groups = !is.null(tested$design$groups),
    untested = if (is_cohort) tested$n_given - sum(confusion) else 0, tested = tested,
    limits = NULL, metrics = NULL, is_worse = NULL, worse_classes = NULL, verdict = NULL,
    is_adapted = !is_at_home(fit), is_capped = !is.null(in_force(fit, "cap")),
    trained_on = tested[["n_known"]], adapted_on = tested[["adapted_on"]],
    between = tally$between, within = tally$within,
    against = compared$table, withheld = tested[["withheld"]],
    adapted_error = if (!is.null(tested[["as_adapted"]])) nan_as_na(tested$as_adapted),
    by_cohort = if (!is.null(tested$design$cohorts)) cohort_table(tested, level),
    next_cohort = if (!is_cohort) fit[["next_cohort"]], unknown = tested[["unknown"]],
    verdicts = if (is_cohort) tested$verdicts else verdict_table(fit, judged_held_out(fit)),
    fingerprint = fingerprint_of(fit)
  )
  with_judgement(revise(result, limits = evaluation_limits(result, level)), stated, fit)
}

with_judgement <- function(result, stated, fit) {
  is_cohort <- result$is_cohort
  statistics <- statistics_of(result)
  result <- revise(
    result, metrics = metric_table(result, statistics),
    verdict = if (is_cohort) cohort_verdict(statistics, sum(!is.na(result$error)))
  )
  if (identical(result$verdict, "reversed")) raise_guard("reversed", statistics[[2L, 1L]])
  if (is_cohort && !is.null(stated)) result <- compare_with_stated(result, statistics, stated, fit)
  result
}

statistics_of <- function(result) {
  estimates <- c(over_classes(result$error), over_classes(result$auc, 1L), result$error)
  cbind(estimate = estimates, result$limits)
}

# An evaluation for a page with these `shares` of two classes, unless it was given its own.
at_prevalence <- function(result, shares) {
  # In their own mix, the samples give exact intervals.
  if (length(shares) && is.null(result$prevalence) && any(shares != result$n / sum(result$n))) {
    result <- revise(result, prevalence = shares[[result$positive]])
    result <- revise(result, metrics = metric_table(result, statistics_of(result)))
  }
  revise(result, metrics = result$metrics[!startsWith(result$metrics$metric, "usual_"), ])
}

# NULL for a cohort of one class.
cohort_verdict <- function(statistics, classes) {
  if (classes < 2L || anyNA(statistics[2L, ])) {
    return(NULL)
  }
  auc <- statistics[2L, ]
  if (auc[["upper"]] < 0.5 && auc[["estimate"]] < 0.4) {
    "reversed"
  } else if (statistics[[1L, "upper"]] < 1 - 1 / classes) {
    "signal"
  } else if (auc[["lower"]] > 0.5) {
    "shifted"
  } else {
    "chance"
  }
}

reversed_sentence <- function(auc) {
  paste0("The classifier is reversed in this cohort: its AUC is ", two_places(auc), ", under 0.5.")
}

nan_as_na <- function(values) replace(values, is.na(values), NA)

# The mean over the classes that have a value, if at least `fewest` do.
over_classes <- function(values, fewest = 2L) {
  if (sum(!is.na(values)) >= fewest) mean(values, na.rm = TRUE) else NA_real_
}

# `statistics` has the rows of confint().
metric_table <- function(result, statistics) {
  forecasts <- if (!is.null(result$calibration)) {
    call_core(
      rust_forecasts, result$tested, result$calibration, shares_of(result), !result$is_cohort,
      result$level
    )
  } else {
    unknown <- rep(NA, 3L)
    list(
      brier = NA, usual_brier = NA, calibration_slope = NA, calibration_intercept = unknown,
      usual_intercept = unknown
    )
  }
  of_positive <- function(intercept) {
    if (result$positive == result$classes[[2L]]) intercept else -intercept[c(1L, 3L, 2L)]
  }
  rows <- rbind(balanced_error = statistics[1L, ], auc = statistics[2L, ], brier = forecasts$brier)
  if (!is.null(result$positive)) {
    both <- order(result$classes != result$positive)
    errors <- class_limits(statistics)
    complement <- c("estimate", "upper", "lower")
    rows <- rbind(
      rows,
      sensitivity = 1 - errors[both[[1L]], complement],
      specificity = 1 - errors[both[[2L]], complement],
      do.call(rbind, predictive_values(result, errors, both)),
      calibration_slope = forecasts$calibration_slope,
      calibration_intercept = of_positive(forecasts$calibration_intercept),
      usual_intercept = of_positive(forecasts$usual_intercept)
    )
  }
  rows <- nan_as_na(rbind(rows, usual_brier = forecasts$usual_brier))
  if (!is.null(result[["shares"]])) rows <- rows[!startsWith(rownames(rows), "usual_"), ]
  data.frame(metric = rownames(rows), rows, row.names = NULL)
}

# The classes' shares in the population that the probabilities are for.
shares_of <- function(result) {
  if (is.null(result[["shares"]])) rep(1, length(result$classes)) else result$shares
}

# `both` classes have the positive one first.
predictive_values <- function(result, errors, both) {
  if (anyNA(result$error)) {
    return(list(ppv = rep(NA, 3L), npv = rep(NA, 3L)))
  }
  is_counted <- result$is_cohort && is.null(result$by_cohort)
  prevalence <- c(result$prevalence, if (!is_counted) result$n[[both[[1L]]]] / sum(result$n))[1L]
  call_core(rust_predictive_values, result$tested, both, errors, prevalence, result$level)
}

# Over the classes that the cohort has.
compare_with_stated <- function(result, statistics, stated, fit) {
  present <- which(!is.na(result$error) & !is.na(stated$error))
  if (length(present) == 0L) {
    return(result)
  }
  error <- stated$error[present]
  limits <- scheme_of(fit$held_out)$expected_limits(fit, present, result$level)
  expected <- cbind(c(mean(error), NA, error), limits)
  exceeds <- function(row, own) call_core(rust_exceeds, statistics[row, ], expected[own, ])
  is_worse <- unlist(Map(exceeds, present + 2L, seq_along(present) + 2L))
  revise(
    result, is_worse = if (length(present) > 1L) exceeds(1L, 1L) else is_worse[[1L]],
    worse_classes = result$classes[present[is_worse]]
  )
}

#' @rdname hdlss-confint
#' @export
confint.hdlss_evaluation <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  chosen_rows(evaluation_limits(upgrade(object), check_number(level, "level", "probability")), parm)
}

evaluation_limits <- function(result, level) {
  if (!result$is_cohort) {
    return(held_out_limits(result, level))
  }
  named_limits(call_core(rust_cohort_limits, result$tested, level), result$classes)
}

#' @export
as.data.frame.hdlss_evaluation <- function(x, ...) x$metrics

#' @export
glance.hdlss_evaluation <- function(x, ...) {
  check_no_dots(...)
  estimates <- with_names(as.list(x$metrics$estimate), x$metrics$metric)
  list2DF(c(estimates, limit_columns(upgrade(x)$limits), list(nobs = sum(x$n))))
}

#' @export
summary.hdlss_evaluation <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  limits <- object$limits
  present <- !is.na(object$error)
  kind <- if (!object$is_cohort) "held-out " else if (is_all_new(object)) "new "
  where <- paste("In", count_of(round(sum(object$n)), paste0(kind, "sample")))
  title <- if (sum(present) > 1L) {
    auc <- object$auc[!is.na(object$auc)]
    paste(where, "the error is", estimates_phrase(object$error[present], auc, limits, object$level))
  } else {
    paste0(
      where, ", all of class ", quoted(object$classes[present]), ", the error is ",
      percent(object$error[present], 2L), ". With one class there is no balanced error or AUC."
    )
  }
  classes <- table_of(
    class = object$classes, n = object$n, error = object$error,
    lower = class_limits(limits)[, "lower"], upper = class_limits(limits)[, "upper"],
    stated = if (object$is_cohort) object$stated
  )
  new_report(
    object,
    title = paste(collapse = " ", c(
      opening_sentence(object), title, as_adapted_sentence(object), withheld_sentence(object)
    )),
    above = c(
      cap_caveat(object), verdict_lines(object), against_lines(object),
      if (!is.null(object[["by_cohort"]])) cohort_lines(object$by_cohort, object$is_cohort),
      unknown_lines(object), positive_line(object)
    ),
    details = list(table = classes, more = "confint()"),
    cohorts = if (!is.null(object[["by_cohort"]])) shown_cohorts(object$by_cohort),
    confusion = object$counts,
    below = evaluation_notes(object, present), notes = clear_sentence(object[["verdicts"]]),
    section = new_section(
      "Validation", "ROC curve of the samples that were evaluated.",
      if (object$is_cohort) {
        c(cohort_sentence(object), against_sentence(object))
      } else {
        "Its figures were also found from the cross-validated scores of the training samples."
      }
    )
  )
}

as_adapted_sentence <- function(result) {
  if (!is.null(result[["adapted_error"]])) {
    paste0(
      "This cohort has moved from the training data. After adapt_classifier(), without its ",
      "labels, ",
      "the error is ", percent(over_classes(result$adapted_error, 1L), 2L), "."
    )
  }
}

withheld_sentence <- function(result) {
  table <- result[["withheld"]]
  if (!is.null(table)) {
    wrong <- table$wrong[!is.na(table$wrong)]
    paste0(
      "That leaves out ", count_of(sum(table$n), "sample"), " that got no class (",
      paste(table$n, "for", table$reason, collapse = ", "), ")",
      if (length(wrong)) paste(", of whose forced calls", sum(wrong), "would be wrong"), "."
    )
  }
}

unknown_lines <- function(result) {
  table <- result[["unknown"]]
  unlist(lapply(seq_len(NROW(table)), function(row) {
    called <- unlist(table[row, 2L + seq_along(result$classes)])
    order <- order(-called)[seq_len(sum(called > 0L))]
    paste0(
      "Training lacked ", quoted(table$label[[row]]), ", so its ",
      count_of(table$n[[row]], "sample"),
      " are in no error. They were called ",
      and_list(paste0(quoted(result$classes[order]), " (", called[order], ")")), "; ",
      table$odd[[row]] + table$atypical[[row]], " were atypical or odd, and ", table$clear[[row]],
      " \"clear\"."
    )
  }))
}

is_all_new <- function(result) {
  !"overlap" %in% names(result[["warnings"]]) && !isTRUE(result[["adapted_on"]] > 0L)
}

cohort_sentence <- function(result) {
  count <- sum(result$n)
  is_set <- isTRUE(result$tested[["set_cap"]] > 0L)
  reused <- c(result[["adapted_on"]], 0L)[[1L]]
  paste0(
    "The ", if (result$is_adapted) "adapted" else "original", " classifier was ",
    if (is_set) "scored" else "tested", if (result$is_capped) ", with that cut-off,",
    " on ", count_of(count, if (is_all_new(result)) "further sample" else "sample"),
    if (reused > 0L) {
      paste0(
        ", ", if (reused >= count) "all" else with_commas(reused), " of which it had been adapted ",
        "on"
      )
    } else if (!is_all_new(result) && !is_set) {
      ", some of which have the names of training samples or patients"
    },
    if (!is.null(result[["by_cohort"]])) {
      paste0(
        ". Figures were found within each of ", nrow(result$by_cohort), " cohorts, and averaged"
      )
    },
    if (is_set) ". They set the cut-off, so that is no test of it",
    "."
  )
}

# Where a statistic cannot show that a cap holds.
cap_caveat <- function(result) {
  if (result$is_capped && (!result$is_cohort || isTRUE(result$tested[["set_cap"]] > 0L))) {
    "The cut-off was set on these samples, so they are no test of the cap."
  }
}

opening_sentence <- function(result) {
  switch(c(result[["verdict"]], "signal")[[1L]],
    reversed = paste(
      reversed_sentence(over_classes(result$auc, 1L)), registry$guards$reversed$harm
    ),
    chance = "In this cohort the classifier cannot be told from chance.",
    shifted = paste(
      "In this cohort the classifier's classes cannot be told from chance, although its scores",
      "rank the samples better than that."
    )
  )
}

verdict_lines <- function(result) {
  if (!result$is_cohort) {
    scheme_of(result$tested)$words$held_out
  } else if (is.null(cap_caveat(result))) {
    stated_lines(result)
  }
}

stated_lines <- function(result) {
  if (is.null(result[["is_worse"]])) {
    return("The classifier has no cross-validated error to compare that with.")
  }
  present <- !is.na(result$error) & !is.na(result$stated)
  stated <- mean(result$stated[present])
  is_adapted <- result$is_adapted
  than <- paste(
    "the", percent(stated, 2L), if (is_adapted) "that it stated" else "of its cross-validation"
  )
  c(
    if (result$is_worse) {
      paste0(
        "That is worse than ", than, ", by more than chance explains.",
        if (!is_adapted) " If the cohort is from another laboratory, use adapt_classifier()."
      )
    } else if (isTRUE(result[["verdict"]] != "signal")) {
      paste0("These samples are too few to tell that from ", than, ".")
    } else if (signif(mean(result$error[present]), 2L) > signif(stated, 2L)) {
      paste0("That is above ", than, ", but within the noise of the two figures.")
    } else {
      paste0("That is no worse than ", than, ".")
    },
    if (length(result$worse_classes) && sum(present) > 1L) {
      paste0("It is clearly worse than expected in ", and_list(quoted(result$worse_classes)), ".")
    }
  )
}

positive_line <- function(result, advises = TRUE) {
  if (!is.null(result$positive)) {
    paste0(
      quoted(result$positive), " counts as positive.",
      if (!anyNA(result$error)) {
        paste0(" The predictive values are for a prevalence of ", if (is.null(result$prevalence)) {
          share <- result$n[[match(result$positive, result$classes)]] / sum(result$n)
          advice <- if (advises) ": give `prevalence` for yours"
          paste0(percent(share), ", as in these samples", advice, ".")
        } else {
          paste0(percent(result$prevalence), ".")
        })
      }
    )
  }
}

mix_note <- function(result) {
  if (!is.null(result[["shares"]])) {
    paste0("The calls, probabilities and Brier score are for ", mix_phrase(result$shares), ".")
  } else if (!is.null(result$calibration)) {
    paste0(
      "The probabilities are for equally common classes, and so ",
      if (is.null(result$positive)) "is the Brier score" else "are the Brier score and intercept",
      ".",
      if ("usual_brier" %in% result$metrics$metric) {
        " The usual figures judge the same probabilities in these samples' own mix."
      }
    )
  }
}

evaluation_notes <- function(result, present) {
  is_unknown <- with_names(is.na(result$metrics$estimate), result$metrics$metric)
  paste(collapse = " ", c(
    paste0(
      "The limits are a ", percent(result$level), " confidence interval",
      if (result$has_groups) ", which counts groups and not samples", "."
    ),
    within_line(result, if (is.null(result[["by_cohort"]])) "batches" else "cohorts"),
    if (!is.null(result[["by_cohort"]])) "The cohorts count equally, except in the counts.",
    if (repeat_count(result$tested) > 1L) {
      paste("The counts are of the first of", repeat_count(result$tested), "repeats of the folds.")
    },
    if (isTRUE(result[["trained_on"]] > 0L)) {
      paste0("Left out, since they were in training: ", count_of(result$trained_on, "sample"), ".")
    },
    if (result$untested > 0) {
      paste0("Without a label or a prediction: ", count_of(result$untested, "sample"), ".")
    },
    if (sum(present) > 1L && !all(present)) {
      paste0("The means lack ", and_list(quoted(result$classes[!present])), ", with no samples.")
    },
    mix_note(result),
    if (is_unknown[["brier"]]) {
      "This classifier gives no probabilities to judge."
    } else if (all(present) && isTRUE(is_unknown["calibration_slope"])) {
      if (isTRUE(all(result$auc %in% 0:1))) {
        "The scores of the classes do not overlap, so there is no calibration slope."
      } else {
        "These samples give no calibration slope."
      }
    }
  ))
}
