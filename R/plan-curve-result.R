# What a learning curve says.

# No chance is rounded to a certainty.
assurance_phrase <- function(chance) {
  ifelse(chance > 0.95, "over 95%", ifelse(chance < 0.05, "under 5%", percent(round(chance, 2L))))
}

expectation_lines <- function(curve) {
  sizes <- expected_sizes(curve$sizes)
  at <- curve$expected
  errors <- short_percent(at$error)
  chances <- at$assurance
  reaching <- paste("an error of", percent(c(curve$target, 0)[[1L]]), "or less")
  list(
    title = paste0(
      "Expect an error of ", errors[[1L]], " with ", with_commas(sizes[[1L]]), " samples, twice ",
      "the pilot, and of ", errors[[2L]], " with ", with_commas(sizes[[2L]]), ".",
      if (length(chances)) {
        paste0(" The chances of ", reaching, " are ", and_list(assurance_phrase(chances)), ".")
      }
    ),
    grant = paste0(
      "For a grant: \"From a pilot of ", sum(curve$sizes), " samples, a learning curve projects a ",
      "balanced error of ", errors[[2L]], " (", percent(curve$level), " interval ",
      paste(short_percent(c(at$lower[[2L]], at$upper[[2L]])), collapse = " to "), ") with ",
      with_commas(sizes[[2L]]),
      " samples", if (length(chances)) {
        paste0("; the chance of ", reaching, " is ", assurance_phrase(chances[[2L]]))
      },
      ".\""
    )
  )
}

assured_line <- function(curve) {
  sizes <- curve[["assured"]]
  if (is.null(sizes)) {
    return(curve$reason)
  }
  is_smallest <- sizes <= ceiling(curve$measured$n[[1L]])
  at <- paste0(with_commas(sizes), " samples", ifelse(is_smallest, " or fewer", ""))
  paste(c(
    if (is.infinite(sizes[[1L]])) {
      "No size gives it an even chance."
    } else if (is.infinite(sizes[[2L]])) {
      paste0("The chance passes one half at ", at[[1L]], ". No size brings it to 80%.")
    } else {
      paste0("The chance passes one half at ", at[[1L]], ", and 80% at ", at[[2L]], ".")
    },
    curve$reason
  ), collapse = " ")
}

times_pilot <- function(curve, size) paste(signif(size / sum(curve$sizes), 2L), "times the pilot")

#' @export
as.data.frame.hdlss_curve <- function(x, ...) {
  table_of(
    n = x$n, times_pilot = x$n / sum(x$sizes), error = x$error, lower = x$lower, upper = x$upper,
    assurance = x[["assurance"]]
  )
}

#' @export
glance.hdlss_curve <- function(x, ...) {
  check_no_dots(...)
  table_of(
    rule = x$rule, pilot = sum(x$sizes), target = c(x$target, NA_real_)[[1L]], needed = x$needed,
    nobs = sum(x$sizes), needed_lower = x[["needed_interval"]][1L],
    needed_upper = x[["needed_interval"]][2L]
  )
}

#' @export
summary.hdlss_curve <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  pilot <- sum(object$sizes)
  lines <- if (object$beats_chance) expectation_lines(object) else list(title = object$reason)
  assured <- object[["assured"]]
  furthest <- max(object$n, 4 * pilot, assured[is.finite(assured)])
  new_report(
    object,
    title = lines$title,
    above = c(if (object$beats_chance) assured_line(object), paste0(
      "This is the balanced error of the ", object$rule, " classifier, from a pilot of ", pilot,
      " samples:"
    )),
    below = c(
      paste0(
        "The limits are an approximate ", percent(object$level), " confidence interval. This ",
        "extrapolates to ", times_pilot(object, furthest),
        if (furthest > 8 * pilot) ", and the method has been checked only up to 8", "."
      ),
      lines$grant
    ),
    section = new_section(
      "How many samples it would take", "The error against the size of the study.", paste0(
        "The error at other study sizes was extrapolated from refits of the ", object$rule,
        " classifier to random subsets of ", pilot, " samples", seed_phrase(object), "."
      )
    )
  )
}
