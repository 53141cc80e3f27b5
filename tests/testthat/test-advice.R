# Each line of code that a refusal or a warning advises is run here, unless its own test does that.

study <- random_study(c(10, 12), 15, seed = 1)
x <- study$x
y <- study$y
reference <- geomclass(x, y)

test_that("the advised reshaping gives the data that were meant", {
  turned <- list(x = t(x), newdata = t(x))
  expect_identical(geomclass(eval(advised_line(geomclass(t(x), y)), turned), y), reference)
  line <- advised_line(predict(reference, unname(t(x))))
  expect_identical(predict(reference, eval(line, turned)), predict(reference, x))
  line <- advised_line(geomclass(x[, 1], y))
  expect_identical(geomclass(eval(line, list(x = x[, 1])), y)$p, 1L)
})

test_that("the advised ways of dropping and reading columns work", {
  table <- data.frame(class = y, id = paste0("s", 1:22), x)
  formula <- eval(advised_line(geomclass(class ~ ., table), "`(class ~ [^`]*)`"))
  expect_identical(geomclass(formula, table), reference)
  file <- withr::local_tempfile()
  read_as_advised <- function(wrongly, ...) {
    advice <- advised_line(geomclass(class ~ ., wrongly), "`((sep|dec) = [^`]*)`")
    right <- do.call(read.csv, c(file, setNames(list(advice[[3]]), deparse(advice[[2]])), ...))
    expect_equal(geomclass(class ~ ., right)$traces, reference$traces)
  }
  write.table(table[-2], file, sep = "\t", row.names = FALSE)
  read_as_advised(read.csv(file))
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
  for (fit in list(geomclass(x, y), hdlss(x, y, prepare = "log"), nacc(x, y, n_features = Inf))) {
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
