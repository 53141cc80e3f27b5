#!/bin/sh
# Builds the Rust library into src/libhdlss_rust.a. Run from src/; the optional argument is a target triple.
#
# HDLSS_TARGET_DIR names a cargo target folder to keep between builds. Without it nothing is left behind.
set -eu

. ../tools/find-cargo.sh
here=$(pwd)
triple=${1:-${CARGO_BUILD_TARGET:-}}
target=${HDLSS_TARGET_DIR:-$here/rust/target}
trap 'rm -rf "$here/.cargo" "$here/rust/vendor" "$here/rust/target"' EXIT

set -- --release --locked --lib -j 2 --manifest-path rust/Cargo.toml --target-dir "$target"
set -- "$@" $(sh ../tools/rust-features.sh)
[ -z "$triple" ] || set -- "$@" --target "$triple"

if [ "$triple" = x86_64-pc-windows-gnu ]; then
  # rustc links its build scripts with -lgcc_eh. Rtools has that code in libgcc, so an empty archive will do.
  empty=$target/empty-libraries
  mkdir -p "$empty"
  printf '!<arch>\n' > "$empty/libgcc_eh.a"
  export LIBRARY_PATH="$empty${LIBRARY_PATH:+:$LIBRARY_PATH}"
  # Rust would look for the compiler by a name that Rtools does not use.
  if command -v x86_64-w64-mingw32.static.posix-gcc > /dev/null 2>&1; then
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc
  fi
fi

if [ -f rust/vendor.tar.xz ]; then
  # A release carries its crates, and builds without the network or the user's cargo folder.
  tar -xJf rust/vendor.tar.xz -C rust
  export CARGO_HOME="$here/.cargo"
  mkdir -p "$CARGO_HOME"
  printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "rust/vendor"\n' \
    > "$CARGO_HOME/config.toml"
  set -- "$@" --offline
fi

cargo build "$@"
cp "$target/$triple/release/libhdlss.a" libhdlss_rust.a
