# The statistics of held-out scores, and what they show beyond chance.

# The core's statistics, without names. Without `scores` it spares the AUC.
count_errors <- function(labelled, classes, scores = NULL, tries = 1L) {
  call_core(rust_tally, labelled, classes, scores, tries)
}

# Errors by class, the independent samples behind them, the confusion table and the AUC. The best of
# several `tries` needs more evidence to beat chance. If the AUC is found within strata, `within` is
# the share of the samples' worth that is left for it.
tally_errors <- function(labelled, found, tries = 1L) {
  tally <- count_errors(labelled, found$classes, if (found$is_graded) found$scores, tries)
  classes <- labelled$classes
  names(tally$error) <- classes
  attributes(tally$confusion) <- list(
    dim = rep(length(classes), 2L), dimnames = list(truth = classes, predicted = classes),
    class = "table"
  )
  if (is.null(tally$auc)) {
    tally$auc <- rep(NA_real_, if (length(classes) > 2L) length(classes) else 1L)
  }
  if (length(classes) > 2L) names(tally$auc) <- classes
  divisions <- c(labelled[["divisions"]], labelled[["cohorts"]])
  c(tally, list(
    between = if (length(divisions)) call_core(rust_between, labelled, found$classes, divisions)
  ))
}

# Scores are ranked only within each of these. Cohorts and the user's own folds, its `divisions`,
# also count equally.
strata_of <- function(labelled) {
  labelled[intersect(c("batches", "divisions", "cohorts"), names(labelled))]
}

# The scores of one or more repeats of the folds, one below another, with the labels of each row.
# A sample's rows are one group, so that it counts once. `dealings` is the released name of the
# number of repeats.
as_repeats <- function(scores, labelled) {
  count <- nrow(scores) %/% length(labelled$labels)
  groups <- if (is.null(labelled$groups)) seq_along(labelled$labels) else labelled$groups
  c(list(
    scores = scores, labels = rep(labelled$labels, count), groups = rep(groups, count),
    classes = labelled$classes, dealings = count
  ), Filter(length, strata_of(labelled)))
}

tally_repeats <- function(repeats, classes = call_core(rust_classify, repeats$scores, NULL)) {
  tally_errors(repeats, list(scores = repeats$scores, classes = classes, is_graded = TRUE))
}

tally_scores <- function(scores, labelled) tally_repeats(as_repeats(scores, labelled))

tally_held_out <- function(fit, repeats = all_held_out(fit)) {
  tally_repeats(repeats, decide(fit, repeats$scores))
}

# What a classifier says of itself. Under a cap that is the error to expect, and not the count.
stated_tally <- function(fit) {
  if (!is_capped(fit)) {
    return(tally_held_out(fit))
  }
  repeats <- if (is_adapted(fit)) labelled_cohort(fit) else all_held_out(fit)
  `[[<-`(tally_held_out(fit, repeats), "error", fit$error)
}

# With three or more classes, a row for each pair that the scores do not tell apart.
alike_pairs <- function(labelled, scores) {
  pairs <- if (length(labelled$classes) > 2L) {
    call_core(rust_alike_pairs, labelled, call_core(rust_classify, scores, NULL), scores)
  }
  matrix(labelled$classes[pairs], ncol = 2L, byrow = TRUE)
}

chance_lines <- function(result) {
  alike <- result[["alike"]]
  if (isFALSE(result[["beats_chance"]])) {
    "That cannot be told from chance: there is no evidence that it predicts anything."
  } else if (NROW(alike)) {
    paste0(
      "There is no evidence that it can tell ",
      and_list(paste(quoted(alike[, 1L]), "from", quoted(alike[, 2L])), 10L),
      ". The average is flattered by any classes that are easy."
    )
  }
}

within_line <- function(result, strata) {
  if (!is.null(result[["within"]])) paste0("The AUC is found within the ", strata, ".")
}
