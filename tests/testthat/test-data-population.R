test_that("every distribution has the given moments, and its own tails", {
  sigma <- rbind(c(4, 1, 0), c(1, 2, -1), c(0, -1, 3))
  means <- rbind(a = c(1, 2, 3), b = c(0, -5, 0))
  for (distribution in c("normal", "t", "independent_t")) {
    population <- hd_population(
      means, list(b = 1:3, a = sigma), distribution, if (distribution != "normal") 12
    )
    study <- simulate(population, sizes = 1e5, seed = 1)
    classes <- by_class(study$x, study$y)
    expect_within(t(vapply(classes, colMeans, numeric(3))), means, 0.03)
    expect_within(cov(classes$a), sigma, 0.08)
    expect_within(cov(classes$b), diag(1:3), 0.08)
    squares <- scale(classes$b)^2
    expect_within(mean(squares^2), if (distribution == "normal") 3 else 3.75, 0.1)
    expect_within(mean(squares[, 1] * squares[, 2]), if (distribution == "t") 1.25 else 1, 0.05)
  }
})

test_that("sampling follows the seed and ignores the number of threads", {
  population <- hd_population(matrix(0, 2, 300), 0.5^abs(outer(1:300, 1:300, "-")), "t", df = 5)
  draw <- function(threads, seed = 1) {
    withr::with_options(
      list(hdlss.threads = threads),
      withr::with_seed(seed, simulate(population, sizes = c(200, 90)))
    )
  }
  expect_identical(draw(1), draw(2))
  expect_false(identical(draw(1), draw(1, seed = 2)))
  expect_identical(anyDuplicated(draw(2)$x), 0L)
  set.seed(5)
  state <- .Random.seed
  expect_identical(simulate(population, sizes = c(200, 90), seed = 1), draw(1))
  expect_identical(.Random.seed, state)
  expect_length(simulate(population, nsim = 3, sizes = 2), 3)
})

test_that("a vector is a diagonal covariance, and a singular one is allowed", {
  means <- rbind(c(0, 0, 0), c(1, 2, 0))
  error <- function(covariance) error_hyf(hd_population(means, covariance), n = 10)$error
  expect_equal(error(c(1, 2, 3)), error(diag(1:3)))
  expect_equal(error(list(2, diag(1:3))), error(list(diag(2, 3), 1:3)))
  x <- simulate(hd_population(means * 0, matrix(1, 3, 3)), sizes = 5, seed = 1)$x
  expect_equal(x[, 1], x[, 3], tolerance = 1e-6)
})

test_that("bad arguments are named", {
  expect_refusal(hd_population(1:3), "`means`")
  expect_refusal(
    hd_population(diag(2), rbind(c(1, 2), c(2, 1))), "not positive semi-definite.*\n.*`covariances`"
  )
  expect_refusal(hd_population(diag(2), c(1, -1)), "`covariances` is not positive semi-definite")
  expect_refusal(hd_population(diag(2), rbind(c(1, 0.5), c(0, 1))), "not symmetric")
  expect_refusal(hd_population(diag(2), diag(3)), "2 x 2 matrix")
  expect_refusal(hd_population(diag(2), list(1, 1, 1)), "`covariances` has 3 values")
  expect_refusal(hd_population(diag(2), 1, "t"), "`df`")
  expect_refusal(hd_population(diag(2), 1, "t", df = 2), "`df` must be finite and above 2")
  expect_refusal(simulate(hd_population(diag(2)), 10), "`sizes` is missing")
  expect_refusal(simulate(hd_population(diag(2)), sizes = 1.5), "`sizes` must be a whole number")
})
