# Reading a DelayedMatrix block by block.

#' A view with its values in memory
#'
#' The block is stored anew, but keeps the names that messages need.
#' @param view A view.
#' @noRd
in_memory <- function(view) {
  if (view$storage != "delayed") {
    return(view)
  }
  core(rust_reserve, as.double(view$n) * view$p)
  # The core reads either orientation, so a pending transposition would only copy each block twice.
  turned <- DelayedArray::t(view$values)
  if (DelayedArray::isPristine(turned, ignore.dimnames = TRUE)) {
    view[c("values", "samples_in_columns")] <- list(turned, !view$samples_in_columns)
  }
  index <- list(view$samples, view$features)
  if (view$samples_in_columns) index <- rev(index)
  values <- tryCatch(DelayedArray::extract_array(view$values, index), error = function(error) {
    abort(c("The data could not be read: ", conditionMessage(error)), "Check that every process can reach the file.")
  })
  names <- list(sample_names(view), feature_names(view))
  block <- new_view(
    values, "dense", dim(values), if (view$samples_in_columns) rev(names) else names, view$samples_in_columns
  )
  view[names(block)] <- block
  view
}

#' Cut one axis of a view into blocks that are small in memory
#'
#' @param view A view of a `DelayedMatrix`.
#' @param axis A string: `"samples"` or `"features"`.
#' @returns A list of integer vectors.
#' @noRd
cut_into_blocks <- function(view, axis) {
  by_samples <- axis == "samples"
  count <- if (by_samples) view$n else view$p
  bytes <- min(DelayedArray::getAutoBlockSize(), session()$max_memory / 4, 2^24)
  width <- max(1, floor(bytes / 8 / max(1, if (by_samples) view$p else view$n)))
  # Whole chunks of the file are read at once, so blocks that follow them read each only once.
  chunk <- DelayedArray::chunkdim(view$values)[if (by_samples == view$samples_in_columns) 2L else 1L]
  if (length(chunk) && chunk > 0L && width > chunk) width <- width %/% chunk * chunk
  lapply(seq(1, max(count, 1L), by = width), function(first) seq.int(first, length.out = min(width, count - first + 1)))
}

#' Apply a function to every block, and merge its results as they come
#'
#' @inheritParams cut_into_blocks
#' @param work A function of a block's view, and `...`.
#' @param merge A function of two results.
#' @noRd
reduce_blocks <- function(view, axis, work, merge, ...) {
  backend <- view$BPPARAM
  view$BPPARAM <- NULL
  shares <- split_evenly(cut_into_blocks(view, axis), worker_count(backend))
  Reduce(merge, spread(shares, reduce_share, backend, view = view, axis = axis, work = work, merge = merge, ...))
}

#' @param blocks A list of integer vectors.
#' @inheritParams reduce_blocks
#' @noRd
reduce_share <- function(blocks, view, axis, work, merge, ...) {
  select <- if (axis == "samples") select_samples else select_features
  total <- NULL
  for (block in blocks) {
    part <- work(in_memory(select(view, block)), ...)
    total <- if (is.null(total)) part else merge(total, part)
    # R would let several spent blocks pile up before it looked for them.
    if (as.double(view$n) * view$p > 2^24) gc(full = FALSE)
  }
  total
}

#' @inheritParams summarise
#' @noRd
summarise_in_blocks <- function(view, squares, distances, products) {
  core(rust_reserve_products, view, products)
  core(rust_reserve, 2 * (1 + squares) * length(view$classes) * as.double(view$p))
  summary <- reduce_blocks(
    view, "features", summarise_block, merge_summaries,
    squares = squares, distances = distances, products = setdiff(products, "scatters")
  )
  if (!is.null(summary$non_finite)) {
    found <- summary$non_finite
    raise(rust_non_finite(session(), found[[1L]], found[[2L]], found[[3L]]), view)
  }
  summary[c("means", "squares")] <- lapply(summary[c("means", "squares")], function(parts) do.call(cbind, parts))
  if ("scatters" %in% products) {
    # These add up over samples, not features, so they take a second pass.
    summary$scatters <- reduce_blocks(view, "samples", block_scatters, add_matrices, means = summary$means)
  }
  summary
}

#' @param block A view in memory.
#' @inheritParams summarise
#' @noRd
summarise_block <- function(block, squares, distances, products) {
  moments <- rust_summarise(session(), block, squares, distances, products)
  if (inherits(moments, "hdlss_failure")) {
    if (moments$kind != "NonFinite") raise(moments, block)
    # The other blocks are still read, so that the error can count all such values.
    return(list(width = block$p, non_finite = moments$details))
  }
  moments[c("means", "squares")] <- lapply(moments[c("means", "squares")], list)
  c(moments, width = block$p)
}

#' @param left,right Summaries of neighbouring blocks of features.
#' @noRd
merge_summaries <- function(left, right) {
  width <- left$width + right$width
  if (!is.null(left$non_finite) || !is.null(right$non_finite)) {
    found <- if (is.null(left$non_finite)) right$non_finite + c(0, 0, left$width) else left$non_finite
    found[[1L]] <- sum(left$non_finite[1L], right$non_finite[1L])
    return(list(width = width, non_finite = found))
  }
  for (part in names(left)) {
    combine <- switch(part, means = , squares = c, gram = , class_grams = add_matrices, `+`)
    left[[part]] <- combine(left[[part]], right[[part]])
  }
  left
}

#' @inheritParams summarise_block
#' @param means A matrix: classes x features.
#' @noRd
block_scatters <- function(block, means) core(rust_scatters, block, means)

#' @param left,right Lists of matrices.
#' @noRd
add_matrices <- function(left, right) Map(`+`, left, right)

#' Call a binding that gives one row for each sample
#'
#' @param binding A function of a view and a model.
#' @param view A view.
#' @param model The `model` of a classifier.
#' @noRd
by_sample <- function(binding, view, model) {
  if (view$storage != "delayed") {
    return(apply_model(view, binding, model))
  }
  reduce_blocks(view, "samples", apply_model, rbind, binding = binding, model = model)
}

#' @inheritParams by_sample
#' @noRd
apply_model <- function(view, binding, model) core(binding, view, model)
