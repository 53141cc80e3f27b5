# The guards of evaluate(). Each find() has `seen`, with the `fit`, the labelled `study`, and how
# many of its samples `set_cap`.

cohort_guards <- function() {
  own_mix <- "Use adapt_classifier(), which takes the classes' shares as `mix`, or from labels."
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
    batch_mix = new_guard(
      find_batch_mix, "`batches` assumes the training mix, and moves the cut-off without it.",
      own_mix, "cohort"
    ),
    batch_prevalence = raised_guard(class = "batch_mix", remedy = own_mix, function(prevalence) {
      c(
        "With `batches`, these predictive values do not hold at a prevalence of ",
        percent(prevalence), ". A new batch is standardised on itself as if it had the training ",
        "mix of classes, so one with this prevalence gets far worse values."
      )
    }),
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

# The new batches that are standardised on their own samples.
measured_batches <- function(view) {
  batches <- seq_along(view$design$names$batches)
  if (is.null(view$standards)) batches else batches[lengths(view$standards) == 0L]
}

# A batch of which this much would have to change class, to have the training mix.
far_mix <- 0.25

find_batch_mix <- function(seen) {
  study <- seen$study
  trained <- seen$fit$sizes / sum(seen$fit$sizes)
  for (batch in intersect(measured_batches(study), study$design$batches)) {
    labels <- study$classes[study$labels[study$design$batches == batch]]
    shares <- tabulate(match(labels, seen$fit$classes), length(trained)) / length(labels)
    if (length(labels) >= smallest_batch && sum(abs(shares - trained)) / 2 > far_mix) {
      class <- which.max(shares - trained)
      return(c(
        "In batch ", quoted(study$design$names$batches[[batch]]), ", ",
        percent(shares[[class]], 2L),
        " of the samples are ", quoted(names(trained)[[class]]), ", against ",
        percent(trained[[class]], 2L), " in training."
      ))
    }
  }
}
