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
  found <- if (is.null(seen$study$design$groups)) detect(name, seen$glimpse$prepared)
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
    return("The sample map gives some patients several samples.")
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
