#!/usr/bin/env bash
# The examples of each release, frozen in tests/release/VERSION, against today's installed library.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt g++ gfortran libeigen3-dev libopenblas-dev libsuitesparse-dev libopenmpi-dev openmpi-bin
need_pip scipy
install_python_package
# Nothing is compiled, unless CMake was given a prebuilt library.
cargo build --locked --release --quiet

SCRATCH=$BUILD/release
PROGRAM=$SCRATCH/example
rm -rf "$SCRATCH"
mkdir "$SCRATCH"

# compile COMPILER ARGUMENT...: makes $PROGRAM. It links to the file that a program of that release asks
# the loader for.
compile() {
    "$@" -Wall -Wextra -Werror -I"$HEADERS" -L"$PREFIX/lib" -Wl,-rpath,"$PREFIX/lib" \
        -l:"libpdcert.so.${release%%.*}" -o "$PROGRAM"
}

# doctest PAGE: compiles and runs the Rust blocks of a Markdown file.
doctest() {
    local built=$CARGO_TARGET_DIR/release
    rustdoc --test --edition=2024 --extern pdcert="$built/libpdcert.rlib" -L "$built/deps" "$1"
}

# expect PATTERN COMMAND...: the command succeeds, and its output matches the extended regular expression.
expect() {
    local output status=0
    output=$("${@:2}") || status=$?
    if ((status != 0)) || [[ ! $output =~ $1 ]]; then
        printf '%s\nExpected the status 0 and /%s/, but got the status %d and:\n%s\n' "${*:2}" "$1" "$status" "$output"
        return 1
    fi
    echo "ok: $1"
}

for folder in "$ROOT"/tests/release/*/; do
    cd "$folder"
    release=$(basename "$folder")
    # So that a release which lacks a language fails, and does not run the last one's commands.
    unset -f {c,cpp,fortran,python,rust}_examples
    # shellcheck source=/dev/null
    source examples.sh
    # With its own headers, a C example is the binary that a user built then.
    HEADERS=include stage "$release c-abi" c_examples
    for language in c cpp fortran python rust; do
        HEADERS=$PREFIX/include stage "$release $language" "${language}_examples"
    done
done
report_stages
