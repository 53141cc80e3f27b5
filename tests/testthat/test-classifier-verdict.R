noise <- function(n, p) matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("g", seq_len(p))))
marked <- function(v, p = 500) noise(length(v), p) + outer(v, seq_len(p) <= 20)
of <- function(k, p = 500, by = 2) {
  noise(length(k), p) + by * outer(k, (seq_len(p) + 29) %/% 30, "==")
}
judged <- function(...) suppressWarnings(augment(..., force = TRUE), "hdlss_guard")
is_flagged <- function(samples) samples$verdict %in% c("odd", "atypical")
y <- gl(2, 30)

test_that("typicality is that of its formula, with a preparation learnt in each fold", {
  for (shape in list(c(2, 700), c(4, 700), c(3, 25))) {
    set.seed(1)
    classes <- rep(seq_len(shape[[1]]), 18)
    study <- list(x = of(classes, shape[[2]], 0.8) + rnorm(length(classes)), y = factor(classes))
    new <- of(rep(1:5, 3), shape[[2]], 0.8) * rep(c(1, 1, 1.6), each = 5)
    scaled <- function(rows, x) t(t(x) / apply(study$x[rows, ], 2, sd))
    for (prepare in c("none", "scale")) {
      fit <- hdlss(study$x, study$y, prepare = prepare)
      expected <- naive_typicality(fit, study, new, if (prepare == "none") \(rows, x) x else scaled)
      found <- judged(fit, new)
      expect_equal(found$typicality, expected$typicality)
      expect_true(all(found$odd[expected$far]))
    }
  }
})

test_that("one sound sample in twenty is atypical, in every design and after adapting", {
  set.seed(1)
  sound <- function(fit, new, ...) mean(is_flagged(judged(fit, new, ...)))
  shares <- replicate(12, {
    x <- marked(y == 2, 200)
    new <- marked(rep(0:1, 50), 200)
    fit <- hdlss(x, y, repeats = 1)
    elsewhere <- function(x) t(t(x) * (2 + sin(1:200)) + cos(1:200))[, -(11:60)]
    twice <- rep(1:60, 2)
    c(
      sound(fit, new), sound(select_panel(x, y, 10, repeats = 1), new),
      sound(adapt_classifier(fit, elsewhere(marked(rep(0:1, 15), 200))), elsewhere(new)),
      sound(hdlss(0.9 * x[twice, ] + sqrt(0.19) * noise(120, 200), y[twice], twice), new),
      sound(
        hdlss(replace(x, sample(12000, 600), NA), y, prepare = "impute"),
        replace(new, sample(2e4, 1000), NA)
      ),
      sound(adapt_classifier(hdlss(x, y, cohorts = rep(1:2, 30)), "1"), new)
    )
  })
  expect_lt(max(rowMeans(shares)), 0.09)
  expect_gt(min(rowMeans(shares)), 0.01)
})

test_that("a class that training lacked is flagged, and evaluate() shows where it went", {
  set.seed(1)
  fit <- hdlss(of(rep(1:3, 20)), gl(3, 1, 60))
  new <- of(rep(1:4, each = 10))
  expect_lte(max(judged(fit, new[31:40, ])$typicality), 0.05)
  expect_guard(predict(fit, new[40, ]), "odd", "far from every class")
  tested <- suppressWarnings(evaluate(fit, new, gl(4, 10)), "hdlss_odd")
  expect_equal(tested$error, evaluate(fit, new[1:30, ], gl(3, 10))$error)
  expect_equal(
    unlist(tested$unknown[3:5]), c(table(judged(fit, new[31:40, ])$predicted)), ignore_attr = TRUE
  )
  expect_identical(tested$unknown$odd + tested$unknown$atypical, 10L)
  expect_equal(
    tested$verdicts$n, c(table(factor(judged(fit, new[1:30, ])$verdict, verdicts))),
    ignore_attr = TRUE
  )
  expect_output(print(tested), "Training lacked \"4\"")
  expect_guard(evaluate(fit, new[1:30, ], rep(c(1, 2, 33), each = 10)), "unknown_labels")
})

test_that("the verdict is the first that applies", {
  set.seed(1)
  fit <- hdlss(marked(0.8 * (y == 2)), y)
  for (least in c(0.6, 0.9)) {
    samples <- judged(fit, marked(0.8 * (y == 2)) * rep(c(1, 1, 1.1, 3), 15), least_prob = least)
    expect_identical(samples$verdict, with(samples, ifelse(odd, "odd", ifelse(
      typicality <= 0.05, "atypical", ifelse(pmax(prob_1, prob_2) < least, "uncertain", "clear")
    ))))
    expect_setequal(samples$verdict, verdicts)
  }
  held_out <- augment(fit)
  is_clear <- held_out$verdict == "clear"
  expect_equal(
    evaluate(fit)$verdicts$error[[1]], mean((held_out$label != held_out$predicted)[is_clear])
  )
  expect_output(print(summary(fit)), paste0("clear\" for ", percent(mean(is_clear), 2L)))
})

test_that("without enough samples, or in an older model, the report says what would give it", {
  set.seed(1)
  x <- marked(y == 2)
  says <- function(fit, text, new = x) {
    expect_true(all(is.na(judged(fit, new)$typicality)))
    expect_match(paste(capture.output(fit), collapse = " "), text)
  }
  says(hdlss(x[22:39, ], y[22:39]), "takes 19 independent samples")
  says(adapt_classifier(hdlss(x, y), x[1:10, ], "1"), "adapt it on at least 19")
  says(fixture(4)$classifiers$blend$fit, "so refit it", fixture(4)$newdata)
})

test_that("a wild value is named if it moves the call, also after adapting", {
  set.seed(1)
  x <- 8 + marked(y == 2)
  fit <- hdlss(x, y)
  healthy <- 8 + noise(1, 500)
  for (one in list(fit, cap_error(fit, 0.1, "2"), adapt_classifier(fit, 8 + marked(y == 2)))) {
    found <- expect_guard(augment(one, replace(healthy, 1, 2^8)), "wild", "turns.*: \"g1\"")
    expect_identical(c(found$verdict, found$reason), c("odd", "a wild value turns the call"))
    expect_true(all(is.na(found[c("predicted", "score_1")])))
  }
  expect_no_warning(predict(fit, replace(healthy, 400, 16)))
  ill <- `[<-`(8 + marked(rep(1, 30)), , 1:3, 0)
  samples <- do.call(rbind, lapply(1:30, function(row) judged(fit, ill[row, ])))
  expect_false(any(samples$verdict == "clear" & samples$predicted == "1"))
  panel <- select_panel(x, y, 5)
  wild <- replace(healthy, panel$features[[1]], 2^8)
  expect_true(is.na(expect_guard(predict(panel, wild), "withheld")))

  view <- as_view(replace(healthy, 1:2, c(90, -40)), NULL, "newdata")
  centred <- replace(healthy, 1:2, fit$model$spread$centre[1:2])
  expect_equal(c(by_sample(view, fit$model)$tamed), c(predict(fit, centred, "score")))
})

test_that("one sample of another kind is named", {
  set.seed(1)
  level <- rnorm(500, 0, 2)
  m_values <- function() 0.6 * sweep(marked(y == 2), 2, level, "+")
  found <- expect_guard(
    augment(hdlss(m_values(), y), plogis(m_values())[1, ]), "kind", "between 0 and 1"
  )
  expect_identical(found$verdict, "odd")
  counts <- function() {
    matrix(rnbinom(60 * 300, mu = rep(exp(4 + sin(1:300)), each = 60), size = 8), 60)
  }
  tpm <- 1e6 * proportions(counts()[1, ] / exp(rnorm(300, 0, 0.2)))
  expect_guard(predict(hdlss(counts(), y, prepare = "log_cpm"), tpm), "kind", "not whole")
  # Estimated counts never were whole.
  expect_no_warning(predict(hdlss(counts() + 0.3, y, prepare = "log_cpm"), counts()[1, ] + 0.3))
})

test_that("with many classes the sharpness is that of its formula, and confidence is accuracy", {
  set.seed(1)
  classes <- gl(8, 10)
  draw <- function(k, by = 1.3) {
    noise(length(k), 400) + by * outer(as.integer(k), rep(1:20, each = 20), "==")
  }
  fit <- hdlss(draw(classes), classes)
  scores <- as.matrix(augment(fit)[paste0("score_", 1:8)])
  cost <- function(log_a) {
    odds <- exp(exp(log_a) * (apply(scores, 1, min) - scores) / 2)
    own <- proportions(sqrt(odds^2 + (7 * 81)^-2), 1)[cbind(1:80, classes)]
    2 * (log_a - log(1.7))^2 - sum(log(own))
  }
  expect_equal(
    1 / fit$temperature, exp(optimize(cost, c(-2, 3), tol = 1e-8)$minimum), tolerance = 1e-3
  )
  new <- gl(8, 50)
  x <- draw(new)
  confidence <- function(fit) mean(apply(suppressWarnings(predict(fit, x, "prob")), 1, max))
  expect_within(confidence(fit), mean(judged(fit, x)$predicted == new), 0.03)
  expect_lt(confidence(hdlss(draw(classes, 0), classes)), 0.2)
})

test_that("one patient is drawn among the training samples", {
  set.seed(1)
  withr::local_pdf(NULL)
  fit <- hdlss(of(rep(1:3, 20)), gl(3, 1, 60))
  trained <- plot(fit)
  centres <- rowsum(as.matrix(trained[2:3]), trained$label) / 20
  for (class in 1:3) {
    patient <- unlist(plot(fit, of(class))[2:3])
    expect_identical(unname(which.min(colSums((t(centres) - patient)^2))), class)
  }
})

test_that("a call that rests on filled values, or on a blank, is not clear", {
  set.seed(1)
  fit <- hdlss(8 + of(rep(0:2, 20), 300), gl(3, 1, 60), prepare = "impute")
  ill <- 8 + of(rep(1, 20), 300)
  ill[, 1:30] <- NA
  expect_false(any(judged(fit, ill)$verdict == "clear" & judged(fit, ill)$predicted == "1"))
  expect_identical(judged(fit, NA * ill[1, ])$verdict, "odd")
  expect_identical(expect_guard(augment(fit, 8 + 0 * of(1, 300)), "kind", "a blank")$verdict, "odd")
})

test_that("a saved model does not give a patient's other values from some of them", {
  set.seed(1)
  for (each in c(10, 15, 30)) {
    y <- gl(2, each)
    x <- noise(2 * each, 2000) + outer(y == 2, 1:2000 <= 20)
    model <- hdlss(x, y, repeats = 1)$model
    kept <- model$typicality
    basis <- kept$directions / kept$scales[seq_len(nrow(kept$directions))]
    features <- kept$features[seq_len(nrow(basis))]
    rest <- t(x[, model$features[features]] - model$moments$means[y, features])
    # The best that could be done, even knowing all of each patient's values. The noise is 1.
    expect_gt(min(sqrt(colMeans(qr.resid(qr(basis), rest)^2))), 0.45)
  }
})
