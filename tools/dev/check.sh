#!/bin/sh
# Runs R CMD check beside a tarball (the first argument), and fails on any error or warning.
set -eu

cd "$(dirname "$1")"
export LANG=C.UTF-8 TZ="${TZ:-UTC}"
# The tests run in parallel, and OpenBLAS's idle threads would spin on their cores.
export OPENBLAS_NUM_THREADS=1
# No one source has all the suggested packages: `make test` and `make current` each check with theirs.
export _R_CHECK_FORCE_SUGGESTS_=false
# An empty repository keeps the checks for circular and orphaned dependencies off the network.
mkdir -p repository/src/contrib repository/web/packages
: > repository/src/contrib/PACKAGES
Rscript -e 'saveRDS(cbind(Package = character(), Maintainer = character()), "repository/web/packages/packages.rds")'
printf 'options(repos = c(CRAN = "file://%s/repository"))\n' "$(pwd)" > check-profile.R

status=0
R_PROFILE_USER="$(pwd)/check-profile.R" R CMD check "$@" || status=$?
for output in hdlss.Rcheck/tests/testthat.Rout*; do
  [ -f "$output" ] || continue
  [ "$status" = 0 ] || tail -n 80 "$output"
  sed -n 's/^\[ FAIL \([0-9]*\) .* SKIP \([0-9]*\) . PASS \([0-9]*\) \]$/testthat: \3 passed, \1 failed, \2 skipped/p' \
    "$output" | tail -n 1
done
[ "$status" = 0 ] && ! grep -Eq '^Status:.*(ERROR|WARNING)' hdlss.Rcheck/00check.log
