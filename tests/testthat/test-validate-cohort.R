set.seed(1)
train <- sparse_signal(c(25, 25), 100, shift = 0.6)
cohort <- sparse_signal(c(45, 30), 100, shift = 0.6)
fit <- hdlss(train$x, train$y)
predicted <- predict(fit, cohort$x)
chances <- predict(fit, cohort$x, type = "prob")[, "b"]
is_b <- cohort$y == "b"

metric <- function(result, name) unname(unlist(result$metrics[result$metrics$metric == name, -1]))
exact <- function(hits, ...) c(mean(hits), binom.test(sum(hits), length(hits), ...)$conf.int)

# Newcombe's score interval, at a level of 0.9, scaled to a `variance`.
naive_auc_limits <- function(auc, variance, sizes) {
  usual <- function(a) {
    a * (1 - a) * (1 + (mean(sizes) - 1) * ((1 - a) / (2 - a) + a / (1 + a))) / prod(sizes)
  }
  ratio <- variance / usual(auc)
  scale <- max(ratio, weighted.mean(c(ratio, 1), c(min(sizes) * min(auc, 1 - auc), 2)))
  excess <- function(a) (a - auc)^2 - qnorm(0.95)^2 * scale * usual(a)
  vapply(list(c(0, auc), c(auc, 1)), function(ends) uniroot(excess, ends, tol = 1e-12)$root, 0)
}

test_that("the AUC and its variance are pROC's, and so is the interval of a large cohort", {
  skip_if_not_installed("pROC")
  # Rounding makes ties.
  coarse <- geomclass(round(train$x[, 1:2]), train$y)
  for (case in list(list(fit, cohort$x), list(coarse, round(cohort$x[, 1:2])))) {
    margins <- drop(predict(case[[1]], case[[2]], type = "score") %*% c(1, -1))
    curve <- pROC::roc(cohort$y, margins, direction = "<", quiet = TRUE)
    found <- evaluate(case[[1]], case[[2]], cohort$y, level = 0.9)
    auc <- c(curve$auc)
    expected <- c(auc, naive_auc_limits(auc, pROC::var(curve), table(cohort$y)))
    expect_equal(metric(found, "auc"), expected)
  }
  large <- withr::with_seed(1, sparse_signal(c(2000, 2000), ncol(train$x), shift = 0.3))
  curve <- pROC::roc(large$y, predict(fit, large$x, "prob")[, 2], direction = "<", quiet = TRUE)
  found <- unguarded(evaluate(fit, large$x, large$y))
  expect_within(metric(found, "auc"), c(pROC::ci.auc(curve))[c(2, 1, 3)], 0.001)
})

test_that("the rates are caret's, at any prevalence", {
  skip_if_not_installed("caret")
  withr::local_envvar(TZ = "UTC")
  names <- c(
    sensitivity = "Sensitivity", specificity = "Specificity", ppv = "Pos Pred Value",
    npv = "Neg Pred Value"
  )
  for (positive in c("a", "b")) {
    for (prevalence in list(NULL, 0.03)) {
      found <- evaluate(fit, cohort$x, cohort$y, positive, prevalence)
      expected <- caret::confusionMatrix(predicted, cohort$y, positive, prevalence = prevalence)
      expect_equal(unname(unlist(glance(found)[names(names)])), unname(expected$byClass[names]))
      expect_equal(c(found$confusion), c(t(expected$table)))
      expect_equal(1 - mean(found$error), expected$byClass[["Balanced Accuracy"]])
      expect_output(print(found), paste0("\"", positive, "\" counts as positive"))
    }
  }
})

test_that("the intervals are those of binom.test() and glm()", {
  found <- evaluate(fit, cohort$x, cohort$y)
  expect_equal(metric(found, "sensitivity"), exact(predicted[is_b] == "b"))
  expect_equal(metric(found, "specificity"), exact(predicted[!is_b] == "a"))
  expect_equal(metric(found, "ppv"), exact(is_b[predicted == "b"]))
  expect_equal(metric(found, "npv"), exact(!is_b[predicted == "a"]))
  expect_equal(
    unname(confint(found, "a", 0.8)[1, ]), exact(predicted[!is_b] != "a", conf.level = 0.8)[-1]
  )
  expect_equal(metric(found, "brier")[[1]], mean(tapply((chances - is_b)^2, is_b, mean)))
  line <- glm(is_b ~ qlogis(chances), binomial, control = list(epsilon = 1e-14))
  expect_equal(
    metric(found, "calibration_slope"), unname(c(coef(line)[2], confint.default(line)[2, ])),
    tolerance = 1e-6
  )
})

test_that("the Brier score's limits allow for the confident mistakes that a small cohort lacks", {
  set.seed(1)
  draw <- function(size) sparse_signal(c(size, size), 100, shift = 1.1)
  good <- with(draw(25), hdlss(x, y))
  misses <- function(study) (predict(good, study$x, "prob")[, "b"] - (study$y == "b"))^2
  brier <- function(study) metric(unguarded(evaluate(good, study$x, study$y)), "brier")
  study <- draw(30)
  weights <- prop.table(matrix(rexp(61 * 20000), ncol = 61), 1)
  limit <- function(end, share) quantile(weights %*% c(misses(study), end), share)
  expect_within(brier(study)[-1], c(limit(0, 0.025), limit(1, 0.975)), 0.004)
  truth <- mean(unguarded(misses(draw(10000))))
  limits <- replicate(200, brier(draw(8))[-1])
  expect_gte(mean(limits[1, ] <= truth & truth <= limits[2, ]), 0.95)
})

test_that("every interval of a cohort holds its truth, with replicates too", {
  draw <- function(sizes) {
    subjects <- sparse_signal(sizes, 100, shift = 0.6)
    rows <- rep(seq_along(subjects$y), 3)
    noise <- rnorm(100 * length(rows), sd = 0.3)
    list(x = subjects$x[rows, ] + noise, y = subjects$y[rows], group = rows)
  }
  run <- function(study) evaluate(fit, study$x, study$y, prevalence = 0.1, groups = study$group)
  truth <- suppressWarnings(run(draw(c(3000, 3000))))$metrics$estimate
  covers <- replicate(200, with(
    suppressWarnings(run(draw(c(40, 25))))$metrics, lower <= truth & truth <= upper
  ))
  expect_gte(min(rowMeans(covers)), 0.9)
})

test_that("copies of the samples change nothing if they are grouped, and are warned of if not", {
  rows <- rep(1:75, 2)
  once <- evaluate(fit, cohort$x, cohort$y)
  expect_equal(evaluate(fit, cohort$x[rows, ], cohort$y[rows], groups = rows)$metrics, once$metrics)
  expect_guard(evaluate(fit, cohort$x[rows, ], cohort$y[rows]), "replicates")
})

test_that("perfect separation is not taken for certainty", {
  far <- function() sparse_signal(c(12, 8), 100, shift = 4)
  found <- with(far(), evaluate(with(far(), hdlss(x, y)), x, y))
  expect_equal(metric(found, "auc"), c(1, 0.025^(1 / 8), 1))
  expect_identical(metric(found, "calibration_slope"), rep(NA_real_, 3))
})

test_that("without a cohort it gives what the classifier states, for every classifier", {
  study <- random_study(c(14, 18), 7, shift = 1, seed = 1)
  new <- list(x = study$x + rnorm(length(study$x), sd = 0.3), y = study$y)
  for (analyse in analyses) {
    own <- analyse(study$x, study$y)
    if (!inherits(own, "hdlss_classifier")) next
    expect_equal(confint(evaluate(own)), confint(own))
    expect_equal(evaluate(own, new$x, new$y)$error, class_errors(own, new))
  }
  expect_identical(evaluate(fit)[c("error", "auc")], fit[c("error", "auc")])
  expect_equal(evaluate(fit)$n, c(a = 25, b = 25))
  expect_equal(metric(evaluate(cap_error(fit, 0.1, "a")), "sensitivity")[[1]], 0.9)
  bare <- spikeclass(train$x, train$y, calibrate = FALSE)
  expect_output(print(evaluate(bare, cohort$x, cohort$y)), "has no cross-validated error")
  expect_refusal(evaluate(bare), "calibrate = TRUE")
})

test_that("it says whether the cohort did worse than stated", {
  expect_false(evaluate(fit, cohort$x, cohort$y)$is_worse)
  worse <- expect_guard(evaluate(fit, cohort$x, rev(cohort$y)), "reversed")
  expect_true(worse$is_worse)
  expect_output(print(worse), "That is worse than the \\d+% of its cross-validation")
})

test_that("labels and groups may be columns, or carry the samples' names", {
  expected <- evaluate(fit, cohort$x, cohort$y, groups = 1:75 %/% 2)$metrics
  frame <- data.frame(status = cohort$y, subject = 1:75 %/% 2, cohort$x)
  unnamed <- hdlss(unname(train$x), train$y)
  expect_equal(evaluate(unnamed, frame, "status", groups = "subject")$metrics, expected)
  named <- `rownames<-`(cohort$x, paste0("N", 1:75))
  labels <- rev(setNames(as.character(cohort$y), rownames(named)))
  groups <- setNames(1:75 %/% 2, rownames(named))
  expect_equal(evaluate(fit, named, labels, groups = groups)$metrics, expected)
  expect_identical(evaluate(fit, frame[1, ], "status")$n, c(a = 1, b = 0))
})

test_that("odd cohorts get a clear answer", {
  labels <- as.character(cohort$y)
  expect_refusal(evaluate(fit, cohort$x, replace(labels, 1, "B")), "label \"B\".*\"a\" and \"b\"")
  expect_refusal(evaluate(fit, cohort$x), "labels of `newdata` are missing")
  expect_refusal(evaluate(fit, cohort$x, labels[-1]), "74 labels for 75 samples")
  expect_refusal(evaluate(fit, y = labels), "`newdata` is missing, so `y`")
  expect_refusal(evaluate(fit, positive = "c"), "`positive` must be \"a\" or \"b\"")
  expect_refusal(evaluate(fit, prevalence = 5), "between 0 and 1")
  expect_refusal(evaluate(fit, prevalance = 0.1), "Unknown argument")
  expect_refusal(suppressWarnings(evaluate(fit, NA * cohort$x, labels)), "No sample")

  one <- evaluate(fit, cohort$x[is_b, ], labels[is_b])
  expect_equal(metric(one, "sensitivity"), exact(predicted[is_b] == "b"))
  expect_identical(
    with(one$metrics, metric[!is.na(estimate)]), c("brier", "sensitivity", "usual_brier")
  )
  expect_output(print(one), "all of class \"b\"")
  expect_refusal(plot(one), "two classes")

  expect_warning(expect_message(
    gaps <- evaluate(fit, cohort$x * replace(rep(1, 75), 2, NA), replace(labels, 1, NA)),
    "without a label"
  ), "Predicted NA")
  expect_equal(gaps$metrics, evaluate(fit, cohort$x[-(1:2), ], labels[-(1:2)])$metrics)
  expect_output(print(gaps), "prediction:\\s+2\\s+samples")

  three <- hdlss(Species ~ ., iris[c(TRUE, FALSE), ])
  part <- evaluate(three, iris[seq(52, 150, 2), ], "Species")
  expect_equal(metric(part, "balanced_error")[[1]], mean(part$error[-1]))
  expect_identical(part$metrics$metric, c("balanced_error", "auc", "brier", "usual_brier"))
  expect_output(print(part), "lack \"setosa\"")
  expect_refusal(evaluate(three, positive = "setosa"), "for two classes")
  expect_message(
    unguarded(evaluate(three, iris[1:100, ], "Species")), "that the classifier was trained on"
  )
  remeasured <- transform(iris[1:100, ], Sepal.Width = Sepal.Width + 0.01)
  expect_guard(evaluate(three, remeasured, "Species"), "overlap", "50 samples have the name")
})

test_that("the plots show the samples that they are given", {
  withr::local_pdf(NULL)
  found <- evaluate(fit, cohort$x, cohort$y)
  curve <- plot(fit, cohort$x, cohort$y, type = "roc")
  expect_identical(curve, plot(found))
  heights <- (head(curve$true_positive_rate, -1) + curve$true_positive_rate[-1]) / 2
  area <- sum(diff(curve$false_positive_rate) * heights)
  expect_equal(area, naive_auc(chances[is_b], chances[!is_b]))
  expect_equal(plot(fit, cohort$x, cohort$y, type = "confusion")$n, c(table(cohort$y, predicted)))
  bins <- plot(found, "calibration")
  lowest <- rank(chances) <= bins$n[[1]]
  expect_equal(sum(bins$n), 75)
  expect_equal(bins$observed[[1]], weighted.mean(is_b[lowest], (1 / c(45, 30))[cohort$y][lowest]))
  many <- with(random_study(rep(6, 9), 30), evaluate(geomclass(x, y)))
  for (type in c("roc", "calibration", "confusion")) expect_gt(nrow(plot(many, type)), 2)
  expect_refusal(plot(cap_error(fit, 0.1, "a"), type = "calibration"), "no probabilities")
  expect_refusal(plot(fit, cohort$x, type = "roc"), "labels of `newdata` are missing")
  expect_refusal(plot(fit, cohort$x, type = "features"), "cannot use `newdata`")
  expect_refusal(plot(fit, y = cohort$y), "`y` cannot be used")
})

test_that("augment() gives each new sample its prediction", {
  found <- augment(fit, newdata = cohort$x)
  expect_named(
    found, c(
      "sample", "predicted", "prob_a", "prob_b", "score_a", "score_b", "odd", "typicality",
      "verdict", "reason"
    )
  )
  expect_identical(found$predicted, predicted)
  expect_equal(found$prob_b, chances)
  expect_identical(nrow(augment(fit, cohort$x[0, ])), 0L)
})

test_that("the usual intercept, Brier score and net benefit stand beside those for equal classes", {
  set.seed(1)
  fit <- with(sparse_signal(c(30, 30), 100, shift = 0.6), hdlss(x, y))
  new <- sparse_signal(c(360, 40), 100, shift = 0.6)
  tested <- unguarded(evaluate(fit, new_data = new$x, y = new$y))
  chances <- predict_many(fit, new$x, "prob")[, "b"]
  is_ill <- new$y == "b"
  figure <- function(name) {
    unlist(tested$metrics[tested$metrics$metric == name, -1], use.names = FALSE)
  }
  usual <- glm(is_ill ~ 1, binomial, offset = qlogis(chances))
  expect_equal(
    figure("usual_intercept"), c(coef(usual)[[1]], confint.default(usual)), tolerance = 1e-4
  )
  expect_equal(figure("usual_brier")[[1]], mean((chances - is_ill)^2))
  expect_match(page_text(fit, tested), ">Brier score<.*are for equally common classes")
  withr::local_pdf(NULL)
  curve <- unguarded(plot(fit, new_data = new$x, y = new$y, type = "benefit"))
  expect_equal(curve$unshifted[[20]], mean((chances >= 0.2) * ifelse(is_ill, 1, -0.25)))
})
