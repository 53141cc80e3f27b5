#' Plot an estimate, a plan or a comparison
#'
#' * [error_hyf()]: each class's error against the number of training samples, with the classes kept in
#'   their proportions. It takes up to 30 classes.
#' * [mrac_sample_size()]: the samples that each class needs against those that it has.
#' * [cv_correct()]: each class's error, with its approximate interval; or the ROC curves of the
#'   held-out scores, each class against the rest.
#' * [compare_rules()]: each rule's error by class, and its balanced error with one standard error.
#'
#' @param x A result of one of these functions.
#' @param times A numeric vector: the multiples of the class sizes at which to draw the error.
#' @param type A string: `"error"` or `"roc"`.
#' @param ... Graphical arguments, such as `main`.
#' @returns Invisibly, a data frame of what was drawn.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 500), b = rep(0.2, 500)), list(1, 2))
#' set.seed(1)
#' pilot <- simulate(population, sizes = 10)
#' plot(error_hyf(pilot$x, pilot$y))
#' plot(mrac_sample_size(pilot$x, pilot$y, alpha = 0.05, delta = 20))
#' plot(cv_correct(pilot$x, pilot$y, "distance"))
#' @name hdlss-plots
NULL

#' @rdname hdlss-plots
#' @export
plot.hdlss_hyf <- function(x, times = 2^seq(-1, 3, by = 0.25), ...) {
  if (is.null(x$geometry)) {
    abort(c("The plot takes up to ", most_plotted_classes, " classes."), "Call error_hyf() with each `n` instead.")
  }
  if (!is.numeric(times) || length(times) == 0L) abort("`times` must be a numeric vector.")
  classes <- names(x$error)
  sizes <- lapply(sort(check_range(times, "times", "positive")), function(multiple) pmax(multiple * x$n, 2))
  errors <- t(vapply(sizes, function(n) call_core(rust_hyf, x$geometry, n, x$cutoffs)$error, x$error))
  totals <- vapply(sizes, sum, 0)
  style <- class_styles(length(classes))
  previous <- widen_margins(classes)
  on.exit(graphics::par(previous))
  draw_with(graphics::matplot, list(
    x = totals, y = errors, type = "l", lty = 1L, lwd = 2, col = style$col, log = "x", ylim = range(0, errors),
    xlab = "Training samples in all", ylab = "Error of the distance rule", main = "Error against sample size"
  ), ...)
  graphics::abline(v = sum(x$n), lty = 3L)
  graphics::points(rep(sum(x$n), length(classes)), x$error, col = style$col, pch = style$pch, cex = 1.3)
  side_legend(classes, col = style$col, pch = style$pch)
  invisible(table_of(
    class = rep(classes, each = length(totals)), samples = rep(totals, length(classes)), error = as.vector(errors)
  ))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_plan <- function(x, ...) {
  colours <- class_styles(5L)$col[c(1L, 5L)]
  legend <- c("available", "still needed")
  previous <- widen_margins(legend)
  on.exit(graphics::par(previous))
  draw_with(graphics::barplot, list(
    height = rbind(x$pilot, x$additional), col = colours, border = NA, ylim = range(pretty(c(0, x$n))),
    ylab = "Samples", main = "Samples for the target errors"
  ), ...)
  side_legend(legend, col = colours, pch = 15L, pt.cex = 1.6)
  invisible(as.data.frame(x))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_cv <- function(x, type = c("error", "roc"), ...) {
  if (check_choice(type, c("error", "roc"), "type") == "roc") {
    if (anyNA(x[["auc"]])) abort("The rule gave classes but no scores, so it has no ROC curve.")
    return(invisible(plot_roc(cv_held_out(x), x$auc, ...)))
  }
  previous <- widen_margins(left = names(x$error))
  on.exit(graphics::par(previous))
  heights <- open_rows(names(x$error), list(
    xlim = range(0, x$interval), xlab = paste("Error, with an approximate", percent(x$level), "interval"),
    main = paste("Cross-validated", x$classifier, "classifier")
  ), ...)
  colour <- class_styles(1L)$col
  graphics::segments(x$interval[, "lower"], heights, x$interval[, "upper"], col = colour, lwd = 2)
  graphics::points(x$error, heights, pch = 16L, cex = 1.3, col = colour)
  invisible(as.data.frame(x))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_comparison <- function(x, ...) {
  counts <- ifelse(is.na(x$n_features), "", paste0(" (", with_commas(x$n_features), ")"))
  rows <- paste0(rownames(x$error), counts)
  legend <- c("balanced", colnames(x$error))
  style <- class_styles(ncol(x$error))
  previous <- widen_margins(legend, left = rows)
  on.exit(graphics::par(previous))
  heights <- open_rows(rows, list(
    xlim = range(0, x$error, x$balanced + x$se), xlab = "Cross-validated error", main = "Rules (features used)"
  ), ...)
  graphics::segments(pmax(x$balanced - x$se, 0), heights, x$balanced + x$se, lwd = 2)
  graphics::points(x$balanced, heights, pch = 23L, bg = "white", cex = 1.3, lwd = 2)
  # Each class gets its own height, so that equal errors do not hide each other.
  offsets <- seq(-0.15, -0.35, length.out = ncol(x$error))
  graphics::matpoints(x$error, outer(heights, offsets, "+"), col = style$col, pch = style$pch)
  side_legend(legend, col = c("black", style$col), pch = c(23L, style$pch))
  invisible(as.data.frame(x))
}

plot_roc <- function(held_out, auc, ...) {
  # Two classes have one curve between them, for which the second counts as positive.
  shown <- if (length(auc) == 1L) 2L else seq_along(auc)
  curves <- lapply(shown, function(class) {
    points <- call_core(rust_roc, held_out$scores, held_out, class)
    data.frame(class = held_out$classes[[class]], points)
  })
  legend <- paste0(held_out$classes[shown], " (", formatC(auc, digits = 2L, format = "f"), ")")
  style <- class_styles(length(shown))
  previous <- widen_margins(legend)
  on.exit(graphics::par(previous))
  draw_with(graphics::plot.default, list(
    x = 0:1, y = 0:1, type = "l", lty = 3L, main = "Held-out ROC curve (AUC)",
    xlab = "Share of the other samples given to the class", ylab = "Share of the class found"
  ), ...)
  for (curve in seq_along(curves)) {
    graphics::lines(
      curves[[curve]][c("false_positive_rate", "true_positive_rate")],
      col = style$col[[curve]], lty = style$lty[[curve]], lwd = 2
    )
  }
  side_legend(legend, col = style$col, lty = style$lty, lwd = 2, seg.len = 1.5)
  do.call(rbind, curves)
}
