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
#' * by their weight in a ridge discriminant, after three of the reweightings of [hdlss()];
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
#' An included feature is prepared as a gene. A value such as age belongs in `clinical`.
#'
#' @section Reference genes:
#' Counts must be divided by a sample's depth. So that a laboratory need not measure all the genes,
#' a panel with `"log_counts"` brings three of its own: those that vary least once normalised,
#' chosen anew in each fold. A sample's size factor is the geometric mean of their ratios to
#' training, without any that is missing or 0. Name your own as `reference`.
#'
#' It keeps the whole library where under 50 genes are counted in nearly all samples, as in most
#' microbiomes; with thinning, `batches` or `cohorts`; and with `prepare = "log_cpm"`.
#'
#' @section Carrying it away:
#' [write_classifier()] makes a workbook of it, or a file for Python.
#'
#' New data need only the panel's features and any reference genes, by name, unless a step of the
#' preparation looks across a sample, as `"log_cpm"` and `"rank"` do.
#' The report then says so. With \eqn{x_j} the prepared
#' value of feature \eqn{j} and \eqn{d_j = x_j - centre_j}, the score of class \eqn{k} is
#' \deqn{-2 (intercept_k + \sum_j plain_{jk} d_j + soft_{jk} d_j / \sqrt{1 + (d_j / reach_j)^2}),}
#' and the lowest wins. [predict()][predict.hdlss_classifier()] says how `temperature` and
#' `odds_floor` give the probabilities.
#'
#' `tidy()` has all of these as columns, as the example shows. They are those that `predict()` uses:
#' the intercepts include any cap, and after [adapt_classifier()] they are in that laboratory's
#' units, for the rows that are `matched`. Further columns name the `steps` of the preparation, and
#' have what those learnt, such as `library_size`, `deviation` and `fill`. The page of
#' [write_report()] has the same numbers, spells out each step, and has the terms of any `clinical`
#' values.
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
#' @param reference For counts, a character vector: the names of up to 20 reference genes, or `NULL`
#'   to have three chosen.
#' @returns A classifier with all that [hdlss()] gives, and
#'   * `reference_features`: the names of any reference genes;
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
                         batches = NULL, data = NULL, assay = NULL, repeats = NULL, cohorts = NULL,
                         include = NULL, feature_labels = NULL, clinical = NULL, reference = NULL) {
  design <- list(groups = groups, batches = batches, cohorts = cohorts)
  train_classifier(
    "panel", list(sizes = sizes, include = include, reference = reference), x, y, data, assay, NULL,
    design, prepare,
    function(study, settings) {
      fit <- fit_blend(study, settings, repeats, function(fitted) panel_fields(fitted, study))
      if (fit$size < min(sizes)) {
        warn(c("`sizes` asks for ", min(sizes), " features, but only ", fit$size, " can be used."))
      }
      fit
    },
    feature_labels = feature_labels, clinical = clinical
  )
}

panel_rule <- function() {
  core_rule(
    "panel", select_panel, "Panel", settings = panel_settings, own_scores = blend_scores,
    prepare = "auto", is_compared = FALSE, fewest = c(samples = 5L, groups = 5L),
    minds_units = TRUE, made_by = "select_panel", kind = c("panel", "blend"),
    plots = c("path", "samples", "features"), is_panel = TRUE, report = panel_report,
    tidy = panel_table, coef = blend_coef, glance = blend_figures,
    arguments_of = function(fit) {
      list(sizes = fit$path$size, include = if (length(fit[["include"]])) as.double(fit$include))
    }
  )
}

# The core's `path` has the held-out scores at each size, and last those of a blend of all features.
panel_fields <- function(fitted, study) {
  settings <- study$rules[[1L]]$checked
  errors <- vapply(fitted$path, function(scores) {
    assessment <- assess(new_scored(study, scores))
    c(mean(assessment$error), held_out_limits(assessment)[1L, ])
  }, numeric(3L))
  path <- errors[, seq_along(settings$sizes), drop = FALSE]
  list(
    size = length(fitted$features), all_features = errors[[1L, ncol(errors)]],
    path = table_of(
      size = settings$sizes, error = path[1L, ], lower = path[2L, ], upper = path[3L, ]
    ),
    include = included_in(fitted, settings, study), stand_ins = stand_in_table(fitted, study)
  )
}

panel_settings <- function(study, sizes = eval(formals(select_panel)$sizes), include = NULL,
                           reference = NULL) {
  if (!is.numeric(sizes) || length(sizes) == 0L) {
    abort("`sizes` must be a numeric vector.", "Give the numbers of features to choose from.")
  }
  sizes <- check_range(sizes, "sizes", "count")
  if (max(sizes) > 1000) {
    abort("`sizes` goes up to 1,000.", "For more features use hdlss().")
  }
  include <- check_include(include, study, sizes)
  sizes <- pmax(pmin(as.integer(sizes), study$p), length(include))
  list(
    kind = "panel", sizes = sort(unique(sizes)), include = include,
    reference = check_reference(reference, study)
  )
}

panel_table <- function(fit) {
  list2DF(c(feature_table(fit), if (!needs_adapting(fit)) rule_columns(fit), panel_columns(fit)))
}

# All that is needed to apply the rule by hand.
rule_columns <- function(fit) {
  rule <- describe_rule(fit)
  preparation <- rule$preparation
  rows <- match(fit$features, rule$features)
  of_features <- function(values) values[rows]
  of_all <- function(value) rep(value, length(rows))
  of_batches <- function(part) {
    values <- lapply(preparation$batches, function(batch) of_features(batch[[part]]))
    with_names(values, sprintf("batch_%s_%s", part, names(values)))
  }
  c(
    lapply(rule$terms[c("centre", "reach")], of_features),
    class_columns(rule$terms$plain[rows, , drop = FALSE], "plain_", fit$classes),
    class_columns(rule$terms$soft[rows, , drop = FALSE], "soft_", fit$classes),
    with_names(lapply(rule$intercepts, of_all), paste0("intercept_", fit$classes)),
    with_names(lapply(rule$prior, of_all), sprintf("prevalence_%s", names(rule$prior))),
    table_of(
      clinical = if (length(rule$clinical)) of_all(toString(names(rule$clinical))),
      temperature = of_all(rule$temperature), odds_floor = of_all(shown_floor(rule)),
      steps = if (length(preparation$steps)) of_all(toString(preparation$steps)),
      library_share = if (is.null(preparation$reference)) {
        preparation$shares[match(fit$features, preparation$read)]
      }
    ),
    lapply(preparation$by_feature, of_features), lapply(preparation$constants, of_all),
    of_batches("centre"), of_batches("spread")
  )
}

panel_report <- function(fit) {
  genes <- reference_columns(fit$model)
  needs <- if (length(genes)) {
    paste0(
      "need only the panel's features and its reference genes, ",
      and_list(printed_features(fit, genes), most_reference_genes), "."
    )
  } else {
    reasons_to_read_all(list(steps = c(fit$model$preparation$steps, unlist(fit$cohorts$steps))))
  }
  table <- feature_table(fit)
  table$feature <- printed_features(fit, fit$features)
  shown <- intersect(
    c("feature", "higher_in", "effect", "q_value", "chosen", "agree"), names(table)
  )
  scheme_of(fit$held_out)$report(
    fit, opening_of(fit, paste("this panel of", count_of(fit$size, "feature"))),
    lines = c(panel_choice(fit), included_line(fit)),
    details = if (fit$assessment$beats_chance) list(table = table[shown], more = "tidy()"),
    notes = paste0(
      training_line(fit),
      if (length(clinical_titles(fit))) " Beside the clinical values, new data " else " New data ",
      if (is.null(needs)) "need only the panel's features." else needs,
      if (fit$assessment$beats_chance) {
        paste(c(
          " chosen is the share of the folds that picked a feature.", picked_note(fit),
          if (NROW(fit[["stand_ins"]])) "For what they picked in its place, see $stand_ins."
        ), collapse = " ")
      }
    )
  )
}

# What the panel costs beside all the features, and how its size was chosen.
panel_choice <- function(fit) {
  sizes <- fit$path$size
  words <- scheme_of(fit$held_out)$words
  paste0(
    "With all ", count_of(fit$p, "feature"), if (length(clinical_titles(fit))) " alone",
    " the error is ", percent(fit$all_features, 2L), ", ", words$alike, ".",
    if (length(sizes) > 1L) {
      paste0(
        " This is the smallest of ", length(sizes), " sizes, from ", min(sizes), " to ", max(sizes),
        ", that is within noise of the best", words$inner_folds,
        ", and its error allows for that choice."
      )
    }
  )
}
