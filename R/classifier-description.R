# The one description of what predict() does for a blend or a panel, with all its layers.
# Whatever shows or ships such a rule reads it from here, and never from the model.
#
# - features: the training columns that the rule has terms for, in the order of its table. An
#   adapted one lacks those that its laboratory lacks;
# - preparation: from describe_preparation();
# - terms: for each feature its `centre` and `reach`, and features x classes of `plain` and `soft`;
# - spread: the term of the distance from the overall mean, if there is one;
# - limits: each feature's bounds of wild values, and its `middle`, if known; sway_temperature: that
#   of the probabilities which a wild value moves, under a cap too;
# - scale: for some `places` among the features, their `centre`, `scales` and `sizes`, and the
#   limits of a sample's `size` and `shift` in those; kind: what holds of the raw values of some
#   `features`;
# - gap_weights: each feature's weight, if a gap is its middle although no step says so;
# - clinical: from describe_clinical(); prior: the classes' shares, if a prevalence was set;
# - intercepts: with what the layers add; protect: the class of any cap, which wins a tie;
# - temperature: NULL if there are no probabilities; odds_floor: NULL if they have none.
describe_rule <- function(fit) {
  model <- model_of(fit)
  rows <- by_column(fit, model$features)[fit$features]
  features <- fit$features[rows > 0L]
  rows <- rows[rows > 0L]
  clinical <- clinical_layer(fit)
  slope <- c(clinical$slope, 1)[[1L]]
  plain <- revise(model$plain, directions = slope * model$plain$directions)
  softened <- model$softened$features
  centre <- replace(plain$centre, softened, model$softened$centre)
  reach <- replace(rep(Inf, length(centre)), softened, model$softened$reach)
  soft <- `[<-`(0 * plain$directions, softened, , slope * model$softened$directions)
  # One centre serves both terms, and the intercepts make up for it.
  intercepts <- slope * model$offsets + drop((centre - plain$centre) %*% plain$directions)
  if (!is.null(clinical)) intercepts <- intercepts - clinical$offsets / 2
  spread <- model$spread
  cap <- in_force(fit, "cap")
  limits <- if (!is.null(model$ranges)) call_core(rust_limits, model)
  list(
    classes = fit$classes, features = features, preparation = describe_preparation(fit, features),
    terms = list(
      centre = centre[rows], reach = reach[rows], plain = plain$directions[rows, , drop = FALSE],
      soft = soft[rows, , drop = FALSE]
    ),
    spread = if (any(spread$slopes != 0)) {
      revise(
        spread, centre = spread$centre[rows], precisions = spread$precisions[rows],
        slopes = slope * spread$slopes
      )
    },
    clinical = describe_clinical(fit), prior = prevalence_of(fit),
    limits = limits$wild[rows, , drop = FALSE], kind = describe_kind(fit),
    scale = if (length(limits)) {
      places <- match(call_core(rust_sketch_features, length(rows)), rows)
      c(list(places = places), model$reference[c("centre", "scales", "sizes")], limits[-1L])
    },
    sway_temperature = if (!is.null(model$ranges)) fit$temperature,
    gap_weights = if (fills_unasked(fit)) weight_shares(fit)[rows],
    intercepts = intercepts - Reduce(`+`, lapply(shifts_by_layer(fit), unname), 0) / 2,
    protect = if (!is.null(cap)) fit$classes[[cap$class]],
    temperature = usable_calibration(fit)$temperature,
    odds_floor = calibration_of(without_prevalence(fit))$floor
  )
}

describe_kind <- function(fit) {
  kind <- model_of(fit)$raw_values
  read <- features_read(model_of(fit))
  if (!is.null(kind) && !is.null(read)) revise(kind, features = read[kind$features]) else kind
}

# For each training column its place among `columns`, or 0. match() takes far longer.
by_column <- function(fit, columns) replace(integer(fit$p), columns, seq_along(columns))

# - steps: in their order, with "batches"; constants: those that they learnt of the whole study;
# - by_feature: those of each of the `features`; batches: the same for each training batch;
# - read: the training columns that new data need, with their `shares` of a library and any
#   `reference` for size factors;
# - libraries: where the library sizes come from, unless they are the sums of those columns.
describe_preparation <- function(fit, features) {
  kept <- model_of(fit)$preparation
  read <- features_read(model_of(fit))
  if (is.null(read)) read <- seq_len(fit$p)
  places <- by_column(fit, read)[features]
  learnt <- function(steps) Filter(length, kept[learnt_by(steps)])
  of_study <- learnt(setdiff(steps_with_constants(), "batches"))
  list(
    steps = steps_taken(kept),
    constants = unlist(of_study[!names(of_study) %in% c("shares", "reference")]),
    by_feature = lapply(learnt(steps_with("is_by_feature")), `[`, places),
    batches = lapply(kept[["standards"]], lapply, `[`, places), read = read,
    reference = if (any(kept[["reference"]] > 0)) kept$reference,
    weights = kept[["weights"]], shares = kept[["shares"]], libraries = kept[["libraries"]]
  )
}

steps_taken <- function(preparation) {
  intersect(
    names(core_steps()), c(preparation$steps, if (isTRUE(preparation$has_batches)) "batches")
  )
}

shown_floor <- function(rule) if (!is.null(rule$temperature)) rule$odds_floor
