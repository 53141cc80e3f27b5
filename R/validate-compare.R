#' Model comparison: every rule's error, side by side
#'
#' Cross-validates each rule, that is each method of classification, that applies to the data, with
#' its feature selection repeated in every fold. Each class needs 3 samples.
#'
#' The error of the rule that comes out best is optimistic, because it was picked for being low. A
#' rule is within noise of it unless a paired t test tells their balanced errors apart. The test
#' counts each group once. Any rule might have come out best, so its level is 5% over all pairs of
#' rules, by Bonferroni's correction. If the best cannot be told from chance, all are within noise.
#'
#' @inheritParams cv_correct
#' @param rules A character vector of the rules of [cv_correct()], or a list of such strings and of
#'   named functions, as in `list("spike", lasso = f)`. The default is `"blend"`, which is
#'   [hdlss()], `"spike"` and the papers' rules; one that does not apply is then skipped, with its
#'   reason.
#' @param folds As in [cv_correct()]. The default is 10; but without `"blend"` and `"panel"`, it
#'   leaves out each of up to 200 samples or groups. All rules share the folds, except that the
#'   geometric, distance and Fisher rules use leave-one-out where that is instant: without `groups`,
#'   `prepare`, or folds or rules of your own.
#' @returns A list with `error`, a rules x classes matrix, and these, named by rule: `balanced`, its
#'   mean over the classes; `se`, a binomial standard error of that; `within_noise`, whether the
#'   rule cannot be told from the best, and `difference_se`, the standard error behind that; `auc`,
#'   the mean over the classes; and `n_features`, what the rule uses when fitted to all the data.
#'   The rules are in order of their balanced error, and `plot()` shows them. `beats_chance` says
#'   whether the best can be told from guessing, and `skipped` why any rule was left out.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 200), b = rep(c(1, 0), c(10, 190))))
#' set.seed(1)
#' study <- simulate(population, sizes = 15)
#' comparison <- compare_rules(study$x, study$y)
#' comparison
#' plot(comparison)
#' @concept model comparison
#' @export
compare_rules <- function(x, y, rules = NULL, folds = NULL, progress = interactive(),
                          data = NULL, assay = NULL, BPPARAM = NULL, groups = NULL, prepare = NULL,
                          batches = NULL, cohorts = NULL) {
  chosen <- compared_rules(if (is.null(rules)) rules_with("is_compared") else rules)
  if (!missing(progress)) local_progress(progress)
  prefers_closed_form <- function(study) {
    is_counted <- is.null(folds) || is_number(folds)
    is_counted && is.null(study$design$groups) && all(vapply(chosen, refits_in_core, NA))
  }
  plan <- function(study) {
    require_independent(study)
    shared <- folds_or_cohorts(study, folds, default_folds(study, chosen))
    has_closed_forms <- prefers_closed_form(study) || length(shared) == study$n
    list(folds = shared, is_reread = is_reread(study, chosen, has_closed_forms))
  }
  compare <- function(study) {
    local_wait(c(fewer_folds(study), if (length(chosen) > 1L) "A shorter list of `rules`"))
    results <- lapply(chosen, function(rule) {
      # A rule that went without the thinning would win by the depth.
      is_plain <- is.null(c(prepare, rule$prepare)) && !has_step(study$steps, "role", "Thin")
      own <- if (is_plain) revise(study, steps = NULL, library_sizes = NULL) else study
      own_folds <- if (!prefers_closed_form(own) || !has_closed_form(own, rule)) study$folds
      skipping_unsuited(assess_rule(own, rule, own_folds), is.null(rules))
    })
    failed <- vapply(results, inherits, NA, "hdlss_error")
    if (all(failed)) stop(results[[1L]])
    reason <- function(error) sub("\n.*", "", conditionMessage(error))
    new_comparison(study, results[!failed], vapply(results[failed], reason, ""))
  }
  analyse_study(
    read_study(
      x, y, data, assay, BPPARAM, design_with_folds(groups, batches, cohorts, folds), chosen,
      prepare = prepare, plan = plan
    ),
    compare
  )
}

# A blend cross-validates itself in each fold, so leaving out each sample would take minutes.
default_folds <- function(study, rules) {
  are_quick <- all(lengths(lapply(rules, `[[`, "own_scores")) == 0L)
  if (are_quick && unit_count(study) <= 200L) Inf else 10
}

# Entries of the table of rules, named as the report is to show them.
compared_rules <- function(rules) {
  if (is.function(rules)) rules <- list(custom = rules)
  if (length(rules) == 0L) abort("`rules` is empty.", "Leave it out to compare the usual rules.")
  labels <- if (is.list(rules) && !is.null(names(rules))) names(rules) else character(length(rules))
  is_labelled <- !is.na(labels) & nzchar(labels)
  if (any(vapply(rules, is.function, NA) & !is_labelled)) {
    abort("A function in `rules` has no name.", "Name it, as in `list(\"spike\", lasso = f)`.")
  }
  chosen <- Map(find_rule, rules, "rules", labels)
  names(chosen) <- ifelse(is_labelled, labels, vapply(chosen, `[[`, "", "name"))
  repeated <- intersect(names(chosen)[duplicated(names(chosen))], labels)
  if (length(repeated)) {
    abort(c("More than one of `rules` is called ", and_list(quoted(repeated)), "."), "Rename them.")
  }
  chosen[!duplicated(names(chosen))]
}

# The failures that belong to a rule, and not to the data or the machine.
unsuited_kinds <- c(
  "TooManyClasses", "TooManyFeatures", "Singular", "ConstantClass", "NoVariance", "EqualMeans"
)

# Such a failure is given back, if the user did not ask for the rule by name.
skipping_unsuited <- function(assessment, may_skip) {
  tryCatch(assessment, hdlss_error = function(error) {
    if (may_skip && isTRUE(error$kind %in% unsuited_kinds)) error else stop(error)
  })
}

assess_rule <- function(study, rule, folds) {
  rule <- choose_rule(rule, study)
  n_features <- rule$count_features(study, rule$checked)
  found <- held_out_scores(study, rule, folds)
  c(assess_found(study, found), list(
    found = found, rule = rule$name, n_features = n_features, has_own_folds = is.null(folds),
    has_steps = !is.null(study$steps)
  ))
}

new_comparison <- function(study, results, skipped) {
  folds <- study$folds
  field <- function(name) lapply(results, `[[`, name)
  results <- results[order(rowMeans(do.call(rbind, field("error"))))]
  error <- do.call(rbind, field("error"))
  classes <- lapply(field("found"), `[[`, "classes")
  paired <- lapply(call_core(rust_compare, study, classes), with_names, names(results))
  best <- assess_found(study, results[[1L]]$found, tries = length(results))
  is_mixed <- length(folds) %in% seq_len(study$n - 1L) && any(unlist(field("has_own_folds")))
  new_result(
    "comparison",
    error = error, balanced = rowMeans(error), se = unlist(field("se")),
    n_features = unlist(field("n_features")), skipped = skipped, sizes = study$sizes,
    folds = length(c(folds, study$parts)), within_noise = paired$within_noise | !best$beats_chance,
    difference_se = paired$se, auc = vapply(field("auc"), mean, 0),
    scheme = paste0(
      fold_scheme(study, folds), if (is_mixed) " (leave-one-out where it has a closed form)"
    ),
    has_cohorts = !is.null(study$parts), beats_chance = best$beats_chance,
    rules = unlist(field("rule")),
    unprepared = if (!is.null(study$steps)) names(which(!unlist(field("has_steps")))),
    prepare = as.character(study$steps), fingerprint = study_fingerprint(study)
  )
}

#' @export
as.data.frame.hdlss_comparison <- function(x, ...) {
  list2DF(c(
    table_of(
      rule = rownames(x$error), n_features = x$n_features, balanced_error = x$balanced, se = x$se
    ),
    class_columns(x$error, "error_", colnames(x$error)),
    table_of(auc = x[["auc"]], within_noise = x[["within_noise"]])
  ))
}

#' @export
glance.hdlss_comparison <- function(x, ...) {
  check_no_dots(...)
  table_of(
    rules = nrow(x$error), best = rownames(x$error)[[1L]], balanced_error = x$balanced[[1L]],
    folds = x$folds, nobs = sum(x$sizes)
  )
}

#' @export
summary.hdlss_comparison <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  rules <- quoted(rownames(object$error))
  close <- rules[-1L][object[["within_noise"]][-1L]]
  table <- as.data.frame(object)
  hidden <- c("within_noise", if (ncol(object$error) > 3L) paste0("error_", colnames(object$error)))
  new_report(
    object,
    title = paste0(
      "Error of each rule on ", count_of(sum(object$sizes), "sample"), ", by ", object$scheme
    ),
    above = c(
      if (length(object[["within_noise"]]) > 1L) {
        paste0(
          "The best is ", rules[[1L]], ". By a paired comparison, ",
          if (length(close)) and_list(close, 10L) else "no other rule",
          if (length(close) > 1L) " are" else " is", " within noise of it."
        )
      },
      if (isFALSE(object[["beats_chance"]])) {
        "Even the best cannot be told from chance: there is no evidence that any predicts anything."
      }
    ),
    table = table[!names(table) %in% hidden],
    below = c(
      paste(
        "Features are selected anew in every fold. The best rule's error is still optimistic,",
        "since it was picked for being low."
      ),
      if (length(object[["unprepared"]])) {
        paste0(
          "Each rule was prepared as its own function does, so ",
          and_list(quoted(object$unprepared)), " went without ", and_list(quoted(object$prepare)),
          ". To give all the same, use `prepare = ", deparse1(object$prepare), "`."
        )
      },
      if (isTRUE(object[["has_cohorts"]])) {
        "Each rule was adapted to the cohort that it met. Give its function the same `cohorts`."
      },
      if (lacks_hdlss(object$rules)) "To test hdlss() too, add \"blend\" to `rules`.",
      if (length(object$skipped)) paste0("Skipped ", names(object$skipped), ": ", object$skipped)
    ),
    section = new_section("Other classifiers", "The balanced error of each classifier.", paste0(
      "The balanced errors of the rules ", and_list(rules, 20L), " were compared by ",
      object$scheme, ", with features selected anew in each fold."
    ))
  )
}
