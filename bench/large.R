# Memory on data that are sparse, or larger than the memory allowed. Run it with `make large`; Linux
# only. Each case runs in a fresh process, which this script starts with the case's name and a file.

library(hdlss)
source("bench/common.R")

timed <- function(run) system.time(run())[["elapsed"]]

sparse_case <- function(file) {
  set.seed(1)
  size <- 20000L
  stored <- size %/% 20L
  # A stored value in every twenty genes, at a random place, makes exactly 5%.
  genes <- as.integer(20L * (seq_len(stored) - 1L) + floor(20 * runif(size * stored)))
  y <- gl(3L, 1L, size)
  values <- rpois(
    length(genes), 1 + (genes < 600L & genes %% 3L + 1L == rep(as.integer(y), each = stored))
  ) + 1
  loadNamespace("Matrix")
  counts <- methods::new(
    "dgCMatrix", i = genes, p = stored * 0:size, x = values, Dim = c(size, size)
  )
  cells <- SingleCellExperiment::SingleCellExperiment(list(counts = counts))
  fit <- geomclass(cells, y)
  calls <- list(
    `geomclass()` = function() geomclass(cells, y), `predict()` = function() predict(fit, cells),
    `nacc()` = function() nacc(cells, y),
    `spikeclass()` = function() spikeclass(cells, y)
  )
  seconds <- NULL
  do.call(rbind, Map(function(call, run) {
    peak <- extra_peak(function() seconds <<- timed(run))
    data.frame(
      data = "sparse, 20,000 x 20,000", call, seconds, MB = peak / 1e6, of = "beyond the data"
    )
  }, names(calls), calls))
}

write_case <- function(file) {
  sink <- HDF5Array::HDF5RealizationSink(c(500000L, 500L), filepath = file, name = "x", level = 0L)
  grid <- DelayedArray::RegularArrayGrid(
    dim(sink), c(dim(sink)[[1L]], DelayedArray::chunkdim(sink)[[2L]])
  )
  for (block in as.list(grid)) {
    DelayedArray::write_block(sink, block, matrix(runif(length(block)), nrow(block)))
  }
  DelayedArray::close(sink)
}

file_case <- function(file) {
  x <- t(HDF5Array::HDF5Array(file, "x"))
  y <- gl(3L, 1L, nrow(x))
  data <- paste0("HDF5, 500 x 500,000, ", round(file.size(file) / 1e9, 1L), " GB")
  do.call(rbind, Map(function(call, run) {
    seconds <- timed(function() run(x, y))
    data.frame(
      data, call, seconds, MB = resident("VmHWM") / 1e6, of = "the whole process"
    )
  }, c("geomclass()", "error_hyf()"), list(geomclass, error_hyf)))
}

# The first samples of the file are the training set, and then cohorts of growing size.
adapt_case <- function(file) {
  x <- t(HDF5Array::HDF5Array(file, "x"))
  fit <- hdlss(as.matrix(x[1:12, ]), gl(2L, 6L), repeats = 1)
  do.call(rbind, lapply(c(125L, 500L), function(size) {
    seconds <- NULL
    peak <- extra_peak(function() seconds <<- timed(function() adapt_classifier(fit, x[1:size, ])))
    data <- paste0("HDF5, ", size, " x 500,000")
    data.frame(data, call = "adapt_classifier()", seconds, MB = peak / 1e6, of = "beyond the model")
  }))
}

# geomclass() beside the simplest pass over the file, for each way to chunk it, at two sizes.
layout_case <- function(file) {
  set.seed(1)
  genes <- 20000L
  ratios <- sapply(c(`1,000 samples` = 1000L, `2,000 samples` = 2000L), function(samples) {
    counts <- matrix(rpois(genes * samples, 2), genes)
    y <- gl(3L, 1L, samples)
    chunks <- list(
      `by sample` = c(genes, 1L), `by feature` = c(1L, samples), square = c(200L, 200L)
    )
    vapply(chunks, function(chunk) {
      stored <- HDF5Array::writeHDF5Array(
        counts, withr::local_tempfile(), "x", chunkdim = chunk, level = 1L
      )
      times <- time_together(rounds = 3L, list(
        function() DelayedArray::colSums(stored), function() geomclass(t(stored), y)
      ))
      times[[2L]] / times[[1L]]
    }, 0)
  })
  round(ratios, 1L)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments)) {
  saveRDS(get(arguments[[1L]])(arguments[[2L]]), arguments[[3L]])
} else {
  file <- tempfile(fileext = ".h5")
  cases <- c("sparse_case", "write_case", "file_case", "adapt_case", "layout_case")
  results <- sapply(cases, simplify = FALSE, function(case) {
    result <- tempfile()
    command <- c("bench/large.R", case, file, result)
    stopifnot(system2(file.path(R.home("bin"), "Rscript"), command) == 0L)
    readRDS(result)
  })
  table <- rbind(results$sparse_case, results$file_case, results$adapt_case)
  table[c("seconds", "MB")] <- list(round(table$seconds, 1L), round(table$MB))
  publish("Large data", c(
    "`make large`. Peak resident memory. The sparse data are a `SingleCellExperiment` at 5%",
    "density. `nacc()` is slow there: it fits six times, five of them for its probabilities, which",
    "`calibrate = FALSE` spares, and with independent features its exact search rules out little."
  ), `rownames<-`(table, NULL))
  publish("HDF5 layouts", paste(
    "`make large`. The time of `geomclass()` over that of `DelayedArray::colSums()`, which is",
    "linear in the size, on compressed counts of 20,000 genes in each kind of chunk."
  ), results$layout_case)
}
