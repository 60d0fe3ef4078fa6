"""A dense, band or sparse matrix as the arrays that the C constructors take."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import Band, Numbers, as_doubles, as_numbers, dimensions, is_complex, is_sparse
from ._errors import ArgumentError
from ._library import lib

Triangle: TypeAlias = Literal["full", "lower", "upper", "mixed"]

_TRIANGLES = {
    "full": lib.PDCERT_FULL,
    "lower": lib.PDCERT_LOWER,
    "upper": lib.PDCERT_UPPER,
    "mixed": lib.PDCERT_MIXED,
}
_MIRRORED = {lib.PDCERT_LOWER: lib.PDCERT_UPPER, lib.PDCERT_UPPER: lib.PDCERT_LOWER}


@dataclass(frozen=True, eq=False)
class Layout:
    form: Literal["dense", "band", "band_part", "csc", "coo"]
    shape: tuple[int, int]
    values: Numbers
    stride: int = 0
    """The leading dimension of a dense or band array."""
    indices: tuple[NDArray[Any], ...] = ()
    """Column starts and rows, or rows and columns, of one integer type."""
    triangle: int = lib.PDCERT_FULL

    def has_pattern_of(self, other: "Layout") -> bool:
        mine, theirs = ((x.form, x.shape, x.stride, x.triangle, x.values.dtype) for x in (self, other))
        return mine == theirs and all(map(np.array_equal, self.indices, other.indices))

    def copy(self) -> "Layout":
        values = self.values.copy(order="F")
        return replace(self, values=values, indices=tuple(index.copy() for index in self.indices))


def _is_column_major(array: Numbers) -> bool:
    down, across = array.strides
    return down == array.itemsize and across % down == 0 and across >= down * len(array)


def _columns(form: Literal["dense", "band", "band_part"], array: Numbers, triangle: int) -> Layout:
    rows, cols = array.shape
    if _is_column_major(array):
        stride = array.strides[1] // array.itemsize
    else:
        array, stride = np.asfortranarray(array), rows
    return Layout(form, (rows, cols), array, stride=max(stride, 1), triangle=triangle)


def _sparse(a: Any, name: str, triangle: int, *, symmetric: bool) -> Layout:
    shape = dimensions(a, name)
    form: Literal["csc", "coo"]
    # CSR arrays describe the transpose. That will do for a full real matrix, but an entry outside a
    # declared triangle would be reported with row and column swapped.
    transposable = symmetric and triangle == lib.PDCERT_FULL and not is_complex(a)
    if a.format == "csc" or (a.format == "csr" and transposable):
        form, first, second = "csc", a.indptr, a.indices
        consistent = len(first) == shape[1] + 1 and 0 <= first[-1] <= min(len(second), len(a.data))
        count = first[-1] if consistent else 0
    else:
        a = a.tocoo()
        form, first, second, count = "coo", a.row, a.col, len(a.data)
        consistent = len(first) == len(second) == count
    if not consistent:
        raise ArgumentError(f"{name} is malformed: the lengths of its index and data arrays disagree")
    index_type = np.int32 if first.dtype == second.dtype == np.int32 else np.int64
    indices = tuple(np.require(index, index_type, ["C", "A"]) for index in (first, second[:count]))
    values = np.ascontiguousarray((as_numbers if symmetric else as_doubles)(a.data[:count], name))
    return _without_stray_zeros(Layout(form, shape, values, indices=indices, triangle=triangle))


def _without_stray_zeros(a: Layout) -> Layout:
    """Drops zeros that are stored outside the declared triangle, as `scipy.sparse.kron` leaves them."""
    if a.triangle not in _MIRRORED or a.values.all():
        return a
    rows, cols = a.indices
    if a.form == "csc":
        counts = np.diff(rows)
        if rows[0] != 0 or (counts < 0).any():
            # The library names the fault.
            return a
        rows, cols = cols, np.repeat(np.arange(a.shape[1], dtype=cols.dtype), counts)
    kept = (rows >= cols if a.triangle == lib.PDCERT_LOWER else rows <= cols) | (a.values != 0)
    return (
        a if kept.all() else replace(a, form="coo", values=a.values[kept], indices=(rows[kept], cols[kept]))
    )


def _band(a: Band, triangle: Triangle, *, distributed: bool) -> Layout:
    if triangle != "full":
        raise ArgumentError("a Band says which triangle it holds through its own `lower`")
    ab = (as_doubles if distributed else as_numbers)(a.ab, "the band")
    return _columns("band_part" if distributed else "band", ab, _TRIANGLES["lower" if a.lower else "upper"])


def _code(triangle: Triangle) -> int:
    if triangle not in _TRIANGLES:
        raise ArgumentError(f"triangle must be one of {list(_TRIANGLES)}, but is {triangle!r}")
    return int(_TRIANGLES[triangle])


def mirrored_triangle(triangle: Triangle) -> int:
    """The code of the same entries in the transpose."""
    return int(_MIRRORED.get(_code(triangle), _code(triangle)))


def matrix_layout(a: Any, triangle: Triangle, *, distributed: bool) -> Layout:
    code = _code(triangle)
    if isinstance(a, Band):
        return _band(a, triangle, distributed=distributed)
    if is_sparse(a):
        return _sparse(a, "the matrix", code, symmetric=True)
    array = as_numbers(a, "the matrix")
    dimensions(array, "the matrix")
    if _is_column_major(array) or is_complex(array) or not _is_column_major(array.T):
        return _columns("dense", array, code)
    return _columns("dense", array.T, mirrored_triangle(triangle))


def constraint_layout(j: Any) -> Layout:
    if is_sparse(j):
        return _sparse(j, "`constraints`", lib.PDCERT_FULL, symmetric=False)
    array = as_doubles(j, "`constraints`")
    dimensions(array, "`constraints`")
    # Without gaps, so that a copy has the same leading dimension.
    return _columns("dense", np.array(array, order="F"), lib.PDCERT_FULL)
