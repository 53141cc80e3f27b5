# The guards against mistakes made before the call: how often each is raised on sound studies, and
# how often it finds its fault. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/simulations.R")

warnings_of <- function(x, y, ...) quietly(hdlss(x, y, ..., repeats = 1))$warnings

# As a user would: the right log, and the choice of a fill left to hdlss().
as_it_is <- function(study) {
  warnings_of(study$x, study$y, study$group, c(setdiff(study$prepare, "impute"), "auto"))
}

# Up to `size` samples of each class, in the order of the study.
some_of <- function(study, size) {
  rows <- lapply(split(seq_along(study$y), study$y), function(all) head(sample(all), size))
  study_part(study, sort(unlist(rows)))
}

# Complete and on the log scale, without signal or groups.
blank <- function(study) {
  part <- some_of(study, 20L)
  x <- prepare_split(list(train = part))$train$x
  list(x = x[sample(nrow(x)), ], y = gl(2L, ceiling(nrow(x) / 2), nrow(x)))
}

noise_like <- function(x) t(matrix(rnorm(length(x)), ncol(x)) * apply(x, 2L, sd))

with_gaps <- function(x, share) replace(x, runif(length(x)) < share, NA)

# Each makes the arguments of a call with its guard's fault.
faults <- list(
  picked = function(x, y) {
    list(x[, head(order(-abs(cor(x, as.integer(y)))), min(100L, ncol(x) %/% 10L))], y)
  },
  filled_by_class = function(x, y) {
    fill <- function(values) replace(values, is.na(values), mean(values, na.rm = TRUE))
    list(apply(with_gaps(x, 0.1), 2L, function(values) ave(values, y, FUN = fill)), y)
  },
  synthetic = function(x, y) {
    few <- head(which(y == 1L), 8L)
    from <- sample(few, 12L, replace = TRUE)
    to <- vapply(from, function(one) sample(setdiff(few, one), 1L), 0L)
    made <- x[from, ] + runif(12L) * (x[to, ] - x[from, ])
    list(rbind(x[c(few, which(y == 2L)), ], made), y[c(few, which(y == 2L), from)])
  },
  replicates = function(x, y) {
    rows <- rep(seq_along(y), each = 3L)
    list(x[rows, ] + sqrt(7 / 3) * noise_like(x[rows, ]), y[rows])
  },
  drift = function(x, y) {
    list(x + outer(seq(-1, 1, length.out = nrow(x)), 0.7 * noise_like(x)[1L, ]), y)
  },
  drowned = function(x, y) {
    list(cbind(x, rnorm(length(y), 3 * (y == 2L)) * median(apply(x, 2L, sd)) / 100), y)
  },
  zeros = function(x, y) {
    intensities <- 2^(20 + x / median(apply(x, 2L, sd)) - mean(x) / median(apply(x, 2L, sd)))
    list(replace(pmin(intensities, 1e30), runif(length(x)) < 0.05, 0), y, prepare = "log")
  },
  leak = function(x, y) list(cbind(x, dose = 10 * as.integer(y) + 5 * (seq_along(y) %% 2L)), y),
  dominant = function(x, y) {
    counts <- round(pmin(exp(3 + scale(x[, apply(x, 2L, sd) > 0])), 1e4))
    list(cbind(counts, biomass = 20 * rowSums(counts)), y, prepare = "log_cpm")
  },
  proportions = function(x, y) {
    list(proportions(exp(scale(x[, apply(x, 2L, sd) > 0])), 1L), y, prepare = "log")
  },
  class_gaps = function(x, y) {
    x[y == 2L, sample(ncol(x), 5L)] <- NA
    list(with_gaps(x, 0.02), y, prepare = "impute")
  }
)

# Guards x two: whether each is raised on a `sound` study, and on a `blank` one with its fault.
one_run <- function(sound, blank) {
  is_found <- function(guard) {
    guard %in% names(do.call(warnings_of, faults[[guard]](blank$x, blank$y)))
  }
  c(names(faults) %in% names(as_it_is(sound)), vapply(names(faults), is_found, NA))
}

studies <- twenty_studies()
on_real <- over_runs(names(studies), 6L, function(name) {
  study <- studies[[name]]
  function(run) one_run(some_of(study, if (run %% 2L == 0L) 10L else 30L), blank(study))
})
on_simulated <- over_runs(names(settings(1)), 25L, function(name) {
  function(run) {
    setting <- settings(run %% 2L)[[name]]
    noise <- population(0, features = 1000L, factors = 5L * (run %% 2L))
    one_run(setting$draw(setting$sizes), noise(20L))
  }
})
rates <- matrix(round(c(colMeans(on_simulated), colMeans(on_real)), 3L), length(faults))
is_found <- on_real[, -seq_along(faults)] >= 0.5
rates <- data.frame(
  guard = names(faults), `false, simulated` = rates[, 1L], `false, real` = rates[, 3L],
  `found, simulated` = rates[, 2L], `found, real` = rates[, 4L],
  `mostly missed on` = apply(is_found, 2L, function(found) toString(rownames(is_found)[!found])),
  check.names = FALSE, row.names = NULL
)

# Every warning on the whole of each study, and also without any groups that it has.
raised <- function(studies) {
  grouped <- Filter(function(study) !is.null(study$group), studies)
  studies[sprintf("%s without groups", names(grouped))] <- lapply(grouped, `[[<-`, "group", NULL)
  found <- in_parallel(names(studies), function(name) as_it_is(studies[[name]]))
  if (all(lengths(found) == 0L)) {
    return("None.")
  }
  data.frame(
    study = rep(names(found), lengths(found)), guard = unlist(lapply(found, names)),
    evidence = sub("[.][ \n].*", ".", unlist(found)), row.names = NULL
  )
}

publish(
  "Mistakes before the call",
  paste(
    "`make accuracy`. False: the share of sound studies on which `hdlss()` raises the guard. They",
    "are 25 draws of each simulated setting of the error bars, half with a signal, and 6 draws of",
    "10 or 30 samples a class from each of the twenty studies. Found: the share that raise it once",
    "the fault is put into 20 samples a class whose labels say nothing. The faults are the best",
    "tenth of the features, up to 100; a tenth of the values filled with class means; 12 samples",
    "made from 8; triplicates that share 30% of their variance; a drift of 1.4 deviations from",
    "first to last; a marker in a unit 100 times too small; 5% zeros among intensities; four",
    "doses that fix the label; a biomass among counts; logs of proportions; and 5 features that",
    "one class lacks. The thresholds were set with these studies in view."
  ),
  rates,
  paste(
    "Every warning on the twenty studies as a whole, with and without their groups. mayonnaise_nir",
    "does consist of triplicates."
  ),
  raised(studies), "The same on the fifteen unseen studies, which had no part in any threshold:",
  raised(unseen_studies())
)
