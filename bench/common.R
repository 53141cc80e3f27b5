# What the benchmarks share.

# Median seconds of each function. They take turns, so that a slow spell of the machine hits all
# alike.
time_together <- function(functions, rounds = 5L, seconds = 0.12, pause = 0.15) {
  one_round <- function(run) {
    # OpenBLAS's threads spin for a while after a call, and would take a core from what comes next.
    Sys.sleep(pause)
    times <- numeric()
    while (sum(times) < seconds) {
      start <- Sys.time()
      run()
      times <- c(times, as.double(Sys.time() - start, units = "secs"))
    }
    median(times)
  }
  times <- replicate(rounds, vapply(functions, one_round, 0))
  apply(matrix(times, length(functions), dimnames = list(names(functions))), 1L, median)
}

# The process's resident memory in bytes: "VmRSS" now, or "VmHWM" at its peak. Linux only.
resident <- function(field) {
  1024 * as.double(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
}

# How far resident memory rises while `run()` runs.
extra_peak <- function(run) {
  if (!file.exists("/proc/self/clear_refs")) {
    return(NA_real_)
  }
  gc()
  release_free_memory()
  cat("5", file = "/proc/self/clear_refs")
  before <- resident("VmRSS")
  run()
  resident("VmHWM") - before
}

# Has the C library hand its free memory back, so that reusing it counts towards a peak.
release_free_memory <- function() {
  if (!is.loaded("release_free_memory")) {
    source <- file.path(tempdir(), "trim.c")
    file.copy("bench/trim.c", source)
    system2(file.path(R.home("bin"), "R"), c("CMD", "SHLIB", source), stdout = FALSE)
    dyn.load(sub(".c$", .Platform$dynlib.ext, source))
  }
  .Call("release_free_memory")
}

describe_machine <- function() {
  processor <- if (file.exists("/proc/cpuinfo")) {
    grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[[1L]]
  }
  paste0(
    sub(".*: ", "", processor), ", ", parallel::detectCores(), " cores; R ", getRversion(),
    "; BLAS: ", basename(dirname(extSoftVersion()[["BLAS"]]))
  )
}

# The sections of bench/RESULTS.md, by the question that they answer.
questions <- list(
  `How well does it classify?` = c(
    "Unseen studies", "The twenty studies", "Many classes", "Panels"
  ),
  `Is the error that it states right?` = c(
    "The reported error, and probabilities", "Error bars", "Error bars of cv_correct()",
    "Probabilities and caps in small studies", "Steps that folds share"
  ),
  `Does it claim a signal where there is none?` = c(
    "False alarms", "Designs without a signal", "Designs with a signal",
    "The papers' functions without a signal",
    "Several cohorts without a signal", "The test for any signal", "The gene table against limma",
    "Covariates"
  ),
  `Will it hold in another laboratory?` = c(
    "Several cohorts", "Another cohort", "Caps after adapting, and its cost",
    "The cohort's mix of classes", "The limits of adapting"
  ),
  `Can a clinic use it?` = c("Clinical values", "A gain where there is none", "Reference genes"),
  `Can I trust one call?` = c("An unknown class", "Sound samples"),
  `Do its caps and plans keep their promises?` = c(
    "Caps and sets", "Cut-offs of eddr()", "Learning curves", "The chance of reaching a target",
    "Plans of mrac_sample_size()", "The papers' estimates on real data", "Log loss of each rule"
  ),
  `Will it catch my mistakes?` = c("The hurried user", "Sequencing depth"),
  `How long will it take, and how much memory?` = c(
    "Time to fit", "Each function, by its input", "Speed", "From files",
    "The cost of several cohorts", "Large data", "HDF5 layouts"
  )
)

# Prints paragraphs and tables, and replaces the section of bench/RESULTS.md that has this heading.
publish <- function(heading, ...) {
  stopifnot(heading %in% unlist(questions))
  lay_out <- function(block) {
    is_text <- is.null(dim(block))
    c(if (is_text) strwrap(paste(block, collapse = " "), 115L) else knitr::kable(block), "")
  }
  section <- c(paste("###", heading), "", unlist(lapply(list(...), lay_out)))
  writeLines(section)
  lines <- readLines("bench/RESULTS.md")
  sections <- split(lines, cumsum(grepl("^##+ ", lines)))
  names(sections) <- sub("^#+ ", "", vapply(sections, `[[`, "", 1L))
  sections[[heading]] <- section
  link <- function(titles) {
    paste0("[", titles, "](#", gsub(" ", "-", gsub("[^a-z0-9_ -]", "", tolower(titles))), ")")
  }
  answer <- function(question, titles) c(paste("##", question), "", unlist(sections[titles]))
  writeLines(c(
    sections[[1L]], "## Contents", "",
    paste("*", names(questions), vapply(questions, function(titles) toString(link(titles)), "")),
    "",
    unlist(Map(answer, names(questions), questions))
  ), "bench/RESULTS.md")
}

quietly <- function(expression) suppressMessages(suppressWarnings(expression, "hdlss_warning"))

# `lapply()` over the cores, each on one thread, with the results named by their items.
in_parallel <- function(items, run) {
  withr::local_options(hdlss.threads = 1L)
  results <- parallel::mclapply(
    items, run, mc.cores = parallel::detectCores(), mc.preschedule = FALSE
  )
  for (result in results) if (inherits(result, "try-error")) stop(result)
  setNames(results, items)
}

# Items x measures: the means over some `runs` of the function that `prepare_run(item)` gives.
over_runs <- function(items, runs, prepare_run) {
  do.call(rbind, in_parallel(items, function(item) {
    set.seed(runs + sum(utf8ToInt(item)))
    run <- prepare_run(item)
    rowMeans(do.call(cbind, lapply(seq_len(runs), run)), na.rm = TRUE)
  }))
}
