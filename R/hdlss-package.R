#' Classification when features far outnumber samples
#'
#' Start with [hdlss()]: it fits a classifier and says how often that will be wrong.
#' [predict()][predict.hdlss_classifier()] classifies new samples, [cap_error()] caps the error that
#' matters, and [learning_curve()] says how many samples a target error takes. [cv_correct()] and
#' [compare_rules()] test any rule, on folds or groups of your choice. [confint()][hdlss-confint]
#' gives error bars, and [permutation_test()] a p-value. [evaluate()][hdlss-evaluate] tests a
#' classifier in another cohort, [adapt_classifier()] carries it to another laboratory, and
#' [check_covariates()] looks for confounders. [select_panel()] finds a short list of genes, and
#' [write_report()] puts it all on one page. For a study of several cohorts, see [hdlss-cohorts].
#' For one patient, see [augment()][hdlss-augment] and [explain_prediction()]. `vignette("hdlss")`
#' is a tour.
#'
#' The papers' own methods are [geomclass()], [mrac_sample_size()], [mrac()] and [error_bound()]
#' (Aoshima and Yata), [error_hyf()] (Hyodo, Yamada and Furukawa), [eddr()] (Watanabe, Hyodo, Seo
#' and Pavlenko), [nacc()] (Tamatani), and the corrections of [cv_correct()] (Nakagawa).
#' [check_assumptions()] says whether their theory suits your data.
#'
#' All take the same kinds of input: see [hdlss-input], [hdlss-prepare] for counts, missing values
#' and batches, and [hdlss-guards] for the warnings.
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
#' * `hdlss.progress`: whether a call that takes over a second shows a line with its time so far,
#'   and a bar for each step whose length is known. The default is [interactive()]. The line goes to
#'   [stderr()], and is erased at the end. Ctrl-C stops any call, with or without it; a large matrix
#'   factorisation that was under way then runs to its end in the background. A call that will
#'   take over half a minute says so early, in scripts too, unless the option is `FALSE` or the work
#'   is on BiocParallel workers.
#' * `hdlss.data_url`: a mirror for [paper_data()].
#'
#' @section Conditions:
#' Errors have the class `hdlss_error`, and warnings `hdlss_warning`.
#'
#' @section Saved models:
#' A fitted classifier is a plain list with a `format_version`, and holds no copy of the data. It
#' survives [saveRDS()], and predicts the same in every later release.
#'
#' @examples
#' # Two classes that differ a little in each of 500 features.
#' set.seed(1)
#' population <- hd_population(rbind(healthy = rep(0, 500), ill = rep(0.25, 500)))
#' study <- simulate(population, sizes = 15)
#' new <- simulate(population, sizes = 50)
#'
#' # Aoshima and Yata: the geometric classifier.
#' fit <- geomclass(study$x, study$y)
#' predicted <- predict(fit, new$x)
#' table(truth = new$y, predicted)
#'
#' # Tamatani: select features, and classify by naive canonical correlations.
#' fit <- nacc(study$x, study$y)
#' head(tidy(fit))
#' mean(predict(fit, new$x) != new$y)
#'
#' # Aoshima and Yata: the class sizes that hold each error to 5%.
#' plan <- mrac_sample_size(study$x, study$y, alpha = 0.05)
#' plan$n
#' plot(plan)
#'
#' # Hyodo, Yamada and Furukawa: the error without cross-validation, now and with 40 a class.
#' estimate <- error_hyf(study$x, study$y)
#' estimate$error
#' error_hyf(study$x, study$y, n = 40)$error
#'
#' # Nakagawa: leave-one-out cross-validation, before and after correcting its bias.
#' checked <- cv_correct(study$x, study$y, "distance")
#' checked$loo
#' checked$error
#' @aliases NULL hdlss-package
#' @keywords internal
#' @useDynLib hdlss, .registration = TRUE
#' @importFrom stats coef confint predict simulate
"_PACKAGE"
