#' A classifier that holds each class's error
#'
#' Aoshima and Yata's misclassification rate adjusted classifier. It uses the scores of
#' [geomclass()], and moves the boundary between each pair of classes in favour of the one with the
#' lower `alpha`. With the sizes that [mrac_sample_size()] asks for, each class's error is at most
#' its `alpha` in the limit of many features. A class with fewer samples gets a warning. Errors that
#' no size would hold are refused, and so is a plan that was declined.
#'
#' Taking the classes in order, a sample goes to the first class \eqn{i} for which
#' \eqn{W_i - W_j < c_{ij} (z_i - z_j)/(z_i + z_j)} for all later \eqn{j}. Here \eqn{z_i} is the
#' upper \eqn{\alpha_i/(K - 1)} normal point, and \eqn{c_{ij}} is the larger `delta` of the two on
#' the scale of the scores. `predict(type = "score")` gives the \eqn{W_i}, so the lowest score need
#' not be the class.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams geomclass
#' @inheritParams mrac_sample_size
#' @param alpha A numeric vector: the error to hold in each class, between 0 and 1/2. Or a plan.
#' @param plan A result of [mrac_sample_size()], in place of `alpha`, `delta`, `level` and `rule`.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `alpha`, `delta`, `rule`,
#'   `needed`, the size that each class needs; and `loo_error`, each class's leave-one-out error.
#' @inherit geomclass references
#' @examples
#' population <- hd_population(rbind(a = rep(0, 1000), b = rep(0.2, 1000)))
#' plan <- mrac_sample_size(population, alpha = c(a = 0.01, b = 0.1))
#' set.seed(1)
#' study <- simulate(population, sizes = plan$n)
#' fit <- mrac(study$x, study$y, plan)
#' fit
#' test <- simulate(population, sizes = 500)
#' table(truth = test$y, predicted = predict(fit, test$x))
#' @export
mrac <- function(x, y, alpha, delta = NULL, rule = c("geometric", "distance"), plan = NULL,
                 level = 0.05,
                 data = NULL, assay = NULL, BPPARAM = NULL,
                 groups = NULL, prepare = NULL, published = FALSE) {
  if (missing(alpha)) alpha <- NULL
  if (is.null(plan) && inherits(alpha, "hdlss_plan")) {
    plan <- alpha
    alpha <- NULL
  }
  is_given <- c(!is.null(alpha), !is.null(delta), !missing(level), !missing(published))
  rule_given <- if (!missing(rule)) check_distance_rule(rule)
  train_classifier(
    "mrac", list(), x, y, data, assay, BPPARAM, list(groups = groups), prepare,
    function(study, settings) {
      if (is.null(plan)) {
        refuse_unused(c(level = all(is_given[2:3])), "it is for a `delta` that the data give")
        # A fold must give its calls, whatever a part of the study makes of the plan.
        target <- mrac_target(alpha, delta, level, rule, published || state$is_refit, study$classes)
        summary <- summarise_pilot(study)
        return(new_mrac(study, summary, new_plan(study, summary, target)))
      }
      check_plan(plan, study)
      if (any(is_given, rule_given != plan$rule)) {
        abort(
          "A `plan` already fixes `alpha`, `delta`, `level`, `rule` and `published`.",
          "Leave them out, or make a new plan."
        )
      }
      require_class_size(study, 2L)
      new_mrac(study, summarise(study, squares = TRUE), plan)
    }
  )
}

mrac_rule <- function() {
  holding_rule(
    "mrac", mrac, "Classifier that holds each class's error to alpha",
    arguments_of = fields_named("alpha", "delta", "rule"), report = mrac_report, tidy = mrac_table
  )
}

new_mrac <- function(study, summary, plan) {
  if (anyNA(plan$n)) abort(declined_sentence(plan), declined_remedy, "Declined")
  alpha <- plan$alpha[study$classes]
  delta <- plan$delta[study$classes]
  needed <- (if (isTRUE(plan[["is_enlarged"]])) plan$n else ceiling(plan$required))[study$classes]
  fitted <- fit_mrac(study, summary, plan$rule, alpha, delta)
  fit <- new_classifier(
    study, centroid_model(summary, fitted),
    delta = delta, needed = needed, checks = plan[["checks"]], loo_error = fitted$error,
    is_exceeded = fitted$is_exceeded, promise = list(alpha = alpha, rule = plan$rule),
    scores = fitted$held_out
  )
  if (any(study$sizes < needed)) warn(shortfall_line(fit), "Add samples, or raise `alpha`.")
  fit
}

check_plan <- function(plan, study) {
  if (!inherits(plan, "hdlss_plan")) {
    abort(c("`plan` must come from mrac_sample_size(), and is ", class_phrase(plan), "."))
  }
  upgrade(plan)
  if (!setequal(names(plan$n), study$classes)) {
    abort(
      c(
        "`plan` is for the classes ", and_list(quoted(names(plan$n))), ", and the data have ",
        and_list(quoted(study$classes)), "."
      ),
      "Use the same labels for both."
    )
  }
  if (plan$p != study$p) {
    abort(
      c(
        "`plan` is for ", count_of(plan$p, "feature"), ", and the data have ", with_commas(study$p),
        "."
      ),
      "Use the same features, on the same scale, for both."
    )
  }
  planned <- plan[["measured"]]
  if (!is.null(planned) && !identical(planned, measurement_of(study))) {
    in_words <- function(measured) {
      steps <- if (length(measured$prepare)) and_list(quoted(measured$prepare)) else "nothing"
      c(steps, if (measured$replicates > 1) c(", as means of ", measured$replicates, " replicates"))
    }
    abort(
      c(
        "`plan` is for data prepared with ", in_words(planned), ", and these are prepared with ",
        in_words(measurement_of(study)), ". Its distances are on another scale."
      ),
      "Give both the same `prepare` and as many replicates, or make a new plan."
    )
  }
}

shortfall_line <- function(fit) {
  short <- fit$sizes < fit$needed
  has <- paste0(quoted(fit$classes), " has ", fit$sizes, " of ", with_commas(fit$needed))
  if (any(short)) paste0("The guarantee needs more samples: ", and_list(has[short]), ".")
}

mrac_table <- function(fit) {
  table_of(
    class = fit$classes, n = fit$sizes, needed = fit$needed, alpha = fit$promise$alpha,
    delta = fit$delta, loo_error = fit[["loo_error"]]
  )
}

mrac_report <- function(fit) {
  titles <- c(
    exceeded_alpha(
      fit, fit[["loo_error"]], "this classifier",
      "To hold one class's error, use cap_error() on hdlss()."
    ),
    paste0(rule_of(fit)$title, " (MRAC, ", fit$rule, " rule)")
  )
  list(
    title = titles[[1L]], above = c(titles[-1L], training_line(fit), failed_plan_checks(fit)),
    below = c(shortfall_line(fit), asymptotic_note)
  )
}
