margins_of <- function(scores, class) {
  apply(scores[, -class, drop = FALSE], 1, min) - scores[, class]
}

test_that("a cap is the order statistic of the held-out margins, for every classifier", {
  two <- random_study(c(25, 30), 8, shift = 0.4, seed = 1)
  three <- random_study(c(25, 30, 20), 40, shift = 0.3)
  for (study in list(two, three)) {
    names <- c(
      "geometric", "nacc", "spike", "blend", "mrac", if (nlevels(study$y) == 2) c("fisher", "eddr")
    )
    for (name in names) {
      fit <- if (name == "mrac") {
        suppressWarnings(mrac(study$x, study$y, 0.1, 2, published = TRUE))
      } else if (name == "blend") {
        hdlss(study$x, study$y, repeats = 1)
      } else {
        analyses[[name]](study$x, study$y)
      }
      held_out <- as.matrix(augment(fit)[paste0("score_", fit$classes)])
      own <- sort(margins_of(held_out, 2)[study$y == "b"])
      expect_equal(cap_error(fit, 0.1, "b")$threshold, own[[3]])
      rank <- max(which(pbinom(0:29, 30, 0.2, lower.tail = FALSE) >= 0.9))
      capped <- cap_error(cap_error(fit, 0.4, "a"), 0.2, "b", confidence = 0.9)
      expect_equal(capped$threshold, own[[rank]])
      expect_equal(capped$error[["b"]], rank / 31)

      scores <- predict(fit, study$x + 0.1, type = "score")
      rest <- last_lowest(replace(scores, col(scores) == 2, Inf))
      expected <- ifelse(margins_of(scores, 2) >= own[[rank]], 2L, rest)
      expect_identical(as.integer(predict(capped, study$x + 0.1)), expected)
      expect_identical(last_lowest(predict(capped, study$x + 0.1, type = "score")), expected)
    }
  }
})

test_that("with several repeats a cap is a quantile of all their margins", {
  study <- random_study(c(12, 18), 40, shift = 0.3, seed = 1)
  fit <- hdlss(study$x, study$y)
  scores <- rbind(fit$held_out$scores, fit$held_out$repeats)
  margins <- matrix(margins_of(scores, 2), 30)
  own <- margins[study$y == "b", ]
  capped <- cap_error(fit, 0.1, "b")
  expect_equal(capped$threshold, quantile(own, 0.1, type = 5, names = FALSE))
  expect_equal(capped$error, c(a = mean(margins[study$y == "a", ] >= capped$threshold), b = 0.1))
  expect_equal(capped$uncapped, fit$error)
  expect_equal(unname(confint(capped, "b")[1, ]), naive_limits(0.1, 18))
  confident <- cap_error(fit, 0.2, "b", 0.9)
  expect_equal(confident$threshold, mean(apply(own, 2, sort)[2, ]))
  expect_equal(confident$error[["b"]], 2 / 19)
  new <- predict(fit, study$x + 0.5, type = "score")
  expect_identical(
    predict(fit, study$x + 0.5, type = "set")[, "b"],
    margins_of(new, 2) >= min(capped$threshold, 0)
  )
})

test_that("a cap on the distance rule is the order method of eddr()", {
  study <- random_study(c(30, 25), 50, shift = 0.2, seed = 1)
  expect_equal(
    cap_error(eddr(study$x, study$y), 0.2, "a", 0.8)$threshold,
    eddr(study$x, study$y, 0.2, 0.8, method = "order")$cutoff
  )
})

test_that("caps and sets hold on new samples", {
  set.seed(1)
  test <- sparse_signal(c(500, 500), 200, shift = 0.6)
  runs <- replicate(60, {
    fit <- with(sparse_signal(c(29, 29), 200, shift = 0.6), hdlss(x, y))
    covered <- predict_many(fit, test$x, "set")[cbind(1:1000, test$y)]
    c(
      average = class_errors(cap_error(fit, 0.1, "b"), test)[["b"]], tapply(!covered, test$y, mean),
      confident = class_errors(cap_error(fit, 0.2, "b", 0.9), test)[["b"]] <= 0.2
    )
  })
  expect_true(all(rowMeans(runs)[1:3] > 0.06 & rowMeans(runs)[1:3] < 0.115))
  expect_gte(mean(runs["confident", ]), 0.88)
})

test_that("a set is every class whose margin reaches its threshold, and the predicted one", {
  study <- random_study(c(19, 29, 9), 30, shift = 0.3, seed = 1)
  fit <- geomclass(study$x, study$y)
  newdata <- replace(study$x + rnorm(length(study$x)), 1, NA)
  scores <- suppressWarnings(predict(fit, newdata, type = "score"))
  expected <- vapply(1:3, function(class) {
    threshold <- cap_error(fit, c(0.1, 0.5, 0.2)[class], fit$classes[class])$threshold
    margins_of(scores, class) >= min(threshold, 0)
  }, logical(57))
  found <- suppressWarnings(predict(fit, newdata, type = "set", alpha = c(0.1, 0.5, 0.2)))
  expect_identical(found, `dimnames<-`(expected, dimnames(scores)))
  expect_warning(
    found <- predict(fit, study$x, type = "set", alpha = 0.05), "every set: \"c\" has 9 of 19"
  )
  expect_true(all(found[, "c"]))
  expect_identical(dim(predict(fit, study$x[0, ], type = "set")), c(0L, 3L))
})

test_that("a promise that cannot be made is refused, with what it would take", {
  set.seed(1)
  study <- replicated_noise()
  fit <- hdlss(study$x, study$y, study$patient)
  expect_refusal(cap_error(fit, 0.05, "1"), "Too few groups in class \"1\".*it has 10.*at least 19")
  expect_refusal(cap_error(fit, 0.1, "1", 0.9), "at least 22")
  expect_refusal(cap_error(fit, 0.1), "`protect` must be \"1\" or \"2\"")
  expect_refusal(cap_error(study, 0.1, "1"), "must be a classifier")
  expect_refusal(
    cap_error(spikeclass(study$x, study$y, FALSE), 0.1, "1"), "Refit it with `calibrate = TRUE`"
  )
  expect_refusal(predict(cap_error(fit, 0.1, "1"), study$x, prior = 1:2), "hold an error rate")
  expect_refusal(predict(fit, study$x, alpha = 0.2), "goes with `type = \"set\"`")
  old <- readRDS(test_path("fixtures", "format-1.rds"))$classifiers$spikeclass$fit
  expect_refusal(cap_error(old, 0.2, old$classes[[1]]), "earlier release: refit")
})

test_that("the learning curve follows its formula", {
  set.seed(1)
  study <- sparse_signal(c(15, 15), 200, shift = 0.9)
  curve <- learning_curve(study$x, study$y, "spike", n = c(30, 100), target = 0.08)
  alone <- cv_correct(study$x, study$y, "spike", folds = 10)
  expect_equal(curve$measured$n, c(10, 14, 18, 22, 26, 27))
  expect_equal(curve$measured$error[[6]], mean(alone$error))
  expect_equal(
    curve$measured$separation[[6]], (qnorm(alone$auc) / sqrt(2) - qnorm(mean(alone$error))) / 2
  )
  along <- function(n) 2 * (1 - sqrt(30 / n))
  slope <- (coef(lm(separation ~ along(n), curve$measured))[[2]] + 3 * 0.25) / 4
  level <- with(curve$measured[4:6, ], mean(separation - slope * along(n)))
  z <- level + slope * along(c(30, 100))
  margin <- function(n, by_slope) {
    qnorm(0.95) * sqrt(0.5 * (2 / 15) * (1 + level^2 / 2) + (by_slope * along(n))^2)
  }
  expect_equal(
    cbind(curve$error, curve$lower, curve$upper),
    pnorm(-cbind(z, z + margin(c(30, 100), 0.3), z - margin(c(30, 100), 0.15), deparse.level = 0))
  )
  expect_equal(curve$needed, ceiling(30 / (1 - (qnorm(0.92) - level) / slope / 2)^2))
  hard <- learning_curve(study$x, study$y, "spike", n = 10:960, target = 0.01)
  expect_equal(hard$needed_interval, c(lower = min(hard$n[hard$lower <= 0.01]), upper = Inf))
  easy <- learning_curve(study$x, study$y, "spike", n = 10:960, target = 0.3)
  expect_equal(easy$needed_interval, c(lower = 6, upper = min(easy$n[easy$upper <= 0.3])))
  expect_output(print(easy), "chances of an error of 30% or less are over 95%")
  expect_output(print(hard), "passes one half at \\d+ samples. No size brings it to 80%")
})

test_that("the blend's curve passes through the error that hdlss() states", {
  study <- withr::with_seed(1, sparse_signal(c(12, 15), 100))
  curve <- learning_curve(study$x, study$y, target = 0.3)
  expect_equal(curve$error[[1]], mean(hdlss(study$x, study$y)$error))
})

test_that("it foresees the error of a larger study, over steep curves and flat ones", {
  foresee <- function(classes, shifted, shift, idle) {
    means <- shift * diag(classes)[, rep(seq_len(classes), each = shifted)]
    population <- hd_population(cbind(means, matrix(0, classes, idle)))
    test <- simulate(population, sizes = 300, seed = 1)
    truth <- mean(vapply(simulate(population, 30, seed = 2, sizes = 45), function(train) {
      mean(class_errors(spikeclass(train$x, train$y, FALSE), test))
    }, 0))
    set.seed(1)
    curves <- do.call(rbind, lapply(simulate(population, 60, sizes = 15), function(pilot) {
      as.data.frame(learning_curve(pilot$x, pilot$y, "spike", n = 45 * classes))
    }))
    c(bias = mean(curves$error) - truth, covers = mean(curves$lower < truth & truth < curves$upper))
  }
  found <- mapply(foresee, rep(c(2, 4), each = 3), c(8, 2, 30), c(0.9, 1.8, 0.45), c(150, 20, 60))
  expect_within(mean(found["bias", ]), 0, 0.02)
  expect_gte(mean(found["covers", ]), 0.87)
})

test_that("it gives no size on noise, or for a target out of reach", {
  set.seed(1)
  curves <- replicate(
    40, with(sparse_signal(c(12, 12), 100, shift = 0), learning_curve(x, y, "spike", target = 0.3)),
    FALSE
  )
  expect_gte(mean(is.na(vapply(curves, `[[`, 0, "needed"))), 0.9)
  expect_gte(mean(vapply(curves, function(curve) curve$error[[4]], 0)), 0.4)
  expect_gte(mean(vapply(curves, function(curve) curve$needed_interval[[2]], 0) == Inf), 0.95)
  expect_match(Find(function(curve) !curve$beats_chance, curves)$reason, "chance")
  curve <- with(
    sparse_signal(c(20, 20), 100, shift = 0.6), learning_curve(x, y, "spike", target = 1e-5)
  )
  expect_identical(curve$needed, NA_real_)
  expect_output(print(curve), "out of reach")
})

test_that("a target that the smallest part of the pilot meets takes that size or fewer", {
  set.seed(1)
  study <- sparse_signal(c(15, 15), 100, shift = 3)
  curve <- learning_curve(study$x, study$y, "spike", target = 0.2)
  expect_identical(curve$needed, 10)
  expect_output(print(curve), "passes one half at 10 samples or fewer")
})

test_that("it follows the seed, and keeps groups whole", {
  set.seed(1)
  study <- replicated_noise(12, 40)
  run <- function(seed, ...) {
    withr::with_seed(seed, learning_curve(study$x, study$y, groups = study$patient, ...))
  }
  expect_identical(run(1), run(1))
  expect_false(identical(run(1)$measured, run(2)$measured))
  counting <- function(x, y, groups) if (all(table(groups) == 3)) geomclass(x, y) else stop("split")
  expect_equal(run(1, rule = counting)$measured, run(1, rule = "geometric")$measured)
  expect_refusal(learning_curve(study$x, study$y, groups = (study$patient + 1) %/% 2), "at least 5")
})
