# What an adapted classifier says of itself.

#' @export
summary.hdlss_adapted <- function(object, ...) {
  warn_of_dots(...)
  kept <- object$adaptation
  used <- length(model_features(kept$original))
  called <- tabulate(decide(object, kept$scores), length(object$classes))
  new_report(
    object,
    title = if (is.null(kept[["own"]])) {
      paste0(
        "This classifier is adapted to another laboratory, on ", count_of(kept$n, "sample"),
        if (kept$units < kept$n) paste(" in", kept$units, "groups"), ". ", mix_sentence(kept)
      )
    } else {
      paste0("This classifier is for the laboratory of its training cohort ", quoted(kept$own), ".")
    },
    above = c(caveat_lines(object), matched_line(kept, used), no_typicality_line(object)),
    table = table_of(class = object$classes, share = kept$mix, predicted = called / kept$n),
    below = c(
      "share is how much of the cohort was assumed to be of a class; predicted, how much now is.",
      training_line(kept$original)
    ),
    section = new_section(
      if (is.null(kept[["own"]])) "In another laboratory" else paste("In", kept$own),
      "The cohort's scores, before and after adapting.",
      c(adapting_sentence(kept), if (is_capped(object)) cutoff_sentence(object))
    )
  )
}

adapting_sentence <- function(kept) {
  if (!is.null(kept[["own"]])) {
    return(
      paste0("For use in ", kept$own, ", that cohort's shift and scale of training were kept.")
    )
  }
  shares <- c(equal = "assumed equal", mix = "given beforehand", labels = "counted from the labels")
  paste0(
    "The classifier was adapted to a cohort of ", count_of(kept$n, "sample"), " with ",
    with_commas(kept$matched), " of its features",
    if (length(kept$steps)) paste0(", prepared with ", and_list(quoted(kept$steps))),
    ". The mean and the shrunken variance of each feature, and the mean scores, were matched to ",
    "those expected from training. That took only the classes' shares, which were ",
    shares[[kept$mix_from]], "."
  )
}

matched_line <- function(kept, used) {
  is_all <- kept$matched == used
  paste0(
    "The cohort has ", if (is_all) "all" else with_commas(kept$matched), " of the ",
    count_of(used, "feature"), " that it uses",
    if (!is_all) paste0(", which carry ", share_phrase(kept$weight), " of its weight"), ".",
    if (length(kept$steps)) paste0(" It is prepared with ", and_list(quoted(kept$steps)), ".")
  )
}

# Short of all is never rounded up to it.
share_phrase <- function(share) if (share > 0.995) "over 99%" else percent(share, 2L)

mix_sentence <- function(kept) {
  switch(kept$mix_from,
    equal = paste(
      "It assumes that the classes are equally common among them. If they are not, give `mix` or",
      "`y`: errors rise when that is far off."
    ),
    mix = "It assumes that the classes have the shares that you gave as `mix`.",
    labels = "Their labels were used only to count the classes."
  )
}

caveat_lines <- function(fit) {
  original <- fit$adaptation$original
  error <- mean(tally_held_out(original)$error)
  c(
    paste(if (has_cohorts(fit)) {
      paste0(
        "The error to expect in a new cohort is ", percent(error, 2L), " ", next_cohort_phrase(fit),
        ", and is no promise here."
      )
    } else {
      paste(
        "Its cross-validated error of", percent(error, 2L),
        "is from training, and is no promise here."
      )
    }, "Test it on labelled samples with evaluate()."),
    if (isFALSE(original[["beats_chance"]])) "Even in training it could not be told from chance.",
    if (is_capped(fit)) {
      paste(cap_sentence(fit), "The cap is from this cohort's labels, so test it on other samples.")
    } else if (!is.null(fit$adaptation$lost_cap)) {
      lost_cap_sentence(fit$adaptation$lost_cap)
    } else if (!is.null(original$alpha)) {
      "Its cut-off is kept, but the error that it was to hold does not carry over."
    },
    if (!is.null(fit$adaptation[["own"]])) {
      "For caps or sets, adapt it to new labelled samples."
    } else if (all(is.na(fit$adaptation$labels))) {
      "Without labels in the cohort it has no caps or sets."
    }
  )
}

# The blend's and the panel's methods read the model itself, which is in the laboratory's units.
reads_own_model <- function(fit) !is.null(rule_of(fit)$own_scores)

#' @export
as.data.frame.hdlss_adapted <- function(x, ...) {
  if (reads_own_model(x)) {
    table <- NextMethod()
  } else {
    # Only the model is in the laboratory's units. Any cap is the adapted classifier's.
    model <- revise(upgrade(x)$adaptation$original$model, cap = x$model[["cap"]])
    table <- as.data.frame(`class<-`(revise(x, model = model), class(x)[-1L]))
  }
  if (is.null(table[["feature"]]) || !is.null(table[["matched"]])) {
    return(table)
  }
  columns <- if (is.null(table[["column"]])) seq_len(x$p) else table$column
  cbind(table, matched = columns %in% x$model$features)
}

#' @export
coef.hdlss_adapted <- function(object, ...) {
  if (reads_own_model(object)) NextMethod() else stats::coef(object$adaptation$original, ...)
}

#' @export
glance.hdlss_adapted <- function(x, ...) {
  kept <- x$adaptation
  cbind(
    glance(kept$original, ...), cohort_samples = kept$n, features_matched = kept$matched,
    weight_matched = kept$weight
  )
}
