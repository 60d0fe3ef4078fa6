"""Carries calls from the library to Python functions, and their exceptions back around the library."""

import threading
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ._arrays import Apply, Floats, as_doubles, dimensions, is_operator, is_sparse
from ._closures import Closures
from ._errors import ArgumentError, SingularShift
from ._library import Pointer, ffi, lib
from ._options import Progress

Solve: TypeAlias = Callable[[float], Apply]


def as_function(a: Any, name: str, n: int, *, square: bool = True) -> tuple[Apply, int]:
    """The product with a matrix, operator or function of n columns, and its number of rows."""
    if is_operator(a):
        function = getattr(a, "matvec", a)
    elif is_sparse(a):
        # Converted before duplicates are summed, which would overflow small integers.
        a = a.tocoo().copy()
        a.data = as_doubles(a.data, name)
        function = a.tocsr().dot
    else:
        a = as_doubles(a, name)
        function = a.dot
    if square and not hasattr(a, "shape"):
        return function, n
    rows, cols = dimensions(a, name)
    if cols != n or (square and rows != n):
        raise ArgumentError(f"{name} has shape {(rows, cols)}, but the solver is for {n} rows")
    return function, rows


def transpose(j: Any) -> Any:
    """The transpose of constraints, whose product is a LinearOperator's rmatvec."""
    if not is_operator(j):
        return j.T if is_sparse(j) else np.transpose(j)
    if not hasattr(j, "rmatvec"):
        raise ArgumentError("`kkt_solve` needs `constraints` as a matrix, or as an operator with `rmatvec`")
    return j.rmatvec


def _evaluate(function: Apply, name: str, x: Pointer, n: int, y: Pointer, m: int) -> int:
    """Sets y = function(x). The function gets a copy, which it may keep or change."""
    argument: Floats = np.empty(n)
    ffi.memmove(argument, x, argument.nbytes)
    returned = function(argument)
    if returned is None:
        raise TypeError(f"{name} returned None, but must return a vector")
    output = as_doubles(returned, f"the output of {name}")
    if output.shape not in ((m,), (m, 1)):
        raise ArgumentError(f"{name} returned shape {output.shape}, but must return {(m,)}")
    ffi.memmove(y, np.ascontiguousarray(output), output.nbytes)
    return 0


class Callbacks(Closures):
    """The C callbacks of one run."""

    def apply(self, function: Apply | None, name: str, rows: int) -> Pointer:
        if function is None:
            return ffi.NULL
        return self._wrap("pdcert_apply_fn", lambda user, n, x, y: _evaluate(function, name, x, n, y, rows))

    def solve(self, factor: Solve | None) -> Pointer:
        if factor is None:
            return ffi.NULL
        factored: Apply | None = None

        def call(user: Pointer, n: int, shift: float, new_shift: int, b: Pointer, x: Pointer) -> int:
            nonlocal factored
            try:
                if new_shift or factored is None:
                    # Dropped first, so that two factors are never in memory together.
                    factored = None
                    factored = factor(shift)
                    if not callable(factored):
                        raise TypeError("solve(shift) must return a function that takes b and returns x")
                return _evaluate(factored, "the solve", b, n, x, n)
            except SingularShift:
                return int(lib.PDCERT_SINGULAR_SHIFT)

        return self._wrap("pdcert_solve_fn", call)

    def sum(self, function: Apply) -> Pointer:
        return self._wrap("pdcert_sum_fn", lambda user, n, x: _evaluate(function, "the sum", x, n, x, n))

    def monitor(self, function: Callable[[Progress], bool | None] | None) -> Pointer:
        # Python handles signals only while the main thread runs Python code. There an idle monitor is
        # what lets Ctrl-C stop a run on a stored matrix.
        if function is None and threading.current_thread() is not threading.main_thread():
            return ffi.NULL

        def call(user: Pointer, matvecs: int, solves: int, fraction: float) -> int:
            return bool(function is not None and function(Progress(matvecs, solves, fraction)))

        return self._wrap("pdcert_monitor_fn", call)
