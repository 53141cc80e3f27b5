# Two readers who apply a panel without the package: one has the page, and the other tidy().

# Without a PNG device a page takes a hundredth of the time.
page_text <- function(fit, ...) {
  find_png <- working_png
  assignInNamespace("working_png", function() NULL, "hdlss")
  withr::defer(assignInNamespace("working_png", find_png, "hdlss"))
  file <- withr::local_tempfile(fileext = ".html")
  paste(readLines(write_report(fit, file, ...), encoding = "UTF-8"), collapse = "\n")
}

elements <- function(html, tag) {
  pattern <- paste0("(?s)<", tag, "(?: [^>]*)?>(.*?)</", tag, ">")
  sub(pattern, "\\1", regmatches(html, gregexpr(pattern, html, perl = TRUE))[[1]], perl = TRUE)
}

# The rule of a page: its `lead`, its `recipe`, and any tables by their captions.
page_rule <- function(page) {
  section <- grep("The rule</h2>", elements(page, "section"), value = TRUE)
  read_table <- function(html) {
    cells <- lapply(elements(html, "tr"), elements, "t[hd]")
    setNames(as.data.frame(do.call(rbind, cells[-1])), cells[[1]])
  }
  tables <- setNames(lapply(elements(section, "table"), read_table), elements(section, "caption"))
  c(tables, list(lead = elements(section, "p"), recipe = elements(section, "li")))
}

sums_by_hand <- function(x, centre, reach, plain, soft, intercepts) {
  d <- sweep(x, 2, centre)
  sweep(d %*% plain + (d / sqrt(1 + sweep(d, 2, reach, "/")^2)) %*% soft, 2, intercepts, "+")
}

ranks_by_hand <- function(x) {
  t(apply(x, 1, function(row) rank(row, na.last = "keep") / (sum(!is.na(row)) + 1)))
}

filled_by_hand <- function(x, fill) ifelse(is.na(x), rep(fill, each = nrow(x)), x)

# A sentence of the recipe that this reader does not understand is an error.
score_from_page <- function(rule, x) {
  features <- rule$`Each feature`$Feature
  number <- function(table, column) as.double(rule[[table]][[column]])
  constant <- function(name) number("Constants", "value")[rule$Constants$Name == name]
  of_feature <- function(name) number("Each feature", name)
  own <- function(x) x[, features, drop = FALSE]
  steps <- list(
    `each zero as missing` = function(x) replace(x, x == 0, NA),
    `log2\\(1 \\+ x\\)` = function(x) log2(1 + x),
    `geometric mean.*log2\\(1 \\+ x \\* library_size / size\\)` = function(x) {
      genes <- rule$`Reference genes`
      ratios <- t(x[, genes$Feature] + 0.5) / as.double(genes$reference)
      log2(1 + x * constant("library_size") / exp(colMeans(log(ratios))))
    },
    `log2\\(1 \\+ x / abundance_unit\\)` = function(x) log2(1 + x / constant("abundance_unit")),
    `by its deviation` = function(x) sweep(own(x), 2, of_feature("deviation"), "/"),
    `missing value by its fill` = function(x) filled_by_hand(own(x), of_feature("fill"))
  )
  for (sentence in head(rule$recipe, -2)) {
    x <- steps[[which(vapply(names(steps), grepl, NA, sentence))]](x)
  }
  classes <- rule$`Each class`$Class
  by_class <- function(name) matrix(sapply(paste(name, classes), of_feature), length(features))
  sums <- sums_by_hand(
    own(x), of_feature("centre"), of_feature("reach"), by_class("plain"), by_class("soft"),
    number("Each class", "intercept")
  )
  answers_by_hand(sums, classes, constant("temperature"), constant("odds_floor"))
}

# The page has six digits.
expect_page_predicts <- function(fit, x, ...) {
  expect_predicts(score_from_page(page_rule(page_text(fit)), x), fit, x, ..., tolerance = 1e-4)
}

# `x` has just the features that the preparation reads, and gaps only in those of the panel.
score_from_tidy <- function(table, x, batch = NULL) {
  if (!is.null(table$matched)) table <- table[table$matched, ]
  own <- function(x) x[, table$feature, drop = FALSE]
  steps <- list(
    zero_as_missing = function(x) replace(x, x == 0, NA),
    downsample = function(x) if (all(rowSums(x, na.rm = TRUE) <= table$depth[[1]])) x,
    log = function(x) log2(1 + x),
    log_cpm = function(x) {
      size <- rowSums(x, na.rm = TRUE) / (1 - drop(is.na(own(x)) %*% table$library_share))
      log2(1 + x * table$library_size[[1]] / size)
    },
    log_abundance = function(x) log2(1 + x / table$abundance_unit[[1]]),
    rank = ranks_by_hand, snv = function(x) t(scale(t(x))),
    batches = function(x) {
      figures <- table[paste0("batch_", c("centre_", "spread_"), batch)]
      scale(own(x), figures[[1]], figures[[2]])
    },
    scale = function(x) sweep(own(x), 2, table$deviation, "/"),
    impute = function(x) filled_by_hand(own(x), table$fill)
  )
  steps$impute_low <- steps$impute_high <- steps$impute
  # The table has what it takes only where there are too few genes for size factors.
  steps$log_counts <- steps$log_cpm
  for (step in unlist(strsplit(as.character(table$steps[1]), ", "))) x <- steps[[step]](x)
  columns <- function(prefix) as.matrix(table[startsWith(names(table), prefix)])
  intercepts <- columns("intercept_")[1, ]
  sums <- sums_by_hand(
    own(x), table$centre, table$reach, columns("plain_"), columns("soft_"), intercepts
  )
  answers_by_hand(
    sums, sub("intercept_", "", names(intercepts)), table$temperature[1], table$odds_floor[1]
  )
}

answers_by_hand <- function(sums, classes, temperature, floor) {
  sums <- matrix(sums, nrow(sums))
  list(
    class = classes[max.col(sums, "last")], score = -2 * sums,
    prob = if (length(temperature)) {
      proportions(sqrt(exp(2 * (sums - apply(sums, 1, max)) / temperature) + sum(floor)^2), 1)
    }
  )
}

# `...` goes to predict().
expect_predicts <- function(by_hand, fit, x, ..., label = NULL, tolerance = 1e-10) {
  ask <- function(type) {
    unname(suppressMessages(unguarded(predict(fit, x, type, ..., force = TRUE))))
  }
  answers <- list(
    class = as.character(ask("class")), score = ask("score"),
    prob = if (!inherits(fit, "hdlss_capped")) ask("prob")
  )
  testthat::expect_equal(by_hand, answers, tolerance = tolerance, label = label)
}

has_python <- function() {
  nzchar(Sys.which("python3")) && requireNamespace("jsonlite", quietly = TRUE)
}

# What classify.py prints for a `model` file and a table, with its `said` and its `status`.
run_python <- function(model, table, write = write.csv, options = NULL) {
  files <- withr::local_tempfile(pattern = c("table", "out", "said"))
  write(table, files[[1]])
  script <- system.file("python", "classify.py", package = "hdlss")
  arguments <- shQuote(c("-B", script, model, files[[1]], options))
  status <- system2("python3", arguments, files[[2]], files[[3]])
  list(
    table = if (status == 0) read.csv(
      files[[2]], check.names = FALSE, colClasses = c(sample = "character", predicted = "character")
    ),
    said = paste(readLines(files[[3]]), collapse = " "), status = status
  )
}

expect_python_predicts <- function(fit, x, label = NULL) {
  found <- run_python(write_classifier(fit, withr::local_tempfile(fileext = ".json")), x)
  expected <- suppressMessages(suppressWarnings(augment(fit, x), "hdlss_warning"))
  testthat::expect_identical(
    found$table$predicted, as.character(expected$predicted), label = c(label, found$said)[[1]]
  )
  chances <- startsWith(names(expected), "prob_")
  differences <- as.matrix(found$table[names(expected)[chances]]) - as.matrix(expected[chances])
  testthat::expect_lt(max(abs(differences), 0, na.rm = TRUE), 1e-9, label = label)
}
