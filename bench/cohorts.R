# Training on one cohort and testing on another. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")

# Up to six: each cohort with the next, then with the one after that, and so on.
ordered_pairs <- function(count) {
  pairs <- expand.grid(train = seq_len(count), step = seq_len(count - 1L))
  head(data.frame(train = pairs$train, test = (pairs$train + pairs$step - 1L) %% count + 1L), 6L)
}

# Tasks x measures: the means of `measure(train, test)` over a task's pairs. `train` has its `fit`.
over_pairs <- function(folder, measure) {
  do.call(rbind, in_parallel(cohort_tasks(folder), function(name) {
    set.seed(1)
    cohorts <- lapply(read_cohorts(name, folder), function(one) c(one, list(fit = fitted_to(one))))
    pairs <- ordered_pairs(length(cohorts))
    rowMeans(mapply(measure, cohorts[pairs$train], cohorts[pairs$test]), na.rm = TRUE)
  }))
}

fitted_to <- function(study, train = hdlss, ...) {
  quietly(train(study$x, study$y, ..., groups = study$group))
}
unless_refused <- function(work) tryCatch(quietly(work), hdlss_error = function(error) NULL)
# Of every call, or of those that are returned; NA if there are none.
error_on <- function(fit, test, ..., force = TRUE) {
  calls <- if (!is.null(fit)) unless_refused(predict(fit, test$x, ..., force = force))
  if (is.null(calls)) NA else balanced((calls != test$y)[!is.na(calls)], test$y[!is.na(calls)])
}
adapted_to <- function(fit, cohort, ...) {
  unless_refused(adapt_classifier(fit, cohort$x, ..., groups = cohort$group))
}
# A cohort that looks like one class is refused, and then gets equal shares.
always_adapted <- function(fit, cohort) {
  Find(length, list(adapted_to(fit, cohort), adapted_to(fit, cohort, mix = even_mix(cohort))))
}
even_mix <- function(study) rep(1, nlevels(study$y))
# `counts` samples of each class, and the others.
drawn_from <- function(study, counts) {
  draw <- function(rows, count) rows[sample.int(length(rows), count)]
  rows <- unlist(Map(draw, split(seq_along(study$y), study$y), counts))
  list(reference = study_part(study, rows)[c("x", "y")], rest = study_part(study, -rows))
}
# The mean over some draws of `measure(adapted, rest)`.
with_reference <- function(fit, test, counts, measure = error_on, draws = 5L) {
  rowMeans(rbind(replicate(draws, {
    drawn <- drawn_from(test, counts)
    measure(adapted_to(fit, drawn$reference, drawn$reference$y), drawn$rest)
  })))
}
half_of <- function(study, classes = TRUE) table(study$y) %/% 2L * classes
each_class <- function(study, run) {
  classes <- seq_len(nlevels(study$y))
  rowMeans(rbind(sapply(classes, function(class) run(classes == class))))
}

# The peers get the test cohort after ComBat, with the training cohort as its reference.
after_combat <- function(train, test) {
  varies <- function(x) apply(x, 2L, function(values) any(values != values[[1L]]))
  both <- rbind(train$logs, test$logs)[, varies(train$logs) & varies(test$logs)]
  dimnames(both) <- list(NULL, paste0("f", seq_len(ncol(both))))
  batch <- rep(1:2, c(length(train$y), length(test$y)))
  capture.output(moved <- t(suppressMessages(sva::ComBat(t(both), batch, ref.batch = 1L))))
  train$x <- moved[batch == 1L, ]
  vapply(peers[c("elastic net", "random forest")], function(peer) {
    judge(peer(train, list(x = moved[batch == 2L, ])), test$y)[["error"]]
  }, 0)
}

errors <- function(train, test) {
  fit <- train$fit
  panel <- fitted_to(train, select_panel, sizes = 10, repeats = 1)
  batched <- fitted_to(train, batches = rep(1L, length(train$y)), repeats = 1)
  c(
    stated = mean(fit$error), `as it is` = error_on(fit, test),
    batches = error_on(batched, test, batches = 2L), after_combat(train, test),
    adapted = error_on(always_adapted(fit, test), test),
    `true shares` = error_on(adapted_to(fit, test, test$y), test),
    `one class` = each_class(test, function(own) with_reference(fit, test, half_of(test, own))),
    `3 a class` = with_reference(fit, test, 3L, draws = 10L),
    `panel as it is` = error_on(panel, test),
    `panel adapted` = error_on(always_adapted(panel, test), test)
  )
}

# What predict() does with a cohort that it was not adapted to.
unadapted <- function(train, test) {
  returned <- error_on(train$fit, test, force = FALSE)
  adapted <- error_on(always_adapted(train$fit, test), test)
  among <- function(is_among, error) if (is_among) error else NA
  c(
    refused = is.na(returned),
    `refused, as it is` = among(is.na(returned), error_on(train$fit, test)),
    `refused, adapted` = among(is.na(returned), adapted), returned = returned,
    `returned, adapted` = among(!is.na(returned), adapted)
  )
}

# Adapted on a draw of two classes with these shares, and tested on the whole cohort.
by_mix <- function(train, test) {
  mixes <- list(`12 to 88` = c(0.12, 0.88), `30 to 70` = c(0.3, 0.7), even = c(0.5, 0.5))
  measure <- function(mix) {
    counts <- round(mix * min(table(test$y) / mix, 100))
    if (min(counts) < 2L) {
      return(rep(NA, 4L))
    }
    cohort <- drawn_from(test, counts)$reference
    error <- function(...) error_on(adapted_to(train$fit, cohort, ...), test)
    found <- c(error(mix = c(1, 1)), error(), error(mix = counts))
    c(found * if (anyNA(found)) NA else 1, is.na(found[[2L]]))
  }
  if (nlevels(test$y) > 2L) {
    return(rep(NA, 4L * length(mixes)))
  }
  unlist(lapply(mixes, function(mix) {
    rowMeans(sapply(rep(list(mix, rev(mix)), 2L), measure), na.rm = TRUE)
  }))
}

# The error that a cap of 0.1 attains, and how often a set of that level lacks the true class.
promises <- function(train, test) {
  counts <- pmin(half_of(test), 20L)
  if (nlevels(test$y) > 2L || min(counts) < 10L) {
    return(c(cap = NA, set = NA))
  }
  with_reference(train$fit, test, counts, draws = 10L, function(adapted, rest) {
    attained <- function(class) {
      mean(
        quietly(
          predict(cap_error(adapted, 0.1, class), rest$x, force = TRUE)
        )[rest$y == class] != class
      )
    }
    sets <- quietly(predict(adapted, rest$x, "set", force = TRUE))
    c(
      cap = mean(vapply(levels(rest$y), attained, 0)),
      set = balanced(!sets[cbind(seq_along(rest$y), rest$y)], rest$y)
    )
  })
}

# What adapting adds to the error where nothing has moved.
clean_cost <- function(train, test) {
  costs <- rowMeans(sapply(1:6, function(seed) {
    split <- split_study(train, seed)
    fit <- fitted_to(split$train, repeats = 1)
    plain <- error_on(fit, split$test)
    c(
      `true shares` = error_on(adapted_to(fit, split$test, split$test$y), split$test) - plain,
      `estimated shares` = error_on(always_adapted(fit, split$test), split$test) - plain
    )
  }))
  is_small <- length(train$y) < 45L
  sizes <- ifelse(c(`any size` = TRUE, `15 or more` = !is_small, fewer = is_small), 1, NA)
  setNames(c(outer(costs, sizes)), outer(names(costs), names(sizes), paste, sep = ", "))
}

alarms <- function(adapted, rest) {
  if (is.null(adapted)) {
    return(rep(NA, 3L))
  }
  failed <- quantile(rest$x, 0.01, na.rm = TRUE) * runif(ncol(rest$x), 0.95, 1.05)
  judged <- unless_refused(augment(adapted, rest$x))
  c(
    is.null(judged), mean(is.na(judged$predicted)),
    is.na(unless_refused(predict(adapted, `names<-`(failed, colnames(rest$x))))[1L])
  )
}
guards <- function(train, test) {
  on <- function(counts) with_reference(train$fit, test, counts, alarms, 1L)
  c(on(half_of(test)), on(3L), each_class(test, function(own) on(half_of(test, own))))
}

# The limits of adapt_classifier() are lifted, to see what lies beyond them.
limits <- function(train, test) {
  assignInNamespace("fewest_to_adapt", 2L, "hdlss")
  assignInNamespace("least_matched_weight", 0, "hdlss")
  by_samples <- vapply(c(2L, 3L, 4L, 6L, 10L), function(count) {
    rowMeans(rbind(replicate(2L, each_class(test, function(own) {
      with_reference(train$fit, test, pmin(count, table(test$y) - 2L) * own, draws = 1L)
    }))))
  }, 0)
  by_features <- vapply(c(1, 0.5, 0.3, 0.2, 0.1, 0.03), function(share) {
    mean(replicate(3L, {
      test$x <- test$x[, sample.int(ncol(test$x), ceiling(share * ncol(test$x)))]
      error_on(adapted_to(train$fit, test), test)
    }))
  }, 0)
  c(by_samples, by_features)
}

# The results.
folders <- c(unseen = "cohorts/unseen", design = "cohorts")
found <- lapply(folders, over_pairs, errors)
means <- round(sapply(found, colMeans, na.rm = TRUE), 3L)
mean_of <- function(measure) {
  by_folder <- function(folder) colMeans(over_pairs(folder, measure), na.rm = TRUE)
  round(sapply(folders, by_folder), 3L)
}
figure <- function(measure) format(means[[measure, "unseen"]], nsmall = 3L)
publish("Another cohort", c(
  "**Another laboratory.** Over", nrow(found$unseen), "unseen tasks, a classifier that states an",
  "error of", figure("stated"), "has", figure("as it is"), "in another cohort, and",
  figure("adapted"), "after `adapt_classifier()`; an elastic net after ComBat has",
  paste0(figure("elastic net"), "."), "Adapted on three labelled samples a class it has",
  paste0(figure("3 a class"), ","), "and on one class alone", paste0(figure("one class"), "."),
  "A panel of ten goes from", figure("panel as it is"), "to", paste0(figure("panel adapted"), ".")
), c(
  "`make accuracy`. Balanced errors of every call, over up to six ordered pairs of cohorts a",
  "task, as published. \"As it is\" lacks the pairs in which a log meets negative values. The",
  "peers get logs, with the test cohort after `sva::ComBat()`, with the training cohort as its",
  "reference. \"One class\" adapts on half of each class in turn; it and \"3 a class\" are tested",
  "on the other samples. The",
  "method was designed on the", nrow(found$design), "design tasks."
), rbind(
  round(found$unseen, 3L), `**unseen tasks**` = means[, "unseen"],
  `**design tasks**` = means[, "design"]
), c(
  "The share of those cohorts that `predict()` refuses without adapting, and the errors of the",
  "refused ones and of the others."
), mean_of(unadapted))

mixes <- mean_of(by_mix)
publish("The cohort's mix of classes", c(
  "`make accuracy`. The balanced error in a cohort of two classes, after adapting on up to 100 of",
  "its samples with this mix, by the shares that are used. Draws that are refused as one class",
  "are in no error."
), matrix(c(mixes), 4L, dimnames = list(
  c("equal", "estimated", "true", "refused"),
  outer(c("12 to 88", "30 to 70", "even"), names(folders), paste, sep = ", ")
)))

publish("Caps after adapting, and its cost", c(
  "`make accuracy`. The error that a cap and a set of 0.1 attain. They are taken from 10 to 20",
  "labelled samples a class, and tested on the cohort's others."
), mean_of(promises), c(
  "What adapting adds to the balanced error where nothing has moved: on a third of the training",
  "cohort, by the shares that it is given and the samples in that third."
), mean_of(clean_cost))

beyond <- round(colMeans(over_pairs("cohorts", limits), na.rm = TRUE), 3L)
publish("The limits of adapting", c(
  "`make accuracy`, on the design tasks. The balanced error after adapting on so many samples of",
  "one class, and with a random share of the features."
), rbind(samples = setNames(beyond[1:5], c(2, 3, 4, 6, 10))),
rbind(features = setNames(beyond[6:11], c("all", "50%", "30%", "20%", "10%", "3%"))),
"The guards on a cohort's other samples, by what the classifier was adapted on.",
matrix(
  round(colMeans(over_pairs("cohorts", guards), na.rm = TRUE), 3L), 3L, byrow = TRUE,
  dimnames = list(
    c("half the cohort", "3 a class", "half of one class"),
    c("cohorts refused", "samples withheld", "failed samples withheld")
  )
))
