# What it costs to take a study from its two files, beside reading the table and fitting.
library(hdlss)
source("bench/common.R")

set.seed(1)
x <- matrix(round(rnorm(200 * 50000, 8), 3), 200)
dimnames(x) <- list(paste0("S", 1:200), sprintf("ENSG%011d", 1:50000))
sheet <- data.frame(
  sample = rownames(x), class = gl(2, 100), patient = rep(1:100, each = 2), age = runif(200, 30, 80)
)
files <- c(table = tempfile(), sheet = tempfile())
write.csv(sheet[sample(200), ], files[["sheet"]])
layouts <- list(
  `genes in rows` = data.frame(gene = colnames(x), symbol = paste0("G", 1:50000), t(x)),
  `samples in rows` = data.frame(sample = rownames(x), x)
)

times <- t(vapply(layouts, function(table) {
  data.table::fwrite(table, files[["table"]])
  found <- time_together(rounds = 15L, list(
    reading = function() hdlss:::read_text(files[["table"]]),
    fit = function() hdlss(x, sheet$class, sheet$patient),
    all = function() {
      suppressMessages(hdlss(files[["table"]], "class", "patient", data = files[["sheet"]]))
    }
  ))
  c(found, `the rest, over reading` = (found[["all"]] - sum(found[1:2])) / found[["reading"]])
}, numeric(4L)))

publish(
  "From files",
  paste0(
    "`make bench`, on ", describe_machine(),
    ". Seconds for `hdlss()` on a CSV file of 200 samples ",
    "and 50,000 genes with its shuffled sheet, beside data.table's reading and the fit of a matrix."
  ),
  round(times, 2)
)
