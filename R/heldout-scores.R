# The one engine for held-out scores: by a closed form where there is one, and by refitting where
# not. It takes a rule from choose_rule().
#
# Its result has `scores`, samples x classes, and `classes`, with NA for a sample that no fold holds
# out. `is_graded` is FALSE if the rule gave classes only. Methods other than "loo" add their parts.

# `folds = NULL` leaves out each sample. `method` has a `name`, `lambda` and `max_pairs`.
held_out_scores <- function(study, rule, folds = NULL, method = list(name = "loo")) {
  if (!is.null(study$design$cohorts)) {
    return(with_classes(list(scores = leave_cohorts_out(study, rule$checked)[[1L]])))
  }
  if (has_closed_form(study, rule) && (is.null(folds) || length(folds) == study$n)) {
    return(with_classes(rule$closed_form(study, rule$checked, method)))
  }
  if (is.null(folds)) folds <- as.list(seq_len(study$n))
  paired <- if (method$name == "leave_two_out") choose_pairs(study, method$max_pairs)
  pairs <- lapply(seq_len(length(paired) / 2L), function(pair) paired[2L * pair - 1:0])
  stacked <- refit_folds(study, rule, c(folds, pairs))
  found <- in_sample_order(stacked, folds, study$n)
  if (length(pairs)) {
    in_pairs <- stacked$classes[-seq_len(study$n)]
    found$leave_two_out <- call_core(rust_pair_errors, study, found$classes, paired, in_pairs)
    found$pairs <- length(pairs)
  }
  found
}

with_classes <- function(found) c(found, list(classes = classify(found$scores), is_graded = TRUE))

# Stacked results, with a row for each sample. `folds` are the leading ones, and do not overlap.
in_sample_order <- function(stacked, folds, count) {
  place <- match(seq_len(count), unlist(folds))
  list(
    scores = stacked$scores[place, , drop = FALSE], classes = stacked$classes[place],
    is_graded = stacked$is_graded
  )
}

has_closed_form <- function(study, rule) !is.null(rule$closed_form) && !is_prepared(study)

# The samples of each pair, one pair after another.
choose_pairs <- function(study, most) {
  if (most < length(study$classes)) {
    abort(c("`max_pairs` must be at least the number of classes, ", length(study$classes), "."))
  }
  call_core(rust_pairs, study, most, if (most < sum(choose(study$sizes, 2))) draw_seed() else 0)
}

# The scores that calibrate a rule without a closed form. Probabilities are an extra, so folds that
# cannot be fitted leave the classifier without them.
calibration_scores <- function(study, settings) {
  if (!is.null(study$design$groups)) require_independent(study)
  folds <- stratified_folds(study, 5)
  if (length(folds) == 0L) {
    return(NULL)
  }
  rule <- list(refit = refit_in_core, checked = settings)
  tryCatch(
    in_sample_order(run_refits(study, rule, folds), folds, study$n)$scores,
    hdlss_error = function(error) {
      if (!isTRUE(error$kind %in% c("NoVariance", "EqualMeans"))) stop(error)
    }
  )
}

# The results of any folds, which may overlap, stacked fold after fold.
refit_folds <- function(study, rule, folds) {
  # Bad values are reported for the data as a whole, not for the first fold that meets them.
  check_values(study)
  found <- run_refits(study, rule, folds)
  if (anyNA(found$classes)) {
    sample <- name_in(study, "sample", unlist(folds)[is.na(found$classes)][[1L]])
    abort(
      c("The scores of ", sample, " overflow when it is held out."), "Check it for extreme values."
    )
  }
  found
}

check_values <- function(study) {
  if (is_prepared(study)) {
    call_on_values(rust_check_values, study)
  } else {
    summarise(study, distances = FALSE)
  }
}

refits_in_core <- function(rule) identical(rule$refit, refit_in_core)

run_refits <- function(study, rule, folds) {
  if (refits_in_core(rule)) {
    return(share_refits(study, rule, folds))
  }
  # A user's function may be random, and if it fails nobody knows whether it was.
  seeding <- seed_folds(folds, study$BPPARAM)
  found <- list(is_random = TRUE)
  on.exit(seeding$finish(found$is_random))
  found <- share_refits(if (is_prepared(study)) study else as_given(study), rule, seeding$folds)
  found
}

# In this process, or over any workers.
share_refits <- function(study, rule, folds) {
  backend <- study$BPPARAM
  if (is.null(backend)) {
    return(rule$refit(folds, for_tasks(study), rule))
  }
  study <- for_tasks(as_given(study))
  # A worker reads delayed data anew for each share, so it gets only one.
  shares <- split_evenly(folds, worker_count(backend) * if (is_delayed(study)) 1L else 4L)
  stack_refits(map_on_workers(shares, rule$refit, backend, study = study, rule = rule))
}

stack_refits <- function(parts) {
  if (length(parts) == 1L) {
    return(parts[[1L]])
  }
  field <- function(name) lapply(parts, `[[`, name)
  list(
    scores = do.call(rbind, field("scores")), classes = unlist(field("classes")),
    is_graded = all(unlist(field("is_graded"))), is_random = any(unlist(field("is_random")))
  )
}

refit_in_core <- function(folds, study, rule) {
  with_classes(list(scores = call_on_values(rust_refit, study, rule$checked, folds)))
}
