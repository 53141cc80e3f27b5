# Calls of the first release. fixtures/numbers-0.1.0.rds has what that release gave, and is never
# remade.
released_numbers <- function() {
  wide <- random_study(c(9, 14, 7), 120, shift = 0.25, seed = 1)
  narrow <- random_study(c(16, 21), 6, shift = 0.4, seed = 2)
  on <- function(study, analyse, ...) unclass(withr::with_seed(1, analyse(study$x, study$y, ...)))
  rules <- c("geometric", "distance", "nacc", "fair", "dlda", "spike")
  fitted <- function(study, train, ...) {
    fit <- suppressWarnings(train(study$x, study$y, ...), "hdlss_warning")
    newdata <- study$x[1:8, ] + 0.3
    types <- c("class", "score", if (!is.null(fit$temperature)) "prob")
    c(unclass(fit), sapply(types, function(type) predict(fit, newdata, type), simplify = FALSE))
  }
  fisher_methods <- c("loo", "leave_two_out", "leave_lambda_out", "cutoff_shift", "plugin")
  c(
    cv = sapply(rules, function(rule) on(wide, cv_correct, rule, max_pairs = 60), simplify = FALSE),
    fisher = sapply(
      fisher_methods, function(method) on(narrow, cv_correct, "fisher", method), simplify = FALSE
    ),
    eddr = sapply(c("tolerance", "normal", "logit", "order"), simplify = FALSE, function(method) {
      fitted(narrow, eddr, 0.3, 0.7, "b", method)
    }),
    list(
      cv_cutoffs = on(wide, cv_correct, "distance", cutoffs = c(2, 0, -1)),
      cv_fisher_b = on(narrow, cv_correct, "fisher", b = 1.2, cutoff = 0.5),
      cv_function = on(wide, cv_correct, geomclass, "loo", rule = "distance"),
      cv_eddr = on(narrow, cv_correct, function(x, y) eddr(x, y, 0.1), "loo"),
      cv_mrmr = on(wide, cv_correct, "nacc", "loo", ranking = "mrmr", n_features = 6),
      compare = on(wide, compare_rules), compare_narrow = on(narrow, compare_rules),
      compare_folds = on(wide, compare_rules, folds = 4),
      geomclass = fitted(wide, geomclass, cutoffs = c(1, 0, 2)), spike = fitted(wide, spikeclass),
      nacc = fitted(wide, nacc), mrmr = fitted(wide, nacc, "mrmr"),
      fisher_lda = fitted(narrow, fisher_lda, 1.1, 0.4),
      mrac = fitted(wide, mrac, c(0.05, 0.1, 0.2), 8),
      hyf = on(wide, error_hyf), bound = on(wide, error_bound),
      assumptions = on(wide, check_assumptions), plan = on(wide, mrac_sample_size, 0.1, 8)
    )
  )
}
