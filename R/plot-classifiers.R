#' Plot a classifier
#'
#' * `"samples"` shows the training samples as they scored when held out, and any `newdata` among
#'   them. For [nacc()], new samples are alone, in canonical coordinates. Otherwise two classes
#'   are shown by the difference of their scores, and more by their two principal directions.
#' * `"criterion"`, for [nacc()], shows the criterion against the number of features.
#' * `"path"`, for [select_panel()], shows the error against the number of features.
#' * `"features"`, for the rules that rank them, shows the 20 leading features. For [hdlss()] and
#'   [select_panel()] it shows the class in which each is higher, and whether its q-value is under
#'   0.05.
#' * `"heatmap"`, for those two, shows the leading features in `newdata`, by class, with the
#'   mistakes marked. For training samples, which it knows by their values, those are the mistakes
#'   of cross-validation. The pattern is then flattered, since the features were picked to show it.
#' * `"roc"`, `"calibration"`, `"confusion"` and `"benefit"` are the plots of
#'   [evaluate()][hdlss-evaluate]: for `newdata` with its labels `y`, or without them for the
#'   held-out training samples.
#' * `"tradeoff"`, for [cap_error()] and [eddr()], shows the price of every cap, and the chosen one.
#'   It is from the held-out scores, or the normal approximation if the cut-off was.
#' * `"cohort"`, for [adapt_classifier()], shows the cohort's scores beside the training samples',
#'   before and after adapting. Of a large cohort, only some samples are shown before.
#' * `"cohorts"`, for a classifier of [several cohorts][hdlss-cohorts], is a forest plot of the
#'   error and the AUC in each when it was left out.
#'
#' @param x A classifier.
#' @param newdata,new_data Samples to show, in any container of [hdlss-input], or `NULL`.
#' @param y Their labels, in any form of [hdlss-input]. For `"samples"` the default is their
#'   predicted classes.
#' @param type A string from the list above. The default is `"samples"` when there is `newdata`, and
#'   for [hdlss()]. Otherwise it is the first that applies of `"cohort"`, `"tradeoff"`, `"cohorts"`,
#'   `"path"`, `"criterion"`, `"features"` and `"samples"`.
#' @param data The sample sheet of `newdata`: a data frame or the path of a table.
#' @param batches Those of `newdata`, for a classifier that needs them.
#' @param groups Those of `newdata`, for the plots of `evaluate()`.
#' @inheritParams write_report
#' @param ... Graphical arguments, such as `main`. Any argument that the plot cannot use is an
#'   error.
#' @returns Invisibly, a data frame of what was drawn.
#' @concept heatmap
#' @concept heat map
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' fit <- hdlss(biopsies, "diagnosis", groups = "patient")
#' plot(fit)
#' plot(fit, type = "features", feature_labels = c(gene1 = "MYC"))
#' plot(fit, biopsies, "diagnosis", type = "heatmap")
#' plot(cap_error(fit, 0.1, "tumour"))
#' @export
plot.hdlss_classifier <- function(x, newdata = NULL, y = NULL, type = NULL, ..., batches = NULL,
                                  feature_labels = NULL, new_data = NULL, groups = NULL,
                                  data = NULL) {
  x <- upgrade(x)
  newdata <- either_newdata(newdata, new_data)
  types <- plot_types(x)
  if (is.null(type)) type <- if (is.null(newdata)) types else "samples"
  type <- check_choice(type, types, "type")
  own <- list(y = y, batches = batches, data = data)
  if (is.null(newdata)) {
    require_newdata_for(own)
  } else if (!type %in% c("samples", "heatmap", evaluation_plots)) {
    abort(
      c("The plot ", quoted(type), " is of the training data, and cannot use `newdata`."),
      "Leave it out, or use `type = \"samples\"` or `type = \"roc\"`."
    )
  }
  if (!is.null(groups) && !type %in% evaluation_plots) check_graphical(list(groups = groups))
  of_layer <- layer_plots(x)[[type]]
  if (is.null(newdata) && is.null(of_layer)) x <- as_trained(x)
  named <- named_for_plot(x, type, feature_labels)
  if (!is.null(of_layer)) {
    return(invisible(of_layer(x, ...)))
  }
  invisible(switch(type,
    heatmap = plot_heatmap(x, newdata, own, named, ...),
    samples = plot_samples(
      if (is.null(newdata)) held_out_samples(x) else new_samples(x, newdata, own), ...
    ),
    cohorts = plot_cohorts(x$by_cohort, x, x$assessment$limits, ...),
    criterion = plot_criterion(x, ...),
    features = plot_features(named, ...),
    path = plot_path(x, ...),
    tradeoff = plot_own_tradeoff(x, ...),
    {
      tested <- evaluate(x, newdata, y, groups = groups, batches = batches, data = data)
      plot(tested, type, ...)
    }
  ))
}

layer_plots <- function(fit) {
  unlist(unname(lapply(registry$layers[names(fit$layers)], `[[`, "plots")), FALSE)
}

named_for_plot <- function(fit, type, labels) {
  if (!is.null(labels) && !type %in% c("features", "heatmap")) {
    abort(
      c("The plot ", quoted(type), " names no features, so it cannot use `feature_labels`."),
      "Leave them out, or use `type = \"features\"`."
    )
  }
  with_feature_labels(fit, labels)
}

plot_types <- function(fit) {
  types <- unique(c(
    names(layer_plots(fit)), scheme_of(fit$held_out)$plots, rule_of(fit)$plots, evaluation_plots,
    if (!is.null(rule_of(fit)$own_scores)) "heatmap"
  ))
  # A number of features that was given was not searched for.
  if (NROW(fit[["criterion"]]) == 0L) setdiff(types, "criterion") else types
}

# Heights within a row, by the golden ratio, since jitter() would use up random numbers.
spread_out <- function(count) ((seq_len(count) * 0.618034) %% 1 - 0.5) / 2

# `shown` has the `points` and their `labels`, and may have the same of samples `behind` them.
plot_samples <- function(shown, ...) {
  own <- droplevels(shown$labels)
  if (all(is.na(own) | is.na(shown$points[, 1L]))) abort("There are no samples to plot.")
  points <- rbind(shown$behind$points, shown$points)
  groups <- droplevels(do.call(c, Filter(length, list(shown$behind$labels, own))))
  style <- class_styles(nlevels(groups))
  marks <- sample_marks(style, groups, length(shown$behind$labels))
  defaults <- list(xlab = colnames(points)[[1L]], main = shown$title)
  previous <- graphics::par("mai")
  on.exit(graphics::par(mai = previous), add = TRUE)
  if (ncol(points) == 1L) {
    widen_margins(left = levels(groups))
    heights <- open_rows(levels(groups), c(defaults, list(xlim = range(points, na.rm = TRUE))), ...)
    if (shown$has_boundary) graphics::abline(v = 0, lty = 2L)
    position <- list(points[, 1L], heights[groups] + spread_out(length(groups)))
    do.call(graphics::points, c(position, marks))
  } else {
    widen_margins(levels(groups))
    # Scores can be of any size, and wide level numbers would run into the axis title.
    position <- list(x = points[, 1L], y = points[, 2L], ylab = colnames(points)[[2L]], las = 0L)
    draw_with(graphics::plot.default, c(position, defaults, marks), ...)
    side_legend(levels(groups), col = style$col, pch = style$pch)
  }
  data.frame(label = own, shown$points, check.names = FALSE, row.names = NULL)
}

# The first `count` samples are pale. A few in front of those are large.
sample_marks <- function(style, groups, count) {
  is_behind <- seq_along(groups) <= count
  pale <- grDevices::rgb(t(0.7 + 0.3 * grDevices::col2rgb(style$col) / 255))
  size <- if (nlevels(groups) > 7L) 0.6 else 1
  list(
    col = ifelse(is_behind, pale[groups], style$col[groups]), pch = style$pch[groups],
    cex = ifelse(!is_behind & count > 0L & sum(!is_behind) <= 5L, 2, size)
  )
}

# The thresholds of mrac(), which follow from `delta`, are not in its scores.
cuts_at_zero <- function(fit) !is.null(in_force(fit, "cap")) || is.null(fit[["delta"]])

held_out_samples <- function(fit) {
  if (is.null(fit$held_out)) {
    abort(
      "This classifier keeps no scores of its training samples.",
      "Give the samples to plot as `newdata`."
    )
  }
  scores <- capped_scores(fit, first_held_out(fit)$scores)
  list(
    points = score_coordinates(scores, fit$classes), labels = as_classes(fit$held_out$labels, fit),
    title = "Training samples, each held out", has_boundary = cuts_at_zero(fit), scores = scores
  )
}

new_samples <- function(fit, newdata, own) {
  labels <- own$y
  is_canonical <- "projection" %in% rule_of(fit)$types
  whole <- new_samples_view(fit, newdata, own)
  view <- lined_up(fit, whole, own)
  points <- predict_view(fit, whole, view, if (is_canonical) "projection" else "score")
  behind <- if (!is_canonical && !is.null(fit$held_out)) held_out_samples(fit)
  if (!is_canonical) points <- score_coordinates(points, fit$classes, behind$scores)
  title <- if (is.null(labels)) "Samples by predicted class" else "Samples by label"
  labels <- if (is.null(labels)) {
    suppressMessages(suppressWarnings(predict_view(fit, whole, view, "class")))
  } else {
    sample_values(labels, "y", view)
  }
  if (NROW(labels) != nrow(points)) {
    abort(
      c(
        "There are ", count_of(NROW(labels), "label"), " for ", count_of(nrow(points), "sample"),
        "."
      )
    )
  }
  list(
    points = points[, seq_len(min(2L, ncol(points))), drop = FALSE],
    labels = as_label_factor(labels),
    title = if (is.null(behind)) title else "New samples, among the paler training ones",
    has_boundary = !is_canonical && cuts_at_zero(fit), behind = behind
  )
}

difference_title <- function(classes) {
  paste0("Score difference (above 0 favours ", shortened(classes, label_room())[[2L]], ")")
}

# Scores in one or two dimensions; only their differences between classes matter. The directions are
# those of any `reference` scores.
score_coordinates <- function(scores, classes, reference = NULL) {
  if (length(classes) == 2L) {
    return(matrix(scores[, 1L] - scores[, 2L], dimnames = list(NULL, difference_title(classes))))
  }
  contrasts <- function(own) own - rowMeans(own)
  reference <- stats::na.omit(contrasts(if (is.null(reference)) scores else reference))
  centre <- if (nrow(reference) > 1L) colMeans(reference) else 0 * scores[1L, ]
  axes <- eigen(crossprod(sweep(reference, 2L, centre)), symmetric = TRUE)$vectors
  `colnames<-`(sweep(contrasts(scores), 2L, centre) %*% axes[, 1:2], paste("Score direction", 1:2))
}
