#' A classifier for strongly correlated features
#'
#' In expression data a few directions, such as batch or cell composition, hold much of the
#' variance, and they drown the distance rules. This rule discounts them. It has nothing to tune. It
#' is one of the rules that [hdlss()] blends, which is the one to try first.
#'
#' **It is this package's own rule**, which `vignette("methods")` describes. It follows the idea of
#' Aoshima and Yata (2019), but has none of that paper's theory behind it. Estimate its error with
#' [cv_correct()].
#'
#' It is deterministic, and treats the classes as equally likely. A signal spread thinly over many
#' thousands of features suits [geomclass()] better; [compare_rules()] will tell. A class far
#' smaller than the rest tends to have the highest error, since screening flatters its mean. Each
#' class needs 2 samples.
#'
#' @inheritParams nacc
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `features`, the columns
#'   that it uses, in the order of their screening, which is not that of their effect. `coef()`
#'   gives each class's weights on the softened features; a larger weighted sum favours the class.
#'   `as.data.frame()` gives each feature's importance: the range of its weights times its reach.
#'   Its `screening_rank` is the order of screening.
#' @references Aoshima, M. and Yata, K. (2019). Distance-based classifier by data transformation for
#'   high-dimension, strongly spiked eigenvalue models.
#' @examples
#' # One shared factor moves all 300 features; 20 of them differ between the classes.
#' loadings <- rep(c(2, -1), 150)
#' population <- hd_population(
#'   rbind(a = rep(0, 300), b = rep(c(1, 0), c(20, 280))), diag(300) + tcrossprod(loadings)
#' )
#' set.seed(1)
#' train <- simulate(population, sizes = 20)
#' test <- simulate(population, sizes = 200)
#' mean(predict(spikeclass(train$x, train$y), test$x) != test$y)
#' mean(predict(geomclass(train$x, train$y), test$x) != test$y)
#' @export
spikeclass <- function(x, y, calibrate = TRUE, data = NULL, assay = NULL, BPPARAM = NULL,
                       groups = NULL, prepare = NULL, batches = NULL, cohorts = NULL) {
  train_classifier(
    "spike", list(), x, y, data, assay, BPPARAM,
    list(groups = groups, batches = batches, cohorts = cohorts), prepare,
    function(study, settings) fit_spike(study, settings, calibrate), calibrate
  )
}

spike_rule <- function() {
  core_rule(
    "spike", spikeclass, "Classifier for strongly correlated features",
    settings = function(study) list(kind = "spike"), minds_units = TRUE, made_by = "spikeclass",
    kind = "spikeclass", plots = c("features", "samples"), arguments_of = fields_named("calibrate"),
    report = spike_report, tidy = spike_table, coef = spike_coef
  )
}

fit_spike <- function(study, settings, calibrate) {
  fitted <- call_core(rust_fit, study, settings, about = study)
  model <- prepared_model(study, fitted, spike_importance(fitted$model))
  new_calibrated(study, settings, calibrate, model, features = fitted$features)
}

spike_importance <- function(model) {
  apply(model$directions, 1L, function(weights) diff(range(weights))) * model$reach
}

spike_coef <- function(fit) {
  `dimnames<-`(fit$model$directions, list(feature_labels(fit, fit$features), fit$classes))
}

spike_table <- function(fit) {
  table_of(
    feature = feature_labels(fit, fit$features), label = kept_labels(fit, fit$features),
    column = fit$features,
    importance = spike_importance(fit$model), screening_rank = seq_along(fit$features)
  )
}

spike_report <- function(fit) {
  table <- spike_table(fit)
  list(
    title = rule_of(fit)$title,
    above = paste0(
      training_line(fit), " It uses ", with_commas(length(fit$features)),
      " of them. These matter most:"
    ),
    table = table[order(-table$importance), ]
  )
}
