"""Matrices with known spectra, and checks that do not use pdcert."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

# The eigenvalues are 7, -3 and 1.
INDEFINITE = np.array([[2.0, 5, 0], [5, 2, 0], [0, 0, 1]])
DEFINITE = np.array([[2.0, 1, 0], [1, 2, 0], [0, 0, 1]])


def chain(n, least):
    """tridiag(-1, 2, -1), shifted to have this least eigenvalue."""
    diagonal = 2 * np.cos(np.pi / (n + 1)) + least
    return sp.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(n, n), format="csc")


def lu_solve(a):
    return lambda shift: splu(a + shift * sp.eye_array(a.shape[0], format="csc")).solve


def assert_repairs(result, a, least_shift):
    v = result.witness
    assert result.verdict == "indefinite"
    assert np.isclose(v @ v, 1) and v @ (a @ v) < 0 and np.isclose(v @ (a @ v), result.upper_bound)
    assert least_shift < result.shift <= 2 * least_shift * (1 + 1e-6)
