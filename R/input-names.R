# Matching names, however a file or a reader has spelt them.

# Text from a file in an unknown encoding must not break a comparison.
as_utf8 <- function(text) {
  text <- enc2utf8(as.character(text))
  if (all(validUTF8(text))) text else iconv(text, "UTF-8", "UTF-8", sub = "byte")
}

# Text with each accent encoded in one way. Bytes that are no UTF-8 are read as Latin-1.
composed <- function(text) {
  accented <- which(is.na(iconv(text, "ASCII", "ASCII")) & !is.na(text))
  if (length(accented)) {
    part <- text[accented]
    is_latin <- !validUTF8(part) & Encoding(part) != "latin1"
    part[is_latin] <- iconv(part[is_latin], "latin1", "UTF-8")
    part[!is_latin & Encoding(part) == "latin1"] <- enc2utf8(
      part[!is_latin & Encoding(part) == "latin1"]
    )
    text[accented] <- call_core(rust_compose, part)
  }
  text
}

is_repeated <- function(values) duplicated(values) | duplicated(values, fromLast = TRUE)

# Ways in which one name comes to be spelt differently, from the most innocent on.
mangled <- function(names) make.names(as_utf8(composed(names)))
unversioned <- function(names) {
  sub("^((ENS[A-Z]*|[NX][MRP]_)[0-9]{6,})[.][0-9]+", "\\1", mangled(names), ignore.case = TRUE)
}
loosest <- function(names) tolower(unversioned(names))

# One spelling for "0101", 101 and read.csv()'s "X101", and for 100000 and "1e+05".
numbered <- function(names) {
  names <- sub("^X(?=[0-9])", "", mangled(names), perl = TRUE)
  names <- sub("^0+(?=[0-9]+$)", "", names, perl = TRUE)
  is_real <- grep("^[0-9]+([.][0-9]+|([.][0-9]+)?e[.][0-9]+)$", names)
  replace(names, is_real, as_names(as.double(sub("e.", "e", names[is_real], fixed = TRUE))))
}

# For the names of samples, which people type: whatever the case, outer spaces or separators.
folded <- function(names) gsub("[._]+", ".", tolower(numbered(trimws(as_utf8(names)))))

# Only the letters and digits of some titles, in lower case.
bare_titles <- function(titles) tolower(gsub("[^[:alnum:]]", "", as_utf8(titles)))

# The share of numbers, as a reader might spell them, among names from all along.
number_share <- function(names) {
  some <- names[round(seq(1, length(names), length.out = min(length(names), 50L)))]
  mean(grepl("^ *X?[-0-9.e+/: ]+$", some, perl = TRUE, useBytes = TRUE))
}

# For each way in which most `names` are parts of `titles`, as "S1" is of "S1 Peak area" and of
# "bam/S1.bam": which of the names each title has.
affixed_names <- function(titles, names) {
  spelt <- function(text) paste0(".", gsub("[^[:alnum:]]+", ".", as_utf8(text)), ".")
  probes <- spelt(utils::head(names[grepl("[[:alpha:]]", as_utf8(names))], 5L))
  if (length(probes) < 3L || length(titles) > 50L * length(names)) {
    return(list())
  }
  titles <- spelt(titles)
  frames <- unique(unlist(lapply(probes, function(probe) {
    sub(probe, "\n", titles[grepl(probe, titles, fixed = TRUE)], fixed = TRUE)
  })))
  found <- lapply(utils::head(frames, 50L), function(frame) {
    match(titles, paste0(sub("\n.*", "", frame), spelt(names), sub(".*\n", "", frame)))
  })
  Filter(function(rows) sum(!is.na(rows)) > max(2, min(length(titles), length(names)) / 2), found)
}

# Where each of `known` is among `given`: exactly, or else by a spelling that is one to one.
match_names <- function(known, given,
                        spellings = list(composed, mangled, unversioned, loosest, numbered)) {
  positions <- match(known, given)
  for (spell in spellings) {
    if (!anyNA(positions)) break
    ours <- spell(known)
    theirs <- spell(given)
    is_open <- is.na(positions) & !is_repeated(ours) & !ours %in% theirs[duplicated(theirs)]
    positions[is_open] <- match(ours[is_open], theirs)
  }
  positions
}

# The names that a vector, or a table of one column, gives its values.
carried_names <- function(values) {
  if (is.data.frame(values)) {
    if (.row_names_info(values) > 0L) rownames(values)
  } else if (length(dim(values)) == 2L) {
    rownames(values)
  } else {
    names(values)
  }
}
