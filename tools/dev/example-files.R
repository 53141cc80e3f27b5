# Writes the simulated study of the examples: a table of counts, and its sample sheet.
set.seed(1)
patient <- rep(1:24, each = 2)
is_ill <- patient %% 2 == 0
level <- exp(rnorm(300, 3.5, 2))
effect <- outer(is_ill, c(rep(c(0.7, -0.7), 8), numeric(284)))
own <- matrix(rnorm(24 * 300, sd = 0.3), 24)[patient, ]
means <- outer(runif(48, 0.6, 1.6), level) * exp(effect + own)
counts <- matrix(rnbinom(length(means), mu = means, size = 12), 48)[, sample(300)]
rownames(counts) <- sprintf("S%02d", 1:48)
table <- data.frame(gene_id = sprintf("G%05d", 1:300), symbol = paste0("SYM", 1:300), t(counts))
sheet <- data.frame(
  sample = rownames(counts), patient = sprintf("P%02d", patient),
  condition = ifelse(is_ill, "tumour", "normal"), age = sample(35:80, 24)[patient]
)
write.csv(table, "inst/extdata/counts.csv", row.names = FALSE, quote = FALSE)
write.csv(sheet[order(sheet$age), ], "inst/extdata/samples.csv", row.names = FALSE, quote = FALSE)
