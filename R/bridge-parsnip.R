#' Use the classifiers in tidymodels and mlr3
#'
#' Once this package is loaded, `parsnip::discrim_linear(engine = "hdlss")` and
#' `mlr3::lrn("classif.hdlss")` fit [hdlss()], or with `rule` any other rule. They give classes and
#' probabilities. `vignette("frameworks")` shows both, and caret.
#'
#' The rules treat the classes as equally important, so judge them by balanced accuracy. Copies in a
#' bootstrap sample count once. A class with too few samples in a fold is left out of it, with a
#' warning, and gets probability 0. Unless you give `prepare`, gaps are filled in, even if only the
#' test samples have any. On a parallel worker there is one thread, unless `options(hdlss.threads)`
#' is set there.
#'
#' In parsnip, `rule` and the rule's own arguments go to `set_engine()`, and can be tuned over a
#' grid that you give. The engine has no use for `penalty` or `regularization_method`. In mlr3 they
#' are parameters, and a task's group role gives `groups`. `$importance()` is each feature's share
#' of the rule's weight.
#'
#' @param formula,data A formula and a data frame. parsnip calls `hdlss_engine()` with these; you
#'   need not.
#' @param rule A string: one of the rules of [cv_correct()].
#' @param ... Named arguments of that rule's function, such as `prepare` or `n_features`.
#' @returns A classifier.
#' @examplesIf requireNamespace("parsnip", quietly = TRUE)
#' model <- parsnip::discrim_linear(engine = "hdlss")
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' first <- biopsies[!duplicated(biopsies$patient), -(1:2)]
#' first$diagnosis <- factor(first$diagnosis)
#' fitted <- parsnip::fit(model, diagnosis ~ ., first[-(1:2), ])
#' predict(fitted, first[1:2, ], type = "prob")
#' @aliases hdlss-frameworks
#' @export
hdlss_engine <- function(formula, data, rule = "blend", ...) {
  rule <- find_rule(rule, "rule")
  chosen <- read_formula(formula, data, NULL, list())
  check_numeric_columns(chosen$view)
  arguments <- arguments_for(rule, registry$rules, list(...))
  fit_for_framework(rule, as_sample_rows(chosen$view), as_label_factor(chosen$labels), arguments)
}

# The engine takes a formula, since parsnip would expand one with terms(), which overflows.
register_parsnip <- function() {
  model <- "discrim_linear"
  if ("hdlss" %in% parsnip::get_from_env(model)$engine) {
    return(invisible())
  }
  set <- function(setter, ...) setter(model = model, eng = "hdlss", mode = "classification", ...)
  set(parsnip::set_model_engine)
  set(parsnip::set_dependency, pkg = "hdlss")
  set(parsnip::set_fit, value = list(
    interface = "formula", protect = c("formula", "data"), defaults = list(),
    func = c(pkg = "hdlss", fun = "hdlss_engine")
  ))
  set(parsnip::set_encoding, options = list(
    predictor_indicators = "none", compute_intercept = FALSE, remove_intercept = FALSE,
    allow_sparse_x = FALSE
  ))
  for (type in c("class", "prob")) {
    set(parsnip::set_pred, type = type, value = list(
      pre = NULL, post = if (type == "prob") with_every_level, func = c(fun = "predict"),
      args = list(object = quote(object$fit), newdata = quote(new_data), type = type, force = TRUE)
    ))
  }
  for (generic in c("fit", "fit_xy")) {
    registerS3method(generic, model, fit_if_loaded, asNamespace("generics"))
  }
}

# parsnip says which package an engine needs only while the model has no engine at all, and ours
# would silence that.
fit_if_loaded <- function(object, ...) {
  if (!parsnip::spec_is_loaded(object, user_specified_engine = TRUE)) {
    parsnip::prompt_missing_implementation(
      object, user_specified_engine = TRUE, prompt = cli::cli_abort, call = NULL
    )
  }
  NextMethod()
}

with_every_level <- function(found, object) as.data.frame(by_level(found, object$fit))
