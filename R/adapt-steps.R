# The preparation of the cohort that a classifier is adapted to.

# The classifier's own steps and the given ones. For data of another kind, those that bring them to
# a log scale take the place of its own.
cohort_steps <- function(fit, view, prepare) {
  own <- fit$model$preparation$steps
  to_logs <- unlist(lapply(c("Blank", "Thin", "Log"), steps_with, field = "role"))
  is_logged <- is.character(prepare) && "none" %in% prepare
  given <- check_steps(if (is_logged) setdiff(prepare, "none") else prepare)
  kind <- intersect(given, steps_with("role", "Log"))
  if (!is_logged && length(kind) == 0L) {
    given <- c(given, usual_logs(fit, view, own, to_logs))
  } else if (!is_logged && kind %in% own) {
    given <- c(given, intersect(own, to_logs))
  }
  if (has_step(given, "role", "Fill")) own <- setdiff(own, steps_with("role", "Fill"))
  intersect(setdiff(names(core_steps()), "scale"), c(given, setdiff(own, to_logs)))
}

# No log of a measurement is larger, and no typical count that is worth a log is smaller.
log_levels <- c(least = 5, most = 40)

usual_logs <- function(fit, view, own, to_logs) {
  if (!has_step(own, "role", "Log")) {
    return(c(intersect(own, to_logs), if (!"rank" %in% own) log_like_training(fit, view)))
  }
  blanks <- intersect(own, steps_with("role", "Blank"))
  were_large <- logs_counts(own) || "log_abundance" %in% own ||
    training_level(fit) > log_levels[["least"]]
  kind <- kind_of_values(view)
  is_open <- were_large && !"logged" %in% names(fit$warnings) && length(kind) == 0L
  logs <- if (is_open) range_of_logs(first_samples(view))
  if (!is.null(logs)) {
    inform(c("The cohort seems to hold logs already", logs, ", so it is taken as it is."))
    blanks
  } else if (is_other_kind(fit, own, names(kind))) {
    c(blanks, told_step(kind))
  } else {
    intersect(own, to_logs)
  }
}

# Whether the classifier's `own` log would do next to nothing to this cohort, or leave its depth in.
is_other_kind <- function(fit, own, step) {
  are_new_counts <- identical(step, "log_counts") && !logs_counts(own) &&
    !isTRUE(fit$model$raw_values$are_counts) && !is.null(fit$model$ranges)
  are_new_counts || (identical(step, "log_abundance") && !step %in% own)
}

told_step <- function(chosen) {
  inform(c("Preparing with ", quoted(names(chosen)), " (", chosen, ")."))
  names(chosen)
}

# For a classifier without a log of its own.
log_like_training <- function(fit, view) {
  were_logs <- !identical(fit$reading$assay, "counts") && training_level(fit) < log_levels[["most"]]
  is_sure <- were_logs && (were_no_counts(fit) || identical(view$assay, "counts"))
  chosen <- if (is_sure) {
    Find(length, list(choose_log(view, NULL), log_of_large(first_samples(view))))
  }
  if (length(chosen)) {
    return(told_step(chosen))
  }
  seen <- list(view = first_samples(view), were_logs = were_logs)
  raise_findings(run_guards("adapting", seen))
  NULL
}

# Raw counts that are low or sparse have means like those of logs, but vary by more than their
# means.
were_no_counts <- function(fit) {
  trained <- fit$model$reference
  had_negatives <- any(trained$sizes > trained$centre * (1 + 1e-6))
  had_negatives || stats::median(trained$centre * trained$scales) > 1
}

# Counts need a log here, even without a long tail.
log_of_large <- function(view) {
  is_large <- stats::median(call_core(rust_sketch, view), na.rm = TRUE) > log_levels[["most"]]
  if (isTRUE(is_large) && length(detect("counts", view))) {
    if (view$p < 50L) {
      c(log = "the data are counts of a few features")
    } else {
      logs_by_kind["log_counts"]
    }
  }
}

# A few samples tell what kind of values a cohort has.
first_samples <- function(view) in_memory(select_samples(view, seq_len(min(view$n, 16L))))

may_have_missing <- function(study) {
  has_step(study$steps, "role", "Fill") || has_step(study$steps, "role", "Blank")
}

with_missing_filled <- function(cohort) {
  study <- cohort$study
  chosen <- choose_fill(study, study$steps)
  steps <- c(study$steps, if (length(chosen)) told_step(chosen))
  if (!has_step(steps, "role", "Fill")) steps <- c(steps, "impute")
  revise(cohort, study = revise(study, steps = steps))
}



# The largest mean of a feature in training, after any log.
training_level <- function(fit) {
  units <- training_units(fit)
  means <- if (is.null(fit$model$moments[["means"]])) fit$model$means else fit$model$moments$means
  max(abs(colMeans(means) * units$unit + units$centre))
}
