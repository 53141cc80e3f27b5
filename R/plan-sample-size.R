#' Sample size: how many samples does each class need?
#'
#' Aoshima and Yata's two-stage procedure. From a pilot of at least 4 samples a class, it gives the
#' sizes at which [mrac()] holds each class's error to `alpha`, provided that the class is at least
#' `delta` away from every other.
#'
#' Without `delta`, a lower confidence bound on each distance is designed from the pilot (section
#' 3.2 of the paper). For the distance rule, the distance is the squared length of the difference in
#' means; the geometric rule adds a term for the difference in total variance. For a population, the
#' default is the true distance.
#'
#' The pilot's \eqn{tr(\Sigma^2)} is estimated by the extended cross-data-matrix method, which
#' **depends on the order of the samples**: another order gives a slightly different plan. The
#' guarantee is asymptotic, and assumes that no few directions dominate: see [check_assumptions()].
#' Expression data rarely oblige, and the report says when they do not. On microarray studies the
#' error attained can be far above `alpha`: use [learning_curve()] there.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams error_hyf
#' @inheritParams geomclass
#' @param alpha A numeric vector: the error to hold in each class, between 0 and 1/2.
#' @param delta A numeric vector: for each class, a lower bound on its distance to the nearest other
#'   class, in the data's units squared.
#' @param level A number between 0 and 1/2: the chance that a designed bound is too high.
#' @returns A plan for [mrac()]. Its fields `n` (the total size), `additional`, `pilot`, `required`
#'   (before rounding), `alpha`, `delta` and `tr_sigma2` are named by class. `delta_pairs` is the
#'   classes x classes matrix of the designed bounds, with 0 on its diagonal. `pilot_error` is
#'   each class's leave-one-out error on the pilot, under the plan's rule. On real data it is nearer
#'   to the truth than `alpha`, and the report says first if it contradicts that. `plot()` shows the
#'   sizes.
#' @inherit geomclass references
#' @examples
#' population <- hd_population(rbind(a = rep(0, 1000), b = rep(0.2, 1000)))
#' set.seed(1)
#' pilot <- simulate(population, sizes = 8)
#' mrac_sample_size(pilot$x, pilot$y, alpha = c(a = 0.01, b = 0.1))
#' mrac_sample_size(population, alpha = 0.05, delta = 20)
#' @concept sample size
#' @export
mrac_sample_size <- function(x, y, alpha, delta = NULL, level = 0.05,
                             rule = c("geometric", "distance"),
                             data = NULL, assay = NULL, BPPARAM = NULL,
                             groups = NULL, prepare = NULL) {
  if (missing(alpha)) alpha <- NULL
  refuse_unused(
    c(level = !missing(level) && !is.null(delta)), "it is for a `delta` that the data give"
  )
  analyse_study(population_or_study(x, y, data, assay, BPPARAM, groups, prepare), function(source) {
    target <- mrac_target(alpha, delta, level, rule, source$classes)
    new_plan(
      source, if (is_population(source)) geometry_of(source) else summarise_pilot(source), target
    )
  })
}

mrac_target <- function(alpha, delta, level, rule, classes) {
  if (is.null(alpha)) {
    abort("`alpha` is missing.", "Give the error to hold in each class, such as 0.1.")
  }
  list(
    alpha = check_per_class(alpha, "alpha", "below_half", classes),
    delta = if (!is.null(delta)) check_per_class(delta, "delta", "positive", classes),
    level = check_number(level, "level", "below_half"), rule = check_distance_rule(rule)
  )
}

summarise_pilot <- function(study) {
  require_class_size(study, 4L)
  side <- smaller_side(study)
  summarise(study, squares = TRUE, products = c(side, if (side != "gram") "class_grams"))
}

new_plan <- function(source, moments, target) {
  classes <- source$classes
  found <- call_core(
    rust_plan, moments, target$rule, target$alpha, target$delta, target$level, about = source
  )
  if (!all(is.finite(found$required))) {
    abort(
      "No finite sample size holds `alpha` at so small a `delta`.",
      "Give `delta` in the data's units squared."
    )
  }
  pilot <- with_names(
    if (is_population(source)) integer(length(classes)) else source$sizes, classes
  )
  n <- with_names(pmax.int(pilot, ceiling(found$required)), classes)
  tried <- if (!is_population(source)) {
    fit_mrac(source, moments, target$rule, target$alpha, found$delta)
  }
  new_result(
    "plan",
    n = n, additional = n - pilot, pilot = pilot, required = with_names(found$required, classes),
    alpha = target$alpha, delta = with_names(found$delta, classes),
    delta_pairs = `dimnames<-`(found$delta_pairs, list(classes, classes)),
    tr_sigma2 = with_names(found$tr_sigma2, classes),
    rule = target$rule, level = if (is.null(target$delta) && !is_population(source)) target$level,
    p = source$p, checks = if (!is_population(source)) quick_checks(moments),
    pilot_error = tried$error, is_exceeded = tried$is_exceeded,
    note = independence_note(source), fingerprint = study_fingerprint(source),
    measured = if (!is_population(source)) measurement_of(source)
  )
}

# The rule with its `thresholds`; each class's leave-one-out `error` under them; and whether that
# `is_exceeded`: so high as to come about under the promise once in ten times, or less.
fit_mrac <- function(study, summary, rule, alpha, delta) {
  fitted <- call_core(rust_mrac_fit, summary, rule, alpha, delta, about = study)
  revise(fitted, error = with_names(nan_as_na(fitted$error), study$classes))
}

# What to say first of a plan or a fit, if its `error` belies its promise.
exceeded_alpha <- function(result, error, what, remedy) {
  broken <- which(as.logical(result[["is_exceeded"]]))
  if (length(broken)) {
    found <- paste(percent(error, 2L), "in", quoted(names(error)), "against", percent(result$alpha))
    paste0(
      "Do not count on the promised error: the leave-one-out error of ", what, " is ",
      and_list(found[broken]), ". ", remedy
    )
  }
}

#' @export
as.data.frame.hdlss_plan <- function(x, ...) {
  table_of(
    class = names(x$n), alpha = x$alpha, delta = x$delta, pilot = x$pilot, required = x$required,
    n = x$n, additional = x$additional, pilot_error = x[["pilot_error"]]
  )
}

#' @export
glance.hdlss_plan <- function(x, ...) {
  check_no_dots(...)
  table_of(
    rule = x$rule, classes = length(x$n), pilot = sum(x$pilot), n = sum(x$n),
    additional = sum(x$additional), nobs = sum(x$pilot)
  )
}

failed_plan_checks <- function(result) {
  failed_checks(result[["checks"]], dominance_checks, paste(
    "The guarantee then does not hold, and the error can be far above alpha. Use learning_curve()",
    "for the size, and cap_error() on hdlss() to hold an error."
  ))
}

asymptotic_note <- paste(
  "The guarantee is asymptotic: it holds as the number of features grows, if no few directions",
  "dominate (see check_assumptions()) and each class is at least delta from the others."
)

#' @export
summary.hdlss_plan <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  extra <- sum(object$additional)
  titles <- c(
    exceeded_alpha(
      object, object[["pilot_error"]], "the pilot",
      "learning_curve() shows how far more samples would lower it."
    ),
    paste("Sample sizes for the", object$rule, "rule")
  )
  new_report(
    object,
    title = titles[[1L]],
    above = c(
      titles[-1L],
      if (extra == 0) {
        paste(if (length(titles) > 1L) "By the formula, the" else "The", "pilot is large enough.")
      } else {
        paste0("Collect ", count_of(extra, "more sample"), ".")
      },
      if (!is.null(object$level)) {
        paste0("Each delta is a ", percent(1 - object$level), " lower bound from the pilot.")
      },
      failed_plan_checks(object)
    ),
    below = asymptotic_note
  )
}
