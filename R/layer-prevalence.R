#' A classifier for your own patients' prevalence
#'
#' A classifier takes the classes as equally common, and in a clinic they are not. This gives the
#' same classifier for a population with other shares, by Bayes's rule. Its calls, probabilities,
#' verdicts, sheets, evaluations, page and files are then all for that population, and say so.
#'
#' Each sample gets its most probable class, so **a rare class is often missed**. To find most of
#' it, use [cap_error()] in place of this. A cap sets the cut-off by itself, so a classifier has one
#' or the other. The prevalence is kept through [adapt_classifier()], whose `mix` is that of the
#' samples that it adapts on.
#'
#' @param fit A classifier of this package that gives probabilities.
#' @param prevalence A numeric vector: each class's share, in their order or named. They must add
#'   up to 1. Of two classes, one named number will do.
#' @returns A classifier for [predict()][predict.hdlss_classifier()], with `prevalence`. Its `error`
#'   is each class's at that prevalence. Setting another replaces it.
#' @examples
#' means <- rbind(healthy = rep(0, 300), ill = rep(c(0.7, 0), c(20, 280)))
#' set.seed(1)
#' study <- simulate(hd_population(means), sizes = 40)
#' set_prevalence(hdlss(study$x, study$y), c(ill = 0.1))
#' @concept prevalence
#' @concept prior probability
#' @export
set_prevalence <- function(fit, prevalence) {
  fit <- require_classifier(fit)
  if (holds_an_error(fit)) {
    abort(
      "This classifier's cut-off holds an error rate, whatever the prevalence.",
      "Give evaluate() the `prevalence` for its predictive values, or use one without a cap."
    )
  }
  require_temperature(fit)
  shares <- check_prevalence(if (!missing(prevalence)) prevalence, fit$classes)
  with_layer(fit, "prevalence", function(beneath) new_prevalence(beneath, shares))
}

check_prevalence <- function(prevalence, classes) {
  if (length(prevalence) == 1L && length(classes) == 2L && !is.null(names(prevalence))) {
    named <- check_class(names(prevalence), "prevalence", classes)
    share <- check_number(unname(prevalence), "prevalence", "probability")
    prevalence <- replace(rep(1 - share, 2L), named, share)
  }
  shares <- if (length(prevalence) > 1L) {
    check_per_class(prevalence, "prevalence", "probability", classes)
  }
  if (abs(sum(shares) - 1) > 0.011) {
    example <- with_names(round(rep(1 / length(classes), length(classes)), 3L), classes)
    abort(
      "`prevalence` must say how common each class is, in shares that add up to 1.",
      c("Name them, as in `", deparse1(example), "`.")
    )
  }
  with_names(shares / sum(shares), classes)
}

new_prevalence <- function(fit, shares) {
  layer <- list(shares = shares, calibration = calibration_of(fit), assessment = NULL)
  if (is.null(fit$held_out)) {
    return(layer)
  }
  # Other cut-offs rank the samples as before.
  ranking <- in_force(fit, "assessment")
  assessment <- assess_under(fit, "prevalence", layer)
  kept <- intersect(c("auc", "beats_chance", "alike", "trend"), names(ranking))
  revise(layer, assessment = `[<-`(assessment, kept, ranking[kept]))
}

prevalence_of <- function(fit) fit$layers[["prevalence"]]$shares

without_prevalence <- function(fit) lacking_layer(fit, "prevalence")

prevalence_entry <- function() {
  new_layer_entry(
    renew = renew_prevalence, digest = function(layer, fit) layer$shares,
    rescore = function(layer, fit, scores, terms) {
      call_core(rust_reweight, scores, layer$calibration, layer$shares)
    },
    fields = function(layer, fit, shown) {
      is_stated <- !is.null(layer$assessment$limits)
      c(list(prevalence = layer$shares), if (is_stated) stated_fields(layer$assessment))
    },
    report = prevalence_report, lines = prevalence_lines, note = prevalence_sentence,
    caveat = prevalence_lines,
    phrase = function(layer, fit) paste("for", population_phrase(layer$shares)),
    methods = function(layer, fit) {
      paste0("Probabilities were moved by Bayes's rule to ", population_phrase(layer$shares), ".")
    },
    code = function(layer, fit, call) as.call(list(quote(set_prevalence), call, layer$shares)),
    holds_anywhere = TRUE
  )
}

renew_prevalence <- function(layer, fit) {
  if (is.null(in_force(fit, "cap"))) {
    return(with_layer(fit, "prevalence", function(beneath) new_prevalence(beneath, layer$shares)))
  }
  inform("The cap takes the place of the prevalence, since it sets the cut-off by itself.")
  fit
}

population_phrase <- function(shares) {
  paste("a population that is", and_list(paste(percent(shares, 2L), quoted(names(shares))), 30L))
}

prevalence_sentence <- function(layer, fit) {
  paste0("Its calls and probabilities are for ", population_phrase(layer$shares), ".")
}

missed_sentence <- function(layer, fit) {
  is_missed <- layer$assessment$error > 0.5 & layer$shares < max(layer$shares)
  if (any(is_missed, na.rm = TRUE)) {
    paste0(
      "At this prevalence most of ", and_list(quoted(fit$classes[which(is_missed)])),
      " is missed. To find a rare class, use cap_error() in its place."
    )
  }
}

prevalence_lines <- function(layer, fit) {
  c(prevalence_sentence(layer, fit), missed_sentence(layer, fit))
}

prevalence_report <- function(layer, fit) {
  stated <- layer$assessment
  limits <- if (!is.null(stated)) class_limits(held_out_limits(stated))
  list(
    title = paste(collapse = " ", c(prevalence_sentence(layer, fit), if (!is.null(stated)) {
      paste0(
        opening_of(fit, "it"), " to be wrong for ", percent(sum(layer$shares * stated$error), 2L),
        " of those people. Calling all of them ", quoted(fit$classes[[which.max(layer$shares)]]),
        " would be wrong for ", percent(1 - max(layer$shares), 2L), "."
      )
    })),
    above = c(
      chance_lines(fit), missed_sentence(layer, fit), if (needs_adapting(fit)) after_adapting
    ),
    table = table_of(
      class = fit$classes, prevalence = layer$shares, error = stated$error,
      lower = limits[, "lower"], upper = limits[, "upper"]
    ),
    below = training_line(fit, fit$provenance$actions),
    notes = if (!is.null(stated)) "The errors are of held-out samples, with a 95% interval.",
    section = new_section("At another prevalence", "The samples by their cross-validated scores.")
  )
}

# What a classifier's probabilities are for.
mix_phrase <- function(shares) {
  if (is.null(shares)) "equally common classes" else population_phrase(shares)
}
