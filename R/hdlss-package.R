#' Classification when features far outnumber samples
#'
#' Start with [hdlss()]: it fits a classifier and says how often that will be wrong.
#' [predict()][predict.hdlss_classifier()] classifies new samples, [cap_error()] caps the error that
#' matters, and [learning_curve()] says how many samples a target error takes. [cv_correct()] and
#' [compare_rules()] test any rule, on folds or groups of your choice. [confint()][hdlss-confint]
#' gives error bars, and [permutation_test()] a p-value. [evaluate()][hdlss-evaluate] tests a
#' classifier in another cohort, and [check_covariates()] looks for confounders. [find_panel()]
#' finds a short list of genes. `vignette("hdlss")` is a tour.
#'
#' The papers' own methods are [geomclass()], [mrac_sample_size()], [mrac()] and [error_bound()]
#' (Aoshima and Yata), [error_hyf()] (Hyodo, Yamada and Furukawa), [eddr()] (Watanabe, Hyodo, Seo
#' and Pavlenko), [nacc()] (Tamatani), and the corrections of [cv_correct()] (Nakagawa).
#' [check_assumptions()] says whether their theory suits your data.
#'
#' All take the same kinds of input: see [hdlss-input], [hdlss-prepare] for counts, missing values
#' and batches, and [hdlss-guards] for the warnings.
#'
#' @section Options:
#' * `hdlss.threads`: the number of threads. The default is the number of cores; it is 1 on a
#'   BiocParallel worker, and at most 2 under `R CMD check`. Results are identical for any number.
#' * `hdlss.max_memory`: the most working memory, in bytes, that a step of a computation may take
#'   beyond the data. The default is 4 GiB. A larger job is refused, since a failed allocation
#'   would end the R session.
#' * `hdlss.progress`: whether a call that takes over a second shows a line with its time so far,
#'   and a bar for each step whose length is known. The default is [interactive()]. The line goes to
#'   [stderr()], and is erased at the end. Ctrl-C stops any call, with or without it; a large matrix
#'   factorisation that was under way then runs to its end in the background.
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
#' @importFrom stats coef confint predict simulate
"_PACKAGE"
