# Speed and memory, as ratios within one run. Run it with `make bench`, on a machine that is otherwise idle.

library(hdlss)
source("bench/common.R")
load_floor()
options(hdlss.threads = 2L)
set.seed(1)

report <- new.env()
report$rows <- list()

add_row <- function(what, data, against, ratio, target = NA, at_least = FALSE) {
  met <- if (is.na(target)) "" else if (if (at_least) ratio >= target else ratio <= target) "met" else "MISSED"
  target <- if (is.na(target)) "" else paste(if (at_least) "at least" else "at most", target)
  ratio <- format(signif(ratio, 2L), scientific = FALSE)
  report$rows <- c(report$rows, list(data.frame(what, data, against, ratio, target, met)))
  message(what, ", ", data, ": ", ratio, " x ", against)
}

# Times some named functions beside one yardstick.
compare <- function(data, yardstick, ours, targets = NA, rounds = 5L) {
  times <- time_together(c(yardstick, ours), rounds)
  invisible(Map(add_row, names(ours), data, names(yardstick), times[-1L] / times[[1L]], targets))
}

on_one_thread <- function(run) function() withr::with_options(list(hdlss.threads = 1L), run())

random_matrix <- function(n, p) matrix(rnorm(n * p), n)

has_data <- function(file) file.exists(file.path(Sys.getenv("HDLSS_DATA"), file))

small_calls <- function() {
  x <- random_matrix(30, 18)
  y <- gl(2L, 15L)
  fit <- geomclass(x, y)
  calls <- list(
    `geomclass()` = function() geomclass(x, y), `predict()` = function() predict(fit, x),
    `error_hyf()` = function() error_hyf(x, y), `eddr()` = function() eddr(x, y, 0.1, 0.9),
    `mrac_sample_size()` = function() mrac_sample_size(x, y, 0.1, 3), `fisher_lda()` = function() fisher_lda(x, y),
    `cv_correct()` = function() cv_correct(x, y), `cv_correct(fisher)` = function() cv_correct(x, y, "fisher"),
    `nacc(calibrate = FALSE)` = function() nacc(x, y, calibrate = FALSE), `nacc()` = function() nacc(x, y),
    `spikeclass(calibrate = FALSE)` = function() spikeclass(x, y, FALSE), `spikeclass()` = function() spikeclass(x, y)
  )
  invisible(Map(add_row, names(calls), "30 x 18", "1 ms", 1000 * time_together(calls), 0.3))
}

reference_shape <- function() {
  x <- random_matrix(200, 50000)
  y <- gl(3L, 1L, 200L)
  two <- gl(2L, 1L, 200L)
  fit <- geomclass(x, y)
  shape <- "200 x 50,000"
  calls <- list(
    `geomclass()` = function() geomclass(x, y), `predict()` = function() predict(fit, x),
    `error_hyf()` = function() error_hyf(x, y), `mrac_sample_size()` = function() mrac_sample_size(x, y, 0.1, 100),
    `eddr()` = function() eddr(x, two, 0.1, 0.9), `cv_correct()` = function() cv_correct(x, y)
  )
  compare(shape, list(`sum(x)` = function() sum(x)), calls[1:2], c(0.75, 0.6))
  gram <- list(`tcrossprod(x)` = function() tcrossprod(x))
  compare(shape, gram, calls[3:6], c(1, 1, 1, 1.25))
  for (name in names(calls)) add_row(name, shape, "peak memory / data", extra_peak(calls[[name]]) / 8e7, 0.25)

  for (signal in c("no", "sparse", "dense")) {
    shifts <- switch(signal, no = 0, sparse = rep(c(1, 0), c(50, 49950)), dense = 0.2) * random_matrix(50000, 3)
    shifted <- x + t(shifts)[y, ]
    selecting <- list(`nacc()` = function() nacc(shifted, y, calibrate = FALSE))
    compare(paste0(shape, ", ", signal, " signal"), gram, selecting, 10, rounds = 3L)
  }

  base_fit <- function() {
    means <- rowsum(x, y) / tabulate(y)
    rowsum(rowSums((x - means[y, ])^2), y)
  }
  base_predict <- function() rowSums(x^2) - 2 * x %*% coef(fit)
  compare(shape, list(`base R means and traces` = base_fit), calls[1L])
  compare(shape, list(`base R distances` = base_predict), calls[2L])
  centred_gram <- function() tcrossprod(x - (rowsum(x, y) / tabulate(y))[y, ])
  compare(shape, list(`base R centred Gram` = centred_gram), calls[3L])
}

against_peers <- function() {
  x <- random_matrix(500, 200)
  y <- gl(2L, 250L)
  two_out <- list(`cv_correct(fisher)` = function() cv_correct(x, y, "fisher"))
  compare("500 x 200", list(`MASS::lda(CV = TRUE)` = function() MASS::lda(x, y, CV = TRUE)), two_out, 0.5)
  if (!has_data("mll-leukemia.csv")) {
    return(message("The leukemia data are not in HDLSS_DATA: their rows are left out."))
  }
  x <- paper_data("armstrong")$x
  y <- paper_data("armstrong")$y
  selecting <- list(`nacc()` = function() nacc(x, y, calibrate = FALSE))
  compare("Armstrong", list(`sum(x)` = function() sum(x)), selecting, 20)
  diagonal <- list(
    `diagonal LDA and predict()` = function() predict(nacc(x, y, n_features = Inf, calibrate = FALSE), x)
  )
  compare("Armstrong", list(`sfsmisc::diagDA` = function() sfsmisc::diagDA(x, as.integer(y), x)), diagonal)
  spike <- list(`spikeclass()` = function() spikeclass(x, y))
  lasso <- function() glmnet::cv.glmnet(x, y, family = "multinomial")
  compare("Armstrong", list(`cv.glmnet` = lasso), spike, 0.2, rounds = 3L)
  compare("Armstrong", list(`e1071::svm` = function() e1071::svm(x, y, kernel = "linear")), spike, rounds = 3L)
}

as_experiment <- function(x) SummarizedExperiment::SummarizedExperiment(list(t(x)))

one_pass <- function(shape, x, y) {
  fit <- geomclass(x, y)
  passes <- function(data) {
    list(`geomclass()` = function() geomclass(data, y), `predict()` = function() predict(fit, data))
  }
  for (type in c("double", "integer")) {
    if (type == "integer") x <- `storage.mode<-`(1000 * x, "integer")
    floor <- list(`one read` = function() read_floor(x, 2L))
    compare(paste0(shape, ", ", type, ", samples in rows"), floor, passes(x), 2)
    compare(paste0(shape, ", ", type, ", samples in columns"), floor, passes(as_experiment(x)), 2)
    if (type == "double") {
      floor <- list(`one read` = function() read_floor(x, 1L))
      compare(paste0(shape, ", double, 1 thread"), floor, lapply(passes(x), on_one_thread), 2)
    }
  }
}

gram_work <- function(shape, x, y) {
  # The normal probabilities of many classes would swamp the Gram work, so this uses the bound.
  of <- function(data) {
    force(data)
    function() error_bound(data, y)
  }
  times <- time_together(rounds = 3L, list(
    blas = function() if (nrow(x) <= ncol(x)) tcrossprod(x) else crossprod(x), rows = of(x),
    columns = of(as_experiment(x)), integer = of(`storage.mode<-`(1000 * x, "integer")), single = on_one_thread(of(x))
  ))
  forms <- paste0(shape, c(", samples in rows", ", samples in columns", ", integer"))
  Map(add_row, "Gram work", forms, "OpenBLAS", times[c("rows", "columns", "integer")] / times[["blas"]], 1)
  add_row("Gram work", shape, "speed on 1 thread", times[["single"]] / times[["rows"]], 1.7, at_least = TRUE)
  add_row("Gram work", shape, "peak memory / data", extra_peak(of(x)) / (8 * length(x)))
}

every_shape <- function() {
  measure <- function(shape, study) {
    one_pass(shape, study$x, study$y)
    gram_work(shape, study$x, study$y)
  }
  if (has_data("mll-leukemia.csv")) measure("Armstrong", paper_data("armstrong"))
  for (shape in list(c(200, 5e4), c(100, 5e5), c(2000, 2e4), c(2e4, 2000))) {
    name <- paste(format(shape, big.mark = ",", scientific = FALSE, trim = TRUE), collapse = " x ")
    measure(name, list(x = random_matrix(shape[[1L]], shape[[2L]]), y = gl(3L, 1L, shape[[1L]])))
  }
  if (has_data("isolet.rds")) measure("ISOLET", paper_data("isolet"))
}

ten_times_the_features <- function() {
  y <- gl(3L, 1L, 100L)
  data <- list(random_matrix(100, 5e4), random_matrix(100, 5e5))
  calls <- list(
    `geomclass()` = geomclass, `error_hyf()` = error_hyf, `cv_correct()` = cv_correct,
    `nacc()` = function(x, y) nacc(x, y, calibrate = FALSE), `spikeclass()` = spikeclass
  )
  for (name in names(calls)) {
    runs <- lapply(data, function(x) function() calls[[name]](x, y))
    times <- time_together(runs)
    peaks <- vapply(runs, extra_peak, 0)
    add_row(name, "100 x 500,000", "time at 100 x 50,000", times[[2L]] / times[[1L]], 12)
    add_row(name, "100 x 500,000", "memory at 100 x 50,000", peaks[[2L]] / peaks[[1L]], 12)
  }
}

small_calls()
reference_shape()
ten_times_the_features()
against_peers()
every_shape()

table <- do.call(rbind, report$rows)
publish("Speed", c(
  paste0("`make bench`. ", sum(table$met == "met"), " of ", sum(nzchar(table$met)), " targets are met."),
  "",
  paste(
    "Times are medians, on 2 threads unless stated, input checks included. Random data have 3 interleaved classes,",
    "or 2 where the method needs that. \"One read\" is a vectorised C loop over the matrix on as many threads.",
    "\"Gram work\" is a whole call of `error_bound()`, beside `tcrossprod()` or, on tall data, `crossprod()`.",
    "\"Samples in columns\" is a `SummarizedExperiment`, whose accessors add about half a millisecond.",
    "Beyond 30 x 18, `nacc()` has `calibrate = FALSE`."
  ),
  ""
), `rownames<-`(table, NULL))
