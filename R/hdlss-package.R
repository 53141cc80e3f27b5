#' Classification when features far outnumber samples
#'
#' | Question | Functions |
#' |---|---|
#' | Which class is this sample? | [spikeclass()], [nacc()], [geomclass()], [fisher_lda()] |
#' | How often will that be wrong? | [cv_correct()], [compare_rules()], [error_hyf()], [error_bound()] |
#' | Can I cap the error that matters? | [eddr()], [mrac()] |
#' | How many more samples do I need? | [mrac_sample_size()], [error_hyf()] with `n` |
#' | Does the theory apply to my data? | [check_assumptions()] |
#'
#' All of them take the same kinds of input: see [hdlss-input]. `vignette("hdlss")` is a tour.
#'
#' @section Options:
#' * `hdlss.threads`: the number of threads. The default is the number of cores; it is 1 on a
#'   BiocParallel worker, and at most 2 under `R CMD check`. Results are identical for any number.
#' * `hdlss.max_memory`: the most working memory, in bytes, that a step of a computation may take
#'   beyond the data. The default is 4 GiB. A larger job is refused, since a failed allocation
#'   would end the R session.
#' * `hdlss.data_url`: a mirror for [paper_data()].
#'
#' @section Conditions:
#' Errors have the class `hdlss_error`, and warnings `hdlss_warning`.
#'
#' @section Saved models:
#' A fitted classifier is a plain list with a `format_version`, and holds no copy of the data. It
#' survives [saveRDS()], and predicts the same in every later release.
#'
#' @aliases NULL hdlss-package
#' @keywords internal
#' @useDynLib hdlss, .registration = TRUE
#' @importFrom stats coef predict simulate
"_PACKAGE"
