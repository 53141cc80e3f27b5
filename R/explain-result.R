# What an explanation says, in words, as a plot and as a sheet.

most_terms_shown <- 10L

#' @export
as.data.frame.hdlss_explanation <- function(x, ...) x$terms

#' @export
glance.hdlss_explanation <- function(x, ...) {
  check_no_dots(...)
  class <- match(x$predicted, x$classes)
  table_of(
    predicted = x$predicted, probability = c(x$probabilities[class], NA_real_)[[1L]],
    against = x$against, log_odds = x$log_odds, typicality = x$typicality, verdict = x$verdict
  )
}

# The leading features, and one row for all else.
leading_terms <- function(result) {
  terms <- result$terms
  count <- min(result$features, most_terms_shown)
  pair <- c(as.character(result$predicted), result$against)
  is_feature <- seq_len(nrow(terms)) <= result$features
  is_layer <- !is_feature & !terms$feature %in% c("(spread)", "(constant)")
  parts <- list(is_feature & seq_len(nrow(terms)) > count, !is_feature & !is_layer)
  is_shown <- vapply(parts, any, NA)
  rest <- c(
    c(count_of(result$features - count, "other feature"), "all else")[is_shown],
    sub("^[(](.*)[)]$", "the \\1", terms$feature[is_layer])
  )
  sums <- c(
    vapply(parts[is_shown], function(rows) sum(terms$log_odds[rows]), 0), terms$log_odds[is_layer]
  )
  rows <- c(seq_len(count), rep(NA, length(rest)))
  log_odds <- c(terms$log_odds[seq_len(count)], sums)
  list2DF(c(
    table_of(feature = c(terms$feature[seq_len(count)], rest), value = terms$value[rows]),
    with_names(terms[rows, 2L + match(pair, result$classes)], paste("usual in", pair)),
    table_of(
      favours = ifelse(log_odds == 0, "neither", pair[1L + (log_odds < 0)]), log_odds = log_odds
    )
  ))
}

# Never rounded to certainty.
chance_phrase <- function(chance) {
  if (chance > 0.995) "over 99%" else if (chance < 0.005) "under 1%" else percent(round(chance, 2L))
}

call_sentence <- function(result) {
  chances <- result$probabilities
  named <- function(class) {
    chance <- chances[match(class, result$classes)]
    paste0(quoted(class), if (length(chance)) paste0(" (probability ", chance_phrase(chance), ")"))
  }
  paste0(
    if (is.null(result$sample)) "This sample" else paste("Sample", quoted(result$sample)),
    " is classified as ", named(as.character(result$predicted)), ", rather than ",
    named(result$against), "."
  )
}

verdict_sentence <- function(result) {
  further <- if (!is.na(result$typicality)) {
    paste0(
      "Its typicality is ", percent(result$typicality, 2L), ", where ", percent(atypical_level),
      " or less is atypical."
    )
  }
  paste(c(paste0("The verdict is ", quoted(result$verdict), ":"), switch(result$verdict,
    odd = "something is wrong with this sample or its values, so do not rely on the call.",
    atypical = "the sample fits that class badly, and may be of another kind.",
    uncertain = "what was measured gives this class a probability under 90%.",
    clear = "the call is confident, and the sample as a whole is like those of its class."
  ), further), collapse = " ")
}

value_lines <- function(result) {
  filled <- sum(is.na(result$terms$value[seq_len(result$features)]))
  wild <- result$about$wild
  c(
    if (filled > 0L) {
      paste(count_of(filled, "feature was", "features were"), "not measured, and filled in.")
    },
    if (length(wild)) paste0("Far outside all of training: ", and_list(quoted(wild)), ".")
  )
}

explanation_notes <- function(result) {
  about <- result$about
  has_cap <- is.null(result$probabilities)
  c(
    paste0(
      "The usual values are the classes' means in training",
      if (about$is_adapted) ", brought to this laboratory's scale",
      if (length(result$steps)) paste(". All values are after", and_list(quoted(result$steps))),
      ". The log odds add up to ", two_places(result$log_odds),
      if (has_cap) ", with the cap." else "; each 0.7 doubles the odds."
    ),
    paste0(
      about$training, " Its cross-validated error", if (has_cap) " without the cap",
      " was ", percent(about$error, 2L), ", on average over the classes."
    ),
    paste0(
      if (!has_cap && is.null(about[["prevalence"]])) {
        "The probabilities take the classes as equally common. "
      },
      "It can only choose among its classes. A sample of another kind gets one of them too, and ",
      "may well be called \"clear\"."
    )
  )
}

#' @export
summary.hdlss_explanation <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  about <- object$about
  new_report(
    object,
    title = call_sentence(object),
    above = c(
      verdict_sentence(object), value_lines(object), about$no_typicality, about$notes,
      if (about$uncapped != object$predicted) {
        paste0("Without the cap, this sample would be classified as ", quoted(about$uncapped), ".")
      },
      if (isFALSE(about$beats_chance)) "This classifier is at chance, so its calls mean nothing.",
      if (about$has_warnings) "The classifier gave warnings when it was made: see its own report."
    ),
    table = leading_terms(object), below = explanation_notes(object),
    section = new_section(
      "One sample", "How much each feature favours either class.",
      "One sample's log odds were split into what each feature added by not being at its mean."
    )
  )
}

#' @export
print.hdlss_explanation <- function(x, ...) {
  report <- summary(x)
  report$table <- with_values_shown(report$table, x)
  report$table$log_odds <- round(report$table$log_odds, 2L)
  show_report(report, nrow(report$table), "tidy()")
  invisible(x)
}

with_values_shown <- function(table, result) {
  is_filled <- is.na(table$value) & seq_len(nrow(table)) <= min(result$features, most_terms_shown)
  table[2:4] <- lapply(table[2:4], shown_measurements)
  table$value[is_filled] <- "missing"
  table
}

shown_measurements <- function(values) {
  replace(formatC(values, digits = 3L, format = "fg", width = 1L), is.na(values), "")
}

#' @rdname explain_prediction
#' @export
plot.hdlss_explanation <- function(x, ..., feature_labels = NULL) {
  table <- leading_terms(x)
  named <- list(features = seq_len(nrow(table)), feature_names = table$feature)
  table$feature <- with_feature_labels(named, feature_labels)$feature_names
  rows <- ifelse(
    is.na(table$value), table$feature, paste(table$feature, "=", shown_measurements(table$value))
  )
  previous <- widen_margins(left = rows)
  on.exit(graphics::par(previous), add = TRUE)
  pair <- shortened(c(as.character(x$predicted), x$against), label_room())
  heights <- open_rows(rows, list(
    xlim = range(0, table$log_odds), main = paste0("Why ", pair[[1L]], ", and not ", pair[[2L]]),
    xlab = paste0("Log odds (above 0 favours ", pair[[1L]], ")")
  ), ...)
  colours <- class_styles(2L)$col[1L + (table$log_odds < 0)]
  graphics::rect(0, heights - 0.35, table$log_odds, heights + 0.35, col = colours, border = NA)
  graphics::abline(v = 0)
  invisible(table)
}

# `others` are the arguments of write_report() that a sheet has no use for.
write_sheet <- function(result, file, title, others) {
  if (length(others)) {
    abort(
      "The sheet of one sample takes no further results, `positive` or `feature_labels`.",
      "Leave them out. Give `feature_labels` to explain_prediction()."
    )
  }
  if (is.null(title)) title <- paste(c("Classification of sample", result$sample), collapse = " ")
  report <- summary(result)
  table <- with_values_shown(report$table, result)
  headings <- c("Feature", "This sample", sub("^u", "U", names(table)[3:4]), "Favours", "Log odds")
  state$png <- working_png()
  write_page(file, title, html_tag("div", class = "sheet", c(
    html_text("p", "For research use only. This is not a diagnosis.", class = "answer"),
    html_text("p", paste(report$title, report$above[[1L]]), class = "answer"),
    warning_list(result$warnings), html_text("p", report$above[-1L]),
    html_table(table, "What decided between the two", headings, 1:6 %in% c(2:4, 6L)),
    html_plots(html_plot(result, report$section$caption)),
    html_text("p", paste(report$below, collapse = " "), class = "note"),
    html_text(
      "p", paste0("hdlss ", getNamespaceVersion("hdlss"), ", ", Sys.Date(), "."), class = "note"
    )
  )))
  invisible(file)
}
