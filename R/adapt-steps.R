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
  if (has_step(own, "role", "Log")) {
    were_large <- logs_counts(own) ||
      ("log" %in% own && training_level(fit) > log_levels[["least"]])
    logs <- if (were_large && !"logged" %in% names(fit$warnings)) range_of_logs(first_samples(view))
    if (is.null(logs)) {
      return(intersect(own, to_logs))
    }
    inform(c("The cohort seems to hold logs already", logs, ", so it is taken as it is."))
    return(intersect(own, steps_with("role", "Blank")))
  }
  c(intersect(own, to_logs), if (!"rank" %in% own) log_for_counts(fit, first_samples(view)))
}

# As "auto", it acts only on what is certain, and else warns.
log_for_counts <- function(fit, view) {
  delayedAssign("were_logs", {
    !identical(fit$reading$assay, "counts") && training_level(fit) < log_levels[["most"]]
  })
  if (identical(view$assay, "counts") && were_logs && length(choose_log(view, NULL))) {
    inform("Preparing with \"log_cpm\" (the cohort is counts, and the classifier is of logs).")
    return("log_cpm")
  }
  raise_findings(run_guards("adapting", environment()))
  NULL
}

# A few samples tell what kind of values a cohort has.
first_samples <- function(view) in_memory(select_samples(view, seq_len(min(view$n, 16L))))

may_have_missing <- function(study) {
  has_step(study$steps, "role", "Fill") || has_step(study$steps, "role", "Blank")
}

with_missing_filled <- function(cohort) {
  study <- cohort$study
  chosen <- choose_fill(study, study$steps)
  if (length(chosen)) inform(c("Preparing with ", quoted(names(chosen)), " (", chosen, ")."))
  steps <- c(study$steps, names(chosen))
  if (!has_step(steps, "role", "Fill")) steps <- c(steps, "impute")
  revise(cohort, study = revise(study, steps = steps))
}

# The largest mean of a feature in training, after any log.
training_level <- function(fit) {
  units <- training_units(fit)
  means <- if (is.null(fit$model$moments[["means"]])) fit$model$means else fit$model$moments$means
  max(abs(colMeans(means) * units$unit + units$centre))
}
