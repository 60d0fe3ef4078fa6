"""Exceptions, and the statuses that they stand for."""

from ._library import lib, text


class Error(Exception):
    """A call failed. "Indefinite" is a verdict, not an error."""


class ArgumentError(Error, ValueError):
    """A shape, entry, option or preconditioner is not what the call requires."""


class NotFiniteError(Error, ValueError):
    """An entry, or the output of a callback, is NaN or infinite."""


class NotSymmetricError(Error, ValueError):
    """The matrix or the preconditioner is not symmetric."""


class InaccurateSolveError(Error):
    """The solve disagrees with the matrix, and refinement does not mend it."""


class SingularShift(Exception):
    """A solve raises this when its shifted matrix is singular, to ask for another shift."""


_EXCEPTIONS: dict[int, type[Exception]] = {
    lib.PDCERT_ERROR_ARGUMENT: ArgumentError,
    lib.PDCERT_ERROR_CALLBACK: Error,
    lib.PDCERT_ERROR_NOT_FINITE: NotFiniteError,
    lib.PDCERT_ERROR_NOT_SYMMETRIC: NotSymmetricError,
    lib.PDCERT_ERROR_INACCURATE_SOLVE: InaccurateSolveError,
    lib.PDCERT_ERROR_MEMORY: MemoryError,
    lib.PDCERT_ERROR_INTERNAL: Error,
}


def require_ok(status: int) -> None:
    if status != lib.PDCERT_OK:
        raise _EXCEPTIONS[status](text(lib.pdcert_last_error()))
