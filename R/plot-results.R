#' Plot an estimate, a plan or a comparison
#'
#' * [error_hyf()]: each class's error against the number of training samples, with the classes kept
#'   in their proportions, and for data a 90% band for their mean. It takes up to 30 classes.
#' * [mrac_sample_size()]: the samples that each class needs against those that it has, and its
#'   expected error against its target.
#' * [cv_correct()]: each class's error with its interval, and that in each of your own folds, or
#'   each cohort's; or the ROC curves of the held-out scores, each class against the rest.
#' * [permutation_test()]: the errors with shuffled labels, and the observed one.
#' * [compare_rules()]: each rule's error by class, and its balanced error with one standard error.
#' * [check_covariates()]: the AUC of the classifier, before and after adjusting, and of each
#'   covariate alone.
#' * [learning_curve()]: the measured errors, the projection and its band.
#' * [error_bound()]: each class's bound.
#' * [check_assumptions()]: each measure as a multiple of its threshold.
#'
#' With over 7 classes, lines are told apart for the 6 worst. A population has no plot.
#'
#' @param x A result of one of these functions.
#' @param times A numeric vector: the multiples of the class sizes at which to draw the error.
#' @param type A string: `"error"` or `"roc"`.
#' @param ... Graphical arguments, such as `main`. Any other is an error.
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
    abort(
      c("The plot takes up to ", most_plotted_classes, " classes."),
      "Call error_hyf() with each `n` instead."
    )
  }
  if (!is.numeric(times) || length(times) == 0L) abort("`times` must be a numeric vector.")
  classes <- names(x$error)
  sizes <- lapply(
    sort(check_range(times, "times", "positive")), function(multiple) pmax(multiple * x$n, 2)
  )
  each <- lapply(sizes, projected, geometry = x$geometry, pilot = x[["sizes"]])
  unseen <- each[[length(each)]]$unseen
  if (length(unseen)) raise_guard("no_distance", unseen)
  # The eye cannot see what a finer integration would add.
  error_at <- function(at, n) call_core(rust_hyf, at$geometry, n, x$cutoffs, 3e-3)$error
  errors <- t(mapply(error_at, each, sizes))
  totals <- vapply(sizes, sum, 0)
  band <- if (!is.null(x[["sizes"]])) {
    t(vapply(seq_along(sizes), function(at) {
      colMeans(projection_limits(x$geometry, x$sizes, sizes[[at]], x$cutoffs, errors[at, ]))
    }, numeric(2L)))
  }
  style <- line_styles(classes, x$error)
  previous <- widen_margins(style$legend)
  on.exit(graphics::par(previous), add = TRUE)
  draw_with(graphics::matplot, list(
    x = totals, y = errors[, style$order, drop = FALSE], type = "l", lty = 1L,
    lwd = style$lwd[style$order],
    col = style$col[style$order], log = "x", ylim = range(0, errors, band),
    xlab = "Training samples in all",
    ylab = "Error of the distance rule",
    main = if (length(unseen)) "No distance to project" else "Error against sample size"
  ), ...)
  if (length(band)) {
    shade <- grDevices::adjustcolor("grey50", 0.2)
    graphics::polygon(
      c(totals, rev(totals)), c(band[, 1L], rev(band[, 2L])), col = shade, border = NA
    )
    graphics::mtext("Shaded: the 90% interval of the mean", line = 0.3, cex = 0.8)
  }
  graphics::abline(v = sum(x$n), lty = 3L)
  side_legend(style$legend, col = style$legend_col, lwd = 2)
  invisible(table_of(
    class = rep(classes, each = length(totals)), samples = rep(totals, length(classes)),
    error = as.vector(errors)
  ))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_plan <- function(x, ...) {
  x <- upgrade(x)
  colours <- class_styles(5L)$col[c(1L, 5L)]
  rows <- names(x$n)
  errors <- if (x$reachable) x[["expected_error"]] else x$least_error
  if (length(errors)) {
    rows <- paste0(rows, "\n", short_percent(errors), " (aim ", short_percent(x$alpha), ")")
  }
  legend <- c("available", if (x$reachable) "still needed")
  previous <- widen_margins(legend, left = c(names(x$n), "100% (aim 10%)"))
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(rows, list(
    xlim = range(0, x$pilot, x$n, na.rm = TRUE), xlab = "Samples",
    main = if (x$reachable) {
      "Samples, and the expected error"
    } else {
      "No size reaches the target error"
    }
  ), ...)
  graphics::rect(0, heights - 0.3, x$pilot, heights + 0.3, col = colours[[1L]], border = NA)
  graphics::rect(x$pilot, heights - 0.3, x$n, heights + 0.3, col = colours[[2L]], border = NA)
  side_legend(legend, col = colours, pch = 15L, pt.cex = 1.6)
  invisible(as.data.frame(x))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_cv <- function(x, type = c("error", "roc"), ...) {
  x <- upgrade(x)
  if (check_choice(type, c("error", "roc"), "type") == "roc") {
    if (anyNA(x[["auc"]])) abort("The rule gave classes but no scores, so it has no ROC curve.")
    return(invisible(plot_roc(cv_held_out(x), x$auc, x$limits, x$level, ...)))
  }
  if (!is.null(x[["by_cohort"]])) {
    return(invisible(plot_cohorts(x$by_cohort, x, x$limits, ..., level = x$level)))
  }
  previous <- widen_margins(left = names(x$error))
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(names(x$error), list(
    xlim = range(0, x$interval, x[["by_fold"]]$error),
    xlab = paste0(
      "Error, with a ", percent(x$level), " interval",
      if (!is.null(x[["by_fold"]])) "; a tick is one fold"
    ),
    main = paste("Cross-validated", x$rule, "classifier")
  ), ...)
  colour <- class_styles(1L)$col
  graphics::segments(x$interval[, "lower"], heights, x$interval[, "upper"], col = colour, lwd = 2)
  graphics::points(x$error, heights, pch = 16L, cex = 1.3, col = colour)
  folds <- x[["by_fold"]]
  graphics::points(folds$error, heights[match(folds$class, names(x$error))] - 0.15, pch = "|")
  invisible(as.data.frame(x))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_comparison <- function(x, ...) {
  counts <- ifelse(is.na(x$n_features), "", paste0(" (", with_commas(x$n_features), ")"))
  rows <- paste0(rownames(x$error), counts)
  is_crowded <- ncol(x$error) > 7L
  legend <- c("balanced", if (is_crowded) "one class" else colnames(x$error))
  style <- if (is_crowded) list(col = "grey50", pch = 1L) else class_styles(ncol(x$error))
  previous <- widen_margins(legend, left = rows)
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(rows, list(
    xlim = range(0, x$error, x$balanced + x$se), main = "Rules (features used)",
    xlab = "Cross-validated error (bars: one standard error)"
  ), ...)
  graphics::segments(pmax(x$balanced - x$se, 0), heights, x$balanced + x$se, lwd = 2)
  graphics::points(x$balanced, heights, pch = 23L, bg = "white", cex = 1.3, lwd = 2)
  # Each class gets its own height, so that equal errors do not hide each other.
  offsets <- seq(-0.15, -0.35, length.out = ncol(x$error))
  graphics::matpoints(x$error, outer(heights, offsets, "+"), col = style$col, pch = style$pch)
  side_legend(legend, col = c("black", style$col), pch = c(23L, style$pch))
  invisible(as.data.frame(x))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_curve <- function(x, ...) {
  span <- range(x$measured$n, x$n, x$needed, sum(x$sizes), na.rm = TRUE)
  assured <- as.double(x[["assured"]])
  span[[2L]] <- max(span[[2L]], assured[is.finite(assured)])
  marked <- if (x$beats_chance && !is.null(x$target)) {
    x$n[unique(round(seq(1, length(x$n), length.out = 5L)))]
  }
  sizes <- exp(seq(log(span[[1L]]), log(span[[2L]]), length.out = 101L))
  band <- as.matrix(curve_at(x, sizes)[c("error", "lower", "upper")])
  colours <- class_styles(2L)$col
  pale <- grDevices::adjustcolor(
    colours[[1L]], red.f = 0.2, green.f = 0.2, blue.f = 0.2, offset = c(0.8, 0.8, 0.8, 0)
  )
  legend <- c(
    "measured", "projected", paste(percent(x$level), "interval"),
    if (!is.null(x$target)) "target"
  )
  previous <- widen_margins(legend)
  on.exit(graphics::par(previous), add = TRUE)
  draw_with(graphics::plot.default, list(
    x = NA, y = NA, xlim = span, ylim = range(0, band, x$measured$error, x$target), log = "x",
    xlab = "Training samples in all", ylab = "Balanced error",
    main = "Error against sample size"
  ), ...)
  outline <- c(band[, "lower"], rev(band[, "upper"]))
  graphics::polygon(c(sizes, rev(sizes)), outline, col = pale, border = NA)
  graphics::lines(sizes, band[, "error"], lwd = 2, col = colours[[1L]])
  graphics::points(x$measured$n, x$measured$error, pch = 16L)
  graphics::abline(h = x$target, lty = 2L, col = colours[[2L]])
  if (length(marked)) {
    graphics::points(marked, rep(x$target, length(marked)), pch = 18L, col = colours[[2L]])
    chances <- assurance_phrase(curve_at(x, marked)$assurance)
    graphics::text(marked, x$target, chances, pos = 1L, col = colours[[2L]], cex = 0.85, xpd = NA)
  }
  side_legend(
    c(legend, if (length(marked)) "its chance"),
    col = c("black", colours[[1L]], pale, colours[c(2, 2)]),
    pch = c(16L, NA, 15L, NA, 18L), lty = c(NA, 1L, NA, 2L, NA), lwd = c(2, 2, 2, 1, 1),
    pt.cex = c(1, 1, 2, 1, 1)
  )
  invisible(data.frame(n = sizes, band))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_permutation <- function(x, ...) {
  colours <- class_styles(2L)$col
  bars <- graphics::hist(x$null, breaks = 15L, plot = FALSE)
  legend <- c("shuffled labels", "true labels")
  previous <- widen_margins(legend)
  on.exit(graphics::par(previous), add = TRUE)
  is_rank <- identical(x[["statistic"]], "signal")
  draw_with(graphics::plot.default, list(
    x = NA, y = NA, xlim = range(0, bars$breaks, x$observed), ylim = range(0, bars$counts),
    xlab = if (is_rank) "Best rank in five statistics" else "Cross-validated balanced error",
    ylab = "Permutations",
    main = paste("Permutation test:", p_phrase(x$p_value))
  ), ...)
  graphics::lines(bars, col = colours[[1L]], border = "white")
  graphics::abline(v = x$observed, lwd = 3, col = colours[[2L]])
  side_legend(legend, col = colours, pch = c(15L, NA), pt.cex = 1.6, lty = c(NA, 1L), lwd = 3)
  drawn <- table_of(rep(c("true", "shuffled"), c(1L, length(x$null))), c(x$observed, x$null))
  invisible(with_names(drawn, c("labels", if (is_rank) "rank" else "error")))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_covariates <- function(x, ...) {
  shown <- table_of(
    predictor = c("classifier", "classifier, adjusted", x$covariates$covariate),
    auc = c(mean(x$auc), mean(x$adjusted_auc), x$covariates$auc)
  )
  previous <- widen_margins(left = shown$predictor)
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(shown$predictor, list(
    xlim = range(0.5, 1, shown$auc, na.rm = TRUE), xlab = "AUC",
    main = "The classifier, and each covariate alone"
  ), ...)
  graphics::abline(v = 0.5, lty = 2L)
  style <- lapply(class_styles(2L), `[`, 1L + (seq_along(heights) > 2L))
  graphics::points(shown$auc, heights, pch = style$pch, col = style$col, cex = 1.3)
  if (is.na(x$p_value)) graphics::text(0.75, heights[[2L]], "cannot be adjusted", cex = 0.85)
  invisible(shown)
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_bound <- function(x, ...) {
  previous <- widen_margins(left = names(x$error))
  on.exit(graphics::par(previous), add = TRUE)
  frame <- list(
    xlim = range(0, x$error), xlab = "Bound on the error",
    main = paste("The", x$rule, "rule")
  )
  graphics::points(
    x$error, open_rows(names(x$error), frame, ...), pch = 16L, cex = 1.3, col = class_styles(1L)$col
  )
  invisible(as.data.frame(x))
}

#' @rdname hdlss-plots
#' @export
plot.hdlss_assumptions <- function(x, ...) {
  checks <- as.data.frame(x)
  ratios <- pmax(checks$value / checks$threshold, 0)
  rows <- unique(checks$check)
  previous <- widen_margins(left = rows)
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(rows, list(
    xlim = range(0, 1, ratios), xlab = "Measure over its threshold; for spike, each class",
    main = "Flagged beyond the line"
  ), ...)
  graphics::abline(v = 1, lty = 2L)
  style <- lapply(class_styles(2L), `[`, 1L + checks$flagged)
  graphics::points(
    ratios, heights[match(checks$check, rows)], pch = style$pch, col = style$col, cex = 1.3
  )
  invisible(checks)
}

#' @export
plot.hdlss_cutoff <- function(x, ...) invisible(plot_own_tradeoff(x, ...))

#' @export
plot.hdlss_result <- function(x, ...) {
  abort(c("An object ", class_phrase(x), " has no plot."), "Print it, or use as.data.frame().")
}
