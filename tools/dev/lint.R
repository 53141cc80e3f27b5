# Lints all R code, and fails on any lint.

library(hdlss)
library(testthat)
# Scripts share functions through source(), which lintr cannot follow.
shared <- c(
  "tests/testthat/helper-*.R", "*/common.R", "bench/studies.R", "bench/peers.R",
  "bench/simulations.R"
)
for (file in Sys.glob(shared)) sys.source(file, globalenv())

folders <- c("R", "tests", "tools", "bench", "reproduce", "vignettes")
files <- c("README.Rmd", list.files(folders, "[.]R(md)?$", recursive = TRUE, full.names = TRUE))
files <- setdiff(files, "R/extendr-wrappers.R")
lints <- do.call(
  rbind, parallel::mclapply(files, function(file) as.data.frame(lintr::lint(file)), mc.cores = 2L)
)
writeLines(with(lints, sprintf("%s:%d: [%s] %s", filename, line_number, linter, message)))
cat(length(files), "files linted:", nrow(lints), "lints\n")
quit(status = nrow(lints) > 0L)
