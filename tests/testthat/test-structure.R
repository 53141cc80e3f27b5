# What CONTRIBUTING.md promises of the code's shape.

own_functions <- Filter(is.function, as.list(asNamespace("hdlss")))

migrations <- grep("^(upgrade$|migrate_|result_migrations)", names(own_functions), value = TRUE)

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
  expect_error(revise(study, step = 1), "Not declared: step")
  expect_named(revise(study, steps = NULL), names(study))
})

test_that("only the migration looks at a format's number", {
  reads_number <- function(call) {
    deparse(call[[1]])[[1]] %in% c("$", "[[") &&
      identical(as.character(call[[3]]), "format_version")
  }
  expect_identical(functions_with(reads_number), "upgrade")
})

test_that("only its own code names a layer; the rest asks the table", {
  names_layer <- function(call) {
    is_field <- identical(call[[1]], quote(`$`)) && is.call(call[[2]])
    is_field && identical(tail(as.character(call[[2]]), 1), "layers")
  }
  expect_setequal(
    setdiff(functions_with(names_layer), migrations), c("adapt_classifier", "plot_adaptation")
  )
})

test_that("every top-level name has one definition", {
  # Beside the tests, or where R CMD check has unpacked the package.
  folders <- test_path("..", "..", c("R", "00_pkg_src/hdlss/R"))
  files <- list.files(folders, "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0)
  definitions <- Filter(
    function(code) is.call(code) && identical(code[[1]], quote(`<-`)),
    unlist(lapply(files, function(file) as.list(parse(file, encoding = "UTF-8"))))
  )
  names <- vapply(definitions, function(code) deparse(code[[2]]), "")
  expect_gt(length(names), length(own_functions))
  expect_identical(names[duplicated(names)], character())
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
  expect_identical(setdiff(names(takes_data), tested), character())
})

test_that("only a migration tests a rule's name or a model's class; the rest asks the table", {
  known <- c(names(registry$rules), paste0("hdlss_", unlist(lapply(registry$rules, `[[`, "kind"))))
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
