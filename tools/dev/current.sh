#!/bin/sh
# Checks the package on conda-forge's R, with tidymodels and mlr3; then runs its examples on the newest R there.
# The argument is a folder to work in. It needs micromamba.
set -eu

work=$1
root=$(pwd)
command -v micromamba > /dev/null 2>&1 || {
  echo "micromamba is missing. Install it from https://mamba.readthedocs.io" >&2
  exit 1
}

# conda's R does not start from a path with a space.
case $work in *" "*) work=${TMPDIR:-/tmp}/hdlss-current-$(id -u) ;; esac
mkdir -p "$work"
# The frameworks lag a release behind R itself.
frameworks="r-base=4.5 r-generics r-testthat r-withr r-knitr r-rmarkdown r-mass r-matrix r-mvtnorm r-tibble
  r-parsnip r-tune r-recipes r-rsample r-workflows r-yardstick r-dials r-future r-mlr3 r-paradox r-r6 r-seuratobject
  r-data.table r-r.utils r-readxl qpdf"
newest="r-base>=4.6"
for name in frameworks newest; do
  eval "packages=\$$name"
  [ "$(cat "$work/$name.packages" 2> /dev/null)" = "$packages" ] && continue
  micromamba create -y -q -p "$work/$name" --override-channels -c conda-forge $packages
  echo "$packages" > "$work/$name.packages"
done

# The bindings are built anew for each R, and must not upset the usual target folder.
usual=${HDLSS_TARGET_DIR:-}
export HDLSS_TARGET_DIR="$work/target" CARGO_TARGET_DIR="$work/target"
[ -d "$HDLSS_TARGET_DIR" ] || [ ! -d "$usual" ] || cp -a "$usual" "$HDLSS_TARGET_DIR"
unset R_LIBS
within() {
  name=$1
  shift
  micromamba run -p "$work/$name" "$@"
}

cd "$work"
rm -f hdlss_*.tar.gz
within frameworks R CMD build "$root"
tarball=$(ls "$work"/hdlss_*.tar.gz)
HDLSS_REQUIRE_FRAMEWORKS=true _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
  within frameworks sh "$root/tools/dev/check.sh" "$tarball" --as-cran --no-manual --no-vignettes

# conda-forge has no packages for the newest R yet. generics is plain R. This data.table lets hdlss install but does not
# load there, so the example that reads files is passed over.
rm -rf library
mkdir library
cp -R frameworks/lib/R/library/generics frameworks/lib/R/library/data.table library
# Not R_LIBS, which R clears when it runs the examples.
export R_LIBS_USER="$work/library"
within newest R CMD INSTALL --library=library "$tarball"
within newest Rscript -e 'cat(R.version.string, "\n"); stopifnot(tools::testInstalledPackage("hdlss", types = "examples") == 0)'
