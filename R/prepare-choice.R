# The steps that "auto" chooses. Each choose_*() gives the reason for a step, named by the step; or
# NULL. `steps` are those so far.

# The study with the `given` steps and those that are left to us, in their order.
with_chosen_steps <- function(study, given, is_automatic, may_fill) {
  chosen <- if (is_automatic) choose_log(study, given)
  steps <- function() intersect(names(core_steps()), c(given, names(chosen)))
  if (has_step(steps(), "counts_libraries")) {
    study <- revise(study, library_sizes = training_library_sizes(study, steps()))
  }
  is_tested <- all(is_automatic, length(study$classes) > 1L, !is_delayed(study))
  if (is_automatic) chosen <- c(chosen, choose_blank(study, steps()))
  if (is_tested) chosen <- c(chosen, choose_thinning(study, steps()))
  if (is_automatic || may_fill || has_step(given, "role", "Blank")) {
    chosen <- c(chosen, choose_fill(study, steps()))
  }
  if (is_tested) chosen <- c(chosen, choose_scale(study, steps()))
  if (length(chosen)) {
    act(c("Preparing with ", and_list(paste0(quoted(names(chosen)), " (", chosen, ")")), "."))
  }
  note(study, is_automatic = is_automatic)
  revise(study, steps = if (length(steps())) steps())
}

# As the core numbers the kinds.
logs_by_kind <- c(
  log_counts = "the data are counts", log_abundance = "the data are proportions",
  log = "the data are not logs, and have a long tail"
)

kind_of_values <- function(view) {
  found <- detect("kind", if (is_delayed(view)) first_samples(view) else view)
  step <- logs_by_kind[found$statistics]
  # The sum of a few genes is their signal, and not their library.
  is_panel <- view$p < 50L && is.null(c(view$counted, view$carried_sizes))
  if (is_panel && logs_counts(names(step))) {
    c(log = "the data are counts of a few features")
  } else {
    step
  }
}

choose_log <- function(view, steps) {
  if (!all(steps %in% c(steps_with("is_by_feature"), "downsample", "zero_as_missing"))) {
    return(NULL)
  }
  if (!identical(view$assay, "counts")) {
    return(kind_of_values(view))
  }
  logs <- range_of_logs(view)
  if (is.null(logs)) {
    return(logs_by_kind["log_counts"])
  }
  inform(c("The assay \"counts\" seems to hold logs", logs, ", so it is taken as it is."))
  NULL
}

choose_blank <- function(study, steps) {
  is_open <- !has_step(steps, "expects_zeros")
  found <- if (is_open) detect("zeros", revise(sketch_view(study), steps = steps))
  if (!is.null(found)) c(zero_as_missing = paste(zeros_clause(found), collapse = ""))
}

choose_thinning <- function(study, steps) {
  found <- if (logs_counts(steps) && !"downsample" %in% steps) detect("depth", study)
  if (!is.null(found)) c(downsample = paste(depth_clause(study, found), collapse = ""))
}

choose_fill <- function(view, steps) {
  is_open <- !has_step(steps, "role", "Fill")
  found <- if (is_open) call_core(rust_missing, revise(view, steps = steps))
  if (is.null(found) || found$count == 0) {
    return(NULL)
  }
  missing <- paste(count_of(found$count, "value is", "values are"), "missing")
  half <- function(share, which) {
    paste(percent(share, 2L), "of them in the", which, "half of the features")
  }
  low <- if (found$infinitely_low > found$count / 2) {
    "mostly as -Inf"
  } else if (!is.null(found$in_faint_features)) {
    half(found$in_faint_features, "fainter")
  }
  if (!is.null(low)) {
    c(impute_low = paste0(missing, ", ", low, ", as if under a detection limit"))
  } else if (!is.null(found$in_high_features)) {
    c(
      impute_high = paste0(
        missing, ", ", half(found$in_high_features, "higher"), ", as in Ct values"
      )
    )
  } else {
    c(impute = missing)
  }
}

choose_scale <- function(study, steps) {
  found <- masked_features(revise(study, steps = steps))
  if (!is.null(found)) {
    c(scale = paste(
      c("a small unit would hide ", names_in(study, "feature", found$features)), collapse = ""
    ))
  }
}

# For a call that transforms nothing unasked.
suggest_log <- function(view) {
  step <- if (!is_delayed(view)) kind_of_values(view)
  if (length(step)) {
    inform(c(
      "It seems that ", step, ". If so, use `prepare = ", quoted(names(step)), "`; if not, ",
      "`prepare = \"none\"` silences this."
    ))
  }
}
