# Each line of code that a refusal or a warning advises is run here, unless its own test does that.

study <- random_study(c(10, 12), 15, seed = 1)
x <- study$x
y <- study$y
reference <- geomclass(x, y)

test_that("the advised reshaping gives the data that were meant", {
  turned <- list(x = unname(t(x)), newdata = unname(t(x)))
  advised <- eval(advised_line(geomclass(turned$x, y)), turned)
  expect_identical(geomclass(advised, y), geomclass(unname(x), y))
  line <- advised_line(predict(reference, turned$newdata))
  expect_identical(predict(reference, eval(line, turned)), predict(reference, x))
  line <- advised_line(geomclass(x[, 1], y))
  expect_identical(geomclass(eval(line, list(x = x[, 1])), y)$p, 1L)
})

test_that("the advised ways of dropping and reading columns work", {
  table <- data.frame(class = y, id = 1:22, x)
  ordered <- data.frame(class = y, run = 1:22, x)
  formula <- eval(advised_line(geomclass(class ~ ., ordered), "`(class ~ [^`]*)`"))
  expect_identical(geomclass(formula, table), reference)
  patients <- transform(table, id = paste0("P", id %/% 2))
  groups <- advised_line(hdlss(patients, "class"), "`(groups = [^`]*)`")[[3]]
  expect_identical(hdlss(patients, "class", groups)$held_out$design$groups, 1:22 %/% 2L + 1L)
  file <- withr::local_tempfile()
  read_as_advised <- function(wrongly, ...) {
    advice <- advised_line(geomclass(class ~ ., wrongly), "`((sep|dec) = [^`]*)`")
    right <- do.call(read.csv, c(file, setNames(list(advice[[3]]), deparse(advice[[2]])), ...))
    expect_equal(geomclass(class ~ ., right)$traces, reference$traces)
  }
  write.table(table[-2], file, sep = "\t", row.names = FALSE)
  expect_refusal(geomclass(class ~ ., read.csv(file)), "the path of the file as `data`")
  expect_equal(geomclass(class ~ ., file)$traces, reference$traces)
  write.csv2(table[-2], file, row.names = FALSE)
  read_as_advised(read.csv(file, sep = ";"), sep = ";")
})

test_that("the advised arguments are taken", {
  rules <- eval(advised_line(compare_rules(x, y, list("spike", geomclass))), list(f = geomclass))
  expect_setequal(rownames(compare_rules(x, y, rules, folds = 3)$error), c("spike", "lasso"))
  line <- advised_line(error_bound(x, y, rule = "dlda"))
  expect_s3_class(eval(as.call(c(as.list(line), x = quote(x), y = quote(y)))), "hdlss_cv")
  gapped <- replace(x, 1, NA)
  line <- advised_line(geomclass(gapped, y), "`(prepare = [^`]*)`")
  expect_identical(hdlss(gapped, y, prepare = line[[3]])$prepare, "impute")
  skip_if_not_installed("BiocParallel")
  expect_s4_class(eval(advised_line(geomclass(x, y, BPPARAM = 2))), "SnowParam")
})

test_that("a new sample with a gap gets the call that would classify it", {
  x <- exp(x)
  fits <- list(geomclass(x, y), spikeclass(x, y, prepare = "log"), nacc(x, y, n_features = Inf))
  for (fit in fits) {
    gapped <- replace(x[1:2, ], 1, NA)
    refit <- eval(advised_line(predict(fit, gapped)))
    expect_identical(refit$model$preparation$steps, c(fit$model$preparation$steps, "impute"))
    expect_false(anyNA(unguarded(predict(refit, gapped))))
  }
})

test_that("a declared code can be kept as advised", {
  skip_if_not_installed("haven")
  codes <- haven::labelled_spss(as.integer(y), na_values = 2L)
  advice <- tryCatch(geomclass(x, codes), warning = conditionMessage)
  expect_match(advice, "zap_labels(user_na = TRUE)", fixed = TRUE)
  expect_length(geomclass(x, haven::zap_labels(codes, user_na = TRUE))$classes, 2)
})

test_that("text among the covariates is converted as advised", {
  fit <- hdlss(x, y, repeats = 1)
  days <- c(1:21, 40) * 7
  for (meant in list(as.Date("2021-01-01") + days, days / 4)) {
    covariates <- data.frame(drawn = factor(format(meant, trim = TRUE)))
    eval(advised_line(check_covariates(fit, covariates)))
    expected <- check_covariates(fit, data.frame(drawn = meant))
    expect_identical(check_covariates(fit, covariates), expected)
  }
  written <- data.frame(drawn = format(as.Date("2021-01-01") + days, "%d/%m/%Y"))
  expect_refusal(check_covariates(fit, written), "dates as text.*which is the month")
  stage <- ifelse(y == "a", NA, 1:2)
  expect_refusal(check_covariates(fit, stage), "every sample of class \"a\".*\nLeave it out")
})

test_that("a cohort with only a panel's features is not told to refit on them", {
  counts <- round(exp(x + 5))
  panel <- unguarded(select_panel(counts, y, 3, prepare = c("log_cpm", "impute"), repeats = 1))
  expect_refusal(predict(panel, counts[, panel$features]), "filled in[.] Use adapt_classifier")
  expect_refusal(adapt_classifier(panel, counts[, panel$features]), "only 3")
})

test_that("one number as `prior` is refused, and a label that means missing is left out", {
  expect_refusal(predict(reference, x, prior = 0.01), "whose it is[.]\n.*\"a\" and \"b\"")
  for (code in c("NA", "N/A", "unknown", "-9")) {
    labels <- replace(as.character(y), 1:3, code)
    expect_match(capture_messages(fit <- geomclass(x, labels))[[1]], paste0(code, "\" as missing"))
    expect_identical(fit$traces, geomclass(x[-(1:3), ], y[-(1:3)])$traces)
  }
  expect_length(suppressMessages(geomclass(x, replace(as.integer(y), 1:3, -9)))$classes, 2)
  expect_length(geomclass(x, replace(c("+", "++")[y], 1:3, "-"))$classes, 3)
  expect_silent(geomclass(x, c("known", "unknown")[y]))
})
