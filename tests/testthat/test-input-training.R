study <- random_study(c(8, 9, 7), 12, seed = 1)
x <- study$x
y <- study$y
reference <- geomclass(x, y)
frame <- data.frame(x, class = y)

test_that("integer matrices, data frames and tibbles are used as they are", {
  counts <- round(10 * x)
  integers <- `storage.mode<-`(counts, "integer")
  mixed <- data.frame(integers[, 1:5], counts[, 6:12])
  expect_identical(geomclass(integers, y), geomclass(counts, y))
  expect_identical(geomclass(mixed, y), geomclass(counts, y))
  expect_identical(geomclass(frame, "class"), reference)
  skip_if_not_installed("tibble")
  expect_identical(geomclass(tibble::as_tibble(x), tibble::tibble(y)), reference)
})

test_that("a double matrix is never copied, even one that R has wrapped", {
  skip_if_not(capabilities("profmem"))
  skip_if_not_installed("SummarizedExperiment")
  big <- matrix(rnorm(4e6), 100)
  wrapped <- structure(big, note = "shares its values")
  experiment <- SummarizedExperiment::SummarizedExperiment(list(t(big)))
  labels <- gl(2, 50)
  log <- withr::local_tempfile()
  Rprofmem(log, threshold = 8e6)
  for (data in list(big, wrapped, experiment)) {
    predict(geomclass(data, replace(labels, 1, labels[2])), data)
    suppressWarnings(error_hyf(data, replace(labels, 1, NA)))
  }
  Rprofmem(NULL)
  expect_identical(grep("^[0-9]", readLines(log), value = TRUE), character())
})

test_that("formulas pick columns", {
  with_id <- cbind(id = paste0("s", 1:24), frame)
  expect_identical(geomclass(class ~ ., data = frame), reference)
  expect_identical(geomclass(class ~ . - id, with_id), reference)
  expect_identical(geomclass(factor(class) ~ . - (id + g1) - 1, with_id), geomclass(x[, -1], y))
  expect_identical(geomclass(class ~ g3 + g1, with_id), geomclass(x[, c(3, 1)], y))
  expect_identical(predict(geomclass(class ~ . - id, with_id), with_id), predict(reference, x))
  expect_refusal(geomclass(class ~ log(g1), frame), "`log\\(g1\\)` is not a column")
  expect_refusal(geomclass(class ~ . - idd, frame), "\"idd\"")
  expect_refusal(geomclass(kind ~ ., frame), "labels cannot be found")
  expect_refusal(geomclass(class ~ class + g1, frame), "both sides")
  expect_refusal(geomclass(~., frame), "names no labels")
})

test_that("formulas work at 50,000 columns", {
  wide <- random_study(c(3, 3), 50000, seed = 1)
  table <- data.frame(wide$x, class = wide$y)
  expect_identical(geomclass(class ~ ., table), geomclass(wide$x, wide$y))
  long <- as.formula(call("~", quote(class), Reduce(function(sum, name) {
    call("+", sum, name)
  }, lapply(colnames(wide$x)[1:10000], as.name))))
  expect_identical(geomclass(long, table), geomclass(wide$x[, 1:10000], wide$y))
})

test_that("Bioconductor containers give their labels and assays", {
  skip_if_not_installed("SummarizedExperiment")
  skip_if_not_installed("Biobase")
  genes <- `colnames<-`(t(x), paste0("s", 1:24))
  samples <- data.frame(kind = y, row.names = colnames(genes))
  experiment <- SummarizedExperiment::SummarizedExperiment(
    list(raw = exp(genes), logs = genes), colData = samples
  )
  set <- Biobase::ExpressionSet(genes, Biobase::AnnotatedDataFrame(samples))
  fit <- geomclass(experiment, "kind", assay = "logs")
  by_rows <- without_assay(geomclass(t(genes), y))
  expect_identical(without_assay(fit), by_rows)
  expect_identical(augment(fit)$sample, colnames(genes))
  expect_identical(geomclass(kind ~ ., experiment, assay = 2), fit)
  expect_identical(without_assay(geomclass(set, "kind")), by_rows)
  expect_identical(predict(fit, experiment), predict(reference, x))
  expect_identical(predict(fit, set[12:1, ]), predict(reference, x))
  expect_identical(rownames(predict(fit, set, type = "score")), colnames(genes))
  expect_message(geomclass(experiment, y), "first of 2 assays, \"raw\"")
  expect_refusal(geomclass(experiment, y, assay = "counts"), "\"raw\", \"logs\"")
  expect_refusal(geomclass(set, "type"), "The columns are \"kind\"")
  expect_refusal(
    predict(fit, SummarizedExperiment::SummarizedExperiment(list(raw = genes))),
    "trained on the assay"
  )
})

test_that("labels of any type give the same result, and unused levels are kept", {
  scores <- function(labels) unname(predict(geomclass(x, labels), x, type = "score"))
  for (labels in list(as.character(y), as.integer(y), as.double(y), as.ordered(y))) {
    expect_identical(scores(labels), scores(y))
  }
  expect_identical(scores(y == "b"), scores(as.integer(y == "b")))
  padded <- factor(y, c("none", "a", "b", "unused", "c"))
  expect_identical(predict(geomclass(x, padded), x), factor(predict(reference, x), levels(padded)))
  expect_named(error_hyf(x, padded)$error, c("a", "b", "c"))
  expect_refusal(geomclass(x, x[, 1]), "look like measurements")
  expect_refusal(geomclass(x, as.list(y)), "labels must be")
  expect_refusal(geomclass(x), "`y` is missing")
})

test_that("samples without a label are left out and counted", {
  spoilt <- replace(x, cbind(2, 5), NA)
  blank <- replace(as.character(y), c(2, 9), c("", " "))
  for (labels in list(replace(y, c(2, 9), NA), addNA(replace(y, c(2, 9), NA)), blank)) {
    expect_message(fit <- geomclass(spoilt, labels), "2 samples without a label: 2 and 9")
    expected <- geomclass(x[-c(2, 9), ], y[-c(2, 9)])
    expected$provenance[c("rows", "n_given")] <- list(c(1L, 3:8, 10:24), 24L)
    expect_identical(without_warnings(fit), expected)
  }
  expect_identical(which(is.na(suppressWarnings(cv_correct(x, blank))$predictions)), c(2L, 9L))
})

test_that("labels that differ only in case are refused, but for genotypes", {
  labels <- c(a = "Tumor", b = "tumor ", c = "normal")[y]
  expect_refusal(geomclass(x, labels), "\"Tumor\" and \"tumor \"|\"tumor \" and \"Tumor\"")
  expect_length(geomclass(x, c(a = "AA", b = "Aa", c = "aa")[y])$classes, 3)
})

test_that("values that are not finite are counted and located, by every function", {
  two <- random_study(c(10, 10), 6, seed = 1)
  rownames(two$x) <- paste0("s", 1:20)
  two$x[cbind(c(9, 4, 1), c(2, 2, 6))] <- c(NaN, NA, -Inf)
  for (analyse in analyses) {
    expect_refusal(
      analyse(two$x, two$y),
      "3 missing or infinite values.*sample 4 \\(\"s4\"\\), feature 2 \\(\"g2\"\\)"
    )
  }
  expect_refusal(
    geomclass(matrix(c(1:7, NA), 4), gl(2, 2)), "1 missing or infinite value;.*sample 4, feature 2"
  )
})

test_that("a text column is named, with its likely cause", {
  with_column <- function(column) geomclass(list2DF(c(frame[1:3], odd = list(column))), y)
  expect_refusal(with_column(paste0("patient", 1:24 %/% 2)), "\"odd\" looks like an ID")
  expect_refusal(with_column(factor(sub(".", ",", x[, 1], fixed = TRUE))), "\"odd\".*decimal comma")
  expect_refusal(with_column(paste0(1:24, ",000.5")), "\"odd\".*between the thousands")
  expect_refusal(with_column(c("n/a", 2:24)), "but also \"n/a\"")
  expect_refusal(with_column(as.character(1:24)), "numbers as text")
  expect_refusal(with_column(Sys.Date() + 1:24), "\"Date\"")
  expect_refusal(geomclass(as.matrix(frame), y), "must hold numbers")
  expect_refusal(geomclass(x[, 1], y), "cbind")
})

test_that("genes in rows are recognised", {
  expect_refusal(geomclass(t(unname(x)), y), "t\\(x\\)")
  expect_refusal(geomclass(x, y[-1]), "23 labels for 24 samples")
  expect_refusal(predict(reference, t(unname(x))), "t\\(newdata\\)")
})

test_that("one class, or a small one, is named with the size needed", {
  expect_refusal(geomclass(x, rep("only", 24)), "only class is \"only\".*\n.*at least 2")
  expect_refusal(geomclass(x, c("rare", rep("common", 23))), "class \"rare\": it has 1.*at least 2")
  expect_refusal(
    error_hyf(x, rep(c("rare", "common"), c(3, 21))), "class \"rare\": it has 3.*at least 4"
  )
  expect_refusal(geomclass(x[0, ], y[0]), "No sample")
  expect_refusal(geomclass(x[, 0], y), "no features")
})

test_that("constant features and duplicated samples give a right answer or their cause", {
  padded <- cbind(x, zero = 0, tenth = 0.1, huge = 1e300)
  distance <- function(x) predict(geomclass(x, y, "distance"), x, type = "score")
  expect_equal(distance(padded), distance(x))
  expect_equal(error_hyf(padded, y)$error, error_hyf(x, y)$error)
  x[y == "b", ] <- rep(x[1, ], each = 9)
  expect_equal(distance(x), naive_scores(x, y, x, "distance"))
  expect_refusal(geomclass(x, y), "class \"b\" are all the same")
  expect_refusal(unguarded(error_hyf(x, y)), "class \"b\" are all the same")
  expect_refusal(geomclass(x * 0 + 0.1, y, "distance"), "Check that the samples differ")
})

test_that("magnitudes that would overflow or vanish are refused", {
  for (analyse in analyses[c("distance", "hyf", "cv_geometric")]) {
    expect_refusal(analyse(x * 1e200, y), "too large")
    expect_refusal(analyse(x * 1e-200, y), "too small")
  }
  expect_refusal(nacc(x * 1e200, y), "too large")
})

test_that("names stay text in messages", {
  odd <- c("100%s %n", "{stop('x')}", "it's \"<class 1>\" \\1 \u00e9\u4e2d")
  for (name in odd) {
    labels <- ifelse(y == "a", name, "other")
    constant <- x * (y != "a")
    expect_error(geomclass(constant, labels), name, fixed = TRUE, class = "hdlss_error")
    colnames(x)[1] <- name
    expect_error(geomclass(replace(x, 1, NA), y), name, fixed = TRUE, class = "hdlss_error")
    expect_error(predict(geomclass(x, y), x[, -1]), name, fixed = TRUE, class = "hdlss_error")
  }
})

test_that("an error names the user's call", {
  call_of <- function(expression) conditionCall(tryCatch(expression, hdlss_error = identity))
  expect_identical(call_of(error_hyf(x[1:5, ], y[1:5])), quote(error_hyf(x[1:5, ], y[1:5])))
  expect_identical(call_of(predict(reference, x[, -1])), quote(predict(reference, x[, -1])))
  expect_identical(call_of(mrac(x, y, mrac_sample_size(x, y, 2))), quote(mrac_sample_size(x, y, 2)))
})
