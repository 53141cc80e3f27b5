#' Estimate the distance rule's error without cross-validation
#'
#' Hyodo, Yamada and Furukawa's estimate of each class's error under
#' `geomclass(rule = "distance")`. It varies less than leave-one-out does, and it can be projected
#' to other class sizes. It needs 4 samples in each class, and handles up to 250 classes. It assumes
#' that the differences between scores are normal, which a few dominant directions can spoil: see
#' [check_assumptions()].
#'
#' @section Projections:
#' A projection takes the estimated distances between the classes as known, and a negative one as 0.
#' A pilot that happens to look good then projects too low an error, so **read the 90% interval**,
#' with which the report opens. It is this package's own: each distance is moved by 1.645 of its
#' standard errors, which include the doubt about the spread. If the 95% lower bound of a distance
#' is not above 0, the pilot shows nothing to project, and there is a warning.
#'
#' @section Accuracy:
#' The error is a normal probability in one dimension fewer than there are classes. Up to 3 classes
#' it is computed to about 1e-10. Beyond that a lattice rule with a fixed seed is used, so the same
#' data always give the same answer. It is good to 5e-4 up to 30 classes, and `integration_error`
#' gives three standard errors of it for any number.
#'
#' An estimated correlation matrix that is not positive definite is repaired, and `repaired` records
#' where. `vignette("hyodo")` explains that and one more departure from the paper.
#'
#' @inheritParams hdlss-subjects
#' @inheritParams geomclass
#' @param x The features, in any form of [hdlss-input], or an [hd_population()] in place of `x` and
#'   `y`.
#' @param n A numeric vector: the number of training samples in each class that the error is for.
#'   The default is the sizes in the data. A population needs it.
#' @returns A list with `error`, `n`, `cutoffs`, `repaired` and `integration_error`, each named by
#'   class; and for a projection `interval`, classes x its `lower` and `upper` limit. `plot()` shows
#'   the error against the sample size.
#' @references Hyodo, M., Yamada, Y. and Furukawa, H. (2015). Estimation of misclassification
#'   probability for multi-class classification based on the Euclidean distance in high-dimensional
#'   data.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 300), b = rep(0.2, 300), c = rep(-0.25, 300)))
#' set.seed(1)
#' pilot <- simulate(population, sizes = 15)
#' error_hyf(pilot$x, pilot$y)
#' error_hyf(pilot$x, pilot$y, n = 60)$error
#' error_hyf(population, n = 60)$error
#' @export
error_hyf <- function(x, y, cutoffs = 0, n = NULL, data = NULL, assay = NULL, BPPARAM = NULL,
                      groups = NULL, prepare = NULL) {
  analyse_study(
    population_or_study(x, y, data, assay, BPPARAM, groups, prepare),
    function(source) new_hyf(source, cutoffs, n)
  )
}

new_hyf <- function(source, cutoffs, n) {
  classes <- source$classes
  cutoffs <- check_per_class(cutoffs, "cutoffs", "finite", classes)
  sizes <- check_sizes(n, source)
  call_core(rust_require_few_classes, length(classes))
  geometry <- geometry_of(source)
  at <- projected(geometry, source[["sizes"]], sizes)
  if (length(at$unseen)) raise_guard("no_distance", at$unseen)
  found <- call_core(rust_hyf, at$geometry, sizes, cutoffs, NULL)
  new_result(
    c("hyf", "estimate"),
    error = with_names(found$error, classes), n = sizes, cutoffs = cutoffs,
    interval = if (any(sizes != source[["sizes"]])) {
      projection_limits(geometry, source$sizes, sizes, cutoffs, found$error)
    },
    repaired = with_names(found$repaired, classes),
    integration_error = with_names(found$integration_error, classes), sizes = source[["sizes"]],
    checks = geometry$checks, note = independence_note(source),
    fingerprint = study_fingerprint(source),
    # It grows with the cube of the number of classes, and only the plot needs it.
    geometry = if (length(classes) <= most_plotted_classes) geometry, unseen = at$unseen
  )
}

# They hold the projected `error` itself, which has the paper's spreads and not the floored ones.
projection_limits <- function(geometry, pilot, sizes, cutoffs, error) {
  limits <- call_core(rust_hyf_limits, geometry, as.double(pilot), as.double(sizes), cutoffs)
  `rownames<-`(
    cbind(lower = pmin(limits[, "lower"], error), upper = pmax(limits[, "upper"], error)),
    names(pilot)
  )
}

projection_sentence <- function(result) {
  if (!is.null(result[["interval"]])) {
    paste0(
      "With ", count_of(sum(result$n), "training sample"), ", expect an error between ",
      paste(short_percent(colMeans(result$interval)), collapse = " and "),
      " (90% interval), on average over the classes."
    )
  }
}

# The `geometry` of a `pilot` of those sizes, for other `sizes`; and if any is larger, the pairs of
# classes whose distance is `unseen`.
projected <- function(geometry, pilot, sizes, rule = "distance") {
  if (is.null(pilot) || all(sizes == pilot)) {
    return(list(geometry = geometry))
  }
  found <- call_core(rust_project, geometry, as.double(pilot), rule)
  is_unseen <- length(found$unseen) > 0L && any(sizes > pilot)
  unseen <- if (is_unseen) matrix(names(pilot)[found$unseen], ncol = 2L, byrow = TRUE)
  list(geometry = revise(geometry, gaps = found$gaps), unseen = unseen)
}

no_distance_sentence <- function(unseen) {
  if (length(unseen)) {
    paste0(
      "The pilot shows no distance to project: it cannot tell ",
      and_list(paste(quoted(unseen[, 1L]), "from", quoted(unseen[, 2L]))),
      ". However low the projected error, more samples may only show that they do not differ."
    )
  }
}

# Where an estimate's moments came from.
source_line <- function(x) {
  if (is.null(x$sizes)) {
    paste0("From the population's true moments, for ", count_of(sum(x$n), "training sample"), ".")
  } else if (all(x$n == x$sizes)) {
    paste0("Estimated from ", count_of(sum(x$sizes), "sample"), ".")
  } else {
    paste0(
      "Estimated from ", count_of(sum(x$sizes), "sample"),
      ", and projected to ", with_commas(sum(x$n)), "."
    )
  }
}

#' @export
as.data.frame.hdlss_estimate <- function(x, ...) {
  limits <- x[["interval"]]
  table_of(
    class = names(x$error), n = x$n, error = x$error, lower = limits[, "lower"],
    upper = limits[, "upper"]
  )
}

#' @export
glance.hdlss_estimate <- function(x, ...) {
  check_no_dots(...)
  table_of(
    classes = length(x$error), samples = sum(x$n), balanced_error = mean(x$error),
    worst_error = max(x$error), nobs = sum(if (is.null(x[["sizes"]])) x$n else x$sizes)
  )
}

#' @export
summary.hdlss_hyf <- function(object, ...) {
  check_no_dots(...)
  new_report(
    object,
    title = paste(collapse = " ", c(
      no_distance_sentence(object[["unseen"]]), projection_sentence(object),
      if (is.null(object[["interval"]])) "Error" else "That is the error",
      "of the distance rule, geomclass(rule = \"distance\")"
    )),
    above = c(
      paste(
        average_phrase(object$error), source_line(object),
        if (any(object$cutoffs != 0)) "The cut-offs are included."
      ),
      failed_checks(object$checks, dominance_checks, paste(
        "The estimate is then rough, its projection to other sizes more so, and the distance rule",
        "is a poor choice. Use hdlss(), which states its own error, and learning_curve()."
      ))
    ),
    below = c(
      paste(
        "The error is the chance that a new sample of the class is put in another. It describes no",
        "other rule."
      ),
      if (any(object$repaired)) {
        paste0(
          "The correlation matrix had to be repaired for ",
          count_of(sum(object$repaired), "class", "classes"), "."
        )
      }
    )
  )
}
