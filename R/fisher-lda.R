#' Fisher's linear discriminant, for fewer features than samples
#'
#' The rule \eqn{D_b = d_2 - b d_1}, where \eqn{d_k} is a sample's squared Mahalanobis distance to class
#' \eqn{k} under the pooled covariance. A sample goes to the first class when \eqn{D_b} exceeds `cutoff`.
#' With `b = 1` this is Fisher's rule, and \eqn{D_1} is twice his discriminant function. It needs two
#' classes, and 2 samples more than there are features. [cv_correct()] has bias corrections made for it.
#'
#' @inheritParams hdlss-input
#' @param b A positive number: the weight of the distance to the first class.
#' @param cutoff A number, on the scale of \eqn{D_b}.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `b`, `cutoff` and `distance`, the
#'   sample Mahalanobis distance between the classes. The second score less the first is \eqn{D_b} less the
#'   cut-off. `coef()` gives \eqn{S^{-1}(m_1 - m_2)}.
#' @references Nakagawa, T. (2018). Estimating the probabilities of misclassification using CV when the
#'   dimension and the sample sizes are large. Thesis, Hiroshima University.
#' @examples
#' flowers <- iris[iris$Species != "setosa", ]
#' fit <- fisher_lda(Species ~ ., data = flowers)
#' fit
#' predict(fit, flowers[c(1, 21, 100), ], type = "prob")
#' @export
fisher_lda <- function(x, y, b = 1, cutoff = 0, data = NULL, assay = NULL, BPPARAM = NULL) {
  settings <- fisher_settings(b, cutoff)
  view <- fisher_view(training_view(x, y, data, assay, BPPARAM))
  fitted <- core(rust_fisher_fit, view, settings, about = view)
  new_classifier(
    "fisher", view, fitted$model,
    b = settings$b, cutoff = settings$cutoff, distance = fitted$distance,
    coefficients = named(fitted$coefficients, feature_names(view)), held_out = fitted$held_out
  )
}

#' @inheritParams fisher_lda
#' @noRd
fisher_settings <- function(b = 1, cutoff = 0) {
  list(b = check_number(b, "b", "positive"), cutoff = check_number(cutoff, "cutoff", "finite"))
}

#' The view in memory, once it is known to suit Fisher's rule
#' @param view A labelled view.
#' @noRd
fisher_view <- function(view) {
  require_two_classes(view, "Fisher's rule")
  require_class_size(view, 2L)
  core(rust_fisher_requires, as.double(view$n), as.double(view$p))
  in_memory(view)
}

#' @export
coef.hdlss_fisher <- function(object, ...) object$coefficients

#' @export
as.data.frame.hdlss_fisher <- function(x, ...) table_of(feature = feature_labels(x), coefficient = x$coefficients)

#' @export
summary.hdlss_fisher <- function(object, ...) {
  new_report(
    object,
    title = paste0("Fisher's linear discriminant (b = ", format(object$b), ", cut-off ", format(object$cutoff), ")"),
    above = c(training_line(object), paste0(
      "The sample Mahalanobis distance is ", format(object$distance, digits = 3L), ". A positive coefficient favours ",
      quoted(object$classes[[1L]]), " over ", quoted(object$classes[[2L]]), "."
    ))
  )
}
