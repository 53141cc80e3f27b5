# The four answers, on the leukemia study in Bioconductor's ALL package.

suppressPackageStartupMessages(library(Biobase))
library(hdlss)
data("ALL", package = "ALL")
study <- ALL[, startsWith(as.character(ALL$BT), "B") & ALL$mol.biol %in% c("BCR/ABL", "NEG")]
is_new <- seq_len(ncol(study)) %% 8L == 0L
train <- study[, !is_new]
new <- study[, is_new]

answer <- function(question, result) {
  cat("\n==== ", question, " ====\n\n", sep = "")
  print(result)
}

fit <- hdlss(train, "mol.biol")
answer("How often will it be wrong?", fit)
answer("Which class is each new sample?", data.frame(
  truth = new$mol.biol, predicted = predict(fit, new),
  probability = round(apply(predict(fit, new, type = "prob"), 1L, max), 2L)
))
answer("Can I cap the error that matters?", cap_error(fit, alpha = 0.1, protect = "BCR/ABL"))
set.seed(1)
answer("How many samples do I need?", learning_curve(train, "mol.biol", target = 0.1))
