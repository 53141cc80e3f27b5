#' Does the papers' theory apply to these data?
#'
#' Measures four ways in which data depart from what the papers assume, and says what each means for
#' which function. Each class needs 4 samples.
#'
#' | Check | Measure | Flagged above |
#' |---|---|---|
#' | `spike` | a class's noise-reduced top eigenvalue squared over \eqn{tr(\Sigma^2)} | 0.3 |
#' | `trace_ratio` | the largest total variance of a class over the smallest | 1.1 |
#' | `concentration` | the share of the variance in the top 1% of 100 or more features | 0.15 |
#' | `outliers` | a robust z score of each sample's distance to its class mean | 5 |
#'
#' In small samples the first two thresholds rise to what noise alone can give: \eqn{7/(n - 1)} in a
#' class of \eqn{n}, and 3.5 standard errors of the log ratio. So a class of 8 or fewer never has a
#' spike flagged.
#'
#' The theory needs the `spike` measure to tend to zero; it is 1 when one direction dominates. The
#' thresholds come from the simulation in `vignette("assumptions")`, which shows what goes wrong
#' beyond them and how often clean data are flagged.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams hdlss-input
#' @returns A list with `spike` and `traces`, named by class; `trace_ratio`; `concentration`;
#'   `outlyingness`, each labelled sample's z score; `outliers`, the flagged samples' positions in
#'   the data; `flagged`, a logical vector named by check; and `thresholds`, a list of those that
#'   were applied.
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' check_assumptions(biopsies, "diagnosis", groups = "patient")
#' @export
check_assumptions <- function(x, y, data = NULL, assay = NULL, BPPARAM = NULL,
                              groups = NULL, prepare = NULL) {
  analyse_study(
    read_independent(x, y, data, assay, BPPARAM, groups, prepare, errors = "none"), new_assumptions
  )
}

new_assumptions <- function(study) {
  require_class_size(study, 4L)
  by_samples <- sum(as.double(study$sizes)^2) <= length(study$sizes) * study$p^2
  summary <- summarise(
    study, squares = TRUE, products = if (by_samples) "class_grams" else "scatters"
  )
  found <- call_core(rust_diagnose, summary, about = study)
  thresholds <- assumption_thresholds(found, study$sizes, study$p)
  flagged <- flag_assumptions(found, thresholds)
  outliers <- with_names(given_positions(study, "samples"), sample_names(study))
  new_result(
    "assumptions", fingerprint = study_fingerprint(study),
    spike = with_names(found$spike, study$classes),
    traces = with_names(found$traces, study$classes),
    trace_ratio = found$trace_ratio, concentration = found$top_share,
    top_features = found$top_features,
    outlyingness = with_names(found$outlyingness, sample_names(study)),
    outliers = outliers[found$outlyingness > thresholds$outliers], flagged = flagged,
    thresholds = thresholds, note = independence_note(study)
  )
}

assumption_thresholds <- function(found, sizes, p) {
  list(
    spike = pmax(7 / (sizes - 1), 0.3), trace_ratio = max(1.1, exp(3.5 * found$trace_ratio_noise)),
    concentration = if (p >= 100L) 0.15 else 1, outliers = 5
  )
}

flag_assumptions <- function(found, thresholds) {
  measures <- list(found$spike, found$trace_ratio, found$top_share, found$outlyingness)
  mapply(function(threshold, measure) any(measure > threshold), thresholds, measures)
}

# What a paper's function can check with the summary that it has anyway. It is judged when printed.
quick_checks <- function(summary) {
  found <- try_core(rust_diagnose, summary)
  if (!inherits(found, "hdlss_failure")) {
    measures <- found[c("spike", "trace_ratio", "trace_ratio_noise", "top_share")]
    return(c(measures, list(sizes = tabulate(summary$labels), p = ncol(summary$means))))
  }
  # Data that cannot be checked may still get their answer.
  if (found$kind == "Interrupted") raise_failure(found, NULL)
}

# A paragraph on those of the `relevant` checks that the data fail, or NULL.
failed_checks <- function(checks, relevant, consequence) {
  if (is.null(checks)) {
    return(NULL)
  }
  flagged <- flag_assumptions(checks, assumption_thresholds(checks, checks$sizes, checks$p))
  findings <- c(
    spike = "one direction dominates the variance in a class",
    trace_ratio = "the classes differ in total variance",
    concentration = paste(
      "1% of the features hold", percent(checks$top_share, 2L), "of the variance"
    )
  )
  failed <- relevant[flagged[relevant]]
  if (length(failed)) {
    paste0(
      "These data fail the paper's assumptions: ",
      and_list(paste0(findings[failed], " (check \"", failed, "\")")), ". ", consequence
    )
  }
}

dominance_checks <- c("spike", "concentration")

#' @export
as.data.frame.hdlss_assumptions <- function(x, ...) {
  values <- c(x$spike, x$trace_ratio, x$concentration, max(x$outlyingness))
  thresholds <- unlist(x$thresholds)
  table_of(
    check = rep(names(x$thresholds), lengths(x$thresholds)),
    class = c(names(x$spike), rep("(all)", 3L)),
    value = values, threshold = thresholds, flagged = values > thresholds
  )
}

#' @export
glance.hdlss_assumptions <- function(x, ...) {
  check_no_dots(...)
  table_of(
    spike = max(x$spike), trace_ratio = x$trace_ratio, concentration = x$concentration,
    outliers = length(x$outliers), nobs = length(x$outlyingness)
  )
}

#' @export
summary.hdlss_assumptions <- function(object, ...) {
  check_no_dots(...)
  outliers <- if (is.null(names(object$outliers))) {
    object$outliers
  } else {
    quoted(names(object$outliers))
  }
  advice <- c(
    paste(
      "One direction dominates the variance within a class. geomclass() loses accuracy, and",
      "mrac_sample_size() will often decline. Use hdlss(), cap_error() and learning_curve()."
    ),
    paste(
      "The classes differ in total variance, so they do not share a covariance. The default method",
      "of eddr() assumes that they do: use method = \"order\". The geometric rule uses the",
      "difference, so make sure that it is real and not a batch effect."
    ),
    paste0(
      "The most variable 1% of the features hold ", percent(object$concentration),
      " of the variance, so geomclass(), ",
      "mrac() and eddr() see little else. If these are raw intensities or counts, take logs with ",
      "`prepare`. ",
      "hdlss() and spikeclass() scale the features themselves."
    ),
    paste0(
      "Far from their class: ", count_of(length(outliers), "sample"), ", ", and_list(outliers),
      ". They inflate ",
      "the variances that the papers' methods rely on. Check their quality and their labels."
    )
  )
  all_clear <- c(
    "Nothing is flagged: these checks find no reason to doubt the theory.",
    if (any(object$thresholds$spike >= 1)) {
      "But a class of 8 or fewer is too small to show a dominant direction."
    }
  )
  new_report(
    object,
    title = "Do the papers' assumptions hold?",
    above = if (any(object$flagged)) {
      paste0("No. Flagged: ", and_list(names(which(object$flagged))), ".")
    } else {
      all_clear
    },
    below = advice[object$flagged]
  )
}
