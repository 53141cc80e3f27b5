set.seed(1)
study <- sparse_signal(c(20, 20), 60, 10, 1.5)
study$x <- study$x + 8
new <- `rownames<-`(study$x[c(1:3, 38:40), ] + rnorm(360), paste0("s", 1:6))
panel <- select_panel(study$x, study$y, 4)
written <- function(fit, extension = ".json") write_classifier(fit, tempfile(fileext = extension))

test_that("Python matches features by name, in either orientation and any usual file", {
  skip_if_not(has_python())
  file <- written(panel)
  expected <- run_python(file, new)$table
  expect_identical(expected$sample, rownames(new))
  expect_equal(expected$prob_b, unname(predict(panel, new, "prob")[, "b"]), tolerance = 1e-12)
  expect_equal(run_python(file, new[, 60:1])$table, expected)
  expect_equal(run_python(file, t(new))$table, expected)
  tabs <- function(x, file) write.table(x, file, sep = "\t", col.names = NA, eol = "\r\n")
  expect_equal(run_python(file, new, tabs)$table, expected)
  refusal <- function(pattern, ...) {
    expect_match(run_python(file, ...)$said, paste0("^Error.*", pattern))
  }
  commas <- `rownames<-`(new, paste0("Doe, J, ", 1:6))
  unquoted <- function(x, file) write.table(x, file, sep = "\t", col.names = NA, quote = FALSE)
  for (table in list(commas, t(commas))) {
    expect_equal(run_python(file, table, unquoted)$table[-1], expected[-1])
  }
  refusal("lacks 4 of", `colnames<-`(new, toupper(colnames(new))))
  refusal("sum up the samples", rbind(new, Total = colSums(new)))
  refusal("not a number", new, write.csv2)
  for (quote in c(TRUE, FALSE)) {
    short <- function(x, file) write.table(x, file, sep = "\t", quote = quote)
    expect_equal(run_python(file, t(new), short)$table, expected)
  }
  expect_equal(run_python(file, new[1, ])$table$prob_b, expected$prob_b[[1]])
  refusal(
    "differ in length", new, function(x, file) write(c(capture.output(write.csv(x)), "a,1"), file)
  )
  refusal("lacks 1 of", new[, -panel$features[[1]]])
  refusal("more than once", new[, c(1:60, panel$features[[1]])])
})

test_that("Python fills in, refuses and marks what predict() does", {
  skip_if_not(has_python())
  filling <- hdlss(2^study$x, study$y, prepare = c("log", "impute_low"))
  expect_python_predicts(filling, replace(2^new, c(2, 9), NA)[, -(58:60)])
  expect_match(run_python(written(filling), 2^new[, 1:20])$said, "Over half")
  expect_match(run_python(written(filling), -new)$said, "negative")
  counts <- data.frame(round(2^study$x), class = study$y)
  some <- suppressMessages(hdlss(class ~ g1 + g2 + g3, counts, prepare = "log_cpm"))
  expect_python_predicts(some, round(2^new))
  wild <- replace(new, cbind(2, panel$features[[1]]), 256)
  name <- colnames(new)[[panel$features[[1]]]]
  expect_identical(run_python(written(panel), wild)$table$wild, c("", name, rep("", 4)))
  gap <- run_python(written(panel), replace(new, col(new) == panel$features[[1]], NA))
  expect_match(gap$table$reason, paste0("a missing value in \"", name))
})

test_that("Python withholds the classes that predict() does", {
  skip_if_not(has_python())
  set.seed(1)
  blend <- hdlss(study$x, study$y)
  fits <- list(
    panel, cap_error(panel, 0.1, "b"), blend, select_panel(study$x, study$y, 1),
    select_panel(study$x, study$y, 4, prepare = "impute"),
    select_panel(study$x, study$y, 4, prepare = "impute_low")
  )
  for (fit in fits) {
    x <- study$x[rep(1:40, 2), ] + rnorm(4800, sd = 0.5)
    leading <- head(fit$features, 12)
    x[1:2, ] <- c(NA, 2^x[2, ])[c(rbind(1, 2:61))]
    x[3:12, leading[[1]]] <- 40
    x[13:16, leading[-1]] <- NA
    x[17, leading[[1]]] <- NA
    x[18:22, ] <- x[18:22, ] * c(0, 0.01, 0.2, 0.6, 1.5)
    x[23, ] <- 8
    expect_python_predicts(fit, x)
    expect_gt(sum(is.na(suppressMessages(suppressWarnings(predict(fit, x))))), 2)
  }
})

test_that("Python takes no row numbers for features or patients, and asks where it cannot tell", {
  skip_if_not(has_python())
  ids <- c(1:60 * 2)[c(60:1)]
  fit <- select_panel(`colnames<-`(study$x[, 60:1], ids), study$y, 3, repeats = 1)
  file <- written(fit)
  table <- data.frame(entrez_id = ids, t(new[, 60:1]), row.names = NULL)
  expected <- unname(predict(fit, table, "prob")[, "b"])
  expect_equal(run_python(file, table)$table$prob_b, expected)
  twice <- cbind(table, other_id = rev(ids))
  expect_match(run_python(file, twice)$said, "2 \\(\"entrez_id\"\\) and 9.*--features")
  found <- run_python(file, twice[c(8, 1:7)], options = c("--features", "entrez_id"))$table
  expect_equal(found$prob_b[found$sample %in% rownames(new)], expected)

  named <- function(..., options = NULL) {
    found <- run_python(
      written(panel), data.frame(..., new[1:2, ], row.names = NULL), options = options
    )
    if (found$status == 0) found$table$sample else found$said
  }
  expect_identical(named(sample_id = 2:1), c("2", "1"))
  expect_identical(named(barcode = c("=1+1", "-2"), site = "Oslo"), c("'=1+1", "-2"))
  expect_match(named(sample = 2:1, patient = 8:9), "could name the samples.*--samples 3")
  expect_identical(named(sample = 2:1, patient = 8:9, options = c("--samples", "3")), c("8", "9"))
})

test_that("Python can be imported, to classify a dictionary", {
  skip_if_not(has_python())
  values <- jsonlite::toJSON(as.list(new[6, ]), auto_unbox = TRUE, digits = NA)
  code <- paste(
    "import sys, json; sys.path.insert(0, sys.argv[1]); from classify import Classifier",
    "answer = Classifier.load(sys.argv[2]).classify(json.loads(sys.argv[3]))",
    "print(answer.predicted); print(answer.probabilities['b'])", sep = "\n"
  )
  folder <- system.file("python", package = "hdlss")
  said <- system2("python3", shQuote(c("-B", "-c", code, folder, written(panel), values)), TRUE)
  expect_identical(said[[1]], as.character(predict(panel, new[6, ])))
  expect_equal(as.double(said[[2]]), predict(panel, new[6, ], "prob")[[1, "b"]])
})

test_that("a write that is cut short leaves each kind of old file as it was", {
  skip_on_os(c("windows", "mac"))
  for (package in c("jsonlite", "zip")) skip_if_not_installed(package)
  folder <- withr::local_tempdir()
  saveRDS(select_panel(study$x, study$y, 12, repeats = 1), saved <- withr::local_tempfile())
  files <- file.path(folder, c("a.json", "a.xlsx", "a.html"))
  for (file in files) writeLines("old", file)
  code <- paste(
    "a <- commandArgs(TRUE); fit <- readRDS(a[[1]]); library(hdlss); for (i in 2:4) tryCatch(",
    "(if (i < 4) write_classifier else write_report)(fit, file = a[[i]]),",
    "hdlss_error = function(error) cat('refused\\n'))"
  )
  limited <- "trap '' XFSZ; ulimit -f 3; exec \"$@\""
  arguments <- c("-c", limited, "-", file.path(R.home("bin"), "Rscript"), "-e", code, saved, files)
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":")))
  said <- system2("bash", shQuote(arguments), TRUE, FALSE, env = libraries)
  expect_identical(said, rep("refused", 3))
  expect_identical(unlist(lapply(files, readLines)), rep("old", 3))
  expect_setequal(list.files(folder, all.files = TRUE, no.. = TRUE), basename(files))

  dir.create(file.path(folder, "b.xlsx"))
  expect_refusal(write_classifier(panel, file.path(folder, "b.xlsx")), "is not a file")
  Sys.chmod(files[[1]], "600")
  file.symlink(files[[1]], link <- file.path(folder, "link.json"))
  write_classifier(panel, link)
  expect_identical(c(Sys.readlink(link), format(file.mode(files[[1]]))), c(files[[1]], "600"))
  expect_gt(file.size(files[[1]]), 1000)
})

test_that("the file checks itself, holds no patient, and stays readable", {
  skip_if_not(has_python())
  file <- written(panel)
  content <- jsonlite::read_json(file, simplifyVector = TRUE)
  expect_identical(content$features$centre, tidy(panel)$centre)
  expect_identical(content$stated$error, unname(panel$error))
  expect_false(any(unlist(content$examples$values) %in% study$x))
  text <- readLines(file)
  damages <- list(
    c("(\"intercepts\": \\[-?)", "\\11"), c("(\"classes\": ).*", "\\1[\"b\", \"a\"],"),
    c("(\"temperature\": )", "\\1-"), c("(\"temperature\": ).*", "\\10,"),
    c("(\"temperature\": ).*", "\\12,")
  )
  for (damage in damages) {
    writeLines(sub(damage[[1]], damage[[2]], text), file)
    expect_match(run_python(file, new)$said, "fails its own examples")
  }
  writeLines(sub("\"version\": 1", "\"version\": 2", text), file)
  expect_match(run_python(file, new)$said, "later release")
  first <- test_path("fixtures", "export-1.json")
  values <- with(
    jsonlite::read_json(first, TRUE), `colnames<-`(do.call(rbind, examples$values), inputs)
  )
  expect_identical(run_python(first, values)$status, 0L)
})

test_that("what cannot travel is refused, with what would", {
  skip_if_not_installed("jsonlite")
  counts <- round(2^study$x)
  fit_to <- function(x, ...) suppressMessages(select_panel(x, study$y, 2, ..., repeats = 1))
  thinned <- fit_to(counts, prepare = c("downsample", "log_cpm"))
  expect_refusal(written(thinned), "is random.*\n.*prepare = \"log_counts\"")
  expect_true(file.exists(written(adapt_classifier(thinned, counts, prepare = "log_counts"))))
  batched <- fit_to(study$x, batches = rep(1:2, 20))
  expect_refusal(written(batched), "adapt_classifier")
  expect_true(file.exists(written(adapt_classifier(batched, study$x))))
  expect_refusal(written(fit_to(unname(study$x))), "name of its own")
  expect_refusal(written(fit_to(counts, prepare = "log_cpm"), ".xlsx"), "Write a .json")
  expect_refusal(written(hdlss(study$x, study$y), ".xlsx"), "is for a panel")
  expect_refusal(written(geomclass(study$x, study$y)), "saveRDS")
  expect_refusal(written(panel, ".csv"), "ends in")
  expect_refusal(write_classifier(panel, file.path(tempfile(), "a.json")), "cannot be written")
})

test_that("a workbook's names stay text, and its fixed text shows without being calculated", {
  for (package in c("zip", "readxl")) skip_if_not_installed(package)
  names <- c("=1+1", "a\001b _x0041_ <&'\">")
  colnames(study$x)[1:2] <- names
  fit <- select_panel(study$x, ifelse(study$y == "a", "=2+2", "b"), 3, include = names)
  file <- withr::with_options(list(OutDec = ",", scipen = -5), written(fit, ".xlsx"))
  patient <- readxl::read_xlsx(file, "Patient", .name_repair = "minimal")
  expect_true(all(names %in% patient$Feature))
  expect_match(patient$Answer[[3]], "For research only")
  expect_equal(readxl::read_xlsx(file, "Rule")$centre, tidy(fit)$centre, tolerance = 1e-15)
  expect_match(
    toString(readxl::read_xlsx(file, "About")$About), "not a diagnosis.*lacks typicality"
  )
  parts <- utils::unzip(file, exdir = withr::local_tempdir())
  cells <- unlist(lapply(grep("worksheets/sheet.*xml$", parts, value = TRUE), readLines))
  expect_no_match(cells, "<f>=?(1\\+1|2\\+2)|Patient!\\$?B|[\001-\010]")
  expect_refusal(write_classifier(panel, file.path(tempfile(), "a.xlsx")), "cannot be written")
})

test_that("Python takes no feature for its lookalike, and no annotation for a patient", {
  skip_if_not(has_python())
  first <- panel$features[[1]]
  other <- setdiff(1:60, panel$features)[[1]]
  renamed <- function(x, names) `colnames<-`(x, replace(colnames(x), c(first, other), names))
  for (twins in list(c("Age", "AGE"), c("CD4+", "CD4-"), c("0101", "101"))) {
    file <- written(select_panel(renamed(study$x, twins), study$y, 4, repeats = 1))
    expect_match(run_python(file, renamed(new, twins)[, -first])$said, "lacks 1 of")
  }
  file <- written(select_panel(renamed(study$x, c("CD4+", "CD4-")), study$y, 4, repeats = 1))
  expect_match(run_python(file, renamed(new, c("CD4..1", "CD4.")))$said, "lacks 1 of")
  fit <- select_panel(renamed(study$x, c("HLA-A", "z")), study$y, 4, repeats = 1)
  expect_python_predicts(fit, renamed(new, c("HLA.A", "z")))
  for (spellings in list(c("0101", "101"), c("100000", "1e+05"))) {
    fit <- select_panel(renamed(study$x, c(spellings[[1]], "z")), study$y, 4, repeats = 1)
    expect_python_predicts(fit, renamed(new, c(spellings[[2]], "z")))
  }
  file <- written(panel)
  expected <- run_python(file, new)$table
  bare <- function(x, file) {
    lines <- capture.output(write.csv(x, row.names = FALSE, quote = FALSE))
    writeLines(c("# a comment", paste0(gsub(",", ", ", lines), ",,")), file)
  }
  counted <- data.frame(Geneid = colnames(new), Chr = "chr1", Length = 1:60, t(new))
  expect_equal(run_python(file, counted, bare)$table, expected)
  expect_equal(run_python(file, counted[c(2:9, 1)], bare)$table, expected)
  titled <- function(x, file) writeLines(c("Values,,,,,,", capture.output(write.csv(x))), file)
  expect_match(run_python(file, t(new), titled)$said, "emove any title")
  beside <- data.frame(site = "Oslo", new, id = rownames(new))
  expect_equal(run_python(file, beside, bare)$table, expected)
})

test_that("numbered samples do not pass for numbered features", {
  skip_if_not(has_python())
  fit <- select_panel(`colnames<-`(study$x, 1:60), study$y, 2, include = 1:2, repeats = 1)
  turned <- t(`dimnames<-`(new, list(1:6, 1:60)))
  expect_refusal(predict(fit, turned), "Both the rows")
  expect_match(run_python(written(fit), turned)$said, "Both the rows")
  colnames(turned) <- paste0("s", 1:6)
  expect_match(run_python(written(fit), turned)$said, "row numbers.*--features 1")
  expect_equal(
    run_python(written(fit), turned, options = c("--features", "1"))$table$prob_b,
    unname(predict(fit, t(turned), "prob")[, 2])
  )
  expect_match(toString(jsonlite::read_json(written(fit))$about), "had to include")
})

test_that("rounding does not decide the sample on which a cap's cut-off lies", {
  skip_if_not(has_python())
  for (seed in 1:4) {
    set.seed(seed)
    cohort <- study$x + rnorm(2400, 1)
    fit <- cap_error(suppressMessages(adapt_classifier(panel, cohort, study$y)), 0.1, "a")
    expect_python_predicts(fit, cohort)
    expect_identical(predict(fit, signif(cohort, 15)), predict(fit, cohort))
  }
})
