#!/usr/bin/env bash
# Band parts under MPI on 1 to 4 ranks, the optimal-control example, and the scaling benchmark at a tiny size.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt libopenmpi-dev openmpi-bin g++
work=$BUILD/band_mpi

mpicxx -x c++ -DOMPI_SKIP_MPICXX "${WARNINGS[@]}" -Wno-unused-function -I"$PREFIX/include" -fsyntax-only - \
    <<<'#include <pdcert_mpi.h>'

build_project c_tests/mpi_band "$work/tests" -DCMAKE_C_FLAGS="${WARNINGS[*]}"
for ranks in 1 2 3 4; do
    scripts/mpirun "$ranks" "$work/tests/mpi_band"
done

# LAPACK's dsbevx gives -0.88361 as the least eigenvalue, for a mode around the middle step. On 2 ranks
# that is the boundary between them.
build_project examples/optimal_control "$work/example" -DCMAKE_C_FLAGS="${WARNINGS[*]}"
for ranks in 2 3; do
    scripts/mpirun "$ranks" "$work/example/pendulum" 20000 | tee "$work/pendulum.txt"
    awk '/^indefinite/ { located = $3 < 0 && $6 > 9950 && $6 < 10050 }
         /^shift/ { kept = $2 > 0.8836 && $2 < 2 * 0.8836 }
         END { exit !(located && kept) }' "$work/pendulum.txt"
done

PDCERT_PREFIX=$PREFIX benches/scaling/run --scale 0.0005 --many 6 --page "$work/scaling.md" >/dev/null
grep -q '^| One-pass test | 50,000 | 2 |' "$work/scaling.md"
