#' Does the papers' theory apply to these data?
#'
#' Measures four ways in which data depart from what the papers assume, and says what each means for
#' which function. Each class needs 4 samples.
#'
#' | Check | Measure | Flagged above |
#' |---|---|---|
#' | `spike` | in each class, the noise-reduced top eigenvalue squared over \eqn{tr(\Sigma^2)} | 0.3 |
#' | `trace_ratio` | the largest total variance of a class over the smallest | 1.5 |
#' | `concentration` | the share of the variance in the most variable 1% of features, if there are 100 | 0.25 |
#' | `outliers` | a robust z score of each sample's distance to its class mean | 5 |
#'
#' The theory needs the `spike` measure to tend to zero; it is 1 when one direction dominates. The
#' thresholds come from the simulation in `vignette("assumptions")`, which shows what goes wrong beyond
#' them and how often clean data are flagged.
#'
#' @inheritParams hdlss-input
#' @returns A list with `spike` and `traces`, named by class; `trace_ratio`; `concentration`; `outlyingness`,
#'   each labelled sample's z score; `outliers`, the flagged samples' positions in the data; and `flagged`, a
#'   logical vector named by check.
#' @examples
#' check_assumptions(Species ~ ., data = iris)
#' @export
check_assumptions <- function(x, y, data = NULL, assay = NULL, BPPARAM = NULL) {
  view <- training_view(x, y, data, assay, BPPARAM)
  require_class_size(view, 4L)
  by_samples <- sum(as.double(view$sizes)^2) <= length(view$sizes) * view$p^2
  summary <- summarise(view, squares = TRUE, products = if (by_samples) "class_grams" else "scatters")
  found <- core(rust_diagnose, summary, about = view)
  values <- c(max(found$spike), found$trace_ratio, found$top_share, max(found$outlyingness))
  flagged <- named(values > assumption_thresholds & c(TRUE, TRUE, view$p >= 100L, TRUE), names(assumption_thresholds))
  outliers <- named(stored_positions(view, "samples"), sample_names(view))
  new_result(
    "assumptions",
    spike = named(found$spike, view$classes), traces = named(found$traces, view$classes),
    trace_ratio = found$trace_ratio, concentration = found$top_share, top_features = found$top_features,
    outlyingness = named(found$outlyingness, sample_names(view)),
    outliers = outliers[found$outlyingness > assumption_thresholds[["outliers"]]], flagged = flagged
  )
}

assumption_thresholds <- c(spike = 0.3, trace_ratio = 1.5, concentration = 0.25, outliers = 5)

#' @export
as.data.frame.hdlss_assumptions <- function(x, ...) {
  classes <- length(x$spike)
  thresholds <- rep(assumption_thresholds, c(classes, 1L, 1L, 1L))
  table_of(
    check = names(thresholds), class = c(names(x$spike), rep("(all)", 3L)),
    value = c(x$spike, x$trace_ratio, x$concentration, max(x$outlyingness)), threshold = thresholds,
    flagged = c(x$spike > assumption_thresholds[["spike"]], x$flagged[-1L])
  )
}

#' @export
glance.hdlss_assumptions <- function(x, ...) {
  table_of(spike = max(x$spike), trace_ratio = x$trace_ratio, concentration = x$concentration, outliers = length(x$outliers))
}

#' @export
report.hdlss_assumptions <- function(x) {
  outliers <- if (is.null(names(x$outliers))) x$outliers else quoted(names(x$outliers))
  advice <- c(
    paste(
      "One direction dominates the variance within a class. geomclass() loses accuracy, error_bound() is too low,",
      "and mrac() and mrac_sample_size() lose their guarantee. Classify with spikeclass(), and estimate the error",
      "with cv_correct()."
    ),
    paste(
      "The classes differ in total variance, so they do not share a covariance. The default method of eddr()",
      "assumes that they do: use method = \"order\". The geometric rule uses the difference, so make sure that it",
      "is real and not a batch effect."
    ),
    paste0(
      "The most variable 1% of the features hold ", percent(x$concentration), " of the variance, so geomclass(), ",
      "mrac() and eddr() see little else. If these are raw intensities or counts, take logs. spikeclass() and ",
      "nacc(ranking = \"fair\") scale the features themselves."
    ),
    paste0(
      "Far from their class: ", counted(length(outliers), "sample"), ", ", listed(outliers), ". They inflate ",
      "the variances that every function but spikeclass() relies on. Check their quality and their labels."
    )
  )
  list(
    title = "Do the papers' assumptions hold?", table = as.data.frame(x),
    below = if (any(x$flagged)) advice[x$flagged] else "Nothing is flagged: these checks find no reason to doubt the theory."
  )
}
