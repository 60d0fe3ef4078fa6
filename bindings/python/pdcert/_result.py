"""What a run gives back."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Numbers, address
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


VERDICTS = {
    lib.PDCERT_UNDECIDED: Verdict.UNDECIDED,
    lib.PDCERT_POSITIVE_DEFINITE: Verdict.POSITIVE_DEFINITE,
    lib.PDCERT_SEMIDEFINITE: Verdict.SEMIDEFINITE,
    lib.PDCERT_INDEFINITE: Verdict.INDEFINITE,
}
EVIDENCE = {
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
    witness: Numbers | None
    """A unit vector of negative or near-zero curvature, or of nearly the least after a bound accuracy."""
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
    limit: tuple[float, float] | None = None
    """The two ends that `find_limit` has found; None after any other run."""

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
        if self.limit:
            parts[1] = f"limit in [{self.limit[0]:.6g}, {self.limit[1]:.6g}]"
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


def read_limit(solver: Pointer) -> tuple[float, float]:
    ends = np.zeros(2)
    require_ok(lib.pdcert_get_limit(solver, address(ends), address(ends) + 1))
    return float(ends[0]), float(ends[1])


GETTERS = {
    "verdict": lib.pdcert_get_verdict,
    "evidence": lib.pdcert_get_evidence,
    "shift_evidence": lib.pdcert_get_shift_evidence,
    "method": lib.pdcert_get_method,
    "lower_bound": lib.pdcert_get_lower_bound,
    "upper_bound": lib.pdcert_get_upper_bound,
    "shift": lib.pdcert_get_shift,
    "matvecs": lib.pdcert_get_matvec_count,
    "solves": lib.pdcert_get_solve_count,
    "shifts": lib.pdcert_get_shift_count,
    "seed": lib.pdcert_get_seed,
}
_ENUMS: dict[str, Any] = {
    "verdict": VERDICTS,
    "evidence": EVIDENCE,
    "shift_evidence": EVIDENCE,
    "method": _METHODS,
}


def as_result(
    record: tuple[Any, ...], witness: Numbers | None, reason: str | None, dtype: np.dtype[Any]
) -> Result:
    """`record` has what `GETTERS` gave. The witness takes the matrix's `dtype` if that loses nothing."""
    fields = dict(zip(GETTERS, record, strict=True))
    fields |= {name: known[fields[name]] for name, known in _ENUMS.items()}
    fields["shift"] = None if math.isnan(fields["shift"]) else fields["shift"]
    if witness is not None and witness.dtype != dtype:
        with np.errstate(under="ignore"):
            narrow = witness.astype(dtype)
        witness = narrow if np.array_equal(narrow, witness) else witness
    return Result(**fields, witness=witness, reason=reason)


def read_result(solver: Pointer, n: int, dtype: np.dtype[Any]) -> Result:
    witness = None
    if math.isfinite(lib.pdcert_get_upper_bound(solver)):
        witness = np.empty(n, np.result_type(dtype, np.float64))
        if dtype.kind == "c":
            require_ok(lib.pdcert_get_witness_typed(solver, n, address(witness), lib.PDCERT_COMPLEX_DOUBLE))
        else:
            require_ok(lib.pdcert_get_witness(solver, n, address(witness)))
    return as_result(
        tuple(get(solver) for get in GETTERS.values()),
        witness,
        text(lib.pdcert_get_reason(solver)) or None,
        dtype,
    )
