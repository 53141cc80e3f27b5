# How often a claim is made without grounds. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/simulations.R")
set.seed(21)
noise <- settings(0)

alarms <- over_runs(names(noise), 100L, function(name) {
  function(run) {
    study <- noise[[name]]$draw(noise[[name]]$sizes)
    on <- function(run, ..., x = study$x) quietly(run(x, study$y, ..., groups = study$group))
    comparison <- on(compare_rules)
    c(
      `hdlss() beats chance` = on(hdlss)$beats_chance,
      `cv_correct() beats chance` = on(cv_correct, "spike", "loo")$beats_chance,
      `compare_rules() beats chance` = comparison$beats_chance,
      `some rule is worse than the best` = !all(comparison$within_noise),
      `permutation_test() at 5%` =
        on(permutation_test, times = 19L, x = study$x[, 1:30])$p_value <= 0.05
    )
  }
})
publish("False alarms", c(
  "`make accuracy`. The share of 100 studies without any signal in which each claim is made.",
  "`cv_correct()` is leave-one-out of the spike rule. `permutation_test()` shuffles 19 times, for",
  "the blend on 30 of the features. One share has a standard error of about 0.02."
), round(rbind(alarms, `**mean**` = colMeans(alarms)), 3L))

# The features follow only age, which differs between the classes; or the class, and age is idle; or
# nothing.
designs <- expand.grid(
  cause = c("age", "class", "nothing"), size = c(20L, 50L), copies = 1:2, stringsAsFactors = FALSE
)
designs <- designs[designs$size == 20L | designs$copies == 1L, ]
rownames(designs) <- with(designs, paste0(
  "features follow ", cause, ", ", size, " a class", ifelse(copies > 1L, ", in duplicate", "")
))
publish("Covariates", c(
  "`make accuracy`. `check_covariates()` on `hdlss()`, with age as the covariate: means over 200",
  "simulations with 100 features. Where the features follow age, it differs between the classes by",
  "1.5 deviations. The last two columns are the shares of p-values under 0.05."
), round(digits = 3L, over_runs(rownames(designs), 200L, function(name) {
  with(designs[name, ], function(run) {
    y <- gl(2L, size)
    age <- rnorm(2L * size) + 1.5 * (cause == "age") * (y == 2L)
    shift <- switch(cause, age = 0.9 * age, class = 0.8 * (y == 2L), nothing = 0 * age)
    x <- matrix(rnorm(200L * size), 2L * size) + outer(shift, rep(1:0, c(20L, 80L)))
    rows <- rep(seq_along(y), copies)
    x <- x[rows, ] + (copies > 1L) * rnorm(100L * length(rows), sd = 0.5)
    found <- check_covariates(quietly(hdlss(x, y[rows], rows)), age[rows])
    c(
      AUC = found$auc, adjusted = found$adjusted_auc, `classifier adds` = found$p_value <= 0.05,
      `scores follow age` = found$covariates$p_value <= 0.05
    )
  })
})))
