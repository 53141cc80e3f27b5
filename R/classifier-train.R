# The one path from a user's input to a classifier that selects or blends.

# `arguments` are the rule's own, and `fit(view, settings)` makes the classifier. `errors` is as for
# guard_study().
train_classifier <- function(rule, arguments, x, y, data, assay, BPPARAM, groups, prepare, batches,
                             fit, errors = "stated") {
  keeping_warnings({
    view <- read_study(x, y, data, assay, BPPARAM, list(groups = groups, batches = batches))
    rule <- choose_rule(registry$rules[[rule]], view, arguments)
    require_independent(view, rule$fewest[["samples"]], rule$fewest[["groups"]])
    view <- add_preparation(view, prepare, list(rule), errors = errors, is_read_often = TRUE)
    fit(view, rule$checked)
  })
}
