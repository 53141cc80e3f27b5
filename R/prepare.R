#' Preparation that travels with the model
#'
#' Normalising or imputing by hand lets the held-out samples teach the rule, and is easily forgotten
#' at prediction. With `prepare` and `batches`, whatever a step learns comes from the training
#' samples, again in each fold, and `predict()` takes the same steps on raw new data.
#'
#' The steps are always taken in this order, however they are given.
#'
#' | Step | Does | Learns | Keeps zeros |
#' |---|---|---|---|
#' | `"log"` | log2(1 + x) | | yes |
#' | `"log_cpm"` | log2(1 + counts per median library) | the median library size | yes |
#' | `"rank"` | replaces each value by its mean rank in its sample | | no |
#' | `batches` | centres and scales each feature within each batch | | no |
#' | `"impute"` | fills in missing and infinite values | each feature's median | yes |
#'
#' Sparse data stay sparse where zeros are kept, and delayed data are prepared in a temporary file.
#' `"log"` does little to values far below 1: scale those up first. A library size is the sum over
#' the training features, allowing for any that are missing; a `DGEList`'s own sizes and factors are
#' not used.
#'
#' `"auto"` acts only on what is certain, and says what it did: a `DGEList`, or an assay named
#' `"counts"`, gets `"log_cpm"`, and missing values get `"impute"`. Other data that look like counts
#' get a suggestion, which `"none"` silences.
#'
#' @section Another cohort or platform:
#' Within a batch, each feature is centred and divided by its deviation plus a quarter of the median
#' one. **This assumes a like mix of classes in every batch**, new ones included: it would erase the
#' signal of a batch that is all of one class. A batch needs 5 samples. For the error to expect in a
#' new cohort, give [cv_correct()] the cohorts both as `batches` and as `folds`.
#'
#' At prediction, a batch of 5 or more is measured on its own new samples, whatever it is called. A
#' smaller one, such as one patient, must have the name of a training batch, and takes that batch's
#' training figures. With `reuse_batches = TRUE`, every batch of such a name does. Use that if the
#' new samples really are of those batches, since it assumes nothing about their classes.
#'
#' A model with `"impute"` fills in features that `newdata` lacks, and warns how many they are and
#' how much of the rule's weight they carry. If either is over half, it refuses.
#'
#' @param prepare A character vector of any of `"log"`, `"log_cpm"`, `"rank"`, `"impute"` and
#'   `"auto"`; or `"none"`. See [hdlss-prepare].
#' @param batches Each sample's cohort, platform or site: a vector, or the name of a sample column.
#'   Features are standardised within each, and `predict()` then needs `batches` too.
#' @examples
#' set.seed(1)
#' y <- gl(2, 15)
#' depth <- runif(30, 1, 5)
#' counts <- matrix(rpois(30 * 200, depth * 20), 30)
#' counts[, 1:10] <- rpois(30 * 10, depth * c(20, 30)[y])
#' fit <- hdlss(counts, y, prepare = "log_cpm")
#' predict(fit, 10 * counts[c(1, 30), ])
#' @name hdlss-prepare
NULL

step_names <- c("log", "log_cpm", "rank", "impute")
steps_across_features <- c("log_cpm", "rank")
smallest_batch <- 5L

# A labelled view with its `steps`. Choosing and taking them needs the values, so delayed data are
# copied, for as long as the caller runs.
add_preparation <- function(view, prepare, frame = parent.frame()) {
  steps <- check_steps(prepare)
  if (length(steps) || "auto" %in% prepare) view <- local_readable(view, frame)
  if ("auto" %in% prepare) steps <- union(steps, automatic_steps(view, steps))
  if (all(prepare %in% c("auto", "impute")) && !identical(prepare, character())) {
    if (!"log_cpm" %in% steps && view$storage != "delayed") suggest_log_cpm(view)
  }
  if (length(steps)) view$steps <- intersect(step_names, steps)
  if (!is.null(view$batches)) {
    check_batch_sizes(view)
    warn_of_one_class_batches(view)
  }
  view
}

is_prepared <- function(view) !is.null(view$steps) || !is.null(view$batches)

check_steps <- function(prepare) {
  if (is.null(prepare) || identical(prepare, "none")) {
    return(NULL)
  }
  if (!is.character(prepare) || !all(prepare %in% c(step_names, "auto"))) {
    unknown <- if (is.character(prepare)) quoted(setdiff(prepare, c(step_names, "auto")))
    abort(
      c(
        "`prepare` does not know ", if (length(unknown)) and_list(unknown) else "what it was given",
        "."
      ),
      c("Give any of ", and_list(quoted(c(step_names, "auto"))), "; or \"none\" alone.")
    )
  }
  if (all(c("log", "log_cpm") %in% prepare)) {
    abort("`prepare` has both \"log\" and \"log_cpm\", which would take logs twice.", "Keep one.")
  }
  setdiff(prepare, "auto")
}

automatic_steps <- function(view, given) {
  missing <- if (!"impute" %in% given) call_core(rust_survey, view)$missing else 0
  reasons <- c(
    log_cpm = if (identical(view$assay, "counts") && all(given == "impute")) "the data are counts",
    impute = if (missing > 0) paste(count_of(missing, "value is", "values are"), "missing")
  )
  if (length(reasons)) {
    inform(c("Preparing with ", and_list(paste0(quoted(names(reasons)), " (", reasons, ")")), "."))
  }
  names(reasons)
}

suggest_log_cpm <- function(view) {
  if (view$p >= 20L && call_core(rust_looks_like_counts, sketch_view(view))) {
    inform(c(
      "The data look like raw counts. If they are, use `prepare = \"log_cpm\"`; ",
      "if not, `prepare = \"none\"` silences this."
    ))
  }
}

check_batch_sizes <- function(view, is_measured = TRUE, advice = NULL) {
  sizes <- tabulate(view$batches)
  small <- sizes < smallest_batch & sizes > 0L & is_measured
  if (view$n > 0L && any(small)) {
    abort(
      c(
        "Too few samples to standardise a batch: ",
        and_list(paste(quoted(view$batch_names[small]), "has", sizes[small])), ", and each needs ",
        smallest_batch, "."
      ),
      c("Give more of its samples at once, or merge it with a batch measured alike.", advice)
    )
  }
}

warn_of_one_class_batches <- function(view) {
  classes <- lapply(split(view$labels, view$batches), unique)
  alone <- which(lengths(classes) == 1L)
  if (length(alone)) {
    holds <- paste(
      quoted(view$batch_names[alone]), "has only", quoted(view$classes[unlist(classes[alone])])
    )
    warn(
      c(
        "A batch holds one class only: ", and_list(holds),
        ". Standardising it erases what sets that class apart."
      ),
      "Leave its samples out, or merge it with a batch that was measured alike.", "one_class_batch"
    )
  }
}

# A fit's model, with its features and what predict() needs to prepare new data. `weights` are
# those of the features in the rule.
prepared_model <- function(view, fitted, weights) {
  model <- c(fitted$model, list(features = fitted$features))
  if (!is_prepared(view)) {
    return(model)
  }
  # Some steps look across a sample's features, and the others need only those of the rule.
  reads_all <- any(steps_across_features %in% view$steps) || !is.null(view$batches)
  learnt <- fitted$learnt
  if (!reads_all) learnt$fill <- learnt$fill[fitted$features]
  if (!is.null(view$batches)) names(learnt$standards) <- view$batch_names
  if (reads_all) weights <- replace(numeric(view$p), fitted$features, weights)
  model$preparation <- c(learnt, list(
    steps = view$steps, has_batches = !is.null(view$batches), reads_all = reads_all,
    weights = if ("impute" %in% view$steps) weights
  ))
  model
}

# The training features that a model needs in new data; NULL for all.
features_read <- function(model) if (!isTRUE(model$preparation$reads_all)) model[["features"]]

# Why a rule that uses a few features needs them all, as the end of a sentence; or NULL.
reasons_to_read_all <- function(preparation) {
  if (isTRUE(preparation$reads_all)) {
    steps <- intersect(preparation$steps, steps_across_features)
    steps <- c(if (length(steps)) quoted(steps), if (preparation$has_batches) "`batches`")
    paste0("need all the training features, for the sake of ", and_list(steps), ".")
  }
}

preparation_phrase <- function(preparation) {
  steps <- c(
    if (length(preparation$steps)) paste("prepared with", and_list(quoted(preparation$steps))),
    if (isTRUE(preparation$has_batches)) "standardised within batches"
  )
  if (length(steps)) paste0(", ", paste(steps, collapse = " and "))
}
