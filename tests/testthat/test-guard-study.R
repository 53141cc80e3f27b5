# Mistakes that are made before the call, each in several forms.

noise <- function(n, p) matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("g", seq_len(p))))
fit_once <- function(...) suppressMessages(hdlss(..., repeats = 1))
t_statistics <- function(x, y) apply(x, 2, function(values) t.test(values ~ y)$statistic)

test_that("features that were picked with the labels are warned of, and a real signature is not", {
  set.seed(1)
  x <- noise(40, 3000)
  y <- gl(2, 20)
  orders <- list(
    order(-abs(colMeans(x[1:20, ]) - colMeans(x[21:40, ]))), order(-abs(t_statistics(x, y))),
    order(-abs(colSums(apply(x, 2, rank)[1:20, ]) - 410))
  )
  for (order in orders) {
    for (size in c(50, 300)) expect_guard(fit_once(x[, order[1:size]], y), "picked", "leakage")
  }
  picked <- x[, orders[[2]][1:20]]
  expect_guard(cv_correct(picked, y), "picked")
  expect_guard(cap_error(expect_silent(geomclass(picked, y)), 0.2, "1"), "picked")
  three <- gl(3, 1, 40)
  p_values <- apply(x, 2, function(values) oneway.test(values ~ three, var.equal = TRUE)$p.value)
  expect_guard(fit_once(x[, p_values < 0.05], three), "picked")
  for (shift in c(1, 1.5, 3)) expect_silent(fit_once(x[, 1:60] + shift * (y == 2), y))
  expect_silent(fit_once(x[, 1:200] / 10 + rnorm(40) + (y == 2), y))
})

test_that("gaps that were filled class by class are warned of, and other repeats are not", {
  set.seed(1)
  y <- gl(2, 20)
  filled <- function(x, share, measure, by = y) {
    x[runif(length(x)) < share] <- NA
    fill <- function(values) replace(values, is.na(values), measure(values, na.rm = TRUE))
    apply(x, 2, function(values) ave(values, by, FUN = fill))
  }
  x <- noise(40, 400)
  for (measure in list(mean, median, min)) {
    for (share in c(0.05, 0.2)) {
      expect_guard(fit_once(filled(x, share, measure), y), "filled_by_class")
    }
    expect_silent(fit_once(filled(x, 0.2, measure, gl(1, 40)), y))
  }
  expect_guard(fit_once(round(filled(x, 0.2, mean), 3), y), "filled_by_class")
  expect_silent(fit_once(round(x + outer(y == 2, rep(c(3, 0), 200)), 1), y))
})

test_that("samples that SMOTE made are warned of, once", {
  set.seed(1)
  for (p in c(12, 500)) {
    x <- exp(noise(40, p) / 2)
    from <- sample(10, 20, replace = TRUE)
    to <- (from + sample(9, 20, replace = TRUE) - 1) %% 10 + 1
    x <- signif(rbind(x, x[from, ] + runif(20) * (x[to, ] - x[from, ])), 5)
    y <- rep(c("rare", "common", "rare"), c(10, 30, 20))
    fit <- unguarded(fit_once(x, y, prepare = "log"))
    expect_match(fit$warnings[["synthetic"]], "on the line between")
    expect_match(glance(fit)$leak, "SMOTE")
  }
})

test_that("a strong feature in a small unit is named, and \"scale\" lets it be heard", {
  set.seed(1)
  y <- gl(2, 30)
  x <- cbind(5000 + 1000 * noise(60, 500), marker = rnorm(60, 1.5 * (y == 2), 0.5))
  declined <- expect_guard(fit_once(x, y, prepare = "none"), "drowned", "\"marker\".*\n.*\"scale\"")
  expect_gt(mean(declined$error), 0.3)
  expect_message(select_panel(x, y, 2, repeats = 1), "\"scale\".*\"marker\"")
  expect_lt(mean(expect_silent(hdlss(x, y, prepare = "scale"))$error), 0.12)
  expect_silent(nacc(x, y, "fair"))
  x[, 1] <- x[, 1] + 4000 * (y == 2)
  expect_silent(fit_once(x, y))
})

test_that("a counter's summary rows are left out", {
  set.seed(1)
  y <- gl(2, 10)
  x <- `colnames<-`(matrix(rpois(2000, 50), 20), paste0("g", 1:100))
  for (name in c("__no_feature", "X__ambiguous", "N_unmapped", "Unassigned_NoFeatures")) {
    colnames(x)[[100]] <- name
    expect_message(fit <- hdlss(x, y, prepare = "log_cpm", repeats = 1), name)
    expect_identical(fit$error, fit_once(x[, -100], y, prepare = "log_cpm")$error)
  }
  expect_identical(suppressMessages(geomclass(as.data.frame(x), y, prepare = "none"))$p, 99L)
  expect_silent(geomclass(y ~ . - Unassigned_NoFeatures, as.data.frame(x), prepare = "none"))
})

test_that("names of which none agree are refused, unless they are no samples' names", {
  set.seed(1)
  x <- `rownames<-`(noise(20, 50), paste0("S", 1:20, ".CEL"))
  y <- gl(2, 10)
  named <- function(values) setNames(values, paste0("P", 1:20))
  expect_refusal(fit_once(x, named(y)), "like \"P1\".*like \"S1.CEL\"")
  expect_refusal(cv_correct(x, y, groups = named(1:20)), "`groups`")
  expect_silent(fit_once(x, data.frame(y = rep(y, each = 2))[2 * 1:20, , drop = FALSE]))
})

test_that("loose replicates are warned of in any order, and subtypes are not", {
  set.seed(1)
  for (each in 2:4) {
    subject <- sample(rep(1:30, each))
    shared <- noise(length(subject), 3) %*% noise(3, 500) / 2
    x <- noise(30, 500)[subject, ] + shared + 1.25 * noise(length(subject), 500)
    expect_guard(fit_once(x, subject > 15), "replicates", "replicates of others")
    expect_silent(fit_once(x, subject > 15, groups = subject))
    expect_silent(cv_correct(x, subject > 15, folds = subject %% 3))
  }
  subtype <- gl(4, 1, 80)
  expect_silent(fit_once(noise(4, 500)[subtype, ] + noise(80, 500), subtype %in% 1:2))
})

test_that("spectra of few dimensions are replicates only if neighbours are listed together", {
  set.seed(1)
  bands <- noise(3, 200)
  spectra <- function(scores) scores %*% bands + noise(nrow(scores), 200) / 100
  expect_silent(cv_correct(spectra(noise(90, 3)), gl(2, 45)))
  alike <- noise(30, 3)[gl(30, 3), ] + noise(90, 3) / 3
  expect_guard(cv_correct(spectra(alike), gl(2, 45)), "replicates")
})

test_that("a drift is warned of only if it can pass for the classes", {
  set.seed(1)
  drifts <- list(seq(-1, 1, length.out = 60), 2 * sqrt(1:60 / 60), cumsum(rnorm(60, 0.04, 0.05)))
  for (drift in drifts) {
    x <- noise(60, 500) + outer(drift, rnorm(500, sd = 0.7))
    expect_guard(fit_once(x, gl(2, 30)), "drift", "one after another")
    expect_guard(fit_once(x, gl(3, 20)), "drift")
    expect_silent(fit_once(x, gl(2, 1, 60)))
  }
  expect_silent(with(sparse_signal(c(30, 30)), fit_once(x, y)))
})

test_that("gaps under a detection limit are filled low, and a median there is warned of", {
  set.seed(1)
  y <- gl(2, 20)
  x <- sweep(noise(40, 500), 2, c(rep(23, 10), rnorm(490, 25, 2.5)), "+")
  x[y == 2, 1:10] <- 17
  for (gap in c(NA, -Inf)) {
    expect_message(fit <- hdlss(replace(x, x < 20, gap), y), "\"impute_low\".*detection limit")
    expect_lt(mean(fit$error), 0.03)
  }
  censored <- replace(x, x < 20, NA)
  expect_identical(expect_silent(predict(fit, censored)), y)
  expect_guard(
    fit_once(censored, y, prepare = "impute"), "class_gaps", "\"g1\".*100% of \"2\" and 0% of \"1\""
  )
  at_random <- replace(x, runif(length(x)) < 0.1, NA)
  expect_identical(expect_silent(fit_once(at_random, y))$prepare, "impute")
  worse_in_one <- replace(x, runif(length(x)) < c(0.02, 0.08)[y], NA)
  expect_guard(fit_once(worse_in_one, y), "class_gaps", "follow the classes: ")

  medians <- replace(censored, col(x) == 1, median(censored[, 1], na.rm = TRUE))
  expect_equal(
    expect_guard(predict(fit, censored[, -1], "score"), "filled"),
    unguarded(predict(fit, medians, "score"))
  )
})

test_that("zeros that stand for missing values are warned of, and can be declared so", {
  set.seed(1)
  study <- sparse_signal(c(20, 20), 300)
  is_gap <- runif(length(study$x)) < 0.1
  x <- replace(2^(study$x + 20), is_gap, 0)
  expect_guard(fit_once(x, study$y, prepare = "log"), "zeros", "[0-9]% of the values are zero")
  expect_guard(fit_once(log2(1 + x), study$y, prepare = "none"), "zeros")
  expect_equal(
    expect_silent(fit_once(x, study$y, prepare = c("log", "zero_as_missing")))$held_out$scores,
    fit_once(replace(x, is_gap, NA), study$y, prepare = c("log", "impute"))$held_out$scores
  )
  expect_silent(fit_once(matrix(rpois(12000, 2^study$x), 40), study$y, prepare = "log"))
})

test_that("a new guard is one entry, and is kept with a classifier if it flatters", {
  guards <- registry$guards
  withr::defer(registry$guards <- guards)
  registry$guards$toy <- new_guard(
    function(seen) if (seen$study$n == 13L) "There are 13 samples.", "That is bad luck.",
    "Add one.", flatters = TRUE
  )
  study <- random_study(c(6, 7), 20, seed = 1)
  for (analyse in list(hdlss, select_panel, nacc, cv_correct, error_hyf)) {
    expect_guard(analyse(study$x, study$y), "toy", "^There are 13 samples. That is bad luck.\nAdd")
  }
  expect_guard(evaluate(expect_silent(geomclass(study$x, study$y))), "toy")
})

test_that("a file's wrong separator, a missing label column and odd numbers are named as such", {
  set.seed(1)
  table <- data.frame(class = gl(2, 6, labels = c("a", "b")), round(noise(12, 4), 2))
  file <- withr::local_tempfile()
  for (separator in c(";", "\t", " ")) {
    write.table(table, file, sep = separator, row.names = FALSE, quote = FALSE)
    expect_refusal(hdlss(class ~ g1 + g2, read.csv(file)), "wrong separator")
    expect_refusal(hdlss(read.csv(file), "class"), "wrong separator")
  }
  write.csv(table, file, row.names = FALSE)
  expect_refusal(hdlss(class ~ ., read.delim(file)), "path of the file as `data`")

  renamed <- setNames(table, c("Class", names(table)[-1]))
  expect_refusal(hdlss(class ~ ., renamed), "no column \"class\".*\n.*There is \"Class\"")
  expect_refusal(hdlss(factor(labels) ~ ., renamed), "no column \"labels\".*\n.*\"Class\"")
  expect_refusal(hdlss(renamed, "class"), "There is \"Class\"")
  for (minus in c("\u2212", "\u2013")) {
    typeset <- replace(table, "g1", sub("-", minus, -abs(table$g1)))
    expect_refusal(hdlss(class ~ ., typeset), "typographic minus")
  }
})

test_that("the line that is advised for a factor encodes it", {
  set.seed(1)
  for (levels in list(c("F", "M"), c("Oslo", "Tromso \"N\"", "Bergen"))) {
    data <- data.frame(class = gl(2, 12), noise(24, 5), `the site` = levels, check.names = FALSE)
    eval(advised_line(hdlss(class ~ ., data)))
    expect_identical(fit_once(class ~ ., data, prepare = "scale")$p, 2L + 2L * length(levels))
  }
})

test_that("replicates in large groups are warned of, and a batch in every class is not", {
  set.seed(1)
  for (each in c(20, 30, 100)) {
    donor <- sample(gl(8, each))
    x <- noise(length(donor), 500) + 0.6 * noise(8, 500)[donor, ]
    expect_guard(fit_once(x, as.integer(donor) > 4), "replicates", "replicates")
    expect_silent(fit_once(x, as.integer(donor) > 4, groups = donor))
    expect_silent(fit_once(x, gl(2, 1, length(donor))))
  }
})

test_that("a feature whose few values fix the label, or that is an ID, is named", {
  set.seed(1)
  dose <- sample(rep(c(0, 10, 50, 200), each = 15))
  expect_refusal(fit_once(cbind(noise(60, 300), dose), dose >= 50), "fix the class.*\"dose\"")
  expect_silent(fit_once(cbind(noise(60, 300), sample(dose)), dose >= 50))
  y <- gl(2, 1, 60)
  ids <- 1000 * as.integer(y) + sample(500, 60)
  expect_message(hdlss(data.frame(noise(60, 100), id = ids, z = rnorm(60)), y), "\"id\" as the")
  expect_refusal(fit_once(data.frame(tube = ids, noise(60, 100)), y), "an ID.*\"tube\"")
})

test_that("a feature that is the whole library, and zeros among raw intensities, are warned of", {
  set.seed(1)
  y <- gl(2, 20)
  counts <- cbind(matrix(rpois(4000, 20), 40), biomass = runif(40, 1e5, 1e6))
  expect_guard(fit_once(counts, y, prepare = "log_cpm"), "dominant", "\"biomass\"")
  intensities <- replace(2^(20 + noise(40, 200)), sample(8000, 800), 0)
  expect_guard(fit_once(intensities, y, prepare = "none"), "zeros", "\"log\" too")
})
