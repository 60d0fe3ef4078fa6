#!/usr/bin/env bash
# The callback methods and the shift search on one to four MPI ranks.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt libopenmpi-dev openmpi-bin
build_project c_tests/mpi "$BUILD/mpi"

for ranks in 1 2 3 4; do
    scripts/mpirun "$ranks" "$BUILD/mpi/mpi_suite"
done

# The example's least eigenvalue is 2.5 - sqrt(8) = -0.3284, so its shift lies between that size and twice it.
scripts/mpirun 3 "$BUILD/mpi/mpi_example" |
    awk '{ print } /^indefinite/ && $NF > 0.328 && $NF < 0.658 { right = 1 } END { exit !right }'

# The same example builds on the standard ABI of MPI 5, as MPICH has it.
mpich=$BUILD/mpich
[[ -d $mpich/include ]] || need_pip --prefix "$mpich" 'mpich==5.0.2'
cc "${WARNINGS[@]}" -DMPI_ABI -I "$mpich/include" -I "$PREFIX/include" examples/distributed.c -o "$BUILD/mpi/standard_abi" \
    -L "$mpich/lib" -L "$PREFIX/lib" -Wl,-rpath,"$mpich/lib:$PREFIX/lib" -lpdcert -lmpi_abi -lm
echo "The MPI header compiles and links on the standard ABI"
