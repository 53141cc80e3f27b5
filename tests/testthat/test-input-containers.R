study <- random_study(c(10, 12), 15, seed = 1)
x <- `rownames<-`(round(exp(study$x) * 20), paste0("s", 1:22))
y <- study$y
samples <- data.frame(kind = y, row.names = rownames(x))
reference <- geomclass(x, y)

expect_like_matrix <- function(container, labels = "kind") {
  testthat::expect_identical(without_assay(geomclass(container, labels)), without_assay(reference))
  testthat::expect_identical(predict(reference, container, "score"), predict(reference, x, "score"))
}

test_that("edgeR's and limma's lists are used", {
  skip_if_not_installed("edgeR")
  expect_like_matrix(edgeR::DGEList(t(x), samples = samples))
  expect_like_matrix(edgeR::DGEList(t(x), group = y), "group")
  expect_like_matrix(methods::new("EList", list(E = t(x), targets = samples)))
})

test_that("a DataFrame, a matrix column and 64-bit integers are used", {
  skip_if_not_installed("S4Vectors")
  skip_if_not_installed("bit64")
  table <- S4Vectors::DataFrame(x, kind = S4Vectors::Rle(y))
  expect_like_matrix(table)
  expect_identical(geomclass(kind ~ ., table), reference)
  spectra <- data.frame(kind = y, first = x[, 1], NIR = I(x))
  expect_like_matrix(spectra[-2])
  expect_identical(geomclass(kind ~ NIR, spectra), reference)
  expect_identical(geomclass(kind ~ . - first, spectra), reference)
  spectra$again <- x[, 1:2]
  expect_identical(
    geomclass(kind ~ again + first, spectra)$feature_names, c("again.g1", "again.g2", "first")
  )
  long <- data.frame(lapply(as.data.frame(x), bit64::as.integer64), row.names = rownames(x))
  expect_like_matrix(long, y)
  expect_like_matrix(`dimnames<-`(`dim<-`(bit64::as.integer64(x), dim(x)), dimnames(x)), y)
  expect_identical(geomclass(x, bit64::as.integer64(c(20, 3)[y]))$sizes, c(`3` = 12L, `20` = 10L))
})

test_that("an SVT_SparseMatrix is used", {
  skip_if_not(nzchar(system.file(package = "SparseArray")), "SparseArray is not installed")
  sparse <- getExportedValue("SparseArray", "SVT_SparseArray")(`storage.mode<-`(x, "integer"))
  expect_like_matrix(sparse, y)
  expect_like_matrix(
    SummarizedExperiment::SummarizedExperiment(
      list(getExportedValue("BiocGenerics", "t")(sparse)), colData = samples
    )
  )
})

test_that("a phyloseq object is used, whichever way round", {
  skip_on_cran()
  skip_if_not_installed("phyloseq")
  for (table in list(phyloseq::otu_table(x, FALSE), phyloseq::otu_table(t(x), TRUE))) {
    expect_like_matrix(
      phyloseq::phyloseq(table, phyloseq::sample_data(samples[22:1, , drop = FALSE]))
    )
  }
})

test_that("a MultiAssayExperiment is read through its sample map", {
  skip_on_cran()
  skip_if_not_installed("MultiAssayExperiment")
  patients <- data.frame(kind = y, age = 41:62, row.names = paste0("P", 1:22))[22:1, ]
  collect <- function(experiment, columns = rownames(x), primary = paste0("P", 1:22)) {
    map <- data.frame(assay = "rna", primary, colname = columns)[sample(length(columns)), ]
    other <- data.frame(assay = "other", primary = c("P1", "P2"), colname = c("s2", "s1"))
    MultiAssayExperiment::MultiAssayExperiment(
      list(other = t(x)[, 1:2], rna = experiment), patients, rbind(map, other)
    )
  }
  expected <- predict(reference, x, "score")
  for (experiment in list(t(x), SummarizedExperiment::SummarizedExperiment(list(rma = t(x))))) {
    both <- collect(experiment)
    for (labels in list("kind", both$kind, setNames(both$kind, rownames(patients)),
      setNames(y, rownames(x)))) {
      fit <- expect_silent(geomclass(both, labels, assay = "rna"))
      expect_identical(predict(fit, both, "score"), expected)
    }
    expect_identical(geomclass(kind ~ ., both, assay = 2)$traces, reference$traces)
    other <- geomclass(x + 0.01, y)
    unguarded(expect_identical(
      evaluate(other, both, "kind", assay = "rna")$error, evaluate(other, x, y)$error
    ))
    expect_refusal(geomclass(both, "kind"), "`assay`.*\n.*\"other\", \"rna\"")
    expect_refusal(geomclass(both, y, assay = "rna"), "order of the patients or of the")
  }
  expect_identical(
    check_covariates(fit, patients["age"])$covariates,
    check_covariates(reference, data.frame(age = 41:62))$covariates
  )
  on_disk <- collect(DelayedArray::DelayedArray(t(log1p(x))))
  on_disk$kind[on_disk$age == 41] <- NA
  fit <- suppressWarnings(spikeclass(on_disk, "kind", assay = "rna"))
  expect_identical(fit$provenance$subjects, paste0("P", 2:22))

  patient <- rep(1:22, 2)
  twice <- `rownames<-`(study$x[patient, ] + rnorm(44 * 15), paste0("s", 1:44))
  both <- collect(t(twice), rownames(twice), paste0("P", patient))
  expect_message(found <- cv_correct(both, "kind", assay = "rna"), "together as `groups`")
  expect_identical(found$scores, cv_correct(twice, y[patient], groups = patient)$scores)
  expect_identical(
    suppressMessages(hdlss(both, "kind", assay = "rna"))$error,
    hdlss(twice, y[patient], patient)$error
  )
  expect_guard(error_hyf(both, "kind", assay = "rna"), "replicates", "several samples")
})

test_that("a Seurat object is used, with split layers too", {
  skip_on_cran()
  skip_if_not_installed("SeuratObject")
  counts <- Matrix::Matrix(t(x), sparse = TRUE)
  cells <- list(suppressWarnings(SeuratObject::CreateSeuratObject(counts, meta.data = samples)))
  if (methods::is(cells[[1]][["RNA"]], "StdAssay")) {
    cells[[2]] <- cells[[1]]
    cells[[2]][["RNA"]] <- split(cells[[1]][["RNA"]], f = rep(c("p", "q"), 11))
  }
  for (container in cells) {
    fit <- geomclass(container, "kind", assay = c("RNA", "counts"))
    expect_equal(predict(fit, container, "score")[rownames(x), ], predict(reference, x, "score"))
    expect_identical(suppressMessages(hdlss(container, "kind", repeats = 1))$prepare, "log_counts")
  }
})

test_that("numbers of 16 digits stay apart, as groups and as labels", {
  ids <- 1e15 + rep(1:11, 2)
  expect_identical(
    cv_correct(study$x, y, groups = ids)$scores, cv_correct(study$x, y, groups = ids - 1e15)$scores
  )
  fit <- geomclass(x, 1e15 + as.integer(y))
  expect_identical(fit$classes, c("1000000000000001", "1000000000000002"))
  expect_identical(cap_error(fit, 0.2, 1e15 + 2)$protect, "1000000000000002")
  expect_warning(cv_correct(study$x, y, groups = 1000 * ids), "too long")
})

test_that("the assay at prediction is the one trained on, or the user is told", {
  skip_if_not_installed("SummarizedExperiment")
  holding <- function(...) SummarizedExperiment::SummarizedExperiment(list(...))
  unnamed <- holding(t(x), t(log1p(x)))
  fit <- geomclass(unnamed, y, assay = 2)
  expect_identical(expect_silent(predict(fit, unnamed, "score")), predict(fit, log1p(x), "score"))
  expect_guard(predict(fit, holding(t(log1p(x)))), "assay", "assay number 2")
  fit <- geomclass(Biobase::ExpressionSet(t(x)), y)
  expect_guard(predict(fit, holding(counts = t(x))), "assay", "\"exprs\".*\"counts\" is read")
  expect_message(predict(fit, holding(rma = t(x))), "\"rma\" is read")
  expect_silent(predict(fit, holding(counts = t(x)), assay = "counts"))
})

test_that("names that differ by an Ensembl version or case match, unless that is ambiguous", {
  named <- function(names) `colnames<-`(x, names)
  genes <- sprintf("ENSG%011d", 1:15)
  fit <- geomclass(named(paste0(genes, ".", 1:15)), y)
  for (names in list(genes, paste0(genes, ".99"), tolower(genes))) {
    expect_identical(predict(fit, named(names)[, 15:1], "score"), predict(reference, x, "score"))
  }
  expect_refusal(predict(reference, cbind(x[, -1], G1 = 0, G1 = 1)), "\"G1\".*\"g1\"")
  expect_refusal(
    predict(geomclass(named(c("Actb", "ACTB", genes[-(1:2)])), y), named(c("actb", genes[-1]))),
    "\"actb\" and the classifier's \"Actb\" and \"ACTB\""
  )
  expect_refusal(
    predict(geomclass(named(paste0("AC1.", 1:15)), y), named(paste0("AC1.", 21:35))), "lacks 15"
  )
})

test_that("labels that differ only in how an accent is encoded are one class", {
  spellings <- c("b\u00e9nin", "be\u0301nin", iconv("b\u00e9nin", "UTF-8", "latin1"))
  fit <- expect_silent(geomclass(x, ifelse(y == "a", rep_len(spellings, 22), "malin")))
  expect_identical(unname(fit$sizes), c(10L, 12L))
  for (spelling in spellings) {
    expect_identical(cap_error(fit, 0.2, spelling)$protect, fit$classes[[1]])
  }
})

test_that("an argument that a method does not know is named", {
  expect_identical(predict(reference, new_data = x), predict(reference, x))
  expect_refusal(predict(reference, x, threshold = 1), "`threshold`")
  for (fit in list(reference, hdlss(study$x, y), nacc(study$x, y), spikeclass(study$x, y))) {
    expect_refusal(coef(fit, s = 1), "Unknown argument: `s`")
    expect_refusal(tidy(fit, conf.int = TRUE), "`conf.int`")
  }
  for (result in lapply(wide_analyses, function(analyse) analyse(study$x, y))) {
    expect_refusal(glance(result, level = 0.9), "`level`")
    expect_refusal(summary(result, level = 0.9), "`level`")
  }
})
