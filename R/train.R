# The one path from a user's input to a classifier that selects or blends.

# `arguments` are the rule's own. `fit(view, settings)` makes the classifier, which then keeps the
# warnings that were raised on the way. `errors` is as for guard_study().
train_classifier <- function(rule, arguments, x, y, data, assay, BPPARAM, groups, prepare, batches,
                             fit, errors = "stated") {
  warnings <- character()
  keep <- function(warning) {
    kind <- sub("^hdlss_", "", class(warning)[[1L]])
    warnings <<- c(warnings, with_names(conditionMessage(warning), kind))
  }
  classifier <- withCallingHandlers(hdlss_warning = keep, {
    view <- read_study(x, y, data, assay, BPPARAM, list(groups = groups, batches = batches))
    rule <- choose_rule(registry$rules[[rule]], view, arguments)
    require_independent(view, rule$fewest[["samples"]], rule$fewest[["groups"]])
    view <- local_readable(view)
    view <- add_preparation(view, prepare, rules = list(rule), errors = errors)
    fit(view, rule$checked)
  })
  classifier$warnings <- warnings
  classifier
}
