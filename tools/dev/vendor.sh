#!/bin/sh
# Packs the crates into vendor.tar.xz, and lists their authors. Run it from src/rust of a copy of the package.
# The argument is the folder of these tools.
set -eu

cargo vendor --locked --quiet --versioned-dirs vendor > /dev/null
for target in x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-apple-darwin aarch64-apple-darwin \
  x86_64-pc-windows-gnu aarch64-pc-windows-gnullvm x86_64-unknown-freebsd; do
  cargo tree --locked --target $target --edges normal,build --features hdlss-core/avx512 --prefix none
done | sed 's/ v\([^ ]*\).*/-\1/' | sort -u > built

mkdir unbuilt
for crate in vendor/*; do
  if grep -qxF "${crate#vendor/}" built; then
    (cd "$crate" && rm -rf tests benches examples .github Cargo.lock Cargo.toml.orig CHANGELOG.md RELEASES.md)
  else
    # Cargo reads the manifest of every crate in the lock file, even of one for another system.
    find "$crate" -type f ! -name Cargo.toml ! -name .cargo-checksum.json -delete
    mkdir -p "$crate/src" && : > "$crate/src/lib.rs"
  fi
  sed -i 's/"files":{[^}]*}/"files":{}/' "$crate/.cargo-checksum.json"
  grep -qxF "${crate#vendor/}" built || mv "$crate" unbuilt
done
Rscript "$1/authors.R" vendor ../../inst/AUTHORS
mv unbuilt/* vendor
tar --sort=name --owner=0 --group=0 --numeric-owner -cf - vendor | xz -9e > vendor.tar.xz
rm -rf vendor unbuilt built
