#!/bin/sh
# Runs the core's tests on 64-bit ARM under qemu. The argument is the tree of trixie.sh.
set -eu

tree=$1
inside() {
  unshare --mount --root "$tree" --wd /hdlss --mount-proc env -i PATH=/usr/sbin:/usr/bin HOME=/root \
    DEBIAN_FRONTEND=noninteractive CARGO_TARGET_DIR=/target "$@"
}

inside dpkg --add-architecture arm64
inside apt-get update -qq
inside apt-get install -y -qq --no-install-recommends libstd-rust-dev:arm64 gcc-aarch64-linux-gnu \
  libc6-dev-arm64-cross qemu-user

inside CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
  CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 \
  cargo test --manifest-path src/rust/Cargo.toml --locked -p hdlss-core --lib --target aarch64-unknown-linux-gnu
