# The papers' study designs. The scripts in reproduce/ use them too.

lags <- function(p) abs(outer(seq_len(p), seq_len(p), "-"))

# The covariance of Aoshima and Yata's and of Hyodo et al.'s simulations.
decaying_covariance <- function(p, rho, sign = 1, graded = TRUE) {
  sign^lags(p) * rho^(lags(p)^(1 / 3)) * if (graded) tcrossprod(
    sqrt(0.5 + seq_len(p) / (p + 1))
  ) else 1
}

draw_per_class <- function(y, sizes, among = seq_along(y)) {
  unlist(
    Map(
      function(members, size) members[sample.int(length(members), size)], split(among, y[among]),
      sizes
    )
  )
}
