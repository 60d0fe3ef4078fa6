# shellcheck shell=bash
# How to build the examples of release 1.0 (commit 8af9374), and what they must print. The other files of this
# folder are that release's, and are never edited. scripts/suites/release.sh defines the commands.

c_examples() {
    compile cc c/matrix_free.c
    expect '= 29,.*: positive definite.*= 31,.*: indefinite' "$PROGRAM"

    compile cc c/newton.c -lm
    expect 'middle is 1\.570' "$PROGRAM"

    compile cc c/sparse_lu.c c/shifted_lu.c c/sparse.c -isystem /usr/include/suitesparse -lumfpack
    expect 'verdict: positive definite' "$PROGRAM" c/beam.mtx
    expect 'verdict: indefinite.*makes it definite: [234]\b' "$PROGRAM" c/box_H.mtx
    expect 'verdict: positive definite' "$PROGRAM" c/box_H.mtx c/box_J.mtx

    # A shift lies between the size of the least eigenvalue and twice that. These have -0.328 and -0.884.
    compile mpicc c/distributed.c
    expect 'indefinite, with the shift 0\.[3-6]' "$ROOT/scripts/mpirun" 2 "$PROGRAM"
    compile mpicc c/pendulum.c -lm
    expect 'indefinite: .*shift: (0\.[89]|1\.[0-7]).*shift: proved definite' "$ROOT/scripts/mpirun" 2 "$PROGRAM" 20000
}

cpp_examples() {
    compile c++ -std=c++17 -isystem /usr/include/eigen3 example.cpp
    expect 'minimum, with x\[0\] = 1\.000000' "$PROGRAM"
}

fortran_examples() {
    compile gfortran -J"$SCRATCH" "$PREFIX/include/pdcert.f90" example.f90 -lopenblas
    expect 'stored: indefinite.*callbacks: indefinite' "$PROGRAM"
}

python_examples() {
    expect 'minimum, with x\[0\] = 1\.000000' "$PYTHON" -W error example.py
}

rust_examples() {
    expect ' 4 passed' doctest rust.md
}
