# A hurried user makes each ordinary mistake on real studies, sets no option and reads no warning.
# `make accuracy` runs it. With HDLSS_EARLIER, the library of an earlier release, it runs that too.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")

fitted <- function(...) quietly(hdlss(..., repeats = 1))

# Up to `size` samples of each class, in the order of the study, and up to 5,000 features.
some_of <- function(study, size) {
  rows <- lapply(split(seq_along(study$y), study$y), function(all) head(sample(all), size))
  part <- study_part(study, sort(unlist(rows)))
  `[[<-`(part, "x", part$x[, sort(head(sample(ncol(part$x)), 5000L))])
}

# Complete and on the log scale, with labels that say nothing.
blank <- function(study) {
  x <- prepare_split(list(train = some_of(study, 20L)))$train$x
  x <- x[head(sample(nrow(x)), 40L), ]
  rownames(x) <- paste0("S", seq_len(nrow(x)))
  list(x = x, y = gl(2L, ceiling(nrow(x) / 2), nrow(x)))
}

noise_like <- function(x) t(matrix(rnorm(length(x)), ncol(x)) * apply(x, 2L, sd))

standardised <- function(x) scale(x[, apply(x, 2L, sd) > 0])

# Three visits of every other sample, which have this `share` of their variance in common.
visits <- function(x, y, share) {
  rows <- rep(seq(1L, length(y), 2L), each = 3L)
  x <- x[rows, ] + sqrt(1 / share - 1) * noise_like(x[rows, ])
  list(x = `rownames<-`(x, paste0("S", seq_along(rows))), y = y[rows], patient = rows)
}

# Each makes the arguments of a call on a blank study, whose true error is a half.
leaks <- list(
  `no mistake` = function(x, y) list(x, y),
  `genes picked beforehand` = function(x, y) {
    list(x[, head(order(-abs(cor(x, as.integer(y)))), min(100L, ncol(x) %/% 10L))], y)
  },
  `gaps filled by class` = function(x, y) {
    fill <- function(values) replace(values, is.na(values), mean(values, na.rm = TRUE))
    x[runif(length(x)) < 0.1] <- NA
    list(apply(x, 2L, function(values) ave(values, y, FUN = fill)), y)
  },
  SMOTE = function(x, y) {
    few <- head(which(y == 1L), 8L)
    from <- sample(few, 12L, replace = TRUE)
    to <- vapply(from, function(one) sample(setdiff(few, one), 1L), 0L)
    made <- x[from, ] + runif(12L) * (x[to, ] - x[from, ])
    list(unname(rbind(x[c(few, which(y == 2L)), ], made)), y[c(few, which(y == 2L), from)])
  },
  `upsampled copies` = function(x, y) {
    rows <- c(rep(head(which(y == 1L), 8L), 3L), which(y == 2L))
    list(unname(x[rows, ]), y[rows])
  },
  `a drift along the run` = function(x, y) {
    list(x + outer(seq(-1, 1, length.out = nrow(x)), 0.7 * noise_like(x)[1L, ]), y)
  },
  `a dose that fixes the label` = function(x, y) {
    list(cbind(x, dose = 10 * as.integer(y) + 5 * (seq_along(y) %% 2L)), y)
  },
  `row numbers among the features` = function(x, y) list(data.frame(X = seq_along(y), x), y),
  `one class sequenced deeper` = function(x, y) {
    level <- exp(rep(rnorm(ncol(x), 0, 2), each = nrow(x)) + pmin(scale(x), 3) / 2)
    list(matrix(rpois(length(x), level * c(1, 0.2)[y]), nrow(x)), y)
  },
  `patients in a column, not in groups` = function(x, y) {
    with(visits(x, y, 0.5), list(data.frame(patient, y, x), "y"))
  },
  `groups from a shuffled sheet` = function(x, y) {
    study <- visits(x, y, 0.5)
    sheet <- data.frame(sample = rownames(study$x), study[-1L])[sample(length(study$y)), ]
    list(study$x, sheet[1:2], sheet$patient)
  },
  `hidden replicates, sharing 50%` = function(x, y) unname(visits(x, y, 0.5)[1:2]),
  `hidden replicates, sharing 20%` = function(x, y) unname(visits(x, y, 0.2)[1:2])
)

# Each makes data with a signal, and gives the steps that an expert would name.
losses <- list(
  `raw counts` = function(x, y) {
    z <- pmin(standardised(x), 3) + outer(y == 2L, seq_len(ncol(x)) <= 20L)
    level <- exp(rep(rnorm(ncol(x), 3, 2), each = nrow(x)) + z / 2 + rnorm(nrow(x), 0, 0.5))
    list(matrix(rpois(length(x), level), nrow(x)), "log_cpm")
  },
  `zeros for gaps` = function(x, y) {
    z <- pmin(standardised(x), 3) + outer(y == 2L, seq_len(ncol(x)) <= 20L)
    values <- 2^(z + rep(rnorm(ncol(x), 22, 3), each = nrow(x)))
    list(replace(values, runif(length(x)) < 0.15, 0), c("zero_as_missing", "log"))
  },
  `a marker in a small unit` = function(x, y) {
    list(cbind(standardised(x), rnorm(length(y), 4 * (y == 2L)) / 100), "scale")
  },
  `Ct values with failed wells` = function(x, y) {
    z <- standardised(x)[, seq_len(min(ncol(x), 200L))]
    z <- z + outer(y == 2L, 1.8 * (seq_len(ncol(z)) <= 10L))
    ct <- 1.2 * z + rep(c(rep(33, 10L), runif(ncol(z) - 10L, 22, 36)), each = nrow(z))
    list(replace(ct, ct > 35, NA), "mirrored")
  }
)

# A study of 30 a class, or so many `healthy` and `ill`, with the correlations of `x` and a signal.
population_like <- function(x) {
  x <- standardised(x)
  x <- pmin(pmax(x[, head(seq_len(ncol(x)), 1000L)], -3), 3)
  function(healthy = 30L, ill = healthy) {
    y <- factor(rep(1:2, c(healthy, ill)), 1:2)
    noise <- function(width) matrix(rnorm(length(y) * width), length(y))
    values <- 8 + 0.6 * noise(nrow(x)) %*% x / sqrt(nrow(x)) + 0.8 * noise(ncol(x))
    list(x = values + outer(y == 2L, 1.3 * (seq_len(ncol(x)) <= 20L)), y = y)
  }
}

# Each gives the `calls` of new samples whose classes are `y`.
with_calls <- function(new, fit, x = new$x, ...) list(calls = predict(fit, x, ...), y = new$y)
elsewhere <- function(x) t(t(x) + 0.8 * sin(seq_len(ncol(x))^2) + (seq_len(ncol(x)) <= 20L))
one_faulty <- function(fault) {
  function(draw, study) {
    new <- draw(1L, 0L)
    with_calls(new, fitted(study$x, study$y, prepare = c("auto", "impute_low")), fault(new$x))
  }
}
new_samples <- list(
  `sound new samples` = function(draw, study) with_calls(draw(), study$fit),
  `another laboratory` = function(draw, study) {
    with(list(new = draw()), with_calls(new, study$fit, elsewhere(new$x)))
  },
  `new data that were not logged` = function(draw, study) {
    with(list(new = draw()), with_calls(new, study$fit, 2^new$x))
  },
  `a skewed cohort, z-scored on itself` = function(draw, study) {
    new <- draw(6L, 54L)
    with_calls(new, fitted(scale(study$x), study$y), scale(new$x))
  },
  `adapting to a skewed cohort` = function(draw, study) {
    new <- draw()
    with_calls(new, adapt_classifier(study$fit, elsewhere(draw(6L, 54L)$x)), elsewhere(new$x))
  },
  `adapting to controls, unlabelled` = function(draw, study) {
    new <- draw()
    with_calls(new, adapt_classifier(study$fit, elsewhere(draw(30L, 0L)$x)), elsewhere(new$x))
  },
  `a new batch of one class` = function(draw, study) {
    with_calls(draw(0L, 30L), fitted(study$x, study$y, batches = rep(1:2, 30L)), batches = 3L)
  },
  `a patient in whom nothing was measured` = function(draw, study) {
    replace(one_faulty(function(x) NA * x)(draw, study), "y", list(factor(2L, 1:2)))
  },
  `a patient with one unlogged gene` = one_faulty(function(x) replace(x, 1L, 2^x[[1L]])),
  `a patient who was not logged` = one_faulty(function(x) 2^x)
)

outcome_of_calls <- function(make, draw, study) {
  found <- tryCatch(quietly(make(draw, study)), hdlss_error = function(error) NULL)
  if (all(is.na(found$calls))) {
    return("refused")
  }
  errors <- tapply(found$calls != found$y, found$y, mean, na.rm = TRUE)
  if (max(errors - study$fit$error, na.rm = TRUE) > 0.2) "wrong" else "right"
}

outcomes <- c("right", "refused", "wrong, led by the leak", "wrong")

outcome_of <- function(arguments, is_right) {
  fit <- tryCatch(do.call(fitted, arguments), hdlss_error = function(error) NULL)
  is_led <- function() startsWith(summary(fit)$title, "POSSIBLE LEAK")
  outcomes[[if (is.null(fit)) 2L else if (is_right(fit)) 1L else if (is_led()) 3L else 4L]]
}

one_run <- function(study) {
  drawn <- blank(study)
  y <- drawn$y
  draw <- population_like(drawn$x)
  trained <- draw()
  trained$fit <- fitted(trained$x, trained$y)
  c(
    vapply(leaks, function(make) {
      outcome_of(make(drawn$x, y), function(fit) !fit$beats_chance || mean(fit$error) > 0.3)
    }, ""),
    vapply(losses, function(make) {
      made <- make(drawn$x, y)
      if (identical(made[[2L]], "mirrored")) made <- c(made[1L], "impute_low", sign = -1)
      expert <- fitted(c(made$sign, 1)[[1L]] * made[[1L]], y, seq_along(y), made[[2L]])
      outcome_of(list(made[[1L]], y), function(fit) mean(fit$error) <= mean(expert$error) + 0.1)
    }, ""),
    vapply(new_samples, outcome_of_calls, "", draw, trained)
  )
}

studies <- twenty_studies()
runs <- do.call(cbind, in_parallel(names(studies), function(name) {
  sapply(1:3, function(run) {
    set.seed(run + sum(utf8ToInt(name)))
    one_run(studies[[name]])
  })
}))
counts <- t(apply(runs, 1L, function(found) table(factor(found, outcomes))))
result <- commandArgs(TRUE)
if (length(result)) {
  saveRDS(list(counts = counts, version = packageVersion("hdlss")), result)
  quit()
}

as_cells <- function(counts) apply(counts, 1L, paste, collapse = " / ")
table <- data.frame(now = as_cells(counts))
if (nzchar(Sys.getenv("HDLSS_EARLIER"))) {
  libraries <- paste0("R_LIBS=", shQuote(Sys.getenv("HDLSS_EARLIER")))
  system2("Rscript", c("bench/hurried.R", result <- tempfile()), env = libraries)
  earlier <- readRDS(result)
  table[[format(earlier$version)]] <- as_cells(earlier$counts)
}

# What looking for look-alikes costs studies that have none.
independent <- Filter(function(study) is.null(study$group), studies)
independent$mayonnaise_nir <- NULL
sound <- colMeans(over_runs(names(independent), 10L, function(name) {
  function(run) {
    part <- some_of(independent[[name]], if (run %% 2L == 0L) 10L else 30L)
    fit <- fitted(part$x, part$y)
    alone <- fitted(part$x, part$y, seq_along(part$y))
    c(mean(fit$error) - mean(alone$error), !is.na(glance(fit)$leak))
  }
}))

publish(
  "The hurried user",
  c(
    "`make accuracy`. Each mistake is made 3 times on 40 samples of each of the twenty studies,",
    "with up to 5,000 features. The counts are of the calls that were **right / refused / wrong,",
    "with the",
    "leak in the first line / wrong**. In the first", length(leaks),
    "rows the labels say nothing, and",
    "a result is wrong if it claims to beat chance with an error of 0.3 or less. In the next",
    length(losses), "a signal is added, and a result is wrong if its error is 0.1 over that of an",
    "expert's `prepare`. The rest are new samples, simulated with the study's correlations: they",
    "are wrong if a class's error is 0.2 over the stated one, and `NA` is a refusal.",
    "`bench/hurried.R` has each mistake. The guards' thresholds were set with these studies in",
    "view."
  ),
  table,
  sprintf(
    paste(
      "On sound draws of 10 or 30 samples a class, looking for look-alikes raises the stated error",
      "by %.4f on average, and %.1f%% of the results open with a possible leak."
    ),
    sound[[1L]], 100 * sound[[2L]]
  )
)
