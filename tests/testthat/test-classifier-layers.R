set.seed(1)
study <- sparse_signal(c(25, 25), 30, 6)
lab <- sparse_signal(c(15, 15), 30, 6)
lab$x <- lab$x + 2
fit <- select_panel(study$x, study$y, 4)

test_that("layers overwrite nothing, and the documented fields are those of the top one", {
  capped <- cap_error(fit, 0.1, "b")
  here <- adapt_classifier(capped, lab$x, lab$y)
  own <- setdiff(names(fit), c(fit$documented, "documented", "layers"))
  for (layered in list(capped, here)) {
    expect_identical(unclass(layered)[own], unclass(fit)[own])
    expect_identical(without_layers(layered), fit)
  }
  expect_named(here$layers, c("adaptation", "cap"))
  expect_identical(here$adaptation$original, fit)
  expect_identical(capped$replaced[c("error", "interval")], unclass(fit)[c("error", "interval")])
  expect_identical(here, cap_error(adapt_classifier(fit, lab$x, lab$y), 0.1, "b"))
  expect_identical(cap_error(cap_error(fit, 0.3, "a", 0.8), 0.1, "b"), capped)
})

test_that("a cap that adapting lost comes back with enough labels", {
  lost <- expect_guard(adapt_classifier(cap_error(fit, 0.1, "b"), lab$x), "lost_cap")
  expect_named(lost$layers, c("adaptation", "lost_cap"))
  expect_null(lost[["threshold"]])
  expect_identical(
    adapt_classifier(lost, lab$x, lab$y), cap_error(adapt_classifier(fit, lab$x, lab$y), 0.1, "b")
  )
})

test_that("a new layer needs just one entry, and then all that shows or ships the rule has it", {
  layers <- registry$layers
  withr::defer(assign("layers", layers, registry))
  with_tilt <- function(layer, fit) with_layer(fit, "tilt", function(beneath) layer)
  sentence <- function(layer, fit) "It leans towards b."
  registry$layers <- append(layers, after = 2, list(tilt = new_layer_entry(
    renew = with_tilt, digest = function(layer, fit) layer$shifts, lines = sentence,
    note = sentence, methods = sentence, phrase = function(layer, fit) "leaning",
    fields = function(layer, fit, shown) list(tilt = layer$shifts)
  )))
  shifts <- c(0, -2 * fit$temperature * log(3))
  tilted <- with_tilt(list(shifts = shifts), fit)
  new <- sparse_signal(c(10, 10), 30, 6)
  scores <- with_shifts(predict(fit, new$x, "score"), shifts)
  expected <- `dimnames<-`(
    call_core(rust_probabilities, scores, calibration_of(fit)), dimnames(scores)
  )
  expect_identical(tilted$tilt, shifts)
  expect_equal(predict(tilted, new$x, "prob"), expected)
  expect_equal(augment(tilted, new$x)$prob_b, expected[, "b"])
  expect_output(print(tilted), "It\\sleans\\stowards\\sb")
  expect_predicts(score_from_tidy(tidy(tilted), new$x), tilted, new$x)
  why <- explain_prediction(tilted, new$x[1, ])
  expect_equal(why$log_odds, abs(diff(scores[1, ]))[[1]] / (2 * fit$temperature))
  expect_match(toString(capture.output(why)), "the tilt")
  page <- page_text(tilted)
  expect_match(toString(page), "leaning.*It leans towards b")
  expect_page_predicts(tilted, new$x)
  expect_refusal(page_text(fit, evaluate(tilted, new$x, new$y)), "differ in the tilt")
  if (has_python()) expect_python_predicts(tilted, new$x, "tilted")

  here <- adapt_classifier(cap_error(tilted, 0.1, "b"), lab$x, lab$y)
  expect_named(here$layers, c("adaptation", "tilt", "cap"))
  # A cap finds its own cut-off, wherever the scores beneath it lean.
  plain <- cap_error(adapt_classifier(fit, lab$x, lab$y), 0.1, "b")
  expect_identical(predict(here, lab$x), predict(plain, lab$x))
})
