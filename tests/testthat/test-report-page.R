skip_if_not(capabilities("png"))

page_of <- function(fit, ...) {
  file <- withr::local_tempfile(fileext = ".html")
  expect_identical(expect_invisible(write_report(fit, file, ...)), file)
  paste(readLines(file, encoding = "UTF-8"), collapse = "\n")
}
matches <- function(pattern, text, ...) regmatches(text, gregexpr(pattern, text, ...))[[1]]

set.seed(1)
study <- sparse_signal(c(20, 20), 100, 8, 0.9)
x <- study$x
y <- study$y
fit <- hdlss(x, y, repeats = 2)

test_that("markup in any name stays text", {
  marked <- function(names) paste0("<script>'", names, "'&amp;\"><img src=x> {1} %s \u00e9")
  dimnames(x) <- list(marked(1:40), marked(colnames(x)))
  x[, 100] <- as.integer(y) + c(1e-3, numeric(39))
  x[, 99] <- 1:40
  levels(y) <- marked(levels(y))
  site <- marked(rep(1:2, 20))
  fit <- unguarded(hdlss(x[, -100], y, prepare = "none", batches = site, repeats = 1))
  covariates <- setNames(data.frame(rnorm(40)), marked("age"))
  others <- unguarded(list(cap_error(fit, 0.2, levels(y)[[1]]), check_covariates(fit, covariates)))
  page <- do.call(page_of, c(list(fit), setNames(others, marked(1:2)), title = marked("title")))
  allowed <- c(
    "html", "head", "meta", "title", "style", "body", "main", "section", "h1", "h2", "h3", "p",
    "ul", "li", "dl", "dt", "dd", "div", "table", "caption", "thead", "tbody", "tr", "th", "td",
    "figure", "figcaption", "img"
  )
  expect_setequal(sub("</?", "", matches("</?[a-z0-9]+", page)), allowed)
  expect_match(matches("<img[^>]*>", page), "^<img alt=\"[^\"]+\" src=\"data:image/png[^\"]+\">$")
  as_text <- "&lt;script&gt;&#39;a&#39;&amp;amp;&quot;&gt;&lt;img src=x&gt; {1} %s \u00e9"
  expect_match(page, as_text, fixed = TRUE)
  expect_match(page, "looks like a row number: feature 99 (&quot;&lt;script", fixed = TRUE)
})

test_that("the page has the console's figures, and refers to nothing outside it", {
  page <- page_of(fit)
  expect_match(page, summary(fit)$title, fixed = TRUE)
  expect_match(page, "The fit gave none")
  expect_match(page, paste0(">", tidy(fit)$feature[[1]], "</th>"), fixed = TRUE)
  samples <- augment(fit)
  wrong <- samples[samples$label != samples$predicted, ]
  surest <- wrong$sample[[which.max(pmax(wrong$prob_a, wrong$prob_b))]]
  first_row <- paste0("<tbody><tr><th scope=\"row\">", surest, "<")
  expect_match(sub(".*first cross-validation", "", page), first_row)
  expect_length(matches("<img ", page), 4)
  expect_match(page, "&quot;b&quot; counts as positive")
  expect_match(page_of(fit, cap_error(fit, 0.2, "a")), "&quot;a&quot; counts as positive")
  expect_false(grepl("https?://|href=|url\\(|@import", page))
})

test_that("a table's numbers are written alike", {
  counts <- matrix(c(13, 0.5, 0, 15), 2, dimnames = list(c("a", "b"), NULL))
  expect_identical(matches("[0-9.]+(?=</td>)", html_confusion(counts, 2), perl = TRUE), c(
    "13.0", "0.0", "0.5", "15.0"
  ))
  expect_identical(shown_values(c(1.5e-6, 0.042, 1), "q_value", FALSE), c("1.5e-06", "0.042", "1"))
  errors <- shown_values(c(0.1746, 0.0546, 0.00234, 2e-5), "error", TRUE)
  expect_identical(errors, c("17%", "5.5%", "0.2%", "0%"))
})

test_that("every warning is on the page, above the study, even if it was silenced", {
  picked <- suppressWarnings(hdlss(cbind(x, row = 1:40), replace(y, 1, NA), prepare = "none"))
  top <- sub("<h2>The study.*", "", page_of(picked))
  expect_named(picked$warnings, "leak")
  for (warning in picked$warnings) expect_match(top, escaped(warning), fixed = TRUE)
  expect_match(top, "read the warnings below")
  moved <- suppressWarnings(evaluate(fit, x + 5, y))
  expect_match(page_of(fit, moved), "Validation.*another scale")
})

test_that("the methods are those of this very fit", {
  methods <- function(...) sub(".*<h2>Methods(.*)<h2>For the authors.*", "\\1", page_of(...))
  plain <- methods(fit)
  expect_match(plain, paste0("40 samples.*version ", packageVersion("hdlss"), ".*repeated 2 times"))
  expect_false(grepl("imputed|by nested|groups|permutations|Besag|cut-off", plain))
  panel <- select_panel(
    replace(exp(x), 3, NA), y, c(2, 5), rep(1:20, each = 2), c("log", "impute"), repeats = 1
  )
  expect_match(methods(panel), "log2.*median.*panels of 2 and 5.*nested.*each of 20 groups")
  expect_match(
    methods(fixture(5)$classifiers$few_features$fit), "version 0.5.0.*The 4 leading features"
  )
  test <- permutation_test(x, y, times = 9)
  expect_match(methods(fit, test, cap_error(fit, 0.2, "b")), "9 permutations.*error of b to 20%")
  expect_match(methods(fit, test), "seed was not recorded")
  set.seed(-31)
  test <- permutation_test(x, y, times = 9)
  set.seed(2026)
  curve <- learning_curve(x, y)
  expect_match(methods(fit, test, curve), "set.seed[(]-31[)].*set.seed[(]2026[)]")

  rownames(x) <- paste0("s", 1:40)
  batched <- hdlss(x, y, batches = gl(2, 1, 40), repeats = 1)
  expect_match(methods(batched), "allowed for the batches")
  expect_match(methods(batched), "A batch with under 3 samples")
  named <- hdlss(x, y, repeats = 1)
  here <- adapt_classifier(named, x + 1, y)
  tests <- unguarded(list(evaluate(named, unname(x) + 0.01, y), evaluate(here, x + 1, y)))
  expect_match(
    methods(here, tests[[1]], tests[[2]]),
    "from the labels.*original classifier was tested on 40 further samples[.].*40 samples, all of"
  )
})

test_that("a page refuses another analysis's result, and takes it once that is put right", {
  patient <- rep(1:20, each = 2)
  grouped <- hdlss(x, y, patient, repeats = 1)
  test <- function(x, ...) permutation_test(x, y, ..., times = 1)
  expect_refusal(page_of(grouped, test(x)), "differ in the groups[.]\n.*same `groups`")
  expect_match(page_of(grouped, test(x, groups = patient)), "1 permutations")
  expect_refusal(page_of(fit, test(replace(x, 77, 0))), "differ in the data")
  expect_refusal(page_of(fit, test(x, prepare = "rank")), "differ in the preparation")
  expect_refusal(page_of(fit, learning_curve(x, rev(y)[c(2:40, 1)])), "differ in the labels")
  expect_refusal(page_of(fit, evaluate(hdlss(x, y, repeats = 1))), "differ in the fit")
  capped <- cap_error(fit, 0.2, "a")
  expect_refusal(page_of(fit, evaluate(capped)), "differ in the cap[.]\n.*after `file`")
  expect_match(page_of(fit, capped, evaluate(capped)), "Validation . with the cap")
})

test_that("another rule goes under its name, and a result of 0.3.0 is marked as unchecked", {
  other <- page_of(fit, permutation_test(x, y, "spike", times = 1))
  expect_match(other, "Could it be luck[?] . for the rule spike.*not of the classifier above")
  expect_match(sub(".*<h2>Methods", "", other), "for the rule spike&quot;: Signif.*permutations")
  saved <- readRDS(test_path("fixtures", "format-3-release.rds"))
  refit <- hdlss(saved$x, saved$y)
  page <- do.call(page_of, c(list(refit), unname(saved$results)))
  expect_length(matches("Unchecked:", page), length(saved$results))
})

test_that("any result gets a section, and a capped or a saved classifier a page", {
  skip_on_cran()
  others <- c(
    lapply(unname(wide_analyses), function(analyse) unguarded(analyse(x, y))),
    list(learning_curve(x, y, "distance"), evaluate(fit, x[1:9, ] + 0.01, y[1:9]),
      hd_population(diag(2)))
  )
  expect_length(matches("<h2>", do.call(page_of, c(list(fit), others))), 8 + length(others))
  expect_match(page_of(cap_error(fit, 0.2, "a")), "aims to hold.*A cut-off was set")
  expect_match(page_of(cap_error(fit, 0.05, "a")), "the cap[.] Without the cap, its balanced error")
  saved <- readRDS(test_path("fixtures", "format-2.rds"))$classifiers
  for (case in Filter(function(case) inherits(case$fit, "hdlss_blend"), saved)) {
    expect_match(page_of(case$fit), "did not keep.*version 0.2.0")
  }
})

test_that("the headline has any validation, and all predictive values have one prevalence", {
  set.seed(2)
  new <- sparse_signal(c(45, 15), 100, 8, 0.9)
  tested <- evaluate(fit, new$x, new$y)
  page <- page_text(fit, tested)
  headline <- elements(page, "p")[[1]]
  expect_match(headline, paste("Validation:", escaped(summary(tested)$title)), fixed = TRUE)
  expect_false(grepl("it holds for new", headline))
  prevalences <- function(page) matches("(?<=for a prevalence of )[0-9.]+%", page, perl = TRUE)
  expect_identical(prevalences(page), c("25%", "25%"))
  expect_identical(prevalences(page_text(fit)), "50%")
  rare <- evaluate(fit, new$x, new$y, "a", 0.1)
  expect_identical(prevalences(page_text(fit, rare, tested)), c("10%", "10%", "90%"))
  own <- evaluate(fit, positive = "a", prevalence = 0.1)$metrics
  expect_match(page_text(fit, rare), paste0(
    "Positive predictive value</th><td class=\"number\">",
    two_places(own$estimate[own$metric == "ppv"])
  ))
  expect_identical(prevalences(page_text(fit, set_prevalence(fit, c(0.8, 0.2)))), "20%")
})

test_that("every result adds to the methods", {
  skip_on_cran()
  methods <- function(...) sub("(?s).*<h2>Methods", "", page_text(fit, ...), perl = TRUE)
  others <- c(
    lapply(wide_analyses, function(analyse) unguarded(analyse(x, y))),
    list(evaluate(fit), hd_population(diag(2)), explain_prediction(fit, x[1, ] + 0.1))
  )
  added <- vapply(others, function(other) nchar(methods(other)), 0) - nchar(methods())
  expect_gt(min(added), 35)
  expect_match(methods(others$hyf), "[(]Hyodo et al., 2015[)].*<li>Hyodo M, Yamada")
})

test_that("it leaves the session as it was, and refuses what it cannot write", {
  withr::local_pdf(NULL)
  before <- list(dev.list(), dev.cur(), .Random.seed)
  page_of(fit)
  expect_identical(list(dev.list(), dev.cur(), .Random.seed), before)
  expect_refusal(write_report(fit, file.path(tempfile(), "page.html")), "cannot be written")
  expect_refusal(write_report(geomclass(x, y), tempfile()), "hdlss\\(\\) or select_panel")
  expect_refusal(write_report(fit, tempfile(), x), "after `file`")
  expect_refusal(write_report(fit, evaluate(fit)), "`file` must be")
})

test_that("base64 gives the vectors of RFC 4648", {
  found <- vapply(substring("foobar", 1, 1:6), function(text) base64(charToRaw(text)), "")
  expect_identical(unname(found), c("Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy"))
})

test_that("it uses a device that is there, and does without if there is none", {
  withr::local_options(bitmapType = "Xlib")
  skip_if(capabilities("X11") || !capabilities("cairo"))
  expect_length(matches("<img ", page_of(fit)), 4)
  types <- png_types
  assignInNamespace("png_types", function() NULL, "hdlss")
  withr::defer(assignInNamespace("png_types", types, "hdlss"))
  expect_warning(page <- page_of(fit), "page has no plots")
  expect_match(page, "How often it is wrong")
  expect_length(matches("<img ", page), 0)
})

test_that("a label in Latin-1 keeps its accent, and the references", {
  levels(y) <- c("sain", "malade \xe9")
  page <- suppressWarnings(page_of(hdlss(x, y, repeats = 1)), "hdlss_warning")
  expect_match(page, "malade \u00e9.*Smyth, G")
})

test_that("it has the flow of samples, the missing values, and labels that stay text", {
  skip_if_not_installed("SummarizedExperiment")
  symbols <- setNames(paste0("<b>", toupper(colnames(x))), colnames(x))
  study <- SummarizedExperiment::SummarizedExperiment(
    t(replace(x, 2:4, NA)), rowData = data.frame(symbol = symbols)
  )
  own <- suppressMessages(suppressWarnings(
    hdlss(study, replace(y, 1, NA), rep(1:20, each = 2), repeats = 1)
  ))
  page <- page_of(own, feature_labels = "symbol")
  expect_match(page, "40 given, 1 left out.*19 of &quot;a&quot;, in 10 groups.*3, or 0.077% of all")
  leading <- tidy(own)$feature[[1]]
  expect_match(page, paste0("&lt;b&gt;", toupper(leading), " (", leading, ")"), fixed = TRUE)
  expect_identical(page_of(own, feature_labels = rev(symbols)), page)
  expect_refusal(page_of(own, feature_labels = "name"), "no text column.*\n.*\"symbol\"")
  expect_refusal(page_of(own, feature_labels = unname(symbols)), "named by feature")
})

test_that("the headline has a cap and what it did, and the methods a panel's reference genes", {
  set.seed(2)
  new <- sparse_signal(c(20, 20), 100, 8, 0.9)
  capped <- cap_error(fit, 0.2, "a")
  tested <- evaluate(capped, new$x, new$y)
  expect_match(
    elements(page_text(fit, capped, tested), "p")[[1]],
    paste0("aims to hold.*Validation.*By class it is ", percent(tested$error[["a"]], 2L), " in")
  )
  counted <- select_panel(round(exp(4 + x / 2)), y, 3, prepare = "log_counts", repeats = 1)
  methods <- sub("(?s).*<h2>Methods", "", page_text(counted), perl = TRUE)
  expect_match(methods, paste("reference genes", and_list(counted$reference_features)))
  expect_false(grepl("median ratios", methods))
})
