# The guards of training data, and of a cohort with labels. Each find() has `seen`, with the `study`
# and a `glimpse` of it from take_glimpse().

study_guards <- function() {
  drop_it <- c(
    "A classifier can use it, and then looks better than it is. Drop it, or leave it out with ",
    "a formula such as `class ~ . - id`."
  )
  leak <- function(kind, what, is_many = FALSE) {
    find <- function(seen) find_leak(seen$study, kind, what, is_many)
    new_guard(find, NULL, drop_it, class = "leak", refuses = !is_many)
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
    label_copy = leak(
      "labels", "A feature has a few values that fix the class, or is a copy of the labels: "
    ),
    label_copies = leak("labels", "Several features have a few values that fix the class: ", TRUE),
    row_number = leak("row_numbers", "A feature looks like a row number: "),
    id_feature = new_guard(
      find_id_feature, NULL, drop_it, class = "leak", unless = "row_number", refuses = TRUE
    ),
    one_class_batch = new_guard(
      find_one_class_batches, "Standardising it erases what sets that class apart.",
      "Leave its samples out, or merge it with a batch that was measured alike.", refuses = TRUE
    ),
    proportions = new_guard(
      find_proportions, "That log leaves them all but unchanged, so a few large ones dominate.",
      "Use \"log_abundance\" in its place."
    ),
    dominant = new_guard(
      find_dominant, "The library sizes then follow that feature, and not the depth.",
      "If it is no count, such as a biomass or a total, drop it."
    ),
    logged = new_guard(
      find_logs, "`prepare` takes logs of them again.",
      "Give the raw counts, or leave `prepare` out.", unless = "proportions"
    ),
    depth_in_zeros = new_guard(
      find_depth_in_zeros, "If these were counts, a classifier may see only their depth.",
      "Give the raw counts, which can be thinned to one depth.",
      flatters = TRUE, is_expensive = TRUE, class = "depth"
    ),
    depth = new_guard(
      find_depth, "A shallow library has more zeros, and a classifier can learn that alone.",
      c(
        "Use `prepare = c(\"downsample\", \"log_counts\")`. If the shallow libraries are under a ",
        "tenth of all, that cannot reach them: leave out deep ones, or sequence those again."
      ),
      flatters = TRUE, unless = "logged"
    ),
    zeros = new_guard(
      find_zeros, "Each then counts as an extremely low value, which can drown the signal.",
      c(
        "If they stand for missing values, add \"zero_as_missing\" to `prepare`; and \"log\" too, ",
        "if the values are not logs."
      ),
      is_expensive = TRUE
    ),
    class_gaps = new_guard(
      find_missing_by_class,
      "\"impute\" fills in the median, which hides or distorts that difference.",
      c(
        "If they are under a detection limit, use \"impute_low\" in `prepare`, or for Ct values ",
        "\"impute_high\". If the classes were measured differently, drop the features that some ",
        "lack."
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
    lookalikes = new_guard(
      function(seen) seen$study$notes$lookalikes,
      "They are held out together, but any that were missed still make the error look too good.",
      c(
        "Say which samples belong together as `groups`. If all are independent, give ",
        "`groups = seq_along(y)`."
      ),
      flatters = TRUE, class = "replicates"
    ),
    replicates = replicates(find_replicates, unless = "synthetic"),
    loose_replicates = replicates(
      find_loose_replicates, is_expensive = TRUE, unless = c("synthetic", "replicates")
    ),
    clusters = replicates(
      find_clusters, is_expensive = TRUE, unless = c("synthetic", "replicates", "loose_replicates")
    ),
    filled_by_class = new_guard(
      find_filled_by_class, "Such values give the labels away, so errors look too good.",
      c(
        "Give the data as they were before that. `prepare` imputes inside each fold, and its ",
        "\"rank\" evens out the samples, both without the labels."
      ),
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

find_one_class_batches <- function(seen) {
  study <- seen$study
  classes <- if (!is.null(study$design$batches)) {
    lapply(split(study$labels, study$design$batches), unique)
  }
  alone <- which(lengths(classes) == 1L)
  # Among many small plates, one may be so by chance, and does little harm.
  if (length(alone) && mean(study$design$batches %in% alone) > 0.1) {
    only <- quoted(study$classes[unlist(classes[alone])])
    holds <- paste(quoted(study$design$names$batches[alone]), "has only", only)
    c("A batch holds one class only: ", and_list(holds), ".")
  }
}

# The range of values that look like logs, in words; or NULL. A `part` clears most counts, but only
# the whole can show that no value is large.
range_of_logs <- function(view, part = sketch_view(view)) {
  ends <- if (length(detect("logs", part))) detect("logs", view)$statistics
  if (!is.null(ends)) c(", from ", rounded(ends[[1L]]), " to ", rounded(ends[[2L]]))
}

find_proportions <- function(seen) {
  study <- seen$study
  step <- intersect(c("log", count_logs), study$steps)
  is_open <- length(step) > 0L && study$p >= 10L && !is_delayed(study)
  if (is_open && length(detect("proportions", study))) {
    c("The values look like proportions, and `prepare` has ", quoted(step), ".")
  }
}

find_dominant <- function(seen) {
  study <- seen$study
  has_sums <- has_step(study$steps, "counts_libraries") && is.null(study$library_sizes) &&
    (!"log_counts" %in% study$steps || study$p < 100L)
  found <- if (has_sums && study$p >= 20L && !is_delayed(study)) detect("dominant", study)
  if (!is.null(found)) {
    c(
      "One feature is ", share_phrase(found$statistics), " of a typical library: ",
      names_in(study, "feature", found$features), "."
    )
  }
}

find_logs <- function(seen) {
  found <- if (logs_counts(seen$study$steps)) range_of_logs(seen$study, seen$glimpse$raw)
  if (!is.null(found)) c("The values look like logs and not counts", found, ".")
}

find_depth <- function(seen) {
  study <- seen$study
  steps <- study$steps
  are_counts <- logs_counts(steps) ||
    (any(c("log", "rank") %in% steps) && length(detect("counts", seen$glimpse$raw)))
  # The sum of a few assays is their signal.
  if (length(study$reference$genes)) study <- select_features(study, study$reference$genes)
  found <- if (are_counts && !is_delayed(study)) detect("depth", study)
  if (!is.null(found)) {
    c(
      "Depth follows the classes", if ("downsample" %in% steps) " even after thinning", ": ",
      depth_clause(study, found), "."
    )
  }
}

# Genotypes have zeros of their own.
find_depth_in_zeros <- function(seen) {
  study <- seen$study
  raw <- seen$glimpse$raw
  has_use <- has_step(study$steps, "counts_libraries") || has_step(study$steps, "role", "Blank")
  is_open <- !has_use && study$p >= 50L && suppressWarnings(min(raw$values, na.rm = TRUE)) == 0
  found <- if (is_open && any(raw$values %% 1 != 0, na.rm = TRUE)) detect("depth_in_zeros", raw)
  if (!is.null(found)) {
    ends <- c(which.max(found$statistics), which.min(found$statistics))
    shares <- paste(
      percent(found$statistics[ends], 2L), "of the values of", quoted(study$classes[ends])
    )
    c("Zeros follow the classes: they are ", and_list(shares), ".")
  }
}

depth_clause <- function(study, found) {
  ends <- c(which.max(found$statistics), which.min(found$statistics))
  c(
    "the libraries of ", quoted(study$classes[[ends[[1L]]]]), " are typically ",
    rounded(found$statistics[[ends[[1L]]]] / found$statistics[[ends[[2L]]]]),
    " times as deep as those of ", quoted(study$classes[[ends[[2L]]]])
  )
}

find_zeros <- function(seen) {
  found <- if (!has_step(seen$study$steps, "expects_zeros")) detect("zeros", seen$glimpse$raw)
  if (!is.null(found)) c(zeros_clause(found), ".")
}

zeros_clause <- function(found) {
  c(
    percent(found$statistics[[1L]], 2L), " of the values are zero, and the others begin only at ",
    "about ", rounded(found$statistics[[2L]])
  )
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

masked_features <- function(study) {
  has_one_unit <- has_step(study$steps, "evens_units")
  is_minded <- any(vapply(study$rules, `[[`, NA, "minds_units"))
  if (is_minded && !has_one_unit && !is_delayed(study)) detect("masked_by_scale", study)
}

find_masked_by_scale <- function(seen) {
  study <- seen$study
  # "auto" has looked already.
  found <- if (!isTRUE(study$notes$is_automatic)) masked_features(study)
  if (!is.null(found)) {
    c(
      "The strongest signal is in ", names_in(study, "feature", found$features), ", whose ",
      "standard deviation is ", rounded(found$statistics), " times smaller than a typical ",
      "feature's."
    )
  }
}

find_filled_by_class <- function(seen) {
  found <- detect("filled_by_class", seen$glimpse$raw)
  if (!is.null(found)) {
    c(
      "Missing values seem to have been imputed class by class, or the classes ",
      "quantile-normalised apart: ", percent(found$statistics, 2L),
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
