# The studies of the accuracy benchmarks, and their splits. HDLSS_DATA must hold the files of
# paper_data(), and those that bench/STUDIES.md describes.

data_file <- function(...) {
  file <- file.path(Sys.getenv("HDLSS_DATA"), ...)
  if (!file.exists(file)) stop(file, " is missing: see bench/STUDIES.md.")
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

read_study <- function(name, folder = "studies") {
  study <- readRDS(data_file(folder, paste0(name, ".rds")))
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

# These had no part in the design of any method. They are for reports: choose nothing on them.
unseen_studies <- function() {
  kinds <- list(
    microarray = c("alizadeh", "beer_lung", "liver_toxicity", "nutrimouse"),
    `RNA-seq` = c("brca_multiomics", "sarcoma_mirna", "tb_hiv"),
    microbiome = c("kim_adenomas", "qin_cirrhosis", "throat_smokers"),
    `mass spectrometry` = c("cardio_dda", "diaplasma", "gastrectomy"),
    spectra = c("coffee_nir", "ham_profiles")
  )
  Map(
    function(name, kind) replace(read_study(name, "unseen"), "kind", kind),
    unlist(kinds, use.names = FALSE), rep(names(kinds), lengths(kinds))
  )
}

study_part <- function(study, rows) {
  list(
    x = study$x[rows, , drop = FALSE], y = study$y[rows], group = study$group[rows],
    prepare = study$prepare
  )
}

# `size` of each class; paired samples come together.
draw_rows <- function(study, size) {
  if (!is.null(study$group)) {
    return(which(study$group %in% sample(unique(study$group), size)))
  }
  unlist(lapply(split(seq_along(study$y), study$y), sample, size))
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

# A task's cohorts, each a study as published. For the peers, `logs` are on a log scale, with the
# cohort's own medians in its gaps.
read_cohorts <- function(name, folder = "cohorts") {
  task <- readRDS(data_file(folder, paste0(name, ".rds")))
  sapply(names(task$kind), simplify = FALSE, function(cohort) {
    rows <- which(task$cohort == cohort)
    x <- task$x[rows, ]
    x <- switch(task$kind[[cohort]],
      log = x, intensity = log2(1 + pmax(x, 0)), proportions = log2(1 + 1e5 * x),
      counts = log2(1 + x / rowSums(x) * if (mean(x == 0) > 0.5) 1e4 else 1e6)
    )
    medians <- apply(x, 2L, median, na.rm = TRUE)
    x[is.na(x)] <- replace(medians, is.na(medians), 0)[col(x)[is.na(x)]]
    group <- task$group[rows]
    list(
      x = task$x[rows, ], logs = x, y = factor(task$y)[rows],
      group = if (anyDuplicated(group) && !anyNA(group)) group
    )
  })
}

cohort_tasks <- function(folder) sub("[.]rds$", "", dir(data_file(folder), "[.]rds$"))
