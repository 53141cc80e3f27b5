# Calls every binding with a collection at each allocation, and compares with an ordinary call.
# It prints the bindings that differ, and those that nothing here calls.

library(hdlss)
population <- hd_population(rbind(c(0, 0, 0), c(4, 4, 4)), diag(3))
study <- simulate(population, sizes = 6, seed = 1)
x <- study$x
y <- study$y
pairs <- rep(1:6, 2)

run <- function() {
  selecting <- nacc(x, y)
  counted <- hdlss(x + 9, y, prepare = c("log_cpm", "impute"), batches = rep(1:2, 6), repeats = 1)
  panel <- select_panel(x, y, 1:2)
  tested <- evaluate(panel, x + 0.01, y, "2", 0.1)
  counts <- hdlss:::read_labelled(x + 9, y)
  anchors <- list(log_means = rep(2, ncol(x)), offsets = c(0, 0.1), deviation = 0.1)
  list(
    predict(selecting, x, "projection"), predict(spikeclass(x, y), x, "prob", prior = 1:2),
    predict(mrac(as.data.frame(x), y, 0.1), x), fisher_lda(x, y), eddr(x, y, 0.2),
    error_bound(x, y), check_assumptions(x, y), error_hyf(x, y, n = 9),
    predict(geomclass(x, y, groups = (1:12 + 1) %/% 2), x),
    hdlss(x, rep(c("a", "b", "\u00e9"), 4)), evaluate(panel, x + 0.01, y),
    hdlss(y ~ V1 + V2, as.data.frame(round(x + 9)), prepare = "log_cpm", repeats = 1),
    adapt_classifier(cap_error(selecting, 0.2, "1"), x),
    geomclass(cbind(id = 12:1, x), data.frame(id = 1:12, y)),
    lapply(list(NULL, rep(1, 12)), hdlss:::anchored_factors, view = counts, anchors = anchors),
    cv_correct(x, y), cv_correct(x, y, "fisher", "leave_lambda_out"), cv_correct(x, y, "fair"),
    cv_correct(x, y, geomclass, folds = pairs, prepare = "scale"),
    compare_rules(x, y, c("distance", "spike"), groups = pairs),
    predict(counted, x + 9, "set", alpha = 0.2, batches = 1),
    predict(cap_error(selecting, 0.2, "1"), x), learning_curve(x, y, target = 0.1),
    permutation_test(x, y, "panel", times = 1), check_covariates(panel, c(1:11, 999)),
    evaluate(adapt_classifier(panel, replace(x, 1:2, c(NA, 999)), y), replace(x + 1, 1, NA), y),
    evaluate(panel, prevalence = 0.1, positive = "2"),
    lapply(c("roc", "benefit"), plot, x = tested),
    hdlss(x, y, cohorts = rep(1:2, 6)), evaluate(panel, x + 0.01, y, against = x[, 1]),
    select_panel(replace(x, 1, NA), y, 2, repeats = 1), tidy(panel),
    permutation_test(x, y, times = 3, statistic = "signal"),
    explain_prediction(panel, x[1, ]),
    hdlss(x, y, data = data.frame(age = 50 + sin(1:12)), clinical = "age", repeats = 1),
    hdlss:::call_core(hdlss:::rust_q_values, list(statistics = c(1, 9), df = c(1, 8))),
    predict(hdlss(rbind(x, x + 1), c(y, y), repeats = 1), x),
    hd_population(diag(2), diag(2)), simulate(population, sizes = 2, seed = 1),
    error_bound(population, rule = "dlda", n = 5), error_hyf(population, n = 5),
    eddr(population, alpha = 0.2, n = 5),
    tryCatch(geomclass(x * NA, y), hdlss_error = conditionMessage)
  )
  DelayedArray::setAutoBlockSize(200)
  delayed <- DelayedArray::DelayedArray(x)
  list(
    geomclass(delayed, y), error_hyf(delayed, y), nacc(delayed, y),
    tryCatch(geomclass(delayed * NA, y), hdlss_error = conditionMessage)
  )
}

bindings <- ls(asNamespace("hdlss"), pattern = "^rust_")
outcomes <- list()

# Torture is slow, so a binding gets it once for each shape of result.
torture <- function(name, binding) {
  force(name)
  force(binding)
  function(...) {
    expected <- binding(...)
    shape <- paste(c(class(expected), if (is.list(expected)) names(expected)), collapse = " ")
    if (is.null(outcomes[[name]][[shape]])) {
      gctorture(TRUE)
      found <- binding(...)
      gctorture(FALSE)
      outcomes[[name]] <<- c(outcomes[[name]], setNames(list(identical(found, expected)), shape))
    }
    expected
  }
}
invisible(compiler::enableJIT(0))
for (name in bindings) {
  utils::assignInNamespace(name, torture(name, utils::getFromNamespace(name, "hdlss")), "hdlss")
}
# The table of rules holds some of the bindings.
registry <- hdlss:::registry
registry$rules <- hdlss:::built_in_rules()
pdf(NULL)
invisible(suppressMessages(suppressWarnings(run(), "hdlss_warning")))
writeLines(c(
  sprintf("%s is never called", setdiff(bindings, names(outcomes))),
  sprintf("%s differs", names(Filter(function(own) !all(unlist(own)), outcomes))), "done"
))
