# The genes follow only age, or only the class. With `copies`, each subject has that many samples.
clinic_study <- function(size, is_confounded, copies = 1) {
  y <- gl(2, size)
  age <- rnorm(2 * size) + 1.5 * is_confounded * (y == 2)
  cause <- if (is_confounded) 0.9 * age else 0.8 * (y == 2)
  x <- matrix(rnorm(2 * size * 100), 2 * size) + outer(cause, rep(1:0, c(20, 80)))
  rows <- rep(seq_along(y), copies)
  x <- x[rows, ] + (copies > 1) * rnorm(100 * length(rows), sd = 0.5)
  list(fit = hdlss(x, y[rows], if (copies > 1) rows), clinic = data.frame(age = age[rows]))
}

study <- random_study(c(22, 26), 30, shift = 0.25, seed = 1)
rownames(study$x) <- paste0("S", 1:48)
clinic <- data.frame(
  age = 50 + 5 * rowSums(study$x[, 1:9]) + 5 * (study$y == "b"),
  site = sample(LETTERS[1:3], 48, TRUE), row.names = rownames(study$x)
)
fit <- hdlss(study$x, study$y, repeats = 1)

normal_scores <- function(values) qnorm((rank(values) - 0.5) / length(values))

normal_margins <- function(fit, class) {
  scores <- fit$held_out$scores
  normal_scores(apply(scores[, -class, drop = FALSE], 1, min) - scores[, class])
}

as_curve <- function(values) {
  cbind(splines::ns(normal_scores(values), 2), poly(values, 1 + (length(values) >= 30)))
}

by_site <- function(age, site) {
  do.call(cbind, lapply(c("B", "C"), function(one) (site == one) * cbind(age, normal_scores(age))))
}

test_that("it is the regression of the margins' normal scores, for two classes or three", {
  three <- factor(replace(as.character(study$y), 1:12, "c"))
  for (y in list(study$y, three)) {
    own <- hdlss(study$x, y, repeats = 1)
    expected <- sapply(if (nlevels(y) == 2) 2 else 1:3, function(class) {
      m <- normal_margins(own, class)
      is_own <- as.integer(y) == class
      area <- function(values) naive_auc(values[is_own], values[!is_own])
      model <- lm(m ~ y + as_curve(age) + site, clinic)
      wider <- lm(m ~ y + as_curve(age) + site + by_site(age, site), clinic)
      noise <- residuals(wider) * sqrt((48 - nlevels(y)) / wider$df.residual)
      c(
        area(m), area(predict(wider, type = "terms")[, 1] + noise),
        drop1(model, test = "F")[3:4, 6],
        vapply(list(normal_scores(clinic$age), clinic$site), function(values) {
          area(round(fitted(lm(is_own ~ values)), 9))
        }, 0)
      )
    })
    by_pair <- combn(nlevels(y), 2, function(pair) {
      rows <- as.integer(y) %in% pair
      m <- normal_scores(own$held_out$scores[rows, pair] %*% c(1, -1))
      model <- lm(m ~ droplevels(y[rows]) + as_curve(age) + site, clinic[rows, ])
      # Interactions may take a quarter of the degrees of freedom, beyond three.
      if (4 * 4 <= model$df.residual - 3) model <- update(model, ~ . + by_site(age, site))
      pt(coef(summary(model))[2, 3], model$df.residual, lower.tail = FALSE)
    })
    least <- function(p_values) min(length(p_values) * p_values, 1)
    found <- check_covariates(own, clinic)
    expect_equal(unname(found$auc), unname(expected[1, ]))
    expect_equal(found$auc, own$auc)
    expect_equal(unname(found$adjusted_auc), unname(expected[2, ]))
    expect_equal(found$p_value, least(by_pair))
    expect_equal(found$covariates, data.frame(
      covariate = c("age", "site"), auc = unname(rowMeans(expected)[5:6]),
      p_value = c(least(expected[3, ]), least(expected[4, ])), entered_as = c("curve", "3 levels")
    ))
  }
})

test_that("a far value is named, and a missing label may be in the last row", {
  coded <- replace(clinic$age, 3, 999)
  expect_guard(check_covariates(fit, coded), "far_values", "999 in 1 sample.*\n.*set it to NA")
  expect_warning(check_covariates(fit, replace(coded, 3, NA)), "^Left out 1 sample")
  last <- suppressWarnings(hdlss(unname(study$x), replace(study$y, 48, NA), repeats = 1))
  expect_equal(check_covariates(last, clinic), check_covariates(last, clinic[-48, ]))
})

test_that("it sees through a confounder, and leaves a real signal alone, with groups too", {
  set.seed(1)
  false_alarms <- sapply(list(c(20, 1), c(50, 1), c(20, 2)), function(design) {
    rates <- sapply(c(confounded = TRUE, real = FALSE), function(is_confounded) {
      # Now and then age parts the classes perfectly, and cannot be adjusted for.
      rowMeans(na.rm = TRUE, replicate(80, {
        drawn <- clinic_study(design[[1]], is_confounded, design[[2]])
        found <- check_covariates(drawn$fit, drawn$clinic)
        c(
          auc = found$auc, adjusted = found$adjusted_auc, adds = found$p_value <= 0.05,
          follows = found$covariates$p_value <= 0.05
        )
      }))
    })
    expect_gt(min(rates["auc", ]), 0.72)
    # Held-out scores that add nothing tend to point the wrong way, most in a small study.
    expect_lt(rates["adjusted", "confounded"], 0.51)
    expect_gt(rates["adjusted", "confounded"], 0.5 - 1.5 / design[[1]] - 0.02)
    expect_within(rates["adjusted", "real"], rates["auc", "real"], 0.01)
    expect_gte(min(rates["follows", "confounded"], rates["adds", "real"]), 0.96)
    expect_lte(rates["adds", "confounded"], 0.08)
    80 * rates["follows", "real"]
  })
  expect_lte(sum(false_alarms), qbinom(0.95, 240, 0.05))
})

test_that("a patient with both classes counts once", {
  set.seed(1)
  paired <- sparse_signal(c(20, 20), 50)
  found <- check_covariates(hdlss(paired$x, paired$y, rep(1:20, 2)), rep(rnorm(20), 2))
  expect_identical(found$n, 20L)
  expect_lt(found$p_value, 0.01)
})

test_that("a covariate that fixes the class cannot be adjusted for", {
  sites <- ifelse(study$y == "a", "north", c("east", "west"))
  for (fixing in list(sites, as.integer(study$y) + runif(48) / 2)) {
    found <- check_covariates(fit, data.frame(age = clinic$age, fixing))
    expect_identical(found[c("adjusted_auc", "p_value", "confounded")], list(
      adjusted_auc = NA_real_, p_value = NA_real_, confounded = "fixing"
    ))
    expect_output(print(found), "fixed by \"fixing\", which therefore cannot be")
  }
})

test_that("rows are matched by name, and covariates come in any form", {
  expected <- check_covariates(fit, clinic)
  expect_equal(check_covariates(fit, rbind(clinic, extra = clinic[1, ])[49:1, ]), expected)
  other <- data.frame(age = as.Date("1970-01-01") + 365 * clinic$age, site = factor(clinic$site))
  expect_equal(check_covariates(fit, other), expected)
  age <- rev(setNames(clinic$age * 1e30, rownames(clinic)))
  expect_equal(check_covariates(fit, age), check_covariates(fit, as.matrix(clinic["age"])))
  expect_refusal(check_covariates(fit, `rownames<-`(clinic, paste0("P", 1:48))), "\"P1\"")
  partial <- suppressWarnings(hdlss(unname(study$x), replace(study$y, 3, NA)))
  expect_equal(check_covariates(partial, clinic), check_covariates(partial, clinic[-3, ]))

  clinic$age[1:2] <- NA
  clinic$site[3] <- ""
  expect_warning(gaps <- check_covariates(fit, clinic), "Left out 3 samples.*\"age\" and \"site\"")
  m <- qnorm((rank(normal_margins(fit, 2)[-(1:3)]) - 0.5) / 45)
  model <- lm(m ~ study$y[-(1:3)] + as_curve(age) + site, clinic[-(1:3), ])
  expect_equal(gaps$covariates$p_value, drop1(model, test = "F")[3:4, 6])
})

test_that("covariates that cannot be used are refused", {
  expect_refusal(check_covariates(fit, clinic$age[-1]), "47 rows for 48 training samples")
  expect_refusal(check_covariates(fit, data.frame(id = rownames(clinic))), "48 levels.*\n.*an ID")
  expect_refusal(check_covariates(fit, matrix(rnorm(48 * 45), 48)), "45 terms need 50")
  expect_refusal(check_covariates(fit, list(1)), "must be a data frame")
  expect_refusal(check_covariates(study, clinic), "must be a classifier")
  expect_refusal(
    suppressWarnings(check_covariates(fit, ifelse(study$y == "a", NA, 1:48))), "class \"a\""
  )
})

test_that("features that follow age in one sex do not add, and many samples take little memory", {
  set.seed(1)
  y <- gl(2, 40)
  adds <- replicate(50, {
    sex <- rep(0:1, 40)
    age <- rnorm(80) + (2 * (y == 2) - 1) * sex
    x <- matrix(rnorm(8000), 80) + outer(age * sex, 1:100 <= 20)
    check_covariates(unguarded(hdlss(x, y)), data.frame(age, sex = factor(sex)))$p_value <= 0.05
  })
  expect_lte(mean(adds), 0.1)
  large <- sparse_signal(c(2500, 2500), 25)
  fit <- unguarded(hdlss(large$x, large$y))
  withr::local_options(hdlss.max_memory = 2^27)
  expect_lt(check_covariates(fit, data.frame(matrix(rnorm(5e4), 5000)))$p_value, 1e-6)
})

test_that("each of many covariates is tested as by lm(), with copies among them", {
  set.seed(1)
  large <- sparse_signal(c(200, 200), 25, 5, 0.5)
  fit <- unguarded(hdlss(large$x, large$y, repeats = 1))
  many <- data.frame(matrix(rbinom(400 * 70, 1, 0.5), 400))
  many$X70 <- many$X1
  model <- lm(normal_margins(fit, 2) ~ large$y + ., many)
  expect_equal(check_covariates(fit, many)$covariates$p_value, drop1(model, test = "F")[-(1:2), 6])
})

test_that("a curve in one sex does not add, two factors may fix a class, and noise raises no AUC", {
  set.seed(1)
  fit_to <- function(values, y) {
    unguarded(hdlss(matrix(rnorm(80 * length(y)), length(y)) + outer(values, 1:80 <= 20), y))
  }
  adds <- replicate(40, {
    clinic <- data.frame(age = rnorm(150), sex = gl(2, 1, 150))
    effect <- (clinic$age^2 - 1) * (clinic$sex == 2)
    check_covariates(fit_to(effect, runif(150) < plogis(2 * effect)), clinic)$p_value <= 0.05
  })
  expect_lte(mean(adds), 0.1)
  clinic <- data.frame(site = gl(2, 1, 80), sex = gl(2, 2, 80))
  y <- clinic$site == clinic$sex
  expect_match(summary(check_covariates(fit_to(y, y), clinic))$title, "a class is fixed by")
  fit <- fit_to(0.5 * (1:60 > 30), 1:60 > 30)
  found <- lapply(1:30, function(run) check_covariates(fit, data.frame(matrix(rnorm(600), 60))))
  expect_lt(mean(sapply(found, `[[`, "adjusted_auc")), fit$auc[[1]] + 0.02)
  expect_match(summary(found[[1]])$title, "mostly noise")
})

test_that("many batches leave room for the interaction of age and sex", {
  set.seed(1)
  y <- gl(2, 36)
  adds <- replicate(60, {
    sex <- rbinom(72, 1, 0.5)
    age <- rnorm(72) + (2 * (y == 2) - 1) * sex
    x <- matrix(rnorm(7200), 72) + outer(age * sex, 1:100 <= 20)
    fit <- unguarded(hdlss(x, y, batches = rep(1:12, 6)))
    check_covariates(fit, data.frame(age, sex = factor(sex)))$p_value <= 0.05
  })
  expect_lte(mean(adds), 0.1)
})
