# Reading several cohorts. The whole study has each sample's cohort, and its `parts`. Each part is a
# study of its own, with the shared features and just the classes that it has.

is_cohort_list <- function(x) is.list(x) && !is.object(x) && is.null(dim(x))

# What cannot go with leaving cohorts out. `given` has the arguments of the design.
require_left_out_alone <- function(given, rules, BPPARAM) {
  if (!is.null(given$batches)) {
    abort(
      "`batches` does not go with several cohorts, each of which is standardised as a whole.",
      "Leave `batches` out. If they differ as much as laboratories do, make each a cohort."
    )
  }
  refuse_unused(c(BPPARAM = !is.null(BPPARAM)), "cohorts are left out on this process's threads")
  for (rule in Filter(Negate(refits_in_core), rules)) {
    abort(
      c("The ", quoted(rule$name), " classifier cannot be adapted to a cohort that is left out."),
      c(
        "Name one of the rules ",
        and_list(quoted(names(Filter(refits_in_core, registry$rules))), 20L),
        ", or cross-validate it within one cohort."
      )
    )
  }
}

# The study with each cohort prepared on its own, and with the values of all on one scale. Its
# `alignment` has each cohort's `lines` onto that scale, the features' `tests`, and whether the
# cohorts share so many patients that each is scored `in_folds`.
with_aligned_cohorts <- function(study, prepare, frame) {
  parts <- study$parts
  if (is.null(parts)) {
    part <- function(samples) as_own_study(select_samples(study, samples))
    parts <- lapply(split(seq_len(study$n), study$design$cohorts), part)
    names(parts) <- study$design$names$cohorts
  }
  parts <- prepare_cohorts(parts, study, prepare, frame)
  fewest <- do.call(pmax, c(list(enough_to_test), lapply(study$rules, `[[`, "fewest")))
  patients <- with_patients(study, parts, fewest)
  found <- call_core(rust_align_cohorts, parts, patients$study, about = study)
  study <- revise(
    with_values(patients$study, found$aligned, "dense", TRUE), library_sizes = NULL, parts = parts,
    alignment = list(lines = found$lines, tests = found$tests, in_folds = patients$in_folds)
  )
  raise_findings(run_guards("cohorts", seen_of(study)))
  note(study, findings = cohort_findings(parts))
  study
}

# Those that make errors look too good, each from the first cohort that has it.
cohort_findings <- function(parts) {
  found <- unlist(unname(Map(function(part, name) {
    lapply(part$notes$findings, function(said) paste0("In cohort ", quoted(name), ": ", said))
  }, parts, names(parts))), FALSE)
  found[!duplicated(names(found))]
}

as_own_study <- function(study) {
  used <- sort(unique(study$labels))
  study <- revise(
    study, classes = study$classes[used], notes = new.env(parent = emptyenv()),
    design = with_groups_renumbered(with_keys(study$design, "cohorts", NULL))
  )
  relabelled(study, match(study$labels, used))
}

# An argument's value for each cohort: the same for all, unless it is a list.
per_cohort <- function(value, argument, names, otherwise = NULL) {
  if (!is_cohort_list(value)) {
    return(with_names(rep(list(value), length(names)), names))
  }
  given <- names(value)
  if (is.null(given) && length(value) == length(names)) given <- names
  if (is.null(given) || !all(composed(given) %in% composed(names)) || anyDuplicated(given)) {
    abort(
      c("The elements of ", ticked(argument), " are not those of the cohorts."),
      c("Name them by cohort: ", and_list(quoted(names), 20L), ".")
    )
  }
  places <- match(composed(names), composed(given))
  with_names(replace(value[places], is.na(places), list(otherwise)), names)
}

# What `work(name)` gives for each cohort. Whatever it says is said once, of the cohorts concerned.
for_each_cohort <- function(names, work) {
  where <- function(some) {
    if (length(some) == length(names)) {
      return("In every cohort")
    }
    paste0("In cohort", if (length(some) > 1L) "s", " ", and_list(quoted(some)))
  }
  # Advice on one cohort's steps must not reach the others.
  for_each_named(names, work, where, function(text, some) {
    advice <- gregexpr("(?<=`prepare = )[^`]+(?=`)", text, perl = TRUE)
    if (length(some) < length(names)) {
      keys <- vapply(some, deparse1, "")
      regmatches(text, advice) <- lapply(regmatches(text, advice), vapply, function(steps) {
        paste0("list(", toString(paste(keys, "=", steps)), ")")
      }, "")
    }
    text
  })
}

read_cohort_list <- function(x, y, data, assay, design, clinical) {
  names <- cohort_list_names(x, design)
  given <- list(y = y, assay = assay, groups = design$groups, data = as_table(data, "data"))
  given <- Map(per_cohort, given, names(given), list(names))
  x <- with_names(x, names)
  chosen <- for_each_cohort(names, function(name) {
    own <- lapply(given, `[[`, name)
    require_own_values(own$y, y, "y")
    require_own_values(own$groups, design$groups, "groups")
    found <- read_xy(x[[name]], own$y, own$data, own$assay, c(own["groups"], as.list(clinical)))
    found$view <- with_clinical(found$view, clinical)
    check_label_count(found$view, length(as_label_factor(found$labels)))
    check_numeric_columns(found$view)
    found
  })
  counts <- vapply(chosen, function(one) one$view$n, 0L)
  ids <- unlist(lapply(chosen, function(one) sample_ids(one$view)))
  all <- list(n = sum(counts), sample_names = paste(ids, "in", rep(names, counts)))
  labels <- read_labels(joined_labels(lapply(chosen, `[[`, "labels")), all)
  codes <- with_names(split(labels$codes, factor(rep(seq_along(x), counts), seq_along(x))), names)
  parts <- for_each_cohort(names, function(name) {
    view <- chosen[[name]]$view
    rows <- which(!is.na(codes[[name]]))
    if (length(rows) == 0L) abort("No sample has a label.", "Leave this cohort out.")
    design <- read_design(list(groups = given$groups[[name]]), view, rows)
    new_study(view, revise(labels, codes = codes[[name]]), design)
  })
  shared <- shared_features(parts)
  whole <- joined_study(parts, lapply(chosen, `[[`, "view"), shared[[1L]], labels)
  revise(whole, parts = parts, alignment = list(shared = shared), clinical = joined_clinical(parts))
}

cohort_list_names <- function(x, design) {
  if (!is.null(design$cohorts)) {
    abort("`x` is a list, whose elements are the cohorts.", "Leave `cohorts` out.")
  }
  require_two_cohorts(length(x))
  names <- if (is.null(names(x))) as.character(seq_along(x)) else composed(names(x))
  if (any(is_blank(names)) || anyDuplicated(names)) {
    abort("The cohorts in `x` lack names, or share one.", "Give each a name of its own.")
  }
  names
}

require_two_cohorts <- function(count) {
  if (count < 2L) {
    abort(
      c("There ", if (count == 1L) "is only one cohort" else "are no cohorts", " to train on."),
      "Give two or more. For a single study, give it alone as `x`, without `cohorts`."
    )
  }
}

# One vector for all cohorts would fit each of equal size, and be right for none but the first.
require_own_values <- function(own, given, argument) {
  if (!is_cohort_list(given) && length(own) > 1L && length(value_namings(own)) == 0L) {
    abort(
      c(ticked(argument), " is one vector without names, for several cohorts."),
      "Give a list with an element for each cohort, or the name of a sample column."
    )
  }
}

joined_labels <- function(labels) {
  if (all(vapply(labels, is.numeric, NA)) || all(vapply(labels, is.character, NA))) {
    return(unlist(labels, use.names = FALSE))
  }
  do.call(c, lapply(unname(labels), as_label_factor))
}

# For each cohort, the positions of the features that all have.
shared_features <- function(parts) {
  names <- lapply(parts, feature_names)
  counts <- vapply(parts, `[[`, 0L, "p")
  is_unnamed <- lengths(names) == 0L
  if (all(vapply(names, identical, NA, names[[1L]])) && all(counts == counts[[1L]])) {
    if (any(is_unnamed)) inform("The features have no names, and are matched by position.")
    return(lapply(counts, seq_len))
  }
  if (any(is_unnamed)) {
    abort(
      c("The features of cohort ", quoted(names(parts)[is_unnamed][[1L]]), " have no names."),
      "Name the features alike in all cohorts, such as by gene symbol."
    )
  }
  positions <- lapply(names, function(own) {
    found <- match_names(names[[1L]], own)
    replace(found, (is_repeated(own) | is_blank(own))[found] %in% TRUE | is_repeated(found), NA)
  })
  is_shared <- !Reduce(`|`, lapply(positions, is.na))
  if (mean(is_shared) < 0.5) refuse_blocks(parts)
  report_shared(names, sum(is_shared))
  lapply(positions, `[`, is_shared)
}

# The same samples under other features are several assays of one cohort.
refuse_blocks <- function(parts) {
  samples <- lapply(parts, function(part) c(sample_names(part), part$labels))
  named <- Filter(length, lapply(parts, real_sample_names))
  is_same <- length(unique(samples)) == 1L ||
    (length(named) > 1L && length(Reduce(intersect, named)) > min(lengths(named)) / 2)
  if (is_same && length(Reduce(intersect, lapply(parts, feature_names))) == 0L) {
    abort(
      "The elements of `x` have the same samples and no feature in common. A list is of cohorts.",
      c(
        "For several assays of the same samples, fit each alone, or join their columns with ",
        "cbind() and add \"scale\" to `prepare`. For cohorts, name the features alike."
      )
    )
  }
}

report_shared <- function(names, count) {
  counts <- lengths(names)
  said <- c(
    "The cohorts share ", count_of(count, "feature"), ", of ",
    and_list(paste(vapply(counts, with_commas, ""), "in", quoted(names(names))), 10L), ".",
    if (any(vapply(names, anyDuplicated, 0L) > 0L)) " Those whose names are repeated are left out."
  )
  if (count < min(min(counts) / 2, max(20, min(counts) / 100))) {
    like <- paste(quoted(vapply(names, `[[`, "", 1L)), "in", quoted(names(names)))
    abort(
      c(said, " That is too few. Their names are like ", and_list(like, 10L), "."),
      "Name the features alike, with one row for each gene; or leave out a cohort that lacks them."
    )
  }
  inform(said)
}

# It has no values of its own. `views` are of all the samples that were given.
joined_study <- function(parts, views, features, labels) {
  gather <- function(of, sources = parts) {
    each <- lapply(sources, of)
    if (any(lengths(each) > 0L)) {
      fill <- function(own, source) if (length(own)) own else rep(NA_character_, source$n)
      unlist(Map(fill, each, sources), use.names = FALSE)
    }
  }
  samples <- gather(real_sample_names, views)
  counts <- vapply(views, `[[`, 0L, "n")
  samples[is.na(samples)] <- paste(rep(names(views), counts), sequence(counts))[is.na(samples)]
  first <- select_features(parts[[1L]], features)
  names <- list(if (length(samples)) samples, feature_names(first))
  view <- new_view(NULL, "dense", c(length(labels$codes), first$p), names)
  alike <- function(field) if (length(unique(lapply(parts, `[[`, field))) == 1L) first[[field]]
  subjects <- gather(subject_names, views)
  view <- revise(
    view, assay = alike("assay"), experiment = alike("experiment"), layout = alike("layout"),
    subjects = if (length(subjects)) list(names = subjects, rows = seq_along(subjects)),
    sheet = list(reordered = unlist(lapply(views, function(one) one$sheet$reordered))[1L]),
    feature_data = lapply(first$feature_data, `[`, given_positions(first, "features"))
  )
  numbers <- rep(seq_along(parts), vapply(parts, `[[`, 0L, "n"))
  new_study(view, labels, new_design(list(cohorts = list(numbers = numbers, names = names(parts)))))
}

# Row numbers name no one.
real_sample_names <- function(view) {
  names <- sample_names(view)
  if (length(names) && !are_small_numbers(view$sample_names)) names
}

# The parts with their own steps, and with only the `shared` features. A library is still all that
# its cohort counted.
prepare_cohorts <- function(parts, whole, prepare, frame) {
  usual <- usual_steps(whole$rules)
  steps <- per_cohort(if (is.null(prepare)) usual else prepare, "prepare", names(parts), usual)
  for_each_cohort(names(parts), function(name) {
    part <- revise(parts[[name]], rules = whole$rules)
    part <- add_preparation(part, c(steps[[name]], character()), TRUE, frame)
    shared <- whole$alignment$shared[[name]]
    if (length(shared) && !identical(shared, seq_len(part$p))) {
      if (has_step(part$steps, "counts_libraries") && is.null(part$library_sizes)) {
        part <- revise(part, library_sizes = if (length(shared) < part$p) sample_sums(part))
      }
      part <- revise(select_features(part, shared), notes = new.env(parent = emptyenv()))
    }
    call_on_values(rust_check_values, part)
    if (all(call_core(rust_distinct_values, part) < 2L)) {
      abort("No feature varies.", "Check for copies of one sample, or leave this cohort out.")
    }
    if (length(part$classes) > 1L && min(part$sizes) >= enough_to_test[["samples"]]) {
      note(part, errors = "stated")
      guard_study(part)
    }
    part
  })
}
