# Watanabe, Hyodo, Seo and Pavlenko: the attained error (Tables 1 to 9) and confidence (Tables 11 to
# 28).

# The variances and the first class's mean, on the principal axes: the rule looks the same after a
# rotation. The paper prints the mean as Sigma^1/2 times a constant vector, but its tables are those
# of that vector itself.
rotated_moments <- function(p, rho) {
  axes <- eigen(rho^lags(p) * (lags(p) <= 50), symmetric = TRUE)
  list(variances = axes$values, mean = colSums(axes$vectors) * sqrt(5 / p))
}

# What is asked for: an error on average, or an error with confidence. `table` is the paper's
# for uncorrelated features.
targets <- rbind(
  data.frame(alpha = c(0.1, 0.2, 0.3), confidence = NA, table = 1:3, tables_per_rho = 3L),
  data.frame(
    alpha = rep(c(0.2, 0.1), each = 3L), confidence = c(0.9, 0.95, 0.99), table = 11:16,
    tables_per_rho = 6L
  )
)
cases <- merge(targets, data.frame(method = c("normal", "logit", "tolerance")))
cases <- cases[!(is.na(cases$confidence) & cases$method == "logit"), ]

# `errors` has the true error of one case in each replication.
attained <- function(case, errors, rho, size, p, moments) {
  is_average <- is.na(case$confidence)
  setting <- c(
    list(rho = rho, alpha = case$alpha), if (!is_average) list(confidence = case$confidence),
    list(N = size, p = p, moments = moments, method = case$method)
  )
  table <- case$table + case$tables_per_rho * (match(rho, c(0, 0.2, 0.5)) - 1L)
  cells(
    table, setting,
    if (is_average) rbind(error = errors) else rbind(confidence = errors <= case$alpha)
  )
}

# With a fixed cut-off and equal sizes, the error depends on the two sample means only, so only they
# are drawn.
known_moments <- function(p, size, rho) {
  truth <- rotated_moments(p, rho)
  population <- hd_population(unname(rbind(truth$mean, 0)), truth$variances)
  means <- simulate(hd_population(population$means, truth$variances / (size / 2)), sizes = 20000L)
  first <- means$x[means$y == "1", ]
  second <- means$x[means$y == "2", ]
  centre <- rowSums(sweep(second, 2L, truth$mean)^2) - rowSums(sweep(first, 2L, truth$mean)^2)
  spread <- 2 * sqrt(drop((first - second)^2 %*% truth$variances))
  stack_rows(which(cases$method != "tolerance"), function(row) {
    case <- cases[row, ]
    cutoff <- eddr(
      population, alpha = case$alpha, confidence = if (!is.na(case$confidence)) case$confidence,
      method = case$method, n = size / 2
    )$cutoff
    errors <- pnorm((cutoff - centre) / spread)
    attained(cases[row, ], errors, rho, size, p, "known")
  })
}

estimated_moments <- function(p, size, rho) {
  truth <- rotated_moments(p, rho)
  population <- hd_population(unname(rbind(truth$mean, 0)), truth$variances)
  errors <- replicate(1000L, {
    study <- simulate(population, sizes = size / 2)
    uncut <- eddr(study$x, study$y)
    centre <- diff(predict(uncut, truth$mean, type = "score", force = TRUE)[1L, ])
    cutoffs <- mapply(function(alpha, confidence, method) {
      fit <- function() {
        eddr(study$x, study$y, alpha, if (!is.na(confidence)) confidence, method = method)
      }
      tryCatch(suppressWarnings(fit()$cutoff, "hdlss_warning"), hdlss_error = function(error) NA)
    }, cases$alpha, cases$confidence, cases$method)
    pnorm((cutoffs - centre) / (2 * sqrt(sum((coef(uncut) %*% c(1, -1))^2 * truth$variances))))
  })
  # A replication in which the logit method has no solution is left out of its cell.
  stack_rows(
    seq_len(nrow(cases)),
    function(row) attained(cases[row, ], na.omit(errors[row, ]), rho, size, p, "estimated")
  )
}

c(
  tasks_over(grid_of(p = c(64, 256, 1024), size = c(64, 128), rho = c(0, 0.5)), estimated_moments),
  tasks_over(grid_of(p = 2^(6:10), size = 2^(6:8), rho = c(0, 0.2, 0.5)), known_moments)
)
