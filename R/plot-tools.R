# What the plots share.

most_plotted_classes <- 30L

# Okabe and Ito's colours, which stay apart under colour blindness; symbols tell further classes
# apart.
class_styles <- function(count) {
  colours <- grDevices::palette.colors(palette = "Okabe-Ito")[c(6L, 7L, 4L, 8L, 2L, 3L, 1L)]
  list(
    col = unname(rep_len(colours, count)), pch = rep_len(c(16L, 17L, 15L, 18L, 1L, 2L, 0L, 4L), count),
    lty = (seq_len(count) - 1L) %/% length(colours) %% 6L + 1L
  )
}

# Call a plotting function with defaults that the user's arguments replace.
draw_with <- function(draw, defaults, ...) {
  do.call(draw, utils::modifyList(c(defaults, las = 1L), list(...)), quote = TRUE)
}

# Make room for a legend to the right of the plot, where it can hide nothing.
widen_margins <- function(labels = NULL, left = NULL) {
  room <- function(text) min(max(graphics::strwidth(text, "inches")), graphics::par("fin")[[1L]] / 4)
  margins <- graphics::par("mai")
  if (length(labels)) margins[[4L]] <- legend_columns(labels) * (room(labels) * 0.85 + 0.45) + 0.15
  if (length(left)) margins[[2L]] <- room(left) + 0.35
  graphics::par(mai = margins)
}

legend_columns <- function(labels) min(2L, ceiling(length(labels) / 15))

side_legend <- function(labels, ...) {
  graphics::legend(
    graphics::grconvertX(1, "npc"), graphics::grconvertY(1, "npc"), labels, ...,
    ncol = legend_columns(labels), bty = "n", xpd = NA, cex = 0.85
  )
}

# Start a plot with one labelled row for each item, the first on top.
open_rows <- function(rows, defaults, ...) {
  heights <- rev(seq_along(rows))
  frame <- list(x = NA, y = NA, ylim = c(0.5, length(rows) + 0.5), yaxt = "n", ylab = "")
  draw_with(graphics::plot.default, c(frame, defaults), ...)
  graphics::abline(h = heights, col = "grey90")
  graphics::axis(2L, heights, rows, las = 1L, tick = FALSE, cex.axis = 0.85, gap.axis = -1)
  heights
}
