# What CONTRIBUTING.md promises of the code's shape.

own_functions <- Filter(is.function, as.list(asNamespace("hdlss")))

migrations <- c("upgrade", "upgrade_fields", "upgrade_first", "upgrade_rule", "fields_before_cap")

calls_in <- function(code) {
  if (is.call(code)) c(list(code), unlist(lapply(as.list(code), calls_in), FALSE))
}

functions_with <- function(is_wanted) {
  names(Filter(function(own) any(vapply(calls_in(body(own)), is_wanted, NA)), own_functions))
}

test_that("only a migration adds a field to a view, a study, a fit or a result", {
  assigns_field <- function(call) {
    identical(call[[1]], quote(`<-`)) && is.call(call[[2]]) &&
      deparse(call[[2]][[1]])[[1]] %in% c("$", "[[") &&
      all.vars(call[[2]])[[1]] %in% c("view", "study", "fit", "result")
  }
  expect_identical(setdiff(functions_with(assigns_field), migrations), character())
  study <- read_labelled(iris[1:4], iris$Species)
  expect_error(revise(study, group = 1), "Not declared: group")
  expect_named(revise(study, groups = NULL), names(study))
})

test_that("every guard's warning comes from the table, and is on the help page", {
  has_classes <- function(call) identical(call[[1]], quote(warn)) && "classes" %in% names(call)
  expect_identical(functions_with(has_classes), "raise_findings")
  guards <- registry$guards
  classes <- unlist(Map(function(guard, name) c(guard$class, name)[[1]], guards, names(guards)))
  page <- tools::Rd_db("hdlss")[["hdlss-guards.Rd"]]
  skip_if(is.null(page))
  text <- paste(as.character(page), collapse = "")
  for (class in na.omit(classes)) expect_match(text, paste0("{hdlss_", class, "}"), fixed = TRUE)
})

test_that("the property tests cover every export that takes data and labels", {
  exported <- own_functions[intersect(getNamespaceExports("hdlss"), names(own_functions))]
  takes_data <- Filter(function(own) all(c("x", "y") %in% names(formals(own))), exported)
  tested <- unlist(lapply(analyses, function(analyse) all.names(body(analyse))))
  expect_identical(setdiff(names(takes_data), tested), "find_panel")
  expect_identical(find_panel, select_panel)
})

test_that("only a migration tests a rule's name or a model's class; the rest asks the table", {
  # The package's own name is an alias of the blend.
  known <- setdiff(unlist(lapply(registry$rules, `[`, c("name", "aliases"))), "hdlss")
  known <- c(known, paste0("hdlss_", unlist(lapply(registry$rules, `[[`, "kind"))))
  tests <- c("==", "!=", "%in%", "identical", "inherits", "is", "switch")
  tests_rule <- function(call) {
    strings <- unlist(lapply(calls_in(call), function(part) Filter(is.character, as.list(part))))
    test <- deparse(call[[1]])[[1]]
    test %in% tests && any(known %in% if (test == "switch") names(call) else strings)
  }
  expect_identical(setdiff(functions_with(tests_rule), migrations), character())
})

test_that("every guard speaks in whole sentences", {
  for (guard in registry$guards) {
    expect_true(is.function(guard$find))
    for (text in Filter(length, guard[c("harm", "remedy")])) {
      expect_match(paste(text, collapse = ""), "^[^ .,].*[.]$")
    }
  }
})
