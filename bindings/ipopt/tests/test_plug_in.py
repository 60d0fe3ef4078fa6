"""Real Ipopt on the plug-in. Points are judged by LAPACK, and single answers by the inertia that MUMPS counts."""

import numpy as np
import optimality
import pytest
from driver import PROBLEMS, WITHOUT_PDCERT, run, solve
from scipy import sparse


@pytest.fixture(params=["own", "klu"])
def lu(request):
    return request.param


@pytest.mark.parametrize("problem", PROBLEMS)
def test_ends_at_the_minimum_and_agrees_with_mumps_on_every_matrix(problem, lu):
    point, least = solve(problem, "audit", lu=lu), PROBLEMS[problem]
    assert optimality.describe(point) == "minimum"
    expected = solve(problem, "mumps")["objective"] if least is None else least
    assert point["objective"] == pytest.approx(expected, rel=5e-6, abs=1e-12)
    assert point["audited"] > point["iterations"]
    assert point["pdcert_runs"] > 0
    assert (point["wrongly_accepted"], point["wrongly_rejected"], point["inconclusive"]) == (0, 0, 0)


def test_elattar(lu):
    point = solve("elattar", "audit", lu=lu)
    assert optimality.describe(point) == "minimum"
    assert point["wrongly_accepted"] == 0
    assert point["wrongly_rejected"] <= point["audited"] // 100


@pytest.mark.parametrize("problem", ["hs7", "hs71", "electrons", "beam"])
def test_an_lu_in_single_precision(problem):
    point = solve(problem, "audit", lu="single")
    assert optimality.describe(point) == "minimum"
    assert (point["wrongly_accepted"], point["wrongly_rejected"]) == (0, 0)


def test_a_thousand_solves_leak_nothing(lu, monkeypatch):
    # Blocks in the allocator's cache count as used.
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0")
    point = solve("hs71", "thousand", lu=lu)
    assert point["status"] == 0
    assert point["pdcert_runs"] > 1000
    # The least block, if each solve lost one, would make it 32 times this.
    assert point["heap_growth"] < 1000


def test_its_own_factorization_checks_the_inertia_even_unasked():
    point = solve("camel", "pdcert", **WITHOUT_PDCERT | {"lu": "own"})
    assert optimality.describe(point) == "minimum"


@pytest.mark.parametrize(("problem", "end"), [("camel", "saddle"), ("electrons", "failure")])
def test_the_same_lu_without_pdcert(problem, end):
    point = solve(problem, "pdcert", max_iter=300, **WITHOUT_PDCERT)
    assert point["pdcert_runs"] == 0
    assert optimality.describe(point) == end


def test_the_large_problem_is_large_and_its_check_can_fail():
    point = solve("rayleigh", "pdcert")
    assert len(point["x"]) >= 10_000
    assert optimality.describe(point) == "minimum"
    hessian, constraints = optimality.active_system(point)
    assert hessian.diagonal().min() < 0
    assert not optimality.penalized_cholesky_succeeds(
        hessian - 0.01 * sparse.eye_array(hessian.shape[0]), constraints
    )


def test_the_band_check_turns_where_the_dense_one_does():
    hessian, constraints = optimality.active_system(solve("rosenbrock_chain", "mumps"))
    least = optimality.least_curvature(hessian, constraints)
    identity = sparse.eye_array(hessian.shape[0])
    assert optimality.penalized_cholesky_succeeds(hessian - 0.9 * least * identity, constraints)
    assert not optimality.penalized_cholesky_succeeds(hessian - 1.1 * least * identity, constraints)


@pytest.mark.parametrize("problem", ["hs7", "hs71", "beam"])
@pytest.mark.parametrize(
    "settings",
    [
        {"perturb_always_cd": "yes"},
        {"start_with_resto": "yes"},
        {"mu_strategy": "adaptive"},
        {"fixed_variable_treatment": "make_constraint"},
        {"tol": 1e-12},
    ],
    ids=lambda settings: next(iter(settings)),
)
def test_other_kinds_of_matrix(problem, settings, lu):
    point = solve(problem, "audit", lu=lu, **settings)
    assert optimality.describe(point) == "minimum"
    assert (point["wrongly_accepted"], point["wrongly_rejected"]) == (0, 0)
    assert point["restoration_iterations"] > 0 or "start_with_resto" not in settings


@pytest.mark.parametrize("problem", ["hs44", "hs71"])
def test_least_squares_duals_which_have_the_opposite_inertia(problem, lu):
    point = solve(
        problem, "audit", lu=lu, least_square_init_duals="yes", least_square_init_primal="yes", print_level=6
    )
    assert "Least square initialization of z_L" not in point["log"]  # the start of Ipopt's line for a failure
    assert optimality.describe(point) == "minimum"
    assert (point["wrongly_accepted"], point["wrongly_rejected"]) == (0, 0)


@pytest.mark.parametrize("system", ["sherman-morrison", "extended"])
@pytest.mark.parametrize("update", ["bfgs", "sr1"])
def test_quasi_newton(system, update, lu):
    settings = {"limited_memory_aug_solver": system, "limited_memory_update_type": update}
    point = solve("hs27", "audit", lu=lu, hessian_approximation="limited-memory", **settings)
    assert optimality.describe(point) == "minimum"
    assert (point["wrongly_accepted"], point["wrongly_rejected"]) == (0, 0)


def test_dependent_constraints(lu):
    point = solve("hs78_dependent", "pdcert", lu=lu)
    assert optimality.describe(point) == "minimum"
    assert point["objective"] == pytest.approx(PROBLEMS["hs78"])
    assert point["wrong_inertia"] == 0


def test_the_last_witness_rejects_small_perturbations_without_a_run():
    point = solve("hs7", "audit", lu="klu")
    assert point["pdcert_runs"] < point["wrong_inertia"]


@pytest.mark.parametrize("fault", ["stale", "nan", "singular"])
def test_a_faulty_lu_never_gets_a_wrong_matrix_accepted(fault):
    point = solve("electrons", "audit", lu=fault, max_iter=5, constr_mult_init_max=0)
    assert point["inconclusive"] > 0
    assert point["wrongly_accepted"] == 0


@pytest.mark.parametrize("multipliers", [0, 1000], ids=["inside_pdcert", "outside_pdcert"])
def test_an_exception_from_the_lu_reaches_the_log(multipliers):
    point = solve("hs44", "pdcert", lu="throws", constr_mult_init_max=multipliers)
    assert point["status"] < 0
    assert "pdcert plug-in: the device is lost" in point["log"]


def test_an_infinite_entry_is_named():
    point = solve("infinite_curvature", "pdcert")
    assert point["status"] < 0
    assert "entry (1, 1) of the KKT matrix, counted from 0, is not finite" in point["log"]


def test_a_bad_option_is_refused_before_ipopt_starts():
    process = run("hs7", "pdcert", failure_probability=2, print_level=5)
    assert (process.returncode, process.stdout) == (2, "")
    assert "probability" in process.stderr


@pytest.mark.parametrize(("route", "name"), [("own", "pdcert"), ("klu", "LU with pdcert")])
def test_the_banner_names_the_plug_in(route, name):
    assert f"running with linear solver {name}" in solve("hs71", "pdcert", lu=route, print_level=5)["log"]


def test_an_options_file_that_names_another_solver_does_not_displace_the_plug_in():
    assert solve("hs71", "pdcert", linear_solver="mumps")["pdcert_runs"] > 0


def test_reoptimizing(lu):
    once, twice = solve("hs44", "pdcert", lu=lu), solve("hs44", "again", lu=lu)
    assert twice["status"] == 0
    assert twice["pdcert_runs"] == 2 * once["pdcert_runs"]
    np.testing.assert_array_equal(twice["x"], once["x"])
