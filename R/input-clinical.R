# Clinical values: reading them from a study or from new data, and coding them as numbers.

usual_clinical <- c("age", "sex", "gender", "bmi")
most_levels <- 20L
clipped_at <- 3

# The titles of `clinical`. NULL leaves them to be found.
check_clinical <- function(clinical) {
  if (!is.null(clinical) && (!is.character(clinical) || any(is_blank(clinical)))) {
    abort(
      c("`clinical` must be the titles of sample columns, and is ", class_phrase(clinical), "."),
      "Give the table as `data`, and titles such as `clinical = c(\"age\", \"sex\")`."
    )
  }
  unique(unname(clinical))
}

# The view with a table of these columns, which are then no features. A column that is lacking is
# left out, unless it is `required`.
with_clinical <- function(view, titles, required = TRUE) {
  if (is.null(titles)) {
    names <- feature_names(view)
    names <- names[nchar(names, "bytes") <= 6L & !is.na(names)]
    titles <- unique(names[tolower(as_utf8(names)) %in% usual_clinical])
    if (length(titles)) act(c("Taking ", and_list(quoted(titles)), " as `clinical`."))
  }
  if (length(titles) == 0L) {
    return(view)
  }
  is_taken <- feature_names(view) %in% titles
  read <- function(title) {
    is_listed <- !is.na(match_names(title, as.character(sheet_titles(view)), list(folded)))
    if (!is_listed && sum(feature_names(view) %in% title) == 1L) {
      feature <- select_features(view, match(title, feature_names(view)))
      as.double(as.matrix(as_sample_rows(in_memory(feature))))
    } else if (is_listed || required) {
      clinical_column(sample_column(view, listed_title(title, view), "clinical"), title)
    }
  }
  values <- Filter(Negate(is.null), sapply(titles, read, simplify = FALSE))
  view <- revise(
    view, clinical = list2DF(values, view$n),
    counted = view$counted[!view$feature_names[view$counted] %in% titles]
  )
  if (any(is_taken)) select_features(view, which(!is_taken)) else view
}

listed_title <- function(title, view) {
  titles <- as.character(sheet_titles(view))
  found <- if (title %in% titles) NA else match_names(title, titles, list(folded))
  if (is.na(found)) title else titles[[found]]
}

# Numbers, or text with NA for a gap.
clinical_column <- function(values, title) {
  values <- as_numbers(without_declared(values))
  if (!is.atomic(values) || NCOL(values) != 1L || inherits(values, c("Date", "POSIXt"))) {
    abort(
      c("The clinical column ", quoted(title), " is ", class_phrase(values), "."),
      "Give numbers or categories, such as an age in place of a date of birth."
    )
  }
  if (is.numeric(values)) as.double(values) else as_category(values)
}

as_category <- function(values) {
  text <- composed(trimmed(as.character(values)))
  replace(text, is.na(values) | tolower(text) %in% c("", "na", "nan", "n/a", "#n/a", "null"), NA)
}

# How a column is coded, which is learnt without the labels. A number has its `fill`, `centre` and
# `deviation`, and the `limits` beyond which it is a mistake. A category has its `levels`, with NA
# if training had gaps, and their `shares`.
clinical_coding <- function(values, title) {
  refuse <- function(fault, remedy) abort(c("The clinical column ", quoted(title), fault), remedy)
  if (is.double(values)) values[!is.finite(values)] <- NA
  seen <- values[!is.na(values)]
  count <- length(unique(if (is.double(seen)) seen else tolower(seen)))
  if (count < 2L) refuse(" does not vary.", "Take it out of `clinical`.")
  if (is.double(values) && count > 2L) {
    for (code in missing_codes(seen)) {
      refuse(c(" has ", code, ", which seems to stand for \"unknown\"."), "Write NA in its place.")
    }
    return(list(
      title = title, fill = stats::median(seen), centre = mean(seen), deviation = stats::sd(seen),
      limits = range(seen) + c(-5, 5) * diff(range(seen))
    ))
  }
  are_numbers <- !is.na(suppressWarnings(as.double(chartr(",", ".", seen))))
  if (count > 6L && mean(are_numbers) > 0.5) {
    refuse(
      c(
        " looks like numbers, but is text such as ", quoted(c(seen[!are_numbers], seen)[[1L]]), "."
      ),
      "Make it numeric, with a decimal point, and with NA for what is unknown."
    )
  }
  if (count > most_levels) {
    refuse(c(" has ", count, " categories."), c("Merge them into at most ", most_levels, "."))
  }
  values <- as_category(values)
  levels <- values[!duplicated(tolower(values))]
  levels <- levels[order(tolower(levels), method = "radix")]
  shares <- proportions(tabulate(match(tolower(values), tolower(levels))))
  list(title = title, levels = levels, shares = shares)
}

# Such as 999 far above all the others, or -9 where those are positive.
missing_codes <- function(values) {
  is_code <- values %in% c(outer(c(-1, 1), c(9, 99, 999, 9999)), -1, 888, 8888)
  others <- values[!is_code]
  is_far <- function(code) {
    code > max(others) + 5 * diff(range(others)) || (code < 0 && min(others) > 1)
  }
  if (length(unique(others)) > 2L) Filter(is_far, unique(values[is_code]))
}

# Samples x standardised columns. A gap that training lacked counts as the average.
coded_column <- function(values, coding) {
  if (is.null(coding$levels)) {
    values <- clinical_numbers(values, coding)
    values[!is.finite(values)] <- coding$fill
    standard <- (values - coding$centre) / coding$deviation
    return(cbind(pmin(pmax(standard, -clipped_at), clipped_at)))
  }
  values <- as_category(values)
  places <- match(tolower(values), tolower(coding$levels))
  unknown <- unique(values[is.na(places) & !is.na(values)])
  if (length(unknown)) {
    abort(
      c(quoted(coding$title), " has ", and_list(quoted(unknown)), ", which training lacked."),
      c("Use one of ", and_list(quoted(stats::na.omit(coding$levels)), most_levels), ", or NA.")
    )
  }
  indicators <- diag(length(coding$levels))[places, , drop = FALSE]
  coded <- sqrt(2) * sweep(indicators, 2L, coding$shares)
  replace(coded, is.na(coded), 0)
}

clinical_numbers <- function(values, coding) {
  numbers <- suppressWarnings(as.double(values))
  is_far <- is.finite(numbers) & (numbers < coding$limits[[1L]] | numbers > coding$limits[[2L]])
  wrong <- values[is_far | (is.na(numbers) & !is.na(values))]
  if (length(wrong)) {
    abort(
      c(
        quoted(coding$title), " has ", and_list(quoted(unique(wrong))), ", and in training it was ",
        "a number of about ", signif(coding$fill, 2L), "."
      ),
      "Give it in the same unit, with NA for what is unknown."
    )
  }
  numbers
}

# A value that is known only once the class is, such as a tumour's stage, would seem to predict it.
require_known_beforehand <- function(values, title, study) {
  shows_class <- function(keys) {
    cells <- table(keys, study$labels, useNA = "ifany") > 0L
    nrow(cells) > 1L && all(rowSums(cells) == 1L) && study$n >= 5L * nrow(cells)
  }
  gaps <- tapply(is.na(values), study$labels, mean)
  if (shows_class(values) || (max(gaps) > 0.9 && min(gaps) < 0.5)) {
    abort(
      c("The clinical column ", quoted(title), " gives the class away, by its values or its gaps."),
      "Take it out of `clinical`, which is for what is known before the diagnosis."
    )
  }
}

# Of a list of cohorts: the columns that all have.
joined_clinical <- function(views) {
  titles <- Reduce(intersect, lapply(views, function(view) names(view$clinical)))
  join <- function(title) unlist(lapply(views, function(one) one$clinical[[title]]), FALSE, FALSE)
  if (length(titles)) list2DF(sapply(titles, join, simplify = FALSE))
}
