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

# Calls that the second release added. fixtures/numbers-0.2.0.rds has what that release gave, and is
# never remade.
second_release_numbers <- function() {
  hdlss <- function(...) hdlss::hdlss(..., repeats = 1)
  two <- random_study(c(22, 26), 60, shift = 0.25, seed = 3)
  three <- random_study(c(10, 13, 12), 40, shift = 0.4, seed = 4)
  screened <- random_study(c(8, 9), 2100, shift = 0.15, seed = 5)
  counts <- list(x = round(exp(two$x + 3)), y = two$y)
  gaps <- list(x = replace(counts$x, seq(7, 2880, by = 31), NA), y = two$y)
  patient <- rep(1:16, each = 3)
  site <- rep(c("p", "q", "r"), 16)
  answers <- function(fit, study, batches = NULL) {
    types <- c("class", "score", "set", if (!inherits(fit, "hdlss_capped")) "prob")
    ask <- function(type) predict(fit, study$x[1:15, ] + 0.3, type, batches = batches[1:15])
    c(
      unclass(fit)[names(fit) != "model"], sapply(types, ask, simplify = FALSE),
      list(tidy = tidy(fit), glance = glance(fit), augment = augment(fit), coef = coef(fit))
    )
  }
  fitted <- function(study, train, ..., batches = NULL) {
    answers(train(study$x, study$y, ..., batches = batches), study, batches)
  }
  on <- function(study, analyse, ...) {
    result <- withr::with_seed(1, analyse(study$x, study$y, ...))
    c(unclass(result), list(tidy = tidy(result), glance = glance(result)))
  }
  blend <- hdlss(two$x, two$y)
  suppressWarnings(classes = "hdlss_warning", list(
    blend = answers(blend, two), blend_three = fitted(three, hdlss),
    blend_screened = fitted(screened, hdlss), blend_panel = fitted(two, hdlss, n_features = 6),
    blend_groups = fitted(two, hdlss, groups = patient),
    blend_counts = fitted(gaps, hdlss, prepare = c("log_cpm", "impute")),
    blend_batches = fitted(counts, hdlss, prepare = "log", batches = site),
    spike_rank = fitted(two, spikeclass, prepare = "rank", groups = patient),
    nacc_mi = fitted(three, nacc, "mrmr_mi", 5),
    cap = answers(cap_error(blend, 0.1, "b"), two),
    cap_confident = answers(cap_error(blend, 0.2, "a", 0.8), two),
    cap_spike = answers(cap_error(spikeclass(three$x, three$y), 0.2, "c"), three),
    cap_geometric = answers(cap_error(geomclass(two$x, two$y), 0.1, "a"), two),
    cv_blend = on(two, cv_correct, "blend", folds = 4),
    cv_groups = on(two, cv_correct, rule = "spike", groups = patient),
    cv_sites = on(counts, cv_correct, "dlda", folds = site, prepare = "log_cpm", batches = site),
    compare = on(two, compare_rules, list("blend", "spike", own = geomclass), 4, groups = patient),
    curve = on(two, learning_curve, target = 0.05),
    curve_three = on(three, learning_curve, "spike", n = c(35, 100), target = 0.02)
  ))
}

# Calls that the third release added or changed. fixtures/numbers-0.3.0.rds has what that release
# gave, and is never remade.
third_release_numbers <- function() {
  two <- random_study(c(22, 26), 60, shift = 0.25, seed = 3)
  cohort <- list(x = two$x + rnorm(length(two$x), sd = 0.7), y = two$y)
  clinic <- data.frame(age = rnorm(48, 50, 10), sex = sample(c("F", "M"), 48, TRUE))
  three <- random_study(c(10, 13, 12), 40, shift = 0.4, seed = 4)
  paired <- sparse_signal(c(15, 15), 50, 10)
  patient <- rep(1:15, 2)
  repeated <- replicated_noise(12, 40)
  gaps <- list(x = replace(round(exp(two$x + 3)), seq(7, 2880, by = 31), NA), y = two$y)
  site <- rep(c("p", "q", "r"), 16)
  tables <- function(result) {
    c(unclass(result)[names(result) != "model"], list(tidy = tidy(result), glance = glance(result)))
  }
  answers <- function(fit, study, batches = NULL) {
    types <- c("class", "score", "set", if (!inherits(fit, "hdlss_capped")) "prob")
    ask <- function(type) predict(fit, study$x[1:15, ] + 0.3, type, batches = batches[1:15])
    c(
      tables(fit), sapply(types, ask, simplify = FALSE),
      list(augment = augment(fit), coef = coef(fit), confint = confint(fit))
    )
  }
  fitted <- function(study, train, ..., batches = NULL) {
    answers(train(study$x, study$y, ..., batches = batches), study, batches)
  }
  on <- function(study, analyse, ...) tables(withr::with_seed(1, analyse(study$x, study$y, ...)))
  blend <- hdlss(two$x, two$y)
  suppressMessages(suppressWarnings(classes = "hdlss_warning", list(
    blend = answers(blend, two), blend_three = fitted(three, hdlss),
    blend_replicates = fitted(repeated, hdlss, repeated$patient),
    blend_pairs = fitted(paired, hdlss, patient),
    blend_gaps = fitted(gaps, hdlss, prepare = c("log_cpm", "scale", "impute_low")),
    blend_batches = fitted(two, hdlss, batches = site),
    panel = fitted(two, find_panel), panel_three = fitted(three, find_panel, c(2, 6)),
    panel_pairs = fitted(paired, find_panel, 4, patient, "snv"),
    cap = answers(cap_error(blend, 0.1, "b"), two),
    cap_confident = answers(cap_error(blend, 0.2, "a", 0.8), two),
    held_out = tables(evaluate(blend)),
    cohort = tables(evaluate(blend, cohort$x, cohort$y, "a", 0.1, rep(1:24, 2))),
    covariate_levels = tables(check_covariates(blend, clinic["sex"])),
    covariate_numbers = tables(check_covariates(blend, clinic)),
    permutation = on(two, permutation_test, times = 19),
    permutation_pairs = on(paired, permutation_test, "spike", groups = patient, times = 19),
    permutation_replicates = on(repeated, permutation_test, groups = repeated$patient, times = 19),
    permutation_batches = on(two, permutation_test, "distance", batches = site, times = 19),
    cv_sites = on(two, cv_correct, "blend", folds = site),
    compare = on(three, compare_rules, c("blend", "spike", "distance"), 4),
    curve = on(two, learning_curve, target = 0.05)
  )))
}

# Calls that the fourth release added or changed. fixtures/numbers-0.4.0.rds has what that release
# gave, and is never remade.
fourth_release_numbers <- function() {
  two <- random_study(c(22, 26), 60, shift = 0.25, seed = 3)
  lab <- list(x = 3 + 2 * two$x + rnorm(length(two$x), sd = 0.7), y = two$y)
  clinic <- data.frame(age = rnorm(48, 50, 10), sex = sample(c("F", "M"), 48, TRUE))
  three <- random_study(c(10, 13, 12), 40, shift = 0.4, seed = 4)
  repeated <- replicated_noise(12, 40)
  paired <- sparse_signal(c(15, 15), 50, 10)
  counts <- list(x = round(exp(two$x + 3) * runif(48, 1, 4)), y = two$y)
  gaps <- list(x = replace(counts$x, seq(7, 2880, by = 31), NA), y = two$y)
  site <- rep(c("p", "q", "r"), 16)
  tables <- function(result) {
    fields <- unclass(result)[!names(result) %in% c("model", "warnings", "fingerprint")]
    if (!is.null(fields[["adaptation"]])) fields$adaptation$original <- NULL
    c(fields, list(tidy = tidy(result), glance = glance(result)))
  }
  answers <- function(fit, study, batches = NULL) {
    types <- c("class", "score", if (is.null(fit[["alpha"]])) "prob")
    ask <- function(type) predict(fit, study$x[1:15, ], type, batches = batches[1:15])
    c(
      tables(fit), sapply(types, ask, simplify = FALSE),
      list(coef = coef(fit), confint = confint(fit))
    )
  }
  fitted <- function(study, train, ...) answers(train(study$x, study$y, ...), study)
  adapted <- function(fit, cohort, ...) answers(adapt_classifier(fit, cohort$x, ...), cohort)
  on <- function(study, analyse, ...) tables(withr::with_seed(1, analyse(study$x, study$y, ...)))
  blend <- hdlss(two$x, two$y)
  panel <- select_panel(two$x, two$y, 8)
  batched <- hdlss(two$x, two$y, batches = site)
  suppressMessages(suppressWarnings(classes = "hdlss_warning", list(
    blend = answers(blend, two), panel = answers(panel, two), batches = answers(batched, two, site),
    blend_replicates = fitted(repeated, hdlss, repeated$patient),
    blend_thinned = fitted(counts, hdlss, prepare = c("downsample", "log_cpm")),
    panel_gaps = fitted(gaps, select_panel, 4, prepare = c("log_cpm", "scale", "impute_low")),
    geometric_counts = fitted(counts, geomclass, prepare = "log_cpm"),
    eddr_gaps = fitted(gaps, eddr, 0.1, prepare = c("log", "impute")),
    mrac_counts = fitted(counts, mrac, 0.2, 20, prepare = "log_cpm"),
    cap = answers(cap_error(blend, 0.1, "b"), two),
    cap_eddr = answers(cap_error(eddr(two$x, two$y, 0.05), 0.2, "b"), two),
    adapted = adapted(blend, lab), adapted_batches = adapted(batched, lab, mix = c(1, 2)),
    adapted_panel = adapted(panel, lab, lab$y),
    adapted_fewer = adapted(blend, list(x = lab$x[, -(1:12)]), groups = rep(1:24, 2)),
    adapted_counts = adapted(blend, gaps, prepare = "log_cpm"),
    adapted_three = adapted(spikeclass(three$x, three$y), list(x = three$x + 1)),
    adapted_geometric = adapted(geomclass(two$x, two$y), lab),
    cap_adapted = adapted(cap_error(blend, 0.1, "b"), lab, lab$y),
    cohort = tables(evaluate(adapt_classifier(blend, lab$x), lab$x, lab$y, "a", 0.1)),
    covariates = tables(check_covariates(blend, clinic)),
    hyf_counts = on(counts, error_hyf, prepare = "log_cpm"),
    plan = on(two, mrac_sample_size, 0.1, 8),
    permutation_pairs = on(paired, permutation_test, groups = rep(1:15, 2), times = 19),
    permutation_batches = on(two, permutation_test, "distance", batches = site, times = 19),
    curve = on(two, learning_curve, target = 0.05)
  )))
}
