# Which further results belong on a fit's page.

# For each result: whether it is the fit's `own`, and any `title` and `note` that set it apart.
place_results <- function(results, fit) {
  classifiers <- c(list(fit), Filter(is_classifier, results))
  shown <- lapply(classifiers, fingerprint_of)
  Map(place_result, results, seq_along(results), MoreArgs = list(shown = shown))
}

# `shown` are the fingerprints of the page's classifiers, its own first.
place_result <- function(result, number, shown) {
  own <- fingerprint_of(result)
  agrees <- agreement(own, shown[[1L]])
  if (!"sketch" %in% names(agrees) && !isTRUE(agrees["fit"][[1L]])) {
    return(list(is_own = FALSE, note = unchecked_note(result)))
  }
  differing <- names(agrees)[!agrees]
  # A classifier's section speaks of no other, unless it was made from one.
  is_fitted <- is_classifier(result) && length(result$layers) == 0L
  is_apart <- any(c("rule", if (is_fitted) "fit") %in% differing)
  wrong <- if (is_apart) {
    setdiff(differing, c("rule", "preparation", "fit", later_parts()))
  } else {
    own_differences(own, shown)
  }
  if (length(wrong)) refuse_result(result, number, wrong, "cohorts" %in% names(shown[[1L]]))
  list(
    is_own = !is_apart,
    title = title_ending(own, setdiff(differing, if (is_classifier(result)) later_parts())),
    note = if (is_apart) "This is of the same study, but not of the classifier above."
  )
}

# What keeps a result from being of any classifier on the page.
own_differences <- function(own, shown) {
  each <- lapply(shown, function(other) names(which(!agreement(own, other))))
  causes <- setdiff(each[[1L]], c("fit", later_parts()))
  # The fit differs whenever anything that it was made from does.
  if (length(causes)) causes else if (all(lengths(each) > 0L)) each[[1L]][[1L]]
}

title_ending <- function(own, differing) {
  layers <- intersect(later_parts(), differing)
  c(
    if ("rule" %in% differing) paste("for the rule", own[["rule"]]),
    paste(ifelse(own[layers] == digests(NULL), "without the", "with the"), layers, recycle0 = TRUE)
  )
}

unchecked_note <- function(result) {
  if (is.null(fingerprint_of(result))) {
    "This is of a simulated population, and not of the study above."
  } else {
    paste(
      "Unchecked: this result or the classifier above was saved by an earlier release, which did",
      "not record its study. It may be of another analysis."
    )
  }
}

refuse_result <- function(result, number, parts, has_cohorts) {
  is_derived <- "fit" %in% names(fingerprint_of(result))
  abort(
    c(
      "Result ", number, " after `file`, ", class_phrase(result), ", is of another analysis than ",
      "`fit`. They differ in ", and_list(part_words(parts)), "."
    ),
    if (all(parts %in% later_parts())) {
      "Give the classifier that was evaluated too, as `fit` or after `file`."
    } else if (is_derived) {
      "Make it anew from `fit` itself, or leave it out."
    } else if (has_cohorts) {
      "Leave it out: an analysis that mixes the cohorts would flatter this classifier."
    } else {
      c(
        "Run it again on the same samples in the same order, with the same `groups`, `batches`, ",
        "`cohorts` and `prepare` as `fit`; or leave it out."
      )
    },
    "OtherAnalysis"
  )
}
