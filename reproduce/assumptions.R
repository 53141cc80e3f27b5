# The thresholds of check_assumptions(): each fault is turned up, and its measure set beside its
# harm.

features <- 1000L
signal <- rbind(0, rep(sqrt(30 / features), features))

# `harm` gives named numbers from a study.
measure <- function(check, strength, population, harm, spoil = identity) {
  cells(check, list(strength = strength), replicate(400L, {
    study <- spoil(simulate(population, sizes = 25))
    table <- as.data.frame(check_assumptions(study$x, study$y))
    c(
      measure = max(table$value[table$check == check]),
      flagged = any(table$flagged[table$check == check]), harm(study)
    )
  }))
}

error_of <- function(population, rule) {
  function(study) {
    errors <- class_errors(geomclass(study$x, study$y, rule), simulate(population, sizes = 100))
    setNames(mean(errors), paste(rule, "error"))
  }
}

# The top eigenvalue is `strength`, in a direction that holds a hundredth of the signal.
spike <- function(strength) {
  means <- rbind(0, sqrt(c(0.3, rep(29.7 / (features - 1), features - 1))))
  population <- hd_population(means, c(strength, rep(1, features - 1L)))
  measure("spike", strength, population, error_of(population, "distance"))
}

# The protected class has `strength` times the other's variance.
trace_ratio <- function(strength) {
  measure("trace_ratio", strength, hd_population(signal, list(strength, 1)), function(study) {
    vapply(c(`tolerance confidence` = "tolerance", `order confidence` = "order"), function(method) {
      fit <- eddr(study$x, study$y, 0.2, 0.9, method = method)
      exact_error(
        fit, signal[1L, ], 1L, 2 * sqrt(strength * sum((coef(fit) %*% c(1, -1))^2))
      ) <= 0.2
    }, NA)
  })
}

# One feature in a hundred has `strength` times the variance of the rest.
concentration <- function(strength) {
  population <- hd_population(signal, rep(c(strength, 1), c(0.01, 0.99) * features))
  measure("concentration", strength, population, error_of(population, "distance"))
}

# One sample lies `strength` times as far from its class mean as it would.
outliers <- function(strength) {
  population <- hd_population(signal)
  spoil <- function(study) within(study, x[1L, ] <- strength * x[1L, ])
  measure("outliers", strength, population, error_of(population, "geometric"), spoil)
}

# How often each check flags data that have no fault.
false_alarms <- function(n, p) {
  population <- hd_population(matrix(0, 2L, p))
  flags <- replicate(400L, do.call(check_assumptions, simulate(population, sizes = n))$flagged)
  cells("clean", list(n = n, p = p), flags)
}

c(
  tasks_over(grid_of(n = c(5, 10, 20, 50), p = c(200, 5000)), false_alarms),
  tasks_over(grid_of(strength = c(1, 10, 20, 30, 50, 100)), spike),
  tasks_over(grid_of(strength = c(1, 1.05, 1.1, 1.15, 1.25, 1.5)), trace_ratio),
  tasks_over(grid_of(strength = c(1, 5, 10, 20, 35, 100)), concentration),
  tasks_over(grid_of(strength = c(1, 1.1, 1.2, 1.5, 2, 3)), outliers)
)
