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
#' **depends on the order of the samples**: another order gives a slightly different plan.
#'
#' @section Each plan is checked:
#' The paper leaves out the spread along the difference of the means. On expression data that is the
#' largest term, and no sample size shrinks it. So each plan's errors are estimated with it, as in
#' [error_bound()]. The paper's sizes are kept if those errors add up to at most 1.5 times the
#' alphas. Otherwise they are multiplied until the sums are equal, and if ten times would not do,
#' the plan is declined. That is a filter and no guarantee: a small pilot can look better than its
#' study.
#'
#' The report also says if the pilot fails the paper's condition (3.5), that two ratios tend to 0:
#' the required size over the pilot's squared, and over the pilot's times
#' \eqn{tr(\Sigma^4)/tr(\Sigma^2)^2}. It fails if either is over 1/2. The leading eigenvalue stands
#' for \eqn{tr(\Sigma^4)}.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams error_hyf
#' @inheritParams geomclass
#' @param alpha A numeric vector: the error to hold in each class, between 0 and 1/2.
#' @param delta A numeric vector: for each class, a lower bound on its distance to the nearest other
#'   class, in the data's units squared.
#' @param level A number between 0 and 1/2: the chance that a designed bound is too high.
#' @param published A flag: whether to use the paper's formula as it is printed.
#' @returns A plan for [mrac()]. `reachable` says whether it is made; if not, `n` is `NA`. Its
#'   fields `n` (the total size), `additional`, `pilot`, `required` (the paper's size, before
#'   rounding), `expected_error` (at `n`, or else at the paper's sizes), `least_error` (at any
#'   size), `meets_condition`, `alpha`, `delta` and `tr_sigma2` are named by class. `delta_pairs` is
#'   the classes x classes matrix of the designed bounds, with 0 on its diagonal. `pilot_error` is
#'   each class's leave-one-out error on the pilot, under the plan's rule. `plot()` shows the sizes
#'   and the errors.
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
                             groups = NULL, prepare = NULL, published = FALSE) {
  if (missing(alpha)) alpha <- NULL
  refuse_unused(
    c(level = !missing(level) && !is.null(delta)), "it is for a `delta` that the data give"
  )
  analyse_study(population_or_study(x, y, data, assay, BPPARAM, groups, prepare), function(source) {
    target <- mrac_target(alpha, delta, level, rule, published, source$classes)
    new_plan(
      source, if (is_population(source)) geometry_of(source) else summarise_pilot(source), target
    )
  })
}

mrac_target <- function(alpha, delta, level, rule, published, classes) {
  if (is.null(alpha)) {
    abort("`alpha` is missing.", "Give the error to hold in each class, such as 0.1.")
  }
  list(
    alpha = check_per_class(alpha, "alpha", "below_half", classes),
    delta = if (!is.null(delta)) check_per_class(delta, "delta", "positive", classes),
    level = check_number(level, "level", "below_half"), rule = check_distance_rule(rule),
    published = check_flag(published, "published")
  )
}

summarise_pilot <- function(study) {
  require_class_size(study, 4L)
  side <- smaller_side(study)
  summarise(study, squares = TRUE, products = c(side, if (side != "gram") "class_grams"))
}

new_plan <- function(source, moments, target) {
  classes <- source$classes
  by_class <- function(values) with_names(values, classes)
  found <- call_core(rust_plan, moments, target, about = source)
  if (!all(is.finite(found$required))) {
    abort(
      "No finite sample size holds `alpha` at so small a `delta`.",
      "Give `delta` in the data's units squared."
    )
  }
  is_pilot <- !is_population(source)
  pilot <- by_class(if (is_pilot) source$sizes else integer(length(classes)))
  n <- by_class(if (is.null(found$n)) NA * found$required else found$n)
  tried <- if (is_pilot) fit_mrac(source, moments, target$rule, target$alpha, found$delta)
  checks <- if (is_pilot) quick_checks(moments)
  new_result(
    "plan",
    n = n, additional = n - pilot, pilot = pilot, required = by_class(found$required),
    reachable = !anyNA(n), is_enlarged = found$is_enlarged, published = target$published,
    expected_error = by_class(found$expected_error), least_error = by_class(found$least_error),
    alpha = target$alpha, delta = by_class(found$delta),
    delta_pairs = `dimnames<-`(found$delta_pairs, list(classes, classes)),
    tr_sigma2 = by_class(found$tr_sigma2),
    meets_condition = if (length(checks)) {
      by_class(found$required / pilot * pmax(1 / pilot, checks$spike^2) <= 0.5)
    },
    rule = target$rule, level = if (is.null(target$delta) && is_pilot) target$level,
    p = source$p, checks = checks, pilot_error = tried$error, is_exceeded = tried$is_exceeded,
    note = independence_note(source), fingerprint = study_fingerprint(source),
    measured = if (is_pilot) measurement_of(source)
  )
}

declined_sentence <- function(plan) {
  least <- and_list(paste(percent(plan$least_error, 2L), "in", quoted(names(plan$alpha))))
  paste0(
    if (sum(plan$least_error) > sum(plan$alpha)) {
      "No sample size holds these errors"
    } else {
      "Not even ten times the paper's sample sizes hold these errors"
    },
    if (sum(plan$pilot) > 0L) paste(", as far as this pilot of", sum(plan$pilot), "can show"),
    ": with any number of samples, the ", plan$rule, " rule would be wrong for about ", least, "."
  )
}

declined_remedy <- paste(
  "A small pilot can understate the distance, so try again with a larger one. Or use",
  "learning_curve() for the size that hdlss() needs, and cap_error() to hold the error of the",
  "class that you name as `protect`."
)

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
    n = x$n, additional = x$additional, expected_error = x[["expected_error"]],
    pilot_error = x[["pilot_error"]]
  )
}

#' @export
glance.hdlss_plan <- function(x, ...) {
  check_no_dots(...)
  table_of(
    rule = x$rule, classes = length(x$n), pilot = sum(x$pilot), n = sum(x$n),
    additional = sum(x$additional), reachable = !anyNA(x$n), nobs = sum(x$pilot)
  )
}

failed_plan_checks <- function(result) {
  failed_checks(result[["checks"]], dominance_checks, paste(
    "Its guarantee then does not hold.", if (!anyNA(result[["n"]])) "hdlss() usually errs less."
  ))
}

condition_line <- function(plan) {
  is_met <- plan[["meets_condition"]]
  if (length(is_met)) {
    paste0(
      "The pilot ", if (all(is_met)) "meets" else "is too small for",
      " the paper's condition (3.5)",
      if (!all(is_met)) paste(" in", and_list(quoted(names(which(!is_met))))), "."
    )
  }
}

size_lines <- function(plan, is_doubted) {
  extra <- sum(plan$additional)
  c(
    if (extra == 0) {
      paste(if (is_doubted) "By the formula, the" else "The", "pilot is large enough.")
    } else {
      paste0("Collect ", count_of(extra, "more sample"), ".")
    },
    if (!is.null(plan$level) && extra > 10 * sum(plan$pilot)) {
      "That rests on a cautious bound from few samples. Double the pilot first, and plan again."
    },
    if (isTRUE(plan[["is_enlarged"]])) {
      "That is more than the paper requires, which leaves out a part of the error."
    }
  )
}

# A plan is kept by the sum of its errors, and so one class may still miss its own.
missed_alpha_sentence <- function(plan) {
  is_missed <- plan[["expected_error"]] > 1.5 * plan$alpha
  if (any(is_missed)) {
    expected <- paste(
      percent(plan$expected_error, 2L), "in", quoted(names(plan$alpha)), "against",
      percent(plan$alpha)
    )
    paste0(
      "Do not count on the promised error: at ", if (plan$published) "the paper's" else "these",
      " sizes it would be about ", and_list(expected[is_missed]), "."
    )
  }
}

asymptotic_note <- paste(
  "The guarantee is asymptotic: it holds as the number of features grows, if no few directions",
  "dominate (see check_assumptions()) and each class is at least delta from the others."
)

#' @export
summary.hdlss_plan <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  if (!object$reachable) {
    return(new_report(
      object, title = declined_sentence(object), above = declined_remedy,
      table = table_of(
        class = names(object$alpha), alpha = object$alpha, least_error = object$least_error,
        pilot_error = object[["pilot_error"]]
      ),
      below = c(failed_plan_checks(object), condition_line(object))
    ))
  }
  failed <- failed_plan_checks(object)
  doubt <- c(exceeded_alpha(
    object, object[["pilot_error"]], "the pilot",
    "learning_curve() shows how far more samples would lower it."
  ), missed_alpha_sentence(object), failed)
  titles <- c(utils::head(doubt, 1L), paste("Sample sizes for the", object$rule, "rule"))
  new_report(
    object,
    title = titles[[1L]],
    above = c(
      titles[-1L], size_lines(object, length(doubt) > 0L),
      if (!is.null(object$level)) {
        paste0("Each delta is a ", percent(1 - object$level), " lower bound from the pilot.")
      },
      setdiff(failed, titles)
    ),
    below = c(condition_line(object), asymptotic_note)
  )
}
