# The checks of each sample, and of a cohort, against the training samples.

# What predict() compares new data with, and the training samples that are `odd`.
scale_reference <- function(view, model) {
  features <- features_read(model)
  read <- if (is.null(features)) view else select_features(view, features)
  reference <- call_core(
    rust_scale_reference, if (is_prepared(read)) read else sketch_view(read), model, about = read
  )
  if (length(reference$odd)) {
    warn(
      c(
        count_of(length(reference$odd), "training sample is", "training samples are"),
        " unlike the others, in scale or in depth: ", names_in(view, "sample", reference$odd), "."
      ),
      "Check for a failed array or a shallow library, and refit without it. augment() lists them.",
      "odd"
    )
  }
  c(reference, list(class_sizes = as.double(view$sizes)))
}

# Warns of what by_sample() has `found`, and says of each sample whether it is odd.
check_new_samples <- function(fit, view, found, has_scores) {
  if (is.null(found$figures)) {
    return(rep(NA, view$n))
  }
  scale <- fit$model$scale
  is_odd <- found$figures[, 4L] == 1
  judge <- function(samples) call_core(rust_judge_scale, scale, found$figures, enough_of(samples))
  whole <- if (!all(is.na(is_odd))) judge(which(!is.na(is_odd)))
  if (isTRUE(whole$is_off)) {
    warn_of_scale("`newdata` is on another scale than the training data. Its", whole$changes)
    return(is_odd)
  }
  warn_of_logs(fit, view)
  odd <- which(is_odd)
  if (length(odd)) {
    names <- sample_names(view)[odd]
    warn_of_scale(
      c(
        "`newdata` is unlike the training data in ", count_of(length(odd), "sample"), " (",
        and_list(odd, 10L), ")", if (length(names)) c(": ", and_list(quoted(names), 10L)),
        if (length(odd) > 1L) ". Their" else ". Its"
      ),
      judge(odd)$changes, max(found$figures[odd, 5L]), "odd"
    )
  }
  warn_of_move(find_move(fit, found, which(!is_odd), has_scores))
  is_odd
}

# Logs of small, sparse counts are so like the counts that their scale does not give them away.
warn_of_logs <- function(fit, view) {
  was_warned <- "logged" %in% names(fit[["warnings"]])
  wants_counts <- "log_cpm" %in% fit$model$preparation$steps && !was_warned
  is_read <- wants_counts && view$p >= 20L && !is_delayed(view)
  logs <- if (is_read) range_of_logs(view)
  if (!is.null(logs)) {
    warn(
      c("The values of `newdata` look like logs and not counts", logs, "."),
      "The predictions are not to be trusted. Give the raw counts.", c("logged", "scale")
    )
  }
}

# Of very many samples, some tell where all lie.
enough_of <- function(samples) {
  if (length(samples) > 2048L) samples[seq(1L, length(samples), length.out = 2048L)] else samples
}

warn_of_scale <- function(opening, changes, library_factor = NA, guard = NULL) {
  shown <- vapply(abs(changes), rounded, "")
  if (changes[[1L]] < 0.05) shown[[1L]] <- "under 0.05"
  warn(
    c(
      opening, " values are ", shown[[1L]], " times as large, lie ", shown[[2L]],
      " standard deviations ", if (changes[[2L]] > 0) "higher" else "lower", ", and are ",
      shown[[3L]], " times as far from the training means.",
      if (isTRUE(library_factor > 5)) {
        c(" A library is ", with_commas(signif(library_factor, 2L)), " times smaller than usual.")
      }
    ),
    if (is.null(guard)) {
      c(
        "The predictions are not to be trusted. Give the values as they were in training (logged ",
        "or not, at a like depth), or refit with `prepare` or `batches`."
      )
    } else {
      c(
        "Such a prediction is not to be trusted. Check for a failed array, a shallow library or ",
        "values on another scale. augment(fit, newdata) marks each such sample."
      )
    },
    c(guard, "scale")
  )
}

# The evidence in words that the `sound` samples have moved as a cohort, or NULL.
find_move <- function(fit, found, sound, has_scores) {
  if (length(sound) < smallest_batch) {
    return(NULL)
  }
  scale <- fit$model$scale
  deviations <- if (!is.null(scale[["class_means"]])) call_core(rust_moves, scale, found$cohort)
  if (!is.null(deviations)) {
    return(c(", typically by ", format(signif(deviations, 2L)), " standard deviations"))
  }
  class <- if (has_scores && !is.null(fit$held_out)) {
    scores <- found$values[enough_of(sound), , drop = FALSE]
    call_core(rust_moves_along, scores, require_held_out(fit))
  }
  if (!is.null(class)) {
    c(": the scores favour ", quoted(fit$classes[[class]]), " far more than that class's own did")
  }
}

warn_of_move <- function(evidence) {
  if (!is.null(evidence)) {
    warn(
      c(
        "The features of `newdata` have moved from those of the training data", evidence,
        ". No mix of the classes explains that."
      ),
      c(
        "The cross-validated errors may not hold. Check that the units and the feature names ",
        "mean the same (counts, or values per kilobase). For a batch effect, refit with `batches`."
      ),
      "scale"
    )
  }
}
