#!/bin/sh
# Prints cargo's flag for the features that this compiler can build. AVX-512 needs Rust 1.89.
minor=$(rustc --version | sed 's/^rustc 1\.\([0-9]*\).*/\1/')
[ "$minor" -lt 89 ] || echo --features=hdlss-core/avx512
