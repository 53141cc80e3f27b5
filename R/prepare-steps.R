#' Normalisation and imputation that travel with the model
#'
#' With `prepare` and `batches`, a model normalises and imputes for itself, and `predict()` takes
#' the same steps on raw new data. No step sees a label. In cross-validation, `batches`
#' and `"scale"` are learnt again in each fold. The others are learnt once, unless they come after
#' those two; that does not flatter the error.
#'
#' The steps are always taken in this order, however they are given.
#'
#' | Step | Does | Learns | Keeps zeros |
#' |---|---|---|---|
#' | `"zero_as_missing"` | takes each zero for a missing value | | no |
#' | `"downsample"` | thins each library at random to one depth | the tenth percentile | yes |
#' | `"log"` | log2(1 + x) | | yes |
#' | `"log_cpm"` | log2(1 + counts per median library) | the median library size | yes |
#' | `"log_counts"` | log2(1 + counts per median size factor) | genes' geometric means | yes |
#' | `"log_abundance"` | log2(1 + x / c), for proportions | c, the tenth percentile over 0 | yes |
#' | `"rank"` | mean rank in the sample, over the number of values plus 1 | | no |
#' | `"snv"` | gives each sample mean 0 and standard deviation 1, as for spectra | | no |
#' | `batches` | centres and scales each feature within each batch | | no |
#' | `"scale"` | gives each feature standard deviation 1, for mixed units | that deviation | yes |
#' | `"impute"` | fills in values that are missing at random | each feature's median | yes |
#' | `"impute_low"` | fills in values under the detection limit | each feature's lowest | yes |
#' | `"impute_high"` | fills in values over a limit, such as Ct | each feature's highest | yes |
#'
#' Infinite values count as missing. Sparse data stay sparse where zeros are kept, and delayed data
#' are prepared in a temporary file. `"log"` and `"log_cpm"` do next to nothing to proportions,
#' such as a microbiome's: use `"log_abundance"`. Under `"rank"` or `"snv"`, a sample whose values
#' are all the same is refused in training, and predicted as `NA`.
#'
#' @section What "auto" does:
#' It is the default of [hdlss()] and [select_panel()], and says what it chose. `"none"` gives the
#' values as they are. Steps that you name are the only ones, unless `"auto"` is among them.
#' * Values from 0 up with a long tail get a log: `"log_counts"` for counts, `"log_abundance"` for
#'   proportions, and `"log"` for intensities, or for the counts of under 50 genes. A `DGEList` or
#'   an assay named `"counts"` is taken for counts, unless it holds logs. Logs, beta values,
#'   genotypes and spectra are left alone.
#' * Counts get `"downsample"` if one class was sequenced 1.5 times as deep as another, or if
#'   depth alone tells the classes apart.
#' * Zeros that lie far below all other values get `"zero_as_missing"`.
#' * Gaps get `"impute_low"` if most are `-Inf`, or if clearly over 65% lie in the fainter half of
#'   the features; `"impute_high"` if they lie so in the higher half; and otherwise `"impute"`.
#'   [hdlss()] and [select_panel()] make this choice beside any step that you name, too.
#' * If the strongest feature would be ignored for its small unit, all get `"scale"`.
#' * A feature that is a copy of the labels, an ID or the row number is refused.
#'
#' @section Size factors and library sizes:
#' `"log_counts"` finds a sample's size factor much as DESeq2 does, so a few abundant transcripts do
#' not move it, and one new sample needs no others: see `vignette("methods")`.
#'
#' A library size is the sum of a sample's counts, allowing for any that are missing. If the
#' features are only some of the genes, their own sum would cancel the signal. So the `lib.size` of
#' a `DGEList`, or a sample column of that name in another Bioconductor container, is used instead.
#' For a formula that names its genes, the sum is over all the numeric columns of `data`; leave
#' others out as in `class ~ a + b - id`. New data must then give their library sizes
#' too, in the same way or by having all the genes. If the features are most of a library, as after
#' filtering, their sum will do.
#'
#' A container's own normalisation factors are not used, since they come from all samples at once.
#' So do not cut a `DESeqDataSet` down: give the whole table, and name the genes in a formula.
#'
#' A feature that a table of counts or proportions does not list is most likely 0. Add it as such.
#'
#' @section Sequencing depth:
#' No log removes depth: a shallow library has more zeros. If one class was sequenced deeper, a
#' classifier can learn that. `"downsample"` thins each library to the tenth percentile of the
#' training ones, and leaves smaller ones alone. The thinning is binomial, and seeded by the
#' sample's own counts, so a sample always gets the same result.
#'
#' @section Batches:
#' `batches` are the plates or runs of one study, and the stated error is of more samples from the
#' same ones. For several hospitals or platforms, use [`cohorts`][hdlss-cohorts]; and to use a
#' classifier in another laboratory, [adapt_classifier()].
#'
#' Within a batch, each feature is centred and scaled as in [hdlss()]. **This assumes a like mix of
#' classes in every training batch**, so batches of one class are refused if they hold over a tenth
#' of the samples. A batch needs 5 samples.
#'
#' At prediction, a batch with the name of a training batch takes its means and deviations, so one
#' patient will do. Any other needs 5 samples, and is [adapted to][adapt_classifier()] as a new
#' cohort; so is a training batch that has moved. A classifier that cannot be adapted standardises a
#' new batch on itself.
#'
#' A model that imputes fills in features that `newdata` lacks, with their medians. It warns how
#' many they are and how much of the rule's weight they carry. If either is over half, it refuses.
#'
#' @param prepare A character vector of the steps in [hdlss-prepare], such as `"auto"` or `"none"`.
#' @param batches Each sample's plate or run: a vector, or the name of a sample column.
#' @examples
#' set.seed(1)
#' y <- gl(2, 15)
#' depth <- runif(30, 1, 5)
#' counts <- matrix(rpois(30 * 200, depth * 20), 30)
#' counts[, 1:10] <- rpois(30 * 10, depth * c(20, 30)[y])
#' fit <- hdlss(counts, y, prepare = "log_counts")
#' predict(fit, 10 * counts[c(1, 30), ])
#' @concept normalisation
#' @concept normalization
#' @concept imputation
#' @concept missing values
#' @concept batch effect
#' @name hdlss-prepare
NULL

smallest_batch <- 5L

# The core's table. It is asked for when first used, since roxygen loads the R code alone.
core_steps <- function() {
  if (is.null(registry$steps)) registry$steps <- call_core(rust_steps)
  registry$steps
}

# The names of the core's steps whose `field` has this `value`, in their order.
steps_with <- function(field, value = TRUE) {
  names(Filter(function(step) identical(step[[field]], value), core_steps()))
}

has_step <- function(steps, ...) any(steps %in% steps_with(...))

count_logs <- c("log_cpm", "log_counts")

logs_counts <- function(steps) any(count_logs %in% steps)

# Those that learn something of the study as a whole.
steps_with_constants <- function() {
  names(Filter(function(step) length(step$learns) && !step$is_by_feature, core_steps()))
}

learnt_by <- function(steps) unique(unlist(lapply(core_steps()[steps], `[[`, "learns")))

# A study with its `steps`. Delayed data that have any, or that will be read often, are copied until
# `frame` returns.
add_preparation <- function(study, prepare, is_read_often, frame) {
  steps <- check_steps(prepare)
  is_declined <- identical(prepare, "none")
  if (is_read_often || (length(prepare) && !is_declined)) study <- local_readable(study, frame)
  # A step that is named must not turn off the filling of a rule that does so unasked.
  may_fill <- length(steps) > 0L && "auto" %in% lapply(study$rules, `[[`, "prepare")
  if (!is.null(study$design$batches)) check_batch_sizes(study)
  study <- with_chosen_steps(study, steps, "auto" %in% prepare, may_fill)
  is_left <- only_fills(setdiff(study$steps, "downsample")) && !"auto" %in% prepare
  if (is_left && !is_declined) suggest_log(study)
  study
}

is_prepared <- function(view) !is.null(view$steps) || !is.null(view$design$batches)

only_fills <- function(steps) all(steps %in% steps_with("role", "Fill"))

check_steps <- function(prepare) {
  if (is.null(prepare) || identical(prepare, "none")) {
    return(NULL)
  }
  known <- c(setdiff(names(core_steps()), "batches"), "auto")
  if (!is.character(prepare) || !all(prepare %in% known)) {
    unknown <- if (is.character(prepare)) quoted(setdiff(prepare, known))
    abort(
      c(
        "`prepare` does not know ", if (length(unknown)) and_list(unknown) else "what it was given",
        "."
      ),
      c("Give any of ", and_list(quoted(known), 20L), "; or \"none\" alone.")
    )
  }
  twice <- c(Log = "take logs twice", Fill = "fill the same gaps twice")
  for (role in names(twice)) {
    both <- intersect(steps_with("role", role), prepare)
    if (length(both) > 1L) {
      abort(
        c("`prepare` has both ", and_list(quoted(both)), ", which would ", twice[[role]], "."),
        "Keep one."
      )
    }
  }
  setdiff(prepare, "auto")
}

check_batch_sizes <- function(view, is_measured = TRUE, advice = NULL) {
  sizes <- tabulate(view$design$batches)
  small <- sizes < smallest_batch & sizes > 0L & is_measured
  if (view$n > 0L && any(small)) {
    abort(
      c(
        "Too few samples to standardise a batch: ",
        and_list(paste(quoted(view$design$names$batches[small]), "has", sizes[small])),
        ", and each needs ",
        smallest_batch, "."
      ),
      c("Give more of its samples at once, or merge it with a batch measured alike.", advice)
    )
  }
}

# Some steps look across a sample's features, and the others need only those of the rule.
reads_all <- function(study) has_step(study$steps, "reads_all") || !is.null(study$design$batches)

# A fit's model, with its features and what predict() needs to prepare new data. `weights` are
# those of the features in the rule.
prepared_model <- function(study, fitted, weights) {
  if (!is_prepared(study)) {
    return(new_model(fitted$model, fitted$features))
  }
  reads_all <- reads_all(study)
  learnt <- fitted$learnt
  is_cut <- !reads_all & names(learnt) %in% learnt_by(steps_with("is_by_feature"))
  learnt[is_cut] <- lapply(learnt[is_cut], `[`, fitted$features)
  if (!is.null(study$design$batches)) names(learnt$standards) <- study$design$names$batches
  if (reads_all) weights <- replace(numeric(study$p), fitted$features, weights)
  new_model(fitted$model, fitted$features, c(learnt, list(
    steps = study$steps, has_batches = !is.null(study$design$batches), reads_all = reads_all,
    weights = if (has_step(study$steps, "role", "Fill")) weights,
    libraries = describe_libraries(study)
  )))
}

# The training features that a model's preparation takes from new data; NULL for all.
features_read <- function(model) {
  if (isTRUE(model$preparation$reads_all)) model$preparation[["present"]] else model[["features"]]
}

# Those of the features that are `read` which new data must have. A new batch is standardised on
# any others too, but they only steady its deviations.
features_needed <- function(model, read) {
  is_all <- is.null(model[["features"]]) || has_step(model$preparation$steps, "reads_all")
  if (is_all) read else model$features
}

# Why a rule that uses a few features needs them all, as the end of a sentence; or NULL.
reasons_to_read_all <- function(preparation) {
  steps <- intersect(preparation$steps, steps_with("reads_all"))
  if (length(steps)) {
    paste0("need all the training features, for the sake of ", and_list(quoted(steps)), ".")
  }
}

preparation_phrase <- function(preparation) {
  steps <- c(
    if (length(preparation$steps)) paste("prepared with", and_list(quoted(preparation$steps))),
    if (isTRUE(preparation$has_batches)) "standardised within batches"
  )
  if (length(steps)) paste0(", ", paste(steps, collapse = " and "))
}
