# What is printed of a classifier is what predicts, whatever was done to it.

y <- gl(2, 30, labels = c("a", "b"))
draw <- function(shift = 1, p = 200) sparse_signal(c(30, 30), p, 20, shift)$x
set.seed(1)
x <- draw()
panel <- select_panel(x, y, 5, repeats = 1)

test_that("a page has a short panel as it predicts, and says which that is", {
  capped <- cap_error(panel, 0.05, "b")
  here <- adapt_classifier(panel, 3 + draw())
  new <- draw()
  expect_match(page_rule(page_text(here))$lead, "for the laboratory of the cohort of 60 samples")
  expect_match(page_rule(page_text(capped))$lead, "capped at 5% on average")
  expect_page_predicts(here, 3 + new)
  expect_page_predicts(capped, new)
  counts <- function(x) round(exp(4 + x / 2))
  counted <- suppressMessages(select_panel(counts(x), y, 3, prepare = "log_counts", repeats = 1))
  expect_page_predicts(counted, counts(new))
})

test_that("a rule that is long, one of several, or spoilt by rounding is left to a file", {
  pages <- list(
    page_text(select_panel(x, y, 20, repeats = 1)), page_text(panel, cap_error(panel, 0.2, "b")),
    page_text(select_panel(1e8 + x, y, 3, repeats = 1)), page_text(hdlss(x, y, repeats = 1)),
    page_text(select_panel(x, y, 3, prepare = "rank", repeats = 1))
  )
  for (rule in lapply(pages, page_rule)) {
    expect_named(rule, c("lead", "recipe"))
    expect_match(rule$lead, "write_classifier() writes the whole rule", fixed = TRUE)
  }
})

test_that("an adapted panel that lacks a feature has each other feature's own fill", {
  fit <- select_panel(x, y, 5, prepare = "impute", repeats = 1)
  lacking <- min(fit$features)
  cohort <- sweep(draw(), 2, 100 * (1:200), "+")[, -lacking]
  table <- tidy(adapt_classifier(fit, cohort))
  expect_identical(is.na(table$fill), table$column == lacking)
  expect_within(na.omit(table$fill - 100 * table$column), 0.5, 1)
})

test_that("a cap keeps the fields that it replaces, and a capped rule keeps its name", {
  for (fit in list(eddr(x, y, 0.05), mrac(x, y, c(0.2, 0.3), 20), geomclass(x, y), panel)) {
    capped <- cap_error(cap_error(fit, 0.2, "a"), 0.1, "b")
    expect_identical(capped, cap_error(fit, 0.1, "b"))
    expect_identical(capped[c("alpha", "protect")], list(alpha = 0.1, protect = "b"))
    expect_identical(glance(capped)$classifier, glance(fit)$classifier)
    here <- expect_guard(adapt_classifier(capped, draw()), "lost_cap")
    expect_identical(here$adaptation$original, fit)
  }
  expect_identical(tidy(cap_error(mrac(x, y, 0.2, 20), 0.1, "b"))$protected, c(FALSE, TRUE))
  capped <- cap_error(geomclass(x, y, cutoffs = c(2, 0)), 0.1, "b")
  by_table <- geomclass(x, y, cutoffs = tidy(capped)$cutoff + tidy(capped)$cap)
  expect_equal(predict(by_table, x, "score"), predict(capped, x, "score"))
})

test_that("the advice for a gap gives the same classifier, with any cap", {
  fits <- list(
    eddr(x, y, 0.05, 0.8, "b"), mrac(x, y, c(0.2, 0.3), 20, "distance"),
    geomclass(x, y, "distance", c(3, 0)), nacc(x, y, "fair", 7, "average"), spikeclass(x, y),
    cap_error(eddr(x, y, 0.05), 0.1, "b"), cap_error(spikeclass(x, y), 0.2, "a", 0.8)
  )
  new <- draw()
  for (fit in fits) {
    refit <- eval(advised_line(predict(fit, new[1, ] * NA)))
    expect_equal(predict(refit, new, "score"), predict(fit, new, "score"))
    expect_identical(predict(refit, new), predict(fit, new))
    expect_false(is.na(unguarded(predict(refit, replace(new[1, ], model_features(fit)[[1]], NA)))))
  }
})

test_that("every fit names its rule, and keeps its warnings", {
  leaky <- cbind(x[, 1:20], row = 1:60)
  for (rule in registry$rules) {
    needed <- if (rule$holds_error) list(alpha = 0.2)
    if (!is.null(rule$own_scores)) needed$prepare <- "none"
    fit <- suppressWarnings(do.call(rule$train, c(list(leaky, y), needed)), "hdlss_warning")
    expect_identical(rule_of(fit)$made_by, rule$made_by)
    expect_match(fit$warnings[["leak"]], "row number")
  }
})

test_that("a panel that was trained with `batches` asks only for its own features", {
  for (prepare in c("none", "impute")) {
    fit <- select_panel(x, y, 5, prepare = prepare, batches = rep(1:2, 30), repeats = 1)
    new <- draw()
    ask <- function(new, ...) suppressMessages(expect_no_warning(predict(fit, new, "prob", ...)))
    own <- new[, fit$features]
    known <- lapply(list(own, new, cbind(new, g200 = 1)), ask, batches = 1)
    expect_equal(known[[1]], known[[2]])
    expect_equal(known[[3]], known[[2]])
    expect_within(ask(own, batches = 3), ask(new, batches = 3), 0.02)
    expect_output(print(fit), "need\\sonly\\sthe\\spanel's")
  }
})
