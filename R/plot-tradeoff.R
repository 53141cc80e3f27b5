# The price of holding one class's error, in the errors of the others.

plot_cap <- function(fit, ...) {
  if (anyNA(fit$error)) {
    abort("The price of a cap is unknown.", "Adapt on labelled samples of every class.")
  }
  scored <- suppressWarnings(scores_for_thresholds(fit), "hdlss_guard")
  draw_tradeoff(fit, counted_tradeoff(fit, scored), "held out", ...)
}

# For eddr(), whose scores already have its cut-off in them.
plot_own_tradeoff <- function(fit, ...) {
  if (fit$method != "order" || is.null(fit[["held_out"]])) {
    return(draw_tradeoff(fit, normal_tradeoff(fit), "by the normal approximation", ...))
  }
  draw_tradeoff(fit, counted_tradeoff(fit, all_held_out(fit), fit$cutoff), "held out", ...)
}

draw_tradeoff <- function(fit, curve, how, ...) {
  is_other <- fit$classes != fit$protect
  chosen <- c(fit$error[!is_other], mean(fit$error[is_other]))
  colours <- class_styles(2L)$col
  short <- shortened(fit$classes, label_room())
  draw_with(graphics::plot.default, list(
    x = curve$protected_error, y = curve$other_error, type = "l", lwd = 2, col = colours[[1L]],
    xlim = 0:1, ylim = 0:1, xlab = paste("Error in", short[!is_other], "(protected)"),
    ylab = paste("Error in", if (sum(is_other) == 1L) short[is_other] else "the other classes"),
    main = paste("The price of a cap,", how)
  ), ...)
  graphics::abline(v = fit$alpha, lty = 2L)
  graphics::points(chosen[[1L]], chosen[[2L]], pch = 17L, cex = 1.5, col = colours[[2L]])
  shown <- c(TRUE, !is.null(fit$alpha))
  graphics::legend(
    "topright", c("chosen", "alpha")[shown], col = c(colours[[2L]], "black")[shown],
    pch = c(17L, NA)[shown], lty = c(NA, 2L)[shown], bg = "white", cex = 0.85
  )
  curve
}

normal_tradeoff <- function(fit) {
  reach <- max(abs(fit$statistic[["mean"]]) + 3.5 * fit$statistic[["sd"]], 1.1 * abs(fit$cutoff))
  cutoffs <- seq(-reach, reach, length.out = 201L)
  data.frame(cutoff = cutoffs, call_core(rust_eddr_errors, fit$statistic, cutoffs))
}

counted_tradeoff <- function(fit, scored, shift = 0) {
  protected <- match(fit$protect, fit$classes)
  margins <- call_core(rust_roc, revise(scored, design = NULL), protected)$threshold[-1L]
  thresholds <- c(rev(margins)[unique(round(seq(1, length(margins), length.out = 400L)))], Inf)
  errors <- vapply(thresholds, function(threshold) {
    cap <- list(class = protected, threshold = threshold)
    error <- class_errors_of(scored, classify(scored$scores, list(cap = cap)))
    c(error[[protected]], mean(error[-protected]))
  }, numeric(2L))
  table_of(cutoff = thresholds + shift, protected_error = errors[1L, ], other_error = errors[2L, ])
}
