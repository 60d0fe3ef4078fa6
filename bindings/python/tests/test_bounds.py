"""Tight bounds on the least eigenvalue, and the limit of a pencil."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp
from oracle import all_forms, assert_brackets, curvature, least, limit, with_spectrum
from scipy.sparse.linalg import aslinearoperator

import pdcert


def mesh(side, dimensions):
    """A Laplacian, and its least eigenvalue."""
    line = a = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        a = sp.kronsum(a, line)
    return a.tocsc(), dimensions * 4 * np.sin(np.pi / (2 * side + 2)) ** 2


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("accuracy", [0.5, 0.01, 1e-6])
def test_proved_bounds_at_any_scale(seed, accuracy):
    rng = np.random.default_rng(seed)
    smallest = (-1) ** seed * 10 ** rng.uniform(-6, 0)
    units = 10 ** (rng.uniform(-4, 4, 6) * (seed % 3 == 0) + rng.uniform(-60, 60))
    a = with_spectrum(rng, smallest + abs(smallest) * np.array([0, 0.02, 1, 0, 0, 0]) + [0, 0, 0, 1, 2, 3])
    a = a * np.outer(units, units)
    value = least(a)
    for form, keywords in all_forms(a):
        result = (pdcert.check, pdcert.find_shift)[seed // 2 % 2](
            form, bound_accuracy=accuracy, seed=1, **keywords
        )
        assert_brackets(result, value, accuracy)
        assert (result.evidence, result.shift_evidence) == ("proved", "proved")
        assert curvature(a, result.witness) <= result.upper_bound


@pytest.mark.parametrize("method", ["auto", "cg", "ladder", "bisection", "cholesky"])
@pytest.mark.parametrize("margin", [-1, 0, 1e-3, 1])
def test_methods_and_margins(method, margin):
    a, value = mesh(12, 2)
    assert_brackets(
        pdcert.check(a, bound_accuracy=0.01, method=method, margin=margin), value - margin, 0.01, 1e-14
    )


@pytest.mark.parametrize(
    "a", [np.zeros((3, 3)), np.ones((4, 4)), np.diag([0, 1e8, 1]), [[5.0]], np.diag([3.0, 2, 2])]
)
def test_singular_and_trivial_matrices(a):
    values = np.linalg.eigvalsh(a)
    assert_brackets(pdcert.check(a, bound_accuracy=0.01), values[0], 0.01, floor=1e-13 * values[-1])


@pytest.mark.parametrize(("side", "dimensions"), [(3000, 1), (100, 2), (22, 3)])
def test_large_meshes(side, dimensions):
    a, value = mesh(side, dimensions)
    for margin in (0, 3 * value):
        assert_brackets(
            pdcert.check(a, bound_accuracy=0.01, margin=margin), value - margin, 0.01, floor=1e-15
        )
    low, high = pdcert.find_limit(a, -sp.eye_array(a.shape[0])).limit
    assert low <= value * (1 + 1e-9) <= high * (1 + 2e-9) <= 1.0101 * low


def test_a_verdict_outlives_the_steps_for_its_bounds():
    a, value = mesh(30, 2)
    result = pdcert.check(aslinearoperator(a), margin=2 * value, bound_accuracy=1e-9, max_steps=100, seed=1)
    assert result.verdict == "indefinite"
    assert result.lower_bound <= -value <= result.upper_bound


@pytest.mark.parametrize("smallest", [0.3, 1e-6, 0, -1e-6, -0.3])
@pytest.mark.parametrize("method", ["cg", "ladder", "bisection"])
def test_callbacks(smallest, method):
    d = np.linspace(smallest, 1, 200)
    solve = None if method == "cg" else lambda shift: lambda b: b / (d + shift + 1e-300)
    for run in (pdcert.check, pdcert.find_shift):
        result = run(
            aslinearoperator(sp.diags_array(d)), solve=solve, method=method, bound_accuracy=0.01, seed=1
        )
        assert_brackets(result, smallest, 0.01, floor=1e-13)


@pytest.mark.parametrize("smallest", [0.3, 1e-8, 0, -1e-8, -0.3])
@pytest.mark.parametrize("seed", range(3))
def test_constraints(smallest, seed):
    rng = np.random.default_rng(seed)
    h, j = rng.standard_normal((12, 12)), rng.standard_normal((4, 12))
    z = scipy.linalg.null_space(j)
    h = h + h.T
    h += (smallest - np.linalg.eigvalsh(z.T @ h @ z)[0]) * np.eye(12)

    def solve(shift):
        kkt = np.block([[h + shift * np.eye(12), j.T], [j, np.zeros((4, 4))]])
        return lambda b: np.linalg.solve(kkt, np.pad(b, (0, 4)))[:12]

    for keywords in ({}, {"solve": solve}):
        result = pdcert.check(h, constraints=j, bound_accuracy=0.01, seed=1, **keywords)
        assert_brackets(result, smallest, 0.01, floor=1e-13 * np.linalg.norm(h, 2))
        assert result.witness @ h @ result.witness == pytest.approx(smallest, rel=0.01, abs=1e-11)


def test_a_solve_after_tight_bounds():
    a, _ = mesh(6, 2)
    solver, b = pdcert.Solver(36, bound_accuracy=0.01), np.ones(36)
    assert solver.check(a)
    assert a @ solver.solve(b) == pytest.approx(b)
    assert solver.check(a, constraints=np.eye(1, 36))
    assert (a @ solver.solve([*b, 0])[:36])[1:] == pytest.approx(b[1:])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("accuracy", [0, 1e-6])
def test_the_limit(seed, accuracy):
    rng = np.random.default_rng(seed)
    units = np.outer(*[10 ** rng.uniform(-5, 5, 6)] * 2)
    a = with_spectrum(rng, np.logspace(-(seed % 7), 0, 6), [float, complex][seed % 2]) * units
    b = with_spectrum(rng, [-(10.0 ** -(seed % 5)), -1e-5, 0, 1, 1, 2]) * units * 10 ** rng.uniform(-30, 30)
    value = limit(a, b)
    for (first, keywords), (second, _) in zip(all_forms(a), all_forms(b), strict=True):
        result = pdcert.find_limit(first, second, bound_accuracy=accuracy, seed=1, **keywords)
        low, high = result.limit
        assert low < value <= high <= low * (1 + (accuracy or 0.01))
        assert (result.evidence, result.reason) == ("proved", None)
        assert curvature(a, result.witness) / -curvature(b, result.witness) <= high


def test_limits_that_are_infinite_wide_or_refused():
    for b in (np.zeros((2, 2)), np.ones((2, 2)), sp.eye_array(2)):
        assert pdcert.find_limit(np.eye(2), b).limit == (np.inf, np.inf)
    low, high = pdcert.find_limit(np.eye(2), -np.eye(2), margin=0.5).limit
    assert low < 0.5 <= high <= 1.01 * low
    result = pdcert.find_limit([[2, 1], [1, 2]], -np.eye(2), bound_accuracy=1e-18)
    assert result.limit[0] < 1 <= result.limit[1] < result.limit[0] + 1e-12
    assert "rounding" in result.reason
    for a, kind in ((np.ones((2, 2)), "singular"), (-np.eye(2), "indefinite")):
        with pytest.raises(pdcert.ArgumentError, match=f"positive definite A, but A is {kind}"):
            pdcert.find_limit(a, np.eye(2))
    with pytest.raises(pdcert.NotSymmetricError, match="in B"):
        pdcert.find_limit(np.eye(2), [[1, 2], [3, 4]])
    with pytest.raises(pdcert.ArgumentError, match="3 rows"):
        pdcert.find_limit(np.eye(2), np.eye(3))


@pytest.mark.skipif("PDCERT_CORPUS" not in os.environ, reason="PDCERT_CORPUS is unset")
def test_public_matrices():
    folder, costs = Path(os.environ["PDCERT_CORPUS"], "matrices"), []
    with (folder / "truth.tsv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            a = scipy.io.mmread(folder / f"{row['name']}.mtx", spmatrix=False)
            value, largest = float(row["lambda_min"]), float(row["lambda_max"])
            norm, result = max(abs(value), abs(largest)), pdcert.check(a, bound_accuracy=0.01, seed=1)
            # The list has nine digits, and what is under 1e-14 of the norm is noise.
            noise = 1e-8 * abs(value) + 1e-14 * norm
            assert result.lower_bound - noise <= value <= result.upper_bound + noise, row["name"]
            assert result.upper_bound - result.lower_bound <= max(0.01 * abs(value), 1e-13 * norm), row[
                "name"
            ]
            costs.append(result.shifts / max(pdcert.check(a, seed=1).shifts, 1))
    assert np.median(costs) <= 4
