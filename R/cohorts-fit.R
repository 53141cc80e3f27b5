#' Meta-study: several cohorts, and the error in the next one
#'
#' Cross-validation that mixes the cohorts says how a classifier does in the hospitals that it has
#' seen. The next one usually does worse. Given `cohorts`, [hdlss()] and [select_panel()] leave out
#' each cohort in turn, train on the others, and meet it as a new laboratory would. They report the
#' error to expect in the next cohort, with a 90% prediction interval.
#'
#' The classifier belongs to no laboratory, so it predicts only after [adapt_classifier()]: on some
#' samples of a new cohort, or as `adapt_classifier(fit, "lyon")` for a training cohort. Caps,
#' prediction sets and a panel's formula come after that too.
#'
#' **It is this package's own method**; the README has the evidence.
#'
#' @section Giving the cohorts:
#' Give one table and `cohorts`, or make `x` a named list of any containers of [hdlss-input]. With a
#' list, `y`, `groups` and `assay` are each one column's or assay's name, or a list by cohort.
#' `prepare` may be a list by cohort too, and each cohort is prepared on its own, so counts can
#' stand beside arrays. Features are matched by name, and those that all cohorts have are used. That
#' must be at least 20 and 1% of the smallest cohort's, or else half of those.
#'
#' A cohort needs 3 independent samples, and may lack a class. With a single class it is trained on,
#' but has no error of its own. Each class must be in two cohorts that have other classes too. A
#' patient who is in two cohorts, by a group's or a sample's name or by identical values, gets a
#' warning, and is left out with either. If most patients are, each cohort is scored a fifth at a
#' time; but if only the samples' names say so, they are taken as different people.
#'
#' @section How it works:
#' In each cohort, a feature's centre is the mean of its class means, and its spread is as in
#' [hdlss()]. It is shifted and scaled to the mean centre and spread of the cohorts, and the
#' classifier is fitted to all. A cohort that lacks a class is placed by those that it has.
#'
#' A cohort that is left out has no part in that. The classifier is adapted to it as if the
#' classes that it has were equally common, and scores it. Errors and the AUC are found within each
#' cohort, and the cohorts count equally. The probabilities are calibrated on the same scores. The
#' stated error is a little cautious, since it trains on one cohort fewer.
#'
#' The interval is that of a random-effects model of the cohorts' errors, on the probit scale. Few
#' cohorts say little about their spread, so that is pulled towards 0.2, which is usual in public
#' studies and counts as three cohorts. **With two cohorts the interval is mostly that assumption.**
#'
#' @section The features:
#' Each feature is tested within each cohort, as in [hdlss-features], and the results are combined
#' by a random-effects meta-analysis (DerSimonian and Laird, 1986). So a feature that differs in one
#' cohort only has no small `q_value`. With more than two classes, each is tested against the rest,
#' with Bonferroni's correction. `cohorts` counts those in which the feature could be tested, and
#' `agree` those in which `higher_in` is indeed higher. `coef()` is on the cohorts' common scale,
#' and `chosen` is of five folds that mix them.
#'
#' @returns As for one study, with `error`, `auc` and all held-out figures from the cohorts that
#'   were left out; and
#'   * `next_cohort`: the `lower` and `upper` limit for the balanced error of a new cohort. The
#'     noise of testing it on few samples comes on top;
#'   * `by_cohort`: a data frame with each `cohort`, its `n`, `balanced_error` and `auc`, their 95%
#'     limits, and a `verdict` as in [evaluate()][hdlss-evaluate].
#' @examples
#' set.seed(1)
#' y <- gl(2, 15, labels = c("healthy", "ill"))
#' measure <- function(signal) {
#'   x <- matrix(rnorm(30 * 200), 30, dimnames = list(NULL, paste0("gene", 1:200)))
#'   x[y == "ill", 1:10] <- x[y == "ill", 1:10] + signal
#'   data.frame(diagnosis = y, sweep(x, 2, rnorm(200), "+"))
#' }
#' fit <- hdlss(list(lyon = measure(1), oslo = measure(1.2), porto = measure(0.7)), "diagnosis")
#' fit
#' plot(fit)
#' head(tidy(fit))
#'
#' turin <- measure(1)
#' evaluate(adapt_classifier(fit, turin), turin, "diagnosis")$error
#' @concept meta-analysis
#' @concept leave-one-study-out
#' @concept forest plot
#' @concept multi-centre
#' @name hdlss-cohorts
NULL

has_cohorts <- function(fit) !is.null(fit[["next_cohort"]])

needs_adapting <- function(fit) has_cohorts(fit) && !is_adapted(fit)

require_adapted <- function(fit) {
  if (needs_adapting(fit)) {
    abort(
      "A classifier of several cohorts belongs to no laboratory, and must be adapted to one first.",
      c(
        "Use `adapt_classifier(fit, newdata)` for a new cohort, or `adapt_classifier(fit, ",
        deparse(fit$by_cohort$cohort[[1L]]), ")` for one of training."
      )
    )
  }
}

# `fit(study, settings, repeats)` makes the rule's usual classifier, here of the aligned samples.
train_on_cohorts <- function(rule, arguments, x, y, data, assay, design, prepare, repeats, fit) {
  frame <- environment()
  repeats <- if (is.null(repeats)) 1L else as.integer(check_number(repeats, "repeats", "repeats"))
  keeping_warnings({
    cohorts <- read_cohorts(x, y, data, assay, design)
    rule <- choose_rule(registry$rules[[rule]], cohorts$whole, arguments)
    parts <- prepare_cohorts(cohorts, rule, prepare, frame)
    patients <- with_patients(cohorts$whole, parts, rule$fewest)
    study <- revise(patients$study, rules = list(rule))
    left_out <- call_core(
      rust_leave_cohorts_out, parts, study, rule$checked, repeats, patients$in_folds, about = study
    )
    study <- revise(with_values(study, left_out$aligned, "dense", TRUE), library_sizes = NULL)
    raise_findings(run_guards("cohorts", seen_of(study)))
    note(study, findings = cohort_findings(parts))
    mixed <- fit(revise(study, cohorts = NULL), rule$checked, if (rule$is_panel) repeats else 1L)
    with_own_cohorts(with_left_out(mixed, study, left_out), mixed, parts, left_out$lines)
  })
}

# Those that make errors look too good, each from the first cohort that has it.
cohort_findings <- function(parts) {
  found <- unlist(unname(Map(function(part, name) {
    lapply(part$notes$findings, function(said) paste0("In cohort ", quoted(name), ": ", said))
  }, parts, names(parts))), FALSE)
  found[!duplicated(names(found))]
}

# The figures of folds that mix the cohorts are flattered, and none of them stays.
with_left_out <- function(fit, study, left_out) {
  scores <- left_out$scores[[1L]]
  tests <- c(left_out$tests, left_out[c("higher_in", "effects")])
  of_features <- c("higher_in", "effects", "tested", "agreeing")
  tests[of_features] <- lapply(tests[of_features], `[`, fit$features)
  tested <- c(as_repeats(scores, study), list(predicted = call_core(rust_classify, scores, NULL)))
  by_cohort <- cohort_table(tested, study$cohort_names)
  reversed <- by_cohort$cohort[by_cohort$verdict %in% "reversed"]
  if (length(reversed)) raise_guard("reversed_cohort", reversed)
  # The usual sharpness of two classes is for samples like the training ones.
  temperature <- if (length(study$classes) == 2L) {
    fitted_temperature(study, scores)
  } else {
    call_core(rust_blend_temperature, scores, study, count_errors(study, tested$predicted)$sizes)
  }
  rule <- study$rules[[1L]]
  others <- left_out$scores[-1L]
  revise(declaring(fit, c("by_cohort", "next_cohort")), .fields = c(
    stated_figures(study, scores),
    if (rule$is_panel) {
      path_figures(study, rule$checked, utils::head(others, -1L), others[[length(others)]])
    },
    list(
      held_out = new_held_out(study, scores, NULL), temperature = temperature,
      tests = tests, by_cohort = by_cohort, next_cohort = next_cohort_limits(tested),
      fingerprint = c(fit$fingerprint, digests(cohorts = study$cohorts))
    )
  ))
}

# The classifier with what adapting needs: the steps that all cohorts took, the scores of the
# `mixed` folds, and what it is in each training cohort.
with_own_cohorts <- function(fit, mixed, parts, lines) {
  steps <- lapply(parts, function(part) as.character(part$steps))
  kept <- list(mixed = require_held_out(mixed)[c("scores", "labels", "classes")], steps = steps)
  fit <- revise(fit, model = c(fit$model, list(cohorts = kept)))
  adapted <- Map(adapt_to_own, parts, lines, names(parts), MoreArgs = list(fit = fit))
  fills <- intersect(unlist(steps), steps_with("role", "Fill"))
  common <- union(setdiff(Reduce(intersect, steps), fills), utils::head(fills, 1L))
  preparation <- if (length(common)) {
    list(
      steps = common, has_batches = FALSE, reads_all = FALSE,
      deviation = if ("scale" %in% common) {
        rowMeans(do.call(cbind, lapply(adapted, own_deviations, fit)), na.rm = TRUE)
      },
      libraries = if (any(lengths(lapply(parts, `[[`, "library_sizes")) > 0L)) list()
    )
  }
  count_missing <- function(part) {
    if (has_step(part$steps, "role", "Fill")) call_core(rust_missing_count, part) else 0
  }
  model <- revise(fit$model, preparation = preparation, cohorts = c(kept, list(adapted = adapted)))
  revise(fit, model = model, prepare = common, missing = sum(vapply(parts, count_missing, 0)))
}

own_deviations <- function(adapted, fit) {
  model <- adapted$model
  model$preparation$deviation[match(model_features(fit), features_read(model))]
}

# The fields that adapting to a training cohort changes. Its own map is known, and its samples'
# scores are flattered, so they set nothing.
adapt_to_own <- function(fit, study, lines, name) {
  labels <- match(study$classes, fit$classes)[study$labels]
  present <- if (reads_whole_samples(study$steps)) seq_len(fit$p) else model_features(fit)
  study <- revise(select_features(study, present), classes = "cohort")
  cohort <- list(
    study = relabelled(study, rep(1L, study$n)), present = present, matched = NULL,
    labels = labels, mix = with_names(numeric(length(fit$classes)), fit$classes),
    mix_from = "labels"
  )
  cohort <- cohort_part(match_model(fit, cohort), seq_len(study$n))
  is_flat <- are_flat(cohort)
  if (any(is_flat) && !all(is_flat[cohort$matched$columns])) {
    varying <- select_features(cohort$study, which(!is_flat))
    cohort <- match_model(fit, revise(cohort, study = varying, present = present[!is_flat]))
  }
  features <- model_features(fit)[cohort$matched$features]
  matched <- c(cohort$matched, list(lines = lines[features, , drop = FALSE]))
  found <- call_core(
    rust_adapt, cohort$study, fit$model, mixed_scores(fit), matched, cohort$mix, about = study
  )
  found <- with_raw_values(found, cohort$study, matched$columns)
  adapted <- new_adapted(fit, list(cohort = cohort, found = found))
  adaptation <- revise(adapted$adaptation, labels = NA * labels, original = NULL, own = name)
  unclass(revise(adapted, adaptation = adaptation))[adapted_fields]
}

# Where each class should lie, on average, in a cohort that is adapted to.
mixed_scores <- function(fit) {
  if (has_cohorts(fit)) fit$model$cohorts$mixed else require_held_out(fit)
}

is_cohort_name <- function(value, fit) {
  is_string(value) || (has_cohorts(fit) && is.atomic(value) && length(value) == 1L)
}

# `others` are the further arguments of adapt_classifier().
adapted_by_name <- function(fit, name, others) {
  known <- fit$model[["cohorts"]]$adapted
  place <- match(composed(name), names(known))
  if (is.na(place)) {
    abort(
      c("`newdata` is ", quoted(name), ", which is no cohort that this classifier was trained on."),
      c("Give the cohort's samples", if (length(known)) {
        c(", or name one of ", and_list(quoted(names(known)), 20L))
      }, ".")
    )
  }
  given <- names(Filter(Negate(is.null), others))
  if (length(given)) {
    abort(
      c("All is known of a training cohort, so it takes no ", and_list(ticked(given)), "."),
      "Give only its name."
    )
  }
  adapted <- revise(fit, .fields = known[[place]])
  as_adapted(revise(adapted, adaptation = revise(adapted$adaptation, original = fit)))
}
