# What the studies share. A study is a list of tasks; a task is a function that returns rows from
# `cells()`.

# One row for each quantity. `runs` has a row for each quantity and a column for each replication,
# or is a named vector of exact values. The rows named in `drawn` keep their distribution, for a
# figure.
cells <- function(table, setting, runs, drawn = NULL) {
  runs <- as.matrix(runs)
  quantiles <- function(row) {
    if (row %in% drawn) paste(signif(quantile(runs[row, ], 0:40 / 40), 4L), collapse = " ") else ""
  }
  data.frame(
    table = table, setting = paste0(names(setting), "=", setting, collapse = " "),
    quantity = rownames(runs), value = rowMeans(runs),
    sd = if (ncol(runs) > 1L) apply(runs, 1L, sd) else 0, runs = ncol(runs),
    quantiles = vapply(rownames(runs), quantiles, ""), row.names = NULL
  )
}

# The deviation and quartiles of some `values`. Each `sd` is such that it gives the bootstrap's
# standard error, as that of a mean does.
spread_cells <- function(table, setting, values, wanted = c("SD", "Q1", "median", "Q3")) {
  spread <- function(values) {
    setNames(c(sd(values), quantile(values, 1:3 / 4)), c("SD", "Q1", "median", "Q3"))[wanted]
  }
  again <- rbind(replicate(1000L, spread(sample(values, replace = TRUE))))
  rows <- cells(table, setting, spread(values))
  rows[c("sd", "runs")] <- list(apply(again, 1L, sd) * sqrt(length(values)), length(values))
  rows
}

# One task for each row of a grid of settings.
tasks_over <- function(grid, run) {
  lapply(
    seq_len(nrow(grid)), function(row) function() do.call(run, as.list(grid[row, , drop = FALSE]))
  )
}

grid_of <- function(...) expand.grid(..., stringsAsFactors = FALSE)

stack_rows <- function(items, rows_of) do.call(rbind, lapply(items, rows_of))

class_errors <- function(fit, test) {
  c(tapply(predict(fit, test$x, force = TRUE) != test$y, test$y, mean))
}

# The exact error of a linear two-class rule on normal data with the mean `mean`, which is that of
# `class`. `spread` is the standard deviation of the difference between the two scores.
exact_error <- function(fit, mean, class, spread) {
  scores <- predict(fit, mean, type = "score", force = TRUE)
  pnorm((scores[[class]] - scores[[3L - class]]) / spread)
}
