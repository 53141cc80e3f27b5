# Reading the cohort that a classifier is adapted to: its samples and its features.

# bench/cohorts.R shows what happens under these limits.
fewest_to_adapt <- 3L
least_matched_weight <- 0.2

read_cohort <- function(fit, newdata, y, mix, groups, prepare, assay, data) {
  whole <- new_samples_view(fit, newdata, list(y = y, groups = groups, assay = assay, data = data))
  labels <- adapting_labels(fit, y, !is.null(mix), whole)
  rows <- if (is.null(y) || !is.null(mix)) seq_len(whole$n) else which(!is.na(labels))
  design <- read_design(list(groups = groups), whole, rows)
  new_cohort(
    fit, whole, design, prepare, labels, rows, if (!is.null(mix)) check_mix(mix, fit$classes)
  )
}

# Every field of a cohort is declared here, and changed only through revise().
# - study: its samples as one class, with the training features that are `present`;
# - matched: the model's features among those, from match_model();
# - labels: class numbers, or NA; mix: the classes' shares, which are `mix_from` the user's "mix" or
#   the "labels"; or NULL, if they are to be "estimated";
# - is_batch: whether it is adapted to only to score these very samples.
new_cohort <- function(fit, whole, design, prepare, labels = rep(NA_integer_, whole$n),
                       rows = seq_len(whole$n), mix = NULL, is_batch = FALSE) {
  codes <- replace(rep(NA, whole$n), rows, 1L)
  study <- new_study(whole, list(codes = codes, levels = "cohort"), design)
  require_enough_to_adapt(study)
  mix_from <- if (!is.null(mix)) "mix" else if (all(is.na(labels))) "estimated" else "labels"
  cohort <- list(
    study = study, present = NULL, matched = NULL, labels = labels[rows],
    mix = if (mix_from == "labels") numeric(length(fit$classes)) else mix, mix_from = mix_from,
    is_batch = is_batch
  )
  cohort_part(with_features(fit, cohort, prepare), seq_along(rows))
}

# Some of its samples, with their own shares if those come from labels.
cohort_part <- function(cohort, samples) {
  study <- cohort$study
  labels <- cohort$labels[samples]
  if (length(labels) < study$n) {
    study <- select_samples(study, samples)
    study <- revise(study, design = with_groups_renumbered(study$design))
  }
  mix <- cohort$mix
  if (cohort$mix_from == "labels") {
    mix[] <- call_core(rust_shares, list(labels = labels, classes = mix, design = study$design))
  }
  revise(cohort, study = study, labels = labels, mix = mix)
}

adapting_labels <- function(fit, y, has_mix, view) {
  if (is.null(y)) {
    return(rep(NA_integer_, view$n))
  }
  labels <- cohort_labels(fit, one_or_each(y, "y", view, fit$classes), view)
  if (!has_mix) {
    tell_of_unlabelled(view, which(is.na(labels)))
  } else if (!anyNA(labels)) {
    abort(
      "`mix` is the classes' shares in this cohort, and `y` gives those already.",
      "Leave `mix` out. For the prevalence among later patients, predict() has `prior`."
    )
  }
  labels
}

check_mix <- function(mix, classes) {
  if (length(mix) == 1L) {
    abort(
      "`mix` is one number, which does not say whose share it is.",
      c("Give a share for each of ", and_list(quoted(classes), 10L), ", in that order or named.")
    )
  }
  mix <- check_per_class(mix, "mix", "amount", classes)
  if (sum(mix) == 0) abort("`mix` is all zeros.", "Give each class's share of the cohort.")
  mix / sum(mix)
}

require_enough_to_adapt <- function(study) {
  count <- if (study$n > 0L) unit_count(study) else 0L
  if (count < fewest_to_adapt) {
    abort(
      c(
        "Adapting needs ", fewest_to_adapt, " independent samples, and the cohort has ",
        count_of(count, if (is.null(study$design$groups)) "sample" else "group"), "."
      ),
      "Adapt on some reference samples of that laboratory, such as controls, and then predict()."
    )
  }
}

# The cohort with its steps, and with just the features that those and the model read.
with_features <- function(fit, cohort, prepare) {
  whole <- cohort$study
  positions <- feature_positions(fit, whole)
  if (is.null(positions)) positions <- seq_len(fit$p)
  positions[attr(positions, "ambiguous")] <- NA
  used <- model_features(fit)
  require_matches(fit, whole, !is.na(positions[used]))
  had <- which(!is.na(positions))
  sketched <- select_features(whole, positions[had[call_core(rust_sketch_features, length(had))]])
  check_numeric_columns(sketched)
  steps <- cohort_steps(fit, sketched, prepare)
  genes <- reference_columns(fit$model)
  keeps_genes <- length(genes) > 0L && all(genes %in% had) && takes_reference(steps)
  if (length(genes) && is.null(prepare)) require_no_ct(sketched, steps)
  present <- if (keeps_genes) {
    intersect(had, c(used, genes))
  } else if (reads_whole_samples(steps)) {
    had
  } else {
    used[!is.na(positions[used])]
  }
  study <- revise(select_features(whole, positions[present]), steps = if (length(steps)) steps)
  check_numeric_columns(study)
  if (keeps_genes) {
    study <- revise(study, reference = list(genes = match(genes, present)))
  } else if (has_step(steps, "counts_libraries")) {
    study <- with_library_sizes(fit, study, whole)
  }
  match_model(fit, revise(cohort, study = study, present = present))
}

reads_whole_samples <- function(steps) {
  has_step(steps, "reads_all") || any(steps %in% steps_with_constants())
}

model_features <- function(fit) {
  features <- model_of(fit)$features
  if (is.null(features)) seq_len(fit$p) else features
}

fewest_in_a_library <- 200L

# Unless the training features were whole libraries, their own sum would cancel the signal.
with_library_sizes <- function(fit, study, whole) {
  trained <- fit$model$preparation
  if (!logs_counts(trained$steps) || !is.null(trained[["libraries"]])) {
    study <- revise(study, counted = setdiff(stored_positions(whole, "features"), whole$odd))
  }
  study <- revise(study, library_sizes = training_library_sizes(study))
  is_cut_down <- whole$p < fit$p / 2 || !is.null(trained$libraries[["per_factor"]])
  if (is.null(study$carried_sizes) && is_cut_down && whole$p < fewest_in_a_library) {
    abort(
      c(
        "The library sizes would be the sums of only ", count_of(whole$p, "feature"),
        ", which can cancel their signal."
      ),
      c("Give all the genes, or any reference genes of the panel. Or: ", ct_remedy)
    )
  }
  study
}

# Which of the model's `features` are in which `columns` of the study, with their share of the
# `weights`, and the `centre` and `unit` by which training standardised them.
match_model <- function(fit, cohort) {
  columns <- by_column(fit, cohort$present)[model_features(fit)]
  features <- which(columns > 0L)
  statistics <- c(list(columns = columns, weights = weight_shares(fit)), training_units(fit))
  if (length(features) < length(columns)) statistics <- lapply(statistics, `[`, features)
  revise(cohort, matched = c(list(features = features), statistics))
}

# Of each feature that the model reads.
weight_shares <- function(fit) {
  weights <- if (is.null(fit[["contribution"]])) {
    call_core(rust_feature_weights, fit$model)
  } else {
    fit$contribution[by_column(fit, fit$features)[model_features(fit)]]
  }
  if (sum(weights) > 0) weights / sum(weights) else rep(1 / length(weights), length(weights))
}

matches_sentence <- function(fit, is_matched) {
  c(
    "The cohort has ", with_commas(sum(is_matched)), " of the ",
    count_of(length(is_matched), "feature"), " that the classifier uses. They carry ",
    percent(sum(weight_shares(fit)[is_matched]), 2L), " of its weight, and adapting needs ",
    percent(least_matched_weight), "."
  )
}

require_matches <- function(fit, view, is_matched) {
  if (!all(is_matched) && sum(weight_shares(fit)[is_matched]) < least_matched_weight) {
    lacking <- feature_labels(fit, model_features(fit))[!is_matched]
    abort(
      c(matches_sentence(fit, is_matched), " It lacks ", and_list(quoted(lacking), 3L), "."),
      transposed_hint(fit, view, if (any(is_matched)) {
        c(
          "Refit on the features that both platforms measure. If those were chosen with this ",
          "study's labels, as a panel's are, the error that the new fit states is far too low."
        )
      } else {
        c("Its names are like ", quoted(feature_names(view)[1L]), ". Name both sides alike.")
      })
    )
  }
}

# What `batches`, on average, and "scale" did to each feature that the model reads.
training_units <- function(fit) {
  kept <- fit$model$preparation
  count <- length(model_features(fit))
  columns <- Find(length, list(kept[["columns"]], model_features(fit)))
  read <- if (isTRUE(kept$reads_all)) columns else seq_len(count)
  of_batches <- function(statistic, otherwise) {
    each <- lapply(kept[["standards"]], function(batch) batch[[statistic]][read])
    if (length(each) == 0L) {
      return(rep(otherwise, count))
    }
    means <- rowMeans(do.call(cbind, each), na.rm = TRUE)
    replace(means, is.na(means), otherwise)
  }
  unit <- of_batches("spread", 1) * if (is.null(kept[["deviation"]])) 1 else kept$deviation[read]
  list(centre = of_batches("centre", 0), unit = replace(unit, !is.finite(unit), 1))
}

# A feature of the rule that does not vary, or any that has no value, was not measured there. If the
# cohort lacks a class, the core sees whether its own classes had that value in training too.
are_flat <- function(cohort) {
  counts <- call_core(rust_distinct_values, cohort$study)
  counts < replace(rep(1L, length(counts)), cohort$matched$columns, 2L - any(cohort$mix == 0))
}

without_flat_features <- function(fit, cohort, is_flat = are_flat(cohort)) {
  study <- cohort$study
  if (!any(is_flat)) {
    return(cohort)
  }
  present <- cohort$present[!is_flat]
  flat <- intersect(c(fit[["features"]], model_features(fit)), cohort$present[is_flat])
  said <- c(
    count_of(length(flat), "feature of the classifier does", "features of the classifier do"),
    " not vary in this cohort, which counts as absent: ",
    and_list(quoted(feature_labels(fit, flat)), 3L), "."
  )
  is_matched <- model_features(fit) %in% present
  if (!any(is_matched)) abort(nothing_varies, flat_remedy)
  if (sum(weight_shares(fit)[is_matched]) < least_matched_weight) {
    abort(c(said, " ", matches_sentence(fit, is_matched)), flat_remedy)
  }
  if (length(flat)) inform(said)
  study <- select_features(study, which(!is_flat))
  match_model(fit, revise(cohort, study = study, present = present))
}

nothing_varies <- "No feature that the classifier uses varies in this cohort."

flat_remedy <- paste(
  "Check for copies, and for failed assays. If one class does not express these features, add",
  "samples of another."
)
