test_that("the estimate matches the formula and mvtnorm, on either side of n = p", {
  skip_if_not_installed("mvtnorm")
  for (case in 1:12) {
    sizes <- list(c(4, 9), c(12, 5, 8), c(30, 21, 25))[[case %% 3 + 1]]
    study <- random_study(sizes, c(3, 60)[[case %% 2 + 1]], shift = 0.3, seed = case)
    cutoffs <- rnorm(length(sizes))
    projected <- sample(5:50, length(sizes))
    found <- unguarded(error_hyf(study$x, study$y, cutoffs, n = projected))
    for (g in seq_along(sizes)) {
      problem <- naive_hyf_problem(study$x, study$y, g, cutoffs, projected)
      expect_within(found$error[[g]], naive_orthant(problem), 1e-8)
      expect_identical(found$repaired[[g]], problem$repaired)
    }
  }
})

test_that("many classes are within 5e-4 of mvtnorm, and always the same", {
  skip_if_not_installed("mvtnorm")
  for (classes in c(4, 9, 20)) {
    set.seed(classes)
    study <- simulate(hd_population(matrix(rnorm(classes * 80, sd = 0.4), classes)), sizes = 8)
    state <- .Random.seed
    found <- error_hyf(study$x, study$y)
    expect_identical(.Random.seed, state)
    if (classes < 20) expect_identical(error_hyf(study$x, study$y), found)
    for (g in 1:2) {
      expect_within(found$error[[g]], naive_orthant(naive_hyf_problem(study$x, study$y, g)), 5e-4)
    }
  }
})

test_that("it takes 250 classes and refuses more", {
  set.seed(1)
  study <- simulate(hd_population(matrix(rnorm(251 * 60, sd = 4), 251)), sizes = 5)
  expect_refusal(error_hyf(study$x, study$y), "251 classes.*at most 250")
  error <- error_hyf(study$x[-(1:5), ], study$y[-(1:5)])$error
  expect_length(error, 250)
  expect_lt(max(error), 1e-3)
})

test_that("the leukemia data give the reference values", {
  leukemia <- study_data("armstrong")
  found <- error_hyf(leukemia$x, leukemia$y)
  expect_named(found$error, c("ALL", "MLL", "AML"))
  expect_within(found$error, c(0.036158, 0.083222, 0.047985), 5e-7)
  expect_output(print(found), "distance rule")
})

test_that("the HYF and AY rows of Hyodo et al.'s Tables 1 and 2 come out", {
  skip_on_cran()
  published <- list(
    dense = list(
      hyf = c(1455, 1406, 1390, 1880, 1767, 1729, 2210, 2003, 1931, 2631, 2274, 2140),
      ay = c(0, 0, 0, 0, 0, 0, 38, 0, 0, 408, 36, 4)
    ),
    sparse = list(
      hyf = c(2014, 1897, 1856, 1494, 1355, 1308, 1163, 1011, 960, 869, 712, 661),
      ay = c(7, 0, 0, 6, 0, 0, 7, 0, 0, 7, 0, 0)
    )
  )
  cells <- expand.grid(times = 1:3, p = c(100, 250, 500, 1000))
  for (p in unique(cells$p)) {
    sigma <- decaying_covariance(p, 0.3)
    ones <- as.numeric(seq_len(p) <= ceiling(2 * sqrt(sum(sigma^2))))
    means <- list(
      dense = outer(c(0, 1, -1), rep(sqrt(50 / p), p)), sparse = unname(rbind(0, ones, rev(ones)))
    )
    for (signal in names(means)) {
      population <- hd_population(means[[signal]], list(sigma, 1.2 * sigma, 2.4 * sigma))
      for (cell in which(cells$p == p)) {
        n <- cells$times[[cell]] * c(20, 40, 60)
        expect_within(
          error_hyf(population, n = n)$error[[1]], published[[signal]]$hyf[[cell]] / 1e4, 3e-4
        )
        bound <- error_bound(population, rule = "distance", n = n)
        expect_within(bound$error[[1]], published[[signal]]$ay[[cell]] / 1e4, 3e-4)
      }
    }
  }
})

test_that("with unequal sizes the estimate is centred on the population's value", {
  sigma <- decaying_covariance(100, 0.3)
  population <- hd_population(
    outer(c(0, 1, -1), rep(sqrt(0.5), 100)), list(sigma, 1.2 * sigma, 2.4 * sigma)
  )
  studies <- simulate(population, 600, seed = 1, sizes = c(20, 40, 60))
  estimates <- unguarded(vapply(studies, function(one) error_hyf(one$x, one$y)$error[[1]], 0))
  expect_within(mean(estimates), 0.1462, 3 * sd(estimates) / sqrt(600))
})

test_that("more samples lower the projected error, and a cut-off trades one error for another", {
  study <- random_study(c(10, 10), 300, shift = 0.15, seed = 1)
  now <- error_hyf(study$x, study$y)$error
  expect_identical(error_hyf(study$x, study$y, n = 10)$error, now)
  expect_true(all(unguarded(error_hyf(study$x, study$y, n = 100))$error < now))
  expect_identical(
    sign(error_hyf(study$x, study$y, cutoffs = c(5, 0))$error - now), c(a = 1, b = -1)
  )
  expect_refusal(error_hyf(study$x, study$y, n = 1), "`n` must be")
})

test_that("noise is not projected to certainty, by the estimate, its plot or a bound", {
  set.seed(1)
  y <- gl(2, 10)
  withr::local_pdf(NULL)
  found <- replicate(100, {
    far <- unguarded(error_hyf(matrix(rnorm(20 * 500), 20), y, n = 1000))
    c(error = mean(far$error), is_warned = "no_distance" %in% names(far$warnings))
  })
  expect_gt(mean(found["is_warned", ]), 0.9)
  expect_lte(max(found["error", ]), 0.5)
  x <- matrix(rnorm(20 * 500), 20)
  x <- x - apply(x, 2, ave, y)
  far <- expect_guard(error_hyf(x, y, n = 1000), "no_distance")
  expect_match(summary(far)$title, "^The pilot shows no distance")
  expect_lte(max(subset(expect_guard(plot(far), "no_distance"), samples > 20)$error), 0.5)
  bound <- expect_guard(error_bound(x, y, "distance", 1000, published = TRUE), "no_distance")
  expect_equal(unname(bound$error), c(0.5, 0.5))
})

test_that("a projection leads with an interval that holds the true error, with a signal or none", {
  local_no_guards()
  direction <- rep(0.1, 100)
  for (distance in c(0, 2, 5)) {
    means <- rbind(0, distance * direction)
    population <- hd_population(means, diag(100) + 3 * tcrossprod(direction))
    truth <- mean(error_hyf(population, n = 100)$error)
    set.seed(1)
    limits <- replicate(200, with(simulate(population, sizes = 12), {
      colMeans(error_hyf(x, y, n = 100)$interval)
    }))
    expect_gt(mean(limits[1, ] <= truth & truth <= limits[2, ]), 0.85)
  }
  expect_lt(mean(diff(limits)), 0.3)
  pilot <- simulate(population, sizes = 12)
  expect_output(print(error_hyf(pilot$x, pilot$y, n = 100)), "^With 200 training samples, expect")
  expect_null(error_hyf(pilot$x, pilot$y)$interval)
})
