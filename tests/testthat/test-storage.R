skip_if_not_installed("HDF5Array")
skip_if_not_installed("BiocParallel")

on_disk <- function(x, frame = parent.frame()) {
  file <- withr::local_tempfile(fileext = ".h5", .local_envir = frame)
  genes <- HDF5Array::writeHDF5Array(t(x), file, "x", chunkdim = pmin(c(10L, 8L), rev(dim(x))))
  SummarizedExperiment::SummarizedExperiment(list(`dimnames<-`(genes, rev(dimnames(x)))))
}

test_that("every function gives the in-memory result on blocks, on either side of n = p", {
  local_small_blocks()
  cases <- list(
    list(study = random_study(c(7, 6), 200, shift = 1, seed = 1), analyses = wide_analyses),
    list(
      study = random_study(c(70, 50), 9),
      analyses = analyses[c("hyf", "plan", "eddr_normal", "fisher", "assumptions")]
    )
  )
  for (case in cases) {
    x <- case$study$x
    delayed <- DelayedArray::DelayedArray(x)
    for (name in names(case$analyses)) {
      expected <- case$analyses[[name]](x, case$study$y)
      found <- case$analyses[[name]](delayed, case$study$y)
      expect_equal(found$error, expected$error, tolerance = 1e-10, label = name)
      expect_equal(as.data.frame(found), as.data.frame(expected), tolerance = 1e-10, label = name)
      if (inherits(found, "hdlss_classifier")) {
        expect_equal(found$temperature, expected$temperature, tolerance = 1e-10, label = name)
        expect_equal(
          predict(found, delayed, type = "score"), predict(expected, x, type = "score"),
          tolerance = 1e-10
        )
      }
    }
  }
})

test_that("missing labels, bad values and reordered features are handled across blocks", {
  local_small_blocks()
  study <- random_study(c(10, 10), 200, seed = 1)
  labels <- replace(study$y, 2, NA)
  fit <- suppressWarnings(geomclass(on_disk(study$x), labels))
  expect_equal(coef(fit), coef(geomclass(study$x[-2, ], study$y[-2])))
  expect_identical(predict(fit, on_disk(study$x[, 200:1])), predict(fit, study$x))
  expect_length(predict(fit, on_disk(study$x)[, 0]), 0)
  turned <- t(SummarizedExperiment::assay(on_disk(study$x)))
  expect_equal(coef(suppressWarnings(geomclass(turned, labels))), coef(fit))
  expect_equal(predict(fit, turned, type = "score"), predict(fit, study$x, type = "score"))
  study$x[cbind(c(7, 3, 9), c(90, 150, 199))] <- NA
  expect_refusal(
    suppressWarnings(error_hyf(on_disk(study$x), labels)),
    "3 missing.*sample 7, feature 90 \\(\"g90\"\\)"
  )
})

expect_same_on_workers <- function(backend) {
  local_small_blocks()
  study <- random_study(c(9, 8, 7), 300, shift = 0.3, seed = 1)
  stored <- on_disk(study$x)
  same <- function(found, expected) testthat::expect_equal(found, expected, tolerance = 1e-10)
  fit <- geomclass(stored, study$y, BPPARAM = backend)
  same(
    predict(fit, stored, "prob", BPPARAM = backend),
    predict(geomclass(study$x, study$y), study$x, "prob")
  )
  same(error_hyf(stored, study$y, BPPARAM = backend)$error, error_hyf(study$x, study$y)$error)
  same(
    cv_correct(study$x, study$y, "fair", BPPARAM = backend), cv_correct(study$x, study$y, "fair")
  )
  same(
    cv_correct(study$x, study$y, geomclass, "loo", BPPARAM = backend)$loo,
    cv_correct(study$x, study$y)$loo
  )
}

# A matrix whose values are read only by the process that asks for a block.
# `read` is given the values, and whether this is the process that made the matrix.
lazily <- function(x, read) {
  environment(read) <- baseenv()
  operation <- function(values) read(values, Sys.getpid() == parent)
  parent <- Sys.getpid()
  environment(operation) <- list2env(list(read = read, parent = parent), parent = baseenv())
  seed <- DelayedArray::DelayedArray(x)
  DelayedArray:::stash_DelayedUnaryIsoOpStack(seed, operation)
}

expect_workers_read_and_fail <- function(backend) {
  local_small_blocks()
  study <- random_study(c(9, 8), 300, seed = 1)
  elsewhere <- lazily(study$x, function(values, in_parent) {
    if (length(values) > 1L && in_parent) stop("read by the parent") else values
  })
  testthat::expect_equal(
    coef(geomclass(elsewhere, study$y, BPPARAM = backend)), coef(geomclass(study$x, study$y))
  )
  testthat::expect_error(geomclass(elsewhere, study$y), "read by the parent", class = "hdlss_error")
  broken <- lazily(
    replace(study$x, 5000, 99),
    function(values, in_parent) if (any(values == 99)) stop("bad sector") else values
  )
  testthat::expect_error(
    error_hyf(broken, study$y, BPPARAM = backend), "bad sector", class = "hdlss_error"
  )
}

test_that("socket workers read their own blocks and give the same results", {
  skip_on_cran()
  backend <- BiocParallel::bpstart(BiocParallel::SnowParam(2, manager.hostname = "127.0.0.1"))
  withr::defer(BiocParallel::bpstop(backend))
  expect_same_on_workers(backend)
  expect_workers_read_and_fail(backend)
})

test_that("a random classifier follows the seed on any back end, and its warnings come back", {
  skip_on_cran()
  skip_on_os("windows")
  study <- random_study(c(8, 8), 30, shift = 0.3, seed = 1)
  random <- function(x, y) hdlss::geomclass(x[, sample(30, 3)], y)
  forked <- function(workers, ...) {
    BiocParallel::MulticoreParam(workers, manager.hostname = "127.0.0.1", ...)
  }
  run <- function(seed, backend, rule = random) {
    withr::with_seed(seed, cv_correct(study$x, study$y, rule, "loo", BPPARAM = backend)$scores)
  }
  expect_identical(run(1, forked(2)), run(1, NULL))
  expect_false(identical(run(2, forked(2)), run(1, NULL)))
  expect_identical(run(1, forked(2, RNGseed = 7)), run(2, BiocParallel::SerialParam(RNGseed = 7)))
  state <- .Random.seed
  cv_correct(study$x, study$y, geomclass, "loo")
  expect_identical(.Random.seed, state)
  noisy <- function(x, y) {
    if (!any(x == study$x[1, 1])) warning("did not converge")
    geomclass(x, y)
  }
  expect_warning(run(1, forked(2), noisy), "did not converge")
  expect_refusal(
    run(1, forked(2), function(x, y) helper(x, y)), "\"helper\".*\n.*`package::name\\(\\)`"
  )
})

test_that("forked workers do too", {
  skip_on_cran()
  skip_on_os("windows")
  backend <- BiocParallel::MulticoreParam(2, stop.on.error = FALSE, manager.hostname = "127.0.0.1")
  expect_same_on_workers(backend)
  expect_workers_read_and_fail(backend)
  study <- random_study(c(9, 8), 30, seed = 1)
  expect_refusal(geomclass(study$x, study$y, BPPARAM = 2), "BiocParallelParam")
})

test_that("a search too large to form a matrix agrees between sparse and dense data", {
  skip_on_cran()
  set.seed(1)
  y <- gl(2, 1300)
  sparse <- Matrix::rsparsematrix(2600, 3000, 0.05)
  sparse <- sparse + Matrix::rsparsematrix(
    2600, 3000, 0.05, rand.x = function(n) rep(1, n)
  ) * (y == "2")
  fit <- nacc(sparse, y, "fair", calibrate = FALSE)
  last <- fit$criterion[nrow(fit$criterion), ]
  dense <- nacc(as.matrix(sparse), y, "fair", calibrate = FALSE)
  expect_gt(max(dense$criterion$n_features), 2500)
  expect_identical(dense$features, fit$features)
  top <- as.matrix(sparse[, fit$ranking[seq_len(last$n_features)]])
  residuals <- scale(top - (rowsum(top, y) / 1300)[y, ])
  expect_equal(
    last$eigenvalue, eigen(tcrossprod(residuals), only.values = TRUE)$values[1] / 2599,
    tolerance = 1e-9
  )
})

test_that("bounds on large sparse data find a flat maximum, as solves on dense data do", {
  skip_on_cran()
  set.seed(2)
  y <- gl(3, 1, 6000)
  sparse <- Matrix::rsparsematrix(6000, 800, 0.05)
  fit <- suppressWarnings(nacc(sparse, y, calibrate = FALSE), "hdlss_odd")
  dense <- suppressWarnings(nacc(as.matrix(sparse), y, calibrate = FALSE), "hdlss_odd")
  expect_lt(nrow(fit$criterion), nrow(dense$criterion))
  expect_identical(fit$features, dense$features)
  expect_equal(max(fit$criterion$criterion), max(dense$criterion$criterion), tolerance = 1e-10)
})

test_that("Fisher's rule fits sparse data whose dense form would not fit", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("MASS")
  withr::local_seed(1)
  y <- gl(2, 1, 20000)
  sparse <- Matrix::rsparsematrix(20000, 40, 0.1)
  sparse[, 1] <- sparse[, 1] + (y == "2") * rbinom(20000, 1, 0.3)
  withr::local_options(hdlss.max_memory = 8 * prod(dim(sparse)) / 2)
  expect_equal(coef(fisher_lda(sparse, y)), coef(fisher_lda(as.matrix(sparse), y)))
  expected <- MASS::lda(as.matrix(sparse), y, CV = TRUE, prior = c(0.5, 0.5))$posterior
  predictions <- cv_correct(sparse, y, "fisher", method = "loo")$predictions
  expect_identical(as.integer(predictions), max.col(expected, "last"))
})

test_that("each chunk is read about once, whatever its shape, and sparse blocks stay sparse", {
  local_small_blocks()
  study <- random_study(c(30, 30), 200, seed = 1)
  study$x <- pmax(study$x - 1, 0)
  expected <- geomclass(study$x, study$y)
  touched <- new.env()
  original <- read_block
  withr::defer(assignInNamespace("read_block", original, "hdlss"))
  assignInNamespace("read_block", ns = "hdlss", function(values, index, is_sparse) {
    chunks <- Map(
      function(at, all, size) unique(((if (is.null(at)) seq_len(all) else at) - 1) %/% size), index,
      dim(values), DelayedArray::chunkdim(values)
    )
    touched$chunks <- touched$chunks + prod(lengths(chunks))
    touched$is_sparse <- is_sparse
    original(values, index, is_sparse)
  })
  for (chunk in list(c(200L, 1L), c(1L, 60L), c(100L, 30L))) {
    for (is_sparse in c(FALSE, TRUE)) {
      file <- withr::local_tempfile(fileext = ".h5")
      stored <- HDF5Array::writeHDF5Array(
        t(study$x), file, "x", chunkdim = chunk, as.sparse = is_sparse
      )
      touched$chunks <- 0
      fit <- geomclass(SummarizedExperiment::SummarizedExperiment(list(stored)), study$y)
      expect_equal(
        predict(fit, t(stored), "score"), predict(expected, study$x, "score")
      )
      expect_equal(touched$chunks, 2 * prod(c(200, 60) / chunk))
      expect_identical(touched$is_sparse, is_sparse)
    }
  }
})
