# What all classifiers share. Their fields are declared here, and changed only through revise().

# The `study` has the rule, and `...` are the fields of that rule alone. `held_out` has the training
# samples' scores, one repeat of the folds below another, and `shifts` brings those to the scale of
# predict(). `seen` goes to the guards.
new_classifier <- function(study, model, ..., held_out = NULL, shifts = NULL, seen = NULL,
                           temperature = fitted_temperature(study, held_out)) {
  rule <- study$rules[[1L]]
  guard_study(study)
  model <- with_training_statistics(model, study, can_adapt = !is.null(held_out))
  if (!is.null(study$made_from)) model <- for_raw_samples(model, study$made_from)
  raise_findings(run_guards("fit", c(list(study = study, reference = model$reference), seen)))
  fit <- new_result(
    c(rule$kind, "classifier"), ..., rule_name = rule$name,
    classes = study$classes, sizes = study$sizes, p = study$p, temperature = temperature,
    levels = study$levels, ordered = study$ordered, feature_names = feature_names(study),
    assay = study$assay, experiment = study$experiment, sample_names = sample_names(study),
    layout = study$layout,
    held_out = if (!is.null(held_out)) new_held_out(study, held_out, shifts), model = model,
    note = independence_note(study), fingerprint = study_fingerprint(study, rule)
  )
  declaring(fit, later_fields)
}

# What a cap says of itself. Some rules have such fields too, whose values are then in `replaced`.
cap_fields <- c("error", "interval", "uncapped", "threshold", "protect", "alpha", "confidence")

# Those that capping and adapting fill in.
later_fields <- c(cap_fields, "replaced", "adaptation")

declaring <- function(object, fields) `[<-`(object, setdiff(fields, names(object)), list(NULL))

# What the core scores with: the `parts` of one kind of model, and the `features` that it reads,
# unless it reads all. `reference` is the distribution that the guards compare with, and `moments`
# for adapt_classifier(). The last three judge a single sample, for the blend and the panel.
new_model <- function(parts, features = NULL, preparation = NULL, moments = NULL) {
  c(parts, list(
    features = features, preparation = preparation, reference = NULL, cap = NULL, moments = moments,
    typicality = NULL, ranges = NULL, raw_values = NULL
  ))
}

with_training_statistics <- function(model, study, can_adapt) {
  features <- features_read(model)
  read <- if (is.null(features)) study else select_features(study, features)
  with_moments <- can_adapt && is.null(model$moments)
  if (!with_moments && !is_prepared(read)) read <- sketch_view(read)
  found <- call_on_values(rust_describe_training, read, model, with_moments)
  if (with_moments) model <- revise(model, moments = found$moments)
  revise(model, reference = c(found$reference, list(
    class_sizes = as.double(study$sizes),
    watched = if (!is.null(model$moments)) call_core(rust_watched, model)
  )))
}

# The model with the preparation that its study went through, and with how far out a `single` sample
# lay, if replicates were averaged.
for_raw_samples <- function(model, made_from) {
  model <- revise(model, preparation = made_from$preparation)
  if (made_from$averaged == 1) {
    return(model)
  }
  found <- by_sample(rust_scores, made_from$study, model)
  single <- stats::median(found$statistics[, "distance"])
  revise(model, reference = c(model$reference, list(single = single), made_from["averaged"]))
}

# `findings` are those of the guards that make these scores look too good.
new_held_out <- function(study, scores, shifts) {
  is_first <- seq_len(nrow(scores)) <= study$n
  c(list(
    scores = scores[is_first, , drop = FALSE], labels = study$labels, groups = study$groups,
    shifts = unname(shifts), samples = sample_ids(study), subjects = subject_names(study),
    findings = study$notes$findings, rows = study$rows, n_given = study$n_given,
    group_names = study$group_names, has_row_numbers = has_row_numbers(study),
    repeats = if (!all(is_first)) scores[!is_first, , drop = FALSE]
  ), Filter(length, study[c("batches", "cohorts")]))
}

is_classifier <- function(object) inherits(object, "hdlss_classifier")

require_classifier <- function(fit) {
  if (missing(fit) || !is_classifier(fit)) {
    abort("`fit` must be a classifier of this package.", "Fit one with hdlss().")
  }
}

sample_ids <- function(study) if (is.null(study$sample_names)) study$rows else sample_names(study)

fitted_temperature <- function(study, scores) {
  if (!is.null(scores)) call_core(rust_temperature, scores, study)
}

# The held-out scores on the scale of predict(), with the labels, classes and groups.
require_held_out <- function(fit) {
  held_out <- fit$held_out
  if (is.null(held_out)) {
    abort("This classifier keeps no held-out scores of its training samples.", refit_advice(fit))
  }
  if (length(held_out$shifts)) held_out$scores <- sweep(held_out$scores, 2L, held_out$shifts, "+")
  c(held_out, list(classes = fit$classes))
}

# For whatever sets a threshold or states something by the held-out scores, long after the fit's
# warnings.
recall_findings <- function(fit) raise_findings(fit$held_out[["findings"]])

# As require_held_out(), for all repeats of the folds.
all_held_out <- function(fit) {
  held_out <- require_held_out(fit)
  as_repeats(rbind(held_out$scores, held_out[["repeats"]]), held_out)
}

refit_advice <- function(fit) {
  if (isFALSE(fit[["calibrate"]])) {
    "Refit it with `calibrate = TRUE`."
  } else if (fit$format_version < 2L) {
    "It was saved by an earlier release: refit it."
  } else {
    "It could not be fitted with a sample held out: add samples, at least 3 to a class, and refit."
  }
}

is_capped <- function(fit) !is.null(fit[["model"]][["cap"]])

# What a cap adds to each class's score.
cap_shifts <- function(fit) {
  cap <- fit$model[["cap"]]
  replace(numeric(length(fit$classes)), cap$class, cap$threshold)
}

# Each sample's class number.
decide <- function(fit, scores) {
  cap <- fit$model[["cap"]]
  if (is.null(cap)) {
    call_core(rust_classify, scores, fit$model$thresholds)
  } else {
    call_core(rust_classify_capped, scores, cap$class, cap$threshold)
  }
}

# Scores in which the lowest wins, under a cap too.
capped_scores <- function(fit, scores) {
  if (is_capped(fit)) scores + rep(cap_shifts(fit), each = nrow(scores)) else scores
}

warn_if_short <- function(n_features, features) {
  if (isTRUE(is.finite(n_features) && n_features > length(features))) {
    warn(c(
      "`n_features` is ", with_commas(n_features), ", but only ", with_commas(length(features)),
      " can be used."
    ))
  }
}

# `fingerprint` says what it was made from, if that was a study.
new_result <- function(kind, ..., fingerprint = NULL) {
  fields <- list(..., format_version = format_version, warnings = NULL, fingerprint = fingerprint)
  `class<-`(fields, paste0("hdlss_", c(kind, "result")))
}

# The names of some of a classifier's features, or their numbers if they have none.
feature_labels <- function(fit, features = seq_len(fit$p)) {
  if (is.null(fit$feature_names)) as.character(features) else fit$feature_names[features]
}

features_used <- function(fit) if (is.null(fit[["features"]])) fit$p else length(fit[["features"]])

training_line <- function(fit) {
  paste0(
    "Trained on ", count_of(sum(fit$sizes), "sample"),
    if (has_cohorts(fit)) paste(" of", nrow(fit$by_cohort), "cohorts"), " in ", length(fit$classes),
    " classes, with ", count_of(fit$p, "feature"),
    if (is.null(fit[["note"]])) preparation_phrase(fit$model$preparation), "."
  )
}
