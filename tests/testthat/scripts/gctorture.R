# Calls every binding with a collection at each allocation, and compares with an ordinary run.

library(hdlss)
population <- hd_population(rbind(c(0, 0, 0), c(4, 4, 4)), diag(3))
study <- simulate(population, sizes = 5, seed = 1)
x <- study$x
y <- study$y

run <- function() {
  selecting <- nacc(x, y)
  list(
    selecting, predict(selecting, x, "projection"),
    predict(spikeclass(x, y), x, "prob", prior = 1:2),
    predict(mrac(as.data.frame(x), y, 0.1), x), fisher_lda(x, y), eddr(x, y, 0.2),
    error_bound(x, y),
    check_assumptions(x, y), cv_correct(x, y), cv_correct(x, y, "fisher", "leave_lambda_out"),
    cv_correct(x, y, "fair"), compare_rules(x, y, c("distance", "spike"), groups = rep(1:5, 2)),
    predict(
      hdlss(x + 9, y, prepare = c("log_cpm", "impute"), batches = rep(1:2, 5)), x + 9, "set",
      alpha = 0.2, batches = 1
    ),
    predict(cap_error(selecting, 0.2, "1"), x), learning_curve(x, y, "distance", target = 0.1)$n,
    hd_population(diag(2), diag(2)), simulate(population, sizes = 2, seed = 1),
    error_bound(population, rule = "dlda", n = 5), error_hyf(population, n = 5),
    tryCatch(geomclass(x * NA, y), hdlss_error = conditionMessage)
  )
}
expected <- run()

# Torturing the R code too would take many minutes.
torture <- function(binding) {
  force(binding)
  function(...) {
    list(...)
    gctorture(TRUE)
    on.exit(gctorture(FALSE))
    binding(...)
  }
}
invisible(compiler::enableJIT(0))
for (name in ls(asNamespace("hdlss"), pattern = "^rust_")) {
  utils::assignInNamespace(name, torture(utils::getFromNamespace(name, "hdlss")), "hdlss")
}
writeLines(if (identical(run(), expected)) "identical" else "different")
