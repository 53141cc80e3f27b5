# Simulated studies whose truth is known.

# A function that draws a study of some class sizes. Each class but the first has `shifted` features
# of its own that are higher by `shift`. `factors` adds that many strong directions, and with
# `replicates` each subject has several samples, which share half of their variance.
population <- function(shift, classes = 2L, shifted = 20L, features = 300L, factors = 0L,
                       replicates = 1L) {
  owner <- c(rep(2:classes, each = shifted), integer(features))[seq_len(features)]
  means <- shift * outer(seq_len(classes), owner, "==")
  loadings <- matrix(rnorm(factors * features, sd = 0.5), factors, features)
  noise <- function(count) {
    common <- matrix(rnorm(count * factors), count) %*% loadings
    matrix(rnorm(count * features), count) + common
  }
  function(sizes) {
    y <- factor(rep(seq_len(classes), rep_len(sizes, classes)))
    if (replicates == 1L) {
      return(list(x = means[y, ] + noise(length(y)), y = y))
    }
    group <- rep(seq_along(y), each = replicates)
    x <- means[y[group], ] + (noise(length(y))[group, ] + noise(length(group))) / sqrt(2)
    list(x = x, y = y[group], group = group)
  }
}

# The class sizes and the population of each setting. A shift of 0 is pure noise.
settings <- function(shift) {
  setting <- function(sizes, ...) list(sizes = sizes, draw = population(...))
  list(
    `6 a class` = setting(6L, 1.3 * shift), `12 a class` = setting(12L, 1.1 * shift),
    `25 a class` = setting(25L, 0.9 * shift), `50 a class` = setting(50L, 0.7 * shift),
    `40 against 8` = setting(c(40L, 8L), shift),
    `correlated, 15 a class` = setting(15L, 1.2 * shift, factors = 5L),
    `three classes of 12` = setting(12L, 1.2 * shift, classes = 3L),
    `10 subjects a class, in triplicate` = setting(10L, shift, replicates = 3L)
  )
}

# The area under the ROC curve of each class against the rest, on average.
mean_auc <- function(scores, y) {
  mean(vapply(seq_len(nlevels(y)), function(class) {
    rivals <- lapply(setdiff(seq_len(nlevels(y)), class), function(other) scores[, other])
    is_own <- as.integer(y) == class
    ranks <- rank(do.call(pmin, rivals) - scores[, class])
    (mean(ranks[is_own]) - (sum(is_own) + 1) / 2) / sum(!is_own)
  }, 0))
}
