#' The papers' asymptotic error bounds
#'
#' These hold in the limit of many features, under each paper's assumptions. They are here for
#' planning and for comparison with the papers.
#'
#' * `"geometric"` is Corollary 2.1 of Aoshima and Yata: the sum over the other classes of
#'   \eqn{\Phi(-\Delta/\delta)}.
#' * `"distance"` is the same sum for the distance rule, which Hyodo et al. call "AY".
#' * `"dlda"` is Theorem 4.4 of Tamatani, for `nacc(n_features = Inf)`. It needs a population with
#'   one covariance. The theorem's correlation matrix depends on the training sample; its limit is
#'   used. A huge `n` gives Corollary 4.3.
#'
#' As printed, the first two ignore the spread along the line between the class means, so on
#' correlated features they can be far too low: 0.0000 against a true 0.146 in Table 1 of Hyodo et
#' al. **For data that term is restored**, unless `published` is set; a population gets the printed
#' formula. The result is then an estimate, near leave-one-out for two classes and too high for
#' many. It uses the unbiased estimates of [error_hyf()], and needs 4 samples in each class. A sum
#' above 1 is reported as 1. For more samples than the data have, use [error_hyf()].
#'
#' @inheritParams hdlss-subjects
#' @inheritParams error_hyf
#' @inheritParams mrac_sample_size
#' @param rule A string: `"geometric"`, `"distance"` or `"dlda"`.
#' @returns A list with `error` and `n`, each named by class, and `rule`. For `"dlda"` also
#'   `angles`: by Theorem 4.3, the degrees between each estimated direction and its true one, on
#'   standardised features.
#'
#'   `angle_bounds` has the `lower` and `upper` angles of the thesis's (4.12) and (4.13), for
#'   features with unequal variances in their own units.
#' @examples
#' population <- hd_population(rbind(a = rep(0, 300), b = rep(0.2, 300)))
#' error_bound(population, rule = "distance", n = 10)
#' error_bound(population, rule = "dlda", n = 10)$error
#' @export
error_bound <- function(x, y, rule = c("geometric", "distance", "dlda"), n = NULL,
                        data = NULL, assay = NULL, BPPARAM = NULL,
                        groups = NULL, prepare = NULL, published = FALSE) {
  published <- check_flag(published, "published")
  rule <- check_choice(rule, rules_with("bound"), "rule")
  analyse_study(
    population_or_study(x, y, data, assay, BPPARAM, groups, prepare),
    function(source) new_bound(source, rule, n, published || is_population(source))
  )
}

new_bound <- function(source, rule, n, published) {
  sizes <- check_sizes(n, source)
  found <- registry$rules[[rule]]$bound(source, sizes, published)
  if (!published && any(sizes > source$sizes)) {
    abort(
      "A bound for more samples than there are has no interval, and can be far too low.",
      "Use `error_hyf(n = )` or learning_curve(), which give one; or `published = TRUE`."
    )
  }
  if (length(found$unseen)) raise_guard("no_distance", found$unseen)
  new_result(
    c("bound", "estimate"), error = with_names(found$error, source$classes), n = sizes, rule = rule,
    sizes = source[["sizes"]], checks = found$checks, angles = found$angles,
    angle_bounds = do.call(cbind, as.list(found$angle_bounds)), unseen = found$unseen,
    has_spread = !published, note = independence_note(source),
    fingerprint = study_fingerprint(source)
  )
}

dlda_bound <- function(source, sizes, published) {
  if (!is_population(source) || length(source$covariances) != 1L) {
    abort(
      "`rule = \"dlda\"` needs a population with one covariance for all classes.",
      "Make one with hd_population(), or on data use `cv_correct(rule = \"dlda\")`."
    )
  }
  call_core(rust_dlda_bounds, source, sizes, about = source)
}

#' @export
summary.hdlss_bound <- function(object, ...) {
  check_no_dots(...)
  has_spread <- isTRUE(object[["has_spread"]])
  new_report(
    object,
    title = paste(collapse = " ", c(
      no_distance_sentence(object[["unseen"]]),
      if (has_spread) "Estimated" else "Asymptotic", "bound on the error of the", object$rule,
      "rule"
    )),
    above = c(
      paste(average_phrase(object$error), source_line(object)),
      failed_checks(object$checks, dominance_checks, if (has_spread) {
        "A single class's figure can then be far off. cv_correct() measures it."
      } else {
        "The true error is then often far higher. hdlss() states its own."
      })
    ),
    below = if (has_spread) {
      "It includes the spread along the difference of the means, which the paper leaves out."
    } else {
      "The bound holds in the limit of many features, and can be far too low if those correlate."
    }
  )
}
