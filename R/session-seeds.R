# R's random number generator.

# A seed for the core.
draw_seed <- function() sum(floor(stats::runif(2L) * 2^26) * c(1, 2^26))

current_seed <- function() get0(".Random.seed", globalenv(), inherits = FALSE)

restore_seed <- function(seed) {
  workspace <- globalenv()
  if (!is.null(seed)) {
    workspace$.Random.seed <- seed
  } else if (!is.null(current_seed())) {
    rm(".Random.seed", envir = workspace)
  }
}

# `kinds` is from RNGkind(), since workers have a generator of another kind.
set_seed <- function(seed, kinds) {
  suppressWarnings(set.seed(seed, kinds[[1L]], kinds[[2L]], kinds[[3L]]))
  current_seed()
}

# Gives each fold a seed of its own, so that a random rule does not depend on who runs which fold.
# `finish(is_random)` leaves the generator as it was, unless the folds used it.
seed_folds <- function(folds, backend) {
  before <- current_seed()
  fixed <- own_seed(backend)
  if (length(fixed)) set.seed(fixed)
  seeds <- sample.int(.Machine$integer.max, length(folds))
  after <- if (length(fixed)) before else current_seed()
  kinds <- RNGkind()
  list(
    folds = Map(function(fold, seed) `attr<-`(fold, "seed", list(seed, kinds)), folds, seeds),
    finish = function(is_random) restore_seed(if (is_random) after else before)
  )
}

# The argument of set.seed(), if nothing was drawn since and `backend` has no seed of its own.
seed_just_set <- function(backend) {
  before <- current_seed()
  if (length(before) < 3L || anyNA(before) || length(own_seed(backend))) {
    return(NULL)
  }
  seed <- seed_behind(before)
  on.exit(restore_seed(before))
  is_usual <- identical(RNGkind(), c("Mersenne-Twister", "Inversion", "Rejection"))
  if (is_usual && seed > -2^31 && identical(set_seed(seed, RNGkind()), before)) as.integer(seed)
}

# R fills the default generator's state by a linear congruence, which is run backwards here.
seed_behind <- function(state) {
  times <- function(a, b) ((a %/% 2^16 * b) %% 2^16 * 2^16 + a %% 2^16 * b) %% 2^32
  seed <- state[[3L]] %% 2^32
  for (step in 1:52) seed <- times((seed - 1) %% 2^32, 2783094533)
  seed - 2^32 * (seed >= 2^31)
}

own_seed <- function(backend) {
  seed <- if (!is.null(backend)) BiocParallel::bpRNGseed(backend)
  seed[!is.na(seed)]
}
