# Runs the README's example, on the leukemia study in Bioconductor's ALL package.

readme <- readLines("README.Rmd")
start <- match("```{r example}", readme)
example <- readme[-seq_len(start)]
example <- example[seq_len(match("```", example) - 1L)]
suppressPackageStartupMessages(library(Biobase))
source(textConnection(example), echo = TRUE, max.deparse.length = Inf, keep.source = TRUE)

page <- write_report(fit, file.path(".build", "report.html"), capped, curve, title = "BCR/ABL")
cat("\nA page for the co-authors is in ", normalizePath(page), "\n", sep = "")
