# The one path from a user's input to a classifier that selects or blends.

# `arguments` are the rule's own, and `fit(view, settings)` makes the classifier. One that is not to
# `calibrate` keeps no held-out scores, so nothing can flatter its errors.
train_classifier <- function(rule, arguments, x, y, data, assay, BPPARAM, groups, prepare, batches,
                             fit, calibrate = TRUE) {
  errors <- if (check_flag(calibrate, "calibrate")) "stated" else "none"
  keeping_warnings({
    view <- read_study(x, y, data, assay, BPPARAM, list(groups = groups, batches = batches))
    rule <- choose_rule(registry$rules[[rule]], view, arguments)
    require_independent(view, rule$fewest[["samples"]], rule$fewest[["groups"]])
    view <- add_preparation(view, prepare, list(rule), errors = errors, is_read_often = TRUE)
    fit(view, rule$checked)
  })
}

# As new_classifier(), for a rule that has held-out scores only if it is refitted to get them.
new_calibrated <- function(kind, view, settings, calibrate, model, ...) {
  held_out <- if (calibrate) calibration_scores(view, settings)
  warn_if_lopsided(view, held_out)
  new_classifier(kind, view, model, ..., calibrate = calibrate, held_out = held_out)
}
