# Writing a user's file. No other code does, so no failure can destroy an old one.

# `write(path)` makes the new file beside the old one, and must fail unless it is whole. Only then
# does it take the old one's place. `failed(cause)` raises the error.
replace_file <- function(file, write, failed = refuse_file) {
  # A link is followed, and stays a link.
  path <- normalizePath(file, mustWork = FALSE)
  if (dir.exists(path) || dirname(path) == "/dev") failed(paste(quoted(file), "is not a file"))
  if (file.exists(path) && file.access(path, 2L) != 0L) failed(paste(quoted(file), "is read-only"))
  partial <- tempfile(".hdlss", dirname(path))
  on.exit(unlink(partial, expand = FALSE))
  problem <- tryCatch(warning = identity, error = identity, {
    write(partial)
    if (file.exists(path)) Sys.chmod(partial, file.mode(path), use_umask = FALSE)
    file.rename(partial, path)
  })
  if (inherits(problem, "condition")) {
    failed(gsub(partial, file, conditionMessage(problem), fixed = TRUE))
  }
}

refuse_file <- function(cause) {
  abort(
    c("The file cannot be written: ", sub("[.]?\\s*$", ".", cause), " Any old one is as it was."),
    "Give as `file` a path in a folder that exists, has room and can be written to."
  )
}

write_bytes <- function(bytes, path) {
  writeBin(bytes, path)
  if (file.size(path) != length(bytes)) stop("it was cut short")
}

write_text <- function(lines, path) {
  write_bytes(charToRaw(paste0(enc2utf8(lines), "\n", collapse = "")), path)
}
