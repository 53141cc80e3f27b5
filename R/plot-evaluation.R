#' @rdname hdlss-evaluate
#' @param type A string. `"roc"` has the AUC with its interval, and a dot at the classifier's own
#'   cut-off. `"calibration"` sets the predicted probabilities against the observed shares, with the
#'   classes weighted equally as the probabilities assume. `"confusion"` is the table. `"benefit"`
#'   is the decision curve of two classes (Vickers and Elkin, 2006): the net benefit of treating
#'   those whose probability, shifted to the evaluation's prevalence, reaches a threshold; and,
#'   thinner, the same for the probabilities as `predict()` gives them without a `prior`.
#'   `"cohorts"` is the forest plot of several cohorts. The ROC plot has any scores of `against`
#'   too, and with `add = TRUE` its curves go onto the last one, each with its AUC.
#' @export
plot.hdlss_evaluation <- function(x, type = "roc", ...) {
  x <- upgrade(x)
  types <- c(evaluation_plots, if (!is.null(x[["by_cohort"]])) "cohorts")
  invisible(switch(check_choice(type, types, "type"),
    cohorts = plot_cohorts(x$by_cohort, x, x$limits, ..., level = x$level),
    roc = plot_roc(
      x$tested, x$auc, x$limits, x$level, ...,
      positive = match(x$positive, x$classes), against = x[["against"]]
    ),
    calibration = plot_calibration(x, ...),
    confusion = plot_confusion(x, ...),
    benefit = plot_benefit(x, ...)
  ))
}

evaluation_plots <- c("roc", "calibration", "confusion", "benefit")

samples_title <- function(what, tested) {
  paste0(what, if (isTRUE(tested$is_cohort)) ", new samples" else ", held-out samples")
}

# Two classes have one curve between them.
plot_roc <- function(tested, auc, limits, level, ..., positive = 2L, against = NULL, add = FALSE) {
  if (all(is.na(auc))) abort("A ROC curve needs samples of two classes.", "Add those of another.")
  shown <- if (length(auc) == 1L) positive else which(!is.na(auc))
  auc <- auc[!is.na(auc)]
  curves <- lapply(shown, function(class) {
    data.frame(class = tested$classes[[class]], call_core(rust_roc, tested, class))
  })
  if (check_flag(add, "add")) {
    return(add_curves(curves, auc, ...))
  }
  areas <- paste0(" (", two_places(auc), ")")
  # With a little to spare, so that the legend does not cut the names again.
  room <- 0.95 * label_room() - graphics::strwidth(areas[[1L]], "inches", 0.85)
  names <- shortened(tested$classes, room)[shown]
  style <- line_styles(paste0(names, areas), -auc)
  previous <- widen_margins(if (length(shown) > 1L) style$legend)
  on.exit(graphics::par(previous), add = TRUE)
  draw_with(graphics::plot.default, list(
    x = 0:1, y = 0:1, type = "l", lty = 3L, main = samples_title("ROC curve", tested),
    xlab = "1 - specificity",
    ylab = paste0("Sensitivity", if (length(shown) == 1L) paste(" for", names))
  ), ...)
  for (curve in style$order) {
    points <- curves[[curve]][c("false_positive_rate", "true_positive_rate")]
    graphics::lines(points, col = style$col[[curve]], lwd = style$lwd[[curve]])
    side <- function(classes) 1L + (classes == shown[[curve]])
    sides <- revise(tested, labels = side(tested$labels), classes = c("rest", "own"))
    called <- abs(0:1 - class_errors_of(sides, side(tested$predicted)))
    graphics::points(called[[1L]], called[[2L]], pch = 21L, cex = 1.4, bg = style$col[[curve]])
  }
  rivals <- draw_rivals(tested, shown, style, against)
  summary <- paste0(
    if (length(shown) > 1L) "Mean ", "AUC ", two_places(mean(auc)), " (", percent(level), " CI ",
    paste(two_places(limits[2L, ]), collapse = " to "), ")"
  )
  own_colour <- if (length(shown) > 1L) "black" else style$col
  graphics::legend(
    "bottomright", c(summary, "the classifier's cut-off", rivals$legend), pt.cex = 1.4,
    pch = c(NA, 21L, NA * rivals$lty), lty = c(if (length(rivals)) 1L else NA, NA, rivals$lty),
    col = c(own_colour, "black", rivals$col), lwd = 1.5,
    pt.bg = if (length(shown) > 1L) "white" else style$col, bty = "n", cex = 0.85
  )
  if (length(shown) > 1L) side_legend(style$legend, col = style$legend_col, lwd = 2)
  own <- do.call(rbind, curves)
  if (length(rivals)) rbind(cbind(own, name = "classifier"), rivals$curves) else own
}

add_curves <- function(curves, auc, ..., col = class_styles(2L)$col[[2L]]) {
  is_open <- grDevices::dev.cur() > 1L && !identical(graphics::par("usr"), c(0, 1, 0, 1))
  if (!is_open) abort("There is no plot to add to.", "Leave `add` out.")
  Map(function(curve, area, colour) {
    line <- list(x = curve$false_positive_rate, y = curve$true_positive_rate)
    draw_with(graphics::lines, c(line, lwd = 2, lty = 2L, col = colour), ...)
    corner <- lapply(line, `[[`, which.max(line$y - line$x))
    label <- paste("AUC", two_places(area))
    graphics::text(corner, labels = label, adj = c(-0.1, 1.4), col = colour, cex = 0.85)
  }, curves, auc, rep_len(col, length(curves)))
  do.call(rbind, curves)
}

# Each has its own dashes, and with two classes its own colour.
draw_rivals <- function(tested, shown, style, against) {
  if (is.null(against)) {
    return(NULL)
  }
  count <- nrow(against)
  dashes <- rep_len(c(2L, 4L, 5L, 6L), count)
  colours <- if (length(shown) > 1L) rep("black", count) else class_styles(count + 1L)$col[-1L]
  draw <- function(rival, curve) {
    points <- call_core(rust_roc, revise(tested, scores = tested$rivals[[rival]]), shown[[curve]])
    colour <- if (length(shown) > 1L) style$col[[curve]] else colours[[rival]]
    graphics::lines(points[[2L]], points[[3L]], col = colour, lty = dashes[[rival]], lwd = 1.5)
    data.frame(class = tested$classes[[shown[[curve]]]], points, name = against$name[[rival]])
  }
  curves <- Map(draw, rep(seq_len(count), each = length(shown)), seq_along(shown))
  list(
    legend = paste0(
      shortened(against$name, label_room()), ifelse(against$reversed, ", reversed", ""), ": AUC ",
      two_places(against$auc)
    ),
    col = colours, lty = dashes, curves = do.call(rbind, curves)
  )
}

# Bins of equal weight: of the positive class's probability, or for more classes of the predicted's.
calibration_bins <- function(result) {
  tested <- result$tested
  rows <- which(!is.na(tested$predicted))
  labels <- rep_len(tested$labels, length(tested$predicted))[rows]
  shown <- if (is.null(result$positive)) {
    tested$predicted[rows]
  } else {
    match(result$positive, result$classes)
  }
  chances <- call_core(rust_probabilities, tested$scores, result$calibration)[cbind(rows, shown)]
  weights <- unname(shares_of(result)[labels]) / tabulate(labels)[labels]
  order <- order(chances)
  count <- min(max(round(sum(result$n) / 15), 3), 10)
  reached <- (cumsum(weights[order]) - weights[order] / 2) / sum(weights)
  bins <- ceiling(count * reached)[match(chances, chances[order])]
  sums <- rowsum(cbind(chances, labels == shown, 1) * weights, bins)
  table_of(
    predicted = sums[, 1L] / sums[, 3L], observed = sums[, 2L] / sums[, 3L],
    n = c(table(bins)) * sum(result$n) / length(rows)
  )
}

plot_calibration <- function(result, ...) {
  if (is.null(result$calibration)) {
    abort("This classifier gives no probabilities to plot.", "Evaluate one without a cap.")
  }
  if (sum(result$n > 0) < 2L) abort("Calibration needs samples of two classes.")
  bins <- calibration_bins(result)
  what <- if (is.null(result$positive)) "its class" else shortened(result$positive, label_room())
  draw_with(graphics::plot.default, list(
    x = 0:1, y = 0:1, type = "l", lty = 3L, main = samples_title("Calibration", result$tested),
    xlab = paste("Predicted probability of", what),
    ylab = paste(
      "Observed share,",
      if (is.null(result[["shares"]])) "for equal classes" else "at its prevalence"
    )
  ), ...)
  graphics::lines(bins[1:2], type = "o", pch = 16L, lwd = 2, col = class_styles(1L)$col)
  slope <- unlist(result$metrics[result$metrics$metric == "calibration_slope", -1L])
  graphics::legend("topleft", bty = "n", cex = 0.85, c(
    if (length(slope) && !anyNA(slope)) {
      paste0(c("Slope ", " (", " to "), two_places(slope), c("", "", ")"), collapse = "")
    },
    paste("About", count_of(round(mean(bins$n)), "sample"), "a point")
  ))
  bins
}

has_decision_curve <- function(result) {
  !is.null(result$calibration) && !is.null(result$positive) && all(result$n > 0)
}

plot_benefit <- function(result, ...) {
  if (!has_decision_curve(result)) {
    abort(
      "A decision curve needs probabilities, and samples of both of two classes.",
      "Evaluate a classifier of two classes without a cap."
    )
  }
  positive <- match(result$positive, result$classes)
  prevalence <- c(result$prevalence, result$n[[positive]] / sum(result$n))[[1L]]
  thresholds <- seq(0.01, 0.99, by = 0.01)
  curve <- data.frame(threshold = thresholds, call_core(
    rust_net_benefit, result$tested, result$calibration, positive, prevalence, thresholds
  ))
  is_shifted <- !is.null(result[["shares"]])
  if (is_shifted) curve <- cbind(curve[1L], classifier = curve$unshifted, all = curve$all)
  shown <- c(TRUE, !is_shifted, TRUE, TRUE)
  colours <- c(class_styles(2L)$col, "black")
  draw_with(graphics::plot.default, list(
    x = thresholds, y = curve$classifier, type = "l", lwd = 2, col = colours[[1L]],
    ylim = c(-0.1, 1.3) * prevalence, ylab = "Net benefit",
    xlab = paste("Treating from this probability of", shortened(result$positive, label_room())),
    main = paste("Decision curve, at a prevalence of", percent(prevalence, 2L))
  ), ...)
  graphics::lines(thresholds, curve$all, col = colours[[2L]], lty = 2L, lwd = 2)
  if (!is_shifted) graphics::lines(thresholds, curve$unshifted, col = colours[[1L]])
  graphics::abline(h = 0, lty = 3L)
  graphics::legend(
    "top", c("at this prevalence", "as for equal classes", "treat all", "treat none")[shown],
    col = colours[c(1L, 1:3)][shown], lty = c(1L, 1:3)[shown], lwd = c(2, 1, 2, 1)[shown],
    bty = "n", cex = 0.85, ncol = 2L
  )
  curve
}

# Each row is shaded by its own shares, so that a small class shows as clearly as a large one.
plot_confusion <- function(result, ...) {
  counts <- result$counts
  count <- nrow(counts)
  shares <- counts / pmax(rowSums(counts), 1e-9)
  previous <- widen_margins(left = result$classes)
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(result$classes, list(
    xlim = c(0.5, count + 0.5), xaxt = "n", xlab = "Predicted class (rows are the true classes)",
    main = samples_title("Confusion table", result$tested), xaxs = "i", yaxs = "i"
  ), ...)
  across <- c(col(counts))
  up <- heights[row(counts)]
  shades <- grDevices::colorRamp(c("white", class_styles(1L)$col))(c(shares)) / 255
  graphics::rect(
    across - 0.5, up - 0.5, across + 0.5, up + 0.5, col = grDevices::rgb(shades), border = "grey80"
  )
  size <- min(1, 8 / count)
  graphics::text(
    across, up, ifelse(count > 7L & counts == 0, "", counts), cex = size,
    col = ifelse(shares > 0.6, "white", "black")
  )
  names <- shortened(result$classes, 0.95 * graphics::par("pin")[[1L]] / count, 0.85 * size)
  unknown <- sum(result[["unknown"]]$n)
  if (unknown > 0L) {
    graphics::mtext(paste("Without", count_of(unknown, "sample"), "of other classes"), cex = 0.85)
  }
  graphics::axis(1L, seq_len(count), names, tick = FALSE, cex.axis = 0.85 * size, gap.axis = -1)
  as.data.frame(counts, responseName = "n")
}
