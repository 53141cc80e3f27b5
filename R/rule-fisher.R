#' Fisher's linear discriminant, for fewer features than samples
#'
#' The rule \eqn{D_b = d_2 - b d_1}, where \eqn{d_k} is a sample's squared Mahalanobis distance to
#' class \eqn{k} under the pooled covariance. A sample goes to the first class when \eqn{D_b}
#' exceeds `cutoff`. With `b = 1` this is Fisher's rule, and \eqn{D_1} is twice his discriminant
#' function. It needs two classes, and 2 samples more than there are features. [cv_correct()] has
#' bias corrections made for it.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams hdlss-input
#' @inheritParams hdlss
#' @param b A positive number: the weight of the distance to the first class.
#' @param cutoff A number, on the scale of \eqn{D_b}.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `b`, `cutoff` and
#'   `distance`, the sample Mahalanobis distance between the classes. The second score minus the
#'   first is \eqn{D_b} minus the cut-off. `coef()` gives \eqn{S^{-1}(m_1 - m_2)}.
#' @references Nakagawa, T. (2018). Estimating the probabilities of misclassification using CV when
#'   the dimension and the sample sizes are large. Thesis, Hiroshima University.
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' first <- biopsies[!duplicated(biopsies$patient), ]
#' fit <- fisher_lda(diagnosis ~ gene1 + gene2 + gene3, data = first[-(1:2), ])
#' fit
#' predict(fit, first[1:2, ], type = "prob")
#' @export
fisher_lda <- function(x, y, b = 1, cutoff = 0, data = NULL, assay = NULL, groups = NULL,
                       prepare = NULL, cohorts = NULL) {
  train_classifier(
    "fisher", list(b = b, cutoff = cutoff), x, y, data, assay, NULL,
    list(groups = groups, cohorts = cohorts), prepare, fit_fisher
  )
}

fisher_rule <- function() {
  core_rule(
    "fisher", fisher_lda, "Fisher's linear discriminant",
    settings = function(study, b = 1, cutoff = 0) fisher_settings(study, b, cutoff),
    closed_form = fisher_closed_form, count_features = every_feature,
    methods = names(method_titles), made_by = "fisher_lda", kind = "fisher", averages = TRUE,
    states_error = FALSE, arguments_of = fields_named("b", "cutoff"), report = fisher_report,
    tidy = function(fit) table_of(feature = feature_labels(fit), coefficient = fit$coefficients),
    coef = function(fit) fit$coefficients
  )
}

fit_fisher <- function(study, settings) {
  fitted <- call_on_values(rust_fisher_fit, study, settings)
  new_classifier(
    study, new_model(fitted$model),
    b = settings$b, cutoff = settings$cutoff, distance = fitted$distance,
    coefficients = with_names(fitted$coefficients, feature_names(study)),
    scores = unpaired_scores(study, settings, fitted$held_out),
    shifts = c(settings$cutoff, 0)
  )
}

fisher_settings <- function(study, b, cutoff) {
  b <- check_number(b, "b", "positive")
  cutoff <- check_number(cutoff, "cutoff", "finite")
  require_two_classes(study, "Fisher's rule")
  require_class_size(study, 2L)
  call_core(rust_fisher_requires, as.double(study$n), as.double(study$p))
  list(kind = "fisher", b = b, cutoff = cutoff)
}

fisher_closed_form <- function(study, settings, method) {
  is_plain <- settings$b == 1 && settings$cutoff == 0
  if (method$name %in% c("leave_lambda_out", "second_order") && !is_plain) {
    abort(
      c("`method = ", quoted(method$name), "` applies only when `b = 1` and `cutoff = 0`."),
      "Use \"loo\", \"leave_two_out\", \"cutoff_shift\" or \"plugin\"."
    )
  }
  if (method$name == "second_order" && study$p < 3L) {
    abort("`method = \"second_order\"` needs at least 3 features.", "Use \"plugin\".")
  }
  settings$lambda <- method$lambda
  call_on_values(rust_cv_fisher, study, settings, method$name)
}

fisher_report <- function(fit) {
  list(
    title = paste0(
      "Fisher's linear discriminant (b = ", format(fit$b), ", cut-off ", format(fit$cutoff), ")"
    ),
    above = c(training_line(fit), paste0(
      "The sample Mahalanobis distance is ", format(fit$distance, digits = 3L),
      ". A positive coefficient favours ", quoted(fit$classes[[1L]]), " over ",
      quoted(fit$classes[[2L]]), "."
    ))
  )
}
