"""Holds the counts that Ipopt gets against LAPACK's eigenvalues, and against elimination with 120 digits."""

import ctypes
import decimal
import subprocess
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from nlp import SOLVERS, Program, solve

# A case is clear if no eigenvalue of the equilibrated matrix is under this share of the largest. That is a
# thousand times what LAPACK errs by at these sizes.
CLEAR = 1e-11
# These keep the audit of all problems to about a minute.
MOST_ROWS = 400
MOST_ROWS_WITH_DIGITS = 40
MOST_MATRICES = 100

Integers = ctypes.POINTER(ctypes.c_int)
Observer = ctypes.CFUNCTYPE(None, Integers, Integers, ctypes.POINTER(ctypes.c_double), *[ctypes.c_int] * 3)


def equilibrated(matrix: Any) -> Any:
    """Ruiz's scaling by powers of two, which is exact."""
    for _ in range(12):
        scales = np.ldexp(1.0, -(np.frexp(abs(matrix).max(axis=0))[1] // 2))
        matrix = scales[:, None] * matrix * scales
    return matrix


def negatives_with_digits(matrix: Any) -> int:
    """Eliminates the largest diagonal entry, after adding two rows and columns to make a large one if need be."""
    count = 0
    with decimal.localcontext(prec=120):
        rest = np.vectorize(decimal.Decimal)(matrix)
        while len(rest):
            sizes = abs(rest)
            k, (i, j) = sizes.diagonal().argmax(), divmod(sizes.argmax(), len(rest))
            if 2 * sizes[k, k] < sizes[i, j]:
                rest[i] += rest[j]
                rest[:, i] += rest[:, j]
                k = i
            count += rest[k, k] < 0
            others = np.delete(np.arange(len(rest)), k)
            rest = rest[np.ix_(others, others)] - np.outer(rest[others, k] / rest[k, k], rest[others, k])
    return count


def judge(matrix: Any, flag: int, negative: int) -> Counter[str]:
    matrix = equilibrated(matrix)
    eigenvalues = np.linalg.eigvalsh(matrix)
    if abs(eigenvalues).min() <= CLEAR * abs(eigenvalues).max():
        return Counter(unclear=1)
    truths = [int(np.count_nonzero(eigenvalues < 0))]
    if len(matrix) <= MOST_ROWS_WITH_DIGITS:
        truths.append(negatives_with_digits(matrix))
    wrong = flag != 0 or any(truth != negative for truth in truths)
    return Counter(clear=1, with_digits=len(truths) - 1, contradicted=int(wrong))


class Auditor:
    def __init__(self, folder: Path) -> None:
        here, self.spy = Path(__file__).parent, folder / "spy.so"
        compiler = ["cc", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", f"-I{here}/../../bindings/ma97"]
        libraries = ["-Wl,--no-as-needed", SOLVERS["pdcert"]["hsllib"], "-ldl"]
        subprocess.run([*compiler, here / "spy.c", *libraries, "-o", self.spy], check=True)
        self.library = ctypes.CDLL(str(self.spy))

    def __call__(self, program: Program, **options: Any) -> Counter[str]:
        """Judges matrices that are spread evenly over one solve."""
        seen = []

        def observe(ptr: Any, row: Any, val: Any, n: int, flag: int, negative: int) -> None:
            if n <= MOST_ROWS:
                start = np.array(ptr[: n + 1]) - 1
                rows, values = (np.ctypeslib.as_array(array, (start[-1],)) for array in (row, val))
                seen.append((start, rows - 1, values.copy(), flag, negative))

        observer = Observer(observe)
        ctypes.c_void_p.in_dll(self.library, "observer").value = ctypes.cast(observer, ctypes.c_void_p).value
        solve(program, SOLVERS["pdcert"] | {"hsllib": str(self.spy)} | options)
        tally: Counter[str] = Counter()
        for start, rows, values, flag, negative in seen[:: 1 + len(seen) // MOST_MATRICES]:
            n = len(start) - 1
            matrix, columns = np.zeros((n, n)), np.repeat(np.arange(n), np.diff(start))
            matrix[rows, columns] = matrix[columns, rows] = values
            if np.isfinite(values).all():
                tally += judge(matrix, flag, negative)
        return tally
