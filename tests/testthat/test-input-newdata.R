study <- random_study(c(8, 9, 7), 12, shift = 1, seed = 1)
x <- study$x
y <- study$y
fit <- geomclass(x, y)
scores <- function(fit, newdata) unname(predict(fit, newdata, type = "score"))

test_that("one vector, one row and no rows work", {
  for (fit in list(fit, nacc(x, y), spikeclass(x, y))) {
    expect_identical(predict(fit, x[3, ]), predict(fit, x)[3])
    expect_identical(predict(fit, unname(x[3, ])), predict(fit, x)[3])
    expect_identical(predict(fit, as.data.frame(x)[3, ]), predict(fit, x)[3])
    expect_identical(predict(fit, x[0, ]), y[0])
    expect_identical(dim(predict(fit, as.data.frame(x)[0, ], type = "prob")), c(0L, 3L))
  }
  expect_refusal(predict(fit), "`newdata` is missing")
})

test_that("columns are matched by name, and missing ones are named", {
  expect_identical(scores(fit, data.frame(id = "s", x[, 12:1], extra = NA)), scores(fit, x))
  expect_refusal(predict(fit, x[, -c(2, 5)]), "lacks 2 features.*\"g2\" and \"g5\"")
  expect_refusal(predict(fit, unname(x)[, -1]), "11 features.*trained on 12")
  expect_refusal(predict(fit, transform(as.data.frame(x), g2 = "high")), "\"g2\"")
})

test_that("duplicated names go by position when identical, and are otherwise refused", {
  twins <- `colnames<-`(x, paste0("g", c(1:11, 1)))
  expect_identical(scores(geomclass(twins, y), twins), scores(fit, x))
  expect_refusal(predict(geomclass(twins, y), twins[, 12:1]), "Duplicated.*\"g1\"")
  expect_refusal(predict(fit, cbind(x, g4 = 0)), "Duplicated.*\"g4\"")
})

test_that("names that read.csv() mangled are matched when that is unambiguous", {
  probes <- `colnames<-`(x, c("1007_s_at", "HLA-A", paste0("g", 3:12)))
  mangled <- data.frame(probes)
  expect_identical(scores(geomclass(probes, y), mangled[12:1]), scores(fit, x))
  expect_identical(scores(geomclass(mangled, y), probes[, 12:1]), scores(fit, x))
  colnames(probes)[3] <- "HLA A"
  expect_refusal(predict(geomclass(probes, y), data.frame(probes)), "\"HLA-A\" and \"HLA A\"")
})

test_that("a bad value spoils only its own sample, and only in a feature that is used", {
  spoilt <- replace(x, cbind(c(2, 5, 9), 1:3), c(NA, NaN, Inf))
  expect_warning(
    classes <- predict(fit, spoilt), "3 samples \\(2, 5 and 9\\)", class = "hdlss_warning"
  )
  expect_identical(classes, replace(predict(fit, x), c(2, 5, 9), NA))
  probabilities <- suppressWarnings(predict(fit, spoilt, type = "prob", prior = 1:3))
  expect_true(all(is.na(probabilities[c(2, 5, 9), ])) && !any(is.nan(probabilities)))

  selecting <- nacc(x, y, n_features = 3)
  spoilt <- x
  spoilt[, -selecting$features] <- NA
  expect_identical(expect_silent(predict(selecting, spoilt)), predict(selecting, x))
  spoilt[4, selecting$features[[2]]] <- NA
  expect_warning(expect_identical(which(is.na(predict(selecting, spoilt))), 4L), "1 sample")
})
