study <- random_study(c(12, 15), 20, shift = 0.4, seed = 1)
x <- study$x
y <- study$y

test_that("one entry of the table makes a rule that works everywhere", {
  rules <- registry$rules
  withr::defer(registry$rules <- rules)
  registry$rules$toy <- new_rule("toy", function(x, y, ...) geomclass(x[, 1:3], y, "distance"))
  expected <- cv_correct(x[, 1:3], y, "distance")
  expect_equal(cv_correct(x, y, rule = "toy")[c("raw", "scores")], expected[c("raw", "scores")])
  expect_equal(compare_rules(x, y, c("toy", "spike"))$error["toy", ], expected$loo)
  skip_on_cran()
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  control <- caret::trainControl("cv", number = 3, classProbs = TRUE)
  trained <- suppressMessages(
    caret::train(x, y, method = hdlss_caret(rule = "toy"), trControl = control)
  )
  expect_identical(predict(trained, x), predict(geomclass(x[, 1:3], y, "distance"), x))
})

test_that("a rule whose model is another package's gives the frameworks its probabilities", {
  skip_if_not_installed("MASS")
  rules <- registry$rules
  withr::defer(registry$rules <- rules)
  registry$rules$toy <- new_rule("toy", function(x, y, ...) MASS::lda(x, y))
  expected <- predict(MASS::lda(x[, 1:3], y), x[, 1:3])
  method <- hdlss_caret(rule = "toy")
  fit <- method$fit(x[, 1:3], y, NULL, list(classifier = "toy"))
  expect_equal(as.matrix(method$prob(fit, x[, 1:3])), expected$posterior, ignore_attr = TRUE)
  expect_identical(method$predict(fit, x[, 1:3]), expected$class)
  expect_identical(method$predictors(fit), colnames(x)[1:3])
})

test_that("an unknown name is an error in R and in the core", {
  expect_refusal(cv_correct(x, y, rule = "svm"), "`rule` must be one of")
  fit <- function(settings) call_core(rust_fit, read_study(x, y), settings)
  expect_refusal(fit(list(kind = "svm")), "\"svm\" is not a known rule")
  expect_refusal(fit(list(kind = "nacc", ranking = "best")), "not a known ranking")
  expect_refusal(fit(list(kind = "centroids", rule = "far")), "not a known distance rule")
  expect_refusal(call_core(rust_eddr_needs_scatter, list(method = "x")), "not a known method")
  model <- geomclass(x, y)
  model$model$kind <- "tree"
  expect_refusal(predict(model, x), "not a known kind of model")
})

test_that("a rule has one name, and the frameworks and the comparison start from the blend", {
  expect_refusal(cv_correct(x, y, "spikeclass"), "`rule` must be one of")
  expect_refusal(cv_correct(x, y, classifier = "spike"), "does not take `classifier`")
  expect_identical(hdlss_caret()$grid()$classifier, "blend")
  expect_identical(hdlss_caret(c("spike", "fair"))$grid()$classifier, c("spike", "fair"))
  compared <- compare_rules(x, y)
  expect_equal(compared$error["blend", ], cv_correct(x, y, "blend", folds = 10)$error)
})

test_that("`folds` shape the cross-validation, whatever a user's function calls its arguments", {
  tuning <- function(x, y, folds = 0) geomclass(x, y, if (folds == 3) "distance" else "geometric")
  expect_identical(cv_correct(x, y, tuning, folds = 3)$scores, cv_correct(x, y, folds = 3)$scores)
})

test_that("an argument that would change nothing is refused", {
  site <- rep_len(1:3, length(y))
  calls <- alist(
    max_pairs = cv_correct(x, y, method = "loo", max_pairs = 10),
    folds = cv_correct(x, y, cohorts = site, folds = 3),
    repeats = hdlss(x, y, cohorts = site, repeats = 2),
    level = mrac_sample_size(x, y, 0.1, 5, level = 0.1), level = mrac(x, y, 0.1, 5, level = 0.1),
    correlation = nacc(x, y, n_features = 3, correlation = "total")
  )
  for (at in seq_along(calls)) {
    expect_refusal(eval(calls[[at]]), paste0("`", names(calls)[[at]], "` would change nothing"))
  }
  expect_refusal(cv_correct(x, y, "spike", calibrate = FALSE), "does not take `calibrate`")
})

test_that("the AUC is Wilcoxon's statistic, of each class against the rest", {
  wilcoxon <- function(margin, is_class) mean(outer(margin[is_class], margin[!is_class], ">"))
  found <- cv_correct(x, y)
  expect_equal(found$auc, wilcoxon(found$scores[, 1] - found$scores[, 2], y == "b"))
  three <- random_study(c(9, 12, 8), 20, shift = 0.3, seed = 1)
  found <- cv_correct(three$x, three$y)
  expect_equal(found$auc, vapply(c(a = "a", b = "b", c = "c"), function(class) {
    others <- found$scores[, colnames(found$scores) != class]
    wilcoxon(apply(others, 1, min) - found$scores[, class], three$y == class)
  }, 0))
  withr::local_pdf(NULL)
  curve <- subset(plot(found, type = "roc"), class == "b")
  expect_equal(
    sum(diff(curve$false_positive_rate) * curve$true_positive_rate[-1]), found$auc[["b"]]
  )
})

test_that("a user's function may give probabilities, and without them has no AUC", {
  skip_if_not_installed("MASS")
  expected <- cv_correct(x[, 1:4], y, "fisher", "loo")
  found <- cv_correct(x[, 1:4], y, MASS::lda, "loo", prior = c(0.5, 0.5))
  expect_equal(found$scores %*% c(1, -1), expected$scores %*% c(1, -1))
  registerS3method(
    "predict", "wrapped", function(object, newdata) predict(object[[1]], newdata, object[[2]])
  )
  giving <- function(type) function(x, y) structure(list(geomclass(x, y), type), class = "wrapped")
  expect_identical(
    cv_correct(x, y, giving("prob"), "loo")$predictions, cv_correct(x, y)$predictions
  )
  expect_identical(cv_correct(x, y, giving("class"), "loo")$auc, NA_real_)
})

test_that("augment() finds a mislabelled sample", {
  clear <- random_study(c(15, 15), 100, shift = 0.6, seed = 1)
  rownames(clear$x) <- paste0("s", 1:30)
  clear$y[7] <- setdiff(c("a", "b"), clear$y[7])
  for (result in list(cv_correct(clear$x, clear$y, "distance"), spikeclass(clear$x, clear$y))) {
    samples <- augment(result)
    own <- ifelse(samples$label == "a", samples$prob_a, samples$prob_b)
    expect_identical(samples$sample[which.min(own)], "s7")
    expect_identical(samples$prob_b > 0.5, samples$predicted == "b")
  }
  expect_identical(
    augment(geomclass(x, y, cutoffs = c(3, 0)))$predicted,
    cv_correct(x, y, cutoffs = c(3, 0))$predictions
  )
})

test_that("users' functions share the folds, and are compared in pairs", {
  blind <- function(x, y) geomclass(x[, 20, drop = FALSE], y)
  clear <- random_study(c(30, 30), 20, shift = 0.8, seed = 1)
  clear$x[, 20] <- rnorm(60)
  found <- compare_rules(
    clear$x, clear$y, list("geometric", same = geomclass, blind = blind), folds = 4
  )
  expect_identical(found$error["same", ], found$error["geometric", ])
  expect_identical(found$within_noise, c(geometric = TRUE, same = TRUE, blind = FALSE))
  wrong <- function(rule) {
    cv_correct(clear$x, clear$y, rule = rule, folds = 4)$predictions != clear$y
  }
  excess <- wrong(blind) - wrong("geometric")
  expect_equal(found$difference_se[["blind"]], sd(excess - ave(excess, clear$y)) / sqrt(60))
  expect_refusal(compare_rules(x, y, list("spike", blind)), "has no name")
  expect_refusal(compare_rules(x, y, list("spike", spike = blind)), "More than one")
})
