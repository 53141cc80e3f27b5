#' Use the classifiers in caret
#'
#' A model definition for `caret::train(method = )`, with class probabilities. Its one tuning
#' parameter is `classifier`. Further arguments of `train()`, such as `n_features`, go to those of
#' the rules that take them. Exact copies of a sample, as the bootstrap and upsampling make, count
#' once.
#'
#' @param rule,classifier A character vector of the rules of [cv_correct()]. Given several, caret
#'   picks one. `classifier` is another name for `rule`: give one of them.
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
hdlss_caret <- function(classifier = "spike", rule = NULL) {
  argument <- if (is.null(rule)) "classifier" else "rule"
  if (!is.null(rule)) {
    if (!missing(classifier)) refuse_two_rules()
    classifier <- rule
  }
  if (!is.character(classifier) || length(classifier) == 0L) {
    abort(c(ticked(argument), " is empty, or is not text."), "Name at least one rule.")
  }
  rules <- lapply(classifier, find_rule, argument)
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
      arguments <- list(...)
      for_others <- setdiff(unlist(lapply(rules, rule_arguments)), rule_arguments(rule))
      if (!is.null(rule$settings)) arguments[names(arguments) %in% for_others] <- NULL
      # The bootstrap repeats rows, and the rules would take the copies for independent samples.
      is_first <- !duplicated(cbind(as.matrix(x), as.integer(y)))
      train <- function(...) rule$train(x[is_first, , drop = FALSE], y[is_first], ...)
      if (isFALSE(last)) as_refit(do.call(train, arguments)) else do.call(train, arguments)
    },
    predict = function(modelFit, newdata, submodels = NULL) predict(modelFit, newdata),
    prob = function(modelFit, newdata, submodels = NULL) {
      # A class that a resample lacks still needs its column.
      all_levels <- matrix(
        0, NROW(newdata), length(modelFit$levels), dimnames = list(NULL, modelFit$levels)
      )
      all_levels[, modelFit$classes] <- predict(modelFit, newdata, type = "prob")
      as.data.frame(all_levels)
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
