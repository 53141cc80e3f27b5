invisible(suppressMessages(DelayedArray::setAutoBlockSize(6000)))
x <- matrix(rnorm(20 * 200), 20)
stored <- hdlss::spikeclass(DelayedArray::DelayedArray(x), gl(2, 10))
if (identical(stored$model, hdlss::spikeclass(x, gl(2, 10))$model)) writeLines("identical")
