# Whether the steps that are learnt once for a study flatter its error. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")

twenty <- twenty_studies()
cases <- list(
  log_counts = list("cervical_mirna", "log_counts"), log_cpm = list("gevers_cd_ileum", "log_cpm"),
  downsample = list("kostic_crc_paired", c("downsample", "log_counts")),
  log_abundance = list("gevers_cd_ileum", "log_abundance"),
  impute = list("ad_csf_proteomics", c("log", "impute")),
  impute_low = list("ad_csf_proteomics", c("log", "impute_low"))
)
runs <- 400L
found <- over_runs(names(cases), runs, function(name) {
  all <- twenty[[cases[[name]][[1L]]]]$x
  steps <- cases[[name]][[2L]]
  if (name == "log_abundance") all <- all / rowSums(all)
  y <- gl(2L, 10L)
  function(run) {
    x <- all[sample(nrow(all), length(y)), ]
    errors <- vapply(list(hdlss = hdlss, spike = spikeclass), function(train) {
      fit <- function(x, y) train(x, y, groups = seq_along(y), prepare = steps)
      fold <- seq_along(y) %% 5L
      calls <- unsplit(lapply(0:4, function(out) {
        model <- quietly(fit(x[fold != out, ], y[fold != out]))
        quietly(predict(model, x[fold == out, ], force = TRUE))
      }), fold)
      shared <- quietly(cv_correct(
        x, y, if (identical(train, hdlss)) "blend" else "spike", folds = fold, prepare = steps
      ))
      c(mean(shared$error), mean(calls != y, na.rm = TRUE))
    }, numeric(2L))
    difference <- errors[1L, ] - errors[2L, ]
    c(once = mean(errors[1L, ]), each = mean(errors[2L, ]), square = mean(difference)^2)
  }
})
difference <- found[, "once"] - found[, "each"]
publish("Steps that folds share", sprintf(
  "Learning a step once for the whole study moves the error on noise by at most %.4f.",
  max(abs(difference))
), c(
  "`make accuracy`. The five-fold error of the blend and the spike rule, averaged, in", runs,
  "draws of 20 real samples with random labels: with the step learnt once, and with models that",
  "were fitted to each training part alone."
), round(cbind(
  `learnt once` = found[, "once"], `in each fold` = found[, "each"], difference,
  `its standard error` = sqrt((found[, "square"] - difference^2) / runs)
), 4L))
