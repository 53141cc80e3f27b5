# Builds the website into docs/, from the installed package.

# Otherwise pkgdown asks CRAN about the package, and fails without a network.
options(pkgdown.internet = FALSE)
pkgdown::build_site(preview = FALSE, new_process = FALSE, install = FALSE)
