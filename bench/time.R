# The time of a fit beside that of cv.glmnet(), which has one thread. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")

times <- rowSums(vapply(twenty_studies(), function(study) {
  train <- prepare_split(split_study(study, 1L))$train
  on_threads <- function(threads) {
    withr::local_options(hdlss.threads = threads)
    quietly(hdlss(train$x, train$y, train$group))
  }
  time_together(rounds = 1L, list(
    one = function() on_threads(1L), two = function() on_threads(2L),
    peer = function() fit_glmnet(train, 0.5)
  ))
}, numeric(3L)))

publish(
  "Time to fit",
  sprintf(
    paste(
      "With one thread each, `hdlss()` takes %.2f of the time of `cv.glmnet()`, its error estimate",
      "included. With two threads against glmnet's one, it takes %.2f."
    ),
    times[["one"]] / times[["peer"]], times[["two"]] / times[["peer"]]
  ),
  paste0(
    "`make accuracy`, on ", describe_machine(), ". The total over one training set of each of ",
    "the twenty studies, with glmnet as the elastic net above."
  )
)
