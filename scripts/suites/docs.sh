#!/usr/bin/env bash
# Compiles and runs the snippets in the README and the docs, and checks their links.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt g++ gfortran libeigen3-dev
need_pip 'casadi==3.8.2'
# The bindings suite has installed the current Python package, unless this suite runs alone.
"$PYTHON" -c 'import pdcert, scipy' 2>/dev/null || need_pip . scipy
# For the Rust snippets. Nothing is compiled, unless CMake was given a prebuilt library.
cargo build --locked --release --quiet

check() {
    "$PYTHON" scripts/check_docs.py "$PREFIX" "$CARGO_TARGET_DIR/release" "$@"
}

# The checker must find each of the faults that are planted in this page.
planted=$(check scripts/check_docs_faults.md || true)
[[ $planted == *"1 pages checked, 7 faults" ]] || {
    printf 'The checker should have found 7 faults:\n%s\n' "$planted"
    exit 1
}

check README.md CHANGELOG.md docs/*.md docs/*/*.md
