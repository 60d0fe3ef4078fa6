"""What counts as a matrix, and its conversion without loss.

The types of SciPy and pandas are known by their methods, so that neither package is needed.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError
from ._library import Pointer, ffi, lib

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[Any]
"""Real or complex, in single or double precision."""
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


def is_stack(a: object) -> bool:
    return isinstance(a, np.ndarray) and a.ndim > 2


def is_complex(a: object) -> bool:
    return getattr(getattr(a, "dtype", None), "kind", "") == "c"


def is_operator(a: object) -> bool:
    return hasattr(a, "matvec") or callable(a)


def _from_nullable(column: Any) -> Any:
    """A pandas column with NaN for what is missing, which the library then refuses by its position."""
    dtype = getattr(column.dtype, "numpy_dtype", None)
    if dtype is None or dtype.kind not in "fiu":
        return np.asarray(column)
    return column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy(dtype)


def _as_array(values: Any, name: str) -> NDArray[Any]:
    rows = values if isinstance(values, list | tuple) else ()
    if any(np.ma.is_masked(part) for part in (values, *rows)):
        raise ArgumentError(f"{name} has masked entries: choose their values with .filled()")
    array = np.asarray(values)
    if array.dtype != object or not hasattr(values, "iloc") or array.size == 0:
        return array
    if array.ndim == 1:
        return np.asarray(_from_nullable(values))
    columns = [_from_nullable(column) for _, column in values.items()]
    mixed = any(column.dtype != columns[0].dtype for column in columns)
    return np.column_stack([as_doubles(column, name) for column in columns] if mixed else columns)


def as_numbers(values: Any, name: str) -> Numbers:
    """As `as_doubles`, but single precision and complex numbers stay what they are."""
    array = _as_array(values, name)
    if array.dtype.kind == "f" and array.dtype.itemsize <= 4:
        return np.require(array, np.float32, "A")
    if array.dtype.kind != "c":
        return as_doubles(array, name)
    if array.dtype.itemsize > 16:
        for part in (array.real, array.imag):
            as_doubles(part, name)
    return np.require(array, np.complex64 if array.dtype.itemsize == 8 else np.complex128, "A")


def as_doubles(values: Any, name: str) -> Floats:
    """`values` as aligned doubles, copied only if need be. A verdict on rounded values could be wrong."""
    array = _as_array(values, name)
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
        return a if is_sparse(a) else as_numbers(a, name)
    if not hasattr(a, "shape"):
        raise TypeError(f"{name} is a function of unknown size: wrap it in a LinearOperator")
    return a


def square_matrix(a: Any) -> tuple[Any, int]:
    """`a` with any dense entries as an array, and its size. It may be a stack of matrices."""
    if isinstance(a, Band):
        ab = as_numbers(a.ab, "the band")
        return Band(ab, lower=a.lower), dimensions(ab, "the band")[1]
    a = with_shape(a, "the matrix")
    rows, cols = a.shape[-2:] if is_stack(a) else dimensions(a, "the matrix")
    if rows != cols:
        raise ArgumentError(f"the matrix must be square, but has shape {tuple(a.shape)}")
    return a, rows


SCALAR_CODES = {
    np.dtype(np.float64): lib.PDCERT_DOUBLE,
    np.dtype(np.float32): lib.PDCERT_FLOAT,
    np.dtype(np.complex128): lib.PDCERT_COMPLEX_DOUBLE,
    np.dtype(np.complex64): lib.PDCERT_COMPLEX_FLOAT,
}

_C_TYPES = {
    np.dtype(np.float64): "double *",
    np.dtype(np.float32): "void *",
    np.dtype(np.complex64): "void *",
    np.dtype(np.complex128): "void *",
    np.dtype(np.int32): "int32_t *",
    np.dtype(np.int64): "int64_t *",
}


def address(array: NDArray[Any]) -> Pointer:
    """The first entry's address. The caller keeps the array alive."""
    return ffi.cast(_C_TYPES[array.dtype], array.ctypes.data)
