# Making a DelayedMatrix readable by the core, for methods that go over the data many times.

# The view itself if it is in memory. Otherwise a copy: in memory if it is small, and else in a
# temporary file that lasts until the caller returns.
local_readable <- function(view, frame = parent.frame()) {
  if (view$storage != "delayed") {
    return(view)
  }
  if (as.double(view$n) * view$p <= block_length()) {
    copy <- in_memory(view)
  } else {
    path <- tempfile("hdlss")
    do.call(on.exit, list(call("unlink", path), add = TRUE), envir = frame)
    copy <- write_to_file(view, path)
  }
  copy$given <- view
  copy
}

as_given <- function(view) if (is.null(view[["given"]])) view else view[["given"]]

# The chunks' extent in samples and in features.
chunk_shape <- function(view) {
  chunk <- DelayedArray::chunkdim(view$values)
  if (length(chunk) != 2L) chunk <- c(1L, 1L)
  pmax(if (view$samples_in_columns) rev(chunk) else chunk, 1L)
}

# Bands of samples, and blocks of features within each, that follow the chunks: each is read once.
chunk_grid <- function(view) {
  chunk <- chunk_shape(view)
  widest <- min(view$p, max(chunk[[2L]], 32L))
  height <- min(view$n, max(block_length() %/% widest %/% chunk[[1L]], 1) * chunk[[1L]])
  width <- max(block_length() %/% height %/% chunk[[2L]], 1) * chunk[[2L]]
  list(bands = runs_of(view$n, height), blocks = runs_of(view$p, width))
}

write_to_file <- function(view, path) {
  failed <- function(condition) {
    abort(
      c("The temporary copy of the data cannot be written: ", conditionMessage(condition)),
      remedies$TemporaryFile
    )
  }
  connection <- tryCatch(file(path, "wb"), warning = failed)
  on.exit(close(connection))
  grid <- chunk_grid(view)
  for (band in grid$bands) {
    for (block in grid$blocks) {
      part <- in_memory(select_features(select_samples(view, band), block))
      values <- if (part$samples_in_columns) t(part$values) else part$values
      tryCatch(writeBin(as.double(values), connection), warning = failed)
      free_spent_blocks(view)
    }
  }
  with_values(view, list(path = enc2utf8(path), band = length(grid$bands[[1L]])), "file")
}
