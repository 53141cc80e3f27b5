#!/bin/sh
# Times the package beside its peers, in conda-forge's R. The argument is a folder to work in, without a space.
set -eu

work=$1
[ -d "$work/r" ] || micromamba create -y -q -p "$work/r" --override-channels -c conda-forge \
  r-base=4.5 r-generics r-data.table r-knitr r-glmnet r-pamr r-sda r-liblinear

# The bindings are built anew for each R, and must not upset the usual target folder.
[ -d "$work/target" ] || [ ! -d "${HDLSS_TARGET_DIR:-}" ] || cp -a "$HDLSS_TARGET_DIR" "$work/target"
export HDLSS_TARGET_DIR="$work/target" CARGO_TARGET_DIR="$work/target" OPENBLAS_NUM_THREADS=1
unset R_LIBS
micromamba run -p "$work/r" R CMD INSTALL --preclean --clean .
micromamba run -p "$work/r" Rscript bench/time.R
