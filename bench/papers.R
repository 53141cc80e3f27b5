# Whether the papers' functions keep their promises on real studies. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")

# These functions transform nothing unasked, so they get logs. Each group gives one sample.
single_samples <- function(study) {
  rows <- if (is.null(study$group)) seq_along(study$y) else withr::with_seed(1, {
    vapply(
      split(seq_along(study$y), study$group), function(own) own[sample.int(length(own), 1L)], 0L
    )
  })
  part <- prepare_split(list(train = study_part(study, sort(rows))))$train
  c(part[c("x", "y")], kind = study$kind)
}
isolet <- paper_data("isolet")
of_letters <- function(name) {
  rows <- isolet$y %in% levels(isolet$y)[match(strsplit(name, "")[[1L]], LETTERS)]
  list(x = isolet$x[rows, ], y = droplevels(isolet$y[rows]))
}
studies <- lapply(twenty_studies(), single_samples)
letter_sets <- c(
  "AB", "BD", "BV", "CZ", "EP", "FS", "GT", "HX", "IR", "JK", "LO", "MN", "PT", "QU", "WY", "AJK",
  "BDE", "FLS", "MNO", "CHRW"
)
with_at_least <- function(size, tasks) Filter(function(task) min(table(task$y)) >= size, tasks)
tasks <- with_at_least(17L, c(studies, sapply(letter_sets, of_letters, simplify = FALSE)))
is_pair <- vapply(tasks, function(task) nlevels(task$y) == 2L, NA)
is_study <- names(tasks) %in% names(studies)
unless_refused <- function(work) tryCatch(quietly(work), hdlss_error = function(error) NULL)
error_of <- function(fit, test) {
  balanced(quietly(predict(fit, test$x, force = TRUE)) != test$y, test$y)
}
pilot_of <- function(task, size = 12L) study_part(task, draw_rows(task, size))

# A plan that asks for more than a study has is tested on all that it has, less 5 of each class.
attained <- function(task, pilot, plan) {
  sizes <- pmin(plan$n, table(task$y) - 5L)
  more <- Map(function(rows, size) {
    rows <- setdiff(rows, pilot)
    rows[sample.int(length(rows), size - 12L)]
  }, split(seq_along(task$y), task$y), sizes)
  rows <- c(pilot, unlist(more))
  error_of(quietly(mrac(task$x[rows, ], task$y[rows], plan)), study_part(task, -rows))
}

plans <- over_runs(names(tasks), 60L, function(name) {
  task <- tasks[[name]]
  whole <- mean(quietly(cv_correct(task$x, task$y, method = "loo"))$error)
  function(run) {
    pilot <- draw_rows(task, 12L)
    c(whole = whole, sapply(c(printed = TRUE, checked = FALSE), function(published) {
      plan <- unless_refused(
        mrac_sample_size(task$x[pilot, ], task$y[pilot], 0.1, published = published)
      )
      if (isTRUE(plan$reachable)) c(1, attained(task, pilot, plan)) else c(0, 0)
    }))
  }
})
plan_row <- function(rows) {
  sums <- colSums(plans[rows, -1L, drop = FALSE])
  c(
    sum(rows), sums[[1L]] / sum(rows), sums[[2L]] / sums[[1L]], sums[[3L]] / sum(rows),
    sums[[4L]] / sums[[3L]]
  )
}
holds <- plans[, 3L] / plans[, 2L] <= 0.12 & plans[, 2L] > 0
publish("Plans of mrac_sample_size()", c(
  "`make accuracy`. Plans for an error of 0.1, from 60 pilots of 12 a class of each task: those",
  "of the twenty studies with 17 independent samples in every class, as logs, and sets of",
  "ISOLET's letters. A plan that asks for more than a task has is tested on all that it has. No",
  "size will do where leave-one-out on the whole task errs in over 0.15. The check's constants",
  "were chosen with such tasks in view."
), `colnames<-`(round(rbind(
  `all tasks` = plan_row(!logical(nrow(plans))), `the studies among them` = plan_row(is_study),
  `where no size will do` = plan_row(plans[, "whole"] > 0.15),
  `where the printed plan attains 0.12` = plan_row(holds)
), 3L), c("tasks", "printed: plans made", "their error", "checked: plans made", "their error")))

bounds <- t(sapply(tasks, function(task) {
  estimates <- function(...) mean(quietly(error_bound(task$x, task$y, ...))$error)
  loo <- mean(quietly(cv_correct(task$x, task$y, method = "loo"))$error)
  c(`leave-one-out` = loo, `error_bound()` = estimates(), printed = estimates(published = TRUE))
}))
bounds <- cbind(bounds, `mean distance from leave-one-out` = abs(bounds[, 2L] - bounds[, 1L]))

# The truth is the mean test error of 20 fits of that size.
projections <- over_runs(names(with_at_least(30L, tasks)), 60L, function(name) {
  task <- tasks[[name]]
  size <- min(table(task$y) - 6L, 48L)
  truth <- mean(replicate(20L, {
    rows <- draw_rows(task, size)
    error_of(quietly(geomclass(task$x[rows, ], task$y[rows], "distance")), study_part(task, -rows))
  }))
  function(run) {
    pilot <- pilot_of(task)
    found <- quietly(error_hyf(pilot$x, pilot$y, n = size))
    limits <- colMeans(found$interval)
    covers <- limits[[1L]] <= truth && truth <= limits[[2L]]
    c(
      truth = truth, projected = mean(found$error), covers = covers, width = unname(diff(limits)),
      `covers, without a warning` = if (is.null(found$unseen)) covers else NA
    )
  }
})

confidence <- over_runs(names(with_at_least(40L, tasks[is_pair])), 200L, function(name) {
  task <- tasks[[name]]
  function(run) {
    rows <- draw_rows(task, 20L)
    class <- levels(task$y)[[1L + run %% 2L]]
    test <- study_part(task, -rows)
    unlist(lapply(c(tolerance = "tolerance", normal = "normal"), function(method) {
      fit <- quietly(eddr(task$x[rows, ], task$y[rows], 0.2, 0.95, class, method))
      errors <- tapply(quietly(predict(fit, test$x, force = TRUE)) != test$y, test$y, mean)
      c(holds = errors[[class]] <= 0.2, price = mean(errors[names(errors) != class]))
    }))
  }
})

by_source <- function(table) {
  is_own <- rownames(table) %in% names(studies)
  rbind(
    studies = colMeans(table[is_own, ], na.rm = TRUE),
    letters = colMeans(table[!is_own, ], na.rm = TRUE)
  )
}
publish(
  "The papers' estimates on real data",
  "`make accuracy`, on the tasks of the plans. The geometric rule's balanced error on all samples.",
  round(rbind(by_source(bounds[is_pair, ]), `more classes` = colMeans(bounds[!is_pair, ])), 3L),
  c(
    "`error_hyf(n = )` from 60 pilots of 12 a class, for up to 48 a class, and its 90% interval.",
    "The interval was designed with these tasks in view."
  ),
  round(by_source(projections), 3L),
  c(
    "How often an error of 0.2 holds in the test samples, when `eddr()` is asked for that with a",
    "confidence of 0.95, from 20 a class; and the other class's error. The test's own noise counts",
    "against it. `\"normal\"` is the paper's method."
  ),
  round(rbind(by_source(confidence), `worst task` = apply(confidence, 2L, min) * c(1, NA)), 3L)
)

rules <- list(
  geometric = geomclass, distance = function(...) geomclass(..., rule = "distance"), nacc = nacc,
  fair = function(...) nacc(..., ranking = "fair"), spike = spikeclass,
  blend = function(...) hdlss(..., prepare = "none", repeats = 1),
  panel = function(...) select_panel(..., prepare = "none", repeats = 1)
)
scored <- with_at_least(8L, c(studies, tasks[!is_study]))
losses <- over_runs(names(scored), 20L, function(name) {
  function(run) {
    split <- split_study(scored[[name]], run, if (run %% 2L == 0L) 12L else 60L)
    test <- split$test
    c(sapply(rules, function(rule) {
      fit <- quietly(rule(split$train$x, split$train$y))
      chances <- quietly(predict(fit, test$x, "prob", force = TRUE))
      loss <- balanced(-log(chances[cbind(seq_along(test$y), test$y)]), test$y)
      c(loss - log(nlevels(test$y)), judge(chances, test$y)[["error"]])
    }))
  }
})
excess <- losses[, c(TRUE, FALSE)]
is_array <- vapply(scored, function(task) identical(task$kind, "microarray"), NA)
publish("Log loss of each rule", c(
  "`make accuracy`. The balanced log loss less that of guessing, over 20 splits of each of",
  length(scored), "tasks, with up to 12 or 60 training samples a class; and the balanced error."
), `colnames<-`(round(rbind(
  `mean excess` = colMeans(excess), `in the worst task` = apply(excess, 2L, max),
  `error on the microarrays` = colMeans(losses[is_array, c(FALSE, TRUE)])
), 3L), names(rules)))
