"""The solver, and the functions that use one for a single run."""

import operator
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NoReturn, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Apply,
    Band,
    Floats,
    MatrixLike,
    address,
    as_diagonal,
    is_complex,
    is_operator,
    is_stack,
    square_matrix,
    with_shape,
)
from ._callbacks import Callbacks, Solve, as_function, transpose
from ._errors import ArgumentError, Error, require_ok
from ._hermitian import real_function, real_solve
from ._layout import Layout, Triangle, constraint_layout, matrix_layout
from ._library import Pointer, ffi, lib
from ._options import Options, Progress, set_option
from ._result import Result, Verdict, read_inertia, read_limit, read_result
from ._stack import Results, decide_stack
from ._stored import StoredMatrix, create_matrix


class Solver:
    """Options and workspace for matrices with `n` rows, to be kept across an optimizer's iterations.

    A shift search starts from the last shift. The ordering and analysis of a sparse matrix are reused for
    as long as its pattern stays the same, whether it is a new object or changed in place. One thread at a
    time may use a solver.
    """

    def __init__(self, n: int, /, **options: Unpack[Options]) -> None:
        out = ffi.new("pdcert_solver **")
        self._n = operator.index(n)
        require_ok(lib.pdcert_create(self._n, out))
        self._handle = ffi.gc(out[0], lib.pdcert_destroy)
        self._lock = threading.Lock()
        self._stored = StoredMatrix(lasting=True)
        self._monitor: Callable[[Progress], bool | None] | None = None
        self._distribution: tuple[int, int, Apply] | None = None
        self._weights: Floats | None = None
        self._settings: dict[str, Any] = {}
        self.configure(**options)

    @property
    def n(self) -> int:
        """The number of rows, on this process."""
        return self._n

    def __repr__(self) -> str:
        return f"<pdcert.Solver for {self._n} rows>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a pdcert.Solver cannot be copied or pickled: make a new one")

    def configure(self, **options: Unpack[Options]) -> None:
        """Changes the options that are given, and keeps the others."""
        with self._exclusive():
            monitor = options.pop("monitor", self._monitor)
            if monitor is not None and not callable(monitor):
                raise TypeError(f"the monitor must be a function or None, but is {monitor!r}")
            if "weights" in options:
                self._weights = self._set_weights(options.pop("weights"))
            for name, value in options.items():
                set_option(self._handle, name, value)
                self._settings[name] = value
            self._monitor = monitor

    def set_distributed(self, n_global: int, offset: int, sum: Apply | None) -> None:
        """Declares that this process holds `n` rows of `n_global`, from `offset` on.

        `sum(values)` returns their sum over all processes, with the same bits on each. All processes then
        make the same calls. `set_distributed(n, 0, None)` returns to a single process.
        """
        with self._exclusive(), Callbacks() as callbacks:
            self._distribute(callbacks, n_global, offset, sum)
            self._distribution = None if sum is None else (n_global, offset, sum)

    def check(
        self,
        a: MatrixLike | Band | Apply,
        /,
        *,
        solve: Solve | None = None,
        kkt_solve: Solve | None = None,
        preconditioner: MatrixLike | Apply | None = None,
        constraints: MatrixLike | None = None,
        dual_diagonal: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        triangle: Triangle = "full",
    ) -> Result:
        """As `pdcert.check`. Since the size is known, `a` may also be a function from x to A x."""
        return self._run(
            lib.pdcert_run,
            lib.pdcert_run_matrix,
            a,
            (solve, kkt_solve),
            preconditioner,
            constraints,
            dual_diagonal,
            weights,
            triangle,
        )

    def find_shift(
        self,
        a: MatrixLike | Band | Apply,
        /,
        *,
        solve: Solve | None = None,
        kkt_solve: Solve | None = None,
        preconditioner: MatrixLike | Apply | None = None,
        constraints: MatrixLike | None = None,
        dual_diagonal: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        triangle: Triangle = "full",
    ) -> Result:
        """As `pdcert.find_shift`, starting from the shift that this solver found last.

        `weights` replaces the option of that name for this run.
        """
        entries = lib.pdcert_find_shift, lib.pdcert_find_shift_matrix
        return self._run(
            *entries, a, (solve, kkt_solve), preconditioner, constraints, dual_diagonal, weights, triangle
        )

    def inertia(
        self,
        a: MatrixLike | Band,
        /,
        *,
        constraints: MatrixLike | None = None,
        dual_diagonal: ArrayLike | None = None,
        triangle: Triangle = "full",
    ) -> Result:
        """As `pdcert.inertia`."""
        if is_operator(a):
            raise ArgumentError("the inertia needs the entries of the matrix, not an operator")
        if is_stack(square_matrix(a)[0]):
            raise ArgumentError("the inertia takes one matrix, not a stack")
        count = lib.pdcert_find_inertia_matrix
        result = self._run(
            lib.pdcert_run, count, a, (None, None), None, constraints, dual_diagonal, None, triangle
        )
        with self._exclusive():
            undecided = result.verdict is Verdict.UNDECIDED
            return result if undecided else replace(result, inertia=read_inertia(self._handle))

    def find_limit(
        self, a: MatrixLike | Band, b: MatrixLike | Band, /, *, triangle: Triangle = "full"
    ) -> Result:
        """As `pdcert.find_limit`."""
        if is_operator(a) or is_operator(b):
            raise ArgumentError("a limit needs the entries of A and B, not an operator")
        with self._exclusive(), Callbacks() as callbacks:
            self._begin(callbacks, None)
            layouts = [self._layout(part, triangle) for part in (a, b)]
            self._set_operands(callbacks, None, None)
            first, second = map(create_matrix, layouts)
            status = lib.pdcert_find_limit_matrix(self._handle, first, second)
            callbacks.raise_failure()
            require_ok(status)
            result = read_result(self._handle, self._n, np.result_type(*(part.values for part in layouts)))
            return (
                result
                if result.verdict is Verdict.UNDECIDED
                else replace(result, limit=read_limit(self._handle))
            )

    def solve(self, b: ArrayLike, /) -> Floats:
        """The solution with the stored matrix that the last run found definite or repaired.

        That is A - margin I + shift diag(weights), inside the KKT matrix if there were constraints. `b` is a
        vector or has one in each column, of n entries, or of n + m with the multipliers last. A dense or band
        array must not have changed since the run.
        """
        with self._exclusive(), Callbacks() as callbacks:
            matrix, x = self._stored.right_sides(b)
            if self._distribution:
                self._distribute(callbacks, *self._distribution)
            count = 1 if x.ndim == 1 else x.shape[1]
            status = lib.pdcert_solve_matrix(self._handle, matrix, count, address(x), x.shape[0])
            callbacks.raise_failure()
            require_ok(status)
            return x

    def _set_weights(self, weights: ArrayLike | None) -> Floats | None:
        d = None if weights is None else as_diagonal(weights, "`weights`", self._n)
        require_ok(lib.pdcert_set_weights(self._handle, ffi.NULL if d is None else address(d)))
        return d

    def _exclusive(self) -> AbstractContextManager[bool]:
        # The library runs without the GIL, so nothing else would keep two threads out of one handle.
        if self._lock.locked():
            raise Error("the solver is running: neither a callback nor another thread may use it")
        return self._lock

    def _distribute(self, callbacks: Callbacks, n_global: int, offset: int, sum: Apply | None) -> None:
        function = ffi.NULL if sum is None else callbacks.sum(sum)
        require_ok(lib.pdcert_set_distributed(self._handle, n_global, offset, function, ffi.NULL))

    def _run(
        self,
        on_operator: Callable[..., int],
        on_matrix: Callable[..., int],
        a: Any,
        solves: tuple[Solve | None, Solve | None],
        preconditioner: Any,
        constraints: Any,
        dual_diagonal: ArrayLike | None,
        weights: ArrayLike | None,
        triangle: Triangle,
    ) -> Result:
        solve, kkt_solve = solves
        if kkt_solve is not None:
            if solve is not None or constraints is None:
                raise ArgumentError("`kkt_solve` needs `constraints`, and takes the place of `solve`")
            solve = kkt_solve
        with self._exclusive(), Callbacks() as callbacks:
            self._begin(callbacks, weights)
            a = a if is_operator(a) else square_matrix(a)[0]
            by_products = is_operator(a) or solve is not None or preconditioner is not None
            if is_stack(a) and not by_products:
                if constraints is not None or dual_diagonal is not None:
                    raise ArgumentError("a stack of matrices cannot have constraints")
                return cast(
                    Result, self._run_stack(on_operator is lib.pdcert_find_shift, a, callbacks, triangle)
                )
            if by_products:
                if triangle != "full" or isinstance(a, Band):
                    raise ArgumentError("an operator, solve or preconditioner needs the full matrix")
                if dual_diagonal is not None:
                    raise ArgumentError(
                        "`dual_diagonal` needs a stored matrix, with no `solve` or preconditioner"
                    )
                if is_complex(a):
                    if constraints is not None:
                        raise ArgumentError("a complex matrix cannot have constraints")
                    return self._run_doubled(
                        on_operator is lib.pdcert_find_shift, a, solve, preconditioner, weights
                    )
                matvec = callbacks.apply(as_function(a, "the matrix", self._n)[0], "the matvec", self._n)
                self._set_operands(callbacks, preconditioner, constraints, multipliers=kkt_solve is not None)
                status = on_operator(self._handle, matvec, callbacks.solve(solve), ffi.NULL)
            else:
                self._set_operands(callbacks, None, None)
                status = on_matrix(self._handle, self._store(a, constraints, dual_diagonal, triangle))
            callbacks.raise_failure()
            require_ok(status)
            return read_result(self._handle, self._n, np.dtype(float) if by_products else self._stored.dtype)

    def _begin(self, callbacks: Callbacks, weights: ArrayLike | None) -> None:
        self._set_weights(self._weights if weights is None else weights)
        # Every callback is set anew for each run, so the library never calls one that has been freed.
        require_ok(lib.pdcert_set_monitor(self._handle, callbacks.monitor(self._monitor), ffi.NULL))
        if self._distribution:
            self._distribute(callbacks, *self._distribution)

    def _run_stack(self, shift: bool, stack: Any, callbacks: Callbacks, triangle: Triangle) -> Results:
        if stack.shape[-1] != self._n:
            raise ArgumentError(f"the matrices have {stack.shape[-1]} rows, but the solver is for {self._n}")
        self._set_operands(callbacks, None, None)
        if self._monitor is None:
            # The idle monitor would cost more than a small matrix.
            require_ok(lib.pdcert_set_monitor(self._handle, ffi.NULL, ffi.NULL))

        def check_status(status: int) -> None:
            callbacks.raise_failure()
            require_ok(status)

        return decide_stack(self._handle, stack, triangle, check_status, shift=shift)

    def _run_doubled(
        self, shift: bool, a: Any, solve: Solve | None, preconditioner: Any, weights: ArrayLike | None
    ) -> Result:
        """Decides a complex operator through a solver with two rows for each of this one's."""
        n, d = self._n, self._set_weights(self._weights if weights is None else weights)
        twin = Solver(
            2 * n, **self._settings, monitor=self._monitor, weights=None if d is None else np.repeat(d, 2)
        )
        if self._distribution:
            twin.set_distributed(2 * self._distribution[0], 2 * self._distribution[1], self._distribution[2])
        result = (twin.find_shift if shift else twin.check)(
            real_function(a, "the matrix", n),
            solve=None if solve is None else real_solve(solve, n),
            preconditioner=None
            if preconditioner is None
            else real_function(preconditioner, "the preconditioner", n),
        )
        return (
            result if result.witness is None else replace(result, witness=result.witness.view(np.complex128))
        )

    def _set_operands(
        self, callbacks: Callbacks, preconditioner: Any, constraints: Any, *, multipliers: bool = False
    ) -> None:
        n, m, jacobian = self._n, 0, None
        if preconditioner is not None:
            preconditioner, _ = as_function(preconditioner, "the preconditioner", n)
        if constraints is not None:
            constraints = with_shape(constraints, "`constraints`")
            jacobian, m = as_function(constraints, "`constraints`", n, square=False)
        apply = callbacks.apply(preconditioner, "the preconditioner", n)
        require_ok(lib.pdcert_set_preconditioner(self._handle, apply, ffi.NULL))
        apply = callbacks.apply(jacobian, "the constraints' matvec", m)
        if not multipliers:
            require_ok(lib.pdcert_set_constraints(self._handle, m, apply, ffi.NULL))
            return
        transposed = transpose(constraints)
        if not is_operator(transposed):
            transposed, _ = as_function(transposed, "`constraints`", m, square=False)
        pull = callbacks.apply(transposed, "the constraints' rmatvec", n)
        require_ok(lib.pdcert_set_kkt(self._handle, m, apply, pull, ffi.NULL))

    def _store(
        self, a: Any, constraints: Any, dual_diagonal: ArrayLike | None, triangle: Triangle
    ) -> Pointer:
        if is_operator(constraints):
            raise ArgumentError("constraints given as an operator need a `solve`")
        layout, n = self._layout(a, triangle), self._n
        j = None if constraints is None else constraint_layout(constraints)
        if j and j.shape[1] != n:
            raise ArgumentError(f"`constraints` has shape {j.shape}, but the matrix has {n} rows")
        return self._stored.handle(layout, j, dual_diagonal)

    def _layout(self, a: Any, triangle: Triangle) -> Layout:
        a, n = square_matrix(a)
        if n != self._n:
            raise ArgumentError(f"the matrix has {n} rows, but the solver is for {self._n}")
        return matrix_layout(a, triangle, distributed=self._distribution is not None)


def _single_use(n: int, options: Options) -> Solver:
    solver = Solver(n, **options)
    solver._stored = StoredMatrix(lasting=False)
    return solver


def check(
    a: MatrixLike | Band,
    /,
    *,
    solve: Solve | None = None,
    kkt_solve: Solve | None = None,
    preconditioner: MatrixLike | Apply | None = None,
    constraints: MatrixLike | None = None,
    dual_diagonal: ArrayLike | None = None,
    triangle: Triangle = "full",
    **options: Unpack[Options],
) -> Result:
    """Decides whether a real symmetric or complex Hermitian matrix is positive definite.

    Args:
        a: An array, a SciPy sparse matrix, a `Band` or a LinearOperator. It is never changed. An array of
            shape (..., n, n) is a stack of matrices, and gives `Results` in place of a `Result`.
        solve: `solve(shift)` returns a function from b to the x of (A + shift I) x = b, where A + shift I
            may be indefinite. With constraints, x is that of [A + shift I, J'; J, 0] [x; y] = [b; 0].
        kkt_solve: In place of `solve`, with constraints: its function takes and returns all n + m entries of
            that system. It may be rough, since pdcert refines it on the whole system.
        preconditioner: Resembles the inverse of A. It must be fixed, linear and symmetric.
        constraints: A matrix J. A is then tested on the null space of J.
        dual_diagonal: A vector c >= 0, or one number. The (2,2) block of the KKT matrix is then -diag(c).
        triangle: Which entries stand for the matrix. By default both triangles are read, and must agree.
        **options: See `Options`.

    Raises:
        Error: The input is not what the call requires; the subclass and the text say how. An exception
            from a callback comes back as itself.
    """
    a, n = square_matrix(a)
    solver = _single_use(n, options)
    return solver.check(
        a,
        solve=solve,
        kkt_solve=kkt_solve,
        preconditioner=preconditioner,
        constraints=constraints,
        dual_diagonal=dual_diagonal,
        triangle=triangle,
    )


def find_shift(
    a: MatrixLike | Band,
    /,
    *,
    solve: Solve | None = None,
    kkt_solve: Solve | None = None,
    preconditioner: MatrixLike | Apply | None = None,
    constraints: MatrixLike | None = None,
    dual_diagonal: ArrayLike | None = None,
    triangle: Triangle = "full",
    **options: Unpack[Options],
) -> Result:
    """Decides as `check` does, and finds a `shift` that makes A + shift I positive definite.

    Up to the tolerance, the shift is at most `shift_factor` times the least one. The verdict is about A.
    """
    a, n = square_matrix(a)
    solver = _single_use(n, options)
    return solver.find_shift(
        a,
        solve=solve,
        kkt_solve=kkt_solve,
        preconditioner=preconditioner,
        constraints=constraints,
        dual_diagonal=dual_diagonal,
        triangle=triangle,
    )


def inertia(
    a: MatrixLike | Band,
    /,
    *,
    constraints: MatrixLike | None = None,
    dual_diagonal: ArrayLike | None = None,
    triangle: Triangle = "full",
    **options: Unpack[Options],
) -> Result:
    """Counts the positive, negative and zero eigenvalues of a stored symmetric matrix, in `.inertia`.

    With `constraints` they are those of the whole KKT matrix. The verdict is the one that the counts imply.
    """
    a, n = square_matrix(a)
    return _single_use(n, options).inertia(
        a, constraints=constraints, dual_diagonal=dual_diagonal, triangle=triangle
    )


def find_limit(
    a: MatrixLike | Band, b: MatrixLike | Band, /, *, triangle: Triangle = "full", **options: Unpack[Options]
) -> Result:
    """Brackets the largest t >= 0 for which A + t B is semidefinite, in `.limit`.

    The two ends are `bound_accuracy` apart, or 1% by default, and infinite if B is semidefinite. A must be
    positive definite. The witness is the vector along which A + t B gives way.
    """
    a, n = square_matrix(a)
    return _single_use(n, options).find_limit(a, b, triangle=triangle)
