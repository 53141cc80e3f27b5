library(hdlss)
set.seed(1)
y <- gl(2, 8)
noise <- matrix(rnorm(16 * 30), 16)
signal <- noise + 3 * (y == "2")
own <- function(x, y) geomclass(x, y)
expected <- cv_correct(signal, y, own, "loo")$scores
parent <- Sys.getpid()

outcome <- function(x, rule, backend) {
  tryCatch(
    {
      found <- suppressWarnings(cv_correct(x, y, rule, "loo", BPPARAM = backend))
      if (identical(found$scores, expected)) "right" else "wrong"
    },
    hdlss_error = function(error) sub(":.*", "", conditionMessage(error)),
    interrupt = function(condition) "interrupted"
  )
}

# The fold without the first sample sends a signal, while the other worker is still busy.
signalling <- function(process, signal) {
  function(x, y) {
    if (!noise[1, 1] %in% x) tools::pskill(process(), signal)
    Sys.sleep(0.1)
    geomclass(x, y)
  }
}

started <- BiocParallel::bpstart(BiocParallel::MulticoreParam(2, manager.hostname = "127.0.0.1"))
writeLines(outcome(noise, signalling(function() parent, tools::SIGINT), started))
writeLines(outcome(signal, own, started))
BiocParallel::bpstop(started)
writeLines(outcome(signal, own, BiocParallel::bpstart(started)))
BiocParallel::bpstop(started)

forking <- BiocParallel::MulticoreParam(2, manager.hostname = "127.0.0.1")
writeLines(outcome(noise, signalling(Sys.getpid, tools::SIGKILL), forking))
Sys.sleep(1)
for (call in 1:3) writeLines(outcome(signal, own, forking))
