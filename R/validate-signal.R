# permutation_test(statistic = "signal"), and its report.

new_signal_test <- function(study, times) {
  seed <- seed_just_set(NULL)
  check_values(study)
  ranks <- call_on_values(rust_signal_ranks, study, as.integer(times), draw_seed())
  as_good <- sum(ranks[-1L] <= ranks[[1L]])
  shuffled_result(
    c("signal", "permutation"), study, NULL, (1 + as_good) / (1 + times), ranks[[1L]], ranks[-1L],
    as_good, times, seed
  )
}

#' @export
summary.hdlss_signal <- function(object, ...) {
  check_no_dots(...)
  design <- c(if (object$has_groups) "groups", if (object$has_batches) "batches")
  short <- shortness_line(object)
  is_coarse <- object$observed == 1 && object$as_good > 0L
  new_report(
    object,
    title = paste0(
      if (!is.null(short)) {
        "This test cannot show whether the classes differ"
      } else if (object$p_value <= 0.05) {
        "The classes differ in these features"
      } else {
        "There is no evidence that the classes differ in these features"
      }, " (", p_phrase(object$p_value), ")."
    ),
    above = c(
      short, if (is_coarse) "The true labels led in some statistic: more `times` may lower that.",
      "That says nothing of whether a classifier is useful. For that, see the error of hdlss()."
    ),
    below = paste0(
      "Each labelling's figure is its best rank in five statistics, and 1 is the strongest.",
      if (length(design)) paste0(" The shuffles respect the ", and_list(design), ".")
    ),
    section = new_section(
      "A test for any signal", "The best ranks of the shuffled labels, and of the real ones.",
      paste0(
        "Whether the classes differ at all was tested with ", length(object$null),
        " permutations of ",
        "the labels", if (length(design)) " within the design", seed_phrase(object), ". The ",
        "statistic was the best rank among five, of sparse and of dense differences."
      )
    )
  )
}
