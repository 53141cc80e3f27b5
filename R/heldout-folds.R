# Folds, as lists of the samples that each holds out. The core makes them and checks them.

# `Inf` leaves out each group, or each sample if there are none.
stratified_folds <- function(study, count) call_core(rust_folds, study, count)

# What the user gave as `folds`, unless those were labels, which the study has read. The user's own
# folds have the attribute "titles".
choose_folds <- function(study, folds) {
  chosen <- if (are_fold_labels(folds)) {
    design <- study$design
    structure(unname(split(seq_len(study$n), design$folds)), titles = design$names$folds)
  } else if (is.list(folds)) {
    if (!is.character(unlist(folds))) require_one_order(folds, "folds", study$sheet$reordered)
    listed_folds(study, folds)
  } else {
    counted_folds(study, if (is.null(folds)) Inf else check_number(folds, "folds", "count"))
  }
  call_core(rust_check_folds, study, chosen, about = study)
  chosen
}

# The user's own folds are part of the design. Samples that no fold holds out have no scores, so
# their number does not matter.
with_folds <- function(study, folds) {
  titles <- attr(folds, "titles")
  if (!is.null(titles)) {
    numbers <- replace(rep(1L, study$n), unlist(folds), rep(seq_along(folds), lengths(folds)))
    study <- redesigned(study, "folds", list(numbers = numbers, names = titles))
  }
  revise(study, folds = folds)
}

are_fold_labels <- function(folds) {
  is.data.frame(folds) || (!is.list(folds) && (length(folds) > 1L || is.character(folds)))
}

# The arguments of a design that have a value for each sample.
design_with_folds <- function(groups, batches, cohorts, folds) {
  list(
    groups = groups, batches = batches, cohorts = cohorts, folds = if (are_fold_labels(folds)) folds
  )
}

# The folds of a cross-validation. Cohorts are folds of their own, which the core leaves out.
folds_or_cohorts <- function(study, folds, usual = NULL) {
  if (is.null(study$design$cohorts)) {
    return(choose_folds(study, if (is.null(folds)) usual else folds))
  }
  refuse_unused(c(folds = !is.null(folds)), "each of the `cohorts` is left out in turn")
}

counted_folds <- function(study, count) {
  if (count < 2) abort("`folds` must be at least 2.")
  folds <- stratified_folds(study, if (count >= unit_count(study)) Inf else count)
  kept <- setdiff(seq_len(study$n), unlist(folds))
  if (length(kept)) {
    abort(
      c(
        "With ", count, " folds, one would leave fewer than 2 samples of ",
        name_in(study, "class", study$labels[[kept[[1L]]]]), " to train on."
      ),
      "Use more folds."
    )
  }
  folds
}

# The user counts all rows, and the study only those with a label.
listed_folds <- function(study, folds) {
  rows <- lapply(unname(folds), function(fold) {
    if (is.logical(fold) && length(fold) == study$n_given && !anyNA(fold)) fold <- which(fold)
    if (is.character(fold)) fold <- study$rows[match(fold, sample_names(study))]
    if (!is.numeric(fold) || length(fold) == 0L || !all(fold %in% seq_len(study$n_given))) {
      abort(
        c("Each element of `folds` must give some of the ", count_of(study$n_given, "sample"), "."),
        "List the rows that each fold holds out, by number or by name."
      )
    }
    fold
  })
  repeated <- unlist(rows)[duplicated(unlist(rows))]
  if (length(repeated)) {
    abort(
      c("`folds` holds out sample ", repeated[[1L]], " more than once."),
      "List the rows that each fold holds out, not those that it trains on."
    )
  }
  labelled <- lapply(rows, function(fold) which(study$rows %in% fold))
  structure(Filter(length, labelled), titles = fold_titles(folds)[lengths(labelled) > 0L])
}

fold_titles <- function(folds) {
  titles <- as.character(seq_along(folds))
  is_named <- which(nzchar(names(folds), keepNA = TRUE))
  make.unique(replace(titles, is_named, names(folds)[is_named]))
}

# In words, for a report.
fold_scheme <- function(study, folds) {
  if (!is.null(study$design$cohorts)) {
    paste("leaving out each of", count_of(length(study$parts), "cohort"))
  } else if (length(folds) == study$n) {
    "leave-one-out"
  } else if (is.null(study$design$groups)) {
    count_of(length(folds), "fold")
  } else if (length(folds) == max(study$design$groups)) {
    paste("leaving out each of", count_of(length(folds), "group"))
  } else {
    paste(count_of(length(folds), "fold"), "of", count_of(max(study$design$groups), "whole group"))
  }
}
