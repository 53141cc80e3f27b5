# What `found` has of the fields of `expected`: a later release may add fields, at any depth.
released_part <- function(found, expected) {
  if (!is.list(expected) || is.data.frame(expected) || is.null(names(expected))) {
    return(found)
  }
  expected <- Filter(Negate(is.null), expected)
  Map(function(name, part) released_part(found[[name]], part), names(expected), expected)
}

test_that("released calls give the numbers of the first release", {
  expected <- readRDS(test_path("fixtures", "numbers-0.1.0.rds"))
  found <- released_numbers()
  expect_named(found, names(expected))
  for (call in names(expected)) {
    parts <- lapply(list(found[[call]], expected[[call]]), released_part, expected[[call]])
    expect_equal(parts[[1]], parts[[2]], tolerance = 1e-10, label = call)
  }
})
