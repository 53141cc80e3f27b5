# Whether intervals, probabilities and caps keep their word, in simulations and in small
# subsamples of the larger studies. No constant was chosen on these draws. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/simulations.R")

# Whether the intervals of the classes, the balanced error and the AUC hold what the test shows,
# and their widths.
coverage <- function(result, scores, y) {
  errors <- tapply(max.col(-scores, "last") != as.integer(y), y, mean)
  limits <- confint(result)
  truth <- c(mean(errors), mean_auc(scores, y), errors)
  by_figure <- function(values) c(class = mean(values[-(1:2)]), values[1:2])
  c(
    covers = by_figure(limits[, 1L] <= truth & truth <= limits[, 2L]),
    width = by_figure(limits[, 2L] - limits[, 1L])
  )
}

# The protected class's error and the others', under a cap of 0.1 on the last class that takes one.
capped_errors <- function(fit, test) {
  protected <- tail(fit$classes[fit$sizes >= 9L], 1L)
  # Look-alikes count once, which may leave too few.
  capped <- if (length(protected)) {
    tryCatch(quietly(cap_error(fit, 0.1, protected)), hdlss_error = function(error) NULL)
  }
  if (is.null(capped)) {
    return(c(error = NA, price = NA))
  }
  found <- quietly(predict(capped, test$x, force = TRUE))
  errors <- tapply(found != test$y, test$y, mean)
  c(error = errors[[protected]], price = mean(errors[names(errors) != protected]))
}

one_fit <- function(train, test) {
  fit <- quietly(hdlss(train$x, train$y, train$group))
  once <- quietly(hdlss(train$x, train$y, train$group, repeats = 1L))
  probabilities <- quietly(predict(fit, test$x, type = "prob", force = TRUE))
  c(
    coverage(fit, quietly(predict(fit, test$x, type = "score", force = TRUE)), test$y),
    confidence = balanced(apply(probabilities, 1L, max), test$y),
    accuracy = 1 - judge(probabilities, test$y)[["error"]],
    cap = capped_errors(fit, test), once = capped_errors(once, test)
  )
}

set.seed(21)
signal <- settings(0.8)
noise <- settings(0)
simulated <- c(signal, setNames(noise, paste0(names(noise), ", no signal")))
large <- twenty_studies()[c(
  "gevers_cd_ileum", "kostic_crc_paired", "ad_csf_proteomics", "arcene", "breast_er_3platforms",
  "forages_nir"
)]
isolet <- paper_data("isolet")
large$`ISOLET's M and N` <- with(isolet, {
  rows <- as.integer(y) %in% 13:14
  list(x = x[rows, ], y = droplevels(y[rows]))
})

in_simulations <- over_runs(names(simulated), 150L, function(name) {
  setting <- simulated[[name]]
  test <- setting$draw(300L)
  function(run) one_fit(setting$draw(setting$sizes), test)
})
in_studies <- over_runs(names(large), 75L, function(name) {
  function(run) {
    rows <- draw_rows(large[[name]], c(10L, 20L, 30L)[[1L + run %% 3L]])
    one_fit(study_part(large[[name]], rows), study_part(large[[name]], -rows))
  }
})

all <- rbind(in_simulations, in_studies)
has_signal <- !endsWith(rownames(all), "no signal")
interval_table <- function(found) {
  shown <- sapply(c("class", "balanced_error", "auc"), function(figure) {
    columns <- paste0(c("covers.", "width."), figure)
    sprintf("%.2f (%.2f)", found[, columns[[1L]]], found[, columns[[2L]]])
  })
  `dimnames<-`(shown, list(rownames(found), c("a class's error", "balanced error", "AUC")))
}
covers <- all[, startsWith(colnames(all), "covers")]
publish(
  "Error bars",
  sprintf(
    paste(
      "The 95%% confidence intervals of `hdlss()` contain the true value in %.0f%% of small",
      "simulated and real studies, and in %.0f%% in the worst setting."
    ),
    100 * mean(covers), 100 * min(covers)
  ),
  c(
    "`make accuracy`. The share of intervals that hold the figure of the fitted classifier on test",
    "samples, and in brackets their mean width. A simulation has 300 features and 150 runs. A real",
    "study gives 75 subsamples of 10, 20 and 30 a class, and the rest of it is the test. The",
    "constants were chosen on other draws of such simulations, and of some of these studies."
  ),
  interval_table(rbind(all, `**mean**` = colMeans(all)))
)

parts <- list(
  simulations = names(signal), `real studies` = names(large), `no signal` = !has_signal
)
by_part <- t(sapply(parts, function(rows) colMeans(all[rows, ], na.rm = TRUE)))
publish(
  "Probabilities and caps in small studies",
  c(
    "`make accuracy`, on the runs above. Confidence is the mean probability of the predicted",
    "class, and should equal the accuracy. The cap is 0.1, and its price is the error of the other",
    "classes."
  ),
  `colnames<-`(
    round(by_part[, c(
      "confidence", "accuracy", "cap.error", "cap.price", "once.error", "once.price"
    )], 3L),
    c("confidence", "accuracy", "capped error", "price", "with `repeats = 1`", "its price")
  )
)

methods <- c("loo", "leave_two_out", "leave_lambda_out", "cutoff_shift", "plugin")
fisher <- setNames(methods, paste0("fisher, ", methods))
narrow <- population(0.55, shifted = 18L, features = 18L)
in_cv <- over_runs(c(names(fisher), "geometric", "spike"), 400L, function(name) {
  is_fisher <- name %in% names(fisher)
  draws <- if (is_fisher) list(list(sizes = 15L, draw = narrow)) else signal[1:7]
  tests <- lapply(draws, function(setting) setting$draw(300L))
  function(run) {
    at <- 1L + run %% length(draws)
    quietly(with(draws[[at]]$draw(draws[[at]]$sizes), {
      found <- switch(name,
        geometric = list(cv_correct(x, y), geomclass(x, y)),
        spike = list(cv_correct(x, y, "spike", folds = 5L), spikeclass(x, y, FALSE)),
        list(cv_correct(x, y, "fisher", fisher[[name]]), fisher_lda(x, y))
      )
      coverage(
        found[[1L]], predict(found[[2L]], tests[[at]]$x, type = "score", force = TRUE),
        tests[[at]]$y
      )
    }))
  }
})
publish("Error bars of cv_correct()", c(
  "`make accuracy`. As for `hdlss()`, over 400 runs. Fisher's rule has 15 samples a class and 18",
  "features. The geometric rule, by leave-two-out, and the spike rule, in five folds, take the",
  "simulations above in turn."
), interval_table(in_cv))
