#!/usr/bin/env bash
# The PETSc adapter, and its example at full size.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt g++ libopenmpi-dev openmpi-bin libpetsc-real-dev
build_project bindings/petsc/tests "$BUILD/petsc"

scripts/mpirun 1 "$BUILD/petsc/adapter"
scripts/mpirun 3 "$BUILD/petsc/adapter"

# 1e6 rows, 1% on either side of singular: both verdicts right, in at most 60 matvecs each.
scripts/mpirun 2 "$BUILD/petsc/example" -side 100 -fraction 0.99,1.01 -pdcert_seed 1 -pdcert_preconditioner_definite |
    awk '{ print }
         /^fraction (0.99: definite|1.01: indefinite) / && $5 <= 60 { right++ }
         /^witness/ && $NF < 0 { right++ }
         END { exit right != 3 }'

# The headers of a recent PETSc, without MPI and with error codes that are an enum. Configuring it would take minutes,
# so it gets the installed PETSc's configuration, less MPI and with today's names.
recent=$BUILD/petsc-3.26.2
if [[ ! -d $recent/include ]]; then
    need_pip
    "$PYTHON" -m pip download --quiet --disable-pip-version-check --no-deps --dest "$BUILD" petsc==3.26.2
    tar --extract --file="$recent.tar.gz" -C "$BUILD" "${recent##*/}/include"
fi
installed=$(pkg-config --variable=includedir PETSc)
sed -E '/PETSC_HAVE_O?MPI/d; s/^#define PETSC_DEPRECATED_([A-Z]+)/#define PETSC_DEPRECATED_\1_BASE/' "$installed/petscconf.h" \
    >"$recent/include/petscconf.h"
cp "$installed"/{petscfix,petscconf_poison,petscpkg_version}.h "$recent/include"
for compiler in "cc -x c" "c++ -x c++"; do
    $compiler -fsyntax-only "${WARNINGS[@]}" -DPETSC_HAVE_MPIUNI -DPETSC_USE_STRICT_PETSCERRORCODE \
        '-DPETSC_DEPRECATED_OBJECT_BASE(why)=' -isystem "$recent/include" -I "$PREFIX/include" - <<<'#include <pdcert_petsc.h>'
    echo "$compiler: the adapter compiles without MPI, with strict error codes"
done
