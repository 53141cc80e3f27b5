#' How many samples will it take?
#'
#' Refits a rule on parts of a pilot study, and projects its balanced error to other study sizes.
#' The parts are random, and follow [set.seed()]. Each class needs 5 samples, or 5 groups.
#'
#' The rule is fitted 8 times at each of five sizes from a third of the pilot upward, and in 10
#' fixed folds. Each error becomes \eqn{z}, the separation of equidistant normal classes that would
#' have it. For two classes the error is \eqn{\Phi(-z)}, and the AUC gives a second reading that is
#' averaged in. With \eqn{n_0} the size of the pilot,
#' \deqn{z(n) = z_0 + 2 s (1 - \sqrt{n_0 / n}).}
#' A pilot says little about the slope \eqn{s}, so its own counts a quarter and a typical one, 0.25,
#' the rest. \eqn{z_0} comes from the three largest sizes.
#'
#' **This is the package's own method, and an extrapolation.** Its constants come from real studies,
#' and it has been checked up to 8 times the pilot. The interval is wide because a small pilot's own
#' error is uncertain. A pilot that cannot be told from chance gets no size, and its slope shrinks
#' to 0 as \eqn{z_0} falls from one standard error to 0.
#'
#' @inheritParams cv_correct
#' @inheritParams hdlss-prepare
#' @param rule A string or a function, as in [cv_correct()].
#' @param n A numeric vector: total numbers of samples, with the classes and groups in the pilot's
#'   proportions. The default is 1, 2, 4 and 8 times the pilot.
#' @param target A number between 0 and 1: the balanced error to reach. Or `NULL`.
#' @param ... Named arguments of the rule, such as `n_features`.
#' @returns A list with `n`, and `error`, `lower` and `upper` at each; `needed`, the total size at
#'   which the expected error meets `target`, or `NA` with a `reason`; and `measured`, a data frame
#'   of the errors on parts of the pilot. No size is given beyond 32 times the pilot, or below
#'   the smallest of those parts. `plot()` shows it all.
#' @examples
#' means <- rbind(healthy = rep(0, 300), ill = rep(c(0.9, 0), c(20, 280)))
#' set.seed(1)
#' pilot <- simulate(hd_population(means), sizes = 15)
#' curve <- learning_curve(pilot$x, pilot$y, target = 0.05)
#' curve
#' plot(curve)
#' @export
learning_curve <- function(x, y, rule = "blend", n = NULL, target = NULL, level = 0.9,
                           groups = NULL, prepare = NULL, batches = NULL, progress = interactive(),
                           data = NULL, assay = NULL, BPPARAM = NULL, ...) {
  rule <- find_rule(rule, "rule")
  if (!is.null(n)) {
    if (!is.numeric(n) || length(n) == 0L) abort("`n` must be a numeric vector of total sizes.")
    n <- check_range(n, "n", "size")
  }
  if (!is.null(target)) target <- check_number(target, "target", "probability")
  level <- check_number(level, "level", "probability")
  watch_progress(if (!missing(progress)) check_flag(progress, "progress"))
  view <- training_view(x, y, data, assay, BPPARAM, list(groups = groups, batches = batches))
  require_independent(view, 5L, 5L)
  view <- local_for_refits(view, rule)
  view <- add_preparation(view, prepare)
  rule <- choose_rule(rule, view, list(...))

  runs <- refit_subsamples(view, rule)
  whole <- runs[[length(runs)]]
  beats_chance <- tally_errors(view, in_sample_order(whole, whole$folds, view$n))$beats_chance
  found <- call_core(rust_curve, view, runs, beats_chance)
  warn_of_replicates(find_replicates(view))
  if (is.null(n)) n <- view$n * c(1, 2, 4, 8)
  projected <- call_core(rust_curve_at, found$curve, n, level)
  size <- needed_size(found, target, beats_chance)
  new_result(
    "curve",
    n = n, error = projected[, 1L], lower = projected[, 2L], upper = projected[, 3L],
    needed = size$needed, reason = size$reason, target = target, level = level, rule = rule$name,
    measured = list2DF(found$measured), beats_chance = beats_chance, sizes = view$sizes,
    curve = found$curve
  )
}

# For each size, its folds with their stacked classes and scores. The last holds each sample out
# once.
refit_subsamples <- function(view, rule) {
  drawn <- call_core(rust_subsamples, view, seq(1 / 3, 0.85, length.out = 5L), 8L, draw_seed())
  drawn <- c(drawn, list(choose_folds(view, 10)))
  for (folds in drawn) call_core(rust_check_folds, view, folds, about = view)
  found <- refit_folds(view, rule, unlist(drawn, recursive = FALSE))
  size_of_row <- rep(seq_along(drawn), lengths(lapply(drawn, unlist)))
  lapply(seq_along(drawn), function(size) {
    rows <- size_of_row == size
    list(
      folds = drawn[[size]], classes = found$classes[rows], is_graded = found$is_graded,
      scores = if (found$is_graded) found$scores[rows, , drop = FALSE]
    )
  })
}

needed_size <- function(found, target, beats_chance) {
  without_size <- function(...) list(needed = NA_real_, reason = paste0(...))
  if (!beats_chance) {
    return(without_size("The pilot cannot be told from chance, so no progress can be promised."))
  }
  if (is.null(target)) {
    return(list(needed = NA_real_))
  }
  needed <- call_core(rust_curve_needed, found$curve, target, found$measured$n[[1L]])
  if (!is.null(needed)) {
    return(list(needed = needed))
  }
  furthest <- found$furthest * found$curve$pilot_size
  without_size(
    "An error of ", percent(target), " is out of reach: even at ", with_commas(furthest),
    " samples, ", found$furthest, " times the pilot, expect ",
    percent(call_core(rust_curve_at, found$curve, furthest, 0.5)[[1L]], 2L), "."
  )
}

# The curve is not followed below the smallest size that was measured.
needed_phrase <- function(curve) {
  is_smallest <- curve$needed <= ceiling(curve$measured$n[[1L]])
  paste0("about ", count_of(curve$needed, "sample"), if (is_smallest) " or fewer")
}

#' @export
as.data.frame.hdlss_curve <- function(x, ...) {
  table_of(
    n = x$n, times_pilot = x$n / sum(x$sizes), error = x$error, lower = x$lower, upper = x$upper
  )
}

#' @export
glance.hdlss_curve <- function(x, ...) {
  table_of(
    rule = x$rule, pilot = sum(x$sizes), target = c(x$target, NA_real_)[[1L]], needed = x$needed,
    nobs = sum(x$sizes)
  )
}

#' @export
summary.hdlss_curve <- function(object, ...) {
  pilot <- sum(object$sizes)
  times <- function(size) paste(signif(size / pilot, 2L), "times the pilot")
  furthest <- max(object$n, object$needed, na.rm = TRUE)
  answer <- if (!is.na(object$needed)) {
    ends <- call_core(rust_curve_at, object$curve, object$needed, object$level)[2:3]
    paste0(
      "An error of ", percent(object$target), " takes ", needed_phrase(object), " in all, ",
      times(object$needed), ". At that size it may be anything from ",
      percent(ends[[1L]], 2L), " to ", percent(ends[[2L]], 2L), "."
    )
  }
  new_report(
    object,
    title = paste0(
      "Balanced error of the ", object$rule, " classifier, from a pilot of ", pilot, " samples"
    ),
    above = c(answer, object$reason),
    below = paste0(
      "lower and upper are an approximate ", percent(object$level), " interval.",
      if (furthest > pilot) paste0(" This extrapolates to ", times(furthest)),
      if (furthest > 8 * pilot) ", and the method has been checked only up to 8",
      if (furthest > pilot) "."
    )
  )
}
