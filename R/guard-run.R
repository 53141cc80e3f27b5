#' Warnings of data leakage, replicates and other silent mistakes
#'
#' Where [hdlss()] and [select_panel()] know the remedy they [apply it][hdlss-prepare], unless you
#' name the steps yourself. They warn where the data cannot tell a mistake from a sound study. If
#' that would flatter an error, the result opens with "POSSIBLE LEAK" wherever it is shown.
#'
#' Each warning has a class of its own, so that it can be silenced alone, as in
#' `suppressWarnings(fit, classes = "hdlss_replicates")`. All also have the class `hdlss_guard`.
#'
#' | Class | Means |
#' |---|---|
#' | `hdlss_replicates` | there are copies or replicates, and no `groups` |
#' | `hdlss_synthetic` | samples were made from others, by SMOTE |
#' | `hdlss_picked` | the features were selected with the labels, before the call |
#' | `hdlss_filled_by_class` | missing values were imputed, or samples normalised, class by class |
#' | `hdlss_drift` | the values drift along the rows, and the classes come one after another |
#' | `hdlss_class_gaps` | missing values follow the classes, and `"impute"` hides that |
#' | `hdlss_zeros` | zeros stand for missing values |
#' | `hdlss_depth` | one class was sequenced deeper, or has fewer zeros |
#' | `hdlss_logged` | a step for counts is given logs, in training or as `newdata` |
#' | `hdlss_proportions` | `"log"` or a step for counts is given proportions |
#' | `hdlss_dominant` | one feature is nearly the whole library |
#' | `hdlss_drowned` | a strong feature is ignored, because its unit is small |
#' | `hdlss_leak` | a feature fixes the label, or is an ID or the row number |
#' | `hdlss_scale` | some of `newdata` is on another scale, or has moved a little |
#' | `hdlss_moved_features` | a few features of `newdata` have moved far, and the rest have not |
#' | `hdlss_odd` | some samples, in training or new, are unlike the others |
#' | `hdlss_wild` | a wild value moves a sample's call, or [adapt_classifier()] left one out |
#' | `hdlss_kind` | a new sample is not whole counts, is all between 0 and 1, or is a blank |
#' | `hdlss_unknown_labels` | a cohort lacks a class, and has labels that training lacked |
#' | `hdlss_overlap` | a test shares names or patients with training or a cap; or cohorts do |
#' | `hdlss_reversed` | a cohort's AUC is well under 0.5 |
#' | `hdlss_withheld` | a new sample [gets no class][hdlss-withheld] |
#' | `hdlss_positive` | `prevalence` does not say whose it is |
#' | `hdlss_small_cohort` | a cohort is too small to adapt this rule to |
#' | `hdlss_lost_cap` | a cap did not survive [adapt_classifier()] |
#' | `hdlss_names` | values have names or IDs, but can only be matched by position |
#' | `hdlss_declared_missing` | codes that haven declares missing were taken as missing |
#' | `hdlss_far_values` | a covariate has a value far from the rest, such as 999 |
#' | `hdlss_no_distance` | a pilot shows too little to project its error to larger sizes |
#' | `hdlss_single` | a classifier of averaged replicates is given single samples |
#' | `hdlss_lopsided` | a rule sacrifices one class to another |
#' | `hdlss_one_class_batch` | a batch holds a single class |
#' | `hdlss_filled` | features, or most of a sample, had to be filled in |
#' | `hdlss_assay` | the assay of `newdata` is not the one trained on |
#' | `hdlss_rare_class` | a fold of tidymodels, mlr3 or caret has too few of a class |
#'
#' @section What they can miss:
#' Silence is no proof. Most checks read up to 1,024 features of up to 2,048 samples.
#' * Replicates are found when they lie clearly closer than other samples. Weakly related ones take
#'   16 to 512 samples and some hundreds of features, and large groups 40 samples. Paired designs,
#'   replicates of only a few samples and data with under 30 features are missed, and so are
#'   replicate spectra that are not in neighbouring rows. If the samples are independent after all,
#'   `groups = seq_along(y)` says so.
#' * Selection by a t-test or the like is seen from 10 features up. Selection by fold change alone,
#'   or by a lasso, can pass.
#' * Imputation by class is seen where it put one value in each class: not if it drew at random, or
#'   used the nearest neighbours. SMOTE is seen unless the data were transformed afterwards.
#' * [geomclass()] and [fisher_lda()] state no error, and skip the slower of these checks.
#' * Zeros that stand for missing values are seen only if the other values begin above 4 after any
#'   log, which data on the log10 scale may not.
#' * In proportions or CPM, unequal depth is seen only by its zeros, and cannot be thinned: give the
#'   counts. A copy of the labels with a typo or with noise passes for a marker, and a code such as
#'   999 or 40 for a failed well passes for a value.
#' * A drift is seen only if the rows are in the order of the run.
#' * Batch correction that was given the outcome is not seen at all: see `vignette("hdlss")`.
#'
#' A training sample is *odd* if its prepared values are far from the others' in up to 256 of the
#' rule's features, or if its library is under a thirtieth of the usual size. This takes a rule with
#' 20 features, and finds at most two samples, or a tenth of them. They are kept, since leaving them
#' out would flatter the error. For new samples, see [hdlss-withheld].
#'
#' A copy of the labels, or a row number, is reported only where chance would rarely give one, which
#' takes about 20 samples.
#' @name hdlss-guards
NULL

# The table of guards. Every warning about a user's data is an entry, in the file of its stage.
#
# - find(seen): its evidence as a sentence, or NULL;
# - harm, remedy: further sentences. Its class is the entry's name, unless it has a `class`;
#   NA is for a plain warning, which silencing the guards does not hide;
# - stages: "study", "fit", "newdata", "cohort", "cohorts" or "adapting";
# - flatters: whether its only harm is to make errors look too good;
# - is_expensive: whether it is spared where no error is stated, for the sake of speed;
# - refuses: whether it is an error; in training, only where the preparation was left to us;
# - unless: earlier guards that would explain it.
new_guard <- function(find, harm, remedy, stages = "study", flatters = FALSE, is_expensive = FALSE,
                      refuses = FALSE, unless = NULL, class = NULL) {
  as.list(environment())
}

# For evidence that turns up in other work. That calls raise_guard(), with what `says()` takes.
raised_guard <- function(says, remedy = NULL, harm = NULL, class = NULL) {
  new_guard(says, harm, remedy, stages = NULL, class = class)
}

built_in_guards <- function() {
  c(
    input_guards(), study_guards(), fit_guards(), sample_guards(), cohort_guards(),
    cohorts_guards(), adapting_guards()
  )
}

# What a pass over the values has seen is kept for the guards, whichever copy of the study it read.
note <- function(study, ...) list2env(list(...), study$notes)

awaits_guards <- function(study) !is.null(study[["notes"]]$errors)

# Runs a study's guards, once. Some findings only make errors look too good. The noted `errors` say
# whether the caller has "stated" any, so that these are raised; has "kept" held-out scores for
# later, so that they are only noted; or has "none".
guard_study <- function(study) {
  if (!awaits_guards(study)) {
    return(invisible())
  }
  errors <- study$notes$errors
  note(study, errors = NULL)
  found <- run_guards("study", seen_of(study, errors == "stated"), function(guard) {
    errors == "stated" || !(guard$is_expensive || (errors == "none" && guard$flatters))
  })
  if (isTRUE(study$notes$is_automatic)) refuse_findings(found, study$steps)
  is_kept <- vapply(registry$guards[names(found)], `[[`, NA, "flatters")
  note(study, findings = if (any(is_kept)) found[is_kept])
  raise_findings(if (errors == "stated") found else found[!is_kept])
}

refuse_findings <- function(found, steps) {
  for (name in Filter(function(name) registry$guards[[name]]$refuses, names(found))) {
    abort(paste(c(found[[name]], registry$guards[[name]]$harm), collapse = " "), c(
      registry$guards[[name]]$remedy, " To go on as it is, name the steps: ",
      "`prepare = ", deparse1(if (length(steps)) steps else "none"), "`."
    ))
  }
}

seen_of <- function(study, is_wide = TRUE, fit = NULL, set_cap = 0L) {
  delayedAssign("glimpse", {
    if (is.null(study[["notes"]]$glimpse)) take_glimpse(study, is_wide) else study$notes$glimpse
  })
  environment()
}

# The warnings that a result opens with, since its figures may be too good.
leak_classes <- c(
  "leak", "picked", "filled_by_class", "synthetic", "replicates", "depth", "drift", "overlap",
  "class_gaps"
)

# The evidence of the first such, of a result or of the fit under its layers; or NULL.
leak_of <- function(result) {
  warnings <- if (is_classifier(result)) result$provenance$warnings else result[["warnings"]]
  found <- match(leak_classes, names(warnings))
  if (!all(is.na(found))) sub("\n.*", "", warnings[[found[!is.na(found)][[1L]]]])
}

# The evidence in words of each guard of a `stage` that has some.
run_guards <- function(stage, seen, is_run = function(guard) TRUE) {
  found <- list()
  # The whole study has been through them, and each of its parts would repeat them.
  for (name in if (!state$is_refit) names(registry$guards)) {
    guard <- registry$guards[[name]]
    is_due <- any(guard$stages == stage) && is_run(guard)
    evidence <- if (is_due && !any(guard$unless %in% names(found))) guard$find(seen)
    if (length(evidence)) found[[name]] <- paste(evidence, collapse = "")
  }
  found
}

# The warning of each finding, by the name of its guard.
finding_messages <- function(found) {
  vapply(intersect(names(found), names(registry$guards)), function(name) {
    guard <- registry$guards[[name]]
    join_lines(c(found[[name]], if (length(guard$harm)) " ", guard$harm), guard$remedy)
  }, "")
}

raise_findings <- function(found) {
  messages <- if (length(found)) finding_messages(found)
  for (name in names(messages)) {
    class <- registry$guards[[name]]$class
    warn(messages[[name]], classes = if (!anyNA(class)) c(if (is.null(class)) name, class, "guard"))
  }
}

raise_guard <- function(name, ...) {
  guard <- registry$guards[[name]]
  if (!is.null(guard)) raise_findings(with_names(list(guard$find(...)), name))
}

# Small views of the study, `raw` and `prepared`, and which of its `samples` they have.
take_glimpse <- function(view, is_wide) {
  if (is_delayed(view) || !(is_wide || is_prepared(view))) view <- sketch_view(view)
  seen <- call_core(rust_glimpse, view, is_wide)
  if (!is.null(seen)) {
    part <- select_features(select_samples(view, seen$samples), seen$features)
    raw <- with_values(part, seen$raw, "dense")
    prepared <- if (is.null(seen$prepared)) raw else `[[<-`(raw, "values", seen$prepared)
    list(raw = raw, prepared = prepared, samples = seen$samples)
  }
}

# The `statistics`, `samples` and `features` that one of the core's detectors finds; or NULL.
detect <- function(name, view) if (!is.null(view)) call_core(rust_detect, view, name)

# A view from which the core takes its sketch: a few features, spread over the data.
sketch_view <- function(view) {
  if (!view$storage %in% c("delayed", "columns")) {
    return(view)
  }
  sketch <- select_features(view, call_core(rust_sketch_features, view$p))
  if (is.null(view$notes$sketch)) {
    in_memory(sketch)
  } else {
    with_values(sketch, view$notes$sketch, "dense")
  }
}
