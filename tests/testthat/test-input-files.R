# A study and its sheet, saved in many ways and read by each usual reader, give the fit of the clean
# matrix or a refusal, and never another fit. HDLSS_FUZZ_CASES raises their number.

id_styles <- list(
  text = function(n) paste0("S-", seq_len(n)), from_one = seq_len,
  integers = function(n) sample(1e5:2e6, n), hundreds = function(n) 100L + seq_len(n),
  padded = function(n) sprintf("%04d", sample(3 * n, n)),
  dates = function(n) as.character(as.Date("2024-01-01") + sample(300, n))
)

readers <- list(
  path = function(file) {
    file.copy(file, kept <- tempfile(fileext = ".csv"))
    kept
  },
  read.csv = read.csv, as_it_is = function(file) read.csv(file, check.names = FALSE),
  factors = function(file) read.csv(file, stringsAsFactors = TRUE),
  row_names = function(file) read.csv(file, row.names = 1),
  readr = function(file) readr::read_csv(file, show_col_types = FALSE, progress = FALSE),
  fread = function(file) data.table::fread(file),
  readxl = function(file) {
    workbook <- withr::local_tempfile(fileext = ".xlsx")
    openxlsx::write.xlsx(read.csv(file, check.names = FALSE), workbook)
    readxl::read_xlsx(workbook)
  }
)

pick <- function(choices) choices[[sample.int(length(choices), 1)]]

# `names` go first for a reader that takes them from there, and otherwise anywhere.
saved_and_read <- function(names, title, others, reader) {
  place <- if (reader == "row_names") 0 else pick(c(0, 0, 1, length(others)))
  table <- list2DF(append(as.list(others), setNames(list(names), title), place))
  file <- withr::local_tempfile(fileext = ".csv")
  write.csv(table[sample(nrow(table)), ], file, row.names = FALSE, quote = pick(c(TRUE, FALSE)))
  readers[[reader]](file)
}

saved_table <- function(x, ids, title, reader, is_annotated) {
  if (pick(c(TRUE, FALSE))) {
    notes <- if (is_annotated) list(note = sample(c("ok", "redo"), nrow(x), TRUE))
    return(saved_and_read(ids, title, c(as.data.frame(x), notes), reader))
  }
  notes <- if (is_annotated) list(symbol = toupper(colnames(x)), kDa = runif(ncol(x), 5e3, 9e3))
  by_sample <- setNames(as.data.frame(t(x)), ids)[sample(nrow(x))]
  saved_and_read(colnames(x), "gene", c(notes, by_sample), reader)
}

is_clean_fit <- function(fit, x, y) {
  means <- coef(fit)[match(colnames(x), tolower(fit$feature_names)), ]
  is_same <- isTRUE(all.equal(unname(means), unname(coef(geomclass(x, y, prepare = "none")))))
  is_same && fit$p == ncol(x) && sum(fit$sizes) == nrow(x)
}

outcome_of <- function(seed) {
  set.seed(seed)
  n <- pick(c(12, 24, 40))
  study <- sparse_signal(c(n, n) / 2, pick(c(30, 40, 90)))
  x <- pick(list(round(study$x, 3), round(exp(study$x + 4))))
  ids <- pick(id_styles)(n)
  reader <- pick(names(readers))
  title <- pick(c("id", "Sample", "code"))
  is_annotated <- runif(1) < 0.3
  table <- saved_table(x, ids, title, reader, is_annotated)
  if (reader == "path" || runif(1) < 0.4) {
    return(outcome_with_sheet(table, ids, title, reader, x, study$y, is_annotated))
  }
  sheet <- saved_and_read(ids, title, list(class = study$y), pick(c(reader, "read.csv")))
  if (NCOL(sheet) == 2 && runif(1) < 0.3) sheet <- setNames(sheet$class, sheet[[title]])
  fit <- tryCatch(unguarded(suppressMessages(geomclass(table, sheet))), hdlss_error = identity)
  if (!inherits(fit, "hdlss_error")) {
    return(if (is_clean_fit(fit, x, study$y)) "clean" else "another fit")
  }
  refusal_kind(ids, title, reader, x, is_annotated)
}

# A column of notes is no feature, and fread() takes a header of numbers for data. Numbers alone may
# not tell IDs from the features of a square table, or from row numbers.
refusal_kind <- function(ids, title, reader, x, is_annotated) {
  may_be_rows <- reader == "row_names" & any(title == "code", setequal(ids, seq_along(ids)))
  is_due <- any(is_annotated, reader == "fread", nrow(x) == ncol(x), may_be_rows)
  if (is_due) "refused" else "refused needlessly"
}

# Under each argument that takes a column, the samples must get their own values.
outcome_with_sheet <- function(table, ids, title, reader, x, y, is_annotated) {
  key <- rep_len(c("u", "v", "w"), length(y))
  patient <- paste0("P", (seq_along(y) - 1) %/% 2)
  columns <- list(class = y, key = key, patient = patient, age = sample(20:90, length(y)))
  sheet <- saved_and_read(ids, title, columns, pick(c(reader, "path")))
  design <- list(groups = "patient", batches = "key", cohorts = "key", folds = "key")[pick(1:4)]
  study <- tryCatch(
    unguarded(suppressMessages(read_labelled(table, "class", sheet, design = design))),
    hdlss_error = identity
  )
  if (inherits(study, "hdlss_error")) {
    return(refusal_kind(ids, title, reader, x, is_annotated))
  }
  values <- as_sample_rows(study)
  values <- values[, match(colnames(x), tolower(colnames(values))), drop = FALSE]
  rows <- match(apply(values, 1, toString), apply(x, 1, toString))
  is_clean <- study$p == ncol(x) && setequal(rows, seq_along(y)) &&
    identical(study$classes[study$labels], as.character(y[rows])) &&
    identical(names_in_design(study$design, names(design)), columns[[design[[1]]]][rows])
  if (is_clean) "clean" else "another fit"
}

test_that("a saved study gives the clean fit or a refusal", {
  for (package in c("readr", "data.table", "readxl", "openxlsx")) skip_if_not_installed(package)
  seeds <- seq_len(as.integer(Sys.getenv("HDLSS_FUZZ_CASES", "200")))
  outcomes <- vapply(seeds, outcome_of, "")
  expect_identical(seeds[!outcomes %in% c("clean", "refused")], integer())
})
