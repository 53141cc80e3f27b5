# Test error, probabilities and the stated error on twenty studies, against four peers.
# Run it with `make accuracy`. bench/studies.R says which files it needs.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
splits <- 10L
studies <- twenty_studies()

# Our rules take the raw values, and prepare them themselves.
ours <- list(
  `hdlss()` = hdlss, `hdlss(n_features = 20)` = function(...) hdlss(..., n_features = 20),
  `spikeclass()` = spikeclass
)

assess <- function(rule, split) {
  train <- split$train
  fit <- quietly(rule(train$x, train$y, groups = train$group, prepare = train$prepare))
  probabilities <- quietly(predict(fit, split$test$x, type = "prob"))
  c(judge(probabilities, split$test$y), stated = if (is.null(fit$error)) NA else mean(fit$error))
}

# Measures x rules x studies.
means <- simplify2array(in_parallel(names(studies), function(name) {
  own <- sapply(seq_len(splits), simplify = "array", function(seed) {
    vapply(ours, assess, numeric(3L), split_study(studies[[name]], seed))
  })
  theirs <- rowMeans(peer_results(studies[[name]], name, splits), dims = 2L)
  cbind(rowMeans(own, dims = 2L), rbind(theirs, stated = NA))
}))

errors <- t(means["error", , ])
kinds <- vapply(studies, `[[`, "", "kind")
by_kind <- rowsum(errors, kinds) / c(table(kinds))
rownames(by_kind) <- paste0("*", rownames(by_kind), " (", table(kinds), ")*")
best_peer <- apply(errors[, names(peers)], 1L, min)
losses <- sort(errors[, "hdlss()"] - best_peer, decreasing = TRUE)
losses <- losses[losses > 0.0005]
ratio <- function(rows) mean(errors[rows, "hdlss()"]) / min(colMeans(errors[rows, names(peers)]))
publish("Accuracy", c(
  paste0(
    "`make accuracy`. Mean balanced test error over ", splits,
    " splits, the same for every rule: two thirds of each ",
    "class, at most 60, or two thirds of the groups. Counts become log counts per median ",
    "library, the proteomics are ",
    "logged, and medians fill gaps: by `prepare` for our rules, and in the same way by hand for ",
    "the peers. Each peer ",
    "weighs the classes equally: `cv.glmnet` (alpha 0.5 and 1, `lambda.min`, folds of whole ",
    "groups) by case weights, e1071's SVM by class weights, and ranger by balanced sampling."
  ),
  "",
  sprintf(
    paste(
      "The mean error of `hdlss()` is **%.2f of the best peer's** (target 0.82, aim 0.75), and",
      "%.2f without the spectra. Some peer does better on %s. **The blend was designed on these",
      "studies**, so expect a smaller lead on new ones. A study's figure has a standard error of",
      "0.01 to 0.03."
    ),
    ratio(TRUE), ratio(kinds != "spectra"),
    paste(sprintf("%s (by %.3f)", names(losses), losses), collapse = ", ")
  )
), round(rbind(`**mean**` = colMeans(errors), by_kind, errors), 3L))

simulated <- function(sizes, shift) {
  y <- factor(rep(1:2, sizes))
  list(
    x = matrix(rnorm(2000 * length(y)), ncol = 2000) + outer(y == "2", shift * (1:2000 <= 40)),
    y = y
  )
}
set.seed(1)
on_noise <- replicate(
  200L, with(simulated(c(25, 25), 0), unlist(hdlss(x, y)[c("error", "beats_chance")]))
)
test <- simulated(c(500, 500), 0.8)
small_class <- rowMeans(replicate(50L, {
  tapply(predict(with(simulated(c(90, 10), 0.8), hdlss(x, y)), test$x) != test$y, test$y, mean)
}))
gaps <- means["stated", 1:2, ] - means["error", 1:2, ]
publish("The stated error, and probabilities", c(
  sprintf(
    paste(
      "`make accuracy`, on the same splits. The error that `hdlss()` states is on average %+.3f",
      "from its test error (target: within 0.02), and %.3f from it in a typical study; with a",
      "panel, %+.3f. On pure noise (200 runs of 50 x 2,000) it states %.3f, and says in %.0f%% of",
      "the runs that this cannot be told from chance. With 90 against 10 samples and 40 of 2,000",
      "features shifted by 0.8, its test errors are %.2f and %.2f (target: within 0.15). The table",
      "has the mean balanced Brier score."
    ),
    mean(gaps[1L, ]), mean(abs(gaps[1L, ])), mean(gaps[2L, ]), mean(on_noise[1:2, ]),
    100 - 100 * mean(on_noise[3L, ]), small_class[[1L]], small_class[[2L]]
  )
), t(round(na.omit(rowMeans(means["brier", , ])), 3L)))

breast <- studies$breast_er_3platforms
by_cohort <- function(batches) {
  found <- quietly(cv_correct(
    breast$x, breast$y, "blend", prepare = "impute", folds = breast$cohort, batches = batches
  ))
  wrong <- found$predictions != breast$y
  errors <- rowMeans(tapply(wrong, list(breast$cohort, breast$y), mean))
  c(errors, mean = mean(errors))
}
publish("Another platform", paste(
  "`make accuracy`. The balanced error of the blend on each cohort of breast_er_3platforms, when",
  "trained on the other two (target with `batches`: 0.15)."
), round(rbind(`with batches` = by_cohort(breast$cohort), without = by_cohort(NULL)), 3L))
