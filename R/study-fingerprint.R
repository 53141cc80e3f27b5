# What a result was made from, so that a page can tell its own results from those of others.

# Each part is a string, with the words for a difference in it. A result has the parts that bear on
# it, and two results are compared in those that both have.
fingerprint_parts <- c(
  sketch = "the data", values = "the data", labels = "the labels", groups = "the groups",
  batches = "the batches", cohorts = "the cohorts", preparation = "the preparation",
  fit = "the fit"
)

# Each layer is a part too.
later_parts <- function() names(registry$layers)

part_words <- function(parts) {
  unique(ifelse(parts %in% later_parts(), paste("the", parts), fingerprint_parts[parts]))
}

digests <- function(...) {
  vectors <- lapply(list(...), as.double)
  with_names(call_core(rust_digests, NULL, vectors), names(vectors))
}

# `rule` is an entry from choose_rule(). A population has no fingerprint.
study_fingerprint <- function(study, rule = NULL) {
  if (is_population(study)) {
    return(NULL)
  }
  if (!is.null(study$made_from)) study <- study$made_from$study
  c(
    sketch = sketch_hash(study),
    # The other rules are so quick, or read a file so seldom, that one more pass would show.
    values = if (!is.null(rule$own_scores)) call_on_values(rust_digests, study, list()),
    digests(
      labels = match(study$labels, unique(study$labels)), batches = study$design$batches,
      groups = if (unit_count(study) < study$n) study$design$groups
    ),
    preparation = if (!is.null(rule)) preparation_hash(study), rule = rule_label(rule, study),
    if (!is.null(study$design$cohorts)) digests(cohorts = study$design$cohorts)
  )
}

sketch_hash <- function(view) {
  sketch <- sketch_view(view)
  sketch <- select_features(sketch, call_core(rust_sketch_features, sketch$p))
  paste(view$p, call_core(rust_digests, sketch, list()))
}

# Whether new data, of which the `view` may show a few features, are the very training data.
is_training_data <- function(fit, view) {
  if (view$n != sum(fit$sizes) || is.null(fit[["fingerprint"]]) || is_delayed(view)) {
    return(FALSE)
  }
  all <- setdiff(seq_len(view$stored_shape[[2L]]), view$odd)
  length(all) == fit$p &&
    sketch_hash(revise(view, features = all, p = fit$p)) == fit$fingerprint[["sketch"]]
}

# Where there are no missing values, a fill is only for new data.
preparation_hash <- function(study) {
  steps <- study$steps
  if (has_step(steps, "role", "Fill") && call_on_values(rust_missing_count, study) == 0) {
    steps <- setdiff(steps, steps_with("role", "Fill"))
  }
  toString(c(steps, digests(study$library_sizes)))
}

# A rule's name, with the arguments that make it another than the usual one.
rule_label <- function(rule, study) {
  arguments <- Filter(Negate(is.null), rule$arguments)
  if (length(arguments) == 0L || is.null(rule$checked)) {
    return(rule$name)
  }
  if (identical(rule$checked, choose_rule(rule, study)$checked)) {
    return(rule$name)
  }
  shown <- vapply(arguments, function(value) toString(format(value, trim = TRUE)), "")
  paste0(rule$name, " (", paste(names(arguments), "=", shown, collapse = "; "), ")")
}

# A classifier is also known by its held-out scores, and by its layers.
fingerprint_of <- function(result) {
  if (!is_classifier(result)) {
    return(result[["fingerprint"]])
  }
  scores <- result$held_out$scores
  is_first <- seq_len(NROW(scores)) <= sum(result$sizes)
  layers <- with_names(from_layers(result, "digest")[later_parts()], later_parts())
  parts <- c(list(fit = c(scores[is_first, ], scores[!is_first, ])), layers)
  c(result$fingerprint, do.call(digests, parts))
}

# The parts that both have, and whether they agree in each.
agreement <- function(one, other) {
  parts <- intersect(names(one), names(other))
  with_names(one[parts] == other[parts], parts)
}
