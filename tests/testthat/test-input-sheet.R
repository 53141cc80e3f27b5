# A table and its sample sheet: joined once, by name, from objects or from files.

set.seed(1)
noise <- function(n, p) matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("g", seq_len(p))))
marked <- function(v, p, k = 20) noise(length(v), p) + outer(v, rep(1:0, c(k, p - k)))
called <- function(x, stem = "S") `rownames<-`(x, paste0(stem, seq_len(nrow(x))))
quietly <- suppressMessages
stated <- function(...) mean(quietly(hdlss(..., repeats = 1))$error)
saved <- function(table, ..., write = write.csv, ending = ".csv", frame = parent.frame()) {
  file <- withr::local_tempfile(fileext = ending, .local_envir = frame)
  write(table, file, ...)
  file
}
y <- gl(2, 30)
x <- called(marked(y == 2, 200))
sheet <- data.frame(
  sample = rownames(x), class = y, litter = rep(1:20, each = 3), site = c("a", "b", "c"),
  age = round(50 + 5 * x[, 1], 1), row.names = NULL
)
mixed <- rbind(sheet, data.frame(sample = "S99", class = 1, litter = 99, site = "d", age = 1))
mixed <- mixed[sample(61), ]
fit <- hdlss(x, y, repeats = 1)
new <- called(marked(y == 2, 200), "N")
new_sheet <- transform(sheet, sample = rownames(new), age = new[, 1] + new[, 2])
new_mixed <- new_sheet[sample(60), ]

test_that("a bare vector beside reordered labels is refused, and `data` gives the right error", {
  patient <- rep(1:20, each = 3)
  x <- called(noise(60, 500) + 0.8 * noise(20, 500)[patient, ])
  sheet <- data.frame(sample = rownames(x), class = patient %% 2, patient)[sample(60), ]
  right <- stated(x, patient %% 2, groups = patient)
  expect_gt(right, 0.3)
  expect_identical(stated(x, "class", groups = "patient", data = sheet), right)
  for (part in c("groups", "batches", "cohorts")) {
    bare <- setNames(list(sheet$patient), part)
    expect_refusal(do.call(stated, c(list(x, sheet[1:2]), bare)), "either order")
    expect_refusal(do.call(stated, c(list(x, "class", data = sheet), bare)), "either order")
  }
  expect_refusal(stated(x, sheet$class, data = sheet), "`y` has no names")
  for (folds in list(sheet$patient %% 5, split(1:60, sheet$patient %% 5))) {
    expect_refusal(quietly(cv_correct(x, sheet[1:2], folds = folds)), "either order")
  }
  in_order <- sheet[match(rownames(x), sheet$sample), ]
  expect_identical(stated(x, "class", groups = patient, data = in_order), right)
})

test_that("later calls find their values in the sheet, and refuse a bare vector", {
  joined <- hdlss(x, "class", data = mixed, repeats = 1)
  expect_identical(joined$error, fit$error)
  expect_identical(
    check_covariates(joined, c("age", "site"), data = mixed)$covariates,
    check_covariates(fit, sheet[c("age", "site")])$covariates
  )
  expect_refusal(check_covariates(joined, mixed$age[1:60]), "either order")
  right <- evaluate(fit, new, y, groups = sheet$litter, against = new_sheet["age"])
  found <- evaluate(fit, new, "class", groups = "litter", against = "age", data = new_mixed)
  expect_identical(found[c("metrics", "against")], right[c("metrics", "against")])
  for (bare in list(new_mixed$age, data.frame(age = new_mixed$age), list(age = new_mixed$age))) {
    expect_refusal(evaluate(fit, new, "class", against = bare, data = new_mixed), "either order")
  }
  expect_identical(
    predict(adapt_classifier(fit, new, "class", data = new_mixed), new, "score"),
    predict(adapt_classifier(fit, new, y), new, "score")
  )
  withr::local_pdf(NULL)
  expect_identical(unname(plot(fit, new, "class", data = new_mixed)$label), y)
  batched <- hdlss(x, "class", batches = "site", data = mixed, repeats = 1)
  expect_identical(
    quietly(augment(batched, new, batches = "site", data = new_mixed)),
    quietly(augment(batched, new, batches = sheet$site))
  )
})

test_that("a list of cohorts takes one sheet, or one for each", {
  right <- hdlss(list(a = x, b = new), list(y, y))$by_cohort
  for (data in list(rbind(mixed, new_mixed), list(b = new_mixed, a = mixed))) {
    expect_identical(hdlss(list(a = x, b = new), "class", data = data)$by_cohort, right)
  }
  short <- list(a = x, b = new[, -(1:19)])
  expect_refusal(quietly(select_panel(short, list(y, y), 3, include = 78)), "features' names")
  blocks <- list(rna = x, protein = `colnames<-`(x, paste0("p", 1:200)))
  expect_refusal(hdlss(blocks, "class", data = sheet), "several assays of the same samples")
})

test_that("a sheet of patients makes groups of their samples", {
  patients <- data.frame(patient = paste0("P", 20:1), class = rep(2:1, each = 10))
  table <- data.frame(sample = rownames(x), patient = paste0("P", sheet$litter), x)
  found <- quietly(hdlss(table, "class", data = patients, repeats = 1))
  expect_identical(found$error, hdlss(x, y, sheet$litter, repeats = 1)$error)
  expect_identical(augment(found)$sample, rownames(x))
})

test_that("a sheet that does not name the samples, or names one twice, is refused", {
  expect_refusal(hdlss(x, "class", data = mixed[-1]), "No column of `data`")
  expect_refusal(hdlss(x, "class", data = transform(sheet, sample = 60:1)), "like \"60\"")
  expect_refusal(hdlss(x, "kind", data = sheet), "The columns are \"sample\", \"class\"")
  expect_identical(stated(x, "Class", data = sheet), mean(fit$error))
  expect_identical(stated(x, "class", data = sheet[c(1:60, 7), ]), mean(fit$error))
  twice <- rbind(sheet, transform(sheet[7, ], class = 2))
  expect_refusal(hdlss(x, "class", data = twice), "several values.*\"S7\"")
})

test_that("rival scores go by numeric IDs, and may be haven's or bit64's numbers", {
  table <- data.frame(id = sample(5001:5999, 60), y, new, row.names = NULL)
  auc <- function(against) quietly(evaluate(fit, table, "y", against = against))$against$auc
  score <- setNames(round(100 * table$g1), table$id)
  expect_identical(auc(sample(score)), auc(unname(score)))
  for (package in c("haven", "bit64")) skip_if_not_installed(package)
  expect_identical(auc(bit64::as.integer64(score)), auc(score))
  expect_identical(auc(haven::labelled(unname(score), c(none = 0))), auc(score))
})

test_that("a training sample is known by its values, and a name proves nothing", {
  bare <- unname(x)
  for (trained in list(hdlss(bare, y), geomclass(bare, y), cap_error(hdlss(bare, y), 0.2, "2"))) {
    expect_refusal(evaluate(trained, bare[60:11, ], y[60:11]), "trained on these 50 samples")
  }
  both <- rbind(called(x[c(1:5, 56:60), ], "old"), new)
  labels <- y[c(1:5, 56:60, 1:60)]
  expect_message(found <- evaluate(fit, both, labels), "10 samples that the classifier was trained")
  expect_identical(found$metrics, evaluate(fit, new, y)$metrics)
  expect_output(print(found), "training:\\s10\\ssamples")
  expect_refusal(quietly(evaluate(fit, saved(x[, 200:1]), y)), "trained on these 60")
  panel <- select_panel(x, y, 10)
  expect_refusal(evaluate(panel, x[, panel$features], y), "trained on these 60")
  cohorts <- hdlss(x, y, cohorts = sheet$site)
  expect_identical(known_samples(cohorts, as_view(x[60:1, ], NULL, "x")), 60:1)
  rival <- hdlss(rbind(x, new[21:40, ]), y[c(1:60, 21:40)], repeats = 1)
  expect_identical(quietly(evaluate(fit, new, y, against = rival))$against$n, 40L)
  expect_refusal(evaluate(fit, new, y, against = hdlss(new, y)), "trained on these 60")

  withr::local_pdf(NULL)
  calls <- function(samples) {
    map <- plot(fit, samples, type = "heatmap")
    unname(setNames(map$predicted, map$sample)[rownames(samples)])
  }
  strangers <- called(marked(y == 1, 200))
  expect_identical(calls(strangers), predict(fit, strangers))
  expect_identical(calls(called(x[60:2, ], "other")), augment(fit)$predicted[60:2])
})

test_that("a stranger with the few values of a training sample is not taken for it", {
  genotypes <- function() matrix(rbinom(300, 2, 0.2 + 0.3 * (y == 2)), 60)
  small <- geomclass(genotypes(), y, prepare = "none")
  expect_true(all(abs(small$provenance$digests[[1]]$values) <= 2^16))
  expect_identical(sum(quietly(evaluate(small, genotypes(), y))$n), 60)
})

test_that("a sample is shown under the ID that the user gave it", {
  two <- data.frame(sample_id = c(2, 1), marked(c(0, 2), 200))
  expect_identical(quietly(explain_prediction(fit, two[two$sample_id == 1, ]))$sample, "1")
  by_gene <- data.frame(gene = colnames(x), `colnames<-`(t(x), 101:160))
  numbered <- transform(sheet, sample = 101:160)[60:1, ]
  found <- quietly(hdlss(by_gene, "class", data = numbered, repeats = 1))
  expect_identical(augment(found)$sample, as.character(101:160))
  names(by_gene)[-1] <- paste(rownames(x), "Peak area")
  found <- quietly(hdlss(by_gene, "class", data = mixed, repeats = 1))
  expect_identical(augment(found), augment(fit))
  heights <- setNames(by_gene[-1], paste(rownames(x), "Height"))
  expect_refusal(
    hdlss(cbind(by_gene, heights), "class", data = mixed), "\"S1 Peak area\" and \"S1 Height\""
  )
})

test_that("keys that differ in case or outer spaces are one", {
  site <- rep(c("Lyon", "Lyon ", "Oslo", "oslo", "Porto", "Porto"), 10)[c(t(matrix(1:60, 6)))]
  labels <- gl(2, 1, 60)
  found <- quietly(hdlss(x, labels, cohorts = site))
  expect_identical(found$by_cohort$cohort, c("Lyon", "Oslo", "Porto"))
  spaced <- replace(c("ill", "well")[y], 1, "ill ")
  expect_identical(hdlss(x, spaced, repeats = 1)$sizes, c(ill = 30L, well = 30L))
  expect_refusal(hdlss(x, replace(spaced, 1, "Ill")), "differ only in case")
})

test_that("what cannot be a feature or a sample is left out, in one message", {
  id <- 1000 * as.integer(y) + sample(500, 60)
  alleles <- matrix(rbinom(3e4, 2, 0.3), 60)
  plink <- data.frame(FID = id, IID = id, PAT = 0, MAT = 0, PHENOTYPE = y, alleles)
  expect_identical(stated(plink, "PHENOTYPE"), stated(alleles, y))
  radiomics <- data.frame(X = 1:60, y, version = "v3.1.0", hash = rev(rownames(x)), x, empty = NA)
  said <- capture_messages(found <- hdlss(radiomics, "y", repeats = 1))
  expect_length(grep("cannot be a feature: \"X\", \"version\".* and \"empty\"", said), 1)
  expect_identical(found$error, fit$error)
  pooled <- data.frame(
    sample = c(rownames(x), "pool", "pool"), rbind(x, x[1:2, ]), row.names = NULL
  )
  said <- capture_messages(found <- hdlss(pooled, setNames(y, rownames(x)), repeats = 1))
  expect_match(said, "2 samples without a label: \"pool\" and \"pool\"", all = FALSE)
  expect_identical(found$error, fit$error)

  counts <- round(exp(4 + x / 2))
  totals <- cbind(counts, `__no_feature` = 1e5 * as.integer(y), N_unmapped = 3)
  clean <- hdlss(counts, y, prepare = "log_cpm")
  expect_identical(quietly(hdlss(totals, y, prepare = "log_cpm"))$error, clean$error)
  expect_identical(quietly(predict(clean, totals, "score")), predict(clean, counts, "score"))
  by_gene <- data.frame(gene = colnames(x), note = NA, t(new))
  expect_identical(quietly(predict(fit, by_gene)), predict(fit, new))
})

test_that("ten columns of text get one refusal, whose line mends them", {
  notes <- as.data.frame(matrix(sample(letters[1:3], 600, TRUE), 60))
  table <- data.frame(y, notes, x)
  mended <- list2env(list(x = table))
  eval(advised_line(hdlss(table, "y")), mended)
  expect_identical(stated(mended$x, "y"), mean(fit$error))
})

test_that("a study comes straight from its files, however they were saved", {
  sheet_file <- saved(mixed, row.names = FALSE)
  titled <- function(padding) {
    function(table, file) {
      writeLines(c(paste0("Study 7", strrep(",", padding)), capture.output(write.csv(table))), file)
    }
  }
  files <- list(
    saved(x), saved(t(x)), saved(t(x), write = write.table, quote = FALSE),
    saved(t(x), write = write.table, sep = ";"), saved(t(x), write = titled(0)),
    saved(t(x), write = titled(60))
  )
  if (requireNamespace("R.utils", quietly = TRUE)) {
    compress <- function(table, file) write.csv(table, gzfile(file))
    files <- c(files, saved(t(x), write = compress, ending = ".csv.gz"))
  }
  if (requireNamespace("openxlsx", quietly = TRUE) && requireNamespace("readxl", quietly = TRUE)) {
    files <- c(files, saved(
      data.frame(gene = colnames(x), t(x)), write = openxlsx::write.xlsx, ending = ".xlsx"
    ))
  }
  for (file in files) {
    found <- quietly(hdlss(file, "class", data = sheet_file, repeats = 1))
    expect_equal(augment(found), augment(fit))
    expect_equal(quietly(predict(fit, file, "score")), predict(fit, x, "score"))
  }
  expect_identical(stated(x, "class", data = saved(mixed, write = titled(5))), mean(fit$error))
  expect_identical(stated(y ~ ., data = saved(data.frame(y, x))), mean(fit$error))
})

test_that("only a whole local table is read", {
  for (path in c("https://example.invalid/counts.csv", "echo a,b", "a,b\n1,2", tempdir())) {
    expect_refusal(hdlss(path, y), "no such file")
  }
  lines <- capture.output(write.csv(t(x)))
  cut <- function(at) {
    saved(replace(lines, at, substr(lines[at], 1, 90)), write = writeLines, frame = frame)
  }
  frame <- environment()
  for (at in c(2, 100, 201)) expect_refusal(
    hdlss(cut(at), "class", data = sheet), "number of cells"
  )
  expect_refusal(predict(fit, saved(lines[-1], write = writeLines)), "no header")
  expect_refusal(hdlss(saved(x, write = saveRDS, ending = ".rds"), y), "readRDS")
  expect_refusal(hdlss(x, saved(sheet)), "Give that file as `data`")
})

test_that("a data frame whose header has slipped is refused as new data", {
  for (values in list(t(new), new)) {
    slipped <- setNames(data.frame(rownames(values), values[, -ncol(values)]), colnames(values))
    expect_refusal(predict(select_panel(x[, 2:9], y, 2), `rownames<-`(slipped, NULL)), "cell short")
  }
})

test_that("gene symbols travel with the fit", {
  ids <- sprintf("ENSG%011d", 1:200)
  table <- data.frame(gene_id = ids, symbol = toupper(colnames(x)), t(x), row.names = NULL)
  panel <- quietly(select_panel(table, "class", 2, data = mixed, include = "G7"))
  symbols <- toupper(colnames(x))[panel$features]
  expect_identical(tidy(panel)$label, symbols)
  expect_true("G7" %in% symbols)
  shown <- paste0(symbols, " (", ids[panel$features], ")")
  expect_output(print(panel), shown[[1]], fixed = TRUE)
  patient <- setNames(new[1, ], ids)
  expect_contains_all <- function(found) expect_true(all(shown %in% found))
  expect_contains_all(explain_prediction(panel, patient)$terms$feature)
  withr::local_pdf(NULL)
  expect_contains_all(plot(panel, type = "features")$feature)
  named <- hdlss(x, y, repeats = 1, feature_labels = c(g1 = "MYC", other = "TP53"))
  expect_identical(with(tidy(named), feature[!is.na(label)]), "g1")
  expect_refusal(hdlss(x, y, feature_labels = "symbol"), "no text column")
  long <- `colnames<-`(x, paste0(strrep("k__Bacteria|", 9), "s__", 1:200))
  expect_lt(max(nchar(capture.output(print(select_panel(long, y, 2))))), 100)
})

test_that("IDs that look like numbers stay text, and a sheet of IDs never goes by position", {
  dotted <- paste0(rep(1:5, each = 12), ".", 1:12)
  powers <- paste0(1:30, "E", rep(1:2, each = 30))
  for (ids in list(dotted, powers, paste0("1234567890123456", 11:70), 1:60)) {
    sheet_file <- saved(`rownames<-`(transform(sheet, sample = ids)[sample(60), ], NULL))
    tables <- list(
      data.frame(sample = ids, x), setNames(data.frame(colnames(x), t(x)), c("gene", ids))
    )
    for (table in tables) {
      found <- quietly(
        hdlss(saved(table, row.names = FALSE), "class", data = sheet_file, repeats = 1)
      )
      expect_equal(augment(found), transform(augment(fit), sample = as.character(ids)))
    }
  }
  numbered <- data.frame(sample = 101:160, x, row.names = NULL)
  expect_refusal(quietly(hdlss(numbered, "class", data = mixed)), "No column of `data`")
  expect_refusal(hdlss(unname(x), "class", data = sheet), "no names by which")
  expect_refusal(hdlss(x, class ~ ., data = sheet), "belongs in `x`")
})

test_that("a small panel knows its training samples among new ones", {
  panel <- select_panel(x, y, 2)
  both <- rbind(x[c(1:10, 51:60), ], new)[, panel$features]
  right <- evaluate(panel, new, y)$metrics
  for (given in list(both, `rownames<-`(both, NULL))) {
    expect_identical(quietly(evaluate(panel, given, y[c(1:10, 51:60, 1:60)]))$metrics, right)
  }
})

test_that("GEO's series matrix and PLINK's table are read with their sheets", {
  geo <- function(table, file) {
    about <- c(
      "!Series_title\t\"A study\"", "!Series_type\t\"Array\"", "!Series_status\t\"Public\"", ""
    )
    lines <- capture.output(write.table(table, sep = "\t", row.names = FALSE))
    titles <- paste(c("!Sample_title", 1:60), collapse = "\t")
    writeLines(
      c(about, titles, "!series_matrix_table_begin", lines, "!series_matrix_table_end"), file
    )
  }
  file <- saved(data.frame(ID_REF = colnames(x), t(x)), write = geo)
  expect_identical(stated(file, "class", data = mixed), mean(fit$error))
  lines <- readLines(file)
  writeLines(replace(lines, 150, substr(lines[[150]], 1, 90)), file)
  expect_refusal(hdlss(file, "class", data = mixed), "number of cells")
  plink <- data.frame(
    No = 1:60, FID = 7, IID = rownames(x), PAT = 0, MAT = 0, SEX = 1:2, PHENOTYPE = as.integer(y), x
  )
  expect_identical(quietly(hdlss(`rownames<-`(plink, NULL), "class", data = mixed))$p, 200L)
})
