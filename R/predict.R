#' Classify new samples
#'
#' @section Probabilities:
#' With many features, the Gaussian posterior is 0 or 1 whether or not it is right. So the probability
#' of a class is taken as proportional to `prior * exp(-score / (2 * temperature))`, and the one
#' temperature is fitted, with the classifier, to scores of held-out training samples: leave-one-out
#' scores for [geomclass()] and [fisher_lda()], and five fixed folds for [nacc()] and [spikeclass()].
#' It minimises the log loss with the classes weighted equally, on at most about 1,000 samples. A
#' held-out sample of a class of \eqn{n} counts as right with probability \eqn{(n + 1)/(n + 2)} only, so
#' perfect separation does not give certainty.
#'
#' The most probable class is always the predicted class. [mrac()] and [eddr()] give no probabilities,
#' because they deliberately do not pick the most probable class.
#'
#' @param object A classifier.
#' @param newdata The samples: any container of [hdlss-input], or one sample as a numeric vector.
#' @param type A string: `"class"`, `"score"`, `"prob"` or, for [nacc()], `"projection"`.
#' @param prior A numeric vector of the classes' prior weights; see [hdlss-input] for its forms. It
#'   reweights classes, scores and probabilities alike. The default treats the classes as equally likely,
#'   whatever their sizes in the training data.
#' @param assay A string or an integer: the assay of a Bioconductor container. The default is the one
#'   used in training.
#' @param BPPARAM A `BiocParallelParam` over which the blocks of a `DelayedMatrix` are spread, or `NULL`.
#' @param ... Must be empty.
#' @returns For `"class"`, a factor with one element for each sample. For `"score"` and `"prob"`, a
#'   samples x classes matrix. A lower score is a better match, and a tie goes to the last class. For
#'   `"projection"`, a matrix of canonical coordinates.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 200), b = rep(0.3, 200)))
#' set.seed(1)
#' train <- simulate(population, sizes = 15)
#' new <- simulate(population, sizes = 2)
#' fit <- geomclass(train$x, train$y)
#' predict(fit, new$x)
#' predict(fit, new$x, type = "prob", prior = c(a = 0.9, b = 0.1))
#' @export
predict.hdlss_classifier <- function(object, newdata, type = c("class", "score", "prob"), prior = NULL,
                                     assay = NULL, BPPARAM = NULL, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  types <- c("class", "score", "prob")
  if (inherits(object, "hdlss_nacc") && !identical(type, types)) types <- c(types, "projection")
  type <- check_choice(type, types, "type")
  if (type == "prob" || !is.null(prior)) require_temperature(object)
  if (!is.null(prior)) prior <- check_per_class(prior, "prior", "positive", object$classes)
  view <- newdata_view(object, newdata, assay)
  view$BPPARAM <- check_backend(BPPARAM)

  if (type == "projection") {
    coordinates <- drop_non_finite(by_sample(rust_coordinates, view, object$model))
    return(`dimnames<-`(coordinates, list(view$sample_names, direction_names(object))))
  }
  scores <- drop_non_finite(by_sample(rust_scores, view, object$model))
  if (!is.null(prior)) scores <- call_core(rust_reweight, scores, object$temperature, prior)
  if (type == "class") {
    return(as_classes(decide(object, scores), object))
  }
  if (type == "prob") scores <- call_core(rust_probabilities, scores, object$temperature)
  if (anyNA(scores)) scores[is.na(scores)] <- NA
  `dimnames<-`(scores, list(view$sample_names, object$classes))
}

# Blank the rows that a missing or infinite value has reached.
drop_non_finite <- function(values) {
  if (!all(is.finite(values))) {
    spoilt <- which(rowSums(!is.finite(values)) > 0L)
    warn(
      c(
        "Predicted NA for ", count_of(length(spoilt), "sample"), " (", and_list(spoilt), ") with a missing, ",
        "infinite or overflowing value in a feature that the rule uses."
      ),
      "Impute those values to get a prediction."
    )
    values[spoilt, ] <- NA
  }
  values
}

require_temperature <- function(fit) {
  if (inherits(fit, c("hdlss_mrac", "hdlss_eddr"))) {
    abort(
      c(
        "This classifier gives no probabilities and takes no `prior`: it moves its cut-off to hold an ",
        "error rate, so its class is deliberately not the most probable one."
      ),
      "Use `type = \"score\"`, or geomclass() for probabilities."
    )
  }
  if (is.null(fit$temperature)) {
    abort(
      "This classifier has no calibrated probabilities, which `type = \"prob\"` and `prior` need.",
      refit_advice(fit)
    )
  }
}
