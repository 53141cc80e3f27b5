test_that("the bounds from data match Corollary 2.1 and the AY sum", {
  study <- random_study(c(8, 12, 6), 200, shift = 0.15, seed = 1)
  classes <- by_class(study$x, study$y)
  n <- c(10, 20, 30)
  traces <- vapply(classes, function(class) tr(cov(class)), 0)
  squares <- vapply(classes, naive_trace_of_square, 0)
  pair <- function(j, i, rule) {
    ratio <- if (rule == "geometric") traces[[j]] / traces[[i]] else 1
    gap <- max(naive_gap(classes[[i]], classes[[j]]), 0)
    if (rule == "geometric") gap <- gap + traces[[i]] - traces[[j]] + traces[[j]] * log(ratio)
    variance <- ratio^2 * squares[[i]] * (1 / n[i] + 1 / (2 * n[i] * (n[i] - 1))) +
      sum(cov(classes[[i]]) * cov(classes[[j]])) / n[j] + squares[[j]] / (2 * n[j] * (n[j] - 1))
    pnorm(-gap / (2 * sqrt(variance)))
  }
  for (rule in c("geometric", "distance")) {
    expected <- vapply(1:3, function(i) sum(vapply(setdiff(1:3, i), pair, 0, i, rule)), 0)
    found <- unguarded(error_bound(study$x, study$y, rule, n, published = TRUE))
    expect_equal(unname(found$error), expected, tolerance = 1e-9)
  }
})

test_that("for two classes the diagonal bound is Fan and Fan's", {
  spread <- seq(1, 2, length.out = 40)
  correlation <- 0.6^abs(outer(1:40, 1:40, "-"))
  population <- hd_population(rbind(0, rep(1, 40)), correlation * tcrossprod(spread))
  gap <- sum(1 / spread^2)
  ratio <- 10 * 25 / (40 * 35)
  limit <- (sqrt(ratio) * gap + (10 - 25) * sqrt(40 / (35 * 10 * 25))) /
    (2 * sqrt(eigen(correlation)$values[1]) * sqrt(1 + ratio * gap))
  expect_equal(
    error_bound(population, rule = "dlda", n = c(10, 25))$error[[1]], pnorm(-limit),
    tolerance = 1e-10
  )
})

test_that("for three classes it has Theorem 4.4's limits, and lies above the simulated error", {
  skip_if_not_installed("mvtnorm")
  set.seed(1)
  sigma <- 0.5^abs(outer(1:100, 1:100, "-"))
  means <- matrix(rnorm(300, sd = 0.4), 100)
  sizes <- c(20, 30, 40)
  canonical <- t(t(means - drop(means %*% sizes) / 90) * sqrt(sizes / 90))
  limits <- vapply(
    2:3, function(rival) naive_limit(means, canonical, svd(canonical)$v[, 1:2], sizes, c(1, rival)),
    0
  )
  gaps <- means[, 1] - means[, 2:3]
  covariance <- t(gaps) %*% sigma %*% gaps + sum(sigma^2) * (1 / 20 + diag(1 / sizes[2:3]))
  expected <- naive_orthant(
    list(limits = limits / sqrt(eigen(sigma)$values[1]), correlation = cov2cor(covariance))
  )
  population <- hd_population(t(means), sigma)
  bound <- error_bound(population, rule = "dlda", n = sizes)$error[[1]]
  expect_equal(bound, expected, tolerance = 1e-8)

  test <- simulate(population, sizes = c(500, 0, 0))
  errors <- vapply(simulate(population, 20, sizes = sizes), function(study) {
    mean(predict(nacc(study$x, study$y, n_features = Inf, calibrate = FALSE), test$x) != "1")
  }, 0)
  expect_gt(bound, mean(errors))
})

test_that("the diagonal bound needs one known covariance", {
  study <- random_study(c(5, 5), 10, seed = 1)
  expect_refusal(error_bound(study$x, study$y, "dlda"), "needs a population")
  expect_refusal(
    error_bound(hd_population(diag(2), list(1, 2)), rule = "dlda", n = 5), "one covariance"
  )
  expect_refusal(error_bound(hd_population(diag(2))), "as `n`")
})

test_that("the angles are the limits that the thesis gives for its Simulations II", {
  angles <- function(size, parts, variance = 1) {
    means <- size / sqrt(120) * outer(seq_along(parts), rep(seq_along(parts), 600 / parts), "==")
    found <- error_bound(hd_population(means, variance), rule = "dlda", n = 120 / length(parts))
    signal <- svd(scale(means, scale = FALSE))$d[-length(parts)]^2 / length(parts) / variance
    expect_equal(found$angles, atan(sqrt(600 / 120 / signal)) * 180 / pi, tolerance = 1e-10)
    found$angles
  }
  expect_within(angles(4, c(2, 4, 4)), c(33.855, 40.893), 5e-4)
  expect_within(angles(10, c(2, 4, 8, 8)), c(17.13612, 23.87130, 29.49621), 5e-6)
  # The thesis cuts the first off as 19.59721.
  expect_within(angles(15, c(2, 4, 8, 8), 3), c(19.59722, 27.06708, 33.15246), 5e-6)
})

test_that("Theorem 4.3's bounds are the thesis's (4.15) and (4.16), and hold the angle", {
  variances <- rep(c(1, 3), 300)
  gap <- rep(0.2, 600)
  population <- hd_population(unname(rbind(gap, 0)), variances)
  found <- error_bound(population, rule = "dlda", n = 60)
  cosines <- 1 / sqrt(1 + 5 * c(1 / 3, 3) / (sum(gap^2 / variances) / 4))
  expect_equal(c(found$angle_bounds), acos(cosines) * 180 / pi)
  study <- simulate(population, sizes = 60, seed = 1)
  fit <- nacc(study$x, study$y, n_features = Inf, calibrate = FALSE)
  pair <- cbind(coef(fit)[order(fit$features)], gap / variances)
  angle <- acos(abs(cov2cor(crossprod(pair))[1, 2])) * 180 / pi
  expect_true(found$angle_bounds[, "lower"] < angle && angle < found$angle_bounds[, "upper"])
})

test_that("a difference in variance is a distance to project, for the geometric rule alone", {
  set.seed(3)
  x <- matrix(rnorm(6000), 30) * rep(c(1, 1.5), each = 15)
  expect_output(
    print(expect_silent(error_bound(x, gl(2, 15), n = 30, published = TRUE))), "under 0.0000001%"
  )
  expect_guard(error_bound(x, gl(2, 15), "distance", n = 30, published = TRUE), "no_distance")
  expect_refusal(error_bound(x, gl(2, 15), n = 30), "has no interval")
})

test_that("the bound from data has the spread along the difference, and is near the true error", {
  study <- random_study(c(8, 12), 200, shift = 0.3, seed = 1)
  study$x <- study$x * c(1, 1.3)[study$y]
  classes <- by_class(study$x, study$y)
  n <- c(8, 12)
  traces <- vapply(classes, function(class) tr(cov(class)), 0)
  v <- vapply(
    classes, function(class) var(rowSums(scale(class, scale = FALSE)^2)), 0
  ) * (n / (n - 1))^2
  u <- max(0, diff(traces)^2 - sum(v / n))
  gap <- naive_gap(classes[[1]], classes[[2]])
  expected <- vapply(1:2, function(g) {
    noise <- c(naive_trace_of_square(classes[[g]]), sum(cov(classes[[1]]) * cov(classes[[2]])))
    q <- naive_hyf_problem(study$x, study$y, g)$forms[[1]]
    q <- max(q, 0, gap * noise[[1]] / (2 * traces[[g]])) + u * v[[g]] / (4 * traces[[g]]^2)
    pnorm(-(gap + u / (2 * max(traces))) / (2 * sqrt(q + sum(noise / n[c(g, 3 - g)]))))
  }, 0)
  expect_equal(unname(error_bound(study$x, study$y)$error), expected, tolerance = 1e-9)

  direction <- rep(0.05, 400)
  spiked <- hd_population(rbind(0, 5 * direction), diag(400) + 11 * tcrossprod(direction))
  set.seed(1)
  found <- rowMeans(replicate(20, with(simulate(spiked, sizes = 40), c(
    mean(error_bound(x, y)$error), mean(error_bound(x, y, published = TRUE)$error),
    mean(cv_correct(x, y, method = "loo")$error)
  ))))
  expect_within(found[[1]], found[[3]], 0.02)
  expect_lt(found[[2]], found[[3]] / 4)
})

test_that("for two classes, diagonal LDA's bound is Tamatani's Theorems 4.5 and 4.6", {
  correlation <- 0.5^abs(outer(1:100, 1:100, "-"))
  population <- hd_population(rbind(rep(0.3, 100), 0), correlation)
  root <- sqrt(max(eigen(correlation)$values))
  share <- 30 * 20 / (100 * 50)
  limit <- (sqrt(share) * 9 + 10 * sqrt(100 / (50 * 600))) / (2 * root * sqrt(1 + share * 9))
  bound <- function(n) error_bound(population, rule = "dlda", n = n)$error[[1]]
  expect_equal(c(bound(c(30, 20)), bound(1e15)), pnorm(-c(limit, 3 / (2 * root))), tolerance = 1e-6)
})
