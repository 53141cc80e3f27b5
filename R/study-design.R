# What a study's design allows. The core works out its replicates and pairs.

unit_count <- function(study) if (is.null(study$groups)) study$n else max(study$groups)

# With fewer than 3 groups, a class would be learnt from a single one.
enough_to_test <- c(samples = 3L, groups = 3L)

require_independent <- function(study, fewest = enough_to_test) {
  require_class_size(study, fewest[["samples"]])
  if (!is.null(study$groups)) {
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
