"""What a run gives back."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ._arrays import Floats, address
from ._errors import require_ok
from ._library import Pointer, lib, text


class Verdict(StrEnum):
    """What the matrix is. Each member equals its name in lower case."""

    UNDECIDED = "undecided"
    POSITIVE_DEFINITE = "positive_definite"
    SEMIDEFINITE = "semidefinite"
    INDEFINITE = "indefinite"


class Evidence(StrEnum):
    """What a verdict rests on."""

    NONE = "none"
    PROBABILISTIC = "probabilistic"
    CHECKED = "checked"
    PROVED = "proved"
    CONDITIONAL = "conditional"


class Method(StrEnum):
    """A way to decide."""

    AUTO = "auto"
    BISECTION = "bisection"
    LADDER = "ladder"
    CG = "cg"
    CHOLESKY = "cholesky"


_VERDICTS = {
    lib.PDCERT_UNDECIDED: Verdict.UNDECIDED,
    lib.PDCERT_POSITIVE_DEFINITE: Verdict.POSITIVE_DEFINITE,
    lib.PDCERT_SEMIDEFINITE: Verdict.SEMIDEFINITE,
    lib.PDCERT_INDEFINITE: Verdict.INDEFINITE,
}
_EVIDENCE = {
    lib.PDCERT_EVIDENCE_NONE: Evidence.NONE,
    lib.PDCERT_EVIDENCE_PROBABILISTIC: Evidence.PROBABILISTIC,
    lib.PDCERT_EVIDENCE_CHECKED: Evidence.CHECKED,
    lib.PDCERT_EVIDENCE_PROVED: Evidence.PROVED,
    lib.PDCERT_EVIDENCE_CONDITIONAL: Evidence.CONDITIONAL,
}
_METHODS = {
    lib.PDCERT_METHOD_AUTO: Method.AUTO,
    lib.PDCERT_METHOD_BISECTION: Method.BISECTION,
    lib.PDCERT_METHOD_LADDER: Method.LADDER,
    lib.PDCERT_METHOD_CG: Method.CG,
    lib.PDCERT_METHOD_CHOLESKY: Method.CHOLESKY,
}
METHOD_CODES: dict[str, int] = {method: code for code, method in _METHODS.items()}


class Inertia(NamedTuple):
    """How many eigenvalues are positive, negative, and zero within the tolerance."""

    positive: int
    negative: int
    zero: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The outcome of one run. It is true exactly when the matrix is positive definite."""

    verdict: Verdict
    evidence: Evidence
    method: Method
    lower_bound: float
    """On the least eigenvalue; -inf if none is known."""
    upper_bound: float
    """The witness's v'Av; inf if there is no witness."""
    witness: Floats | None
    """A unit vector of negative or near-zero curvature."""
    shift: float | None
    """Makes A + shift I definite: 0 if A is definite, and None if none was sought or found."""
    matvecs: int
    solves: int
    shifts: int
    """The number of factorizations."""
    seed: int
    """Replays the run when passed as the option `seed`."""
    inertia: Inertia | None = None
    """The counts that `inertia` has found; None after any other run."""
    shift_evidence: Evidence = Evidence.NONE
    """What the shift and the lower bound rest on."""
    reason: str | None = None
    """Why the run is undecided or has not found the shift that it sought, and what would help."""

    @property
    def is_definite(self) -> bool:
        return self.verdict is Verdict.POSITIVE_DEFINITE

    def __bool__(self) -> bool:
        # Objects are true by default, and `if check(a):` would then pass every matrix.
        return self.is_definite

    def __repr__(self) -> str:
        parts = [
            f"{self.verdict} ({self.evidence})" if self.evidence is not Evidence.NONE else f"{self.verdict}",
            f"least eigenvalue in [{self.lower_bound:.6g}, {self.upper_bound:.6g}]",
        ]
        if self.inertia:
            parts[1] = f"inertia {tuple(self.inertia)}"
        if self.shift:
            parts.append(f"shift {self.shift:.6g}")
        if self.reason:
            parts.append(f"because {self.reason}")
        counts = {"matvecs": self.matvecs, "solves": self.solves, "shifts": self.shifts}
        work = ", ".join(f"{name}={count}" for name, count in counts.items())
        return f"<pdcert.Result: {', '.join(parts)}; method={self.method}, {work}>"


def read_inertia(solver: Pointer) -> Inertia:
    counts = np.zeros(3, np.int64)
    require_ok(lib.pdcert_get_inertia(solver, *(address(counts) + k for k in range(3))))
    return Inertia(*counts.tolist())


def read_result(solver: Pointer, n: int) -> Result:
    upper_bound, shift = lib.pdcert_get_upper_bound(solver), lib.pdcert_get_shift(solver)
    witness = None
    if math.isfinite(upper_bound):
        witness = np.empty(n)
        require_ok(lib.pdcert_get_witness(solver, n, address(witness)))
    return Result(
        verdict=_VERDICTS[lib.pdcert_get_verdict(solver)],
        evidence=_EVIDENCE[lib.pdcert_get_evidence(solver)],
        method=_METHODS[lib.pdcert_get_method(solver)],
        lower_bound=lib.pdcert_get_lower_bound(solver),
        upper_bound=upper_bound,
        witness=witness,
        shift=None if math.isnan(shift) else shift,
        matvecs=lib.pdcert_get_matvec_count(solver),
        solves=lib.pdcert_get_solve_count(solver),
        shifts=lib.pdcert_get_shift_count(solver),
        seed=lib.pdcert_get_seed(solver),
        shift_evidence=_EVIDENCE[lib.pdcert_get_shift_evidence(solver)],
        reason=text(lib.pdcert_get_reason(solver)) or None,
    )
