# The papers' theory is of independent samples with ready values. This makes a study into that.

#' Counts, gaps and replicates in the papers' methods
#'
#' With `prepare`, the data are prepared once, as [hdlss-prepare] describes, and a classifier does
#' the same to new data. The prepared data are held in memory, in full.
#'
#' The theory needs independent samples that are all measured alike. So with `groups`:
#' * **Equal replicates** are averaged, after any preparation. Sizes then count subjects, and errors
#'   are those of a subject that is measured as often. Give `predict()` the `groups` of new samples
#'   too. If they vary as single ones do, a classifier that holds an error refuses them, and any
#'   other warns. One sample alone can be missed.
#' * Of **unequal replicates** only each subject's first is used, since a mean of more samples would
#'   vary less. Errors are then those of single samples. [hdlss()] uses them all.
#' * With **pairs**, or any subject in several classes, [geomclass()] and [fisher_lda()] hold each
#'   subject out whole. The formulas of the other functions do not hold, so they refuse, and name
#'   the call that does.
#'
#' @param groups Which samples are of one [subject][hdlss-subjects]: a vector, or the name of a
#'   sample column.
#' @param prepare A character vector of the steps in [hdlss-prepare], or `NULL`.
#' @name hdlss-subjects
NULL

# Without `groups` and `prepare` it is the study as given, and nothing is copied.
read_independent <- function(x, y, data, assay, BPPARAM, groups, prepare, errors = "stated") {
  study <- read_study(
    x, y, data, assay, BPPARAM, if (!is.null(groups)) list(groups = groups),
    prepare = if (is.null(prepare)) FALSE else prepare, errors = errors,
    plan = function(study) list(is_reread = !is.null(groups))
  )
  if (errors == "stated" && is_paired(study)) refuse_pairs()
  if (is.null(prepare) && !state$is_refit) suggest_log(study)
  if (is.null(study$design$groups) && !is_prepared(study)) study else as_independent(study)
}

# The number of each sample's cell.
cells_of <- function(study) {
  if (is.null(study$design$groups)) {
    return(seq_len(study$n))
  }
  keys <- study$design$groups * as.double(length(study$classes)) + study$labels
  match(keys, unique(keys))
}

is_paired <- function(study) {
  !is.null(study$design$groups) && max(cells_of(study)) > max(study$design$groups)
}

refuse_pairs <- function() {
  abort(
    "Some groups have samples of several classes, and this formula is for independent classes.",
    c(
      "Use `cv_correct(x, y, \"distance\", groups = groups)` for the error, learning_curve() for ",
      "sample sizes, and cap_error() on geomclass() to hold an error; each with `groups`."
    )
  )
}

# The `scores` of leave-one-out, unless a sample's pair would pull its own class's rival towards it.
unpaired_scores <- function(study, settings, scores) {
  if (!is_paired(study)) {
    return(scores)
  }
  if ("cutoffs" %in% names(settings)) settings$cutoffs[] <- 0
  if ("cutoff" %in% names(settings)) settings$cutoff <- 0
  count <- if (unit_count(study) <= 200L) unit_count(study) else 10L
  folds <- unname(split(seq_len(study$n), study$design$groups %% count))
  scores <- try_core(rust_refit, study, settings, folds)
  if (!inherits(scores, "hdlss_failure")) {
    return(scores[match(seq_len(study$n), unlist(folds)), , drop = FALSE])
  }
  if (scores$kind == "Interrupted") raise_failure(scores, study)
}

as_independent <- function(given) {
  cell <- cells_of(given)
  study <- given
  if (any(tabulate(cell) != given$n / max(cell))) {
    inform(paste(
      "The replicates are unequal in number, so only the first sample of each subject is used.",
      "hdlss() uses them all."
    ))
    study <- select_samples(given, which(!duplicated(cell)))
  }
  found <- call_on_values(rust_cell_means, study)
  fitted <- list(learnt = found$learnt, features = seq_len(study$p))
  preparation <- prepared_model(study, fitted, rep(1, study$p))$preparation
  cells <- with_values(select_samples(study, found$first), found$values, "dense")
  revise(
    cells, steps = NULL, library_sizes = NULL, given = NULL,
    made_from = list(
      study = as_given(given), preparation = preparation, averaged = study$n / cells$n
    )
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
  sentences <- c(
    if (length(given$steps)) {
      paste0("The data were prepared with ", and_list(quoted(given$steps)), ".")
    },
    if (study$made_from$averaged > 1) {
      paste0(
        "Replicates were averaged, from ", given$n, " samples to ", study$n, ". So sizes count ",
        "subjects, and errors are for a subject that is measured as often."
      )
    } else if (given$n > study$n) {
      paste0(
        "Of unequal replicates only the first was used: ", study$n, " of ", given$n, " samples."
      )
    }
  )
  if (length(sentences)) paste(sentences, collapse = " ")
}

# What a plan and the study that follows it must have in common.
measurement_of <- function(study) {
  made_from <- study$made_from
  steps <- setdiff(as.character(made_from$study$steps), steps_with("role", "Fill"))
  list(prepare = steps, replicates = c(made_from$averaged, 1)[[1L]])
}
