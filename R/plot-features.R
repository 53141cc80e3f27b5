# Plots of which features a classifier uses, and how many.

plot_criterion <- function(fit, ...) {
  curve <- rbind(fit$criterion, fit[["curve"]])
  curve <- curve[order(curve$n_features), ]
  curve <- `rownames<-`(curve[!duplicated(curve$n_features), ], NULL)
  chosen <- curve[curve$n_features == length(fit$features), ]
  colours <- class_styles(2L)$col
  draw_with(graphics::plot.default, list(
    x = curve$n_features, y = curve$criterion, type = "l", lwd = 2, log = "x", col = colours[[1L]],
    xlab = "Number of features", ylab = "Criterion", las = 0L,
    main = paste("The maximum is at", count_of(chosen$n_features, "feature"))
  ), ...)
  graphics::abline(v = chosen$n_features, lty = 2L, col = colours[[2L]])
  graphics::points(chosen$n_features, chosen$criterion, pch = 17L, cex = 1.5, col = colours[[2L]])
  curve
}

plot_features <- function(fit, ...) {
  leading <- as.data.frame(fit)
  axes <- c(
    contribution = "Contribution to the log odds", importance = "Importance",
    score = "Ranking score"
  )
  measure <- intersect(names(axes), names(leading))
  if (measure == "importance") leading <- leading[order(-leading$importance), ]
  leading <- utils::head(leading, 20L)
  if (!rule_of(fit)$is_panel) leading$chosen <- NULL
  values <- leading[[measure]]
  key <- if (!is.null(leading$q_value)) evidence_key(leading, fit$classes)
  previous <- widen_margins(key$legend, left = leading$feature)
  on.exit(graphics::par(previous), add = TRUE)
  frame <- list(xlim = range(0, values), xlab = axes[[measure]], main = "Leading features")
  heights <- open_rows(leading$feature, frame, ...)
  if (is.null(key)) {
    graphics::points(values, heights, pch = 16L, col = class_styles(1L)$col)
  } else {
    graphics::points(values, heights, pch = key$pch, col = key$col, cex = 1.3, lwd = 2)
    side_legend(key$legend, col = key$legend_col, pch = key$legend_pch, pt.lwd = 2)
  }
  leading
}

# Colour shows the class in which a feature is higher, and a filled dot a q-value under 0.05.
evidence_key <- function(table, classes) {
  shown <- intersect(classes, table$higher_in)
  colours <- class_styles(length(classes))$col[match(shown, classes)]
  if (anyDuplicated(colours)) colours <- grDevices::hcl.colors(length(shown), "Dark 3")
  list(
    col = colours[match(table$higher_in, shown)], pch = ifelse(table$q_value < 0.05, 16L, 1L),
    legend = c(paste("higher in", shown), "q under 0.05", "no evidence"),
    legend_col = c(colours, "black", "black"), legend_pch = c(rep(15L, length(shown)), 16L, 1L)
  )
}

plot_path <- function(fit, ...) {
  path <- fit$path
  colours <- class_styles(2L)$col
  legend <- c("95% interval", "this panel", "all features")
  previous <- widen_margins(legend)
  on.exit(graphics::par(previous), add = TRUE)
  draw_with(graphics::plot.default, list(
    x = path$size, y = path$error, type = "o", pch = 16L, lwd = 2, col = colours[[1L]], log = "x",
    ylim = range(0, path$upper, fit$all_features), xlab = "Number of features",
    ylab = "Balanced error", main = paste("A panel of", count_of(fit$size, "feature"))
  ), ...)
  graphics::segments(path$size, path$lower, y1 = path$upper, col = colours[[1L]])
  graphics::abline(h = fit$all_features, lty = 2L)
  chosen <- path[which(path$size >= fit$size)[[1L]], ]
  graphics::points(chosen$size, chosen$error, pch = 17L, cex = 1.8, col = colours[[2L]])
  side_legend(legend, col = c(colours, "black"), pch = c(NA, 17L, NA), lty = c(1L, NA, 2L))
  path
}
