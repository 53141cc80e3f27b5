# The tests under replicates, pairs and batches. bench/designs.R has the long simulations.

noise <- function(n, p) matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("g", seq_len(p))))
marked <- function(v, p, k = 20) noise(length(v), p) + outer(v, rep(1:0, c(k, p - k)))
q_values <- function(x, y, ...) {
  table <- tidy(unguarded(hdlss(x, y, ..., repeats = 1)))
  table$q_value[order(table$column)]
}

# No more claims than a level of 5% would give in 99 of 100 such tests.
expect_level <- function(claim, runs = 60) {
  local_no_guards()
  claim <- substitute(claim)
  frame <- parent.frame()
  set.seed(1)
  testthat::expect_lte(sum(replicate(runs, eval(claim, frame))), qbinom(0.99, runs, 0.05))
}

test_that("the permutation test holds its level for pairs with replicates", {
  expect_level({
    x <- noise(20, 30)[gl(20, 4), ] + 0.5 * noise(80, 30)
    permutation_test(x, gl(2, 4, 80), groups = gl(10, 8), times = 19)$p_value <= 0.05
  })
})

test_that("it finds a signal whose visits were randomised over plates", {
  for (visits in 3:4) {
    set.seed(1)
    y <- gl(2, 10 * visits)
    plate <- sample(rep(seq_len(2 * visits), 10))
    test <- permutation_test(marked(2 * (y == 2), 40), y, groups = gl(20, visits), batches = plate)
    expect_identical(test$p_value, 0.005)
  }
})

test_that("it says when the design or `times` cannot reach 0.05", {
  set.seed(1)
  test <- permutation_test(marked(rep(c(0, 4), each = 4), 300, 100), gl(2, 4), groups = rep(1:4, 2))
  expect_equal(test[c("labellings", "least_p_value")], list(labellings = 16, least_p_value = 1 / 8))
  expect_gte(test$p_value, 1 / 8)
  expect_match(summary(test)$above[[1]], "only 16 labellings, so no p-value under 0.125")
  y <- gl(2, 10)
  x <- marked(3 * (y == 2), 40)
  expect_match(summary(permutation_test(x, y, times = 9))$above[[1]], "raise `times` to 19")
  expect_identical(permutation_test(x, y, times = 19)$p_value, 0.05)
})

test_that("q-values hold their level for unequal replicates, and for small batches", {
  subject <- c(1:10, rep(11:40, each = 3))
  expect_level({
    x <- 0.55 * noise(40, 300)[subject, ] + 0.84 * noise(100, 300)
    any(q_values(x, subject > 10, subject) < 0.05)
  })
  expect_level(any(q_values(noise(120, 300), gl(2, 1, 120), batches = gl(20, 6)) < 0.05), 100)
})

test_that("q-values of a partly paired study are near limma's, in any order of the rows", {
  skip_if_not_installed("limma")
  skip_if_not_installed("statmod")
  set.seed(1)
  subject <- c(1:10, 1:60)
  y <- rep(c("normal", "tumour"), c(10, 60))
  x <- 0.8 * marked(1.5 * (y == "tumour"), 300, 30) + 0.6 * noise(60, 300)[subject, ]
  found <- q_values(x, y, subject)
  expect_equal(q_values(x[70:1, ], y[70:1], subject[70:1]), found)
  design <- model.matrix(~y)
  within <- limma::duplicateCorrelation(t(x), design, block = subject)$consensus.correlation
  fitted <- limma::eBayes(limma::lmFit(t(x), design, block = subject, correlation = within))
  expected <- p.adjust(fitted$p.value[, 2], "BH")
  expect_gt(cor(log(found), log(expected)), 0.99)
  expect_within(sum(found < 0.05), sum(expected < 0.05), 2)
})

test_that("q-values of pairs, and of balanced batches, are limma's", {
  skip_if_not_installed("limma")
  set.seed(1)
  y <- gl(2, 1, 36)
  x <- t(t(marked(y == 2, 200) + noise(18, 200)[gl(18, 2), ]) * exp(rnorm(200, sd = 0.3)))
  by_limma <- function(x, block) {
    limma::eBayes(limma::lmFit(t(unname(x)), model.matrix(~ y + block)))
  }
  expected <- p.adjust(by_limma(x, gl(18, 2))$p.value[, 2], "BH")
  expect_equal(q_values(x, y, gl(18, 2)), expected, tolerance = 1e-6)
  standardised <- do.call(rbind, lapply(split.data.frame(x, gl(6, 6)), function(batch) {
    deviations <- apply(batch, 2, sd)
    scale(batch, scale = deviations + median(deviations) / 4)
  }))
  expected <- p.adjust(by_limma(standardised, gl(6, 6))$p.value[, 2], "BH")
  expect_equal(log(q_values(x, y, batches = gl(6, 6))), log(expected), tolerance = 1e-6)
})

adds <- function(x, y, covariate, ...) {
  isTRUE(unguarded(check_covariates(hdlss(x, y, ..., repeats = 1), covariate))$p_value <= 0.05)
}

test_that("features that follow only a covariate add nothing to it, whatever its shape", {
  y <- gl(2, 30)
  expect_level({
    skewed <- exp(rnorm(60, c(0, 1.5)[y]))
    adds(marked(3 * skewed / sd(skewed), 40), y, skewed)
  })
  expect_level({
    dose <- rnorm(90, c(0, 1.5, 3)[gl(3, 30)])
    adds(marked(dose / sd(dose), 40), gl(3, 30), dose)
  })
  expect_level({
    age <- rnorm(60, c(50, 65)[y], 10)
    adds(marked(age / 10, 40), y, replace(age, 3, 999))
  })
  expect_level({
    plate <- c(sample(3, 30, TRUE, c(4, 1, 4)), sample(3, 30, TRUE, c(1, 8, 1)))
    adds(marked(plate == 2, 40), y, plate)
  })
})

test_that("pairs keep their power, against chance and against a covariate", {
  local_no_guards()
  set.seed(1)
  y <- gl(2, 20)
  patient <- rep(1:20, 2)
  found <- rowMeans(replicate(60, {
    x <- 2 * noise(20, 100)[patient, ] + marked(0.45 * (y == 2), 100)
    fit <- hdlss(x, y, patient, repeats = 1)
    odds <- split(fit$held_out$scores %*% c(1, -1), y)
    is_higher <- function(paired) t.test(odds[[2]], odds[[1]], "greater", paired = paired)$p.value
    c(
      beats_chance = fit$beats_chance, apart = is_higher(FALSE) <= 0.05,
      paired = is_higher(TRUE) <= 0.05,
      adds = check_covariates(fit, rnorm(20)[patient])$p_value <= 0.05
    )
  }))
  expect_gt(found[["paired"]], found[["apart"]] + 0.3)
  expect_within(found[["adds"]], found[["paired"]], 0.1)
  expect_gt(found[["beats_chance"]], found[["apart"]])
})

test_that("every function prepares a rule's data as that rule's own does", {
  skip_if_not_installed("edgeR")
  set.seed(1)
  y <- gl(2, 15)
  means <- outer(runif(30, 0.5, 2), exp(rnorm(100, 4))) * (1 + 0.3 * outer(y == 2, 1:100 <= 20))
  study <- edgeR::DGEList(t(matrix(rnbinom(3000, mu = means, size = 10), 30)), group = y)
  on <- function(analyse, ...) suppressMessages(withr::with_seed(1, analyse(study, "group", ...)))
  expect_equal(on(learning_curve)$error[[1]], mean(on(hdlss)$error))
  expect_equal(on(permutation_test, times = 1)$observed, mean(on(hdlss, repeats = 1)$error))
  error_of <- function(...) on(cv_correct, ..., folds = 3)$error
  expect_identical(error_of("blend"), error_of("blend", prepare = "log_counts"))
  expect_identical(error_of("spike"), error_of("spike", prepare = "none"))
  rules <- c("blend", "spike")
  compared <- function(...) on(compare_rules, rules, 3, ...)$balanced[rules]
  expect_identical(
    compared(), c(compared(prepare = "log_counts")[1], compared(prepare = "none")[2])
  )
})
