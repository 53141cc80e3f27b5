# Aoshima and Yata: the two-stage procedure in simulation (Tables 1 and 2) and on leukemia (Table
# 3).

two_stage <- function(table, setting, population, alpha, delta, rule = "geometric") {
  required <- mrac_sample_size(population, alpha = alpha, delta = delta, rule = rule)$required
  runs <- replicate(1000L, {
    pilot <- simulate(population, sizes = ceiling((required - 1) / 2) + 1)
    plan <- mrac_sample_size(pilot$x, pilot$y, alpha, delta, rule = rule, published = TRUE)
    more <- simulate(population, sizes = plan$additional)
    fit <- mrac(rbind(pilot$x, more$x), c(pilot$y, more$y), plan)
    rbind(plan$n, class_errors(fit, simulate(population, sizes = 8)))
  })
  stack_rows(seq_along(alpha), function(class) {
    n <- runs[1L, class, ]
    simulated <- rbind(`mean n` = n, `variance of n` = (n - mean(n))^2, error = runs[2L, class, ])
    setting <- c(setting, class = class)
    rbind(cells(table, setting, c(required = required[[class]])), cells(table, setting, simulated))
  })
}

two_classes <- function(p, scale) {
  covariances <- list(
    decaying_covariance(p, 0.3, -1), scale * decaying_covariance(p, 0.4, -1, graded = FALSE)
  )
  population <- hd_population(rbind(1 * (seq_len(p) <= 30), 0), covariances)
  two_stage("1", list(p = p, c = scale), population, c(0.05, 0.15), 30)
}

read_alpha <- function(alpha) as.double(strsplit(alpha, "/", fixed = TRUE)[[1L]])

three_classes <- function(p, alpha, rule = "geometric") {
  covariances <- list(
    decaying_covariance(p, 0.3, -1), decaying_covariance(p, 0.4, -1),
    1.2 * decaying_covariance(p, 0.4, -1, FALSE)
  )
  means <- 1 * rbind(seq_len(p) <= 40, seq_len(p) %in% 21:60, 0)
  population <- hd_population(means, covariances, "independent_t", df = 10)
  table <- c(geometric = "2", distance = "2 by distance")[[rule]]
  two_stage(table, list(p = p, alpha = alpha), population, read_alpha(alpha), 40, rule)
}

leukemia_plan <- function(leukemia, alpha, rule) {
  pilot <- unlist(lapply(split(seq_along(leukemia$y), leukemia$y), head, 10L))
  mrac_sample_size(leukemia$x[pilot, ], leukemia$y[pilot], read_alpha(alpha), rule = rule)
}

leukemia_splits <- function(alpha, rule) {
  leukemia <- paper_data("armstrong")
  plan <- leukemia_plan(leukemia, alpha, rule)
  errors <- replicate(300L, {
    train <- draw_per_class(leukemia$y, plan$n)
    fit <- mrac(leukemia$x[train, ], leukemia$y[train], plan)
    class_errors(fit, list(x = leukemia$x[-train, ], y = leukemia$y[-train]))
  })
  stack_rows(levels(leukemia$y), function(class) {
    setting <- list(alpha = alpha, class = class, rule = rule)
    rbind(
      cells("3", setting, c(n = plan$n[[class]])),
      cells("3", setting, rbind(error = errors[class, ]))
    )
  })
}

leukemia_pilot <- function(rule) {
  plan <- leukemia_plan(paper_data("armstrong"), "0.05/0.15/0.1", rule)
  stack_rows(names(plan$n), function(class) {
    estimates <- c(
      `tr(Sigma^2) / 1e19` = plan$tr_sigma2[[class]] / 1e19,
      `delta / 1e9` = plan$delta[[class]] / 1e9
    )
    cells("section 5", list(class = class, rule = rule), estimates)
  })
}

published_alphas <- c(
  "0.15/0.15/0.15", "0.1/0.15/0.15", "0.1/0.1/0.15", "0.1/0.1/0.1",
  "0.05/0.15/0.1", "0.05/0.1/0.1", "0.1/0.05/0.1", "0.1/0.1/0.05"
)

c(
  tasks_over(grid_of(p = c(500, 1000), scale = c(1, 1.2)), two_classes),
  tasks_over(grid_of(p = c(500, 1000), alpha = c("0.1/0.1/0.1", "0.05/0.1/0.15")), three_classes),
  tasks_over(grid_of(alpha = published_alphas, rule = c("geometric", "distance")), leukemia_splits),
  tasks_over(grid_of(rule = c("geometric", "distance")), leukemia_pilot),
  tasks_over(
    grid_of(p = c(500, 1000), alpha = c("0.1/0.1/0.1", "0.05/0.1/0.15"), rule = "distance"),
    three_classes
  )
)
