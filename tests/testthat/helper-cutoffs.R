# The first class's true error under a fit to each of many studies. bench/cutoffs.R runs more.
true_errors <- function(p, sizes, rho, runs, ...) {
  sigma <- rho^abs(outer(seq_len(p), seq_len(p), "-"))
  spectrum <- eigen(sigma, symmetric = TRUE)
  mean <- drop(
    spectrum$vectors %*% (sqrt(spectrum$values) * colSums(spectrum$vectors))
  ) * sqrt(5 / p)
  population <- hd_population(unname(rbind(mean, 0)), if (rho == 0) 1 else sigma)
  set.seed(1)
  vapply(seq_len(runs), function(run) {
    study <- simulate(population, sizes = sizes)
    fit <- suppressWarnings(eddr(study$x, study$y, 0.2, ...), "hdlss_guard")
    gap <- drop(coef(fit) %*% c(1, -1))
    pnorm(-diff(predict(fit, mean, type = "score")[1, ]) / (2 * sqrt(sum(gap * sigma %*% gap))))
  }, 0)
}
