#' @importFrom generics augment
#' @export
generics::augment

#' Each sample, with its prediction and whether to trust it
#'
#' Without `newdata`, these are the training samples as they were classified in cross-validation.
#' One that is confidently given another class than its label is worth a second look: it may be
#' mislabelled. For [hdlss()] the scores are those of the first repeat of its cross-validation.
#'
#' @section The verdict:
#' It is the first of these that applies.
#'
#' | Verdict | Means |
#' |---|---|
#' | `"odd"` | something is wrong with the sample, and its [`reason`][hdlss-withheld] says what |
#' | `"atypical"` | its `typicality` is at most 0.05, as it is for one sound sample in twenty |
#' | `"uncertain"` | its probability is under `least_prob`, or would be without filled values |
#' | `"clear"` | none of these |
#'
#' **"Clear" does not rule out a class that training lacked. Most samples of an unknown subtype
#' still pass**: in public studies, only about a third were atypical. A prediction set cannot show
#' one either. Under a cap, the probability is that of the called class without the cap. A rule
#' without probabilities can only say `"odd"`.
#'
#' @section Typicality:
#' For [hdlss()] and [select_panel()], this is the share of the held-out training samples that lay
#' at least as far from their predicted class. After [adapt_classifier()], that cohort's own samples
#' take their place. It is `NA` with under 19 samples or groups, and for other rules.
#'
#' @param x A classifier, or a result of [cv_correct()].
#' @param newdata,new_data New samples, as in [predict()][predict.hdlss_classifier()], or `NULL`.
#' @param ... Must be empty.
#' @param least_prob A number from 0 to 1: the probability that a clear call needs.
#' @inheritParams predict.hdlss_classifier
#' @returns A data frame with a row for each new or labelled sample, in their order: `sample`, its
#'   name or else its row; `label`, for training samples; `predicted`; and for each class
#'   `prob_<class>`, where there are probabilities, and `score_<class>`. They are `NA` for a sample
#'   that was never held out. For a classifier there are also `odd`, `typicality` and `verdict`,
#'   and for new samples the `reason` of an odd one.
#' @seealso [explain_prediction()], for why one sample got its class.
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' fit <- hdlss(biopsies[-(1:4), ], "diagnosis", groups = "patient")
#' augment(fit, newdata = biopsies[1:4, ])
#' samples <- augment(fit)
#' samples[samples$label != samples$predicted, ]
#' @concept novelty detection
#' @concept outlier
#' @concept reject option
#' @name hdlss-augment
NULL

#' @rdname hdlss-augment
#' @export
augment.hdlss_classifier <- function(x, newdata = NULL, ..., batches = NULL, assay = NULL,
                                     new_data = NULL, least_prob = 0.9, data = NULL,
                                     force = FALSE) {
  check_no_dots(...)
  least_prob <- check_number(least_prob, "least_prob", "share")
  newdata <- either_newdata(newdata, new_data)
  x <- upgrade(x)
  if (is.null(newdata)) {
    require_newdata_for(mget(describing_arguments))
    x <- as_trained(x)
    found <- c(judged_held_out(x), list(samples = training_ids(x)))
  } else {
    own <- mget(describing_arguments)
    whole <- new_samples_view(x, newdata, own)
    view <- lined_up(x, whole, own)
    found <- judged_samples(x, whole, view, check_flag(force, "force"))
    found$samples <- sample_ids(view)
  }
  table <- sample_report(
    found$samples, if (is.null(newdata)) as_classes(found$labels, x),
    as_classes(decide(x, found$scores), x),
    `colnames<-`(capped_scores(x, found$scores), x$classes), usable_calibration(x)
  )
  table$odd <- found$odd
  table$typicality <- nan_as_na(as.double(found$typicality)[seq_len(nrow(table))])
  table$verdict <- verdicts_of(x, found, least_prob)
  table$reason <- found$reason
  table$cohort <- names_in_design(found$design, "cohorts")
  table
}

#' @rdname hdlss-augment
#' @export
augment.hdlss_cv <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  held_out <- cv_held_out(x)
  rows <- held_out$rows
  temperature <- if (!anyNA(x$auc)) fitted_temperature(held_out, held_out$scores)
  calibration <- new_calibration(temperature, odds_floor(held_out))
  samples <- if (is.null(rownames(x$scores))) rows else rownames(x$scores)[rows]
  sample_report(samples, x$labels[rows], x$predictions[rows], held_out$scores, calibration)
}

sample_report <- function(samples, labels, predicted, scores, calibration) {
  probabilities <- if (!is.null(calibration)) call_core(rust_probabilities, scores, calibration)
  if (anyNA(probabilities)) probabilities[is.na(probabilities)] <- NA
  list2DF(c(
    table_of(sample = samples, label = labels, predicted = predicted),
    class_columns(probabilities, "prob_", colnames(scores)),
    class_columns(scores, "score_", colnames(scores))
  ))
}
