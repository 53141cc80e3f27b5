# Tables that are given by their paths.

is_path <- function(value) is.character(value) && length(value) == 1L && is.null(dim(value))

# The table in the file that the argument `name` gives; or else the argument as it is.
as_table <- function(value, name) {
  if (!is_path(value)) {
    return(value)
  }
  require_table_file(value, name)
  is_workbook <- grepl("[.]xls[xm]?$", value, ignore.case = TRUE)
  refuse <- function(problem) {
    abort(
      c(ticked(name), " cannot be read from ", quoted(value), ": ", shortened_line(problem)),
      "Save it as a CSV file in UTF-8, with one header and the same number of cells in each line."
    )
  }
  require_package(if (is_workbook) "readxl" else "data.table", "to read this file")
  if (grepl("[.](gz|bz2)$", value)) require_package("R.utils", "to read a compressed file")
  said <- character()
  table <- withCallingHandlers(
    tryCatch(
      if (is_workbook) read_workbook(value) else read_whole(value), error = conditionMessage
    ),
    warning = function(warning) {
      said <<- c(said, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  if (is.character(table)) refuse(table)
  # data.table quotes any line that it could not use. A comment, as GEO's last line is, is no loss.
  for (problem in grep("<<[^#!]", as_utf8(said), value = TRUE)) refuse(problem)
  if (nrow(table) == 0L) refuse("it has no rows below its header.")
  `attr<-`(without_empty_rows(with_header(table, name)), "is_from_file", TRUE)
}

shortened_line <- function(text) {
  sub(
    "(<<.{60}).{4,}>>", "\\1...>>", sub(" Consider fill=TRUE[^.]*[.](char=[.])?", "", as_utf8(text))
  )
}

require_table_file <- function(path, name) {
  if (is.na(path) || !file.exists(path) || dir.exists(path)) {
    abort(
      c(ticked(name), " is ", quoted(path), ", and there is no such file."),
      c("Give a table, or the path of a local file. Paths start from ", quoted(getwd()), ".")
    )
  }
  if (grepl("[.](rds|rda|rdata)$", path, ignore.case = TRUE)) {
    abort(
      c(ticked(name), " is ", quoted(path), ", which holds R's objects and is no table."),
      "Open it with readRDS() or load(), and give the object."
    )
  }
}

gap_words <- c("NA", "", "N/A", "n/a", "#N/A")

read_text <- function(path, ...) {
  data.table::fread(
    file = path, data.table = FALSE, blank.lines.skip = TRUE, na.strings = gap_words,
    keepLeadingZeros = TRUE, integer64 = "double", showProgress = FALSE, ...
  )
}

# Names that look like numbers are read again as text, since 1.10 is not 1.1; and GEO's series
# matrix from where its table begins.
read_whole <- function(path) {
  table <- read_text(path)
  if (length(table) == 0L) {
    return(table)
  }
  if (grepl("^!(Series|Sample)_", names(table)[[1L]], useBytes = TRUE)) {
    return(read_text(path, skip = "\"ID_REF\"", header = TRUE))
  }
  corner <- if (names(table)[[1L]] == "V1") bare_titles(table[1L, 1L])
  if (isTRUE(grepl(annotation_names, corner) && names(table)[[2L]] == "V2")) {
    return(read_text(path, header = TRUE))
  }
  first <- utils::head(seq_along(table), 30L)
  ids <- first[is_id_title(names(table)[first]) & vapply(table[first], is.double, NA)]
  if (length(ids)) table[ids] <- read_text(path, select = list(character = ids))
  table
}

# The types come from every row: one that is guessed from the first few blanks what does not fit.
read_workbook <- function(path) {
  as.data.frame(readxl::read_excel(
    path, na = gap_words, guess_max = 2^20, progress = FALSE, .name_repair = "minimal"
  ))
}

# A reader takes a title that a spreadsheet has padded for the header, and a header of numeric IDs
# for data. Either way the columns lack titles, and the header is the first full row.
with_header <- function(table, name) {
  titles <- names(table)
  lacks_title <- function(at) !nzchar(titles[at]) | titles[at] == paste0("V", at)
  delayedAssign("is_untitled", lacks_title(seq_along(titles)))
  if (length(table) < 2L || !lacks_title(length(table)) || mean(is_untitled[-1L]) < 0.7) {
    return(table)
  }
  counts <- Reduce(function(counts, column) counts + !is.na(column[1:20]), table, 0L)
  row <- match(TRUE, counts >= max(2L, 0.9 * (length(table) - 1L)))
  cells <- vapply(table, function(column) as_names(column[row]), "")
  if (!is.na(row) && is_header(cells)) {
    return(below_header(table, row, cells))
  }
  is_cut <- mostly_matches(titles[!is_untitled][-1L], number_pattern)
  if (is_cut || all(is_untitled, is_text(table[[1L]]))) refuse_headless(name)
  table
}

below_header <- function(table, row, cells) {
  columns <- lapply(table, function(column) {
    column <- column[-seq_len(row)]
    if (is_text(column)) utils::type.convert(column, as.is = TRUE, numerals = "no.loss") else column
  })
  list2DF(with_names(columns, replace(unname(cells), is.na(cells), "")))
}

# Titles may be numbers, as IDs and the m/z values of a spectrum are. Those are whole or in order,
# each is there once, and they stand beside a title that is none, or an empty corner.
is_header <- function(cells) {
  numbers <- suppressWarnings(as.double(as_utf8(cells)))
  if (!mostly_matches(cells, number_pattern)) {
    return(TRUE)
  }
  known <- numbers[!is.na(numbers)]
  is_orderly <- all(known == round(known)) || !is.unsorted(known) || !is.unsorted(-known)
  has_other <- is.na(cells[[1L]]) || any(is.na(numbers) & !is.na(cells))
  has_other && length(known) > 0L && is_orderly && !anyDuplicated(known)
}

refuse_headless <- function(name) {
  abort(
    c(
      "The file of ", ticked(name), " has no header above its values, or a line near its top has ",
      "too few or too many cells."
    ),
    "Give each column a title, and each line the same number of cells."
  )
}

# A spreadsheet saves the rows that were once in use, too.
without_empty_rows <- function(table) {
  empty <- seq_len(nrow(table))
  for (column in table) {
    empty <- empty[is.na(column[empty])]
    if (length(empty) == 0L) {
      return(table)
    }
  }
  list2DF(lapply(table, `[`, -empty))
}
