# Labels, from any of their types to class numbers.

# For each sample of the view, the place of its label among the `levels`, or NA.
read_labels <- function(labels, view) {
  labels <- as_label_factor(labels)
  check_label_count(view, length(labels))
  levels <- levels(labels)
  codes <- as.integer(labels)
  spelt <- trimmed(composed(levels))
  if (anyDuplicated(spelt)) {
    codes <- match(spelt, unique(spelt))[codes]
    # Of a class's spellings, the one without stray spaces.
    levels <- unname(vapply(split(levels, match(spelt, spelt)), function(own) {
      own[[which.min(nchar(as_utf8(own), keepNA = FALSE))]]
    }, ""))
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
  codes <- without_gap_codes(codes, levels, plain)
  tell_of_unlabelled(view, which(is.na(codes)))
  is_used <- tabulate(codes, length(levels)) > 0L
  check_classes(levels[is_used], plain[is_used])
  list(codes = codes, levels = levels, ordered = is.ordered(labels))
}

tell_of_unlabelled <- function(view, samples) {
  if (length(samples)) {
    inform(c(
      "Leaving out ", count_of(length(samples), "sample"), " without a label: ",
      sample_list(view, samples), "."
    ))
  }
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
      c("Give one label for each sample.", if (!view$samples_in_columns && count < view$n) {
        c(
          " If the features are in rows, ", with_commas(length(transposed_layout(view)$samples)),
          " columns look like samples: drop any that are not, or name the labels by sample."
        )
      })
    )
  }
}

# Text in lower case, without outer spaces.
plain_text <- function(text) tolower(trimmed(text))

trimmed <- function(text) gsub("^[\\h\\v]+|[\\h\\v]+$", "", as_utf8(text), perl = TRUE)

missing_labels <- c(
  "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "unknown", "missing", "not available", "?", "-", "--",
  ".", "-9", "-99", "-999", "-9999", "999", "9999"
)

# Beside two real classes, such a label is none. Beside "+", a minus is a grade.
without_gap_codes <- function(codes, levels, plain) {
  is_used <- tabulate(codes, length(levels)) > 0L
  is_code <- is_used & plain %in% setdiff(missing_labels, if ("+" %in% plain) c("-", "--"))
  if (!any(is_code) || sum(is_used & !is_code) < 2L) {
    return(codes)
  }
  act(c(
    "Taking the label ", and_list(quoted(levels[is_code])), " as missing. If it is a class, give ",
    "it another name."
  ))
  replace(codes, which(is_code[codes]), NA)
}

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
  # "Aa" and "aa" are two genotypes, and "Ill" and "ill" one class.
  if (anyDuplicated(plain) && !all(nchar(plain[is_repeated(plain)]) <= 2L)) {
    abort(
      c("These labels differ only in case: ", and_list(quoted(classes[is_repeated(plain)])), "."),
      "Spell each class in one way, as tolower() does. If they are two, give them other names."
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
