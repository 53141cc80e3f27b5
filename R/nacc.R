#' Naive canonical correlations, with feature selection
#'
#' Tamatani's classifier. It ranks the features by their weight in the naive canonical directions, keeps
#' as many as maximise a bound on the separation of the classes, and applies diagonal linear discriminant
#' analysis to those. Each class needs 2 samples.
#'
#' @section Rankings:
#' * `"nacc"` ranks by the largest absolute discriminant weight. **It depends on the features' units**, and
#'   favours those of low variance. On raw intensities `"fair"` does much better.
#' * `"fair"` ranks by the standardised weight, which for two classes is in proportion to the absolute
#'   t statistic.
#' * `"mrmr"` is Ding and Peng's: each step takes the feature with the highest F statistic over its mean
#'   absolute Pearson correlation with those already taken. Each step is a pass over the data, so it ranks
#'   only 500 features, or `n_features` if that is given. Its first picks are nearly uncorrelated, so with many
#'   classes the criterion can stop too early: compare a few values of `n_features` with [cv_correct()].
#'
#' A feature with no variance within the classes is never ranked, and a warning names it if its class
#' means differ. "No variance" is a standard deviation below 1e-13 of the feature's size, or below 1e-9 of
#' the range of its class means.
#'
#' @section The number of features:
#' It is the exact maximum, over every number from one less than the number of classes up, of step 4 in
#' section 5.1 of the thesis for two classes, and of (5.6) for more. Branch and bound finds it with few
#' eigenvalue computations. The two-class criterion bounds the error of the first class, so with unequal
#' sizes it depends on which class is first. The correlations in it are those within the classes. The
#' directions are those of all the features, cut to the selected rows and not refitted.
#'
#' @inheritParams hdlss-input
#' @param ranking A string: `"nacc"`, `"fair"` or `"mrmr"`.
#' @param n_features A number of features to keep, or `NULL` to choose it. `Inf` keeps all, which is
#'   diagonal LDA.
#' @param variance A string: `"pooled"` weights the classes' variances by their sizes, and `"average"`
#'   equally. `NULL` follows the thesis: pooled for two classes, and average for more.
#' @param calibrate A flag: whether to refit on five inner folds, which `predict(type = "prob")` needs.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with
#'   * `features`: the selected columns, best first; `as.data.frame()` adds their names and scores;
#'   * `ranking` and `ranking_scores`: all the ranked columns, and what they were ranked by;
#'   * `criterion`: a data frame of the criterion wherever it was evaluated.
#'
#'   `coef()` gives the discriminant directions, as selected features x directions. `predict(type =
#'   "projection")` applies them to the samples less the training mean. There are fewer directions than
#'   classes, and fewer still if the class means span fewer dimensions.
#' @references Tamatani, M. (2014). Pattern recognition based on naive canonical correlations in high
#'   dimension low sample size. Thesis, Shimane University.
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
nacc <- function(x, y, ranking = c("nacc", "fair", "mrmr"), n_features = NULL, variance = NULL, calibrate = TRUE,
                 data = NULL, assay = NULL, BPPARAM = NULL) {
  settings <- nacc_settings(ranking, n_features, variance)
  calibrate <- check_flag(calibrate, "calibrate")
  view <- training_view(x, y, data, assay, BPPARAM)
  require_class_size(view, 2L)
  fitted <- fit_nacc(view, settings)
  fit <- new_classifier(
    "nacc", view, fitted$model,
    features = fitted$features, ranking = fitted$ranking, ranking_scores = fitted$ranking_scores,
    criterion = list2DF(fitted$criterion), ranked_by = settings$ranking, variance = fitted$variance,
    calibrate = calibrate, held_out = if (calibrate) inner_scores(view, selecting_refitter(settings))
  )
  if (length(fitted$separating)) {
    warn(
      c(
        "Left out ", counted(length(fitted$separating), "feature"), " with different class means but no variance ",
        "within the classes: ", listed(quoted(feature_labels(fit, fitted$separating))), "."
      ),
      "Such a feature separates classes perfectly. Check that it is not a copy of the labels."
    )
  }
  if (isTRUE(is.finite(n_features) && n_features > length(fit$features))) {
    warn(c("`n_features` is ", whole(n_features), ", but only ", whole(length(fit$features)), " can be used."))
  }
  fit
}

#' @inheritParams nacc
#' @noRd
nacc_settings <- function(ranking = "nacc", n_features = NULL, variance = NULL) {
  settings <- list(
    ranking = check_choice(ranking, c("nacc", "fair", "mrmr"), "ranking"),
    n_features = if (!is.null(n_features)) check_number(n_features, "n_features", "count"),
    variance = if (!is.null(variance)) check_choice(variance, c("average", "pooled"), "variance")
  )
  # When every feature is kept the order changes nothing, and mRMR would take a pass for each.
  if (identical(settings$n_features, Inf) && settings$ranking == "mrmr") settings$ranking <- "fair"
  settings
}

#' @param view A labelled view.
#' @param settings A list from `nacc_settings()`.
#' @noRd
fit_nacc <- function(view, settings) {
  summary <- summarise(view, squares = TRUE, distances = FALSE)
  if (view$storage != "delayed" || settings$ranking == "mrmr") {
    fitted <- core(rust_nacc_fit, in_memory(view), FALSE, summary, settings, about = view)
  } else {
    # Only the top of the ranking is read, and more of it until the core can prove the maximum.
    fitted <- list(ranking = integer())
    count <- 64
    while (is.null(fitted$model)) {
      leading <- in_memory(select_features(view, utils::head(fitted$ranking, count)))
      fitted <- core(rust_nacc_fit, leading, TRUE, summary, settings, about = view)
      count <- 4 * count
    }
  }
  c(fitted, list(features = fitted$ranking[seq_len(fitted$count)]))
}

#' @param fit A result of `nacc()`.
#' @noRd
direction_names <- function(fit) paste0("CC", seq_len(ncol(fit$model$directions)))

#' @export
coef.hdlss_nacc <- function(object, ...) {
  `dimnames<-`(object$model$directions, list(feature_labels(object, object$features), direction_names(object)))
}

#' @export
as.data.frame.hdlss_nacc <- function(x, ...) {
  rank <- seq_along(x$features)
  table_of(rank = rank, feature = feature_labels(x, x$features), column = x$features, score = x$ranking_scores[rank])
}

#' @export
summary.hdlss_nacc <- function(object, ...) {
  new_report(
    object,
    title = paste0("Naive canonical correlation classifier (", object$ranked_by, " ranking)"),
    above = c(training_line(object), paste0(
      "It uses ", counted(length(object$features), "feature"),
      if (nrow(object$criterion)) ", which maximises the criterion", "."
    ))
  )
}
