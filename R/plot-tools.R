# What the plots share.

most_plotted_classes <- 30L

# Okabe and Ito's colours, which stay apart under colour blindness; symbols tell further classes
# apart.
class_styles <- function(count) {
  colours <- grDevices::palette.colors(palette = "Okabe-Ito")[c(6L, 7L, 4L, 8L, 2L, 3L, 1L)]
  list(
    col = unname(rep_len(colours, count)),
    pch = rep_len(c(16L, 17L, 15L, 18L, 1L, 2L, 0L, 4L), count)
  )
}

# Call a plotting function with defaults that the user's arguments replace.
draw_with <- function(draw, defaults, ...) {
  given <- list(...)
  if (isFALSE(given[["add"]])) given$add <- NULL
  check_graphical(given)
  do.call(draw, Reduce(utils::modifyList, list(list(las = 1L), defaults, given)), quote = TRUE)
}

# R's own plots would only warn of the rest, or take them for something else.
check_graphical <- function(arguments) {
  given <- if (is.null(names(arguments))) character(length(arguments)) else names(arguments)
  known <- c(names(formals(graphics::plot.default))[-(1:2)], names(graphics::par()))
  if (!all(grepl("^[plbcohsSn]$", arguments[["type"]]))) known <- setdiff(known, "type")
  unknown <- setdiff(given, known)
  if (length(unknown)) {
    abort(
      c(
        "This plot cannot use ",
        and_list(ifelse(nzchar(unknown), ticked(unknown), "an argument without a name")), "."
      ),
      "It takes the arguments on its help page, and graphical ones such as `main`."
    )
  }
}

# Labels cut to fit `inches`. They keep both ends, or if those are alike the part that differs.
shortened <- function(labels, inches, cex = 0.85) {
  labels <- as_utf8(as.character(labels))
  sizes <- nchar(labels)
  room <- floor(sizes * inches / graphics::strwidth(labels, "inches", cex)) - 2L
  ends <- pmax(room %/% 2L, 2L)
  head <- substr(labels, 1L, ends)
  tail <- substring(labels, sizes - ends + 1L)
  cut <- function(index) {
    twins <- labels[which(startsWith(labels, head[[index]]) & endsWith(labels, tail[[index]]))]
    twins <- setdiff(twins, labels[[index]])
    if (length(twins) == 0L) {
      return(paste0(head[[index]], "..", tail[[index]]))
    }
    middle <- max(vapply(twins, first_difference, 0, labels[[index]]))
    reach <- ends[[index]] - 1L
    paste0("..", substr(labels[[index]], middle - reach + 1L, middle + reach), "..")
  }
  is_long <- which(sizes > room + 2L)
  replace(labels, is_long, vapply(is_long, cut, ""))
}

first_difference <- function(one, other) {
  places <- seq_len(max(nchar(one), nchar(other)))
  which(substring(one, places, places) != substring(other, places, places))[[1L]]
}

# The size of text at which `count` lines fit the height of the plot.
fitting_size <- function(count) {
  min(
    0.85, graphics::par("pin")[[2L]] / (count * graphics::par("cin")[[2L]] * graphics::par("cex"))
  )
}

label_room <- function() graphics::par("fin")[[1L]] / 4

# Makes room for a legend to the right of the plot, where it can hide nothing, and for labels on the
# left. Returns the previous graphical parameters.
widen_margins <- function(labels = NULL, left = NULL) {
  room <- function(text) {
    min(
      max(graphics::strwidth(as_utf8(as.character(text)), "inches", fitting_size(length(text)))),
      label_room()
    )
  }
  margins <- graphics::par("mai")
  if (length(labels)) margins[[4L]] <- room(labels) + 0.6
  if (length(left)) margins[[2L]] <- room(left) + 0.35
  graphics::par(mai = margins)
}

side_legend <- function(labels, ...) {
  size <- fitting_size(length(labels))
  graphics::legend(
    graphics::grconvertX(1, "npc"), graphics::grconvertY(1, "npc"),
    shortened(labels, label_room(), size), ..., bty = "n", xpd = NA, cex = size, seg.len = 1.5
  )
}

# Starts a plot with one labelled row for each item, the first on top. Returns the rows' heights.
open_rows <- function(rows, defaults, ...) {
  heights <- rev(seq_along(rows))
  frame <- list(x = NA, y = NA, ylim = c(0.5, length(rows) + 0.5), yaxt = "n", ylab = "")
  draw_with(graphics::plot.default, c(frame, defaults), ...)
  graphics::abline(h = heights, col = "grey90")
  size <- min(0.85, 1.2 * fitting_size(length(rows)))
  room <- graphics::par("mai")[[2L]] - 0.25
  graphics::axis(
    2L, heights, shortened(rows, room, size), las = 1L, tick = FALSE, cex.axis = size, gap.axis = -1
  )
  heights
}

# Lines for some classes. Past as many as there are colours, only those with the highest `concern`
# are told apart. `order` draws those last.
line_styles <- function(labels, concern) {
  count <- length(labels)
  shown <- if (count <= 7L) seq_len(count) else order(-concern)[1:6]
  colours <- replace(rep("grey75", count), shown, class_styles(length(shown))$col)
  has_rest <- length(shown) < count
  list(
    col = colours, lwd = ifelse(seq_len(count) %in% shown, 2, 1),
    order = order(seq_len(count) %in% shown),
    legend = c(labels[shown], if (has_rest) paste(count - length(shown), "better classes")),
    legend_col = c(colours[shown], if (has_rest) "grey75")
  )
}
