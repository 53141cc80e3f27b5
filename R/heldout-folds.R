# Folds, as lists of the samples that each holds out. The core deals them and checks them.

# `Inf` leaves out each group, or each sample if there are none.
stratified_folds <- function(view, count) call_core(rust_folds, view, count)

# What the user gave as `folds`. read_study() has turned labels into `view$fold_labels`. The
# user's own folds have the attribute "titles".
choose_folds <- function(view, folds) {
  chosen <- if (!is.null(view$fold_labels)) {
    structure(unname(split(seq_len(view$n), view$fold_labels)), titles = view$fold_names)
  } else if (is.list(folds)) {
    listed_folds(view, folds)
  } else {
    counted_folds(view, if (is.null(folds)) Inf else check_number(folds, "folds", "count"))
  }
  call_core(rust_check_folds, view, chosen, about = view)
  chosen
}

are_fold_labels <- function(folds) {
  is.data.frame(folds) || (!is.list(folds) && (length(folds) > 1L || is.character(folds)))
}

unit_count <- function(view) if (is.null(view$groups)) view$n else max(view$groups)

counted_folds <- function(view, count) {
  if (count < 2) abort("`folds` must be at least 2.")
  folds <- stratified_folds(view, if (count >= unit_count(view)) Inf else count)
  kept <- setdiff(seq_len(view$n), unlist(folds))
  if (length(kept)) {
    abort(
      c(
        "With ", count, " folds, one would leave fewer than 2 samples of ",
        name_in(view, "class", view$labels[[kept[[1L]]]]), " to train on."
      ),
      "Use more folds."
    )
  }
  folds
}

# The user counts all rows, and the view only those with a label.
listed_folds <- function(view, folds) {
  rows <- lapply(unname(folds), function(fold) {
    if (is.logical(fold) && length(fold) == view$n_given && !anyNA(fold)) fold <- which(fold)
    if (is.character(fold)) fold <- view$rows[match(fold, sample_names(view))]
    if (!is.numeric(fold) || length(fold) == 0L || !all(fold %in% seq_len(view$n_given))) {
      abort(
        c("Each element of `folds` must give some of the ", count_of(view$n_given, "sample"), "."),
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
  labelled <- lapply(rows, function(fold) which(view$rows %in% fold))
  structure(Filter(length, labelled), titles = fold_titles(folds)[lengths(labelled) > 0L])
}

fold_titles <- function(folds) {
  titles <- as.character(seq_along(folds))
  is_named <- which(nzchar(names(folds), keepNA = TRUE))
  make.unique(replace(titles, is_named, names(folds)[is_named]))
}

# With fewer than 3 groups, a class would be learnt from a single one.
require_independent <- function(view, samples = 3L, groups = 3L) {
  require_class_size(view, samples)
  if (!is.null(view$groups)) call_core(rust_require_groups, view, groups, about = view)
}

# In words, for a report.
fold_scheme <- function(view, folds) {
  if (length(folds) == view$n) {
    "leave-one-out"
  } else if (is.null(view$groups)) {
    count_of(length(folds), "fold")
  } else if (length(folds) == max(view$groups)) {
    paste("leaving out each of", count_of(length(folds), "group"))
  } else {
    paste(count_of(length(folds), "fold"), "of", count_of(max(view$groups), "whole group"))
  }
}
