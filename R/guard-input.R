# The guards of how the data were given. The code that reads them has the evidence.

input_guards <- function() {
  list(
    incomplete = raised_guard(class = NA, function(count, covariates) {
      c(
        "Left out ", count_of(count, "sample"), " with a missing value in ",
        and_list(quoted(covariates)), "."
      )
    }),
    far_values = raised_guard(
      function(covariate, values) {
        c(
          "The covariate ", quoted(covariate), " is ",
          and_list(format(unique(values), trim = TRUE)), " in ",
          count_of(length(values), "sample"), ", far from its other values."
        )
      },
      "If it stands for missing, set it to NA.", "It is fitted apart from them."
    ),
    long_numbers = raised_guard(
      function(argument) {
        c(ticked(argument), " has numbers too long for R to hold exactly, so some may have merged.")
      },
      "Read such IDs as text, with `colClasses`.", class = NA
    ),
    unnamed_samples = raised_guard(
      function(naming, argument) {
        c(
          "The samples have no names, so ", ticked(argument), " is matched by position, and not ",
          "by ", naming$title, "."
        )
      },
      "Name the samples too, or check that the orders are the same.", class = "names"
    ),
    unused_numbers = raised_guard(
      function(pair, argument) {
        title <- if (pair$given$kind == "possible") pair$given$title else pair$samples$title
        c(
          ticked(argument), " is matched by position, although ", title, " has the samples' ",
          "numbers in another order."
        )
      },
      "If those are the samples' IDs, call that column \"id\".", class = "names"
    ),
    declared_missing = raised_guard(
      function(count, where) {
        c(
          "Took ", count_of(count, "code"), " in ", where,
          " as missing, since the file declares it so."
        )
      },
      "If it is a real value, take the declaration off with haven::zap_labels(user_na = TRUE)."
    ),
    assay = raised_guard(other_assay_sentence, "If that is the right one, name it as `assay`."),
    absent = raised_guard(
      absent_sentences,
      c(
        "They are filled with their medians. If they are zeros, add them as such. For another ",
        "platform, use adapt_classifier()."
      ),
      class = "filled"
    ),
    rare_class = raised_guard(
      function(classes) {
        c(
          "Too few samples to learn ", and_list(quoted(classes)),
          " in this fold, so it is never predicted."
        )
      },
      "Use folds that are stratified by class."
    )
  )
}

assay_phrase <- function(assay) if (is.numeric(assay)) paste("number", assay) else quoted(assay)

other_assay_sentence <- function(trained_on, chosen) {
  c(
    "The classifier was trained on the assay ", assay_phrase(trained_on), ", which `newdata` ",
    "lacks. Its assay ", assay_phrase(chosen), " is read instead."
  )
}

# Not if a table has been cut down to the rule's own features.
may_be_zeros <- function(fit, absent) {
  steps <- model_of(fit)$preparation$steps
  is_cut_down <- !any(feature_labels(fit, model_features(fit)) %in% absent) &&
    length(absent) > (fit$p - features_used(fit)) * 0.99
  is_library <- has_step(steps, "counts_libraries") && is.null(reference_columns(model_of(fit)))
  "log_abundance" %in% steps || (is_library && !is_cut_down)
}

# `shares` are those of the features that the classifier reads, and of its weight.
absent_sentences <- function(fit, absent, shares = NULL) {
  needs <- reasons_to_read_all(model_of(fit)$preparation)
  if (length(reference_columns(model_of(fit)))) needs <- "need its reference genes too."
  c(
    "`newdata` lacks ", count_of(length(absent), "feature"), " that the classifier uses: ",
    and_list(quoted(absent)), ".",
    if (!is.null(needs) && features_used(fit) < fit$p) c(" New data ", needs),
    if (length(shares)) {
      c(
        " They are ", percent(shares[[1L]], 2L), " of its features, and carry ",
        percent(shares[[2L]], 2L), " of its weight."
      )
    },
    if (may_be_zeros(fit, absent)) {
      " In counts or proportions, a feature that is not listed is most likely 0."
    }
  )
}
