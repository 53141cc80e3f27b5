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
  expect_equal(run_python(file, `colnames<-`(new, toupper(colnames(new))))$table, expected)
  tabs <- function(x, file) write.table(x, file, sep = "\t", col.names = NA, eol = "\r\n")
  expect_equal(run_python(file, new, tabs)$table, expected)
  refusal <- function(pattern, ...) {
    expect_match(run_python(file, ...)$said, paste0("^Error.*", pattern))
  }
  refusal("not a number", new, write.csv2)
  refusal("differ in length", new, function(x, file) write.table(x, file, sep = ","))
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
})

test_that("the file checks itself, holds no patient, and stays readable", {
  skip_if_not(has_python())
  file <- written(panel)
  content <- jsonlite::read_json(file, simplifyVector = TRUE)
  expect_identical(content$features$centre, tidy(panel)$centre)
  expect_identical(content$stated$error, unname(panel$error))
  expect_false(any(unlist(content$examples$values) %in% study$x))
  text <- readLines(file)
  writeLines(sub("(\"intercepts\": \\[-?)", "\\11", text), file)
  expect_match(run_python(file, new)$said, "fails its own examples")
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
  expect_refusal(written(fit_to(counts, prepare = c("downsample", "log_cpm"))), "is random")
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

test_that("a workbook's names stay text", {
  skip_if_not_installed("openxlsx")
  colnames(study$x)[[1]] <- "=1+1"
  file <- written(
    select_panel(study$x, ifelse(study$y == "a", "=2+2", "b"), 3, include = "=1+1"), ".xlsx"
  )
  expect_true("=1+1" %in% openxlsx::read.xlsx(file, "Patient", cols = 1)$Feature)
  expect_match(
    toString(openxlsx::read.xlsx(file, "About")$About), "not a diagnosis.*lacks typicality"
  )
  parts <- utils::unzip(file, exdir = withr::local_tempdir())
  cells <- unlist(
    lapply(grep("worksheets/sheet.*xml$", parts, value = TRUE), readLines, warn = FALSE)
  )
  expect_no_match(cells, "<f>=?(1\\+1|2\\+2)")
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
  expect_match(run_python(file, renamed(new, c("CD4..1", "CD4.")))$said, "could be several")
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
  expect_match(run_python(file, t(new), titled)$said, "Remove any title")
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
  expect_equal(
    run_python(written(fit), turned)$table$prob_b, unname(predict(fit, t(turned), "prob")[, 2])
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
