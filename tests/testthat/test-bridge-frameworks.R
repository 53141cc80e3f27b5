# `make current` sets HDLSS_REQUIRE_FRAMEWORKS, so that these cannot skip there.
needs <- function(...) {
  for (package in c(...)) {
    if (nzchar(Sys.getenv("HDLSS_REQUIRE_FRAMEWORKS"))) loadNamespace(package)
    testthat::skip_if_not_installed(package)
  }
}

set.seed(1)
study <- sparse_signal(c(24, 16), 60, shift = 0.6)
x <- study$x
y <- study$y
frame <- data.frame(class = y, x)
folds <- rep_len(1:4, 40)
direct <- function(train, ...) {
  one <- function(k) predict(train(x[folds != k, ], y[folds != k], ...), x[folds == k, ])
  unsplit(lapply(1:4, one), folds)
}

# What a script prints in a new R process.
in_new_process <- function(...) {
  script <- withr::local_tempfile(lines = c(...))
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  withr::local_envvar(R_LIBS = libraries, R_TESTS = "")
  system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE)
}

test_that("the bridge drops copies, leaves out a rare class, and fills a later gap", {
  blend <- registry$rules$blend
  fit <- fit_for_framework(blend, x[c(1:40, 1:9), ], y[c(1:40, 1:9)], list())
  expect_identical(predict(fit, x, "prob"), predict(hdlss(x, y), x, "prob"))
  expect_false(anyNA(predict(fit, replace(x, 1, NA))))
  three <- factor(replace(as.character(y), 1:2, "c"), c("a", "c", "b", "unused"))
  fit <- expect_guard(fit_for_framework(blend, x, three, list()), "rare_class", "\"c\"")
  found <- probabilities_by_level(fit, x)
  expect_identical(colSums(found) > 0, c(a = TRUE, c = FALSE, b = TRUE, unused = FALSE))
  threads <- function() on_framework_threads(getOption("hdlss.threads"))
  expect_identical(withr::with_options(list(mc.cores = 1, hdlss.threads = NULL), threads()), 1L)
})

test_that("parsnip gives the classes and probabilities of hdlss(), at any width", {
  needs("parsnip")
  model <- parsnip::discrim_linear(engine = "hdlss")
  wide <- cbind(x, matrix(rnorm(40 * 19940), 40, dimnames = list(NULL, paste("a `b", 1:19940))))
  expected <- predict(hdlss(wide, y, repeats = 1), wide, "prob")
  table <- data.frame(class = y, wide, check.names = FALSE)
  for (fitted in list(parsnip::fit_xy(model, wide, y), parsnip::fit(model, class ~ ., table))) {
    expect_equal(as.matrix(predict(fitted, table, "prob")), expected, ignore_attr = TRUE)
  }
  unused <- transform(frame, class = factor(class, c("a", "none", "b")))
  fitted <- parsnip::fit(parsnip::set_engine(model, "hdlss", rule = "spike"), class ~ ., unused)
  expect_named(predict(fitted, frame, "prob"), c(".pred_a", ".pred_none", ".pred_b"))
  expect_identical(predict(fitted, frame)$.pred_class, predict(spikeclass(x, unused$class), x))
})

test_that("a workflow with a recipe is resampled and tuned, on workers too", {
  needs("parsnip", "recipes", "workflows", "tune", "rsample", "future")
  splits <- lapply(1:4, function(k) {
    rsample::make_splits(list(analysis = which(folds != k), assessment = which(folds == k)), frame)
  })
  splits <- rsample::manual_rset(splits, paste0("Fold", 1:4))
  recipe <- recipes::step_zv(recipes::recipe(class ~ ., frame), recipes::all_predictors())
  flow <- function(...) {
    workflows::workflow(recipe, parsnip::set_engine(parsnip::discrim_linear(), "hdlss", ...))
  }
  control <- tune::control_grid(save_pred = TRUE)
  classes <- function(found) found$.pred_class[order(found$.row)]
  grid <- data.frame(rule = c("blend", "distance"))
  tuned <- tune::tune_grid(flow(rule = tune::tune()), splits, grid = grid, control = control)
  found <- tune::collect_predictions(tuned)
  expect_identical(classes(found[found$rule == "distance", ]), direct(geomclass, "distance"))
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  resampled <- tune::fit_resamples(flow(), splits, control = control)
  expect_identical(classes(tune::collect_predictions(resampled)), direct(hdlss))
})

test_that("the learner passes mlr3's own test", {
  needs("mlr3", "paradox", "checkmate", "data.table", "mlr3misc")
  for (package in c("mlr3", "checkmate", "data.table", "mlr3misc", "paradox", "withr")) {
    withr::local_package(package)
  }
  # data.table's syntax does not work in the namespace of a package that does not import it.
  helpers <- new.env(parent = globalenv())
  folder <- system.file("testthat", package = "mlr3")
  for (file in dir(folder, "auto|expect|misc", full.names = TRUE)) {
    source(file, local = helpers)
  }
  learner <- mlr3::lrn("classif.hdlss")
  suppressMessages(suppressWarnings(classes = "hdlss_warning", {
    helpers$expect_learner(learner)
    result <- helpers$run_autotest(learner)
  }))
  expect_true(result, info = result$error)
})

test_that("mlr3 resamples and benchmarks every rule, with the classes of hdlss()", {
  needs("mlr3")
  task <- mlr3::as_task_classif(frame, target = "class")
  splits <- mlr3::rsmp("custom_cv")$instantiate(task, f = factor(folds))
  learners <- list(
    mlr3::lrn("classif.hdlss", predict_type = "prob"),
    mlr3::lrn("classif.hdlss", id = "panel", predict_type = "prob", rule = "panel", sizes = 3)
  )
  capture.output(found <- mlr3::benchmark(mlr3::benchmark_grid(task, learners, splits)))
  classes <- function(at) {
    predicted <- found$resample_result(at)$prediction()
    predicted$response[order(predicted$row_ids)]
  }
  expect_identical(classes(1), direct(hdlss))
  expect_identical(classes(2), direct(select_panel, 3))
  panel <- learners[[2]]$train(task)
  expect_identical(panel$selected_features(), tidy(select_panel(x, y, 3))$feature)
  expect_equal(sum(panel$importance()), 1)
  expect_setequal(panel$param_set$levels$rule, names(registry$rules))
  grouped <- mlr3::as_task_classif(cbind(frame, patient = rep(1:20, each = 2)), target = "class")
  grouped$set_col_roles("patient", "group")
  expect_identical(max(learners[[1]]$train(grouped)$model$held_out$design$groups), 20L)
})

test_that("either may be loaded first, and a saved fit predicts in a new process", {
  needs("parsnip", "mlr3")
  file <- withr::local_tempfile()
  fitted <- parsnip::fit(parsnip::discrim_linear(engine = "hdlss"), class ~ ., frame)
  learner <- mlr3::lrn("classif.hdlss")$train(mlr3::as_task_classif(frame, target = "class"))
  saveRDS(list(fitted = fitted, learner = learner, frame = frame), file)
  for (order in list(c("hdlss", "parsnip", "mlr3"), c("mlr3", "parsnip", "hdlss"), "parsnip")) {
    found <- in_new_process(
      paste0("invisible(loadNamespace('", order, "'))"),
      paste0("s <- readRDS(", deparse(file), ")"),
      "cat(as.integer(predict(s$fitted, s$frame)$.pred_class), sep = '\\n')",
      "cat(as.integer(s$learner$predict_newdata(s$frame)$response), sep = '\\n')",
      "stopifnot('hdlss' %in% parsnip::show_engines('discrim_linear')$engine)",
      "cat(mlr3::lrn('classif.hdlss')$id, sep = '\\n')"
    )
    expect_identical(found, c(rep(as.integer(predict(hdlss(x, y), x)), 2), "classif.hdlss"))
  }
})

test_that("no name of ours is another package's", {
  others <- c(
    "ggplot2", "dplyr", "tidyr", "purrr", "tibble", "readr", "caret", "parsnip", "recipes",
    "rsample", "tune", "workflows", "yardstick", "dials", "mlr3", "paradox", "BiocGenerics",
    "S4Vectors", "Biobase", "SummarizedExperiment", "limma", "edgeR"
  )
  ours <- setdiff(getNamespaceExports("hdlss"), getNamespaceExports("generics"))
  for (package in intersect(others, .packages(all.available = TRUE))) {
    exports <- parseNamespaceFile(package, dirname(system.file(package = package)))$exports
    expect_length(intersect(ours, exports), 0)
  }
})

test_that("an engine refuses batches, which it could not predict with", {
  expect_refusal(hdlss_engine(Species ~ ., iris, batches = rep(1:2, 75)), "cannot take `batches`")
})

test_that("parsnip still says which package another engine needs", {
  needs("parsnip")
  skip_if(isNamespaceLoaded("discrim"))
  expect_error(parsnip::fit(parsnip::discrim_linear(), class ~ ., frame), "package discrim")
  expect_error(parsnip::fit_xy(parsnip::discrim_linear(engine = "sda"), x, y), "package discrim")
})

test_that("a model from mlr3 keeps its task's positive class", {
  needs("mlr3")
  for (positive in levels(y)) {
    task <- mlr3::as_task_classif(frame, target = "class", positive = positive)
    expect_identical(evaluate(mlr3::lrn("classif.hdlss")$train(task)$model)$positive, positive)
  }
})
