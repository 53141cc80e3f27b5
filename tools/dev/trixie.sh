#!/bin/sh
# Runs the tests in a Debian trixie tree, with its R, its Bioconductor and its own rustc.
# The arguments are the folder for the tree, and another target than `test` if one is wanted.
# It needs root, and takes its mirror from apt's settings here.
set -eu

tree=$1
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
[ -n "$mirror" ] || { echo "apt knows no Debian mirror: run 'apt-get update' on a Debian machine." >&2; exit 1; }

if [ ! -f "$tree/.ready" ]; then
  command -v debootstrap > /dev/null 2>&1 || apt-get install -y -qq debootstrap
  rm -rf "$tree"
  debootstrap --variant=minbase trixie "$tree" "$mirror"
  DEBIAN_FRONTEND=noninteractive chroot "$tree" apt-get install -y -qq --no-install-recommends cargo make
  touch "$tree/.ready"
fi

# The crates are fetched here, since the tree has none of this machine's cargo settings.
rm -rf "$tree/hdlss" "$tree/data"
mkdir -p "$tree/hdlss" "$tree/data" "$tree/root/.cargo"
git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C "$tree/hdlss"
cargo vendor --locked --quiet --manifest-path src/rust/Cargo.toml "$tree/crates" > /dev/null
printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "/crates"\n' \
  > "$tree/root/.cargo/config.toml"
[ -z "${HDLSS_DATA:-}" ] || cp -R "$HDLSS_DATA/." "$tree/data"

# The mount lives in a namespace of its own, and goes with it.
unshare --mount --root "$tree" --wd /hdlss --mount-proc env -i PATH=/usr/sbin:/usr/bin HOME=/root \
  LANG=C.UTF-8 HDLSS_DATA=/data HDLSS_TARGET_DIR=/target sh -c 'rustc --version && make "$0"' "${2:-test}"
