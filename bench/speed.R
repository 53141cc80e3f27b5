# Speed and memory, as ratios within one run. Run it with `make bench`, on an otherwise idle
# machine.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
options(hdlss.threads = 2L)
set.seed(1)

rows_of <- function(call, data, against, ratio) {
  message(paste0(call, ", ", data, ": ", signif(ratio, 2L), " x ", against, "\n"), appendLF = FALSE)
  ratio <- vapply(signif(ratio, 2L), format, "", scientific = FALSE)
  data.frame(call, data, against, ratio, row.names = NULL)
}

# Times some calls beside the first, which is the yardstick.
compare <- function(data, ..., rounds = 5L) {
  calls <- as.list(substitute(list(...)))[-1L]
  caller <- parent.frame()
  titles <- paste0("`", vapply(calls, deparse1, ""), "`")
  if (!is.null(names(calls))) titles <- ifelse(nzchar(names(calls)), names(calls), titles)
  times <- time_together(
    lapply(calls, function(call) function() quietly(eval(call, caller))), rounds
  )
  rows_of(titles[-1L], data, titles[[1L]], times[-1L] / times[[1L]])
}

random_matrix <- function(n, p) matrix(rnorm(n * p), n)

on_armstrong <- function() {
  x <- paper_data("armstrong")$x
  y <- paper_data("armstrong")$y
  rbind(
    compare(
      "Armstrong", tcrossprod(x), hdlss(x, y), hdlss(x, y, repeats = 1), spikeclass(x, y),
      cv_correct(x, y, "spike", "loo"), cv_correct(x, y, "spike"), compare_rules(x, y),
      rounds = 15L
    ),
    compare(
      "Armstrong", hdlss(x, y, repeats = 1), select_panel(x, y), permutation_test(x, y), rounds = 1L
    ),
    rows_of(
      "`hdlss(x, y)`", "Armstrong", "itself without guards", cost_of_guards(function() hdlss(x, y))
    )
  )
}

# Deeper libraries in one class are thinned unasked.
on_counts <- function() {
  study <- read_study("qin_cirrhosis", "unseen")
  y <- study$y
  logs <- prepare_split(list(train = study))$train$x
  counts <- study$x[, as.integer(sub("f", "", colnames(logs)))]
  gaps <- replace(logs, sample(length(logs), length(logs) / 1000), NA)
  calls <- list(
    hdlss = hdlss, select_panel = select_panel, learning_curve = learning_curve,
    permutation_test = function(...) permutation_test(..., times = 39)
  )
  do.call(rbind, Map(function(name, call) {
    times <- time_together(rounds = 5L, lapply(list(
      list(logs), list(counts, prepare = "log_counts"),
      list(counts, prepare = c("downsample", "log_counts")), list(gaps)
    ), function(input) function() quietly(do.call(call, c(input, y = list(y))))))
    rows_of(
      paste0("`", name, "()` ", c("of counts", "of thinned counts", "with 0.1% missing")),
      "qin_cirrhosis", "itself on logs", times[-1L] / times[[1L]]
    )
  }, names(calls), calls))
}

# The time of a call over that without the guards of the study.
cost_of_guards <- function(run) {
  guard <- hdlss:::guard_study
  time_with <- function(guard) {
    assignInNamespace("guard_study", guard, "hdlss")
    time_together(list(run), 1L)
  }
  1 / median(replicate(9L, time_with(function(...) NULL) / time_with(guard)))
}

on_wide_data <- function() {
  x <- random_matrix(200, 50000)
  y <- gl(3L, 1L, 200L)
  two <- gl(2L, 1L, 200L)
  frame <- as.data.frame(x)
  with_names <- cbind(id = paste0("S", 1:200), frame)
  fit <- geomclass(x, y)
  shape <- "200 x 50,000"
  calls <- list(
    `geomclass(x, y)` = function() geomclass(x, y), `error_hyf(x, y)` = function() error_hyf(x, y),
    `hdlss(x, y)` = function() hdlss(x, y)
  )
  blend <- hdlss(x, y)
  adapted <- adapt_classifier(blend, x)
  bare <- fit
  bare$model$reference <- NULL
  titles <- paste0("`", names(calls), "`")
  rbind(
    compare(
      shape, tcrossprod(x), hdlss(x, y), nacc(x, y, calibrate = FALSE),
      error_hyf(x, y), mrac_sample_size(x, y, 0.1, 100), eddr(x, two, 0.1, 0.9), cv_correct(x, y)
    ),
    compare(shape, sum(x), geomclass(x, y), predict(fit, x)),
    compare(shape, predict(blend, x), adapt_classifier(blend, x), predict(adapted, x)),
    compare(shape, geomclass(x, y), geomclass(frame, y)),
    compare(shape, geomclass(frame, y), "with a column of names" = geomclass(with_names, y)),
    rows_of(titles, shape, "itself without guards", vapply(calls, cost_of_guards, 0)),
    compare(shape, `itself without guards` = predict(bare, x), predict(fit, x)),
    rows_of(
      paste("extra memory of", titles[2:3]), shape, "the data",
      vapply(calls[2:3], extra_peak, 0) / (8 * length(x))
    )
  )
}

with_more_features <- function() {
  y <- gl(3L, 1L, 100L)
  narrow <- random_matrix(100, 5e4)
  x <- random_matrix(100, 5e5)
  peaks <- c(extra_peak(function() hdlss(narrow, y)), extra_peak(function() hdlss(x, y)))
  growth <- peaks[[2L]] / peaks[[1L]]
  rbind(
    rows_of("extra memory of `hdlss(x, y)`", "100 x 500,000", "100 x 50,000", growth),
    compare("100 x 500,000", `100 x 50,000` = hdlss(narrow, y), hdlss(x, y), rounds = 3L),
    compare("100 x 500,000", `100 x 50,000` = error_hyf(narrow, y), error_hyf(x, y))
  )
}

on_large_data <- function() {
  x <- random_matrix(1500, 10000)
  y <- gl(3L, 1L, 1500L)
  fits <- lapply(c(150L, 1500L), function(size) {
    part <- x[seq_len(size), ]
    function() hdlss(part, y[seq_len(size)], repeats = 1)
  })
  costs <- rbind(time_together(fits, 3L), vapply(fits, extra_peak, 0))
  rbind(
    compare("1,500 x 10,000", tcrossprod(x), hdlss(x, y), rounds = 3L),
    rows_of(
      paste0(c("", "extra memory of "), "`hdlss(x, y, repeats = 1)`"), "1,500 x 10,000",
      "150 x 10,000", costs[, 2L] / costs[, 1L]
    )
  )
}

on_tall_data <- function() {
  x <- paper_data("isolet")$x
  y <- paper_data("isolet")$y
  estimate <- error_hyf(x, y)
  withr::local_pdf(NULL)
  many <- sample(length(y), 6000L)
  few <- many[1:600]
  tall <- random_matrix(500, 200)
  two <- gl(2L, 250L)
  rbind(
    compare(
      "ISOLET", `600 samples` = hdlss(x[few, ], y[few]),
      "`hdlss()` on 6,000 samples" = hdlss(x[many, ], y[many]), rounds = 3L
    ),
    compare("ISOLET", crossprod(x), error_hyf(x, y), rounds = 15L),
    compare("ISOLET", error_hyf(x, y), "its `plot()`" = plot(estimate), rounds = 3L),
    compare(
      "500 x 200", "`MASS::lda(CV = TRUE)`" = MASS::lda(tall, two, CV = TRUE),
      '`cv_correct(x, y, "fisher")`' = cv_correct(tall, two, "fisher")
    )
  )
}

publish("Speed", c(
  paste0("`make bench`, on ", describe_machine(), "."), "Times are medians, input checks included.",
  "hdlss and the BLAS have 2 threads; `sum()` has one. Armstrong is 72 x 12,582 in 3 classes,",
  "qin_cirrhosis 130 x 8,483 in 2, and ISOLET 7,797 x 617 in 26. Random data have",
  "2 or 3 interleaved classes."
), rbind(
  on_armstrong(), on_counts(), on_wide_data(), with_more_features(),
  on_large_data(), on_tall_data()
))
