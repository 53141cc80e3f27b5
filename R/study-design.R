# A study's design, and what it allows. The core works out its replicates, pairs and strata.

design_parts <- c(groups = "groups", batches = "batches", cohorts = "cohorts", folds = "folds")

# A design has a number for each sample in each of its parts, or NULL, and the `names` of those
# numbers. `folds` are the user's own. `keys` are from sample_keys().
new_design <- function(keys = list()) {
  parts <- lapply(design_parts, function(part) keys[[part]])
  c(lapply(parts, `[[`, "numbers"), list(names = lapply(parts, `[[`, "names")))
}

no_design <- new_design()

# The design with other `keys` for one of its parts; NULL takes that part out.
with_keys <- function(design, part, keys) {
  design[part] <- list(keys$numbers)
  design$names[part] <- list(keys$names)
  design
}

redesigned <- function(view, part, keys) revise(view, design = with_keys(view$design, part, keys))

# Of some samples, which keep their numbers.
select_design <- function(design, samples) {
  revise(design, .fields = lapply(design[design_parts], `[`, samples))
}

# With the groups that are left numbered from 1 again.
with_groups_renumbered <- function(design) {
  kept <- unique(design$groups)
  keys <- list(numbers = match(design$groups, kept), names = design$names$groups[kept])
  with_keys(design, "groups", if (length(kept)) keys)
}

# For each sample, the name of its group, batch, cohort or fold; or NULL.
names_in_design <- function(design, part) design$names[[part]][design[[part]]]

unit_count <- function(study) {
  if (is.null(study$design$groups)) study$n else max(study$design$groups)
}

# With fewer than 3 groups, a class would be learnt from a single one.
enough_to_test <- c(samples = 3L, groups = 3L)

require_independent <- function(study, fewest = enough_to_test) {
  require_class_size(study, fewest[["samples"]])
  if (!is.null(study$design$groups)) {
    call_core(rust_require_groups, study, fewest[["groups"]], about = study)
  }
}

require_class_size <- function(study, needed) {
  if (any(study$sizes < needed)) {
    class <- which(study$sizes < needed)[[1L]]
    abort(
      c(
        "Too few samples in class ", quoted(study$classes[[class]]), ": it has ",
        study$sizes[[class]], ", and this method needs at least ", needed, "."
      ),
      remedies$ClassTooSmall, "ClassTooSmall"
    )
  }
}

require_two_classes <- function(study, method) {
  if (length(study$classes) != 2L) {
    abort(
      c(
        method, " needs exactly two classes, and `y` has ", length(study$classes), ": ",
        and_list(quoted(study$classes)), "."
      ),
      paste0(
        "Keep two of them, or use mrac(), geomclass(), nacc() or spikeclass(), which take any ",
        "number."
      ),
      kind = "TooManyClasses"
    )
  }
}

# The `labels` after a shuffle, and the `widening` of their error; the `count` of such labellings,
# and the `least_p_value`. NULL if no test could tell the classes from the batches.
shuffle_of <- function(study, seed = 0) call_core(rust_shuffle, study, seed)

require_shuffles <- function(study) {
  if (is.null(shuffle_of(study))) {
    abort(
      "No label can be shuffled, since each batch holds a single class.",
      "Such a design cannot tell the classes from the batches, by any method."
    )
  }
}
