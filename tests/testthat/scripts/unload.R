options(hdlss.threads = 2L)
x <- matrix(rnorm(40 * 20000), 40)
before <- hdlss::geomclass(x, gl(2, 20))$traces
folder <- system.file(package = "hdlss")
unloadNamespace("hdlss")
library.dynam.unload("hdlss", folder)
Sys.sleep(0.2)
if (identical(hdlss::geomclass(x, gl(2, 20))$traces, before)) writeLines("identical")
