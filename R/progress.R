# Showing progress.

# Calls `run` on one batch of `items` after another, with a bar once that has taken a second.
# Batches grow until each is long enough to keep the threads busy.
map_with_progress <- function(items, run, ...) {
  now <- function() proc.time()[["elapsed"]]
  start <- now()
  bar <- NULL
  on.exit(if (!is.null(bar)) close(bar))
  results <- list()
  done <- 0L
  size <- 2L
  while (done < length(items)) {
    batch <- done + seq_len(min(size, length(items) - done))
    before <- now()
    results[[length(results) + 1L]] <- run(items[batch], ...)
    done <- max(batch)
    if (now() - before < 0.25) size <- 2L * size
    if (is.null(bar) && done < length(items) && now() > start + 1) {
      bar <- utils::txtProgressBar(max = length(items), style = 3L, file = stderr())
    }
    if (!is.null(bar)) utils::setTxtProgressBar(bar, done)
  }
  results
}
