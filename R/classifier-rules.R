# The table of rules. Whatever depends on which rule is meant is a field of its entry.
#
# An entry has
# - name and title;
# - train(x, y, ...): fits a classifier, as a user would;
# - settings(study, ...): checks the rule's arguments, and gives them as the core reads them;
# - refit(folds, study, rule): the scores and classes of held-out samples, fold after fold;
# - closed_form(study, settings, method): the same for leave-one-out, without refitting;
# - own_scores(study, settings, repeats, labellings): the held-out scores behind the error that its
#   fit states, in a list with an element for each labelling;
# - subsample_scores(study, folds): a shortcut to the scores of the many folds of a learning curve;
# - is_panel: whether it picks a short list of features, and the length of that list;
# - count_features(study, settings): how many features it uses when fitted to all samples;
# - bound(source, sizes): the formula of error_bound();
# - made_by: the public function that fits it; prepare: that function's default;
# - arguments_of(fit): those with which that function would fit it again;
# - fewest: the samples and the groups that it needs of each class;
# - minds_units: whether it all but ignores a feature whose unit is far smaller than the others';
# - averages: whether it needs independent samples, so that replicates are averaged;
# - states_error: whether its fit does; holds_error: whether its own cut-offs are to hold one, so
#   that it has no probabilities;
# - kind: the classes of its classifiers; types: those that predict() has for them alone; plots:
#   those of their training data, the default first;
# - methods: those of cv_correct() that it takes; is_compared: whether compare_rules() tries it
#   unasked;
# - report(fit): the arguments of new_report(); tidy(fit), coef(fit): as those generics;
#   glance(fit): any further columns of that.
# Only `name` and `train` are needed. choose_rule() adds the user's `arguments`.

registry <- new.env(parent = emptyenv())

new_rule <- function(name, train, title = name, settings = NULL,
                     refit = refit_in_r, closed_form = NULL, own_scores = NULL, prepare = NULL,
                     count_features = function(study, settings) NA_integer_, bound = NULL,
                     methods = c("loo", "leave_two_out"), is_compared = FALSE,
                     fewest = c(samples = 2L, groups = 1L), minds_units = FALSE, made_by = NULL,
                     kind = NULL, types = NULL, plots = "samples", is_panel = FALSE,
                     averages = FALSE, states_error = TRUE, holds_error = FALSE,
                     arguments_of = nothing, report = NULL, tidy = NULL, coef = NULL,
                     glance = nothing, subsample_scores = NULL) {
  as.list(environment())
}

built_in_rules <- function() {
  rules <- c(
    distance_rules(), list(fisher_rule()), ranking_rules(),
    list(spike_rule(), blend_rule(), panel_rule(), eddr_rule(), mrac_rule())
  )
  with_names(rules, vapply(rules, `[[`, "", "name"))
}

# An entry whose folds run in the core.
core_rule <- function(name, ..., count_features = count_fitted_features, is_compared = TRUE) {
  new_rule(
    name, ..., refit = refit_in_core, count_features = count_features, is_compared = is_compared
  )
}

# An entry whose own cut-offs are to hold an error.
holding_rule <- function(name, ...) {
  new_rule(
    name, ..., count_features = every_feature, made_by = name, kind = c(name, "centroids"),
    averages = TRUE, holds_error = TRUE, coef = centroid_coef
  )
}

every_feature <- function(study, settings) study$p

# An `arguments_of` for a rule whose arguments are fields of its fit.
fields_named <- function(...) function(fit) unclass(fit)[c(...)]

count_fitted_features <- function(study, settings) {
  length(call_on_values(rust_fit, study, settings)$features)
}

# The entry that says what a classifier can do.
rule_of <- function(fit) registry$rules[[fit$provenance$rule]]

takes_argument <- function(rule, name) {
  !is.null(rule$made_by) && name %in% names(formals(get(rule$made_by)))
}

rules_with <- function(field) {
  names(Filter(function(rule) !is.null(rule[[field]]) && !isFALSE(rule[[field]]), registry$rules))
}

# Users who leave the rule to its default think that they have tested hdlss(). A function of their
# own may well call it.
lacks_hdlss <- function(names) {
  all(names %in% setdiff(names(registry$rules), rules_with("own_scores")))
}

# The entry for a rule's name, or one made for a user's function.
find_rule <- function(rule, argument, label = "custom") {
  if (is.function(rule)) {
    is_own <- function(entry) !is.null(entry$made_by) && identical(get(entry$made_by), rule)
    own <- Find(is_own, registry$rules)
    return(new_rule(label, rule, prepare = own$prepare, averages = isTRUE(own$averages)))
  }
  registry$rules[[check_choice(if (length(rule) == 1L) rule, names(registry$rules), argument)]]
}

# The names of the arguments that an entry takes, or NULL if it does not say.
rule_arguments <- function(rule) if (!is.null(rule$settings)) names(formals(rule$settings))[-1L]

# An entry with the user's arguments, checked against these data.
choose_rule <- function(rule, study, arguments = list()) {
  rule$arguments <- arguments
  if ("cohorts" %in% names(arguments)) refuse_cohorts()
  if (is.null(rule$settings)) {
    return(rule)
  }
  given <- names(arguments)
  if (length(arguments)) {
    allowed <- rule_arguments(rule)
    if (is.null(given) || !all(given %in% allowed) || anyDuplicated(given)) {
      unknown <- setdiff(given, c(allowed, ""))
      abort(
        c(
          "The ", quoted(rule$name), " classifier does not take ",
          if (length(unknown)) and_list(ticked(unknown)) else "unnamed or repeated arguments", "."
        ),
        c(
          "It takes ", if (length(allowed)) and_list(ticked(allowed)) else "none",
          ". `rule` chooses another."
        )
      )
    }
  }
  rule$checked <- do.call(rule$settings, c(list(study), arguments), quote = TRUE)
  rule
}
