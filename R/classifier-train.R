# The one path from a user's input to a classifier.

# `arguments` are the rule's own, and `fit(study, settings)` makes the classifier. `design` has the
# arguments for those parts of a design that the rule takes. One that is not to `calibrate` keeps no
# held-out scores, so nothing can flatter its errors.
train_classifier <- function(rule, arguments, x, y, data, assay, BPPARAM, design, prepare, fit,
                             calibrate = TRUE, feature_labels = NULL, clinical = character()) {
  rule <- registry$rules[[rule]]
  errors <- if (rule$states_error) "stated" else "kept"
  if (!check_flag(calibrate, "calibrate")) errors <- "none"
  has_cohorts <- !is.null(design$cohorts) ||
    ("cohorts" %in% names(design) && !missing(x) && is_cohort_list(x))
  analyse_study(
    if (rule$averages && !has_cohorts) {
      study <- read_independent(x, y, data, assay, BPPARAM, design$groups, prepare, errors)
      revise(study, rules = list(choose_rule(rule, study, arguments)))
    } else {
      read_study(
        x, y, data, assay, BPPARAM, design, list(rule), arguments,
        if (is.null(prepare)) character() else prepare, rule$fewest, errors,
        plan = function(study) list(is_reread = TRUE), feature_labels = feature_labels,
        clinical = clinical
      )
    },
    function(study) with_clinical_layer(fit(study, study$rules[[1L]]$checked), study)
  )
}

# As new_classifier(), for a rule that has held-out scores only if it is refitted to get them.
new_calibrated <- function(study, settings, calibrate, model, ..., separating = NULL) {
  local_wait("`calibrate = FALSE`, which gives no probabilities,")
  scores <- if (calibrate) calibration_scores(study, settings)
  new_classifier(
    study, model, ..., calibrate = calibrate, scores = scores,
    seen = list(calibration = scores, separating = separating)
  )
}
