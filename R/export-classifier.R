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
#' each says so.
#' Neither holds a patient's data, but only figures such as each feature's mean, median and range.
#'
#' Some preparations cannot travel, and are refused: `"downsample"`, which is random; `batches`; and
#' library sizes from outside the table. A workbook cannot take a step that needs more than the
#' panel's own features, such as `"log_counts"`, the default for counts.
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
#' @section The JSON format:
#' Later releases keep version 1, and may only add fields to it. The rule's numbers are exact.
#'
#' | Field | Holds |
#' |---|---|
#' | `format`, `version`, `software` | `"hdlss-classifier"`, 1, and what wrote it |
#' | `about`, `lacks`, `stated` | its training and the checks that it lacks, in words; its errors |
#' | `classes`, `intercepts` | a name and a number for each class |
#' | `temperature`, `protect` | a number and `null`; or under a cap, `null` and its class |
#' | `inputs` | the names of the features that a sample must have |
#' | `steps`, `constants` | the [steps][hdlss-prepare] in order; `library_size`, `abundance_unit` |
#' | `shares`, `library` | each input's share of a library; or the features that make up one |
#' | `reference` | each input's geometric mean, or 0, for the size factors of `"log_counts"` |
#' | `clinical`, `prior` | any clinical values, as below; each class's share, if it was set |
#' | `weights` | with a fill: each input's weight. Over half by number or weight may not be absent |
#' | `spellings` | other spellings of the inputs, each with the name that it stands for |
#' | `scale`, `kind` | what the checks of a sample's scale and of its raw values compare with |
#' | `sway_temperature` | the temperature by which a wild value's effect is judged |
#' | `lookalikes` | any other features of training that differ from an input only in spelling |
#' | `features` | arrays with an element for each feature of the rule: see below |
#' | `spread` | `null`, or each feature's `centre` and `precisions`, each class's `slopes`, `rest` |
#' | `examples` | made-up `values`, with their right `sums`, `predicted` class and `probabilities` |
#'
#' `features` has `name`, and any `label` such as a gene's symbol; `centre` and
#' `reach`, where `null` is infinite; `plain` and `soft`, with
#' an array for each class; any `deviation`, `fill` and `median` of the steps; `wild_below` and
#' `wild_above`, the limits of a prepared value; the `middle`, which stands in for a wild one; and a
#' `gap_weight` if it also fills gaps. With \eqn{d} a prepared value less its `centre`, a
#' class's sum is its intercept, plus \eqn{plain \cdot d + soft \cdot d / \sqrt{1 + (d / reach)^2}}
#' over the features, plus its slope times \eqn{\log(1 + rest + \sum precision (value - centre)^2)}
#' with the spread's own centres. The highest sum wins, or the protected class if it is within 1e-9
#' of that. With odds of `exp((sum - highest) / temperature)`, the probabilities are in
#' proportion to `sqrt(odds^2 + odds_floor^2)`, where a floor that is absent or `null` is 0. Any
#' `prior` multiplies those, and the most probable class then wins.
#'
#' A `clinical` value has a `title`, and an array of `weights` for each class, which add to its sum.
#' A category has a weight for each of its `levels`, and a last one for a gap. A number, or for a
#' gap its `fill`, is kept from `lowest` to `highest`, and less its `centre` is multiplied by the
#' weight; outside its `limits` it is refused. The script reads these from the table, beside the
#' features. With fewer than 50 genes in `reference`, the size factor is the geometric mean of their
#' ratios, and not the median.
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
