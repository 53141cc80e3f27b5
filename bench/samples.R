# How often odd samples and moved cohorts are found, and how often sound ones are blamed.
# `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
sets <- list(`the twenty` = twenty_studies(), unseen = unseen_studies())

# What can happen to one sample; NULL where it cannot.
sample_faults <- function(x, prepare) {
  is_counts <- "log_counts" %in% prepare
  is_small <- max(x, na.rm = TRUE) < 30
  list(
    `a failed sample, all at the lowest value` = function(one) 0 * one + min(x, na.rm = TRUE),
    `a sample that was not logged` = if (is_small) function(one) 2^one,
    `a sample that was logged by mistake` = if (!is_small) function(one) log2(1 + pmax(one, 0)),
    `a library with 1/200 of its reads` = if (is_counts) {
      function(one) rbinom(length(one), round(one), 1 / 200)
    }
  )
}

# `steps` moves each feature by that many of its deviations, after any logs.
moved <- function(test, train, steps) {
  is_logged <- any(startsWith(c(train$prepare, ""), "log"))
  deviations <- apply(if (is_logged) log(1 + train$x) else train$x, 2L, sd, na.rm = TRUE)
  steps <- steps * replace(deviations, is.na(deviations), 0)
  if (is_logged) pmax(t((1 + t(test)) * exp(steps)) - 1, 0) else t(t(test) + steps)
}

one_split <- function(seed, study) {
  split <- split_study(study, seed)
  train <- split$train
  test <- split$test$x
  fit <- quietly(hdlss(train$x, train$y, train$group, repeats = 1L))
  train$prepare <- fit$prepare
  is_named <- function(fault) {
    found <- function() {
      twenty <- test[head(sample(nrow(test)), 20L), ]
      twenty[1L, ] <- fault(twenty[1L, ])
      # A sample without any reads gets no prediction, and a warning of that.
      first <- quietly(augment(fit, twenty))[1L, ]
      is.na(first$predicted) || first$odd
    }
    if (is.null(fault)) NA else mean(replicate(5L, found()))
  }
  warns <- function(x, class = "hdlss_scale") {
    is_raised <- FALSE
    note <- function(warning) is_raised <<- is_raised || inherits(warning, class)
    quietly(withCallingHandlers(predict(fit, x), warning = note))
    is_raised
  }
  sound <- quietly(augment(fit, test))$odd %in% FALSE
  along <- replace(numeric(ncol(test)), fit$features, sign(coef(fit)[, 1L]))
  c(
    `clean: new samples called odd` = mean(!sound),
    `clean: training samples called odd` = mean(augment(fit)$odd),
    `clean: the other new samples, as a cohort` = warns(test[sound, ]),
    `clean: one class of those` = warns(test[sound & split$test$y == train$y[[1L]], ]),
    `clean: single features called moved` = warns(test[sound, ], "hdlss_moved_features"),
    vapply(sample_faults(train$x, train$prepare), is_named, 0),
    quietly(c(
      `a cohort with each feature moved, by 1 deviation on average` =
        warns(moved(test[sound, ], train, rnorm(ncol(test)))),
      `a cohort with its features numbered anew` =
        warns(`colnames<-`(test[sound, sample(ncol(test))], colnames(test))),
      `a cohort with its three leading features moved by 3 deviations` =
        warns(moved(test[sound, ], train, 3 * seq_len(ncol(test)) %in% head(fit$features, 3L))),
      `a cohort moved by half a deviation along the rule` =
        warns(moved(test[sound, ], train, along / 2))
    ))
  )
}

rates <- lapply(sets, function(studies) {
  simplify2array(in_parallel(names(studies), function(name) {
    rowMeans(sapply(1:5, one_split, studies[[name]]))
  }))
})
all <- do.call(cbind, rates)
exceptions <- vapply(rownames(all), function(case) {
  is_exception <- if (startsWith(case, "clean")) all[case, ] > 0.02 else all[case, ] < 0.5
  toString(colnames(all)[which(is_exception)])
}, "")
publish("Odd samples and moved cohorts", c(
  "`make accuracy`. The share that `hdlss()` warns of, over 5 splits of each study. A faulty",
  "sample is one among twenty, or among all the test samples if fewer. The thresholds were set",
  "with the twenty studies in view. The last column names the studies where over 2% of the clean",
  "cases are blamed, or most of the faulty ones are missed."
), data.frame(
  round(cbind(sapply(rates, rowMeans, na.rm = TRUE), all = rowMeans(all, na.rm = TRUE)), 3L),
  exceptions, check.names = FALSE
))
