# The confidence that eddr() attains, with equal and unequal classes. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("tests/testthat/helper-cutoffs.R")

cases <- list(
  `64 features, 32 and 32 samples` = list(64, c(32, 32), 0),
  `128 correlated features, 20 and 80` = list(128, c(20, 80), 0.5),
  `64 correlated features, 60 and 15` = list(64, c(60, 15), 0.2)
)
attained <- do.call(rbind, in_parallel(names(cases), function(name) {
  vapply(c(tolerance = "tolerance", normal = "normal"), function(method) {
    errors <- do.call(true_errors, c(cases[[name]], 4000, confidence = 0.95, method = method))
    mean(errors <= 0.2)
  }, 0)
}))
stopifnot(attained[, "tolerance"] >= 0.94, attained[, "tolerance"] <= 0.99)

publish("Cut-offs of eddr()", c(
  "`make accuracy`. The share of 4,000 normal studies in which an error of 0.2 holds, when that is",
  "asked for with a confidence of 0.95. `\"normal\"` is the paper's method."
), round(attained, 3L))
