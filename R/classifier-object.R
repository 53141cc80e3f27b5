# A classifier: a fit, which nothing changes, under any layers (see classifier-layers.R).

# The fit's fields are declared here, for new classifiers and for migrated ones alike.
# - own: the fields of its rule alone, such as `features`;
# - model: what the core scores with; reading: the assay, experiment and layout of its table;
# - promise: for a rule whose cut-offs are to hold an error, what they are to hold;
# - held_out: the training samples' scores, from new_scored(); assessment: their figures;
# - cohorts: for a fit of several, what adapting needs of them;
# - provenance: from new_provenance().
new_fit <- function(own, classes, sizes, p, levels, ordered, feature_names, note, fingerprint,
                    model, temperature, reading, promise, held_out, cohorts, provenance) {
  fields <- mget(names(formals(new_fit))[-1L])
  fit <- c(own, fields, list(
    assessment = NULL, layers = list(), documented = NULL, format_version = format_version
  ))
  with_documented_fields(revise(fit, assessment = assess_fit(fit)))
}

# How a fit was made.
# - rule: its name in the table of rules; version: the release;
# - names, subjects, rows: each sample's own name, its patient's, and its place among the `n_given`;
# - reordered: the argument whose rows were in another order; digests: see known_samples();
# - warnings: those that it gave; findings: those of the guards that flatter its errors;
# - missing: how many values were filled in; feature_data: the text about its leading features;
# - actions: what was done unasked, in words;
# - feature_labels: a label such as a gene's symbol for each feature, or "";
# - positive: the class that a framework called so;
# - lacks: what an earlier release did not keep; methods: any sentence on what that one did.
new_provenance <- function(rule, version, names, subjects, rows, n_given, has_row_numbers, findings,
                           missing, feature_data, warnings = NULL, positive = NULL, lacks = NULL,
                           methods = NULL, reordered = NULL, digests = NULL,
                           feature_labels = NULL, actions = NULL) {
  mget(names(formals(new_provenance)))
}

# The classifier of a `study`, which has the rule. `...` are the fields of that rule alone. `scores`
# are of samples that were held out in folds, to which predict() would add any `shifts`; and any
# cohorts may have been `left_out` already, and the data `described`. `seen` goes to the guards.
new_classifier <- function(study, model, ..., scores = NULL, shifts = NULL, left_out = NULL,
                           promise = NULL, seen = NULL, described = NULL, .own = list(...)) {
  rule <- study$rules[[1L]]
  scheme <- scheme_of(study)
  guard_study(study)
  model <- with_training_statistics(model, study, can_adapt = !is.null(scores), described)
  if (!is.null(study$made_from)) model <- for_raw_samples(model, study$made_from)
  raise_findings(run_guards("fit", c(list(study = study, reference = model$reference), seen)))
  held <- scheme$hold_out(study, scores, shifts, left_out)
  is_blend <- !is.null(rule$own_scores)
  fit <- new_fit(
    .own, study$classes, study$sizes, study$p, study$levels, study$ordered, feature_names(study),
    independence_note(study), study_fingerprint(study, rule), model, held$temperature,
    reading_of(study), promise, if (!is.null(held$scores)) new_scored(study, held$scores),
    held$cohorts,
    new_provenance(
      rule$name, state$version, sample_names(study), subject_names(study), study$rows,
      study$n_given, has_row_numbers(study), study$notes$findings,
      missing = if (is_blend) filled_count(study),
      feature_data = if (is_blend) leading_feature_data(study, .own$features),
      reordered = study$sheet$reordered, digests = training_digests(study, model),
      feature_labels = study$feature_labels
    )
  )
  scheme$finish(fit, study)
}

reading_of <- function(view) view[c("assay", "experiment", "layout")]

with_provenance <- function(fit, ...) {
  with_documented_fields(revise(fit, provenance = revise(fit$provenance, ...)))
}

# The fields that the help pages promise, and the S3 class. They are copies, made here alone: from
# the fit, and then from each layer in turn.
with_documented_fields <- function(fit) {
  rule <- rule_of(fit)
  fit <- unclass(fit)[!names(fit) %in% fit$documented]
  shown <- list(
    rule = rule$name, prepare = as.character(model_of(fit)$preparation$steps),
    warnings = fit$provenance$warnings
  )
  if (!is.null(fit$assessment$limits)) shown <- c(shown, stated_fields(fit$assessment))
  shown[names(fit$promise)] <- fit$promise
  genes <- reference_columns(model_of(fit))
  if (length(genes)) shown$reference_features <- feature_labels(fit, genes)
  kinds <- character()
  for (name in names(fit$layers)) {
    entry <- registry$layers[[name]]
    own <- entry$fields(fit$layers[[name]], fit, shown)
    shown[names(own)] <- own
    kinds <- c(kinds, entry$kind)
  }
  fields <- c(revise(fit, documented = names(shown)), shown)
  `class<-`(fields, paste0("hdlss_", c(kinds, rule$kind, "classifier", "result")))
}

stated_fields <- function(assessment) {
  names <- c("error", "auc", "beats_chance", "alike", "repeats", "by_cohort", "next_cohort")
  c(
    assessment[names(assessment) %in% names], list(interval = class_limits(assessment$limits)),
    assessment[["trend"]]["concordance"]
  )
}

# What the core scores with: the `parts` of one kind of model, and the `features` that it reads,
# unless it reads all. `reference` is the distribution that the guards compare with, and `moments`
# are for adapt_classifier(). The last three judge a single sample, for the blend and the panel.
new_model <- function(parts, features = NULL, preparation = NULL, moments = NULL) {
  c(parts, list(
    features = features, preparation = preparation, reference = NULL, moments = moments,
    typicality = NULL, ranges = NULL, raw_values = NULL
  ))
}

with_training_statistics <- function(model, study, can_adapt, found = NULL) {
  with_moments <- can_adapt && is.null(model$moments)
  if (is.null(found)) {
    features <- features_read(model)
    read <- if (is.null(features)) study else select_features(study, features)
    if (!with_moments && !is_prepared(read)) read <- sketch_view(read)
    found <- call_on_values(rust_describe_training, read, model, with_moments)
  }
  if (with_moments) model <- revise(model, moments = found$moments)
  revise(model, reference = c(
    found$reference, list(class_sizes = as.double(study$sizes), watched = found$watched)
  ))
}

# The model with the preparation that its study went through, and with how far out a `single` sample
# lay, if replicates were averaged.
for_raw_samples <- function(model, made_from) {
  model <- revise(model, preparation = made_from$preparation)
  if (made_from$averaged == 1) {
    return(model)
  }
  single <- stats::median(by_sample(made_from$study, model)$statistics[, "distance"])
  revise(model, reference = c(model$reference, list(single = single), made_from["averaged"]))
}

is_classifier <- function(object) inherits(object, "hdlss_classifier")

# The user's `fit`, in today's format.
require_classifier <- function(fit) {
  if (missing(fit) || !is_classifier(fit)) {
    abort("`fit` must be a classifier of this package.", "Fit one with hdlss().")
  }
  upgrade(fit)
}

fitted_temperature <- function(study, scores, is_sharpened = FALSE) {
  if (!is.null(scores)) {
    call_core(rust_temperature, new_scored(study, scores), is_sharpened, odds_floor(study))
  }
}

# The held-out scores of all repeats, as predict() would give them before any cap.
all_held_out <- function(fit) {
  if (is.null(fit$held_out)) {
    abort("This classifier keeps no held-out scores of its training samples.", refit_advice(fit))
  }
  terms <- in_force(fit, "held_out_terms")
  revise(fit$held_out, scores = layered_scores(fit, fit$held_out$scores, terms))
}

first_held_out <- function(fit) first_repeat(all_held_out(fit))

# Each training sample's name, or else its row.
training_ids <- function(fit) Find(length, fit$provenance[c("names", "rows")])

# For whatever sets a threshold or states something by the held-out scores, long after the fit's
# warnings.
recall_findings <- function(fit) raise_findings(fit$provenance$findings)

was_not_kept <- function(fit, what) what %in% fit$provenance$lacks

refit_advice <- function(fit) {
  if (isFALSE(fit[["calibrate"]])) {
    "Refit it with `calibrate = TRUE`."
  } else if (was_not_kept(fit, "design")) {
    "It was saved by an earlier release: refit it."
  } else {
    "It could not be fitted with a sample held out: add samples, at least 3 to a class, and refit."
  }
}

# Any result but a classifier. `fingerprint` says what it was made from, if that was a study.
new_result <- function(kind, ..., fingerprint = NULL) {
  fields <- list(..., format_version = format_version, warnings = NULL, fingerprint = fingerprint)
  `class<-`(fields, paste0("hdlss_", c(kind, "result")))
}

# The names of some of a classifier's features, or their numbers if they have none.
feature_labels <- function(fit, features = seq_len(fit$p)) {
  if (is.null(fit$feature_names)) as.character(features) else fit$feature_names[features]
}

features_used <- function(fit) if (is.null(fit[["features"]])) fit$p else length(fit[["features"]])

# Steps that are all named in what is `said` beside it are not repeated.
training_line <- function(fit, said = NULL) {
  kept <- fit$model$preparation
  is_said <- vapply(quoted(kept$steps), grepl, NA, toString(said), fixed = TRUE)
  if (all(is_said)) kept$steps <- NULL
  groups <- fit$held_out$design$groups
  paste0(
    "Trained on ", count_of(sum(fit$sizes), "sample"),
    if (length(groups) && max(groups) < length(groups)) paste0(" (", max(groups), " groups)"),
    scheme_of(fit$held_out)$extent(fit), " in ",
    length(fit$classes), " classes, with ", count_of(fit$p, "feature"),
    if (is.null(fit$note)) preparation_phrase(kept), "."
  )
}
