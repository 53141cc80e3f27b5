# The forest plot of several cohorts: the error on the left, and the AUC on the right.

# `result` has their means, and any interval for the next cohort.
plot_cohorts <- function(table, result, limits, ..., level = 0.95) {
  next_cohort <- result[["next_cohort"]]
  error <- over_classes(result$error)
  rows <- c(
    paste0(table$cohort, " (", table$n, ")"), "mean", if (length(next_cohort)) "next cohort"
  )
  errors <- rbind(
    as.matrix(table[paste0("balanced_error", c("", "_lower", "_upper"))]), c(error, limits[1L, ]),
    if (length(next_cohort)) c(error, next_cohort)
  )
  areas <- rbind(
    as.matrix(table[paste0("auc", c("", "_lower", "_upper"))]),
    c(over_classes(result$auc, 1L), limits[2L, ]), if (length(next_cohort)) NA
  )
  previous <- widen_margins(left = rows)
  on.exit(graphics::par(previous), add = TRUE)
  # One frame holds both, so that the plot can stand in a user's own layout.
  offset <- 1.15
  heights <- open_rows(rows, list(
    xlim = c(0, 1 + offset), xaxt = "n", xlab = "",
    main = if (length(next_cohort)) "Each cohort, left out of training" else "Each cohort"
  ), ...)
  colours <- class_styles(2L)$col[1L + (seq_along(rows) > nrow(table))]
  shapes <- ifelse(seq_along(rows) > nrow(table), 18L, 15L)
  draw <- function(values, start, chance, title) {
    ticks <- seq(0, 1, 0.25)
    graphics::axis(1L, start + ticks, ticks, cex.axis = 0.85)
    graphics::mtext(title, 1L, 2.2, at = start + 0.5, cex = graphics::par("cex"))
    graphics::abline(v = start + chance, lty = 2L)
    values <- start + values
    graphics::segments(values[, 2L], heights, values[, 3L], col = colours, lwd = 2)
    graphics::points(values[, 1L], heights, pch = shapes, col = colours, cex = shapes / 12)
  }
  draw(errors, 0, 1 - 1 / length(result$error), "Balanced error")
  draw(areas, offset, 0.5, "AUC")
  graphics::abline(v = (1 + offset) / 2, h = heights[[nrow(table)]] - 0.5)
  graphics::mtext(side = 1L, line = 3.4, cex = 0.75 * graphics::par("cex"), paste0(
    percent(level), " intervals",
    if (length(next_cohort)) paste0(", and ", percent(next_cohort_level), " for the next cohort"),
    ". The dashed lines are chance."
  ))
  table
}
