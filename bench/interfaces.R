# Every function that takes data, through each way of giving them. `make bench` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
options(hdlss.threads = 2L)

# The arguments `x`, `y` and `data` of some samples.
interfaces <- function(x, y) {
  sheet <- data.frame(sample = rownames(x), class = y)
  files <- c(tempfile(fileext = ".csv"), tempfile(fileext = ".csv"))
  data.table::fwrite(data.frame(gene = colnames(x), t(x)), files[[1L]])
  data.table::fwrite(sheet, files[[2L]])
  list(
    matrix = list(x, y), `data frame` = list(data.frame(x, class = y), "class"),
    container = list(SummarizedExperiment::SummarizedExperiment(t(x), colData = sheet), "class"),
    files = list(files[[1L]], "class", data = files[[2L]])
  )
}

of_training <- list(
  hdlss = hdlss, select_panel = select_panel, learning_curve = learning_curve,
  permutation_test = function(...) permutation_test(..., statistic = "signal"),
  compare_rules = compare_rules, cv_correct = cv_correct, spikeclass = spikeclass, nacc = nacc,
  geomclass = geomclass, mrac = function(...) mrac(..., alpha = 0.3, published = TRUE),
  mrac_sample_size = function(...) mrac_sample_size(..., alpha = 0.3),
  eddr = function(...) eddr(..., alpha = 0.3), error_hyf = error_hyf, error_bound = error_bound,
  check_assumptions = check_assumptions
)

of_new <- function(fit) {
  list(
    predict = function(x, y, ...) predict(fit, x), augment = function(x, y, ...) augment(fit, x),
    evaluate = function(...) evaluate(fit, ...),
    adapt_classifier = function(...) adapt_classifier(fit, ...)
  )
}

# Milliseconds with the first of the `inputs`, and how many more with each other one.
timed <- function(calls, inputs) {
  t(vapply(calls, function(call) {
    times <- 1000 * time_together(lapply(inputs, function(input) {
      function() quietly(do.call(call, input))
    }), 3L, 0.05, pause = 0)
    c(times[1L], times[-1L] - times[[1L]])
  }, numeric(length(inputs))))
}

of_study <- function(study) {
  study$x <- prepare_split(list(train = study))$train$x
  rownames(study$x) <- paste0("S", seq_along(study$y))
  split <- split_study(study, 1L)
  fit <- quietly(hdlss(split$train$x, split$train$y))
  of_fit <- list(
    cap_error = function() cap_error(fit, 0.2, fit$classes[[1L]]),
    set_prevalence = function() set_prevalence(fit, c(0.8, 0.2)),
    check_covariates = function() check_covariates(fit, sin(seq_along(split$train$y))),
    explain_prediction = function() explain_prediction(fit, split$test$x[1L, ]),
    write_classifier = function() write_classifier(fit, tempfile(fileext = ".json")),
    write_report = function() write_report(fit, tempfile(fileext = ".html"))
  )
  rbind(
    timed(of_training, interfaces(study$x, study$y)),
    timed(of_new(fit), interfaces(split$test$x, split$test$y)),
    cbind(timed(of_fit, list(list()))[1L, ], NA, NA, NA)
  )
}

set.seed(1)
studies <- lapply(c("gastrectomy", "qin_cirrhosis"), read_study, "unseen")
found <- do.call(cbind, lapply(studies, of_study))
colnames(found) <- paste0(rep(c("small: ", "large: "), each = 4L), colnames(found))
publish("Each function, by its input", c(
  paste0("`make bench`, on ", describe_machine(), "."), "Milliseconds for a matrix, and how many",
  "more for a data frame, a `SummarizedExperiment`, or two CSV files. The small study is",
  "gastrectomy, 96 x 524, and the large one qin_cirrhosis, 130 x 8,483, both as logs. New data",
  "are a third of each, and the test is that for any signal."
), ifelse(is.na(found), "", round(found)))
