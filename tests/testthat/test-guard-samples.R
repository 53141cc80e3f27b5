set.seed(1)
profile <- runif(400, 5, 11)
arrays <- function(sizes) {
  study <- sparse_signal(sizes, 400, shift = 0.8)
  list(x = `rownames<-`(t(t(study$x) + profile), paste0("S", seq_along(study$y))), y = study$y)
}
reads <- function(sizes) {
  study <- arrays(sizes)
  study$x[] <- rpois(length(study$x), 2^study$x * runif(nrow(study$x), 5, 20))
  study
}
train <- arrays(c(25, 25))
new <- arrays(c(10, 10))
fits <- list(hdlss(train$x, train$y), spikeclass(train$x, train$y), geomclass(train$x, train$y))

test_that("one odd sample is named among any number, and changes no prediction", {
  skip_if_not_installed("DelayedArray")
  for (fit in fits) {
    expect_silent(predict(fit, new$x))
    for (fault in list(0, 2^new$x[13, ], rnorm(400, 3))) {
      x <- new$x
      x[13, ] <- fault
      found <- expect_guard(augment(fit, x), "odd", "in 1 sample \\(13\\): \"S13\"")
      expect_identical(which(found$odd), 13L)
      expect_identical(found$score_a[-13], unname(predict(fit, new$x[-13, ], "score")[, 1]))
    }
  }
  many <- arrays(c(1300, 1300))$x
  many[2222, ] <- 0
  local_small_blocks()
  expect_identical(which(expect_guard(augment(fit, many), "scale")$odd), 2222L)
  expect_guard(predict(fit, DelayedArray::DelayedArray(many[2211:2230, ])), "odd", "\"S2222\"")
})

test_that("a shallow library is named, in training and later", {
  study <- reads(c(20, 20))
  x <- reads(c(10, 10))$x
  x[4, ] <- rbinom(400, x[4, ], 1 / 200)
  fit <- expect_silent(hdlss(study$x, study$y, prepare = "log_cpm"))
  expect_guard(predict(fit, x), "guard", "\"S4\".*library is \\d+ times smaller")
  study$x[9, ] <- x[4, ]
  expect_guard(hdlss(study$x, study$y, prepare = "log_cpm"), "odd", "sample 9 \\(\"S9\"\\)")
})

test_that("odd training samples are named, and do not blind the check of new ones", {
  x <- train$x
  x[3, ] <- 0
  x[40, ] <- 2^x[40, ]
  for (analyse in list(hdlss, geomclass)) {
    fit <- expect_guard(analyse(x, train$y), "odd", "2 training samples.*\"S3\".*\"S40\"")
    expect_identical(which(augment(fit)$odd), c(3L, 40L))
    expect_guard(predict(fit, rbind(new$x, x[c(3, 40), ])), "odd", "in 2 samples")
  }
  two_platforms <- train$x - 8 * (1:50 %% 4 == 0)
  expect_silent(predict(geomclass(two_platforms, train$y), two_platforms))
})

test_that("a cohort whose features have moved is found, whatever its mix of classes", {
  study <- reads(c(25, 25))
  cohort <- reads(c(20, 20))$x
  fit <- hdlss(study$x, study$y, prepare = "log_cpm")
  expect_silent(predict(fit, cohort))
  per_kilobase <- round(t(t(cohort) / exp(rnorm(400, 0, 0.5))))
  expect_guard(predict(fit, per_kilobase, force = TRUE), "scale", "have moved.*typically by 0.7")

  # Strong common factors hide the move from all but the scores.
  loadings <- matrix(rnorm(2 * 400), 2)
  correlated <- function(sizes) {
    with(arrays(sizes), list(x = x + matrix(rnorm(2 * length(y)), ncol = 2) %*% loadings, y = y))
  }
  for (draw in list(arrays, correlated)) {
    study <- draw(c(30, 30))
    fit <- hdlss(study$x, study$y)
    along <- sign(coef(fit)[colnames(study$x), "b"]) * apply(study$x, 2, sd) / 2
    for (sizes in list(c(20, 0), c(10, 10), c(0, 20), c(2, 3))) {
      expect_silent(predict(fit, draw(sizes)$x))
    }
    expect_refusal(predict(fit, t(t(draw(c(10, 10))$x) + along)), "have moved")
  }
})

test_that("one patient of a training batch is classified with that batch's figures", {
  site <- rep(c("north", "south"), 25)
  x <- train$x + 3 * (site == "south")
  fit <- hdlss(x, train$y, batches = site)
  quietly <- function(...) suppressMessages(predict(fit, ..., type = "score"))
  expect_message(all <- predict(fit, x, "score", batches = site), "\"south\" as in training")
  expect_message(one <- predict(fit, x[2, ], "score", batches = "south"), "as in training")
  expect_equal(c(one), unname(all[2, ]))
  expect_equal(quietly(x[4:1, ], batches = site[4:1]), all[4:1, ])
  frame <- data.frame(site, x)
  expect_equal(quietly(frame[2, ], batches = "site"), all[2, , drop = FALSE])
  expect_equal(quietly(frame[c(2, 4), ], batches = "south"), all[c(2, 4), ])
  mixed <- quietly(rbind(new$x, x[2, ]), batches = rep(c("west", "south"), c(20, 1)))
  expect_equal(unname(mixed), unname(rbind(quietly(new$x, batches = "west"), one)))

  ill <- which(train$y == "b")
  expect_equal(quietly(x[ill, ], batches = site[ill]), all[ill, ])
  expect_message(moved <- predict(fit, new$x + 9, "score", batches = "south"), "no longer fit")
  expect_equal(moved, quietly(new$x, batches = "west"))
  expect_refusal(predict(fit, x[2, ], batches = "west"), "\"west\" has 1.*\n.*from \"north\"")
})

test_that("a cohort that was z-scored on itself is refused, and the advice mends it", {
  set.seed(1)
  study <- sparse_signal(c(30, 30))
  fit <- hdlss(scale(study$x), study$y)
  expect_silent(predict(fit, scale(study$x)))
  cohort <- sparse_signal(c(6, 54))
  cohort$x <- scale(cohort$x)
  expect_refusal(predict(fit, round(cohort$x, 3)), "z-scored.*\n.*adapt_classifier")
  here <- adapt_classifier(fit, cohort$x, mix = c(1, 9))
  as_it_is <- unguarded(class_errors(fit, cohort, force = TRUE))
  expect_lt(class_errors(here, cohort)[["b"]], as_it_is[["b"]] / 2)
})

test_that("a few features that have moved far are named, in any mix of classes", {
  set.seed(1)
  y <- gl(2, 60)
  frequency <- runif(500, 0.2, 0.5)
  snps <- function() {
    chances <- rep(frequency, each = 120) + 0.25 * outer(y == 2, 1:500 <= 30)
    matrix(rbinom(6e4, 2, chances), 120, dimnames = list(NULL, paste0("rs", 1:500)))
  }
  fit <- hdlss(snps(), y, prepare = "none")
  new <- flipped <- snps()
  is_major <- colMeans(new) > 1
  flipped[, is_major] <- 2 - new[, is_major]
  said <- tryCatch(predict(fit, flipped), condition = conditionMessage)
  named <- regmatches(said, gregexpr("rs[0-9]+", said))[[1]]
  expect_true(length(named) > 0 && all(is_major[named]))
  for (rows in list(1:120, 1:60, 55:120, 1:6)) expect_silent(predict(fit, new[rows, ]))
})
