# The time of a fit beside that of cv.glmnet(), which has one thread. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")

times <- rowSums(vapply(twenty_studies(), function(study) {
  split <- split_study(study, 1L)
  train <- split$train
  logged <- prepare_split(split)$train
  on_threads <- function(fit, threads) {
    function() {
      withr::local_options(hdlss.threads = threads)
      quietly(fit(train$x, train$y, groups = train$group))
    }
  }
  time_together(rounds = 1L, list(
    peer = function() fit_glmnet(logged, 0.5), on_threads(hdlss, 1L), on_threads(select_panel, 1L),
    on_threads(hdlss, 2L), on_threads(select_panel, 2L)
  ))
}, numeric(5L)))

publish(
  "Time to fit",
  do.call(sprintf, c(paste(
    "With one thread each, `hdlss()` takes %.2f of the time of `cv.glmnet()` and `select_panel()`",
    "%.2f, their error estimates included. With two threads against glmnet's one, they take %.2f",
    "and %.2f."
  ), as.list(unname(times[-1L] / times[["peer"]])))),
  paste0(
    "`make accuracy`, on ", describe_machine(), ". The total over one training set of each of ",
    "the twenty studies, with glmnet as the elastic net above."
  )
)
