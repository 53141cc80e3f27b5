# `prepare` and `groups` in the papers' functions.

set.seed(1)
y <- gl(2, 24, labels = c("a", "b"))
counts <- function() {
  means <- outer(runif(48, 0.5, 2), 2^(4:11)) * (1 + outer(y == "b", 1:8 <= 3))
  matrix(rnbinom(48 * 8, mu = means, size = 30), 48, dimnames = list(NULL, paste0("g", 1:8)))
}
x <- counts()
new <- counts()
by_hand <- function(values) log2(1 + values * median(rowSums(x)) / rowSums(values))
papers <- analyses[c("geometric", "fisher", "mrac", "eddr", "hyf", "bound", "plan", "assumptions")]
figures <- function(result) c(as.data.frame(result), glance(result))

test_that("counts with `prepare` give what the same preparation by hand does, in new data too", {
  for (analyse in papers) {
    found <- unguarded(analyse(x, y, prepare = "log_cpm"))
    expected <- unguarded(analyse(by_hand(x), y))
    expect_equal(figures(found), figures(expected))
    expect_output(print(found), "prepared\\swith\\s\"log_cpm\"")
    if (inherits(found, "hdlss_classifier")) {
      expect_equal(predict(found, new, "score"), predict(expected, by_hand(new), "score"))
    }
  }
  gaps <- replace(x, 1:3, NA)
  fit <- geomclass(gaps, y, prepare = "impute")
  filled <- replace(gaps, 1:3, median(x[-(1:3), 1]))
  expect_equal(predict(fit, gaps, "score"), predict(geomclass(filled, y), filled, "score"))
})

test_that("equal replicates are averaged after that, and the report says what sizes count", {
  subject <- rep(1:16, each = 3)
  means <- rowsum(by_hand(x), subject) / c(table(subject))
  for (analyse in papers) {
    found <- unguarded(analyse(x, y, groups = subject, prepare = "log_cpm"))
    expect_equal(figures(found), figures(unguarded(analyse(means, y[!duplicated(subject)]))))
    expect_match(tail(summary(found)$below, 1), "from 48 samples to 16. So sizes count subjects")
  }
  expect_refusal(error_hyf(hd_population(diag(2)), n = 9, prepare = "log"), "not with a population")
})

noise <- function(n, p = 300) matrix(rnorm(n * p), n)

test_that("unequal replicates invent no difference in variance", {
  set.seed(1)
  subject <- c(rep(1:15, each = 3), 16:30)
  found <- replicate(40, {
    x <- noise(30)[subject, ] + noise(60)
    fit <- suppressMessages(geomclass(x, subject > 15, groups = subject))
    c(mean(evaluate(fit)$error), mean(unguarded(predict(fit, sqrt(2) * noise(50))) == "TRUE"))
  })
  expect_within(rowMeans(found), 0.5, 0.06)
  subject <- rep(1:16, rep(c(2, 4), 8))
  first <- !duplicated(subject)
  for (analyse in papers) {
    expect_message(found <- unguarded(analyse(by_hand(x), y, groups = subject)), "only the first")
    expect_equal(figures(found), figures(unguarded(analyse(by_hand(x)[first, ], y[first]))))
  }
})

test_that("with pairs a classifier holds subjects out whole, and a formula is refused", {
  set.seed(1)
  subject <- rep(1:15, 2)
  y <- gl(2, 15)
  signal <- function(y) 0.8 * outer(y == 2, 1:300 <= 30)
  found <- replicate(30, {
    x <- 2 * noise(15)[subject, ] + noise(30) + signal(y)
    fit <- geomclass(x, y, "distance", groups = subject)
    new <- gl(2, 100)
    truth <- mean(unguarded(predict(fit, sqrt(5) * noise(200) + signal(new))) != new)
    c(mean(evaluate(fit)$error), truth)
  })
  expect_within(mean(found[1, ]), mean(found[2, ]), 0.04)
  x <- 2 * noise(15)[subject, ] + noise(30) + signal(y)
  groups <- subject
  advised <- eval(advised_line(error_hyf(x, y, groups = groups)))
  expect_equal(evaluate(geomclass(x, y, "distance", groups = groups))$error, advised$error)
  expect_equal(
    augment(fisher_lda(x[, 1:5], y, 1.1, 0.4, groups = groups))$predicted,
    cv_correct(x[, 1:5], y, "fisher", b = 1.1, cutoff = 0.4, groups = groups)$predictions
  )
  for (analyse in papers[c("mrac", "eddr", "hyf", "bound", "plan")]) {
    expect_refusal(analyse(x, y, groups = groups), "samples of several classes")
  }
})

test_that("a classifier of averaged replicates tells single samples from means", {
  set.seed(1)
  subject <- rep(1:40, each = 3)
  draw <- function() noise(40)[subject, ] + noise(120) + 0.5 * outer(subject > 20, 1:300 <= 40)
  x <- draw()
  new <- draw()
  fit <- geomclass(x, subject > 20, groups = subject)
  held <- eddr(x, subject > 20, 0.1, groups = subject)
  for (rows in list(1:3, 1:40)) {
    expect_guard(predict(fit, new[rows, ]), "single", "means of 3 replicates")
    expect_refusal(predict(held, new[rows, ]), "varies as single samples")
    expect_silent(predict(held, (rowsum(new, subject) / 3)[rows, ]))
  }
  expect_silent(predict(held, new, groups = subject))
  expect_refusal(predict(adapt_classifier(held, rowsum(new, subject) / 3), x), "single samples")
})

test_that("new replicates are averaged after the preparation, as those of training were", {
  subject <- rep(1:16, each = 3)
  fit <- geomclass(x, y, groups = subject, prepare = "log_cpm")
  means <- function(values) rowsum(by_hand(values), subject) / 3
  expected <- predict(geomclass(means(x), y[!duplicated(subject)]), means(new), "score")[subject, ]
  expect_equal(predict(fit, new, "score", groups = subject), expected, ignore_attr = TRUE)
  expect_equal(evaluate(fit, new, y, groups = subject)$tested$scores, expected, ignore_attr = TRUE)
  expect_refusal(predict(geomclass(by_hand(x), y), new, groups = subject), "single samples")
})

test_that("mrac() refuses a plan of another preparation", {
  plan <- mrac_sample_size(x, y, 0.1, 5, prepare = "log_cpm")
  expect_refusal(mrac(x, y, plan, prepare = "rank"), "\"log_cpm\".*\"rank\"")
  expect_refusal(mrac(x, y, plan, prepare = "none"), "with nothing")
  expect_s3_class(unguarded(mrac(x, y, plan, prepare = c("log_cpm", "impute"))), "hdlss_mrac")
})

test_that("a plan and its classifier show their leave-one-out errors, first if too high", {
  study <- random_study(c(14, 16), 40, shift = 0.15, seed = 1)
  alpha <- c(0.02, 0.1)
  plan <- mrac_sample_size(study$x, study$y, alpha, 30, rule = "distance")
  wrong <- vapply(1:30, function(i) {
    fit <- suppressWarnings(mrac(study$x[-i, ], study$y[-i], plan))
    predict(fit, study$x[i, ]) != study$y[[i]]
  }, NA)
  expect_equal(plan$pilot_error, c(tapply(wrong, study$y, mean)))
  expect_match(summary(plan)$title, "^Do not count on the promised error.*learning_curve")
  fit <- suppressWarnings(mrac(study$x, study$y, plan))
  expect_identical(fit$loo_error, plan$pilot_error)
  expect_match(summary(fit)$title, "^Do not count.*cap_error")
  easy <- random_study(c(14, 16), 200, seed = 1)
  expect_match(summary(mrac_sample_size(easy$x, easy$y, 0.1))$title, "^Sample sizes")
})

test_that("the assurance is the curve's own law, and noise gets none", {
  set.seed(1)
  study <- sparse_signal(c(15, 15), 60, shift = 0.8)
  curve <- learning_curve(study$x, study$y, "spike", target = 0.1)
  u <- 2 * (1 - sqrt(30 / curve$n))
  lead <- with(curve$curve, level + slope * u) + qnorm(0.1)
  deviation <- sqrt(curve$curve$variance + (ifelse(lead < 0, 0.3, 0.15) * u)^2)
  expect_equal(curve$assurance, pnorm(lead / deviation))
  hard <- learning_curve(study$x, study$y, "spike", n = 10:960, target = curve$upper[[2]] / 1.5)
  first <- function(chance) min(hard$n[hard$assurance >= chance], Inf)
  expect_identical(unname(hard$assured), c(first(0.5), first(0.8)))
  expect_gt(hard$assured[["80%"]], hard$assured[["50%"]])
  expect_match(summary(curve)$title, "^Expect an error of .* with 60 samples.*The chances")
  expect_match(summary(curve)$below[[2]], "^For a grant")
  noise <- learning_curve(matrix(rnorm(1800), 30), study$y, "spike", target = 0.1)
  expect_true(all(is.na(c(noise$assurance, noise$assured))))
  expect_match(summary(noise)$title, "cannot be told from chance")
})
