# Clinical values and reference genes on real studies. `make accuracy` runs it.

library(hdlss)
source("bench/common.R")
source("bench/studies.R")
source("bench/peers.R")

with_tables <- Filter(function(study) length(study$clinical) > 0L, unseen_studies())
error_of <- function(fit, x, y, ...) {
  called <- quietly(predict(fit, x, ..., force = TRUE))
  balanced(is.na(called) | called != y, y)
}

# A category that a training set lacks would be refused, so those under a tenth are gaps.
without_rare <- function(values) {
  is_rare <- ave(seq_along(values), addNA(values), FUN = length) < length(values) / 10
  if (is.factor(values)) droplevels(replace(values, is_rare, NA)) else values
}

as_columns <- function(table) {
  filled <- lapply(table, function(values) {
    if (is.factor(values)) {
      return(addNA(values, TRUE))
    }
    replace(values, is.na(values), median(values, TRUE))
  })
  model.matrix(~., list2DF(filled))[, -1L, drop = FALSE]
}

clinical_errors <- function(name) {
  study <- with_tables[[name]]
  table <- list2DF(Filter(function(one) nlevels(one) != 1L, lapply(study$clinical, without_rare)))
  rownames(study$x) <- rownames(table) <- paste0("s", seq_along(study$y))
  function(run) {
    split <- split_study(study, run)
    score <- rnorm(length(study$y)) + 1.3 * (as.integer(study$y) %% 2L)
    fit <- function(...) quietly(hdlss(split$train$x, split$train$y, ..., repeats = 1))
    with_table <- function(table) {
      parts <- lapply(split, function(part) table[rownames(part$x), , drop = FALSE])
      both <- fit(data = parts$train, clinical = names(table))
      columns <- `rownames<-`(as_columns(table), rownames(table))
      joined <- Map(function(part, own) {
        replace(part, "x", list(cbind(columns[rownames(own), , drop = FALSE], part$x)))
      }, prepare_split(split), parts)
      penalties <- rep(0:1, c(ncol(columns), ncol(joined$train$x) - ncol(columns)))
      net <- tryCatch(
        judge(
          glmnet_peer(joined$train, joined$test, 0.5, penalty.factor = penalties), split$test$y
        ),
        error = function(error) c(error = NA)
      )
      c(
        both = error_of(both, split$test$x, split$test$y, data = parts$test),
        stated = mean(both$error), `elastic net` = net[["error"]]
      )
    }
    c(
      features = error_of(fit(), split$test$x, split$test$y), with_table(table),
      `with a score:` = with_table(cbind(table, score))
    )
  }
}
found <- over_runs(names(with_tables), 10L, clinical_errors)
colnames(found) <- sub(":.", ": ", colnames(found), fixed = TRUE)
publish("Clinical values", c(
  "`make accuracy`. The balanced test error of `hdlss()` over 10 splits of the unseen studies that",
  "have clinical tables, whose rare categories are made gaps; and with a score added that is",
  "shifted by 1.3 in every second class. The elastic net leaves them unpenalised, and is NaN where",
  "it always failed. The form of the averaging was chosen with these studies in view."
), round(rbind(found, `**mean**` = colMeans(found, na.rm = TRUE)), 3L))

of_rna <- c(
  sapply(c("cervical_mirna", "pickrell_sex", "platelet_rnaseq"), read_study, simplify = FALSE),
  sapply(c("sarcoma_mirna", "tb_hiv"), read_study, "unseen", simplify = FALSE)
)
found <- over_runs(names(of_rna), 20L, function(name) {
  function(run) {
    split <- split_study(of_rna[[name]], run)
    unlist(lapply(c(reference = "log_counts", library = "log_cpm"), function(step) {
      fit <- quietly(select_panel(
        split$train$x, split$train$y, 10, split$train$group, prepare = step, repeats = 1
      ))
      error_of(fit, split$test$x, split$test$y)
    }))
  }
})
publish("Reference genes", c(
  "`make accuracy`. The balanced test error of a panel of ten over 20 splits of the studies of RNA",
  "counts, with its three reference genes and with the whole library. No class counts as wrong."
), round(rbind(found, `**mean**` = colMeans(found)), 3L))
