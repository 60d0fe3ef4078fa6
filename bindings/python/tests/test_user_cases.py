"""Small inputs of the kinds in public bug reports, judged by mpmath or LAPACK."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp
from oracle import assert_brackets, curvature, full_forms, least, limit

import pdcert

pytestmark = pytest.mark.skipif("PDCERT_CORPUS" not in os.environ, reason="PDCERT_CORPUS is unset")


def load(name):
    path = Path(os.environ["PDCERT_CORPUS"], "users", name)
    if path.suffix == ".npy":
        return np.load(path)
    a = scipy.io.mmread(path, spmatrix=False)
    return a.toarray() if sp.issparse(a) else a


def variations(*matrices):
    """The matrices in other orders, units and formats, each with a dense copy."""
    for order, scale in ((slice(None), 1), (slice(None, None, -1), 2.0**-30), (slice(None), 2.0**20)):
        changed = [scale * a[order, order] for a in matrices]
        for forms in zip(*map(full_forms, changed), strict=True):
            yield *changed, *forms


@pytest.mark.parametrize(
    ("name", "listed", "options"),
    [
        ("filter_drift.mtx", 0.003248, {}),
        ("inverse.mtx", 1e-8, {}),
        ("f32_one_ulp.npy", 1.64, {}),
        ("quadratic_form.mtx", 2.438, {"symmetrize": True}),
        ("hermitian.mtx", 2 - 5**0.5, {}),
        ("loose_bound.mtx", 14.55, {}),
    ],
)
def test_the_least_eigenvalue(name, listed, options):
    assert least(load(name)) == pytest.approx(listed, rel=5e-3)
    for a, form in variations(load(name)):
        result = pdcert.check(form, bound_accuracy=0.01, **options)
        assert (result.verdict, result.evidence) == (
            "positive_definite" if listed > 0 else "indefinite",
            "proved",
        )
        assert_brackets(result, least(a), 0.01)
        assert curvature(a, result.witness) / least(a) == pytest.approx(1, rel=0.011)


def test_a_quadratic_form_is_refused_with_a_way_on():
    for _, form in variations(load("quadratic_form.mtx")):
        with pytest.raises(pdcert.NotSymmetricError, match="symmetrize"):
            pdcert.check(form)


@pytest.mark.parametrize("name", ["f32_gram.npy", "f32_kernel.npy"])
def test_a_shift_that_single_precision_keeps(name):
    assert least(load(name)) < 0
    for a, form in variations(load(name)):
        assert pdcert.check(form).verdict == "indefinite"
        result = pdcert.find_shift(form, precision=np.float32)
        assert result.verdict == "semidefinite"
        assert (
            scipy.linalg.lapack.spotrf(a + np.float32(result.shift) * np.eye(len(a), dtype=a.dtype))[1] == 0
        )


def test_a_covariance_in_mixed_units():
    for a, form in variations(load("mixed_units.mtx")):
        shift = pdcert.find_shift(form, weights=np.diag(a)).shift
        assert shift < 2e-12
        assert least(a + shift * np.diag(np.diag(a))) > 0


def test_mixed_scales_with_a_constraint():
    for h, j, form, constraints in variations(load("scaled_H.mtx"), load("scaled_J.mtx")):
        result = pdcert.check(form, constraints=constraints, bound_accuracy=0.01)
        assert result.is_definite
        z = scipy.linalg.null_space(j)
        assert_brackets(result, least(z.T @ h @ z), 0.01)


def test_a_buckling_load():
    for k, g, stiffness, geometric in variations(load("pencil_K.mtx"), load("pencil_G.mtx")):
        low, high = pdcert.find_limit(stiffness, -geometric).limit
        assert low < limit(k, -g) <= high <= 1.01 * low
        assert low == pytest.approx(0.14615, rel=0.011)


@pytest.mark.parametrize("name", ["two_loose_parts.mtx", "inertia.mtx"])
def test_how_many_directions_are_free_or_negative(name):
    for a, form in variations(load(name)):
        values = np.linalg.eigvalsh(a) / np.linalg.norm(a, 2)
        counts = pdcert.inertia(form).inertia
        assert counts == (sum(values > 1e-14), sum(values < -1e-14), sum(abs(values) <= 1e-14))
        assert 2 in (counts.zero, counts.negative)


def test_a_stack_of_small_matrices():
    stack = load("batch.npy")
    for form in (stack, np.asfortranarray(stack), stack.astype(complex), stack.tolist()):
        assert [r.verdict for r in pdcert.check(form)] == ["positive_definite", "indefinite", "semidefinite"]
    assert np.sign(np.linalg.eigvalsh(stack)[:, 0].round(12)).tolist() == [1, -1, 0]
