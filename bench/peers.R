# The rules that hdlss() is compared with. Each weighs the classes equally, is tuned on its training
# samples alone, and gives the test samples' probabilities or else their classes.

# Stratified, or of whole groups.
peer_folds <- function(train, count) {
  if (is.null(train$group)) {
    place <- rank(as.integer(train$y), ties.method = "random")
    return(rep_len(seq_len(count), length(train$y))[place])
  }
  groups <- unique(train$group[order(train$y)])
  rep_len(seq_len(count), length(groups))[match(train$group, groups)]
}

fit_glmnet <- function(train, alpha, ...) {
  suppressWarnings(glmnet::cv.glmnet(
    train$x, train$y, family = if (nlevels(train$y) > 2L) "multinomial" else "binomial",
    alpha = alpha, weights = 1 / tabulate(train$y)[train$y], foldid = peer_folds(train, 10L), ...
  ))
}

glmnet_peer <- function(train, test, alpha, ...) {
  found <- drop(predict(fit_glmnet(train, alpha, ...), test$x, "lambda.min", type = "response"))
  if (is.matrix(found)) found else cbind(1 - found, found)
}

# Both parts in the principal axes of the training samples. A rotation changes neither a linear SVM
# nor PLS, and leaves them far fewer columns to work on.
rotated <- function(train, test, is_scaled) {
  centred <- lapply(list(train$x, test$x), function(x) t(x) - colMeans(train$x))
  if (is_scaled) {
    deviations <- sqrt(rowSums(centred[[1L]]^2) / (nrow(train$x) - 1))
    centred <- lapply(centred, `*`, ifelse(deviations > 1e-12, 1 / deviations, 0))
  }
  axes <- svd(centred[[1L]], nv = 0L)
  lapply(centred, crossprod, axes$u[, axes$d > 1e-10 * axes$d[[1L]], drop = FALSE])
}

# `classify(train, test)` gives samples x settings of class numbers. Five inner folds choose the
# setting with the least balanced error, and among equals the first.
tuned <- function(classify, train, test) {
  folds <- split(seq_along(train$y), peer_folds(train, 5L))
  inner <- lapply(folds, function(fold) classify(study_part(train, -fold), study_part(train, fold)))
  y <- train$y[unlist(folds)]
  best <- which.min(round(apply(do.call(rbind, inner) != as.integer(y), 2L, balanced, y), 10L))
  factor(levels(y)[classify(train, test)[, best]], levels(y))
}

svm_classes <- function(train, test) {
  x <- rotated(train, test, is_scaled = TRUE)
  weights <- length(train$y) / nlevels(train$y) / table(train$y)
  do.call(cbind, lapply(10^(-4:2), function(cost) {
    fit <- e1071::svm(
      x[[1L]], train$y, scale = FALSE, kernel = "linear", cost = cost, class.weights = weights
    )
    as.integer(predict(fit, x[[2L]]))
  }))
}

# LDA with equal priors on 1 to 25 PLS components: of centred features, as is usual for spectra, and
# of scaled ones, as is usual for omics.
pls_classes <- function(train, test) {
  classes <- nlevels(train$y)
  settings <- lapply(c(FALSE, TRUE), function(is_scaled) {
    x <- rotated(train, test, is_scaled)
    most <- min(25L, ncol(x[[1L]]), length(train$y) - classes - 1L)
    fit <- pls::kernelpls.fit(x[[1L]], diag(classes)[train$y, ], most)
    scores <- lapply(x, function(part) t(t(part %*% fit$projection) / apply(fit$scores, 2L, sd)))
    lapply(pmin(1:25, most), function(count) {
      kept <- lapply(scores, function(part) part[, seq_len(count), drop = FALSE])
      lda <- suppressWarnings(
        MASS::lda(kept[[1L]], train$y, prior = rep(1 / classes, classes), tol = 1e-10)
      )
      as.integer(predict(lda, kept[[2L]])$class)
    })
  })
  do.call(cbind, do.call(Map, c(cbind, settings)))
}

peers <- list(
  `elastic net` = function(train, test) glmnet_peer(train, test, 0.5),
  lasso = function(train, test) glmnet_peer(train, test, 1),
  `linear SVM` = function(train, test) tuned(svm_classes, train, test),
  `PLS-LDA` = function(train, test) tuned(pls_classes, train, test),
  `random forest` = function(train, test) {
    shares <- rep(min(table(train$y)) / length(train$y), nlevels(train$y))
    fit <- ranger::ranger(
      x = train$x, y = train$y, probability = TRUE, sample.fraction = shares, min.node.size = 1L,
      num.threads = 1L
    )
    predict(fit, test$x, num.threads = 1L)$predictions[, levels(train$y)]
  }
)

# The text of a function, and of all the scripts' functions that it calls.
code_of <- function(run) {
  called <- Filter(is.function, mget(
    unique(all.names(body(run))), globalenv(), ifnotfound = list(NULL)
  ))
  c(deparse(run), unlist(lapply(called, code_of), use.names = FALSE))
}

# Measures x splits. A peer does not depend on hdlss, so its results are kept until its code or the
# study changes.
peer_results <- function(peer, label, study, name, splits) {
  run <- function(seed) {
    split <- prepare_split(split_study(study, seed))
    judge(peer(split$train, split$test), split$test$y)
  }
  file <- file.path(".build", "peers", paste0(name, "-", make.names(label), ".rds"))
  key <- list(code_of(run), code_of(peer), splits, study$prepare, sum(study$x, na.rm = TRUE))
  kept <- if (file.exists(file)) readRDS(file)
  if (!identical(kept$key, key)) {
    kept <- list(key = key, results = vapply(seq_len(splits), run, numeric(2L)))
    dir.create(dirname(file), recursive = TRUE, showWarnings = FALSE)
    saveRDS(kept, file)
  }
  kept$results
}

# The lasso at the end of its path with at most `size` features. Several classes share theirs.
short_lasso <- function(train, test, size) {
  is_binary <- nlevels(train$y) == 2L
  fit <- suppressWarnings(glmnet::glmnet(
    train$x, train$y, if (is_binary) "binomial" else "multinomial",
    weights = 1 / tabulate(train$y)[train$y], type.multinomial = "grouped", dfmax = 2 * size + 10,
    lambda.min.ratio = 1e-4, nlambda = 300L
  ))
  last <- match(TRUE, c(fit$df, Inf) > size) - 1L
  factor(predict(fit, test$x, fit$lambda[[last]], type = "class"), levels(train$y))
}
