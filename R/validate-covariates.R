#' Confounders: is it only seeing age, or the site?
#'
#' A classifier can do well by following a confounder: something that differs between the classes
#' and leaves its mark on the features. This asks whether the classifier's held-out scores follow
#' each covariate, and whether they still differ between the classes after adjusting for all.
#' Nothing is refitted. That is not whether the features *predict* better than those values do
#' alone: for that, see [hdlss-clinical].
#'
#' A covariate's p-value says whether the scores follow it within the classes, given the other
#' covariates; two that are nearly the same can hide each other. The adjusted AUC is that of the
#' scores once the covariates' part is taken out. A number enters as a curve, or by its levels if it
#' has few. The report says which; give a code as a factor to be sure. The fit's `groups`, `batches`
#' and `cohorts` are allowed for, and samples that lack a covariate are left out. If all cases come
#' from one site, that cannot be adjusted for, and the report says so.
#'
#' **This is the package's own method**, which `vignette("methods")` describes, and its p-values are
#' approximate. Where the classifier adds nothing, the adjusted AUC tends to be a little under 0.5.
#'
#' @param fit A classifier of this package.
#' @param covariates The titles of some columns of `data`, which hold numbers, factors, text or
#'   dates. Or a data frame, `DataFrame`, matrix or vector of such values, with the names of the
#'   samples or of their groups, or else in the samples' order.
#' @param data The sample sheet of the training samples: a data frame or the path of a table.
#' @returns A list with `auc` and `adjusted_auc`, for more than two classes named by class;
#'   `p_value`, of the hypothesis that the classifier adds nothing; `confounded`, the covariates
#'   that are completely confounded; and `covariates`, a data frame with each `covariate`, its `auc`
#'   alone, the `p_value` of the hypothesis that the scores do not follow it, and what it
#'   `entered_as`. The AUC of levels is of their class shares in these samples, which flatters a
#'   covariate with many. `plot()` shows the AUCs.
#' @examples
#' # The genes follow only age, and the ill are older.
#' set.seed(1)
#' y <- gl(2, 30, labels = c("healthy", "ill"))
#' clinic <- data.frame(age = rnorm(60, c(50, 65)[y], 10), sex = gl(2, 1, 60))
#' x <- matrix(rnorm(60 * 200), 60) + outer(clinic$age / 10, rep(1:0, c(20, 180)))
#' checked <- check_covariates(hdlss(x, y), clinic)
#' checked
#' plot(checked)
#' @concept confounding
#' @concept covariate adjustment
#' @export
check_covariates <- function(fit, covariates, data = NULL) {
  fit <- as_trained(require_classifier(fit))
  held_out <- first_held_out(fit)
  if (missing(covariates)) abort("`covariates` is missing.", "Give a data frame, such as of ages.")
  name <- deparse(substitute(covariates), nlines = 1L)
  keeping_warnings({
    table <- covariate_table(covariates, as_sheet(data), fit, name)
    new_covariates(fit, held_out, Map(covariate_values, table, names(table)))
  })
}

new_covariates <- function(fit, held_out, columns) {
  scores <- all_held_out(fit)$scores
  is_scored <- rowSums(matrix(!stats::complete.cases(scores), length(held_out$labels))) == 0L
  is_known <- !Reduce(`|`, lapply(columns, is.na))
  require_in_every_class(columns, held_out)
  if (!all(is_known)) {
    raise_guard("incomplete", sum(!is_known), names(columns)[vapply(columns, anyNA, NA)])
  }
  recall_findings(fit)
  used <- which(is_scored & is_known)
  columns <- lapply(columns, `[`, used)
  found <- lapply(adjust_for(columns, used, all_held_out(fit)), nan_as_na)
  by_class <- function(values) if (length(values) > 1L) with_names(values, fit$classes) else values
  levels <- vapply(columns, function(values) count_of(length(unique(values)), "level"), "")
  fingerprint <- fingerprint_of(fit)
  new_result(
    "covariates",
    auc = by_class(found$auc), adjusted_auc = by_class(found$adjusted_auc), p_value = found$p_value,
    covariates = table_of(
      covariate = names(columns), auc = found$own_auc, p_value = found$own_p_value,
      entered_as = ifelse(is.na(found$curve), levels, ifelse(found$curve > 1, "curve", "line"))
    ),
    confounded = names(columns)[found$fixes_class], n = found$units, units = units_of(held_out),
    left_out = sum(!is_known), has_interactions = found$has_interactions,
    share_taken = found$share_taken,
    fingerprint = fingerprint[!names(fingerprint) %in% later_parts()]
  )
}

# Scores of different cohorts or batches are not compared, so those are adjusted for as well.
adjust_for <- function(columns, used, held_out) {
  strata <- c(held_out$design$cohorts, held_out$design$batches)[used]
  is_given <- function(values) {
    is.integer(values) && !anyDuplicated(unique(cbind(values, strata))[, 1L])
  }
  added <- if (length(unique(strata)) > 1L && !any(vapply(columns, is_given, NA))) list(strata)
  found <- call_core(rust_covariates, held_out, c(columns, added), used, about = held_out)
  if (length(strata)) {
    held_out$scores[!seq_along(held_out$labels) %in% used, ] <- NaN
    found$auc <- unname(assess(held_out)$auc)
  }
  of_each <- c("own_auc", "own_p_value", "curve", "fixes_class")
  replace(found, of_each, lapply(found[of_each], `[`, seq_along(columns)))
}

require_in_every_class <- function(columns, held_out) {
  for (name in names(columns)) {
    lacking <- tabulate(held_out$labels[!is.na(columns[[name]])], length(held_out$classes)) == 0L
    if (any(lacking)) {
      abort(
        c(
          "The covariate ", quoted(name), " is missing for every sample of class ",
          quoted(held_out$classes[lacking][[1L]]), ", so it cannot be adjusted for."
        ),
        "Leave it out of `covariates`. A value made up for that class would only restate the label."
      )
    }
  }
}

covariate_table <- function(covariates, data, fit, name) {
  if (is.null(data)) {
    covariates <- as_plain_container(covariates)
    found <- match_samples(
      training_namings(fit), sheet_namings(covariates), "covariates", covariates
    )
    columns <- covariate_columns(covariates, found$column, name)
  } else {
    found <- match_sheet(training_namings(fit), data, c(fit$provenance$n_given, nrow(data))[[1L]])
    columns <- titled_columns(covariates, data)
  }
  rows <- found$rows
  if (is.null(rows)) {
    require_one_order(list2DF(columns), "covariates", fit$provenance$reordered)
    rows <- rows_by_position(NROW(columns[[1L]]), fit)
  }
  Map(function(values, name) {
    if (NCOL(values) != 1L) abort(c("The covariate ", quoted(name), " has several columns."))
    plain_values(values, "covariates")[rows]
  }, columns, names(columns))
}

# All but the column of `names`. A vector is called by its `name` in the call.
covariate_columns <- function(covariates, names, name) {
  if (is.matrix(covariates)) covariates <- as.data.frame(covariates)
  if (is.atomic(covariates) && length(covariates) > 3L) {
    return(with_names(list(covariates), strtrim(name, 40L)))
  }
  if (!is.data.frame(covariates) || length(covariates) == length(names)) {
    abort(
      c("`covariates` must be a data frame with a column, and is ", class_phrase(covariates), "."),
      "Give a column for each covariate; or the titles of some columns, with the sheet as `data`."
    )
  }
  as.list(covariates)[setdiff(seq_along(covariates), names)]
}

titled_columns <- function(titles, data) {
  if (!is.character(titles) || length(titles) == 0L) {
    abort("Beside `data`, `covariates` must be titles of its columns.", "Give them as strings.")
  }
  view <- list(sheet = list(joined = as.list(data)))
  sapply(unique(titles), sample_column, view = view, argument = "covariates", simplify = FALSE)
}

# Each way in which the training samples are named: by themselves, by patient or by group.
training_namings <- function(fit) {
  naming <- function(names, title) {
    if (is.character(names)) row_naming(names, title, !isFALSE(fit$provenance$has_row_numbers))
  }
  design <- fit$held_out$design
  c(
    naming(fit$provenance$names, "the samples' names"),
    naming(fit$provenance$subjects, "the patients' names"),
    if (!are_small_numbers(design$names$groups)) {
      naming(names_in_design(design, "groups"), "the groups' names")
    }
  )
}

rows_by_position <- function(count, fit) {
  if (count == sum(fit$sizes)) {
    return(seq_len(count))
  }
  # A row for each sample that was given, with or without a label.
  rows <- fit$provenance$rows
  if (count != max(fit$provenance$n_given, rows, 0L)) {
    abort(
      c(
        "`covariates` has ", count_of(count, "row"), " for ",
        count_of(sum(fit$sizes), "training sample"), "."
      ),
      "Give a row for each one in order, or the samples' names as row names."
    )
  }
  rows
}

# Doubles for a number or a date, and for anything else the integers of its levels.
covariate_values <- function(values, name) {
  if (is.numeric(values) || inherits(values, c("Date", "POSIXt", "difftime"))) {
    numbers <- replace(as.double(values), !is.finite(as.double(values)), NA)
    far <- numbers %in% call_core(rust_far_values, numbers[!is.na(numbers)])
    if (any(far)) {
      raise_guard("far_values", name, values[far])
    }
    return(numbers)
  }
  if (!is.atomic(values)) {
    abort(c("The covariate ", quoted(name), " is ", class_phrase(values), "."), "Use unlist().")
  }
  text <- composed(as.character(values))
  levels <- unique(text[!is.na(text) & nzchar(plain_text(text))])
  if (length(levels) > length(text) / 2) {
    abort(
      c(
        "The covariate ", quoted(name), " has ", length(levels), " levels, such as ",
        quoted(levels[[1L]]), "."
      ),
      many_levels_advice(values, name)
    )
  }
  match(text, levels)
}

many_levels_advice <- function(values, name) {
  column <- paste0("covariates[[", deparse(name), "]]")
  convert <- function(call) c("Convert it with `", column, " <- ", call, "`")
  if (mostly_matches(values, "^[0-9]{4}([-/])[0-9]{2}\\1[0-9]{2}")) {
    c("It holds dates as text. ", convert(paste0("as.Date(", column, ")")), ".")
  } else if (mostly_matches(values, date_pattern)) {
    "It holds dates as text. Use as.Date(), with a `format` that says which is the month."
  } else if (mostly_matches(values, "^[-+]?[0-9]*[.]?[0-9]+$")) {
    c("It holds numbers as text. ", convert(paste0("as.numeric(as.character(", column, "))")), ".")
  } else {
    "If it is an ID of the samples, give one row for each. Otherwise leave it out, or merge levels."
  }
}

#' @export
as.data.frame.hdlss_covariates <- function(x, ...) x$covariates

#' @export
glance.hdlss_covariates <- function(x, ...) {
  check_no_dots(...)
  table_of(auc = mean(x$auc), adjusted_auc = mean(x$adjusted_auc), p_value = x$p_value, nobs = x$n)
}

interactions_clause <- function(result) {
  if (nrow(result$covariates) > 1L && !is.null(result[["has_interactions"]])) {
    is_all <- result$has_interactions
    paste0(", and with their pairwise interactions", if (!is_all) " as far as there was room")
  }
}

rough_clause <- function(result) {
  if (isTRUE(result[["share_taken"]] > 1 / 3)) {
    ", but with so many covariates for these samples that figure is mostly noise"
  }
}

#' @export
summary.hdlss_covariates <- function(object, ...) {
  check_no_dots(...)
  table <- object$covariates
  all <- if (nrow(table) > 3L) "these covariates" else and_list(quoted(table$covariate))
  followed <- table$covariate[which(table$p_value <= 0.05)]
  title <- if (is.na(object$p_value)) {
    fixing <- if (length(object$confounded)) and_list(quoted(object$confounded)) else all
    paste0(
      "In this study a class is fixed by ", fixing, ", which therefore cannot be adjusted for. ",
      "No method can show which of the two the classifier sees."
    )
  } else {
    paste0(
      if (object$p_value <= 0.05) "The" else "There is no evidence that the",
      " classifier sees more than ", all, " (", p_phrase(object$p_value),
      "). Its AUC is ", two_places(mean(object$auc)), ", and ",
      two_places(mean(object$adjusted_auc)), " after adjusting", rough_clause(object),
      ". For whether it predicts better than they do, fit with `clinical`."
    )
  }
  new_report(
    object,
    title = title,
    above = if (length(followed)) {
      paste0("Within the classes, its scores follow ", and_list(quoted(followed), 10L), ".")
    } else if (!anyNA(table$p_value)) {
      "Within the classes, its scores do not clearly follow any covariate."
    },
    below = paste0(
      "The AUC is that of the covariate alone, and the p-value tests whether the scores follow it",
      if (anyNA(table$p_value)) "; there is none if it follows from the class and the others",
      ". This rests on ", with_commas(object$n), " ", object$units,
      if (object$left_out > 0L) paste(", without", count_of(object$left_out, "incomplete sample")),
      ".", if (nrow(table) > 1L && isFALSE(object[["has_interactions"]])) {
        " There was no room for all interactions, such as an effect of age in one sex only."
      }
    ),
    section = new_section(
      "Confounders", "The AUC before and after adjusting, and each covariate's.", paste0(
        "Confounding by ", and_list(table$covariate, 10L), " was assessed by regressing the ",
        "normal scores of the cross-validated margins on the class and the covariates",
        if (any(startsWith(as.character(table$entered_as), "curve"))) ", with numbers as splines",
        interactions_clause(object),
        "."
      )
    )
  )
}
