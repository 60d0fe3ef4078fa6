"""A matrix handle that lasts, with its ordering and analysis, for as long as the pattern stays the same."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import SCALAR_CODES, Floats, address, as_diagonal, as_doubles
from ._errors import ArgumentError, require_ok
from ._layout import Layout
from ._library import Pointer, ffi, lib


def _create_typed(a: Layout, out: Pointer) -> Any:
    (rows, n), values = a.shape, (address(a.values), SCALAR_CODES[a.values.dtype])
    if a.form == "dense":
        return lib.pdcert_matrix_dense_typed(n, *values, a.stride, a.triangle, out)
    if a.form == "band":
        return lib.pdcert_matrix_band_typed(n, rows - 1, *values, a.stride, a.triangle, out)
    indices = *map(address, a.indices), 8 * a.indices[0].itemsize
    if a.form == "csc":
        return lib.pdcert_matrix_csc_typed(n, *indices, *values, 0, a.triangle, out)
    return lib.pdcert_matrix_coo_typed(n, a.values.size, *indices, *values, 0, a.triangle, out)


def create_matrix(a: Layout) -> Pointer:
    """A handle that borrows the values of `a`."""
    (rows, n), values, out = a.shape, address(a.values), ffi.new("pdcert_matrix **")
    indices = [address(index) for index in a.indices]
    wide = any(index.dtype == np.int64 for index in a.indices)
    if a.values.dtype != np.float64:
        status = _create_typed(a, out)
    elif a.form == "dense":
        status = lib.pdcert_matrix_dense(n, values, a.stride, a.triangle, out)
    elif a.form == "csc":
        create = lib.pdcert_matrix_csc_i64 if wide else lib.pdcert_matrix_csc_i32
        status = create(n, *indices, values, 0, a.triangle, out)
    elif a.form == "coo":
        create = lib.pdcert_matrix_coo_i64 if wide else lib.pdcert_matrix_coo_i32
        status = create(n, a.values.size, *indices, values, 0, a.triangle, out)
    else:
        create = lib.pdcert_matrix_band if a.form == "band" else lib.pdcert_matrix_band_part
        status = create(n, rows - 1, values, a.stride, a.triangle, out)
    require_ok(status)
    return ffi.gc(out[0], lib.pdcert_matrix_destroy)


def _constrain(handle: Pointer, j: Layout | None) -> None:
    if j is None:
        require_ok(lib.pdcert_matrix_set_constraints_dense(handle, 0, ffi.NULL, 1))
        return
    m, values = j.shape[0], address(j.values)
    indices = [address(index) for index in j.indices]
    wide = any(index.dtype == np.int64 for index in j.indices)
    if j.form == "dense":
        status = lib.pdcert_matrix_set_constraints_dense(handle, m, values, j.stride)
    elif j.form == "csc":
        store = (
            lib.pdcert_matrix_set_constraints_csc_i64 if wide else lib.pdcert_matrix_set_constraints_csc_i32
        )
        status = store(handle, m, *indices, values, 0)
    else:
        store = (
            lib.pdcert_matrix_set_constraints_coo_i64 if wide else lib.pdcert_matrix_set_constraints_coo_i32
        )
        status = store(handle, m, j.values.size, *indices, values, 0)
    require_ok(status)


def _refill(kept: Layout, new: Layout) -> bool:
    """Gives the handle's own copy the new values, if the pattern allows."""
    if not kept.has_pattern_of(new):
        return False
    kept.values[...] = new.values
    return True


def _is_same_array(kept: Layout, new: Layout) -> bool:
    return kept.has_pattern_of(new) and kept.values.ctypes.data == new.values.ctypes.data


class StoredMatrix:
    """Holds a handle, and the arrays that it borrows.

    If `lasting`, it copies the constraints and a sparse matrix. Only a copy can tell whether a later pattern
    is the same, and can be refilled without changing an array of the caller's.
    """

    def __init__(self, *, lasting: bool) -> None:
        self._lasting = lasting
        self._kept: tuple[Pointer, Layout, Layout | None] | None = None
        self._dual_diagonal: Floats | None = None

    def handle(self, a: Layout, j: Layout | None, dual_diagonal: ArrayLike | None) -> Pointer:
        """A handle for `a` on the null space of `j`, valid until the next call."""
        if dual_diagonal is not None and j is None:
            raise ArgumentError("`dual_diagonal` needs `constraints`")
        c = (
            as_diagonal(dual_diagonal, "`dual_diagonal`", j.shape[0])
            if j and dual_diagonal is not None
            else None
        )
        # Taken out first, so that an exception leaves nothing half updated.
        kept, self._kept = self._kept, None
        kept_j = None
        if kept and (_refill if a.indices else _is_same_array)(kept[1], a):
            handle, a, kept_j = kept
        else:
            a = a.copy() if self._lasting and a.indices else a
            handle = create_matrix(a)
        if kept_j and j and _refill(kept_j, j):
            j = kept_j
        elif kept_j or j:
            j = j.copy() if self._lasting and j else j
            _constrain(handle, j)
        borrowed = ffi.NULL if c is None or c.size == 0 else address(c)
        require_ok(lib.pdcert_matrix_set_dual_diagonal(handle, borrowed))
        self._kept, self._dual_diagonal = (handle, a, j), c
        return handle

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of the last handle's values."""
        return self._kept[1].values.dtype if self._kept else np.dtype(np.float64)

    def right_sides(self, b: ArrayLike) -> tuple[Pointer, Floats]:
        """The last handle, and a copy of `b` in which its system can be solved."""
        if self._kept is None:
            raise ArgumentError("there is no definite matrix to solve with: run on a stored matrix first")
        handle, a, j = self._kept
        x, rows = np.array(as_doubles(b, "`b`"), order="F"), a.shape[1] + (j.shape[0] if j else 0)
        if x.ndim not in (1, 2) or x.shape[0] != rows:
            raise ArgumentError(f"`b` must have shape ({rows},) or ({rows}, k), but has shape {x.shape}")
        return handle, x
