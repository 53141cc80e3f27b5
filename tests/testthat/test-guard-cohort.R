# What evaluate() says first, and what it warns of.

first_words <- function(result) summary(result)$title

set.seed(1)
train <- sparse_signal(c(40, 40), 100)
fit <- hdlss(train$x, train$y)
batched <- hdlss(train$x, train$y, batches = rep(1:2, 40))
on <- function(fit, cohort, ...) suppressMessages(evaluate(fit, cohort$x, cohort$y, ...))

test_that("a cohort at chance, a reversed one and a shifted one are each called that", {
  set.seed(1)
  weak <- with(sparse_signal(c(20, 20), 100, shift = 0.6), hdlss(x, y))
  noise <- on(weak, sparse_signal(c(25, 25), 100, shift = 0))
  expect_match(first_words(noise), "^In this cohort the classifier cannot be told from chance")
  expect_false(any(grepl("within the noise", summary(noise)$above)))

  cohort <- sparse_signal(c(30, 30), 100)
  cycles <- list(x = 35 - cohort$x, y = cohort$y)
  reversed <- expect_guard(on(batched, cycles, batches = "qpcr"), "reversed", "Ct.*swapped labels")
  expect_match(first_words(reversed), "^The classifier is reversed")
  negated <- list(x = -cycles$x, y = cycles$y)
  expect_identical(on(batched, negated, batches = "qpcr")$verdict, "signal")

  shifted <- unguarded(on(fit, list(x = cohort$x + 3 * (col(cohort$x) <= 20), y = cohort$y)))
  expect_identical(shifted$verdict, "shifted")
  expect_match(summary(shifted)$above[[1]], "use adapt_classifier")
  expect_match(first_words(on(fit, cohort)), "^In 60 new samples")
})

test_that("a new batch at a mix that training did not have does as well as with its true shares", {
  set.seed(1)
  rare <- sparse_signal(c(950, 50), 100)
  known <- on(adapt_classifier(batched, rare$x, mix = c(95, 5)), rare)
  for (batch in c(1, 3)) {
    expect_lt(on(batched, rare, batches = batch)$error[["a"]], known$error[["a"]] + 0.02)
  }
})

test_that("a patient who was in training is named", {
  set.seed(1)
  own <- matrix(rnorm(30 * 200), 30)
  visit <- function() own + rnorm(length(own), sd = 0.7)
  y <- gl(2, 15)
  tested <- function(trained, new) {
    evaluate(hdlss(rbind(visit(), visit()), rep(y, 2), rep(trained, 2)), visit(), y, groups = new)
  }
  id <- paste0("P", 1:30)
  expect_guard(tested(id, id), "overlap", "30 patients or groups were in training: \"P1\"")
  expect_silent(tested(1:30, 1:30))
  named <- hdlss(`rownames<-`(visit(), id), y)
  expect_guard(evaluate(named, visit(), y, groups = id), "overlap", "30 patients")
})

test_that("the interval of an AUC covers near 1, with a small class", {
  set.seed(1)
  for (design in list(c(60, 10, 2.66, 1), c(60, 10, 3, 2), c(15, 15, 1, 1))) {
    labels <- rep(1:2, design[1:2])
    truth <- pnorm(design[[3]] / sqrt(1 + design[[4]]^2))
    covered <- replicate(400, {
      odds <- rnorm(length(labels), c(0, design[[3]])[labels], c(1, design[[4]])[labels])
      tested <- list(scores = cbind(odds, 0), labels = labels, predicted = labels, classes = 1:2)
      prod(call_core(rust_cohort_limits, tested, 0.95)[2, ] - truth) <= 0
    })
    expect_gte(sum(covered), qbinom(0.01, 400, 0.95))
  }
})

test_that("a prevalence goes to the case, or the class is asked for", {
  named <- function(labels) hdlss(train$x, labels[train$y], repeats = 1)
  for (labels in list(c("control", "case"), c("Healthy", "AML"), c("stroma", "cancer"))) {
    expect_message(tested <- evaluate(named(labels), prevalence = 0.02), "is taken as that of")
    expect_identical(tested$positive, labels[[2]])
  }
  expect_guard(evaluate(fit, prevalence = 0.02), "positive", "\"b\"[.]\n.*`positive`")
  expect_silent(evaluate(fit, positive = "b", prevalence = 0.02))
})

test_that("the net benefit and the calibration intercept follow their formulas", {
  withr::local_pdf(NULL)
  cohort <- withr::with_seed(1, sparse_signal(c(70, 30), 100, shift = 0.6))
  for (positive in c("a", "b")) {
    tested <- on(fit, cohort, positive, 0.1)
    is_case <- cohort$y == positive
    odds <- qlogis(predict(fit, cohort$x, "prob")[, positive])
    weights <- 1 / ave(odds, is_case, FUN = length)
    naive <- glm(is_case ~ 1, quasibinomial, offset = odds, weights = weights, epsilon = 1e-12)
    expect_equal(glance(tested)$calibration_intercept, unname(coef(naive)), tolerance = 1e-6)
    risk <- plogis(odds + qlogis(0.1))
    drawn <- plot(tested, "benefit")
    expect_equal(drawn$classifier, vapply(drawn$threshold, function(t) {
      0.1 * mean(risk[is_case] >= t) - 0.9 * mean(risk[!is_case] >= t) * t / (1 - t)
    }, 0))
    expect_equal(drawn$all, 0.1 - 0.9 * drawn$threshold / (1 - drawn$threshold))
  }
  expect_refusal(plot(evaluate(cap_error(fit, 0.1, "a")), "benefit"), "needs probabilities")
})

test_that("the intercept's interval covers, without a signal and with replicates too", {
  set.seed(1)
  for (design in list(c(0, 1), c(2, 1), c(0.5, 3), c(2, 3))) {
    labels <- rep(1:2, c(40, 15))
    rows <- rep(1:55, design[[2]])
    covered <- replicate(200, {
      odds <- design[[1]] * rnorm(55, design[[1]] * (labels - 1.5)) - 0.4
      tested <- list(
        scores = cbind(2 * odds, 0)[rows, ], labels = labels[rows], predicted = labels[rows],
        design = list(groups = rows), classes = 1:2
      )
      prod(
        call_core(
          rust_forecasts, tested, new_calibration(1), c(1, 1), FALSE, 0.95
        )$calibration_intercept[2:3] - 0.4
      ) <= 0
    })
    expect_gte(sum(covered), qbinom(0.01, 200, 0.95))
  }
})
