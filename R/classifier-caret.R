#' Use the classifiers in caret
#'
#' A model definition for `caret::train(method = )`, with class probabilities. Its one tuning
#' parameter is `classifier`. Further arguments of `train()`, such as `n_features` or `prepare`, go
#' to those of the rules that take them: `"geometric"`, `"distance"` and `"fisher"` take no
#' `prepare`.
#'
#' The copies that the bootstrap and upsampling make count once. They are known by their row names,
#' or else by values that are too rare to agree by chance. So with a few coarse features and no row
#' names, all rows count.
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
      arguments <- arguments_for(rule, rules, list(...))
      kept <- setdiff(seq_along(y), resampled_copies(x, y))
      train <- function(...) rule$train(x[kept, , drop = FALSE], y[kept], ...)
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

# Without those that are meant for others of the `rules`.
arguments_for <- function(rule, rules, arguments) {
  taken <- function(rule) c(rule_arguments(rule), if (takes_preparation(rule)) "prepare")
  if (is.null(rule$settings)) {
    return(arguments)
  }
  for_others <- setdiff(unlist(lapply(rules, taken)), taken(rule))
  if ("prepare" %in% setdiff(names(arguments), c(taken(rule), for_others))) {
    abort(
      c("The ", quoted(rule$name), " classifier takes no `prepare` in caret."),
      "Use \"blend\" or \"spike\", or test this rule with cv_correct()."
    )
  }
  arguments[setdiff(seq_along(arguments), which(names(arguments) %in% for_others))]
}

# The rows that repeat an earlier one, which the rules would take for independent samples.
resampled_copies <- function(x, y) {
  # A data frame tells its repeated rows apart by a number after their name.
  names <- as.character(rownames(x))
  first <- match(if (is.data.frame(x)) sub("[.][0-9]+$", "", names) else names, names)
  pairs <- rbind(first, seq_along(first))[, which(first != seq_along(first)), drop = FALSE]
  view <- read_labelled(x, seq_along(y) %% 2L)
  if (inherits(x, "sparseMatrix")) {
    view <- select_features(view, utils::head(order(-Matrix::colSums(x != 0)), 256L))
  }
  pairs <- cbind(pairs, matrix(as.integer(find_sign("copies", view)$samples), 2L))
  values <- if (is.data.frame(x)) as.matrix(x) else x
  gaps <- values[pairs[1L, ], , drop = FALSE] - values[pairs[2L, ], , drop = FALSE]
  differences <- (if (isS4(gaps)) Matrix::rowSums else rowSums)(abs(gaps), na.rm = TRUE)
  pairs[2L, differences == 0 & y[pairs[1L, ]] == y[pairs[2L, ]]]
}
