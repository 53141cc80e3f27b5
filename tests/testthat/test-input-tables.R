# Tables as people save and read them.

set.seed(1)
named <- function(study, prefix) {
  rownames(study$x) <- paste0(prefix, "-", sample(length(study$y)))
  study$x <- round(study$x, 4)
  study
}
train <- named(sparse_signal(c(12, 12), 60, shift = 1.5), "S")
cohort <- named(sparse_signal(c(8, 8), 60, shift = 1.5), "T")
x <- train$x
y <- train$y
labels <- setNames(y, rownames(x))[24:1]
fit <- hdlss(x, y, repeats = 1)
expected <- unname(predict(fit, cohort$x, "score"))

by_gene <- function(x, ...) {
  data.frame(gene = colnames(x), ..., t(x), check.names = FALSE, row.names = NULL)
}
by_sample <- function(x, ...) data.frame(id = rownames(x), ..., x, row.names = NULL)
scores_of <- function(x, y, newdata = cohort$x) {
  suppressMessages(unname(predict(hdlss(x, y, repeats = 1), newdata, "score")))
}

test_that("each usual reader gives the fit of the matrix, with genes or samples in rows", {
  for (package in c("readr", "readxl", "data.table", "openxlsx")) skip_if_not_installed(package)
  file <- withr::local_tempfile(fileext = ".xlsx")
  text <- withr::local_tempfile()
  via <- function(sep, read) {
    function(table) {
      write.table(table, text, sep = sep, row.names = FALSE)
      suppressMessages(read(text))
    }
  }
  ways <- list(
    via(",", read.csv), via("\t", read.delim), via(",", readr::read_csv),
    via("\t", readr::read_tsv), via(",", data.table::fread), function(table) {
      openxlsx::write.xlsx(table, file, overwrite = TRUE)
      readxl::read_excel(file)
    }
  )
  shuffled <- cohort$x[, sample(60)]
  for (way in ways) {
    for (layout in list(by_gene, by_sample)) {
      clinic <- way(data.frame(sample = names(labels), class = labels))
      expect_equal(scores_of(way(layout(x)), y, way(layout(shuffled))), expected)
      expect_equal(scores_of(way(layout(x)), clinic), expected)
    }
  }
  numbered <- data.frame(id = rownames(x), `colnames<-`(x, 101:160), check.names = FALSE)
  expect_refusal(hdlss(via(",", data.table::fread)(numbered), labels), "the path of the file")
})

test_that("a column of names names the samples, and says so", {
  expect_message(own <- hdlss(by_sample(x), labels, repeats = 1), "\"id\" as the samples' names")
  expect_same_fit(own, fit)
  table <- by_sample(x, class = y)
  expect_identical(suppressMessages(hdlss(class ~ ., table, repeats = 1)), fit)
  found <- suppressMessages(augment(fit, new_data = by_sample(cohort$x)))
  expect_identical(found, augment(fit, cohort$x))
  unnamed <- hdlss(unname(x), y, repeats = 1)
  expect_equal(unname(suppressMessages(predict(unnamed, by_sample(cohort$x), "score"))), expected)
  expect_refusal(predict(unnamed, by_gene(cohort$x)), "have no names[.]\nRefit")
  expect_silent(predict(hdlss(Species ~ ., iris), iris[c(1, 51, 101), 5:1]))
})

test_that("genes in rows are not copied, and serve every function", {
  expect_message(own <- hdlss(by_gene(x), y, repeats = 1), "in rows: taking 24 columns as samples")
  expect_identical(own, fit)
  suppressMessages({
    expect_identical(hdlss(t(x), y, repeats = 1), fit)
    expect_equal(scores_of(Matrix::Matrix(t(x), sparse = TRUE), y, t(cohort$x)), expected)
    expect_identical(read_labelled(by_gene(x), y)$storage, "columns")
    for (analyse in wide_analyses[c("geometric", "hyf", "nacc", "comparison")]) {
      expect_equal(analyse(by_gene(x), y), analyse(x, y))
    }
    own_rule <- function(table) cv_correct(table, y, function(x, y) nacc(x, y), folds = 3)$error
    expect_identical(own_rule(by_gene(x)), own_rule(x))
    expect_identical(evaluate(fit, by_gene(cohort$x), cohort$y), evaluate(fit, cohort$x, cohort$y))
    expect_identical(adapt_classifier(fit, by_gene(cohort$x)), adapt_classifier(fit, cohort$x))
    imputing <- hdlss(x, y, prepare = "impute", repeats = 1)
    lacking <- function(table) unguarded(predict(imputing, table, "score"))
    expect_identical(lacking(by_gene(cohort$x[, -1])), lacking(cohort$x[, -1]))
  })
})

test_that("annotation and numeric IDs are no samples", {
  entrez <- sample(1e5, 60)
  annotated <- function(x) {
    table <- by_gene(x, number = entrez, about = rep(c("kinase", "other"), 30), Length = 5:64 %/% 2)
    rbind(cbind(X = 1:60, table, X.1 = NA), NA)
  }
  expect_message(hdlss(annotated(x), y), "Leaving out \"X\", \"number\", \"about\", \"Length\"")
  expect_equal(scores_of(annotated(x), y, annotated(cohort$x)), expected)
  expect_equal(scores_of(transform(by_gene(x), gene = paste0(" ", gene, " ")), y), expected)
  numbered <- function(x) replace(by_gene(x), "gene", entrez)
  expect_equal(scores_of(numbered(x), y, numbered(cohort$x)[60:1, ]), expected)
  expect_refusal(hdlss(numbered(x), y[-1]), "23 labels.*\n.*24 columns look like samples")
})

test_that("repeated symbols are used in place, and never paired by their order", {
  repeated <- function(x) transform(by_gene(x), gene = replace(gene, 2, "g1"))
  expect_message(own <- hdlss(repeated(x), y, repeats = 1), "1 name is repeated")
  expect_equal(unname(suppressMessages(predict(own, repeated(cohort$x), "score"))), expected)
  suppressMessages(expect_refusal(predict(own, repeated(cohort$x)[60:1, ]), "Duplicated.*\"g1\""))
})

test_that("a square table is turned only by the labels' names", {
  square <- x[, 1:24]
  expect_refusal(hdlss(by_gene(square), y), "as many rows as columns.*\nName the labels")
  right <- hdlss(square, y, repeats = 1)
  for (table in list(by_gene(square), by_sample(square), t(square))) {
    expect_same_fit(suppressMessages(hdlss(table, labels, repeats = 1)), right)
  }
})

test_that("a long table is refused, with the line that widens it", {
  x <- data.frame(
    protein = rep(colnames(train$x), each = 24), plate = rownames(train$x), class = y,
    npx = c(train$x), lod = 0.5
  )
  expect_refusal(hdlss(x, "class"), "long table, with a row for each \"plate\" and \"protein\"")
  expect_refusal(hdlss(class ~ ., x), "long table")
  newdata <- x
  eval(advised_line(hdlss(x, "class")))
  eval(advised_line(predict(fit, newdata)))
  expect_identical(as.matrix(x[rownames(train$x), colnames(train$x)]), train$x)
  expect_identical(x[rownames(train$x), "class"], as.character(y))
  expect_identical(as.matrix(newdata[rownames(train$x), colnames(train$x)]), train$x)
})

test_that("rows above the data are refused, with the line that takes them off", {
  skip_if_not_installed("readr")
  file <- withr::local_tempfile()
  write.csv(by_gene(train$x), file, row.names = FALSE)
  lines <- readLines(file)
  title <- paste0("Table S1", strrep(",", 24))
  units <- paste0(strrep(",log2", 24))
  files <- list(
    title = c(title, lines), title = c(title, "", strrep(",", 24), lines),
    units = append(lines, units, 1)
  )
  for (at in seq_along(files)) {
    writeLines(files[[at]], file)
    for (x in list(read.csv(file), suppressMessages(readr::read_csv(file)))) {
      expect_refusal(hdlss(x, y), names(files)[[at]])
      if (names(files)[[at]] == "title") x <- file else eval(advised_line(hdlss(x, y)))
      expect_equal(scores_of(x, y), expected)
    }
  }
})

test_that("covariates are matched by their column of names, or by group", {
  age <- 50 + 5 * rowSums(x[, 1:5])
  right <- check_covariates(fit, data.frame(age))
  clinic <- data.frame(age, id = rownames(x), row.names = NULL)[24:1, ]
  expect_message(found <- check_covariates(fit, clinic), "by the column \"id\"")
  expect_identical(found, right)
  suppressMessages(expect_guard(check_covariates(hdlss(unname(x), y), clinic), "names", "position"))
  patient <- paste0("P", rep(1:12, each = 2))
  grouped <- hdlss(x, y, patient, repeats = 1)
  patients <- data.frame(patient = paste0("P", 12:1), age = 12:1 %% 5)
  expect_identical(
    suppressMessages(check_covariates(grouped, patients)),
    check_covariates(grouped, data.frame(age = rep(1:12 %% 5, each = 2)))
  )
})

test_that("a classifier of one experiment reads no other unasked", {
  skip_if_not_installed("MultiAssayExperiment")
  both <- function(...) {
    MultiAssayExperiment::MultiAssayExperiment(list(...), data.frame(y, row.names = rownames(x)))
  }
  own <- hdlss(both(rna = t(x), protein = -t(x)), "y", assay = "rna", repeats = 1)
  expect_refusal(predict(own, both(protein = -t(x))), "experiment \"rna\".*has \"protein\"")
  expect_identical(predict(own, both(other = t(x)), assay = "other"), predict(fit, x))

  skip_if_not_installed("SeuratObject")
  cells <- function(assay) {
    counts <- Matrix::Matrix(t(round(exp(x))), sparse = TRUE)
    SeuratObject::CreateSeuratObject(counts, assay = assay)
  }
  own <- suppressMessages(geomclass(cells("RNA"), y))
  expect_refusal(predict(own, cells("ADT")), "experiment \"RNA\"")
  for (assay in list("RNAA", c("RNA", "count"), c("RNAA", "counts"))) {
    expect_refusal(geomclass(cells("RNA"), y, assay = assay), "no assay or layer.*\n.*\"RNA\"")
  }
  layers <- list(counts = t(x), data = t(x)[, 1:9])
  expect_refusal(layer_view(layers, "data", "x", NULL, "RNA", 24), "only 9 of the 24 cells")
})
