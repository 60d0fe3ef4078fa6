"""Weights, the dual diagonal, the step and inertia counts, judged by LAPACK."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from scipy.sparse import csr_array

import pdcert


@pytest.mark.parametrize("store", [np.asarray, csr_array])
def test_a_correction_gives_the_right_inertia_and_its_step(store: Callable[[Any], Any]) -> None:
    random, n, m = np.random.default_rng(1), 30, 12
    solver = pdcert.Solver(n)
    for _ in range(5):
        h, j = random.standard_normal((n, n)), random.standard_normal((m, n))
        h, c, d = h + h.T, random.random(m) * (random.random(m) < 0.5), random.random(n)

        def kkt(shift: float, h: Any = h, j: Any = j, c: Any = c, d: Any = d) -> Any:
            return np.block([[h + shift * np.diag(d), j.T], [j, -np.diag(c)]])

        shift = solver.find_shift(store(h), constraints=store(j), dual_diagonal=c, weights=d).shift
        assert shift
        assert [(np.linalg.eigvalsh(kkt(s)) > 0).sum() == n for s in (shift, shift / 2)] == [True, False]
        b = random.standard_normal((n + m, 3))
        before = b.copy()
        np.testing.assert_allclose(kkt(shift) @ solver.solve(b), before, atol=1e-10)
        np.testing.assert_allclose(kkt(shift) @ solver.solve(b[:, 1]), before[:, 1], atol=1e-10)
        assert (b == before).all()

        positive = (np.linalg.eigvalsh(kkt(0)) > 0).sum()
        counts = (positive, n + m - positive, 0)
        assert solver.inertia(store(h), constraints=store(j), dual_diagonal=c).inertia == counts
        assert pdcert.inertia(store(kkt(0))).inertia == counts


def test_weights_last_as_an_option_and_for_one_run_as_an_argument() -> None:
    a, solver = np.diag([1.0, -1.0]), pdcert.Solver(2, weights=[1, 100])
    for weights, least in [(None, 0.01), ([1, 10], 0.1), (None, 0.01)]:
        assert least < (solver.find_shift(a, weights=weights).shift or 0) <= 2 * least
    assert pdcert.find_shift(a, weights=[1, 0]).shift is None
    solver.configure(weights=None)
    assert 1 < (solver.find_shift(a).shift or 0) <= 2


def test_a_band_is_solved() -> None:
    solver = pdcert.Solver(3)
    assert solver.check(pdcert.Band([[0, -1, -1], [2, 2, 2]])).inertia is None
    np.testing.assert_allclose(solver.solve([1, 0, 1]), [1, 1, 1])


def test_faults_are_named() -> None:
    solver, h, j = pdcert.Solver(2), np.eye(2), np.ones((2, 2))
    calls: list[tuple[str, Callable[[], object]]] = [
        ("no definite matrix", lambda: solver.solve([1, 2])),
        ("needs `constraints`", lambda: solver.check(h, dual_diagonal=1)),
        (r"shape \(2,\)", lambda: solver.check(h, constraints=j, dual_diagonal=[1, 2, 3])),
        ("not negative", lambda: solver.check(h, constraints=j, dual_diagonal=-1)),
        ("not negative", lambda: solver.configure(weights=[1, -1])),
        ("not an operator", lambda: solver.inertia(lambda x: x)),  # type: ignore[arg-type]
        (r"shape \(4,\)", lambda: solver.check(h, constraints=j) and solver.solve([1, 2])),
        ("inconsistent", lambda: solver.solve([0, 0, 1, 2])),
        ("no run", lambda: solver.check(lambda x: x) and solver.solve([0, 0, 1, 1])),
    ]
    for words, call in calls:
        with pytest.raises(pdcert.ArgumentError, match=words):
            call()
