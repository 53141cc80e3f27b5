# The one path from a user's input to a classifier.

# `arguments` are the rule's own, and `fit(study, settings)` makes the classifier. One that is not
# to `calibrate` keeps no held-out scores, so nothing can flatter its errors.
train_classifier <- function(rule, arguments, x, y, data, assay, BPPARAM, groups, prepare, batches,
                             fit, calibrate = TRUE) {
  rule <- registry$rules[[rule]]
  errors <- if (rule$states_error) "stated" else "kept"
  if (!check_flag(calibrate, "calibrate")) errors <- "none"
  analyse_study(
    if (rule$averages) {
      study <- read_independent(x, y, data, assay, BPPARAM, groups, prepare, errors)
      revise(study, rules = list(choose_rule(rule, study, arguments)))
    } else {
      read_study(
        x, y, data, assay, BPPARAM, list(groups = groups, batches = batches), list(rule), arguments,
        if (is.null(prepare)) character() else prepare, rule$fewest, errors,
        plan = function(study) list(is_reread = TRUE)
      )
    },
    function(study) fit(study, study$rules[[1L]]$checked)
  )
}

# For the rules that take `cohorts`. Their `fit(study, settings, repeats)` makes the classifier.
train_blend <- function(rule, arguments, x, y, data, assay, BPPARAM, groups, prepare, batches,
                        cohorts, repeats, fit) {
  if (!is.null(cohorts) || (!missing(x) && is_cohort_list(x))) {
    check_backend(BPPARAM)
    design <- list(groups = groups, batches = batches, cohorts = cohorts)
    return(train_on_cohorts(rule, arguments, x, y, data, assay, design, prepare, repeats, fit))
  }
  train_classifier(
    rule, arguments, x, y, data, assay, BPPARAM, groups, prepare, batches,
    function(study, settings) suggest_cohorts(fit(study, settings, repeats))
  )
}

# As new_classifier(), for a rule that has held-out scores only if it is refitted to get them.
new_calibrated <- function(study, settings, calibrate, model, ..., separating = NULL) {
  local_wait("`calibrate = FALSE`, which gives no probabilities,")
  held_out <- if (calibrate) calibration_scores(study, settings)
  new_classifier(
    study, model, ..., calibrate = calibrate, held_out = held_out,
    seen = list(calibration = held_out, separating = separating)
  )
}
