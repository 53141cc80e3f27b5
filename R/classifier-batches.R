# New samples of a classifier that was fitted with `batches`. A training batch keeps its figures,
# and any other is a cohort to adapt to.

# Models up to format 5 standardise a large batch on itself, and so must one that cannot adapt.
adapts_to_batches <- function(fit) can_adapt(fit) && !was_not_kept(fit, "batch_adapting")

add_new_batches <- function(fit, view, batches) {
  if (!is_at_home(fit) && !is.null(batches)) {
    abort("An adapted classifier is for one laboratory, and takes no `batches`.", "Leave them out.")
  }
  if (isTRUE(model_of(fit)$preparation$has_batches) == is.null(batches)) {
    if (is.null(batches)) {
      abort(
        "The classifier was fitted with `batches`, so it needs those of `newdata` too.",
        "Give each new sample's batch as `batches`; `batches = \"new\"` takes them all as one."
      )
    }
    abort(
      "The classifier was fitted without `batches`.", "Leave them out here, or refit it with them."
    )
  }
  if (is.null(batches)) {
    return(view)
  }
  known <- names(model_of(fit)$preparation$standards)
  values <- one_or_each(batches, "batches", view, c(known, "new"))
  view <- redesigned(view, "batches", sample_keys(values, "batches", view))
  revise(view, standards = known_standards(fit, view))
}

# For each new batch, its statistics from training, or NULL if it has none.
known_standards <- function(fit, view) {
  standards <- model_of(fit)$preparation$standards
  known <- match(view$design$names$batches, names(standards))
  if (was_not_kept(fit, "batch_adapting")) {
    known[tabulate(view$design$batches) >= smallest_batch] <- NA
  }
  check_batch_sizes(view, is.na(known), if (is.null(standards)) {
    " Refitted with this release, the classifier takes single samples of its training batches."
  } else {
    c(" A single sample will do from ", and_list(quoted(names(standards))), ".")
  })
  if (is.null(standards)) vector("list", length(known)) else standards[known]
}

# As judged_samples(), batch by batch.
judged_batches <- function(fit, whole, view, force, what) {
  rows <- split(seq_len(view$n), view$design$batches)
  parts <- Map(function(rows, batch) {
    part <- revise(
      select_samples(view, rows), standards = view$standards[batch],
      replicates = view$replicates[rows]
    )
    name <- view$design$names$batches[[batch]]
    judged_batch(fit, select_samples(whole, rows), part, force, what, rows, name)
  }, rows, seq_along(rows))
  tell_of_batches(split(view$design$names$batches, vapply(parts, `[[`, "", "way")))
  places <- order(unlist(rows))
  joined <- function(each) {
    if (is.matrix(each[[1L]])) {
      do.call(rbind, each)[places, , drop = FALSE]
    } else {
      unlist(Map(`[`, lapply(each, c, NA), lapply(rows, seq_along)), use.names = FALSE)[places]
    }
  }
  fields <- c(
    "scores", "forced", "unlayered", "withheld", "reason", "odd", "typicality", "wild", "is_guessed"
  )
  judged <- sapply(fields, function(name) joined(lapply(parts, `[[`, name)), simplify = FALSE)
  neutral_of <- function(part) Find(length, list(part$neutral(), part$forced))
  c(judged, list(fit = parts[[1L]]$fit, neutral = function() joined(lapply(parts, neutral_of))))
}

judged_batch <- function(fit, whole, view, force, what, numbers, name) {
  is_known <- !is.null(view$standards[[1L]])
  seen <- if (is_known || !adapts_to_batches(fit)) examined(fit, view, what)
  way <- batch_way(seen, is_known)
  if (way %in% c("new", "moved")) {
    here <- adapted_for_now(fit, whole, view)
    if (here$layer$is_one_class && !force) refuse_batch(name, "may be all of one class")
    seen <- examined(here$fit, view_for(here$fit, whole, view), what)
    unmoved <- if (way == "new" && what == "scores") unmoved_batch(fit, view, seen)
    if (length(unmoved)) way <- "alike"
    seen <- Find(length, list(unmoved, seen))
    fit <- seen$fit
    view <- seen$view
  }
  if (way == "itself" && !force) require_training_mix(fit, whole, view, name)
  c(judged_cohort(fit, whole, view, force, what, TRUE, seen, numbers), list(way = way))
}

# `seen` is NULL for a batch that has not been standardised.
batch_way <- function(seen, is_known) {
  if (!is_known) {
    return(if (is.null(seen)) "new" else "itself")
  }
  is_open <- adapts_to_batches(seen$fit) && seen$view$n >= smallest_batch
  finding <- if (is_open) cohort_finding(seen)
  if (has_moved(finding) && names(finding) != "far_moves") "moved" else "trained"
}

# Adapting has to guess the mix of classes. So where it disagrees with the training batches' mean
# figures, and the batch has not moved from those, they are the better guide. Or NULL.
unmoved_batch <- function(fit, view, adapted) {
  standards <- model_of(fit)$preparation$standards
  usual <- sapply(c("centre", "spread"), simplify = FALSE, function(name) {
    rowMeans(do.call(cbind, lapply(standards, `[[`, name)), na.rm = TRUE)
  })
  seen <- tryCatch(
    examined(fit, revise(view, standards = list(usual)), "scores"), hdlss_error = nothing
  )
  if (!is.null(seen) && !has_moved(cohort_finding(seen))) {
    changed <- decide(fit, seen$found$values) != decide(fit, adapted$found$values)
    if (sum(changed, na.rm = TRUE) > most_changed * view$n) seen
  }
}

# A batch of which this much would have to change class, to have the training mix.
far_mix <- 0.25

require_training_mix <- function(fit, whole, view, name) {
  layer <- if (can_adapt(fit)) adapted_for_now(fit, whole, view)$layer
  if (isTRUE(layer$is_one_class) || sum(abs(layer$mix - proportions(fit$sizes))) / 2 > far_mix) {
    refuse_batch(name, "seems to have another mix of classes than training had")
  }
}

refuse_batch <- function(name, fault) {
  abort(
    c("The batch ", quoted(name), " ", fault, ", which cannot be told from a batch effect."),
    c(
      "Give adapt_classifier() that batch, with its classes' shares as `mix`, or the labels of ",
      "some of its samples, such as controls, as `y`. Then predict without `batches`."
    ),
    "OneClass"
  )
}

# `names` are the batches that went each way.
tell_of_batches <- function(names) {
  endings <- c(
    trained = " as in training.", new = " by adapting, as to a new cohort.",
    alike = " as the training batches were, which fits.",
    moved = " by adapting, since the figures of training no longer fit.",
    itself = " on the new samples themselves, which assumes the training mix of classes."
  )
  for (way in names(names)) {
    inform(c("Standardising ", and_list(quoted(names[[way]])), endings[[way]]))
  }
}
