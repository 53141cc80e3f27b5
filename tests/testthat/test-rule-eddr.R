test_that("the scores differ by T less the cut-off, for either protected class", {
  study <- random_study(c(8, 15), 40, shift = 0.3, seed = 1)
  newdata <- random_study(c(50, 50), 40)$x
  statistic <- naive_eddr_statistic(study$x, study$y, newdata)
  expect_identical(eddr(study$x, study$y)$cutoff, 0)
  for (protect in c("a", "b")) {
    fit <- eddr(study$x, study$y, 0.1, protect = protect)
    margin <- (if (protect == "a") statistic else -statistic) - fit$cutoff
    scores <- predict(fit, newdata, type = "score")
    expect_equal(scores[, colnames(scores) != protect] - scores[, protect], margin)
    expect_identical(predict(fit, newdata) == protect, margin > 0)
    expect_equal(fit$cutoff, eddr(study$x, relevel(study$y, protect), 0.1)$cutoff)
    expect_false(
      predict(eddr(cbind(c(-3, -1, 1, 3)), c("a", "a", "b", "b"), protect = protect), 0) == protect
    )
  }
})

test_that("the tolerance and published cut-offs solve their equations, on either side of n = p", {
  for (p in c(5, 70)) {
    study <- random_study(c(22, 31), p, shift = 0.4, seed = p)
    moments <- naive_eddr_moments(study$x, study$y)
    v <- moments$v
    z_of <- function(...) (eddr(study$x, study$y, 0.2, ...)$cutoff - moments$gap) / (2 * sqrt(v))
    s <- sqrt(1 / 22 + moments$t[2] * (1 + 2 / 51) / (22^2 * v))
    expect_equal(z_of(), sqrt(1 + s^2) * qt(0.2, 51), tolerance = 1e-9)
    held_out <- vapply(which(study$y == "a"), function(row) {
      naive_eddr_statistic(study$x[-row, ], study$y[-row], study$x[row, , drop = FALSE])
    }, 0)
    own <- c(
      mean(held_out) - sd(held_out) * qt(0.9, 21, ncp = qnorm(0.8) * sqrt(22)) / sqrt(22),
      sort(held_out)[[qbinom(0.1, 22, 0.2) + 1]]
    )
    pooled <- -s * qt(0.9, 51, ncp = -qnorm(0.2) / s)
    expect_equal(z_of(0.9), min(pooled, (own - moments$gap) / (2 * sqrt(v))), tolerance = 1e-9)
    expect_equal(z_of(method = "logit"), qnorm(0.2))

    h_u <- moments$d[1] / 31 + (22^2 + 31^2) * moments$t[2] / (2 * 22^2 * 31^2)
    h_uv <- -2 * moments$d[2] / 31 - 53 * (22 - 31) * moments$t[3] / (22 * 31)^2
    h_v <- 4 * 53 * moments$d[3] / (22 * 31) + 2 * 53^2 * moments$t[4] / (22 * 31)^2
    margin <- function(z) {
      qnorm(0.9) * dnorm(z) * sqrt(h_u / v - z * h_uv / v^1.5 + z^2 * h_v / (4 * v^2))
    }
    z <- z_of(0.9, method = "normal")
    expect_equal(pnorm(z) + margin(z), 0.2, tolerance = 1e-9)
    z <- z_of(0.9, method = "logit")
    expect_equal(
      qlogis(pnorm(z)) + margin(z) / (pnorm(z) * pnorm(-z)), qlogis(0.2), tolerance = 1e-9
    )

    fit <- eddr(study$x, study$y, 0.2)
    expect_equal(unname(fit$error), pnorm((c(1, -1) * fit$cutoff - moments$gap) / (2 * sqrt(v))))
  }
})

test_that("the noncentral t quantile is accurate where qt() is not", {
  study <- random_study(c(4000, 3000), 3, seed = 1)
  moments <- naive_eddr_moments(study$x, study$y)
  df <- 6998
  s <- sqrt(1 / 4000 + moments$t[2] * (1 + 2 / df) / (4000^2 * moments$v))
  expect_gt(-qnorm(0.05) / s, 100)
  quantile <- -(expect_silent(eddr(study$x, study$y, 0.05, 0.95))$cutoff - moments$gap) /
    (2 * sqrt(moments$v)) / s
  integrand <- function(chi) pnorm(quantile * sqrt(chi / df) + qnorm(0.05) / s) * dchisq(chi, df)
  expect_equal(
    integrate(integrand, df - 1500, df + 1500, rel.tol = 1e-12)$value, 0.95, tolerance = 1e-9
  )
})

test_that("the order method takes the right leave-one-out value", {
  study <- random_study(c(24, 9), 30, seed = 1)
  held_out <- sort(vapply(which(study$y == "a"), function(out) {
    naive_eddr_statistic(study$x[-out, ], study$y[-out], study$x[out, , drop = FALSE])
  }, 0))
  expect_equal(eddr(study$x, study$y, 0.2, method = "order")$cutoff, held_out[[5]])
  rank <- max(which(pbinom(0:23, 24, 0.3, lower.tail = FALSE) >= 0.9))
  fit <- eddr(study$x, study$y, 0.3, 0.9, method = "order")
  expect_equal(fit$cutoff, held_out[[rank]])
  expect_equal(fit$error[["a"]], rank / 24)
  expect_refusal(
    eddr(study$x, study$y, 0.05, 0.95, method = "order"), "class \"a\": it has 24.*at least 59"
  )
  expect_refusal(
    eddr(study$x, study$y, 0.05, protect = "b", method = "order"),
    "class \"b\": it has 9.*at least 19"
  )
})

test_that("the tolerance method attains its confidence, where the published one falls short", {
  local_no_guards()
  attained <- function(...) mean(true_errors(64, c(32, 32), 0, 400, confidence = 0.95, ...) <= 0.2)
  expect_within(attained(), 0.95, 3 * sqrt(0.95 * 0.05 / 400))
  expect_within(attained(method = "normal"), 0.836, 3 * sqrt(0.836 * 0.164 / 400))
})

test_that("cut-offs scale with the square of the unit", {
  study <- random_study(c(30, 25), 50, seed = 1)
  for (method in c("tolerance", "normal", "logit", "order")) {
    for (confidence in list(NULL, 0.9)) {
      cutoff <- function(unit) {
        eddr(study$x * unit, study$y, 0.2, confidence, method = method)$cutoff / unit^2
      }
      expect_equal(c(cutoff(1e30), cutoff(1e-30), cutoff(3)), rep(cutoff(1), 3), tolerance = 1e-9)
    }
  }
})

test_that("the report gives the price, and bad arguments are named", {
  study <- random_study(c(4, 4), 20, seed = 1)
  expect_output(print(eddr(study$x, study$y, 0.05)), "5%.*price")
  expect_warning(
    eddr(study$x, study$y, 0.01, 0.9999, method = "logit"), "no margin", class = "hdlss_warning"
  )
  other <- random_study(c(4, 4), 20, seed = 2)
  expect_refusal(eddr(other$x, other$y, 0.01, 0.9999, method = "logit"), "no solution")
  expect_refusal(eddr(study$x, study$y, 1), "`alpha` must be strictly between 0 and 1")
  expect_refusal(eddr(study$x, study$y, 0.1, 95), "`confidence`")
  expect_refusal(eddr(study$x, study$y, confidence = 0.9), "needs an `alpha`")
  expect_refusal(eddr(study$x, study$y, 0.1, protect = "z"), "`protect` must be \"a\" or \"b\"")
  expect_refusal(eddr(iris[1:4], iris$Species), "exactly two classes, and `y` has 3")
})

test_that("a population's cut-off is the paper's, from its true moments", {
  covariance <- 0.5^abs(outer(1:40, 1:40, "-"))
  gap <- seq(0, 0.6, length.out = 40)
  population <- hd_population(rbind(a = gap, b = 0), covariance)
  powers <- Reduce(`%*%`, rep(list(covariance), 4), accumulate = TRUE)
  t <- vapply(powers, tr, 0)
  d <- vapply(powers, function(power) sum(gap * power %*% gap), 0)
  v <- d[1] + 2 / 20 * t[2]
  h <- c(d[1], -2 * d[2], 8 * d[3]) / 20 + c(t[2], 0, 8 * t[4]) / 20^2
  margin <- function(z) {
    qnorm(0.9) * dnorm(z) * sqrt(h[1] / v - z * h[2] / v^1.5 + z^2 * h[3] / (4 * v^2))
  }
  z_of <- function(...) {
    (eddr(population, alpha = 0.2, n = 20, ...)$cutoff - sum(gap^2)) / (2 * sqrt(v))
  }
  expect_equal(z_of(), qnorm(0.2))
  z <- z_of(confidence = 0.9)
  expect_equal(pnorm(z) + margin(z), 0.2)
  z <- z_of(confidence = 0.9, method = "logit")
  expect_equal(qlogis(pnorm(z)) + margin(z) / (pnorm(z) * pnorm(-z)), qlogis(0.2))
  cutoff <- function(...) eddr(population, alpha = 0.2, confidence = 0.9, ...)$cutoff
  expect_equal(cutoff(n = c(10, 30), protect = "b"), cutoff(n = c(30, 10)))
  expect_refusal(cutoff(n = 20, method = "order"), "are known")
  expect_refusal(eddr(hd_population(diag(2), list(1, 2)), alpha = 0.1, n = 9), "one covariance")
})

test_that("the confidence holds where the protected class has a subtype like the other class", {
  local_no_guards()
  set.seed(1)
  draw <- function(n) {
    is_like <- c(runif(n) < 0.25, rep(TRUE, n))
    list(x = matrix(rnorm(2 * n * 50), 2 * n) + 1.5 * is_like, y = gl(2, n))
  }
  test <- draw(500)
  holds <- replicate(200, with(draw(20), class_errors(eddr(x, y, 0.2, 0.95), test))[[1]] <= 0.2)
  expect_gt(mean(holds), 0.92)
})
