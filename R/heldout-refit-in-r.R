# Refitting a rule that the core does not know, such as a user's function.

refit_in_r <- function(folds, study, rule) {
  if (is_prepared(study)) study <- local_readable(study)
  stack_refits(map_with_progress(folds, function(fold) {
    failed <- function(reason) {
      abort(
        c(
          "The ", quoted(rule$name), " classifier failed in the fold without ",
          names_in(study, "sample", fold), ": ", reason
        ),
        refit_remedy(reason)
      )
    }
    seeded <- do.call(set_seed, attr(fold, "seed"))
    parts <- fold_data(study, fold)
    found <- tryCatch(
      as_refit(fit_and_predict(study, fold, parts, rule)),
      error = function(error) failed(conditionMessage(error))
    )
    if (length(found$classes) != length(fold) || anyNA(found$classes)) {
      failed("its predictions are not the classes.")
    }
    c(found, is_random = !identical(seeded, current_seed()))
  }))
}

# For a fit to part of the data. The whole goes through the guards, and each part would repeat them;
# nor does a part need error bars of its own.
as_refit <- function(expression) {
  was_refit <- state$is_refit
  state$is_refit <- TRUE
  on.exit(state$is_refit <- was_refit, add = TRUE)
  suppressMessages(suppressWarnings(expression, "hdlss_guard"), "hdlss_message")
}

refit_remedy <- function(reason) {
  if (state$is_worker && grepl("could not find function|not found|no applicable method", reason)) {
    return(c(
      "A worker has neither your workspace nor your attached packages. Call functions as ",
      "`package::name()`, and define helpers and values inside the classifier."
    ))
  }
  "It must take `x` and `y`, and `predict(fit, newdata)` must give one class for each row."
}

fold_data <- function(study, fold) {
  if (is_prepared(study)) {
    parts <- call_core(rust_prepare_fold, study, fold, about = study)
    name <- function(part, rows) {
      `dimnames<-`(part, list(sample_names(study)[rows], feature_names(study)))
    }
    return(Map(name, parts, list(-fold, fold)))
  }
  list(
    training = as_sample_rows(select_samples(study, -fold)),
    held_out = as_sample_rows(select_samples(study, fold))
  )
}

fit_and_predict <- function(study, fold, parts, rule) {
  x <- parts$training
  y <- factor(study$classes[study$labels[-fold]], levels = study$classes)
  # A rule that tunes or calibrates itself must keep the groups whole too. Those of the papers would
  # average them, and then meet single samples.
  takes_groups <- !rule$averages && "groups" %in% names(formals(rule$train))
  own <- if (!is.null(study$design$groups) && takes_groups) {
    list(groups = names_in_design(study$design, "groups")[-fold])
  }
  # The data go in by name, so that a model which records its call does not record them.
  train <- function(...) rule$train(x, y, ...)
  fit <- do.call(train, c(rule$arguments, own), quote = TRUE)
  found <- read_predictions(predict(fit, parts$held_out), study$classes)
  if (is_classifier(fit) && setequal(fit$classes, study$classes)) {
    scores <- predict(fit, parts$held_out, type = "score")
    found[c("scores", "is_graded")] <- list(unname(scores[, study$classes, drop = FALSE]), TRUE)
  }
  found
}

# Classes; or probabilities, with a column named for each class; or a list of `class` and
# `posterior`. Classes alone score 0 for that class and 1 for the rest.
read_predictions <- function(answer, classes) {
  if (is.data.frame(answer) && !"class" %in% names(answer)) answer <- as.matrix(answer)
  probabilities <- if (is.list(answer)) answer[["posterior"]] else answer
  if (is.list(answer)) answer <- answer[["class"]]
  predicted <- if (is.atomic(answer)) match(as.character(answer), classes)
  if (!are_probabilities(probabilities, classes)) {
    scores <- 1 - diag(length(classes))[predicted, , drop = FALSE]
    return(list(scores = scores, classes = predicted, is_graded = FALSE))
  }
  scores <- unname(-2 * log(pmax(probabilities[, classes, drop = FALSE], .Machine$double.xmin)))
  if (are_probabilities(answer, classes)) predicted <- classify(scores)
  list(scores = scores, classes = predicted, is_graded = TRUE)
}

are_probabilities <- function(values, classes) {
  is.matrix(values) && is.numeric(values) && all(classes %in% colnames(values)) &&
    isTRUE(all(values >= 0 & values <= 1))
}
