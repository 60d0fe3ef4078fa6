"""Runs the program that the environment variable SOLVE_PROBLEM names."""

import json
import os
import subprocess

# Ipopt's own way to run without inertia: it tests the curvature along the step alone.
WITHOUT_PDCERT = {"lu": "klu", "neg_curv_test_tol": 1e-12}

# The optimal values that CUTEst's files give, or None where they give none for this size or start.
PROBLEMS = {
    "hs7": -1.73205,
    "hs27": 0.04,
    "hs38": 0,
    "hs44": -13,  # the local minimum that stock Ipopt finds too; the global one is -15
    "hs71": 17.0140173,
    "hs78": -2.91970041,
    "camel": -1.031628,
    "electrons": 243.812,
    "rosenbrock_chain": None,
    "hanging_chain": None,
    "beam": None,
    "rayleigh": None,
}


def run(problem, solver, **settings):
    command = [
        os.environ["SOLVE_PROBLEM"],
        problem,
        solver,
        *(f"{name}={value}" for name, value in settings.items()),
    ]
    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | one_thread, check=False)


def solve(problem, solver, **settings):
    """The program's JSON, with Ipopt's output under "log"."""
    process = run(problem, solver, **{"seed": 1} | settings)
    assert process.returncode == 0, process.stderr
    log, _, result = process.stdout.rstrip().rpartition("\n")
    return json.loads(result) | {"log": log}
