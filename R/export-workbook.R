# The workbook of write_classifier(). "Patient" has the inputs and the answer, "Rule" a row of
# constants and formulas for each feature, "Classes" one for each class, and "Checks" what decides
# whether there is a class. The *tame* figures have each wild value at its feature's middle.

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
  genes <- rule$preparation$read[few_reference_genes(rule$preparation)]
  if (length(across) && length(genes) == 0L) {
    abort(
      c(
        "A workbook has only the panel's features, and ", and_list(quoted(across)),
        " needs them all."
      ),
      "Write a .json file. Or take that step yourself, for each sample, and refit on its result."
    )
  }
  require_package("zip", "to write a workbook")
  rule$names <- composed(feature_labels(with_feature_labels(fit), rule$features))
  rule$counted <- if (length(genes)) union(rule$features, genes)
  rule$inputs <- composed(c(
    feature_labels(with_feature_labels(fit), union(rule$features, genes)), names(rule$clinical)
  ))
  about <- c(
    export_notes(fit),
    paste0("This workbook lacks ", paste(lacking_checks(rule), collapse = "; "), "."),
    paste0("Written by hdlss ", getNamespaceVersion("hdlss"), ".")
  )
  sheets <- list(
    Patient = list(cells = patient_cells(rule), widths = c(20, 11, 26, 2, 9, 52, 2, 18, 11)),
    Rule = list(cells = table_cells(rule_table(rule)), widths = 20),
    Classes = list(cells = table_cells(classes_table(rule)), widths = 20),
    Checks = list(cells = table_cells(checks_table(rule)), widths = rep(16, 8L)),
    Counts = if (length(genes)) list(cells = table_cells(counts_table(rule)), widths = 20),
    Clinical = if (length(rule$clinical)) {
      list(cells = table_cells(clinical_table(rule)), widths = 20)
    },
    About = list(cells = table_cells(list(About = about), styles = "paragraph"), widths = 110)
  )
  function(path) write_xlsx(Filter(length, sheets), path)
}

# The leading columns of each sheet of formulas. Each class's weights follow those of "Rule".
sheet_columns <- list(
  Rule = c(
    "feature", "centre", "reach", "unit", "deviation", "fill", "weight", "wild_below", "wild_above",
    "middle", "state", "prepared", "wild", "d", "soft_d", "tame_d", "soft_tame_d", "raw", "size",
    "shift"
  ),
  Classes = c(
    "class", "intercept", "sum", "wins", "odds", "tame_sum", "tame_wins", "tame_odds", "sway"
  ),
  Counts = c("gene", "reference", "state", "log_ratio", "fraction"),
  Clinical = c("value", "state"),
  Checks = c(
    "temperature", "odds_floor", "invalid", "missing", "missing_weight", "wild", "winner", "problem"
  )
)

# The references to a `sheet` of `count` rows: to a column's cell in `each` row, or to `all` of it.
sheet_references <- function(sheet, count) {
  letter <- function(column) {
    column_letters(if (is.character(column)) match(column, sheet_columns[[sheet]]) else column)
  }
  list(
    each = function(column) paste0(sheet, "!$", letter(column), "$", 1L + seq_len(count)),
    all = function(column) {
      paste0(sheet, "!$", letter(column), "$2:$", letter(column), "$", count + 1L)
    }
  )
}

check_cell <- function(column) sheet_references("Checks", 1L)$each(column)

# A reference to the cell itself would follow it when it is cut and pasted.
typed_values <- function(rule) {
  rows <- 1L + seq_along(rule$inputs)
  paste0("INDEX(Patient!$A$1:$C$", max(rows), ",", rows, ",2)")
}

formula_text <- function(text) paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\"")

# The state of each clinical value, or the categories to choose from.
clinical_notes <- function(rule) {
  state <- sheet_references("Clinical", length(rule$clinical))$each("state")
  unlist(Map(function(column, state) {
    choice <- if (length(column$levels)) paste("one of", toString(column$levels)) else "a number"
    hint <- formula_text(substr(paste(":", choice), 1L, 200L))
    paste0("IF(", state, "=\"ok\",\"\",", state, "&", hint, ")")
  }, rule$clinical, state[seq_along(rule$clinical)]), use.names = FALSE)
}

# Each clinical value's state, and its term in each class.
clinical_table <- function(rule) {
  typed <- utils::tail(typed_values(rule), length(rule$clinical))
  state <- sheet_references("Clinical", length(typed))$each("state")
  number <- function(values) sprintf("(%.17g)", values)
  rows <- Map(function(column, typed, state) {
    if (is.null(column$levels)) {
      is_valid <- sprintf(
        "AND(ISNUMBER(%1$s),NOT(ISLOGICAL(%1$s)),%1$s>=%2$s,%1$s<=%3$s)", typed,
        number(column$limits[[1L]]), number(column$limits[[2L]])
      )
      terms <- sprintf(
        "(MAX(%s,MIN(%s,IF(%s=\"ok\",%s,%s)))-%s)*%s", number(column$lowest),
        number(column$highest), state, typed, number(column$fill), number(column$centre),
        number(column$weights)
      )
    } else {
      is <- paste0("EXACT(LOWER(TRIM(", typed, "))", ",LOWER(", formula_text(column$levels), "))")
      is_valid <- paste0("OR(", paste(is, collapse = ","), ")")
      terms <- apply(column$weights, 2L, function(weights) {
        own <- paste0(is, "*", number(weights[seq_along(is)]), collapse = "+")
        paste0("IF(", state, "=\"ok\",", own, ",", number(weights[[length(weights)]]), ")")
      })
    }
    c(paste0(
      "IF(ISBLANK(", typed, "),\"missing\",IF(IFERROR(", is_valid, ",FALSE),\"ok\",\"not valid\"))"
    ), terms)
  }, rule$clinical, typed, state)
  columns <- lapply(asplit(do.call(rbind, rows), 2L), formulas)
  with_names(
    c(list(utils::tail(rule$inputs, length(typed))), columns),
    c(sheet_columns$Clinical, paste("term", composed(rule$classes)))
  )
}

# How many clinical values are in this `state`, after a plus sign.
clinical_count <- function(rule, state) {
  if (length(rule$clinical)) {
    states <- sheet_references("Clinical", length(rule$clinical))$all("state")
    paste0("+COUNTIF(", states, ",\"", state, "\")")
  }
}

# Each count that is typed: a reference gene's part in the size factor, and whether it is whole.
counts_table <- function(rule) {
  rows <- seq_along(rule$counted)
  typed <- typed_values(rule)[rows]
  at <- sheet_references("Counts", length(rows))$each
  if_counted <- function(...) formulas("IF(", at("state"), "=\"ok\",", ..., ",\"\")")
  list(
    gene = rule$inputs[rows],
    reference = rule$preparation$reference[match(rule$counted, rule$preparation$read)],
    state = formulas(
      "IF(ISBLANK(", typed, "),\"missing\",IF(IF(ISNUMBER(", typed, "),OR(ISLOGICAL(", typed, "),",
      typed, "<0),TRUE),\"not a valid number\",IF(", typed, "=0,\"no count\",\"ok\")))"
    ),
    log_ratio = if_counted(
      "IF(", at("reference"), ">0,LN((", typed, "+0.5)/", at("reference"), "),\"\")"
    ),
    fraction = if_counted("IF(", typed, "=INT(", typed, "),0,1)")
  )
}

unit_formula <- function(rule) {
  ratios <- sheet_references("Counts", length(rule$counted))$all("log_ratio")
  sprintf(
    "IF(COUNT(%1$s)>0,EXP(AVERAGE(%1$s)),1)/%2$.17g", ratios,
    rule$preparation$constants[["library_size"]]
  )
}

reference_notes <- function(rule) {
  state <- sheet_references("Counts", length(rule$counted))$each("state")
  state <- state[-seq_along(rule$names)]
  sprintf("IF(%1$s=\"ok\",\"reference gene\",\"reference gene: \"&%1$s)", state)
}

count_problems <- function(rule) {
  if (length(rule$counted)) {
    counts <- sheet_references("Counts", length(rule$counted))$all
    c(
      `Correct the counts that are not valid numbers.` =
        paste0("COUNTIF(", counts("state"), ",\"not a valid number\")>0"),
      `No reference gene has a count.` = paste0("COUNT(", counts("log_ratio"), ")=0"),
      `These are not whole counts, unlike in training.` = if (isTRUE(rule$kind$are_counts)) {
        paste0("2*SUM(", counts("fraction"), ")>COUNT(", counts("fraction"), ")")
      }
    )
  }
}

patient_cells <- function(rule) {
  feature <- sheet_references("Rule", length(rule$names))$each
  class <- sheet_references("Classes", length(rule$classes))
  if_sound <- function(...) formulas("IF(", check_cell("problem"), "=\"\",", ..., ",\"\")")
  rbind(
    table_cells(styles = c("plain", "input", "caution"), list(
      Feature = rule$inputs, Value = rep(NA_real_, length(rule$inputs)), Note = formulas(c(
        paste0(
          "IF(", feature("state"), "<>\"ok\",", feature("state"), ",IF(", feature("wild"),
          ",\"far outside training\",\"\"))"
        ),
        reference_notes(rule), clinical_notes(rule)
      ))
    )),
    table_cells(list(Result = c("Class", "Caution", "Use")), 5L),
    new_cells("Answer", 6L, 1L, "heading"),
    new_cells(
      if_sound("INDEX(", class$all("class"), ",", check_cell("winner"), ")"), 6L, 2L, "answer"
    ),
    new_cells(column = 6L, row = 3L, style = "caution", formulas(
      "IF(", check_cell("problem"), "<>\"\",", check_cell("problem"), ",IF(", check_cell("wild"),
      ">0,\"Check the values that are far outside training.\",IF(", check_cell("missing"),
      clinical_count(rule, "missing"), ">0,\"Missing values were filled in.\",\"\")))"
    )),
    new_cells("For research only: see the sheet About.", 6L, 4L),
    if (!is.null(rule$temperature)) {
      table_cells(first = 8L, styles = c("plain", "probability"), list(
        Class = composed(rule$classes),
        Probability = if_sound(class$each("odds"), "/SUM(", class$all("odds"), ")")
      ))
    }
  )
}

rule_table <- function(rule) {
  preparation <- rule$preparation
  count <- length(rule$names)
  at <- sheet_references("Rule", count)$each
  known <- function(values, otherwise) if (length(values)) unname(values) else rep(otherwise, count)
  has <- function(role) has_step(preparation$steps, "role", role)
  typed <- typed_values(rule)[seq_len(count)]
  value <- if (has("Log")) paste0("LN(1+", typed, "/", at("unit"), ")/LN(2)") else typed
  softened <- function(d) {
    formulas(at(d), "/SQRT(1+", at(d), "/", at("reach"), "*", at(d), "/", at("reach"), ")")
  }
  weights <- preparation$weights[match(rule$features, preparation$read)]
  of_scale <- match(seq_len(count), rule$scale$places)
  table <- list(
    feature = rule$names, centre = rule$terms$centre, reach = rule$terms$reach,
    unit = if (length(rule$counted)) {
      formulas(rep(unit_formula(rule), count))
    } else {
      known(rep(as.list(preparation$constants)$abundance_unit, count), 1)
    },
    deviation = known(preparation$by_feature$deviation, 1),
    fill = known(preparation$by_feature$fill, 0),
    weight = known(weights / max(sum(weights), .Machine$double.xmin), 0),
    wild_below = known(rule$limits[, "wild_below"], -Inf),
    wild_above = known(rule$limits[, "wild_above"], Inf),
    middle = known(rule$limits[, "middle"], 0),
    state = formulas(
      "IF(ISBLANK(", typed, "),\"missing\",IF(IF(ISNUMBER(", typed, "),OR(ISLOGICAL(", typed, ")",
      if (has("Log")) paste0(",", typed, "<0"), "),TRUE),\"not a valid number\",",
      if (has("Blank")) paste0("IF(", typed, "=0,\"missing\",\"ok\")") else "\"ok\"", "))"
    ),
    prepared = formulas(
      "IF(", at("state"), "=\"ok\",", value, "/", at("deviation"), ",", at("fill"), ")"
    ),
    wild = formulas(
      "IF(OR(", at("prepared"), "<", at("wild_below"), ",", at("prepared"), ">", at("wild_above"),
      "),1,0)"
    ),
    d = formulas(at("prepared"), "-", at("centre")), soft_d = softened("d"),
    tame_d = formulas(
      "IF(", at("wild"), ",", at("middle"), ",", at("prepared"), ")-", at("centre")
    ),
    soft_tame_d = softened("tame_d"),
    raw = formulas("IF(ISNUMBER(", typed, "),", typed, ",\"\")"),
    size = formulas("ABS(", at("prepared"), ")*", as.integer(!is.na(of_scale))),
    shift = formulas(ifelse(is.na(of_scale), "\"\"", sprintf(
      "MAX(-20,MIN(20,(%s-(%.17g))*%.17g))", at("prepared"), known(rule$scale$centre[of_scale], 0),
      known(rule$scale$scales[of_scale], 0)
    )))
  )
  c(
    table[sheet_columns$Rule], class_columns(rule$terms$plain, "plain ", composed(rule$classes)),
    class_columns(rule$terms$soft, "soft ", composed(rule$classes))
  )
}

classes_table <- function(rule) {
  count <- length(rule$classes)
  features <- sheet_references("Rule", length(rule$names))$all
  class <- sheet_references("Classes", count)
  weights <- length(sheet_columns$Rule) + seq_len(count)
  # It wins a tie, for which it is numbered past the others.
  is_protected <- rule$classes %in% rule$protect
  clinical <- if (length(rule$clinical)) {
    terms <- sheet_references("Clinical", length(rule$clinical))$all(2L + seq_len(count))
    paste0("+SUM(", terms, ")")
  }
  figures <- function(d, sum, odds) {
    lead_in <- function(column) paste0(class$each(column), "-MAX(", class$all(column), ")")
    lead <- lead_in(sum)
    list(
      formulas(
        class$each("intercept"), "+SUMPRODUCT(", features(d), ",", features(weights),
        ")+SUMPRODUCT(", features(paste0("soft_", d)), ",", features(weights + count), ")",
        clinical
      ),
      formulas(
        "IF(", lead_in(if (is.null(rule$prior)) sum else odds), ">=",
        ifelse(is_protected, "-1E-9", "0"), ",",
        seq_len(count) + count * is_protected, ",0)"
      ),
      formulas(
        "SQRT(EXP(MAX(-600,2*(", lead, ")/", check_cell("temperature"), "))+",
        check_cell("odds_floor"), "^2)", if (length(rule$prior)) sprintf("*%.17g", rule$prior)
      )
    )
  }
  chance <- function(odds) paste0(class$each(odds), "/SUM(", class$all(odds), ")")
  with_names(c(
    list(composed(rule$classes), rule$intercepts), figures("d", "sum", "odds"),
    figures("tame_d", "tame_sum", "tame_odds"),
    list(formulas("ABS(", chance("odds"), "-", chance("tame_odds"), ")"))
  ), sheet_columns$Classes)
}

# As the core's reasons. A gap beyond a limit of detection is a measurement, unless all are gaps.
checks_table <- function(rule) {
  count <- length(rule$names)
  features <- sheet_references("Rule", count)$all
  classes <- sheet_references("Classes", length(rule$classes))$all
  steps <- rule$preparation$steps
  most_missing <- if ("impute" %in% steps) "0.500000001" else "0.999999999"
  problems <- c(
    `Correct the values that are not valid numbers.` = paste0(check_cell("invalid"), ">0"),
    count_problems(rule),
    `Correct the clinical values that are not valid.` = if (length(rule$clinical)) {
      paste0("0", clinical_count(rule, "not valid"), ">0")
    },
    `Values are missing from column B.` = if (has_step(steps, "role", "Fill")) {
      paste0(check_cell("missing_weight"), ">", most_missing)
    } else {
      paste0(check_cell("missing"), ">0")
    },
    `The values are all the same, as in a blank.` = if (isTRUE(rule$kind$do_vary)) {
      paste0(
        "AND(COUNT(", features("raw"), ")>4,MIN(", features("raw"), ")=MAX(", features("raw"), "))"
      )
    },
    `The values are all from 0 to 1, unlike in training.` = if (isTRUE(rule$kind$are_no_shares)) {
      paste0(
        "AND(2*COUNT(", features("raw"), ")>", count, ",MIN(", features("raw"), ")>=0,MAX(",
        features("raw"), ")<=1,COUNTIFS(", features("raw"), ",\">0\",", features("raw"),
        ",\"<1\")>0)"
      )
    },
    `The values are on another scale than in training.` =
      paste0("OR(2*", check_cell("wild"), ">", count, scale_tests(rule$scale, features), ")"),
    `A value far outside training turns the call. Check it.` = paste0(
      "AND(MAX(", classes("wins"), ")<>MAX(", classes("tame_wins"), "),MAX(", classes("sway"),
      ")>=0.1)"
    )
  )
  with_names(list(
    c(rule$temperature, rule$sway_temperature, 1)[[1L]], c(rule$odds_floor, 0)[[1L]],
    formulas("COUNTIF(", features("state"), ",\"not a valid number\")"),
    formulas("COUNTIF(", features("state"), ",\"missing\")"),
    formulas("SUMIF(", features("state"), ",\"missing\",", features("weight"), ")"),
    formulas("SUM(", features("wild"), ")"),
    formulas("1+MOD(MAX(", classes("wins"), ")-1,", length(rule$classes), ")"),
    formulas(
      "IFERROR(", paste0("IF(", problems, ",\"", names(problems), "\",", collapse = ""), "\"\"",
      strrep(")", length(problems)), ",\"A value is too large.\")"
    )
  ), sheet_columns$Checks)
}

# As the core's statistics of one sample, each after a comma.
scale_tests <- function(scale, features) {
  if (length(scale)) {
    largest <- if (length(scale$places) >= 10L) paste0("-MAX(", features("size"), ")")
    statistics <- c(
      sprintf(
        "LN((SUM(%s)%s)/%.17g+0.02)", features("size"), c(largest, "")[[1L]], sum(scale$sizes)
      ),
      paste0("AVERAGE(", features("shift"), ")")
    )
    limits <- rbind(scale$size, scale$shift)
    paste(
      sprintf(",%s<%.17g,%s>%.17g", statistics, limits[, 1L], statistics, limits[, 2L]),
      collapse = ""
    )
  }
}
