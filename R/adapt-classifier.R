#' Domain adaptation: carry a classifier to another laboratory
#'
#' A classifier often fails on samples that were measured elsewhere, later or on another platform,
#' and may give them all one class. The direction of its signal mostly survives such a move, but the
#' level and the spread of each feature do not. This learns those from a cohort of the new
#' laboratory, and leaves the rule alone: a simple form of domain adaptation. The result classifies
#' that cohort, and any later patient of the same laboratory, one at a time.
#'
#' **It needs the classes' shares in the cohort**, and estimates them unless you give `mix` or `y`.
#' Give those if you can: a weak signal hides the shares, and a cohort of one class is refused only
#' where the classes lay far apart. Labels give the shares and nothing else. So a few reference
#' samples will do, even if all are healthy controls, and [evaluate()][hdlss-evaluate] on the same
#' cohort is still a fair test.
#'
#' **It is this package's own method**: `vignette("methods")` has the details, and the README the
#' evidence. The error that a fit states is no promise in another laboratory, even after adapting.
#'
#' @section The cohort:
#' It needs 3 samples, or groups; more are better, up to about 20, and [typicality][hdlss-augment]
#' takes 19. Failed samples and stray values are named, and left out of the adapting.
#'
#' Features are matched as in [hdlss-input]. One that is absent, does not vary or has a duplicated
#' name favours no class, and later patients need not have it. The matched ones must carry a fifth
#' of the classifier's weight. Any gaps are filled in, now and later.
#'
#' The cohort takes the classifier's own preparation, or its own log if it is clearly of another
#' kind, such as counts for a classifier of logs. A step in `prepare` is added to those. Three names
#' say instead what kind of data the cohort is: `"log_counts"` for counts, `"log"` for intensities,
#' and `"none"` for logs. So `c("none", "impute")` is for logs with gaps.
#'
#' @section Caps and sets:
#' A cap from training does not hold in another laboratory. It is taken anew from the cohort's own
#' labelled samples if they are enough, as [cap_error()] counts them, and is otherwise gone. Capping
#' an adapted classifier and its prediction sets use those samples too, so it takes others to test
#' them. [eddr()] and [mrac()] keep their cut-offs, but not their promises.
#'
#' @param fit A classifier that keeps held-out scores: any but those with `calibrate = FALSE`. If it
#'   was adapted before, this starts again from the original.
#' @param newdata The cohort, in any container of [hdlss-input]. For a classifier of
#'   [several cohorts][hdlss-cohorts] it may be a string, the name of one of those. That gives the
#'   scale which it had in training, but no caps or sets.
#' @param y Its labels, or `NULL`: a vector, the name of a sample column, or one label for all.
#'   Samples without a label are left out, unless you also give `mix`.
#' @param mix A numeric vector of the classes' shares in this cohort, or their counts: in the order
#'   of the classes, or named by class. It is not the prevalence among later patients, for which
#'   `predict()` has `prior`.
#' @param groups Which samples of the cohort belong together: a vector, or a sample column's name.
#' @param prepare A character vector of the steps in [hdlss-prepare], beyond the classifier's own;
#'   or `NULL`.
#' @inheritParams predict.hdlss_classifier
#' @returns A classifier with every method of `fit`, and `adaptation`: a list with the number of
#'   samples `n`, their `mix`, the number of features `matched`, their share of the `weight`, and
#'   the `original` classifier. Its `error`, and any figure or plot without new data, are those of
#'   training; but under a cap, `error` and `confint()` are of the labelled samples that set it.
#'   `plot()` shows the cohort beside the training samples, before and after.
#'
#'   `tidy()` says which features were `matched`. For [hdlss()] and [select_panel()], `coef()` and
#'   the panel's formula are in the new laboratory's units; for other rules, in those of training.
#' @examples
#' means <- rbind(healthy = rep(0, 300), ill = rep(c(1, 0), c(20, 280)))
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 30)
#' fit <- hdlss(study$x, study$y)
#'
#' # Another laboratory measures each feature at another level.
#' levels <- rep(c(1, 0), c(20, 280)) + rnorm(300)
#' cohort <- simulate(hd_population(sweep(means, 2, levels, "+")), sizes = 30)
#' here <- adapt_classifier(fit, cohort$x)
#' here
#' plot(here)
#' evaluate(here, cohort$x, cohort$y)$error
#'
#' # Ten controls will do, and then one patient at a time.
#' here <- adapt_classifier(fit, cohort$x[1:10, ], "healthy")
#' predict(here, cohort$x[60, ])
#' @concept domain adaptation
#' @concept batch effect
#' @concept cross-platform
#' @export
adapt_classifier <- function(fit, newdata, y = NULL, mix = NULL, groups = NULL, prepare = NULL,
                             assay = NULL, data = NULL) {
  fit <- require_classifier(fit)
  if (missing(newdata)) newdata <- NULL
  others <- mget(c("y", "mix", "groups", "prepare", "assay", "data"))
  adapt <- function(original) {
    require_adaptable(original)
    if (is_cohort_name(newdata, original)) {
      return(own_adaptation(original, as.character(newdata), others))
    }
    cohort <- read_cohort(original, newdata, y, mix, groups, prepare, assay, data)
    warn_of_training_samples(original, cohort$study)
    layer <- adapt_to(original, cohort)
    require_same_direction(layer, original)
    if (layer$is_one_class) {
      abort(
        c(
          "The cohort's scores form one cluster. Either it is of one class, or its classes lie ",
          "far closer together than in training."
        ),
        c(
          "Give the classes' rough shares as `mix`, such as `mix = ",
          deparse1(with_names(rep(1, length(fit$classes)), fit$classes)), "` if they are about ",
          "equally common, with 0 for any that it lacks. Or give the labels of some samples as `y`."
        ),
        "OneClass"
      )
    }
    layer
  }
  keeping_warnings(with_layer(fit, "adaptation", adapt), function(adapted, warnings) {
    layer <- revise(adapted$layers$adaptation, warnings = warnings)
    with_layers(adapted, revise(adapted$layers, adaptation = layer))
  })
}

require_adaptable <- function(fit) {
  if (is.null(fit$held_out)) {
    abort(
      "This classifier keeps no held-out scores of its training samples, which adapting needs.",
      refit_advice(fit)
    )
  }
  if (is.null(fit$model$moments)) {
    abort(
      "This classifier was saved by an earlier release, and lacks the means that adapting needs.",
      c("Refit it with ", rule_of(fit)$made_by, "(). It will predict the same.")
    )
  }
}

# Any labels show if the cohort's values run the other way.
require_same_direction <- function(layer, fit) {
  rows <- which(!is.na(layer$labels))
  if (length(unique(layer$labels[rows])) < 2L || !isTRUE(fit$assessment$beats_chance)) {
    return(invisible())
  }
  scored <- scored_in_cohort(layer, fit, rows)
  if (isTRUE(call_core(rust_cohort_limits, scored, 0.95)[[2L, 2L]] < 0.5)) {
    abort(
      "By these labels, the adapted classifier would be wrong more often than right.",
      "Check that `y` is coded as in training, and that higher means more. Negate Ct values."
    )
  }
}

# The share of the mean difference between the classes by which later patients' scores may be off.
most_tilt <- 0.15

# Scores that say where each class should lie, on average, in a cohort that is adapted to.
class_positions <- function(fit) {
  if (is.null(fit$cohorts)) first_repeat(fit$held_out) else fit$cohorts$mixed
}

# The layer. Nearly all cohorts have no missing values, and are not read once more to see that.
adapt_to <- function(fit, cohort) {
  cohort <- without_flat_features(fit, revise(cohort, study = local_readable(cohort$study)))
  attempt <- function(call) {
    study <- cohort$study
    call(rust_adapt, study, fit$model, class_positions(fit), cohort$matched, cohort$mix,
      cohort$is_batch)
  }
  found <- if (!may_have_missing(cohort$study)) attempt(try_core)
  if (is.null(found) || identical(found$kind, "NonFinite")) {
    cohort <- with_missing_filled(cohort)
    found <- attempt(try_core)
  }
  odd <- found$reference$odd
  if (length(odd) && unit_count(cohort$study) - length(odd) >= fewest_to_adapt) {
    raise_guard("odd_in_cohort", cohort$study, odd)
    cohort <- without_flat_features(fit, cohort_part(cohort, -odd))
    found <- attempt(try_core)
  }
  if (length(found$strays$samples)) raise_guard("wild", cohort$study, found$strays)
  if (length(found$flat)) {
    cohort <- without_flat_features(fit, cohort, seq_len(cohort$study$p) %in% found$flat)
    found <- attempt(try_core)
  }
  if (identical(found$kind, "NoVariance")) {
    abort(nothing_varies, flat_remedy)
  }
  if (inherits(found, "hdlss_failure")) raise_cohort_failure(found, cohort$study)
  if (isTRUE(found$tilt > most_tilt) && !isFALSE(fit[["beats_chance"]])) {
    raise_guard("small_cohort", unit_count(cohort$study))
  }
  new_adaptation(fit, cohort, with_raw_values(found, cohort$study, cohort$matched$columns))
}

raise_cohort_failure <- function(failure, study) {
  remedy <- if (failure$kind == "Negative") "If they are, give `prepare = \"none\"`."
  raise_failure(failure, study, c(remedy, remedies[[failure$kind]])[[1L]])
}

# It reads only the features that the cohort has.
adapted_model <- function(fit, cohort, found) {
  columns <- cohort$matched$columns
  parts <- c(found$model, list(thresholds = fit$model[["thresholds"]]))
  fitted <- list(model = parts, features = columns, learnt = found$learnt)
  model <- prepared_model(cohort$study, fitted, cohort$matched$weights)
  model <- with_checks(model, found)
  preparation <- model$preparation
  if (isTRUE(preparation$reads_all)) {
    preparation <- c(preparation, list(present = cohort$present, columns = columns))
  }
  # A cohort without groups may be means too, and single samples then lie as much further out.
  single <- if (takes_means(fit) && is.null(cohort$study$design$groups)) {
    usual <- function(reference) reference$limits[[2L, "distance"]]
    trained <- fit$model$reference
    c(trained["averaged"], single = trained$single - usual(trained) + usual(found$reference))
  }
  reference <- found$reference[names(found$reference) != "odd"]
  sizes <- pmin(as.double(fit$sizes), unit_count(cohort$study) / length(fit$classes))
  revise(
    model, features = cohort$present[columns], preparation = preparation,
    reference = c(reference, list(class_sizes = sizes), single)
  )
}

# By any of these a sample, or its patient, may be known again.
patient_names <- function(study) {
  names <- list(sample_names(study), subject_names(study), names_in_design(study$design, "groups"))
  Filter(function(one) length(one) > 0L && !are_row_numbers(unique(one)), names)
}
