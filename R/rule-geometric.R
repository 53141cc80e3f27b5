#' The geometric and distance classifiers
#'
#' Both rules compare a sample with each class mean, and correct for the noise in that mean, which
#' otherwise swamps the signal when there are many features. With \eqn{p} features, and \eqn{n_i}
#' samples, mean \eqn{m_i} and covariance \eqn{S_i} in class \eqn{i}, the scores are
#'
#' * geometric: \eqn{p |x - m_i|^2 / tr S_i - p / n_i + p \log tr S_i}
#' * distance: \eqn{|x - m_i|^2 - tr S_i / n_i}
#'
#' The lowest score wins, and a tie goes to the last class. The geometric rule also uses differences
#' in the classes' total variance. Both suit data in which no few directions dominate: see
#' [check_assumptions()], and [spikeclass()] for data in which they do. Each class needs 2 samples.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams hdlss-input
#' @inheritParams hdlss
#' @param rule A string: `"geometric"` or `"distance"`.
#' @param cutoffs A numeric vector, added to the classes' scores: a higher one makes its class
#'   rarer.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `classes`, `sizes`,
#'   `rule`, `cutoffs` and `traces` (\eqn{tr S_i}). `coef()` gives the class means, as features x
#'   classes.
#' @references Aoshima, M. and Yata, K. (2015). Geometric classifier for multiclass,
#'   high-dimensional data. *Sequential Analysis* 34, 279--294.
#' @seealso [error_hyf()] and [cv_correct()] for the error; [mrac()] to control it.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 500), b = rep(0.2, 500)), list(1, 1.2))
#' set.seed(1)
#' train <- simulate(population, sizes = 10)
#' test <- simulate(population, sizes = 100)
#' fit <- geomclass(train$x, train$y)
#' fit
#' table(truth = test$y, predicted = predict(fit, test$x))
#'
#'
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' geomclass(biopsies, "diagnosis", rule = "distance", groups = "patient")
#' @export
geomclass <- function(x, y, rule = c("geometric", "distance"), cutoffs = 0,
                      data = NULL, assay = NULL, BPPARAM = NULL,
                      groups = NULL, prepare = NULL, cohorts = NULL) {
  train_classifier(
    check_distance_rule(rule), list(cutoffs = cutoffs), x, y, data, assay, BPPARAM,
    list(groups = groups, cohorts = cohorts), prepare, fit_geomclass
  )
}

distance_rules <- function() {
  entry <- function(name, title) {
    core_rule(
      name, function(x, y, ...) geomclass(x, y, rule = name, ...), title,
      settings = function(study, cutoffs = 0) distance_settings(study, name, cutoffs),
      closed_form = distance_closed_form, count_features = every_feature, made_by = "geomclass",
      kind = c("geomclass", "centroids"), averages = TRUE, states_error = FALSE,
      arguments_of = fields_named("rule", "cutoffs"), coef = centroid_coef,
      report = function(fit) list(title = title, above = training_line(fit)),
      tidy = function(fit) {
        table_of(
          class = fit$classes, n = fit$sizes, total_variance = fit$traces, cutoff = fit$cutoffs
        )
      },
      bound = function(source, sizes, published) {
        geometry <- geometry_of(source)
        at <- projected(geometry, source[["sizes"]], sizes, name)
        pilot <- if (!published) source[["sizes"]]
        error <- call_core(rust_distance_bounds, at$geometry, name, sizes, pilot)
        list(error = error, checks = geometry$checks, unseen = at$unseen)
      }
    )
  }
  list(entry("geometric", "Geometric classifier"), entry("distance", "Distance classifier"))
}

fit_geomclass <- function(study, settings) {
  require_class_size(study, 2L)
  summary <- summarise(study, squares = TRUE)
  fitted <- call_core(rust_distance_fit, summary, settings$rule, about = study)
  fitted$lines$intercepts <- fitted$lines$intercepts + unname(settings$cutoffs)
  new_classifier(
    study, centroid_model(summary, fitted),
    cutoffs = settings$cutoffs, traces = with_names(fitted$traces, study$classes),
    scores = unpaired_scores(study, settings, fitted$held_out), shifts = settings$cutoffs
  )
}

centroid_model <- function(summary, fitted, thresholds = fitted[["thresholds"]]) {
  new_model(
    list(kind = "centroids", means = summary$means, lines = fitted$lines, thresholds = thresholds),
    moments = list(variances = fitted$variances)
  )
}

distance_settings <- function(study, rule, cutoffs) {
  cutoffs <- check_per_class(cutoffs, "cutoffs", "finite", study$classes)
  list(kind = "centroids", rule = rule, cutoffs = cutoffs)
}

distance_closed_form <- function(study, settings, method) {
  summary <- summarise(study, products = if (method$name == "leave_two_out") "class_grams")
  call_core(rust_cv_distance, summary, settings$rule, settings$cutoffs, about = study)
}

check_distance_rule <- function(rule) check_choice(rule, c("geometric", "distance"), "rule")

centroid_coef <- function(fit) {
  `dimnames<-`(t(fit$model$means), list(fit$feature_names, fit$classes))
}
