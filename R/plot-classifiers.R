#' Plot a classifier
#'
#' * `"samples"` shows `newdata`, or without it the training samples as they scored when held out. For
#'   [nacc()], new samples are in canonical coordinates. Otherwise two classes are shown by the difference
#'   of their scores, and more by the two principal directions of the scores.
#' * `"criterion"`, for [nacc()], shows the criterion wherever the search evaluated it.
#' * `"features"`, for [nacc()] and [spikeclass()], shows the 20 leading features.
#' * `"tradeoff"`, for [eddr()], shows both classes' errors along the cut-off, by the normal approximation.
#'
#' @param x A classifier.
#' @param newdata Samples to show, in any container of [hdlss-input], or `NULL`.
#' @param labels Their labels, in any form of `y`. The default is their predicted classes.
#' @param type A string from the list above. The default is `"samples"` when there is `newdata`, and
#'   otherwise the last in the list that applies, with `"criterion"` before `"features"`.
#' @param ... Graphical arguments, such as `main`.
#' @returns Invisibly, a data frame of what was drawn.
#' @examples
#' fit <- nacc(iris[1:4], iris$Species)
#' plot(fit, iris[1:4], iris$Species)
#' plot(fit, type = "features")
#' plot(geomclass(Species ~ ., iris))
#' plot(eddr(Species ~ ., iris[51:150, ], alpha = 0.05))
#' @export
plot.hdlss_classifier <- function(x, newdata = NULL, labels = NULL, type = NULL, ...) {
  x <- upgrade(x)
  types <- c(
    if (inherits(x, "hdlss_eddr")) "tradeoff", if (NROW(x[["criterion"]])) "criterion",
    if (!is.null(x[["features"]])) "features", "samples"
  )
  if (is.null(type)) type <- if (is.null(newdata)) types else "samples"
  invisible(switch(check_choice(type, types, "type"),
    samples = plot_samples(x, newdata, labels, ...),
    criterion = plot_criterion(x, ...),
    features = plot_features(x, ...),
    tradeoff = plot_tradeoff(x, ...)
  ))
}

plot_samples <- function(fit, newdata, labels, ...) {
  shown <- if (is.null(newdata)) held_out_samples(fit) else new_samples(fit, newdata, labels)
  points <- shown$points
  groups <- droplevels(shown$labels)
  if (all(is.na(groups) | is.na(points[, 1L]))) abort("There are no samples to plot.")
  style <- class_styles(nlevels(groups))
  defaults <- list(xlab = colnames(points)[[1L]], main = shown$title)
  if (ncol(points) == 1L) {
    previous <- widen_margins(left = levels(groups))
    heights <- open_rows(levels(groups), c(defaults, list(xlim = range(points, na.rm = TRUE))), ...)
    if (shown$has_boundary) graphics::abline(v = 0, lty = 2L)
    # Spread by the golden ratio, since jitter() would use up random numbers.
    offsets <- ((seq_along(groups) * 0.618034) %% 1 - 0.5) / 2
    graphics::points(points[, 1L], heights[groups] + offsets, col = style$col[groups], pch = style$pch[groups])
  } else {
    previous <- widen_margins(levels(groups))
    position <- list(x = points[, 1L], y = points[, 2L], ylab = colnames(points)[[2L]])
    draw_with(graphics::plot.default, c(position, defaults, lapply(style, `[`, groups)), ...)
    side_legend(levels(groups), col = style$col, pch = style$pch)
  }
  graphics::par(previous)
  data.frame(label = groups, points, check.names = FALSE, row.names = NULL)
}

held_out_samples <- function(fit) {
  if (is.null(fit$held_out)) {
    abort("This classifier keeps no scores of its training samples.", "Give the samples to plot as `newdata`.")
  }
  scores <- require_held_out(fit)$scores
  list(
    points = score_coordinates(scores, fit$classes), labels = as_classes(fit$held_out$labels, fit),
    title = "Training samples, each held out", has_boundary = !inherits(fit, "hdlss_mrac")
  )
}

new_samples <- function(fit, newdata, labels) {
  is_canonical <- inherits(fit, "hdlss_nacc")
  points <- predict(fit, newdata, type = if (is_canonical) "projection" else "score")
  if (!is_canonical) points <- score_coordinates(points, fit$classes)
  title <- if (is.null(labels)) "Samples by predicted class" else "Samples by label"
  if (is.null(labels)) labels <- suppressWarnings(predict(fit, newdata))
  if (is_string(labels) && labels %in% names(sample_table(newdata))) labels <- sample_table(newdata)[[labels]]
  if (NROW(labels) != nrow(points)) {
    abort(c("There are ", count_of(NROW(labels), "label"), " for ", count_of(nrow(points), "sample"), "."))
  }
  list(
    points = points[, seq_len(min(2L, ncol(points))), drop = FALSE], labels = as_label_factor(labels),
    title = title, has_boundary = !is_canonical && !inherits(fit, "hdlss_mrac")
  )
}

# Scores in one or two dimensions; only their differences between classes matter.
score_coordinates <- function(scores, classes) {
  if (length(classes) == 2L) {
    axis <- paste0("Score difference (above 0 favours ", classes[[2L]], ")")
    return(matrix(scores[, 1L] - scores[, 2L], dimnames = list(NULL, axis)))
  }
  contrasts <- scores - rowMeans(scores)
  axes <- eigen(crossprod(contrasts[stats::complete.cases(contrasts), , drop = FALSE]), symmetric = TRUE)$vectors
  `colnames<-`(contrasts %*% axes[, 1:2], paste("Score direction", 1:2))
}

plot_criterion <- function(fit, ...) {
  evaluated <- fit$criterion
  chosen <- evaluated[evaluated$n_features == length(fit$features), ]
  colours <- class_styles(2L)$col
  draw_with(graphics::plot.default, list(
    x = evaluated$n_features, y = evaluated$criterion, log = "x", col = colours[[1L]], pch = 16L,
    xlab = "Number of features", ylab = "Criterion, where evaluated",
    main = paste("The maximum is at", count_of(chosen$n_features, "feature"))
  ), ...)
  graphics::abline(v = chosen$n_features, lty = 2L, col = colours[[2L]])
  graphics::points(chosen$n_features, chosen$criterion, pch = 17L, cex = 1.5, col = colours[[2L]])
  evaluated
}

plot_features <- function(fit, ...) {
  leading <- as.data.frame(fit)
  if (!is.null(leading$importance)) leading <- leading[order(-leading$importance), ]
  leading <- utils::head(leading, 20L)
  values <- leading[[ncol(leading)]]
  previous <- widen_margins(left = leading$feature)
  on.exit(graphics::par(previous))
  axis <- if (inherits(fit, "hdlss_nacc")) "Ranking score" else "Importance"
  heights <- open_rows(leading$feature, list(xlim = range(0, values), xlab = axis, main = "Leading features"), ...)
  graphics::points(values, heights, pch = 16L, col = class_styles(1L)$col)
  leading
}

plot_tradeoff <- function(fit, ...) {
  reach <- max(abs(fit$statistic[["mean"]]) + 2.5 * fit$statistic[["sd"]], 1.1 * abs(fit$cutoff))
  cutoffs <- seq(-reach, reach, length.out = 201L)
  errors <- call_core(rust_eddr_errors, fit$statistic, cutoffs)
  legend <- c(paste(fit$protect, "(protected)"), setdiff(fit$classes, fit$protect))
  colours <- class_styles(2L)$col
  previous <- widen_margins(c(legend, "chosen cut-off"))
  on.exit(graphics::par(previous))
  draw_with(graphics::matplot, list(
    x = cutoffs, y = errors, type = "l", lty = 1:2, lwd = 2, col = colours, ylim = c(0, 1),
    xlab = "Cut-off", ylab = "Estimated error", main = "One error against the other"
  ), ...)
  graphics::abline(v = fit$cutoff, lty = 3L)
  side_legend(c(legend, "chosen cut-off"), col = c(colours, "black"), lty = 1:3, lwd = c(2, 2, 1), seg.len = 1.5)
  table_of(cutoff = cutoffs, protected_error = errors[, 1L], other_error = errors[, 2L])
}
