# The scores of `patients` after adapting `fit` of the study `train` to a `cohort` with the shares
# `mix`. A feature that the cohort lacks is NA throughout.
naive_adapted <- function(fit, train, cohort, mix, patients = cohort) {
  used <- if (is.null(fit$model$features)) seq_len(fit$p) else fit$model$features
  x <- train$x[, used, drop = FALSE]
  means <- rowsum(x, train$y) / c(table(train$y))
  within <- colSums((x - means[train$y, ])^2) / (nrow(x) - nrow(means))
  middle <- colMeans(means)
  centre <- drop(mix %*% means)
  has <- !is.na(cohort[1, used])
  wanted <- sqrt(within + drop(mix %*% sweep(means, 2, centre)^2))[has]
  n <- nrow(cohort)
  seen <- cohort[, used[has], drop = FALSE]
  own <- apply(seen, 2, var)
  usual <- median(own / wanted^2) / (qchisq(0.5, n - 1) / (n - 1))
  own <- sqrt(((n - 1) * own + 5 * usual * wanted^2) / (n + 4))
  stretch <- (wanted + median(wanted) / 4) / (own + median(own) / 4)
  centred <- function(scores) scores - rowMeans(scores)
  scores_of <- function(values) {
    moved <- matrix(0, nrow(values), fit$p)
    moved[, used] <- rep(middle, each = nrow(values))
    moved[, used[has]] <- t(
      (t(values[, used[has]]) - colMeans(seen)) * stretch + (middle + 0.7 * (centre - middle))[has]
    )
    centred(suppressWarnings(predict(fit, moved, "score", force = TRUE)))
  }
  by_class <- rowsum(centred(as.matrix(augment(fit)[paste0("score_", fit$classes)])), train$y) /
    c(table(train$y))
  target <- colMeans(by_class) + 0.7 * (drop(mix %*% by_class) - colMeans(by_class))
  sweep(scores_of(patients), 2, target - colMeans(scores_of(cohort)), "+")
}

# The classes' shares, from a cohort's `scores` under equal ones and the held-out scores of `fit`.
naive_shares <- function(fit, scores) {
  held <- augment(fit)
  k <- ncol(scores)
  contrasts <- contr.poly(k)
  old <- as.matrix(held[paste0("score_", fit$classes)]) %*% contrasts
  means <- rowsum(old, held$label) / c(table(held$label))
  within <- crossprod(old - means[held$label, ]) / (nrow(old) - k)
  whitening <- solve(chol(0.9 * within + 0.1 * mean(diag(within)) * diag(k - 1)))
  means <- means %*% whitening
  z <- scale(scores %*% contrasts %*% whitening, scale = FALSE)
  z <- z / sqrt(mean(rowSums(z^2)))
  fits <- sapply(-2:2, function(e) {
    shares <- rep(1 / k, k)
    for (step in 0:30) {
      centres <- 0.8 * exp(e / 2) * sweep(means, 2, shares %*% means)
      total <- k - 1 + sum(shares * rowSums(centres^2))
      density <- sapply(seq_len(k), function(class) {
        shares[class] * exp(-rowSums(sweep(sqrt(total) * z, 2, centres[class, ])^2) / 2)
      })
      if (step < 30) shares <- (colSums(density / rowSums(density)) + 2) / (nrow(z) + 2 * k)
    }
    size <- nrow(z) * (k - 1) * log(total) / 2
    c(sum(log(rowSums(density))) + size + 2 * sum(log(shares)) - e^2 / 2, shares)
  })
  drop(fits[-1, ] %*% proportions(exp(fits[1, ] - max(fits[1, ]))))
}
