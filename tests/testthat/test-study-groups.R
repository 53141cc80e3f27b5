rules <- c("geometric", "distance", "nacc", "fair", "dlda", "spike", "blend")

test_that("replicated noise gives chance-level error with groups, for every rule", {
  set.seed(1)
  errors <- replicate(40, {
    study <- replicated_noise()
    narrow <- cv_correct(study$x[, 1:8], study$y, "fisher", groups = study$patient)
    compared <- compare_rules(study$x, study$y, rules, groups = study$patient)
    c(compared$balanced[rules], fisher = mean(narrow$error))
  })
  expect_true(all(rowMeans(errors) > 0.45 & rowMeans(errors) < 0.62))
})

test_that("on paired data the error is close to the true one", {
  draw <- function(patients) {
    patient <- rep(seq_len(patients), 2)
    y <- gl(2, patients)
    x <- matrix(
      rnorm(patients * 300, sd = 1.5), patients
    )[patient, ] + rnorm(patients * 600, sd = 0.5)
    x[y == "2", 1:40] <- x[y == "2", 1:40] + 0.7
    list(x = x, y = y, patient = patient)
  }
  set.seed(1)
  test <- draw(500)
  for (rule in c("distance", "spike")) {
    gaps <- replicate(25, {
      study <- draw(20)
      fit <- if (rule == "spike") {
        spikeclass(study$x, study$y, FALSE)
      } else {
        geomclass(study$x, study$y, rule)
      }
      estimate <- cv_correct(study$x, study$y, rule, groups = study$patient)$error
      mean(estimate) - mean(predict(fit, test$x) != test$y)
    })
    expect_within(mean(gaps), 0, 0.05)
  }
})

test_that("a user's function never trains on a held-out group, even one that spans classes", {
  study <- random_study(c(20, 16), 10, seed = 1)
  patient <- sample(letters[1:11], 36, replace = TRUE)
  rownames(study$x) <- paste0(patient, 1:36)
  log <- new.env()
  registerS3method("predict", "spy", function(object, newdata, ...) {
    log$shared <- c(log$shared, length(intersect(object$seen, substr(rownames(newdata), 1, 1))))
    log$tested <- c(log$tested, rownames(newdata))
    rep("a", nrow(newdata))
  })
  spy <- function(x, y, groups) {
    expect_identical(groups, substr(rownames(x), 1, 1))
    structure(list(seen = groups), class = "spy")
  }
  cv_correct(study$x, study$y, rule = spy, groups = patient)
  cv_correct(study$x, study$y, rule = spy, groups = patient, folds = 3)
  compare_rules(study$x, study$y, list(spy = spy), groups = patient, folds = 4)
  expect_identical(log$shared, integer(length(unique(patient)) + 7))
  expect_identical(sort(log$tested), rep(sort(rownames(study$x)), each = 3))
})

test_that("the scores are those of refitting by hand, on the scale of predict()", {
  study <- random_study(c(14, 16), 6, seed = 1)
  patient <- sample(rep(1:10, 3))
  fits <- list(
    geometric = function(x, y) geomclass(x, y, cutoffs = 0:1), spike = spikeclass, nacc = nacc,
    fisher = function(x, y) fisher_lda(x, y, b = 1.2, cutoff = 1)
  )
  arguments <- list(geometric = list(cutoffs = 0:1), fisher = list(b = 1.2, cutoff = 1))
  for (rule in names(fits)) {
    for (groups in list(patient, NULL)) {
      expected <- matrix(0, 30, 2, dimnames = list(NULL, c("a", "b")))
      for (out in split(1:30, if (is.null(groups)) 1:30 else groups)) {
        fit <- fits[[rule]](study$x[-out, ], study$y[-out])
        expected[out, ] <- predict(fit, study$x[out, , drop = FALSE], type = "score")
      }
      given <- list(study$x, study$y, rule = rule, groups = groups)
      expect_equal(do.call(cv_correct, c(given, arguments[[rule]]))$scores, expected, label = rule)
    }
  }
})

test_that("intervals count groups", {
  set.seed(1)
  study <- replicated_noise(p = 20)
  found <- cv_correct(study$x, study$y, groups = study$patient)
  expect_equal(unname(found$interval[1, ]), naive_limits(found$error[[1]], 10))
  fit <- hdlss(study$x, study$y, study$patient)
  expect_equal(unname(fit$interval[1, ]), naive_limits(fit$error[[1]], 10))
})

test_that("groups and folds come in every form, and their columns are no features", {
  study <- random_study(c(12, 12), 8, seed = 1)
  site <- rep(c("north", "south", "east"), 8)
  frame <- data.frame(study$x, class = study$y, site = site)
  expected <- cv_correct(study$x, study$y, groups = site)$scores
  forms <- list(
    site, factor(site), match(site, site), split(1:24, site), lapply(unique(site), `==`, site)
  )
  for (folds in forms) {
    expect_identical(cv_correct(study$x, study$y, folds = folds)$scores, expected)
  }
  expect_identical(cv_correct(frame, "class", folds = "site")$scores, expected)
  expect_identical(cv_correct(class ~ ., frame, groups = "site")$scores, expected)
  expect_identical(
    cv_correct(study$x, study$y, folds = 4)$scores,
    cv_correct(study$x, study$y, folds = ave(1:24, study$y, FUN = seq_along) %% 4)$scores
  )

  unlabelled <- replace(study$y, 2, NA)
  for (folds in list(replace(site, 2, NA), split(1:24, site))) {
    found <- suppressWarnings(cv_correct(study$x, unlabelled, folds = folds))
    expect_identical(
      found$scores[-2, ], cv_correct(study$x[-2, ], study$y[-2], folds = site[-2])$scores
    )
    expect_identical(augment(found)$sample, c(1L, 3:24))
  }
  expect_identical(
    which(!is.na(cv_correct(study$x, study$y, folds = list(5:14))$predictions)), 5:14
  )
})

test_that("a design that cannot be honoured is refused, with its cause", {
  study <- random_study(c(9, 9), 4, seed = 1)
  run <- function(...) cv_correct(study$x, study$y, ...)
  patient <- rep(1:9, 2)
  expect_refusal(run(groups = patient, method = "leave_two_out"), "independent samples")
  expect_refusal(run("fisher", "plugin", folds = 3), "independent samples")
  expect_refusal(run(groups = ifelse(study$y == "b", 0, 1:18)), "groups in class \"b\": it has 1")
  expect_refusal(run(groups = patient[-1]), "each of the 18 samples, and has 17")
  expect_refusal(run(groups = replace(patient, 4, NA)), "missing for 1 sample \\(4\\)")
  expect_refusal(run(groups = "patient"), "does not name")
  expect_refusal(run(groups = patient, folds = rep(1:2, 9)), "split a group")
  expect_refusal(run(folds = study$y), "class \"[ab]\": it has 0")
  expect_refusal(run(folds = list(1:12, 7:18)), "sample 7 more than once")
  expect_refusal(run(folds = list(0:3)), "some of the 18 samples")
  expect_refusal(run(folds = list(which(study$y == "a")[1])), "No fold .* class \"b\"")
  expect_refusal(run(folds = 1), "at least 2")
})

test_that("no repeat of the cross-validation splits a group", {
  set.seed(1)
  study <- replicated_noise(12, 100)
  # Exact copies get the same score only from the same classifier, and so in the same fold.
  x <- study$x[3 * study$patient, ]
  for (train in list(hdlss, select_panel)) {
    scores <- all_held_out(train(x, study$y, groups = study$patient, repeats = 3))$scores
    expect_identical(nrow(scores), 3L * nrow(x))
    expect_equal(scores, scores[rep(seq(1, nrow(scores), 3), each = 3), ], ignore_attr = TRUE)
  }
})
