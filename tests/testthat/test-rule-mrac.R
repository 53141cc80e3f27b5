test_that("the cross-data-matrix estimate matches its definition", {
  five <- t(matrix((1:15)^2 %% 7, 3))
  expect_equal(mrac_sample_size(rbind(five, five + 9), gl(2, 5), 0.1)$tr_sigma2[[1]], 5.25)
  for (p in c(2, 40)) {
    study <- random_study(c(4, 7, 12, 15), p, seed = p)
    expected <- vapply(by_class(study$x, study$y), naive_ecdm, 0)
    expect_equal(
      mrac_sample_size(study$x, study$y, 0.1, delta = 1)$tr_sigma2, expected, tolerance = 1e-10
    )
  }
})

leukemia_pilot <- function(leukemia, alpha, rule) {
  pilot <- unlist(lapply(split(seq_along(leukemia$y), leukemia$y), head, 10))
  mrac_sample_size(leukemia$x[pilot, ], leukemia$y[pilot], alpha, rule = rule)
}

test_that("the leukemia pilot gives the paper's estimates, bounds and sizes", {
  leukemia <- study_data("armstrong")
  geometric <- leukemia_pilot(leukemia, c(0.05, 0.15, 0.1), "geometric")
  distance <- leukemia_pilot(leukemia, c(0.05, 0.15, 0.1), "distance")
  expect_within(geometric$tr_sigma2, c(2.587282e19, 2.155522e19, 2.508221e19), 5e12)
  expect_within(
    geometric$delta_pairs[upper.tri(diag(3))], c(6108281476, 24487909751, 8086189404), 0.5
  )
  expect_within(
    distance$delta_pairs[upper.tri(diag(3))], c(5958607518, 23699784161, 7805780629), 0.5
  )
  expect_equal(geometric$additional, c(ALL = 9, MLL = 6, AML = 2))

  # Table 3: three alphas, then the sizes for each rule.
  table3 <- rbind(
    c(15, 15, 15, 13, 12, 10, 14, 13, 10), c(10, 15, 15, 15, 14, 10, 15, 14, 10),
    c(10, 10, 15, 16, 16, 10, 17, 16, 10), c(10, 10, 10, 16, 16, 10, 17, 16, 11),
    c(5, 15, 10, 19, 16, 12, 20, 17, 12), c(5, 10, 10, 19, 18, 12, 20, 19, 12),
    c(10, 5, 10, 19, 18, 12, 20, 19, 12), c(10, 10, 5, 19, 18, 12, 20, 19, 12)
  )
  for (row in asplit(table3, 1)) {
    sizes <- lapply(
      c("geometric", "distance"), function(rule) leukemia_pilot(leukemia, row[1:3] / 100, rule)$n
    )
    expect_equal(unname(unlist(sizes)), as.vector(row[4:9]))
  }
})

test_that("on random splits of the leukemia data the errors are the reference ones", {
  leukemia <- study_data("armstrong")
  plan <- leukemia_pilot(leukemia, c(0.05, 0.15, 0.1), "geometric")
  local_no_guards()
  set.seed(1)
  errors <- replicate(300, {
    train <- draw_per_class(leukemia$y, plan$n)
    wrong <- predict(mrac(leukemia$x[train, ], leukemia$y[train], plan), leukemia$x) != leukemia$y
    tapply(wrong[-train], leukemia$y[-train], mean)
  })
  # The reference is itself a mean of 300 splits.
  expect_within(
    (rowMeans(errors) - c(0.059, 0.119, 0.070)) / apply(errors, 1, sd) / sqrt(2 / 300), 0, 3
  )
})

two_class_population <- function(p, scale) {
  covariances <- list(
    decaying_covariance(p, 0.3, -1), scale * decaying_covariance(p, 0.4, -1, graded = FALSE)
  )
  hd_population(rbind(as.numeric(seq_len(p) <= 30), 0), covariances)
}

test_that("every required size of Aoshima and Yata's Tables 1 and 2 comes out", {
  skip_on_cran()
  published <- list(
    `500` = c(18.55, 20.37, 23.11, 27.74, 19.72, 23.28, 24.93, 23.48, 27.75, 26.56),
    `1000` = c(36.29, 40.01, 45.47, 54.85, 38.66, 45.9, 49.23, 46.21, 54.92, 52.5)
  )
  for (p in c(500, 1000)) {
    three <- hd_population(1 * rbind(seq_len(p) <= 40, seq_len(p) %in% 21:60, 0), list(
      decaying_covariance(p, 0.3, -1), decaying_covariance(p, 0.4, -1),
      1.2 * decaying_covariance(p, 0.4, -1, FALSE)
    ))
    required <- c(
      mrac_sample_size(two_class_population(p, 1), alpha = c(0.05, 0.15), delta = 30)$required,
      mrac_sample_size(two_class_population(p, 1.2), alpha = c(0.05, 0.15), delta = 30)$required,
      mrac_sample_size(three, alpha = 0.1, delta = 40)$required,
      mrac_sample_size(three, alpha = c(0.05, 0.1, 0.15), delta = 40)$required
    )
    expect_within(required, published[[as.character(p)]], 0.01)
  }
})

test_that("the two-stage procedure has the reference sizes and errors", {
  skip_on_cran()
  population <- two_class_population(500, 1)
  local_no_guards()
  set.seed(1)
  runs <- replicate(500, {
    pilot <- simulate(population, sizes = c(10, 11))
    plan <- mrac_sample_size(pilot$x, pilot$y, c(0.05, 0.15), delta = 30, published = TRUE)
    is_kept <- identical(mrac_sample_size(pilot$x, pilot$y, c(0.05, 0.15), 30)$n, plan$n)
    more <- simulate(population, sizes = plan$additional)
    test <- simulate(population, sizes = 1)
    fit <- mrac(rbind(pilot$x, more$x), c(pilot$y, more$y), plan)
    c(is_kept, plan$n, predict(fit, test$x) != test$y)
  })
  expect_gt(mean(runs[1, ]), 0.9)
  runs <- runs[-1, ]
  # The reference is a mean of 1,000 runs.
  expect_within(
    (rowMeans(runs) - c(19.4, 21.5, 0.033, 0.154)) / apply(runs, 1, sd) / sqrt(1 / 500 + 1 / 1000),
    0, 3
  )
})

test_that("the classes follow step 3", {
  study <- random_study(c(9, 8, 10), 30, shift = 0.2, seed = 1)
  newdata <- random_study(c(200, 200), 30, shift = 0.1)$x
  alpha <- c(0.01, 0.3, 0.1)
  delta <- c(4, 9, 6)
  z <- qnorm(1 - alpha / 2)
  for (rule in c("geometric", "distance")) {
    slopes <- if (rule == "distance") {
      rep(1, 3)
    } else {
      30 / vapply(by_class(study$x, study$y), function(x) tr(cov(x)), 0)
    }
    limits <- pmax(outer(delta, slopes), outer(slopes, delta)) * outer(z, z, "-") / outer(z, z, "+")
    scores <- naive_scores(study$x, study$y, newdata, rule)
    expected <- apply(
      scores, 1,
      function(w) min(which(rowSums(outer(w, w, "-") >= limits & upper.tri(limits)) == 0))
    )
    fit <- suppressWarnings(mrac(study$x, study$y, alpha, delta, rule))
    expect_identical(as.integer(predict(fit, newdata)), expected)
    expect_false(identical(expected, last_lowest(scores)))
  }
})

test_that("a plan, by position or by name, is the same as its alpha and delta", {
  study <- random_study(c(12, 12), 200, seed = 1)
  plan <- mrac_sample_size(study$x, study$y, c(b = 0.2, a = 0.05), rule = "distance")
  direct <- mrac(study$x, study$y, c(0.05, 0.2), rule = "distance")
  expect_identical(mrac(study$x, study$y, plan), direct)
  expect_identical(mrac(study$x, study$y, plan = plan), direct)
  expect_output(print(direct), "asymptotic")
  expect_refusal(mrac(study$x, study$y, plan, rule = "geometric"), "already fixes")
  expect_refusal(mrac(study$x[, -1], study$y, plan), "200 features")
  expect_refusal(mrac(study$x, toupper(study$y), plan), "is for the classes")
})

test_that("too few samples warn, and bad arguments are named", {
  study <- random_study(c(6, 6, 6), 100, shift = 0, seed = 2)
  expect_warning(
    mrac(study$x, study$y, 0.05, 2, published = TRUE), "\"a\" has 6 of", class = "hdlss_warning"
  )
  study$x[study$y == "a", ] <- study$x[study$y == "a", ] + 3
  expect_refusal(
    mrac_sample_size(study$x, study$y, 0.1), "class \"b\" from class \"c\".*\n.*`delta`"
  )
  expect_refusal(
    mrac_sample_size(study$x, study$y, 0.5), "`alpha` must be strictly between 0 and 1/2"
  )
  expect_refusal(mrac_sample_size(study$x, study$y), "`alpha` is missing")
  expect_refusal(mrac_sample_size(study$x, study$y, 0.1, delta = 0), "`delta`")
  expect_refusal(mrac_sample_size(study$x, study$y, 0.1, level = 0.95), "`level`")
  expect_refusal(mrac_sample_size(hd_population(diag(2)), 0.1), "by name")
})

# Two classes, 400 features apart by 0.25 each, with this much variance along that difference.
along <- function(variance) {
  direction <- rep(0.05, 400)
  hd_population(rbind(a = 0, b = 5 * direction), diag(400) + (variance - 1) * tcrossprod(direction))
}

test_that("a plan is kept, enlarged or declined by the spread along the difference of the means", {
  plans <- lapply(c(1, 3, 12), function(variance) mrac_sample_size(along(variance), alpha = 0.1))
  paper <- ceiling(plans[[2]]$required)
  expect_equal(plans[[1]]$n, ceiling(plans[[1]]$required))
  expect_true(all(plans[[2]]$n > 2 * paper))
  expect_within(plans[[2]]$expected_error, 0.1, 0.002)
  set.seed(1)
  errors <- replicate(20, {
    fit <- with(simulate(along(3), sizes = plans[[2]]$n), mrac(x, y, plans[[2]]))
    class_errors(fit, simulate(along(3), sizes = 200))
  })
  expect_within(mean(errors), 0.1, 0.015)

  declined <- plans[[3]]
  expect_false(declined$reachable)
  expect_equal(declined$n, c(a = NA_real_, b = NA))
  expect_equal(unname(declined$least_error), rep(pnorm(-5 / (2 * sqrt(12))), 2))
  expect_output(print(declined), "^No sample size holds.*24%.*learning_curve")
  study <- simulate(along(12), sizes = 40)
  expect_refusal(mrac(study$x, study$y, declined), "No sample size")
  expect_refusal(mrac(study$x, study$y, 0.1, 25), "No sample size")
  printed <- mrac_sample_size(along(12), alpha = 0.1, published = TRUE)
  expect_equal(printed$n, ceiling(declined$required))
  expect_output(print(printed), "^Do not count on the promised error: at the paper's sizes")
  withr::local_pdf(NULL)
  expect_identical(plot(declined), as.data.frame(declined))
})

test_that("a pilot is told if it fails the paper's condition (3.5)", {
  set.seed(1)
  met <- function(variance, size) {
    with(simulate(along(variance), sizes = size), mrac_sample_size(x, y, 0.1, 25, published = TRUE))
  }
  expect_output(print(met(1, 12)), "meets the paper's\\s+condition")
  expect_false(any(met(1, 4)$meets_condition) || any(met(100, 12)$meets_condition))
})
