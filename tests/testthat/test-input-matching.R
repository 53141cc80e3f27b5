# Names are used, or the call says that they were not.

set.seed(1)
study <- sparse_signal(c(30, 30), 100)
x <- round(study$x, 4)
y <- study$y
shuffled <- sample(60)
expected <- geomclass(x, y)
quietly <- suppressMessages
means_of <- function(...) quietly(geomclass(...))$model$means
is_clean <- function(...) expect_equal(means_of(...), expected$model$means)
by_gene <- function(ids, values = x, ...) {
  data.frame(gene = colnames(values), ..., `colnames<-`(t(values), ids), row.names = NULL)
}

test_that("numbers are names, in the header, the row names or any column", {
  padded <- sprintf("%04d", 101:160)
  for (ids in list(1:60, 101:160, sample(2e6:3e6, 60), 1e5 * (1:60))) {
    labels <- list(data.frame(id = ids, y)[shuffled, ], setNames(y, ids)[shuffled])
    for (given in labels) {
      is_clean(by_gene(ids), given)
      is_clean(`rownames<-`(x, ids), given)
      is_clean(data.frame(x[, 1:50], sample = ids, x[, 51:100]), given)
      is_clean(cbind(x, id = ids), given)
    }
  }
  is_clean(by_gene(1:60), data.frame(id = 1:60, y, X = NA)[shuffled, ])
  is_clean(by_gene(padded), data.frame(id = 101:160, y)[shuffled, ])
  is_clean(data.frame(id = padded, x), setNames(y, 101:160)[shuffled])
  is_clean(data.frame(Group = 60:1, x), setNames(y, 60:1)[shuffled])
})

test_that("groups, batches, new data, plots and covariates go through the same matcher", {
  ids <- sample(2e6:3e6, 60)
  table <- data.frame(Group = ids, x)
  named <- function(values) setNames(values, ids)[order(ids)]
  site <- gl(2, 1, 60)
  patient <- rep(1:30, each = 2)
  fit <- quietly(hdlss(cbind(table, y), "y", named(patient), batches = named(site), repeats = 1))
  expect_equal(fit$error, hdlss(x, y, patient, batches = site, repeats = 1)$error)
  plain <- hdlss(x, y, repeats = 1)
  other <- hdlss(x + 0.01, y, repeats = 1)
  expect_equal(quietly(evaluate(other, table, named(y)))$error, evaluate(other, x, y)$error)
  expect_equal(
    quietly(adapt_classifier(plain, table, named(y)))$layers$adaptation$labels, as.integer(y)
  )
  withr::local_pdf(NULL)
  expect_identical(unname(quietly(plot(plain, table, named(y)))$label), y)
  age <- rowSums(x[, 1:5])
  numbered <- quietly(hdlss(by_gene(1:60), y, repeats = 1))
  expect_equal(
    quietly(check_covariates(numbered, data.frame(age, id = 1:60)[shuffled, ]))$covariates,
    check_covariates(plain, data.frame(age))$covariates
  )
})

test_that("what cannot be matched is refused, and no message claims a match that was not made", {
  ids <- paste0("S", 1:60)
  named <- `rownames<-`(x, ids)
  strangers <- setNames(y, paste0("P", 1:60))
  expect_refusal(geomclass(named, strangers), "None agree")
  is_clean(named, eval(advised_line(geomclass(named, strangers)), list(y = strangers)))
  expect_refusal(
    geomclass(named, setNames(y[c(1:60, 60)], ids[c(1:60, 1)])), "several values.*\"S1\""
  )
  expect_refusal(geomclass(x, data.frame(id = shuffled, y)), "none of them has the names")
  expect_refusal(quietly(geomclass(named, data.frame(ids, y, age = 1))), "Give it as `data`")
  expect_refusal(geomclass(as.data.frame(x)[shuffled, ], setNames(y, 1:60)), "both numbered")
  both <- data.frame(a = 1:60 + 100, b = shuffled + 100, x)
  expect_refusal(quietly(geomclass(both, setNames(y, 101:160))), "two ways")
  expect_message(geomclass(x, setNames(y, ids)), "no names, so `y` is matched by position")
  expect_no_message(expect_guard(geomclass(x, data.frame(ids, y)), "names", "by position"))
})

test_that("row numbers that R made are no names", {
  frame <- data.frame(x, y)[shuffled[1:50], ]
  right <- means_of(x[shuffled[1:50], ], frame$y)
  for (labels in list(frame["y"], setNames(frame$y, 1:50), setNames(frame$y, frame$y))) {
    expect_equal(expect_silent(geomclass(frame[-101], labels))$model$means, right)
  }
  expect_equal(means_of(data.frame(unname(x)), setNames(y, 1:60)), expected$model$means)
  ordered <- data.frame(x, run = shuffled)
  fit <- unguarded(geomclass(ordered, y))
  expect_warning(
    expect_guard(found <- geomclass(ordered, setNames(y, 1:60)), "names", "\"run\""), "row number"
  )
  expect_identical(found$model, fit$model)
})

test_that("the labels say which columns are samples, and new data are read alike", {
  intensities <- function(values) round(2^(20 + values))
  maxquant <- function(values, ids) {
    quantity <- function(name, factor) `colnames<-`(factor * t(values), paste(name, ids))
    data.frame(
      `Protein IDs` = colnames(values), Peptides = rpois(100, 9), Intensity = colSums(values),
      quantity("Intensity", 1.1), quantity("LFQ intensity", 1),
      sites = sample(c("", "1;2", "3"), 100, TRUE), id = 0:99, row.names = NULL, check.names = FALSE
    )
  }
  ids <- paste0("S", 1:60)
  labels <- setNames(y, paste("LFQ intensity", ids))[shuffled]
  fit <- expect_no_warning(quietly(geomclass(maxquant(intensities(x), ids), labels)))
  clean <- geomclass(intensities(x), y, prepare = "none")
  expect_equal(fit$model$means, clean$model$means)
  new <- intensities(x[1:4, ] + 0.1)
  found <- quietly(predict(fit, maxquant(new, c("ab", "cd", "ef", "gh")), "score"))
  expect_equal(unname(found), unname(predict(clean, new, "score")))

  unlabelled <- suppressWarnings(quietly(geomclass(by_gene(ids), setNames(y, ids)[-(1:5)])))
  expect_length(quietly(predict(unlabelled, by_gene(ids))), 60)
})

test_that("m/z values and numeric IDs name features, in any order", {
  ids <- paste0("S", 1:60)
  for (names in list(round(runif(100, 70, 900), 4), c(7 * 1:99, 1e5))) {
    table <- `rownames<-`(replace(by_gene(ids), 1, names), 2:101)
    fit <- quietly(geomclass(table, setNames(y, ids)))
    new <- `rownames<-`(table[order(-names), ], 2:101)
    if (all(names == round(names))) new$gene <- as.integer(new$gene)
    expect_equal(unname(quietly(predict(fit, new, "score"))), unname(predict(expected, x, "score")))
  }
  expect_identical(match_names(c("1e+05", "7"), c("007", "100000")), 2:1)
})

test_that("a failed library that the labels name is a sample, however much it looks like IDs", {
  counts <- round(exp(8 + x[, 1:30] / 4 + rep(sin(1:30), each = 60)))
  counts[60, ] <- rpois(30, 3)
  ids <- paste0("S", 1:60)
  fit <- quietly(expect_guard(geomclass(by_gene(ids, counts), setNames(y, ids)), "odd", "S60"))
  expect_identical(sum(fit$sizes), 60L)
})

test_that("a header that has slipped is refused, and the advised reader gives the right fit", {
  skip_if_not_installed("readr")
  labels <- setNames(y, paste0("S", 1:60))
  file <- withr::local_tempfile()
  write.table(`colnames<-`(t(x), names(labels)), file, sep = "\t", quote = FALSE)
  slipped <- suppressWarnings(readr::read_tsv(file, show_col_types = FALSE))
  expect_refusal(geomclass(slipped, labels), "one cell short")
  expect_refusal(predict(expected, slipped), "one cell short")
  expect_refusal(quietly(geomclass(slipped[-60], labels)), "title of sample \"S1\"")
  is_clean(file, labels)
})

test_that("genes in rows under other names are told so, and not to be transposed", {
  other <- `rownames<-`(t(x), paste0("ENSG", 1:100))
  colnames(other) <- paste0("S", 1:60)
  expect_refusal(predict(expected, other), "like \"ENSG1\".*like \"g1\"")
})

test_that("the row numbers that sorting leaves never put the labels in another order", {
  ids <- sprintf("S%02d", 1:60)
  other <- sample(60)
  sorted <- function(table) table[order(table$id), ]
  table <- sorted(data.frame(id = ids[shuffled], x[shuffled, ]))
  sheet <- sorted(data.frame(id = ids[other], y = y[other], age = x[other, 1]))
  is_clean(table, sheet["y"])
  fit <- quietly(hdlss(table, y, repeats = 1))
  expect_identical(
    check_covariates(fit, sheet["age"])$p_value, check_covariates(fit, unname(x[, 1]))$p_value
  )
  expect_refusal(geomclass(table[-1], sheet["y"]), "both numbered")
  expect_refusal(geomclass(as.matrix(table[-1]), setNames(y, 1:60)), "both numbered")
  expect_refusal(quietly(geomclass(by_gene(1:60), sheet["y"])), "both numbered")
  numbered <- quietly(hdlss(data.frame(id = shuffled, x[shuffled, ]), setNames(y, 1:60)))
  age <- data.frame(id = 1:60, age = x[, 1])
  expect_gt(quietly(check_covariates(numbered, age))$covariates$auc, 0.65)
  expect_guard(check_covariates(hdlss(x, y), age[shuffled, ]), "names", "by position")
})

test_that("a CSV whose header has slipped is refused in either orientation", {
  skip_if_not_installed("readr")
  counts <- `dimnames<-`(round(exp(x + 5)), list(paste0("S", 1:60), 1001:1100))
  file <- withr::local_tempfile()
  for (values in list(counts, t(counts))) {
    write.table(values, file, sep = ",", quote = FALSE)
    slipped <- suppressWarnings(readr::read_csv(file, show_col_types = FALSE))
    expect_refusal(geomclass(slipped, setNames(y, rownames(counts))), "one cell short")
  }
})

test_that("annotation on the samples' scale is left out, and names found nowhere are shown", {
  ids <- paste0("S", 1:60)
  table <- by_gene(ids, rt = runif(100))
  fit <- expect_no_warning(quietly(geomclass(table, setNames(y, ids))))
  expect_length(quietly(predict(fit, table)), 60)
  is_clean(table, setNames(y, tolower(ids)))
  expect_refusal(geomclass(table, setNames(y, sub("S", "P", ids))), "like \"P1\".*like \"S1\"")
})
