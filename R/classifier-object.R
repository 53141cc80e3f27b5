# What all classifiers share.
#
# A classifier's `model` is what the core scores with: its `kind`, that kind's parts, and the
# `features` that it reads, unless it reads all; and any `preparation`, `scale` reference and `cap`.
# `held_out` has the training samples' `scores`, `labels`, `groups` and names (`samples`,
# `subjects`); `repeats` has the scores of any further dealings of the folds, and `shifts` brings
# all to the scale of predict(). `findings` are those of the guards that make these scores look too
# good.

format_version <- 3L

new_classifier <- function(kind, view, model, ..., held_out = NULL, shifts = NULL,
                           temperature = fitted_temperature(view, held_out)) {
  model$scale <- scale_reference(view, model)
  new_result(
    c(kind, "classifier"), ...,
    classes = view$classes, sizes = view$sizes, p = view$p, temperature = temperature,
    levels = view$levels, ordered = view$ordered, feature_names = feature_names(view),
    assay = view$assay, experiment = view$experiment, sample_names = sample_names(view),
    held_out = if (!is.null(held_out)) {
      list(
        scores = held_out, labels = view$labels, groups = view$groups, shifts = unname(shifts),
        samples = sample_ids(view), subjects = subject_names(view), findings = view$notes$findings
      )
    },
    model = model
  )
}

require_classifier <- function(fit) {
  if (missing(fit) || !inherits(fit, "hdlss_classifier")) {
    abort("`fit` must be a classifier of this package.", "Fit one with hdlss().")
  }
}

sample_ids <- function(view) if (is.null(view$sample_names)) view$rows else sample_names(view)

fitted_temperature <- function(view, scores) {
  if (!is.null(scores)) call_core(rust_temperature, scores, view)
}

# A classifier of any earlier format, with the parts that today's has.
upgrade <- function(fit) {
  check_format(fit)
  if (fit$format_version == 2L) {
    fit$model$scale$class_sizes <- as.double(fit$sizes)
    if (is.character(fit$held_out$samples)) fit$sample_names <- fit$held_out$samples
  }
  if (fit$format_version >= 2L) {
    if (!is.null(fit$held_out$replicates)) fit$held_out$findings <- fit$held_out["replicates"]
    # Ranks need no library size, and it was not always kept.
    kept <- fit$model$preparation
    if (is.null(kept[["library_size"]]) && "log_cpm" %in% kept$steps) {
      fit$model$preparation$steps <- replace(kept$steps, kept$steps == "log_cpm", "log")
    }
    return(fit)
  }
  fit$model$kind <- if (inherits(fit, "hdlss_centroids")) "centroids" else "projection"
  fit$model$features <- fit[["features"]]
  if (!is.null(fit$held_out)) {
    fit$held_out$shifts <- c(fit[["cutoffs"]], if (inherits(fit, "hdlss_fisher")) c(fit$cutoff, 0))
  }
  fit
}

# The held-out scores on the scale of predict(), with the labels, classes and groups.
require_held_out <- function(fit) {
  held_out <- fit$held_out
  if (is.null(held_out)) {
    abort("This classifier keeps no held-out scores of its training samples.", refit_advice(fit))
  }
  if (length(held_out$shifts)) held_out$scores <- sweep(held_out$scores, 2L, held_out$shifts, "+")
  c(held_out, list(classes = fit$classes))
}

# For whatever promises or states something by the held-out scores, long after the fit's warnings.
recall_findings <- function(fit) raise_findings(fit$held_out[["findings"]])

# As require_held_out(), for all dealings of the folds.
all_held_out <- function(fit) {
  held_out <- require_held_out(fit)
  as_dealings(rbind(held_out$scores, held_out[["repeats"]]), held_out)
}

refit_advice <- function(fit) {
  if (isFALSE(fit[["calibrate"]])) {
    "Refit it with `calibrate = TRUE`."
  } else if (fit$format_version < 2L) {
    "It was saved by an earlier release: refit it."
  } else {
    "It could not be fitted with a sample held out: add samples, at least 3 to a class, and refit."
  }
}

is_capped <- function(fit) !is.null(fit[["model"]][["cap"]])

# Each sample's class number.
decide <- function(fit, scores) {
  cap <- fit$model[["cap"]]
  if (is.null(cap)) {
    call_core(rust_classify, scores, fit$model$thresholds)
  } else {
    call_core(rust_classify_capped, scores, cap$class, cap$threshold)
  }
}

# Scores in which the lowest wins, under a cap too.
capped_scores <- function(fit, scores) {
  cap <- fit$model[["cap"]]
  if (!is.null(cap)) scores[, cap$class] <- scores[, cap$class] + cap$threshold
  scores
}

warn_if_short <- function(n_features, features) {
  if (isTRUE(is.finite(n_features) && n_features > length(features))) {
    warn(c(
      "`n_features` is ", with_commas(n_features), ", but only ", with_commas(length(features)),
      " can be used."
    ))
  }
}

new_result <- function(kind, ...) {
  `class<-`(list(..., format_version = format_version), paste0("hdlss_", c(kind, "result")))
}

check_format <- function(object) {
  version <- object[["format_version"]]
  if (!is_number(version)) {
    abort("This object was not made by hdlss, or has been damaged.", "Fit it again.")
  }
  if (version > format_version) {
    abort(
      c(
        "This object has format version ", version, ", and this hdlss reads versions up to ",
        format_version, "."
      ),
      "It was saved by a newer release: update hdlss."
    )
  }
}

# The names of some of a classifier's features, or their numbers if they have none.
feature_labels <- function(fit, features = seq_len(fit$p)) {
  if (is.null(fit$feature_names)) as.character(features) else fit$feature_names[features]
}

features_used <- function(fit) if (is.null(fit[["features"]])) fit$p else length(fit[["features"]])

training_line <- function(fit) {
  paste0(
    "Trained on ", count_of(sum(fit$sizes), "sample"), " in ", length(fit$classes),
    " classes, with ", count_of(fit$p, "feature"), preparation_phrase(fit$model$preparation), "."
  )
}
