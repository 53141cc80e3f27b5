# Lists the authors and licences of the vendored crates. Arguments: the vendor folder, and the file
# to write.

arguments <- commandArgs(trailingOnly = TRUE)

describe_crate <- function(folder) {
  manifest <- paste(readLines(file.path(folder, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n")
  package <- regmatches(manifest, regexpr("(?s)\\[package\\].*?(\n\\[|$)", manifest, perl = TRUE))
  # Cargo writes each field as a string or an array of strings.
  field <- function(name) {
    value <- regmatches(package, regexpr(paste0("\n", name, " = (\\[[^]]*\\]|\"[^\n]*)"), package))
    gsub("\"", "", unlist(regmatches(value, gregexpr("\"[^\"]*\"", value))), fixed = TRUE)
  }
  authors <- sub(" *<.*", "", field("authors"))
  has_text <- length(dir(folder, "^(licen[cs]e|copying|unlicense)", ignore.case = TRUE)) > 0L
  if (length(authors) == 0L) authors <- paste("the", field("name"), "authors")
  c(
    paste0(field("name"), " ", field("version"), " (", field("license"), ")"),
    paste0(
      "  ",
      c(
        paste(authors, collapse = ", "), field("repository"),
        if (!has_text) "(no licence text in the crate)"
      )
    ),
    ""
  )
}

crates <- lapply(list.dirs(arguments[[1L]], recursive = FALSE), describe_crate)
writeLines(c(readLines(arguments[[2L]]), "", unlist(crates)), arguments[[2L]], useBytes = TRUE)
