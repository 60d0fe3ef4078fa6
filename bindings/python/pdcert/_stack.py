"""Many matrices of one size, decided by one call of the library."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import SCALAR_CODES, Floats, Numbers, address, is_complex
from ._errors import Error
from ._layout import Triangle, mirrored_triangle
from ._library import Pointer, ffi, lib, text
from ._result import EVIDENCE, GETTERS, VERDICTS, Result, as_result

# pdcert_summary, whose fields are in the order of the getters.
_SUMMARY = np.dtype(
    list(
        zip(
            [*GETTERS, "reason"], [np.int32] * 4 + [np.float64] * 3 + [np.int64] * 4 + [np.uintp], strict=True
        )
    ),
    align=True,
)
# A call takes this many entries, or one matrix, so that Ctrl-C waits a few tenths of a second at most.
_ENTRIES_PER_CALL = 1 << 22


def _words(codes: NDArray[Any], known: dict[Any, Any]) -> NDArray[np.str_]:
    return np.asarray(np.array([str(known[code]) for code in range(len(known))])[codes])


class Results:
    """The outcomes for a stack of matrices. It is true exactly when all are positive definite.

    Indexing gives one `Result`, or the `Results` of a part. The attributes are arrays of the stack's shape.
    """

    def __init__(self, records: NDArray[Any], witnesses: Numbers, dtype: np.dtype[Any]) -> None:
        self._records, self._witnesses, self._dtype = records, witnesses, dtype

    @property
    def verdict(self) -> NDArray[np.str_]:
        return _words(self._records["verdict"], VERDICTS)

    @property
    def evidence(self) -> NDArray[np.str_]:
        return _words(self._records["evidence"], EVIDENCE)

    @property
    def is_definite(self) -> NDArray[np.bool_]:
        return np.asarray(self._records["verdict"] == lib.PDCERT_POSITIVE_DEFINITE)

    @property
    def lower_bound(self) -> Floats:
        return self._records["lower_bound"].copy()

    @property
    def upper_bound(self) -> Floats:
        return self._records["upper_bound"].copy()

    @property
    def shift(self) -> Floats:
        """NaN where none was sought or found."""
        return self._records["shift"].copy()

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, index: Any) -> Any:
        records, witnesses = self._records[index], self._witnesses[index]
        if records.ndim > 0:
            return Results(records, witnesses, self._dtype)
        witness = witnesses.copy() if math.isfinite(records["upper_bound"]) else None
        *record, reason = records.item()
        return as_result(tuple(record), witness, text(ffi.cast("char *", reason)) or None, self._dtype)

    def __iter__(self) -> Iterator[Result]:
        return (self[k] for k in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self.is_definite.all())

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.verdict, return_counts=True), strict=True)
        return f"<pdcert.Results of shape {self._records.shape}: {', '.join(f'{n} {word}' for word, n in counts)}>"


def decide_stack(
    solver: Pointer, stack: Numbers, triangle: Triangle, check: Callable[[int], None], *, shift: bool
) -> Results:
    """`check` raises what a status stands for."""
    shape, n = stack.shape[:-2], stack.shape[-1]
    count, step = math.prod(shape), max(_ENTRIES_PER_CALL // max(n * n, 1), 1)
    # The library reads each matrix as its transpose, which is the conjugate.
    matrices, code = np.ascontiguousarray(stack).reshape(count, n, n), mirrored_triangle(triangle)
    records, witnesses = np.zeros(count, _SUMMARY), np.zeros((count, n), np.result_type(stack, np.float64))
    for first in range(0, count, step):
        part = matrices[first : first + step]
        outputs = ffi.cast("void *", records[first:].ctypes.data), address(witnesses[first:])
        try:
            check(
                lib.pdcert_run_stack(
                    solver, len(part), address(part), SCALAR_CODES[part.dtype], code, shift, *outputs
                )
            )
        except Error as error:
            if not (named := re.match(r"matrix (\d+)", str(error))):
                raise
            index = [int(i) for i in np.unravel_index(first + int(named[1]), shape)]
            raise type(error)(f"matrix {index}{str(error)[named.end() :]}") from None
    witnesses = witnesses.conj() if is_complex(stack) else witnesses
    return Results(records.reshape(shape), witnesses.reshape(*shape, n), stack.dtype)
