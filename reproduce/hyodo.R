# Hyodo, Yamada and Furukawa: the approximations (Tables 1 and 2), and their estimate against
# leave-one-out (3 to 6).

# The distance rule and both distributions look the same after a rotation, so the population is
# turned to its principal axes, where sampling is cheap.
rotated_population <- function(p, signal, distribution) {
  sigma <- decaying_covariance(p, 0.3)
  ones <- 1 * (seq_len(p) <= ceiling(2 * sqrt(sum(sigma^2))))
  means <- if (signal == "dense") {
    outer(c(0, 1, -1), rep(sqrt(50 / p), p))
  } else {
    unname(rbind(0, ones, rev(ones)))
  }
  axes <- eigen(sigma, symmetric = TRUE)
  variances <- lapply(c(1, 1.2, 2.4), `*`, axes$values)
  hd_population(means %*% axes$vectors, variances, distribution, df = if (distribution == "t") 30)
}

estimates <- function(n1, p, signal, distribution) {
  population <- rotated_population(p, signal, distribution)
  sizes <- n1 * 1:3
  runs <- replicate(1500L, {
    study <- simulate(population, sizes = sizes)
    test <- simulate(population, sizes = c(64, 0, 0))
    c(
      truth = mean(
        predict(geomclass(study$x, study$y, "distance"), test$x, force = TRUE) != test$y
      ),
      HYF = error_hyf(study$x, study$y)$error[[1L]],
      LOO = cv_correct(study$x, study$y, "distance", "loo")$error[[1L]]
    )
  })
  truth <- runs["truth", ]
  table <- if (signal == "dense") 1L else 2L
  setting <- list(p = p, n1 = n1)
  approximations <- c(
    HYF = error_hyf(population, n = sizes)$error[[1L]],
    AY = error_bound(population, rule = "distance", n = sizes)$error[[1L]]
  )
  rbind(
    cells(table, setting, `rownames<-`(rbind(truth), paste0("true (", distribution, ")"))),
    if (distribution == "normal") cells(table, setting, approximations),
    cells(table + if (distribution == "normal") 2L else 4L, setting, rbind(
      `HYF bias` = runs["HYF", ] - truth, `LOO bias` = runs["LOO", ] - truth,
      `HYF MSE` = (runs["HYF", ] - mean(truth))^2, `LOO MSE` = (runs["LOO", ] - mean(truth))^2
    ))
  )
}

tasks_over(
  grid_of(
    n1 = c(20, 40, 60), p = c(100, 250, 500, 1000), signal = c("dense", "sparse"),
    distribution = c("normal", "t")
  ),
  estimates
)
