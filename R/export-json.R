# The JSON file of write_classifier(). Later releases keep the format of vignette("methods").

# jsonlite stops at 15 digits.
json_digits <- function(values) ifelse(is.finite(values), sprintf("%.17g", values), "null")

json_number <- function(value) if (!is.null(value)) structure(json_digits(value), class = "json")

json_array <- function(values) {
  if (is.character(values)) {
    return(I(unname(values)))
  }
  structure(paste0("[", toString(json_digits(as.double(values))), "]"), class = "json")
}

json_writer <- function(fit, rule) {
  require_package("jsonlite", "to write JSON")
  arrays <- function(parts) lapply(Filter(length, parts), json_array)
  by_class <- function(values) {
    lapply(seq_len(ncol(values)), function(class) json_array(values[, class]))
  }
  preparation <- rule$preparation
  inputs <- composed(feature_labels(fit, preparation$read))
  library <- composed(unique(as.character(preparation$libraries[["features"]])))
  trained <- as_stated(fit)
  # A script that does not know these layers stops at their names.
  steps <- c(preparation$steps, intersect(names(fit$layers), c("clinical", "prevalence")))
  of_column <- function(column) {
    is_array <- names(column) %in% c("levels", "limits")
    is_number <- !is_array & !names(column) %in% c("title", "weights")
    c(
      list(title = composed(column$title), weights = by_class(column$weights)),
      arrays(column[is_array]), lapply(column[is_number], json_number)
    )
  }
  content <- c(
    list(
      format = "hdlss-classifier", version = 1L,
      software = paste("hdlss", getNamespaceVersion("hdlss")), about = I(export_notes(fit)),
      lacks = I(lacking_checks(rule)),
      stated = c(
        list(balanced_error = mean(trained$error), auc = mean(trained$auc)),
        arrays(list(
          error = trained$error, next_cohort = trained[["next_cohort"]],
          capped_error = if (!is.null(rule$protect)) fit$error
        ))
      ),
      classes = I(composed(rule$classes)), intercepts = json_array(rule$intercepts),
      temperature = json_number(rule$temperature),
      sway_temperature = json_number(rule$sway_temperature),
      odds_floor = json_number(rule$odds_floor),
      protect = if (!is.null(rule$protect)) composed(rule$protect),
      inputs = I(inputs), steps = I(as.character(steps)),
      clinical = unname(lapply(rule$clinical, of_column)),
      constants = with_names(
        lapply(preparation$constants, json_number), as.character(names(preparation$constants))
      )
    ),
    arrays(list(
      shares = preparation$shares, reference = preparation$reference, library = library,
      weights = preparation$weights, prior = rule$prior,
      lookalikes = lookalikes(composed(fit$feature_names), c(inputs, library))
    )),
    list(
      scale = if (length(rule$scale)) arrays(revise(rule$scale, places = rule$scale$places - 1L)),
      kind = if (length(rule$kind)) {
        revise(rule$kind, features = I(composed(feature_labels(fit, rule$kind$features))))
      },
      spellings = other_spellings(composed(fit$feature_names), c(inputs, library)),
      features = c(
        arrays(c(
          list(
            name = composed(feature_labels(fit, rule$features)),
            label = fit$provenance$feature_labels[rule$features]
          ),
          rule$terms[c("centre", "reach")],
          preparation$by_feature,
          as.list(as.data.frame(rule$limits)), list(gap_weight = rule$gap_weights)
        )),
        lapply(rule$terms[c("plain", "soft")], by_class)
      ),
      spread = if (!is.null(rule$spread)) {
        c(
          arrays(rule$spread[c("centre", "precisions", "slopes")]),
          list(rest = json_number(sum(rule$spread$rest)))
        )
      },
      examples = made_up_examples(fit, rule, union(inputs, library))
    )
  )
  text <- jsonlite::toJSON(
    content, auto_unbox = TRUE, json_verbatim = TRUE, digits = NA, null = "null", pretty = TRUE
  )
  function(path) write_text(text, path)
}

# What readers make of the `needed` names, unless another of the training `names` could be meant.
other_spellings <- function(names, needed) {
  names <- union(stats::na.omit(names), needed)
  number <- suppressWarnings(as.double(ifelse(grepl("^[0-9]+$", names), names, NA)))
  spellings <- c(
    mangled(names), unversioned(names),
    ifelse(is.na(number), names, sprintf("%.15g", number)),
    ifelse(
      is.na(number) | signif(number, 1L) != number | number < 1e5, names, sprintf("%.0e", number)
    )
  )
  all <- list2DF(list(name = rep(names, 4L), spelling = spellings))[!spellings %in% names, ]
  all <- all[!duplicated(paste(match(all$name, names), all$spelling)), ]
  own <- all[!is_repeated(all$spelling) & all$name %in% needed, ]
  with_names(as.list(own$name), own$spelling)
}

# The other features of training, which must not be taken for those that are `needed`.
lookalikes <- function(names, needed) {
  others <- setdiff(names, c(needed, NA))
  others[loosest(others) %in% loosest(needed) | numbered(others) %in% numbered(needed)]
}

# Waves about the features' centres, which need no random numbers. If gaps are filled, the last has
# one.
made_up_examples <- function(fit, rule, names) {
  preparation <- rule$preparation
  waves <- sin(outer(1:3, seq_along(names)) + 1:3)
  places <- match(composed(feature_labels(fit, rule$features)), names)
  values <- if (has_step(preparation$steps, "reads_all")) {
    shares <- c(preparation$shares, rep(1 / length(names), length(names)))[seq_along(names)]
    round(exp(waves) * rep(1 + 1e3 * length(names) * shares, each = 3L))
  } else {
    centres <- rule$terms$centre * c(
      preparation$by_feature$deviation, rep(1, length(names))
    )[seq_along(names)]
    prepared <- (1 + waves / 10) * rep(centres[order(places)], each = 3L) + waves / 10
    unit <- c(as.list(preparation$constants)$abundance_unit, 1)[[1L]]
    signif(if (has_step(preparation$steps, "role", "Log")) unit * 2^prepared else prepared, 4L)
  }
  if (has_step(preparation$steps, "role", "Fill")) values[3L, places[[length(places)]]] <- NA
  colnames(values) <- names
  view <- suppressMessages(lined_up(fit, new_samples_view(fit, values, list()), list()))
  # In the file, a category is its place among the levels, from 0.
  codes <- lapply(rule$clinical, function(column) {
    if (is.null(column$levels)) c(column$lowest, column$limits[[2L]], NA) else c(0, 1, NA)
  })
  given <- function(column, codes) if (is.null(column$levels)) codes else column$levels[codes + 1]
  view <- revise(view, clinical = list2DF(Map(given, rule$clinical, codes), 3L))
  values <- do.call(cbind, c(list(values), codes))
  scores <- apply_classifier(fit, view)$values
  sums <- -capped_scores(fit, apply_classifier(without_prevalence(fit), view)$values) / 2
  classes <- composed(rule$classes)
  chances <- if (!is.null(rule$temperature)) {
    call_core(rust_probabilities, scores, calibration_of(fit))
  }
  lapply(which(stats::complete.cases(sums)), function(row) {
    list(
      values = json_array(values[row, ]), sums = json_array(sums[row, ]),
      predicted = classes[[decide(fit, scores)[[row]]]],
      probabilities = if (length(chances)) with_names(lapply(chances[row, ], json_number), classes)
    )
  })
}
