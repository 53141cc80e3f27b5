#' Feature selection: the fewest features that will do
#'
#' Finds a short list of genes, or other features, and a classifier that reads only those: a
#' signature. It takes the smallest size whose error cannot be told from the best, and compares that
#' error with using all features. The selection of the genes, and of their number, is repeated
#' inside the cross-validation, so the error has no selection bias. Each class needs 5 samples, or 5
#' groups. Elsewhere in the package this rule is called `"panel"`.
#'
#' **It is this package's own method**; the README has the evidence. A panel is one list that works,
#' and seldom the only one: another study would often find others. `chosen` shows how stable it is.
#'
#' @section How it works:
#' The features are standardised and softened as in [hdlss()], and listed in four ways:
#' * by their weight after three reweightings, as `hdlss(n_features = )` does;
#' * one at a time, by the ranking of [spikeclass()];
#' * by forward selection with least squares, of the softened features and of the plain ones.
#'
#' For each list and size, two ridge discriminants are blended as in [hdlss()]: r = 0.5 on the
#' softened features, which counts double, and r = 1e-4 on the plain ones. At each size, the list
#' with the least cross-validated log loss is kept. The size is the smallest whose error in `path`
#' is within half a binomial standard error of the least; half, because all sizes are tested on the
#' same samples.
#'
#' The error is from nested cross-validation. Each of five folds is classified by a panel whose
#' lists, size and weights came from a cross-validation of the other four alone.
#'
#' @section Features that it must have:
#' Name them in `include`. They are in the panel of every fold in which they vary, and count
#' towards its size. The others are chosen for what they add. They must be known beforehand. **Never
#' add features to a panel and refit on just those**, and never `include` features that were chosen
#' with these labels: on pure noise, that states an error near 0.
#'
#' The same goes for more patients. Run `select_panel()` anew on all the features of all patients;
#' or keep the panel, and test it on the new patients alone with [evaluate()][hdlss-evaluate].
#'
#' An included feature may be a numeric clinical value, such as age, in a column beside the genes.
#' A step such as `"log_cpm"` or `"rank"` would take it for a gene, so prepare the genes yourself.
#' We refuse that step if the name or the values show a clinical one, but cannot always tell.
#'
#' @section Carrying it away:
#' [write_classifier()] makes a workbook of it, or a file for Python.
#'
#' New data need only the panel's features, by name, unless a step of the preparation looks across a
#' sample, as `"log_cpm"` and `"rank"` do. The report then says so. With \eqn{x_j} the prepared
#' value of feature \eqn{j} and \eqn{d_j = x_j - centre_j}, the score of class \eqn{k} is
#' \deqn{-2 (intercept_k + \sum_j plain_{jk} d_j + soft_{jk} d_j / \sqrt{1 + (d_j / reach_j)^2}),}
#' and the lowest wins. The probabilities are in proportion to `exp(-score / (2 * temperature))`.
#'
#' `tidy()` has all of these as columns, as the example shows. They are those that `predict()` uses:
#' the intercepts include any cap, and after [adapt_classifier()] they are in that laboratory's
#' units, for the rows that are `matched`. Further columns name the `steps` of the preparation, and
#' have what those learnt, such as `library_size`, `deviation` and `fill`. The page of
#' [write_report()] has the same numbers, and spells out each step.
#'
#' @inheritSection hdlss-features The table of features
#' @inheritParams hdlss
#' @param sizes A numeric vector: the numbers of features to choose from, up to 1,000. One number
#'   fixes the size.
#' @param repeats A number: how often the cross-validation is repeated. The default is half that of
#'   [hdlss()], rounded up. Here the choice of the list and the size uses all the repeats.
#'   With `cohorts` the default is 1.
#' @param include A character or numeric vector: the names or column numbers of features that the
#'   panel must have.
#' @returns A classifier with all that [hdlss()] gives, and
#'   * `size`, the number of its `features`, which are column numbers; `tidy()` has their names;
#'   * `chosen`: for each, the share of the folds whose own panel of that size had it;
#'   * `path`: a data frame of the balanced `error` at each `size`, with its 95% interval from
#'     `lower` to `upper`. The least of these is optimistic;
#'   * `stand_ins`: for a laboratory that has no assay for some `feature`, each `stand_in` that the
#'     folds chose in its place, with their `share` and its `correlation`. To use one, drop the
#'     feature from the data and run this again;
#'   * `all_features`: the balanced error of [hdlss()] on the same folds.
#'
#'   `plot()` shows the path.
#' @examples
#' means <- matrix(0, 2, 300, dimnames = list(c("healthy", "ill"), paste0("gene", 1:300)))
#' means["ill", 1:3] <- 1.6
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 25)
#' panel <- select_panel(study$x, study$y)
#' panel
#' plot(panel)
#'
#' # The score of "ill" for one sample, without the package.
#' genes <- tidy(panel)
#' d <- study$x[1, genes$feature] - genes$centre
#' soft <- d / sqrt(1 + (d / genes$reach)^2)
#' -2 * (genes$intercept_ill[1] + sum(genes$plain_ill * d + genes$soft_ill * soft))
#' predict(panel, study$x[1, ], type = "score")
#' @concept feature selection
#' @concept gene signature
#' @concept biomarker panel
#' @export
select_panel <- function(x, y, sizes = c(1, 2, 3, 5, 10, 20, 50), groups = NULL, prepare = "auto",
                         batches = NULL, data = NULL, assay = NULL, BPPARAM = NULL,
                         repeats = NULL, cohorts = NULL, include = NULL) {
  train_blend(
    "panel", list(sizes = sizes, include = include), x, y, data, assay, BPPARAM, groups, prepare,
    batches, cohorts, repeats, function(study, settings, repeats) {
      fit <- fit_panel(study, settings, choose_repeats(repeats, study, rust_panel_repeats))
      if (fit$size < min(sizes)) {
        warn(c("`sizes` asks for ", min(sizes), " features, but only ", fit$size, " can be used."))
      }
      fit
    }
  )
}

#' The former name of select_panel()
#'
#' It works as before. ggplot2 exports a function of this name too, so prefer [select_panel()].
#' @inheritParams select_panel
#' @inherit select_panel return
#' @keywords internal
#' @export
find_panel <- select_panel

fit_panel <- function(study, settings, repeats) {
  local_wait(if (repeats > 1L) "`repeats = 1`")
  fitted <- call_core(rust_panel_fit, study, settings, repeats, about = study)
  blended <- registry$rules$blend$own_scores(study, blend_settings(NULL), repeats)[[1L]]
  figures <- path_figures(study, settings, fitted$path, blended)
  new_blend(
    study, fitted,
    size = length(fitted$features), path = figures$path, all_features = figures$all_features,
    include = included_in(fitted, settings, study), stand_ins = stand_in_table(fitted, study)
  )
}

# From the held-out scores `by_size`, and those of a blend of all features.
path_figures <- function(study, settings, by_size, blended) {
  path <- vapply(lapply(by_size, tally_scores, study), function(tally) {
    c(mean(tally$error), held_out_limits(tally)[1L, ])
  }, numeric(3L))
  list(
    path = table_of(
      size = settings$sizes, error = path[1L, ], lower = path[2L, ], upper = path[3L, ]
    ),
    all_features = mean(tally_scores(blended, study)$error)
  )
}

panel_settings <- function(study, sizes = eval(formals(select_panel)$sizes), include = NULL) {
  if (!is.numeric(sizes) || length(sizes) == 0L) {
    abort("`sizes` must be a numeric vector.", "Give the numbers of features to choose from.")
  }
  sizes <- check_range(sizes, "sizes", "count")
  if (max(sizes) > 1000) {
    abort("`sizes` goes up to 1,000.", "For more features use hdlss(), or its `n_features`.")
  }
  include <- check_include(include, study, sizes)
  sizes <- pmax(pmin(as.integer(sizes), study$p), length(include))
  list(kind = "panel", sizes = sort(unique(sizes)), include = include)
}

#' @export
as.data.frame.hdlss_panel <- function(x, ...) {
  if (needs_adapting(x)) {
    return(list2DF(c(NextMethod(), panel_columns(x))))
  }
  rule <- describe_rule(x)
  preparation <- rule$preparation
  rows <- match(x$features, rule$features)
  of_features <- function(values) values[rows]
  of_all <- function(value) rep(value, length(rows))
  of_batches <- function(part) {
    values <- lapply(preparation$batches, function(batch) of_features(batch[[part]]))
    with_names(values, sprintf("batch_%s_%s", part, names(values)))
  }
  learnt <- c(lapply(preparation$by_feature, of_features), lapply(preparation$constants, of_all))
  is_early <- names(learnt) %in% c("deviation", "fill", "library_size")
  list2DF(c(
    NextMethod(), learnt[is_early], lapply(rule$terms[c("centre", "reach")], of_features),
    class_columns(rule$terms$plain[rows, , drop = FALSE], "plain_", x$classes),
    class_columns(rule$terms$soft[rows, , drop = FALSE], "soft_", x$classes),
    with_names(lapply(rule$intercepts, of_all), paste0("intercept_", x$classes)),
    table_of(
      matched = if (is_adapted(x)) !is.na(rows), temperature = of_all(rule$temperature),
      steps = if (length(preparation$steps)) of_all(toString(preparation$steps)),
      library_share = preparation$shares[match(x$features, preparation$read)]
    ),
    learnt[!is_early], of_batches("centre"), of_batches("spread"), panel_columns(x)
  ))
}

#' @export
summary.hdlss_panel <- function(object, ...) {
  warn_of_dots(...)
  needs <- reasons_to_read_all(list(
    steps = unique(c(object$model$preparation$steps, unlist(object$model[["cohorts"]]$steps)))
  ))
  shown <- c(
    "feature", "higher_in", "effect", "q_value", "chosen", if (has_cohorts(object)) "agree"
  )
  blend_report(
    object, paste("Expect this panel of", count_of(object$size, "feature")),
    lines = c(panel_choice(object), included_line(object)),
    details = if (object$beats_chance) list(table = as.data.frame(object)[shown], more = "tidy()"),
    notes = paste0(
      training_line(object),
      " New data ", if (is.null(needs)) "need only the panel's features." else needs,
      if (object$beats_chance) {
        paste(c(
          " chosen is the share of the folds that picked a feature.", picked_note(object),
          if (NROW(object[["stand_ins"]])) "For what they picked in its place, see $stand_ins."
        ), collapse = " ")
      }
    )
  )
}

# What the panel costs beside all the features, and how its size was chosen.
panel_choice <- function(fit) {
  sizes <- fit$path$size
  paste0(
    "With all ", count_of(fit$p, "feature"), " the error is ", percent(fit$all_features, 2L),
    if (has_cohorts(fit)) ", in the same cohorts." else ", on the same folds.",
    if (length(sizes) > 1L) {
      paste0(
        " This is the smallest of ", length(sizes), " sizes, from ", min(sizes), " to ", max(sizes),
        ", that is within noise of the best",
        if (has_cohorts(fit)) " in folds that mix the cohorts",
        ", and its error allows for that choice."
      )
    }
  )
}
