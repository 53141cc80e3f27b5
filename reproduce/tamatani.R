# Tamatani: directions and errors (Tables 6.1 to 6.4, Figures 6.1 to 6.7), the bounds (Figure 6.8),
# feature selection (Tables 6.5 and 6.6, Figure 6.9) and the real data (Tables 7.1 to 7.3, Figure
# 7.1).

fit_rule <- function(study, rule, ..., discretise = "integer") {
  if (rule == "mrmr") {
    return(nacc(study$x, study$y, "mrmr_mi", calibrate = FALSE, discretise = discretise, ...))
  }
  if (rule == "dlda") {
    return(nacc(study$x, study$y, n_features = Inf, calibrate = FALSE))
  }
  nacc(study$x, study$y, rule, calibrate = FALSE, ...)
}

rows_of <- function(study, rows) list(x = study$x[rows, , drop = FALSE], y = study$y[rows])

# The thesis gives leave-one-out errors. This has the same mean: the exact error, in the class that
# lost it, of the rule fitted without one sample.
one_out_error <- function(study, rule, population, sigma) {
  out <- sample(length(study$y), 1L)
  fit <- fit_rule(rows_of(study, -out), rule)
  class <- as.integer(study$y[[out]])
  mean <- population$means[class, ]
  direction <- replace(numeric(length(mean)), fit$features, coef(fit))
  # The difference between the scores is linear, and changes only along the direction.
  gain <- diff(
    predict(fit, rbind(mean, mean + direction), type = "score", force = TRUE) %*% c(1, -1)
  ) / sum(direction^2)
  exact_error(fit, mean, class, abs(drop(gain)) * sqrt(sum(direction * sigma %*% direction)))
}

# Estimated directions x true ones, in degrees. Each estimate is given the sign of its own true
# direction.
angles <- function(study, truth) {
  fit <- fit_rule(study, "dlda")
  directions <- coef(fit)[order(fit$features), , drop = FALSE]
  cosines <- crossprod(directions, truth) / sqrt(colSums(directions^2))
  acos(cosines * sign(diag(cosines))) * 180 / pi
}

replications_for <- function(n) if (n <= 200) 300L else 60L

# The thesis prints rho = 0.6 for these two tables, but its figures are those of -0.6.
two_classes <- function(p, n, signal, rho = -0.6) {
  sigma <- rho^lags(p)
  population <- hd_population(outer(0:1, rep(if (signal == "strong") 1 else 2 / sqrt(n), p)), sigma)
  cells("6.1", list(rho = rho, p = p, n = n, signal = signal), replicate(replications_for(n), {
    study <- simulate(population, sizes = n / 2)
    c(
      error = one_out_error(study, "dlda", population, sigma),
      angle = angles(study, rep(1 / sqrt(p), p))
    )
  }), if (n %in% c(20, 40, 80, 100, 180, 400, 900)) "angle")
}

# The populations of Tables 6.2 to 6.4. The thesis's t has the scale matrix Sigma, and so the
# covariance 3 Sigma.
several_classes <- function(table, p, n) {
  parts <- if (table == "6.2") c(2, 4, 4) else c(2, 4, 8, 8)
  size <- c(`6.2` = 4, `6.3` = 10, `6.4` = 15)[[table]]
  means <- size / sqrt(n) * outer(seq_along(parts), rep(seq_along(parts), p / parts), "==")
  if (table == "6.4") {
    hd_population(means, 3 * 0.5^lags(p) * (lags(p) <= 1), "t", df = 3)
  } else {
    # The figures of Table 6.2 are those of rho = -0.6, and Table 6.3 has the printed 0.6.
    hd_population(means, (if (table == "6.2") -0.6 else 0.6)^lags(p))
  }
}

directions <- function(table, p, n) {
  population <- several_classes(table, p, n)
  count <- length(population$classes) - 1L
  truth <- svd(t(population$means) - colMeans(population$means), nu = count)$u
  # As the thesis signs them.
  truth <- sweep(truth, 2L, ifelse(truth[1L, ] < -1e-9, -1, 1), "*")
  runs <- replicate(
    replications_for(n), c(angles(simulate(population, sizes = n / (count + 1L)), truth))
  )
  names <- outer(seq_len(count), seq_len(count), paste, sep = " to ")
  cells(
    table, c(if (table == "6.2") list(rho = -0.6), list(p = p, n = n)),
    `rownames<-`(runs, c(names)),
    diag(names)
  )
}

limiting_angles <- function(table) {
  population <- if (table == "6.1") {
    hd_population(outer(0:1, rep(2 / sqrt(120), 600)))
  } else {
    several_classes(table, 600, 120)
  }
  angles <- error_bound(population, rule = "dlda", n = 120 / length(population$classes))$angles
  cells(
    "theorem 4.3", list(design = table),
    setNames(angles, paste(seq_along(angles), "to", seq_along(angles)))
  )
}

bound <- function(n, s) {
  population <- hd_population(1:3 * (1 - diag(1, 3L, 1200L)) / n^s, 0.6^lags(1200))
  errors <- replicate(60L, {
    test <- simulate(population, sizes = c(256, 0, 0))
    class_errors(fit_rule(simulate(population, sizes = n / 3), "dlda"), test)[[1L]]
  })
  rbind(
    cells("figure 6.8", list(s = s, n = n), rbind(error = errors)),
    cells("figure 6.8", list(s = s, n = n), c(
      `Theorem 4.4` = error_bound(population, rule = "dlda", n = n / 3)$error[[1L]],
      `Corollary 4.3` = error_bound(population, rule = "dlda", n = 1e15)$error[[1L]]
    ))
  )
}

growing_covariance <- function(p) (-0.6)^lags(p) * tcrossprod(sqrt(seq_len(p)))

with_three_features <- function(p) {
  hd_population(rbind(seq_len(p) / 4 * (seq_len(p) %in% c(10, 20, 30)), 0), growing_covariance(p))
}

# Only the features that were ever chosen get a cell.
frequencies <- function(p, rule) {
  population <- with_three_features(p)
  chosen <- replicate(
    100L, seq_len(p) %in% fit_rule(simulate(population, sizes = 90), rule)$features
  )
  cells(
    "figure 6.9", list(p = p, rule = rule), `rownames<-`(chosen, seq_len(p))[rowSums(chosen) > 0, ]
  )
}

three_features <- function(n, p) {
  sigma <- growing_covariance(p)
  population <- with_three_features(p)
  cells("6.5", list(p = p, n = n), replicate(200L, {
    study <- simulate(population, sizes = n / 2)
    vapply(c("nacc", "fair"), function(rule) one_out_error(study, rule, population, sigma), 0)
  }))
}

ten_classes <- function(rule) {
  population <- hd_population(diag(10:1, 10L, 1000L), growing_covariance(1000))
  runs <- replicate(100L, {
    study <- simulate(population, sizes = 50)
    fit <- fit_rule(study, rule, correlation = if (rule == "fair") "total" else "within")
    rival <- fit_rule(study, "mrmr", n_features = length(fit$features), discretise = "levels")
    errors <- c(
      mean(class_errors(fit, study)), mean(class_errors(fit, simulate(population, sizes = 50)))
    )
    cbind(
      c(1:10 %in% fit$features, length(fit$features), errors),
      c(1:10 %in% rival$features, NA, NA, NA)
    )
  })
  measures <- c(paste0("feature_", 1:10), "features", "training_error", "test_error")
  na.omit(stack_rows(seq_along(measures), function(row) {
    cells(
      "6.6", list(measure = measures[[row]]),
      `rownames<-`(runs[row, , ], paste0(c("", "mrmr as "), rule))
    )
  }))
}

microarray <- function(name, rule) {
  study <- paper_data(name)
  table <- c(lung = "7.1", srbct = "7.2")[[name]]
  fit <- fit_rule(rows_of(study, study$train), rule)
  wrong <- predict(fit, study$x, force = TRUE) != study$y
  published <- read.csv("vignettes/published.csv", colClasses = "character")
  is_list <- published$quantity == "gene list" & published$table == table &
    published$setting == paste0("rule=", rule)
  genes <- unlist(strsplit(published$value[is_list], " ", fixed = TRUE))
  cells(table, list(rule = rule), c(
    genes = length(fit$features),
    `genes in common` = if (length(genes)) sum(fit$features %in% genes),
    `training errors` = sum(wrong[study$train]), `test errors` = sum(wrong[!study$train])
  ))
}

spoken_letters <- function(rule) {
  isolet <- paper_data("isolet")
  test <- rows_of(isolet, !isolet$train)
  runs <- replicate(100L, {
    fit <- fit_rule(rows_of(isolet, draw_per_class(isolet$y, 20L, which(isolet$train))), rule)
    wrong <- predict(fit, test$x, force = TRUE) != test$y
    c(features = length(fit$features), `test error` = mean(wrong))
  })
  rbind(
    cells("7.3", list(rule = rule), runs, rownames(runs)),
    stack_rows(rownames(runs), function(measure) {
      spread_cells("7.3 spread", list(rule = rule, of = sub(" ", "_", measure)), runs[measure, ])
    })
  )
}

# The thesis's deviations are of leave-one-out errors, so these are refitted for each sample.
deviations <- function(n, p) {
  population <- with_three_features(p)
  runs <- replicate(100L, {
    study <- simulate(population, sizes = n / 2)
    loo <- function(rule) mean(cv_correct(study$x, study$y, rule, "loo")$error)
    vapply(c("nacc", "fair"), loo, 0)
  })
  stack_rows(rownames(runs), function(rule) {
    spread_cells("6.5 spread", list(p = p, n = n, rule = rule), runs[rule, ], "SD")
  })
}

signals <- c("strong", "weak")
c(
  tasks_over(grid_of(rule = c("mrmr", "nacc", "fair", "dlda")), spoken_letters),
  tasks_over(grid_of(rule = c("nacc", "fair")), ten_classes),
  tasks_over(
    grid_of(p = 200, n = c(6, 8, 1:5 * 10, 80, 100, 120, 150, 180, 200), signal = signals),
    two_classes
  ),
  tasks_over(
    grid_of(p = 1000, n = c(3:5 * 10, 2:5 * 50, 4:6 * 100, 750, 900, 1000), signal = signals),
    two_classes
  ),
  tasks_over(grid_of(table = "6.2", p = 600, n = c(15, 30, 90, 150, 300, 450)), directions),
  tasks_over(
    grid_of(table = "6.2", p = 1200, n = c(15, 30, 90, 150, 300, 450, 600, 900)), directions
  ),
  tasks_over(grid_of(p = 200, n = c(20, 200), signal = "weak", rho = 0.6), two_classes),
  list(function() stack_rows(c("6.1", "6.2", "6.3", "6.4"), limiting_angles)),
  tasks_over(grid_of(n = c(30, 60, 120, 240, 480), s = c(0.4, 0.5)), bound),
  tasks_over(grid_of(n = c(6, 10, 30, 50, 100, 150, 200), p = c(200, 1000)), three_features),
  tasks_over(grid_of(name = "lung", rule = c("nacc", "fair")), microarray),
  tasks_over(grid_of(name = "srbct", rule = c("nacc", "fair", "mrmr", "dlda")), microarray),
  tasks_over(grid_of(table = c("6.3", "6.4"), p = 1200, n = c(20, 40, 120, 1:6 * 200)), directions),
  tasks_over(grid_of(table = c("6.3", "6.4"), p = 600, n = c(20, 40, 120, 1:3 * 200)), directions),
  tasks_over(grid_of(p = c(200, 1000), rule = c("nacc", "fair")), frequencies),
  tasks_over(grid_of(n = c(6, 10, 30, 50, 100, 150, 200), p = c(200, 1000)), deviations)
)
