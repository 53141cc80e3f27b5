#' HTML report: one page for the co-authors
#'
#' Writes a self-contained HTML page, of about four printed pages, that can be read without R. It
#' has the answer in plain words with any validation, every warning, the errors with their plots,
#' the leading features, the surest mistakes, and a methods paragraph to edit into a paper. It shows
#' the names of some samples: check that before you share it.
#'
#' All predictive values are for one prevalence: the first that was given to [set_prevalence()] or
#' [evaluate()][hdlss-evaluate], or else that of the first validation cohort, or of the study. A
#' result for which you named another prevalence keeps that. The page prints the rule of a short
#' panel, to six digits, unless it needs batches or a whole library, or you pass other classifiers
#' too. For any rule in full, use [write_classifier()].
#'
#' A result of other data, labels, groups, batches or preparation is refused, and so is the
#' evaluation of a cap that is not on the page. One of another rule goes under that rule's name, and
#' one that did not record its study is marked as unchecked.
#'
#' @param fit A classifier from [hdlss()] or [select_panel()]. If it is adapted, the errors are
#'   those of training, and a section tells of the adapting. Or a result of [explain_prediction()],
#'   which gives a sheet of one printed page.
#' @param file A string: the path to write to. An existing file is replaced.
#' @param ... Further results of this package, each of which gets a section: such as those of
#'   [cap_error()], [learning_curve()], [permutation_test()], [check_covariates()] or
#'   [evaluate()][hdlss-evaluate]. The name of an argument, if it has one, is its heading.
#' @param title A string: the title of the page.
#' @param positive Of two classes, the one whose sensitivity is given. The default is that of an
#'   evaluation in `...`, or else as in [evaluate()][hdlss-evaluate].
#' @param feature_labels Labels for the features, such as gene symbols: a character vector named by
#'   feature, or the title of a column of the features' annotation. The default is those of the fit.
#' @returns The path, invisibly.
#' @examplesIf capabilities("png")
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' fit <- hdlss(biopsies, "diagnosis", groups = "patient")
#' page <- tempfile(fileext = ".html")
#' write_report(fit, page, cap_error(fit, 0.1, "tumour"), title = "Tumour or benign")
#' if (interactive()) utils::browseURL(page)
#' @concept report
#' @export
write_report <- function(fit, file, ..., title = "Classification report", positive = NULL,
                         feature_labels = NULL) {
  if (missing(fit)) fit <- NULL
  if (inherits(fit, "hdlss_result")) fit <- upgrade(fit)
  check_page(fit, if (!missing(file)) file, title)
  if (inherits(fit, "hdlss_explanation")) {
    others <- c(list(...), positive, feature_labels)
    return(write_sheet(fit, file, if (!missing(title)) title, others))
  }
  others <- check_further_results(list(...))
  rules <- rules_section(c(list(fit), others), feature_labels)
  others <- c(if (!is_at_home(fit)) list(fit), others)
  fit <- as_trained(fit)
  places <- place_results(others, fit)
  if (is.null(positive)) positive <- positive_among(others, fit$classes)
  held_out <- suppressWarnings(evaluate(fit, positive = positive), "hdlss_guard")
  is_own <- vapply(places, `[[`, NA, "is_own")
  is_tested <- is_own & vapply(others, inherits, NA, "hdlss_evaluation")
  prevalence <- page_prevalence(c(list(fit), others[is_own], list(held_out)))
  others[is_tested] <- lapply(others[is_tested], at_prevalence, prevalence$shares)
  report <- summary(fit)
  reports <- lapply(others, summary)
  state$png <- working_png()
  headings <- section_headings(names(others), reports, places)
  validations <- unlist(Map(validation_answer, others, reports, headings)[is_tested])
  write_page(file, title, c(
    answer_section(fit, report$title, c(layer_caveats(c(list(fit), others[is_own])), validations)),
    warnings_section(fit), study_section(fit, prevalence), added_section(fit),
    scheme_of(fit$held_out)$section(fit),
    errors_section(fit, at_prevalence(held_out, prevalence$shares)),
    features_section(with_feature_labels(fit, feature_labels)), mistakes_section(fit),
    unlist(Map(further_section, others, reports, headings, places, list(fit))), rules,
    methods_section(fit, c(
      report$section$methods, unlist(Map(further_methods, others, reports, headings, places))
    )),
    authors_section()
  ))
  invisible(file)
}

# The `shares` of two classes that the predictive values are for, and their `source`. The last of
# the `results` is the study's own evaluation.
page_prevalence <- function(results) {
  if (length(results[[1L]]$classes) != 2L) {
    return(NULL)
  }
  given <- lapply(results, function(result) {
    share <- result[["prevalence"]]
    if (length(share) != 1L) {
      return(share)
    }
    with_names(ifelse(result$classes == result$positive, share, 1 - share), result$classes)
  })
  if (any(lengths(given) > 0L)) {
    return(list(shares = Find(length, given), source = "as given"))
  }
  tests <- Filter(function(one) inherits(one, "hdlss_evaluation") && all(one$n > 0), results)
  test <- c(Filter(function(one) one$is_cohort, tests), tests)[[1L]]
  shares <- with_names(test$n / sum(test$n), test$classes)
  list(shares = shares, source = if (test$is_cohort) "as in the validation" else "as in the study")
}

validation_answer <- function(result, report, heading) {
  if (isTRUE(result[["is_cohort"]])) {
    # A cap or a prevalence makes the errors unequal on purpose, and their mean says little.
    is_uneven <- (result$is_capped || length(result[["shares"]])) && !anyNA(result$error)
    by_class <- and_list(paste(percent(result$error, 2L), "in", quoted(result$classes)))
    paste(collapse = " ", c(
      paste0(heading, ":"), report$title, cap_caveat(result), verdict_lines(result),
      if (is_uneven) paste0("By class it is ", by_class, ".")
    ))
  }
}

check_page <- function(fit, file, title) {
  has_page <- is_classifier(fit) && !is.null(rule_of(fit)$own_scores)
  if (!has_page && !inherits(fit, "hdlss_explanation")) {
    abort("`fit` must come from hdlss() or select_panel().", "Give other results after `file`.")
  }
  if (!is_string(title)) abort("`title` must be a string.")
  if (!is_string(file) || !nzchar(file)) {
    abort("`file` must be the path to write to.", "Give one such as \"report.html\".")
  }
}

positive_among <- function(results, classes) {
  named <- unlist(lapply(c("positive", "protect"), function(field) lapply(results, `[[`, field)))
  if (length(classes) == 2L) Find(function(class) class %in% classes, named)
}

check_further_results <- function(results) {
  for (result in results) {
    if (!inherits(result, "hdlss_result")) {
      abort(
        c("An argument after `file` is ", class_phrase(result), "."),
        "Give results of this package, such as those of cap_error() or evaluate()."
      )
    }
  }
  lapply(results, upgrade)
}

# `since` has what came after the fit, which the headline must not outrun.
answer_section <- function(fit, headline, since) {
  classes <- quoted(fit$classes)
  task <- if (length(classes) == 2L) {
    paste(classes[[1L]], "from", classes[[2L]])
  } else {
    paste(length(classes), "classes apart")
  }
  has_warnings <- length(fit[["warnings"]]) + length(fit$provenance$findings) > 0L
  scheme <- scheme_of(fit$held_out)
  # A layer can cost all the lead over guessing, and the verdict is of the fit alone.
  layers <- and_list(setdiff(names(fit$layers), "clinical"))
  subject <- if (length(layers)) paste0("Without the ", layers, ", its balanced error") else "That"
  verdict <- if (!isTRUE(fit$beats_chance)) {
    chance_lines(list(beats_chance = FALSE))
  } else {
    paste0(
      subject, " is better than guessing, which is wrong for ",
      percent(1 - 1 / length(classes), 2L),
      if (has_warnings) {
        ", but read the warnings below before you rely on it."
      } else if (length(since)) {
        "."
      } else {
        paste(", and it holds for new", scheme$words$new, "like those of this study.")
      }
    )
  }
  since <- since[!vapply(since, grepl, NA, headline, fixed = TRUE)]
  trained <- paste0(
    "A classifier was trained to tell ", task, ", from ", count_of(fit$p, "feature"),
    " measured in ", count_of(sum(fit$sizes), "sample"), scheme$extent(fit), "."
  )
  c(
    html_text("p", paste(c(trained, headline, verdict, since), collapse = " "), class = "answer"),
    if (isTRUE(fit$beats_chance)) html_text("p", chance_lines(fit)),
    html_text("p", scheme$caveats(fit))
  )
}

layer_caveats <- function(results) {
  caveats <- lapply(Filter(is_classifier, results), words_from_layers, "caveat")
  unique(unlist(caveats))
}

warning_list <- function(warnings) {
  if (length(warnings)) html_tag("ul", html_text("li", warnings), class = "warnings")
}

warnings_section <- function(fit) {
  warnings <- fit[["warnings"]]
  html_section("Warnings", if (is.null(warnings)) {
    c(
      html_text("p", "This classifier did not keep all its warnings. Refit it to see them."),
      warning_list(finding_messages(fit$provenance$findings))
    )
  } else if (length(warnings)) {
    warning_list(warnings)
  } else {
    html_text("p", "The fit gave none. Its checks catch common mistakes, but not all.")
  })
}

study_section <- function(fit, prevalence) {
  groups <- fit$held_out$design$groups
  cohorts <- fit$held_out$design$names$cohorts
  batches <- names(fit$model$preparation$standards)
  steps <- scheme_of(fit$held_out)$preparation(fit)
  facts <- c(
    Samples = paste(sample_flow(fit), collapse = " "),
    Features = paste(with_commas(fit$p), "given, and", with_commas(features_used(fit)), "used"),
    Groups = if (is.null(groups)) {
      "None: the samples were taken as independent"
    } else {
      paste(max(groups), "groups of related samples, such as those of a patient, each tested whole")
    },
    Prevalence = if (length(prevalence)) {
      shares <- paste(percent(prevalence$shares), quoted(names(prevalence$shares)))
      paste0(and_list(shares), ", ", prevalence$source)
    },
    `Missing values` = missing_phrase(fit),
    Cohorts = if (length(cohorts)) and_list(quoted(cohorts), 30L),
    Batches = if (length(batches)) and_list(quoted(batches), 10L),
    Preparation = paste(
      if (is.null(steps)) "None: the values were used as they were given" else steps, collapse = " "
    ),
    `Done unasked` = if (length(fit$provenance$actions)) {
      paste(fit$provenance$actions, collapse = " ")
    }
  )
  html_section(
    "The study", html_tag("dl", rbind(html_text("dt", names(facts)), html_text("dd", facts)))
  )
}

sample_flow <- function(fit) {
  held_out <- fit$held_out
  given <- fit$provenance$n_given
  unlabelled <- given - sum(fit$sizes)
  used <- paste(fit$sizes, "of", quoted(fit$classes))
  if (!is.null(held_out$design$groups)) {
    counts <- lengths(lapply(split(held_out$design$groups, held_out$labels), unique))
    used <- paste0(used, ", in ", counts, " groups")
  }
  c(
    if (isTRUE(unlabelled == 0L)) paste(given, "given, and all used:"),
    if (isTRUE(unlabelled > 0L)) {
      paste(given, "given,", unlabelled, "left out for want of a label, and used:")
    },
    paste(used, collapse = "; ")
  )
}

# NULL for a classifier of an earlier release, which did not count them.
missing_phrase <- function(fit) {
  count <- fit$provenance$missing
  if (isTRUE(count > 0)) {
    share <- percent(count / sum(fit$sizes) / fit$p, 2L)
    paste0(with_commas(count), ", or ", share, " of all, which were filled in")
  } else if (!is.null(count)) {
    "None"
  }
}

added_section <- function(fit) {
  layer <- clinical_layer(fit)
  if (!is.null(layer)) {
    html_section(
      "What the features add to the clinical values", html_text("p", gain_sentence(layer, fit)),
      html_table(added_table(fit), "On the same folds, with the gain in AUC of both over each row"),
      html_plots(html_plot(fit, "The gain in AUC from using both.", type = "added"))
    )
  }
}

errors_section <- function(fit, held_out) {
  report <- summary(held_out)
  limits <- two_places(held_out$limits["auc", ])
  html_section(
    "How often it is wrong",
    html_text("p", paste(
      "Each sample was classified by a classifier that had not seen",
      scheme_of(fit$held_out)$words$unseen,
      "The balanced error is the mean of the classes' errors. The AUC, the area under the ROC",
      "curve, is 0.5 for guessing and 1 for perfect separation. The limits are those of a 95%",
      "confidence interval.", cap_caveat(held_out), positive_line(held_out, advises = FALSE)
    )),
    html_tables(
      html_table(without_blanks(report$table), "Overall figures"),
      html_table(error_table(fit), "The error in each class"),
      html_confusion(report$confusion, fit[["repeats"]])
    ),
    html_text("p", mix_note(held_out), class = "note"),
    html_plots(
      html_plot(fit, "The samples by their cross-validated scores.", type = "samples"),
      html_plot(held_out, type = "roc", paste0(
        "ROC curve of the held-out samples: the AUC is ", two_places(mean(fit$auc)), " (",
        limits[[1L]], " to ", limits[[2L]], ")."
      )),
      if (!is.null(held_out$calibration)) {
        html_plot(held_out, type = "calibration", paste0(
          "Calibration: predicted probabilities against observed shares, both for ",
          mix_phrase(held_out[["shares"]]), ". They should lie on the diagonal."
        ))
      },
      benefit_plot(held_out),
      if (rule_of(fit)$is_panel && nrow(fit$path) > 1L) {
        html_plot(fit, "The balanced error against the size of the panel.", type = "path")
      }
    )
  )
}

benefit_plot <- function(result) {
  if (inherits(result, "hdlss_evaluation") && has_decision_curve(result)) {
    html_plot(result, type = "benefit", paste(
      "Decision curve: the classifier is of use at the thresholds where it lies above both",
      "treating all and none.", if (is.null(result[["shares"]])) {
        "Its probabilities are shifted to this prevalence; the thin line is without that."
      }
    ))
  }
}

mistakes_section <- function(fit) {
  samples <- augment(fit)
  wrong <- which(samples$label != samples$predicted)
  own <- function(classes, prefix) {
    values <- as.matrix(samples[paste0(prefix, fit$classes)])
    values[cbind(wrong, match(classes[wrong], fit$classes))]
  }
  table <- samples[wrong, intersect(c("sample", "cohort", "label", "predicted"), names(samples))]
  when <- scheme_of(fit$held_out)$words$when
  if (is.null(usable_calibration(fit))) {
    sureness <- own(samples$label, "score_") - own(samples$predicted, "score_")
  } else {
    sureness <- table$probability <- own(samples$predicted, "prob_")
  }
  table <- utils::head(table[order(-sureness), ], 5L)
  html_section("The samples that were most surely misclassified", if (length(wrong)) {
    c(
      html_text("p", "A confident mistake may be a wrong label or a swapped sample."),
      html_table(table, paste(
        if (nrow(table) < length(wrong)) paste(nrow(table), "of the") else "The", length(wrong),
        "misclassified", when
      ))
    )
  } else {
    html_text("p", paste0("None was misclassified ", when, "."))
  })
}

# Those that would be the same, as of two laboratories, are numbered.
section_headings <- function(given, reports, places) {
  headings <- vapply(seq_along(reports), function(at) {
    heading <- if (isTRUE(nzchar(given[at]))) given[[at]] else reports[[at]]$section$heading
    paste(c(heading, places[[at]]$title), collapse = " \u2013 ")
  }, "")
  numbers <- stats::ave(seq_along(headings), headings, FUN = seq_along)
  ifelse(is_repeated(headings), paste0(headings, " (", numbers, ")"), headings)
}

# `place` is from place_results().
further_section <- function(result, report, heading, place, fit) {
  repeats <- if (!is.null(result[["tested"]])) repeat_count(result$tested)
  html_section(
    heading,
    warning_list(c(place$note, setdiff(result[["warnings"]], fit[["warnings"]]))),
    html_text("p", paste(c(report$title, report$above), collapse = " ")),
    html_tables(
      lapply(list(report$table, report$details$table, report[["cohorts"]]), function(table) {
        if (NROW(table)) html_table(utils::head(without_blanks(table), 30L))
      }),
      html_confusion(report$confusion, repeats)
    ),
    html_text("p", report$below, class = "note"),
    # A result may have no plot: one class has no ROC curve.
    tryCatch(
      html_plots(html_plot(result, report$section$caption), benefit_plot(result)),
      hdlss_error = function(error) NULL
    )
  )
}
