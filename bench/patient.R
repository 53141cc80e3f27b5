# The verdict on one sample, and the probabilities of many classes. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")

names <- cohort_tasks("many")
many <- sapply(names, read_study, "many", simplify = FALSE)
fitted_to <- function(study, train = hdlss, ...) {
  quietly(train(study$x, study$y, ..., groups = study$group, repeats = 1))
}
judged <- function(fit, x) {
  samples <- quietly(augment(fit, x, force = TRUE))
  samples$prob <- apply(samples[paste0("prob_", fit$classes)], 1L, max)
  samples
}
is_flagged <- function(samples) samples$verdict %in% c("odd", "atypical")

# The threshold on the probability flags as many held-out samples as typicality should.
unknown_class <- function(study, class, seed) {
  is_unknown <- study$y == class
  known <- study_part(study, which(!is_unknown))
  known$y <- droplevels(known$y)
  split <- split_study(known, seed)
  fit <- fitted_to(split$train)
  least <- quantile(apply(augment(fit)[paste0("prob_", fit$classes)], 1L, max), 0.05, na.rm = TRUE)
  sound <- judged(fit, split$test$x)
  other <- judged(fit, study$x[is_unknown, ])
  c(
    `known, atypical` = mean(is_flagged(sound)), `unknown, atypical` = mean(is_flagged(other)),
    `known, under threshold` = mean(sound$prob < least),
    `unknown, under threshold` = mean(other$prob < least), `known, odd` = mean(sound$odd),
    `unknown, clear` = mean(other$verdict == "clear")
  )
}

with_mean <- function(table) round(rbind(table, `**mean**` = colMeans(table, na.rm = TRUE)), 3L)
unknown <- do.call(rbind, in_parallel(names, function(name) {
  study <- many[[name]]
  rowMeans(mapply(unknown_class, list(study), levels(study$y), seq_len(nlevels(study$y))))
}))

sound_shares <- function(samples) c(atypical = mean(is_flagged(samples)), odd = mean(samples$odd))
designed <- twenty_studies()
own_laboratory <- function(train, ...) {
  colMeans(do.call(rbind, in_parallel(names(designed), function(name) {
    rowMeans(sapply(1:3, function(seed) {
      split <- split_study(designed[[name]], seed)
      fit <- tryCatch(fitted_to(split$train, train, ...), hdlss_error = function(error) NULL)
      if (is.null(fit)) c(NA, NA) else sound_shares(judged(fit, split$test$x))
    }))
  })), na.rm = TRUE)
}

# Adapted on 30 samples of another cohort, with their labels, and tested on its others.
adapted <- function(folder, train, ...) {
  colMeans(do.call(rbind, in_parallel(cohort_tasks(folder), function(name) {
    set.seed(1)
    cohorts <- read_cohorts(name, folder)
    each <- sapply(seq_along(cohorts), function(number) {
      test <- cohorts[[number %% length(cohorts) + 1L]]
      units <- if (is.null(test$group)) seq_along(test$y) else test$group
      if (length(unique(units)) < 40L) {
        return(c(NA, NA))
      }
      fit <- fitted_to(cohorts[[number]], train, ...)
      rowMeans(replicate(5L, {
        rows <- which(units %in% sample(unique(units), 30L))
        # Adapting is refused where the labels show the classifier to be reversed.
        here <- tryCatch(
          quietly(adapt_classifier(fit, test$x[rows, ], test$y[rows], groups = units[rows])),
          hdlss_error = function(error) NULL
        )
        if (is.null(here)) c(NA, NA) else sound_shares(judged(here, test$x[-rows, ]))
      }), na.rm = TRUE)
    })
    rowMeans(each, na.rm = TRUE)
  })), na.rm = TRUE)
}

publish("An unknown class", c(
  "`make accuracy`. Each class in turn is left out of training, which has two thirds of the",
  "others.",
  "\"Atypical\" includes odd, and an odd sample gets a warning. The threshold is on the highest",
  "probability, at the fifth percentile of the held-out samples."
), with_mean(unknown), c(
  "Sound samples: test samples of the twenty studies, and those of another cohort after",
  "adapting on 30 of its own."
), round(rbind(
  `twenty studies` = own_laboratory(hdlss),
  `twenty studies, panel of ten` = own_laboratory(select_panel, 10),
  `adapted, unseen tasks` = adapted("cohorts/unseen", hdlss),
  `adapted, design tasks` = adapted("cohorts", hdlss),
  `adapted, design tasks, panel of ten` = adapted("cohorts", select_panel, 10)
), 3L))

confidence <- function(split) {
  samples <- judged(fitted_to(split$train), split$test$x)
  y <- split$test$y
  c(confidence = balanced(samples$prob, y), accuracy = balanced(samples$predicted == y, y))
}
splits <- 5L
classes <- do.call(rbind, in_parallel(names, function(name) {
  study <- many[[name]]
  own <- rowMeans(sapply(seq_len(splits), function(seed) confidence(split_study(study, seed))))
  noise <- confidence(split_study(replace(study, c("y", "group"), list(sample(study$y), NULL)), 1L))
  theirs <- vapply(names(peers), function(label) {
    rowMeans(peer_results(peers[[label]], label, study, name, splits))[["error"]]
  }, 0)
  c(
    classes = nlevels(study$y), own, `shuffled, confidence` = noise[["confidence"]],
    chance = 1 / nlevels(study$y), `hdlss()` = 1 - own[["accuracy"]], theirs
  )
}))
publish("Many classes", c(
  "`make accuracy`. Over", splits, "splits: the mean probability of the predicted class beside the",
  "accuracy, both balanced; that probability when the labels are shuffled; and the balanced errors."
), with_mean(classes))
