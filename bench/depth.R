# Sequencing depth, on the real studies of counts. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")

studies <- c(
  sapply(
    c("cervical_mirna", "platelet_rnaseq", "pickrell_sex", "gevers_cd_ileum", "kostic_crc_paired"),
    read_study, simplify = FALSE
  ),
  Filter(function(study) "log_cpm" %in% study$prepare, unseen_studies())
)
thinning <- c("downsample", "log_cpm")
fitted_with <- function(prepare, x, y, ...) {
  quietly(hdlss(x, y, ..., prepare = prepare, repeats = 1))
}

by_chance <- over_runs(names(studies), 20L, function(name) {
  x <- round(studies[[name]]$x)
  function(run) {
    y <- sample(gl(2L, 1L, nrow(x)))
    x[y == 1L, ] <- rbinom(sum(y == 1L) * ncol(x), x[y == 1L, ], 0.2)
    has_counts <- rowSums(x) > 0
    plain <- fitted_with("log_cpm", x[has_counts, ], y[has_counts])
    c(
      warned = "depth" %in% names(plain$warnings), log_cpm = mean(plain$error),
      downsample = mean(fitted_with(thinning, x[has_counts, ], y[has_counts])$error)
    )
  }
})
as_they_are <- do.call(rbind, in_parallel(names(studies), function(name) {
  study <- studies[[name]]
  fits <- lapply(list("log_cpm", thinning), fitted_with, study$x, study$y, study$group)
  medians <- tapply(rowSums(study$x), study$y, median)
  c(
    `true: ratio of depths` = max(medians) / min(medians),
    `true: warned` = "depth" %in% names(fits[[1L]]$warnings),
    `true: log_cpm` = mean(fits[[1L]]$error), `true: downsample` = mean(fits[[2L]]$error)
  )
}))
publish("Sequencing depth", c(
  "`make accuracy`. The first three columns are means over 20 runs with random labels, in which",
  "one class is thinned fivefold: how often that is warned of, and the error that `hdlss()`",
  "states. It should be 0.5. The others are of the true labels and counts."
), round(cbind(by_chance, as_they_are), 2L))
