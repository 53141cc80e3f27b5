# Writes the simulated study that the examples read.

set.seed(1)
patient <- rep(1:40, each = 2L)
diagnosis <- c("benign", "tumour")[1L + patient %% 2L]
genes <- matrix(rnorm(40L * 60L), 40L)[patient, ] + rnorm(80L * 60L, sd = 0.5) +
  rep(runif(60L, 5, 11), each = 80L) + outer(
    diagnosis == "tumour", rep(c(1.2, -1.2, 0), c(5L, 3L, 52L))
  )
colnames(genes) <- paste0("gene", 1:60)
patient <- paste0("P", patient)
table <- data.frame(sample = paste0(patient, c("a", "b")), patient, diagnosis, round(genes, 2L))
write.csv(table, "inst/extdata/biopsies.csv", row.names = FALSE, quote = FALSE)
