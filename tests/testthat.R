library(testthat)
library(hdlss)

test_check("hdlss")
