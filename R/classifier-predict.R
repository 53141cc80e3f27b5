#' Classify new samples
#'
#' A cohort that has moved is refused, and a faulty sample gets `NA`: see [hdlss-withheld].
#'
#' @section Probabilities:
#' They take the classes as equally common, and are calibrated on the cross-validated training
#' samples, as `vignette("methods")` describes. None is over \eqn{(N + 1)/(N + 2)}, which is all
#' that \eqn{N} independent training samples can support. So a class that a `prior` makes over
#' \eqn{N} times rarer than another is never predicted: for that, use [cap_error()]. Probabilities
#' cannot say that a sample fits no class: see the verdict of [augment()][hdlss-augment].
#'
#' The most probable class is always the predicted class. [cap_error()], [mrac()] and [eddr()] give
#' no probabilities, because they deliberately do not pick the most probable class.
#'
#' @section Sets:
#' `type = "set"` is conformal prediction, class by class. It gives the classes that cannot be ruled
#' out: the predicted one, and each whose margin reaches the threshold that [cap_error()] would give
#' it at `alpha`. So a sample's own class is missing about `alpha` of the time or less, in every
#' class; that page says why it is approximate. A set of several classes means "uncertain, send for
#' review", as in the example. A class too small for `alpha` is in every set, with a warning.
#' **A set cannot show an unknown class**: it is never empty.
#'
#' @param object A classifier.
#' @param newdata,new_data The samples, as raw as the training data were: a path or any container of
#'   [hdlss-input], or one sample as a numeric vector. The two names mean the same.
#' @param data The sample sheet of `newdata`: a data frame or the path of a table. Other arguments
#'   may name its columns.
#' @param type A string: `"class"`, `"score"`, `"prob"`, `"set"` or, for [nacc()], `"projection"`.
#' @param prior A numeric vector with each class's prior weight, in their order or named. It
#'   reweights classes, scores and probabilities alike. The default treats the classes as equally
#'   likely, whatever their sizes in the training data. [set_prevalence()] makes it last.
#' @param assay A string or an integer: the assay of a Bioconductor container. The default is the
#'   one used in training.
#' @param BPPARAM A `BiocParallelParam` over which the blocks of a `DelayedMatrix` are spread, or
#'   `NULL`.
#' @param ... Must be empty.
#' @param alpha For `"set"`, a numeric vector: how often each class may be ruled out wrongly.
#' @param batches For a classifier that was fitted with them: each new sample's batch, as a vector
#'   or the name of a sample column. `"new"` takes all as one new batch. See [hdlss-prepare].
#' @param force A flag: whether to give the calls that would be [refused or
#'   withheld][hdlss-withheld].
#' @param groups For a classifier of averaged replicates: which new samples are of one subject, as a
#'   vector or a sample column's name. Each gets the prediction of its subject's mean, which is
#'   taken after any preparation. See [hdlss-subjects].
#' @returns For `"class"`, a factor with one element for each sample. For `"score"` and `"prob"`, a
#'   samples x classes matrix. A lower score is a better match, and a tie goes to the last class.
#'   For `"set"`, a logical matrix of that shape. For `"projection"`, a matrix of canonical
#'   coordinates.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 200), b = rep(0.3, 200)))
#' set.seed(1)
#' train <- simulate(population, sizes = 15)
#' new <- simulate(population, sizes = 2)
#' fit <- geomclass(train$x, train$y)
#' predict(fit, new$x)
#' predict(fit, new$x, type = "prob", prior = c(a = 0.9, b = 0.1))
#'
#' sets <- predict(fit, new$x, type = "set", alpha = 0.1)
#' ifelse(rowSums(sets) == 1, as.character(predict(fit, new$x)), "review")
#' @concept prediction
#' @concept conformal prediction
#' @concept probability
#' @export
predict.hdlss_classifier <- function(object, newdata, type = "class", prior = NULL, assay = NULL,
                                     BPPARAM = NULL, ..., alpha = 0.1, batches = NULL,
                                     new_data = NULL, groups = NULL, data = NULL, force = FALSE) {
  check_no_dots(...)
  object <- upgrade(object)
  type <- check_type(type, object, has_alpha = !missing(alpha))
  prior <- check_prior(prior, object, type)
  newdata <- either_newdata(if (!missing(newdata)) newdata, new_data)
  own <- list(groups = groups, assay = assay, data = data, batches = batches)
  whole <- new_samples_view(object, newdata, own)
  view <- lined_up(object, whole, own)
  if (!is.null(groups)) {
    if (!takes_means(object)) {
      abort("This classifier is for single samples, and takes no `groups`.", "Leave them out.")
    }
    view <- with_replicates(view, groups)
  }
  if (!is.null(BPPARAM)) view <- revise(view, BPPARAM = check_backend(BPPARAM))
  predict_view(object, whole, view, type, check_flag(force, "force"), prior, alpha)
}

predict_view <- function(object, whole, view, type, force = TRUE, prior = NULL, alpha = NULL) {
  if (type == "projection") {
    coordinates <- judged_samples(object, whole, view, TRUE, "coordinates")$scores
    return(`dimnames<-`(coordinates, list(view$sample_names, direction_names(object))))
  }
  thresholds <- if (type == "set") set_thresholds(object, alpha)
  scores <- judged_samples(object, whole, view, force)$scores
  calibration <- calibration_of(object)
  if (!is.null(prior)) {
    scores <- call_core(rust_reweight, scores, calibration, prior)
    calibration <- new_calibration(object$temperature)
  }
  if (type == "class") {
    return(as_classes(decide(object, scores), object))
  }
  values <- switch(type,
    score = capped_scores(object, scores),
    prob = call_core(rust_probabilities, scores, calibration),
    set = `dim<-`(call_core(rust_sets, scores, thresholds, decide(object, scores)), dim(scores))
  )
  if (anyNA(values)) values[is.na(values)] <- NA
  `dimnames<-`(values, list(view$sample_names, object$classes))
}

takes_means <- function(fit) !is.null(model_of(fit)$reference[["averaged"]])

with_replicates <- function(view, groups) {
  keys <- sample_keys(sample_values(groups, "groups", view), "groups", view)
  revise(view, replicates = keys$numbers)
}

either_newdata <- function(newdata, new_data) {
  if (!is.null(newdata) && !is.null(new_data)) {
    abort("`newdata` and `new_data` are both given.", "Keep `newdata`.")
  }
  if (is.null(newdata)) new_data else newdata
}

check_type <- function(type, fit, has_alpha) {
  type <- check_choice(type, c("class", "score", "prob", "set", rule_of(fit)$types), "type")
  if (has_alpha && type != "set") {
    abort("`alpha` goes with `type = \"set\"`.", "To cap an error, use cap_error().")
  }
  type
}

check_prior <- function(prior, fit, type) {
  if (type == "prob" || !is.null(prior)) require_temperature(fit)
  if (!is.null(prior)) {
    if (!is.null(prevalence_of(fit))) {
      abort("This classifier has its prevalence, and takes no `prior`.", "Use set_prevalence().")
    }
    if (type == "set") abort("Prediction sets do not depend on `prior`.", "Leave it out.")
    if (length(prior) == 1L && is.numeric(prior)) {
      abort(
        "`prior` is one number, which does not say whose it is.",
        c("Give one for each of ", and_list(quoted(fit$classes), 10L), ", in that order or named.")
      )
    }
    check_per_class(prior, "prior", "positive", fit$classes)
  }
}

# As by_sample(), with the scores as the layers leave them.
apply_classifier <- function(fit, view, what = "scores", model = model_of(fit)) {
  found <- by_sample(view, model, what)
  if (what == "scores") {
    terms <- clinical_terms(fit, view)
    found$unlayered <- found$values
    for (part in c("values", "tamed")) {
      if (!is.null(found[[part]])) found[[part]] <- layered_scores(fit, found[[part]], terms)
    }
  }
  found
}

imputation_advice <- function(fit) {
  steps <- model_of(fit)$preparation$steps
  if (has_step(steps, "role", "Fill")) {
    return("Check that it is not empty.")
  }
  advice <- from_top_layer(fit, "gap_advice")
  if (!is.null(advice)) {
    return(advice)
  }
  c(
    "To have gaps in new samples filled in, refit with `", refit_call(fit, c(steps, "impute")),
    "`, even if the training data have none. Keep any other arguments, such as `groups`."
  )
}

# The code that fits this classifier again, with its layers, but with another preparation.
refit_call <- function(fit, prepare) {
  rule <- rule_of(fit)
  defaults <- formals(get(rule$made_by))
  is_needed <- function(value, default) {
    usual <- if (!is.symbol(default)) eval(default)
    if (is.character(usual)) usual <- usual[[1L]]
    length(value) > 0L && !(length(usual) %in% c(1L, length(value)) && all(value == usual))
  }
  own <- as.list(rule$arguments_of(without_layers(fit)))
  own <- own[unlist(Map(is_needed, own, defaults[names(own)]))]
  code <- as.call(c(lapply(c(rule$made_by, "x", "y"), as.name), own, list(prepare = prepare)))
  deparse1(through_layers(fit, "code", code), control = "niceNames")
}

holds_an_error <- function(fit) !is.null(in_force(fit, "cap")) || rule_of(fit)$holds_error

new_calibration <- function(temperature, floor = NULL) {
  if (!is.null(temperature)) list(temperature = temperature, floor = floor)
}

# N independent samples cannot show that a rule is wrong less than once in N + 2 times.
odds_floor <- function(scored) {
  count <- if (is.null(scored$design$groups)) length(scored$labels) else max(scored$design$groups)
  1 / ((length(scored$classes) - 1) * (count + 1))
}

calibration_of <- function(fit) {
  # A prevalence leaves the floor in the scores.
  has_floor <- !is.null(fit$held_out) && !was_not_kept(fit, "odds_floor") &&
    is.null(prevalence_of(fit))
  new_calibration(fit$temperature, if (has_floor) odds_floor(fit$held_out))
}

# NULL for a classifier that gives no probabilities.
usable_calibration <- function(fit) if (!holds_an_error(fit)) calibration_of(fit)

require_temperature <- function(fit) {
  if (holds_an_error(fit)) {
    abort(
      c(
        "This classifier gives no probabilities and takes no `prior`: it moves its cut-off to ",
        "hold an error rate, so its class is deliberately not the most probable one."
      ),
      "Use `type = \"score\"`, or a classifier without a cap for probabilities."
    )
  }
  if (is.null(fit$temperature)) {
    abort(
      "This classifier has no calibrated probabilities, which `type = \"prob\"` and `prior` need.",
      refit_advice(fit)
    )
  }
}
