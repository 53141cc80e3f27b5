# The papers' theory is of independent samples with ready values. This makes a study into that.

#' Counts, gaps and replicates in the papers' methods
#'
#' With `prepare`, the data are prepared once, as [hdlss-prepare] describes, and a classifier does
#' the same to new data. The steps use no label. They are not redone for each sample that is left
#' out; [cv_correct()] does that. The prepared data are held in memory, in full.
#'
#' The theory needs independent samples, so with `groups` the replicates of a subject are averaged,
#' after any preparation. Sizes then count subjects, and errors are those of a subject that is
#' measured as often. A subject with samples in several classes counts once in each, as if those
#' were different subjects. That ignores the pairing: for such a study, trust [hdlss()] and
#' [learning_curve()], which allow for it.
#'
#' @param groups Which samples are of one subject: a vector, or the name of a sample column. Its
#'   replicates are averaged: see [hdlss-subjects].
#' @param prepare A character vector of the steps in [hdlss-prepare], such as `"log_cpm"` or
#'   `"impute"`; or `NULL`.
#' @name hdlss-subjects
NULL

# Without `groups` and `prepare` it is the study as given, and nothing is copied.
read_independent <- function(x, y, data, assay, BPPARAM, groups, prepare, errors = "stated") {
  study <- read_study(
    x, y, data, assay, BPPARAM, if (!is.null(groups)) list(groups = groups),
    prepare = if (is.null(prepare)) FALSE else prepare, errors = errors,
    plan = function(study) list(is_reread = !is.null(groups))
  )
  if (is.null(prepare) && !state$is_refit) suggest_log_cpm(study)
  if (is.null(study$groups) && !is_prepared(study)) study else as_independent(study)
}

as_independent <- function(study) {
  found <- call_on_values(rust_cell_means, study)
  fitted <- list(learnt = found$learnt, features = seq_len(study$p))
  preparation <- prepared_model(study, fitted, rep(1, study$p))$preparation
  cells <- with_values(select_samples(study, found$first), found$values, "dense")
  revise(
    cells, steps = NULL, library_sizes = NULL, given = NULL,
    made_from = list(study = as_given(study), preparation = preparation)
  )
}

population_or_study <- function(x, y, data, assay, BPPARAM, groups, prepare) {
  if (is_given_population(x, y, groups, prepare)) {
    return(x)
  }
  read_independent(x, y, data, assay, BPPARAM, groups, prepare)
}

is_given_population <- function(x, y, groups, prepare) {
  if (missing(x) || !is_population(x)) {
    return(FALSE)
  }
  if (!missing(y) && !is.null(y)) {
    abort("A population takes the place of both `x` and `y`.", "Give the other arguments by name.")
  }
  if (!is.null(groups) || !is.null(prepare)) {
    abort("`groups` and `prepare` go with data, and not with a population.", "Leave them out.")
  }
  TRUE
}

# What was done to a study to make it independent, in words; or NULL.
independence_note <- function(study) {
  given <- study[["made_from"]]$study
  if (is.null(given)) {
    return(NULL)
  }
  paste(collapse = " ", c(
    if (length(given$steps)) {
      paste0("The data were prepared with ", and_list(quoted(given$steps)), ".")
    },
    if (given$n > study$n) {
      paste0(
        "Replicates were averaged, from ", given$n, " samples to ", study$n, ". So sizes count ",
        "subjects, and errors are for a subject that is measured as often."
      )
    },
    if (anyDuplicated(study$groups)) {
      "A subject in several classes counts once in each, which ignores the pairing."
    }
  ))
}
