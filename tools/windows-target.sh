#!/bin/sh
# Prints the Rust target that suits this R on Windows.
set -eu

machine=$("$R_HOME/bin${R_ARCH_BIN:-}/Rscript" --vanilla -e 'cat(R.version$arch)')
case $machine in
  x86_64) echo x86_64-pc-windows-gnu ;;
  aarch64) echo aarch64-pc-windows-gnullvm ;;
  *) echo "hdlss does not build for Windows on $machine." >&2; exit 1 ;;
esac
