# Nakagawa: the bias (Table 1) and mean squared error (Table 2) of each estimate, times 100.

# Estimates x classes x replications. The classes mirror each other, so both count.
estimates <- function(n, distance, p, replications) {
  population <- hd_population(outer(c(1, -1), rep(distance / (2 * sqrt(p)), p)))
  replicate(replications, {
    study <- simulate(population, sizes = n)
    estimate <- function(...) cv_correct(study$x, study$y, "fisher", ...)
    fit <- fisher_lda(study$x, study$y)
    first <- estimate("leave_two_out")
    rbind(
      truth = vapply(
        1:2, function(k) exact_error(fit, population$means[k, ], k, 2 * sqrt(sum(coef(fit)^2))), 0
      ),
      LOO = first$loo, I = first$raw, II = estimate("leave_lambda_out")$raw,
      `II with (9)` = estimate("leave_lambda_out", lambda = "published")$raw,
      `II as tabled` = estimate("leave_lambda_out", lambda = "tables")$raw,
      III = estimate("cutoff_shift")$raw, `plug-in` = estimate("plugin")$raw,
      `second order` = estimate("second_order")$raw
    )
  })
}

bias_and_mse <- function(n, distance, ratio) {
  p <- round(2 * n * ratio)
  runs <- estimates(n, distance, p, 6000L)
  over_classes <- function(values) 100 * (values[, 1L, ] + values[, 2L, ]) / 2
  setting <- list(p = p, n = n, Delta = distance)
  rbind(
    cells("1", setting, over_classes(sweep(runs[-1L, , ], 2:3, runs["truth", , ]))),
    cells("2", setting, over_classes((runs[-1L, , ] - mean(runs["truth", , ]))^2))
  )
}

misses <- function(distance, p) {
  runs <- estimates(35, distance, p, 1000L)[, 1L, ]
  misses <- sweep(runs[-1L, ], 2L, mean(runs["truth", ]))
  cells("figures 5 and 6", list(p = p, Delta = distance), misses, rownames(misses))
}

distances <- c(1.05, 1.68, 2.56, 3.29)
c(
  tasks_over(grid_of(n = c(15, 25, 35), distance = distances, ratio = c(1, 3) / 5), bias_and_mse),
  tasks_over(grid_of(distance = distances, p = c(14, 42)), misses)
)
