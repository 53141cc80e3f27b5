# The guards of adapt_classifier(). A find() has `seen`, with a small `view` of the cohort, and
# whether the training data `were_logs`.

adapting_guards <- function() {
  list(
    unlogged = new_guard(
      find_unlogged, "The training data were on a scale like that of logs.", c(
        "Give `prepare = \"log_counts\"` for counts, or `prepare = \"log\"` for intensities. If ",
        "training had no logs either, give `prepare = \"none\"`."
      ), "adapting", class = "scale"
    ),
    odd_in_cohort = raised_guard(
      function(cohort, samples) {
        c(
          count_of(length(samples), "sample is", "samples are"), " unlike the rest of the cohort: ",
          names_in(cohort, "sample", samples), "."
        )
      },
      "Check for a failed array or a shallow library.",
      "Such a sample is left out of the adapting.", class = "odd"
    ),
    wild = raised_guard(
      strays_sentence, "Check it. If it stands for missing, set it to NA, in later samples too.",
      "Such a value is left out of the adapting, since it would spoil that feature for everyone."
    ),
    small_cohort = raised_guard(
      function(count) {
        c(
          "This classifier uses a sample's distance from the cohort's mean, and ",
          count_of(count, "sample"), " are too few to fix that mean."
        )
      },
      "Adapt on 40 samples or more, or use select_panel(), which needs fewer.",
      "Later patients will tend to get one class."
    ),
    lost_cap = raised_guard(
      lost_cap_sentence, "Adapt on a cohort with that many, and give their labels as `y`."
    )
  )
}

find_unlogged <- function(seen) {
  found <- detect("unlogged", seen$view)
  if (!is.null(found) && seen$were_logs) {
    c("The cohort looks unlogged, with values up to ", rounded(found$statistics), ".")
  }
}

# The `strays` have their `samples` and `features` in the cohort, the furthest first.
strays_sentence <- function(cohort, strays) {
  count <- length(strays$samples)
  cells <- vapply(seq_len(min(count, 3L)), function(at) {
    paste(
      name_in(cohort, "feature", strays$features[[at]]), "in",
      name_in(cohort, "sample", strays$samples[[at]])
    )
  }, "")
  c(
    count_of(count, "value is", "values are"), " far from that feature's others in the cohort: ",
    and_list(c(cells, character(count - length(cells))), 3L), "."
  )
}
