# The evidence that a study's samples are not independent. Its guards are in guard-study.R.

find_synthetic <- function(seen) {
  found <- detect("synthetic", seen$glimpse$raw)
  if (!is.null(found)) {
    names <- vapply(found$samples, name_in, "", view = seen$glimpse$raw, what = "sample")
    c(
      "Some samples seem to be made from others, as by SMOTE: ", names[[1L]],
      " lies exactly on the line between ", and_list(names[-1L]), "."
    )
  }
}

# A detector's statistics and its clearest `pair`, unless groups or folds keep the pairs together.
find_pairs <- function(name, seen) {
  is_open <- is.null(seen$study$design$groups) && is.null(seen$study[["notes"]]$are_independent)
  found <- if (is_open) detect(name, seen$glimpse$prepared)
  if (is.null(found)) {
    return(NULL)
  }
  folds <- seen$study$folds
  rows <- seen$glimpse$samples[found$samples]
  fold <- rep(seq_along(folds), lengths(folds))[match(rows, unlist(folds))]
  if (!isTRUE(mean(fold[c(TRUE, FALSE)] == fold[c(FALSE, TRUE)]) > 0.9)) {
    c(found, pair = names_in(seen$study, "sample", sort(rows[1:2])))
  }
}

find_replicates <- function(seen) {
  if (is.null(seen$study$design$groups) && anyDuplicated(subject_names(seen$study))) {
    return("The samples' data give some patients several samples.")
  }
  found <- find_pairs("replicates", seen)
  if (length(found$statistics)) {
    c(
      "The samples seem to come in replicates, such as ", found$pair, ": a sample's nearest ",
      "neighbour is typically only ", percent(found$statistics, 2L), " as far away as its eighth."
    )
  } else if (!is.null(found)) {
    count <- length(found$samples) / 2L
    copies <- count_of(count, "sample is an exact copy", "samples are exact copies")
    c(copies, " of another: see ", found$pair, ".")
  }
}

find_loose_replicates <- function(seen) {
  found <- find_pairs("loose_replicates", seen)
  if (!is.null(found)) {
    c(
      "The samples seem to come in replicates, such as ", found$pair, ": ",
      percent(found$statistics, 2L),
      " are much more like one other of their class than like the rest."
    )
  }
}

find_clusters <- function(seen) {
  found <- find_pairs("clusters", seen)
  if (!is.null(found)) {
    c(
      "The samples seem to come in replicates, such as ", found$pair, ": they fall into groups of ",
      "about ", rounded(found$statistics), " within the classes, as the cells of a donor do."
    )
  }
}

# The study with its look-alikes as groups, where they would flatter its error.
with_lookalikes <- function(study) {
  glimpse <- if (!is_delayed(study)) take_glimpse(study, TRUE)
  note(study, glimpse = glimpse)
  if (length(glimpse$samples) < study$n) {
    return(study)
  }
  is_seen <- function(name, view = glimpse$prepared) !is.null(detect(name, view))
  matters <- !is.null(
    Find(is_seen, c("lookalikes", "replicates", "loose_replicates", "clusters"))
  ) ||
    is_seen("synthetic", glimpse$raw)
  firsts <- if (matters) detect("lookalike_groups", glimpse$prepared)$samples
  groups <- match(firsts, unique(firsts))
  if (!matters) note(study, are_independent = TRUE)
  # Each of five folds needs a group of each class.
  if (is.null(firsts) || min(lengths(lapply(split(groups, study$labels), unique))) < 5L) {
    return(study)
  }
  pair <- utils::head(which(groups == groups[anyDuplicated(groups)]), 2L)
  note(study, lookalikes = c(
    with_commas(sum(is_repeated(groups))), " of the ", study$n, " samples look like copies or ",
    "replicates of others, such as ", names_in(study, "sample", pair), "."
  ))
  names <- paste("look-alikes of", sample_ids(study)[unique(firsts)])
  redesigned(study, "groups", list(numbers = groups, names = make.unique(names)))
}
