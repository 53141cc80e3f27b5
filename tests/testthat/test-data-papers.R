# An empty cache, no HDLSS_DATA, and a local folder in place of the download's source.
local_mirror <- function(frame = parent.frame()) {
  mirror <- withr::local_tempdir(.local_envir = frame)
  withr::local_envvar(
    HDLSS_DATA = NA, R_USER_CACHE_DIR = file.path(mirror, "cache"), .local_envir = frame
  )
  withr::defer(unlink(file.path(tempdir(), "paper-data"), recursive = TRUE), frame)
  withr::local_options(hdlss.data_url = paste0("file://", mirror), .local_envir = frame)
  mirror
}
cached_files <- function() {
  list.files(tools::R_user_dir("hdlss", "cache"), all.files = TRUE, no.. = TRUE)
}

test_that("each data set has its study's shape", {
  shapes <- list(
    armstrong = c(72, 12582, 3, 72), srbct = c(83, 2308, 4, 63), lung = c(181, 12533, 2, 32)
  )
  shapes$isolet <- c(7797, 617, 26, 6238)
  for (name in names(shapes)) {
    data <- study_data(name)
    expect_equal(c(dim(data$x), nlevels(data$y), sum(data$train)), shapes[[name]])
    expect_false(anyNA(data$x) || anyNA(data$y))
  }
})

test_that("a download is checked and reused, is cached only on request, and can be cleared", {
  skip_if(interactive())
  expected <- study_data("srbct")
  source <- file.path(c(Sys.getenv("HDLSS_DATA"), tools::R_user_dir("hdlss", "cache")), "Khan.rda")
  mirror <- local_mirror()
  file.copy(source[file.exists(source)][[1]], mirror, copy.mode = FALSE)
  expect_null(paper_data("srbct", download = FALSE))
  expect_identical(paper_data("srbct"), expected)
  expect_identical(cached_files(), character())
  clear_paper_data()
  expect_identical(paper_data("srbct", cache = TRUE), expected)
  expect_identical(cached_files(), "Khan.rda")
  unlink(file.path(mirror, "Khan.rda"))
  expect_identical(paper_data("srbct"), expected)
  clear_paper_data()
  expect_null(paper_data("srbct", download = FALSE))
})

test_that("a failed or wrong download leaves no file", {
  skip_if(interactive())
  mirror <- local_mirror()
  expect_refusal(paper_data("lung"), "Could not get")
  writeLines("half a file", file.path(mirror, "lung.rda"))
  expect_refusal(paper_data("lung"), "MD5")
  expect_identical(cached_files(), character())
})

test_that("a wrong local file, and the file that has no download, are explained", {
  mirror <- local_mirror()
  expect_refusal(paper_data("isolet"), "isolet.rds.*\n.*HDLSS_DATA")
  withr::local_envvar(HDLSS_DATA = mirror)
  for (file in c("isolet.rds", "mll-leukemia.csv")) {
    writeLines("something else", file.path(mirror, file))
  }
  expect_refusal(paper_data("isolet"), "does not hold the ISOLET data")
  expect_refusal(paper_data("armstrong"), "not the published file")
  expect_refusal(paper_data("iris"), "`name` must be one of")
})
