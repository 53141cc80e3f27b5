# Which calls are refused or withheld.

y <- gl(2, 30, labels = c("a", "b"))
draw <- function(sizes = c(30, 30), shift = 1) sparse_signal(sizes, 200, shift = shift)$x + 8
set.seed(1)
x <- draw()
fit <- hdlss(x, y)
quietly <- function(call) suppressMessages(unguarded(call))

test_that("a moved cohort is refused with a line that works, unless its calls are forced", {
  set.seed(1)
  lyon <- t(t(draw()) + 0.8 * (1:200 <= 100))
  said <- expect_refusal(predict(fit, lyon), "changes \\d+ of its 60 calls")
  for (refused in expression(predict(fit, lyon, "prob"), augment(newdata = lyon, x = fit))) {
    expect_refusal(eval(refused), "`adapt_classifier\\(fit, lyon\\)`")
  }
  expect_lt(mean(predict(adapt_classifier(fit, lyon), lyon) != y), 0.1)
  forced <- expect_guard(predict(fit, lyon, force = TRUE), "scale", "have moved")
  expect_gt(mean(forced != y), 0.25)

  tested <- unguarded(evaluate(fit, lyon, y))
  expect_equal(tested$error, c(tapply(forced != y, y, mean)))
  adapted <- predict(adapt_classifier(fit, lyon), lyon)
  expect_equal(tested$adapted_error, c(tapply(adapted != y, y, mean)))
  expect_match(summary(tested)$title, "has moved.*After adapt_classifier")
  expect_null(evaluate(fit, draw(), y)$adapted_error)
})

test_that("a move that changes few calls is a warning, and the training samples have not moved", {
  set.seed(1)
  strong <- hdlss(draw(shift = 3), y)
  moved <- t(t(draw(shift = 3)) + c(rep(0, 20), rnorm(180, sd = 0.7)))
  expect_equal(expect_guard(predict(strong, moved), "scale", "changes 0 of its 60"), y)
  noise <- draw(shift = 0)
  expect_no_error(predict(spikeclass(noise, y), noise[1:30, ]))
})

test_that("each fault of one sample has one reason, and only hard evidence takes its class", {
  set.seed(1)
  new <- draw(c(10, 0))
  new[1, ] <- NA
  new[2, ] <- 8
  new[3, ] <- runif(200)
  new[4, ] <- 2^new[4, ]
  new[5, 1:60] <- NA
  new[6, 1] <- 2^8
  new[7, ] <- new[7, ] + c(rep(0, 20), rnorm(180))
  new[8, 100] <- NA
  found <- quietly(augment(fit, new))
  expect_identical(found$reason, c(
    "nothing measured", "a blank", "another kind of values", "another scale", "mostly missing",
    "a wild value turns the call", "far from every class", NA, NA, NA
  ))
  expect_identical(which(is.na(found$predicted)), 1:6)
  expect_identical(quietly(predict(fit, new)), found$predicted)
  for (type in c("prob", "score", "set")) {
    expect_identical(which(is.na(quietly(predict(fit, new, type))[, 1])), 1:6)
  }
  expect_false(anyNA(quietly(predict(fit, new, force = TRUE))))
  for (row in 1:6) expect_refusal(quietly(explain_prediction(fit, new[row, ])), "no prediction")

  tested <- quietly(evaluate(fit, new, rep("a", 10)))
  expect_equal(c(sum(tested$n), sum(tested$withheld$n)), c(4, 6))
  expect_match(summary(tested)$title, "leaves out 6 samples that got no class")
  expect_equal(sum(quietly(evaluate(fit, new, rep("a", 10), force = TRUE))$n), 10)
})

test_that("a gap after complete training counts as halfway between the classes", {
  patient <- draw()[40, ]
  halfway <- colMeans(rowsum(x, y) / 30)
  expect_message(found <- predict(fit, replace(patient, 1:2, NA), "score"), "halfway")
  expect_equal(found, predict(fit, replace(patient, 1:2, halfway[1:2]), "score"))
})

test_that("values that were filled low make no call clear, and alone make none", {
  set.seed(1)
  faint <- function(x) replace(x, x < 7, NA)
  panel <- quietly(select_panel(faint(draw(shift = 2)), y, 10, prepare = "impute_low"))
  patient <- draw(shift = 2)[60, panel$features]
  found <- quietly(augment(panel, rbind(patient, replace(patient, 1:9, NA), NA * patient)))
  expect_identical(as.character(found$predicted), c("b", "a", NA))
  expect_false(found$verdict[[2]] == "clear")
})

test_that("a new batch is adapted to whatever its mix, and one of one class is refused", {
  set.seed(1)
  batched <- hdlss(draw(shift = 1.5), y, batches = rep(1:2, 30))
  skewed <- 3 + draw(c(6, 54), 1.5)
  expect_lt(
    mean(quietly(predict(batched, skewed, batches = "new")) != rep(c("a", "b"), c(6, 54))), 0.05
  )
  ill <- draw(c(0, 30), 1.5)
  expect_refusal(predict(batched, ill, batches = 3), "\"3\" may be all of one class.*\n.*`mix`")
  expect_gt(mean(predict(adapt_classifier(batched, ill, mix = 0:1), ill) == "b"), 0.9)
  expect_false(anyNA(quietly(predict(batched, ill, batches = 3, force = TRUE))))
})

test_that("a new batch that has not moved is not split, even if its one class does not show", {
  set.seed(1)
  batched <- hdlss(draw(shift = 0.6), y, batches = rep(1:2, 30))
  expect_message(calls <- predict(batched, draw(c(0, 40), 0.6), batches = 3), "which fits")
  expect_lt(mean(calls == "a"), batched$error[["b"]] + 0.1)
})

test_that("one class of several is not refused for a feature that it alone varies in", {
  set.seed(1)
  classes <- gl(4, 12)
  of <- function(k) {
    matrix(rnorm(length(k) * 200), length(k)) + 2 * outer(k, rep(1:20, each = 10), "==")
  }
  several <- hdlss(of(as.integer(classes)), classes)
  new <- of(rep(2, 12))
  new[, 15] <- new[, 15] + 4
  expect_true(all(expect_guard(predict(several, new), "moved_features", "changes 0") == "2"))
})

test_that("a new batch finds its noisy samples as well as data without batches do", {
  set.seed(1)
  shares <- rowMeans(replicate(10, {
    x <- draw(shift = 2)
    new <- draw(c(15, 15), 2)
    noisy <- c(1:2, 16:17)
    new[noisy, ] <- new[noisy, ] + rnorm(800, sd = 0.6)
    batched <- hdlss(x, y, batches = rep(1:2, 30), repeats = 1)
    flagged <- cbind(
      quietly(augment(batched, new, batches = 3))$typicality,
      quietly(augment(hdlss(x, y, repeats = 1), new))$typicality
    ) <= 0.05
    c(colMeans(flagged[noisy, ]), mean(flagged[-noisy, 1]))
  }))
  expect_gt(shares[[1]], 0.75 * shares[[2]])
  expect_lt(shares[[3]], 0.08)
})

test_that("a saved model of batches refuses a batch that its standardising would split", {
  saved <- fixture(5)
  expect_message(
    predict(saved$classifiers$batches$fit, saved$newdata$logs, batches = "new"), "themselves"
  )
  old <- hdlss(draw(shift = 2), y, batches = rep(1:2, 30))
  old <- with_provenance(old, lacks = "batch_adapting")
  expect_refusal(predict(old, draw(c(3, 27), 2), batches = 3), "another mix")
})
