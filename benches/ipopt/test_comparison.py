"""A slice of the comparison with MUMPS, at small sizes and with no clock."""

from collections import Counter

import control
import cutest
import meshes
import numpy as np
import pytest
from audit import Auditor, judge
from models import REPEATED
from nlp import SOLVERS, solve
from power import power_flow
from pypower.api import case30, ppoption, runopf
from versus_mumps import control_loop

CUTEST = [
    "ACOPP14",
    "ANTWERP",
    "AVION2",
    "BATCH",
    "BT8",
    "ELEC",
    "HS71",
    "HS106",
    "HS109",
    "HS116",
    "MISTAKE",
]
MODELS = {
    "rocket": (lambda: control.rocket(40), {}),
    "steering": (lambda: control.steering(40), {}),
    "catalyst": (lambda: control.catalyst(40), {}),
    "beam": (lambda: control.beam(30), {}),
    "chain": (lambda: control.chain(40), {}),
    "restoration": (lambda: control.oscillator(40), {"start_with_resto": "yes"}),
    "dependent rows": (lambda: meshes.distributed(8, 2, repeated=True), {}),
    "L-BFGS": (lambda: meshes.distributed(4, 3), {"hessian_approximation": "limited-memory"}),
    "boundary": (lambda: meshes.boundary(8), {}),
    "Burgers": (lambda: meshes.burgers(10, 6), {}),
}


@pytest.fixture(scope="module")
def auditor(tmp_path_factory):
    return Auditor(tmp_path_factory.mktemp("spy"))


@pytest.mark.parametrize("name", [*CUTEST, *MODELS])
def test_it_ends_where_mumps_does_on_true_counts(name, auditor):
    build, options = MODELS.get(name, (lambda: cutest.program(name), {}))
    program = build()
    theirs, ours = (solve(program, solver | options) for solver in SOLVERS.values())
    assert ours.succeeded
    assert ours.agrees_with(theirs)
    tally = auditor(program, **options)
    assert tally["clear"] > 0
    assert tally["contradicted"] == 0


def test_the_audit_catches_a_wrong_count_and_a_false_singularity():
    matrix = np.array([[0, 1e-30, 0], [1e-30, 0, 0], [0, 0, -1e20]])
    assert judge(matrix, 0, 2) == Counter(clear=1, with_digits=1)
    assert judge(matrix, 0, 1)["contradicted"] == judge(matrix, -7, 2)["contradicted"] == 1
    assert judge(np.ones((2, 2)), 0, 1) == Counter(unclear=1)


def test_the_power_flow_is_that_of_pypower():
    expected = runopf(case30(), ppoption(VERBOSE=0, OUT_ALL=0))["f"]
    assert solve(power_flow("case30"), SOLVERS["pdcert"]).objective == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["van der Pol", "cart and pole"])
def test_predictive_control_with_warm_starts(name):
    model = REPEATED[name]
    program = model.build()
    theirs, ours = (control_loop(program, solver | model.options, 10) for solver in SOLVERS.values())
    assert ours.succeeded
    assert ours.agrees_with(theirs)
