#' Every rule's error, side by side
#'
#' Cross-validates each rule that applies to the data, with its feature selection repeated in every fold.
#' Each class needs 3 samples.
#'
#' The error of the rule that comes out best is optimistic, because it was picked for being low. With
#' few samples, differences of less than a standard error are mostly chance.
#'
#' @inheritParams cv_correct
#' @param rules A character vector of the rules of [cv_correct()]. The default is all of them; one that
#'   does not apply is then skipped, with its reason.
#' @param folds A number of fixed, stratified folds for the rules that must be refitted. `Inf` is
#'   leave-one-out, which is the default up to 200 samples; beyond that it is 10. The geometric, distance
#'   and Fisher rules always use leave-one-out.
#' @returns A list with `error`, a rules x classes matrix; `balanced`, its mean over the classes; `se`, a
#'   binomial standard error of that; `n_features`, what each rule uses when fitted to all the data; and
#'   `skipped`, the reasons. The rules are in order of their balanced error. `plot()` shows them.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 200), b = rep(c(1, 0), c(10, 190))))
#' set.seed(1)
#' study <- simulate(population, sizes = 15)
#' comparison <- compare_rules(study$x, study$y)
#' comparison
#' plot(comparison)
#' @export
compare_rules <- function(x, y, rules = NULL, folds = NULL, progress = interactive(),
                          data = NULL, assay = NULL, BPPARAM = NULL) {
  chosen <- if (is.null(rules)) rule_names else unique(vapply(rules, check_choice, "", rule_names, "rules"))
  if (length(chosen) == 0L) abort("`rules` is empty.", "Leave it out to compare all rules.")
  progress <- check_flag(progress, "progress")
  view <- training_view(x, y, data, assay, BPPARAM)
  require_class_size(view, 3L)
  if (is.null(folds)) folds <- if (view$n <= 200L) Inf else 10
  if (check_number(folds, "folds", "count") < 3) abort("`folds` must be at least 3.")
  held_out <- if (folds >= view$n) as.list(seq_len(view$n)) else stratified_folds(view, folds)

  results <- lapply(named(chosen, chosen), function(rule) {
    tryCatch(assess_rule(view, rule, held_out, progress), hdlss_error = function(error) {
      is_unsuited <- isTRUE(error$kind %in% unsuited_kinds)
      if (is.null(rules) && is_unsuited) error else stop(error)
    })
  })
  failed <- vapply(results, inherits, NA, "hdlss_error")
  if (all(failed)) stop(results[[1L]])
  skipped <- vapply(results[failed], function(error) sub("\n.*", "", conditionMessage(error)), "")
  new_comparison(view, results[!failed], skipped, length(held_out))
}

# The failures that belong to a rule, and not to the data or the machine.
unsuited_kinds <- c("TooManyClasses", "TooManyFeatures", "Singular", "ConstantClass", "NoVariance", "EqualMeans")

#' @param view A labelled view.
#' @param rule A string.
#' @param folds A list of integer vectors.
#' @param progress A flag.
#' @noRd
assess_rule <- function(view, rule, folds, progress) {
  if (rule %in% c("geometric", "distance", "fisher")) {
    predictions <- cross_validate(view, rule, "loo", list(), list(lambda = NULL))$predictions
    return(list(error = class_errors(view, predictions), n_features = view$p))
  }
  refitter <- as_refitter(rule, list())
  n_features <- length(fit_selecting_rule(view, refitter$settings)$features)
  predictions <- held_out_classes(view, refitter, folds, progress)[order(unlist(folds))]
  list(error = class_errors(view, predictions), n_features = n_features)
}

#' @inheritParams assess_rule
#' @param results A list from `assess_rule()` for each rule.
#' @param skipped A character vector of reasons, named by rule.
#' @param folds An integer: the number of folds.
#' @noRd
new_comparison <- function(view, results, skipped, folds) {
  error <- do.call(rbind, lapply(results, `[[`, "error"))
  colnames(error) <- view$classes
  error <- error[order(rowMeans(error)), , drop = FALSE]
  # Half an error is added to each side, so that a class without errors is not taken as certain.
  rates <- (t(error) * as.vector(view$sizes) + 0.5) / (as.vector(view$sizes) + 1)
  new_result(
    "comparison",
    error = error, balanced = rowMeans(error),
    se = sqrt(colSums(rates * (1 - rates) / as.vector(view$sizes))) / ncol(error),
    n_features = vapply(results, `[[`, 0L, "n_features")[rownames(error)],
    skipped = skipped, sizes = view$sizes, folds = folds
  )
}

#' @export
as.data.frame.hdlss_comparison <- function(x, ...) {
  by_class <- lapply(seq_len(ncol(x$error)), function(class) unname(x$error[, class]))
  overall <- table_of(rule = rownames(x$error), n_features = x$n_features, balanced_error = x$balanced, se = x$se)
  list2DF(c(overall, named(by_class, paste0("error_", colnames(x$error)))))
}

#' @export
glance.hdlss_comparison <- function(x, ...) {
  table_of(rules = nrow(x$error), best = rownames(x$error)[[1L]], balanced_error = x$balanced[[1L]], folds = x$folds)
}

#' @export
summary.hdlss_comparison <- function(object, ...) {
  samples <- sum(object$sizes)
  scheme <- if (object$folds == samples) {
    "Leave-one-out"
  } else {
    paste(object$folds, "folds or, where it has a closed form, leave-one-out,")
  }
  new_report(
    object,
    title = "Cross-validated error of each rule",
    above = paste0(scheme, " on ", counted(samples, "sample"), ", with features selected anew in every fold."),
    below = c(
      "The best rule's error is optimistic, since it was picked for being low. Differences under one se mean little.",
      if (length(object$skipped)) paste0("Skipped ", names(object$skipped), ": ", object$skipped)
    )
  )
}
