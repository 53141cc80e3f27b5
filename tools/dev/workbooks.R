# Types patients into real panels' workbooks, has LibreOffice recalculate them, and compares the
# answers with predict(). An argument names a folder in which to keep the files.

library(hdlss)
folder <- c(commandArgs(TRUE), tempfile())[[1L]]
dir.create(folder, showWarnings = FALSE)
quietly <- function(work) suppressMessages(suppressWarnings(work, "hdlss_warning"))

leukemia <- local(get(data("ALL", package = "ALL", envir = environment())))
is_used <- leukemia$mol.biol %in% c("ALL1/AF4", "BCR/ABL", "NEG")
x <- t(Biobase::exprs(leukemia))[is_used, ]
y <- factor(leukemia$mol.biol[is_used], labels = c("ALL1/AF4", "=1+1", "NEG"))
colnames(x)[colnames(x) == "1636_g_at"] <- "=2+2"
patients <- c(1L, 2L, 4L)
panel <- function(x, ...) quietly(select_panel(x[-patients, ], y[-patients], 12, ..., repeats = 1))
plain <- panel(x, include = "=2+2")
elsewhere <- 3 + 2 * x[, -plain$features[[2L]]]
shares <- proportions(2^x, 1L)
cases <- list(
  plain = list(plain, x), capped = list(cap_error(plain, 0.1, "=1+1"), x),
  adapted = list(quietly(adapt_classifier(plain, elsewhere, y)), elsewhere),
  intensities = list(panel(2^x, prepare = c("zero_as_missing", "log", "scale", "impute_low")), 2^x),
  shares = list(panel(shares, prepare = c("log_abundance", "impute")), shares)
)

# The second patient has a value that is far too high, and the third a gap.
typed <- unlist(lapply(names(cases), function(name) {
  fit <- cases[[name]][[1L]]
  book <- write_classifier(fit, file.path(folder, paste0(name, ".xlsx")))
  features <- openxlsx::read.xlsx(book, "Patient", cols = 1L)$Feature
  lapply(seq_along(patients), function(number) {
    values <- cases[[name]][[2L]][patients[[number]], features]
    values[[length(values)]] <- values[[length(values)]] * c(1, 1000, NA)[[number]]
    filled <- openxlsx::loadWorkbook(book)
    openxlsx::writeData(filled, "Patient", unname(values), 2L, 2L)
    file <- file.path(folder, paste0(name, "-", number, ".xlsx"))
    openxlsx::saveWorkbook(filled, file, overwrite = TRUE)
    list(file = file, fit = fit, values = values, number = number)
  })
}), FALSE)

# R's own library path would hide LibreOffice's.
status <- system2("soffice", env = "LD_LIBRARY_PATH=", stdout = FALSE, shQuote(c(
  paste0("-env:UserInstallation=file://", tempfile()), "--headless", "--convert-to", "xlsx",
  "--outdir", file.path(folder, "recalculated"), vapply(typed, `[[`, "", "file")
)))
stopifnot(status == 0L)

differences <- vapply(typed, function(one) {
  sheet <- openxlsx::read.xlsx(file.path(folder, "recalculated", basename(one$file)), "Patient")
  expected <- quietly(augment(one$fit, one$values))
  called <- replace(sheet$Answer[[1L]], sheet$Answer[[1L]] %in% "", NA)
  stopifnot(
    identical(sheet$Feature[seq_along(one$values)], names(one$values)),
    identical(called, as.character(expected$predicted)),
    one$number == 1L ||
      sheet$Note[[length(one$values)]] == c(
        "", "outside the training range", "missing"
      )[[one$number]]
  )
  right <- unlist(expected[startsWith(names(expected), "prob_")])
  if (is.na(called) || is.null(right)) 0 else max(abs(sheet$Probability[seq_along(right)] - right))
}, 0)
cat(length(typed), "workbooks; the largest difference from predict() is", max(differences), "\n")
quit(status = max(differences) > 1e-6)
