q_values <- function(...) {
  table <- tidy(suppressMessages(unguarded(hdlss(..., repeats = 1))))
  table$q_value[order(table$column)]
}

test_that("a small class that is sparse, or varies more, gets no false q-values", {
  set.seed(1)
  sparse <- function() {
    matrix(rnbinom(25000, size = 0.3, mu = rep(exp(rnorm(500, -1, 2)), each = 50)), 50)
  }
  wider <- function() matrix(rnorm(50 * 200), 50) * rep(c(1.3, 1), c(10, 40))
  any_q <- function(...) any(q_values(...) <= 0.05)
  expect_lte(mean(replicate(30, any_q(sparse(), 1:50 > 5, prepare = "log_cpm"))), 0.08)
  for (steps in list("rank", c("log", "snv"))) {
    expect_lte(mean(replicate(25, any_q(sparse(), 1:50 > 5, prepare = steps))), 0.08)
  }
  expect_lte(mean(replicate(50, any_q(wider(), 1:50 > 10))), 0.08)
  twice <- rep(1:50, 2)
  expect_lte(
    mean(replicate(30, any_q(wider()[twice, ] + rnorm(2e4, sd = 0.1), twice > 10, twice))), 0.1
  )
})

test_that("the second test is Welch's with limma's variances, and only where it is called for", {
  skip_if_not_installed("limma")
  set.seed(1)
  pooled <- function(x, y) {
    limma::topTable(limma::eBayes(limma::lmFit(t(x), model.matrix(~y))), 2, Inf, sort.by = "none")
  }
  study <- sparse_signal(c(10, 40), 300, shift = 1.5)
  x <- study$x * rep(exp(rnorm(300, sd = 0.3)), each = 50)
  expect_equal(q_values(x, study$y), pooled(x, study$y)$adj.P.Val, tolerance = 1e-6)
  x[1:10, ] <- 1.5 * x[1:10, ]
  each <- lapply(split(as.data.frame(x), study$y), function(own) {
    found <- limma::squeezeVar(sapply(own, var), nrow(own) - 1)
    list(mean = colMeans(own), v = found$var.post / nrow(own), df = nrow(own) - 1 + found$df.prior)
  })
  noise <- each$a$v + each$b$v
  df <- noise^2 / (each$a$v^2 / each$a$df + each$b$v^2 / each$b$df)
  welch <- unname(2 * pt(-abs(each$a$mean - each$b$mean) / sqrt(noise), df))
  expected <- p.adjust(pmax(welch, pooled(x, study$y)$P.Value), "BH")
  expect_equal(q_values(x, study$y), expected, tolerance = 1e-6)

  few <- sparse_signal(c(6, 6), 5, 1, 3)
  expect_equal(q_values(few$x, few$y), pooled(few$x, few$y)$adj.P.Val, tolerance = 1e-6)
})
