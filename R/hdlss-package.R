#' Classification when features far outnumber samples
#'
#' Start with [hdlss()]. These nine calls take a study from its table to its page, and the example
#' below makes them all. `vignette("hdlss")` is a tour.
#'
#' | Call | Answers |
#' |---|---|
#' | [hdlss()] | can the classes be told apart, and how often will that be wrong? |
#' | [predict()][predict.hdlss_classifier()] | which class is this sample? |
#' | [explain_prediction()] | why, and can the call be trusted? |
#' | [select_panel()] | which few genes will do? |
#' | [cap_error()] | what does it cost to miss few of one class? |
#' | [permutation_test()] | could this be luck? |
#' | [learning_curve()] | how many samples will it take? |
#' | [evaluate()][hdlss-evaluate] | does it hold in other patients? |
#' | [write_report()] | all of that on one page |
#'
#' Then there are [adapt_classifier()] for another laboratory, [hdlss-cohorts] for a study of
#' several, [check_covariates()] for confounders, and [write_classifier()] for use without R.
#' [cv_correct()] and [compare_rules()] test any rule, your own too.
#'
#' The papers' own methods are [geomclass()], [mrac_sample_size()], [mrac()] and [error_bound()]
#' (Aoshima and Yata), [error_hyf()] (Hyodo, Yamada and Furukawa), [eddr()] (Watanabe, Hyodo, Seo
#' and Pavlenko), [nacc()] (Tamatani), and the corrections of [cv_correct()] (Nakagawa).
#' [check_assumptions()] says whether their theory suits your data.
#'
#' All take the same kinds of input: see [hdlss-input], [hdlss-prepare] for counts, missing values
#' and batches, and [hdlss-guards] for the warnings. `vignette("methods")` is for a statistician.
#'
#' @section Defaults that differ:
#' | Function | Rule | Held out | `prepare` | Level |
#' |---|---|---|---|---|
#' | [hdlss()], [select_panel()] | blend; panel | 5 folds, repeated | `"auto"` | 95% |
#' | the same with `cohorts` | blend; panel | each cohort | `"auto"` | 90% for the next |
#' | [cv_correct()] | geometric | pairs of samples, or each group | the rule's | 95% |
#' | [compare_rules()] | blend, spike, six of the papers' | 10 folds | its own | |
#' | [permutation_test()] | blend | 5 folds | the rule's | |
#' | [learning_curve()] | blend | subsamples | the rule's | 90% |
#' | the papers' functions | their own | see each | none | |
#'
#' @section Example data:
#' The examples read `biopsies.csv`, which is simulated: two biopsies from each of 40 patients, with
#' a `diagnosis` and 60 genes on a log scale, of which 8 differ. So are `counts.csv` and its sheet
#' `samples.csv`: two samples from each of 24 patients, and 300 genes of which 16 differ.
#'
#' @section Terms:
#' * A *feature* is anything measured on each sample: a gene, protein, taxon or wavelength.
#' * A *rule* is a method of classification. The *blend* is that of [hdlss()]: an ensemble of
#'   simple ones. A *panel* is a short list of features with its classifier, also called a
#'   signature.
#' * A *held-out* sample is one that cross-validation left out, and then classified.
#' * A class's *error* is the share of it that is misclassified: one minus its sensitivity. The
#'   *balanced error* is the mean of these, and is 0.5 for guessing between two classes.
#' * A *score* says how badly a sample fits a class. The lowest wins.
#' * A *cap* holds one class's error to a chosen level. Its *price* is the error of the others.
#' * *Groups* are samples that are not independent, such as those of one patient.
#'
#' @section Options:
#' * `hdlss.threads`: the number of threads. The default is the number of cores; it is 1 on a
#'   BiocParallel worker, and at most 2 under `R CMD check`. Results are identical for any number.
#' * `hdlss.max_memory`: the most working memory, in bytes, that a step of a computation may take
#'   beyond the data. The default is 4 GiB. A larger job is refused, since a failed allocation
#'   would end the R session.
#' * `hdlss.progress`: whether a call that takes over a second shows its progress, on [stderr()].
#'   The default is [interactive()]; with `BPPARAM`, use that object's `progressbar`. Unless it is
#'   `FALSE`, a call that will take over half a minute says so early. Ctrl-C stops any call, though
#'   a large factorisation then runs to its end in the background.
#' * `hdlss.data_url`: a mirror for [paper_data()].
#'
#' @section Conditions:
#' Errors have the class `hdlss_error`, and warnings `hdlss_warning`.
#'
#' @section Saved models:
#' A fitted classifier is a plain list. It survives [saveRDS()], and predicts the same in every
#' later release. It has no copy of the table, but **it is not anonymous**. It holds:
#' * each training sample's name, patient, group, batch or cohort, beside its label and its
#'   held-out scores; and the same of a cohort that it was adapted to. So give coded IDs. With
#'   `clinical` values, the held-out scores show roughly what those were;
#' * a short digest of each training sample's values, by which it knows that sample again;
#' * each feature's class means and variance, and often its median and range. A median or a lowest
#'   value is some patient's own, without the name. Someone who has a sample can tell from these
#'   whether it was in training, and a gross outlier or a class of two shows through;
#' * for [fisher_lda()], the features' covariance; and for [hdlss()] and [select_panel()], a few
#'   directions in which the samples vary. These are too few to rebuild a patient, provided that
#'   you gave any replicates as `groups`.
#'
#' The files of [write_classifier()] have no sample's name, label or score, and no such directions.
#'
#' @examples
#' biopsies <- read.csv(system.file("extdata", "biopsies.csv", package = "hdlss"))
#' is_new <- biopsies$patient %in% paste0("P", 33:40)
#' study <- biopsies[!is_new, ]
#' new <- biopsies[is_new, ]
#'
#' fit <- hdlss(study, "diagnosis", groups = "patient")
#' fit
#' predict(fit, new[1:2, ], type = "prob")
#' explain_prediction(fit, new[1, ])
#' select_panel(study, "diagnosis", groups = "patient", repeats = 1)
#' cap_error(fit, 0.1, "tumour")
#' set.seed(1)
#' luck <- permutation_test(study, "diagnosis", groups = "patient", statistic = "signal")
#' curve <- learning_curve(study, "diagnosis", groups = "patient")
#' tested <- evaluate(fit, new, "diagnosis", groups = "patient")
#' if (capabilities("png")) write_report(fit, tempfile(fileext = ".html"), luck, curve, tested)
#' @aliases NULL hdlss-package
#' @useDynLib hdlss, .registration = TRUE
#' @importFrom stats coef confint predict simulate
"_PACKAGE"
