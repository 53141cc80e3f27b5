# The blend, as vignette("methods") has it.

naive_ridge <- function(x, y, newdata, ridge, weights = 1, spread = naive_moderated(x, y)) {
  scales <- weights / spread
  kept <- scales > 0
  means <- rowsum(x, y) / tabulate(y)
  centred <- ((t(means) - colMeans(means)) * scales)[kept, , drop = FALSE]
  df <- length(y) - nlevels(y)
  # The covariance by its axes, since thousands of features would take long to invert.
  axes <- svd((t(x - means[y, ]) * scales)[kept, , drop = FALSE] / sqrt(df), nv = 0)
  added <- ridge * sum(axes$d^2) / sqrt(df * min(df, sum(kept)))
  along <- crossprod(axes$u, centred)
  b <- axes$u %*% (along / (axes$d^2 + added)) + (centred - axes$u %*% along) / added
  points <- ((t(newdata) - colMeans(means)) * scales)[kept, , drop = FALSE]
  list(
    scores = t(crossprod(b, points) - colSums(b * centred) / 2),
    lengths = replace(0 * scales, kept, sqrt(rowSums(b^2))) * weights
  )
}

# The softened ridge after 0 to 4 reweightings.
naive_reweighted <- function(x, y, newdata) {
  soften <- naive_softener(x, y)
  reweight <- function(last, round) {
    weights <- sqrt(last$lengths / max(last$lengths))
    naive_ridge(soften(x), y, soften(newdata), 0.3, weights * (weights >= 0.02))
  }
  Reduce(reweight, 1:4, naive_ridge(soften(x), y, soften(newdata), 0.3), accumulate = TRUE)
}

naive_overall <- function(x) apply(x, 2, sd) + median(apply(x, 2, sd)) / 4

# `x` and any held-out `newdata` are each measured against all the others.
naive_spread_scores <- function(x, y, newdata, is_fold) {
  all <- rbind(x, if (is_fold) newdata)
  floor <- median(apply(all, 2, sd)) / 4
  spread <- function(values, others) {
    centred <- t(others) - colMeans(others)
    deviations <- sqrt(rowSums(centred^2) / (nrow(others) - 1))
    log1p(sum(((values - colMeans(others)) / (deviations + floor))^2))
  }
  left_out <- vapply(seq_len(nrow(all)), function(row) spread(all[row, ], all[-row, ]), 0)
  own <- left_out[seq_along(y)]
  new <- if (is_fold) left_out[-seq_along(y)] else apply(newdata, 1, spread, x)
  -outer(new, c(tapply(own, y, mean)), "-")^2 / (2 * drop(naive_pooled(cbind(own), y)))
}

naive_members <- function(x, y, newdata, is_fold) {
  overall <- naive_overall(rbind(x, if (is_fold) newdata))
  plain <- function(ridge) naive_ridge(x, y, newdata, ridge, spread = overall)
  screened <- head(order(-plain(0.3)$lengths), 2048)
  reweighted <- naive_reweighted(x[, screened], y, newdata[, screened, drop = FALSE])
  c(
    list(-naive_spike_scores(x, y, newdata) / 2),
    lapply(c(0.03, 3e-3, 1e-4, 3e-6), function(ridge) plain(ridge)$scores),
    lapply(reweighted[c(1, 3, 5)], `[[`, "scores"),
    list(naive_spread_scores(x, y, newdata, is_fold))
  )
}

naive_calibration <- function(scores, y) {
  k <- nlevels(y)
  sizes <- tabulate(y)[y]
  weights <- 1 / (k * sizes)
  centre <- colSums((scores - rowMeans(scores)) * weights)
  centred <- function(scores) sweep(scores - rowMeans(scores), 2, centre)
  size <- sqrt(sum(weights * centred(scores)^2))
  targets <- ifelse(diag(k)[y, ] == 1, sizes + 1, 1 / (k - 1)) / (sizes + 2)
  logits <- function(theta, scores) sweep(theta[1] * centred(scores) / size, 2, theta[-1], "+")
  probabilities <- function(theta) prop.table(exp(logits(theta, scores)), 1)
  gradient <- function(theta) {
    excess <- weights * (probabilities(theta) - targets)
    c(sum(excess * centred(scores)) / size, colSums(excess))
  }
  best <- optim(
    c(1, numeric(k)), function(theta) -sum(weights * targets * log(probabilities(theta))), gradient,
    method = "L-BFGS-B", lower = c(1e-3, rep(-Inf, k)), control = list(factr = 1)
  )
  list(
    loss = best$value, apply = function(scores) logits(best$par, scores),
    shares = colSums(weights * targets)
  )
}

# `preparer(training)` gives the function that prepares any samples as `training` teaches.
naive_blend <- function(x, y, newdata, preparer = function(training) identity) {
  fold <- (ave(seq_along(y), y, FUN = seq_along) - 1) %% 5 + 1
  rows <- function(members, at) lapply(members, function(scores) scores[at, , drop = FALSE])
  members_from <- function(teachers, newdata) {
    prepare <- preparer(x[teachers, ])
    naive_members(prepare(x[teachers, ]), y[teachers], prepare(newdata), !all(teachers))
  }
  parts <- lapply(1:5, function(out) members_from(fold != out, x[fold == out, , drop = FALSE]))
  held_out <- rows(do.call(Map, c(rbind, parts)), order(order(fold)))
  calibrated <- function(teachers) lapply(rows(held_out, teachers), naive_calibration, y[teachers])
  size <- function(teachers) nlevels(y)^2 / sum(1 / tabulate(y[teachers]))
  whole <- calibrated(TRUE)
  idle_loss <- -sum(whole[[1]]$shares * log(whole[[1]]$shares))
  any_works <- size(TRUE) * (idle_loss - min(vapply(whole, `[[`, 0, "loss"))) >= 0.75
  blend <- function(teachers, members) {
    fits <- calibrated(teachers)
    losses <- vapply(fits, `[[`, 0, "loss")
    weights <- proportions(c(4, rep(1, 8)) * exp(-size(teachers) / 4 * losses))
    odds <- Reduce(
      `+`, Map(function(fit, scores, weight) weight * fit$apply(scores), fits, members, weights)
    )
    if (!any_works) odds <- sweep(odds, 2, log(fits[[1]]$shares))
    unname(-2 * (odds - rowMeans(odds)))
  }
  honest <- do.call(
    rbind, lapply(1:5, function(out) blend(fold != out, rows(held_out, fold == out)))
  )
  list(
    scores = blend(TRUE, members_from(TRUE, newdata)),
    held_out = honest[order(order(fold)), ]
  )
}
