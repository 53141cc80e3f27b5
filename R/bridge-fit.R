# The one way in which caret, parsnip and mlr3 fit a rule to a resample, and get its probabilities.

# A resample may have copies, too few of a class, or a missing value in its test part alone. caret
# leaves the last of these to its user, and so does not get `imputes`.
fit_for_framework <- function(rule, x, y, arguments, imputes = TRUE) {
  by_sample <- intersect(c("batches", "cohorts"), names(Filter(length, arguments)))
  if (length(by_sample)) {
    abort(
      c("A framework cannot take ", and_list(ticked(by_sample)), ": it has none to predict with."),
      "Call hdlss() itself with them. Or leave them out, and resample by batch in the framework."
    )
  }
  kept <- setdiff(seq_along(y), resampled_copies(x, y))
  kept <- kept[!y[kept] %in% too_small_classes(y[kept], rule)]
  if (length(kept) < length(y)) {
    x <- x[kept, , drop = FALSE]
    arguments <- lapply(arguments, function(one) if (length(one) == length(y)) one[kept] else one)
  }
  if (imputes && takes_argument(rule, "prepare")) {
    arguments$prepare <- with_a_fill(arguments$prepare, x)
  }
  # Further repeats would only refine an error that the framework measures itself.
  if (imputes && !is.null(rule$own_scores) && !rule$is_panel) {
    arguments <- utils::modifyList(list(repeats = 1L), arguments)
  }
  fit <- on_framework_threads(do.call(function(...) rule$train(x, y[kept], ...), arguments))
  if (is_classifier(fit)) fit else new_foreign(fit, x, y[kept])
}

# Another package's model, with as much of a classifier as the frameworks ask for.
new_foreign <- function(model, x, y) {
  y <- as_label_factor(y)
  fields <- list(
    model = model, classes = levels(droplevels(y)), levels = levels(y), p = ncol(x),
    feature_names = colnames(x)
  )
  structure(fields, class = "hdlss_foreign")
}

#' @export
predict.hdlss_foreign <- function(object, newdata, type = "class", ...) {
  found <- read_predictions(predict(object$model, newdata), object$classes)
  if (type == "class") {
    return(factor(object$classes[found$classes], object$levels))
  }
  # A model that gives only classes is sure of them.
  if (!found$is_graded) {
    return(1 - found$scores)
  }
  call_core(rust_probabilities, found$scores, new_calibration(1))
}

framework_arguments <- function(rule) {
  shared <- c(
    prepare = takes_argument(rule, "prepare"), calibrate = takes_argument(rule, "calibrate"),
    repeats = !is.null(rule$own_scores), alpha = rule$holds_error
  )
  c(rule_arguments(rule), names(which(shared)))
}

# Without those that are meant for others of the `rules`.
arguments_for <- function(rule, rules, arguments) {
  if (is.null(rule$settings)) {
    return(arguments)
  }
  for_others <- setdiff(unlist(lapply(rules, framework_arguments)), framework_arguments(rule))
  arguments[setdiff(seq_along(arguments), which(names(arguments) %in% for_others))]
}

# Where there are missing values, "auto" chooses the fill itself.
with_a_fill <- function(prepare, x) {
  if (is.null(prepare)) c("auto", if (!anyNA(x)) "impute") else prepare
}

# Those that the rule cannot learn, if it can learn two others.
too_small_classes <- function(y, rule) {
  sizes <- table(as.character(y))
  is_small <- sizes < rule$fewest[["samples"]]
  if (any(is_small) && sum(!is_small) >= 2L) {
    raise_guard("rare_class", names(sizes)[is_small])
    names(sizes)[is_small]
  }
}

# The rows that repeat an earlier one, which the rules would take for independent samples.
resampled_copies <- function(x, y) {
  # A data frame tells its repeated rows apart by a number after their name.
  names <- as.character(rownames(x))
  first <- match(sub("[.][0-9]+$", "", names), names)
  first[is.na(first)] <- match(names, names)[is.na(first)]
  pairs <- rbind(first, seq_along(first))[, which(first != seq_along(first)), drop = FALSE]
  view <- suppressMessages(read_labelled(x, seq_along(y) %% 2L))
  if (inherits(x, "sparseMatrix")) {
    view <- select_features(view, utils::head(order(-Matrix::colSums(x != 0)), 256L))
  }
  pairs <- cbind(pairs, matrix(as.integer(detect("copies", view)$samples), 2L))
  if (ncol(pairs) == 0L) {
    return(integer())
  }
  values <- if (is.data.frame(x)) as_sample_rows(view) else x
  deviations <- values[pairs[1L, ], , drop = FALSE] - values[pairs[2L, ], , drop = FALSE]
  differences <- (if (isS4(deviations)) Matrix::rowSums else rowSums)(abs(deviations), na.rm = TRUE)
  pairs[2L, which(differences == 0 & y[pairs[1L, ]] == y[pairs[2L, ]])]
}

# A framework's workers have a core each, unless the user says otherwise.
on_framework_threads <- function(work) {
  is_worker <- !is_alone() || identical(as.double(getOption("mc.cores")), 1) ||
    any(grepl("[.]workRSOCK|mirai::daemon", commandArgs()))
  if (is_worker && is.null(getOption("hdlss.threads"))) {
    previous <- options(hdlss.threads = 1L)
    on.exit(options(previous))
  }
  work
}

# A class that a resample lacks still needs its column.
probabilities_by_level <- function(fit, newdata) {
  by_level(on_framework_threads(predict(fit, newdata, type = "prob", force = TRUE)), fit)
}

by_level <- function(found, fit) {
  all_levels <- matrix(0, nrow(found), length(fit$levels), dimnames = list(NULL, fit$levels))
  all_levels[, fit$classes] <- found
  all_levels
}

# Each framework is told of us once both are loaded, whichever comes first.
framework_hooks <- list(
  parsnip = function(...) register_parsnip(), mlr3 = function(...) register_mlr3()
)

register_frameworks <- function() {
  for (package in names(framework_hooks)) {
    setHook(packageEvent(package, "onLoad"), framework_hooks[[package]])
    if (isNamespaceLoaded(package)) framework_hooks[[package]]()
  }
}

unregister_frameworks <- function() {
  for (package in names(framework_hooks)) {
    event <- packageEvent(package, "onLoad")
    is_ours <- vapply(getHook(event), identical, NA, framework_hooks[[package]])
    setHook(event, getHook(event)[!is_ours], "replace")
  }
}
