library(testthat)
library(hdlss)

# CRAN allows two cores, which the threads of one process already take.
if (!identical(Sys.getenv("NOT_CRAN"), "true")) Sys.setenv(TESTTHAT_PARALLEL = "false")

test_check("hdlss")
