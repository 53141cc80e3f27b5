#' Hand a classifier over, to run without R
#'
#' Writes the rule that predicts, with any adapting and cap, as a file.
#' * **`.json`**, for [hdlss()] and [select_panel()]. A script that comes with the package applies
#'   it to a CSV file, with nothing but Python 3.9: `python classify.py MODEL.json TABLE.csv`. Find
#'   it with `system.file("python", "classify.py", package = "hdlss")`. It prints each `sample`, its
#'   `predicted` class, `prob_<class>` unless there is a cap, its `wild` values, and the `reason` if
#'   it has no class.
#' * **`.xlsx`**, for a panel: a workbook in which you type one patient's values. Formulas give the
#'   class and the probabilities. A cell that is not a number gives no class, unless it is empty and
#'   the panel fills gaps.
#'
#' Both [withhold a class][hdlss-withheld] as `predict()` does, but only the script checks that
#' counts are whole. Neither sees that a cohort has moved, or has a verdict or prediction sets, and
#' each says so. Neither holds a patient's data. `vignette("methods")` specifies the JSON file.
#'
#' Some preparations cannot travel, and are refused: `"downsample"`, which is random; `batches`; and
#' library sizes from outside the table. A workbook cannot take a step that needs more than the
#' panel's features and reference genes.
#'
#' @section The script's table:
#' It is text in UTF-8, with a heading for every column. The samples are in rows if the headings
#' have the features' names, and else in columns. A name must be spelt as in training, or as the
#' file's `spellings` list it: after R's `make.names()`, or without an Ensembl or RefSeq version.
#'
#' The samples are named by the column that is headed as IDs are, or else by one of text. Where two
#' columns could name the samples or the features, it refuses: say which with `--samples HEADING` or
#' `--features HEADING`, or by number. Row numbers are never taken for features. A name that a
#' spreadsheet would run, such as `=1+1`, is printed after an apostrophe.
#'
#' In Python, `Classifier.load("MODEL.json").classify({"gene1": 8.2, ...})` gives one sample's
#' `predicted`, `probabilities`, `wild` and `reason`.
#'
#' @param fit A classifier from [hdlss()] or [select_panel()], whose features have names.
#' @param file A string: the path to write to, which ends in `.json` or `.xlsx`. An existing file is
#'   replaced, once the new one is whole.
#' @returns The path, invisibly.
#' @examplesIf requireNamespace("jsonlite", quietly = TRUE)
#' means <- matrix(8, 2, 100, dimnames = list(c("healthy", "ill"), paste0("gene", 1:100)))
#' means["ill", 1:3] <- 10
#' study <- simulate(hd_population(means), sizes = 20, seed = 1)
#' file <- write_classifier(select_panel(study$x, study$y, 3), tempfile(fileext = ".json"))
#' jsonlite::read_json(file, simplifyVector = TRUE)$features$name
#' @concept export
#' @export
write_classifier <- function(fit, file) {
  fit <- require_classifier(fit)
  if (is.null(rule_of(fit)$own_scores)) {
    abort("`fit` must come from hdlss() or select_panel().", "Save any other with saveRDS().")
  }
  extension <- if (!missing(file) && is_string(file)) tolower(tools::file_ext(file))
  if (!isTRUE(extension %in% c("json", "xlsx"))) {
    abort("`file` must be a path that ends in .json or .xlsx.", "Give one such as \"test.json\".")
  }
  require_adapted(fit)
  rule <- describe_rule(fit)
  require_portable(fit, rule$preparation)
  write <- if (extension == "json") json_writer(fit, rule) else workbook_writer(fit, rule)
  replace_file(file, write)
  invisible(file)
}

require_portable <- function(fit, preparation) {
  names <- fit$feature_names[preparation$read]
  if (is.null(names) || any(is_blank(names) | is_repeated(fit$feature_names)[preparation$read])) {
    abort(
      "The file matches features by name, and some of these have none of their own.",
      "Give each feature a name of its own, and refit."
    )
  }
  if ("batches" %in% preparation$steps) {
    abort(
      "A classifier with `batches` standardises each new batch, which a file cannot.",
      "Use adapt_classifier() on samples of the laboratory that is to use it, and write that."
    )
  }
  if (has_step(preparation$steps, "role", "Thin")) {
    abort(
      "\"downsample\" is random, so no other program would give the same answers.",
      c(
        "Write `adapt_classifier(fit, newdata, prepare = ",
        quoted(setdiff(count_logs, preparation$steps)[[1L]]), ")`, with counts of the laboratory ",
        "that is to use it, if its classes are sequenced equally deep."
      )
    )
  }
  libraries <- preparation$libraries
  if (!is.null(libraries) && length(libraries[["features"]]) == 0L) {
    abort(
      "Its library sizes come from outside the table of counts, so a file cannot find them.",
      "Refit it on a plain matrix of the counts of all the genes."
    )
  }
}

# The classifier whose errors a file states. A cap's are stated apart.
as_stated <- function(fit) with_layers(fit, lacking_layer(as_trained(fit), "cap")$layers)

# What a file says of itself, in sentences.
export_notes <- function(fit) {
  trained <- as_stated(fit)
  title <- summary(trained)$title
  c(
    "For research use only. This is not a diagnosis.", training_line(trained),
    title, included_line(trained), chance_lines(trained),
    Filter(function(note) !grepl(note, title, fixed = TRUE), words_from_layers(fit, "note")),
    if (!holds_an_error(fit) && is.null(prevalence_of(fit))) {
      "Its probabilities are for equally common classes."
    },
    if (length(fit[["warnings"]])) "It gave warnings when it was made: ask its author for them."
  )
}

lacking_checks <- function(rule) {
  c(
    "typicality and the verdict, so a sample of an unknown class gets a class like any other",
    "the check for a cohort that has moved", "prediction sets",
    if (is.null(rule$limits)) {
      "the checks for values of another scale or kind, or far outside training"
    }
  )
}
