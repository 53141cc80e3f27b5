# The guards of a cohort. In evaluate(), each find() has `seen`, with the `fit` and the labelled
# `study`; in adapt_classifier(), with a small `view` of the cohort, and whether the training
# data `were_logs`.

cohort_guards <- function() {
  raised <- function(...) new_guard(NULL, ..., stages = "input")
  own_mix <- "Use adapt_classifier(), which takes the classes' shares as `mix`, or from labels."
  list(
    overlap = new_guard(
      find_overlap, " A classifier does far better on those than on new ones.",
      "Leave them out. For the training samples' own figures, give no `newdata`.", "cohort"
    ),
    same_patients = new_guard(
      find_same_patients, " A classifier knows such a patient again, and looks better than it is.",
      "Leave them out. If they are other people with the same IDs, give them IDs of their own.",
      "cohort", unless = "overlap", class = "overlap"
    ),
    batch_mix = new_guard(
      find_batch_mix, " `batches` assumes the training mix, and moves the cut-off without it.",
      own_mix, "cohort"
    ),
    batch_prevalence = raised(c(
      " A new batch is standardised on itself as if it had the training mix of classes, so one ",
      "with this prevalence gets far worse values."
    ), own_mix, class = "batch_mix"),
    reversed = raised(
      " The usual causes are values that fall as expression rises, such as Ct, and swapped labels.",
      "Check which label is which. For Ct values, give their negatives."
    ),
    positive = raised(NULL, "Name the class that has this prevalence as `positive`."),
    unlogged = new_guard(
      find_unlogged, " The training data were on a scale like that of logs.", c(
        "Give `prepare = \"log_cpm\"` for counts, or `prepare = \"log\"` for intensities. If ",
        "training had no logs either, give `prepare = \"none\"`."
      ), "adapting", class = "scale"
    ),
    odd_in_cohort = raised(
      " Such a sample is left out of the adapting.",
      "Check for a failed array or a shallow library.", class = "odd"
    ),
    small_cohort = raised(
      " Later patients will tend to get one class.",
      "Adapt on 40 samples or more, or use select_panel(), which needs fewer."
    ),
    small_library = raised(
      ", which can cancel their signal.", class = "scale",
      "Give all the genes; or logs normalised to reference genes, with `prepare = \"none\"`."
    ),
    lost_cap = raised(NULL, "Adapt on a cohort with that many, and give their labels as `y`.")
  )
}

# Two tables that are each numbered from 1 share nothing by that.
shared_names <- function(names, trained) {
  if (!(are_row_numbers(names) && are_row_numbers(trained))) {
    setdiff(intersect(names, trained), c(NA, ""))
  }
}

find_overlap <- function(seen) {
  both <- shared_names(sample_names(seen$study), seen$fit$sample_names)
  if (length(both)) {
    c(
      count_of(length(both), "sample has", "samples have"), " the name of a training sample: ",
      and_list(quoted(both)), "."
    )
  }
}

# On either side, a patient may be known by a group or by the name of their only sample.
find_same_patients <- function(seen) {
  held_out <- seen$fit$held_out
  here <- list(seen$study$group_names, unique(subject_names(seen$study)), sample_names(seen$study))
  trained <- list(held_out[["group_names"]], unique(held_out[["subjects"]]), seen$fit$sample_names)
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
  batches <- seq_along(view$batch_names)
  if (is.null(view$standards)) batches else batches[lengths(view$standards) == 0L]
}

# A batch of which this much would have to change class, to have the training mix.
far_mix <- 0.25

find_batch_mix <- function(seen) {
  study <- seen$study
  trained <- seen$fit$sizes / sum(seen$fit$sizes)
  for (batch in intersect(measured_batches(study), study$batches)) {
    labels <- study$classes[study$labels[study$batches == batch]]
    shares <- tabulate(match(labels, seen$fit$classes), length(trained)) / length(labels)
    if (length(labels) >= smallest_batch && sum(abs(shares - trained)) / 2 > far_mix) {
      class <- which.max(shares - trained)
      return(c(
        "In batch ", quoted(study$batch_names[[batch]]), ", ", percent(shares[[class]], 2L),
        " of the samples are ", quoted(names(trained)[[class]]), ", against ",
        percent(trained[[class]], 2L), " in training."
      ))
    }
  }
}

find_unlogged <- function(seen) {
  found <- find_sign("unlogged", seen$view)
  if (!is.null(found) && seen$were_logs) {
    c("The cohort looks unlogged, with values up to ", rounded(found$figures), ".")
  }
}
