# Sets our precomputed figures (results/, written by `make reproduce`) beside the published ones.

# One row for each of our cells. A cell agrees if it is within three standard errors, ours and the
# paper's combined, plus the paper's rounding.
comparison <- function(paper, folder = ".") {
  ours <- read.csv(
    file.path(folder, "results", paste0(paper, ".csv")), colClasses = c(table = "character")
  )
  theirs <- read.csv(
    file.path(folder, "published.csv"), colClasses = c(table = "character", value = "character")
  )
  theirs <- theirs[theirs$paper == paper, ]
  key <- function(cells) paste(cells$table, cells$setting, cells$quantity)
  # "2 by distance" is set beside Table 2 as well, but each published cell counts once.
  ours$is_counted <- !grepl(" by distance", ours$table, fixed = TRUE)
  theirs <- theirs[match(sub(" by distance", "", key(ours), fixed = TRUE), key(theirs)), ]
  ours$published <- theirs$value
  gap <- abs(ours$value - as.double(theirs$value))
  # An event that none of our runs saw has no spread to go by, so it gets that of a rare count.
  spread <- ifelse(ours$sd == 0 & ours$runs > 1L, sqrt(gap), ours$sd)
  ours$se <- ours$sd / sqrt(ours$runs)
  # Where the paper gives no standard error, its runs are taken to vary as ours do.
  their_se <- ifelse(is.na(theirs$se), spread / sqrt(pmax(theirs$runs, 1, na.rm = TRUE)), theirs$se)
  ours$rounding <- 10^-nchar(sub("^[^.]*[.]?", "", theirs$value)) / 2
  ours$agrees <- gap <= 3 * sqrt(spread^2 / ours$runs + their_se^2) + ours$rounding
  ours
}

# The settings of some cells, as one column each.
settings_of <- function(cells) {
  pairs <- strsplit(cells$setting, "[ =]")
  columns <- do.call(rbind, lapply(pairs, function(pair) pair[c(FALSE, TRUE)]))
  type.convert(setNames(as.data.frame(columns), pairs[[1L]][c(TRUE, FALSE)]), as.is = TRUE)
}

# A table with a row for each setting and a column for each quantity.
side_by_side <- function(cells, table, digits, caption = paste("Table", table), hidden = NULL) {
  cells <- cells[cells$table == table, ]
  quantities <- unique(cells$quantity)
  digits <- rep_len(digits, length(quantities))[match(cells$quantity, quantities)]
  text <- sprintf("%.*f", digits, cells$value)
  text <- paste0(
    text, ifelse(cells$runs > 1L, sprintf("&nbsp;&plusmn;&nbsp;%.*f", digits, cells$se), "")
  )
  text <- ifelse(cells$agrees %in% FALSE, paste0("**", text, "**"), text)
  text <- paste0(text, ifelse(is.na(cells$published), "", paste0(" [", cells$published, "]")))
  rows <- cells[!duplicated(cells$setting), ]
  shown <- settings_of(rows)
  for (quantity in quantities) {
    found <- text[match(paste(rows$setting, quantity), paste(cells$setting, cells$quantity))]
    shown[[quantity]] <- ifelse(is.na(found), "", found)
  }
  knitr::kable(shown[setdiff(names(shown), hidden)], caption = caption, row.names = FALSE)
}

# How to read the tables, and how many cells agree.
reading_guide <- function(cells) {
  paste0(
    "Each cell gives our figure, with its Monte Carlo standard error, and then the published one ",
    "in brackets. ",
    "A figure is **bold** if the two are more than three standard errors apart, ours and the ",
    "paper's combined, ", "after allowing for its rounding."
  )
}

# A vignette's first line. Three standard errors are passed by chance in 0.27% of the cells.
agreement <- function(cells, section = "Where we differ", when = "") {
  cells <- cells[cells$is_counted, ]
  paste0(
    "**", sum(cells$agrees, na.rm = TRUE), " of the ", sum(!is.na(cells$agrees)),
    " published cells that we recompute agree", when, ".** Chance alone would make about ",
    format(0.0027 * sum(!is.na(cells$agrees) & cells$runs > 1L), digits = 1L), " differ",
    if (!all(cells$agrees, na.rm = TRUE)) paste0("; see *", section, "* for the rest"), "."
  )
}

# Figures computed on the page, from a row of `runs` for each, beside the published ones.
redone <- function(cells, table, setting, runs) {
  chosen <- cells[cells$table == table & cells$setting == setting, ]
  knitr::kable(digits = 3L, data.frame(
    here = rowMeans(runs), `standard error` = apply(runs, 1L, sd) / sqrt(ncol(runs)),
    published = chosen$published[match(rownames(runs), chosen$quantity)], check.names = FALSE
  ))
}

palette_of <- function(count) hdlss:::class_styles(count)$col

# The quantiles that a cell keeps of its runs.
quantiles_of <- function(cell) as.double(strsplit(cell$quantiles, " ", fixed = TRUE)[[1L]])

# A box for each cell, from its quartiles, with whiskers at 2.5% and 97.5%.
draw_boxes <- function(chosen, names, ...) {
  summaries <- vapply(
    seq_len(nrow(chosen)), function(row) quantiles_of(chosen[row, ])[c(2, 11, 21, 31, 40)],
    numeric(5)
  )
  bxp(list(stats = summaries, n = chosen$runs, names = names), ...)
}

# What the chunk `label` prints: now, if the data sets are at hand, and else as stored.
run_example <- function(label, needed) {
  file <- file.path("results", paste0(label, ".txt"))
  is_live <- !any(
    vapply(needed, function(name) is.null(hdlss::paper_data(name, download = FALSE)), NA)
  )
  if (is_live) {
    code <- str2expression(knitr::knit_code$get(label))
    shown <- trimws(
      capture.output(source(exprs = code, local = new.env(), print.eval = TRUE)), "right"
    )
    if (nzchar(Sys.getenv("HDLSS_STORE_EXAMPLES"))) writeLines(shown, file)
  } else {
    shown <- readLines(file)
  }
  if (nzchar(Sys.getenv("HDLSS_REQUIRE_DATA")) && !(is_live && identical(shown, readLines(file)))) {
    stop("The example ", label, " lacks its data, or does not print what ", file, " holds.")
  }
  origin <- if (is_live) {
    "*This ran as the page was built.*"
  } else {
    "*This is a stored result: `paper_data()` did not have the file as the page was built.*"
  }
  knitr::asis_output(paste(c("```", paste("#>", shown), "```", "", origin, ""), collapse = "\n"))
}

start_vignette <- function() {
  knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 4, dpi = 80)
}

# The B-cell leukemias of Bioconductor's ALL with the BCR/ABL fusion, and those with no abnormality.
fusion_study <- function() {
  study <- get(utils::data("ALL", package = "ALL", envir = environment()))
  is_compared <- startsWith(as.character(study$BT), "B") & study$mol.biol %in% c("BCR/ABL", "NEG")
  list(x = t(Biobase::exprs(study))[is_compared, ], y = droplevels(study$mol.biol[is_compared]))
}
