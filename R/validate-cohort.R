#' @importFrom generics evaluate
#' @export
generics::evaluate

#' External validation: does it hold in another cohort?
#'
#' Tests a classifier on labelled samples that had no part in its training: external validation.
#' Without `newdata` it gives the same figures for the training samples, as they scored when held
#' out. The report says first if the cohort is at chance, or reversed; and then whether it did worse
#' than cross-validation had led one to expect. For another laboratory, see [adapt_classifier()].
#'
#' | Metric | Is |
#' |---|---|
#' | `balanced_error` | the mean of the classes' errors |
#' | `auc` | for more than two classes, the mean of each against the rest |
#' | `brier` | half the squared errors of a sample's probabilities, for equal classes |
#' | `sensitivity`, `specificity` | the shares of the two classes that are found |
#' | `ppv`, `npv` | the shares of positive and negative calls that are right |
#' | `calibration_slope` | under 1 if the probabilities are too extreme |
#' | `calibration_intercept` | over 0 if `positive` gets too little, for equal classes |
#' | `usual_intercept`, `usual_brier` | the same two, in these samples' own mix |
#'
#' The rates and the calibration are for two classes. The probabilities of `predict()` are for equal
#' classes, so where one class is rare the usual intercept is far from 0. After [set_prevalence()]
#' all figures are for that population. Every interval counts `groups` and not samples: see
#' `vignette("methods")`.
#'
#' Held-out figures have the wider intervals of [confint()][hdlss-confint]. Their calibration slope
#' is that of the folds' classifiers, so check the final one's in a cohort.
#'
#' Training samples, and those without a label or a [class][hdlss-withheld], are left out and
#' counted. Those whose label training lacked are in no error: the report shows where they went. A
#' cohort that has moved gets all its calls, and its error as it is and as adapted.
#'
#' @section Against other scores:
#' `against` compares the AUC with those of published scores, clinical values or other classifiers,
#' by DeLong's paired test on the samples that have both. A score is taken to rise with `positive`.
#' If it falls, its negative is compared, and the report says so. The p-values are not corrected for
#' the number of comparisons, and in under about 20 samples they are too small.
#'
#' With `cohorts` or `batches`, all AUCs are found within those. Cohorts count equally, and the
#' intervals are for these cohorts, not for a further one.
#'
#' @param x A classifier; for `plot()`, an evaluation.
#' @param newdata,new_data The cohort, as in [predict()][predict.hdlss_classifier()], or `NULL`.
#' @param y Its labels: a vector, or the name of a sample column.
#' @param positive The label of the class of interest, of two. The default is the protected class of
#'   a cap, or that of an mlr3 task; or the ill one, where a label such as "control" or "tumour"
#'   shows which; and otherwise the second. With `prevalence` that last gets a warning.
#' @param prevalence A number between 0 and 1: the share of `positive` where the test is to be used.
#'   The default is its share of these samples, which in a case-control study is far too high.
#' @param groups Which samples of the cohort belong together: a vector, or a sample column's name.
#' @param ... Must be empty; for `plot()`, graphical arguments such as `main`.
#' @param level A number between 0 and 1: the level of the intervals.
#' @param against Other scores of the samples of `newdata`: a data frame or a numeric vector, or the
#'   names of sample columns; or a classifier, or a named list of classifiers and vectors. With more
#'   than two classes, only classifiers.
#' @param cohorts Each sample's cohort, for a validation in several: a vector, or a sample column's
#'   name.
#' @inheritParams predict.hdlss_classifier
#' @returns A list with
#'   * `metrics`: a data frame with `metric`, `estimate`, `lower` and `upper`;
#'   * `error` and `n`, named by class; `auc`, as in [cv_correct()]; and `confusion`, the table of
#'     true against predicted classes. Over repeats of a cross-validation its counts are means, and
#'     the report shows those of the first;
#'   * `stated`, the classifier's cross-validated errors; `is_worse`, whether the cohort's balanced
#'     error is significantly higher; and `warnings`, the text of any that were given;
#'   * for a cohort, `verdict`: `"reversed"` if the AUC is under 0.4 and its interval under 0.5;
#'     `"chance"` if neither the AUC nor the error is clearly better than guessing; `"shifted"` if
#'     only the AUC is; and otherwise `"signal"`. `adapted_on` counts its samples that the
#'     classifier was adapted on. Those still test it, but not a cap that they set;
#'   * `against`: a data frame with each other score's `name` and `auc`, the `difference` of the
#'     classifier's AUC from that with its `lower` and `upper` limit and `p_value`, the `n` samples
#'     that have both, and whether it was `reversed`;
#'   * `withheld`: for each `reason`, the `n` samples that got no class, and how many of their
#'     forced calls are `wrong`; `adapted_error`: for a moved cohort, each class's error after
#'     adapting to it without its labels;
#'   * `by_cohort`: as in [hdlss-cohorts];
#'   * `verdicts`: how many samples got each [verdict][hdlss-augment], and the `error` among those;
#'   * `unknown`: for each label that training lacked, how many of its samples were called each
#'     class, and how many got each verdict.
#'
#'   [confint()][hdlss-confint] also has each class's interval.
#' @examples
#' means <- rbind(healthy = rep(0, 200), ill = rep(c(0.8, 0), c(20, 180)))
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 25)
#' cohort <- simulate(hd_population(means), sizes = 60)
#' tested <- evaluate(hdlss(study$x, study$y), cohort$x, cohort$y, "ill", prevalence = 0.05)
#' tested
#' plot(tested)
#' plot(tested, "calibration")
#' plot(tested, "confusion")
#' plot(tested, "benefit")
#' @concept external validation
#' @concept ROC curve
#' @concept AUC
#' @concept DeLong test
#' @concept calibration
#' @concept sensitivity and specificity
#' @concept decision curve
#' @concept net benefit
#' @concept Brier score
#' @concept confusion matrix
#' @name hdlss-evaluate
#' @export
evaluate.hdlss_classifier <- function(x, newdata = NULL, y = NULL, positive = NULL,
                                      prevalence = NULL, groups = NULL, batches = NULL, ...,
                                      level = 0.95, assay = NULL, against = NULL, cohorts = NULL,
                                      new_data = NULL, data = NULL, force = FALSE) {
  check_no_dots(...)
  newdata <- either_newdata(newdata, new_data)
  fit <- if (is.null(newdata)) as_trained(upgrade(x)) else upgrade(x)
  level <- check_number(level, "level", "probability")
  force <- check_flag(force, "force")
  if (!is.null(prevalence)) prevalence <- check_number(prevalence, "prevalence", "probability")
  if (!is.null(prevalence) && !is.null(prevalence_of(fit))) {
    abort("This classifier has its own prevalence.", "Leave it out, or use set_prevalence().")
  }
  own <- mget(c("y", "groups", "against", "cohorts", describing_arguments))
  if (is.null(newdata)) require_newdata_for(own)
  keeping_warnings({
    positive <- check_positive(positive, prevalence, fit)
    if (length(positive)) prevalence <- c(prevalence, unname(prevalence_of(fit)[positive]))
    tested <- if (is.null(newdata)) all_held_out(fit) else score_cohort(fit, newdata, own, force)
    if (is.null(newdata)) recall_findings(fit)
    tested <- revise(tested, predicted = decide(fit, tested$scores))
    new_evaluation(fit, tested, positive, prevalence, level)
  })
}

check_positive <- function(positive, prevalence, fit) {
  if (length(fit$classes) == 2L) {
    if (is.null(positive)) positive <- usual_positive(fit, !is.null(prevalence))
    return(check_class(positive, "positive", fit$classes))
  }
  if (!is.null(positive) || !is.null(prevalence)) {
    abort(
      c("`positive` and `prevalence` are for two classes, not ", length(fit$classes), "."),
      "Leave them out: the report gives each class's error."
    )
  }
}

# Labels that leave no doubt which class is the one to be found, in lower case and with single
# spaces between their words.
label_sides <- c(
  negative = paste0(
    "(^| )(controls?|ctrl|ctl|hc|cn|nc|healthy|normal|benign|neg|negative|sham|",
    "wild ?type|wt|unaffected|uninfected|untreated|no|non|not|never|without)( |$)|",
    "^(false|0|well)$|^non(?!e)"
  ),
  positive = paste0(
    "(^| )(cases?|ill|sick|diseased?|tumou?r|cancer|carcinoma|malignant|affected|infected|",
    "patients?|pos|positive|yes)( |$)|^(true|1)$"
  )
)

# The class of two that is to be found, if their labels show it; or NULL. A word for the healthy
# outweighs the other, as in "non-tumour".
ill_class <- function(classes) {
  words <- gsub("([a-z])([A-Z])", "\\1 \\2", as_utf8(classes))
  words <- trimws(tolower(gsub("[^[:alnum:]]+", " ", words)))
  has <- function(side) grepl(label_sides[[side]], words, perl = TRUE)
  side <- ifelse(has("negative"), -1L, has("positive") & !any(words == "2"))
  if (side[[1L]] != side[[2L]]) classes[[which.max(side)]]
}

usual_positive <- function(fit, has_prevalence = FALSE) {
  known <- c(fit[["protect"]], fit$provenance$positive, ill_class(fit$classes))
  usual <- c(known, fit$classes[[2L]])[[1L]]
  if (has_prevalence) {
    if (length(known)) inform(positive_sentence(usual)) else raise_guard("positive", usual)
  }
  usual
}

# The labelled samples of a cohort, in the form of held-out scores.
score_cohort <- function(fit, newdata, own, force) {
  if (is.null(own$y)) {
    abort(
      "The labels of `newdata` are missing.",
      "Give one for each sample, or the name of a label column. Without any, use predict()."
    )
  }
  # A rival classifier reads the same tables again, in its own way.
  newdata <- as_table(newdata, "newdata")
  against <- own$against
  own <- c(revise(own, against = NULL, data = as_sheet(own$data)), rival_arguments(against, fit))
  whole <- new_samples_view(fit, newdata, own)
  view <- lined_up(fit, whole, own)
  labels <- cohort_labels(fit, sample_values(own$y, "y", view), view, takes_unknown = TRUE)
  unknown <- attr(labels, "unknown")
  tell_of_unlabelled(view, which(is.na(labels) & is.na(unknown)))
  is_known <- are_left_out_as_known(fit, whole, !is.na(labels))
  labels[is_known] <- NA
  rows <- which(!is.na(labels))
  design <- read_design(own[c("groups", "cohorts")], view, rows)
  batches <- list(numbers = view$design$batches[rows], names = view$design$names$batches)
  design <- with_keys(design, "batches", batches)
  is_averaged <- takes_means(fit) && !is.null(own$groups)
  scored <- if (is_averaged) with_replicates(view, own$groups) else view
  checked <- c(judged_samples(fit, whole, scored, force, refuses = FALSE), list(labels = c(labels)))
  scores <- checked$scores[rows, , drop = FALSE]
  if (!any(stats::complete.cases(scores))) {
    abort("No sample of `newdata` has both a label and a prediction.", "Check its values and `y`.")
  }
  cohort <- new_study(view, list(codes = c(labels), levels = fit$classes), design)
  require_cohort_sizes(cohort)
  unlayered <- checked$unlayered[rows, , drop = FALSE]
  count_seen <- function(...) unlist(from_layers(fit, "count_seen", cohort, unlayered, ...))
  set_cap <- if (is.null(in_force(fit, "cap"))) 0L else sum(count_seen(labelled = TRUE))
  tested <- if (anyNA(scores)) select_samples(cohort, which(!is.na(scores[, 1L]))) else cohort
  raise_findings(run_guards("cohort", seen_of(tested, fit = fit, set_cap = set_cap)))
  adapted_on <- sum(count_seen())
  # Classifiers of 0.5.0 know their training cohorts by their scores alone.
  if (adapted_on > 0L && !is.null(in_force(fit, "own"))) refuse_known(adapted_on)
  labelled <- list(labels = labels[rows], classes = fit$classes, design = cohort$design)
  c(new_scored(labelled, scores), list(
    is_cohort = TRUE, n_given = sum(is.na(unknown) & !is_known), n_known = sum(is_known),
    verdicts = verdict_table(fit, checked),
    unknown = unknown_table(fit, checked, unknown),
    withheld = withheld_table(fit, checked, rows),
    as_adapted = if (!is.null(checked$adapted)) {
      adapted <- checked$adapted[rows, , drop = FALSE]
      assess(c(new_scored(labelled, adapted), list(predicted = decide(fit, adapted))))$error
    },
    adapted_on = adapted_on, set_cap = set_cap,
    rivals = if (!is.null(against)) read_rivals(fit, against, newdata, own, view, cohort)
  ))
}

# The labelled `rows` that got no class, by reason, and how many of their calls would have been
# wrong; or NULL.
withheld_table <- function(fit, checked, rows) {
  rows <- rows[!stats::complete.cases(checked$scores[rows, , drop = FALSE])]
  if (length(rows)) {
    is_wrong <- decide(fit, checked$forced[rows, , drop = FALSE]) != checked$labels[rows]
    by_reason <- split(is_wrong, checked$reason[rows])
    table_of(reason = names(by_reason), n = lengths(by_reason), wrong = vapply(by_reason, sum, 0L))
  }
}

# Where the samples went whose labels training lacked; or NULL.
unknown_table <- function(fit, checked, unknown) {
  if (!all(is.na(unknown))) {
    labels <- factor(unknown, unique(unknown))
    called <- table(labels, factor(decide(fit, checked$scores), seq_along(fit$classes)))
    verdict <- table(labels, factor(verdicts_of(fit, checked), verdicts))
    list2DF(c(
      table_of(label = levels(labels), n = c(table(labels))),
      class_columns(called, "called_", fit$classes), class_columns(verdict, "", verdicts)
    ))
  }
}

# Class numbers, with NA for a missing label. If it `takes_unknown` labels, they are in an
# attribute.
cohort_labels <- function(fit, labels, view, takes_unknown = FALSE) {
  labels <- as.character(as_label_factor(labels))
  check_label_count(view, length(labels))
  codes <- match(composed(labels), composed(fit$classes))
  codes[is.na(codes)] <- match(
    trimmed(composed(labels[is.na(codes)])), trimmed(composed(fit$classes))
  )
  is_missing <- is.na(labels) | !nzchar(plain_text(labels))
  unknown <- unique(labels[is.na(codes) & !is_missing])
  is_misspelt <- any(plain_text(unknown) %in% plain_text(fit$classes)) || all(is.na(codes))
  if (length(unknown) && (is_misspelt || !takes_unknown)) {
    abort(
      c(
        "The classifier does not know the label", if (length(unknown) > 1L) "s", " ",
        and_list(quoted(unknown)), ". Its classes are ", and_list(quoted(fit$classes), 10L), "."
      ),
      c(
        "Spell the labels as in training, or set them to NA to leave those samples out.",
        if (takes_unknown && all(is.na(codes))) " For other classes alone, use augment()."
      )
    )
  }
  lacking <- fit$classes[tabulate(codes, length(fit$classes)) == 0L]
  if (length(unknown) && length(lacking)) raise_guard("unknown_labels", unknown, lacking)
  structure(codes, unknown = if (takes_unknown) replace(labels, !labels %in% unknown, NA))
}
