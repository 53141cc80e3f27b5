# Cross-validation that fits the classifier anew in every fold.
#
# A refitter is a list. Its `run(folds, view, refitter)` gives the scores of the held-out samples, fold
# after fold, and its other fields are what that function needs.

#' @inheritParams cross_validate
#' @noRd
as_refitter <- function(classifier, arguments) {
  if (is.function(classifier)) {
    return(list(run = refit_user_function, fit = classifier, arguments = arguments, batch = 1L))
  }
  fixed <- switch(classifier, fair = list(ranking = "fair"), dlda = list(n_features = Inf))
  allowed <- c(if (classifier != "spike") setdiff(names(formals(nacc_settings)), names(fixed)), "calibrate")
  arguments <- check_arguments(arguments, allowed, classifier)
  selecting_refitter(if (classifier != "spike") do.call(nacc_settings, c(fixed, arguments)))
}

#' @param settings A list from `nacc_settings()`, or `NULL` for `spikeclass()`.
#' @noRd
selecting_refitter <- function(settings) list(run = refit_selecting_rule, settings = settings, batch = 32L)

#' @param view A labelled view.
#' @inheritParams selecting_refitter
#' @noRd
fit_selecting_rule <- function(view, settings) if (is.null(settings)) fit_spike(view) else fit_nacc(view, settings)

#' @param folds A list of integer vectors: the samples that each fold holds out.
#' @param view A labelled view.
#' @param refitter A refitter.
#' @noRd
refit_selecting_rule <- function(folds, view, refitter) {
  if (view$storage != "delayed") {
    return(core(rust_held_out_scores, view, refitter$settings, folds, about = view))
  }
  do.call(rbind, lapply(folds, function(fold) {
    fitted <- fit_selecting_rule(select_samples(view, -fold), refitter$settings)
    by_sample(rust_scores, select_features(select_samples(view, fold), fitted$features), fitted$model)
  }))
}

#' A user's function gives classes only, so its scores are 0 for that class and 1 for the rest
#' @inheritParams refit_selecting_rule
#' @noRd
refit_user_function <- function(folds, view, refitter) {
  predicted <- lapply(folds, function(fold) {
    failed <- function(reason) {
      samples <- vapply(fold, name_in, "", view = view, what = "sample")
      abort(
        c("`classifier` failed in the fold without ", listed(samples), ": ", reason),
        "It must take `x` and `y`, and `predict(fit, newdata)` must give one class for each row."
      )
    }
    training <- select_samples(view, -fold)
    x <- as_sample_rows(training)
    y <- factor(view$classes[training$labels], levels = view$classes)
    # The data go in by name, so that a model which records its call does not record them.
    fit <- function(...) refitter$fit(x, y, ...)
    answer <- tryCatch(
      predict(do.call(fit, refitter$arguments, quote = TRUE), as_sample_rows(select_samples(view, fold))),
      error = function(error) failed(conditionMessage(error))
    )
    if (is.list(answer)) answer <- answer[["class"]]
    classes <- if (is.atomic(answer)) match(as.character(answer), view$classes)
    if (length(classes) != length(fold) || anyNA(classes)) failed("its predictions are not the classes.")
    classes
  })
  1 - diag(length(view$classes))[unlist(predicted), , drop = FALSE]
}

#' @inheritParams refit_selecting_rule
#' @param progress A flag.
#' @noRd
refit_folds <- function(view, refitter, folds, progress = FALSE) {
  backend <- view$BPPARAM
  view$BPPARAM <- NULL
  run <- refitter$run
  if (!is.null(backend)) {
    batches <- split_evenly(folds, 4L * worker_count(backend))
  } else if (progress) {
    batches <- split_evenly(folds, ceiling(length(folds) / refitter$batch))
    bar <- progress_bar(length(folds))
    on.exit(bar$close())
    run <- function(batch, ...) {
      scores <- refitter$run(batch, ...)
      bar$advance(length(batch))
      scores
    }
  } else {
    return(run(folds, view, refitter))
  }
  do.call(rbind, spread(batches, run, backend, view = view, refitter = refitter))
}

#' A bar that appears once the work has taken a second
#' @param total An integer: the number of steps.
#' @noRd
progress_bar <- function(total) {
  start <- Sys.time()
  done <- 0L
  bar <- NULL
  advance <- function(steps) {
    done <<- done + steps
    if (is.null(bar) && done < total && Sys.time() > start + 1) {
      bar <<- utils::txtProgressBar(max = total, style = 3L, file = stderr())
    }
    if (!is.null(bar)) utils::setTxtProgressBar(bar, done)
  }
  list(advance = advance, close = function() if (!is.null(bar)) close(bar))
}

#' Fixed folds that deal the samples of each class in turn; a class of two is never held out
#' @param view A labelled view.
#' @param count An integer: the number of folds.
#' @noRd
stratified_folds <- function(view, count) {
  # Dealing by the position within the class keeps the folds the same however the classes are named.
  fold <- integer(view$n)
  for (class in which(view$sizes > 2L)) fold[view$labels == class] <- rep_len(seq_len(count), view$sizes[[class]])
  lapply(seq_len(max(fold)), function(number) which(fold == number))
}

#' @inheritParams cross_validate
#' @inheritParams refit_selecting_rule
#' @noRd
cv_by_refitting <- function(view, refitter, method, options) {
  # Bad values are reported for the data as a whole, not for the first fold that meets them.
  summarise(view, distances = FALSE)
  paired <- if (method == "leave_two_out") choose_pairs(view, options$max_pairs)
  pairs <- lapply(seq_len(length(paired) / 2L), function(pair) paired[2L * pair - 1:0])
  folds <- c(as.list(seq_len(view$n)), pairs)
  classes <- held_out_classes(view, refitter, folds, options$progress)
  alone <- classes[seq_len(view$n)]
  list(
    predictions = alone, pairs = length(pairs),
    leave_two_out = if (length(paired)) core(rust_pair_errors, view, alone, paired, classes[-seq_len(view$n)])
  )
}

#' @inheritParams refit_folds
#' @noRd
held_out_classes <- function(view, refitter, folds, progress) {
  classes <- core(rust_classify, refit_folds(view, refitter, folds, progress), NULL)
  if (anyNA(classes)) {
    abort(
      c(
        "The scores of ", name_in(view, "sample", unlist(folds)[is.na(classes)][[1L]]), " overflow when it is held out."
      ),
      "Check it for extreme values."
    )
  }
  classes
}

#' @param view A labelled view.
#' @param most A number.
#' @returns An integer vector: the samples of each pair, one pair after another.
#' @noRd
choose_pairs <- function(view, most) {
  if (most < length(view$classes)) {
    abort(c("`max_pairs` must be at least the number of classes, ", length(view$classes), "."))
  }
  core(rust_pairs, view, most, if (most < sum(choose(view$sizes, 2))) draw_seed() else 0)
}
