# How often sound test sets are refused, and sound samples get no class. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
sets <- list(`the twenty` = twenty_studies(), unseen = unseen_studies())

# Counts of cases and of those blamed, for the test samples of one split.
blame <- function(fit, test) {
  judged <- function(x) tryCatch(quietly(augment(fit, x)), hdlss_error = function(error) NULL)
  all <- judged(test$x)
  by_class <- lapply(
    split(seq_along(test$y), test$y), function(rows) judged(test$x[rows, , drop = FALSE])
  )
  rbind(
    `test sets refused` = c(1, is.null(all)),
    `those of one class refused` = c(length(by_class), sum(lengths(by_class) == 0L)),
    `samples withheld` = c(NROW(all), sum(is.na(all$predicted))),
    `samples odd, with a class` = c(NROW(all), sum(all$odd & !is.na(all$predicted)))
  )
}

shares <- function(studies, train, ...) {
  counts <- Reduce(`+`, in_parallel(names(studies), function(name) {
    Reduce(`+`, lapply(1:10, function(seed) {
      split <- split_study(studies[[name]], seed)
      part <- split$train
      fit <- tryCatch(
        quietly(train(part$x, part$y, groups = part$group, repeats = 1L, ...)),
        hdlss_error = function(error) NULL
      )
      if (is.null(fit)) 0 else blame(fit, split$test)
    }))
  }))
  counts[, 2L] / counts[, 1L]
}

table <- cbind(sapply(sets, shares, hdlss), sapply(sets, shares, select_panel, sizes = 10))
colnames(table)[3:4] <- paste0(colnames(table)[3:4], ", panel of ten")
publish("Sound samples", c(
  "`make accuracy`. The test samples of 10 splits of each study, as published. The thresholds",
  "were set with the twenty studies in view. Faulty samples are in [The hurried",
  "user](#the-hurried-user)."
), round(table, 4L))
