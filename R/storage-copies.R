# When and how a DelayedMatrix is copied, so that the core can read it.
#
# A pass that adds up over blocks streams the data, if blocks can follow the chunks. Any other call
# of the core takes a copy for itself, through call_on_values(). A study that will be read again and
# again is copied once beforehand, by add_preparation().

is_delayed <- function(view) view$storage == "delayed"

# A batch is standardised as a whole, and replicates are averaged.
is_streamed <- function(view, axis) {
  is_delayed(view) && is.null(c(view$design$batches, view$replicates)) && follows_chunks(view, axis)
}

# Whether this process will refit any of the `rules` in the core. Workers and a user's function read
# delayed data themselves, and a closed form streams them.
is_reread <- function(view, rules, has_closed_forms = FALSE) {
  is_refitted <- function(rule) {
    refits_in_core(rule) && !(has_closed_forms && has_closed_form(view, rule))
  }
  is.null(view$BPPARAM) && (is_prepared(view) || any(vapply(rules, is_refitted, NA)))
}

call_on_values <- function(binding, view, ...) {
  call_core(binding, local_readable(view), ..., about = view)
}

# The view itself if it is in memory. Otherwise a copy: in memory if it is small, and else in a
# temporary file that lasts until the caller returns.
local_readable <- function(view, frame = parent.frame()) {
  if (!is_delayed(view)) {
    return(view)
  }
  copy <- if (as.double(view$n) * view$p <= block_length()) {
    in_memory(view)
  } else {
    collect_sparse(view)
  }
  if (is.null(copy)) {
    path <- tempfile("hdlss")
    do.call(on.exit, list(call("unlink", path), add = TRUE), envir = frame)
    copy <- write_to_file(view, path)
  }
  copy <- revise(copy, given = view)
  if (!is.null(view$notes) && is.null(view$notes$sketch)) {
    note(view, sketch = call_core(rust_sketch, copy))
    if (awaits_guards(view)) note(view, leaks = call_core(rust_leaks, copy, copy$p))
  }
  copy
}

# The view before it was copied: a worker cannot reach the copy, and a user's function expects none.
as_given <- function(view) {
  if (is.null(view$given)) {
    return(view)
  }
  stored <- c(names(stored_as(NULL, NULL, 1:2, NULL)), "origins", "given")
  revise(view, .fields = view$given[stored])
}

# Sparse data as a sparse matrix in memory; NULL if they are dense or do not fit.
collect_sparse <- function(view) {
  if (!array_generic("is_sparse")(view$values)) {
    return(NULL)
  }
  room <- min(core_limits()$max_memory / 48, .Machine$integer.max)
  parts <- map_with_progress(chunk_cells(view), function(cell) {
    if (room >= 0) {
      part <- in_memory(select_cell(view, cell))
      slots <- part$values
      places <- list(slots$i + 1L, rep.int(seq_along(slots$p[-1L]), diff(slots$p)))
      if (part$samples_in_columns) places <- rev(places)
      room <<- room - length(slots$x)
      list(cell$samples[places[[1L]]], cell$features[places[[2L]]], slots$x)
    }
  })
  if (room < 0) {
    return(NULL)
  }
  joined <- lapply(1:3, function(field) unlist(lapply(parts, `[[`, field)))
  values <- Matrix::sparseMatrix(
    joined[[1L]], joined[[2L]], x = joined[[3L]], dims = c(view$n, view$p)
  )
  with_values(view, sparse_slots(values), "sparse")
}

# Whether blocks along `axis` can follow the chunks and stay small. If not, each block would read
# the same chunks again. Workers may take larger blocks, since a copy here would leave them idle.
follows_chunks <- function(view, axis) {
  along <- if (axis == "samples") 1L else 2L
  shape <- c(view$n, view$p)
  narrowest <- as.double(min(chunk_shape(view)[[along]], shape[[along]])) * shape[[3L - along]]
  most <- if (is.null(view$BPPARAM)) 2 * block_length() else core_limits()$max_memory / 32
  chunk_shape(view)[[along]] == 1L || narrowest <= most
}

# The chunks' extent in samples and in features.
chunk_shape <- function(view) {
  chunk <- DelayedArray::chunkdim(view$values)
  if (length(chunk) != 2L) chunk <- c(1L, 1L)
  pmax(if (view$samples_in_columns) rev(chunk) else chunk, 1L)
}

# Bands of samples, and blocks of features within each, that follow the chunks: each is read once.
chunk_cells <- function(view) {
  chunk <- chunk_shape(view)
  widest <- min(view$p, max(chunk[[2L]], 32L))
  height <- min(view$n, max(block_length() %/% widest %/% chunk[[1L]], 1) * chunk[[1L]])
  width <- max(block_length() %/% height %/% chunk[[2L]], 1) * chunk[[2L]]
  blocks <- runs_of(view$p, width)
  in_band <- function(band) lapply(blocks, function(block) list(samples = band, features = block))
  unlist(lapply(runs_of(view$n, height), in_band), recursive = FALSE)
}

select_cell <- function(view, cell) {
  select_features(select_samples(view, cell$samples), cell$features)
}

write_to_file <- function(view, path) {
  failed <- function(condition) {
    abort(
      c("The temporary copy of the data cannot be written: ", conditionMessage(condition)),
      remedies$TemporaryFile
    )
  }
  connection <- tryCatch(file(path, "wb"), warning = failed)
  on.exit(close(connection), add = TRUE)
  cells <- chunk_cells(view)
  map_with_progress(cells, function(cell) {
    part <- in_memory(select_cell(view, cell), keeps_sparse = FALSE)
    values <- if (part$samples_in_columns) t(part$values) else part$values
    tryCatch(writeBin(as.double(values), connection), warning = failed)
    free_spent_blocks(view)
  })
  # Elsewhere a path is its bytes, whatever the locale makes of them.
  if (.Platform$OS.type == "windows") path <- enc2utf8(path)
  with_values(view, list(path = path, band = length(cells[[1L]]$samples)), "file")
}
