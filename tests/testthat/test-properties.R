# What a result says that no change of units or order should touch. A classifier is judged on `new`
# samples: those of its training are nearly always right, whatever happens.
essence <- function(result, new) {
  if (inherits(result, "hdlss_classifier")) {
    has_probabilities <- !is.null(result$temperature) && !inherits(result, "hdlss_capped")
    return(list(
      as.character(predict(result, new)),
      if (has_probabilities) predict(result, new, type = "prob")[, sort(result$classes)]
    ))
  }
  switch(class(result)[[1]],
    hdlss_plan = result$required,
    hdlss_assumptions = c(result$spike, ratio = result$trace_ratio, share = result$concentration),
    hdlss_permutation = c(result$observed, result$null),
    result$error
  )
}

# The `new` samples lie anywhere between the classes' means, so many are hard to call.
with_new_samples <- function(study) {
  means <- rowsum(study$x, study$y) / c(table(study$y))
  shares <- proportions(matrix(rexp(200 * nrow(means)), 200), 1)
  c(study, list(new = shares %*% means + rnorm(200 * ncol(means), sd = 1.15)))
}

studies <- list(
  list(study = with_new_samples(random_study(c(14, 18), 7, 1, seed = 1)), analyses = analyses),
  list(study = with_new_samples(random_study(c(11, 9), 150, seed = 2)), analyses = wide_analyses)
)

test_that("results survive shifting, scaling and reordering the features", {
  changes <- list(
    function(x) x + 1e8, function(x) x * 1e30, function(x) x * -1e-30,
    function(x) x[, rev(colnames(x))]
  )
  for (case in studies) {
    study <- case$study
    for (name in names(case$analyses)) {
      analyse <- function(change) {
        unguarded(essence(case$analyses[[name]](change(study$x), study$y), change(study$new)))
      }
      expected <- analyse(identity)
      if (is.list(expected)) expect_gt(min(table(factor(expected[[1]], levels(study$y)))), 5)
      # Features of three levels often tie in their information, and the first of them wins.
      for (change in changes[if (name == "mrmr_mi") -4 else TRUE]) {
        expect_equal(analyse(change), expected, tolerance = 1e-6, label = name)
      }
    }
  }
})

test_that("results survive renaming the classes", {
  study <- with_new_samples(random_study(c(11, 9, 13), 60, shift = 0.5, seed = 1))
  reordered <- factor(study$y, c("c", "a", "b"))
  # The curve draws its subsets class by class.
  ordered <- c("eddr", "eddr_normal", "eddr_order", "comparison", "learning")
  for (name in setdiff(names(wide_analyses), ordered)) {
    before <- unguarded(essence(analyses[[name]](study$x, study$y), study$new))
    after <- unguarded(essence(analyses[[name]](study$x, reordered), study$new))
    expect_equal(if (is.null(names(after))) after else after[names(before)], before, label = name)
  }
})

test_that("results are identical for any number of threads, and leave the seed alone", {
  cases <- list(
    list(
      study = random_study(c(20, 23), 6000, shift = 0.3, seed = 1), names = names(wide_analyses)
    ),
    list(
      study = random_study(c(700, 600), 160, shift = 0.2),
      names = c("hyf", "plan", "fair", "spike", "cv_fisher")
    ),
    list(study = random_study(rep(6, 5), 40), names = "hyf")
  )
  state <- .Random.seed
  for (case in cases) {
    for (name in case$names) {
      on_threads <- function(threads) {
        withr::local_options(hdlss.threads = threads)
        result <- analyses[[name]](case$study$x, case$study$y)
        list(
          result,
          if (inherits(result, "hdlss_classifier")) predict(result, case$study$x, type = "score")
        )
      }
      expect_identical(on_threads(2), on_threads(1), label = name)
    }
  }
  expect_identical(.Random.seed, state)
})

test_that("results are identical for every container in memory", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("SingleCellExperiment")
  for (case in studies) {
    x <- pmax(round(4 * case$study$x), -1) + 1
    sparse <- Matrix::Matrix(x, sparse = TRUE)
    containers <- list(
      `storage.mode<-`(x, "integer"), as.data.frame(x), sparse,
      SummarizedExperiment::SummarizedExperiment(list(t(x))),
      SingleCellExperiment::SingleCellExperiment(list(counts = Matrix::t(sparse)))
    )
    for (name in names(case$analyses)) {
      expected <- without_assay(case$analyses[[name]](x, case$study$y))
      for (container in containers) {
        found <- case$analyses[[name]](container, case$study$y)
        expect_identical(without_assay(found), expected, label = name)
        if (inherits(found, "hdlss_classifier")) {
          expect_identical(
            predict(found, container, type = "score"), predict(expected, x, type = "score")
          )
        }
      }
    }
  }
})

test_that("tall sparse data give exactly the dense results, in either orientation", {
  skip_if_not_installed("SingleCellExperiment")
  set.seed(1)
  sparse <- Matrix::rsparsematrix(450, 5000, 0.05)
  y <- gl(9, 1, 450)
  dense <- as.matrix(sparse)
  for (container in list(sparse,
    SingleCellExperiment::SingleCellExperiment(list(Matrix::t(sparse))))) {
    for (analyse in list(geomclass, function(x, y) nacc(x, y, n_features = 50))) {
      fit <- analyse(container, y)
      expect_identical(without_assay(fit), without_assay(analyse(dense, y)))
      expect_identical(predict(fit, container, type = "score"), predict(fit, dense, type = "score"))
    }
  }
})

degenerate_study <- function(seed) {
  set.seed(seed)
  sizes <- sample(c(1:3, rep(4:7, 3)), sample(c(2, 2, 2, 3, 5), 1), replace = TRUE)
  y <- factor(rep(seq_along(sizes), sizes))
  p <- sample(c(1, 2, 3, 9), 1)
  values <- sample(list(rnorm(99), 0:1, c(0, 0, 0, 0, 0, 1), c(0.1, 0.2, 0.3)), 1)[[1]]
  x <- matrix(sample(values, length(y) * p, replace = TRUE), ncol = p)
  faults <- list(
    function(x) x + 3 * as.integer(y), function(x) x * (y != "1"), function(x) cbind(x, 0.1),
    function(x) cbind(x, x),
    function(x) cbind(x, as.integer(y)),
    function(x) x[sample(2, length(y), replace = TRUE), , drop = FALSE],
    function(x) x[sequence(sizes), , drop = FALSE],
    function(x) x * 10^sample(c(-300, -160, -68, 68, 153, 300), 1),
    function(x) x + 1e15, function(x) replace(x, 1, 10^sample(c(9, 60, 300), 1)),
    function(x) x * ifelse(y == "1", 1e-60, 1), function(x) cbind(x * 1e-100, x[, 1] * 1e50)
  )
  for (fault in sample(faults, sample(0:3, 1))) x <- fault(x)
  list(x = x, y = y)
}

# Whether the data have the fault that a refusal of this kind names, such as a class under `needed`.
has_fault <- function(kind, x, y, needed = 4) {
  classes <- by_class(x, y)
  widths <- vapply(classes, function(class) max(abs(t(class) - class[1, ])), 0)
  # Values that are equal, if only beside the largest.
  has_ties <- function(class) {
    any(apply(class, 2, function(values) min(diff(sort(values)), Inf)) <= 1e-7 * max(abs(x)))
  }
  switch(kind,
    # A sample cannot be held out if the rest of its class are all alike.
    ClassTooSmall = min(table(y)) < needed + has_fault("ConstantClass", x, y),
    TooManyClasses = nlevels(y) > 2,
    TooManyFeatures = ncol(x) + 4 > nrow(x),
    NonFinite = !all(is.finite(x)),
    Magnitude = max(abs(x)) > 1e55 || min(widths) < 1e-55,
    Singular = qr(cbind(1, x) / max(abs(x), 1))$rank <= ncol(x) || has_fault("NoVariance", x, y),
    Inseparable = TRUE,
    EqualMeans = anyDuplicated(x) > 0 || has_fault("NoVariance", x, y),
    ConstantClass = , NoVariance = , NoSpread = , ZeroTraceOfSquare =
      any(vapply(classes, has_ties, NA)),
    FALSE
  )
}

# "ok" for a finite answer, "refused" for a refusal with a true cause, and else what went wrong.
outcome <- function(analyse, x, y) {
  numbers <- function(result) {
    shown <- Filter(is.numeric, as.data.frame(result))
    if (!inherits(result, "hdlss_classifier")) {
      return(shown)
    }
    has_probabilities <- !is.null(result$temperature) && !inherits(result, "hdlss_capped")
    list(shown, predict(result, x, type = if (has_probabilities) "prob" else "score"))
  }
  tryCatch(
    if (all(is.finite(unlist(suppressWarnings(numbers(analyse(x, y)), "hdlss_warning"))))) {
      "ok"
    } else {
      "not finite"
    },
    hdlss_error = function(error) {
      is_curve <- identical(analyse, analyses$learning)
      needed <- 4 + (is_curve || identical(analyse, analyses$panel))
      # A curve's small subset may hold nothing but copies of one sample.
      is_true <- has_fault(c(error$kind, "")[[1]], x, y, needed) ||
        (is_curve && identical(error$kind, "Magnitude") && anyDuplicated(x) > 0)
      if (is_true) "refused" else conditionMessage(error)
    },
    error = conditionMessage, warning = conditionMessage
  )
}

test_that("degenerate data give a finite answer, or a refusal whose cause they have", {
  seeds <- seq_len(as.integer(Sys.getenv("HDLSS_FUZZ_CASES", "300")))
  outcomes <- sapply(seeds, function(seed) {
    with(degenerate_study(seed), vapply(analyses, outcome, "", x, y))
  })
  described <- paste(seeds[col(outcomes)], names(analyses), outcomes)
  expect_identical(described[!outcomes %in% c("ok", "refused")], character())
  # Only the pilots' plans can be refused for a cause that the data do not plainly show.
  expect_gt(min(rowMeans(outcomes == "ok")), 0.04)
  expect_gt(mean(outcomes == "ok"), 0.3)
})

test_that("degenerate features, and repeated samples, do not stop what can be answered", {
  study <- random_study(c(12, 14), 5, shift = 1.5, seed = 1)
  x <- study$x
  y <- study$y
  inverting <- c("fisher", "cv_fisher", "cv_lambda", "cv_shift", "cv_plugin")
  cases <- list(
    one_feature = list(x = cbind(x[, 1] + 9 * as.integer(y))), tiny = list(x = x * 1e-50),
    huge = list(x = x * 1e50), discrete = list(x = round(x)), far = list(x = x + 1e12),
    repeated_sample = list(x = x[replace(1:26, which(y == "a")[1], which(y == "a")[2]), ]),
    constant = list(x = cbind(x, 0, 0.1), refused = inverting),
    repeated_feature = list(x = cbind(x, x), refused = inverting)
  )
  for (case in names(cases)) {
    for (name in names(analyses)) {
      run <- function() suppressWarnings(analyses[[name]](cases[[case]]$x, y), "hdlss_guard")
      if (name %in% cases[[case]]$refused) {
        expect_refusal(run(), "singular")
        next
      }
      found <- run()
      expect_identical(outcome(function(x, y) found, cases[[case]]$x, y), "ok")
      if (inherits(found, "hdlss_classifier") &&
          !inherits(found, c("hdlss_eddr", "hdlss_capped"))) {
        expect_gt(mean(predict(found, cases[[case]]$x) == y), 0.85, label = paste(case, name))
      }
    }
  }
})
