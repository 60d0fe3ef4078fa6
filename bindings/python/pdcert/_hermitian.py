"""A complex Hermitian operator as a real symmetric one of twice the size.

A complex vector's memory is the real one's: the two parts of each entry, side by side.
"""

from typing import Any

import numpy as np

from ._arrays import Apply, Floats, as_numbers, dimensions, is_operator, is_sparse
from ._callbacks import Solve
from ._errors import ArgumentError


def real_function(a: Any, name: str, n: int) -> Apply:
    """The real form of the product with a matrix, operator or function of n rows."""
    if is_operator(a):
        function = getattr(a, "matvec", a)
    else:
        a = a.astype(np.complex128).tocsr() if is_sparse(a) else as_numbers(a, name)
        function = a.dot
    if hasattr(a, "shape") and dimensions(a, name) != (n, n):
        raise ArgumentError(f"{name} has shape {tuple(a.shape)}, but the solver is for {n} rows")

    def apply(x: Floats) -> Floats:
        y = as_numbers(function(x.view(np.complex128)), f"the output of {name}")
        if y.shape not in ((n,), (n, 1)):
            raise ArgumentError(f"{name} returned shape {y.shape}, but must return {(n,)}")
        return np.ascontiguousarray(y.ravel(), np.complex128).view(np.float64)

    return apply


def real_solve(solve: Solve, n: int) -> Solve:
    return lambda shift: real_function(solve(shift), "the solve", n)
