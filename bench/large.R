# Memory on data that are sparse, or larger than the memory allowed. Run it with `make large`; Linux only.
# Each case runs in a fresh process, which this script starts with the case's name and a file.

library(hdlss)
source("bench/common.R")

timed <- function(run) system.time(run())[["elapsed"]]

sparse_case <- function(file) {
  load_floor()
  set.seed(1)
  size <- 20000L
  stored <- size %/% 20L
  # A stored value in every twenty genes, at a random place, makes exactly 5%.
  genes <- as.integer(20L * (seq_len(stored) - 1L) + floor(20 * runif(size * stored)))
  y <- gl(3L, 1L, size)
  values <- rpois(length(genes), 1 + (genes < 600L & genes %% 3L + 1L == rep(as.integer(y), each = stored))) + 1
  loadNamespace("Matrix")
  counts <- methods::new("dgCMatrix", i = genes, p = stored * 0:size, x = values, Dim = c(size, size))
  cells <- SingleCellExperiment::SingleCellExperiment(list(counts = counts))
  fit <- geomclass(cells, y)
  calls <- list(
    `geomclass()` = function() geomclass(cells, y), `predict()` = function() predict(fit, cells),
    `nacc(calibrate = FALSE)` = function() nacc(cells, y, calibrate = FALSE), `nacc()` = function() nacc(cells, y),
    `spikeclass()` = function() spikeclass(cells, y)
  )
  seconds <- NULL
  do.call(rbind, Map(function(call, run) {
    peak <- extra_peak(function() seconds <<- timed(run))
    data.frame(data = "sparse, 20,000 x 20,000", call, seconds, MB = peak / 1e6, of = "beyond the data", limit = 1000)
  }, names(calls), calls))
}

write_case <- function(file) {
  sink <- HDF5Array::HDF5RealizationSink(c(500000L, 500L), filepath = file, name = "x", level = 0L)
  grid <- DelayedArray::RegularArrayGrid(dim(sink), c(dim(sink)[[1L]], DelayedArray::chunkdim(sink)[[2L]]))
  for (block in as.list(grid)) {
    DelayedArray::write_block(sink, block, matrix(runif(length(block)), nrow(block)))
  }
  DelayedArray::close(sink)
}

file_case <- function(file) {
  x <- DelayedArray::t(HDF5Array::HDF5Array(file, "x"))
  y <- gl(3L, 1L, nrow(x))
  data <- paste0("HDF5, 500 x 500,000, ", round(file.size(file) / 1e9, 1L), " GB")
  do.call(rbind, Map(function(call, run) {
    seconds <- timed(function() run(x, y))
    data.frame(data, call, seconds, MB = resident("VmHWM") / 1e6, of = "the whole process", limit = 600)
  }, c("geomclass()", "error_hyf()"), list(geomclass, error_hyf)))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments)) {
  saveRDS(get(arguments[[1L]])(arguments[[2L]]), arguments[[3L]])
} else {
  file <- tempfile(fileext = ".h5")
  rows <- lapply(c("sparse_case", "write_case", "file_case"), function(case) {
    result <- tempfile()
    stopifnot(system2(file.path(R.home("bin"), "Rscript"), c("bench/large.R", case, file, result)) == 0L)
    readRDS(result)
  })
  table <- do.call(rbind, rows[-2L])
  table[c("seconds", "MB")] <- list(round(table$seconds, 1L), round(table$MB))
  publish("Large data", c(
    "`make large`. Peak resident memory. The sparse data are a `SingleCellExperiment` at 5% density.",
    "Their features are independent, which is the slowest case for `nacc()`: its criterion is then nearly flat.", ""
  ), `rownames<-`(table, NULL))
}
