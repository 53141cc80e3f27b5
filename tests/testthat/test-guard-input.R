set.seed(1)
study <- sparse_signal(c(20, 20), 300)
x <- `rownames<-`(study$x, paste0("S", 1:40))
y <- study$y
estimating <- c(
  analyses[c("blend", "spike", "nacc", "capped", "eddr", "hyf", "bound", "cv_geometric", "cv_spike",
    "comparison")],
  plan = function(x, y) mrac_sample_size(x, y, 0.1, 100),
  mrac = function(x, y) mrac(x, y, 0.1, 1000),
  curve = function(x, y) learning_curve(x, y, "distance"),
  sets = function(x, y) predict(geomclass(x, y), x, type = "set")
)

test_that("replicates and copies are warned of wherever an error is estimated or capped", {
  replicated <- replicated_noise()
  upsampled <- c(1:20, rep_len(21:27, 20))
  for (analyse in estimating) {
    run <- function(x, y) suppressWarnings(analyse(x, y), "hdlss_lopsided")
    expect_guard(run(replicated$x, replicated$y), "replicates", "replicates.*\n.*`groups`")
    expect_guard(
      run(x[upsampled, ], y[upsampled]), "replicates", "13 samples are exact copies|20 of the 40"
    )
    expect_silent(analyse(x, y))
  }
  expect_silent(cv_correct(replicated$x, replicated$y, groups = replicated$patient))
  expect_silent(cv_correct(replicated$x, replicated$y, folds = replicated$patient %% 3))
  jittered <- x[upsampled, ] + rnorm(length(x), sd = 0.1)
  expect_guard(cv_correct(jittered, y[upsampled]), "replicates")
  expect_guard(
    cv_correct(x[c(1:40, 7), ], y[c(1:40, 7)]), "replicates", "sample 7 \\(\"S7\"\\) and sample 41"
  )
})

test_that("coarse data, few dimensions and far classes are no replicates", {
  expect_silent(cv_correct(Species ~ ., iris))
  expect_guard(cv_correct(Species ~ ., iris[c(1:150, 101:150), ]), "replicates")
  expect_silent(cv_correct(matrix(rbinom(500, 1, 0.5), 100), gl(2, 50)))
  expect_silent(cv_correct(matrix(rnorm(100 * 6), 100) %*% matrix(rnorm(1800), 6), gl(2, 50)))
  expect_silent(with(random_study(rep(4, 5), 200, shift = 5), cv_correct(x, y)))
})

test_that("a feature that is the label or the row number is named", {
  skip_if_not_installed("DelayedArray")
  local_small_blocks()
  leaks <- list(
    as.integer(y), y == "b", c(0.25, -3)[y], 1:40, 40:1, sample(60, 40), cumsum(rpois(40, 9) + 1)
  )
  for (leak in leaks) {
    leaky <- cbind(x[, 1:150], status = leak, x[, 151:300])
    for (container in list(leaky, as.data.frame(leaky), DelayedArray::DelayedArray(leaky))) {
      expect_guard(geomclass(container, y), "leak", "feature 151 \\(\"status\"\\)")
      expect_refusal(hdlss(container, y), "feature 151 \\(\"status\"\\)")
    }
  }
  file <- withr::local_tempfile()
  write.csv(data.frame(study$x, class = y), file)
  expect_message(cv_correct(class ~ ., read.csv(file)), "cannot be a feature: \"X\"")
  expect_silent(geomclass(matrix(rpois(8 * 5000, 0.5), 8), gl(2, 4)))
})

test_that("new data on another scale are refused, and one such sample is named", {
  logs <- t(t(x) / 2 + seq(4, 10, length.out = 300))
  counts <- matrix(rpois(length(logs), 2^logs), 40)
  cases <- list(
    list(logs, 2^logs), list(logs, scale(logs)), list(logs, logs * log(2)),
    list(counts, log2(1 + counts)), list(counts, 6 * counts), list(counts, counts / 6)
  )
  for (case in cases) {
    for (train in list(geomclass, function(x, y) hdlss(x, y, prepare = "none"),
      function(x, y) spikeclass(x, y, prepare = "none"))) {
      fit <- train(case[[1]], y)
      expect_refusal(predict(fit, case[[2]]), "times as large")
      expect_guard(predict(fit, case[[2]][1, ]), "scale")
      expect_guard(
        predict(fit, rbind(case[[1]], case[[2]][1:15, ])), "scale", "in 15 samples \\(41, "
      )
    }
  }
  expect_silent(predict(hdlss(counts, y, prepare = "log_cpm"), 6 * counts))
  expect_refusal(predict(hdlss(counts, y, prepare = "log_cpm"), log2(1 + counts)), "scale|logs")
})

test_that("a batch of one class is no cause for alarm, however far apart the classes are", {
  for (shift in c(1, 20)) {
    train <- sparse_signal(c(30, 8), shift = shift)
    new <- sparse_signal(c(50, 50), shift = shift)
    for (fit in suppressWarnings(list(hdlss(train$x, train$y),
      nacc(train$x, train$y, "fair")))) {
      for (rows in list(1:50, 51:100, 1, 100)) expect_silent(predict(fit, new$x[rows, ]))
    }
  }
})

test_that("labels, groups and batches that carry the samples' names are matched by name", {
  expected <- geomclass(x, y)
  labels <- setNames(y, rownames(x))
  extra <- c(labels, S99 = y[1])
  for (given in list(rev(labels), rev(extra), data.frame(labels)[40:1, , drop = FALSE],
    cbind(rev(setNames(as.character(y), rownames(x)))))) {
    expect_same_fit(expect_silent(geomclass(x, given)), expected)
  }
  expect_message(fit <- geomclass(x, labels[40:3]), "without a label: \"S1\" and \"S2\"")
  fewer <- geomclass(x[3:40, ], y[3:40])
  fewer$provenance[c("rows", "n_given")] <- list(3:40, 40L)
  expect_same_fit(fit, fewer)
  expect_message(geomclass(x, setNames(y, c("s-1", rownames(x)[-1]))), "without a label: \"S1\"")

  site <- setNames(rep(1:4, 10), rownames(x))
  run <- function(site) cv_correct(x, y, groups = site, batches = site)$scores
  expect_identical(run(sample(site)), run(unname(site)))

  shuffled <- sample(40)
  numbered <- as.data.frame(study$x)[shuffled, ]
  expect_identical(
    expect_silent(geomclass(numbered, data.frame(y[shuffled])))$traces,
    geomclass(numbered, y[shuffled])$traces
  )
  expect_identical(expect_silent(geomclass(x, setNames(y, y))), expected)
})

test_that("codes that haven declares missing are missing, and value labels name the classes", {
  skip_if_not_installed("haven")
  codes <- replace(as.integer(y), c(1, 21), c(9L, 97L))
  labels <- haven::labelled_spss(
    codes, c(well = 1L, ill = 2L, unknown = 9L), na_values = 9L, na_range = c(90L, 99L)
  )
  expect_message(
    fit <- expect_guard(geomclass(x, labels), "declared_missing", "2 codes in `y`"), "out 2 samples"
  )
  expect_identical(fit$sizes, c(well = 19L, ill = 19L))
  frame <- data.frame(x, status = labels)
  for (formula in c(status ~ ., status == 2 ~ .)) {
    expect_message(fit <- expect_guard(geomclass(formula, frame), "declared_missing"), "out 2")
    expect_identical(unname(fit$sizes), c(19L, 19L))
  }
  frame <- as.data.frame(x)
  frame$g1 <- haven::labelled_spss(replace(frame$g1, 3, -99), na_values = -99)
  fit <- expect_guard(hdlss(frame, y, prepare = "impute"), "declared_missing", "\"g1\"")
  expect_identical(fit$model, hdlss(replace(x, 3, NA), y, prepare = "impute")$model)
  expect_named(fit$warnings, "declared_missing")
})
