#' Learning curve: how many samples will it take?
#'
#' Says what error to expect from a larger study, and how likely that is to reach a target. It
#' refits a classifier on parts of a pilot study, and extrapolates its balanced error (the mean of
#' the classes' error rates) to other sizes. The parts are random, and follow [set.seed()]. Each
#' class needs 5 samples, or 5 groups.
#'
#' **This is the package's own method, and an extrapolation**: `vignette("methods")` has the
#' details. It has been checked up to 8 times the pilot. The interval is wide, because a small pilot
#' says little even about its own error. A pilot that cannot be told from chance gets no best guess.
#'
#' @inheritParams cv_correct
#' @inheritParams hdlss-prepare
#' @param rule A string or a function, as in [cv_correct()].
#' @param n A numeric vector: total numbers of samples, with the classes and groups in the pilot's
#'   proportions. The default is 1, 2, 4 and 8 times the pilot.
#' @param target A number between 0 and 1: the balanced error to reach. Or `NULL`.
#' @param ... Named arguments of the rule, such as `n_features`.
#' @returns A list with
#'   * `n`, and `error`, `lower` and `upper` at each;
#'   * `assurance`: at each `n`, the chance that the error is at most `target`; and `assured`, the
#'     sizes at which that passes 50% and 80%, or `Inf`. Both are `NA` if the pilot cannot be told
#'     from chance. They are about the average study of that size. Chances near one half have proved
#'     a little too low;
#'   * `needed_interval`: the range of total sizes that `target` may take, from where `lower` meets
#'     it to where `upper` does. It ends in `Inf` if the target may be out of reach, which is beyond
#'     32 times the pilot. It starts at 3 samples a class if a third of the pilot may be enough;
#'   * `needed`: the size at which the expected error meets `target`, or `NA` with a `reason`. It is
#'     a best guess, and another pilot would give a very different one;
#'   * `measured`: a data frame of the errors on parts of the pilot;
#'   * `seed`, if [set.seed()] came just before the call.
#'
#'   `plot()` shows it all.
#' @examples
#' means <- rbind(healthy = rep(0, 300), ill = rep(c(0.9, 0), c(20, 280)))
#' set.seed(1)
#' pilot <- simulate(hd_population(means), sizes = 15)
#' curve <- learning_curve(pilot$x, pilot$y, target = 0.05)
#' curve
#' plot(curve)
#' @concept learning curve
#' @concept sample size
#' @concept power
#' @export
learning_curve <- function(x, y, rule = "blend", n = NULL, target = NULL, level = 0.9, ...,
                           groups = NULL, prepare = NULL, batches = NULL, progress = interactive(),
                           data = NULL, assay = NULL, BPPARAM = NULL) {
  rule <- find_rule(rule, "rule")
  if (!is.null(n)) {
    if (!is.numeric(n) || length(n) == 0L) abort("`n` must be a numeric vector of total sizes.")
    n <- check_range(n, "n", "size")
  }
  if (!is.null(target)) target <- check_number(target, "target", "probability")
  level <- check_number(level, "level", "probability")
  if (!missing(progress)) local_progress(progress)
  analyse_study(
    read_study(
      x, y, data, assay, BPPARAM, list(groups = groups, batches = batches), list(rule), list(...),
      prepare, c(samples = 5L, groups = 5L)
    ),
    function(study) new_curve(study, study$rules[[1L]], n, target, level)
  )
}

new_curve <- function(study, rule, n, target, level) {
  local_wait()
  seed <- seed_just_set(study$BPPARAM)
  runs <- refit_subsamples(study, rule)
  pilot <- tally_pilot(study, rule, runs[[length(runs)]])
  beats_chance <- pilot$beats_chance
  stated <- if (!is.null(rule$own_scores)) mean(pilot$error)
  found <- call_core(rust_curve, study, runs, beats_chance, stated)
  if (is.null(n)) n <- study$n * c(1, 2, 4, 8)
  model <- list(curve = found$curve, level = level, target = target, beats_chance = beats_chance)
  projected <- curve_at(model, n)
  size <- needed_size(found, target, level, beats_chance)
  new_result(
    "curve",
    n = n, error = projected$error, lower = projected$lower, upper = projected$upper,
    needed = size$needed, reason = size$reason, target = target, level = level, rule = rule$name,
    measured = list2DF(found$measured), beats_chance = beats_chance, sizes = study$sizes,
    curve = found$curve, needed_interval = size$interval,
    assurance = projected$assurance, expected = curve_at(model, expected_sizes(study$sizes)),
    assured = if (!is.null(target)) assured_sizes(found, target, beats_chance),
    seed = seed, fingerprint = study_fingerprint(study, rule)
  )
}

# The `error` at some `sizes`, with its limits, and with any target the `assurance`.
curve_at <- function(curve, sizes, level = curve$level) {
  at <- list2DF(call_core(rust_curve_at, curve$curve, as.double(sizes), level, curve$target))
  if (!curve$beats_chance && !is.null(curve$target)) at$assurance <- NA_real_
  at
}

# Those that the report leads with.
expected_sizes <- function(pilot) c(2, 4) * sum(pilot)

# Where the chance passes a half and 80%, which are the middle and an end of a 60% interval.
assured_sizes <- function(found, target, beats_chance) {
  sizes <- call_core(rust_curve_needed, found$curve, target, ceiling(found$measured$n[[1L]]), 0.6)
  c(`50%` = sizes[[1L]], `80%` = sizes[[3L]]) + if (beats_chance) 0 else NA
}

# For each size, its folds with their stacked classes and scores. The last holds each sample out
# once.
refit_subsamples <- function(study, rule) {
  drawn <- call_core(rust_subsamples, study, seq(1 / 3, 0.85, length.out = 5L), 8L, draw_seed())
  drawn <- c(drawn, list(choose_folds(study, 10)))
  for (folds in drawn) call_core(rust_check_folds, study, folds, about = study)
  folds <- unlist(drawn, recursive = FALSE)
  found <- if (is.null(rule$subsample_scores)) {
    refit_folds(study, rule, folds)
  } else {
    with_classes(list(scores = rule$subsample_scores(study, folds)))
  }
  size_of_row <- rep(seq_along(drawn), lengths(lapply(drawn, unlist)))
  lapply(seq_along(drawn), function(size) {
    rows <- size_of_row == size
    list(
      folds = drawn[[size]], classes = found$classes[rows], is_graded = found$is_graded,
      scores = if (found$is_graded) found$scores[rows, , drop = FALSE]
    )
  })
}

# The pilot as the rule's own function would report it, or else by the folds of the `whole` study.
tally_pilot <- function(study, rule, whole) {
  if (is.null(rule$own_scores)) {
    return(assess_found(study, in_sample_order(whole, whole$folds, study$n)))
  }
  assess(new_scored(study, rule$own_scores(study, rule$checked)[[1L]]))
}

needed_size <- function(found, target, level, beats_chance) {
  size <- list(needed = NA_real_, interval = c(lower = NA_real_, upper = NA_real_))
  if (!beats_chance) {
    size$reason <- "The pilot cannot be told from chance, so no progress can be promised."
  }
  if (is.null(target)) {
    return(size)
  }
  smallest <- ceiling(found$measured$n[[1L]])
  furthest <- found$furthest * found$curve$pilot_size
  sizes <- call_core(rust_curve_needed, found$curve, target, smallest, level)
  lower <- if (sizes[[2L]] > smallest) sizes[[2L]] else min(smallest, 3 * found$curve$classes)
  size$interval[] <- c(min(lower, furthest), if (beats_chance) sizes[[3L]] else Inf)
  if (beats_chance && is.finite(sizes[[1L]])) {
    size$needed <- sizes[[1L]]
  } else if (beats_chance) {
    size$reason <- paste0(
      "It is probably out of reach: even at ", with_commas(furthest), " samples, ", found$furthest,
      " times the pilot, expect ",
      percent(call_core(rust_curve_at, found$curve, furthest, 0.5, NULL)$error, 2L), "."
    )
  }
  size
}
