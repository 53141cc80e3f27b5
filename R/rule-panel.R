#' Feature selection: the fewest features that will do
#'
#' Finds a short list of genes, or other features, and a classifier that reads only those: a
#' signature. It takes the smallest size whose error cannot be told from the best, and compares that
#' error with using all features. The selection of the genes, and of their number, is repeated
#' inside the cross-validation, so the error has no selection bias. Each class needs 5 samples, or 5
#' groups. Elsewhere in the package this rule is called `"panel"`.
#'
#' **It is this package's own method**: `vignette("methods")` has the details, and the README the
#' evidence. A panel is one list that works, and seldom the only one: another study would often find
#' others. `chosen` shows how stable it is.
#'
#' It passes over a size at which more than 5% of the samples have gaps in all its features, since
#' those would get no class.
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
#' a panel of counts brings three steady ones for that; or name your own as `reference`. It needs
#' the whole library where under 50 genes are counted in nearly all samples, as in most microbiomes,
#' and with thinning, `batches`, `cohorts` or `"log_cpm"`. The printout then says so.
#'
#' @section Carrying it away:
#' New data need only the panel's features and any reference genes. [write_classifier()] makes a
#' workbook of it, or a file for Python. `tidy()` has [each feature's evidence][hdlss-features] and
#' the rule's coefficients, as the example shows.
#'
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
      fields <- function(fitted) panel_fields(fitted, study)
      fit <- fit_blend(study, settings, repeats, fields, fit_measured_panel)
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

# A sample with none of a panel's features gets no class, although cross-validation calls it. Where
# that is common the stated error would be of calls that are never made, so such sizes are dropped.
fit_measured_panel <- function(study, settings, repeats) {
  cause <- NULL
  repeat {
    fitted <- fit_in_core(study, settings, repeats)
    size <- length(fitted$features)
    lacking <- unmeasured_count(select_features(study, fitted$features))
    if (lacking <= 0.05 * study$n) break
    cause <- paste0(
      lacking, " of the ", study$n, " samples have no value in a panel of ", size,
      ", and would get no class"
    )
    settings$sizes <- settings$sizes[settings$sizes > min(settings$sizes[settings$sizes >= size])]
    if (length(settings$sizes) == 0L) {
      abort(c(cause, "."), paste(
        "Give larger `sizes`, or drop samples that have no values at all. If a gap means that a",
        "feature was not detected, put the limit of detection in its place."
      ))
    }
  }
  if (length(cause)) act(c("Taking a larger panel, since ", cause, "."))
  c(fitted, list(sizes = settings$sizes))
}

unmeasured_count <- function(view) {
  if (state$is_refit || !has_step(view$steps, "role", "Fill")) {
    return(0L)
  }
  sum(call_on_values(rust_missing_shares, view) > 1 - 1e-9)
}

# The core's `path` has the held-out scores at each size, and last those of a blend of all features.
panel_fields <- function(fitted, study) {
  settings <- study$rules[[1L]]$checked
  errors <- vapply(fitted$path, function(scores) {
    assessment <- assess(new_scored(study, scores))
    c(mean(assessment$error), held_out_limits(assessment)[1L, ])
  }, numeric(3L))
  path <- errors[, seq_along(fitted$sizes), drop = FALSE]
  list(
    size = length(fitted$features), all_features = errors[[1L, ncol(errors)]],
    path = table_of(
      size = fitted$sizes, error = path[1L, ], lower = path[2L, ], upper = path[3L, ]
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
    names <- and_list(printed_features(fit, genes), most_reference_genes)
    paste0("need only its features and the reference genes ", names, ".")
  } else {
    reasons_to_read_all(list(steps = c(fit$model$preparation$steps, unlist(fit$cohorts$steps))))
  }
  table <- feature_table(fit)
  table$feature <- printed_features(fit, fit$features, if (fit$size == 1L) 70L else 40L)
  shown <- intersect(
    c("feature", "higher_in", "effect", "q_value", "chosen", "agree"), names(table)
  )
  is_found <- fit$assessment$beats_chance
  # As many names as fill about a line.
  named <- and_list(table$feature, max(sum(cumsum(nchar(table$feature) + 2L) <= 70L), 1L))
  scheme_of(fit$held_out)$report(
    fit, opening_of(fit, paste("this panel of", count_of(fit$size, "feature"))),
    lines = c(
      paste0(if (is_found) paste0("It uses ", named, ". "), panel_price(fit)), included_line(fit)
    ),
    details = if (is_found) list(table = table[shown], more = "tidy()"),
    below = paste(collapse = " ", c(
      training_line(fit, fit$provenance$actions),
      if (length(clinical_titles(fit))) "Beside the clinical values, new data" else "New data",
      if (is.null(needs)) "need only the panel's features." else needs
    )),
    notes = c(size_sentence(fit), if (is_found) {
      paste(c(
        "chosen is the share of the folds that picked a feature.", picked_note(fit),
        if (NROW(fit[["stand_ins"]])) "For what they picked in its place, see $stand_ins."
      ), collapse = " ")
    })
  )
}

panel_price <- function(fit) {
  paste0(
    "With all ", count_of(fit$p, "feature"), if (length(clinical_titles(fit))) " alone",
    " the error is ", percent(fit$all_features, 2L), "."
  )
}

size_sentence <- function(fit) {
  sizes <- fit$path$size
  if (length(sizes) > 1L) {
    paste0(
      "The panel is the smallest of ", length(sizes), " sizes, from ", min(sizes), " to ",
      max(sizes), ", that is within noise of the best", scheme_of(fit$held_out)$words$inner_folds,
      ", and its error allows for that choice."
    )
  }
}
