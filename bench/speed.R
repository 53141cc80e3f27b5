# Speed and memory, as ratios within one run. Run it with `make bench`, on an otherwise idle
# machine.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
options(hdlss.threads = 2L)
set.seed(1)

rows_of <- function(call, data, against, ratio, target = NA) {
  message(paste0(call, ", ", data, ": ", signif(ratio, 2L), " x ", against, "\n"), appendLF = FALSE)
  target <- rep_len(target, length(ratio))
  met <- ifelse(is.na(target), "", ifelse(ratio <= target, "met", "MISSED"))
  ratio <- vapply(signif(ratio, 2L), format, "", scientific = FALSE)
  target <- ifelse(is.na(target), "", target)
  data.frame(call, data, against, ratio, target, met, row.names = NULL)
}

# Times some calls beside the first, which is the yardstick.
compare <- function(data, targets, ..., rounds = 5L) {
  calls <- as.list(substitute(list(...)))[-1L]
  caller <- parent.frame()
  titles <- paste0("`", vapply(calls, deparse1, ""), "`")
  if (!is.null(names(calls))) titles <- ifelse(nzchar(names(calls)), names(calls), titles)
  times <- time_together(
    lapply(calls, function(call) function() quietly(eval(call, caller))), rounds
  )
  rows_of(titles[-1L], data, titles[[1L]], times[-1L] / times[[1L]], targets)
}

random_matrix <- function(n, p) matrix(rnorm(n * p), n)

on_armstrong <- function() {
  x <- paper_data("armstrong")$x
  y <- paper_data("armstrong")$y
  pilot <- unlist(lapply(split(seq_along(y), y), head, 10L))
  rbind(
    compare(
      "Armstrong", c(60, NA, 45, 500, 120), tcrossprod(x), hdlss(x, y), spikeclass(x, y),
      cv_correct(x, y, "spike", "loo"), cv_correct(x, y, "spike"), compare_rules(x, y),
      rounds = 15L
    ),
    compare(
      "Armstrong", 1, "`cv.glmnet()`" = glmnet::cv.glmnet(x, y, family = "multinomial"),
      "`learning_curve()` on 30 samples" = learning_curve(x[pilot, ], y[pilot]), rounds = 3L
    )
  )
}

on_twenty_studies <- function() {
  times <- vapply(twenty_studies(), function(study) {
    train <- prepare_split(split_study(study, 1L))$train
    time_together(rounds = 1L, list(
      function() quietly(hdlss(train$x, train$y, train$group)), function() fit_glmnet(train, 0.5)
    ))
  }, numeric(2L))
  ratio <- sum(times[1L, ]) / sum(times[2L, ])
  rows_of("`hdlss(x, y)`", "the twenty studies", "`cv.glmnet()`", ratio, 0.2)
}

# The time of a call over that with the guards replaced by functions that do nothing.
cost_of_guards <- function(run) {
  names <- c("check_leaks", "find_replicates", "scale_reference")
  guards <- mget(names, asNamespace("hdlss"))
  time_with <- function(functions) {
    Map(assignInNamespace, names, functions, "hdlss")
    time_together(list(run), 1L)
  }
  1 / median(replicate(9L, time_with(list(function(...) NULL)) / time_with(guards)))
}

on_wide_data <- function() {
  x <- random_matrix(200, 50000)
  y <- gl(3L, 1L, 200L)
  two <- gl(2L, 1L, 200L)
  frame <- as.data.frame(x)
  fit <- geomclass(x, y)
  shape <- "200 x 50,000"
  calls <- list(
    `geomclass(x, y)` = function() geomclass(x, y), `error_hyf(x, y)` = function() error_hyf(x, y),
    `hdlss(x, y)` = function() hdlss(x, y)
  )
  bare <- fit
  bare$model$scale <- NULL
  titles <- paste0("`", names(calls), "`")
  rbind(
    compare(
      shape, c(25, 10, 1, 1, 1, 1.25), tcrossprod(x), hdlss(x, y), nacc(x, y, calibrate = FALSE),
      error_hyf(x, y), mrac_sample_size(x, y, 0.1, 100), eddr(x, two, 0.1, 0.9), cv_correct(x, y)
    ),
    compare(shape, c(0.75, 0.6), sum(x), geomclass(x, y), predict(fit, x)),
    compare(shape, 3, geomclass(x, y), geomclass(frame, y)),
    rows_of(titles, shape, "itself without guards", vapply(calls, cost_of_guards, 0), 1.25),
    compare(shape, 1.25, `itself without guards` = predict(bare, x), predict(fit, x)),
    rows_of(
      paste("extra memory of", titles[2:3]), shape, "the data",
      vapply(calls[2:3], extra_peak, 0) / (8 * length(x)), c(0.25, 2)
    )
  )
}

with_more_features <- function() {
  y <- gl(3L, 1L, 100L)
  narrow <- random_matrix(100, 5e4)
  x <- random_matrix(100, 5e5)
  rbind(
    compare("100 x 500,000", 12, `100 x 50,000` = hdlss(narrow, y), hdlss(x, y), rounds = 3L),
    compare("100 x 500,000", 12, `100 x 50,000` = error_hyf(narrow, y), error_hyf(x, y))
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
      "ISOLET", 15, `600 samples` = hdlss(x[few, ], y[few]),
      "`hdlss()` on 6,000 samples" = hdlss(x[many, ], y[many]), rounds = 3L
    ),
    # A third of the ratio of version 0.1.0.
    compare("ISOLET", 20, crossprod(x), error_hyf(x, y), rounds = 15L),
    compare("ISOLET", 3, error_hyf(x, y), "its `plot()`" = plot(estimate), rounds = 3L),
    compare(
      "500 x 200", 0.5, "`MASS::lda(CV = TRUE)`" = MASS::lda(tall, two, CV = TRUE),
      '`cv_correct(x, y, "fisher")`' = cv_correct(tall, two, "fisher")
    )
  )
}

table <- rbind(
  on_twenty_studies(), on_armstrong(), on_wide_data(), with_more_features(), on_tall_data()
)
publish("Speed", paste0(
  "`make bench`, on ", describe_machine(), ". Times are medians on 2 threads, input checks ",
  "included. A target is the most that a ratio should be; ", sum(table$met == "met"), " of ",
  sum(nzchar(table$met)),
  " are met. Armstrong is 72 x 12,582 in 3 classes, and ISOLET 7,797 x 617 ",
  "in 26. Random data have 3 interleaved classes, or 2 where the method needs that."
), table)
