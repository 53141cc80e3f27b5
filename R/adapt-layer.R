# The layer that adapt_classifier() adds, and what it says of itself.

# Every field of the layer is declared here, from a `cohort` and what the core has `found` in it.
# - model, reading: for that laboratory's samples;
# - n, units: its samples, and the independent ones; mix, mix_from: as in new_cohort();
# - is_one_class: whether it looked so, where the mix had to be estimated;
# - matched, weight: how many of the fit's features it has, and their share of the weight;
# - scores, labels, design, names: of its samples; called: the share that got each class; before:
#   some samples' scores without adapting;
# - terms: those of their clinical values, if they have them;
# - own: its name, if it is a cohort of training.
new_adaptation <- function(fit, cohort, found) {
  study <- cohort$study
  model <- adapted_model(fit, cohort, found)
  list(
    model = model, reading = reading_of(study), n = study$n, units = unit_count(study),
    mix = with_names(found$shares, fit$classes), mix_from = cohort$mix_from,
    is_one_class = found$is_one_class, matched = length(cohort$matched$features),
    weight = sum(cohort$matched$weights), scores = found$scores, labels = cohort$labels,
    design = new_design(list(groups = list(numbers = study$design$groups))),
    names = patient_names(study), called = shares_called(model, found$scores),
    terms = if (all(clinical_titles(fit) %in% names(study$clinical))) clinical_terms(fit, study),
    before = found$before, own = NULL, warnings = character()
  )
}

shares_called <- function(model, scores) {
  proportions(tabulate(classify(scores, model["thresholds"]), ncol(scores)))
}

adaptation_entry <- function() {
  new_layer_entry(
    renew = NULL, digest = function(layer, fit) layer$scores, report = adaptation_report,
    fields = function(layer, fit, shown) {
      documented <- c(
        layer[c("n", "mix", "matched", "weight")],
        list(original = layers_beneath(fit, "adaptation"))
      )
      list(adaptation = documented, warnings = c(shown$warnings, layer$warnings))
    },
    tidy = with_matched_column, methods = adapting_sentence, threshold_scores = labelled_cohort,
    count_seen = count_adapted_on, gap_advice = adapted_gap_advice, kind = "adapted",
    plots = list(cohort = plot_adaptation),
    glance = function(layer, fit) {
      list(
        cohort_samples = layer$n, features_matched = layer$matched, weight_matched = layer$weight
      )
    },
    note = function(layer, fit) {
      paste(
        "It was adapted to one laboratory, and is for that one alone. Its cross-validated error is",
        "no promise there."
      )
    },
    phrase = function(layer, fit) {
      cohort <- if (is.null(layer$own)) paste("the cohort of", count_of(layer$n, "sample"))
      paste("for the laboratory of", if (is.null(cohort)) quoted(layer$own) else cohort)
    },
    caveat = function(layer, fit) {
      if (is.null(layer$own)) {
        paste(
          "It was then adapted to another laboratory, where those figures are no promise. Only a",
          "validation on that laboratory's samples can show its error there."
        )
      }
    }
  )
}

adaptation_report <- function(layer, fit) {
  others <- layer_names(fit, c("clinical", "cap", "prevalence"))
  list(
    title = if (is.null(layer$own)) {
      paste0(
        "This classifier is adapted to another laboratory, on ", count_of(layer$n, "sample"),
        if (layer$units < layer$n) paste(" in", layer$units, "groups"), ". ", mix_sentence(layer)
      )
    } else {
      paste0(
        "This classifier is for the laboratory of its training cohort ", quoted(layer$own), "."
      )
    },
    above = c(caveat_lines(layer, fit), matched_line(layer, fit), no_typicality_line(fit)),
    table = table_of(
      class = fit$classes, share = if (layer$mix_from != "estimated") layer$mix,
      predicted = layer$called
    ),
    below = training_line(fit),
    notes = paste0(
      if (layer$mix_from != "estimated") {
        "share is how much of the cohort was taken to be of a class. "
      },
      "predicted is how much of the cohort now gets a class",
      if (length(others)) paste(" without the", and_list(others)), "."
    ),
    section = new_section(
      if (is.null(layer$own)) "In another laboratory" else paste("In", layer$own),
      "The cohort's scores, before and after adapting."
    )
  )
}

adapting_sentence <- function(layer, fit) {
  steps <- layer$model$preparation$steps
  if (!is.null(layer$own)) {
    return(
      paste0("For use in ", layer$own, ", that cohort's shift and scale of training were kept.")
    )
  }
  shares <- c(
    equal = "assumed equal", estimated = "estimated from the scores by a mixture model",
    mix = "given beforehand", labels = "counted from the labels"
  )
  paste0(
    "The classifier was adapted to a cohort of ", count_of(layer$n, "sample"), " with ",
    with_commas(layer$matched), " of its features",
    if (length(steps)) paste0(", prepared with ", and_list(quoted(steps))),
    ". The mean and the shrunken variance of each feature, and the mean scores, were matched to ",
    "those expected from training. That took only the classes' shares, which were ",
    shares[[layer$mix_from]], "."
  )
}

matched_line <- function(layer, fit) {
  steps <- layer$model$preparation$steps
  used <- features_used(fit)
  is_all <- layer$matched == used
  paste0(
    "The cohort has ", if (is_all) "all" else with_commas(layer$matched), " of the ",
    count_of(used, "feature"), " that it uses",
    if (!is_all) paste0(", which carry ", share_phrase(layer$weight), " of its weight"), ".",
    if (length(steps)) paste0(" It is prepared with ", and_list(quoted(steps)), ".")
  )
}

# Short of all is never rounded up to it.
share_phrase <- function(share) if (share > 0.995) "over 99%" else percent(share, 2L)

mix_sentence <- function(layer) {
  switch(layer$mix_from,
    equal = paste(
      "It assumes that the classes are equally common among them. If they are not, give `mix` or",
      "`y`: errors rise when that is far off."
    ),
    estimated = "Their mix of classes was estimated. If you know it, give `mix` or `y`.",
    mix = "It assumes that the classes have the shares that you gave as `mix`.",
    labels = "Their labels were used only to count the classes."
  )
}

caveat_lines <- function(layer, fit) {
  c(
    paste(scheme_of(fit$held_out)$stated(fit), "Test it on labelled samples with evaluate()."),
    if (isFALSE(fit[["beats_chance"]])) "Even in training it could not be told from chance.",
    if (!is.null(fit$promise$alpha) && is.null(in_force(fit, "cap"))) {
      "Its cut-off is kept, but the error that it was to hold does not carry over."
    },
    if (!is.null(layer$own)) {
      "For caps or sets, adapt it to new labelled samples."
    } else if (all(is.na(layer$labels))) {
      "Without labels in the cohort it has no caps or sets."
    }
  )
}

with_matched_column <- function(layer, fit, table) {
  if ("feature" %in% names(table)) {
    columns <- if (is.null(table[["column"]])) seq_len(fit$p) else table$column
    cbind(table, matched = columns %in% layer$model$features)
  }
}

scored_in_cohort <- function(layer, fit, rows) {
  select_scored(new_scored(c(layer, list(classes = fit$classes)), layer$scores), rows)
}

# The cohort's labelled samples, which alone can set a threshold for that laboratory.
labelled_cohort <- function(layer, fit) {
  rows <- which(!is.na(layer$labels))
  if (!is.null(layer$own)) {
    abort(
      "The classifier was trained on this cohort, whose scores would set a cap or a set too low.",
      "Give adapt_classifier() new samples of that laboratory, with their labels as `y`.",
      "ClassTooSmall"
    )
  }
  if (length(rows) == 0L) {
    abort(
      "Caps and prediction sets from training do not hold in another laboratory.",
      "Give adapt_classifier() the cohort's labels as `y`, so that they can be taken from it.",
      "ClassTooSmall"
    )
  }
  if (length(clinical_titles(fit)) && is.null(layer[["terms"]])) {
    abort(
      "The cohort lacked the clinical values, so it cannot set a cap or a set.",
      "Give adapt_classifier() its sample sheet as `data`.", "ClassTooSmall"
    )
  }
  scored <- scored_in_cohort(layer, fit, rows)
  c(scored, list(
    terms = layer[["terms"]][rows, , drop = FALSE], source = "cohort's",
    units = paste("labelled", units_of(scored), "of the cohort")
  ))
}

# How many samples of a `study`, with these `scores`, the classifier was adapted on; or with
# `labelled`, those that had a label. A sample is known by a name, or else by its scores.
count_adapted_on <- function(layer, fit, study, scores, labelled = FALSE) {
  rows <- if (labelled) which(!is.na(layer$labels)) else seq_len(layer$n)
  known <- setdiff(unlist(lapply(layer$names, `[`, rows)), c(NA, ""))
  is_named <- Reduce(`|`, lapply(patient_names(study), `%in%`, known), FALSE)
  sum(is_named | call_core(rust_recognise, scores, layer$scores[rows, , drop = FALSE]))
}

# The `prepare` that gives another cohort the steps of this one. Without a word of its kind, it
# would get the log of training.
cohort_kind <- function(layer, fit) {
  has_log <- function(model) has_step(model$preparation$steps, "role", "Log")
  c(if (has_log(fit$model) && !has_log(layer$model)) "none", layer$model$preparation$steps)
}

adapted_gap_advice <- function(layer, fit) {
  c(
    "To have gaps filled in, also give adapt_classifier() `prepare = ",
    deparse1(c(cohort_kind(layer, fit), "impute")), "`, even if its cohort has none."
  )
}
