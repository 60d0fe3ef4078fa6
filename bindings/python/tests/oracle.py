"""Eigenvalues by mpmath, and one matrix in each format."""

import mpmath
import numpy as np
import scipy.sparse as sp

import pdcert

mpmath.mp.dps = 60


def exact(a):
    """The Hermitian part of `a`, with no rounding."""
    a = mpmath.matrix(np.asarray(a).tolist())
    return (a + a.H) / 2


def least(a):
    return min(mpmath.eigh(exact(a), eigvals_only=True))


def curvature(a, v):
    v = mpmath.matrix(v.tolist())
    return mpmath.re((v.H * exact(a) * v)[0] / (v.H * v)[0])


def limit(a, b):
    """The largest t for which a + t b is semidefinite."""
    inverse = mpmath.inverse(mpmath.cholesky(exact(a), tol=0))
    return -1 / min(mpmath.eigh(inverse * exact(b) * inverse.H, eigvals_only=True))


def with_spectrum(rng, values, dtype=float):
    n = len(values)
    g = rng.standard_normal((n, n))
    q = np.linalg.qr(g + 1j * rng.standard_normal((n, n)) if np.dtype(dtype).kind == "c" else g)[0]
    a = (q * values) @ q.conj().T
    return ((a + a.conj().T) / 2).astype(dtype)


def full_forms(a):
    yield from (a, np.asfortranarray(a), sp.csr_array(a), sp.csc_array(a), sp.coo_array(a))


def all_forms(a):
    """Each way to store a Hermitian matrix, with its keywords."""
    n = len(a)
    yield from ((form, {}) for form in full_forms(a))
    for triangle, part in (("lower", np.tril(a)), ("upper", np.triu(a))):
        yield from ((form, {"triangle": triangle}) for form in (part, sp.csc_array(part)))
    above = np.triu(np.indices((n, n)).sum(axis=0) % 2, 1).astype(bool)
    yield sp.coo_array(np.where(above | np.tril(~above.T), a, 0)), {"triangle": "mixed"}
    yield pdcert.Band([np.pad(np.diag(a, -k), (0, k)) for k in range(n)], lower=True), {}
    yield pdcert.Band([np.pad(np.diag(a, k), (k, 0)) for k in reversed(range(n))]), {}


def assert_brackets(result, value, accuracy, floor=0.0):
    assert result.lower_bound <= value + floor, result
    assert value - floor <= result.upper_bound, result
    assert result.upper_bound - result.lower_bound <= max(accuracy * abs(value), floor), result
