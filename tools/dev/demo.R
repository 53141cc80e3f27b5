# A tour of the leukemia study in Bioconductor's ALL package, which ends in a report.

tour <- expression(
  library(hdlss),
  data("ALL", package = "ALL"),
  study <- ALL[, startsWith(as.character(ALL$BT), "B") & ALL$mol.biol %in% c("BCR/ABL", "NEG")],
  train <- study[, -(1:3)],
  (fit <- hdlss(train, "mol.biol")),
  round(predict(fit, study[, 1:3], type = "prob"), 2),
  (capped <- cap_error(fit, alpha = 0.1, protect = "BCR/ABL")),
  set.seed(1),
  (curve <- learning_curve(train, "mol.biol", target = 0.1)),
  page <- write_report(fit, ".build/report.html", capped, curve, title = "BCR/ABL")
)
suppressPackageStartupMessages(library(Biobase))
source(exprs = tour, echo = TRUE, max.deparse.length = Inf, width.cutoff = 100L)
cat("\nA page for the co-authors is in ", normalizePath(page), "\n", sep = "")
