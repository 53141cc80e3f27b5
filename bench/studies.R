# The twenty studies of the accuracy benchmarks, their splits, and the peers.
#
# HDLSS_DATA must hold the files of paper_data(); under benchmark/, alon.RData, singh.RData,
# shipp.RData and west.RData of the datamicroarray package (github.com/ramhiser); and under
# studies/, the files that bench/STUDIES.md describes.

data_file <- function(...) {
  file <- file.path(Sys.getenv("HDLSS_DATA"), ...)
  if (!file.exists(file)) stop(file, " is missing: see the top of bench/studies.R.")
  file
}

read_microarray <- function(name) {
  study <- local(get(load(data_file("benchmark", paste0(name, ".RData")))))
  list(x = as.matrix(study$x), y = factor(study$y), kind = "microarray")
}

read_all <- function() {
  leukemia <- local(get(data("ALL", package = "ALL", envir = environment())))
  samples <- Biobase::pData(leukemia)
  is_compared <- startsWith(
    as.character(samples$BT), "B"
  ) & samples$mol.biol %in% c("BCR/ABL", "NEG")
  list(
    x = t(Biobase::exprs(leukemia))[is_compared, ], y = droplevels(samples$mol.biol[is_compared]),
    kind = "microarray"
  )
}

read_study <- function(name) {
  study <- readRDS(data_file("studies", paste0(name, ".rds")))
  study$y <- factor(study$y)
  study$prepare <- c(
    switch(study$kind, counts = "log_cpm", intensity = "log"), if (anyNA(study$x)) "impute"
  )
  kinds <- c(log = "microarray", intensity = "proteomics", beta = "methylation")
  if (study$kind %in% names(kinds)) study$kind <- kinds[[study$kind]]
  study
}

twenty_studies <- function() {
  others <- c(
    "cervical_mirna", "platelet_rnaseq", "pickrell_sex", "gevers_cd_ileum", "kostic_crc_paired",
    "ad_csf_proteomics", "ra_methylation", "arcene", "mayonnaise_nir", "forages_nir", "vac18",
    "ovarian_stage", "breast_er_3platforms", "marfan"
  )
  c(
    sapply(c("alon", "singh", "shipp", "west"), read_microarray, simplify = FALSE),
    list(armstrong = c(hdlss::paper_data("armstrong"), kind = "microarray"), ALL = read_all()),
    sapply(others, read_study, simplify = FALSE)
  )
}

study_part <- function(study, rows) {
  list(
    x = study$x[rows, , drop = FALSE], y = study$y[rows], group = study$group[rows],
    prepare = study$prepare
  )
}

# Trains on two thirds of each class, at most `most`, or on two thirds of the groups.
split_study <- function(study, seed, most = 60L) {
  set.seed(seed)
  two_thirds <- function(items, most = Inf) {
    items[sample.int(length(items), min(round(2 * length(items) / 3), most))]
  }
  rows <- if (is.null(study$group)) {
    unlist(lapply(split(seq_along(study$y), study$y), two_thirds, most))
  } else {
    groups <- unique(study$group)
    spans_classes <- any(tapply(study$y, study$group, function(y) length(unique(y))) > 1L)
    strata <- if (spans_classes) {
      list(groups)
    } else {
      split(groups, study$y[match(groups, study$group)])
    }
    which(study$group %in% unlist(lapply(strata, two_thirds)))
  }
  list(train = study_part(study, sort(rows)), test = study_part(study, -rows))
}

# For the peers: what `prepare` does for our rules, learnt from the training samples.
prepare_split <- function(split) {
  steps <- split$train$prepare
  library_size <- median(rowSums(split$train$x))
  split <- lapply(split, function(part) {
    if ("log_cpm" %in% steps) part$x <- part$x * library_size / rowSums(part$x)
    if (any(c("log", "log_cpm") %in% steps)) part$x <- log2(1 + part$x)
    part
  })
  if ("impute" %in% steps) {
    medians <- apply(split$train$x, 2L, median, na.rm = TRUE)
    medians[is.na(medians)] <- 0
    split <- lapply(split, function(part) {
      part$x[is.na(part$x)] <- medians[col(part$x)[is.na(part$x)]]
      part
    })
  }
  # A constant feature would stop the SVM from scaling any.
  varies <- apply(split$train$x, 2L, function(values) any(values != values[[1L]]))
  lapply(split, function(part) {
    part$x <- `colnames<-`(part$x[, varies], paste0("f", which(varies)))
    part
  })
}

balanced <- function(values, y) mean(tapply(values, y, mean), na.rm = TRUE)

# Ten folds, stratified, or of whole groups.
peer_folds <- function(train) {
  if (is.null(train$group)) {
    return(rep_len(1:10, length(train$y))[rank(as.integer(train$y), ties.method = "random")])
  }
  groups <- unique(train$group[order(train$y)])
  rep_len(1:10, length(groups))[match(train$group, groups)]
}

fit_glmnet <- function(train, alpha) {
  suppressWarnings(glmnet::cv.glmnet(
    train$x, train$y, family = if (nlevels(train$y) > 2L) "multinomial" else "binomial",
    alpha = alpha, weights = 1 / tabulate(train$y)[train$y], foldid = peer_folds(train)
  ))
}

glmnet_peer <- function(alpha) {
  function(train, test) {
    found <- drop(predict(fit_glmnet(train, alpha), test$x, "lambda.min", type = "response"))
    if (is.matrix(found)) found else cbind(1 - found, found)
  }
}

# Each weighs the classes equally, and gives the test samples' probabilities or else their classes.
peers <- list(
  `elastic net` = glmnet_peer(0.5),
  lasso = glmnet_peer(1),
  `linear SVM` = function(train, test) {
    weights <- length(train$y) / nlevels(train$y) / table(train$y)
    predict(e1071::svm(train$x, train$y, kernel = "linear", class.weights = weights), test$x)
  },
  forest = function(train, test) {
    shares <- rep(min(table(train$y)) / length(train$y), nlevels(train$y))
    fit <- ranger::ranger(
      x = train$x, y = train$y, probability = TRUE, sample.fraction = shares, min.node.size = 1L,
      num.threads = 1L
    )
    predict(fit, test$x, num.threads = 1L)$predictions[, levels(train$y)]
  }
)

# The balanced error and Brier score of probabilities, or the error alone of classes.
judge <- function(found, y) {
  if (is.factor(found)) {
    return(c(error = balanced(found != y, y), brier = NA))
  }
  c(
    error = balanced(max.col(found, "last") != as.integer(y), y),
    brier = balanced(rowSums((found - diag(nlevels(y))[y, ])^2), y)
  )
}

# Measures x peers x splits. They do not depend on hdlss, so they are kept until their code changes.
peer_results <- function(study, name, splits) {
  file <- file.path(".build", "peers", paste0(name, "-", splits, ".rds"))
  code <- lapply(c(peers, fit_glmnet, peer_folds, prepare_split, split_study, judge), deparse)
  kept <- if (file.exists(file)) readRDS(file)
  if (identical(kept$code, code)) {
    return(kept$results)
  }
  results <- sapply(seq_len(splits), simplify = "array", function(seed) {
    split <- prepare_split(split_study(study, seed))
    vapply(peers, function(peer) judge(peer(split$train, split$test), split$test$y), numeric(2L))
  })
  dir.create(dirname(file), recursive = TRUE, showWarnings = FALSE)
  saveRDS(list(code = code, results = results), file)
  results
}
