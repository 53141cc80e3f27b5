# A default fit beside its current peers. `make peers` runs it, in conda-forge's R.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
options(hdlss.threads = 1L)

family_of <- function(y) if (nlevels(y) > 2L) "multinomial" else "binomial"

# Each gives a model and its error in five folds, as its help page shows, with its defaults.
peers <- list(
  glmnet = function(x, y) glmnet::cv.glmnet(x, y, family = family_of(y), nfolds = 5L),
  pamr = function(x, y) {
    sink(nullfile())
    on.exit(sink())
    data <- list(x = t(x), y = y)
    pamr::pamr.cv(pamr::pamr.train(data), data, nfold = 5L)
  },
  sda = function(x, y) {
    fit <- function(rows) sda::sda(x[rows, ], y[rows], verbose = FALSE)
    fold <- rank(y, ties.method = "first") %% 5L
    c(list(fit(TRUE)), lapply(0:4, function(out) {
      predict(fit(fold != out), x[fold == out, ], verbose = FALSE)
    }))
  },
  LiblineaR = function(x, y) {
    scaled <- scale(x)
    list(LiblineaR::LiblineaR(scaled, y, cross = 5L), LiblineaR::LiblineaR(scaled, y))
  }
)

whole_study <- function(x, y) {
  list(
    hdlss(x, y), select_panel(x, y), learning_curve(x, y),
    permutation_test(x, y, times = 999, statistic = "signal")
  )
}

# No speed was tuned on these.
folders <- c(
  singh = "", shipp = "", beer_lung = "unseen", diaplasma = "unseen", qin_cirrhosis = "unseen",
  tb_hiv = "unseen", alizadeh = "unseen", liver_toxicity = "unseen", yeoh_leukemia = "many",
  tcga_organs = "many"
)
found <- t(mapply(function(name, folder) {
  study <- if (nzchar(folder)) read_study(name, folder) else read_microarray(name)
  x <- prepare_split(list(train = study))$train$x
  y <- study$y
  calls <- c(
    hdlss = hdlss, once = function(x, y) hdlss(x, y, repeats = 1), peers, all = whole_study,
    ten = function(x, y) glmnet::cv.glmnet(x, y, family = family_of(y))
  )
  set.seed(1)
  times <- time_together(lapply(calls, function(call) {
    function() suppressMessages(suppressWarnings(call(x, y)))
  }), 3L)
  c(
    samples = nrow(x), features = ncol(x), classes = nlevels(y),
    times[["hdlss"]] / times[names(peers)], once = times[["once"]] / min(times[names(peers)]),
    `whole study` = times[["all"]] / times[["ten"]]
  )
}, names(folders), folders))

to_fastest <- apply(found[, names(peers)], 1L, max)
is_binary <- found[, "classes"] == 2L
versions <- vapply(names(peers), function(name) paste(name, packageVersion(name)), "")
machine <- sub("; BLAS.*", "", describe_machine())
publish(
  "Time to fit",
  sprintf(
    paste(
      "On one thread, `hdlss()` takes %.2f of the time of the fastest peer with two classes, and",
      "%.2f with more: those are medians, and the worst is %.2f."
    ),
    median(to_fastest[is_binary]), median(to_fastest[!is_binary]), max(to_fastest)
  ),
  c(
    paste0("`make peers`, on ", machine, "; ", toString(versions), "."),
    "The time of `hdlss()` over that of each peer's model and five folds, on the same logs. Only",
    "glmnet and pamr tune in that time, and `hdlss()` repeats its folds in a study of under 200.",
    "\"Once\" is `repeats = 1` over the fastest peer. Most of a fit goes into the 2,048 features",
    "that each fold softens and reweights, so its lead is least at a few thousand features.",
    "\"Whole study\" is a fit, a panel, a curve and 999 shuffles for any signal, over the default",
    "`cv.glmnet()`."
  ),
  round(found, 2L)
)
