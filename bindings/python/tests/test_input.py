"""Every way to pass a stored matrix gives the verdict on that matrix, or an error."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from matrices import DEFINITE, INDEFINITE, assert_repairs
from scipy.linalg import eigvalsh, null_space

import pdcert


def embedded(a, step, order):
    large = np.full((10, 10), 100.0, order=order)
    view = large[1 :: step[0], 2 :: step[1]][: a.shape[0], : a.shape[1]]
    view[...] = a
    return view


def unaligned(a):
    view = np.zeros(a.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(a.shape)
    view[...] = a
    return view


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def wide(a):
    for name in ("indptr", "indices") if a.format != "coo" else ():
        setattr(a, name, getattr(a, name).astype(np.int64))
    if a.format == "coo":
        a.coords = tuple(index.astype(np.int64) for index in a.coords)
    return a


def duplicated(a):
    """Triplets whose sum in their own type would pass through an overflow."""
    a = sp.coo_array(a)
    data = np.concatenate([a.data, *(np.full(a.nnz, pad) for pad in (100, 100, -100, -100))])
    return sp.coo_array((data.astype(np.int8), (np.tile(a.row, 5), np.tile(a.col, 5))), shape=a.shape)


FORMS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "list": np.ndarray.tolist,
    "C block": lambda a: embedded(a, (1, 1), "C"),
    "Fortran block": lambda a: embedded(a, (1, 2), "F"),
    "strided": lambda a: embedded(a, (2, 3), "C"),
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": unaligned,
    "read-only": read_only,
    "nothing masked": np.ma.masked_invalid,
    "np.matrix": lambda a: sp.csr_matrix(a).todense(),
    **{t: lambda a, t=t: a.astype(t) for t in ("int8", "int64", "float16", "float32", "longdouble", ">f8")},
    **{
        f: lambda a, f=f: sp.coo_array(a).asformat(f)
        for f in ("coo", "csc", "csr", "bsr", "dia", "dok", "lil")
    },
    **{f"wide {f}": lambda a, f=f: wide(sp.coo_array(a).asformat(f)) for f in ("coo", "csc", "csr")},
    "csr_matrix of integers": lambda a: sp.csr_matrix(a, dtype=int),
    "duplicates": duplicated,
}


@pytest.fixture(params=FORMS)
def form(request):
    return FORMS[request.param]


def test_verdict_witness_and_shift(form):
    result = pdcert.find_shift(form(INDEFINITE))
    assert_repairs(result, INDEFINITE, 3)
    assert result.evidence is pdcert.Evidence.PROVED
    assert pdcert.find_shift(form(DEFINITE)).shift == 0


def test_triangles(form):
    with pytest.raises(pdcert.NotSymmetricError):
        pdcert.check(form(np.tril(INDEFINITE)))
    assert_repairs(pdcert.find_shift(form(np.tril(INDEFINITE)), triangle="lower"), INDEFINITE, 3)
    assert_repairs(pdcert.find_shift(form(np.triu(INDEFINITE)), triangle="upper"), INDEFINITE, 3)


def test_constraints(form):
    assert pdcert.check(INDEFINITE, constraints=form(np.array([[1.0, -1, 0], [2, -2, 0]]))).is_definite
    j = np.array([[1.0, 1, 0], [0, 0, 1]])
    result = pdcert.find_shift(sp.csr_array(INDEFINITE), constraints=form(j))
    assert_repairs(result, INDEFINITE, 3)
    assert np.abs(j @ result.witness).max() < 1e-12


def test_with_a_preconditioner(form):
    result = pdcert.find_shift(form(INDEFINITE), preconditioner=form(DEFINITE), seed=1)
    assert_repairs(result, INDEFINITE, 3)


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_lapack(seed):
    rng = np.random.default_rng(seed)
    a, j = rng.standard_normal((30, 30)), rng.standard_normal((seed, 30))
    a += a.T
    z = null_space(j) if seed else np.eye(30)
    least = eigvalsh(z.T @ a @ z)[0]
    assert_repairs(pdcert.find_shift(a, constraints=j, seed=1), a, -least)
    assert pdcert.check(a, constraints=j, margin=least * 1.001, seed=1).is_definite


def test_mixed_triplets_and_the_wrong_triangle():
    a = sp.csr_array(np.array([[2.0, 2, 0], [3, 2, 0], [0, 0, 1]]))
    assert_repairs(pdcert.find_shift(a, triangle="mixed"), INDEFINITE, 3)
    with pytest.raises(pdcert.ArgumentError, match="triangle"):
        pdcert.check(a, triangle="lower")


@pytest.mark.parametrize("order", "CF")
def test_band(order):
    upper, lower = [[np.nan, 5, 0], [2, 2, 1]], [[2, 2, 1], [5, 0, np.nan]]
    assert_repairs(pdcert.find_shift(pdcert.Band(np.array(upper, order=order))), INDEFINITE, 3)
    assert_repairs(pdcert.find_shift(pdcert.Band(np.array(lower, order=order), lower=True)), INDEFINITE, 3)


def test_edge_sizes_and_singular_matrices():
    assert pdcert.check(np.empty((0, 0))).is_definite and pdcert.check(sp.csr_array((0, 0))).is_definite
    assert 2 < pdcert.find_shift([[-2]]).shift <= 4 + 1e-9
    assert pdcert.check(sp.csr_array((4, 4))).verdict == "semidefinite"
    assert pdcert.check(np.broadcast_to(7.0, (3, 3))).verdict == "semidefinite"
    assert pdcert.check([[2**62, 0], [0, 2**53 + 2]]).is_definite


@pytest.mark.parametrize("order", "CF")
def test_doubles_are_not_copied(order):
    a = np.eye(500, order=order)
    tracemalloc.start()
    assert pdcert.check(a).is_definite
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 4


def truncated():
    a = sp.csc_array(DEFINITE)
    a.data = a.data[:2]
    return a


REFUSALS = {
    "complex constraints": (DEFINITE, {"constraints": DEFINITE + 0j}, TypeError, "complex128"),
    "boolean": (np.eye(2, dtype=bool), {}, TypeError, "astype"),
    "text": ([["1"]], {}, TypeError, "real numbers"),
    "None": (None, {}, TypeError, "real numbers"),
    "masked": (np.ma.masked_equal(DEFINITE, 1), {}, pdcert.ArgumentError, "masked"),
    "masked rows": (list(np.ma.masked_equal(DEFINITE, 1)), {}, pdcert.ArgumentError, "masked"),
    "not square": (np.ones((2, 3)), {}, pdcert.ArgumentError, r"square.*\(2, 3\)"),
    "sparse, not square": (sp.csr_array((2, 3)), {}, pdcert.ArgumentError, "square"),
    "vector": (np.ones(4), {}, pdcert.ArgumentError, "2 dimensions"),
    "stack": (np.ones((2, 2, 3)), {}, pdcert.ArgumentError, "square"),
    "long integer": (np.array([[2**53 + 1]]), {}, pdcert.ArgumentError, "9007199254740993"),
    "largest integer": (np.array([[2**64 - 1]], np.uint64), {}, pdcert.ArgumentError, "exactly"),
    "sparse long integer": (sp.csr_array([[2**63 - 1]]), {}, pdcert.ArgumentError, "exactly"),
    "long double": (np.ones((1, 1), np.longdouble) / 3, {}, pdcert.ArgumentError, "exactly"),
    "NaN": (np.diag([1, np.nan]), {}, pdcert.NotFiniteError, "NaN"),
    "truncated": (truncated(), {}, pdcert.ArgumentError, "malformed"),
    "function": (lambda x: x, {}, TypeError, "LinearOperator"),
    "triangle": (DEFINITE, {"triangle": "L"}, pdcert.ArgumentError, "'lower'"),
    "band and triangle": (pdcert.Band([[1]]), {"triangle": "lower"}, pdcert.ArgumentError, "its own"),
    "constraints": (DEFINITE, {"constraints": np.ones((3, 1))}, pdcert.ArgumentError, r"shape \(3, 1\)"),
    "option": (DEFINITE, {"tol": 1}, TypeError, "no option 'tol'"),
    "option's type": (DEFINITE, {"threads": 1.5}, TypeError, "threads"),
    "option's range": (DEFINITE, {"seed": 2**64}, pdcert.ArgumentError, "seed"),
    "option's value": (DEFINITE, {"tolerance": -1}, ValueError, "tolerance"),
    "method": (DEFINITE, {"method": "qr"}, pdcert.ArgumentError, "'ladder'"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(case):
    a, keywords, error, words = REFUSALS[case]
    with pytest.raises(error, match=words):
        pdcert.check(a, **keywords)
