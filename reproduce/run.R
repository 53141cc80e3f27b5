# Recomputes the vignettes' figures into vignettes/results/, and compares them with the published
# ones. Arguments, if any, name the studies to run.

library(hdlss)
source("tests/testthat/helper-designs.R")
source("reproduce/common.R")
source("vignettes/common.R")
# The tasks run side by side, so each keeps to one thread.
options(hdlss.threads = 1L)
# The guards change no figure, and would take most of the time.
registry <- hdlss:::registry
guards <- registry$guards
registry$guards <- list()

run_study <- function(study) {
  tasks <- source(file.path("reproduce", paste0(study, ".R")), local = new.env())$value
  started <- Sys.time()
  results <- parallel::mclapply(seq_along(tasks), function(index) {
    # A seed for each task keeps the results the same on any number of cores.
    set.seed(index)
    rows <- tasks[[index]]()
    message(
      study, ": task ", index, " of ", length(tasks), " done after ",
      format(Sys.time() - started, digits = 2L)
    )
    rows
  }, mc.cores = parallel::detectCores(), mc.preschedule = FALSE)
  failed <- !vapply(results, is.data.frame, NA)
  if (any(failed)) {
    stop("Task ", which(failed)[[1L]], " of ", study, " failed: ", results[failed][[1L]])
  }
  rows <- do.call(rbind, results)
  rows[c("value", "sd")] <- list(signif(rows$value, 7L), signif(rows$sd, 3L))
  write.csv(
    rows, file.path("vignettes", "results", paste0(study, ".csv")), row.names = FALSE, quote = FALSE
  )
}

papers <- c("aoshima", "hyodo", "watanabe", "nakagawa", "tamatani")
chosen <- commandArgs(trailingOnly = TRUE)
for (study in if (length(chosen)) chosen else c(papers, "assumptions")) run_study(study)

registry$guards <- guards

# Building a vignette with this set writes down what its real-data examples print.
Sys.setenv(HDLSS_STORE_EXAMPLES = "true")
for (paper in c("aoshima", "tamatani")) {
  rmarkdown::render(
    file.path("vignettes", paste0(paper, ".Rmd")), output_dir = tempdir(), quiet = TRUE,
    envir = new.env()
  )
}

compared <- stack_rows(papers, function(paper) cbind(paper, comparison(paper, "vignettes")))
compared <- compared[!is.na(compared$agrees) & compared$is_counted, ]
options(width = 200L)
cat("\nCells that differ:\n")
print(
  compared[!compared$agrees, c("paper", "table", "setting", "quantity", "value", "se",
    "published")],
  row.names = FALSE
)
cat("\n")
print(table(paper = compared$paper, agrees = compared$agrees))
cat(
  "\n", sum(compared$agrees), " of ", nrow(compared),
  " cells agree within three standard errors.\n", sep = ""
)
