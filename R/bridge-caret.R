#' Use the classifiers in caret
#'
#' A model definition for `caret::train(method = )`, with class probabilities. Its one tuning
#' parameter, `classifier`, is the rule. Further arguments of `train()`, such as `prepare`, go
#' to those of the rules that take them.
#'
#' Copies of a sample, from the bootstrap or upsampling, count once. With only a few coarse
#' features, they can be recognised only by their row names.
#'
#' @param rule A character vector of the rules of [cv_correct()]. Given several, caret picks one.
#' @returns A list that `caret::train()` accepts as `method`.
#' @examplesIf requireNamespace("caret", quietly = TRUE)
#' \donttest{
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' set.seed(1)
#' folds <- caret::groupKFold(biopsies$patient, 3)
#' caret::train(
#'   biopsies[-(1:3)], factor(biopsies$diagnosis),
#'   method = hdlss_caret(c("spike", "distance")),
#'   trControl = caret::trainControl("cv", index = folds, classProbs = TRUE)
#' )
#' }
#' @export
hdlss_caret <- function(rule = "blend") {
  if (!is.character(rule) || length(rule) == 0L) {
    abort("`rule` is empty, or is not text.", "Name at least one rule.")
  }
  rules <- lapply(rule, find_rule, "rule")
  classifier <- vapply(rules, `[[`, "", "name", USE.NAMES = FALSE)
  # caret calls these functions with its own argument names.
  # nolint start: object_name_linter.
  list(
    label = "Classifier for high-dimension, low-sample-size data", library = "hdlss",
    type = "Classification",
    parameters = data.frame(parameter = "classifier", class = "character", label = "Classifier"),
    grid = function(x, y, len = NULL, search = "grid") data.frame(classifier = classifier),
    fit = function(x, y, wts, param, lev, last = TRUE, classProbs, ...) {
      if (!is.null(wts)) {
        abort("The classifiers of hdlss take no case weights.", "Leave `weights` out.")
      }
      rule <- find_rule(as.character(param$classifier), "classifier")
      arguments <- arguments_for(rule, rules, list(...))
      train <- function() fit_for_framework(rule, x, y, arguments, imputes = FALSE)
      if (isFALSE(last)) as_refit(train()) else train()
    },
    predict = function(modelFit, newdata, submodels = NULL) {
      predict(modelFit, newdata, force = TRUE)
    },
    prob = function(modelFit, newdata, submodels = NULL) {
      as.data.frame(probabilities_by_level(modelFit, newdata))
    },
    predictors = function(x, ...) {
      feature_labels(x, if (is.null(x[["features"]])) seq_len(x$p) else x$features)
    },
    levels = function(x) x$levels,
    sort = function(x) x,
    loop = NULL
  )
  # nolint end
}
