# Whether to trust the call of one sample. ?`hdlss-augment` says what each verdict means.

verdicts <- c("clear", "uncertain", "atypical", "odd")
atypical_level <- 0.05
usual_least_prob <- 0.9

# What the core has `found` for a model of these `features` of a study, with the kind of its values.
with_raw_values <- function(found, study, features) {
  if (is.null(found$ranges)) {
    return(found)
  }
  if (!reads_all(study)) study <- select_features(study, features)
  wants_counts <- has_step(study$steps, "counts_libraries") ||
    ("log" %in% study$steps && length(detect("counts", sketch_view(study))) > 0L)
  c(found, list(raw_values = call_on_values(rust_raw_values, study, wants_counts)))
}

with_checks <- function(model, found) {
  revise(model, .fields = found[intersect(c("typicality", "ranges", "raw_values"), names(found))])
}

# What fills a gap is often one class's usual value. These scores set each class against the called
# one with the gaps halfway between those two. NULL for a model that gives no such verdict.
neutral_scores <- function(fit, view, scores) {
  model <- model_of(fit)
  if (is.null(model$ranges)) {
    return(NULL)
  }
  means <- usual_values(fit)$means
  places <- match(model_features(fit), c(features_read(model), seq_len(fit$p)))
  called <- cbind(seq_len(view$n), decide(fit, scores))
  neutral <- 0 * scores
  for (class in seq_along(fit$classes)) {
    for (name in intersect(c("fill", "median"), names(model$preparation))) {
      model$preparation[[name]][places] <- means[class, ]
    }
    found <- apply_classifier(fit, view, model = model)$values
    counts <- (col(found) == class) + (called[, 2L] == class)
    neutral <- neutral + counts * (found - found[called]) / 2
  }
  neutral
}

# `found` has the samples' `scores`, which are `odd`, and any `typicality`. Under a cap the call may
# not be the most probable class, and it is the call's probability that counts.
verdicts_of <- function(fit, found, least_prob = usual_least_prob) {
  predicted <- decide(fit, found$scores)
  verdict <- if (is.null(fit$temperature) || rule_of(fit)$holds_error) {
    rep(NA_character_, length(predicted))
  } else {
    is_sure <- function(scores) {
      chances <- call_core(rust_probabilities, scores, calibration_of(fit))
      chances[cbind(seq_along(predicted), predicted)] >= least_prob
    }
    both <- Filter(length, list(found$scores, if (!is.null(found$neutral)) found$neutral()))
    ifelse(Reduce(`&`, lapply(both, is_sure)), "clear", "uncertain")
  }
  verdict[which(found[["is_guessed"]] & verdict == "clear")] <- "uncertain"
  verdict[which(found$typicality <= atypical_level + 1e-12)] <- "atypical"
  verdict[which(found$odd)] <- "odd"
  as.character(verdict)
}

# The held-out training samples, with all that a verdict needs.
judged_held_out <- function(fit) {
  found <- first_held_out(fit)
  odd <- fit$model$reference[["odd"]]
  c(found, list(
    odd = if (is.null(odd)) NA else seq_along(found$labels) %in% odd,
    typicality = call_core(rust_held_out_typicality, fit$model)
  ))
}

# How many samples got each verdict, and the share of those that were wrong; or NULL.
verdict_table <- function(fit, found) {
  verdict <- factor(verdicts_of(fit, found), verdicts)
  is_wrong <- decide(fit, found$scores) != found$labels
  verdict[is.na(is_wrong)] <- NA
  if (!any(is.na(verdict) & !is.na(is_wrong))) {
    table_of(verdict = verdicts, n = c(table(verdict)), error = c(tapply(is_wrong, verdict, mean)))
  }
}

clear_sentence <- function(table, samples = "samples") {
  if (is.null(table)) {
    return(NULL)
  }
  count <- table$n[[1L]]
  paste0(
    "The verdict is \"clear\" for ", if (count == 0L) "none" else percent(count / sum(table$n), 2L),
    " of the ", samples, if (count > 0L) {
      paste0(
        ", and wrong for ", round(count * table$error[[1L]]), " of those ", with_commas(count),
        " (", short_percent(table$error[[1L]]), ")"
      )
    }, ": see augment()."
  )
}

clear_line <- function(fit) {
  if (isTRUE(fit$beats_chance)) {
    clear_sentence(in_force(fit, "assessment")[["verdicts"]], "held-out samples")
  }
}

# What would give a blend or a panel its typicality, if it has none.
no_typicality_line <- function(fit) {
  if (is.null(rule_of(fit)$own_scores) || !is.null(model_of(fit)$typicality)) {
    return(NULL)
  }
  paste("It cannot say whether a sample is typical:", if (was_not_kept(fit, "typicality")) {
    "it was saved by an earlier release, so refit it."
  } else if (is.null(fit$model$typicality)) {
    "that takes 19 independent samples in training."
  } else {
    "adapt it on at least 19 independent samples."
  })
}
