# Writing HTML. Text enters a page only through html_text() or an attribute, and both escape it.

escaped <- function(text) {
  text <- composed(as.character(text))
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", "\"" = "&quot;", "'" = "&#39;")
  for (mark in names(entities)) text <- gsub(mark, entities[[mark]], text, fixed = TRUE)
  text
}

opening_tag <- function(tag, ...) {
  values <- c(...)
  attributes <- if (length(values)) paste0(" ", names(values), "=\"", escaped(values), "\"")
  paste0("<", tag, paste(attributes, collapse = ""), ">")
}

# One element around some HTML.
html_tag <- function(tag, content, ...) {
  paste0(opening_tag(tag, ...), paste(content, collapse = "\n"), "</", tag, ">")
}

# An element for each of some strings.
html_text <- function(tag, text, ...) {
  if (length(text)) paste0(opening_tag(tag, ...), escaped(text), "</", tag, ">")
}

html_section <- function(heading, ...) html_tag("section", c(html_text("h2", heading), ...))

html_tables <- function(...) html_tag("div", unlist(list(...)), class = "tables")

html_plots <- function(...) html_tag("div", c(...), class = "figures")

# The package's own names for columns and metrics, where capitals and spaces are not enough.
plain_names <- c(
  n = "Samples", lower = "Lower limit", upper = "Upper limit", auc = "AUC", q_value = "q-value",
  p_value = "p-value", brier = "Brier score",
  ppv = "Positive predictive value",
  npv = "Negative predictive value", uncapped = "Without the cap", stated = "In cross-validation",
  se = "Standard error", n_features = "Features", as_good = "Shuffles as good",
  stand_ins = "Stand-ins"
)

plain_name <- function(names) {
  spaced <- paste0(toupper(substr(names, 1L, 1L)), sub("_", " ", substring(names, 2L)))
  ifelse(names %in% names(plain_names), plain_names[names], spaced)
}

shown_values <- function(values, name, has_errors) {
  shares <- c("chosen", if (has_errors) c("error", "lower", "upper", "uncapped", "stated"))
  shown <- if (name == "metric") {
    plain_name(values)
  } else if (!is.double(values)) {
    as.character(values)
  } else if (name %in% shares) {
    short_percent(values)
  } else if (name %in% c("p_value", "q_value")) {
    formatC(values, width = 1L, digits = 2L, format = "g")
  } else if (all(values == round(values, 1L), na.rm = TRUE)) {
    with_commas(values)
  } else {
    two_places(values)
  }
  replace(shown, is.na(values), "\u2013")
}

# `headings` are text, and the first column names the rows. Columns that are `numbers` align right.
html_table <- function(table, caption = NULL, headings = plain_name(names(table)),
                       numbers = vapply(table, is.numeric, NA)) {
  if (NROW(table) == 0L) {
    return(NULL)
  }
  classes <- ifelse(numbers, "number", "text")
  cells <- lapply(seq_along(table), function(column) {
    shown <- shown_values(table[[column]], names(table)[[column]], "error" %in% names(table))
    if (column == 1L) {
      html_text("th", shown, scope = "row")
    } else {
      html_text("td", shown, class = classes[[column]])
    }
  })
  classes[[1L]] <- "text"
  head <- unlist(Map(html_text, "th", headings, scope = "col", class = unname(classes)))
  rows <- vapply(do.call(paste0, cells), html_tag, "", tag = "tr")
  parts <- c(html_text("caption", caption), html_tag("thead", html_tag("tr", head)))
  html_tag("div", html_tag("table", c(parts, html_tag("tbody", rows))), class = "table")
}

# Many long names cannot stand side by side, so the columns then go by number.
html_confusion <- function(counts, repeats) {
  if (is.null(counts)) {
    return(NULL)
  }
  rows <- columns <- rownames(counts)
  if (sum(nchar(composed(rows))) > 50L) {
    columns <- seq_along(rows)
    rows <- paste0(columns, ". ", rows)
  }
  table <- data.frame(rows, matrix(with_commas(as.double(counts)), nrow(counts)))
  caption <- paste0(
    "Confusion table, with the predictions in columns",
    if (isTRUE(repeats > 1L)) paste0(" (the first of ", repeats, " repeats)")
  )
  html_table(table, caption, c("True class", columns), numbers = seq_along(table) > 1L)
}

# `...` goes to plot(). A wide one has room for a legend of many classes, or for 20 labelled rows.
html_plot <- function(result, description, ..., is_wide = length(result[["classes"]]) > 2L) {
  if (is.null(state$png)) {
    return(NULL)
  }
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  draw_to(file, if (is_wide) c(8, 5.4) else c(6, 4.6), state$png, plot(result, ...))
  source <- paste0("data:image/png;base64,", base64(readBin(file, "raw", file.size(file))))
  image <- opening_tag("img", alt = description, src = source)
  html_tag("figure", c(image, html_text("figcaption", description)), class = if (is_wide) "wide")
}

# The first kind of PNG device that opens; or NULL, with a warning.
working_png <- function() {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  opens <- function(type) {
    drawn <- try(suppressWarnings(draw_to(file, c(4, 4), type, graphics::plot.new())), TRUE)
    !inherits(drawn, "try-error") && file.exists(file)
  }
  type <- Find(opens, unique(c(getOption("bitmapType"), png_types())))
  if (is.null(type)) {
    warn("No PNG device works here, so the page has no plots.", "Use an R that has cairo.")
  }
  type
}

png_types <- function() {
  c(if (.Platform$OS.type == "windows") "windows", "cairo", if (capabilities("aqua")) "quartz")
}

# The user's own device stays the current one.
draw_to <- function(file, inches, type, drawing) {
  current <- grDevices::dev.cur()
  file <- gsub("%", "%%", file, fixed = TRUE)
  grDevices::png(file, inches[[1L]], inches[[2L]], "in", res = 105, type = type)
  own <- grDevices::dev.cur()
  if (own == current) stop("The device did not open.")
  on.exit({
    grDevices::dev.off(own)
    if (current > 1L) grDevices::dev.set(current)
  })
  graphics::par(mar = c(4.3, 4.3, 2.8, 1), cex.main = 1.05)
  drawing
}

# Base R has none, and the page may add no package.
base64 <- function(bytes) {
  padding <- -length(bytes) %% 3L
  words <- colSums(matrix(c(as.integer(bytes), integer(padding)), 3L) * c(65536L, 256L, 1L))
  digits <- c(rep(words, each = 4L) %/% 64^(3:0) %% 64)
  digits[length(digits) + 1L - seq_len(padding)] <- 64
  rawToChar(charToRaw(paste(c(LETTERS, letters, 0:9, "+/="), collapse = ""))[digits + 1])
}

write_page <- function(file, title, body) {
  policy <- "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
  head <- c(
    opening_tag("meta", charset = "utf-8"),
    opening_tag("meta", `http-equiv` = "Content-Security-Policy", content = policy),
    opening_tag("meta", name = "viewport", content = "width=device-width, initial-scale=1"),
    html_text("title", title),
    html_tag("style", readLines(system.file("report.css", package = "hdlss")))
  )
  body <- html_tag("body", html_tag("main", c(html_text("h1", title), body)))
  page <- c("<!DOCTYPE html>", html_tag("html", c(html_tag("head", head), body), lang = "en"))
  replace_file(file, function(path) write_text(page, path))
}
