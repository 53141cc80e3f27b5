#' The recommended classifier, with its own error
#'
#' Trains a classifier on data with many more features than samples, such as gene expression, and
#' estimates by cross-validation how often it will be wrong in each class. It has nothing to tune,
#' gives the same result every time, and treats the classes as equally important whatever their
#' sizes. Each class needs 3 samples.
#'
#' No one method suits all data, so it is a stacking ensemble: simple classifiers, its *members*,
#' are weighted by how well they do in cross-validation. The package calls this ensemble the
#' *blend*, and other functions take it as `rule = "blend"`.
#'
#' **It is this package's own method**: `vignette("methods")` has the details, and the README the
#' evidence.
#'
#' @section What it does unasked:
#' It [prepares][hdlss-prepare] counts, proportions, intensities and gaps. Without `groups`, a
#' sample column with repeated values that is titled as patients or donors are is taken for them.
#' Failing that, samples that look alike are held out together, if the error rests on them. That
#' finds only some hidden replicates, so give the real `groups`; `groups = seq_along(y)` says that
#' there are none. The printout and the page say what was done. If the error may be
#' [flattered][hdlss-guards], they open with "POSSIBLE LEAK", and `glance()` has that as `leak`.
#'
#' @section Its cross-validated error:
#' Each of five folds is classified by a blend that was built from the other four, with its features
#' selected anew. In a small study that is repeated, and all figures use all the repeats. The error
#' is that of new samples *like the training ones*: for another laboratory, see `cohorts` and
#' [adapt_classifier()]. A fold trains on four fifths of the samples, so the error is a little high;
#' on pure noise it is a little low. For a p-value, use [permutation_test()].
#'
#' @inheritParams hdlss-input
#' @inheritParams hdlss-prepare
#' @param repeats A number: how often the cross-validation is repeated. The default for \eqn{n}
#'   samples is \eqn{200 / n}, rounded up, and at most 10. When [cv_correct()] calls `hdlss()` from
#'   your own function, it is 1. Each of any `cohorts` is left out once.
#' @param cohorts Each sample's hospital or study: a vector, or the name of a sample column. The
#'   error is then [that of a new cohort][hdlss-cohorts].
#' @param clinical A character vector: sample columns, such as age and sex, to [use beside the
#'   features][hdlss-clinical].
#' @returns A classifier for [predict()][predict.hdlss_classifier()] and [cap_error()], with
#'   * `error`, named by class, and `interval`, its 95% interval; [confint()][hdlss-confint] has
#'     more;
#'   * `auc`, the area under the ROC curve, and `beats_chance`, whether it does better than
#'     guessing;
#'   * `concordance`, for an ordered factor of three or more classes: the AUC of the expected grade,
#'     averaged over the cuts between grades. `beats_chance` then also tests the most even cut;
#'   * `alike`: with three or more classes, a row for each pair that it cannot tell apart;
#'   * `features`: the columns that it uses, by their contribution;
#'   * `contribution`: for each of these, the standard deviation of its part of the log odds between
#'     two classes, over the training samples;
#'   * `chosen`: for each, the share of the folds that kept it. This is **no evidence**: on pure
#'     noise it is often 1. Read `q_value` in `tidy()` instead;
#'   * `weights`: those of the members, which `summary()` shows;
#'   * `prepare`: the steps that it takes; `repeats`; and `warnings`, the text of any that it gave,
#'     which [write_report()] shows.
#'
#'   `tidy()` lists the features, and [augment()][hdlss-augment] the samples.
#' @examples
#' means <- matrix(0, 2, 1000, dimnames = list(c("healthy", "ill"), paste0("gene", 1:1000)))
#' means["ill", 1:20] <- 1
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = c(45, 15))
#' fit <- hdlss(study$x, study$y)
#' fit
#' predict(fit, study$x[c(1, 60), ], type = "prob")
#' head(tidy(fit))
#' @concept classification
#' @concept cross-validation
#' @concept ensemble
#' @concept class imbalance
#' @concept paired samples and replicates
#' @export
hdlss <- function(x, y, groups = NULL, prepare = "auto", batches = NULL, data = NULL, assay = NULL,
                  repeats = NULL, cohorts = NULL, feature_labels = NULL, clinical = NULL) {
  design <- list(groups = groups, batches = batches, cohorts = cohorts)
  train_classifier(
    "blend", list(), x, y, data, assay, NULL, design, prepare,
    function(study, settings) fit_blend(study, settings, repeats), feature_labels = feature_labels,
    clinical = clinical
  )
}

blend_rule <- function() {
  core_rule(
    "blend", hdlss, "Blend", settings = function(study) list(kind = "blend"),
    own_scores = blend_scores, prepare = "auto", fewest = c(samples = 3L, groups = 3L),
    minds_units = TRUE, made_by = "hdlss", kind = "blend", plots = c("samples", "features"),
    report = blend_report, tidy = feature_table, coef = blend_coef, glance = blend_figures,
    subsample_scores = function(study, folds) call_on_values(rust_blend_subsamples, study, folds)
  )
}

blend_report <- function(fit) {
  uses <- if (fit$assessment$beats_chance) {
    paste(", led by", and_list(printed_features(fit, utils::head(fit$features, 5L))))
  }
  scheme_of(fit$held_out)$report(
    fit, opening_of(fit, "this classifier"), training_line(fit, fit$provenance$actions),
    paste0("It uses ", count_of(length(fit$features), "feature"), uses, ": see tidy().")
  )
}

# A figure that may be flattered is nothing to expect.
opening_of <- function(fit, subject) {
  paste(
    if (is.null(leak_of(fit))) "Expect" else "For what it is worth, cross-validation finds", subject
  )
}
