#' Explanation: why this sample got its class
#'
#' For one sample: its class, with the probability and the [verdict][hdlss-augment]; the runner-up;
#' and the features that decided between the two, each with the sample's value beside the classes'
#' usual ones. [write_report()] makes that a sheet of one printed page.
#'
#' A feature's term is how much its value adds to the log odds of the class against the other,
#' compared with a value halfway between their means. With the further rows, the terms add up to the
#' model's log odds exactly:
#' * `"(spread)"`: what the sample's distance from the middle of all samples adds, beyond the usual;
#' * `"(constant)"`: the log odds of a sample that is halfway in every feature;
#' * `"(cap)"`: the shift of any cap.
#'
#' The probability is no surer than the study can support, so it can be less than those log odds.
#' A term says what the classifier did, and not what caused the disease. It can point the other way
#' than the feature's own value does, where that feature corrects for others that go with it.
#'
#' @param fit A classifier from [hdlss()] or [select_panel()], which may be adapted or capped.
#' @param newdata One sample, as in [predict()][predict.hdlss_classifier()].
#' @param against The label of the class to compare with. The default is the runner-up.
#' @inheritParams write_report
#' @inheritParams predict.hdlss_classifier
#' @param x A result of `explain_prediction()`.
#' @param ... Graphical arguments, such as `main`.
#' @returns A list with the `sample`'s name, its `predicted` class, the class `against`, their
#'   `log_odds`, the `probabilities` of all classes unless there is a cap, `typicality`, `verdict`
#'   and any `warnings`. `tidy()` has a row for each `feature`, the largest term first: its `value`
#'   and each class's `mean_<class>`, after any preparation and in an adapted classifier's own
#'   laboratory, and its `log_odds`. A value that was filled in is `NA`.
#' @examples
#' means <- matrix(8, 2, 300, dimnames = list(c("healthy", "ill"), paste0("gene", 1:300)))
#' means["ill", 1:5] <- 9.5
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 25)
#' patient <- simulate(hd_population(means), sizes = 1)$x[2, ]
#' why <- explain_prediction(select_panel(study$x, study$y), patient)
#' why
#' plot(why)
#' @concept explanation
#' @concept feature contribution
#' @export
explain_prediction <- function(fit, newdata, against = NULL, feature_labels = NULL, assay = NULL,
                               batches = NULL, data = NULL, force = FALSE) {
  fit <- require_classifier(fit)
  if (is.null(rule_of(fit)$own_scores)) {
    abort("`fit` must come from hdlss() or select_panel().", "For other rules, see augment().")
  }
  keeping_warnings({
    own <- mget(describing_arguments)
    whole <- new_samples_view(fit, newdata, own)
    view <- lined_up(fit, whole, own)
    if (view$n != 1L) {
      abort(
        c("`newdata` has ", count_of(view$n, "sample"), ", and an explanation is of one."),
        "Select one. For all of them, use augment(fit, newdata)."
      )
    }
    checked <- tryCatch(
      judged_samples(fit, whole, view, check_flag(force, "force")), hdlss_withheld = identity
    )
    if (inherits(checked, "warning")) {
      abort(sub("^[^.]*", "This sample has no prediction", conditionMessage(checked)))
    }
    fit <- checked$fit
    pair <- compared_classes(fit, checked$scores, against)
    new_explanation(fit, view, checked, pair, with_feature_labels(fit, feature_labels))
  })
}

compared_classes <- function(fit, scores, against) {
  predicted <- decide(fit, scores)
  other <- if (is.null(against)) {
    setdiff(order(capped_scores(fit, scores)), predicted)[[1L]]
  } else {
    check_class(against, "against", fit$classes)
  }
  if (other == predicted) {
    abort(
      c("`against` is ", quoted(fit$classes[[other]]), ", which is this sample's own class."),
      "Name another class, or leave it out for the runner-up."
    )
  }
  c(predicted, other)
}

# `labelled` is the classifier with the names to show.
new_explanation <- function(fit, view, checked, pair, labelled) {
  terms <- explained_terms(fit, view, pair, feature_labels(labelled, model_features(fit)))
  calibration <- usable_calibration(fit)
  new_result(
    "explanation",
    sample = sample_names(view), predicted = as_classes(pair[[1L]], fit),
    against = fit$classes[[pair[[2L]]]], log_odds = sum(terms$log_odds),
    probabilities = if (!is.null(calibration)) {
      with_names(c(call_core(rust_probabilities, checked$scores, calibration)), fit$classes)
    },
    typicality = c(nan_as_na(unname(checked$typicality)), NA_real_)[[1L]],
    verdict = verdicts_of(fit, checked), terms = terms, features = length(model_features(fit)),
    classes = fit$classes, steps = steps_taken(model_of(fit)$preparation),
    about = list(
      training = training_line(fit), error = uncapped_error(fit), prevalence = prevalence_of(fit),
      beats_chance = fit$beats_chance, is_adapted = !is_at_home(fit),
      notes = words_from_layers(fit, "note"), no_typicality = no_typicality_line(fit),
      wild = feature_labels(labelled, model_features(fit)[setdiff(checked$wild, 0)]),
      uncapped = fit$classes[[classify(checked$scores)]],
      has_warnings = length(fit[["warnings"]]) > 0L
    )
  )
}

explained_terms <- function(fit, view, pair, names) {
  model <- model_of(fit)
  values <- c(by_sample(view, model, "input")$values)
  usual <- usual_values(fit)
  means <- if (is.null(usual)) NA * t(model$plain$directions) else usual$means
  baseline <- if (is.null(usual)) model$plain$centre else colMeans(means[pair, , drop = FALSE])
  found <- call_core(rust_explain, model, values, baseline, usual$distance, pair)
  lead <- function(scores) diff(unname(scores[pair])) / 2
  clinical <- clinical_layer(fit)
  of_layers <- vapply(shifts_by_layer(fit), lead, 0)
  of_clinical <- vapply(clinical_parts(fit, view), lead, 0)
  if (!is.null(clinical)) {
    found <- lapply(found, `*`, clinical$slope)
    found$constant <- found$constant + lead(clinical$offsets)
    given <- vapply(view$clinical[names(of_clinical)], format, "")
    names(of_clinical) <- paste(names(given), "=", sub("^NA$", "unknown", given))
  }
  if (!is.null(prevalence_of(fit))) {
    of_layers[["prevalence"]] <- lead(-2 * fit$temperature * log(prevalence_of(fit)))
    # The rest of that layer's change is the floor of the odds.
    lead_of <- function(own) lead(apply_classifier(own, view)$values)
    change <- lead_of(fit) - lead_of(without_prevalence(fit))
    found$constant <- found$constant + change - of_layers[["prevalence"]]
  }
  others <- c(
    `(spread)` = if (any(model$spread$slopes != 0)) found$spread, `(constant)` = found$constant,
    of_clinical, with_names(of_layers, sprintf("(%s)", names(of_layers)))
  )
  rows <- c(order(-abs(found$features)), rep(NA, length(others)))
  list2DF(c(
    table_of(
      feature = c(names[stats::na.omit(rows)], names(others)),
      value = replace(values, were_filled(fit, view), NA)[rows]
    ),
    class_columns(t(means)[rows, , drop = FALSE], "mean_", fit$classes),
    table_of(log_odds = c(found$features[stats::na.omit(rows)], others) / fit$temperature)
  ))
}

# Of the model's features.
were_filled <- function(fit, view) {
  raw <- c(as.matrix(as_sample_rows(in_memory(view))))
  model <- model_of(fit)
  is_filled <- !is.finite(raw) | (has_step(model$preparation$steps, "role", "Blank") & raw == 0)
  read <- features_read(model)
  if (is.null(read)) is_filled[model_features(fit)] else is_filled[match(model_features(fit), read)]
}

# The classes' `means` in the model's own units, and a sample's expected `distance` for the spread.
# NULL for a model that was saved without them.
usual_values <- function(fit) {
  original <- fit$model
  if (is.null(original$moments)) {
    return(NULL)
  }
  rows <- by_column(fit, original$features)[model_features(fit)]
  means <- original$moments$means[, rows, drop = FALSE]
  from_centre <- sweep(means, 2L, original$spread$centre[rows])
  squares <- original$moments$variances[rows] + colMeans(from_centre^2)
  if (!is_at_home(fit)) {
    units <- function(model) {
      # An older panel has no spread, but all its features are softened.
      if (all(model$spread$precisions > 0)) model$spread$precisions^-0.5 else model$softened$reach
    }
    ratios <- units(model_of(fit)) / units(original)[rows]
    means <- t(t(from_centre) * ratios + model_of(fit)$spread$centre)
  }
  list(means = means, distance = sum(original$spread$precisions[rows] * squares))
}
