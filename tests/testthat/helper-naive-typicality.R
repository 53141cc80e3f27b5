# A function of some samples and their class numbers, which gives their distance and pattern.
naive_gauge <- function(x, y) {
  means <- rowsum(x, y) / c(table(y))
  within <- sqrt(colSums((x - means[y, ])^2) / (nrow(x) - nrow(means)))
  standardised <- function(x) t((t(x) - colMeans(means)) / (within + median(within) / 4))
  m <- standardised(means)
  top <- head(order(-colSums(m^2)), 500)
  residuals <- (standardised(x) - m[y, ])[, top] / sqrt(nrow(x) - nrow(means))
  pairs <- eigen(crossprod(residuals), TRUE)
  values <- pairs$values[pairs$values > 1e-9]
  kept <- integer()
  for (at in seq_len(min(30, length(values) %/% 4))) {
    with <- c(kept, at)
    leverages <- (residuals %*% pairs$vectors[, with])^2 %*% (1 / values[with])
    if (max(leverages) <= 0.75) kept <- with
  }
  l <- values[kept]
  noise <- max(0.003 * mean(values), (sum(values) - sum(l)) / (length(top) - length(l)))
  ends <- unique(c(apply(m, 1, function(own) c(head(order(-own), 30), head(order(own), 15)))))
  bounded <- function(z) z[, ends, drop = FALSE] / sqrt(1 + (z[, ends, drop = FALSE] / 3)^2)
  function(new, class) {
    d <- (standardised(new) - m[class, ])[, top]
    a <- bounded(standardised(new))
    b <- bounded(m[class, ])
    cbind(
      log(rowSums(d^2) - (d %*% pairs$vectors[, kept, drop = FALSE])^2 %*% (l / (l + noise))),
      log(1.001 - rowSums(a * b) / sqrt(rowSums(a^2) * rowSums(b^2)))
    )
  }
}

# `prepared(rows, x)` prepares `x` as those rows of the study would have it.
naive_typicality <- function(fit, study, new, prepared = function(rows, x) x) {
  y <- as.integer(study$y)
  called <- as.integer(augment(fit)$predicted)
  own <- as_called <- matrix(NA, length(y), 2)
  for (fold in stratified_folds(c(fit$held_out, fit["classes"]), 5)) {
    x <- prepared(-fold, study$x)
    gauge <- naive_gauge(x[-fold, ], y[-fold])
    own[fold, ] <- gauge(x[fold, ], y[fold])
    as_called[fold, ] <- gauge(x[fold, ], called[fold])
  }
  medians <- apply(own, 2, tapply, y, median)
  pull <- 2 / (tabulate(y) + 2)
  centres <- (1 - pull) * medians + pull %o% colMeans(medians)
  spreads <- apply(own - centres[y, ], 2, function(left) max(mad(left, 0), sd(left) / 2))
  spreads <- pmax(spreads, c(0.01, 0.1))
  sums <- function(figures, class) colSums(pmax(t(figures - centres[class, ]) / spreads, -2))
  references <- sums(as_called, called)
  class <- as.integer(suppressWarnings(predict(fit, new)))
  found <- unname(sums(naive_gauge(prepared(TRUE, study$x), y)(prepared(TRUE, new), class), class))
  list(
    typicality = (1 + colSums(outer(references, found, ">="))) / (1 + length(y)),
    far = found > max(references, quantile(references, 0.9) + 4)
  )
}
