# The summaries that the methods are computed from.

#' Class moments, and products of the class-centred data
#'
#' @param view A labelled view.
#' @param squares,distances Flags: whether to compute each feature's sums of squares, and each
#'   sample's distance to each class mean.
#' @param products A character vector of any of `"gram"` (of all samples), `"class_grams"` and
#'   `"scatters"` (features x features, for each class). Each comes back as a list of matrices.
#' @noRd
summarise <- function(view, squares = FALSE, distances = TRUE, products = character()) {
  summary <- if (view$storage == "delayed") {
    summarise_in_blocks(view, squares, distances, products)
  } else {
    core(rust_summarise, view, squares, distances, products, about = view)
  }
  c(summary, view[c("labels", "classes")])
}

#' The smaller of the two products that give tr(S_g S_h)
#' @inheritParams summarise
#' @noRd
smaller_side <- function(view) {
  if (view$n^2 <= length(view$classes) * view$p^2) "gram" else "scatters"
}

#' The moments that decide a distance rule's error: a population's own, or estimates from data
#' @param source A labelled view or a population.
#' @noRd
geometry_of <- function(source) {
  if (is_population(source)) {
    return(core(rust_population_geometry, source, about = source))
  }
  require_class_size(source, 4L)
  core(rust_estimate_geometry, summarise(source, products = smaller_side(source)), about = source)
}
