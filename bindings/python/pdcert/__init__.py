"""Is a large symmetric matrix positive definite?

`check` gives the verdict, with a witness of negative curvature, and `find_shift` also gives a shift that
repairs the matrix. Inside an optimizer's loop, call the same methods of one `Solver`, and its `solve`
for the step. `inertia` counts the eigenvalues of each sign.
"""

from ._arrays import Band
from ._errors import (
    ArgumentError,
    Error,
    InaccurateSolveError,
    NotFiniteError,
    NotSymmetricError,
    SingularShift,
)
from ._ipopt import ipopt_options
from ._library import version as _version
from ._options import Options, Progress
from ._result import Evidence, Inertia, Method, Result, Verdict
from ._solver import Solver, check, find_limit, find_shift, inertia
from ._stack import Results

__version__: str = _version()

__all__ = [
    "ArgumentError",
    "Band",
    "Error",
    "Evidence",
    "InaccurateSolveError",
    "Inertia",
    "Method",
    "NotFiniteError",
    "NotSymmetricError",
    "Options",
    "Progress",
    "Result",
    "Results",
    "SingularShift",
    "Solver",
    "Verdict",
    "check",
    "find_limit",
    "find_shift",
    "inertia",
    "ipopt_options",
]
