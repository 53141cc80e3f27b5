#!/bin/sh
# Builds the static library for Apple silicon as src/Makevars would. Nothing here can link or run it.
# The argument is a folder to work in. It needs micromamba.
set -eu

work=$1
triple=aarch64-apple-darwin
[ -d "$work/rust" ] || micromamba create -y -q -p "$work/rust" --override-channels -c conda-forge rust rust-std-$triple
rm -rf "$work/src" "$work/tools"
git ls-files -z --cached --others --exclude-standard src tools | tar --null -T - -cf - | tar -xf - -C "$work"
cd "$work/src"
R_HOME="$(R RHOME)" PATH="$work/rust/bin:$PATH" CARGO_BUILD_TARGET=$triple HDLSS_TARGET_DIR="$work/target" \
  make -f Makevars rust
# The first bytes of a Mach-O object for 64-bit ARM.
LC_ALL=C grep -qaP '\xcf\xfa\xed\xfe\x0c\x00\x00\x01' libhdlss_rust.a
echo "libhdlss_rust.a is built for $triple."
