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
    centred(suppressWarnings(predict(fit, moved, "score")))
  }
  by_class <- rowsum(centred(as.matrix(augment(fit)[paste0("score_", fit$classes)])), train$y) /
    c(table(train$y))
  target <- colMeans(by_class) + 0.7 * (drop(mix %*% by_class) - colMeans(by_class))
  sweep(scores_of(patients), 2, target - colMeans(scores_of(cohort)), "+")
}
