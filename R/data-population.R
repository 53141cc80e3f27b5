#' A population with known moments
#'
#' For planning a study before there are data, and for simulation. [error_hyf()], [error_bound()]
#' and [mrac_sample_size()] take a population in place of `x` and `y`, and then use its true
#' moments.
#'
#' Every distribution is scaled to have the given covariance. `"t"` is the multivariate t, in which
#' one random factor scales a whole sample. `"independent_t"` has independent t components along the
#' covariance's principal axes. Each covariance is factored once, when the population is made.
#'
#' `simulate()` follows [set.seed()], and gives the same samples for any number of threads.
#'
#' @param means A numeric matrix, classes x features. Its row names name the classes.
#' @param covariances One covariance for all classes, or a list with one for each, in order or named
#'   by class. Each is a positive semi-definite matrix, a vector of variances, or one variance for
#'   all features.
#' @param distribution A string: `"normal"`, `"t"` or `"independent_t"`.
#' @param df A number above 2: the degrees of freedom of the t distributions.
#' @returns `hd_population()` returns a population. `simulate()` returns a list of `x`, a matrix
#'   with samples in rows, and `y`, a factor; or, if `nsim` is above 1, a list of such lists.
#' @examples
#' correlated <- 0.5^abs(outer(1:50, 1:50, "-"))
#' population <- hd_population(rbind(a = rep(0, 50), b = rep(0.5, 50)), correlated, "t", df = 10)
#' population
#' study <- simulate(population, sizes = c(a = 10, b = 20), seed = 1)
#' dim(study$x)
#' @export
hd_population <- function(means, covariances = 1, distribution = c("normal", "t", "independent_t"),
                          df = NULL) {
  distribution <- check_choice(distribution, c("normal", "t", "independent_t"), "distribution")
  if (distribution != "normal") {
    df <- check_number(df, "df", "above_two")
  } else if (!is.null(df)) {
    abort("`df` goes with the t distributions.", "Leave it out, or set `distribution`.")
  }
  means <- check_means(means)
  covariances <- check_covariances(covariances, rownames(means), ncol(means))
  factors <- lapply(covariances, function(covariance) {
    if (is.matrix(covariance)) {
      call_core(rust_factor, covariance, distribution == "independent_t")
    } else {
      sqrt(covariance)
    }
  })
  new_result(
    "population",
    means = means, covariances = covariances, distribution = distribution, df = df,
    classes = rownames(means), p = ncol(means), factors = factors
  )
}

check_means <- function(means) {
  if (missing(means)) means <- NULL
  if (is.data.frame(means)) means <- as.matrix(means)
  if (!is.matrix(means) || !is.numeric(means) || any(dim(means) < 2:1) || !all(is.finite(means))) {
    abort(
      "`means` must be a finite numeric matrix with a row for each of at least 2 classes.",
      "Make it with rbind()."
    )
  }
  classes <- rownames(means)
  if (is.null(classes)) classes <- character(nrow(means))
  # rbind() names only the rows that were plain variables.
  unnamed <- is.na(classes) | !nzchar(classes)
  classes[unnamed] <- which(unnamed)
  if (anyDuplicated(classes)) {
    abort("The row names of `means` are duplicated.", "Give each class its own name.")
  }
  matrix(as.double(means), nrow(means), dimnames = list(classes, colnames(means)))
}

check_covariances <- function(covariances, classes, p) {
  if (!is.list(covariances) || is.data.frame(covariances)) covariances <- list(covariances)
  order <- check_per_class(
    with_names(seq_along(covariances), names(covariances)), "covariances", "finite", classes
  )
  covariances <- lapply(unname(covariances[unique(order)]), check_covariance, p)
  if (all(vapply(covariances, identical, NA, covariances[[1L]]))) covariances[1L] else covariances
}

check_covariance <- function(covariance, p) {
  if (length(dim(covariance)) == 2L) covariance <- as.matrix(covariance)
  fits <- if (is.matrix(covariance)) all(dim(covariance) == p) else length(covariance) %in% c(1L, p)
  if (!is.numeric(covariance) || !fits || !all(is.finite(covariance))) {
    abort(
      c(
        "Each of `covariances` must be a finite ", p, " x ", p, " matrix, ",
        count_of(p, "variance"), ", or one variance."
      ),
      paste0(
        "`means` has classes in rows and features in columns. Put one covariance for each class ",
        "in a list."
      )
    )
  }
  if (!is.matrix(covariance)) {
    if (any(covariance < 0)) {
      abort("`covariances` is not positive semi-definite: it has a negative variance.")
    }
    return(rep_len(as.double(covariance), p))
  }
  covariance <- matrix(as.double(covariance), p)
  if (max(abs(covariance - t(covariance))) > 1e-10 * max(abs(covariance))) {
    abort(
      "A matrix in `covariances` is not symmetric.",
      "Give the covariance itself, not a factor of it."
    )
  }
  covariance
}

#' @param object A population.
#' @param nsim An integer: the number of data sets.
#' @param seed An integer for [set.seed()], or `NULL`. If it is given, R's generator is left as it
#'   was.
#' @param sizes A numeric vector: the number of samples of each class.
#' @param ... Must be empty.
#' @rdname hd_population
#' @export
simulate.hdlss_population <- function(object, nsim = 1, seed = NULL, sizes, ...) {
  check_no_dots(...)
  upgrade(object)
  if (missing(sizes)) {
    abort("`sizes` is missing.", "Give the number of samples of each class by name, as `sizes =`.")
  }
  sizes <- check_per_class(sizes, "sizes", "draws", object$classes)
  nsim <- check_number(nsim, "nsim", "draws")
  call_core(rust_reserve, nsim * (sum(sizes) * object$p + 100))
  if (!is.null(seed)) {
    if (!is_number(seed) || abs(seed) >= 2^31) abort("`seed` must be a single integer.")
    previous <- current_seed()
    on.exit(restore_seed(previous), add = TRUE)
    set.seed(seed)
  }
  labels <- structure(rep.int(seq_along(sizes), sizes), levels = object$classes, class = "factor")
  studies <- lapply(seq_len(nsim), function(study) {
    x <- call_core(rust_simulate, object, sizes, draw_seed())
    colnames(x) <- colnames(object$means)
    list(x = x, y = labels)
  })
  if (nsim == 1) studies[[1L]] else studies
}

#' @export
as.data.frame.hdlss_population <- function(x, ...) {
  traces <- vapply(
    x$covariances,
    function(covariance) sum(if (is.matrix(covariance)) diag(covariance) else covariance), 0
  )
  table_of(
    class = x$classes, mean_length = sqrt(rowSums(x$means^2)),
    total_variance = rep_len(traces, length(x$classes))
  )
}

#' @export
glance.hdlss_population <- function(x, ...) {
  check_no_dots(...)
  table_of(classes = length(x$classes), features = x$p, distribution = x$distribution)
}

#' @export
summary.hdlss_population <- function(object, ...) {
  check_no_dots(...)
  shape <- c(
    normal = "Normal", t = "Multivariate t", independent_t = "Independent t"
  )[[object$distribution]]
  new_report(
    object,
    title = paste(
      "Population of", length(object$classes), "classes with", count_of(object$p, "feature")
    ),
    above = paste0(
      shape, if (!is.null(object$df)) paste0(" (", object$df, " degrees of freedom)"), ", with ",
      if (length(object$covariances) == 1L) "one covariance." else "a covariance for each class."
    )
  )
}
