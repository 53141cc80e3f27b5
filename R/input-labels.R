# Labels, from any of their types to class numbers.

add_labels <- function(view, labels) {
  labels <- as_label_factor(labels)
  check_label_count(view, length(labels))
  view$n_given <- view$n
  levels <- levels(labels)
  codes <- as.integer(labels)
  spelt <- composed(levels)
  if (anyDuplicated(spelt)) {
    codes <- match(spelt, unique(spelt))[codes]
    levels <- levels[!duplicated(spelt)]
    spelt <- unique(spelt)
  }
  plain <- plain_text(spelt)
  # An empty cell of a spreadsheet arrives as blank text.
  blank <- is.na(levels) | !nzchar(plain)
  if (any(blank)) {
    codes <- match(codes, which(!blank))
    levels <- levels[!blank]
    plain <- plain[!blank]
  }
  if (anyNA(codes)) {
    warn_of_unlabelled(sum(is.na(codes)))
    view <- select_samples(view, which(!is.na(codes)))
    codes <- codes[!is.na(codes)]
  }
  sizes <- tabulate(codes, length(levels))
  used <- which(sizes > 0L)
  classes <- levels[used]
  check_classes(classes, plain[used])
  c(view, list(
    labels = match(codes, used), classes = classes, sizes = with_names(sizes[used], classes),
    levels = levels, ordered = is.ordered(labels), rows = stored_positions(view, "samples")
  ))
}

warn_of_unlabelled <- function(count) {
  warn(c("Left out ", count_of(count, "sample"), " with a missing label."))
}

as_label_factor <- function(labels) {
  if (is.factor(labels)) {
    return(labels)
  }
  check_label_type(labels)
  labels <- as.vector(labels)
  if (!is.double(labels)) {
    return(factor(labels))
  }
  values <- sort(unique(labels))
  factor(match(labels, values), seq_along(values), as_keys(values, "y"))
}

check_label_type <- function(labels) {
  if (!(is.character(labels) || holds_numbers(labels)) || NCOL(labels) != 1L) {
    abort(
      c(
        "The labels must be a factor or a character, integer or logical vector, and are ",
        class_phrase(labels), "."
      ),
      "Give one label for each sample as `y`."
    )
  }
  if (is.double(labels) && any(is.infinite(labels) | labels != round(labels), na.rm = TRUE)) {
    abort(
      "The labels are not whole numbers, so they look like measurements.",
      "If they are classes, use factor()."
    )
  }
}

check_label_count <- function(view, count) {
  if (count != view$n) {
    abort(
      c("There are ", count_of(count, "label"), " for ", count_of(view$n, "sample"), "."),
      if (count == view$p && !view$samples_in_columns) {
        "The features seem to be in rows. Samples go in rows: try `t(x)`."
      } else {
        "Give one label for each sample."
      }
    )
  }
}

# Text in lower case, without outer spaces.
plain_text <- function(text) tolower(gsub("^[\\h\\v]+|[\\h\\v]+$", "", as_utf8(text), perl = TRUE))

check_classes <- function(classes, plain) {
  if (length(classes) < 2L) {
    abort(
      if (length(classes)) {
        c("The only class is ", quoted(classes), ".")
      } else {
        "No sample has a label."
      },
      "Classification needs at least 2 classes, with at least 2 samples each."
    )
  }
  if (anyDuplicated(plain)) {
    warn(
      c(
        "These labels differ only in case or outer spaces: ",
        and_list(quoted(classes[is_repeated(plain)]), 10L), "."
      ),
      paste0(
        "They are treated as different classes. If that is a slip, clean them with trimws() and ",
        "tolower()."
      )
    )
  }
}

# Class numbers as a factor with the user's levels.
as_classes <- function(codes, source) {
  codes <- match(source$classes, source$levels)[codes]
  attributes(codes) <- list(
    levels = source$levels, class = c(if (source$ordered) "ordered", "factor")
  )
  codes
}

require_class_size <- function(view, needed) {
  if (any(view$sizes < needed)) {
    class <- which(view$sizes < needed)[[1L]]
    abort(
      c(
        "Too few samples in class ", quoted(view$classes[[class]]), ": it has ",
        view$sizes[[class]], ", and this method needs at least ", needed, "."
      ),
      remedies$ClassTooSmall, "ClassTooSmall"
    )
  }
}

require_two_classes <- function(view, method) {
  if (length(view$classes) != 2L) {
    abort(
      c(
        method, " needs exactly two classes, and `y` has ", length(view$classes), ": ",
        and_list(quoted(view$classes)), "."
      ),
      paste0(
        "Keep two of them, or use mrac(), geomclass(), nacc() or spikeclass(), which take any ",
        "number."
      ),
      kind = "TooManyClasses"
    )
  }
}
