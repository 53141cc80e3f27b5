# The S3 methods of every classifier. Each is the answer of its rule, and then of its layers.

#' @export
summary.hdlss_classifier <- function(object, ...) {
  check_no_dots(...)
  fit <- upgrade(object)
  reports <- from_layers(fit, "report")
  report <- if (length(reports)) reports[[1L]] else fit_report(fit)
  lines <- from_layers(fit, "lines")
  lines <- unlist(lines[setdiff(names(lines), names(reports)[1L])], use.names = FALSE)
  section <- if (is.null(report$section)) usual_section(fit) else report$section
  report$above <- c(report$above, lines)
  report$below <- c(report$below, actions_line(fit))
  report$section <- revise(section, methods = c(section$methods, words_from_layers(fit, "methods")))
  do.call(function(...) new_report(fit, ...), report)
}

fit_report <- function(fit) {
  rule <- rule_of(fit)
  report <- rule$report(fit)
  report$title <- paste(c(words_from_layers(fit, "lead"), report$title), collapse = " ")
  report$added <- added_table(fit)
  if (is.null(rule$own_scores)) report$above <- c(report$above, scheme_of(fit$held_out)$lines(fit))
  report
}

#' @export
as.data.frame.hdlss_classifier <- function(x, ...) {
  fit <- upgrade(x)
  through_layers(fit, "tidy", rule_of(fit)$tidy(fit))
}

#' @export
coef.hdlss_classifier <- function(object, ...) {
  check_no_dots(...)
  fit <- upgrade(object)
  rule_of(fit)$coef(fit)
}

#' @rdname hdlss-results
#' @export
glance.hdlss_classifier <- function(x, ...) {
  check_no_dots(...)
  fit <- upgrade(x)
  rule <- rule_of(fit)
  figures <- table_of(
    classifier = rule$kind[[1L]], samples = sum(fit$sizes), classes = length(fit$classes),
    features = fit$p, features_used = features_used(fit),
    temperature = c(fit$temperature, NA_real_)[[1L]], nobs = sum(fit$sizes)
  )
  further <- unlist(unname(from_layers(fit, "glance")), FALSE)
  leak <- if (!is.null(rule$own_scores)) list(leak = c(leak_of(fit), NA_character_)[[1L]])
  list2DF(c(leak, figures, rule$glance(as_trained(fit)), further))
}

actions_line <- function(fit) {
  actions <- fit$provenance$actions
  if (length(actions)) paste(c("Done unasked:", actions), collapse = " ")
}
