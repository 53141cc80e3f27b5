clinic <- function(each, age = 60, signal = 0.7) {
  y <- gl(2, each, labels = c("well", "ill"))
  x <- matrix(rnorm(2 * each * 60, 8), 2 * each, dimnames = list(NULL, paste0("g", 1:60)))
  x[, 1:8] <- x[, 1:8] + signal * (y == "ill")
  sex <- ifelse(runif(y) < 0.2 + 0.6 * (y == "ill"), "male", "female")
  data.frame(y, age = round(rnorm(y, age + 12 * (y == "ill"), 7)), sex, x)
}
both <- c("age", "sex")

test_that("the layer is the averaged posterior mode of a plain logistic regression", {
  set.seed(1)
  study <- clinic(30)
  fit <- hdlss(study, "y", clinical = both, repeats = 1)
  odds <- -drop(fit$held_out$scores %*% c(-1, 1)) / (2 * fit$temperature)
  male <- study$sex == "male"
  age <- pmin(pmax(scale(study$age), -3), 3)
  columns <- cbind(age, sqrt(2) * outer(male - mean(male), c(-1, 1)))
  sign <- ifelse(study$y == "ill", 1, -1)
  predicted <- function(all) all[[1]] * odds + all[[2]] + drop(columns %*% all[3:5])
  # A difference of two weights has twice their variance.
  mode_in <- function(rows) {
    cost <- function(all) {
      sum(log1p(exp(-sign * predicted(all)))[rows]) + 2 * (all[[1]] - 1)^2 + sum(all[3:5]^2)
    }
    optim(c(1, 0, 0, 0, 0), cost, method = "BFGS", control = list(reltol = 1e-14))$par
  }
  folds <- rep(1:5, 12)
  gain <- sum(vapply(1:5, function(fold) {
    losses <- log1p(exp(-sign * odds)) - log1p(exp(-sign * predicted(mode_in(folds != fold))))
    sum(losses[folds == fold])
  }, 0))
  naive <- plogis(gain) * predicted(mode_in(TRUE)) + plogis(-gain) * odds
  terms <- clinical_terms(fit, list(clinical = study[both]))
  scores <- layered_scores(fit, fit$held_out$scores, terms)
  expect_equal(-drop(scores %*% c(-1, 1)) / (2 * fit$temperature), naive, tolerance = 1e-3)
  expect_identical(rownames(fit$added), c("clinical", "features", "both"))
  alone <- hdlss(study[-(2:3)], "y", repeats = 1)
  expect_equal(fit$added$balanced_error[2:3], c(mean(alone$error), mean(fit$error)))
  expect_equal(fit$added$gain[1:2], fit$auc - fit$added$auc[1:2])
})

test_that("a gain is claimed for features with a signal, and not for noise", {
  set.seed(1)
  opening <- function(signal) {
    summary(hdlss(clinic(50, signal = signal)[-2], "y", clinical = "sex"))$title
  }
  expect_match(opening(1.2), "^The features add")
  expect_lte(sum(startsWith(replicate(10, opening(0)), "The features add")), 1)
})

test_that("age among the features is neither divided by a library size nor adapted", {
  set.seed(1)
  study <- clinic(40, signal = 0)
  counts <- cbind(age = study$age, round(2^study[-(1:3)] * runif(80, 1, 10)))
  is_old <- study$age > 66
  expect_message(fit <- hdlss(as.matrix(counts), is_old, prepare = "log_cpm"), "as `clinical`")
  expect_lt(mean(fit$error), 0.1)
  expect_identical(fit$p, 60L)
  expect_identical(hdlss(log(as.matrix(counts)), is_old, clinical = character())$p, 61L)

  panel <- select_panel(clinic(40)[-3], "y", 6, clinical = "age", repeats = 1)
  young <- clinic(30, age = 45)[1:30, ]
  later <- clinic(50)
  adapted <- lapply(list(young, young[-2]), function(lab) adapt_classifier(panel, lab, "well"))
  expect_identical(predict(adapted[[1]], later, "prob"), predict(adapted[[2]], later, "prob"))
  expect_lt(mean(predict(adapted[[1]], later) != later$y), 0.25)
  expect_refusal(cap_error(adapt_classifier(panel, later[-2], "y"), 0.1, "ill"), "clinical values")
  capped <- cap_error(adapt_classifier(panel, later, "y"), 0.1, "ill")
  expect_equal(sum(predict(capped, later[51:100, ]) != "ill"), 4)
})

test_that("gaps and spellings are taken, and mistakes are refused by name", {
  set.seed(1)
  study <- clinic(30)
  fit <- hdlss(study, "y", clinical = both, repeats = 1)
  new <- clinic(2)
  chances <- function(...) predict(fit, transform(new, ...), "prob")
  expect_identical(chances(sex = paste0(toupper(sex), " ")), chances())
  expect_warning(filled <- chances(age = NA), "\"age\" in 4 samples")
  expect_identical(filled, chances(age = median(study$age)))
  expect_false("clear" %in% suppressWarnings(augment(fit, transform(clinic(9), age = NA)))$verdict)
  expect_refusal(chances(sex = "M"), "\"M\", which training lacked")
  expect_refusal(chances(age = 12 * age), "same unit")
  expect_refusal(predict(fit, new[-2]), "\"age\", which `newdata` lacks")
  beside <- predict(fit, as.matrix(new[-(1:3)]), "prob", data = new[both])
  expect_identical(unname(beside), unname(chances()))
  refit <- function(stage) hdlss(cbind(study[-3], stage), "y", clinical = "stage")
  expect_refusal(refit(ifelse(study$y == "ill", 1:3, NA)), "gives the class away")
  expect_refusal(refit(c(">89", 2:60)), "looks like numbers")
  expect_refusal(refit(c(999, 2:60)), "stand for")
  expect_refusal(refit(1), "does not vary")
  expect_refusal(hdlss(study, "y", clinical = study[both]), "titles")
})

test_that("cohorts in a list or in a column give the same layer", {
  set.seed(1)
  cohorts <- list(a = clinic(15), b = clinic(15), c = clinic(15))
  listed <- hdlss(cohorts, "y", clinical = both)
  table <- cbind(do.call(rbind, cohorts), site = rep(names(cohorts), each = 30))
  expect_equal(hdlss(table, "y", cohorts = "site", clinical = both)$added, listed$added)
  expect_equal(mean(listed$by_cohort$balanced_error), listed$added[["both", "balanced_error"]])
})

test_that("the sheet, the page and the script have both layers", {
  set.seed(1)
  panel <- select_panel(clinic(30), "y", 3, clinical = both, repeats = 1)
  fit <- set_prevalence(panel, c(ill = 0.2))
  new <- clinic(2)
  expected <- predict(fit, new, "prob")
  why <- explain_prediction(fit, new[1, ])
  expect_equal(why$log_odds, abs(qlogis(expected[[1, "ill"]])))
  expect_true(all(c(paste("sex =", new$sex[[1]]), "(prevalence)") %in% tidy(why)$feature))

  expect_equal(abs(with(tidy(why), log_odds[feature == "(prevalence)"])), log(4))

  page <- page_text(fit)
  expect_match(page, "What the features add")
  rule <- page_rule(page)
  of <- function(table, columns) sapply(rule[[table]][columns], as.double)
  each <- of("Each feature", c("centre", "reach"))
  weights <- function(name) of("Each feature", paste(name, fit$classes))
  x <- as.matrix(new[rule$`Each feature`$Feature])
  sums <- sums_by_hand(
    x, each[, 1], each[, 2], weights("plain"), weights("soft"), of("Each class", "intercept")
  )
  age <- of("The clinical value age", -1)
  sums <- sums + outer(pmin(pmax(new$age, age[[2]]), age[[3]]) - age[[4]], age[5:6]) +
    of("The clinical value sex", -1)[match(new$sex, rule$`The clinical value sex`$Value), ]
  constants <- of("Constants", "value")
  odds <- sqrt(exp(2 * (sums - apply(sums, 1, max)) / constants[[1]]) + constants[[2]]^2)
  by_hand <- proportions(sweep(odds, 2, of("Each class", "prevalence"), "*"), 1)
  # The page has six digits.
  expect_equal(unname(by_hand), unname(expected), tolerance = 1e-4)

  skip_if_not(has_python())
  new$age[[1]] <- new$sex[[2]] <- NA
  expect_python_predicts(fit, new[-1])
  file <- write_classifier(fit, withr::local_tempfile(fileext = ".json"))
  expect_match(run_python(file, transform(new, sex = "M"))$said, "no \"M\"", all = FALSE)
})
