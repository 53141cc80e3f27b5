# The guards of training data, and of a cohort with labels. Each find() has `seen`, with the `study`
# and a `glimpse` of it from take_glimpse().

study_guards <- function() {
  leak <- function(kind, what) {
    new_guard(
      function(seen) find_leak(seen$study, kind, what), NULL, class = "leak",
      c(
        "A classifier can use it, and then looks better than it is. Drop it, or leave it out with ",
        "a formula such as `class ~ . - id`."
      )
    )
  }
  replicates <- function(find, ...) {
    new_guard(
      find,
      "They are taken as independent, so errors and probabilities look better than they are.",
      c(
        "Keep one of each, or say which belong together as `groups`. ",
        "Do not upsample: hdlss() weighs the classes equally."
      ),
      flatters = TRUE, stages = c("study", "cohort"), class = "replicates", ...
    )
  }
  list(
    label_copy = leak("labels", "A feature is a copy of the labels: "),
    row_number = leak("row_numbers", "A feature looks like a row number: "),
    summary_rows = new_guard(
      find_summary_rows, "They follow the quality of a library, which may follow the classes.",
      "Drop them before the call."
    ),
    one_class_batch = new_guard(
      find_one_class_batches, "Standardising it erases what sets that class apart.",
      "Leave its samples out, or merge it with a batch that was measured alike."
    ),
    logged = new_guard(
      find_logs, "\"log_cpm\" takes logs of them again.",
      "Give the raw counts, or take \"log_cpm\" out of `prepare`."
    ),
    depth = new_guard(
      find_depth, "A shallow library has more zeros, and a classifier can learn that alone.",
      "Use `prepare = c(\"downsample\", \"log_cpm\")`, which thins them to one depth.",
      flatters = TRUE, unless = "logged"
    ),
    zeros = new_guard(
      find_zeros, "Each then counts as an extremely low value, which can drown the signal.",
      "If they stand for missing values, add \"zero_as_missing\" to `prepare`.", is_expensive = TRUE
    ),
    class_gaps = new_guard(
      find_missing_by_class,
      "\"impute\" fills in the median, which hides or distorts that difference.",
      c(
        "If they are under the detection limit, use \"impute_low\" in `prepare`. If the classes ",
        "were measured differently, drop the features that some lack."
      )
    ),
    drowned = new_guard(
      find_masked_by_scale, "In so small a unit it is all but ignored.",
      "If the features have mixed units, add \"scale\" to `prepare`."
    ),
    synthetic = new_guard(
      find_synthetic, "Such samples are not independent, so errors look far better than they are.",
      "Give only the real samples. hdlss() weighs the classes equally, and needs no upsampling.",
      flatters = TRUE, is_expensive = TRUE, stages = c("study", "cohort")
    ),
    replicates = replicates(find_replicates, unless = "synthetic"),
    loose_replicates = replicates(
      find_loose_replicates, is_expensive = TRUE, unless = c("synthetic", "replicates")
    ),
    filled_by_class = new_guard(
      find_filled_by_class, "The filled values give the labels away, so errors look too good.",
      "Give the data with their gaps: `prepare` imputes inside each fold, without the labels.",
      flatters = TRUE, is_expensive = TRUE
    ),
    picked = new_guard(
      find_picked, "That is data leakage: even pure noise then seems to classify well.",
      c(
        "Give all the features, and let hdlss() or select_panel() select inside each fold. If the ",
        "list came from another study, ignore this."
      ),
      flatters = TRUE
    ),
    drift = new_guard(
      find_drift, "If the rows are in the order of the run, a classifier may see only that.",
      c(
        "Correct the drift from quality-control samples, or confirm the result on samples that ",
        "were run in random order."
      ),
      flatters = TRUE, unless = "row_number"
    )
  )
}

find_leak <- function(study, kind, what) {
  if (is.null(study$notes$leaks) && !is_delayed(study)) {
    note(study, leaks = call_core(rust_leaks, study, study$p))
  }
  features <- study$notes$leaks[[kind]]
  if (length(features)) c(what, names_in(study, "feature", features), ".")
}

# As HTSeq, STAR, featureCounts, HUMAnN and samtools write them, and as read.csv() renames them.
summary_row_names <- local({
  htseq <- c("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
  reasons <- c(
    "Unmapped", "Read_Type", "Singleton", "MappingQuality", "Chimera", "FragmentLength",
    "Duplicate", "MultiMapping", "Secondary", "NonSplit", "NoFeatures", "Overlapping_Length",
    "Ambiguity"
  )
  c(
    outer(c("", "__", "X__"), htseq, paste0), "Assigned", paste0("Unassigned_", reasons),
    paste0("N_", c("unmapped", "multimapping", "noFeature", "ambiguous")),
    "UNMAPPED", "UNINTEGRATED", "UNGROUPED", "*", "Total", "total", "TOTAL", "Sum"
  )
})

find_summary_rows <- function(seen) {
  found <- which(feature_names(seen$study) %in% summary_row_names)
  if (length(found)) {
    c(
      "A read counter's summary rows are among the features: ",
      names_in(seen$study, "feature", found), "."
    )
  }
}

find_one_class_batches <- function(seen) {
  study <- seen$study
  classes <- if (!is.null(study$batches)) lapply(split(study$labels, study$batches), unique)
  alone <- which(lengths(classes) == 1L)
  if (length(alone)) {
    only <- quoted(study$classes[unlist(classes[alone])])
    holds <- paste(quoted(study$batch_names[alone]), "has only", only)
    c("A batch holds one class only: ", and_list(holds), ".")
  }
}

# The range of values that look like logs, in words; or NULL. A `part` clears most counts, but only
# the whole can show that no value is large.
range_of_logs <- function(view, part = sketch_view(view)) {
  ends <- if (!is.null(part) && length(call_core(rust_logs, part))) call_core(rust_logs, view)
  if (!is.null(ends)) c(", from ", rounded(ends[[1L]]), " to ", rounded(ends[[2L]]))
}

find_logs <- function(seen) {
  found <- if ("log_cpm" %in% seen$study$steps) range_of_logs(seen$study, seen$glimpse$raw)
  if (!is.null(found)) c("The values look like logs and not counts", found, ".")
}

find_depth <- function(seen) {
  study <- seen$study
  steps <- study$steps
  are_counts <- "log_cpm" %in% steps ||
    (any(c("log", "rank") %in% steps) && length(detect("counts", seen$glimpse$raw)))
  is_open <- are_counts && !"downsample" %in% steps && !is_delayed(study)
  found <- if (is_open) detect("depth", study)
  if (!is.null(found)) {
    ends <- c(which.max(found$statistics), which.min(found$statistics))
    c(
      "The libraries of ", quoted(study$classes[[ends[[1L]]]]), " are typically ",
      rounded(found$statistics[[ends[[1L]]]] / found$statistics[[ends[[2L]]]]),
      " times as deep as those of ", quoted(study$classes[[ends[[2L]]]]), "."
    )
  }
}

find_zeros <- function(seen) {
  found <- if (!has_step(seen$study$steps, "expects_zeros")) detect("zeros", seen$glimpse$raw)
  if (!is.null(found)) {
    c(
      percent(found$statistics[[1L]], 2L), " of the values are zero, and the others begin only at ",
      "about ", rounded(found$statistics[[2L]]), "."
    )
  }
}

find_missing_by_class <- function(seen) {
  study <- seen$study
  found <- if ("impute" %in% study$steps) detect("missing_by_class", study)
  if (!is.null(found)) {
    ends <- c(which.max(found$statistics), which.min(found$statistics))
    shares <- paste(percent(found$statistics[ends], 2L), "of", quoted(study$classes[ends]))
    c(
      "Missing values follow the classes",
      if (length(found$features)) c(" in ", names_in(study, "feature", found$features)),
      ": they are ", shares[[1L]], " and ", shares[[2L]],
      if (length(found$features) > 1L) " in the first", "."
    )
  }
}

find_masked_by_scale <- function(seen) {
  study <- seen$study
  has_one_unit <- has_step(study$steps, "evens_units")
  is_minded <- any(vapply(study$rules, `[[`, NA, "minds_units"))
  found <- if (is_minded && !has_one_unit && !is_delayed(study)) detect("masked_by_scale", study)
  if (!is.null(found)) {
    c(
      "The strongest signal is in ", names_in(study, "feature", found$features), ", whose ",
      "standard deviation is ", rounded(found$statistics), " times smaller than a typical ",
      "feature's."
    )
  }
}

find_synthetic <- function(seen) {
  found <- detect("synthetic", seen$glimpse$raw)
  if (!is.null(found)) {
    names <- vapply(found$samples, name_in, "", view = seen$glimpse$raw, what = "sample")
    c(
      "Some samples seem to be made from others, as by SMOTE: ", names[[1L]],
      " lies exactly on the line between ", and_list(names[-1L]), "."
    )
  }
}

# A detector's statistics and its clearest `pair`, unless groups or folds keep the pairs together.
find_pairs <- function(name, seen) {
  found <- if (is.null(seen$study$groups)) detect(name, seen$glimpse$prepared)
  if (is.null(found)) {
    return(NULL)
  }
  folds <- seen$study$folds
  rows <- seen$glimpse$samples[found$samples]
  fold <- rep(seq_along(folds), lengths(folds))[match(rows, unlist(folds))]
  if (!isTRUE(mean(fold[c(TRUE, FALSE)] == fold[c(FALSE, TRUE)]) > 0.9)) {
    c(found, pair = names_in(seen$study, "sample", sort(rows[1:2])))
  }
}

find_replicates <- function(seen) {
  if (is.null(seen$study$groups) && anyDuplicated(subject_names(seen$study))) {
    return("The sample map gives some patients several samples.")
  }
  found <- find_pairs("replicates", seen)
  if (length(found$statistics)) {
    c(
      "The samples seem to come in replicates, such as ", found$pair, ": a sample's nearest ",
      "neighbour is typically only ", percent(found$statistics, 2L), " as far away as its eighth."
    )
  } else if (!is.null(found)) {
    count <- length(found$samples) / 2L
    copies <- count_of(count, "sample is an exact copy", "samples are exact copies")
    c(copies, " of another: see ", found$pair, ".")
  }
}

find_loose_replicates <- function(seen) {
  found <- find_pairs("loose_replicates", seen)
  if (!is.null(found)) {
    c(
      "The samples seem to come in replicates, such as ", found$pair, ": ",
      percent(found$statistics, 2L),
      " are much more like one other of their class than like the rest."
    )
  }
}

find_filled_by_class <- function(seen) {
  found <- detect("filled_by_class", seen$glimpse$raw)
  if (!is.null(found)) {
    c(
      "Missing values seem to have been imputed class by class: ", percent(found$statistics, 2L),
      " of the features repeat one value in one class, and another in another."
    )
  }
}

find_picked <- function(seen) {
  found <- detect("picked", seen$glimpse$prepared)
  if (!is.null(found)) {
    c(
      "The features seem to have been selected with these labels: ", percent(found$statistics, 2L),
      " of them have p < 0.2, as if the weaker ones had been dropped."
    )
  }
}

find_drift <- function(seen) {
  found <- detect("drift", seen$glimpse$prepared)
  if (!is.null(found)) {
    c(
      "The classes come one after another, and within them the values drift along the rows, ",
      "enough to give ", percent(min(found$statistics, 1), 2L), " of the difference between them."
    )
  }
}
