# Today's numbers, so that a change which moves one is seen. Other tests say why they are right.

test_that("the main calls give the numbers that they gave", {
  two <- random_study(c(22, 26), 60, shift = 0.25, seed = 3)
  lab <- 3 + 2 * two$x + rnorm(length(two$x), sd = 0.7)
  three <- random_study(c(10, 13, 12), 40, shift = 0.4, seed = 4)
  counts <- replace(round(exp(two$x + 3)), seq(7, 2880, by = 31), NA)
  site <- rep(c("p", "q", "r"), 16)
  blend <- hdlss(two$x, two$y)
  of <- function(fit, new = two$x, ...) c(fit[["error"]], predict(fit, new, "score", ...)[1:2, ])
  numbers <- suppressMessages(suppressWarnings(classes = "hdlss_warning", list(
    blend = of(blend), three = of(hdlss(three$x, three$y), three$x),
    groups = of(hdlss(two$x, two$y, rep(1:24, 2))),
    batches = of(hdlss(two$x, two$y, batches = site), batches = site),
    counts = of(hdlss(counts, two$y, prepare = c("downsample", "log_cpm")), counts),
    cohorts = of(adapt_classifier(hdlss(two$x, two$y, cohorts = site), "q")),
    panel = of(select_panel(two$x, two$y)), capped = of(cap_error(blend, 0.1, "b")),
    adapted = of(adapt_classifier(blend, lab, two$y), lab),
    geometric = of(geomclass(two$x, two$y)), spike = of(spikeclass(two$x, two$y)),
    nacc = of(nacc(two$x, two$y)), eddr = of(eddr(two$x, two$y, 0.1, 0.8)),
    limits = confint(blend), q_values = head(tidy(blend)$q_value),
    typicality = head(augment(blend, (lab - 3) / 2)$typicality),
    evaluation = evaluate(blend, (lab - 3) / 2, two$y)$metrics$estimate,
    cv = cv_correct(two$x, two$y)$raw, compared = compare_rules(two$x, two$y, folds = 4)$balanced,
    curve = withr::with_seed(1, learning_curve(two$x, two$y)$error),
    hyf = error_hyf(three$x, three$y)$error, plan = mrac_sample_size(two$x, two$y, 0.1, 8)$required
  )))
  expect_snapshot(writeLines(paste0(names(numbers), ": ", lapply(numbers, function(values) {
    toString(signif(values, 5))
  }))))
})
