# The guards of how the data were given. The code that reads them has the evidence.

input_guards <- function() {
  list(
    unlabelled = raised_guard(
      function(count) c("Left out ", count_of(count, "sample"), " with a missing label."),
      class = NA
    ),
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
    alike_labels = raised_guard(
      function(labels) {
        c("These labels differ only in case or outer spaces: ", and_list(quoted(labels), 10L), ".")
      },
      c(
        "They are treated as different classes. If that is a slip, clean them with trimws() and ",
        "tolower()."
      ),
      class = NA
    ),
    missing_labels = raised_guard(
      function(labels) {
        c("The label ", and_list(quoted(labels)), " is taken as a class, but may mean missing.")
      },
      "If it does, set it to NA, and those samples are left out."
    ),
    long_numbers = raised_guard(
      function(argument) {
        c(ticked(argument), " has numbers too long for R to hold exactly, so some may have merged.")
      },
      "Read such IDs as text, with `colClasses`.", class = NA
    ),
    names = raised_guard(
      c, "Give both the same names. Use unname() only if the order is the same."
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
      "They are filled with their medians. For another platform, use adapt_classifier().",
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
    ),
    passed_on = raised_guard(
      function(argument) {
        c(
          ticked(argument), " went to your function, which has an argument of that name, and did ",
          "not shape the folds."
        )
      },
      "To have it do so, give the function as `rule`."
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

# `shares` are those of the features that the classifier reads, and of its weight.
absent_sentences <- function(fit, absent, shares = NULL) {
  needs <- reasons_to_read_all(fit$model$preparation)
  c(
    "`newdata` lacks ", count_of(length(absent), "feature"), " that the classifier uses: ",
    and_list(quoted(absent)), ".",
    if (!is.null(needs) && features_used(fit) < fit$p) c(" New data ", needs),
    if (length(shares)) {
      c(
        " They are ", percent(shares[[1L]], 2L), " of its features, and carry ",
        percent(shares[[2L]], 2L), " of its weight."
      )
    }
  )
}
