# Everything is built under .build/, and nothing is installed into your own R library.

BUILD := $(CURDIR)/.build
VERSION := $(shell sed -n 's/^Version: //p' DESCRIPTION)
TARBALL := $(BUILD)/hdlss_$(VERSION).tar.gz
CRATES := --manifest-path src/rust/Cargo.toml
PARTS := accuracy panels shared-steps error-bars false-alarms designs cohorts several patient signal depth promises papers cutoffs curves hurried samples clinic
FEATURES := $$(sh tools/rust-features.sh)
# The core with its checks on, over the crates that the package is built from, so that those compile once.
CORE := profile.release.package.hdlss-core
CHECKED_CORE := --release --workspace --config $(CORE).opt-level=0 --config $(CORE).debug-assertions=true \
  --config $(CORE).overflow-checks=true

export PATH := $(PATH):$(HOME)/.cargo/bin
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export HDLSS_TARGET_DIR ?= $(BUILD)/target
export CARGO_TARGET_DIR := $(HDLSS_TARGET_DIR)

.PHONY: demo test lint format document generated install setup setup-dev bench peers accuracy large reproduce exports site release trixie current cross windows arm apple

demo: install
	Rscript tools/dev/demo.R

# R CMD build runs the vignettes, so the check does not run them again.
test: setup-dev
	cargo test $(CRATES) $(FEATURES) --locked $(CHECKED_CORE)
	mkdir -p "$(BUILD)"
	cd "$(BUILD)" && R CMD build "$(CURDIR)"
	NOT_CRAN=true sh tools/dev/check.sh "$(TARBALL)" --no-manual --no-vignettes --no-build-vignettes

lint: setup-dev install
	cargo fmt $(CRATES) --all --check
	cargo clippy $(CRATES) $(FEATURES) --locked --workspace --all-targets -- -D warnings
	Rscript tools/dev/lint.R

format:
	cargo fmt $(CRATES) --all

document: setup-dev install
	Rscript tools/dev/document.R
	$(MAKE) install
	Rscript -e 'knitr::knit("README.Rmd", quiet = TRUE, envir = new.env())'

# Fails if a generated file is not what `make document` writes.
generated: document
	@stale=$$(git status --porcelain -- R/extendr-wrappers.R NAMESPACE 'man/*.Rd' README.md); \
	  test -z "$$stale" || { echo "Stale: run 'make document' and commit."; echo "$$stale"; exit 1; }

install: setup
	mkdir -p "$(BUILD)/library"
	R CMD INSTALL --clean --library="$(BUILD)/library" .

setup:
	@sh tools/dev/setup.sh demo

setup-dev:
	@sh tools/dev/setup.sh dev

bench: setup-dev install
	Rscript bench/speed.R
	Rscript bench/interfaces.R
	Rscript bench/files.R

peers: setup
	sh tools/dev/peers.sh "$(BUILD)/peers-r"

accuracy: setup-dev install
	for part in $(PARTS); do OPENBLAS_NUM_THREADS=1 Rscript bench/$$part.R || exit; done

large: setup-dev install
	Rscript bench/large.R

reproduce: setup-dev install
	OPENBLAS_NUM_THREADS=1 Rscript reproduce/run.R $(STUDIES)

# The files of write_classifier(), under the tools that read them.
exports: install
	@sh tools/dev/setup.sh exports
	sh tools/dev/python.sh "$(BUILD)/python"
	Rscript tools/dev/workbooks.R

site: setup-dev install
	Rscript tools/dev/site.R

trixie:
	sh tools/dev/trixie.sh "$(BUILD)/trixie"

current:
	@sh tools/dev/setup.sh release
	sh tools/dev/current.sh "$(BUILD)/current"

cross: windows arm apple

apple: setup
	sh tools/dev/apple.sh "$(BUILD)/apple"

windows:
	@sh tools/dev/setup.sh windows
	sh tools/dev/windows.sh "$(BUILD)/windows"

arm:
	sh tools/dev/trixie.sh "$(BUILD)/trixie" setup
	sh tools/dev/arm.sh "$(BUILD)/trixie"

release:
	@sh tools/dev/setup.sh release
	sh tools/dev/release.sh "$(BUILD)/release"
