"""A dense, band or sparse matrix as the arrays that the C constructors take."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import Band, Floats, as_doubles, dimensions, is_sparse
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
    values: Floats
    stride: int = 0
    """The leading dimension of a dense or band array."""
    indices: tuple[NDArray[Any], ...] = ()
    """Column starts and rows, or rows and columns, of one integer type."""
    triangle: int = lib.PDCERT_FULL

    def has_pattern_of(self, other: "Layout") -> bool:
        mine, theirs = ((x.form, x.shape, x.stride, x.triangle) for x in (self, other))
        return mine == theirs and all(map(np.array_equal, self.indices, other.indices))

    def copy(self) -> "Layout":
        values = self.values.copy(order="F")
        return replace(self, values=values, indices=tuple(index.copy() for index in self.indices))


def _is_column_major(array: Floats) -> bool:
    down, across = array.strides
    return down == array.itemsize and across % down == 0 and across >= down * len(array)


def _columns(form: Literal["dense", "band", "band_part"], array: Floats, triangle: int) -> Layout:
    rows, cols = array.shape
    if _is_column_major(array):
        stride = array.strides[1] // array.itemsize
    else:
        array, stride = np.asfortranarray(array), rows
    return Layout(form, (rows, cols), array, stride=max(stride, 1), triangle=triangle)


def _sparse(a: Any, name: str, triangle: int, *, symmetric: bool) -> Layout:
    shape = dimensions(a, name)
    form: Literal["csc", "coo"]
    # CSR arrays describe the transpose. That will do for a full symmetric matrix, but an entry outside a
    # declared triangle would be reported with row and column swapped.
    if a.format == "csc" or (a.format == "csr" and symmetric and triangle == lib.PDCERT_FULL):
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
    values = np.ascontiguousarray(as_doubles(a.data[:count], name))
    return Layout(form, shape, values, indices=indices, triangle=triangle)


def _band(a: Band, triangle: Triangle, *, distributed: bool) -> Layout:
    if triangle != "full":
        raise ArgumentError("a Band says which triangle it holds through its own `lower`")
    ab = as_doubles(a.ab, "the band")
    return _columns("band_part" if distributed else "band", ab, _TRIANGLES["lower" if a.lower else "upper"])


def matrix_layout(a: Any, triangle: Triangle, *, distributed: bool) -> Layout:
    if triangle not in _TRIANGLES:
        raise ArgumentError(f"triangle must be one of {list(_TRIANGLES)}, but is {triangle!r}")
    code = _TRIANGLES[triangle]
    if isinstance(a, Band):
        return _band(a, triangle, distributed=distributed)
    if is_sparse(a):
        return _sparse(a, "the matrix", code, symmetric=True)
    array = as_doubles(a, "the matrix")
    if _is_column_major(array) or not _is_column_major(array.T):
        return _columns("dense", array, code)
    return _columns("dense", array.T, _MIRRORED.get(code, code))


def constraint_layout(j: Any) -> Layout:
    if is_sparse(j):
        return _sparse(j, "`constraints`", lib.PDCERT_FULL, symmetric=False)
    array = as_doubles(j, "`constraints`")
    dimensions(array, "`constraints`")
    # Without gaps, so that a copy has the same leading dimension.
    return _columns("dense", np.array(array, order="F"), lib.PDCERT_FULL)
