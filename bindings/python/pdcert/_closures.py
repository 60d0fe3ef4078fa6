"""C function pointers for Python functions, which keep exceptions away from the library."""

import ctypes
import sys
import threading
from collections.abc import Callable
from types import TracebackType
from typing import Any, Self

from ._library import Pointer, ffi

# Neither 0 nor PDCERT_SINGULAR_SHIFT, so it ends the run from any callback.
_FAILED = -1

_NUMBERS: dict[str, Any] = {"double": ctypes.c_double, "int32_t": ctypes.c_int32, "int64_t": ctypes.c_int64}


class Closures:
    """Pointers that last until the end of a `with` block, and the exceptions that their functions raised."""

    def __init__(self) -> None:
        self._alive: list[object] = []
        self._failures: list[BaseException] = []
        self._outer_hook: Callable[[Any], object] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *ending: object) -> None:
        if self._outer_hook:
            sys.unraisablehook = self._outer_hook

    def raise_failure(self) -> None:
        """Raises the first exception of any callback."""
        if self._failures:
            raise self._failures[0]

    def _wrap(self, signature: str, function: Callable[..., int]) -> Pointer:
        # cffi catches what a try block cannot: a KeyboardInterrupt raised on entry to the function. Later
        # callbacks still run, as other processes may be waiting for them.
        failures = self._failures

        def record(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
            failures.append(error.with_traceback(trace))

        try:
            self._alive.append(ffi.callback(signature, function, error=_FAILED, onerror=record))
        except MemoryError:
            return self._wrap_by_ctypes(signature, function)
        return self._alive[-1]

    def _wrap_by_ctypes(self, signature: str, function: Callable[..., int]) -> Pointer:
        """For a system that forbids memory both written and executed, which cffi needs and ctypes does not."""
        kinds, failures = ffi.typeof(signature).args, self._failures

        def enter(*arguments: Any) -> int:
            try:
                given = zip(kinds, arguments, strict=True)
                status = function(*(ffi.cast(k, x or 0) if k.kind == "pointer" else x for k, x in given))
            except BaseException as error:  # noqa: BLE001 - raise_failure raises it
                failures.append(error)
                return _FAILED
            # An exception on entry left an arbitrary status, so the run may have gone on. The sum must work
            # to the end, since it tells the other processes.
            return _FAILED if failures and signature != "pdcert_sum_fn" else status

        # Signals raise in the main thread alone. ctypes hands such an exception on entry to this hook.
        if not self._outer_hook and threading.current_thread() is threading.main_thread():
            outer, code = sys.unraisablehook, enter.__code__

            def hook(event: Any) -> None:
                if event.exc_traceback and event.exc_traceback.tb_frame.f_code is code:
                    failures.append(event.exc_value)
                else:
                    outer(event)

            self._outer_hook = outer
            sys.unraisablehook = hook

        types = (ctypes.c_void_p if kind.kind == "pointer" else _NUMBERS[kind.cname] for kind in kinds)
        closure = ctypes.CFUNCTYPE(ctypes.c_int32, *types)(enter)
        self._alive.append(closure)
        return ffi.cast(signature, ctypes.cast(closure, ctypes.c_void_p).value)
