# shellcheck shell=bash
# Shared by scripts/test, the suites and .ci/run. Sourcing it makes the shell strict and moves to the root.

set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
PREFIX=$ROOT/build/prefix # the installed tree
BUILD=$ROOT/build/scratch # each suite works in a folder of its own here
VENV=${PDCERT_VENV:-$ROOT/build/venv}
PYTHON=$VENV/bin/python
JOBS=$(getconf _NPROCESSORS_ONLN)
# shellcheck disable=SC2034 # for the scripts that source this file
WARNINGS=(-Wall -Wextra -Wpedantic -Wshadow -Werror)
export ROOT PREFIX BUILD PYTHON

cd "$ROOT"
mkdir -p "$BUILD"

# One target folder for CMake, cargo test and the packaging tests, so that the core is compiled once.
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
if [[ -n ${PDCERT_CORPUS:-} ]]; then
    PDCERT_CORPUS=$(realpath "$PDCERT_CORPUS")
fi

# need_apt PACKAGE...: installs those of the Debian packages that are lacking.
need_apt() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian; assuming that the equivalents of these are installed: $*" >&2
        return
    fi
    local package lacking=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || lacking+=("$package")
    done
    ((${#lacking[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${lacking[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # The lists may be absent or out of date. One broken source among them should not stop the install.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --no-install-recommends "${lacking[@]}" >/dev/null
}

# need_pip REQUIREMENT...: installs those that are lacking into the environment of $PYTHON.
need_pip() {
    if [[ ! -x $VENV/bin/pip ]]; then
        python3 -c 'import ensurepip' 2>/dev/null || need_apt python3 python3-venv
        python3 -m venv "$VENV"
    fi
    (($# == 0)) || "$PYTHON" -m pip install --quiet --disable-pip-version-check "$@"
}

# build_project SOURCE FOLDER [OPTION...]: builds a CMake project against the installed tree.
build_project() {
    cmake -S "$1" -B "$2" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH="$PREFIX" "${@:3}"
    cmake --build "$2" --parallel "$JOBS"
}

# install_python_package: installs today's package into the environment of $PYTHON, with the installed core.
install_python_package() {
    local prebuilt=$BUILD/prebuilt
    need_pip cffi numpy 'scikit-build-core>=1.0'
    mkdir -p "$prebuilt"
    ln -sf "$PREFIX/lib/libpdcert.a" "$PREFIX/bin/pdcert" "$prebuilt"
    SKBUILD_CMAKE_DEFINE="PDCERT_PREBUILT_DIR=$prebuilt" \
        need_pip --no-build-isolation --no-deps --force-reinstall "$ROOT"
}

# copy_dependencies FOLDER: starts another target folder for cargo, with the dependencies already compiled.
copy_dependencies() {
    local part
    mkdir -p "$1/release"
    for part in deps build .fingerprint; do
        [[ ! -d $CARGO_TARGET_DIR/release/$part ]] || cp -a "$CARGO_TARGET_DIR/release/$part" "$1/release"
    done
    rm -rf "$1"/release/.fingerprint/pdcert-*
}

# stage NAME COMMAND...: runs the command, and notes its time and outcome for report_stages. A failure does
# not stop the caller, so that one run shows all that is broken.
STAGES=()
FAILURES=0
stage() {
    local name=$1 start=$SECONDS outcome=ok status
    shift
    printf '\n== %s\n' "$name"
    # In a condition the shell would ignore failures inside the command, hence the subshell.
    set +e
    (
        set -e
        "$@"
    )
    status=$?
    set -e
    if ((status != 0)); then
        outcome=FAILED
        FAILURES=$((FAILURES + 1))
    fi
    STAGES+=("$(printf '%-14s %5d s  %s' "$name" $((SECONDS - start)) "$outcome")")
}

# report_stages: prints the table of stages, and fails if one did.
report_stages() {
    printf '\n'
    printf '%s\n' "${STAGES[@]}"
    ((FAILURES == 0))
}
