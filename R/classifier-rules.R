# The table of rules. Whatever depends on which rule is meant is a field of its entry.
#
# An entry has
# - name, title, and any other names that it goes by;
# - train(x, y, ...): fits a classifier, as a user would;
# - settings(study, ...): checks the rule's arguments, and gives them as the core reads them;
# - refit(folds, study, rule): the scores and classes of held-out samples, fold after fold;
# - closed_form(study, settings, method): the same for leave-one-out, without refitting;
# - own_scores(study, settings, repeats, labellings): the held-out scores behind the error that its
#   fit states, in a list with an element for each labelling;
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
#   unasked.
# Only `name` and `train` are needed. choose_rule() adds the user's `arguments`.

registry <- new.env(parent = emptyenv())

new_rule <- function(name, train, title = name, aliases = character(), settings = NULL,
                     refit = refit_in_r, closed_form = NULL, own_scores = NULL, prepare = NULL,
                     count_features = function(study, settings) NA_integer_, bound = NULL,
                     methods = c("loo", "leave_two_out"), is_compared = FALSE,
                     fewest = c(samples = 2L, groups = 1L), minds_units = FALSE, made_by = NULL,
                     kind = NULL, types = NULL, plots = "samples", is_panel = FALSE,
                     averages = FALSE, states_error = TRUE, holds_error = FALSE,
                     arguments_of = function(fit) NULL) {
  as.list(environment())
}

built_in_rules <- function() {
  in_core <- function(name, ..., count_features = count_fitted_features, is_compared = TRUE) {
    new_rule(
      name, ...,
      refit = refit_in_core, count_features = count_features, is_compared = is_compared
    )
  }
  by_ranking <- function(...) {
    in_core(
      ..., made_by = "nacc", kind = "nacc", types = "projection",
      plots = c("criterion", "features", "samples"), arguments_of = nacc_arguments
    )
  }
  fields <- function(...) function(fit) unclass(fit)[c(...)]
  every_feature <- function(study, settings) study$p
  by_distance <- function(name, title) {
    in_core(
      name, function(x, y, ...) geomclass(x, y, rule = name, ...), title,
      settings = function(study, cutoffs = 0) distance_settings(study, name, cutoffs),
      closed_form = distance_closed_form, count_features = every_feature, made_by = "geomclass",
      kind = c("geomclass", "centroids"), averages = TRUE, states_error = FALSE,
      arguments_of = fields("rule", "cutoffs"),
      bound = function(source, sizes) {
        geometry <- geometry_of(source)
        at <- projected(geometry, source[["sizes"]], sizes, name)
        error <- call_core(rust_distance_bounds, at$geometry, name, sizes)
        list(error = error, checks = geometry$checks, unseen = at$unseen)
      }
    )
  }
  holding_error <- function(name, ...) {
    new_rule(
      name, ..., count_features = every_feature, made_by = name, kind = c(name, "centroids"),
      averages = TRUE, holds_error = TRUE
    )
  }
  # A fold needs no probabilities, so `calibrate` is accepted and changes nothing.
  rules <- list(
    by_distance("geometric", "Geometric classifier"),
    by_distance("distance", "Distance classifier"),
    in_core(
      "fisher", fisher_lda, "Fisher's linear discriminant", "fisher_lda",
      settings = function(study, b = 1, cutoff = 0) fisher_settings(study, b, cutoff),
      closed_form = fisher_closed_form, count_features = every_feature,
      methods = names(method_titles), made_by = "fisher_lda", kind = "fisher", averages = TRUE,
      states_error = FALSE, arguments_of = fields("b", "cutoff")
    ),
    by_ranking(
      "nacc", nacc, "Naive canonical correlation classifier",
      settings = function(study, ranking = "nacc", n_features = NULL, variance = NULL,
                          discretise = NULL, calibrate, correlation = NULL) {
        nacc_settings(ranking, n_features, variance, discretise, correlation)
      }
    ),
    by_ranking(
      "fair", function(x, y, ...) nacc(x, y, ranking = "fair", ...), "FAIR",
      settings = function(study, n_features = NULL, variance = NULL, calibrate,
                          correlation = NULL) {
        nacc_settings("fair", n_features, variance, correlation = correlation)
      }
    ),
    by_ranking(
      "dlda", function(x, y, ...) nacc(x, y, n_features = Inf, ...), "Diagonal LDA",
      settings = function(study, ranking = "nacc", variance = NULL, calibrate) {
        nacc_settings(ranking, Inf, variance)
      },
      bound = dlda_bound
    ),
    in_core(
      "spike", spikeclass, "Classifier for strongly correlated features", "spikeclass",
      settings = function(study, calibrate) list(kind = "spike"), minds_units = TRUE,
      made_by = "spikeclass", kind = "spikeclass", plots = c("features", "samples"),
      arguments_of = fields("calibrate")
    ),
    in_core(
      "blend", hdlss, "Blend", "hdlss",
      settings = function(study, n_features = NULL) blend_settings(n_features),
      own_scores = scores_from(rust_blend_held_out, rust_blend_repeats), prepare = "auto",
      is_compared = FALSE, fewest = c(samples = 3L, groups = 3L), minds_units = TRUE,
      made_by = "hdlss", kind = "blend", plots = c("samples", "features"),
      arguments_of = function(fit) list(n_features = fit[["most_features"]])
    ),
    in_core(
      "panel", select_panel, "Panel", c("select_panel", "find_panel"),
      settings = panel_settings, own_scores = scores_from(rust_panel_held_out, rust_panel_repeats),
      prepare = "auto", is_compared = FALSE, fewest = c(samples = 5L, groups = 5L),
      minds_units = TRUE, made_by = "select_panel", kind = c("panel", "blend"),
      plots = c("path", "samples", "features"), is_panel = TRUE,
      arguments_of = function(fit) {
        list(sizes = fit$path$size, include = if (length(fit[["include"]])) as.double(fit$include))
      }
    ),
    holding_error(
      "eddr", eddr, "Euclidean distance rule that holds one class's error",
      arguments_of = fields("alpha", "confidence", "protect", "method")
    ),
    holding_error(
      "mrac", mrac, "Classifier that holds each class's error to alpha",
      arguments_of = fields("alpha", "delta", "rule")
    )
  )
  with_names(rules, vapply(rules, `[[`, "", "name"))
}

count_fitted_features <- function(study, settings) {
  length(call_on_values(rust_fit, study, settings)$features)
}

# The entry that says what a classifier can do.
rule_of <- function(fit) {
  registry$rules[[(if (is.null(fit[["rule_name"]])) upgrade(fit) else fit)$rule_name]]
}

takes_preparation <- function(rule) {
  !is.null(rule$made_by) && "prepare" %in% names(formals(get(rule$made_by)))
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
  if (is_string(rule) && is.null(registry$rules[[rule]])) {
    for (entry in registry$rules) if (rule %in% entry$aliases) rule <- entry$name
  }
  registry$rules[[check_choice(if (length(rule) == 1L) rule, names(registry$rules), argument)]]
}

# The names of the arguments that an entry takes, or NULL if it does not say.
rule_arguments <- function(rule) if (!is.null(rule$settings)) names(formals(rule$settings))[-1L]

# A function of the user's may mean something else by the word.
takes_own_cohorts <- function(rule) {
  is.null(rule$settings) && "cohorts" %in% names(formals(args(rule$train))) &&
    !identical(environment(rule$train), environment(hdlss))
}

# An entry with the user's arguments, checked against these data.
choose_rule <- function(rule, study, arguments = list()) {
  rule$arguments <- arguments
  if ("cohorts" %in% names(arguments) && !takes_own_cohorts(rule)) refuse_cohorts()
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
        c("It takes ", and_list(ticked(allowed)), ".")
      )
    }
  }
  rule$checked <- do.call(rule$settings, c(list(study), arguments), quote = TRUE)
  rule
}
