# Reading what earlier releases saved. Only this file may tell a rule by its class.

format_version <- 5L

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

# A classifier of any earlier format, with the parts that today's has. It keeps its number, which
# says what it lacks.
upgrade <- function(fit) {
  check_format(fit)
  if (is.null(fit[["rule_name"]])) fit <- upgrade_rule(upgrade_fields(fit))
  # Ranks need no library size, and it was not always kept.
  kept <- fit$model$preparation
  if (is.null(kept[["library_size"]]) && "log_cpm" %in% kept$steps && !needs_adapting(fit)) {
    fit$model$preparation$steps <- replace(kept$steps, kept$steps == "log_cpm", "log")
  }
  fit
}

upgrade_fields <- function(fit) {
  fit <- declaring(fit, c(later_fields, "rule_name", "warnings", "sample_names", "layout"))
  names(fit$model)[names(fit$model) == "scale"] <- "reference"
  fit$model <- declaring(fit$model, names(new_model(NULL)))
  if (fit$format_version == 1L) fit <- upgrade_first(fit)
  if (fit$format_version == 2L) {
    fit$model$reference$class_sizes <- as.double(fit$sizes)
    if (is.character(fit$held_out$samples)) fit$sample_names <- fit$held_out$samples
  }
  if (!is.null(fit$held_out$replicates)) fit$held_out$findings <- fit$held_out["replicates"]
  fit
}

upgrade_first <- function(fit) {
  fit$model$kind <- if (inherits(fit, "hdlss_centroids")) "centroids" else "projection"
  fit$model <- revise(fit$model, features = fit[["features"]])
  if (!is.null(fit$held_out)) {
    fit$held_out$shifts <- c(fit[["cutoffs"]], if (inherits(fit, "hdlss_fisher")) c(fit$cutoff, 0))
  }
  fit
}

# Up to format 4 a rule went by its class, and a cap did not keep the fields that it wrote over.
upgrade_rule <- function(fit) {
  kind <- setdiff(sub("^hdlss_", "", class(fit)), c("adapted", "capped"))[[1L]]
  fit$rule_name <- switch(kind, geomclass = fit$rule, spikeclass = "spike", kind)
  if (is_adapted(fit)) fit$adaptation$original <- upgrade(fit$adaptation$original)
  if (is_capped(fit)) {
    fit$replaced <- fields_before_cap(fit, kind)
  } else if (kind %in% c("eddr", "mrac") && is.null(c(fit$protect, fit$alpha))) {
    # Adapting took a cap off again.
    fit <- revise(fit, .fields = fields_before_cap(fit, kind))
  }
  fit
}

# The error that eddr() or mrac() was to hold is lost, and the rest can be found again.
fields_before_cap <- function(fit, kind) {
  own <- declaring(list(), cap_fields)
  trained <- as_trained(fit)
  tally <- tally_held_out(revise(trained, model = revise(trained$model, cap = NULL)))
  switch(kind,
    blend = , panel = revise(
      own, error = tally$error, interval = class_limits(held_out_limits(tally))
    ),
    eddr = revise(
      own, error = tally$error, alpha = NA_real_,
      protect = fit$classes[[if (is.null(fit$model$thresholds)) 1L else 2L]]
    ),
    mrac = revise(own, alpha = NA * fit$delta),
    own
  )
}
