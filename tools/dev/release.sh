#!/bin/sh
# Builds the release tarball, with the Rust crates inside it, into the folder named by the argument.
# Then checks it as CRAN would, with no cargo folder and no network for cargo.
set -eu

release=$1
root=$(pwd)
rm -rf "$release"
mkdir -p "$release/hdlss"
git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C "$release/hdlss"

cd "$release/hdlss/src/rust"
sh "$root/tools/dev/vendor.sh" "$root/tools/dev"

cd "$release"
R CMD build hdlss
tarball=$(ls "$release"/hdlss_*.tar.gz)

mkdir cargo-home
unset HDLSS_TARGET_DIR CARGO_TARGET_DIR
# The PDF manual needs LaTeX, so it is checked only where that is installed.
manual=$(command -v pdflatex > /dev/null 2>&1 || echo --no-manual)
CARGO_HOME="$release/cargo-home" CARGO_NET_OFFLINE=true _R_CHECK_CRAN_INCOMING_REMOTE_=false \
  _R_CHECK_SYSTEM_CLOCK_=false sh "$root/tools/dev/check.sh" "$tarball" --as-cran $manual
test -z "$(ls -A cargo-home)"
ls -lh "$tarball"
