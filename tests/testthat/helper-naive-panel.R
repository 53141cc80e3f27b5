# The steps of ?select_panel, for data with fewer features than any screening keeps.

naive_forward <- function(x, y, share, size) {
  columns <- scale(x, scale = naive_moderated(x, y))
  targets <- scale(diag(nlevels(y))[y, ], scale = FALSE)
  added <- share * median(colSums(columns^2))
  taken <- integer()
  for (step in seq_len(size)) {
    gains <- colSums(crossprod(targets, columns)^2) / (colSums(columns^2) + added)
    taken <- c(taken, which.max(replace(gains, taken, -Inf)))
    v <- columns[, taken[[step]]] / sqrt(sum(columns[, taken[[step]]]^2) + added)
    targets <- targets - v %*% crossprod(v, targets)
    columns <- columns - v %*% crossprod(v, columns)
  }
  taken
}

# For each size and list: its features, and its two members' scores of `newdata`.
naive_candidates <- function(x, y, newdata, sizes) {
  soften <- naive_softener(x, y)
  lists <- list(
    order(-naive_reweighted(x, y, newdata)[[4]]$lengths), naive_screened(soften(x), y, Inf),
    naive_forward(soften(x), y, 1, max(sizes)), naive_forward(x, y, 1e-4, max(sizes))
  )
  lapply(sizes, function(size) {
    lapply(lists, function(list) {
      on <- function(change, ridge) {
        kept <- list[seq_len(size)]
        parts <- lapply(list(x, newdata), function(part) change(part)[, kept, drop = FALSE])
        spread <- naive_moderated(change(x), y)[kept]
        naive_ridge(parts[[1]], y, parts[[2]], ridge, spread = spread)$scores
      }
      list(features = list[seq_len(size)], members = list(on(soften, 0.5), on(identity, 1e-4)))
    })
  })
}

# From the members' scores of samples with the labels `y`: their best loss, and the blend.
naive_pair <- function(members, y) {
  fits <- lapply(members, naive_calibration, y)
  losses <- vapply(fits, `[[`, 0, "loss")
  size <- nlevels(y)^2 / sum(1 / tabulate(y))
  weights <- proportions(2:1 * exp(-size / 4 * losses))
  shares <- fits[[1]]$shares
  lean <- log(shares) * (size * (-sum(shares * log(shares)) - min(losses)) < 0.75)
  list(loss = min(losses), blend = function(members) {
    odds <- weights[1] * fits[[1]]$apply(members[[1]]) + weights[2] * fits[[2]]$apply(members[[2]])
    odds <- sweep(odds, 2, lean)
    unname(-2 * (odds - rowMeans(odds)))
  })
}

# For each size: the best list by a cross-validation in `fold`, fitted to all of `x`; its scores of
# `newdata`; and those of the cross-validation.
naive_panels <- function(x, y, fold, newdata, sizes) {
  parts <- lapply(sort(unique(fold)), function(out) {
    naive_candidates(x[fold != out, ], y[fold != out], x[fold == out, , drop = FALSE], sizes)
  })
  whole <- naive_candidates(x, y, newdata, sizes)
  lapply(seq_along(sizes), function(size) {
    held_out <- lapply(1:4, function(list) {
      stacked <- do.call(Map, c(rbind, lapply(parts, function(part) part[[size]][[list]]$members)))
      lapply(stacked, function(scores) scores[order(order(fold)), ])
    })
    pairs <- lapply(held_out, naive_pair, y)
    best <- which.min(round(vapply(pairs, `[[`, 0, "loss"), 7))
    list(
      features = whole[[size]][[best]]$features, inner = pairs[[best]]$blend(held_out[[best]]),
      scores = pairs[[best]]$blend(whole[[size]][[best]]$members)
    )
  })
}

naive_size <- function(by_size, y) {
  errors <- sapply(by_size, function(scores) tapply(last_lowest(scores) != as.integer(y), y, mean))
  best <- which.min(round(colMeans(errors), 10))
  rates <- (errors[, best] * tabulate(y) + 0.5) / (tabulate(y) + 1)
  noise <- sqrt(sum(rates * (1 - rates) / tabulate(y))) / nlevels(y)
  which(colMeans(errors) <= min(colMeans(errors)) + noise / 2)[[1]]
}

naive_select_panel <- function(x, y, newdata, sizes) {
  fold <- (ave(seq_along(y), y, FUN = seq_along) - 1) %% 5 + 1
  outer <- lapply(1:5, function(out) {
    kept <- fold != out
    panels <- naive_panels(x[kept, ], y[kept], fold[kept], x[!kept, , drop = FALSE], sizes)
    scores <- lapply(panels, `[[`, "scores")
    c(scores, scores[naive_size(lapply(panels, `[[`, "inner"), y[kept])])
  })
  stacked <- lapply(do.call(Map, c(rbind, outer)), function(scores) scores[order(order(fold)), ])
  path <- stacked[seq_along(sizes)]
  c(
    naive_panels(x, y, fold, newdata, sizes)[[naive_size(path, y)]],
    list(held_out = stacked[[length(stacked)]], path = path)
  )
}
