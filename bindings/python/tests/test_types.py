"""Asymmetry from rounding, single precision, complex matrices, stacks and frames."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse as sp
from oracle import all_forms, assert_brackets, curvature, full_forms, least, with_spectrum
from scipy.sparse.linalg import aslinearoperator

import pdcert


@pytest.mark.parametrize("spread", [0, 8])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_symmetric_part_is_decided(spread, sign):
    rng = np.random.default_rng(1)
    units = np.outer(*[np.logspace(-spread, spread, 6)] * 2)
    # Either triangle alone would give the other verdict, or no clear one.
    skew = np.triu(rng.uniform(0.5, 1, (6, 6)), 1)
    a = with_spectrum(rng, [sign * 1e-9, 1, 1, 1, 1, 1])
    for form in full_forms((a + 1e-7 * (skew - skew.T)) * units):
        assert pdcert.check(form).verdict == ("positive_definite" if sign > 0 else "indefinite")
    for form in full_forms((a + 1e-5 * (skew - skew.T)) * units):
        with pytest.raises(pdcert.NotSymmetricError, match=r"asymmetry of \d\.\de-5 .* symmetrize"):
            pdcert.check(form)


@pytest.mark.parametrize("method", ["auto", "cg", "ladder"])
def test_symmetrize_takes_any_square_matrix(method):
    rng = np.random.default_rng(2)
    skew = np.triu(rng.integers(1, 9, (5, 5)), 1) * 2.0**60
    for diagonal in ([1, 2, 3, 4, 1e-3], [1, 2, 3, 4, 0]):
        for form in full_forms(np.diag(diagonal) + skew - skew.T):
            result = pdcert.check(form, symmetrize=True, method=method, seed=1)
            assert result.verdict == ("positive_definite" if diagonal[-1] else "semidefinite")
    a = rng.standard_normal((7, 7))
    for form in full_forms(a):
        assert_brackets(
            pdcert.check(form, symmetrize=True, bound_accuracy=1e-6, method=method), least(a), 1e-6
        )


def test_half_a_matrix_is_not_rounding():
    for form in full_forms(np.eye(4) + 1e-9 * np.eye(4, k=-1)):
        with pytest.raises(pdcert.NotSymmetricError, match="only one triangle"):
            pdcert.check(form)


def test_coarser_types_may_be_less_symmetric():
    a = np.array([[1, 0.5], [0.5 + 3e-6, 1]])
    assert pdcert.check(a.astype(np.float32))
    assert pdcert.check(a, precision=np.float32)
    with pytest.raises(pdcert.NotSymmetricError):
        pdcert.check(a)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.complex128])
@pytest.mark.parametrize("smallest", [0.03, -0.03])
def test_each_type_in_each_format(dtype, smallest):
    a = with_spectrum(np.random.default_rng(3), [smallest, 0.2, 1, 2, 3], dtype)
    for form, keywords in all_forms(a):
        result = pdcert.find_shift(form, bound_accuracy=1e-4, **keywords)
        assert (result.is_definite, result.evidence, result.witness.dtype) == (smallest > 0, "proved", dtype)
        assert_brackets(result, least(a), 1e-4)
        assert curvature(a, result.witness) == pytest.approx(smallest, rel=1e-3)
        assert result.shift == 0 if smallest > 0 else 0.03 < result.shift < 0.0601
        assert pdcert.inertia(form, **keywords).inertia == ((5, 0, 0) if smallest > 0 else (4, 1, 0))


@pytest.mark.parametrize("smallest", [1e-9, -1e-9])
def test_large_complex_matrices(smallest):
    a = with_spectrum(np.random.default_rng(4), np.linspace(smallest, 1, 150), complex)
    assert pdcert.check(a).is_definite == (smallest > 0)
    # The phases of a chain can be turned away, so it has the real chain's eigenvalues.
    n = 5000
    links = np.exp(1j * np.arange(n - 1))
    chain = sp.diags_array(
        [links, np.full(n, 2 * np.cos(np.pi / (n + 1)) + smallest), links.conj()], offsets=[-1, 0, 1]
    )
    assert_brackets(pdcert.check(chain, bound_accuracy=0.01), smallest, 0.01, floor=1e-15)


def test_complex_refusals_name_the_callers_entry():
    a = np.array([[1, 0, 0], [0, 1, 0.5j], [0, 0.5j, 1]])
    for form in full_forms(a):
        with pytest.raises(
            pdcert.NotSymmetricError, match=r"Hermitian: the imaginary part of entry \(2, 1\) is 0.5"
        ):
            pdcert.check(form)
    for triangle in ("full", "lower"):
        with pytest.raises(pdcert.NotSymmetricError, match=r"entry \(1, 1\)"):
            pdcert.check(np.diag([1, 1 + 0.1j]), triangle=triangle)
        assert pdcert.check(np.diag([1, 1 + 9j]), triangle=triangle, symmetrize=True)
    with pytest.raises(pdcert.NotFiniteError, match=r"entry \(1, 1\)"):
        pdcert.check(np.diag([1, complex(1, np.nan)]))
    with pytest.raises(pdcert.ArgumentError, match="constraints"):
        pdcert.check(np.eye(2, dtype=complex), constraints=[[1, 0]])


def test_one_solver_takes_one_type_after_another():
    solver = pdcert.Solver(2, weights=[1, 4])
    for dtype in (complex, np.float32, np.complex64, float):
        result = solver.find_shift(sp.csc_array(np.diag([1, -4]).astype(dtype)))
        assert 1 < result.shift <= 2
        assert result.witness.shape == (2,)
    assert solver.check(np.diag(np.float32([2, 4])))
    assert solver.solve([2, 2]) == pytest.approx([1, 0.5])


@pytest.mark.parametrize("smallest", [0.01, -0.01])
def test_complex_operators(smallest):
    a = with_spectrum(np.random.default_rng(5), np.linspace(smallest, 1, 30), complex)

    def solve(shift):
        return lambda b: np.linalg.solve(a + shift * np.eye(30), b)

    for keywords in ({}, {"solve": solve}, {"preconditioner": np.diag(1 / np.diag(a))}):
        result = pdcert.find_shift(aslinearoperator(a), seed=1, bound_accuracy=0.01, **keywords)
        assert result.is_definite == (smallest > 0)
        assert_brackets(result, smallest, 0.01, floor=1e-14)
        assert curvature(a, result.witness) == pytest.approx(smallest, rel=0.01)


@pytest.mark.parametrize("n", [3, 24, 400])
@pytest.mark.parametrize("dent", [0, 3e-6, 1e-3])
def test_a_shift_survives_single_precision(n, dent):
    rng = np.random.default_rng(n)
    x, points = rng.standard_normal((n, n // 2)).astype(np.float32), np.linspace(0, 1, n, dtype=np.float32)
    for a in (x @ x.T, 1e6 * np.exp(-1e-4 * n * np.subtract.outer(points, points) ** 2)):
        a = a - np.float32(dent * np.linalg.norm(a, 2)) * np.eye(n, dtype=np.float32)
        values = np.linalg.eigvalsh(a.astype(float))
        for weights in (None, np.ones(n)):
            result = pdcert.find_shift(a, precision=np.float32, shift_factor=1.0001, weights=weights)
            assert dent > 0 or result.verdict == "semidefinite"
            assert (
                scipy.linalg.lapack.spotrf(a + np.float32(result.shift) * np.eye(n, dtype=np.float32))[1] == 0
            )
            assert result.shift <= 1.0001 * max(-values[0], 0) + 4 * 64 * 2.0**-23 * values[-1]


def test_without_a_precision_singles_are_exact_numbers():
    a = np.float32([[1, 1 + 2**-23], [1 + 2**-23, 1]])
    result = pdcert.check(a)
    assert (result.verdict, result.evidence) == ("indefinite", "proved")
    assert curvature(a, result.witness) < 0


@pytest.mark.parametrize("dtype", [float, np.complex64])
def test_a_stack(dtype):
    rng = np.random.default_rng(6)
    smallest = rng.uniform(-1, 1, (3, 5))
    stack = np.array([[with_spectrum(rng, [value, 1, 2, 3], dtype) for value in row] for row in smallest])
    results = pdcert.find_shift(stack)
    assert (len(results), bool(results), len(results[1])) == (3, False, 5)
    assert (results.is_definite == (smallest > 0)).all()
    assert (results.verdict == np.where(smallest > 0, "positive_definite", "indefinite")).all()
    assert ((-smallest < results.shift) & (results.shift <= np.maximum(-2.001 * smallest, 0))).all()
    for a, result in zip(stack[2], results[2], strict=True):
        assert result.witness is None if result else curvature(a, result.witness) < 0
    assert pdcert.check(stack[smallest > 0])
    assert len(pdcert.check(stack[0, :0])) == 0
    stack[1, 2, 3, 3] = np.nan
    with pytest.raises(pdcert.NotFiniteError, match=r"matrix \[1, 2\]: entry \(3, 3\)"):
        pdcert.check(stack)


@pytest.mark.parametrize("dtypes", ["Float64", "Float32", "Int64", {0: "Float64", 1: "int8"}])
def test_frames_of_nullable_numbers(dtypes):
    frame = pd.DataFrame([[2, 3], [3, 2]]).astype(dtypes)
    assert 1 < pdcert.find_shift(frame).shift <= 2
    frame.iloc[0, 0] = pd.NA
    with pytest.raises(pdcert.NotFiniteError, match=r"\(0, 0\)"):
        pdcert.check(frame)


@pytest.mark.parametrize("form", ["bsr", "csr", "csc"])
def test_zeros_outside_the_declared_triangle(form):
    lower = sp.kron(sp.eye_array(3), np.array([[2.0, 0], [3, 2]]), format="bsr").asformat(form)
    assert lower.nnz == 12
    assert 1 < pdcert.find_shift(lower, triangle="lower").shift <= 2
    with pytest.raises(pdcert.ArgumentError, match=r"\(1, 0\) is below"):
        pdcert.check(lower, triangle="upper")
