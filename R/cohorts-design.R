# Whether each cohort can be left out, and which patients are in more than one.

# The whole `study` with its groups, of which a patient in two cohorts is one. They are `in_folds`
# if too little is left without all the patients of a cohort.
with_patients <- function(whole, parts, fewest) {
  require_two_cohorts(length(parts))
  for_each_cohort(names(parts), function(name) require_cohort_size(parts[[name]]))
  apart <- paste(whole$design$cohorts, unsplit(lapply(parts, unit_numbers), whole$design$cohorts))
  lack <- shortfall(whole, apart, fewest)
  if (!is.null(lack)) abort(lack, shortfall_remedy, "ClassTooSmall")
  copies <- first_copies(whole, parts)
  match_by <- function(by_sample) {
    names <- unsplit(lapply(parts, patient_keys, by_sample), whole$design$cohorts)
    shared_patients(whole, names, apart, copies, fewest)
  }
  found <- match_by(TRUE)
  if (found$are_most) {
    # Each cohort may just have numbered its samples in the same way.
    by_sample <- found
    found <- match_by(FALSE)
    if (!identical(by_sample$spanning, found$spanning)) raise_guard("same_names", whole, by_sample)
  }
  if (length(found$spanning)) raise_guard("shared_patients", whole, found)
  keys <- ifelse(apart %in% apart[found$spanning], found$keys, apart)
  groups <- match(keys, unique(keys))
  has_groups <- function(part) !is.null(part$design$groups)
  if (anyDuplicated(groups) || any(vapply(parts, has_groups, NA))) {
    keys <- list(numbers = groups, names = found$names[!duplicated(groups)])
    whole <- redesigned(whole, "groups", keys)
  }
  list(study = whole, in_folds = found$are_most)
}

# Each sample's patient, by these `names` or as one of the `copies`, and the samples of those who
# are `spanning` cohorts. `apart` tells the groups of different cohorts apart.
shared_patients <- function(whole, names, apart, copies, fewest) {
  keys <- ifelse(is.na(names), paste0("\n", apart), names)
  for (sample in which(copies != seq_along(copies))) {
    keys[keys == keys[[sample]]] <- keys[[copies[[sample]]]]
  }
  cohorts <- whole$design$cohorts
  spanning <- which(keys %in% keys[cohorts != cohorts[match(keys, keys)]])
  list(
    names = names, keys = keys, spanning = spanning,
    are_most = length(spanning) > whole$n / 2 ||
      (length(spanning) > 0L && !is.null(shortfall(whole, keys, fewest)))
  )
}

unit_numbers <- function(study) {
  if (is.null(study$design$groups)) seq_len(study$n) else study$design$groups
}

# The name by which each sample's patient would be known in another cohort, or NA.
patient_keys <- function(study, by_sample) {
  names <- list(
    names_in_design(study$design, "groups"), subject_names(study),
    if (by_sample) real_sample_names(study)
  )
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
  cohorts <- whole$design$cohorts
  digests <- unsplit(rows, cohorts)
  first <- match(digests, digests, incomparables = NA)
  ifelse(is.na(first) | cohorts[first] == cohorts, seq_along(first), first)
}

require_cohort_sizes <- function(study) {
  for_each_cohort(study$design$names$cohorts, function(name) {
    samples <- which(names_in_design(study$design, "cohorts") == name)
    require_cohort_size(as_own_study(select_samples(study, samples)))
  })
}

require_cohort_size <- function(study) {
  if (unit_count(study) < fewest_to_adapt || study$n <= length(unique(study$labels))) {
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
  cohorts <- whole$design$cohorts
  is_mixed <- function(rows) {
    cells <- table(factor(cohorts[rows], seq_along(whole$design$names$cohorts)), whole$labels[rows])
    rowSums(cells > 0L) > 1L & rowSums(cells) >= fewest_to_adapt
  }
  tested <- which(is_mixed(seq_len(whole$n)))
  if (length(tested) == 0L) {
    return("Each cohort has a single class, so no method can tell the classes from the cohorts.")
  }
  for (cohort in tested) {
    rows <- which(!patients %in% patients[cohorts == cohort])
    rows <- rows[tabulate(cohorts[rows])[cohorts[rows]] >= fewest_to_adapt]
    classes <- factor(whole$labels[rows], seq_along(whole$classes))
    counts <- lengths(lapply(split(patients[rows], classes), unique))
    is_seen <- tabulate(classes[is_mixed(rows)[cohorts[rows]]], length(counts)) > 0L
    class <- c(which(counts < fewest[["groups"]] | !is_seen), NA)[[1L]]
    if (!is.na(class)) {
      return(c(
        "Without cohort ", quoted(whole$design$names$cohorts[[cohort]]), ", class ",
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
