# The quick test for any signal, beside the default. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")

sets <- list(unseen = unseen_studies(), twenty = twenty_studies())
studies <- do.call(c, unname(sets))
is_large <- function(study) min(table(study$y)) > 10L && is.null(study$group)
draws <- 20L
found <- over_runs(names(Filter(is_large, studies)), draws, function(name) {
  function(run) {
    part <- study_part(studies[[name]], draw_rows(studies[[name]], 10L))
    rejects <- function(...) {
      quietly(permutation_test(part$x, part$y, ...))$p_value <= 0.05
    }
    c(`any signal` = rejects(statistic = "signal"), `the blend's error` = rejects())
  }
})
of_set <- function(set) colMeans(found[rownames(found) %in% names(set), ])
publish("The test for any signal", c(
  "`make accuracy`. How often `permutation_test()` rejects at 5%, in", draws,
  "draws of 10 samples a",
  "class from each of", nrow(found), "real studies without groups. The standard error of the",
  "difference, over the studies, is",
  paste0(round(sd(found[, 1L] - found[, 2L]) / sqrt(nrow(found)), 3L), ".")
), round(rbind(t(sapply(sets, of_set)), all = colMeans(found)), 3L))
