# Another laboratory measures each feature at another level, and with another spread.
laboratory <- function(p = 200) {
  levels <- rep(1:0, c(20, p - 20)) + rnorm(p)
  spreads <- exp(rnorm(p, sd = 0.3))
  function(sizes, ...) {
    study <- sparse_signal(sizes, p, ...)
    list(x = t(t(study$x) * spreads + levels), y = study$y)
  }
}
error_of <- function(fit, test, ...) mean(class_errors(fit, test, ...))
centred <- function(scores) scores - rowMeans(scores)
words <- function(result) gsub("\\s+", " ", paste(capture.output(print(result)), collapse = " "))

set.seed(1)
train <- sparse_signal(c(40, 40), 200)
fit <- hdlss(train$x, train$y)
elsewhere <- laboratory()
cohort <- elsewhere(c(40, 40))
later <- elsewhere(c(300, 300))
here <- adapt_classifier(fit, cohort$x)

test_that("it is the recipe, for every rule, at any mix and with features absent", {
  for (sizes in list(c(14, 20), c(12, 15, 13))) {
    study <- random_study(sizes, 12, seed = 1)
    new <- t(t(random_study(sizes, 12)$x) * (1:12) + 50)
    mix <- seq_along(sizes) / sum(seq_along(sizes))
    rules <- analyses[c(
      "geometric", "distance", "nacc", "spike", "blend", "panel", "mrac",
      if (length(sizes) == 2) c("fisher", "eddr")
    )]
    for (rule in names(rules)) {
      own <- rules[[rule]](study$x, study$y)
      weakest <- setdiff(12:1, head(own$features, 2))[1:2]
      for (absent in list(NULL, weakest)) {
        adapted <- unguarded(adapt_classifier(own, new[1:20, setdiff(12:1, absent)], mix = mix))
        gaps <- replace(new, col(new) %in% absent, NA)
        expect_equal(
          centred(unguarded(predict(adapted, new, "score", force = TRUE))),
          naive_adapted(own, study, gaps[1:20, ], mix, gaps), label = rule
        )
      }
    }
  }
})

test_that("a classifier that fails in another laboratory works once adapted", {
  expect_gt(expect_guard(error_of(fit, later, force = TRUE), "scale", "have moved"), 0.3)
  at_home <- error_of(fit, sparse_signal(c(300, 300), 200))
  expect_lt(expect_silent(error_of(here, later)), at_home + 0.02)
  panel <- select_panel(train$x, train$y, 10, repeats = 1)
  expect_lt(error_of(adapt_classifier(panel, cohort$x, cohort$y), later), 0.1)
  # One class alone shows no gap between the classes, which is taken as smaller than it is here.
  expect_lt(error_of(adapt_classifier(fit, cohort$x[1:10, ], "a"), later), 0.15)
  few <- c(1:3, 41:43)
  expect_lt(error_of(adapt_classifier(fit, cohort$x[few, ], cohort$y[few]), later), 0.08)
  expect_equal(predict(here, later$x[7, ], "prob")[1, ], predict(here, later$x, "prob")[7, ])
})

test_that("the estimated mix is that of its formula, for any number of classes", {
  for (sizes in list(c(6, 40), c(30, 6, 12), c(5, 20, 20, 10))) {
    study <- random_study(20 + 0 * sizes, 40, seed = 1)
    new <- 3 + random_study(sizes, 40)$x
    for (own in list(hdlss(study$x, study$y), geomclass(study$x, study$y))) {
      even <- adapt_classifier(own, new, mix = 1 + 0 * sizes)
      mix <- naive_shares(own, unguarded(predict(even, new, "score", force = TRUE)))
      adapted <- adapt_classifier(own, new)
      expect_equal(unname(adapted$adaptation$mix), mix)
      expect_equal(predict(adapted, new[1, ], "score"), predict(
        adapt_classifier(own, new, mix = mix), new[1, ], "score"
      ))
    }
  }
})

test_that("a skewed cohort needs no `mix`, and one of one class is refused until it is named", {
  set.seed(1)
  missed <- rowMeans(replicate(10, {
    skewed <- elsewhere(c(6, 54))$x
    vapply(list(c(1, 1), NULL, c(1, 9)), function(mix) {
      class_errors(adapt_classifier(fit, skewed, mix = mix), later, force = TRUE)[["b"]]
    }, 0)
  }))
  expect_lt(missed[[2]] - missed[[3]], (missed[[1]] - missed[[3]]) / 3)
  expect_no_match(words(adapt_classifier(fit, elsewhere(c(6, 54))$x)), "share")

  strong <- with(sparse_signal(c(30, 30), 200, shift = 2), hdlss(x, y))
  controls <- elsewhere(c(30, 0))$x
  expect_refusal(adapt_classifier(strong, controls), "one class.*\n.*`mix = c\\(a = 1, b = 1\\)`")
  expect_lt(
    error_of(adapt_classifier(strong, controls, "a"), elsewhere(c(99, 99), shift = 2)), 0.03
  )
})

test_that("a feature that controls lack, as they did in training, keeps its weight", {
  set.seed(1)
  taxa <- function(sizes) {
    y <- factor(rep(c("a", "b"), sizes))
    x <- matrix(rpois(length(y) * 300, exp(2 + 2 * sin(1:300))), ncol = 300, byrow = TRUE)
    x[, 1:8] <- rpois(length(y) * 8, 40) * (y == "b") * rbinom(length(y) * 8, 1, 0.7)
    list(x = `colnames<-`(x, paste0("t", 1:300)), y = y)
  }
  study <- taxa(c(30, 30))
  for (own in list(hdlss(study$x, study$y), select_panel(study$x, study$y, 4))) {
    adapted <- suppressMessages(adapt_classifier(own, taxa(c(10, 0))$x, "a"))
    expect_equal(adapted$adaptation$weight, 1)
    expect_lt(expect_silent(error_of(adapted, taxa(c(50, 50)))), 0.03)
  }
  # A failed assay is constant elsewhere than training's controls were.
  failed <- replace(cohort$x[1:10, ], col(cohort$x[1:10, ]) == 1, 9)
  expect_message(adapted <- adapt_classifier(fit, failed, "a"), "does not vary.*\"g1\"")
  expect_identical(adapted$adaptation$matched, 199L)
})

test_that("labels give the shares and nothing else", {
  scores <- function(...) predict(adapt_classifier(fit, cohort$x[1:60, ], ...), later$x, "score")
  expected <- scores(mix = c(b = 1, a = 2))
  expect_equal(scores(cohort$y[1:60]), expected)
  expect_equal(scores(sample(cohort$y[1:60])), expected)
  expect_equal(scores(replace(cohort$y[1:60], 1:50, NA), c(2, 1)), expected)
  expect_message(
    adapted <- adapt_classifier(fit, cohort$x, replace(cohort$y, 61:80, NA)), "Leaving out 20"
  )
  expect_equal(predict(adapted, later$x, "score"), expected)
  set.seed(1)
  errors <- replicate(40, {
    noise <- elsewhere(c(30, 10), shift = 0)
    error_of(adapt_classifier(fit, noise$x, noise$y), noise)
  })
  expect_within(mean(errors), 0.5, 0.03)
})

test_that("no unit or origin of the cohort matters, and each group counts once", {
  expected <- predict(here, later$x, "score")
  for (change in list(function(x) x + 1e8, function(x) x * 1e30, function(x) x * 1e-30)) {
    found <- predict(adapt_classifier(fit, change(cohort$x)), change(later$x), "score")
    expect_equal(found, expected, tolerance = 1e-6)
  }
  rows <- c(1:80, rep(1:5, 8))
  grouped <- adapt_classifier(fit, cohort$x[rows, ], cohort$y[rows], groups = rows)
  labelled <- adapt_classifier(fit, cohort$x, cohort$y)
  expect_equal(predict(grouped, later$x, "score"), predict(labelled, later$x, "score"))
  grouped <- adapt_classifier(fit, cohort$x[rows, ], groups = rows)
  expect_equal(predict(grouped, later$x, "score"), expected)
})

test_that("it takes every container, with any number of threads", {
  skip_if_not_installed("HDF5Array")
  skip_if_not_installed("SummarizedExperiment")
  local_small_blocks()
  scores <- function(x, ...) unname(predict(adapt_classifier(fit, x, ...), x, "score"))
  expected <- scores(cohort$x)
  experiment <- SummarizedExperiment::SummarizedExperiment(t(cohort$x), colData = cohort["y"])
  expect_identical(scores(experiment, "y"), scores(cohort$x, cohort$y))
  expect_identical(scores(data.frame(cohort$x, y = cohort$y), "y"), scores(cohort$x, cohort$y))
  expect_equal(scores(Matrix::Matrix(cohort$x, sparse = TRUE)), expected)
  expect_equal(scores(HDF5Array::writeHDF5Array(cohort$x, with.dimnames = TRUE)), expected)
  expect_identical(withr::with_options(list(hdlss.threads = 1), scores(cohort$x)), expected)
})

test_that("features may be absent, reordered, versioned, duplicated or empty", {
  ids <- sprintf("ENSG%011d", 1:200)
  own <- hdlss(`colnames<-`(train$x, ids), train$y, repeats = 1)
  renamed <- function(x) `colnames<-`(x, paste0(ids, ".", 1:7))[, 200:6]
  adapted <- adapt_classifier(own, renamed(cohort$x))
  table <- tidy(adapted)
  expect_setequal(table$feature[!table$matched], ids[1:5])
  weight <- sum(table$contribution[table$matched]) / sum(table$contribution)
  expect_equal(adapted$adaptation[c("matched", "weight")], list(matched = 195L, weight = weight))
  expect_match(words(adapted), paste0("195 of the 200 features.*", round(100 * weight), "% of"))
  expect_true(all(coef(adapted)[ids[1:5], ] == 0))
  expected <- expect_silent(predict(adapted, renamed(later$x), "score"))
  scores <- function(x) predict(suppressMessages(adapt_classifier(fit, x)), later$x, "score")
  expect_equal(scores(replace(cohort$x, col(cohort$x) <= 5, NA)), expected)
  expect_equal(scores(cbind(cohort$x, cohort$x[, 1:5])), expected)
})

test_that("a gap favours no class, even after adapting on controls", {
  set.seed(1)
  gaps <- function(x) replace(x, runif(length(x)) < 0.3, NA)
  expect_message(adapted <- adapt_classifier(fit, gaps(cohort$x[1:40, ]), "a"), "\"impute\"")
  errors <- unguarded(class_errors(adapted, list(x = gaps(later$x), y = later$y)))
  expect_lt(errors[["b"]], 0.1)
  expect_lt(mean(errors), 0.15)
  patient <- replace(later$x[1, ], 30, NA)
  rule <- geomclass(train$x, train$y)
  expect_warning(
    predict(adapt_classifier(rule, cohort$x), patient),
    "adapt_classifier\\(\\) `prepare = \"impute\"`"
  )
  expect_false(is.na(predict(adapt_classifier(rule, cohort$x, prepare = "impute"), patient)))
  expect_equal(
    suppressMessages(predict(here, patient, "score")),
    predict(adapt_classifier(fit, cohort$x, prepare = "impute"), patient, "score")
  )
})

test_that("counts meet a model of logs, and logs a model of counts", {
  skip_if_not_installed("edgeR")
  set.seed(1)
  as_counts <- function(study) {
    depth <- runif(length(study$y), 0.3, 3)
    means <- cbind(2^(study$x / 2 + 7), matrix(300, length(depth), 300)) * depth
    names <- list(NULL, c(colnames(study$x), paste0("other", 1:300)))
    list(x = matrix(rpois(length(means), means), length(depth), dimnames = names), y = study$y)
  }
  counts <- lapply(list(cohort = cohort, later = later), as_counts)
  panel <- select_panel(train$x, train$y, 10, repeats = 1)
  expect_message(adapt_classifier(panel, counts$cohort$x), "Preparing with \"log")
  adapted <- suppressMessages(adapt_classifier(panel, counts$cohort$x, prepare = "log_counts"))
  expect_lt(expect_silent(error_of(adapted, counts$later)), 0.12)
  chosen <- suppressMessages(adapt_classifier(panel, edgeR::DGEList(t(counts$cohort$x))))
  expect_equal(predict(chosen, counts$later$x, "score"), predict(adapted, counts$later$x, "score"))

  of_counts <- hdlss(as_counts(train)$x, train$y, prepare = "log_cpm", repeats = 1)
  expect_message(adapted <- adapt_classifier(of_counts, cohort$x), "logs already")
  expect_lt(error_of(adapted, later), 0.06)
  expect_refusal(adapt_classifier(of_counts, 99 * cohort$x), "negative.*\n.*`prepare = \"none\"`")
  expect_lt(error_of(adapt_classifier(of_counts, counts$cohort$x[, -(30:40)]), counts$later), 0.06)
})

test_that("a model of batches, of mixed units or of ranks is adapted on a few samples", {
  set.seed(1)
  units <- 10^runif(200, -2, 2)
  in_units <- function(x) t(t(x) * units)
  site <- rep(1:2, 40)
  few <- 35:46
  batched <- hdlss(train$x + 3 * site, train$y, batches = site, repeats = 1)
  expect_lt(error_of(adapt_classifier(batched, cohort$x[few, ]), later), 0.1)
  # The classes' ranks differ in their spread, and the blend uses that.
  ranked <- hdlss(train$x, train$y, prepare = "rank", repeats = 1)
  expect_guard(adapt_classifier(ranked, cohort$x[few, ]), "small_cohort", "12 samples.*\n.*on 40")
  adapted_on <- function(x) error_of(adapt_classifier(ranked, x), later)
  expect_lt(mean(replicate(5, adapted_on(elsewhere(c(40, 40))$x))), adapted_on(later$x) + 0.03)
  scaled <- hdlss(in_units(train$x), train$y, prepare = "scale", repeats = 1)
  adapted <- adapt_classifier(scaled, in_units(cohort$x[few, ]))
  expect_lt(error_of(adapted, list(x = in_units(later$x), y = later$y)), 0.1)
  expect_refusal(predict(adapted, later$x, batches = 1), "takes no `batches`")
})

test_that("a cap and sets are taken from the cohort, or are gone", {
  capped <- cap_error(fit, 0.1, "b")
  adapted <- adapt_classifier(capped, cohort$x, cohort$y)
  margins <- sort(
    predict(adapt_classifier(fit, cohort$x, cohort$y), cohort$x[41:80, ], "score") %*% c(1, -1)
  )
  expect_equal(adapted$threshold, margins[[4]])
  expect_equal(adapted$error[["b"]], 4 / 41)
  expect_identical(adapted, cap_error(adapt_classifier(fit, cohort$x, cohort$y), 0.1, "b"))
  expect_equal(evaluate(adapted, later$x, later$y)$stated, adapted$error)
  sets <- predict(adapted, cohort$x, "set", alpha = 0.2)
  expect_gte(sum(sets[41:80, "b"]), 32)

  lost <- expect_guard(adapt_classifier(capped, cohort$x), "lost_cap", "gone.*needs 9 labelled")
  expect_match(words(lost), "cap of 10% on the error of \"b\" is gone")
  expect_identical(predict(lost, later$x, "prob"), predict(here, later$x, "prob"))
  expect_equal(adapt_classifier(lost, cohort$x, cohort$y)$threshold, adapted$threshold)
  expect_refusal(predict(here, later$x, "set"), "do not hold in another laboratory")
  expect_refusal(cap_error(here, 0.1, "b"), "do not hold.*\n.*labels as `y`")
  controls <- adapt_classifier(fit, cohort$x[1:20, ], "a")
  expect_match(words(cap_error(controls, 0.1, "a")), "price is unknown")
  expect_refusal(cap_error(controls, 0.1, "b"), "labelled samples of the cohort.*it has 0")
})

test_that("the guards judge against the new laboratory, and a failed sample does no harm", {
  for (adapted in list(here, adapt_classifier(fit, cohort$x[1:6, ], "a"))) {
    expect_silent(predict(adapted, later$x[301:400, ]))
    expect_guard(predict(adapted, rbind(later$x[1:9, ], -6)), "odd", "1 sample \\(10\\)")
    expect_guard(predict(adapted, train$x, force = TRUE), "scale")
  }
  spoilt <- expect_guard(adapt_classifier(fit, rbind(cohort$x, -9)), "odd", "sample 81.*left out")
  expect_equal(predict(spoilt, later$x, "score"), predict(here, later$x, "score"))
})

test_that("it is a classifier like any other, and adapting again starts from the original", {
  expect_identical(
    adapt_classifier(adapt_classifier(fit, later$x[1:9, 1:150], "a"), cohort$x), here
  )
  expect_identical(predict(unserialize(serialize(here, NULL)), later$x), predict(here, later$x))
  expect_match(words(here), "mix of classes was estimated.*is no promise here")
  expect_identical(augment(here, later$x)$predicted, predict(here, later$x))
  expect_identical(evaluate(here), evaluate(fit))
  expect_identical(glance(here)$features_matched, 200L)

  panel <- adapt_classifier(select_panel(train$x, train$y, 5, repeats = 1), cohort$x)
  genes <- tidy(panel)
  d <- later$x[1, genes$feature] - genes$centre
  terms <- genes$plain_b * d + genes$soft_b * d / sqrt(1 + (d / genes$reach)^2)
  expect_equal(-2 * (genes$intercept_b[[1]] + sum(terms)), predict(panel, later$x, "score")[[1, 2]])

  withr::local_pdf(NULL)
  drawn <- plot(here)
  expect_equal(c(table(drawn$part)), c(80, 80, 80), ignore_attr = TRUE)
  expect_equal(tail(drawn$score, 80), drop(predict(here, cohort$x, "score") %*% c(1, -1)))
  before <- unguarded(predict(fit, cohort$x[1, ], "score"))
  expect_equal(drawn$score[[81]], before[[1]] - before[[2]])
  for (rule in wide_analyses[c("geometric", "nacc", "spike", "eddr")]) {
    adapted <- adapt_classifier(rule(train$x, train$y), cohort$x[, -1], cohort$y)
    expect_identical(coef(adapted), coef(adapted$adaptation$original))
    expect_s3_class(tidy(adapted), "data.frame")
    expect_s3_class(plot(adapted, later$x), "data.frame")
  }
})

test_that("it goes on a page, with its own validation and no other", {
  skip_if_not(capabilities("png"))
  file <- withr::local_tempfile(fileext = ".html")
  tested <- evaluate(here, later$x, later$y)
  page <- paste(readLines(write_report(here, file, tested), encoding = "UTF-8"), collapse = " ")
  expect_match(
    page, "no promise.*In another laboratory.*with the adaptation.*estimated from the scores"
  )
  expect_refusal(write_report(fit, file, tested), "differ in the adaptation")
})

test_that("what cannot be adapted is refused", {
  expect_refusal(adapt_classifier(fit, cohort$x[1:2, ]), "needs 3.*has 2 samples")
  expect_refusal(adapt_classifier(fit, cohort$x[0, ]), "has 0 samples")
  expect_refusal(adapt_classifier(fit, cohort$x, groups = gl(2, 40)), "has 2 groups")
  expect_refusal(adapt_classifier(fit, cohort$x[rep(1, 5), ]), "No feature.*varies")
  expect_refusal(adapt_classifier(fit, cohort$x[, 190:200]), "has 11 of the 200.*needs 20%")
  expect_refusal(adapt_classifier(fit, `colnames<-`(cohort$x, 1:200)), "names are like \"1\"")
  expect_refusal(adapt_classifier(fit, cohort$x, mix = 0.2), "whose share")
  expect_refusal(adapt_classifier(fit, cohort$x, cohort$y, c(9, 1)), "gives those already")
  expect_refusal(adapt_classifier(fit, cohort$x, "c"), "does not know the label \"c\"")
  expect_refusal(
    adapt_classifier(spikeclass(train$x, train$y, FALSE), cohort$x), "`calibrate = TRUE`"
  )
  saved <- readRDS(test_path("fixtures", "format-3-release.rds"))
  expect_refusal(
    adapt_classifier(saved$classifiers$panel$fit, saved$newdata), "earlier.*\nRefit it with .*panel"
  )
})
