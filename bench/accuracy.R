# Test error, probabilities and the stated error on real studies, against the peers.
# `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")
splits <- 10L
unseen <- unseen_studies()
twenty <- twenty_studies()
studies <- c(unseen, twenty)

# hdlss() gets the data as they were published. The papers' rules transform nothing unasked.
ours <- list(
  `hdlss()` = function(train) hdlss(train$x, train$y, train$group),
  `spikeclass()` = function(train) {
    spikeclass(train$x, train$y, groups = train$group, prepare = train$prepare)
  }
)

assess <- function(rule, split) {
  fit <- quietly(rule(split$train))
  probabilities <- quietly(predict(fit, split$test$x, type = "prob", force = TRUE))
  # A sample that gets no class counts as a mistake.
  gaps <- which(is.na(probabilities[, 1L]))
  probabilities[gaps, ] <- diag(ncol(probabilities))[1L + (as.integer(split$test$y)[gaps] == 1L), ]
  c(judge(probabilities, split$test$y), stated = if (is.null(fit$error)) NA else mean(fit$error))
}

# Measures x rules x studies.
means <- simplify2array(in_parallel(names(studies), function(name) {
  own <- sapply(seq_len(splits), simplify = "array", function(seed) {
    vapply(ours, assess, numeric(3L), split_study(studies[[name]], seed))
  })
  theirs <- sapply(names(peers), function(label) {
    rowMeans(peer_results(peers[[label]], label, studies[[name]], name, splits))
  })
  cbind(rowMeans(own, dims = 2L), rbind(theirs, stated = NA))
}))

best_peer <- function(errors) names(which.min(colMeans(errors[, names(peers), drop = FALSE])))

# A sentence on the lead over the best peer, one on the kinds of data without a lead, and a table.
findings <- function(studies) {
  errors <- t(means["error", , names(studies)])
  kinds <- split(names(studies), vapply(studies, `[[`, "", "kind"))
  by_kind <- t(vapply(kinds, function(kind) colMeans(errors[kind, , drop = FALSE]), errors[1L, ]))
  rivals <- vapply(names(kinds), function(kind) best_peer(by_kind[kind, , drop = FALSE]), "")
  rival_errors <- by_kind[cbind(names(kinds), rivals)]
  kind_leads <- rival_errors - by_kind[, "hdlss()"]
  listed <- function(verb, is_listed) {
    kinds <- sprintf(
      "%s (%.3f; %s %.3f)", names(kinds), by_kind[, "hdlss()"], rivals, rival_errors
    )
    if (any(is_listed)) paste0("It ", verb, " on ", toString(kinds[is_listed]), ".")
  }
  best <- best_peer(errors)
  leads <- errors[, best] - errors[, "hdlss()"]
  rownames(by_kind) <- paste0("*", names(kinds), " (", lengths(kinds), ")*")
  list(
    lead = sprintf(
      paste(
        "**the mean balanced error of `hdlss()` is %.3f, and that of the best peer, %s, is %.3f.**",
        "The difference is %.3f, with a standard error of %.3f over the studies, and `hdlss()`",
        "is ahead of that peer in %d of the %d."
      ),
      mean(errors[, "hdlss()"]), best, mean(errors[, best]), mean(leads),
      sd(leads) / sqrt(length(leads)), sum(leads > 0), length(leads)
    ),
    kinds = c(
      "No kind of data has many studies, so what follows is rough. Against the best peer for each",
      "kind, a difference under 0.01 counts as a draw.", listed("wins", kind_leads >= 0.01),
      listed("only draws", abs(kind_leads) < 0.01), listed("loses", kind_leads <= -0.01)
    ),
    table = round(rbind(`**mean**` = colMeans(errors), by_kind, errors), 3L)
  )
}

with(findings(unseen), publish(
  "Unseen studies", c("On", length(unseen), "public studies that had no part in its design,", lead),
  kinds, table,
  c(
    "`make accuracy`. Mean balanced test error over", splits, "splits, the same for every rule:",
    "two thirds of each class, at most 60, or two thirds of the groups. `hdlss()` gets the data as",
    "they were published, with no `prepare`. **Its rule for the kind of data was chosen with the",
    "unseen studies in view.** A test sample that it leaves without a class, for a gap where",
    "training had none, counts as a mistake. For the peers and `spikeclass()`, counts become log",
    "counts per",
    "median library, intensities become log2(1 + x), and medians fill gaps."
  ),
  c(
    "Each peer weighs the classes equally, and is tuned on its training samples in folds of whole",
    "groups. The elastic net and the lasso are `cv.glmnet` at `lambda.min`. Five folds choose the",
    "cost of e1071's linear SVM, from 1e-4 to 100. For PLS-LDA they choose 1 to 25 components,",
    "and whether to scale the features. The random forest is ranger's default, with balanced",
    "samples."
  )
))
with(findings(twenty), publish(
  "The twenty studies",
  c("`hdlss()` was designed on these studies, so they flatter it. Measured as above,", lead),
  kinds, table
))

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
gaps <- means["stated", 1L, names(unseen)] - means["error", 1L, names(unseen)]
briers <- sapply(list(unseen = unseen, `the twenty` = twenty), function(studies) {
  rowMeans(means["brier", , names(studies)])
})
publish(
  "The reported error, and probabilities",
  sprintf(
    paste(
      "On the unseen studies, the cross-validated error that `hdlss()` reports is %+.3f from its",
      "error on separate test samples, on average; plus means cautious. On pure noise, where 0.5",
      "is right, it reports %.3f."
    ),
    mean(gaps), mean(on_noise[1:2, ])
  ),
  sprintf(
    paste(
      "`make accuracy`, on the same splits. In a typical study the two are %.3f apart.",
      "The noise is 200 runs of 50 x 2,000; in",
      "%.0f%% of them the report says that the fit cannot be told from chance. With 90 against 10",
      "samples and 40 of 2,000 features shifted by 0.8, the test errors are %.2f and %.2f. The",
      "table has the mean balanced Brier score."
    ),
    mean(abs(gaps)), 100 - 100 * mean(on_noise[3L, ]), small_class[[1L]],
    small_class[[2L]]
  ),
  t(round(na.omit(briers), 3L))
)
