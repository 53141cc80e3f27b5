# The heat map of a classifier's leading features.

most_heatmap_features <- 50L

plot_heatmap <- function(fit, newdata, own, named, ...) {
  labels <- own$y
  if (is.null(newdata)) {
    abort("A heat map needs samples, and a classifier keeps none.", "Give them as `newdata`.")
  }
  whole <- new_samples_view(fit, newdata, own)
  view <- lined_up(fit, whole, own)
  predicted <- predict_view(fit, whole, view, "class")
  classes <- if (is.null(labels)) predicted else sample_values(labels, "y", view)
  check_label_count(view, NROW(classes))
  classes <- droplevels(as_label_factor(classes))
  if (all(is.na(classes))) abort("There are no samples to plot.")
  # The classifier itself is nearly always right about its training samples.
  known <- known_samples(fit, whole)
  is_own <- !is.na(known)
  if (any(is_own)) predicted[is_own] <- augment(fit)$predicted[known[is_own]]
  if (is.null(labels)) classes <- droplevels(predicted)
  features <- intersect(fit$features, model_features(fit))
  features <- utils::head(features, if (rule_of(fit)$is_panel) most_heatmap_features else 25L)
  places <- match(features, model_features(fit))
  values <- by_sample(view, model_of(fit), "input")$values[, places, drop = FALSE]
  usual <- usual_values(fit)$means[, places, drop = FALSE]
  rows <- if (is.null(usual)) seq_along(features) else order(max.col(t(usual), "first"))
  samples <- order(classes, na.last = NA)
  shown <- scale(values[samples, rows, drop = FALSE])
  given <- composed(as.character(classes))
  is_wrong <- composed(as.character(predicted)) != given & given %in% composed(fit$classes)
  names <- feature_labels(named, features[rows])
  title <- if (any(is_own)) "with held-out mistakes" else "in samples taken as new"
  if (is.null(labels)) title <- "by predicted class"
  draw_heatmap(shown, names, classes[samples], is_wrong[samples], title, ...)
  table_of(
    sample = rep(sample_ids(view)[samples], length(rows)),
    label = rep(classes[samples], length(rows)), predicted = rep(predicted[samples], length(rows)),
    feature = rep(names, each = length(samples)), value = c(values[samples, rows])
  )
}

# `shown` is samples x features, in standard deviations. The classes are a band above.
draw_heatmap <- function(shown, names, classes, is_wrong, title, ...) {
  shades <- grDevices::hcl.colors(25L, "Blue-Red 3")
  legend <- c(levels(classes), "mistake", "2.5 SD higher", "2.5 SD lower")
  previous <- widen_margins(legend, left = c("class", names))
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(c("class", names), list(
    xlim = c(0, nrow(shown)), xaxt = "n", xaxs = "i", yaxs = "i",
    xlab = count_of(nrow(shown), "sample"),
    main = paste(c("Leading features", title), collapse = ", ")
  ), ...)
  levels <- round(13 + 12 * pmin(pmax(shown / 2.5, -1), 1))
  # Beside Okabe and Ito's blue and red, the band would read as values.
  colours <- class_styles(nlevels(classes) + 2L)$col[-(1:2)]
  fills <- c(colours[classes], ifelse(is.na(levels), "grey60", shades[levels]))
  across <- rep(seq_len(nrow(shown)), ncol(shown) + 1L)
  up <- rep(heights, each = nrow(shown))
  graphics::rect(across - 1, up - 0.5, across, up + 0.5, col = fills, border = NA)
  graphics::abline(v = which(diff(as.integer(classes)) != 0L), h = heights[[1L]] - 0.5)
  wrong <- which(is_wrong)
  graphics::points(wrong - 0.5, rep(heights[[1L]], length(wrong)), pch = 4L, cex = 0.7, lwd = 1.5)
  graphics::box()
  marks <- c(rep(15L, nlevels(classes)), 4L, 15L, 15L)
  side_legend(legend, col = c(colours, "black", shades[c(25L, 1L)]), pch = marks, pt.cex = 1.3)
}
