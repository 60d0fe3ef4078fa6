#!/usr/bin/env bash
# Every way to install pdcert, each tried as a user would, in a folder outside the checkout.
# With arguments, only those stages run.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt g++ gfortran git pkg-config
need_pip 'scikit-build-core>=1.0' build

OUTSIDE=$(mktemp -d)
REPOSITORY=$(mktemp -d -p "$OUTSIDE" pdcert-snapshot-XXXXXXXX)
# cargo install keeps a clone under the repository's name.
trap 'rm -rf "$OUTSIDE" "${CARGO_HOME:-$HOME/.cargo}"/git/{db,checkouts}/"${REPOSITORY##*/}"-*' EXIT
URL=file://$REPOSITORY
PREBUILT=$OUTSIDE/prebuilt
unset LD_LIBRARY_PATH PKG_CONFIG_PATH CMAKE_PREFIX_PATH PYTHONPATH

# A repository of its own holds the files as they are now, whatever branch the checkout has or lacks.
snapshot() {
    mkdir "$PREBUILT"
    git ls-files -z --cached --others --exclude-standard |
        tar --create --null --files-from=- --ignore-failed-read | tar --extract -C "$REPOSITORY"
    cp -r tests/packaging "$OUTSIDE/consumer"
    cp "$PREFIX/lib/libpdcert.a" "$PREFIX/bin/pdcert" "$PREBUILT"
    cd "$OUTSIDE"
    git -C "$REPOSITORY" init --quiet --initial-branch=main
    git -C "$REPOSITORY" add --all --force
    git -C "$REPOSITORY" -c user.name=pdcert -c user.email= -c commit.gpgsign=false commit --quiet --message=Snapshot
}

# Three routes compile the core from its git URL. They get a copy of the compiled dependencies, and leave
# the crate itself unoptimized, which takes a fraction of the time. Cargo finds this configuration from any
# folder under $OUTSIDE.
prepare_cargo() {
    mkdir .cargo tmp
    copy_dependencies target
    printf '[profile.release.package.pdcert]\nopt-level = 0\nincremental = true\n' >.cargo/config.toml
    export CARGO_TARGET_DIR=$OUTSIDE/target TMPDIR=$OUTSIDE/tmp
}

# Cargo would otherwise take one route's build of the crate for the next one's.
forget_crate() {
    rm -rf target/release/.fingerprint/pdcert-* target/release/{libpdcert.a,pdcert}
}

quietly() {
    local status=0
    "$@" >"$OUTSIDE/log" 2>&1 || status=$?
    ((status == 0)) || cat "$OUTSIDE/log"
    return "$status"
}

# links_as KIND PROGRAM: the program needs the shared library exactly if KIND is "shared".
links_as() {
    local found=static
    [[ $(readelf --dynamic "$2") != *'[libpdcert.so.1]'* ]] || found=shared
    [[ $found == "$1" ]] || { echo "$2 should link the $1 library, but links the $found one" && return 1; }
}

# consume LANGUAGE ROUTE [OPTION...]: builds and runs tests/packaging, which exits 0 on right verdicts.
consume() {
    local folder kind
    folder=$(mktemp -d -p "$OUTSIDE")
    # A project must not need the compiler of a binding that it does not use.
    local -A compiler=([CXX]=no-such-compiler [Fortran]=no-such-compiler)
    compiler[$1]=
    CXX=${compiler[CXX]} FC=${compiler[Fortran]} \
        quietly cmake -S consumer -B "$folder" -DLANGUAGE="$1" -DROUTE="$2" "${@:3}"
    quietly cmake --build "$folder" --parallel "$JOBS"
    for kind in shared static; do
        links_as "$kind" "$folder/$kind"
        "$folder/$kind"
    done
    rm -rf "$folder"
    echo "$1 by $2: right verdicts, shared and static"
}

# check_with PROGRAM: the command line, in an empty folder.
check_with() (
    cd "$(mktemp -d -p "$OUTSIDE")"
    local header='%%MatrixMarket matrix array real symmetric' status=0
    printf '%s\n' "$header" '2 2' 2 1 2 >definite.mtx
    printf '%s\n' "$header" '2 2' 2 5 2 >indefinite.mtx
    "$1" check --json definite.mtx >verdicts
    "$1" check --json indefinite.mtx >>verdicts || status=$?
    [[ $status == 1 && $(<verdicts) == *'"positive_definite"'*'"indefinite"'* ]]
    echo "${1#"$OUTSIDE/"}: right verdicts"
)

# pip_install WHAT: into an environment that has nothing but what the package asks for.
pip_install() {
    [[ -d venv ]] || "$PYTHON" -m venv --without-pip venv
    local pip=("$PYTHON" -m pip --python venv/bin/python)
    quietly "${pip[@]}" uninstall --yes pdcert
    quietly "${pip[@]}" install --no-compile "$1"
    (cd "$(mktemp -d -p "$OUTSIDE")" && "$OUTSIDE/venv/bin/python" "$OUTSIDE/consumer/main.py")
    echo "pip install ${1##*/}: right verdicts"
}

# Leaves an installed tree that has been moved and a CPack archive, but neither source nor build tree.
install_and_move() {
    [[ ! -d moved ]] || return 0
    git clone --quiet "$URL" source
    quietly cmake -S source -B source/build -DCMAKE_INSTALL_PREFIX="$OUTSIDE/first" -DCMAKE_INSTALL_LIBDIR=lib \
        -DPDCERT_PREBUILT_DIR="$PREBUILT"
    quietly cmake --build source/build
    quietly cmake --install source/build
    quietly cpack --config source/build/CPackConfig.cmake -B source/build/packages
    mv source/build/packages/pdcert-*.tar.gz archive.tar.gz
    rm -rf source
    mv first moved
}

by_find_package() {
    install_and_move
    for language in C CXX Fortran; do
        consume "$language" find_package -DCMAKE_PREFIX_PATH="$OUTSIDE/moved"
    done
}

by_export() {
    install_and_move
    quietly cmake -S consumer/wrapper -B wrapping -DCMAKE_PREFIX_PATH="$OUTSIDE/moved"
    quietly cmake --build wrapping --parallel "$JOBS"
    quietly cmake --install wrapping --prefix wrapper
    rm -rf wrapping
    consume Fortran wrapper -DCMAKE_PREFIX_PATH="$OUTSIDE/moved" -DFROM="$OUTSIDE/wrapper"
}

by_pkg_config() {
    install_and_move
    export PKG_CONFIG_PATH=$OUTSIDE/moved/lib/pkgconfig LD_LIBRARY_PATH=$OUTSIDE/moved/lib
    local flags
    read -ra flags <<<"$(pkg-config --cflags --libs pdcert)"
    cc consumer/main.c "${flags[@]}" -o c_shared
    gfortran moved/include/pdcert.f90 consumer/main.f90 "${flags[@]}" -o fortran_shared
    read -ra flags <<<"$(pkg-config --static --cflags --libs pdcert)"
    cc consumer/main.c "${flags[@]/#-lpdcert/-l:libpdcert.a}" -o c_static
    for program in c_shared fortran_shared c_static; do
        links_as "${program#*_}" "$program"
        "./$program"
        echo "$program by pkg-config: right verdicts"
    done
}

by_cpack() {
    install_and_move
    mkdir unpacked
    tar --extract --file=archive.tar.gz --strip-components=1 -C unpacked
    check_with "$OUTSIDE/unpacked/bin/pdcert"
    consume C find_package -DCMAKE_PREFIX_PATH="$OUTSIDE/unpacked"
}

by_subdirectory() {
    for language in C CXX Fortran; do
        consume "$language" add_subdirectory -DFROM="$REPOSITORY" -DPDCERT_PREBUILT_DIR="$PREBUILT"
    done
}

by_fetch_content() {
    forget_crate
    consume C FetchContent -DFROM="$URL"
}

by_cargo() {
    forget_crate
    quietly cargo install --config .cargo/config.toml --locked --git "$URL" --root cargo-root pdcert
    check_with "$OUTSIDE/cargo-root/bin/pdcert"
}

# The wheel is built from the source distribution, which shows that to be complete too.
by_wheel() {
    SKBUILD_CMAKE_DEFINE="PDCERT_PREBUILT_DIR=$PREBUILT" \
        quietly "$PYTHON" -m build --no-isolation --skip-dependency-check --outdir dist "$REPOSITORY"
    pip_install dist/pdcert-*.whl
}

by_pip() {
    forget_crate
    pip_install "git+$URL"
}

snapshot
prepare_cargo
(($# > 0)) || set -- find_package export pkg_config cpack subdirectory wheel fetch_content cargo pip
for route in "$@"; do
    stage "$route" "by_$route"
done
report_stages
