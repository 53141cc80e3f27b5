# The package's main job, on the leukemia study in Bioconductor's ALL package.

suppressPackageStartupMessages(library(Biobase))
library(hdlss)
data("ALL", package = "ALL")

show_task <- function(title, study, label) {
  cat("\n==== ", title, " ====\n\n", sep = "")
  # Every sixth sample is held out.
  held_out <- seq_len(ncol(study)) %% 6L == 0L
  train <- study[, !held_out]
  test <- study[, held_out]

  distance <- geomclass(train, label, rule = "distance")
  spike <- spikeclass(train, label)
  print(distance)
  cat("\nHeld-out samples:\n")
  print(data.frame(
    truth = test[[label]], distance = predict(distance, test), spike = predict(spike, test),
    spike_probability = round(apply(predict(spike, test, type = "prob"), 1L, max), 2L)
  ))
  for (result in list(error_hyf(train, label), compare_rules(train, label))) {
    cat("\n")
    print(result)
  }
}

leukemia <- ALL
leukemia$lineage <- substr(leukemia$BT, 1L, 1L)
show_task("B-cell against T-cell", leukemia, "lineage")

is_compared <- leukemia$lineage == "B" & leukemia$mol.biol %in% c("BCR/ABL", "NEG")
show_task("BCR/ABL against NEG, among the B-cell leukemias", leukemia[, is_compared], "mol.biol")
