"""Options, results, and one solver over many runs."""

import copy
import importlib.metadata
import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from matrices import DEFINITE, INDEFINITE, assert_repairs, chain
from scipy.sparse.linalg import aslinearoperator

import pdcert


@pytest.fixture
def analyses(monkeypatch):
    """Grows whenever a matrix handle is made or constrained anew, which drops its analysis."""
    calls = []
    for name in ("create_matrix", "_constrain"):
        real = getattr(pdcert._stored, name)
        monkeypatch.setattr(pdcert._stored, name, lambda *args, real=real: calls.append(args) or real(*args))
    return calls


@pytest.mark.parametrize("form", [sp.csc_array, sp.csr_array, sp.coo_array])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_new_values_reuse_the_analysis(form, dtype, analyses):
    solver, first = pdcert.Solver(3), form(DEFINITE, dtype=dtype)
    assert solver.check(first).is_definite
    assert_repairs(solver.find_shift(form(INDEFINITE, dtype=dtype)), INDEFINITE, 3)
    assert np.array_equal(first.toarray(), DEFINITE)
    first.data *= -1
    assert_repairs(solver.find_shift(first), -DEFINITE, 3)
    assert len(analyses) == 1


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_new_constraint_values_reuse_the_analysis(form, analyses):
    solver, a = pdcert.Solver(3), sp.csc_array(INDEFINITE)
    for c in (-1, 1, -1):
        assert solver.check(a, constraints=form([[1.0, c, 0]])).is_definite == (c == -1)
    assert len(analyses) == 2
    assert solver.check(a).verdict == "indefinite"


def test_changes_in_place_are_seen():
    solver, a = pdcert.Solver(3), sp.eye_array(3, format="csc")
    assert solver.check(a).is_definite
    a.indices[:2] = 1, 0
    assert solver.check(a).verdict == "indefinite"
    for dense in (np.eye(3), np.eye(3, dtype=int)):
        assert solver.check(dense).is_definite
        dense[2, 2] = -1
        assert solver.check(dense).verdict == "indefinite"
    lopsided = np.asfortranarray(np.tril(INDEFINITE))
    assert solver.check(lopsided, triangle="upper").is_definite
    assert not solver.check(lopsided, triangle="lower").is_definite


def test_a_search_starts_from_the_last_shift():
    matrices = [chain(500, -1e-3 * 1.02**k) for k in range(10)]
    solver = pdcert.Solver(500, method="cholesky", seed=1)
    warm = sum(solver.find_shift(a).shifts for a in matrices)
    assert warm < sum(pdcert.find_shift(a, method="cholesky", seed=1).shifts for a in matrices)


def test_options():
    a = aslinearoperator(np.diag(np.arange(1.0, 41)))
    usual = pdcert.check(a, threads=2)
    assert pdcert.check(a, seed=usual.seed).lower_bound == usual.lower_bound
    assert pdcert.check(a, seed=1).seed == 1
    strict, loose = (pdcert.check(a, failure_probability=delta, seed=1) for delta in (1e-12, 0.5))
    assert loose.matvecs < strict.matvecs
    assert 3 < pdcert.find_shift(a, margin=4, shift_factor=1.1, seed=1).shift < 3.3001
    assert pdcert.check(a, margin=0.999, tolerance=1e-2, seed=1).verdict == "semidefinite"
    assert pdcert.check(a, max_steps=3).verdict == "undecided"
    assert pdcert.check(a, monitor=lambda now: now.matvecs == 5 and now.fraction <= 1).matvecs == 5
    assert pdcert.check(DEFINITE, require_proof=True).evidence == "proved"
    with pytest.raises(pdcert.ArgumentError, match="pro"):
        pdcert.check(a, require_proof=True)


def test_only_a_definite_result_is_true():
    assert pdcert.check(DEFINITE)
    assert not pdcert.check(INDEFINITE) and not pdcert.check(np.ones((2, 2)))
    assert not pdcert.check(aslinearoperator(DEFINITE), max_steps=1)


def test_repr():
    result = pdcert.find_shift([[-2]])
    assert repr(result).startswith("<pdcert.Result: indefinite (proved), least eigenvalue in [")
    assert f"-2], shift {result.shift:.6g}; method=" in repr(result)


def test_misuse():
    solver = pdcert.Solver(3)
    with pytest.raises(pdcert.Error, match="running"):
        solver.check(lambda x: solver.check(DEFINITE))
    with pytest.raises(pdcert.ArgumentError, match="has 2 rows"):
        solver.check(np.eye(2))
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(solver)
    with pytest.raises(MemoryError):
        pdcert.Solver(2**55)
    assert solver.check(DEFINITE).is_definite and solver.n == 3


def test_the_package_is_typed_and_versioned():
    assert (Path(pdcert.__file__).parent / "py.typed").exists()
    assert pdcert.__version__ == importlib.metadata.version("pdcert")


def test_example(capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "example.py"), run_name="__main__")
    assert "minimum, with x[0] = 1.000000" in capsys.readouterr().out
