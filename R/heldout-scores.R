# The one engine for held-out scores: by a closed form where there is one, and by refitting where
# not. It takes a rule from choose_rule().
#
# Its result has `scores`, samples x classes, and `classes`, with NA for a sample that no fold holds
# out. `is_graded` is FALSE if the rule gave classes only. Methods other than "loo" add their parts.

# `folds = NULL` leaves out each sample. `method` has a `name`, `lambda` and `max_pairs`.
held_out_scores <- function(view, rule, folds = NULL, method = list(name = "loo")) {
  if (has_closed_form(view, rule) && (is.null(folds) || length(folds) == view$n)) {
    found <- rule$closed_form(view, rule$checked, method)
    classes <- call_core(rust_classify, found$scores, NULL)
    return(c(found, list(classes = classes, is_graded = TRUE)))
  }
  if (is.null(folds)) folds <- as.list(seq_len(view$n))
  paired <- if (method$name == "leave_two_out") choose_pairs(view, method$max_pairs)
  pairs <- lapply(seq_len(length(paired) / 2L), function(pair) paired[2L * pair - 1:0])
  stacked <- refit_folds(view, rule, c(folds, pairs))
  found <- in_sample_order(stacked, folds, view$n)
  if (length(pairs)) {
    in_pairs <- stacked$classes[-seq_len(view$n)]
    found$leave_two_out <- call_core(rust_pair_errors, view, found$classes, paired, in_pairs)
    found$pairs <- length(pairs)
  }
  found
}

# Stacked results, with a row for each sample. `folds` are the leading ones, and do not overlap.
in_sample_order <- function(stacked, folds, count) {
  place <- match(seq_len(count), unlist(folds))
  list(
    scores = stacked$scores[place, , drop = FALSE], classes = stacked$classes[place],
    is_graded = stacked$is_graded
  )
}

has_closed_form <- function(view, rule) !is.null(rule$closed_form) && !is_prepared(view)

# The samples of each pair, one pair after another.
choose_pairs <- function(view, most) {
  if (most < length(view$classes)) {
    abort(c("`max_pairs` must be at least the number of classes, ", length(view$classes), "."))
  }
  call_core(rust_pairs, view, most, if (most < sum(choose(view$sizes, 2))) draw_seed() else 0)
}

# The scores that calibrate a rule without a closed form. Probabilities are an extra, so folds that
# cannot be fitted leave the classifier without them.
calibration_scores <- function(view, settings) {
  if (!is.null(view$groups)) require_independent(view)
  folds <- stratified_folds(view, 5)
  if (length(folds) == 0L) {
    return(NULL)
  }
  rule <- list(refit = refit_in_core, checked = settings)
  tryCatch(
    in_sample_order(run_refits(view, rule, folds), folds, view$n)$scores,
    hdlss_error = function(error) {
      if (!isTRUE(error$kind %in% c("NoVariance", "EqualMeans"))) stop(error)
    }
  )
}

# The results of any folds, which may overlap, stacked fold after fold.
refit_folds <- function(view, rule, folds) {
  # Bad values are reported for the data as a whole, not for the first fold that meets them.
  check_values(view)
  found <- run_refits(view, rule, folds)
  if (anyNA(found$classes)) {
    sample <- name_in(view, "sample", unlist(folds)[is.na(found$classes)][[1L]])
    abort(
      c("The scores of ", sample, " overflow when it is held out."), "Check it for extreme values."
    )
  }
  found
}

check_values <- function(view) {
  if (is_prepared(view)) {
    call_on_values(rust_check_values, view)
  } else {
    summarise(view, distances = FALSE)
  }
}

refits_in_core <- function(rule) identical(rule$refit, refit_in_core)

run_refits <- function(view, rule, folds) {
  if (refits_in_core(rule)) {
    return(share_refits(view, rule, folds))
  }
  # A user's function may be random, and if it fails nobody knows whether it was.
  seeding <- seed_folds(folds, view$BPPARAM)
  found <- list(is_random = TRUE)
  on.exit(seeding$finish(found$is_random))
  found <- share_refits(if (is_prepared(view)) view else as_given(view), rule, seeding$folds)
  found
}

# In this process, or over any workers.
share_refits <- function(view, rule, folds) {
  backend <- view$BPPARAM
  if (is.null(backend)) {
    return(rule$refit(folds, for_tasks(view), rule))
  }
  view <- for_tasks(as_given(view))
  # A worker reads delayed data anew for each share, so it gets only one.
  shares <- split_evenly(folds, worker_count(backend) * if (is_delayed(view)) 1L else 4L)
  stack_refits(map_on_workers(shares, rule$refit, backend, view = view, rule = rule))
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

refit_in_core <- function(folds, view, rule) {
  scores <- call_on_values(rust_refit, view, rule$checked, folds)
  list(scores = scores, classes = call_core(rust_classify, scores, NULL), is_graded = TRUE)
}
