# A cohort beside the training samples, before and after adapting.

plot_adaptation <- function(fit, ...) {
  kept <- fit$layers$adaptation
  trained <- first_repeat(fit$held_out)
  parts <- list(trained$scores, kept$before$scores, kept$scores)
  rows <- c("training, held out", "cohort, before", "cohort, adapted")
  labels <- c(trained$labels, kept$labels[kept$before$samples], kept$labels)
  shown <- data.frame(
    part = factor(rep(rows, vapply(parts, nrow, 0L)), rows),
    label = factor(fit$classes[labels], fit$classes), score = along_training(parts)
  )
  style <- Map(c, class_styles(length(fit$classes)), list("grey55", 1L))
  kinds <- replace(labels, is.na(labels), length(fit$classes) + 1L)
  legend <- c(fit$classes, "no label")[seq_len(max(kinds))]
  previous <- widen_margins(legend, left = rows)
  on.exit(graphics::par(previous), add = TRUE)
  is_pair <- length(fit$classes) == 2L
  heights <- open_rows(rows, list(
    xlim = range(0, shown$score, finite = TRUE), main = "The cohort beside the training samples",
    xlab = if (is_pair) difference_title(fit$classes) else "Main direction of the training scores"
  ), ...)
  if (is_pair && cuts_at_zero(fit)) graphics::abline(v = 0, lty = 2L)
  graphics::points(
    shown$score, heights[shown$part] + spread_out(nrow(shown)), col = style$col[kinds],
    pch = style$pch[kinds]
  )
  side_legend(legend, col = style$col, pch = style$pch)
  shown
}

# One statistic for each row of all the `parts`, the first of which has the training samples'
# scores.
along_training <- function(parts) {
  scores <- do.call(rbind, parts)
  if (ncol(scores) == 2L) {
    return(scores[, 1L] - scores[, 2L])
  }
  contrasts <- scores - rowMeans(scores)
  trained <- stats::na.omit(contrasts[seq_len(nrow(parts[[1L]])), ])
  drop(contrasts %*% eigen(stats::cov(trained), symmetric = TRUE)$vectors[, 1L])
}
