# The two ways in which a fit holds its samples out: in folds, or cohort by cohort. Whatever depends
# on which it was is a field of that scheme.
#
# - hold_out(study, scores, shifts, left_out): for new_classifier(), the held-out `scores`, their
#   `temperature`, and what it keeps of any `cohorts`; finish(fit, study): that fit, completed;
# - blend(study, fitted, repeats): what the core has `fitted` of a blend or a panel, with the path
#   and the tests of this scheme;
# - lines(fit): what it adds to the report of a rule that states no error of its own;
# - figures(held_out): any that its assessment has besides;
# - expected_limits(fit, present, level): those of the errors in a new cohort with these classes;
# - report(fit, opening, below, notes, lines, details): the arguments of new_report();
# - extent(fit), stated(fit): words for its cohorts, and for the error that it states elsewhere;
# - preparation(fit), validation(fit), tests(fit): sentences for the methods of the page;
# - caveats(fit), section(fit): what the page says first of its cohorts, and their section;
# - plots: the types that it adds; words: shorter phrases, by the place where they stand.
new_scheme <- function(hold_out, blend, finish, expected_limits, report, stated, preparation,
                       validation, words, figures = nothing, extent = nothing, tests = nothing,
                       caveats = nothing, section = nothing, lines = nothing, plots = NULL) {
  mget(names(formals(new_scheme)))
}

# Of a study, or of scored samples.
scheme_of <- function(labelled) {
  registry$schemes[[if (is.null(labelled$design$cohorts)) "folds" else "cohorts"]]
}

folds_scheme <- function() {
  new_scheme(
    hold_out = function(study, scores, shifts, left_out) {
      rule <- study$rules[[1L]]
      is_blend <- !is.null(rule$own_scores)
      temperature <- if (!rule$holds_error) fitted_temperature(study, scores, is_blend)
      list(scores = if (!is.null(scores)) with_shifts(scores, shifts), temperature = temperature)
    },
    blend = function(study, fitted, repeats) fitted,
    finish = function(fit, study) suggest_cohorts(fit),
    expected_limits = function(fit, present, level) limits_of_classes(fit, present, level),
    stated = function(fit) {
      error <- percent(uncapped_error(fit), 2L)
      paste("Its cross-validated error of", error, "is from training, and is no promise here.")
    },
    report = folds_report, preparation = preparation_sentence, validation = validation_sentences,
    words = list(
      new = "samples", unit = "fold", inner_folds = NULL,
      unseen = "it (cross-validation).", when = "in the first cross-validation", effects = NULL,
      held_out =
        "These are the training samples. Only another cohort can show that it holds elsewhere."
    )
  )
}

limits_of_classes <- function(fit, present, level) {
  stated <- in_force(fit, "assessment")
  held_out_limits(list(error = stated$error[present], sizes = stated$sizes[present]), level)
}

folds_report <- function(fit, opening, below, notes, lines = NULL, details = NULL) {
  groups <- fit$held_out$design$groups
  stated <- in_force(fit, "assessment")
  list(
    title = paste(
      opening, "to be wrong for",
      estimates_phrase(stated$error, stated$auc, stated$limits, of = " of new samples")
    ),
    above = c(chance_lines(fit), lines, no_typicality_line(fit)), table = error_table(fit),
    details = details, below = below,
    notes = c(
      paste0(
        "The errors are of held-out samples",
        if (fit$repeats > 1L) {
          paste(", in five-fold cross-validation repeated", fit$repeats, "times")
        },
        ". The limits are a 95% confidence interval",
        if (!is.null(groups)) paste(" that counts the", max(groups), "groups"), ".",
        if (is_within_batches(fit)) " The AUC is found within the batches."
      ),
      notes, clear_line(fit)
    ),
    weights = fit[["weights"]]
  )
}

is_within_batches <- function(fit) {
  !is.null(fit$held_out$design$batches) && !is.null(fit$assessment$within)
}
