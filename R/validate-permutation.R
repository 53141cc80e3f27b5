#' Permutation test: could this error be luck?
#'
#' A p-value for the hypothesis that the features say nothing about the classes. The labels are
#' shuffled many times, and each time the whole analysis is cross-validated again, with any choice
#' of features. The shuffles follow [set.seed()].
#'
#' The statistic is the balanced error in five fixed folds of whole groups. For `"blend"` that is
#' the error of `hdlss(repeats = 1)`. The p-value is (1 + b) / (1 + `times`), where b shuffles did
#' as well as the true labels or better. Once b reaches 20 the answer is plain, and the test stops
#' with p = 20 / shuffles so far, which is still exact (Besag and Clifford, 1991).
#'
#' @section A quick test for any signal:
#' `statistic = "signal"` tests the same hypothesis without fitting a classifier, in a small part of
#' the time, and finds more signals in small studies. It shows that the classes differ, and not that
#' a classifier is useful. All `times` shuffles are made, and 999 cost little.
#'
#' @section Groups and batches:
#' The test holds only if you give the groups and batches that the study has. It is then exact if
#' all groups have equally many replicates and none lies across batches, and otherwise approximate:
#' see `vignette("methods")`. A small design has few labellings: four pairs have 16, and no p-value
#' under 1/8. The report says when 0.05 is out of reach. A small p-value shows that there is a
#' signal, not that it is useful, or that it is biological.
#'
#' @inheritParams cv_correct
#' @param rule A string or a function, as in [cv_correct()].
#' @param ... Named arguments of the rule, such as `n_features`.
#' @param times A number: the most shuffles. The smallest possible p-value is 1 / (1 + `times`).
#' @param BPPARAM A `BiocParallelParam` over which the shuffles are spread, or `NULL`. It does not
#'   change the result, unless it has an `RNGseed`.
#' @param statistic A string: `"error"`, that of the `rule`; or `"signal"`, the quick test.
#' @returns A list with `p_value`; `observed`, the balanced error or best rank with the true labels;
#'   `null`, that of each shuffle, which `plot()` shows; `labellings`, how many the design allows;
#'   `least_p_value`, the smallest that so many can give; and `seed`, if [set.seed()] came just
#'   before the call.
#' @references Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. *Biometrika*, 78,
#'   301-304.
#' @examples
#' means <- rbind(healthy = rep(0, 100), ill = rep(c(1, 0), c(10, 90)))
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 12)
#' test <- permutation_test(study$x, study$y, times = 99)
#' test
#' plot(test)
#' permutation_test(study$x, study$y, statistic = "signal", times = 999)
#' @concept permutation test
#' @concept p-value
#' @concept significance
#' @export
permutation_test <- function(x, y, rule = "blend", ..., groups = NULL, prepare = NULL,
                             batches = NULL, times = 199, progress = interactive(), data = NULL,
                             assay = NULL, BPPARAM = NULL, statistic = c("error", "signal")) {
  if (!missing(x) && inherits(x, "hdlss_classifier")) {
    abort(
      "`x` is a classifier, which keeps no data to shuffle.",
      "Give the data and labels, with `rule = \"panel\"` if it came from select_panel()."
    )
  }
  statistic <- check_choice(statistic, c("error", "signal"), "statistic")
  if (statistic == "signal" && (!missing(rule) || ...length() > 0L)) {
    if ("cohorts" %in% ...names()) refuse_cohorts()
    abort("The test for any signal fits no rule.", "Leave out `rule` and its arguments.")
  }
  refuse_unused(
    c(BPPARAM = statistic == "signal" && !is.null(BPPARAM)),
    "this test runs on this process's threads"
  )
  rule <- find_rule(rule, "rule")
  times <- check_number(times, "times", "repeats")
  if (!missing(progress)) local_progress(progress)
  analyse_study(
    read_study(
      x, y, data, assay, BPPARAM, list(groups = groups, batches = batches), list(rule), list(...),
      prepare, enough_to_test, plan = require_shuffles
    ),
    function(study) {
      if (statistic == "signal") new_signal_test(study, times) else new_permutation(study, times)
    }
  )
}

new_permutation <- function(study, times) {
  rule <- study$rules[[1L]]
  local_wait(paste0(
    if (times > 99) "`times = 99`, which can still give p = 0.01, or ",
    "`statistic = \"signal\"`, which only asks whether the classes differ,"
  ))
  check_values(study)
  backend <- study$BPPARAM
  study <- revise(study, BPPARAM = NULL)
  seed <- seed_just_set(backend)
  # Each shuffle has a seed of its own, so that it does not matter who runs it.
  seeding <- seed_folds(as.list(0:times), backend)
  on.exit(seeding$finish(TRUE), add = TRUE)
  observed <- shuffled_errors(seeding$folds[1L], study, rule)
  null <- run_shuffles(seeding$folds[-1L], observed, study, rule, backend)
  as_good <- sum(is_as_good(null, observed))
  p_value <- if (as_good == plain_count) as_good / length(null) else (1 + as_good) / (1 + times)
  shuffled_result("permutation", study, rule, p_value, observed, null, as_good, times, seed)
}

# The test for any signal has no `rule`.
shuffled_result <- function(kind, study, rule, p_value, observed, null, as_good, times, seed) {
  design <- shuffle_of(study)
  fingerprint <- study_fingerprint(study, study$rules[[1L]])
  new_result(
    kind,
    p_value = max(p_value, design$least_p_value), observed = observed, null = null,
    as_good = as_good, times = times, rule = rule$name, sizes = study$sizes,
    has_groups = !is.null(study$design$groups), has_batches = !is.null(study$design$batches),
    labellings = design$count, least_p_value = design$least_p_value, seed = seed,
    statistic = if (is.null(rule)) "signal" else "error",
    fingerprint = fingerprint[!is.null(rule) | names(fingerprint) != "rule"]
  )
}

# With this many shuffles as good as the true labels, the answer is plain.
plain_count <- 20L

is_as_good <- function(errors, observed) errors <= observed + 1e-12

# The errors of the shuffles, up to the one that makes the answer plain.
run_shuffles <- function(tasks, observed, study, rule, backend) {
  null <- numeric()
  as_good <- 0L
  places <- seq_along(tasks)
  # A round keeps all threads busy. Workers are slow to start, so their rounds double.
  size <- if (is.null(rule$own_scores)) 1 else 8
  rounds <- ceiling(if (is.null(backend)) places / size else pmax(log2(places / plain_count), 1))
  study <- for_tasks(if (is.null(backend)) study else as_given(study))
  map_with_progress(split(tasks, rounds), function(round) {
    if (as_good < plain_count) {
      shares <- split_evenly(round, worker_count(backend))
      errors <- unlist(map_on_workers(shares, shuffled_errors, backend, study = study, rule = rule))
      as_good <<- as_good + sum(is_as_good(errors, observed))
      null <<- c(null, errors)
    }
  })
  utils::head(null, match(plain_count, cumsum(is_as_good(null, observed)), length(null)))
}

# Task 0 keeps the true labels. A shuffle to which the rule cannot be fitted counts as a guess.
shuffled_errors <- function(tasks, study, rule) {
  # A worker was sent the data as they were given.
  if (is_reread(study, list(rule))) study <- local_readable(study)
  shuffle <- function(task) {
    do.call(set_seed, attr(task, "seed"))
    if (task > 0L) shuffle_of(study, draw_seed()) else list(labels = study$labels, widening = 1)
  }
  guess <- 1 - 1 / length(study$classes)
  widened <- function(error, drawn) {
    if (is.na(error)) guess else min(max(error + (drawn$widening - 1) * (error - guess), 0), 1)
  }
  if (is.null(rule$own_scores)) {
    return(vapply(tasks, function(task) {
      drawn <- shuffle(task)
      widened(five_fold_error(relabelled(study, drawn$labels), rule, task > 0L), drawn)
    }, 0))
  }
  drawn <- lapply(tasks, shuffle)
  scores <- rule$own_scores(study, rule$checked, 1L, lapply(drawn, `[[`, "labels"))
  unlist(Map(function(drawn, scores) {
    widened(balanced_error(relabelled(study, drawn$labels), classify(scores)), drawn)
  }, drawn, scores))
}

five_fold_error <- function(study, rule, is_shuffled) {
  folds <- stratified_folds(study, 5)
  tryCatch(
    balanced_error(study, in_sample_order(run_refits(study, rule, folds), folds, study$n)$classes),
    hdlss_error = function(error) {
      if (is_shuffled && isTRUE(error$kind %in% unsuited_kinds)) NA_real_ else stop(error)
    }
  )
}

balanced_error <- function(study, classes) mean(class_errors_of(study, classes))

#' @export
as.data.frame.hdlss_permutation <- function(x, ...) {
  table_of(
    observed = x$observed, shuffled_mean = mean(x$null), shuffled_best = min(x$null),
    shuffles = length(x$null), as_good = x$as_good, p_value = x$p_value
  )
}

#' @export
glance.hdlss_permutation <- function(x, ...) {
  check_no_dots(...)
  table_of(
    rule = c(x$rule, NA_character_)[[1L]], observed = x$observed, p_value = x$p_value,
    shuffles = length(x$null),
    nobs = sum(x$sizes)
  )
}

#' @export
summary.hdlss_permutation <- function(object, ...) {
  check_no_dots(...)
  design <- c(if (object$has_groups) "groups", if (object$has_batches) "batches")
  least <- c(object[["least_p_value"]], 0)[[1L]]
  is_short <- !is.null(shortness_line(object))
  new_report(
    object,
    title = paste0(
      if (is_short) "This test cannot show whether the " else "The ", object$rule, " classifier ",
      if (is_short || object$p_value <= 0.05) "does better than" else "cannot be told from",
      " chance (", p_phrase(object$p_value), ")."
    ),
    above = c(
      shortness_line(object),
      paste0(
        "Its balanced error is ", percent(object$observed, 2L), ", and ",
        with_commas(object$as_good), " of ", count_of(length(object$null), "shuffle"),
        " of the labels did as well.", if (!is_short) limit_sentence(object, least)
      )
    ),
    below = paste0(
      "Each error is of one five-fold cross-validation, in which everything is fitted anew.",
      if (length(design)) paste0(" The shuffles respect the ", and_list(design), ".")
    ),
    section = new_section(
      "Could it be luck?", "The errors with shuffled labels, and the real one.", paste0(
        "Significance was assessed by repeating one cross-validation with ", length(object$null),
        " permutations of the labels", if (length(design)) " within the design",
        if (length(object$null) < object$times) ", stopping early (Besag and Clifford, 1991)",
        seed_phrase(object), "."
      )
    )
  )
}

# Why a test cannot reach 0.05; or NULL.
shortness_line <- function(test) {
  if (isTRUE(test[["least_p_value"]] > 0.05)) {
    paste0(
      "The design allows only ", count_of(test$labellings, "labelling"), ", so no p-value under ",
      signif(test$least_p_value, 3L), " is possible, however strong the signal. Reaching 0.05 ",
      "takes more independent samples, or more pairs."
    )
  } else if (test$times < 19) {
    "With so few shuffles no p-value can reach 0.05: raise `times` to 19 at the very least."
  }
}

limit_sentence <- function(test, least) {
  if (test$p_value <= least) {
    paste0(" The design's ", with_commas(test$labellings), " labellings allow no smaller p-value.")
  } else if (test$as_good == 0L) {
    " No smaller p-value is possible without raising `times`."
  } else if (length(test$null) < test$times) {
    " The test stopped there, as the answer was plain."
  }
}
