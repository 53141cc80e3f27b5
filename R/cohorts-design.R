# Whether each cohort can be left out, and which patients are in more than one.

# The whole study with its groups. A patient in two cohorts is left out with either, if that leaves
# enough to train on.
with_patients <- function(whole, parts, fewest) {
  require_two_cohorts(length(parts))
  for_each_cohort(names(parts), function(name) require_cohort_size(parts[[name]]))
  own <- unsplit(lapply(parts, patient_keys), whole$cohorts)
  apart <- paste(whole$cohorts, unsplit(lapply(parts, unit_numbers), whole$cohorts))
  lack <- shortfall(whole, apart, fewest)
  if (!is.null(lack)) abort(lack, shortfall_remedy, "ClassTooSmall")
  keys <- ifelse(is.na(own), paste0("\n", apart), own)
  copies <- first_copies(whole, parts)
  for (sample in which(copies != seq_along(copies))) {
    keys[keys == keys[[sample]]] <- keys[[copies[[sample]]]]
  }
  spanning <- which(keys %in% keys[whole$cohorts != whole$cohorts[match(keys, keys)]])
  is_kept <- length(spanning) > 0L && is.null(shortfall(whole, keys, fewest))
  if (length(spanning)) {
    raise_guard(if (is_kept) "shared_patients" else "mostly_shared", whole, keys, spanning, own)
  }
  if (is_kept) apart <- ifelse(apart %in% apart[spanning], keys, apart)
  groups <- match(apart, unique(apart))
  if (anyDuplicated(groups) == 0L && all(lengths(lapply(parts, `[[`, "groups")) == 0L)) {
    return(whole)
  }
  revise(whole, groups = groups, group_names = own[!duplicated(groups)])
}

unit_numbers <- function(study) if (is.null(study$groups)) seq_len(study$n) else study$groups

# The name by which each sample's patient would be known in another cohort, or NA.
patient_keys <- function(study) {
  names <- list(study$group_names[study$groups], subject_names(study), real_sample_names(study))
  keys <- composed(as.character(Find(length, c(names, list(rep(NA, study$n))))))
  replace(keys, is_blank(keys), NA)
}

# For each sample, the first of another cohort that has the very same values; or itself. A few
# distinct values could agree by chance.
first_copies <- function(whole, parts) {
  rows <- lapply(parts, function(part) {
    values <- call_core(rust_sketch, part)
    apply(values, 1L, function(row) if (length(unique(row)) >= 8L) digests(row) else NA)
  })
  digests <- unsplit(rows, whole$cohorts)
  first <- match(digests, digests, incomparables = NA)
  ifelse(is.na(first) | whole$cohorts[first] == whole$cohorts, seq_along(first), first)
}

require_cohort_size <- function(study) {
  if (unit_count(study) < fewest_to_adapt || study$n <= length(study$classes)) {
    abort(
      c(
        "It has only ", count_of(unit_count(study), "independent sample"), ". A cohort needs ",
        fewest_to_adapt, ", and two samples of some class."
      ),
      "Leave it out, or merge it with one that was measured alike."
    )
  }
}

# In words, the first class of which too little is left when a cohort and its `patients` are left
# out; or NULL. A cohort of one class shows nothing of how that differs from the others.
shortfall <- function(whole, patients, fewest) {
  is_mixed <- function(rows) {
    cells <- table(factor(whole$cohorts[rows], seq_along(whole$cohort_names)), whole$labels[rows])
    rowSums(cells > 0L) > 1L & rowSums(cells) >= fewest_to_adapt
  }
  tested <- which(is_mixed(seq_len(whole$n)))
  if (length(tested) == 0L) {
    return("Each cohort has a single class, so no method can tell the classes from the cohorts.")
  }
  for (cohort in tested) {
    rows <- which(!patients %in% patients[whole$cohorts == cohort])
    rows <- rows[tabulate(whole$cohorts[rows])[whole$cohorts[rows]] >= fewest_to_adapt]
    classes <- factor(whole$labels[rows], seq_along(whole$classes))
    counts <- lengths(lapply(split(patients[rows], classes), unique))
    is_seen <- tabulate(classes[is_mixed(rows)[whole$cohorts[rows]]], length(counts)) > 0L
    class <- c(which(counts < fewest[["groups"]] | !is_seen), NA)[[1L]]
    if (!is.na(class)) {
      return(c(
        "Without cohort ", quoted(whole$cohort_names[[cohort]]), ", class ",
        quoted(whole$classes[[class]]), if (counts[[class]] < fewest[["groups"]]) {
          c(
            " has ", count_of(counts[[class]], "independent sample"), ", and this method needs ",
            fewest[["groups"]], "."
          )
        } else {
          " is in no cohort beside another class."
        }, " So the error in a new cohort cannot be measured."
      ))
    }
  }
}

shortfall_remedy <- paste(
  "Each class must be in two cohorts that have other classes too. Spell the labels alike in all,",
  "add a cohort, or leave that class out."
)
