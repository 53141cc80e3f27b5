# The summaries that the methods are computed from.

# Class moments, and products of the class-centred data.
summarise <- function(view, squares = FALSE, distances = TRUE, products = character()) {
  summary <- if (is_streamed(view, "features")) {
    summarise_in_blocks(view, squares, distances, products)
  } else {
    call_on_values(rust_summarise, view, squares, distances, products)
  }
  c(summary, view[c("labels", "classes")])
}

# The smaller of the two products that give tr(S_g S_h).
smaller_side <- function(view) {
  if (view$n^2 <= length(view$classes) * view$p^2) "gram" else "scatters"
}

# The moments that decide a distance rule's error: a population's own, or estimates from data.
geometry_of <- function(source) {
  if (is_population(source)) {
    return(call_core(rust_population_geometry, source, about = source))
  }
  require_class_size(source, 4L)
  summary <- summarise(source, squares = TRUE, products = smaller_side(source))
  geometry <- call_core(rust_estimate_geometry, summary, about = source)
  c(geometry, list(checks = quick_checks(summary)))
}
