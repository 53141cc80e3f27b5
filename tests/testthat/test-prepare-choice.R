# The shortest call is right: where the remedy is known, it is applied and said.

noise <- function(n, p) matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("g", seq_len(p))))
marked <- function(v, p, k = 20) noise(length(v), p) + outer(v, rep(1:0, c(k, p - k)))
counts <- function(v, p = 1000, depth = 1, level = exp(3 + 3 * sin(1:p)), size = 8) {
  means <- outer(depth * runif(length(v), 0.7, 1.4), level) * (1 + outer(v, 1:p <= 20))
  `colnames<-`(matrix(rnbinom(length(means), mu = means, size = size), length(v)), paste0("g", 1:p))
}
fitted <- function(...) suppressMessages(hdlss(..., repeats = 1))
stated <- function(...) mean(fitted(...)$error)
y <- gl(2, 30)

test_that("each kind of data gets its step in any container, and logs get none", {
  set.seed(1)
  x <- counts(y == 2, level = exp(rnorm(1000, 3, 2)))
  kinds <- list(
    log_counts = x, log_counts = as.data.frame(x),
    log_counts = x * (runif(6e4, 0.9, 1.1) * (x > 1)),
    log_abundance = proportions(x, 1), log_abundance = 100 * proportions(x, 1),
    log = 1e3 * (x + 0.7)
  )
  if (requireNamespace("Matrix", quietly = TRUE)) {
    kinds <- c(kinds, log_counts = Matrix::Matrix(x, sparse = TRUE))
  }
  for (at in seq_along(kinds)) {
    fit <- expect_no_warning(fitted(kinds[[at]], y))
    expect_identical(fit$prepare, names(kinds)[[at]])
    expect_identical(fit$error, fitted(kinds[[at]], y, prepare = names(kinds)[[at]])$error)
  }
  alone <- list(log2(1 + x), plogis(3 * noise(60, 500)), matrix(rbinom(3e4, 2, 0.2), 60), x - 1)
  for (values in alone) expect_identical(fitted(values, y)$prepare, character())
  expect_identical(expect_silent(hdlss(x, y, prepare = "none"))$prepare, character())
  expect_message(fit <- hdlss(x, y), "Preparing with \"log_counts\" \\(the data are counts\\)")
  expect_match(summary(fit)$below, "Done unasked: Preparing with \"log_counts\"", all = FALSE)
  mixed <- suppressMessages(hdlss(list(a = x, b = log2(1 + counts(y == 2))), list(y, y)))
  expect_lt(mean(mixed$error), 0.2)
})

test_that("size factors are the median ratios to the training samples' geometric means", {
  set.seed(1)
  x <- counts(y == 2)
  new <- counts(y == 2, depth = 3)
  means <- colMeans(x)
  is_counted <- colMeans(x > 0) > 0.9
  genes <- is_counted & means >= min(10, median(means[is_counted]))
  reference <- exp(colMeans(log(x[, genes] + 0.5)))
  factors <- function(x) apply(x[, genes] + 0.5, 1, function(own) median(own / reference))
  logs <- function(values) log2(1 + values * median(factors(x)) / factors(values))
  expect_equal(
    predict(geomclass(x, y, prepare = "log_counts"), new, "score"),
    predict(geomclass(logs(x), y), logs(new), "score")
  )
  expect_identical(fitted(x[, 21:60], y)$prepare, "log")
  few <- function(step) predict(geomclass(x[, 1:40], y, prepare = step), new, "score")
  expect_identical(few("log_counts"), few("log_cpm"))
  expect_true(is.na(suppressWarnings(predict(fitted(x, y), 0 * new[1, ]))))
  skip_if_not_installed("jsonlite")
  skip_if(!nzchar(Sys.which("python3")))
  rownames(new) <- paste0("N", 1:60)
  expect_python_predicts(suppressMessages(select_panel(x, y, 5)), new)
})

test_that("a few transcripts that swing the library do not hide the genes that differ", {
  set.seed(1)
  x <- counts(0 * (y == 2), size = 40)
  x[y == 2, 1:200] <- round(1.25 * x[y == 2, 1:200])
  x[, 991:1000] <- round(1e4 * exp(rnorm(60)))
  found <- function(...) sum(tidy(fitted(x, y, ...))$q_value < 0.05)
  expect_gt(found(), 50)
  expect_lt(found(prepare = "log_cpm"), 10)
})

test_that("depth that follows the classes is thinned, or else leads the result", {
  set.seed(1)
  x <- counts(0 * (y == 2), depth = c(1, 0.2)[y], level = exp(3 * sin(1:1000)))
  for (prepare in list("auto", c("auto", "log_cpm"))) {
    fit <- fitted(x, y, prepare = prepare)
    expect_true("downsample" %in% fit$prepare)
    expect_false(fit$beats_chance)
  }
  expect_match(summary(unguarded(fitted(x, y, prepare = "log_cpm")))$title, "^POSSIBLE LEAK. Depth")
})

test_that("zeros that are gaps are filled, a drowned marker is scaled, and Ct gaps are high", {
  set.seed(1)
  x <- replace(2^(20 + marked(y == 2, 300)), sample(18000, 2500), 0)
  expect_identical(
    stated(x, y, prepare = c("auto", "log")), stated(x, y, prepare = c("zero_as_missing", "log"))
  )
  expect_true("zero_as_missing" %in% fitted(x, y)$prepare)
  x <- cbind(noise(60, 300), faint = rnorm(60, 3 * (y == 2)) / 100)
  expect_identical(expect_no_warning(stated(x, y)), stated(x, y, prepare = "scale"))
  ct <- 1.2 * marked(1.5 * (y == 2), 200, 10) + rep(c(rep(33, 10), runif(190, 22, 36)), each = 60)
  ct[ct > 35] <- NA
  expect_identical(fitted(ct, y)$prepare, "impute_high")
  expect_equal(stated(ct, y), stated(-ct, y))
})

test_that("a copy of the labels is refused, with the way to keep it", {
  set.seed(1)
  x <- cbind(noise(60, 100), status = as.integer(y))
  expect_refusal(hdlss(x, y), "copy of the labels.*\"status\"")
  keep <- advised_line(hdlss(x, y), "`(prepare = [^`]*)`")[[3]]
  expect_match(glance(unguarded(hdlss(x, y, prepare = keep)))$leak, "\"status\"")
})

test_that("a column of patients is `groups`, in a sheet or among the features", {
  set.seed(1)
  donor <- rep(1:20, each = 3)
  x <- `rownames<-`(noise(60, 300) + noise(20, 300)[donor, ], paste0("S", 1:60))
  class <- donor %% 2
  right <- stated(x, class, donor)
  sheet <- data.frame(sample = rownames(x), class, `Patient ID` = donor, check.names = FALSE)
  expect_identical(stated(x, "class", data = sheet[60:1, ]), right)
  expect_identical(stated(data.frame(class, donor = paste0("D", donor), x), "class"), right)
  expect_identical(stated(class ~ ., data.frame(class, subject = donor, x)), right)
  expect_lt(stated(x, "class", seq_along(class), data = sheet), 0.2)
})

test_that("look-alikes are held out together, and the printout asks for the real groups", {
  set.seed(1)
  copies <- noise(30, 300)[rep(1:30, each = 2), ]
  expect_guard(fit <- fitted(copies, y), "replicates", "60 of the 60.*`groups`")
  expect_identical(fit$held_out$design$groups[2 * 1:30], fit$held_out$design$groups[2 * 1:30 - 1])
  expect_match(summary(fit)$title, "^POSSIBLE LEAK.*held out together")
  donor <- rep(1:20, each = 3)
  errors <- replicate(5, {
    x <- noise(60, 700) + 0.55 * noise(20, 700)[donor, ] + 0.45 * noise(60, 5) %*% noise(5, 700)
    unguarded(c(stated(x, donor %% 2), stated(x, donor %% 2, 1:60)))
  })
  # The cure is partial: the truth is a half.
  expect_gt(mean(errors[1, ] - errors[2, ]), 0.1)
  tested <- unguarded(cv_correct(copies, y, "blend"))
  expect_gt(mean(tested$error), 0.3)
})

test_that("a leak that cannot be mended leads the printout, glance() and the page", {
  set.seed(1)
  x <- noise(60, 3000)
  picked <- x[, order(-abs(colMeans(x[y == 1, ]) - colMeans(x[y == 2, ])))[1:50]]
  for (fit in unguarded(list(hdlss(picked, y), select_panel(picked, y)))) {
    for (result in list(fit, unguarded(cap_error(fit, 0.2, "1")), unguarded(evaluate(fit)))) {
      expect_match(summary(result)$title, "^POSSIBLE LEAK. The features seem to have been selected")
    }
    expect_no_match(summary(fit)$title, "Expect")
    expect_match(glance(fit)[[1]], "selected with these labels")
  }
  expect_identical(glance(fitted(x, y))$leak, NA_character_)
  skip_if_not(capabilities("png"))
  page <- readLines(write_report(fit, withr::local_tempfile(fileext = ".html")))
  expect_match(sub("<h2>Warnings.*", "", paste(page, collapse = " ")), "POSSIBLE LEAK")
})

test_that("the positive class is the ill one, wherever the labels show it", {
  pairs <- list(
    c("AD", "control"), c("Cirrhosis", "Healthy"), c("tumour", "non-tumour"), c("RA", "HC"),
    c("cancer", "polyp"), c("relapse", "no relapse"), c("CRC", "healthyControl"), c("1", "0"),
    c("Responder", "nonresponder"), c("ER_pos", "ER_neg")
  )
  for (pair in pairs) for (given in list(pair, rev(pair))) expect_identical(
    ill_class(given), pair[[1]]
  )
  for (pair in list(c("ALL", "AML"), c("1", "2"), c("cancer A", "cancer B"))) {
    expect_null(ill_class(pair))
  }
  set.seed(1)
  y <- gl(2, 30, labels = c("AD", "control"))
  expect_identical(evaluate(fitted(marked(y == "AD", 100), y))$positive, "AD")
})

test_that("ordered classes get a test that uses their order, and that noise seldom passes", {
  local_no_guards()
  set.seed(1)
  grade <- gl(6, 8, ordered = TRUE)
  passes <- function(shift, labels, ...) {
    run <- function(at) fitted(marked(shift * as.integer(grade), 150), labels, ...)$beats_chance
    mean(vapply(1:40, run, NA))
  }
  expect_gt(passes(0.2, grade), passes(0.2, factor(grade, ordered = FALSE)) + 0.1)
  designs <- list(
    NULL, list(groups = rep(1:24, each = 2)), list(batches = rep(1:2, 24)),
    list(cohorts = rep(1:2, 24))
  )
  expect_lte(mean(vapply(designs, function(one) do.call(passes, c(list(0, grade), one)), 0)), 0.06)

  fit <- fitted(marked(0.4 * as.integer(grade), 150), grade)
  expected <- proportions(exp(-first_held_out(fit)$scores / 2 / fit$temperature), 1) %*% 1:6
  areas <- vapply(
    1:5, function(cut) mean(outer(expected[grade > cut], expected[grade <= cut], ">")), 0
  )
  expect_equal(fit$concordance, mean(areas))
  expect_match(summary(fit)$above, "follow the order of the classes", all = FALSE)
})

test_that("depth is found where it is slight, in a small class, or only in the zeros", {
  set.seed(1)
  sequenced <- function(depth) {
    matrix(rnbinom(60 * 2000, mu = outer(depth, exp(rnorm(2000, 2, 2))), size = 5), 60)
  }
  leak <- function(...) glance(unguarded(fitted(...)))$leak
  expect_false(fitted(sequenced(c(1, 1.35)[y]), y)$beats_chance)
  few <- rep(1:2, c(5, 55))
  expect_match(leak(sequenced(c(0.1, 1)[few]), few), "even after thinning")
  expect_identical(leak(sequenced(c(10, 1)[few]), few), NA_character_)
  x <- sequenced(c(1, 3)[y])
  for (values in list(proportions(x, 1), log2(1 + 1e6 * proportions(x, 1)))) {
    expect_match(leak(values, y), "Zeros follow the classes")
  }
  expect_identical(leak(proportions(sequenced(runif(60, 0.5, 2)), 1), y), NA_character_)
  compared <- suppressMessages(unguarded(compare_rules(x[, 1:300], y, c("blend", "geometric"))))
  expect_false(compared$beats_chance)
})
