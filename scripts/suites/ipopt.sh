#!/usr/bin/env bash
# The Ipopt plug-in, on the Ipopt and MUMPS that casadi's wheel carries.
#
#   scripts/suites/ipopt.sh          the tests
#   scripts/suites/ipopt.sh tables   rewrites the tables of docs/measurements/ipopt-plug-in.md instead

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

need_apt g++ libsuitesparse-dev
need_pip 'casadi==3.8.2' numpy scipy pytest
casadi=$("$PYTHON" -c 'import importlib.util; print(*importlib.util.find_spec("casadi").submodule_search_locations)')

# The example adds the plug-in as a user's project does.
build_project bindings/ipopt/example "$BUILD/ipopt" -DIPOPT_ROOT="$casadi" -DPDCERT_IPOPT_BUILD_TESTS=ON \
    -DCMAKE_CXX_FLAGS="${WARNINGS[*]}"
export SOLVE_PROBLEM=$BUILD/ipopt/pdcert_ipopt/tests/solve_problem OPENBLAS_NUM_THREADS=1

if [[ ${1:-} == tables ]]; then
    "$PYTHON" bindings/ipopt/tests/write_tables.py docs/measurements/ipopt-plug-in.md "$PREFIX/bin/pdcert"
else
    "$BUILD/ipopt/camel" | tail -n 2
    "$PYTHON" -m pytest -q bindings/ipopt/tests
fi
