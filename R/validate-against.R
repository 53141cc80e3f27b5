# Comparing a classifier's AUC with those of its rivals: other scores of the same samples.

# Each rival's scores of the labelled `cohort`: a matrix for a classifier, and else a vector.
read_rivals <- function(fit, against, newdata, own, view, cohort) {
  rivals <- named_rivals(against, view)
  where <- function(some) paste("For", and_list(quoted(some)))
  for_each_named(names(rivals), where = where, function(name) {
    rival <- rivals[[name]]
    if (is_classifier(rival)) {
      return(rival_scores(fit, upgrade(rival), newdata, own, cohort))
    }
    if (length(fit$classes) > 2L) {
      abort(
        c("One score cannot tell ", length(fit$classes), " classes apart."),
        "Give `against` a named list of classifiers."
      )
    }
    scores <- if (is.data.frame(rivals)) {
      rival
    } else if (names_a_column(rival, view)) {
      sample_column(view, rival, "against")
    } else {
      sample_values(as_numbers(rival), "against", view)
    }
    as_score(as_numbers(scores), view$n)[cohort$rows]
  })
}

# The parts of `against` that name a column which is no feature, or may carry the samples' names.
rival_arguments <- function(against, fit) {
  if (is.character(against)) {
    as.list(setdiff(against, fit$feature_names))
  } else {
    Filter(Negate(is_classifier), unname(if (is_cohort_list(against)) against else list(against)))
  }
}

# A column of haven's with a label or two among many values holds numbers, as one of bit64's does.
as_numbers <- function(values) {
  if (inherits(values, c("integer64", "haven_labelled")) && !is.character(values)) {
    plain_numbers(values)
  } else {
    values
  }
}

named_rivals <- function(against, view) {
  rivals <- as_plain_container(against)
  if (is.matrix(rivals)) rivals <- as.data.frame(rivals)
  if (is.data.frame(rivals)) {
    rivals <- matched_columns(rivals, view)
  } else if (is.character(rivals) && length(rivals) != view$n) {
    rivals <- as.list(with_names(rivals, rivals))
  } else if (!is_cohort_list(rivals)) {
    rivals <- with_names(list(rivals), if (is_classifier(rivals)) "other" else "score")
  }
  if (is.null(names(rivals)) || any(is_blank(names(rivals))) || anyDuplicated(names(rivals))) {
    abort(
      "`against` is empty, or its scores lack names of their own.",
      "Name each, as in `list(published = score, panel = fit)`."
    )
  }
  rivals
}

matched_columns <- function(table, view) {
  given <- sheet_namings(table)
  found <- if (length(given)) match_samples(sample_namings(view), given, "against", table)
  columns <- as.list(table)[setdiff(seq_along(table), found$column)]
  list2DF(lapply(columns, function(values) {
    if (is.null(found$rows)) {
      require_one_order(values, "against", view$sheet$reordered, view$sheet$own)
    }
    rows_of(values, found$rows)
  }))
}

as_score <- function(values, count) {
  if (is.ordered(values) || (is_text(values) && nlevels(factor(values)) <= 2L)) {
    values <- as.integer(factor(values))
  }
  if (!holds_numbers(values) || NCOL(values) != 1L) {
    abort(
      c("A score must be numbers, and this is ", class_phrase(values), "."),
      "Give numbers, or an ordered factor. If it holds names, they must be those of the samples."
    )
  }
  if (length(values) != count) {
    abort(
      c("There are ", count_of(length(values), "score"), " for ", count_of(count, "sample"), "."),
      "Give one for each sample of `newdata`, or name them by sample."
    )
  }
  # Only their order counts, and so an infinite one is no trouble.
  rank(as.double(values), "keep")
}

rival_scores <- function(fit, rival, newdata, own, cohort) {
  classes <- match(composed(fit$classes), composed(rival$classes))
  if (anyNA(classes) || length(rival$classes) != length(classes)) {
    abort(
      c("Its classes are ", and_list(quoted(rival$classes)), ", unlike those of `x`."),
      "Compare classifiers of the same classes."
    )
  }
  has_batches <- isTRUE(model_of(rival)$preparation$has_batches)
  batches <- if (has_batches) c(own$batches, if (is.null(own$batches)) "new")
  whole <- suppressMessages(new_samples_view(rival, newdata, own))
  own <- revise(own, batches = batches)
  view <- lined_up(rival, whole, own)
  if (takes_means(rival) && !is.null(own$groups)) view <- with_replicates(view, own$groups)
  is_known <- are_left_out_as_known(rival, whole, seq_len(view$n) %in% cohort$rows)
  others <- select_samples(cohort, which(!is_known[cohort$rows]))
  is_of_overlap <- function(guard) identical(guard$class, "overlap")
  raise_findings(run_guards("cohort", seen_of(others, fit = rival), is_of_overlap))
  scores <- judged_samples(rival, whole, view, force = TRUE)$scores
  scores[is_known, ] <- NA
  scores[cohort$rows, classes, drop = FALSE]
}

# The `table` of the comparisons, and each rival's `scores` as they were compared.
compare_rivals <- function(tested, positive, level) {
  compared <- Map(function(rival, name) {
    is_turnable <- !is.matrix(rival)
    scores <- if (is_turnable) outer(rival, -(seq_len(2L) == positive)) else rival
    tested$predicted[!stats::complete.cases(scores)] <- NA
    found <- call_core(rust_compare_areas, tested, scores, level)
    if (is.na(found$auc)) {
      abort(
        c("The samples that have a value of ", quoted(name), " are not of two classes."),
        "Leave it out of `against`; or if the cohort has one class, leave `against` out."
      )
    }
    is_reversed <- found$auc < 0.5
    if (is_reversed && is_turnable) {
      scores <- -scores
      found <- call_core(rust_compare_areas, tested, scores, level)
    }
    row <- c(list(name = name), lapply(found, nan_as_na), n = sum(!is.na(tested$predicted)))
    list(row = list2DF(c(row, reversed = is_reversed)), scores = scores)
  }, tested$rivals, names(tested$rivals))
  list(
    table = `rownames<-`(do.call(rbind, lapply(compared, `[[`, "row")), NULL),
    scores = lapply(compared, `[[`, "scores")
  )
}

against_lines <- function(result) {
  table <- result[["against"]]
  unlist(lapply(seq_len(NROW(table)), function(row) {
    one <- table[row, ]
    lead <- if (!isTRUE(one$p_value <= 1 - result$level)) {
      "cannot be told from"
    } else if (one$difference > 0) {
      "is higher than"
    } else {
      "is lower than"
    }
    paste0(
      "Its AUC ", lead, " the ", two_places(one$auc), " of ", quoted(one$name),
      if (one$n < sum(result$n)) paste(", in the", one$n, "samples that have both"),
      ": the difference is ", two_places(one$difference), if (!is.na(one$p_value)) {
        paste0(
          " (", two_places(one$lower), " to ", two_places(one$upper), "; ", p_phrase(one$p_value),
          ")"
        )
      }, ".",
      if (one$reversed && one$auc < 0.5) " That classifier is reversed here.",
      if (one$reversed && one$auc >= 0.5) {
        paste0(
          " That score runs the other way: it is lower in ", quoted(result$positive),
          ", so its negative was compared."
        )
      }
    )
  }))
}

against_sentence <- function(result) {
  if (!is.null(result[["against"]])) {
    paste0(
      "Its AUC was compared with that of ", and_list(result$against$name, 30L),
      " on the same samples (DeLong et al., 1988)",
      if (result$has_groups) ", allowing for groups of related samples (Obuchowski, 1997)", "."
    )
  }
}
