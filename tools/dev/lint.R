# Lints all R code, and fails on any lint.

library(hdlss)
library(testthat)
# Scripts share functions through source(), which lintr cannot follow.
shared <- c(Sys.glob("tests/testthat/helper-*.R"), Sys.glob(file.path(c("bench", "reproduce", "vignettes"), "common.R")))
for (file in shared) sys.source(file, globalenv())

files <- list.files(c("R", "tests", "tools", "bench", "reproduce", "vignettes"), "[.]R(md)?$", recursive = TRUE, full.names = TRUE)
lints <- parallel::mclapply(setdiff(files, "R/extendr-wrappers.R"), lintr::lint, mc.cores = 2L)
for (found in Filter(length, lints)) print(found)
cat(length(lints), "files linted:", sum(lengths(lints)), "lints\n")
quit(status = sum(lengths(lints)) > 0L)
