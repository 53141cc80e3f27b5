# The methods paragraph of write_report(), from what a fit and the further results record.

# `further` are the sentences of the layers and of the further results.
methods_section <- function(fit, further) {
  version <- fit$provenance$version
  scheme <- scheme_of(fit$held_out)
  cohorts <- fit[["by_cohort"]]
  sentences <- c(
    paste0(
      "We classified ", count_of(sum(fit$sizes), "sample"), " (",
      and_list(paste(fit$sizes, fit$classes), 30L), ")",
      scheme$extent(fit),
      if (length(cohorts)) {
        paste0(" (", paste0(cohorts$cohort, ", ", cohorts$n, collapse = "; "), ")")
      },
      " from ", count_of(fit$p, "feature"),
      " with the R package hdlss, version ", version, "."
    ),
    scheme$preparation(fit), fit$provenance$methods, classifier_sentences(fit),
    scheme$validation(fit),
    if (!is.null(fit[["tests"]])) {
      paste(
        "Each feature was tested for a difference between the classes by a moderated t or F test",
        paste0("(Smyth, 2004)", design_phrase(fit), scheme$tests(fit), ","),
        "with the false discovery rate",
        "controlled over all features (Benjamini and Hochberg, 1995)."
      )
    },
    if (isTRUE(fit[["tests"]]$has_welch)) {
      "As the classes were unequal, each p-value was the larger of that and a moderated Welch's."
    },
    unique(further),
    paste0("This page was written with R ", getRversion(), ".")
  )
  text <- paste(sentences, collapse = " ")
  cited <- references[vapply(names(references), grepl, NA, text, fixed = TRUE, useBytes = TRUE)]
  title <- utils::packageDescription("hdlss")$Title
  own <- paste0("hdlss authors. hdlss: ", title, ". R package, version ", version, ".")
  html_section(
    "Methods", html_text("p", text), html_text("h3", "References"),
    html_tag("ul", html_text("li", c(cited, papers_cited(text), own)), class = "note")
  )
}

# The package's own five.
papers_cited <- function(text) {
  papers <- utils::citation("hdlss")[-1L]
  is_cited <- vapply(papers, function(paper) {
    grepl(paste0("(", paper$author[[1L]]$family), text, fixed = TRUE, useBytes = TRUE)
  }, NA)
  if (any(is_cited)) gsub("[_*<>]|\\s+", " ", format(papers[is_cited], "text"))
}

# For the methods, by the function that made the classifier.
other_classifiers <- list(
  geomclass = "A classifier by distances to the classes' means (Aoshima and Yata, 2015)",
  mrac = "A classifier that is to hold each class's error (Aoshima and Yata, 2015)",
  eddr = "A distance rule whose cut-off is to hold one class's error (Watanabe et al.)",
  nacc = "A classifier on naive canonical correlations of ranked features (Tamatani, 2014)",
  fisher_lda = "Fisher's linear discriminant",
  spikeclass = "A distance rule that discounts the dominant directions within the classes"
)

# The heading and the methods of a result whose summary() has none, by its class.
usual_sections <- list(
  hdlss_hyf = c(
    "The error by formula",
    "The distance rule's error was estimated by the formula of its limit (Hyodo et al., 2015)."
  ),
  hdlss_bound = c(
    "A bound on the error", "An error was bounded by formula, after (Aoshima and Yata, 2015)."
  ),
  hdlss_plan = c(
    "Sample sizes by formula", "Sample sizes came from a two-stage plan (Aoshima and Yata, 2015)."
  ),
  hdlss_cutoff = c(
    "A cut-off by formula", "A cut-off was found for a known population (Watanabe et al.)."
  ),
  hdlss_assumptions = c(
    "Assumptions", "The data were checked for dominant directions, unequal variances and outliers."
  ),
  hdlss_population = c("A population", "A population was specified for simulation.")
)

usual_section <- function(result) {
  if (is_classifier(result)) {
    what <- other_classifiers[[c(rule_of(result)$made_by, "")[[1L]]]]
    methods <- if (length(what)) paste(what, "was also fitted.")
    return(new_section("Another classifier", "The plot of this classifier.", methods))
  }
  words <- c(usual_sections[[class(result)[[1L]]]], "A further result")
  new_section(words[[1L]], "The plot of this result.", if (length(words) > 1L) words[[2L]])
}

# Those of a result that is not the fit's own name its section, so that none is taken for the fit's.
further_methods <- function(result, report, heading, place) {
  sentences <- report$section$methods
  if (place$is_own) {
    return(sentences)
  }
  if (is_classifier(result) && !is.null(rule_of(result)$own_scores)) {
    sentences <- c(classifier_sentences(result), sentences)
  }
  paste0("For the section ", quoted(heading), ": ", paste(sentences, collapse = " "))
}

seed_phrase <- function(result) {
  seed <- result[["seed"]]
  if (is.null(seed)) " (its seed was not recorded)" else paste0(", after set.seed(", seed, ")")
}

# What a report of a prediction model needs, and no package can know.
authors_section <- function() {
  html_section("For the authors to add", html_tag("ul", class = "note", html_text("li", c(
    "Who the test is for, who would use it, and what decision it would inform.",
    "Where and when the samples were collected, who was eligible, and how they were treated.",
    "How each class was established, and whether that and the measurements were done blind.",
    "How the features were measured, and all that was done to them before this analysis.",
    "Why the study has this size, and any samples that were dropped before this analysis.",
    "The participants' characteristics, and whether the errors differ between their subgroups.",
    "Every other analysis that was tried, and any seed that is not given above.",
    "Ethical approval, registration, funding, conflicts of interest and patients' involvement.",
    "Where the protocol, the data and the code can be had."
  ))))
}

design_phrase <- function(fit) {
  terms <- c(
    if (!is.null(fit$held_out$design$groups)) "the correlation within groups",
    if (isTRUE(fit$model$preparation$has_batches)) "the batches"
  )
  if (length(terms) && !was_not_kept(fit, "designed_tests")) {
    paste(" that allowed for", and_list(terms))
  }
}

references <- c(
  `Huber, 2010` = paste(
    "Anders, S. and Huber, W. (2010). Differential expression analysis for sequence count data.",
    "Genome Biology, 11, R106."
  ),
  `DeLong et al., 1988` = paste(
    "DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). Comparing the areas under two",
    "or more correlated receiver operating characteristic curves: a nonparametric approach.",
    "Biometrics, 44, 837-845."
  ),
  `Laird, 1986` = paste(
    "DerSimonian, R. and Laird, N. (1986). Meta-analysis in clinical trials. Controlled Clinical",
    "Trials, 7, 177-188."
  ),
  `Obuchowski, 1997` = paste(
    "Obuchowski, N. A. (1997). Nonparametric analysis of clustered ROC curve data. Biometrics, 53,",
    "567-578."
  ),
  `Hochberg, 1995` = paste(
    "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and",
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B, 57,",
    "289-300."
  ),
  `Clifford, 1991` = paste(
    "Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. Biometrika, 78, 301-304."
  ),
  `Efron, 2002` = paste(
    "Tibshirani, R. J. and Efron, B. (2002). Pre-validation and inference in microarrays.",
    "Statistical Applications in Genetics and Molecular Biology, 1, article 1."
  ),
  `Smyth, 2004` = paste(
    "Smyth, G. K. (2004). Linear models and empirical Bayes methods for assessing differential",
    "expression in microarray experiments. Statistical Applications in Genetics and Molecular",
    "Biology, 3, article 3."
  )
)

# NULL if the values were taken as they came.
preparation_sentence <- function(fit) {
  kept <- fit$model$preparation
  taken <- steps_taken(kept)
  if (length(taken)) {
    genes <- reference_columns(fit$model)
    text <- steps_phrase(taken, if (length(genes)) feature_labels(fit, genes))
    paste0(
      toupper(substr(text, 1L, 1L)), substring(text, 2L), ".",
      if (!is.null(kept[["libraries"]])) " Library sizes were those before features were left out."
    )
  }
}

# A panel's size factors rest on its reference `genes`.
steps_phrase <- function(steps, genes = NULL) {
  phrases <- vapply(core_steps()[steps], `[[`, "", "does")
  if (length(genes)) {
    phrases[["log_counts"]] <- paste0(
      "counts were divided by size factors, the geometric means of the ratios of the reference ",
      "genes ", and_list(genes, most_reference_genes), " to their geometric means in training, ",
      "and transformed to log2(1 + x)"
    )
  }
  paste(phrases, collapse = "; then ")
}

classifier_sentences <- function(fit) {
  weighing <- paste(
    "They were calibrated, and weighted by fixed priors and their cross-validated log loss, with",
    "the classes counted equally."
  )
  if (!rule_of(fit)$is_panel) {
    return(c(
      paste0(
        "The classifier, on ", count_of(features_used(fit), "feature"), ", was an ensemble of ",
        "regularised linear discriminants and one on each sample's distance from the overall mean",
        if (length(fit[["weights"]])) paste0(", ", length(fit$weights), " in all"), ". Some read ",
        "only the strongest features, with their outlying values pulled in."
      ),
      weighing
    ))
  }
  sizes <- fit$path$size
  included <- feature_labels(fit, c(fit[["include"]], integer()))
  c(
    if (length(included)) paste0("Every panel had to include ", and_list(included, 50L), "."),
    paste0(
      "Features were ranked in four ways (", if (length(included)) {
        "by a reweighted ridge discriminant, and by three"
      } else {
        "one at a time, by a reweighted ridge discriminant, and by two"
      }, " kinds of forward selection), and at each size the ranking with the least ",
      "cross-validated log loss was kept."
    ),
    if (length(sizes) > 1L) {
      paste0(
        "Of panels of ", and_list(sizes, 20L), " features, the smallest whose balanced error was ",
        "within half a standard error of the least was chosen."
      )
    },
    paste0(
      "Two ridge discriminants were fitted to the panel of ", count_of(fit$size, "feature"),
      ", one of them with outlying values pulled in."
    ),
    weighing
  )
}

validation_sentences <- function(fit) {
  groups <- fit$held_out$design$groups
  is_panel <- rule_of(fit)$is_panel
  repeats <- fit$repeats
  folds <- length(stratified_folds(fit$held_out, 5))
  learnt <- c(
    if (has_step(steps_taken(fit$model$preparation), "in_each_fold")) "the standardising",
    "feature selection",
    if (is_panel) "the choice of the panel", "the discriminants", if (is_panel) "their weights"
  )
  c(
    paste0(
      "The balanced error (the mean of the classes' error rates) and the AUC were estimated by ",
      if (is_panel) "nested ", "stratified ", folds, "-fold cross-validation",
      if (repeats > 1L) paste(", repeated", repeats, "times"),
      if (!is.null(groups)) paste(", keeping each of", max(groups), "groups of samples whole"),
      ". The folds are fixed, and need no seed."
    ),
    paste0("In each fold, ", and_list(learnt), " were learnt from the other folds."),
    if (!was_not_kept(fit, "shared_steps")) {
      paste(
        "Any other preparation, and the features' overall standard deviations, used no label and",
        "were learnt once."
      )
    } else if (!is.null(fit$model$preparation)) {
      "So was the preparation."
    },
    if (isTRUE(fit$model$preparation$has_batches)) {
      "A batch with under 3 samples there was standardised on all its samples, without labels."
    },
    if (is_within_batches(fit)) "The AUC was found within the batches.",
    if (!is_panel) {
      paste(
        "The weights for a fold came from the other folds' held-out scores. The discriminants",
        "behind those had been trained on this fold too, so the estimate is not fully nested, and",
        "can be slightly optimistic."
      )
    },
    paste(
      "The 95% confidence intervals are approximate, and are widened for the dependence between",
      "the folds."
    )
  )
}
