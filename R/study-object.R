# A study: a view of the labelled samples, with their design and preparation. Every function of
# training data starts from read_study().

# Every field that a study has beyond its view is declared here, and changed only through revise().
# `labels` are from read_labels(), and the `design` is that of the samples that have one.
new_study <- function(view, labels, design = no_design) {
  rows <- which(!is.na(labels$codes))
  used <- which(tabulate(labels$codes, length(labels$levels)) > 0L)
  numbers <- match(labels$codes[rows], used)
  classes <- labels$levels[used]
  stopifnot(length(labels$codes) == view$n, lengths(design[design_parts]) %in% c(0L, length(rows)))
  labelled <- if (length(rows) < view$n) select_samples(view, rows) else view
  c(revise(labelled, design = design), list(
    # Class numbers, and how to give them back as the user's factor.
    labels = numbers, classes = classes, sizes = class_sizes(numbers, classes),
    levels = labels$levels, ordered = labels$ordered,
    # Each sample's place among all that were given.
    rows = rows, n_given = view$n,
    # The samples that each fold holds out, if the caller's error rests on one set of folds.
    folds = NULL,
    # For several cohorts: each as a study of its own, and what with_aligned_cohorts() has found.
    parts = NULL, alignment = NULL,
    # After as_independent(): the `study` as it was, its `preparation` for new data, and how many
    # replicates were `averaged`.
    made_from = NULL,
    # From study_labels(); the steps of preparation; the rules that it is to meet; and what the
    # guards have noted.
    feature_labels = NULL, steps = NULL, rules = NULL, notes = new.env(parent = emptyenv())
  ))
}

class_sizes <- function(labels, classes) with_names(tabulate(labels, length(classes)), classes)

# A study that is checked, prepared and has been through the guards.
#
# - design: as for read_labelled(); rules: entries of the table, which get any `arguments`;
# - prepare: the user's steps; NULL for those of the rules' own functions; or FALSE for a caller
#   that takes none;
# - fewest: the samples and the groups that each class needs; errors: as for guard_study();
# - plan(study): the caller's say once the design is known, before any value is read. It may refuse,
#   and gives any `folds`, and whether the values are to be read again and again: `is_reread`.
#   Delayed data are then copied, for as long as the caller runs.
read_study <- function(x, y, data = NULL, assay = NULL, BPPARAM = NULL, design = list(),
                       rules = list(), arguments = NULL, prepare = FALSE, fewest = NULL,
                       errors = "stated", plan = function(study) NULL, feature_labels = NULL,
                       clinical = character(), frame = parent.frame()) {
  study <- read_labelled(x, y, data, assay, design, check_clinical(clinical))
  study <- revise(study, BPPARAM = check_backend(BPPARAM))
  require_usable_clinical(study)
  study <- revise(study, feature_labels = study_labels(study, feature_labels))
  has_cohorts <- !is.null(study$design$cohorts)
  if (has_cohorts) require_left_out_alone(design, rules, BPPARAM)
  planned <- plan(study)
  if (!is.null(fewest) && !has_cohorts) require_independent(study, fewest)
  if (!is.null(arguments)) rules <- lapply(rules, choose_rule, study, arguments)
  study <- with_folds(revise(study, rules = rules), planned$folds)
  if (has_cohorts) {
    return(with_aligned_cohorts(with_reference_genes(study), prepare, frame))
  }
  if (is.null(prepare)) prepare <- usual_steps(rules)
  if (!isFALSE(prepare)) {
    is_read_often <- c(planned$is_reread, is_reread(study, rules))[[1L]]
    study <- add_preparation(study, steps_for_reference(study, prepare), is_read_often, frame)
    study <- with_reference_genes(study)
  }
  if (may_be_grouped(study, design, errors)) {
    study <- with_lookalikes(study)
    if (!is.null(study$design$groups)) study <- with_folds(study, plan(study)$folds)
  }
  note(study, errors = errors)
  if (!is_delayed(study)) guard_study(study)
  study
}

usual_steps <- function(rules) unique(unlist(lapply(rules, `[[`, "prepare")))

# Our own rules find their groups, unless the user has said how to hold samples out.
may_be_grouped <- function(study, design, errors) {
  is_open <- "groups" %in% names(design) && is.null(c(study$design$groups, study$design$folds))
  is_open && errors == "stated" && !state$is_refit && "auto" %in% usual_steps(study$rules)
}

# The result of `analyse(study)`, which keeps the warnings of reading the study and of analysing it.
# Delayed data are not read for the guards' sake: those come last, and use what the analysis noted.
analyse_study <- function(study, analyse) {
  keeping_warnings({
    force(study)
    result <- analyse(study)
    guard_study(study)
    result
  })
}

# The study with other labels, as after a shuffle.
relabelled <- function(study, labels) {
  revise(study, labels = labels, sizes = class_sizes(labels, study$classes))
}
