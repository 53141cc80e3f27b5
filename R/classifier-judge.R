# Scoring new samples with all the checks: what is refused, which samples get no class, and what is
# said of the rest. ?`hdlss-withheld` has the rules.

#' When new samples get no class
#'
#' `predict()`, `augment()` and [explain_prediction()] return no call that they know to be wrong.
#' `force = TRUE` gives every call that can be computed, with a warning.
#'
#' @section A cohort is refused:
#' * if it is on another scale or of another kind, such as logs or TPM in place of counts;
#' * if it has moved, and adapting to it would change over a tenth of its calls. The error has the
#'   line of [adapt_classifier()] that does so. If adapting would change fewer, that is a warning.
#'
#' Five or more samples are a cohort, and on average they should look like some mix of the training
#' classes. Their scores are checked too, and one by one the 128 features that part the classes
#' best. After adapting, samples are judged against that laboratory. A move that mimics a change in
#' the mix of classes cannot be seen without labels. With labels, [evaluate()][hdlss-evaluate]
#' refuses no cohort, and shows the error of a moved one as it is and as adapted.
#'
#' @section One sample gets NA:
#' Each sample has at most one `reason` in [augment()][hdlss-augment], the first of these.
#'
#' | Reason | Class | Means |
#' |---|---|---|
#' | nothing measured | `NA` | every feature of the rule is missing |
#' | a missing value | `NA` | it has no counts, or a gap that cannot be filled |
#' | a blank | `NA` | its values are all the same |
#' | another kind of values | `NA` | unlike in training, they are not whole, or all in 0 to 1 |
#' | another scale | `NA` | their size or level is far from training's, or most are wild |
#' | mostly missing | `NA` | made-up values would have over half of the rule's weight |
#' | a wild value turns the call | `NA` | and moves the probability by 0.1 or more |
#' | unlike the training data | kept | it lies far out, or has under a thirtieth of the reads |
#' | a wild value moves the probability | kept | by 0.1 or more |
#' | far from every class | kept | by its [typicality][hdlss-augment] |
#'
#' A *wild* value is about four standard deviations beyond all of training. Only [hdlss()] and
#' [select_panel()] know blanks, kinds, wild values and typicality. Without a step for gaps,
#' `hdlss()` fills those halfway between the classes. A swap of two samples, or contamination, is
#' not seen.
#'
#' Cross-validation, plots, caret, parsnip and mlr3 take every call.
#' @examples
#' population <- hd_population(rbind(healthy = rep(8, 200), ill = rep(c(9, 8), c(20, 180))))
#' set.seed(1)
#' study <- simulate(population, sizes = 30)
#' fit <- hdlss(study$x, study$y)
#' elsewhere <- simulate(population, sizes = 10)$x + 2
#' try(predict(fit, elsewhere))
#' predict(adapt_classifier(fit, elsewhere), elsewhere)
#' @concept reject option
#' @name hdlss-withheld
NULL

# A moved cohort is refused if adapting changes over this share of its calls.
most_changed <- 0.1

# `whole` is from new_samples_view(), and `view` from lined_up(). The result has for each sample its
# `scores`, which are NA if it is `withheld`, and those that are `forced`; its `reason`, whether it
# is `odd`, its `typicality`, and what verdicts_of() needs. Unless it `refuses`, a cohort that would
# be refused gets every call, and a moved one also the scores that it has when `adapted`.
judged_samples <- function(fit, whole, view, force, what = "scores", refuses = TRUE) {
  if (is.null(view$design$batches) || view$n == 0L) {
    return(judged_cohort(fit, whole, view, force, what, refuses))
  }
  judged_batches(fit, whole, view, force, what)
}

judged_cohort <- function(fit, whole, view, force, what, refuses, seen = examined(fit, view, what),
                          numbers = seq_len(view$n)) {
  force <- force || state$is_refit
  finding <- unless_trained_on(cohort_finding(seen), fit, whole)
  adapted <- NULL
  if (has_moved(finding) && !(force && refuses)) {
    is_hard <- registry$guards[[names(finding)]]$refuses
    adapted <- if (!(is_hard && refuses)) scores_if_adapted(seen, whole, names(finding))
    finding <- weighed(finding, fit, seen$found$values, adapted, is_hard, refuses)
    force <- force || attr(finding, "is_refused")
  }
  raise_findings(finding)
  c(with_doubts(seen, finding, force, numbers), list(adapted = adapted))
}

examined <- function(fit, view, what) {
  found <- apply_classifier(fit, view, what)
  if (!all(is.finite(found$values)) && fills_unasked(fit)) {
    fit <- with_model(fit, filling_model(fit))
    found <- apply_classifier(fit, view, what)
    count <- sum(found$filled > 0)
    if (count > 0L && !state$is_refit) {
      inform(c("Filling the gaps of ", count_of(count, "sample"), " halfway between the classes."))
    }
  }
  is_scored <- what == "scores"
  held_out <- if (is_scored && view$n >= smallest_batch) fit$held_out
  decision <- if (is_scored) {
    shifts <- cap_shifts(in_force(fit, "cap"), fit$classes)
    c(decision_of(fit), list(calibration = calibration_of(fit), shifts = shifts))
  }
  judged <- call_core(rust_judge, model_of(fit), found, held_out, decision)
  list(fit = fit, view = view, found = found, judged = judged)
}

# A blend of complete data has no step for gaps, but knows a value that favours no class. A panel
# has too few features to spare one.
fills_unasked <- function(fit) {
  model <- model_of(fit)
  !is.null(model$ranges) && !rule_of(fit)$is_panel &&
    !has_step(model$preparation$steps, "role", "Fill")
}

filling_model <- function(fit) {
  model <- model_of(fit)
  kept <- model$preparation
  read <- features_read(model)
  if (is.null(read)) read <- seq_len(fit$p)
  spread <- function(values) {
    replace(numeric(length(read)), match(model_features(fit), read), values)
  }
  kept[c("steps", "fill", "weights", "reads_all")] <- list(
    c(kept$steps, "impute"), spread(model$spread$centre), spread(weight_shares(fit)),
    isTRUE(kept$reads_all)
  )
  revise(model, preparation = kept)
}

cohort_finding <- function(seen) {
  for (name in if (!state$is_refit && length(registry$guards)) registry$of_new_cohorts) {
    evidence <- registry$guards[[name]]$find(seen)
    if (length(evidence)) {
      return(with_names(list(paste(evidence, collapse = "")), name))
    }
  }
}

has_moved <- function(finding) length(finding) > 0L && names(finding) != "single"

# A rule parts its own samples further than it did when they were held out.
unless_trained_on <- function(finding, fit, whole) {
  if (!(has_moved(finding) && is_at_home(fit)) || anyNA(known_samples(fit, whole))) finding
}

# The finding, with what adapting would change; or its refusal.
weighed <- function(finding, fit, scores, adapted, is_hard, refuses) {
  changed <- if (!is.null(adapted)) sum(decide(fit, scores) != decide(fit, adapted), na.rm = TRUE)
  is_refused <- is_hard ||
    if (is.null(adapted)) can_adapt(fit) else changed > most_changed * nrow(scores)
  if (length(changed)) {
    finding[[1L]] <- paste0(
      finding[[1L]], " Adapting to it changes ", changed, " of its ", nrow(scores), " calls."
    )
  }
  if (is_refused && refuses) {
    abort(finding[[1L]], c(
      registry$guards[[names(finding)]]$remedy, " If it is from another laboratory or platform, ",
      "use `", adapting_line(),
      "` as the classifier, with `mix` or `y` if a class is rare or absent. ",
      "`force = TRUE` gives the calls as they are."
    ), "Moved")
  }
  structure(finding, is_refused = is_refused)
}

# With the user's own words for the classifier and the data, if those are short.
adapting_line <- function() {
  given <- as.list(user_call())[-1L]
  titles <- methods::allNames(given)
  named <- function(names, place, otherwise) {
    words <- lapply(c(given[titles %in% names], place), deparse1)
    if (length(words) && nchar(words[[1L]]) <= 30L) words[[1L]] else otherwise
  }
  unnamed <- given[!nzchar(titles)]
  is_first <- !any(titles %in% c("object", "x", "fit"))
  paste0(
    "adapt_classifier(", named(c("object", "x", "fit"), utils::head(unnamed, 1L), "fit"), ", ",
    named(c("newdata", "new_data"), unnamed[seq_along(unnamed) == 1L + is_first], "newdata"), ")"
  )
}

# Warns of each reason. A `finding` on the cohort explains those that withhold no class.
with_doubts <- function(seen, finding, force, numbers) {
  found <- seen$found
  count <- seen$view$n
  reason <- rep(NA_character_, count)
  withheld <- logical(count)
  is_told <- !state$is_refit && length(finding) == 0L
  for (name in names(seen$judged$doubts)) {
    doubt <- seen$judged$doubts[[name]]
    is_lost <- !all(is.finite(found$values[doubt$samples, ]))
    reason[doubt$samples] <- reasons[[name]]$brief
    withheld[doubt$samples] <- doubt$withholds && !force
    is_withheld <- any(is_lost, withheld[doubt$samples])
    if (is_withheld || is_told) warn_of_doubt(name, seen, doubt, numbers, is_withheld, is_lost)
  }
  forced <- found$values
  if (length(seen$judged$doubts)) forced[rowSums(!is.finite(forced)) > 0L, ] <- NA
  scores <- forced
  if (any(withheld)) scores[withheld, ] <- NA
  list(
    fit = seen$fit, scores = scores, forced = forced, unlayered = found$unlayered,
    withheld = withheld, reason = reason,
    odd = !is.na(reason) | if (is.null(found$statistics)) NA else FALSE,
    typicality = found$checks[, "typicality"], wild = found$wild,
    is_guessed = if (length(seen$view$clinical)) has_clinical_gaps(seen$fit, seen$view),
    neutral = function() if (any(found$filled > 0)) neutral_scores(seen$fit, seen$view, forced)
  )
}

warn_of_doubt <- function(name, seen, doubt, numbers, is_withheld, is_lost) {
  who <- samples_phrase(seen$view, doubt$samples, numbers[doubt$samples])
  opening <- if (is_withheld) {
    c("Predicted NA for ", count_of(length(doubt$samples), "sample"), ". ")
  }
  guard <- registry$guards[[name]]
  if (!is.null(guard)) {
    warn(
      c(opening, guard$find(who, seen, doubt)),
      c(guard$remedy, if (is_withheld && !is_lost) " `force = TRUE` gives every call."),
      c(if (!anyNA(guard$class)) c(guard$class, "guard"), if (is_withheld) "withheld")
    )
  }
}
