# Checks on arguments other than the data.

is_number <- function(value) is.numeric(value) && length(value) == 1L && !is.na(value)

is_string <- function(value) is.character(value) && length(value) == 1L && !is.na(value)

# One of `choices`; all of them, as in a default, mean the first.
check_choice <- function(value, choices, name) {
  if (identical(value, choices)) {
    return(choices[[1L]])
  }
  found <- if (is_string(value)) pmatch(value, choices) else NA
  if (is.na(found)) {
    abort(c("`", name, "` must be one of ", paste(quoted(choices), collapse = ", "), "."))
  }
  choices[[found]]
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) abort(c("`", name, "` must be TRUE or FALSE."))
  isTRUE(value)
}

# What a number may be: a test, and the words for it.
ranges <- list(
  finite = list(holds = is.finite, words = "finite"),
  positive = list(holds = function(x) is.finite(x) & x > 0, words = "positive and finite"),
  amount = list(holds = function(x) is.finite(x) & x >= 0, words = "finite and not negative"),
  probability = list(holds = function(x) x > 0 & x < 1, words = "strictly between 0 and 1"),
  below_half = list(holds = function(x) x > 0 & x < 0.5, words = "strictly between 0 and 1/2"),
  share = list(holds = function(x) x >= 0 & x <= 1, words = "between 0 and 1"),
  above_two = list(holds = function(x) is.finite(x) & x > 2, words = "finite and above 2"),
  count = list(
    holds = function(x) x >= 1 & x == floor(x), words = "a whole number from 1 up, or Inf"
  ),
  draws = list(
    holds = function(x) x >= 0 & x < 2^31 & x == floor(x), words = "a whole number from 0 up"
  ),
  repeats = list(
    holds = function(x) x >= 1 & x <= 1e6 & x == floor(x),
    words = "a whole number from 1 to a million"
  ),
  size = list(
    holds = function(x) x >= 2 & x < 2^53 & x == floor(x), words = "a whole number from 2 up"
  )
)

check_range <- function(value, name, range) {
  if (anyNA(value) || !all(ranges[[range]]$holds(value))) {
    abort(
      c(
        "`", name, "` must be ", ranges[[range]]$words, ", and is ",
        and_list(format(value, trim = TRUE)), "."
      )
    )
  }
  as.double(value)
}

check_number <- function(value, name, range) {
  if (!is.numeric(value) || length(value) != 1L) abort(c("`", name, "` must be a single number."))
  check_range(value, name, range)
}

# One number for each class, named by class.
check_per_class <- function(value, name, range, classes) {
  remedy <- function() {
    c(
      "Give one number, or one for each of ", and_list(quoted(classes)), ", in that order or named."
    )
  }
  if (!is.numeric(value)) {
    abort(c("`", name, "` must be numeric, and is ", class_phrase(value), "."), remedy())
  }
  given <- names(value)
  if (!is.null(given)) {
    if (!all(given %in% classes)) {
      given <- c(classes, given)[match(composed(given), composed(c(classes, given)))]
    }
    if (length(given) != length(classes) || !setequal(given, classes)) {
      abort(
        c("The names of `", name, "` (", and_list(quoted(given)), ") are not the classes."),
        remedy()
      )
    }
    value <- value[match(classes, given)]
  } else if (length(value) != 1L && length(value) != length(classes)) {
    abort(
      c(
        "`", name, "` has ", count_of(length(value), "value"), " for ", length(classes), " classes."
      ),
      remedy()
    )
  }
  with_names(rep_len(check_range(value, name, range), length(classes)), classes)
}

# The position of one label among the classes.
check_class <- function(label, name, classes) {
  is_single <- is.atomic(label) && length(label) == 1L
  position <- if (is_single) match(composed(as_keys(label, name)), composed(classes)) else NA
  if (is.na(position)) {
    abort(c(ticked(name), " must be ", paste(quoted(classes), collapse = " or "), "."))
  }
  position
}

with_names <- function(values, names) `names<-`(values, names)

# Refuses those of some `arguments` that were given, since they describe new data and there are
# none.
require_newdata_for <- function(arguments) {
  given <- names(Filter(function(value) !is.null(value) && !isFALSE(value), arguments))
  if (length(given)) {
    abort(
      c("`newdata` is missing, so ", and_list(ticked(given)), " cannot be used."),
      "Give the new samples as `newdata`, or leave that out for the held-out training samples."
    )
  }
}

# Refuses arguments that a method would otherwise ignore.
check_no_dots <- function(...) {
  if (...length() > 0L) {
    given <- setdiff(...names(), c(NA, ""))
    abort(
      c("Unknown argument", if (length(given)) c(": ", and_list(ticked(given))), "."),
      "Check its spelling against the help page."
    )
  }
}

# Refuses those of some `arguments` that were given, since they would change nothing.
refuse_unused <- function(is_given, reason) {
  if (any(is_given)) {
    abort(
      c(and_list(ticked(names(which(is_given)))), " would change nothing: ", reason, "."),
      "Leave it out."
    )
  }
}
