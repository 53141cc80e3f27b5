# Training on several cohorts. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")

pooled <- function(cohorts) {
  sizes <- vapply(cohorts, function(one) length(one$y), 0L)
  cohort <- rep(names(cohorts), sizes)
  groups <- Map(
    function(one, size) if (is.null(one$group)) seq_len(size) else one$group, cohorts, sizes
  )
  group <- paste(cohort, unlist(lapply(groups, as.character)))
  list(
    x = do.call(rbind, lapply(cohorts, `[[`, "x")),
    logs = do.call(rbind, lapply(cohorts, `[[`, "logs")),
    y = do.call(c, unname(lapply(cohorts, `[[`, "y"))),
    cohort = cohort, group = if (anyDuplicated(group)) group
  )
}

fitted_to <- function(study, train = hdlss, ...) {
  quietly(train(unname(study$x), study$y, ..., groups = study$group, repeats = 1))
}
error_on <- function(fit, test, ...) {
  balanced(quietly(predict(fit, unname(test$x), ..., force = TRUE)) != test$y, test$y)
}
# A cohort that looks like one class is refused, and then gets equal shares.
adapted_to <- function(fit, test) {
  adapt <- function(...) quietly(adapt_classifier(fit, unname(test$x), groups = test$group, ...))
  tryCatch(adapt(), hdlss_error = function(error) adapt(mix = rep(1, nlevels(test$y))))
}

# The peers get all the cohorts, the new one too, after one ComBat without the labels.
after_combat <- function(train, test) {
  batch <- c(train$cohort, rep("", length(test$y)))
  all <- rbind(train$logs, test$logs)
  varies <- function(rows) apply(all[rows, ], 2L, function(values) any(values != values[[1L]]))
  all <- all[, Reduce(`&`, lapply(split(seq_along(batch), batch), varies))]
  dimnames(all) <- list(NULL, paste0("f", seq_len(ncol(all))))
  capture.output(moved <- t(suppressMessages(sva::ComBat(t(all), batch))))
  train$x <- moved[batch != "", ]
  vapply(peers[c("elastic net", "random forest")], function(peer) {
    judge(peer(train, list(x = moved[batch == "", ])), test$y)[["error"]]
  }, 0)
}

# Whether the interval holds the `tested` error, once the noise of that test is added.
covers <- function(limits, tested) {
  size <- length(tested$sizes)^2 / sum(1 / tested$sizes)
  rate <- (mean(tested$error) * size + 0.5) / (size + 1)
  noise <- 1.645^2 * rate * (1 - rate) / (size * dnorm(qnorm(rate))^2)
  ends <- qnorm(pmin(pmax(limits, 0.5 / (size + 1)), 1 - 0.5 / (size + 1)))
  abs(qnorm(rate) - mean(ends)) <= sqrt((diff(ends) / 2)^2 + noise)
}

next_cohort <- function(train, test) {
  fit <- fitted_to(train, cohorts = train$cohort)
  tested <- quietly(
    evaluate(adapted_to(fit, test), unname(test$x), test$y, groups = test$group, force = TRUE)
  )
  # Batches share one preparation, so they get the logs.
  as_logs <- function(study) replace(study, "x", study["logs"])
  batched <- fitted_to(as_logs(train), batches = train$cohort, prepare = "none")
  # A panel needs five patients of a class, which one task lacks.
  panel <- tryCatch(
    fitted_to(train, select_panel, sizes = 10, cohorts = train$cohort),
    hdlss_error = function(error) NULL
  )
  c(
    stated = mean(fit$error), true = mean(tested$error),
    covered = unname(covers(fit$next_cohort, tested)),
    `batches, stated` = mean(batched$error),
    `batches, true` = error_on(batched, as_logs(test), batches = 0L),
    after_combat(train, test), `panel, stated` = mean(c(panel$error, if (is.null(panel)) NA)),
    `panel, true` = if (is.null(panel)) NA else error_on(adapted_to(panel, test), test)
  )
}

tasks_in <- function(folders) {
  tasks <- unlist(lapply(folders, function(folder) file.path(folder, cohort_tasks(folder))))
  Filter(function(task) length(readRDS(data_file(paste0(task, ".rds")))$kind) >= 3L, tasks)
}
task_cohorts <- function(task) read_cohorts(basename(task), dirname(task))

# Tasks x measures, with each cohort in turn outside the fit.
over_cohorts <- function(tasks) {
  found <- do.call(rbind, in_parallel(tasks, function(task) {
    set.seed(1)
    all <- task_cohorts(task)
    each <- sapply(seq_along(all), function(out) next_cohort(pooled(all[-out]), all[[out]]))
    c(cohorts = length(all), rowMeans(each))
  }))
  `rownames<-`(found, basename(tasks))
}

sets <- list(design = tasks_in("cohorts"), unseen = tasks_in(c("cohorts/unseen", "several")))
found <- lapply(sets, over_cohorts)
mean_row <- function(table) c(cohorts = sum(table[, 1L]), colMeans(table[, -1L], na.rm = TRUE))
all <- mean_row(do.call(rbind, found))
figure <- function(measure) format(round(all[[measure]], 3L), nsmall = 3L)
publish("Several cohorts", c(
  "**The next cohort.** Over", length(unlist(sets)), "tasks of three or more cohorts,",
  "`hdlss(cohorts = )` states an error of", figure("stated"), "and has", figure("true"), "in a",
  "cohort outside the fit. With `batches` it states", figure("batches, stated"), "and has",
  paste0(figure("batches, true"), "."), "After ComBat, an elastic net has", figure("elastic net"),
  "and a random forest", paste0(figure("random forest"), ".")
), c(
  "`make accuracy`. Balanced errors, with each cohort in turn outside the fit, and adapted to",
  "without its labels. \"Covered\" is by the 90% interval, widened by the test's own noise. The",
  "peers and `batches` get logs; the peers all the cohorts, with the new one, after",
  "`sva::ComBat()`. The panel has ten features. The prior spread of 0.2 was chosen with both sets",
  "of tasks in view."
), round(rbind(
  found$unseen, `**unseen tasks**` = mean_row(found$unseen),
  `**design tasks**` = mean_row(found$design), `**all tasks**` = all
), 3L))

# Labels are shuffled within each cohort, and a group's samples of one class together.
shuffled <- function(one) {
  cell <- if (is.null(one$group)) seq_along(one$y) else match(
    paste(one$group, one$y), paste(one$group, one$y)
  )
  first <- unique(cell)
  one$y <- one$y[sample(first)][match(cell, first)]
  one
}

claims <- function(all) {
  study <- pooled(lapply(all, shuffled))
  fit <- fitted_to(study, cohorts = study$cohort)
  by_folds <- quietly(cv_correct(
    study$logs, study$y, "distance", folds = study$cohort, groups = study$group
  ))
  test <- shuffled(all[[1L]])
  trained <- fitted_to(shuffled(all[[2L]]))
  against <- quietly(evaluate(
    adapted_to(trained, test), test$x, test$y, groups = test$group,
    against = if (nlevels(test$y) == 2L) unname(test$logs[, which.max(apply(test$logs, 2L, sd))])
  ))$against
  c(
    beats_chance = fit$beats_chance,
    `interval under chance` = fit$next_cohort[["upper"]] < 1 - 1 / nlevels(study$y),
    `a cohort's verdict` = mean(fit$by_cohort$verdict %in% c("signal", "shifted")),
    `any q under 0.05` = any(tidy(fit)$q_value < 0.05),
    `panel` = fitted_to(study, select_panel, sizes = 5, cohorts = study$cohort)$beats_chance,
    batches = fitted_to(
      replace(study, "x", study["logs"]), batches = study$cohort, prepare = "none"
    )$beats_chance,
    `own folds` = by_folds$beats_chance, against = c(against$p_value, NA)[[1L]] < 0.05
  )
}

runs <- 25L
null <- over_runs(file.path("cohorts", cohort_tasks("cohorts")), runs, function(task) {
  all <- task_cohorts(task)
  function(run) claims(all)
})
publish("Several cohorts without a signal", c(
  "`make accuracy`. How often each claim of a signal is made, in", runs, "shuffles of the labels",
  "within the cohorts of each of", nrow(null), "tasks, some of two cohorts and some with groups.",
  "\"Batches\" and \"own folds\" are `beats_chance` with the cohorts as those. \"Against\" is a",
  "p-value under 0.05 beside the most variable feature."
), round(
  rbind(mean = colMeans(null, na.rm = TRUE), `worst task` = apply(null, 2L, max, na.rm = TRUE)), 3L
))

cost <- function(count, size, width) {
  set.seed(1)
  y <- gl(2L, 1L, count * size)
  cohort <- gl(count, size)
  x <- matrix(rnorm(length(y) * width), length(y)) + outer(as.integer(y), seq_len(width) <= 20L)
  fits <- list(function() hdlss(x, y, repeats = 1), function() hdlss(x, y, cohorts = cohort))
  times <- time_together(fits)
  peaks <- vapply(fits, extra_peak, 0)
  c(
    cohorts = count, samples = length(y), features = width,
    `times as long` = times[[2L]] / times[[1L]],
    `further copies` = diff(peaks) / (8 * length(x))
  )
}
publish("The cost of several cohorts", c(
  "`make accuracy`. `hdlss(cohorts = )` beside `hdlss(repeats = 1)` on the pooled data: its time,",
  "and its peak memory in copies of the data."
), round(
  t(mapply(cost, c(2L, 3L, 10L, 30L), c(100L, 100L, 30L, 10L), c(50000L, 20000L, 20000L, 20000L))),
  2L
))
