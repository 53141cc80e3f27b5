# The workbook of write_classifier(). "Patient" has the inputs and the answer, "Rule" a row of
# constants and formulas for each feature, and "Classes" one for each class.

workbook_writer <- function(fit, rule) {
  if (!rule_of(fit)$is_panel) {
    abort(
      c(
        "A workbook is for a panel, and this classifier uses ",
        count_of(length(rule$features), "feature"), "."
      ),
      "Write a .json file, or find a panel with select_panel()."
    )
  }
  across <- intersect(rule$preparation$steps, steps_with("reads_all"))
  if (length(across)) {
    abort(
      c(
        "A workbook has only the panel's features, and ", and_list(quoted(across)),
        " needs them all."
      ),
      "Write a .json file. Or take that step yourself, for each sample, and refit on its result."
    )
  }
  require_package("openxlsx", "to write a workbook")
  book <- openxlsx::createWorkbook(creator = "")
  rule$names <- composed(feature_labels(with_feature_labels(fit), rule$features))
  sheets <- list(
    Patient = patient_sheet(rule), Rule = rule_sheet(rule), Classes = classes_sheet(rule),
    About = list(list(About = c(
      export_notes(fit),
      paste0("This workbook lacks ", paste(lacking_checks(rule), collapse = "; "), "."),
      paste0("Written by hdlss ", getNamespaceVersion("hdlss"), ".")
    )))
  )
  for (name in names(sheets)) add_sheet(book, name, sheets[[name]])
  style_workbook(book, rule)
  function(file) {
    if (!isTRUE(openxlsx::saveWorkbook(book, file, overwrite = TRUE, returnValue = TRUE))) {
      warning("it could not be saved")
    }
  }
}

# Only what is marked so is a formula. A user's text stays text, whatever it starts with.
formulas <- function(...) `class<-`(paste0(...), c("character", "formula"))

# `tables` stand side by side, with an empty column between.
add_sheet <- function(book, name, tables) {
  openxlsx::addWorksheet(book, name)
  bold <- openxlsx::createStyle(textDecoration = "bold", border = "bottom")
  start <- 1L
  for (table in tables) {
    openxlsx::writeData(book, name, list2DF(table), start, 1L, headerStyle = bold)
    start <- start + length(table) + 1L
  }
}

# The cells of one column, under its heading.
cell_range <- function(sheet, column, count) {
  paste0(sheet, "!$", column, "$2:$", column, "$", count + 1L)
}

patient_sheet <- function(rule) {
  count <- length(rule$names)
  rows <- 1L + seq_len(count)
  classes <- 1L + seq_along(rule$classes)
  notes <- cell_range("Patient", "C", count)
  has <- function(note) paste0("COUNTIF(", notes, ",\"", note, "\")")
  missing <- paste0("SUMIF(", notes, ",\"missing\",", cell_range("Rule", "J", count), ")")
  is_lacking <- if (has_step(rule$preparation$steps, "role", "Fill")) {
    paste0("OR(", has("missing"), ">", count, "/2,", missing, ">0.5)")
  } else {
    paste0(has("missing"), ">0")
  }
  value <- paste0("B", rows)
  is_blank <- paste0("TRIM(", value, ")=\"\"")
  if (has_step(rule$preparation$steps, "role", "Blank")) {
    is_blank <- paste0("OR(", is_blank, ",", value, "=0)")
  }
  is_bad <- paste0("NOT(ISNUMBER(", value, "))")
  if (has_step(rule$preparation$steps, "role", "Log")) {
    is_bad <- paste0("OR(", is_bad, ",", value, "<0)")
  }
  outside <- paste0("OR(Rule!K", rows, "<Rule!H", rows, ",Rule!K", rows, ">Rule!I", rows, ")")
  if (is.null(rule$limits)) outside <- "FALSE"
  winner <- paste0(
    "1+MOD(MAX(", cell_range("Classes", "D", length(classes)), ")-1,", length(classes), ")"
  )
  Filter(length, list(
    list(Feature = rule$names, Value = rep(NA_real_, count), Note = formulas(
      "IF(", is_blank, ",\"missing\",IF(", is_bad, ",\"not a valid number\",IF(", outside,
      ",\"outside the training range\",\"\")))"
    )),
    list(Result = c("Class", "Caution", "Use"), Answer = formulas(c(
      paste0(
        "IF(OR(", is_lacking, ",", has("not a valid number"), ">0),\"\",INDEX(",
        cell_range("Classes", "A", length(classes)), ",", winner, "))"
      ),
      paste0(
        "IF(", has("not a valid number"), ">0,\"Correct the values that are not valid.\",",
        "IF(F2=\"\",\"Too many values are missing from column B.\",IF(",
        has("outside the training range"),
        ">0,\"Check the values that are outside the training range.\",IF(", has("missing"),
        ">0,\"Missing values were filled in.\",\"\"))))"
      ),
      "\"For research only: see the sheet About.\""
    ))),
    if (!is.null(rule$temperature)) {
      list(Class = composed(rule$classes), Probability = formulas(
        "IF($F$2=\"\",\"\",Classes!E", classes, "/SUM(",
        cell_range("Classes", "E", length(classes)), "))"
      ))
    }
  ))
}

# Columns A to M are fixed, and each class's plain and soft weights follow.
rule_sheet <- function(rule) {
  preparation <- rule$preparation
  count <- length(rule$names)
  at <- function(column) paste0(column, 1L + seq_len(count))
  known <- function(values, otherwise) if (length(values)) unname(values) else rep(otherwise, count)
  value <- at("Patient!B")
  if (has_step(preparation$steps, "role", "Log")) {
    value <- paste0("LN(1+", value, "/", at("D"), ")/LN(2)")
  }
  weights <- preparation$weights[match(rule$features, preparation$read)]
  list(c(
    list(
      feature = rule$names, centre = rule$terms$centre, reach = rule$terms$reach,
      unit = known(rep(as.list(preparation$constants)$abundance_unit, count), 1),
      deviation = known(preparation$by_feature$deviation, 1),
      fill = known(preparation$by_feature$fill, 0), steps = rep(toString(preparation$steps), count),
      lowest = known(rule$limits[, "lowest"], NA_real_),
      highest = known(rule$limits[, "highest"], NA_real_),
      weight = known(weights / max(sum(weights), .Machine$double.xmin), 0),
      prepared = formulas(
        "IF(ISNUMBER(", at("Patient!B"), "),IF(", missing_test(preparation, at("Patient!B")), ",",
        at("F"), ",", value, "/", at("E"), "),", at("F"), ")"
      ),
      d = formulas(at("K"), "-", at("B")),
      softened = formulas(at("L"), "/SQRT(1+(", at("L"), "/", at("C"), ")^2)")
    ),
    class_columns(rule$terms$plain, "plain ", composed(rule$classes)),
    class_columns(rule$terms$soft, "soft ", composed(rule$classes))
  ))
}

# Whether a number cannot be taken as it is.
missing_test <- function(preparation, cells) {
  tests <- c(
    if (has_step(preparation$steps, "role", "Blank")) "=0",
    if (has_step(preparation$steps, "role", "Log")) "<0"
  )
  paste0(
    "OR(FALSE", do.call(
      paste0, c(list(""), lapply(tests, function(test) paste0(",", cells, test)))
    ), ")"
  )
}

classes_sheet <- function(rule) {
  count <- length(rule$classes)
  sums <- paste0("C", 1L + seq_len(count))
  products <- function(values, first) {
    weights <- cell_range("Rule", openxlsx::int2col(first + seq_len(count)), length(rule$names))
    paste0("SUMPRODUCT(", cell_range("Rule", values, length(rule$names)), ",", weights, ")")
  }
  best <- paste0("MAX(", cell_range("Classes", "C", count), ")")
  # It wins a tie, for which it is numbered past the others.
  is_protected <- rule$classes %in% rule$protect
  list(Filter(length, list(
    class = composed(rule$classes), intercept = rule$intercepts,
    sum = formulas(
      "B", 1L + seq_len(count), "+", products("L", 13L), "+", products("M", 13L + count)
    ),
    wins = formulas(
      "IF(", sums, ">=", best, ifelse(is_protected, "-1E-9", ""), ",",
      seq_len(count) + count * is_protected, ",0)"
    ),
    odds = if (!is.null(rule$temperature)) formulas("EXP((", sums, "-", best, ")/$F$2)"),
    temperature = rep(rule$temperature, count)
  )))
}

style_workbook <- function(book, rule) {
  rows <- 1L + seq_along(rule$names)
  style <- function(sheet, rows, columns, ...) {
    openxlsx::addStyle(book, sheet, openxlsx::createStyle(...), rows, columns, gridExpand = TRUE)
  }
  style("Patient", rows, 2L, fgFill = "#FFF6D5", border = "TopBottomLeftRight", locked = FALSE)
  style("Patient", rows, 3L, fontColour = "#D55E00")
  style("Patient", 2L, 6L, textDecoration = "bold", fontSize = 14L)
  style("Patient", 3L, 6L, fontColour = "#D55E00")
  style("Patient", 1L + seq_along(rule$classes), 9L, numFmt = "0.000")
  style("About", 2:12, 1L, wrapText = TRUE, valign = "top")
  openxlsx::setColWidths(book, "Patient", 1:9, c(20, 11, 26, 2, 9, 48, 2, 18, 11))
  openxlsx::setColWidths(book, "About", 1L, 110)
  for (sheet in names(book)) {
    openxlsx::pageSetup(book, sheet, "landscape", fitToWidth = TRUE)
    # Without a password: it only keeps a slip of the hand from changing the rule.
    openxlsx::protectWorksheet(book, sheet, lockFormattingColumns = FALSE)
  }
}
