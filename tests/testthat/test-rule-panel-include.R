test_that("included features are in every panel, and on noise the error stays at chance", {
  set.seed(1)
  errors <- replicate(25, {
    study <- sparse_signal(c(25, 25), 200, shift = 0)
    panel <- select_panel(study$x, study$y, c(1, 4, 12), include = c("g7", "g9"), repeats = 1)
    table <- tidy(panel)
    expect_setequal(table$feature[table$included], c("g7", "g9"))
    expect_identical(c(table$chosen[table$included], panel$path$size), c(1, 1, 2, 4, 12))
    mean(panel$error)
  })
  expect_within(mean(errors), 0.5, 0.04)
})

test_that("the others are chosen for what they add, and a near copy is a stand-in", {
  set.seed(2)
  study <- sparse_signal(c(40, 40), 100, 2, 1.5)
  study$x[, 1] <- study$x[, 1] + 0.5 * (study$y == "b")
  study$x[, 3] <- study$x[, 1] + rnorm(80, sd = 0.02)
  expect_setequal(select_panel(study$x, study$y, 2, include = 3)$features, 2:3)
  panel <- select_panel(study$x, study$y, 1, repeats = 4)
  expect_setequal(unlist(panel$stand_ins[1, 1:2]), c("g1", "g3"))
  expect_equal(panel$stand_ins$correlation[[1]], cor(study$x[, 1], study$x[, 3]))
  expect_equal(sum(panel$stand_ins$share), 1 - panel$chosen)
  expect_identical(tidy(panel)$stand_ins, toString(panel$stand_ins$stand_in))
})

test_that("it goes through cross-validation and cohorts, and takes age but not as a gene", {
  set.seed(1)
  study <- sparse_signal(c(20, 20), 40, 5)
  counts <- round(2^(study$x + 8))
  age <- round(rnorm(40, 55 + 20 * (study$y == "b"), 8))
  with_age <- function(x, ...) {
    select_panel(cbind(x, age), study$y, 3, ..., include = "age", repeats = 1)
  }
  expect_message(fit <- with_age(counts, prepare = "log_cpm"), "as `clinical`")
  expect_identical(fit$clinical, "age")
  logs <- log2(1 + 1e6 * counts / rowSums(counts))
  of_cohorts <- select_panel(logs, study$y, 3, cohorts = rep(1:2, 20), include = "g9")
  expect_true(9 %in% of_cohorts$features)
  by_hand <- function(x, y) select_panel(x, y, 2, include = "g30")
  scores <- function(...) cv_correct(study$x, study$y, ..., folds = 3)$scores
  expect_equal(scores("panel", sizes = 2, include = "g30"), scores(rule = by_hand))
  expect_refusal(select_panel(logs, study$y, include = "age"), "not one feature")
  expect_refusal(select_panel(logs, study$y, 1, include = 1:2), "raise `sizes`")
  expect_refusal(select_panel(cbind(logs, flat = 1), study$y, 2, include = "flat"), "does not vary")
})

test_that("the heat map is in class order, with the mistakes of held-out samples", {
  withr::local_pdf(NULL)
  study <- random_study(c(15, 15, 15), 30, 0.25, seed = 1)
  fit <- hdlss(study$x, study$y)
  labels <- setNames("TP53", tidy(fit)$feature[[1]])
  drawn <- plot(fit, study$x, study$y, "heatmap", feature_labels = labels)
  first <- drawn[startsWith(drawn$feature, "TP53"), ]
  expect_false(is.unsorted(first$label))
  expect_equal(first$value, unname(study$x[first$sample, names(labels)]))
  expect_identical(first$predicted, augment(fit)$predicted[first$sample])
  for (one in list(fit, nacc(study$x, study$y, n_features = 30))) {
    expect_match(toString(plot(one, type = "features", feature_labels = labels)$feature), "TP53")
  }
  rownames(study$x) <- paste0("s", 1:45)
  named <- hdlss(study$x, study$y)
  drawn <- plot(named, study$x[45:2, ], study$y[45:2], "heatmap")
  expect_identical(drawn$predicted, with(augment(named), predicted[match(drawn$sample, sample)]))
  expect_refusal(plot(fit, type = "heatmap"), "needs samples")
  expect_refusal(plot(fit, feature_labels = labels), "names no features")
})

test_that("a ROC curve can be added, and a confusion table has whole patients", {
  withr::local_pdf(NULL)
  study <- random_study(c(15, 15), 30, 0.2, seed = 1)
  fit <- hdlss(study$x, study$y)
  tested <- evaluate(fit)
  expect_refusal(plot(tested, add = TRUE), "no plot to add to")
  curve <- plot(tested)
  expect_equal(expect_silent(plot(tested, add = TRUE, col = "red")), curve)
  expect_refusal(plot(tested, "calibration", add = TRUE), "cannot use `add`")
  whole <- with(augment(fit), table(label, predicted))
  expect_equal(c(summary(tested)$confusion), c(whole))
  expect_equal(plot(tested, "confusion")$n, c(whole))
})
