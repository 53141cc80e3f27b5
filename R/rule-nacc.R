#' Naive canonical correlations, with feature selection
#'
#' Tamatani's classifier. It ranks the features by their weight in the naive canonical directions,
#' keeps as many as maximise a bound on the separation of the classes, and applies diagonal linear
#' discriminant analysis to those. Each class needs 2 samples.
#'
#' @section Rankings:
#' * `"nacc"` ranks by the largest absolute discriminant weight. **It depends on the units** of the
#'   features, and favours those of low variance. On logs of expression it usually errs more than
#'   `"fair"`.
#' * `"fair"` ranks by the standardised weight, which for two classes is in proportion to the
#'   absolute t statistic.
#' * `"mrmr"` is Ding and Peng's: each step takes the feature with the highest F statistic over its
#'   mean absolute Pearson correlation with those already taken. Each step is a pass over the data,
#'   so it ranks only 500 features, or `n_features` if that is given. Its first picks are nearly
#'   uncorrelated, so with many classes the criterion can stop too early: compare a few values of
#'   `n_features` with [cv_correct()].
#' * `"mrmr_mi"` is the thesis's form of it: each step takes the feature whose mutual information
#'   with the class, minus its mean mutual information with those already taken, is highest. It also
#'   ranks only 500.
#'
#' Scores that agree to rounding are tied, and the first such feature wins; so do the fewest
#' features in a tie of the criterion.
#'
#' A feature with no variance within the classes is never ranked, and a warning names it if its
#' class means differ. "No variance" is a standard deviation below 1e-13 of the feature's size, or
#' below 1e-9 of the range of its class means.
#'
#' @section The number of features:
#' It is the exact maximum, over every number from one less than the number of classes up, of step 4
#' in section 5.1 of the thesis for two classes, and of (5.6) for more. Branch and bound finds it
#' with few eigenvalue computations. The two-class criterion bounds the error of the first class, so
#' with unequal sizes it depends on which class is first. The thesis does not say which correlations
#' it has. Those within the classes give its gene lists, and the total ones its Table 6.6 for FAIR;
#' the total ones keep fewer features. The directions are those of all the features, cut to the
#' selected rows and not refitted.
#'
#' @inheritParams hdlss-input
#' @inheritParams hdlss-prepare
#' @inheritParams hdlss
#' @param ranking A string: `"nacc"`, `"fair"`, `"mrmr"` or `"mrmr_mi"`.
#' @param discretise For `"mrmr_mi"`, a string. `"levels"` cuts each feature at its mean plus and
#'   minus one standard deviation. `"integer"` takes the whole part of each value, as the thesis
#'   does, which suits only data that span a few units.
#' @param n_features A number of features to keep, or `NULL` to choose it. `Inf` keeps all, which is
#'   diagonal LDA.
#' @param variance A string: `"pooled"` weights the classes' variances by their sizes, and
#'   `"average"` equally. `NULL` follows the thesis: pooled for two classes, and average for more.
#' @param correlation A string: whether the criterion has the correlations `"within"` the classes,
#'   or the `"total"` ones of all samples.
#' @param calibrate A flag: whether to refit on five inner folds, which probabilities, sets and
#'   [cap_error()] need. If those folds show that one class is sacrificed to another, there is a
#'   warning.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with
#'   * `features`: the selected columns, best first; `as.data.frame()` adds their names and scores;
#'   * `ranking` and `ranking_scores`: all the ranked columns, and what they were ranked by;
#'   * `criterion`: a data frame of the criterion wherever the search evaluated it, and `curve`, the
#'     same at evenly spaced multiples.
#'
#'   `coef()` gives the discriminant directions, as selected features x directions. `predict(type =
#'   "projection")` applies them to the samples minus the training mean. There are fewer directions
#'   than classes, and fewer still if the class means span fewer dimensions.
#' @references Tamatani, M. (2014). Pattern recognition based on naive canonical correlations in
#'   high dimension low sample size. Thesis, Shimane University.
#' @examples
#' means <- matrix(0, 3, 500, dimnames = list(c("a", "b", "c"), paste0("gene", 1:500)))
#' means[2, 1:5] <- means[3, 6:10] <- 2
#' set.seed(1)
#' train <- simulate(hd_population(means), sizes = 20)
#' fit <- nacc(train$x, train$y, ranking = "fair")
#' fit
#' head(coef(fit))
#' predict(fit, train$x[1:2, ], type = "projection")
#' @export
nacc <- function(x, y, ranking = c("nacc", "fair", "mrmr", "mrmr_mi"), n_features = NULL,
                 variance = NULL, calibrate = TRUE,
                 data = NULL, assay = NULL, BPPARAM = NULL, groups = NULL, prepare = NULL,
                 batches = NULL, discretise = c("levels", "integer"),
                 correlation = c("within", "total"), cohorts = NULL) {
  arguments <- list(
    ranking = ranking, n_features = n_features, variance = variance,
    discretise = if (!missing(discretise)) discretise,
    correlation = if (!missing(correlation)) correlation
  )
  train_classifier(
    "nacc", arguments, x, y, data, assay, BPPARAM,
    list(groups = groups, batches = batches, cohorts = cohorts), prepare,
    function(study, settings) fit_nacc(study, settings, calibrate), calibrate
  )
}

ranking_rules <- function() {
  entry <- function(...) {
    core_rule(
      ..., made_by = "nacc", kind = "nacc", types = "projection",
      plots = c("criterion", "features", "samples"), arguments_of = nacc_arguments,
      report = nacc_report, tidy = nacc_table, coef = nacc_coef
    )
  }
  list(
    entry(
      "nacc", nacc, "Naive canonical correlation classifier",
      settings = function(study, ranking = "nacc", n_features = NULL, variance = NULL,
                          discretise = NULL, correlation = NULL) {
        nacc_settings(ranking, n_features, variance, discretise, correlation)
      }
    ),
    entry(
      "fair", function(x, y, ...) nacc(x, y, ranking = "fair", ...), "FAIR",
      settings = function(study, n_features = NULL, variance = NULL, correlation = NULL) {
        nacc_settings("fair", n_features, variance, correlation = correlation)
      }
    ),
    entry(
      "dlda", function(x, y, ...) nacc(x, y, n_features = Inf, ...), "Diagonal LDA",
      settings = function(study, variance = NULL) nacc_settings("nacc", Inf, variance),
      bound = dlda_bound
    )
  )
}

fit_nacc <- function(study, settings, calibrate) {
  fitted <- call_core(rust_nacc_fit, study, settings, about = study)
  fit <- new_calibrated(
    study, settings, calibrate, prepared_model(study, fitted, fitted$weights),
    features = fitted$features, ranking = fitted$ranking, ranking_scores = fitted$ranking_scores,
    criterion = list2DF(fitted$criterion), curve = list2DF(fitted$curve),
    ranked_by = settings$ranking, variance = fitted$variance, separating = fitted$separating,
    correlation = c(settings$correlation, "within")[[1L]]
  )
  if (isTRUE(is.finite(settings$n_features) && settings$n_features > length(fit$features))) {
    warn(c(
      "`n_features` is ", with_commas(settings$n_features), ", but only ",
      with_commas(length(fit$features)), " can be used."
    ))
  }
  fit
}

nacc_settings <- function(ranking, n_features, variance, discretise = NULL, correlation = NULL) {
  rankings <- c("nacc", "fair", "mrmr", "mrmr_mi")
  settings <- list(
    kind = "nacc", ranking = check_choice(ranking, rankings, "ranking"),
    discretise = if (!is.null(discretise)) {
      check_choice(discretise, c("levels", "integer"), "discretise")
    },
    n_features = if (!is.null(n_features)) check_number(n_features, "n_features", "count"),
    variance = if (!is.null(variance)) check_choice(variance, c("average", "pooled"), "variance")
  )
  refuse_unused(
    c(correlation = !is.null(correlation) && !is.null(n_features)),
    "it is for choosing the number of features"
  )
  correlation <- check_choice(c(correlation, "within")[[1L]], c("within", "total"), "correlation")
  if (correlation == "total") settings$correlation <- correlation
  if (!is.null(discretise) && settings$ranking != "mrmr_mi") {
    abort("`discretise` goes with `ranking = \"mrmr_mi\"`.", "Leave it out.")
  }
  # When every feature is kept the order changes nothing, and mRMR would take a pass for each.
  if (identical(settings$n_features, Inf) && startsWith(settings$ranking, "mrmr")) {
    settings$ranking <- "fair"
  }
  settings
}

nacc_arguments <- function(fit) {
  list(
    ranking = fit$ranked_by, n_features = if (NROW(fit$criterion) == 0L) length(fit$features),
    variance = if (fit$variance != if (length(fit$classes) == 2L) "pooled" else "average") {
      fit$variance
    },
    calibrate = fit$calibrate, correlation = fit[["correlation"]]
  )
}

direction_names <- function(fit) paste0("CC", seq_len(ncol(fit$model$directions)))

nacc_coef <- function(fit) {
  `dimnames<-`(fit$model$directions, list(feature_labels(fit, fit$features), direction_names(fit)))
}

nacc_table <- function(fit) {
  rank <- seq_along(fit$features)
  table_of(
    rank = rank, feature = feature_labels(fit, fit$features),
    label = kept_labels(fit, fit$features), column = fit$features,
    score = fit$ranking_scores[rank]
  )
}

nacc_report <- function(fit) {
  list(
    title = paste0("Naive canonical correlation classifier (", fit$ranked_by, " ranking)"),
    above = c(training_line(fit), paste0(
      "It uses ", count_of(length(fit$features), "feature"),
      if (nrow(fit$criterion)) ", which maximises the criterion", "."
    ))
  )
}
