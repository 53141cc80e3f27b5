# Builds the website into docs/, from the installed package.

pkgdown::build_site(preview = FALSE, new_process = FALSE, install = FALSE)
