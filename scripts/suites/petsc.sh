#!/usr/bin/env bash
# The PETSc adapter, and its example at full size.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt g++ libopenmpi-dev openmpi-bin libpetsc-real-dev
build_project bindings/petsc/tests "$BUILD/petsc"

scripts/mpirun 1 "$BUILD/petsc/adapter"
scripts/mpirun 3 "$BUILD/petsc/adapter"

# 1e6 rows, 1% on either side of singular: both verdicts right, in at most 60 matvecs each.
scripts/mpirun 2 "$BUILD/petsc/example" -side 100 -fraction 0.99,1.01 -pdcert_seed 1 |
    awk '{ print }
         /^fraction (0.99: definite|1.01: indefinite) / && $5 <= 60 { right++ }
         /^witness/ && $NF < 0 { right++ }
         END { exit right != 3 }'
