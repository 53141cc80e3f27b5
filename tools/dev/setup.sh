#!/bin/sh
# Installs what is missing for the work that the argument names: demo, dev, exports, release or windows.
set -eu

cran="generics data.table"
bioconductor="Biobase ALL"
system="r-base-dev"
commands="R cc"
modules=""
if [ "$1" = windows ]; then
  system="$system gcc-mingw-w64-x86-64 wine wine64"
  commands="$commands x86_64-w64-mingw32-gcc wine"
elif [ "$1" != demo ]; then
  cran="$cran MASS Matrix caret e1071 glmnet knitr lintr mvtnorm pkgdown rmarkdown roxygen2"
  cran="$cran testthat tibble withr bit64 haven pls pROC ranger SeuratObject batchtools statmod"
  cran="$cran readr readxl R.utils openxlsx jsonlite zip"
  bioconductor="$bioconductor BiocParallel DelayedArray HDF5Array SingleCellExperiment SummarizedExperiment"
  bioconductor="$bioconductor edgeR limma MultiAssayExperiment phyloseq metagenomeSeq sva DESeq2"
  system="$system libopenblas0-pthread pandoc qpdf xz-utils python3"
  commands="$commands pandoc qpdf xz python3"
fi
if [ "$1" = exports ]; then
  system="$system libreoffice-calc-nogui python3-venv python3-uno python3-openpyxl"
  commands="$commands soffice"
  modules="uno, openpyxl"
fi
if [ "$1" = release ]; then
  system="$system devscripts"
  commands="$commands checkbashisms"
fi

is_ready() {
  for command in $commands; do
    command -v "$command" > /dev/null 2>&1 || return 1
  done
  [ -z "$modules" ] || /usr/bin/python3 -c "import $modules" 2> /dev/null || return 1
  Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% .packages(all.available = TRUE)))' $cran $bioconductor
}

if ! command -v cargo > /dev/null 2>&1; then
  echo "Rust is missing. Install it from https://www.rust-lang.org/tools/install" >&2
  exit 1
fi
if is_ready; then
  exit 0
fi

if ! command -v apt-get > /dev/null 2>&1; then
  echo "Install R 4.2 or later, with these commands on the PATH: $commands" >&2
  echo "Then install from CRAN: $cran" >&2
  echo "and from Bioconductor: $bioconductor" >&2
  exit 1
fi

packages=$({ printf 'r-cran-%s ' $cran; printf 'r-bioc-%s ' $bioconductor; } | tr '[:upper:]' '[:lower:]')
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $system $packages
is_ready || { echo "Some of these R packages are still missing: $cran $bioconductor" >&2; exit 1; }
