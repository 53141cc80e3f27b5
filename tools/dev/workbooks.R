# Types patients into real panels' workbooks in LibreOffice, and compares the answers with
# predict(). An argument names a folder in which to keep the files.

library(hdlss)
folder <- c(commandArgs(TRUE), tempfile())[[1L]]
dir.create(folder, showWarnings = FALSE)
quietly <- function(work) suppressMessages(suppressWarnings(work, "hdlss_warning"))

leukemia <- local(get(data("ALL", package = "ALL", envir = environment())))
is_used <- leukemia$mol.biol %in% c("ALL1/AF4", "BCR/ABL", "NEG")
x <- t(Biobase::exprs(leukemia))[is_used, ]
y <- factor(leukemia$mol.biol[is_used], labels = c("ALL1/AF4", "=1+1", "NEG <&'\">"))
colnames(x)[colnames(x) == "1636_g_at"] <- "=2+2\001"
patients <- c(1L, 2L, 4L)
panel <- function(x, ..., size = 12) {
  quietly(select_panel(x[-patients, ], y[-patients], size, ..., repeats = 1))
}
plain <- panel(x, include = "=2+2\001")
elsewhere <- 3 + 2 * x[, -plain$features[[2L]]]
shares <- proportions(2^x, 1L)
counts <- round(2^x * (1 + seq_along(y) %% 3L))
sheet <- with(Biobase::pData(leukemia)[is_used, ], cbind(age = age, sex = as.integer(sex)))
sheet[, "age"] <- sheet[, "age"] + 20 * (y == "=1+1")
with_sheet <- cbind(x, sheet)
cases <- list(
  counts = list(panel(counts, prepare = "log_counts"), counts),
  clinic = list(set_prevalence(panel(with_sheet, size = 3), c(0.1, 0.2, 0.7)), with_sheet),
  plain = list(plain, x), capped = list(cap_error(plain, 0.1, "=1+1"), x),
  single = list(panel(x, size = 1), x),
  adapted = list(quietly(adapt_classifier(plain, elsewhere, y)), elsewhere),
  intensities = list(panel(2^x, prepare = c("zero_as_missing", "log", "scale", "impute_low")), 2^x),
  shares = list(panel(shares, prepare = c("log_abundance", "impute")), shares)
)

# What can be wrong with a patient's values, and which predict() knows too.
faults <- list(
  identity, function(values) replace(values, 1L, 1000 * values[[1L]]),
  function(values) replace(values, length(values), NA),
  function(values) replace(values, -length(values), NA), function(values) NA * values,
  function(values) 1000 * values, function(values) 0 * values, function(values) values / 4,
  function(values) values / 100, function(values) 7 + 0 * values
)

trials <- unlist(recursive = FALSE, lapply(names(cases), function(name) {
  fit <- cases[[name]][[1L]]
  file <- write_classifier(fit, file.path(folder, paste0(name, ".xlsx")))
  table <- tidy(fit)
  features <- table$feature[if (is.null(table$matched)) TRUE else table$matched]
  features <- c(union(features, fit[["reference_features"]]), fit[["clinical"]])
  trial <- function(values, cells = as.list(unname(values)), move = NULL) {
    # A clinical value that is refused gets no class in a workbook.
    expected <- if (!is.null(values)) {
      tryCatch(quietly(augment(fit, values)), hdlss_error = function(error) NULL)
    }
    list(file = normalizePath(file), cells = cells, move = move, expected = expected)
  }
  values <- lapply(patients, function(row) setNames(cases[[name]][[2L]][row, features], features))
  first <- as.list(unname(values[[1L]]))
  no_numbers <- list("=NA()", "=1/0", "8,5 mg", " ", "=TRUE()")
  is_strict <- length(first) > 1L && !any(startsWith(fit$prepare, "impute"))
  c(
    unlist(lapply(faults, function(fault) lapply(lapply(values, fault), trial)), FALSE),
    lapply(no_numbers, function(cell) trial(NULL, replace(first, 1L, cell))),
    # After a cell was cut and pasted, and once more when all are typed again.
    if (is_strict) list(trial(NULL, first, "after"), trial(values[[1L]], move = "before"))
  )
}))

files <- file.path(folder, c("trials.json", "answers.json"))
typed <- lapply(trials, `[`, c("file", "cells", "move"))
jsonlite::write_json(typed, files[[1L]], auto_unbox = TRUE, digits = NA, na = "null", null = "null")
# Debian's own Python has LibreOffice's module, and R's library path would hide its libraries.
arguments <- shQuote(c("tools/dev/workbooks.py", files))
stopifnot(system2("/usr/bin/python3", arguments, env = "LD_LIBRARY_PATH=") == 0L)

differences <- unlist(Map(function(trial, answer) {
  called <- as.character(trial$expected$predicted)
  right <- unlist(trial$expected[grep("^prob_", names(trial$expected))])
  has_class <- length(called) > 0L && !is.na(called)
  if (answer$class != (if (has_class) called else "") || (!has_class && !nzchar(answer$caution))) {
    stop(basename(trial$file), " gives \"", answer$class, "\" for ", toString(trial$cells))
  }
  if (has_class) abs(unlist(answer$probabilities)[seq_along(right)] - right)
}, trials, jsonlite::read_json(files[[2L]])))
cat(length(trials), "patients; the largest difference from predict() is", max(differences), "\n")
quit(status = max(differences) > 1e-6)
