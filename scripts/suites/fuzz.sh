#!/usr/bin/env bash
# The fuzz targets are a workspace of their own, so the main linters miss them. fuzz/run fuzzes.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

cp Cargo.lock fuzz/Cargo.lock
cargo fmt --manifest-path fuzz/Cargo.toml --check
# Clippy links nothing, so naming a library that does not exist saves compiling libFuzzer.
CUSTOM_LIBFUZZER_PATH=$BUILD/libfuzzer.a cargo clippy --quiet --release --manifest-path fuzz/Cargo.toml \
    --features pdcert -- -D warnings
