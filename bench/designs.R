# The tests under real designs: replicates, pairs and batches. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")

# A row for each sample, from the class, the group and the number of samples of each cell.
layout <- function(class, group = seq_along(class), size = 1L, batch = function(group) NULL) {
  cell <- rep(seq_along(class), rep_len(size, length(class)))
  # A batch of one class is refused, so such a draw is made again.
  repeat {
    batches <- batch(group[cell])
    if (is.null(batches) || all(rowSums(table(batches, class[cell]) > 0L) > 1L)) break
  }
  list(y = factor(class[cell]), cell = cell, group = group[cell], batch = batches)
}
apart <- function(k, each, ...) layout(rep(seq_len(k), each = each), ...)
paired <- function(k, each, ...) apart(k, each, rep(seq_len(each), k), ...)
designs <- list(
  independent = function(k) apart(k, 30L),
  `a small class that varies more` = function(k) {
    c(layout(rep(seq_len(k), c(10L, rep(40L, k - 1L)))), list(wider = 1.3))
  },
  `sparse counts, 5 against 45` = function(k) {
    c(layout(rep(seq_len(k), c(5L, rep(45L, k - 1L)))), list(is_sparse = TRUE))
  },
  `equal replicates` = function(k) apart(k, 20L, size = 3L),
  `unequal replicates` = function(k) apart(k, 20L, size = sample(c(1, 1, 2, 6), 20L * k, TRUE)),
  `few single cases, controls in triplicate` = function(k) {
    layout(rep(seq_len(k), c(10L, rep(30L, k - 1L))), size = rep(c(1L, 3L), c(10L, 30L * (k - 1L))))
  },
  `many single cases, few controls in fives` = function(k) {
    layout(rep(seq_len(k), c(40L, rep(10L, k - 1L))), size = rep(c(1L, 5L), c(40L, 10L * (k - 1L))))
  },
  `the same, with unrelated replicates` = function(k) {
    c(designs[["many single cases, few controls in fives"]](k), list(shares = c(0.1, 0.1, 8)))
  },
  pairs = function(k) paired(k, 25L),
  `pairs with replicates` = function(k) paired(k, 15L, size = 4L),
  `partly paired` = function(k) {
    layout(rep(seq_len(k), c(50L, rep(12L, k - 1L))), c(1:50, rep(1:12, k - 1L)))
  },
  `crossover, with missed visits` = function(k) paired(k, 20L, size = sample(3L, 20L * k, TRUE)),
  `small batches` = function(k) {
    apart(k, 36L, batch = function(group) rep_len(1:(6L * k), 36L * k))
  },
  `groups split over batches` = function(k) {
    apart(k, 15L, size = 4L, batch = function(group) sample(rep_len(1:8, length(group))))
  },
  `pairs split over batches` = function(k) {
    paired(k, 24L, batch = function(group) sample(rep_len(1:4, length(group))))
  },
  `pairs whose classes follow the batches` = function(k) {
    plates <- c(rep(1:3, c(12L, 8L, 4L)), rep(rep(1:3, c(4L, 8L, 12L)), k - 1L))
    c(paired(k, 24L, batch = function(group) plates), list(shares = c(8, 1, 1)))
  }
)

# Features differ in their variance, and in the shares of it that belong to groups and to cells.
noise <- function(design, p) {
  shared <- function(keys) matrix(rnorm(max(keys) * p), max(keys))[keys, ]
  parts <- list(design$group, design$cell, seq_along(design$y))
  shares <- matrix(rgamma(3L * p, c(design$shares, 3, 2, 3)[1:3]), 3L)
  shares <- sweep(shares, 2L, colSums(shares) / exp(rnorm(p, sd = 0.5)), "/")
  x <- Reduce(`+`, lapply(1:3, function(at) t(t(shared(parts[[at]])) * sqrt(shares[at, ]))))
  x[design$y == 1L, ] <- c(design$wider, 1)[[1L]] * x[design$y == 1L, ]
  if (is.null(design$batch)) x else x + shared(design$batch)
}
marked <- function(design, values, p = 100L) {
  effects <- outer(values, seq_len(p) <= 20L)
  if (is.null(design$is_sparse)) {
    return(noise(design, p) + effects)
  }
  means <- exp(pmin(effects, 8) + rep(rnorm(p, -1, 2), each = length(values)))
  matrix(log2(1 + rnbinom(length(means), size = 0.3, mu = means)), length(values))
}
on <- function(analyse, design, x, ...) {
  quietly(analyse(x, design$y, ..., groups = design$group, batches = design$batch))
}

# For each cell, the `effect` on the features and the covariate that is `given`.
covariates <- local({
  both <- function(values, effect = values / sd(values)) list(given = values, effect = effect)
  normal <- function(class) rnorm(length(class), 1.5 * (class - 1L))
  list(
    `a normal covariate` = function(class) both(normal(class)),
    `a skewed one` = function(class) with(both(exp(normal(class))), both(given, 3 * effect)),
    `a U-shaped effect` = function(class) {
      values <- rnorm(length(class), sd = c(1, 2.2)[class])
      both(values, 2 * values^2 / sd(values^2))
    },
    `one age coded as 999` = function(class) {
      age <- 50 + 10 * normal(class)
      both(replace(age, 3L, 999), age / 10)
    },
    plates = function(class) {
      plate <- vapply(class, function(one) sample(3L, 1L, prob = c(1, c(0.25, 8)[one], 1)), 0L)
      both(plate, plate == 2L)
    },
    `age in one sex only` = function(class) {
      sex <- rbinom(length(class), 1L, 0.5)
      age <- rnorm(length(class), (2 * class - 3) * sex)
      both(data.frame(age, sex = factor(sex)), age * sex)
    },
    `three classes` = function(class) both(normal(class))
  )
})
adds <- function(design, covariate, signal = 0) {
  drawn <- covariate(as.integer(design$y)[!duplicated(design$cell)])
  fit <- on(hdlss, design, marked(design, drawn$effect[design$cell] + signal * (design$y == 2L)))
  isTRUE(quietly(check_covariates(fit, as.data.frame(drawn$given)[design$cell, ]))$p_value <= 0.05)
}

claims <- function(design, signal) {
  shift <- signal * (design$y == 2L)
  test <- on(permutation_test, design, marked(design, shift, 40L), times = 19L)
  x <- marked(design, shift, 300L)
  fit <- on(hdlss, design, x)
  c(
    permutation = test$p_value <= 0.05,
    `test for any signal` = on(permutation_test, design, x, statistic = "signal")$p_value <= 0.05,
    `some q-value` = any(tidy(fit)$q_value < 0.05),
    `beats chance` = fit$beats_chance
  )
}

all_claims <- function(name, signal) {
  function(run) {
    classes <- c(rep(2L, 6L), 3L)
    added <- Map(function(one, k) adds(designs[[name]](k), one, signal), covariates, classes)
    c(claims(designs[[name]](2L), signal), unlist(added))
  }
}
legend <- c(
  "The last seven columns are the claim of `check_covariates()` that the classifier adds to a",
  "covariate which differs between the classes, and which 20 of 100 features follow."
)
publish("Designs without a signal", c(
  "`make accuracy`. The share of 400 studies in which each claim is made at the 5% level; one",
  "share has a standard error of 0.011. Features differ in their variance, and in how much of it",
  "replicates and pairs share. The permutation test shuffles 19 times. The small class that varies",
  "more does differ, which a classifier may rightly use.", legend
), round(over_runs(names(designs), 400L, function(name) all_claims(name, 0)), 3L))
publish("Designs with a signal", c(
  "`make accuracy`. As above, over 100 studies in which 20 features differ between the classes by",
  "half a deviation."
), round(over_runs(names(designs), 100L, function(name) all_claims(name, 0.5)), 2L))

# The papers' functions average replicates, and refuse what they cannot make independent.
papers_claims <- function(name) {
  function(run) {
    design <- designs[[name]](2L)
    x <- marked(design, 0 * design$cell, 300L)
    ask <- function(analyse, ..., claim) {
      found <- tryCatch(
        quietly(analyse(x, design$y, ..., groups = design$group)), hdlss_error = identity
      )
      if (!inherits(found, "error")) {
        return(claim(found))
      }
      if (identical(found$kind, "Inseparable")) FALSE else NA
    }
    is_low <- function(found) mean(found$error) < 0.3
    c(
      plan = ask(mrac_sample_size, 0.1, claim = function(plan) plan$reachable),
      bound = ask(error_bound, claim = is_low), estimate = ask(error_hyf, claim = is_low),
      projection = ask(error_hyf, n = 200, claim = function(found) {
        mean(found$interval[, "upper"]) < 0.45
      }),
      price = ask(eddr, 0.1, 0.9, claim = function(fit) fit$error[[2L]] < 0.5),
      `beats chance` = ask(cv_correct, claim = function(found) found$beats_chance)
    )
  }
}
unbatched <- names(Filter(function(design) is.null(design(2L)$batch), designs))
publish("The papers' functions without a signal", c(
  "`make accuracy`. The share of 400 studies of those designs in which each claim is made, with",
  "`groups`: a plan for 0.1; `error_bound()` or `error_hyf()` under 0.3; a projection's interval",
  "under 0.45; a price under 0.5 from `eddr()`; and `cv_correct()` beating chance. NaN is a design",
  "that is refused. They take no batches. A difference in variance is a true signal for the",
  "geometric rule."
), round(over_runs(unbatched, 400L, papers_claims), 3L))

# A clinical score tells the classes apart, and the features are noise or only follow that score.
clinical_claims <- function(name) {
  function(run) {
    k <- 2L + (run %% 4L == 0L)
    draw <- function(design, follows) {
      score <- 1.3 * (design$y == 2L) + noise(design[names(design) != "batch"], 2L)[, 1L]
      list(x = marked(design, follows * score), sheet = data.frame(score, sex = design$group %% 2L))
    }
    design <- if (name == "cohorts") designs$independent(k) else designs[[name]](k)
    cohorts <- if (name == "cohorts") rep_len(1:3, length(design$y))
    unlist(lapply(c(noise = 0, `follow the score` = 0.7), function(follows) {
      study <- draw(design, follows)
      fit <- on(
        hdlss, design, study$x, data = study$sheet, clinical = names(study$sheet), cohorts = cohorts
      )
      c(claims = startsWith(sub("^POSS.*?(The)", "\\1", summary(fit)$title), "The features add"))
    }))
  }
}
# The true error is that of 400 further samples a class.
stated_less_true <- mean(unlist(in_parallel(1:400, function(run) {
  set.seed(run)
  draw <- function(each) {
    y <- gl(2L, each)
    list(x = matrix(rnorm(200L * each), 2L * each), y = y, score = rnorm(y, 1.3 * (y == 2L)))
  }
  study <- draw(30L)
  new <- draw(400L)
  fit <- quietly(hdlss(study$x, study$y, data = list2DF(study["score"]), clinical = "score"))
  called <- quietly(predict(fit, new$x, data = list2DF(new["score"]), force = TRUE))
  mean(fit$error) - mean(called != new$y)
})))
# A difference in variance is a signal, which the features then rightly add.
without_signal <- c(setdiff(names(designs), "a small class that varies more"), "cohorts")
publish("A gain where there is none", c(
  "`make accuracy`. How often the features are said to add to a clinical score, in 200 studies of",
  "each design where they are noise, or only follow that score. With noise and 30 independent",
  sprintf("samples a class, the stated error less the true one is %.3f.", stated_less_true)
), `colnames<-`(
  round(over_runs(without_signal, 200L, clinical_claims), 3L), c("noise", "follow it")
))

# limma as its guide has it for these designs: each subject has a level of its own.
against_limma <- function(name) {
  study <- read_study(name)
  ours <- tidy(quietly(hdlss(study$x, study$y, study$group, repeats = 1)))
  x <- study$x
  if (!is.null(study$prepare)) x <- log2(1 + x * median(rowSums(x)) / rowSums(x))
  fitted <- limma::lmFit(t(x[, ours$column]), model.matrix(~ study$y + factor(study$group)))
  theirs <- limma::topTable(limma::eBayes(fitted), 2:nlevels(study$y), Inf, sort.by = "none")
  found <- cbind(ours$q_value, theirs$adj.P.Val) < 0.05
  c(
    hdlss = sum(found[, 1L]), limma = sum(found[, 2L]), both = sum(rowSums(found) == 2L),
    `correlation of log q` = cor(log(ours$q_value), log(theirs$adj.P.Val))
  )
}
# 1,000 features, of which 100 differ by 1.5 deviations, with the same variance in both classes.
with_equal_variances <- function(sizes) {
  y <- rep(1:2, sizes)
  function(run) {
    x <- matrix(rnorm(length(y) * 1000L), length(y)) + 1.5 * outer(y == 2L, 1:1000 <= 100L)
    x <- x * rep(exp(rnorm(1000L, sd = 0.3)), each = length(y))
    ours <- tidy(quietly(hdlss(x, y, repeats = 1)))
    theirs <- limma::topTable(limma::eBayes(limma::lmFit(t(x), cbind(1, y))), 2L, Inf)
    c(hdlss = sum(ours$q_value < 0.05), limma = sum(theirs$adj.P.Val < 0.05))
  }
}
sizes <- list(`5 against 45` = c(5L, 45L), `10 against 40` = c(10L, 40L), `25 each` = c(25L, 25L))
publish("The gene table against limma", c(
  "`make accuracy`. Features with a q-value under 0.05 in three paired studies. limma has the logs",
  "of counts per median library, with the subject in its design."
), round(t(sapply(c("cervical_mirna", "kostic_crc_paired", "vac18"), against_limma)), 3L), c(
  "The mean number in 100 simulations with equal variances, where 100 of 1,000 features differ."
), round(over_runs(names(sizes), 100L, function(name) with_equal_variances(sizes[[name]])), 1L))
