# What `found` has of the fields of `expected`: a later release may add fields, at any depth.
released_part <- function(found, expected) {
  if (!is.list(expected) || is.null(names(expected))) {
    return(found)
  }
  expected <- Filter(Negate(is.null), expected)
  Map(function(name, part) released_part(found[[name]], part), names(expected), expected)
}

expect_released <- function(found, version) {
  expected <- readRDS(testthat::test_path("fixtures", paste0("numbers-", version, ".rds")))
  testthat::expect_named(found, names(expected))
  for (call in names(expected)) {
    parts <- lapply(list(found[[call]], expected[[call]]), released_part, expected[[call]])
    testthat::expect_equal(parts[[1]], parts[[2]], tolerance = 1e-10, label = call)
  }
}

test_that("released calls give the numbers of the first release", {
  expect_released(released_numbers(), "0.1.0")
})

test_that("released calls give the numbers of the second release", {
  expect_released(second_release_numbers(), "0.2.0")
})
