set.seed(1)
means <- rbind(healthy = rep(0, 50), ill = rep(c(0.6, 0), c(10, 40)))
colnames(means) <- paste0("g", 1:50)
study <- simulate(hd_population(means), sizes = 25)
cohort <- simulate(hd_population(means), sizes = c(45, 30))
rownames(cohort$x) <- paste0("s", 1:75)
fit <- hdlss(study$x, study$y)
own <- predict(fit, cohort$x, "prob")[, "ill"]
is_ill <- cohort$y == "ill"
scores <- data.frame(age = round(is_ill + rnorm(75)), falling = unname(-cohort$x[, 1]))
against <- function(rivals, ...) evaluate(fit, cohort$x, cohort$y, against = rivals, ...)

test_that("the comparison is pROC's DeLong test", {
  skip_if_not_installed("pROC")
  other <- geomclass(study$x, study$y)
  gappy <- replace(scores$age, c(3, 60, 61), NA)
  found <- against(c(scores, list(gappy = gappy, other = other)))$against
  rivals <- list(scores$age, -scores$falling, gappy, predict(other, cohort$x, "prob")[, 2])
  for (row in 1:4) {
    is_known <- !is.na(rivals[[row]])
    curves <- lapply(list(own, rivals[[row]]), function(score) {
      pROC::roc(is_ill[is_known], score[is_known], direction = "<", quiet = TRUE)
    })
    test <- pROC::roc.test(curves[[1]], curves[[2]], method = "delong", paired = TRUE)
    expect_equal(
      unlist(found[row, c("auc", "difference", "lower", "upper", "p_value", "n")]),
      c(test$estimate[[2]], -diff(test$estimate), test$conf.int, test$p.value, sum(is_known)),
      ignore_attr = TRUE
    )
  }
  expect_identical(found$reversed, c(FALSE, TRUE, FALSE, FALSE))
})

test_that("scores come by name, by column or as a vector, and all are drawn", {
  tested <- against(scores)
  shuffled <- sample(75)
  expect_equal(against(cbind(id = rownames(cohort$x), scores)[shuffled, ])$against, tested$against)
  named <- setNames(scores$age, rownames(cohort$x))[shuffled]
  expect_equal(against(named)$against[-1], tested$against[1, -1])
  table <- data.frame(cohort$x, scores, class = cohort$y)
  expect_equal(evaluate(fit, table, "class", against = names(scores))$against, tested$against)
  expect_output(print(tested), "runs the other way")
  expect_match(page_text(fit, tested), "Biometrics, 44")
  withr::local_pdf(NULL)
  expect_setequal(plot(tested)$name, c("classifier", "age", "falling"))
  expect_identical(against(fit)$against$p_value, 1)
  expect_refusal(against(1:3), "3 scores for 75")
  expect_refusal(against(list(stage = rep(c("x", "y", "z"), 25))), "For \"stage\".*must be numbers")
  expect_refusal(against(list(a = ifelse(is_ill, 1, NA))), "not of two classes")
  expect_refusal(evaluate(fit, against = scores), "`newdata` is missing")
  expect_refusal(against(list(leaky = hdlss(cohort$x, cohort$y))), "For \"leaky\".*trained on")
})

test_that("copies of a sample count once", {
  twice <- rep(1:75, 2)
  found <- evaluate(
    fit, unname(cohort$x[twice, ]), cohort$y[twice], groups = twice, against = scores$age[twice]
  )$against
  once <- against(scores$age)$against
  noise <- (once$upper - once$difference) / qnorm(0.975)
  expect_equal(found$upper, once$difference + qt(0.975, 73) * noise)
  expect_equal(found$p_value, 2 * pt(-abs(once$difference) / noise, 73))
})

test_that("in several cohorts, each is judged and compared on its own", {
  site <- rep(c("north", "south", "south"), 25)
  moved <- scores$age + 100 * (site == "north")
  tested <- against(moved, cohorts = site)
  each <- lapply(split(1:75, site), function(rows) {
    evaluate(fit, cohort$x[rows, ], cohort$y[rows], against = moved[rows])
  })
  of_each <- function(part) unname(sapply(each, part))
  expect_equal(tested$by_cohort$auc, of_each(function(one) one$auc))
  expect_equal(tested$by_cohort$auc_lower, of_each(function(one) confint(one)[["auc", "lower"]]))
  expect_equal(unname(tested$error), rowMeans(of_each(function(one) one$error)))
  expect_equal(tested$against$difference, mean(of_each(function(one) one$against$difference)))
  reach <- function(one) one$against$upper - one$against$difference
  expect_equal(reach(tested), sqrt(sum(of_each(reach)^2)) / 2)
  figure <- function(name) tested$metrics$estimate[tested$metrics$metric == name]
  expect_equal(
    figure("calibration_slope"), coef(glm(is_ill ~ site + qlogis(own), binomial))[[3]],
    tolerance = 1e-6
  )
  found <- c(mean(is_ill) * figure("sensitivity"), mean(!is_ill) * (1 - figure("specificity")))
  expect_equal(figure("ppv"), found[[1]] / sum(found))
  expect_refusal(
    against(moved, cohorts = replace(site, 1:2, "west")), "In cohort \"west\": It has only 2"
  )
  withr::local_pdf(NULL)
  expect_identical(plot(tested, "cohorts"), tested$by_cohort)
})

test_that("between equally good scores the test holds its level, in every design", {
  set.seed(2)
  labels <- rep(1:2, c(36, 24))
  designs <- list(list(), list(groups = rep(1:20, each = 3)), list(cohorts = rep(1:3, 20)))
  for (design in designs) {
    draw <- function() cbind(0, -labels - rnorm(60) - 2 * rnorm(60)[c(design$groups, 1:60)[1:60]])
    p_values <- replicate(500, {
      tested <- new_scored(list(labels = labels, classes = 1:2, design = design), draw(), labels)
      call_core(rust_compare_areas, tested, draw(), 0.95)$p_value
    })
    expect_lt(mean(p_values < 0.05), 0.08)
    expect_gt(mean(p_values < 0.05), 0.02)
  }
})
