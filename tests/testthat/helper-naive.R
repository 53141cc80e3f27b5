# Each estimator written straight from its formula, with no regard for speed.

by_class <- function(x, y) lapply(split(seq_along(y), y), function(rows) x[rows, , drop = FALSE])
tr <- function(matrix) sum(diag(matrix))
last_lowest <- function(scores) apply(scores, 1, function(row) max(which(row == min(row))))

naive_scores <- function(x, y, newdata, rule) {
  do.call(cbind, lapply(by_class(x, y), function(class) {
    distance <- colSums((t(newdata) - colMeans(class))^2)
    trace <- sum(apply(class, 2, var))
    p <- ncol(x)
    if (rule == "geometric") {
      p * distance / trace - p / nrow(class) + p * log(trace)
    } else {
      distance - trace / nrow(class)
    }
  }))
}

naive_trace_of_square <- function(class) {
  n <- nrow(class)
  s <- cov(class)
  q <- sum(rowSums(scale(class, scale = FALSE)^2)^2) / (n - 1)
  (n - 1) / (n * (n - 2) * (n - 3)) * ((n - 1) * (n - 2) * sum(s^2) + tr(s)^2 - n * q)
}

naive_gap <- function(one, other) {
  sum((colMeans(one) - colMeans(other))^2) - tr(cov(one)) / nrow(one) - tr(cov(other)) / nrow(other)
}

# The limits and the correlation matrix of Hyodo et al.'s (3.3) for class g.
naive_hyf_problem <- function(x, y, g, cutoffs = numeric(nlevels(y)), sizes = table(y)) {
  classes <- by_class(x, y)
  own <- classes[[g]]
  rivals <- classes[-g]
  n <- nrow(own)
  s <- cov(own)
  centred <- scale(own, scale = FALSE)
  lengths <- rowSums(centred^2)
  along <- centred %*% do.call(
    cbind, lapply(rivals, function(rival) colMeans(own) - colMeans(rival))
  )
  u <- colSums(along * lengths)
  products <- vapply(rivals, function(rival) sum(s * cov(rival)), 0)
  forms <- ((n - 2) * crossprod(along) - outer(u, u, "+")) / ((n - 1) * (n - 2)) +
    (2 * n * sum(lengths^2) / (n - 1) - (n - 1) * tr(s)^2 - (n - 1)^2 * sum(s^2)) /
      (n * (n - 2) * (n - 3))
  diag(forms) <- diag(forms) - products / vapply(rivals, nrow, 0)
  covariance <- 4 * (forms + naive_trace_of_square(own) / sizes[[g]])
  diag(covariance) <- pmax(diag(covariance), 0) + 4 * products / as.vector(sizes[-g])
  correlation <- cov2cor(covariance)
  spectrum <- eigen(correlation, symmetric = TRUE)
  repaired <- min(spectrum$values) <= 0
  if (repaired) {
    correlation <- cov2cor(spectrum$vectors %*% (pmax(spectrum$values, 1e-6) * t(spectrum$vectors)))
  }
  gaps <- vapply(rivals, naive_gap, 0, own)
  if (any(sizes != table(y))) gaps <- pmax(gaps, 0)
  list(
    limits = unname((gaps + cutoffs[-g] - cutoffs[g]) / sqrt(diag(covariance))),
    correlation = unname(correlation + t(correlation)) / 2, repaired = repaired, forms = forms
  )
}

naive_orthant <- function(problem) {
  algorithm <- if (length(problem$limits) == 2) {
    mvtnorm::TVPACK()
  } else {
    mvtnorm::GenzBretz(2e6, abseps = 1e-4)
  }
  1 - mvtnorm::pmvnorm(
    upper = problem$limits, sigma = problem$correlation, algorithm = algorithm
  )[[1]]
}

naive_ecdm <- function(class) {
  n <- nrow(class)
  n1 <- ceiling(n / 2)
  terms <- combn(n, 2, function(pair) {
    first <- (floor(sum(pair) / 2) - seq_len(n1)) %% n + 1
    centred <- class[pair, , drop = FALSE] -
      rbind(colMeans(class[first, , drop = FALSE]), colMeans(class[-first, , drop = FALSE]))
    sum(centred[1, ] * centred[2, ])^2
  })
  2 * n1 * (n - n1) / ((n1 - 1) * (n - n1 - 1) * n * (n - 1)) * sum(terms)
}

naive_pooled <- function(x, y) {
  Reduce(
    `+`, lapply(by_class(x, y), function(class) (nrow(class) - 1) * cov(class))
  ) / (length(y) - nlevels(y))
}

naive_eddr_statistic <- function(x, y, newdata) {
  means <- lapply(by_class(x, y), colMeans)
  colSums((t(newdata) - means[[2]])^2) - colSums((t(newdata) - means[[1]])^2) -
    diff(1 / as.vector(table(y))) * tr(naive_pooled(x, y))
}

# Watanabe et al.'s Lemmas 2.2, A.5 and A.6, with t for p times their a.
naive_eddr_moments <- function(x, y) {
  s <- naive_pooled(x, y)
  n <- length(y) - 2
  k <- sum(1 / table(y))
  d <- Reduce(`-`, lapply(by_class(x, y), colMeans))
  powers <- Reduce(`%*%`, list(s, s, s, s), accumulate = TRUE)
  w <- vapply(powers, tr, 0)
  q <- vapply(powers, function(power) sum(d * power %*% d), 0)
  t1 <- w[1]
  t2 <- n^2 / ((n + 2) * (n - 1)) * (w[2] - w[1]^2 / n)
  t3 <- n^2 / prod(n + c(4, 2, -1, -2)) * (n^2 * w[3] - 3 * n * w[2] * w[1] + 2 * w[1]^3)
  b <- c(
    n^5 * (n^2 + n + 2), -4 * n^4 * (n^2 + n + 2), -n^4 * (2 * n^2 + 3 * n - 6),
    2 * n^4 * (5 * n + 6), -n^3 * (5 * n + 6)
  )
  t4 <- sum(
    b * c(w[4], w[3] * w[1], w[2]^2, w[1]^2 * w[2], w[1]^4)
  ) / prod(n + c(6, 4, 2, 1, -1, -2, -3))
  d1 <- q[1] - k * t2
  d2 <- (q[2] - t1 * d1 / n - k * ((n + 1) / n * t3 + t1 * t2 / n)) / (1 + 1 / n)
  lead <- n * (n + 3) + 4
  d3 <- (n^2 * q[3] - (n + 1) * t2 * d1 - 2 * (n + 1) * t1 * d2 - t1^2 * d1 -
    k * (lead * t4 + (n + 1) * t2^2 + 2 * (n + 1) * t1 * t3 + t1^2 * t2)) / lead
  list(t = c(t1, t2, t3, t4), d = c(d1, d2, d3), gap = sum(d^2) - k * t1, v = d1 + k * t2)
}

naive_fisher_score <- function(x, y, newdata, b = 1) {
  distances <- lapply(
    by_class(x, y), function(class) mahalanobis(newdata, colMeans(class), naive_pooled(x, y))
  )
  unname(distances[[2]] - b * distances[[1]])
}

# Tamatani's sections 4.1 and 5, as printed.
naive_nacc <- function(x, y, ranking, variance = if (nlevels(y) == 2) "pooled" else "average") {
  classes <- by_class(x, y)
  k <- nlevels(y)
  share <- as.vector(table(y)) / length(y)
  sigma <- if (variance == "pooled") naive_pooled(x, y) else Reduce(`+`, lapply(classes, cov)) / k
  means <- do.call(cbind, lapply(classes, colMeans))
  spread <- sqrt(diag(sigma))
  canonical <- t(t(means - colMeans(x)) * sqrt(share)) / spread
  parts <- svd(canonical, nu = k - 1, nv = k - 1)
  directions <- parts$u / spread
  scores <- apply(abs(if (ranking == "nacc") directions else parts$u), 1, max)
  order <- order(-scores)
  criterion <- function(m, eigenvalue = NULL) {
    top <- order[seq_len(m)]
    within <- cov2cor(sigma[top, top, drop = FALSE])
    if (is.null(eigenvalue)) eigenvalue <- eigen(within, TRUE, only.values = TRUE)$values[1]
    standardised <- means[top, , drop = FALSE] / spread[top]
    naive_criterion(
      standardised, canonical[top, , drop = FALSE], parts$v, as.vector(table(y)), eigenvalue
    )
  }
  list(
    order = order, scores = scores, directions = directions, means = means, spread = spread,
    criterion = criterion
  )
}

naive_criterion <- function(means, canonical, gamma, sizes, eigenvalue) {
  m <- nrow(means)
  n <- sum(sizes)
  if (length(sizes) == 2) {
    gap <- sum((means[, 1] - means[, 2])^2)
    return((gap + m * (1 / sizes[2] - 1 / sizes[1]))^2 / (n * m / prod(sizes) + gap) / eigenvalue)
  }
  pairs <- which(diag(length(sizes)) == 0, arr.ind = TRUE)
  sum(
    apply(
      pairs, 1,
      function(pair) prod(sizes[pair]) / n^2 * naive_limit(means, canonical, gamma, sizes, pair)
    )
  ) /
    sqrt(eigenvalue)
}

# Theorem 4.4's d, times the root of the top eigenvalue.
naive_limit <- function(means, canonical, gamma, sizes, pair) {
  noise <- nrow(means) / sum(sizes)
  root <- sqrt(sizes / sum(sizes))
  u <- crossprod(canonical) + noise * (diag(length(sizes)) - tcrossprod(root))
  inner <- gamma %*% solve(t(gamma) %*% u %*% gamma) %*% t(gamma)
  is_class <- diag(length(sizes))[pair, ]
  along <- drop((means[, pair[1]] - means[, pair[2]]) %*% canonical)
  q <- along + noise * (is_class[1, ] - is_class[2, ]) / root
  s <- along / 2 + noise * (root^2 - colSums(is_class) / 2) / root
  drop(s %*% inner %*% q / sqrt(q %*% inner %*% q))
}

naive_softener <- function(x, y) {
  centre <- apply(x, 2, median)
  deviations <- sweep(x, 2, centre)
  reach <- pmax(
    1.5 * colMeans(abs(deviations)), apply(abs(rowsum(deviations, y) / tabulate(y)), 2, max)
  )
  function(values) t((t(values) - centre) / sqrt(1 + ((t(values) - centre) / reach)^2))
}

naive_moderated <- function(x, y) {
  spread <- sqrt(colSums((x - (rowsum(x, y) / tabulate(y))[y, ])^2) / (length(y) - nlevels(y)))
  spread + median(spread) / 4
}

# The `most` features that lead when the classes take turns.
naive_screened <- function(x, y, most) {
  means <- t(rowsum(x, y) / tabulate(y))
  offsets <- abs(means - rowMeans(means)) / naive_moderated(x, y)
  head(order(apply(apply(-offsets, 2, rank), 1, min), -apply(offsets, 1, max)), most)
}

# The four steps of ?spikeclass.
naive_spike_scores <- function(x, y, newdata) {
  k <- nlevels(y)
  df <- length(y) - k
  candidates <- naive_screened(x, y, 2048)
  x <- x[, candidates, drop = FALSE]
  newdata <- newdata[, candidates, drop = FALSE]
  soften <- naive_softener(x, y)
  soft <- soften(x)
  spread <- naive_moderated(soft, y)
  means <- t(rowsum(soft, y) / tabulate(y))
  offsets <- (means - rowMeans(means)) / spread
  order <- naive_screened(soft, y, 1024)
  counts <- 2^(3:10)
  counts <- c(counts[counts < length(order) & counts >= 4 * (k - 1)], length(order))
  Reduce(`+`, lapply(counts, function(m) {
    top <- order[seq_len(m)]
    covariance <- naive_pooled(soft[, top], y) / tcrossprod(spread[top])
    inverse <- solve(covariance + diag(tr(covariance) / sqrt(df * min(df, m)) / 2, m))
    weights <- inverse %*% offsets[top, ]
    separation <- sum(weights * offsets[top, ])
    fitted <- sum(inverse * covariance)
    noise <- min(fitted / (1 - fitted / df), separation / sum(1 / tabulate(y)) / (1 - 1 / k))
    points <- (t(soften(newdata)) - rowMeans(means))[top, ] / spread[top]
    t(
      colSums(weights * offsets[top, ]) - noise / tabulate(y) - 2 * crossprod(weights, points)
    ) / sqrt(separation)
  }))
}

# Leave-one-out classes and leave-two-out errors, by refitting `classify(x, y, newdata)`.
brute_force <- function(x, y, classify) {
  without <- function(out) classify(x[-out, , drop = FALSE], y[-out], x[out, , drop = FALSE])
  two_out <- function(members) mean(combn(members, 2, without) != as.integer(y[members[1]]))
  list(
    alone = vapply(seq_along(y), without, 0), two_out = vapply(split(seq_along(y), y), two_out, 0)
  )
}

# The interval of ?`hdlss-confint` for an error in `size` independent samples.
naive_limits <- function(error, size, level = 0.95) {
  size <- 0.6 * size
  upper <- suppressWarnings(prop.test(error * size, size, conf.level = level, correct = FALSE))
  c(qbeta((1 - level) / 2, error * size, (1 - error) * size + 1), upper$conf.int[[2]])
}

naive_auc <- function(cases, controls) mean(sign(outer(cases, controls, "-")) + 1) / 2

# Nakagawa's Theorem 2 as repaired, for the first class, from the sample's squared distance.
naive_second_order <- function(squared, p, n1, n2) {
  n <- n1 + n2
  m <- n1 * n2 / n
  d <- max((n - p - 3) / (n - 2) * squared - p / m, 1e-3 - (p - 1) / m)
  nu <- function(d) {
    -sqrt((n - p) / (n - 1)) / 2 * (d + (n1 - n2) * (p - 1) / (n1 * n2)) / sqrt(d + (p - 1) / m)
  }
  a <- p - 1 + m * d
  s <- -sqrt((n - p) * m / ((n - 1) * a)) / 2
  q1 <- s * d * (1 - (n1 - n2) / n)
  q2 <- s * (n1 - n2) / n * a / m
  t0 <- q1 + q2
  u <- (2 * (p - 1) + 4 * m * d) / a^2
  v <- 2 * (p - 1) / ((n - p) * (n - 1))
  w <- 1 / (n - p - 1)
  t1 <- t0^2 / 4 * (u + 8 * w + v) + q2^2 * (u + 2 * w) + 1 / n +
    q1^2 * ((1 + (p - 1)^2 / ((n - p) * (p - 2))) / (m * d) + 2 * w) -
    q1 * t0 * (2 / a + 4 * w) - q2 * t0 * (u + 4 * w) + 2 * q1 * q2 * (2 / a + 2 * w)
  t2 <- t0 / 8 * ((2 * (p - 1) + 8 * m * d) / a^2 - v) - q1 / a - q2 * m * d / a^2
  leading <- do.call(substitute, list(quote(pnorm(nu)), list(nu = body(nu)[[2]])))
  bend <- eval(D(D(leading, "d"), "d"))
  variance <- 2 * (a / m)^2 * w + (2 * (p - 1) + 4 * m * d) / m^2
  min(max(pnorm(t0) + dnorm(t0) * (t2 - t0 / 2 * t1) - variance / 2 * bend, 0), 1)
}
