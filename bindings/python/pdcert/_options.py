"""A solver's options."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._errors import ArgumentError, require_ok
from ._library import Pointer, lib
from ._result import METHOD_CODES, Method


@dataclass(frozen=True)
class Progress:
    """What a monitor sees."""

    matvecs: int
    solves: int
    fraction: float
    """Rises from 0 to at most 1."""


class Options(TypedDict, total=False):
    """The keywords that `check`, `find_shift`, `Solver` and `Solver.configure` take."""

    method: Method | Literal["auto", "bisection", "ladder", "cg", "cholesky"]
    """Forces a method. Default "auto"."""
    failure_probability: float
    """Bounds the probability that a probabilistic result is wrong. Default 1e-6."""
    tolerance: float
    """The size, relative to the norm, under which an eigenvalue counts as zero. Default 1e-13."""
    precision: float | DTypeLike | None
    """The relative error of one matvec or of the entries, or a dtype whose eps that is. Default None."""
    preconditioner_definite: bool
    """Guarantees that the preconditioner is definite. The evidence is then "conditional". Default False."""
    margin: float
    """Tests A - margin I. Default 0."""
    seed: int
    """Fixes the random start. With 0, the default, each run draws a fresh seed."""
    max_steps: int
    """Limits matvecs plus solves; a run that needs more is undecided. Default 100,000."""
    shift_cost: float
    """What a new shift costs, in solves. Default 5."""
    shift_factor: float
    """The factor by which a shift may exceed the least one. Default 2."""
    bound_accuracy: float
    """Brings the bounds on the least eigenvalue within this share of it. Default 0, which asks for nothing."""
    symmetrize: bool
    """Decides (A + A')/2 of any square stored matrix. Default False."""
    threads: int
    """Threads for pdcert's own work; 0 means all cores. Default 1."""
    require_proof: bool
    """Accepts proved verdicts only, which needs a stored matrix. Default False."""
    weights: ArrayLike | None
    """A shift stands for shift * diag(weights). Default None, the identity."""
    monitor: Callable[[Progress], bool | None] | None
    """Called before each matvec, solve or factorization. It returns true to stop the run, undecided."""


def _set_method(solver: Pointer, method: str) -> Any:
    if method not in METHOD_CODES:
        raise ArgumentError(f"method must be one of {[str(known) for known in Method]}, but is {method!r}")
    return lib.pdcert_set_method(solver, METHOD_CODES[method])


def _set_precision(solver: Pointer, precision: Any) -> Any:
    if precision is None or isinstance(precision, int | float | np.floating):
        return lib.pdcert_set_precision(solver, precision or 0.0)
    if not np.issubdtype(precision, np.inexact):
        raise TypeError("it is neither a number nor a floating-point dtype")
    return lib.pdcert_set_precision(solver, np.finfo(precision).eps)


_SETTERS: dict[str, Callable[[Pointer, Any], int]] = {
    "method": _set_method,
    "failure_probability": lib.pdcert_set_failure_probability,
    "tolerance": lib.pdcert_set_tolerance,
    "precision": _set_precision,
    "preconditioner_definite": lambda solver, on: lib.pdcert_set_preconditioner_definite(solver, bool(on)),
    "margin": lib.pdcert_set_margin,
    "seed": lib.pdcert_set_seed,
    "max_steps": lib.pdcert_set_max_steps,
    "shift_cost": lib.pdcert_set_shift_cost,
    "shift_factor": lib.pdcert_set_shift_factor,
    "bound_accuracy": lib.pdcert_set_bound_accuracy,
    "symmetrize": lambda solver, flag: lib.pdcert_set_symmetrize(solver, bool(flag)),
    "threads": lib.pdcert_set_threads,
    "require_proof": lambda solver, required: lib.pdcert_set_require_proof(solver, bool(required)),
}


def set_option(solver: Pointer, name: str, value: object) -> None:
    """Sets any option but the monitor and the weights, which are set for each run."""
    if name not in _SETTERS:
        raise TypeError(f"there is no option {name!r}; the options are {', '.join(Options.__annotations__)}")
    try:
        status = _SETTERS[name](solver, value)
    except TypeError as error:
        raise TypeError(f"the option {name} cannot be {value!r}: {error}") from None
    except OverflowError:
        raise ArgumentError(f"the option {name} is out of range at {value!r}") from None
    require_ok(status)
