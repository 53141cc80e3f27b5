# The table of layers: what is done to a classifier after its fit, such as adapting or a cap.
#
# A layer is a list of its own data, in `fit$layers`. It overwrites nothing, but may have *parts*
# that predict() takes in place of those beneath it:
# - model, reading: as the fit's, for another laboratory;
# - cap: the protected `class` and its `threshold`; assessment: the figures that then hold;
# - shifts: a number for each class, which is added to its score. Those of all layers add up.
#
# Its entry has the functions below, which all take `(layer, fit, ...)` and may give NULL.
# - rescore(scores, terms): the scores, if it does more than shift them; see layered_scores();
# - fields(shown): the documented fields, given those `shown` beneath it;
# - renew(): the classifier with this layer made anew, after one beneath it has changed;
# - report(): the arguments of new_report(), if it is the lowest layer that has any; lines(): what
#   it adds to a report that it does not lead; lead(): a sentence that opens the fit's own report;
# - tidy(table): the table of tidy(), as this layer leaves it; glance(): further columns;
# - note(): a sentence for a file or a patient's sheet; phrase(): words for the heading of a rule;
#   caveat() and methods(): sentences for the top of the page, and for its methods;
# - digest(): the numbers by which a page knows results of this layer;
# - code(call): the `call` that fits the classifier beneath, within the one that adds this layer;
# - gap_advice(): how to have gaps filled in, if refitting is not the way;
# - threshold_scores(): the labelled scores that set thresholds, if the held-out ones cannot;
# - count_seen(study, scores, labelled): how many of some samples it was made from.
# `plots` are functions of the classifier, named by type, and `kind` is a further S3 class. One that
# `holds_anywhere` is no part of what was done for another laboratory.
new_layer_entry <- function(renew, digest, fields = nothing, report = nothing, lines = nothing,
                            tidy = nothing, glance = nothing, note = nothing, phrase = nothing,
                            caveat = nothing, methods = nothing, code = nothing,
                            gap_advice = nothing, threshold_scores = nothing, count_seen = nothing,
                            rescore = nothing, lead = nothing, plots = list(), kind = NULL,
                            holds_anywhere = FALSE) {
  mget(names(formals(new_layer_entry)))
}

nothing <- function(...) NULL

# From the fit upwards.
built_in_layers <- function() {
  list(
    clinical = clinical_entry(), adaptation = adaptation_entry(), cap = cap_entry(),
    lost_cap = lost_cap_entry(), prevalence = prevalence_entry()
  )
}

with_layers <- function(fit, layers) {
  with_documented_fields(revise(fit, layers = if (length(layers)) layers else list()))
}

without_layers <- function(fit) with_layers(fit, list())

# Only to score with: its documented fields stay as they were.
lacking_layer <- function(fit, name) revise(fit, layers = fit$layers[names(fit$layers) != name])

layers_beneath <- function(fit, name) {
  order <- names(registry$layers)
  with_layers(fit, fit$layers[match(names(fit$layers), order) < match(name, order)])
}

# The classifier with the layer that `make(beneath)` gives, in place of any of that `name`. Those
# above it were made for what lay beneath them, and are made anew.
with_layer <- function(fit, name, make) {
  beneath <- layers_beneath(fit, name)
  layered <- with_layers(beneath, c(beneath$layers, with_names(list(make(beneath)), name)))
  for (above in setdiff(names(fit$layers), names(layered$layers))) {
    layered <- registry$layers[[above]]$renew(fit$layers[[above]], layered)
  }
  layered
}

# The topmost `part` of that name.
in_force <- function(fit, part) {
  found <- fit[[part]]
  for (layer in fit$layers) if (!is.null(layer[[part]])) found <- layer[[part]]
  found
}

model_of <- function(fit) in_force(fit, "model")

with_model <- function(fit, model) {
  top <- max(0L, which(has_own_model(fit)))
  if (top == 0L) {
    return(revise(fit, model = model))
  }
  revise(fit, layers = `[[<-`(fit$layers, top, revise(fit$layers[[top]], model = model)))
}

# What one function of the entries gives for each layer, from the fit upwards, without any NULL.
from_layers <- function(fit, what, ...) {
  ask <- function(layer, name) registry$layers[[name]][[what]](layer, fit, ...)
  Filter(Negate(is.null), Map(ask, fit$layers, names(fit$layers)))
}

words_from_layers <- function(fit, what) unlist(from_layers(fit, what), use.names = FALSE)

# Those of some layers that it has, for a sentence.
layer_names <- function(fit, among = names(fit$layers)) {
  sub("clinical", "clinical values", intersect(names(fit$layers), among), fixed = TRUE)
}

# The topmost answer, or NULL.
from_top_layer <- function(fit, what) Find(length, from_layers(fit, what), right = TRUE)

# A `value` after each layer has had its turn at changing it.
through_layers <- function(fit, what, value) {
  for (name in names(fit$layers)) {
    changed <- registry$layers[[name]][[what]](fit$layers[[name]], fit, value)
    if (!is.null(changed)) value <- changed
  }
  value
}

# Whether it takes samples that were measured as those of training were.
is_at_home <- function(fit) !any(has_own_model(fit))

has_own_model <- function(fit) vapply(fit$layers, function(layer) !is.null(layer[["model"]]), NA)

# For whatever is said of the training samples: without the layers for another laboratory.
as_trained <- function(fit) {
  if (is_at_home(fit)) {
    return(fit)
  }
  holds <- vapply(registry$layers[names(fit$layers)], `[[`, NA, "holds_anywhere")
  with_layers(fit, fit$layers[holds | cumsum(has_own_model(fit)) == 0L])
}

# The figures of the held-out samples, with one more layer on top.
assess_under <- function(fit, name, layer) {
  trained <- as_trained(fit)
  assess_fit(revise(trained, layers = `[[<-`(trained$layers, name, layer)))
}

with_shifts <- function(scores, shifts) {
  if (length(shifts)) scores + rep(unname(shifts), each = nrow(scores)) else scores
}

# The model's scores as the layers leave them, before any cap. Probabilities are of these. `terms`
# are those of the samples' clinical values.
layered_scores <- function(fit, scores, terms = NULL) {
  for (name in names(fit$layers)) {
    layer <- fit$layers[[name]]
    rescored <- registry$layers[[name]]$rescore(layer, fit, scores, terms)
    scores <- with_shifts(if (is.null(rescored)) scores else rescored, layer[["shifts"]])
  }
  scores
}

# What a cap adds to each class's score, so that the lowest still wins; or NULL.
cap_shifts <- function(cap, classes) {
  if (!is.null(cap)) replace(numeric(length(classes)), cap$class, cap$threshold)
}

capped_scores <- function(fit, scores) {
  with_shifts(scores, cap_shifts(in_force(fit, "cap"), fit$classes))
}

# All that each layer adds to the model's scores, named by layer.
shifts_by_layer <- function(fit) {
  own <- function(layer) c(layer[["shifts"]], cap_shifts(layer[["cap"]], fit$classes))
  Filter(length, lapply(fit$layers, own))
}

# How scores become classes, as the core reads it.
decision_of <- function(fit) {
  list(cap = in_force(fit, "cap"), thresholds = model_of(fit)[["thresholds"]])
}

# Each sample's class number.
decide <- function(fit, scores) classify(scores, decision_of(fit))

classify <- function(scores, decision = NULL) call_core(rust_classify, scores, decision)
