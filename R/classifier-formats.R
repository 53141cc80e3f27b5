# The one migration, from whatever an earlier release saved to today's format. Only this file looks
# at a format's number, or tells a rule by its class. CONTRIBUTING.md lists what each format holds.

format_version <- 6L

# Every function of a result starts here.
upgrade <- function(result) {
  version <- result[["format_version"]]
  if (identical(version, format_version)) {
    return(result)
  }
  if (!is_number(version)) {
    abort("This object was not made by hdlss, or has been damaged.", "Fit it again.")
  }
  if (version > format_version) {
    abort(
      c(
        "This object has format version ", version, ", and this hdlss reads versions up to ",
        format_version, "."
      ),
      "It was saved by a newer release: update hdlss."
    )
  }
  if (is_classifier(result)) {
    return(migrate_classifier(result, version))
  }
  migrate <- result_migrations()[[sub("^hdlss_", "", class(result)[[1L]])]]
  if (!is.null(migrate)) result <- migrate(result)
  # Before format 4 no result recorded its study, and since then only a population has none.
  if (version < 4L) result$fingerprint <- c(unrecorded = "")
  result$format_version <- format_version
  result
}

# Adapting kept the original, and a cap wrote over its fields.
migrate_classifier <- function(old, version) {
  adaptation <- old[["adaptation"]]
  fit <- migrate_fit(if (is.null(adaptation)) old else adaptation$original, version)
  if (!is.null(adaptation)) {
    layer <- migrate_adaptation(old)
    layer$warnings <- c(character(), old$warnings[!old$warnings %in% fit$warnings])
    fit <- with_layer(fit, "adaptation", function(beneath) layer)
  }
  cap <- old$model[["cap"]]
  if (!is.null(cap)) {
    wanted <- list(alpha = old$alpha, protect = old$protect, confidence = old[["confidence"]])
    found <- list(threshold = cap$threshold, error = old$error[[cap$class]])
    fit <- with_layer(fit, "cap", function(beneath) {
      new_cap(beneath, wanted, suppressWarnings(scores_for_thresholds(beneath)), found)
    })
  }
  if (!is.null(adaptation$lost_cap) && is.null(cap)) {
    fit <- with_layer(fit, "lost_cap", function(beneath) new_lost_cap(adaptation$lost_cap))
  }
  fit
}

migrate_fit <- function(old, version) {
  kind <- setdiff(sub("^hdlss_", "", class(old)), c("adapted", "capped"))[[1L]]
  old <- unclass(old)
  kept <- old[["held_out"]]
  held_out <- if (!is.null(kept)) migrate_held_out(old, kind, version)
  model <- migrate_model(old, kind, version)
  cohorts <- old$model[["cohorts"]]
  fields <- c("classes", "sizes", "p", "levels", "ordered", "feature_names", "note", "fingerprint")
  do.call(new_fit, c(with_names(old[fields], fields), list(
    own = migrate_own_fields(old), model = model, temperature = old[["temperature"]],
    reading = migrate_reading(old), promise = migrate_promise(old, kind, held_out, model),
    held_out = held_out, provenance = migrate_provenance(old, kind, version),
    cohorts = if (!is.null(cohorts)) {
      c(cohorts[c("mixed", "steps")], list(layers = lapply(cohorts$adapted, migrate_adaptation)))
    }
  )))
}

migrate_own_fields <- function(old) {
  own <- old[intersect(names(old), c(
    "cutoffs", "traces", "b", "cutoff", "distance", "coefficients", "method", "statistic", "checks",
    "delta", "needed", "loo_error", "features", "ranking", "ranking_scores", "criterion", "curve",
    "ranked_by", "variance", "correlation", "calibrate", "contribution", "chosen", "weights",
    "size", "path", "all_features", "include", "stand_ins"
  ))]
  tests <- old[["tests"]]
  if (!is.null(tests)) {
    own$tests <- c(tests[names(tests) %in% c("higher_in", "effects", "tested", "agreeing")], list(
      q_values = call_core(rust_q_values, tests)[old$features], has_welch = !is.null(tests$welch)
    ))
  }
  alpha <- if (is.null(old$model[["cap"]])) old[["alpha"]] else old[["replaced"]]$alpha
  own$is_exceeded <- was_exceeded(own[["loo_error"]], alpha, old$sizes)
  own
}

# As the report of an mrac() or of its plan said up to format 5.
was_exceeded <- function(error, alpha, sizes) {
  if (length(error) && length(alpha)) {
    stats::pbinom(round(error * sizes) - 1, sizes, alpha, lower.tail = FALSE) < 0.1
  }
}

migrate_model <- function(old, kind = NULL, version = 5L) {
  model <- old$model
  names(model)[names(model) == "scale"] <- "reference"
  if (version == 1L) {
    model$kind <- if (kind %in% c("geomclass", "eddr", "mrac")) "centroids" else "projection"
    model$features <- old[["features"]]
  }
  if (version == 2L) model$reference$class_sizes <- as.double(old$sizes)
  # Ranks need no library size, and it was not always kept.
  steps <- model$preparation$steps
  if ("log_cpm" %in% steps && is.null(c(model$preparation[["library_size"]], model[["cohorts"]]))) {
    model$preparation$steps <- replace(steps, steps == "log_cpm", "log")
  }
  model[c("cap", "cohorts")] <- NULL
  `[<-`(model, setdiff(names(new_model(NULL)), names(model)), list(NULL))
}

migrate_reading <- function(old) {
  list(assay = old[["assay"]], experiment = old[["experiment"]], layout = old[["layout"]])
}

migrate_held_out <- function(old, kind, version) {
  kept <- old$held_out
  shifts <- kept[["shifts"]]
  if (version == 1L) shifts <- c(old[["cutoffs"]], if (kind == "fisher") c(old$cutoff, 0))
  design <- migrate_design(kept, old[["by_cohort"]]$cohort)
  design$names["batches"] <- list(names(old$model$preparation$standards))
  new_scored(
    list(labels = kept$labels, classes = old$classes, design = design),
    rbind(with_shifts(kept$scores, shifts), kept[["repeats"]])
  )
}

# Its parts stood beside the labels.
migrate_design <- function(labelled, cohort_names = labelled[["cohort_names"]]) {
  new_design(list(
    groups = list(numbers = labelled[["groups"]], names = labelled[["group_names"]]),
    batches = list(numbers = labelled[["batches"]]),
    folds = list(numbers = labelled[["divisions"]]),
    cohorts = list(numbers = labelled[["cohorts"]], names = cohort_names)
  ))
}

# Up to format 4 a cap wrote over these without keeping them. The error that was to be held is then
# lost, and the rest can be found again.
migrate_promise <- function(old, kind, held_out, model) {
  own <- if (is.null(old$model[["cap"]])) old else old[["replaced"]]
  is_lost <- is.null(c(own[["protect"]], own[["alpha"]]))
  if (kind == "mrac") {
    list(alpha = if (is_lost) NA * old$delta else own$alpha, rule = old$rule)
  } else if (kind == "eddr" && is_lost) {
    list(
      error = assess(held_out, model["thresholds"])$error, alpha = NA_real_, confidence = NULL,
      protect = old$classes[[if (is.null(model[["thresholds"]])) 1L else 2L]]
    )
  } else if (kind == "eddr") {
    list(
      error = own$error, protect = own$protect, alpha = own[["alpha"]],
      confidence = own[["confidence"]]
    )
  }
}

migrate_provenance <- function(old, kind, version) {
  kept <- old[["held_out"]]
  samples <- kept[["samples"]]
  used <- length(old[["features"]])
  new_provenance(
    rule = switch(kind, geomclass = old$rule, spikeclass = "spike", kind),
    version = c(old[["version"]], paste0("0.", version, ".0"))[[1L]],
    names = if (is.character(samples)) samples else old[["sample_names"]],
    subjects = kept[["subjects"]], rows = if (is.numeric(samples)) samples else kept[["rows"]],
    n_given = kept[["n_given"]], has_row_numbers = kept[["has_row_numbers"]],
    findings = if (is.null(kept[["replicates"]])) kept[["findings"]] else kept["replicates"],
    missing = old[["missing"]], feature_data = old[["feature_data"]], warnings = old[["warnings"]],
    positive = old[["positive"]],
    lacks = names(which(version < c(
      shared_steps = 6L,
      design = 2L, designed_tests = 4L, typicality = 5L, batch_adapting = 6L, odds_floor = 6L
    ))),
    methods = if (isTRUE(old[["most_features"]] <= used) && used < old$p) {
      paste(
        "The", used, "leading features of an iteratively reweighted ridge discriminant were",
        "selected."
      )
    }
  )
}

# `old` is an adapted classifier, or the fields that one of its training cohorts would give it.
migrate_adaptation <- function(old) {
  kept <- old$adaptation
  model <- migrate_model(old)
  copied <- c("n", "units", "mix", "mix_from", "matched", "weight", "scores", "labels", "before")
  c(kept[copied], list(
    model = model, reading = migrate_reading(old), design = migrate_design(kept),
    names = kept[["names"]], called = shares_called(model, kept$scores), own = kept[["own"]],
    warnings = character()
  ))
}

# By the first class of a result. Most add what their reports once worked out at each printing.
result_migrations <- function() {
  list(
    cv = migrate_cv, evaluation = migrate_evaluation,
    comparison = function(old) {
      if (is.null(old[["scheme"]])) old$scheme <- count_of(old$folds, "fold")
      if (is.null(old[["rules"]])) old$rules <- rownames(old$error)
      old
    },
    curve = function(old) `[[<-`(old, "expected", curve_at(old, expected_sizes(old$sizes))),
    explanation = function(old) {
      adapted <- if (old$about$is_adapted) registry$layers$adaptation$note()
      old$about$notes <- c(adapted, old$about$cap)
      old
    },
    plan = function(old) {
      old$is_exceeded <- was_exceeded(old[["pilot_error"]], old$alpha, old$pilot)
      old$reachable <- TRUE
      old
    }
  )
}

migrate_cv <- function(old) {
  sizes <- Find(length, unclass(old)[c("worth", "independent", "n")])
  old[c("rule", "sizes", "has_groups", "design")] <- list(
    old$classifier, pmin(sizes, rowSums(old$confusion)), !is.null(old[["independent"]]),
    migrate_design(old[["strata"]])
  )
  old[c("classifier", "worth", "independent", "strata")] <- NULL
  `[[<-`(old, "limits", held_out_limits(old, old$level))
}

# The labels and groups stood once for each repeat.
migrate_evaluation <- function(old) {
  kept <- old$tested
  first <- seq_len(length(kept$labels) / max(kept[["dealings"]], 1L))
  kept$groups <- if (old$has_groups) kept$groups[first]
  labelled <- list(
    labels = kept$labels[first], classes = kept$classes, design = migrate_design(kept)
  )
  tested <- new_scored(labelled, kept$scores, kept$predicted)
  moved <- c(names(tested), "dealings", "groups", "batches", "cohorts", "cohort_names")
  old["calibration"] <- list(new_calibration(old[["temperature"]]))
  old$tested <- c(tested, kept[setdiff(names(kept), moved)])
  has_layer <- function(name) isTRUE(old[["fingerprint"]][name] != digests(NULL))
  old[c("counts", "limits", "is_adapted", "is_capped")] <- list(
    assess(tested)$counts, evaluation_limits(old, old$level), has_layer("adaptation"),
    has_layer("cap")
  )
  old
}
