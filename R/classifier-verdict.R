# Whether to trust the call of one sample. ?`hdlss-augment` says what each verdict means.

verdicts <- c("clear", "uncertain", "atypical", "odd")
atypical_level <- 0.05
usual_least_prob <- 0.9

# A wild value moves the call if it changes some class's probability by this much.
least_move <- 0.1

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

# The samples that are `far`, of another `kind`, or whose call is moved by a `wild` value.
doubts_of <- function(fit, found) {
  checks <- found$checks
  if (is.null(checks)) {
    return(NULL)
  }
  # A probability moves by at most a quarter of its log odds.
  wild <- which(rowSums(abs(found$values - found$tamed)) > 8 * least_move * fit$temperature)
  if (length(wild)) {
    chances <- lapply(found[c("values", "tamed")], function(scores) {
      call_core(
        rust_probabilities, capped_scores(fit, scores[wild, , drop = FALSE]), fit$temperature
      )
    })
    wild <- wild[which(rowSums(abs(chances[[1L]] - chances[[2L]]) >= least_move) > 0L)]
  }
  list(
    far = which(checks[, "far"] == 1), kind = which(checks[, "kind"] > 0), wild = wild,
    made_up = which(found$filled > most_filled)
  )
}

# New samples, with all that a verdict needs.
judged_samples <- function(fit, view) {
  checked <- apply_checked(fit, view)
  has_gaps <- any(checked$filled > 0) && !is.null(model_of(fit)$ranges)
  c(checked, list(
    scores = checked$values, neutral = if (has_gaps) neutral_scores(fit, view, checked$values)
  ))
}

# The median that fills a gap is often one class's usual value. These scores set each class against
# the called one with the gaps halfway between those two.
neutral_scores <- function(fit, view, scores) {
  model <- model_of(fit)
  means <- usual_values(fit)$means
  places <- match(model_features(fit), c(features_read(model), seq_len(fit$p)))
  called <- cbind(seq_len(view$n), decide(fit, scores))
  neutral <- 0 * scores
  for (class in seq_along(fit$classes)) {
    model$preparation$fill[places] <- means[class, ]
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
      chances <- call_core(rust_probabilities, scores, fit$temperature)
      chances[cbind(seq_along(predicted), predicted)] >= least_prob
    }
    both <- Filter(length, found[c("scores", "neutral")])
    ifelse(Reduce(`&`, lapply(both, is_sure)), "clear", "uncertain")
  }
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

clear_lines <- function(fit) {
  c(
    if (isTRUE(fit$beats_chance)) {
      clear_sentence(in_force(fit, "assessment")[["verdicts"]], "held-out samples")
    },
    no_typicality_line(fit)
  )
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
