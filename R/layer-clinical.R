#' Clinical values: do the genes add to age and sex?
#'
#' `clinical` names sample columns that [hdlss()] or [select_panel()] uses beside the features. The
#' report then opens with what the features add to them, and `plot()` shows it. New samples need
#' those columns too, in `newdata` or in its sheet `data`.
#'
#' Clinical values may be numbers or categories. A gap in a number gets the median, one in a
#' category is a category, and such a call is never "clear". These are refused by name: a category
#' that training lacked; a number that lies five times the training range outside it; a code such as
#' 999; and a column that gives the class away.
#'
#' Without `clinical`, a numeric feature that is titled age, sex, gender or BMI is taken as one.
#' `clinical = character()` leaves it among the features.
#'
#' A logistic regression joins them with the features' held-out log odds, so values that say nothing
#' cost next to nothing: see `vignette("methods")`. To ask whether a classifier *without* them only
#' sees a confounder, use [check_covariates()].
#'
#' @returns The classifier has `clinical`, the columns' titles, and `added`. That has the rows
#'   `clinical`, `features` and `both`, each with its `balanced_error` and `auc`, and the `gain` in
#'   AUC of both over that row with its 95% interval from `lower` to `upper`. `error` and `auc` are
#'   those of both.
#' @references Tibshirani, R. J. and Efron, B. (2002). Pre-validation and inference in microarrays.
#'   *Statistical Applications in Genetics and Molecular Biology* 1, article 1.
#' @examples
#' means <- rbind(healthy = rep(0, 300), ill = rep(c(0.7, 0), c(20, 280)))
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 40)
#' sheet <- data.frame(diagnosis = study$y, age = round(rnorm(80, 55 + 10 * (study$y == "ill"), 8)))
#' fit <- hdlss(study$x, "diagnosis", data = sheet, clinical = "age")
#' fit
#' plot(fit)
#' predict(fit, study$x[1, ], "prob", data = data.frame(age = 70))
#' @concept clinical covariates
#' @concept added value
#' @name hdlss-clinical
NULL

# The classifier of a `study`, under its clinical values if it has any.
with_clinical_layer <- function(fit, study) {
  if (length(study$clinical) == 0L) {
    return(fit)
  }
  with_layer(fit, "clinical", function(beneath) new_clinical(beneath, study$clinical))
}

# Before the wait for a fit.
require_usable_clinical <- function(study) {
  for (title in names(study$clinical)) {
    clinical_coding(study$clinical[[title]], title)
    require_known_beforehand(study$clinical[[title]], title, study)
  }
}

# A score is `slope` times the features', plus the sample's *terms*: the `offsets`, and for each of
# the `columns` its coded values times its `weights`. `held_out_terms` give the held-out scores.
new_clinical <- function(fit, values) {
  codings <- Map(clinical_coding, values, names(values))
  coded <- Map(coded_column, values, codings)
  found <- call_core(rust_clinical, fit$held_out, do.call(cbind, coded), fit$temperature)
  owners <- c(rep(seq_along(coded), vapply(coded, ncol, 0L)), 0L)
  with_weights <- function(coding, number) {
    c(coding, list(weights = found$weights[owners == number, , drop = FALSE]))
  }
  layer <- list(
    columns = Map(with_weights, codings, seq_along(codings)), slope = found$slope,
    offsets = found$weights[owners == 0L, ],
    held_out_terms = found$both - found$slope * fit$held_out$scores, assessment = NULL, added = NULL
  )
  layer <- revise(layer, assessment = assess_under(fit, "clinical", layer))
  each <- list(
    clinical = assess(revise(fit$held_out, scores = found$clinical)), features = fit$assessment,
    both = layer$assessment
  )
  gains <- nan_as_na(do.call(rbind, c(found$gains, list(NA))))
  mean_of <- function(name) vapply(each, function(one) mean(one[[name]]), 0)
  revise(layer, added = data.frame(
    balanced_error = mean_of("error"), auc = mean_of("auc"), gain = gains[, 1L],
    lower = gains[, 2L], upper = gains[, 3L]
  ))
}

clinical_layer <- function(fit) fit$layers[["clinical"]]

clinical_titles <- function(fit) as.character(names(clinical_layer(fit)$columns))

# For each column, what it adds to the scores of the samples of a `view`.
clinical_parts <- function(fit, view) {
  lacking <- setdiff(clinical_titles(fit), names(view$clinical))
  if (length(lacking)) {
    abort(
      c("The classifier also uses ", and_list(quoted(lacking)), ", which `newdata` lacks."),
      "Give a sample sheet with such columns as `data`. A value that is unknown may be NA."
    )
  }
  lapply(clinical_layer(fit)$columns, function(column) {
    coded_column(view$clinical[[column$title]], column) %*% column$weights
  })
}

# For each sample, whether a clinical value of it was made up. A gap that is a category was not.
has_clinical_gaps <- function(fit, view) {
  columns <- Filter(function(column) !anyNA(column$levels), clinical_layer(fit)$columns)
  gaps <- lapply(view$clinical[names(columns)], function(values) is.na(as_category(values)))
  counts <- vapply(gaps, sum, 0L)
  if (any(counts > 0L) && !state$is_refit) {
    lacking <- paste(quoted(names(gaps)), "in", vapply(counts, count_of, "", "sample"))[counts > 0L]
    warn(
      c("Filled in with the usual value: ", and_list(lacking), ". Those calls are less sure."),
      "Give the values if you can."
    )
  }
  Reduce(`|`, gaps, logical(view$n))
}

# NULL without clinical values.
clinical_terms <- function(fit, view) {
  layer <- clinical_layer(fit)
  if (!is.null(layer)) with_shifts(Reduce(`+`, clinical_parts(fit, view)), layer$offsets)
}

clinical_entry <- function() {
  uses <- function(fit) paste("It also uses", and_list(quoted(clinical_titles(fit)), 20L))
  new_layer_entry(
    renew = NULL, digest = function(layer, fit) c(layer$slope, layer$offsets),
    rescore = function(layer, fit, scores, terms) layer$slope * scores + terms,
    fields = function(layer, fit, shown) {
      c(list(clinical = clinical_titles(fit), added = layer$added), stated_fields(layer$assessment))
    },
    lead = gain_sentence, plots = list(added = plot_added),
    note = function(layer, fit) paste0(uses(fit), "."),
    lines = function(layer, fit) paste0(uses(fit), ", which new samples need: see $added."),
    glance = function(layer, fit) {
      with_names(as.list(layer$added["clinical", 3:5]), c("gain", "gain_lower", "gain_upper"))
    },
    methods = function(layer, fit) {
      paste0(
        "The held-out log odds were joined with ", and_list(clinical_titles(fit), 30L), " by a ",
        "penalised logistic regression (Tibshirani and Efron, 2002), which was refitted without ",
        "each ", scheme_of(fit$held_out)$words$unit, ". AUCs were compared by DeLong's method ",
        "(DeLong et al., 1988), with the variance raised for cross-validation."
      )
    },
    code = function(layer, fit, call) `[[<-`(call, "clinical", clinical_titles(fit))
  )
}

features_add <- function(fit) {
  isTRUE(clinical_layer(fit)$added[["clinical", "lower"]] > 0) && fit$assessment$beats_chance
}

gain_sentence <- function(layer, fit) {
  added <- layer$added
  gain <- two_places(round(unlist(added["clinical", 3:5]), 2L) + 0)
  paste0(
    if (features_add(fit)) "The" else "There is no evidence that the", " features add to ",
    and_list(quoted(clinical_titles(fit))), ": the AUC is ", two_places(added[["both", "auc"]]),
    " with the features and ", two_places(added[["clinical", "auc"]]), " without, a gain of ",
    gain[[1L]], " (95% interval ", gain[[2L]], " to ", gain[[3L]], ")."
  )
}

# For a report; or NULL.
added_table <- function(fit) {
  added <- clinical_layer(fit)$added
  if (!is.null(added)) cbind(from = rownames(added), round(added, 3L), row.names = NULL)
}

plot_added <- function(fit, ...) {
  added <- clinical_layer(fit)$added
  rows <- paste0(c("Clinical values", "Features", "Both"), ": AUC ", two_places(added$auc))
  previous <- widen_margins(left = rows)
  on.exit(graphics::par(previous), add = TRUE)
  heights <- open_rows(rows, list(
    xlim = range(0, added[3:5], na.rm = TRUE), main = "What using both gains",
    xlab = "Gain in AUC of both over this row, with 95% interval"
  ), ...)
  colour <- class_styles(1L)$col
  graphics::abline(v = 0, lty = 3L)
  graphics::segments(added$lower, heights, added$upper, col = colour, lwd = 2)
  graphics::points(c(added$gain[1:2], 0), heights, pch = c(16L, 16L, 1L), col = colour, cex = 1.3)
  added
}

# For describe_rule(), in the units of its sums. A number adds (its value, kept from `lowest` to
# `highest`, less its `centre`) times its `weights`. A category adds its row of `weights`, whose
# last is for a gap.
describe_clinical <- function(fit) {
  lapply(clinical_layer(fit)$columns, function(column) {
    if (is.null(column$levels)) {
      reach <- clipped_at * column$deviation
      c(column[c("title", "fill", "centre", "limits")], list(
        lowest = column$centre - reach, highest = column$centre + reach,
        weights = -column$weights / (2 * column$deviation)
      ))
    } else {
      levels <- column$levels[!is.na(column$levels)]
      weights <- -coded_column(c(levels, NA), column) %*% column$weights / 2
      list(title = column$title, levels = levels, weights = weights)
    }
  })
}
