# Where two features meet: every rule x preparation x design x what was done to it x method. The
# lists come from the package's tables. HDLSS_ALL_JOINTS=true runs all, and not a covering subset.

steps <- names(core_steps())
preparations <- c(list("none"), as.list(steps), list(
  c("zero_as_missing", "log_cpm", "impute"), c("log_abundance", "impute"),
  c("downsample", "log_cpm"), c("log_cpm", "impute"), c("log", "rank", "impute"),
  c("zero_as_missing", "log", "scale", "impute_low"), c("log_cpm", "batches", "scale", "impute")
))
names(preparations) <- vapply(preparations, paste, "", collapse = "+")

designs <- list(
  two = list(classes = 2), three = list(classes = 3),
  replicates = list(classes = 2, groups = function(y) paste(y, (seq_along(y) + 1) %/% 2)),
  pairs = list(classes = 2, groups = function(y) paste("P", ave(seq_along(y), y, FUN = seq_along))),
  clinical = list(classes = 2, is_clinical = TRUE),
  cohorts = list(classes = 3, cohorts = function(y) rep_len(c("p", "q", "r"), length(y)))
)

cap <- function(fit, lab) cap_error(fit, 0.2, "b")
adapt <- function(fit, lab) adapt_classifier(fit, lab$x, lab$y)
skew <- function(fit, lab) set_prevalence(fit, proportions(seq_along(fit$classes)))
histories <- list(
  skewed = list(skew), skewed_adapted = list(skew, adapt), skewed_capped = list(skew, cap),
  plain = list(), capped = list(cap), adapted = list(adapt), capped_adapted = list(cap, adapt),
  adapted_capped = list(adapt, cap), by_name = list(function(fit, lab) adapt_classifier(fit, "q")),
  cap_lost = list(cap, function(fit, lab) adapt_classifier(fit, lab$x))
)

# What a rule must be told, or would take long without.
arguments <- list(
  mrac = list(alpha = 0.2, delta = 5), eddr = list(alpha = 0.1),
  panel = list(sizes = 4, repeats = 1), blend = list(repeats = 1)
)

# Counts of 20 genes. Another `lab` has other levels, and lacks a gene that tells the classes apart.
draw <- function(classes, each, depth = 1, lab = FALSE, is_clinical = NULL) {
  y <- gl(classes, each, labels = letters[seq_len(classes)])
  level <- 5 + sin(1:20) + lab * cos(1:20)
  logs <- outer(as.integer(y), rep(1:7, each = 3)[1:20], "==") + rnorm(length(y) * 20, sd = 0.4)
  x <- round(depth * runif(length(y), 1, 1.5) * exp(sweep(logs, 2, level, "+")))
  colnames(x) <- paste0("g", 1:20)
  if (isTRUE(is_clinical)) {
    x <- cbind(x, age = round(rnorm(y, 40 + 10 * as.integer(y), 5)), sex = 1 + seq_along(y) %% 2)
  }
  list(x = if (lab) x[, -1] else x, y = y)
}

methods <- list(
  print = function(fit, new) capture.output(print(fit), print(summary(fit))),
  tidy = function(fit, new) tidy(fit), glance = function(fit, new) glance(fit),
  coef = function(fit, new) coef(fit), confint = function(fit, new) confint(fit),
  augment = function(fit, new) list(augment(fit), augment(fit, new$x, batches = new$batches)),
  evaluate = function(fit, new) {
    results <- list(evaluate(fit), evaluate(
      fit, new$x, new$y, batches = new$batches, against = list(itself = fit),
      cohorts = rep_len(1:2, length(new$y))
    ))
    capture.output(print(results))
  },
  check_covariates = function(fit, new) check_covariates(fit, sin(seq_len(new$trained))),
  write_report = function(fit, new) {
    page_text(fit, evaluate(fit, new$x, new$y, batches = new$batches))
  },
  explain_prediction = function(fit, new) {
    one <- new$x[1, , drop = FALSE]
    why <- explain_prediction(fit, one, batches = new$batches)
    scores <- predict(fit, one, "score", batches = new$batches)[1, ]
    lead <- (scores[[why$against]] - min(scores)) / (2 * fit$temperature)
    stopifnot(isTRUE(all.equal(sum(tidy(why)$log_odds), lead)))
    capture.output(print(why))
  },
  write_classifier = function(fit, new) {
    write_classifier(fit, withr::local_tempfile(fileext = ".xlsx"))
  },
  set_prevalence = function(fit, new) tidy(skew(fit)),
  cap_error = function(fit, new) tidy(cap_error(fit, 0.3, "a")),
  adapt_classifier = function(fit, new) tidy(adapt_classifier(fit, new$x, mix = fit$sizes))
)

# One for each `type` that this classifier has.
typed_methods <- function(fit) {
  types <- c("class", "score", "prob", "set", rule_of(fit)$types)
  c(
    predict = sapply(types, function(type) {
      function(fit, new) {
        stopifnot(!anyNA(predict(fit, new$x, type, batches = new$batches, force = TRUE)))
      }
    }),
    plot = sapply(plot_types(fit), function(type) function(fit, new) plot(fit, type = type)),
    plot_new = function(fit, new) plot(fit, new$x, new$y, batches = new$batches),
    heatmap = function(fit, new) plot(fit, new$x, new$y, "heatmap", batches = new$batches)
  )
}

# A value, or NULL for one of our own refusals. Any other error or warning is a fault.
attempt <- function(work) {
  withCallingHandlers(
    tryCatch(suppressMessages(work), hdlss_error = function(error) {
      if (identical(error$kind, "Internal")) stop(conditionMessage(error))
    }),
    hdlss_warning = function(warning) invokeRestart("muffleWarning"),
    warning = function(warning) if (!inherits(warning, "hdlss_warning")) stop(warning$message)
  )
}

joint_arguments <- function(joint, study) {
  prepare <- preparations[[joint$preparation]]
  design <- designs[[joint$design]]
  Filter(length, c(arguments[[joint$rule]], list(
    prepare = setdiff(prepare, "batches"),
    batches = if ("batches" %in% prepare) rep_len(c("p", "p", "q", "q"), length(study$y)),
    groups = if (!is.null(design$groups)) design$groups(study$y),
    cohorts = if (!is.null(design$cohorts)) design$cohorts(study$y)
  )))
}

train_joint <- function(joint, study, run = rule$train) {
  rule <- registry$rules[[joint$rule]]
  given <- joint_arguments(joint, study)
  for (name in intersect(c("batches", "cohorts"), names(given))) {
    if (!takes_argument(rule, name)) abort("It does not take that design.")
  }
  do.call(function(...) run(study$x, study$y, ...), given)
}

# Whether there was a classifier to try.
check_joint <- function(joint) {
  label <- paste(joint, collapse = ", ")
  classes <- designs[[joint$design]]$classes
  is_clinical <- designs[[joint$design]]$is_clinical
  study <- draw(classes, 24, is_clinical = is_clinical)
  trained <- fit <- attempt(train_joint(joint, study))
  lab <- draw(classes, 12, lab = TRUE, is_clinical = is_clinical)
  for (change in histories[[joint$history]]) if (!is.null(fit)) fit <- attempt(change(fit, lab))
  if (is.null(fit)) {
    return(FALSE)
  }
  is_elsewhere <- !is_at_home(fit) && is.null(in_force(fit, "own"))
  # Thinning cannot be done by hand, and leaves shallow libraries alone.
  depth <- if ("downsample" %in% fit$prepare) 0.4 else 1
  new <- c(draw(classes, 4, depth, is_elsewhere, is_clinical), list(trained = length(study$y)))
  if (isTRUE(model_of(fit)$preparation$has_batches)) new$batches <- "q"
  faults <- lapply(c(methods, typed_methods(fit)), function(method) {
    found <- tryCatch(attempt(method(fit, new)), error = identity)
    if (inherits(found, "error")) conditionMessage(found)
  })
  expect_null(unlist(faults), label = label)
  expect_identical(layers_beneath(fit, "adaptation"), trained, label = label)
  expect_identical(fit[names(formals(new_fit))[-1]], trained[names(formals(new_fit))[-1]])
  expect_identical(glance(fit)$classifier, glance(trained)$classifier, label = label)
  check_outside(fit, new, label)
  TRUE
}

check_outside <- function(fit, new, label) {
  # The layers' own tests read the page with clinical values and a prevalence.
  is_plain <- !any(c("clinical", "prevalence") %in% names(fit$layers))
  if (rule_of(fit)$is_panel && !needs_adapting(fit) && is_plain) check_readers(fit, new, label)
  if (!is.null(rule_of(fit)$own_scores) && has_python()) check_export(fit, new, label)
}

check_export <- function(fit, new, label) {
  file <- withr::local_tempfile(fileext = ".json")
  stays <- needs_adapting(fit) ||
    any(c("batches", "downsample") %in% steps_taken(model_of(fit)$preparation))
  expect_identical(is.null(attempt(write_classifier(fit, file))), stays, label = label)
  new$x[cbind(1:2, 3:4)] <- c(0, NA)
  new$x[3, ] <- NA
  if (!stays) expect_python_predicts(fit, new$x, label)
}

check_readers <- function(fit, new, label) {
  steps <- model_of(fit)$preparation$steps
  gaps <- cbind(1:2, match(feature_labels(fit, model_of(fit)$features[1:2]), colnames(new$x)))
  if (has_step(steps, "role", "Fill")) new$x[gaps] <- if ("zero_as_missing" %in% steps) 0 else NA
  by_hand <- score_from_tidy(tidy(fit), new$x, new$batches)
  expect_predicts(by_hand, fit, new$x, batches = new$batches, label = label)
  if (length(page_rule(page_text(fit))$recipe)) expect_page_predicts(fit, new$x, label = label)
}

# The `wanted` rows of `joints`, and enough others for every pair of values to meet.
covering <- function(joints, wanted) {
  pairs <- combn(joints, 2, function(two) paste(toString(names(two)), two[[1]], two[[2]]))
  order <- sample(nrow(joints))
  repeat {
    gains <- rowSums(matrix(!pairs %in% pairs[wanted, ], nrow(joints)))
    if (max(gains) == 0) break
    wanted <- c(wanted, order[which.max(gains[order])])
  }
  joints[sort(wanted), ]
}

test_that("the joints have every method of a classifier", {
  registered <- getNamespaceInfo("hdlss", "S3methods")
  kinds <- c(unlist(lapply(registry$rules, `[[`, "kind")), "classifier", "capped", "adapted")
  generics <- registered[registered[, 2] %in% paste0("hdlss_", kinds), 1]
  takes_fit <- function(name) identical(names(formals(get(name)))[1], "fit")
  known <- c(names(methods), "predict", "plot", "summary", "as.data.frame")
  expect_true(all(c(generics, Filter(takes_fit, getNamespaceExports("hdlss"))) %in% known))
})

test_that("every joint gives a result or a refusal, and a panel prints what predicts", {
  skip_on_cran()
  withr::local_pdf(NULL)
  joints <- expand.grid(
    rule = names(registry$rules), preparation = names(preparations), design = names(designs),
    history = names(histories), stringsAsFactors = FALSE
  )
  # Only a classifier of several cohorts knows one by name, and it is capped only once adapted.
  has_cohorts <- joints$design == "cohorts"
  is_open <- !joints$rule %in% rules_with("holds_error") & !grepl("batches", joints$preparation) &
    !grepl("^(skewed_)?cap", joints$history)
  joints <- joints[ifelse(has_cohorts, is_open, joints$history != "by_name"), ]
  set.seed(1)
  if (!nzchar(Sys.getenv("HDLSS_ALL_JOINTS"))) {
    # A panel is read in each preparation, both before and after all that can be done to it.
    is_read <- joints$rule %in% rules_with("is_panel") &
      paste(joints$design, joints$history) %in%
        c("three plain", "two capped_adapted", "cohorts by_name")
    joints <- covering(joints, which(is_read))
  }
  was_tried <- vapply(seq_len(nrow(joints)), function(row) {
    set.seed(as.integer(rownames(joints)[[row]]))
    check_joint(joints[row, ])
  }, NA)
  expect_true(all(was_tried[joints$rule %in% rules_with("own_scores")]))
  expect_gt(mean(was_tried), 0.75)
})

test_that("the test for any signal takes every joint that the default takes", {
  joints <- expand.grid(
    rule = "blend", preparation = names(preparations), design = names(designs),
    stringsAsFactors = FALSE
  )
  set.seed(1)
  for (joint in split(joints, seq_len(nrow(joints)))) {
    study <- draw(designs[[joint$design]]$classes, 24)
    run <- function(...) {
      own <- list(...)
      test <- function(..., repeats) do.call(permutation_test, c(list(...), own))
      attempt(train_joint(joint, study, test))
    }
    quick <- run(statistic = "signal", times = 99)
    expect_identical(is.null(quick), is.null(run(times = 1)), label = toString(joint))
    expect_lte(c(quick$p_value, 0)[[1]], 0.05, label = toString(joint))
  }
})

test_that("cross-validation takes every rule, preparation and design, or refuses", {
  skip_on_cran()
  joints <- expand.grid(
    rule = names(registry$rules), preparation = names(preparations), design = names(designs),
    stringsAsFactors = FALSE
  )
  # Ranks add up to a constant, which leaves Fisher's rule no covariance to invert.
  joints <- joints[!(joints$rule == "fisher" & grepl("rank|snv", joints$preparation)), ]
  set.seed(1)
  if (!nzchar(Sys.getenv("HDLSS_ALL_JOINTS"))) joints <- covering(joints, integer())
  for (joint in split(joints, seq_len(nrow(joints)))) {
    study <- draw(designs[[joint$design]]$classes, 24)
    given <- joint_arguments(joint, study)
    has_cohorts <- !is.null(given$cohorts)
    run <- function(..., repeats) {
      cv_correct(study$x, study$y, joint$rule, ..., folds = if (!has_cohorts) 3)
    }
    found <- attempt(do.call(run, given))
    is_refused <- any(
      nlevels(study$y) > 2 & joint$rule %in% c("fisher", "eddr"),
      has_cohorts & (!is.null(given$batches) | joint$rule == "mrac")
    )
    expect_identical(is.null(found), is_refused, label = toString(joint))
    if (!is.null(found)) expect_lt(mean(found$error), 0.3, label = toString(joint))
  }
})
