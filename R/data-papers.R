#' The papers' data sets
#'
#' The data are not part of the package. Each file is looked for in the folder that the environment
#' variable `HDLSS_DATA` names, and then in `tools::R_user_dir("hdlss", "cache")`. Failing that it
#' is downloaded from a fixed commit on GitHub. In an interactive session it asks first, and keeps
#' the file in that cache; otherwise the file lasts only as long as the session.
#' `clear_paper_data()` deletes the downloads. A file's MD5 sum is checked every time.
#' `options(hdlss.data_url)` names a folder URL to download from instead.
#'
#' * `"armstrong"`: leukemia, Armstrong et al. (2002); 72 samples x 12,582 features. The file is
#'   `mll-leukemia.csv` of mgx-datasets (MIT).
#' * `"srbct"`: childhood tumours, Khan et al. (2001); 83 x 2,308. `Khan.rda` of the ISLR package
#'   (GPL-2).
#' * `"lung"`: lung cancer, Gordon et al. (2002); 181 x 12,533. `lung.rda` of the propOverlap
#'   package (GPL >= 2).
#' * `"isolet"`: spoken letters, Cole and Fanty; 7,797 x 617. `isolet.rds`, which you supply.
#'
#' The labels are those of the original studies. ISOLET has no fixed download: make `isolet.rds`
#' from the UCI Machine Learning Repository's files, as a list of `x` (a matrix), `y` (the letters)
#' and `train`.
#'
#' @param name A string: `"armstrong"`, `"srbct"`, `"lung"` or `"isolet"`.
#' @param download A flag. If it is `FALSE` and the file is not at hand, the result is `NULL`.
#' @param cache A flag: whether to keep a download for later sessions.
#' @returns A list of `x`, a matrix with samples in rows; `y`, a factor; and `train`, a logical
#'   vector that marks the study's training set. The leukemia study has no fixed split, so all of it
#'   is marked. The lung study's is inferred from the order of the samples, and reproduces
#'   Tamatani's gene lists.
#' @examplesIf file.exists(file.path(Sys.getenv("HDLSS_DATA"), "Khan.rda"))
#' srbct <- paper_data("srbct")
#' table(srbct$y, srbct$train)
#' @export
paper_data <- function(name, download = TRUE, cache = interactive()) {
  name <- check_choice(if (!missing(name)) name, c("armstrong", "srbct", "lung", "isolet"), "name")
  path <- locate_data(
    data_sources[[name]], check_flag(download, "download"), check_flag(cache, "cache")
  )
  if (is.null(path)) {
    return(NULL)
  }
  switch(
    name, armstrong = read_armstrong, srbct = read_srbct, lung = read_lung, isolet = read_isolet
  )(path)
}

#' @rdname paper_data
#' @export
clear_paper_data <- function() {
  unlink(download_folders(), recursive = TRUE, expand = FALSE)
  invisible()
}

download_folders <- function() {
  c(
    cache = path.expand(tools::R_user_dir("hdlss", "cache")),
    session = file.path(tempdir(), "paper-data")
  )
}

data_sources <- list(
  armstrong = list(
    file = "mll-leukemia.csv", md5 = "ea9e83b95e158e681c43125a4f1620f7",
    folder = "kalyaniuniversity/mgx-datasets/ba249f8d9ab2cc4099001bc07d5e0f01944a4d23/MLL/datasets"
  ),
  srbct = list(
    file = "Khan.rda", md5 = "e24dacad40ac0eee8ba7416c5fa7a703",
    folder = "cran/ISLR/b72e0cec2b394ac340680fe19fa0b8e7d10e07ab/data"
  ),
  lung = list(
    file = "lung.rda", md5 = "a1a6a507d5137f80e70bdd184165e487",
    folder = "cran/propOverlap/12b5993981fbdb2ef16275a90796cea130ee553a/data"
  ),
  isolet = list(file = "isolet.rds")
)

isolet_remedy <- paste(
  "From the UCI ISOLET files, save with saveRDS() a list of `x` (a 7,797 x 617 matrix), `y` (the",
  "letters) and `train` (logical) as \"isolet.rds\", in the folder that HDLSS_DATA names."
)

locate_data <- function(source, download, cache) {
  folder <- Sys.getenv("HDLSS_DATA")
  candidates <- file.path(c(if (nzchar(folder)) folder, download_folders()), source$file)
  path <- candidates[file.exists(candidates)][1L]
  if (is.na(path)) {
    if (!download) {
      return(NULL)
    }
    if (is.null(source$md5)) {
      abort(c(quoted(source$file), " was not found, and has no download."), isolet_remedy)
    }
    return(
      download_data(
        source, file.path(download_folders()[[if (cache) "cache" else "session"]], source$file)
      )
    )
  }
  if (!is.null(source$md5) && !has_md5(path, source$md5)) {
    abort(
      c(quoted(path), " is not the published file: its MD5 sum is not ", source$md5, "."),
      "Delete it, and it will be downloaded again. Saving it from a spreadsheet changes it."
    )
  }
  path
}

has_md5 <- function(path, md5) identical(unname(tools::md5sum(path)), md5)

download_data <- function(source, destination) {
  folder <- getOption("hdlss.data_url", paste0("https://raw.githubusercontent.com/", source$folder))
  url <- paste0(folder, "/", source$file)
  failed <- function(reason) {
    abort(
      c("Could not get ", url, ": ", reason),
      "Fetch it yourself, into the folder that HDLSS_DATA names."
    )
  }
  if (interactive() &&
      !isTRUE(utils::askYesNo(paste0("Download ", url, " to ", dirname(destination), "?")))) {
    failed("the download was declined.")
  }
  dir.create(dirname(destination), recursive = TRUE, showWarnings = FALSE)
  replace_file(destination, failed = failed, function(path) {
    utils::download.file(url, path, mode = "wb", quiet = TRUE)
    if (!has_md5(path, source$md5)) stop("its MD5 sum is not ", source$md5, ".")
  })
  destination
}

read_armstrong <- function(path) {
  # read.csv() is slow on so many columns.
  cells <- do.call(rbind, strsplit(readLines(path), ",", fixed = TRUE))
  last <- ncol(cells)
  x <- matrix(
    as.numeric(cells[-1L, -last]), ncol = last - 1L, dimnames = list(NULL, cells[1L, -last])
  )
  list(x = x, y = factor(cells[-1L, last], c("ALL", "MLL", "AML")), train = rep(TRUE, nrow(x)))
}

load_object <- function(path, name) {
  objects <- new.env()
  load(path, objects)
  objects[[name]]
}

read_srbct <- function(path) {
  khan <- load_object(path, "Khan")
  list(
    x = unname(rbind(khan$xtrain, khan$xtest)),
    y = factor(c(khan$ytrain, khan$ytest), 1:4, c("BL", "EWS", "NB", "RMS")),
    train = rep(c(TRUE, FALSE), c(nrow(khan$xtrain), nrow(khan$xtest)))
  )
}

read_lung <- function(path) {
  lung <- load_object(path, "lung")
  last <- nrow(lung)
  list(
    x = t(lung[-last, ]), y = factor(unname(lung[last, ]), 1:2, c("ADCA", "MPM")),
    train = seq_len(ncol(lung)) <= 32L
  )
}

read_isolet <- function(path) {
  isolet <- tryCatch(as.list(suppressWarnings(readRDS(path))), error = function(error) list())
  is_complete <- c(
    is.numeric(isolet$x), identical(dim(isolet$x), c(7797L, 617L)), is.logical(isolet$train),
    lengths(list(isolet$y, isolet$train)) == 7797L
  )
  if (!all(is_complete)) abort(c(quoted(path), " does not hold the ISOLET data."), isolet_remedy)
  list(x = isolet$x, y = factor(isolet$y), train = isolet$train)
}
