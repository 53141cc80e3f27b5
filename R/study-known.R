# Knowing a training sample again by its values, whatever it is called and wherever it stands.

# For some sets of `features`, a short digest of each training sample's `values` in them. New data
# have either a sketch of all the features, or at least those that the model reads.
training_digests <- function(study, model) {
  if (state$is_refit) {
    return(NULL)
  }
  given <- if (is.null(study$made_from)) study else study$made_from$study
  read <- features_read(model)
  sets <- list(call_core(rust_sketch_features, given$p))
  if (length(read) %in% seq_len(given$p - 1L) && !is_delayed(given)) {
    sets <- c(sets, list(read[call_core(rust_sketch_features, length(read))]))
  }
  lapply(sets, function(features) {
    of <- function(view) {
      shown <- if (is_delayed(view)) sketch_view(view) else select_features(view, features)
      call_core(rust_sample_digests, shown, TRUE)
    }
    values <- if (is.null(given$parts)) {
      of(given)
    } else {
      unsplit(lapply(given$parts, of), given$design$cohorts)
    }
    list(features = features, values = values)
  })
}

# For each sample of new data, which of the training samples it is; or NA. `whole` is from
# new_samples_view().
known_samples <- function(fit, whole) {
  positions <- feature_positions(fit, whole)
  if (is.null(positions)) positions <- seq_len(fit$p)
  is_plain <- !stored_positions(whole, "features")[positions] %in% c(NA, whole$odd)
  known <- rep(NA_integer_, whole$n)
  for (set in Filter(function(set) all(is_plain[set$features]), fit$provenance$digests)) {
    shown <- in_memory(select_features(whole, positions[set$features]))
    found <- match_digests(call_core(rust_sample_digests, shown, FALSE), set$values, whole, fit)
    known[is.na(known)] <- found[is.na(known)]
  }
  # Samples of very few values, and those of earlier releases, are known only all together.
  is_all <- anyNA(known) && all(is_plain) &&
    is_training_data(fit, select_features(whole, positions))
  if (is_all) seq_len(whole$n) else known
}

# A stranger may share a few values, and so a digest that is kept as a negative. Such a match counts
# beside the same name, or if there are far more of them than chance would give.
match_digests <- function(digests, kept, view, fit) {
  found <- match(digests, kept)
  weak <- replace(match(-1 - digests %% 65536, kept), !is.na(found), NA)
  ties <- mean(is_repeated(kept)) + 2 / length(kept)
  is_many <- ties < 0.5 && stats::pbinom(sum(!is.na(weak)) - 1, length(weak), ties, FALSE) < 1e-4
  named <- if (length(real_sample_names(view))) match(sample_names(view), fit$provenance$names)
  is_named <- which(kept[named] == -1 - digests[seq_along(named)] %% 65536 & ties < 0.5)
  if (is_many) found[is.na(found)] <- weak[is.na(found)]
  replace(found, is_named, named[is_named])
}

# Which of the samples that are to be `tested` were in training, and so are no test.
are_left_out_as_known <- function(fit, whole, tested) {
  is_known <- tested & !is.na(known_samples(fit, whole))
  if (any(is_known)) {
    if (all(is_known[tested])) refuse_known(sum(is_known))
    inform(c(
      "Leaving out ", count_of(sum(is_known), "sample"), " that the classifier was trained on: ",
      sample_list(whole, which(is_known)), "."
    ))
  }
  is_known
}

refuse_known <- function(count) {
  abort(
    c(
      "The classifier was trained on ", if (count > 1L) "these " else "this ",
      count_of(count, "sample"), ", and does far better on such than on new ones."
    ),
    "Give other samples. For the training samples as they scored when held out, give no `newdata`."
  )
}
