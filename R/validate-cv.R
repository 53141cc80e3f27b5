#' Cross-validation with its bias corrected
#'
#' Leave-one-out trains on one sample fewer than there are, and with many features that makes its
#' error too high. This gives each class's leave-one-out error, and Nakagawa's corrections of it.
#'
#' A rule that selects features **repeats its feature selection in every fold**, so there is no
#' selection bias. For leave-one-out and leave-two-out the geometric, distance and Fisher rules are
#' not refitted: closed forms give exactly what refitting would. Leave-one-out needs 3 samples in
#' each class, and leave-two-out 4.
#'
#' @section Replicates, pairs and sites:
#' If samples belong together, say so with `groups`. Otherwise a replicate is recognised by its twin
#' and the error comes out far too low; with one sample of each class from a patient, far too high.
#' With `groups` or `folds` the method is `"loo"`, which leaves out one group or fold at a time. The
#' corrections assume independent samples, and are refused.
#'
#' Leaving out a group of one class makes that class the smaller in training, so the error is a
#' little pessimistic, and on pure noise worse than guessing. A count as `folds` keeps the classes
#' in proportion. The interval counts a class's groups, and fewer if their sizes are unequal.
#'
#' For several hospitals or platforms, give `cohorts`. Each is then left out in turn, and meets the
#' rule of the others as a new laboratory would: see [hdlss-cohorts]. That is the error of the
#' rule's own function when it is given the same `cohorts`. `"eddr"`, `"mrac"` and your own function
#' cannot be adapted like that.
#'
#' @section Your own classifier:
#' It is a function of `x` (a matrix with samples in rows) and `y` (a factor). Its result must
#' answer `predict(fit, newdata)` with classes; with probabilities, as a matrix with a column named
#' for each class; or with a list of `class` and, if it has them, `posterior`. Classes alone give no
#' AUC. Each fold gets a seed from R's generator, or from the `RNGseed` of `BPPARAM`.
#'
#' If it has an argument `groups`, it gets those of its training samples.
#'
#' @section Methods:
#' * `"loo"`: leave-one-out, uncorrected.
#' * `"leave_two_out"` (Method I): also leaves out each pair within a class, and extrapolates the
#'   two errors to the full sample. It assumes nothing, but varies more than leave-one-out does.
#'
#' For `"fisher"` on normal data, with at least 4 samples more than there are features:
#' * `"leave_lambda_out"` (Method II): the held-out sample keeps the weight `1 - lambda` in its
#'   class's mean and scatter. For `b = 1` and `cutoff = 0` only.
#' * `"cutoff_shift"` (Method III): compares the leave-one-out scores with a shifted cut-off.
#' * `"plugin"`: the leading term of the paper's Theorem 2, with no cross-validation. It is biased,
#'   but varies least. For another `b` or `cutoff` it is Theorem 3, which holds for `b` near 1.
#' * `"second_order"`: Theorem 2 with its second term, repaired. It has next to no bias, and varies
#'   little more, while there are some ten samples more than features. For `b = 1`, `cutoff = 0` and
#'   at least 3 features.
#'
#' `vignette("nakagawa")` lists where these depart from the thesis's formulas, and why.
#'
#' @inheritParams hdlss-input
#' @inheritParams hdlss-prepare
#' @param rule A string: `"blend"` (that of [hdlss()]), `"panel"` (that of
#'   [select_panel()]), `"geometric"`, `"distance"`, `"fisher"`, `"nacc"`, `"fair"`, `"dlda"`,
#'   `"spike"`, `"eddr"` or `"mrac"`. Or a function: see below.
#' @param cohorts Each sample's hospital or study: a vector, or the name of a sample column.
#' @param prepare As in [hdlss-prepare]. The default is that of the rule's own function: `"auto"`
#'   for `"blend"` and `"panel"`, and else none.
#' @param method A string: see Methods. The default is `"loo"` with `groups`, `folds` or `cohorts`.
#' @param folds A number of fixed, stratified folds; a vector with each sample's fold, or the name
#'   of such a sample column; or a list of the rows that each fold holds out. The default leaves out
#'   each sample, or each group. That can take minutes for `"blend"` and `"panel"`: give them `folds
#'   = 10`.
#' @param ... Named arguments of the classifier, such as `cutoffs`, `b` or `n_features`.
#' @param lambda For `"leave_lambda_out"`: `NULL` for the default; `"published"` for the paper's
#'   formula; `"tables"` for what its tables computed, with the weight in the mean alone; or a
#'   number from 0 to 1.
#' @param max_pairs A number: the most pairs, in all classes together, that leave-two-out refits
#'   for. Beyond it, a random subset is taken that follows [set.seed()], shares the pairs equally
#'   among the classes, and uses the samples of a class about equally often. The closed forms always
#'   use all pairs.
#' @param level A number between 0 and 1: the level of the interval.
#' @param progress A flag: whether a call that takes over a second shows its progress.
#' @returns A list with
#'   * `error`, `raw` (the same before it is clipped to 0 and 1) and `loo`, each named by class;
#'   * `interval`, around `error`; [confint()][hdlss-confint] has more, and says how it is made;
#'   * `beats_chance` and `alike`, as in [hdlss()];
#'   * `by_fold`, if you gave your own folds: a data frame with the `n` and the `error` of each
#'     `class` in each `fold`; and with `cohorts`, the `by_cohort` and `next_cohort` of
#'     [hdlss-cohorts];
#'   * `predictions`, the held-out class of each sample, and `confusion`, their table against
#'     `labels`;
#'   * `scores`, the held-out scores as samples x classes, on the scale of
#'     `predict(type = "score")`;
#'   * `auc`, the area under their ROC curve: one number for two classes, and else that of each
#'     class against the rest. `plot(type = "roc")` draws the curves, and [augment()][hdlss-augment]
#'     lists the samples;
#'   * `leave_two_out`, `pairs` and `all_pairs` (whether that is all of them), or `lambda`, where
#'     they apply.
#' @inherit fisher_lda references
#' @examples
#' population <- hd_population(rbind(a = rep(0, 18), b = rep(0.6, 18)))
#' set.seed(1)
#' study <- simulate(population, sizes = 15)
#' cv_correct(study$x, study$y)
#' cv_correct(study$x, study$y, "fisher", method = "cutoff_shift")$error
#' cv_correct(study$x, study$y, "fair", n_features = 5)$error
#' cv_correct(study$x, study$y, function(x, y) eddr(x, y, alpha = 0.1), method = "loo")$error
#'
#' # Three replicates of each of 12 patients, and no signal.
#' patient <- rep(1:12, each = 3)
#' x <- matrix(rnorm(12 * 200), 12)[patient, ] + rnorm(36 * 200, sd = 0.5)
#' cv_correct(x, gl(2, 18), rule = "spike", groups = patient)
#' @concept cross-validation
#' @concept leave-one-out
#' @export
cv_correct <- function(x, y, rule = "geometric", method = "leave_two_out", ..., groups = NULL,
                       folds = NULL, cohorts = NULL, prepare = NULL, batches = NULL, lambda = NULL,
                       max_pairs = 2000, level = 0.95, progress = interactive(), data = NULL,
                       assay = NULL, BPPARAM = NULL) {
  rule <- find_rule(rule, "rule")
  level <- check_number(level, "level", "probability")
  if (!missing(progress)) local_progress(progress)

  is_usual <- missing(method)
  has_pairs <- !missing(max_pairs)
  method_for <- function(study) {
    is_designed <- !is.null(c(study$design$groups, study$design$cohorts, folds))
    found <- cv_method(if (is_designed && is_usual) "loo" else method, rule, is_designed, lambda)
    refuse_unused(
      c(max_pairs = has_pairs && found$name != "leave_two_out"), "no pairs are left out"
    )
    c(found, list(max_pairs = check_number(max_pairs, "max_pairs", "count")))
  }
  validate <- function(study) {
    method <- method_for(study)
    if (is_prepared(study)) require_refitting(method$name)
    rule <- study$rules[[1L]]
    local_wait(fewer_folds(study, has_method = !is_usual && method$name != "loo"))
    new_cv(study, held_out_scores(study, rule, study$folds, method), rule, method, level)
  }
  analyse_study(
    read_study(
      x, y, data, assay, BPPARAM, design_with_folds(groups, batches, cohorts, folds), list(rule),
      list(...), prepare, plan = function(study) plan_cv(study, rule, folds, method_for(study))
    ),
    validate
  )
}

plan_cv <- function(study, rule, folds, method) {
  if (method$name == "leave_two_out") require_class_size(study, 4L)
  require_independent(study)
  list(
    folds = if (method$is_designed) folds_or_cohorts(study, folds),
    is_reread = is_reread(study, list(rule), !method$is_designed)
  )
}

cv_method <- function(name, rule, is_designed, lambda) {
  name <- check_method(name, rule, is_designed)
  list(name = name, lambda = check_lambda(lambda, name), is_designed = is_designed)
}

require_refitting <- function(method) {
  if (!method %in% c("loo", "leave_two_out")) {
    abort(
      c(
        "`method = ", quoted(method),
        "` refits nothing, so it does not go with `prepare` or `batches`."
      ),
      "Use \"loo\" or \"leave_two_out\"."
    )
  }
}

method_titles <- c(
  loo = "leave-one-out, uncorrected", leave_two_out = "corrected by leave-two-out (Method I)",
  leave_lambda_out = "corrected by leave-lambda-out (Method II)",
  cutoff_shift = "corrected by a shifted cut-off (Method III)", plugin = "by the plug-in formula",
  second_order = "by the second-order formula"
)

check_method <- function(method, rule, is_designed) {
  if (is_string(method) && method %in% setdiff(names(method_titles), rule$methods) &&
      !is_designed) {
    suited <- names(Filter(function(entry) method %in% entry$methods, registry$rules))
    abort(
      c("`method = ", quoted(method), "` applies only to `rule = ", and_list(quoted(suited)), "`."),
      c("This classifier takes ", paste(quoted(rule$methods), collapse = " or "), ".")
    )
  }
  method <- check_choice(method, if (is_designed) names(method_titles) else rule$methods, "method")
  if (is_designed && method != "loo") {
    abort(
      c(
        "`method = ", quoted(method), "` corrects leave-one-out on independent samples, so it ",
        "does not go with `groups`, `folds` or `cohorts`."
      ),
      "Leave `method` out: one group or fold is then left out at a time."
    )
  }
  method
}

check_lambda <- function(lambda, method) {
  if (is.null(lambda)) {
    return(NULL)
  }
  if (method != "leave_lambda_out") {
    abort("`lambda` goes with `method = \"leave_lambda_out\"`.", "Leave it out.")
  }
  if (is.character(lambda)) {
    check_choice(lambda, c("published", "tables"), "lambda")
  } else {
    check_number(lambda, "lambda", "share")
  }
}
