"""What counts as a matrix, and its conversion to doubles without loss.

SciPy's types are known by their methods, so that SciPy itself is not needed.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError
from ._library import Pointer, ffi

Floats: TypeAlias = NDArray[np.float64]
Apply: TypeAlias = Callable[[Floats], ArrayLike]


class Sparse(Protocol):
    """A SciPy sparse array or matrix."""

    def tocoo(self) -> Any: ...


class Operator(Protocol):
    """A SciPy LinearOperator, or anything else with these two members."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def matvec(self, x: Any, /) -> Any: ...


MatrixLike: TypeAlias = ArrayLike | Sparse | Operator


@dataclass(frozen=True, eq=False)
class Band:
    """A symmetric band matrix, stored as for `scipy.linalg.cholesky_banded`.

    Entry (i, j) is `ab[kd + i - j, j]`, or with `lower=True` it is `ab[i - j, j]`. A distributed solver
    takes `ab` for its own columns.
    """

    ab: ArrayLike
    _: KW_ONLY
    lower: bool = False


def is_sparse(a: object) -> bool:
    return hasattr(a, "tocoo")


def is_operator(a: object) -> bool:
    return hasattr(a, "matvec") or callable(a)


def as_doubles(values: Any, name: str) -> Floats:
    """`values` as aligned doubles, copied only if need be. A verdict on rounded values could be wrong."""
    rows = values if isinstance(values, list | tuple) else ()
    if any(np.ma.is_masked(part) for part in (values, *rows)):
        raise ArgumentError(f"{name} has masked entries: choose their values with .filled()")
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        hint = ": convert it with .astype(float) if True means 1" if array.dtype.kind == "b" else ""
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}{hint}")
    with np.errstate(all="ignore"):
        doubles: Floats = np.require(array, np.float64, "A")
        if array.dtype.itemsize > (8 if array.dtype.kind == "f" else 4):
            _require_exact(array, doubles, name)
    return doubles


def _require_exact(array: NDArray[Any], doubles: Floats, name: str) -> None:
    rounded = (doubles.astype(array.dtype) != array) & ~np.isnan(doubles)
    if array.dtype.kind != "f":
        # The largest integers round up and out of range, where the cast back may saturate and so agree.
        rounded |= doubles >= float(np.iinfo(array.dtype).max)
    if rounded.any():
        raise ArgumentError(
            f"{name} has the entry {array[rounded][0]!s}, which a double cannot hold exactly: "
            "convert it with .astype(float) to accept the rounding"
        )


def as_diagonal(values: Any, name: str, length: int) -> Floats:
    """A copy of a vector of this length, or one filled with a single number."""
    diagonal = as_doubles(values, name)
    if diagonal.shape not in ((), (length,)):
        raise ArgumentError(
            f"{name} must be a number or have shape {(length,)}, but has shape {diagonal.shape}"
        )
    return np.broadcast_to(diagonal, (length,)).copy()


def dimensions(a: Any, name: str) -> tuple[int, int]:
    shape = tuple(a.shape)
    if len(shape) != 2:
        raise ArgumentError(f"{name} must have 2 dimensions, but has shape {shape}")
    return int(shape[0]), int(shape[1])


def with_shape(a: Any, name: str) -> Any:
    if not is_operator(a):
        return a if is_sparse(a) else as_doubles(a, name)
    if not hasattr(a, "shape"):
        raise TypeError(f"{name} is a function of unknown size: wrap it in a LinearOperator")
    return a


def square_matrix(a: Any) -> tuple[Any, int]:
    """`a` with any dense entries as doubles, and its size."""
    if isinstance(a, Band):
        ab = as_doubles(a.ab, "the band")
        return Band(ab, lower=a.lower), dimensions(ab, "the band")[1]
    a = with_shape(a, "the matrix")
    rows, cols = dimensions(a, "the matrix")
    if rows != cols:
        raise ArgumentError(f"the matrix must be square, but has shape {(rows, cols)}")
    return a, rows


_C_TYPES = {
    np.dtype(np.float64): "double *",
    np.dtype(np.int32): "int32_t *",
    np.dtype(np.int64): "int64_t *",
}


def address(array: NDArray[Any]) -> Pointer:
    """The first entry's address. The caller keeps the array alive."""
    return ffi.cast(_C_TYPES[array.dtype], array.ctypes.data)
