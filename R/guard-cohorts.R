# The guards of a study of several cohorts, and what points to such a study.

cohorts_guards <- function() {
  own_ids <- "If they are other people with the same IDs, give them IDs of their own."
  list(
    shared_patients = raised_guard(
      shared_patients_sentence, own_ids, class = "overlap",
      c(
        "None is scored by a classifier that saw them, and each counts once in the features' ",
        "tests. But they count in the errors of both cohorts, whose intervals are then too narrow."
      )
    ),
    same_names = raised_guard(
      shared_patients_sentence, c("If they are the same, give their names as `groups`. ", own_ids),
      class = "overlap", c(
        "That goes only by the samples' names, and is true of so many that they are taken as ",
        "different people. If they are not, the errors look far better than they are."
      )
    ),
    shared_replicates = new_guard(
      find_shared_replicates, "A classifier knows such a patient again, and looks too good.",
      "Keep each patient in one cohort only, or say which belong together as `groups`.", "cohorts",
      class = "overlap"
    ),
    reversed_cohort = raised_guard(
      function(names) c("The classifier is reversed in ", and_list(quoted(names)), "."),
      "Check which label is which there. For Ct values, give their negatives.",
      "The usual causes are swapped labels, and values that fall as expression rises.", "reversed"
    ),
    own_cohort = raised_guard(
      function(name) c("Some samples are named as in the training cohort ", quoted(name), "."),
      c("For a training cohort, give adapt_classifier() just its name. ", own_ids),
      "Their scores are flattered, and so would be any cap or set from them.", "overlap"
    )
  )
}

# `found` is from shared_patients().
shared_patients_sentence <- function(study, found) {
  keys <- found$keys
  names <- found$names
  spanning <- found$spanning
  pair <- spanning[keys[spanning] == keys[[spanning[[1L]]]]]
  pair <- pair[!duplicated(study$design$cohorts[pair])][1:2]
  is_named <- !anyNA(names[pair]) && names[[pair[[1L]]]] == names[[pair[[2L]]]]
  c(
    count_of(length(unique(keys[spanning])), "patient is", "patients are"),
    " in more than one cohort, such as ", if (is_named) {
      quoted(names[[pair[[1L]]]])
    } else {
      c(names_in(study, "sample", pair), ", which have the same values,")
    }, " in ", and_list(quoted(study$design$names$cohorts[study$design$cohorts[pair]])), "."
  )
}

find_shared_replicates <- function(seen) {
  study <- seen$study
  found <- detect("replicates", seen$glimpse$prepared)
  pairs <- matrix(seen$glimpse$samples[found$samples], 2L)
  is_apart <- function(keys) keys[pairs[1L, ]] != keys[pairs[2L, ]]
  is_shared <- is_apart(study$design$cohorts) & is_apart(unit_numbers(study))
  if (isTRUE(mean(is_shared) > 0.5)) {
    c(
      "The cohorts seem to have the same patients, such as ",
      names_in(study, "sample", sort(pairs[, is_shared, drop = FALSE][, 1L])), "."
    )
  }
}

warn_of_training_samples <- function(fit, study) {
  known <- fit$cohorts$layers
  names <- unlist(patient_names(study))
  counts <- vapply(known, function(own) length(intersect(unlist(own$names), names)), 0L)
  if (any(counts > 0L)) raise_guard("own_cohort", names(known)[[which.max(counts)]])
}

# A few large batches, whose features' means lie further apart than this many deviations.
like_cohorts <- c(most = 12, size = 15, shift = 0.35)

suggest_cohorts <- function(fit) {
  sizes <- tabulate(c(fit$held_out$design$batches, 0L))
  is_open <- !is.null(rule_of(fit)$own_scores) && length(sizes) %in% 2:like_cohorts[["most"]] &&
    stats::median(sizes) >= like_cohorts[["size"]] && !state$is_refit && is_within_batches(fit)
  if (is_open) {
    some <- call_core(rust_sketch_features, fit$p)
    part <- function(name) {
      do.call(cbind, lapply(fit$model$preparation$standards, function(batch) batch[[name]][some]))
    }
    shifts <- apply(part("centre"), 1L, stats::var) / rowMeans(part("spread"))^2 - mean(1 / sizes)
    if (isTRUE(mean(shifts > like_cohorts[["shift"]]^2, na.rm = TRUE) > 0.5)) {
      inform(c(
        "These batches look like cohorts, and the error is that of more samples from the same ",
        "ones. For that in a new cohort, which is usually higher, give them as `cohorts` instead."
      ))
    }
  }
  fit
}

# For the functions that cannot leave cohorts out.
refuse_cohorts <- function(cause = "`cohorts` is given") {
  abort(
    c(cause, ", but this function cannot leave cohorts out."),
    c(
      "Use `hdlss(x, y, cohorts = cohort)`, or hdlss() on a list of the cohorts. Here, give one ",
      "cohort. permutation_test() and learning_curve() also take one table of all, with ",
      "`batches = cohort`, which keeps to the cohorts that you have."
    )
  )
}
