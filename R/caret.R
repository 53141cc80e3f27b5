#' Use the classifiers in caret
#'
#' A model definition for `caret::train(method = )`, with class probabilities. Its one tuning parameter is
#' `classifier`. Further arguments of `train()`, such as `n_features`, go to the classifier.
#'
#' @param classifier A character vector of the rules of [cv_correct()]. Given several, caret picks one.
#' @returns A list that `caret::train()` accepts as `method`.
#' @examplesIf requireNamespace("caret", quietly = TRUE)
#' \donttest{
#' set.seed(1)
#' caret::train(
#'   iris[1:4], iris$Species,
#'   method = hdlss_caret(c("spike", "distance")),
#'   trControl = caret::trainControl("cv", number = 3, classProbs = TRUE)
#' )
#' }
#' @export
hdlss_caret <- function(classifier = "spike") {
  if (length(classifier) == 0L) abort("`classifier` is empty.", "Name at least one rule.")
  classifier <- vapply(classifier, check_choice, "", rule_names, "classifier", USE.NAMES = FALSE)
  # caret calls these functions with its own argument names.
  # nolint start: object_name_linter.
  list(
    label = "Classifier for high-dimension, low-sample-size data", library = "hdlss", type = "Classification",
    parameters = data.frame(parameter = "classifier", class = "character", label = "Classifier"),
    grid = function(x, y, len = NULL, search = "grid") data.frame(classifier = classifier),
    fit = function(x, y, wts, param, lev, last, classProbs, ...) {
      if (!is.null(wts)) abort("The classifiers of hdlss take no case weights.", "Leave `weights` out.")
      fit_rule(x, y, check_choice(as.character(param$classifier), rule_names, "classifier"), ...)
    },
    predict = function(modelFit, newdata, submodels = NULL) predict(modelFit, newdata),
    prob = function(modelFit, newdata, submodels = NULL) {
      # A class that a resample lacks still needs its column.
      all_levels <- matrix(0, NROW(newdata), length(modelFit$levels), dimnames = list(NULL, modelFit$levels))
      all_levels[, modelFit$classes] <- predict(modelFit, newdata, type = "prob")
      as.data.frame(all_levels)
    },
    predictors = function(x, ...) feature_labels(x, if (is.null(x[["features"]])) seq_len(x$p) else x$features),
    levels = function(x) x$levels,
    sort = function(x) x,
    loop = NULL
  )
  # nolint end
}

#' @inheritParams hdlss-input
#' @param rule A string: one of `rule_names`.
#' @param ... Arguments of the classifier.
#' @noRd
fit_rule <- function(x, y, rule, ...) {
  switch(rule,
    geometric = ,
    distance = geomclass(x, y, rule = rule, ...),
    fisher = fisher_lda(x, y, ...),
    nacc = nacc(x, y, ...),
    fair = nacc(x, y, ranking = "fair", ...),
    dlda = nacc(x, y, n_features = Inf, ...),
    spike = spikeclass(x, y, ...)
  )
}
