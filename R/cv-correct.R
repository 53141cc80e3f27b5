#' Cross-validation with its bias corrected
#'
#' Leave-one-out trains on one sample fewer than there are, and with many features that makes its error
#' too high. This gives each class's leave-one-out error, and Nakagawa's corrections of it.
#'
#' The geometric, distance and Fisher rules are never refitted: closed forms give exactly the counts
#' that refitting would. The other rules **repeat their feature selection in every fold**, so there is no
#' selection bias. Leave-one-out needs 3 samples in each class, and leave-two-out 4.
#'
#' @section Methods:
#' * `"loo"`: leave-one-out, uncorrected.
#' * `"leave_two_out"` (Method I): also leaves out each pair within a class, and extrapolates the two
#'   errors to the full sample. It assumes nothing, but varies more than leave-one-out does.
#'
#' For `"fisher"` on normal data, with at least 4 samples more than there are features:
#' * `"leave_lambda_out"` (Method II): the held-out sample keeps the weight `1 - lambda` in its class's
#'   mean and scatter. For `b = 1` and `cutoff = 0` only.
#' * `"cutoff_shift"` (Method III): compares the leave-one-out scores with a shifted cut-off.
#' * `"plugin"`: the leading term of the paper's Theorem 2, with no cross-validation. It is biased, but
#'   varies least. For `b = 1` and `cutoff = 0` only.
#'
#' @section Departures from the paper:
#' * The squared Mahalanobis distance is estimated by \eqn{(N - p - 3)/(N - 2) D^2 - pN/(N_1 N_2)},
#'   floored at zero. The printed factor is not the unbiased one.
#' * Method III gives the leave-one-out scores the cut-off that is as many standard deviations from their
#'   mean as the real cut-off is for new scores. The paper's Example 3 linearises this condition, and as
#'   printed gives a large negative bias.
#' * The paper's `lambda`, (9), allows for the sample's pull on the mean only, and overcorrects as the
#'   number of features nears that of samples. The default also allows for its pull on the covariance.
#'
#' @inheritParams hdlss-input
#' @param classifier A string: `"geometric"`, `"distance"`, `"fisher"`, `"nacc"`, `"fair"`, `"dlda"` or
#'   `"spike"`. Or a function of `x` (a matrix with samples in rows) and `y` (a factor) whose result
#'   answers `predict(fit, newdata)` with classes, or with a list that has `class`.
#' @param method A string: see Methods.
#' @param ... Named arguments of the classifier, such as `cutoffs`, `b` or `n_features`.
#' @param lambda For `"leave_lambda_out"`: `NULL` for the default, `"published"`, or a number from 0 to 1.
#' @param max_pairs A number: the most pairs, in all classes together, that leave-two-out refits for. Beyond
#'   it, a random subset is taken that follows [set.seed()], shares the pairs equally among the classes, and
#'   uses the samples of a class about equally often. The closed forms always use all pairs.
#' @param level A number between 0 and 1: the level of the interval.
#' @param progress A flag: whether refitting that takes over a second shows a progress bar. With `BPPARAM`,
#'   use that object's `progressbar` instead.
#' @returns A list with
#'   * `error`, `raw` (the same before it is clipped to 0 and 1) and `loo`, each named by class;
#'   * `interval`: Wilson's interval around `error`. It is approximate, since the folds are not independent;
#'   * `predictions`, the leave-one-out class of each sample, and `confusion`, their table;
#'   * `leave_two_out`, `pairs` and `all_pairs` (whether that is all of them), or `lambda`, where they apply.
#' @inherit fisher_lda references
#' @examples
#' population <- hd_population(rbind(a = rep(0, 18), b = rep(0.6, 18)))
#' set.seed(1)
#' study <- simulate(population, sizes = 15)
#' cv_correct(study$x, study$y)
#' cv_correct(study$x, study$y, "fisher", method = "cutoff_shift")$error
#' cv_correct(study$x, study$y, "fair", n_features = 5)$error
#' cv_correct(study$x, study$y, function(x, y) eddr(x, y, alpha = 0.1), method = "loo")$error
#' @export
cv_correct <- function(x, y, classifier = "geometric", method = "leave_two_out", ...,
                       lambda = NULL, max_pairs = 2000, level = 0.95, progress = interactive(),
                       data = NULL, assay = NULL, BPPARAM = NULL) {
  if (!is.function(classifier)) classifier <- check_choice(classifier, rule_names, "classifier")
  method <- check_method(method, classifier)
  level <- check_number(level, "level", "probability")
  options <- list(
    lambda = check_lambda(lambda, method), max_pairs = check_number(max_pairs, "max_pairs", "count"),
    progress = check_flag(progress, "progress")
  )
  view <- training_view(x, y, data, assay, BPPARAM)
  require_class_size(view, if (method == "leave_two_out") 4L else 3L)
  counts <- cross_validate(view, classifier, method, list(...), options)
  new_cv(view, counts, if (is.function(classifier)) "custom" else classifier, method, level)
}

rule_names <- c("geometric", "distance", "fisher", "nacc", "fair", "dlda", "spike")

method_titles <- c(
  loo = "leave-one-out, uncorrected", leave_two_out = "corrected by leave-two-out (Method I)",
  leave_lambda_out = "corrected by leave-lambda-out (Method II)",
  cutoff_shift = "corrected by a shifted cut-off (Method III)", plugin = "by the plug-in formula"
)

#' @inheritParams cv_correct
#' @noRd
check_method <- function(method, classifier) {
  methods <- names(method_titles)
  if (identical(classifier, "fisher")) {
    return(check_choice(method, methods, "method"))
  }
  if (is_string(method) && method %in% methods[-(1:2)]) {
    abort(
      c("`method = ", quoted(method), "` applies only to `classifier = \"fisher\"`."),
      "This classifier takes \"loo\" or \"leave_two_out\"."
    )
  }
  check_choice(method, methods[1:2], "method")
}

#' @inheritParams cv_correct
#' @noRd
check_lambda <- function(lambda, method) {
  if (is.null(lambda)) {
    return(NULL)
  }
  if (method != "leave_lambda_out") abort("`lambda` goes with `method = \"leave_lambda_out\"`.", "Leave it out.")
  if (is.character(lambda)) check_choice(lambda, "published", "lambda") else check_number(lambda, "lambda", "share")
}

#' @param view A labelled view.
#' @inheritParams cv_correct
#' @param arguments A list: the classifier's arguments.
#' @param options A list of `lambda`, `max_pairs` and `progress`.
#' @returns A list with `predictions` and, where they apply, `leave_two_out`, `pairs`, `raw` and `lambda`.
#' @noRd
cross_validate <- function(view, classifier, method, arguments, options) {
  if (is.function(classifier) || classifier %in% c("nacc", "fair", "dlda", "spike")) {
    return(cv_by_refitting(view, as_refitter(classifier, arguments), method, options))
  }
  if (classifier == "fisher") {
    settings <- do.call(fisher_settings, check_arguments(arguments, c("b", "cutoff"), classifier))
    if (method %in% c("leave_lambda_out", "plugin") && (settings$b != 1 || settings$cutoff != 0)) {
      abort(
        c("`method = ", quoted(method), "` applies only when `b = 1` and `cutoff = 0`."),
        "Use \"loo\", \"leave_two_out\" or \"cutoff_shift\"."
      )
    }
    return(core(rust_cv_fisher, fisher_view(view), c(settings, options["lambda"]), method, about = view))
  }
  cutoffs <- check_arguments(arguments, "cutoffs", classifier)$cutoffs
  cutoffs <- check_per_class(if (is.null(cutoffs)) 0 else cutoffs, "cutoffs", "finite", view$classes)
  summary <- summarise(view, products = if (method == "leave_two_out") "class_grams")
  core(rust_cv_distance, summary, classifier, cutoffs, about = view)
}

#' @inheritParams cross_validate
#' @param allowed A character vector.
#' @noRd
check_arguments <- function(arguments, allowed, classifier) {
  given <- names(arguments)
  if (length(given) != length(arguments) || !all(given %in% allowed) || anyDuplicated(given)) {
    unknown <- setdiff(given, c(allowed, ""))
    abort(
      c(
        "The ", quoted(classifier), " classifier does not take ",
        if (length(unknown)) listed(paste0("`", unknown, "`")) else "unnamed or repeated arguments", "."
      ),
      c("It takes ", listed(paste0("`", allowed, "`")), ".")
    )
  }
  # No probabilities are needed in a fold.
  arguments[given != "calibrate"]
}

#' @inheritParams cross_validate
#' @inheritParams cv_correct
#' @param counts A list from `cross_validate()`.
#' @noRd
new_cv <- function(view, counts, classifier, method, level) {
  classes <- view$classes
  sizes <- as.double(view$sizes)
  by_class <- function(values) if (!is.null(values)) named(values, classes)
  loo <- class_errors(view, counts$predictions)
  two_out <- counts[["leave_two_out"]]
  raw <- switch(method, loo = loo, leave_two_out = core(rust_extrapolate, loo, two_out, sizes), counts$raw)
  error <- pmin.int(pmax.int(raw, 0), 1)
  cells <- tabulate(view$labels + length(classes) * (counts$predictions - 1L), length(classes)^2)
  predictions <- rep(NA_integer_, view$stored_shape[[1L]])
  predictions[stored_positions(view, "samples")] <- counts$predictions
  pairs <- if (method == "leave_two_out") min(counts$pairs, sum(choose(sizes, 2)))
  new_result(
    c("cv", "estimate"),
    error = by_class(error), raw = by_class(raw), loo = by_class(loo), leave_two_out = by_class(two_out),
    interval = matrix(
      core(rust_intervals, error, sizes, level), ncol = 2L, dimnames = list(classes, c("lower", "upper"))
    ),
    predictions = as_classes(predictions, view),
    confusion = `class<-`(
      matrix(cells, length(classes), dimnames = list(truth = classes, predicted = classes)), "table"
    ),
    n = view$sizes, classifier = classifier, method = method, level = level, lambda = by_class(counts$lambda),
    pairs = pairs, all_pairs = if (!is.null(pairs)) pairs == sum(choose(sizes, 2))
  )
}

#' @param view A labelled view.
#' @param predictions An integer vector of classes.
#' @noRd
class_errors <- function(view, predictions) {
  tabulate(view$labels[predictions != view$labels], length(view$classes)) / as.vector(view$sizes)
}

#' @export
as.data.frame.hdlss_cv <- function(x, ...) {
  table_of(
    class = names(x$error), n = x$n, error = x$error, lower = x$interval[, "lower"], upper = x$interval[, "upper"],
    raw = x$raw, loo = x$loo
  )
}

#' @export
summary.hdlss_cv <- function(object, ...) {
  new_report(
    object,
    title = paste0("Error of the ", object$classifier, " classifier, ", method_titles[[object$method]]),
    below = c(
      paste0(
        "lower and upper are an approximate ", percent(object$level), " interval. raw is the error before it is ",
        "clipped to 0 and 1, and loo is plain leave-one-out."
      ),
      if (isFALSE(object$all_pairs)) {
        paste0(
          "Leave-two-out used a balanced random subset: ", whole(object$pairs), " of the ",
          whole(sum(choose(object$n, 2))),
          " pairs. Raise `max_pairs` to use more."
        )
      }
    )
  )
}
