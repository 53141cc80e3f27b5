#' @importFrom generics augment
#' @export
generics::augment

#' Each training sample, as it fared when held out
#'
#' A sample that is confidently given another class than its label is worth a second look: it may
#' be mislabelled. For [hdlss()] these are the scores of the first dealing of its folds.
#'
#' @param x A classifier, or a result of [cv_correct()].
#' @param ... Must be empty.
#' @returns A data frame with a row for each labelled sample, in their order: `sample`, its name or
#'   else its row; `label`; `predicted`, its held-out class; and for each class `prob_<class>`,
#'   where there are probabilities, and `score_<class>`. They are `NA` for a sample that was never
#'   held out.
#' @examples
#' samples <- augment(cv_correct(Species ~ ., iris))
#' head(samples[samples$label != samples$predicted, ])
#' @name hdlss-augment
NULL

#' @rdname hdlss-augment
#' @export
augment.hdlss_classifier <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  held_out <- require_held_out(x)
  sample_report(
    held_out$samples, as_classes(held_out$labels, x), as_classes(decide(x, held_out$scores), x),
    `colnames<-`(capped_scores(x, held_out$scores), x$classes),
    if (is.null(x$model[["cap"]])) x$temperature
  )
}

#' @rdname hdlss-augment
#' @export
augment.hdlss_cv <- function(x, ...) {
  check_no_dots(...)
  held_out <- cv_held_out(x)
  rows <- held_out$rows
  temperature <- if (!anyNA(x$auc)) call_core(rust_temperature, held_out$scores, held_out)
  samples <- if (is.null(rownames(x$scores))) rows else rownames(x$scores)[rows]
  sample_report(samples, x$labels[rows], x$predictions[rows], held_out$scores, temperature)
}

sample_report <- function(samples, labels, predicted, scores, temperature) {
  probabilities <- if (!is.null(temperature)) call_core(rust_probabilities, scores, temperature)
  if (anyNA(probabilities)) probabilities[is.na(probabilities)] <- NA
  list2DF(c(
    table_of(sample = samples, label = labels, predicted = predicted),
    class_columns(probabilities, "prob_", colnames(scores)),
    class_columns(scores, "score_", colnames(scores))
  ))
}
