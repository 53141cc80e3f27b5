# The result of cv_correct(), and its report.

new_cv <- function(study, found, rule, method, level) {
  folds <- study$folds
  classes <- study$classes
  sizes <- as.double(study$sizes)
  by_class <- function(values) if (!is.null(values)) with_names(values, classes)
  tally <- assess_found(study, found, in_full = TRUE)
  two_out <- found[["leave_two_out"]]
  raw <- if (!is.null(two_out)) {
    call_core(rust_extrapolate, tally$error, two_out, sizes)
  } else {
    found$raw
  }
  raw <- by_class(if (is.null(raw)) tally$error else raw)
  error <- by_class(pmin.int(pmax.int(raw, 0), 1))
  pairs <- if (!is.null(two_out)) min(found$pairs, sum(choose(sizes, 2)))
  place <- match(seq_len(study$n_given), study$rows)
  scores <- found$scores[place, , drop = FALSE]
  dimnames(scores) <- list(as_given(study)$sample_names, classes)
  limits <- held_out_limits(revise(tally, error = error), level)
  scored <- new_scored(study, found$scores)
  by_cohort <- scheme_of(study)$figures(scored, level)
  new_result(
    c("cv", "estimate"),
    error = error, raw = raw, loo = tally$error, leave_two_out = by_class(two_out),
    limits = limits, interval = class_limits(limits),
    predictions = as_classes(found$classes[place], study), confusion = tally$confusion,
    n = study$sizes, rule = rule$name, method = method$name, level = level,
    lambda = by_class(found$lambda), pairs = pairs,
    all_pairs = if (!is.null(pairs)) pairs == sum(choose(sizes, 2)),
    scores = scores, auc = tally$auc, labels = as_classes(study$labels[place], study),
    scheme = if (method$is_designed) fold_scheme(study, folds), sizes = tally$sizes,
    has_groups = !is.null(study$design$groups),
    beats_chance = tally$beats_chance, alike = tally$alike,
    by_fold = if (!is.null(study$design$folds)) across_own_folds(study, found$classes, folds),
    by_cohort = by_cohort$by_cohort, next_cohort = by_cohort$next_cohort,
    between = tally$between, within = tally$within, design = study$design,
    fingerprint = study_fingerprint(study, rule)
  )
}

# The errors in each fold.
across_own_folds <- function(study, classes, folds) {
  parts <- Map(function(fold, title) {
    labelled <- list(labels = study$labels[fold], classes = study$classes)
    data.frame(
      fold = title, class = study$classes, n = tabulate(labelled$labels, length(study$classes)),
      error = unname(class_errors_of(labelled, classes[fold]))
    )
  }, folds, attr(folds, "titles"))
  table <- do.call(rbind, parts)
  `rownames<-`(table[table$n > 0L, ], NULL)
}

# A row for each fold.
fold_table <- function(cv) {
  by_fold <- cv$by_fold
  folds <- factor(by_fold$fold, unique(by_fold$fold))
  errors <- tapply(by_fold$error, list(folds, factor(by_fold$class, names(cv$error))), c)
  list2DF(c(
    table_of(
      fold = levels(folds), n = c(tapply(by_fold$n, folds, sum)),
      balanced_error = rowMeans(errors, na.rm = TRUE)
    ),
    if (ncol(errors) <= 3L) class_columns(errors, "error_", colnames(errors))
  ))
}

# The labelled samples' scores, in the form that the core reads.
cv_held_out <- function(cv) {
  if (is.null(cv[["scores"]])) {
    abort(
      "This result was saved by an earlier release, and has no scores.", "Run cv_correct() again."
    )
  }
  rows <- which(!is.na(cv$labels))
  classes <- colnames(cv$scores)
  labelled <- list(labels = match(cv$labels[rows], classes), classes = classes, design = cv$design)
  scores <- cv$scores[rows, , drop = FALSE]
  c(new_scored(labelled, scores, match(cv$predictions[rows], classes)), list(rows = rows))
}

#' @export
as.data.frame.hdlss_cv <- function(x, ...) {
  table_of(
    class = names(x$error), n = x$n, error = x$error, lower = x$interval[, "lower"],
    upper = x$interval[, "upper"], raw = x$raw, loo = x$loo
  )
}

#' @export
glance.hdlss_cv <- function(x, ...) {
  auc <- if (is.null(x[["auc"]])) NA_real_ else mean(x$auc)
  cbind(NextMethod(), auc = auc, list2DF(c(limit_columns(upgrade(x)$limits), cohort_columns(x))))
}

#' @export
summary.hdlss_cv <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  is_corrected <- object$method != "loo"
  scheme <- if (is.null(object$scheme)) {
    method_titles[[object$method]]
  } else {
    paste("by", object$scheme)
  }
  limits <- object$limits
  table <- as.data.frame(object)
  table[c("lower", "upper")] <- unname(class_limits(limits))
  folds <- if (!is.null(object[["by_fold"]])) fold_table(object)
  cohorts <- object[["by_cohort"]]
  untested <- sum(object$n) - sum(object$confusion)
  new_report(
    object,
    title = paste0("Error of the ", object$rule, " classifier, ", scheme),
    above = c(
      paste("It is", estimates_phrase(object$error, object[["auc"]], limits, object$level)),
      if (anyNA(object[["auc"]])) "There is no AUC, since the rule gives classes but no scores.",
      chance_lines(object),
      if (is.null(cohorts)) fold_lines(object, folds) else left_out_lines(object)
    ),
    cohorts = if (!is.null(cohorts)) shown_cohorts(cohorts),
    table = if (is_corrected) table else table[1:5], confusion = object$confusion,
    details = if (NROW(folds) > 1L) list(table = folds, more = "$by_fold"),
    below = c(
      paste0(
        "lower and upper are a ", percent(object$level), " interval",
        if (object$has_groups) ", which counts groups and not samples", ".",
        if (is_corrected) {
          paste0(
            " raw is the error before it is clipped to 0 and 1. loo, and the counts, are plain ",
            "leave-one-out."
          )
        }
      ),
      if (untested > 0L) {
        paste0("Never held out, and not counted: ", count_of(untested, "sample"), ".")
      },
      if (isFALSE(object$all_pairs)) {
        paste0(
          "Leave-two-out used a balanced random subset: ", with_commas(object$pairs), " of the ",
          with_commas(sum(choose(object$n, 2))),
          " pairs. Raise `max_pairs` to use more."
        )
      },
      if (lacks_hdlss(object$rule)) {
        paste0(
          "This is the ", quoted(object$rule), " rule. For hdlss(), give ",
          "`rule = \"blend\"", if (is.null(cohorts)) ", folds = 10", "`."
        )
      }
    ),
    section = new_section("A further cross-validation", "The error in each class.", paste0(
      "The error of the ", object$rule, " classifier was also estimated, ", scheme,
      if (is_corrected) " (Nakagawa, 2018)", "."
    ))
  )
}

fold_lines <- function(cv, folds) {
  c(
    if (NROW(folds) > 1L) {
      paste0(
        "From fold to fold it ranges from ",
        paste(percent(range(folds$balanced_error), 2L), collapse = " to "),
        ". The intervals allow for that, and are for the mean over such folds.",
        if (!is.null(cv$design$folds)) " The folds count equally, whatever their sizes."
      )
    },
    within_line(cv, if (!is.null(folds)) "folds" else "batches")
  )
}

left_out_lines <- function(cv) {
  c(
    paste0(
      "The classifier of the other cohorts was adapted to each, and they count equally. The next ",
      "cohort may differ from that mean ", next_cohort_phrase(cv),
      ". To get this classifier, give ",
      registry$rules[[cv$rule]]$made_by, "() the same `cohorts`."
    ),
    cohort_lines(cv$by_cohort)
  )
}
