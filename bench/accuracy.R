# Test error, probabilities and fitting time on eight microarray studies, against glmnet and a linear SVM.
# Run it with `make accuracy`. HDLSS_DATA must hold the files of paper_data(), and under benchmark/ the files
# alon.RData, singh.RData, shipp.RData and west.RData of the datamicroarray package (github.com/ramhiser).

library(hdlss)
source("bench/common.R")
splits <- 20L

read_benchmark <- function(name) {
  file <- file.path(Sys.getenv("HDLSS_DATA"), "benchmark", paste0(name, ".RData"))
  if (!file.exists(file)) stop(file, " is missing: see the top of bench/accuracy.R.")
  study <- local(get(load(file)))
  list(x = as.matrix(study$x), y = factor(study$y))
}

read_all <- function() {
  leukemia <- local(get(data("ALL", package = "ALL", envir = environment())))
  samples <- Biobase::pData(leukemia)
  is_compared <- startsWith(as.character(samples$BT), "B") & samples$mol.biol %in% c("BCR/ABL", "NEG")
  list(x = t(Biobase::exprs(leukemia))[is_compared, ], y = droplevels(samples$mol.biol[is_compared]))
}

studies <- c(
  sapply(c("alon", "singh", "shipp", "west"), read_benchmark, simplify = FALSE),
  sapply(c("armstrong", "srbct", "lung"), paper_data, simplify = FALSE),
  list(ALL = read_all())
)

rules <- list(
  spikeclass = spikeclass, geometric = geomclass, distance = function(x, y) geomclass(x, y, "distance"),
  nacc = nacc, fair = function(x, y) nacc(x, y, "fair"), dlda = function(x, y) nacc(x, y, n_features = Inf),
  cv.glmnet = function(x, y) glmnet::cv.glmnet(x, y, family = if (nlevels(y) > 2L) "multinomial" else "binomial"),
  svm = function(x, y) e1071::svm(x, y, kernel = "linear")
)

balanced <- function(values, y) mean(tapply(values, y, mean))

assess <- function(rule, train, test) {
  started <- Sys.time()
  fit <- suppressWarnings(rule(train$x, train$y))
  seconds <- as.double(Sys.time() - started, units = "secs")
  is_lasso <- inherits(fit, "cv.glmnet")
  classes <- if (is_lasso) predict(fit, test$x, "lambda.min", type = "class") else predict(fit, test$x)
  brier <- function(probabilities) balanced(rowSums((probabilities - diag(nlevels(test$y))[test$y, ])^2), test$y)
  briers <- c(calibrated = NA, raw = NA)
  if (inherits(fit, "hdlss_classifier")) {
    scores <- predict(fit, test$x, type = "score")
    posterior <- proportions(exp((apply(scores, 1L, min) - scores) / 2), 1L)
    briers[] <- c(brier(predict(fit, test$x, type = "prob")), brier(posterior))
  }
  c(error = balanced(as.character(classes) != test$y, test$y), seconds = seconds, briers)
}

one_split <- function(seed, study) {
  set.seed(seed)
  rows <- unlist(
    lapply(split(seq_along(study$y), study$y), function(class) sample(class, round(2 * length(class) / 3)))
  )
  part <- function(rows) list(x = study$x[rows, ], y = study$y[rows])
  vapply(rules, assess, numeric(4L), part(rows), part(-rows))
}

# Measures x rules x studies.
means <- sapply(names(studies), simplify = "array", function(name) {
  message(name)
  rowMeans(sapply(seq_len(splits), one_split, studies[[name]], simplify = "array"), dims = 2L)
})
with_mean <- function(table, digits = 3L) round(cbind(table, mean = rowMeans(table)), digits)

errors <- means["error", , ]
best_peer <- min(rowMeans(errors)[c("cv.glmnet", "svm")])
publish("Accuracy", c(
  paste0(
    "`make accuracy`. Mean balanced test error over ", splits, " splits, the same for every rule, with two thirds ",
    "of each class for training and the data as published. The mean error of `spikeclass()` is ",
    round(100 * (1 - mean(errors["spikeclass", ]) / best_peer)), "% below that of the better peer. The peers have ",
    "their default settings, with `lambda.min` for glmnet, and so do not reweight unequal classes."
  ),
  "",
  paste(
    "The design of `spikeclass()` was chosen among about 40 variants on other splits of these same studies, so",
    "expect a smaller lead on new ones."
  ),
  ""
), with_mean(errors))

publish("Fitting time", c(
  "`make accuracy`. The time of each fit, probabilities included, over that of `cv.glmnet` on the same splits.", ""
), with_mean(sweep(means["seconds", , ], 2L, means["seconds", "cv.glmnet", ], "/")))

ours <- !is.na(means["raw", , 1L])
briers <- rbind(means["calibrated", ours, ], means["raw", ours, ])
rownames(briers) <- paste0(rownames(briers), rep(c(", calibrated", ", raw"), each = sum(ours)))
publish("Probabilities", c(
  "`make accuracy`. The balanced Brier score on the test samples, of `type = \"prob\"` and of the",
  "raw Gaussian posterior. Where a rule makes almost no error (srbct), the raw posterior's certainty scores better.", ""
), with_mean(briers[order(rep(seq_len(sum(ours)), 2L)), ]))
