#' @importFrom generics augment
#' @export
generics::augment

#' Each sample, with its prediction
#'
#' Without `newdata`, these are the training samples as they were classified in cross-validation.
#' One that is confidently given another class than its label is worth a second look: it may be
#' mislabelled. For [hdlss()] the scores are those of the first repeat of its cross-validation.
#'
#' @param x A classifier, or a result of [cv_correct()].
#' @param newdata,new_data New samples, as in [predict()][predict.hdlss_classifier()], or `NULL`.
#' @param ... Must be empty.
#' @inheritParams predict.hdlss_classifier
#' @returns A data frame with a row for each new or labelled sample, in their order: `sample`, its
#'   name or else its row; `label`, for training samples; `predicted`; and for each class
#'   `prob_<class>`, where there are probabilities, and `score_<class>`. They are `NA` for a sample
#'   that was never held out. For a classifier, `odd` marks the samples that are unlike the training
#'   ones: see [hdlss-guards].
#' @examples
#' samples <- augment(cv_correct(Species ~ ., iris))
#' head(samples[samples$label != samples$predicted, ])
#' augment(hdlss(Species ~ ., iris), newdata = iris[c(1, 51, 101), ])
#' @name hdlss-augment
NULL

#' @rdname hdlss-augment
#' @export
augment.hdlss_classifier <- function(x, newdata = NULL, ..., batches = NULL, reuse_batches = FALSE,
                                     assay = NULL, new_data = NULL) {
  check_no_dots(...)
  newdata <- either_newdata(newdata, new_data)
  x <- upgrade(x)
  if (is.null(newdata)) {
    require_newdata_for(list(batches = batches, assay = assay, reuse_batches = reuse_batches))
    x <- as_trained(x)
    found <- require_held_out(x)
    odd <- x$model$reference[["odd"]]
    found$odd <- if (is.null(odd)) NA else seq_along(found$labels) %in% odd
  } else {
    view <- newdata_view(x, newdata, assay, batches, reuse_batches)
    found <- apply_checked(rust_scores, x, view)
    samples <- if (is.null(sample_names(view))) seq_len(view$n) else sample_names(view)
    found <- list(scores = found$values, odd = found$odd, samples = samples)
  }
  table <- sample_report(
    found$samples, if (is.null(newdata)) as_classes(found$labels, x),
    as_classes(decide(x, found$scores), x),
    `colnames<-`(capped_scores(x, found$scores), x$classes), usable_temperature(x)
  )
  table$odd <- found$odd
  if (!is.null(found[["cohorts"]])) table$cohort <- x$by_cohort$cohort[found$cohorts]
  table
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
