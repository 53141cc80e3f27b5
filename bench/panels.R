# select_panel() at fixed sizes and with its size left free. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")
source("bench/simulations.R")
splits <- 10L
unseen <- unseen_studies()
twenty <- twenty_studies()
studies <- c(unseen, twenty)

over_splits <- function(name, ...) {
  rowMeans(do.call(cbind, lapply(seq_len(splits), function(seed) {
    split <- split_study(studies[[name]], seed)
    train <- split$train
    panel <- quietly(
      select_panel(train$x, train$y, ..., groups = train$group)
    )
    probabilities <- quietly(predict(panel, split$test$x, type = "prob", force = TRUE))
    c(
      `test error` = judge(probabilities, split$test$y)[["error"]],
      `stated error` = mean(panel$error), size = panel$size,
      confidence = balanced(apply(probabilities, 1L, max), split$test$y)
    )
  })))
}

lassos <- list(
  `5` = function(train, test) short_lasso(train, test, 5),
  `20` = function(train, test) short_lasso(train, test, 20)
)
fixed <- do.call(rbind, in_parallel(c(names(unseen), "arcene"), function(name) {
  unlist(lapply(names(lassos), function(size) {
    lasso <- peer_results(lassos[[size]], paste("lasso", size), studies[[name]], name, splits)
    errors <- c(over_splits(name, sizes = as.integer(size))[["test error"]], mean(lasso[1L, ]))
    setNames(errors, paste0(c("select_panel(), ", "lasso, "), size))
  }))
}))
free <- do.call(rbind, in_parallel(names(studies), over_splits))

simulated <- function(draw, sizes, measure) {
  unlist(in_parallel(1:200, function(seed) {
    set.seed(seed)
    study <- draw(sizes)
    measure(select_panel(study$x, study$y))
  }))
}
on_noise <- simulated(population(0, features = 500L), 15L, function(panel) mean(panel$error))
with_marker <- population(2.5, shifted = 1L, features = 1000L)
one_marker <- simulated(with_marker, 25L, function(panel) panel$size)

rownames(fixed)[rownames(fixed) == "arcene"] <- "*arcene, a design study*"
means <- colMeans(fixed[names(unseen), ])
publish(
  "Panels",
  do.call(sprintf, c(paste(
    "On the unseen studies, `select_panel()` has a balanced error of %.3f with 5 features, where a",
    "lasso stopped at that size has %.3f. With 20 features the two are %.3f and %.3f.",
    "Most of that lead comes from the spectra; on the other studies the two are about level."
  ), as.list(unname(means)))),
  round(rbind(`**mean of the unseen**` = means, fixed), 3L),
  c(
    "`make accuracy`, on the splits above. The lasso is the end of glmnet's path with at most that",
    "many features, with class weights and, for more classes, grouped coefficients. The next table",
    "has means with the size left free. Confidence is the probability of the predicted class."
  ),
  round(rbind(
    unseen = colMeans(free[names(unseen), ]), `the twenty` = colMeans(free[names(twenty), ]),
    free["arcene", , drop = FALSE]
  ), 3L),
  sprintf(
    paste(
      "In 200 runs on pure noise (30 x 500) it states an error of %.3f. With one marker that is",
      "shifted by 2.5 among 1,000 features, at 25 samples a class, %.0f%% of 200 panels have one",
      "or two features."
    ),
    mean(on_noise), 100 * mean(one_marker <= 2L)
  )
)
