# Reading a DelayedMatrix block by block.

# A view with its values in memory.
in_memory <- function(view, keeps_sparse = TRUE) {
  if (!is_delayed(view)) {
    return(view)
  }
  call_core(rust_reserve, as.double(view$n) * view$p)
  # The core reads either orientation, so a pending transposition would only copy each block twice.
  transposed <- t(view$values)
  if (DelayedArray::isPristine(transposed, ignore.dimnames = TRUE)) {
    view <- revise(view, values = transposed, samples_in_columns = !view$samples_in_columns)
  }
  index <- list(view$samples, view$features)
  if (view$samples_in_columns) index <- rev(index)
  is_sparse <- keeps_sparse && view$n > 0L && array_generic("is_sparse")(view$values)
  values <- tryCatch(read_block(view$values, index, is_sparse), error = function(error) {
    abort(
      c("The data could not be read: ", conditionMessage(error)),
      "Check that every process can reach the file."
    )
  })
  with_values(view, values, if (is_sparse) "sparse" else "dense", view$samples_in_columns)
}

# These belong to DelayedArray up to Bioconductor 3.16, and then to S4Arrays, which it imports.
array_generic <- function(name) get(name, asNamespace("DelayedArray"))

read_block <- function(values, index, is_sparse) {
  if (!is_sparse) {
    return(array_generic("extract_array")(values, index))
  }
  if (!is.null(index[[1L]])) values <- values[index[[1L]], , drop = FALSE]
  if (!is.null(index[[2L]])) values <- values[, index[[2L]], drop = FALSE]
  sparse_slots(methods::as(values, "sparseMatrix"))
}

# The most values in a block.
block_length <- function() {
  max(1, min(DelayedArray::getAutoBlockSize(), core_limits()$max_memory / 4, 2^24) %/% 8)
}

runs_of <- function(count, width) {
  lapply(seq(1, max(count, 1L), by = width), function(first) {
    seq.int(first, length.out = min(width, count - first + 1))
  })
}

# Cut one axis of a view into blocks that are small in memory.
cut_into_blocks <- function(view, axis) {
  along <- if (axis == "samples") 1L else 2L
  shape <- c(view$n, view$p)
  width <- max(1, block_length() %/% max(1, shape[[3L - along]]))
  # Whole chunks of the file are read at once, so blocks that follow them read each only once.
  chunk <- chunk_shape(view)[[along]]
  runs_of(shape[[along]], max(width %/% chunk, 1) * chunk)
}

# R would let several spent blocks pile up before it looked for them.
free_spent_blocks <- function(view) if (as.double(view$n) * view$p > 2^24) gc(full = FALSE)

# Apply a function to every block, and merge its results as they come.
reduce_blocks <- function(view, axis, work, merge, ...) {
  backend <- view$BPPARAM
  view <- for_tasks(view)
  shares <- split_evenly(cut_into_blocks(view, axis), worker_count(backend))
  Reduce(
    merge,
    map_on_workers(
      shares, reduce_share, backend, view = view, axis = axis, work = work, merge = merge, ...
    )
  )
}

reduce_share <- function(blocks, view, axis, work, merge, ...) {
  select <- if (axis == "samples") select_samples else select_features
  total <- NULL
  map_with_progress(blocks, function(block) {
    part <- work(in_memory(select(view, block)), ...)
    total <<- if (is.null(total)) part else merge(total, part)
    free_spent_blocks(view)
  })
  total
}

summarise_in_blocks <- function(view, squares, distances, products) {
  call_core(rust_reserve_products, view, products)
  call_core(rust_reserve, 2 * (1 + squares) * length(view$classes) * as.double(view$p))
  summary <- reduce_blocks(
    view, "features", summarise_block, merge_summaries,
    squares = squares, distances = distances, products = setdiff(products, "scatters"),
    sketched = stored_positions(view, "features")[call_core(rust_sketch_features, view$p)],
    feature_total = view$p
  )
  if (!is.null(summary$non_finite)) {
    found <- summary$non_finite
    raise_failure(try_core(rust_non_finite, found[[1L]], found[[2L]], found[[3L]]), view)
  }
  summary[c("means", "squares")] <- lapply(
    summary[c("means", "squares")], function(parts) do.call(cbind, parts)
  )
  if (!is.null(view$notes)) {
    leaks <- list(labels = summary$label_leaks, row_numbers = summary$row_leaks)
    leaks <- lapply(leaks, match, stored_positions(view, "features"))
    note(view, sketch = do.call(cbind, summary$sketch), leaks = leaks)
  }
  if ("scatters" %in% products) {
    # These add up over samples, not features, so they take a second pass.
    summary$scatters <- reduce_blocks(
      view, "samples", block_scatters, add_matrices, means = summary$means
    )
  }
  summary
}

# The guards take what they need from the same read.
summarise_block <- function(block, squares, distances, products, sketched, feature_total) {
  moments <- try_core(rust_summarise, block, squares, distances, products)
  if (inherits(moments, "hdlss_failure")) {
    if (moments$kind != "NonFinite") raise_failure(moments, block)
    # The other blocks are still read, so that the error can count all such values.
    return(list(width = block$p, non_finite = moments$details))
  }
  moments[c("means", "squares")] <- lapply(moments[c("means", "squares")], list)
  positions <- block$origins$features
  leaks <- call_core(rust_leaks, block, feature_total)
  c(moments, list(
    width = block$p, label_leaks = positions[leaks$labels],
    row_leaks = positions[leaks$row_numbers],
    sketch = list(call_core(rust_sketch, select_features(block, which(positions %in% sketched))))
  ))
}

merge_summaries <- function(left, right) {
  width <- left$width + right$width
  if (!is.null(left$non_finite) || !is.null(right$non_finite)) {
    found <- if (is.null(left$non_finite)) {
      right$non_finite + c(0, 0, left$width)
    } else {
      left$non_finite
    }
    found[[1L]] <- sum(left$non_finite[1L], right$non_finite[1L])
    return(list(width = width, non_finite = found))
  }
  for (part in names(left)) {
    combine <- switch(part, width = , distances = `+`, gram = , class_grams = add_matrices, c)
    left[[part]] <- combine(left[[part]], right[[part]])
  }
  left
}

block_scatters <- function(block, means) call_core(rust_scatters, block, means)

add_matrices <- function(left, right) Map(`+`, left, right)

# Applies a model, for its "scores", its "coordinates" or its prepared "input". The result has those
# `values`; and for the first two, `statistics` of each sample and a sketch of the `cohort`.
by_sample <- function(view, model, what = "scores") {
  if (!is_streamed(view, "samples")) {
    return(apply_model(local_readable(view), model, what))
  }
  reduce_blocks(view, "samples", apply_model, stack_rows, model = model, what = what)
}

stack_rows <- function(above, below) Map(rbind, above, below)

apply_model <- function(view, model, what) {
  medians <- model$preparation[["median"]]
  if (!is.null(medians)) model$preparation$fill[view$is_absent] <- medians[view$is_absent]
  call_core(rust_apply, view, model, what, about = view)
}
