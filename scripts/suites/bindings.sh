#!/usr/bin/env bash
# The ABI guard, and the tests and examples of the C++, Fortran and Python bindings as they are installed.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

SCRATCH=$BUILD/bindings
rm -rf "$SCRATCH"

abi() {
    "$PYTHON" bindings/abi/guard.py "$PREFIX/lib/libpdcert.so"
    "$PYTHON" -m pytest -q bindings/abi
}

compiled() {
    # Unoptimized, because compiling takes far longer than these tests run.
    build_project "bindings/$1/tests" "$SCRATCH/$1" -DCMAKE_BUILD_TYPE=None
    ctest --test-dir "$SCRATCH/$1" --output-on-failure --timeout 120
}

# The package stays installed, for the snippets in the docs.
python() {
    install_python_package
    PDCERT_PROGRAM=$PREFIX/bin/pdcert "$PYTHON" -m pytest -q -W error bindings/python/tests
}

need_apt g++ gfortran libeigen3-dev libopenblas-dev
# The stubs are for mypy.
need_pip scipy pandas mpmath pycparser pytest scipy-stubs types-cffi

stage abi abi
stage c++ compiled cpp
stage fortran compiled fortran
stage python python
report_stages
