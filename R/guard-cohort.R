# The guards of evaluate(). Each find() has `seen`, with the `fit`, the labelled `study`, and how
# many of its samples `set_cap`.

cohort_guards <- function() {
  list(
    overlap = new_guard(
      find_overlap, "A classifier does far better on those than on new ones.",
      "Leave them out. For the training samples' own figures, give no `newdata`.", "cohort",
      class = "overlap"
    ),
    same_patients = new_guard(
      find_same_patients, "A classifier knows such a patient again, and looks better than it is.",
      "Leave them out. If they are other people with the same IDs, give them IDs of their own.",
      "cohort", unless = "overlap", class = "overlap"
    ),
    set_the_cap = new_guard(
      find_cap_setters, "The cut-off was chosen to suit them, so this is no test of the cap.",
      "Test it on other samples.", "cohort", unless = "overlap", class = "overlap"
    ),
    reversed = raised_guard(
      reversed_sentence, "Check which label is which. For Ct values, give their negatives.",
      "The usual causes are values that fall as expression rises, such as Ct, and swapped labels."
    ),
    unknown_labels = raised_guard(
      function(unknown, lacking) {
        c(
          "The classifier does not know ", and_list(quoted(unknown)),
          ", and no sample is labelled ",
          and_list(quoted(lacking)), "."
        )
      },
      "If those are the same, spell the labels as in training."
    ),
    positive = raised_guard(
      positive_sentence, "Name the class that has this prevalence as `positive`."
    )
  )
}

positive_sentence <- function(class) c("`prevalence` is taken as that of ", quoted(class), ".")

find_cap_setters <- function(seen) {
  if (seen$set_cap > 0L) {
    c(
      "The cap was set on ", with_commas(seen$set_cap), " of these ",
      count_of(seen$study$n, "sample"), ", or on their patients."
    )
  }
}

# Two tables that are each numbered from 1 share nothing by that.
shared_names <- function(names, trained) {
  if (!(are_row_numbers(names) && are_row_numbers(trained))) {
    setdiff(intersect(names, trained), c(NA, ""))
  }
}

find_overlap <- function(seen) {
  both <- shared_names(sample_names(seen$study), seen$fit$provenance$names)
  if (length(both)) {
    c(
      count_of(length(both), "sample has", "samples have"), " the name of a training sample: ",
      and_list(quoted(both)), "."
    )
  }
}

# On either side, a patient may be known by a group or by the name of their only sample.
find_same_patients <- function(seen) {
  fit <- seen$fit
  here <- list(
    seen$study$design$names$groups, unique(subject_names(seen$study)), sample_names(seen$study)
  )
  trained <- list(
    fit$held_out$design$names$groups, unique(fit$provenance$subjects), fit$provenance$names
  )
  both <- unique(unlist(lapply(here, function(names) lapply(trained, shared_names, names = names))))
  if (length(both)) {
    c(
      count_of(length(both), "patient or group was", "patients or groups were"), " in training: ",
      and_list(quoted(both)), "."
    )
  }
}
