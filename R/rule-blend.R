#' The recommended classifier, with its own error
#'
#' Trains a classifier on data with many more features than samples, such as gene expression, and
#' estimates by cross-validation how often it will be wrong in each class. It has nothing to tune,
#' gives the same result every time, and treats the classes as equally important whatever their
#' sizes. Each class needs 3 samples.
#'
#' No one method suits all data, so it is an ensemble: simple classifiers, its *members*, are
#' weighted by how well they do in cross-validation. The package calls this ensemble the *blend*,
#' and other functions take it as `rule = "blend"`.
#'
#' **It is this package's own method.** The evidence for it is not theory but a benchmark on public
#' studies, which the README sums up. [hdlss-package] explains the package's other terms.
#'
#' @section How it works:
#' Each feature is divided by its within-class deviation plus a quarter of the median one. A *ridge*
#' member is the linear discriminant with \eqn{S + r c I} in place of the pooled covariance \eqn{S},
#' where \eqn{c} is the mean non-zero eigenvalue, and less where samples outnumber features.
#'
#' | Members | Features | Suits |
#' |---|---|---|
#' | the rule of [spikeclass()] | up to 1,024, screened | a few strong genes |
#' | ridges, r = 0.03, 3e-3, 1e-4, 3e-6 | all | a dense signal; spectra |
#' | a ridge, r = 0.3, reweighted 0, 2 and 4 times | 2,048, softened | genes that work together |
#' | the log of the squared distance from the overall mean | all | a difference in variance |
#'
#' The 2,048 are those that the ridge with r = 0.3 on all features weighs most, and they are
#' *softened*: outlying values are pulled in, as [spikeclass()] describes. Reweighting multiplies
#' each feature by the root of the length of its coefficients, drops those under 2% of the largest
#' weight, and refits.
#'
#' Five fixed folds of whole groups give each member's held-out scores. One slope, and an offset for
#' each class, are fitted to them by class-balanced log loss: the offsets keep a small class from
#' being swamped. A member's weight is its prior (a third for the first, and equal shares for the
#' rest) times \eqn{\exp(-n L / 4)}, for its loss \eqn{L} and the size \eqn{n} of an equally
#' informative study with equal classes. If no member lowers \eqn{n L} by 0.75, the offsets lose the
#' part that comes from the class sizes alone, which would send every sample to the largest class.
#'
#' @section Its cross-validated error:
#' The samples are split into five folds, and each fold is classified by a blend that was built from
#' the other four. Preparation, feature selection and weighting are all repeated in each fold, so no
#' data leak into the estimate. In a small study the result depends on which samples share a fold,
#' so the cross-validation is repeated `repeats` times, with fixed splits. Errors, the AUC, their
#' [confidence intervals][hdlss-confint], caps and prediction sets use all the repeats. The
#' classifier itself uses the first, and is the same for any number.
#'
#' The error is that of new samples *like the training ones*: for another hospital or platform, use
#' [cv_correct()] with `folds`. A fold trains on four fifths of the samples, so the error is a
#' little high; on pure noise it is a little low. For a p-value, use [permutation_test()].
#'
#' @section A panel:
#' For a short list of features use [select_panel()], which makes fewer errors and chooses the size.
#' With `n_features`, the members here are fitted to just that many features: those that lead after
#' three reweightings. Without it every feature that varies is used.
#'
#' @inheritSection hdlss-features The table of features
#' @inheritParams hdlss-input
#' @inheritParams hdlss-prepare
#' @param n_features A number: the size of a panel. `NULL` uses all features.
#' @param BPPARAM Accepted for the sake of a common interface. The folds run on this process's
#'   threads.
#' @param repeats A number: how often the cross-validation is repeated. The default for \eqn{n}
#'   samples is \eqn{200 / n}, rounded up, and at most 10. Inside a fold of another cross-validation
#'   it is 1, so give it there if your function goes on to [cap_error()].
#' @returns A classifier for [predict()][predict.hdlss_classifier()] and [cap_error()], with
#'   * `error`, named by class, and `interval`, its 95% interval; [confint()][hdlss-confint] has
#'     more;
#'   * `auc`, the area under the ROC curve, and `beats_chance`, whether it does better than
#'     guessing;
#'   * `alike`: with three or more classes, a row for each pair that it cannot tell apart;
#'   * `features`: the columns that it uses, by their contribution;
#'   * `contribution`: for each of these, the standard deviation of its part of the log odds between
#'     two classes, over the training samples;
#'   * `chosen`: for each, the share of the folds that had it in their panel. Without a panel it is
#'     the share that kept it through all the reweighting, which is **no evidence**: on pure noise
#'     it is 1 for most leading features. Read `q_value` in `tidy()` instead;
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
#' tidy(hdlss(study$x, study$y, n_features = 5))
#' @export
hdlss <- function(x, y, groups = NULL, prepare = "auto", batches = NULL, n_features = NULL,
                  data = NULL, assay = NULL, BPPARAM = NULL, repeats = NULL) {
  train_classifier(
    "blend", list(n_features = n_features), x, y, data, assay, BPPARAM, groups, prepare, batches,
    function(study, settings) {
      repeats <- choose_repeats(repeats, study, rust_blend_repeats)
      local_wait(if (repeats > 1L) "`repeats = 1`")
      fitted <- call_core(rust_blend_fit, study, settings, repeats, about = study)
      warn_if_short(n_features, fitted$features)
      new_blend("blend", study, fitted, most_features = settings$n_features)
    }
  )
}

blend_settings <- function(n_features) {
  if (!is.null(n_features)) n_features <- check_number(n_features, "n_features", "count")
  list(kind = "blend", n_features = if (isTRUE(is.finite(n_features))) n_features)
}
