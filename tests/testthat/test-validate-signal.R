signal_test <- function(...) {
  suppressMessages(unguarded(permutation_test(..., statistic = "signal")))
}

# The five statistics of one labelling of independent samples.
naive_signal <- function(x, y) {
  evened <- function(z) z / sqrt(rowSums(z^2))
  deviation <- function(z) sqrt(colMeans(scale(z, scale = FALSE)^2))
  d <- sweep(x, 2, apply(x, 2, median))
  soft <- d / sqrt(1 + sweep(d, 2, 1.5 * colMeans(abs(d)), "/")^2)
  z <- evened(scale(soft, scale = deviation(soft)))
  plain <- evened(scale(x, scale = deviation(x) + median(deviation(x)) / 4))
  u <- scale(outer(y, unique(y), "=="), scale = FALSE)
  u <- sweep(u, 2, sqrt(colSums(u^2)), "/")
  fit <- function(g, r) sum(u * (g %*% solve(g + r * mean(diag(g)) * diag(nrow(g)), u)))
  t <- rowSums(crossprod(z, u)^2)
  c(max(t), sum(t^3), sum(t), fit(tcrossprod(z), 1), fit(tcrossprod(plain), 0.003))
}

test_that("each labelling's figure is its best rank in the five statistics", {
  for (sizes in list(c(7, 9), c(5, 6, 7))) {
    study <- random_study(sizes, 150, 0.1, seed = 1)
    read <- read_labelled(study$x, study$y)
    shuffles <- lapply(7 + 2^32 * 1:40, function(seed) shuffle_of(read, seed)$labels)
    statistics <- sapply(c(list(read$labels), shuffles), naive_signal, x = study$x)
    ranks <- apply(apply(-statistics, 1, rank, ties.method = "max"), 1, min)
    expect_equal(call_core(rust_signal_ranks, read, 40L, 7), ranks)
  }
})

test_that("it holds its level in every design, and finds a signal in each", {
  set.seed(1)
  y <- gl(2, 20)
  designs <- list(
    list(), list(groups = rep(1:20, 2)), list(groups = rep(1:16, c(rep(c(1, 4), 4), rep(2:3, 4)))),
    list(batches = rep(c(1, 2, 1, 2), c(15, 5, 5, 15)))
  )
  for (design in designs) {
    rejects <- function(shift) {
      keys <- c(unlist(design), 1:40)[1:40]
      x <- matrix(rnorm(1600), 40) + matrix(rnorm(1600), 40)[keys, ] +
        shift * outer(y == 2, 1:40 <= 10)
      do.call(signal_test, c(list(x, y, times = 99), design))$p_value <= 0.05
    }
    expect_lte(mean(replicate(100, rejects(0))), 0.08)
    expect_gt(mean(replicate(10, rejects(2))), 0.8)
  }
  wider <- function() matrix(rnorm(50 * 200), 50) * rep(c(1.3, 1), c(10, 40))
  expect_lte(mean(replicate(60, signal_test(wider(), 1:50 > 10)$p_value <= 0.05)), 0.1)
})

test_that("any container, preparation and threads give one answer, in a report of its own", {
  study <- sparse_signal(c(12, 12), 300, shift = 0.5)
  counts <- round(pmax(study$x, 0) * 3)
  with_seed <- function(x, ...) {
    withr::with_seed(1, signal_test(x, study$y, ...))[c("null", "p_value")]
  }
  expected <- with_seed(counts, prepare = "log_cpm")
  expect_equal(with_seed(log2(1 + counts / rowSums(counts) * median(rowSums(counts)))), expected)
  withr::local_options(hdlss.threads = 1)
  expect_equal(with_seed(Matrix::Matrix(counts, sparse = TRUE), prepare = "log_cpm"), expected)
  test <- signal_test(study$x, study$y)
  expect_output(print(test), "classes differ.*whether a classifier is useful")
  expect_match(page_text(hdlss(study$x, study$y), test), "<h2>A test for any signal</h2>")
  withr::local_pdf(NULL)
  expect_named(plot(test), c("labels", "rank"))
  expect_refusal(signal_test(study$x, study$y, "panel"), "fits no rule")
  skip_if_not_installed("DelayedArray")
  local_small_blocks()
  expect_equal(with_seed(DelayedArray::DelayedArray(counts), prepare = "log_cpm"), expected)
})

test_that("pairs whose classes follow the batches give no false alarm, by either statistic", {
  set.seed(1)
  noise <- function(rows) matrix(rnorm(max(rows) * 100), max(rows))[rows, ]
  pairs <- rep(1:30, 2)
  batches <- c(rep(1:3, c(14, 10, 6)), rep(1:3, c(4, 10, 16)))
  y <- gl(2, 30)
  test <- function(shift, ...) {
    x <- noise(1:60) + 2 * noise(pairs) + noise(batches) + shift * outer(y == 2, 1:100 <= 30)
    unguarded(permutation_test(x, y, ..., groups = pairs, batches = batches))$p_value <= 0.05
  }
  expect_lte(mean(replicate(100, test(0, statistic = "signal"))), 0.08)
  expect_lte(mean(replicate(200, test(0, times = 19))), 0.08)
  expect_true(test(2, statistic = "signal"))
})

test_that("a page refuses the test of another preparation", {
  set.seed(1)
  y <- gl(2, 15)
  x <- matrix(rpois(3000, 20), 30)
  fit <- hdlss(x, y, prepare = "log_cpm", repeats = 1)
  test <- function(prepare) permutation_test(x, y, prepare = prepare, statistic = "signal")
  expect_refusal(page_text(fit, test("none")), "differ in the preparation")
  expect_match(page_text(fit, test("log_cpm")), "A test for any signal")
})
