#' Meta-study: several cohorts, and the error in the next one
#'
#' Cross-validation that mixes the cohorts says how a classifier does in the hospitals that it has
#' seen. The next one usually does worse. Given `cohorts`, [hdlss()] and [select_panel()] leave out
#' each cohort in turn, train on the others, and meet it as a new laboratory would. They report the
#' error to expect in the next cohort, with a 90% prediction interval. [geomclass()],
#' [fisher_lda()], [nacc()], [spikeclass()], [cv_correct()] and [compare_rules()] do the same.
#'
#' The classifier belongs to no laboratory, so it predicts only after [adapt_classifier()]: on some
#' samples of a new cohort, or as `adapt_classifier(fit, "lyon")` for a training cohort. Caps,
#' prediction sets and a panel's formula come after that too.
#'
#' **It is this package's own method**: `vignette("methods")` has the details, and the README the
#' evidence. The stated error is a little cautious, since it trains on one cohort fewer. **With two
#' cohorts, the interval mostly rests on how much cohorts usually differ.**
#'
#' @section Giving the cohorts:
#' Give one table and `cohorts`, or make `x` a named list of any containers of [hdlss-input]. With a
#' list, `y`, `groups` and `assay` are each one column's or assay's name, or a list by cohort, and
#' `data` is one sample sheet for all, or a list.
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
#' @section The features:
#' The cohorts' tests of each feature are combined by a meta-analysis, so one that differs in a
#' single cohort has no small `q_value`. In `tidy()`, `cohorts` counts those in which it could be
#' tested, and `agree` those in which `higher_in` is indeed higher. `coef()` is on the common
#' scale of the cohorts, and `chosen` is of five folds that mix them.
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

needs_adapting <- function(fit) !is.null(fit$cohorts) && is_at_home(fit)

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

# The scores of each cohort when it is left out, as a list. `with_path`, a panel's are followed by
# those of each size, and of a blend of all features.
leave_cohorts_out <- function(study, settings, repeats = 1L, with_path = FALSE) {
  call_core(
    rust_leave_cohorts_out, study$parts, study, settings, repeats, study$alignment$in_folds,
    with_path, about = study
  )
}

# The core has `fitted` a blend or a panel to the aligned samples, in folds that mix the cohorts.
blend_of_cohorts <- function(study, fitted, repeats) {
  rule <- study$rules[[1L]]
  refuse_unused(c(repeats = repeats > 1L && !rule$is_panel), "each cohort is left out once")
  scores <- leave_cohorts_out(study, rule$checked, repeats, with_path = TRUE)
  c(
    revise(fitted, path = scores[-1L], tests = study$alignment$tests), list(left_out = scores[[1L]])
  )
}

# The `scores` of folds that mix the cohorts are flattered. They serve only to say where each class
# should lie after adapting.
hold_cohorts_out <- function(study, scores, shifts, left_out) {
  rule <- study$rules[[1L]]
  if (is.null(scores)) {
    abort("A classifier of several cohorts needs its held-out scores.", "Leave `calibrate` out.")
  }
  if (is.null(left_out)) {
    left_out <- leave_cohorts_out(study, rule$checked)[[1L]]
    scores <- calibration_scores(study, rule$checked)
  }
  mixed <- first_repeat(new_scored(study[c("labels", "classes")], scores))
  # A blend's usual sharpness of two classes is for samples like the training ones.
  is_sharpened <- !is.null(rule$own_scores) && length(study$classes) > 2L
  list(
    scores = left_out, temperature = fitted_temperature(study, left_out, is_sharpened),
    cohorts = list(
      mixed = mixed[c("scores", "labels", "classes")], layers = NULL,
      steps = lapply(study$parts, function(part) as.character(part$steps))
    )
  )
}

# The fit with its layer for each training cohort.
with_own_cohorts <- function(fit, study) {
  reversed <- fit$by_cohort$cohort[fit$by_cohort$verdict %in% "reversed"]
  if (length(reversed)) raise_guard("reversed_cohort", reversed)
  layers <- Map(adapt_to_own, study$parts, study$alignment$lines, names(study$parts), list(fit))
  with_documented_fields(revise(
    fit, cohorts = revise(fit$cohorts, layers = layers),
    model = revise(fit$model, preparation = common_preparation(fit, study$parts, layers))
  ))
}

# The steps that all cohorts took, which a new one is to take too.
common_preparation <- function(fit, parts, layers) {
  steps <- fit$cohorts$steps
  fills <- intersect(unlist(steps), steps_with("role", "Fill"))
  common <- union(setdiff(Reduce(intersect, steps), fills), utils::head(fills, 1L))
  if (length(common)) {
    list(
      steps = common, has_batches = FALSE, reads_all = FALSE,
      deviation = if ("scale" %in% common) {
        rowMeans(do.call(cbind, lapply(layers, own_deviations, fit)), na.rm = TRUE)
      },
      libraries = if (any(lengths(lapply(parts, `[[`, "library_sizes")) > 0L)) list()
    )
  }
}

own_deviations <- function(layer, fit) {
  layer$model$preparation$deviation[match(model_features(fit), features_read(layer$model))]
}

# The layer for a training cohort. Its own map is known, and its samples' scores are flattered, so
# they set nothing.
adapt_to_own <- function(study, lines, name, fit) {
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
    rust_adapt, cohort$study, fit$model, class_positions(fit), matched, cohort$mix, FALSE,
    about = study
  )
  found <- with_raw_values(found, cohort$study, matched$columns)
  revise(new_adaptation(fit, cohort, found), labels = NA * labels, own = name)
}

is_cohort_name <- function(value, fit) {
  is_one <- is.atomic(value) && length(value) == 1L
  is_one && !is.null(fit$cohorts) &&
    (composed(as.character(value)) %in% names(fit$cohorts$layers) || !file.exists(format(value)))
}

# The layer of that training cohort. `others` are the further arguments of adapt_classifier().
own_adaptation <- function(fit, name, others) {
  known <- fit$cohorts$layers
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
  known[[place]]
}
