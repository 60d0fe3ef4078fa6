"""The shared library, with signatures and constants read from its own header.

cffi releases the GIL for the length of each call.
"""

import re
import sys
from pathlib import Path
from typing import Any, TypeAlias

import cffi

Pointer: TypeAlias = Any

_FOLDER = Path(__file__).parent
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


def _declarations() -> str:
    """The header without the directives that cffi cannot read: all but its integer constants."""
    header = (_FOLDER / "pdcert.h").read_text(encoding="utf-8")
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    return re.sub(r"^#(?!define \w+ \d).*", "", header, flags=re.MULTILINE)


ffi: Any = cffi.FFI()
ffi.cdef(_declarations())
lib: Any = ffi.dlopen(str(_FOLDER / f"libpdcert{_SUFFIX}"))

# cffi parses a type's name on first use, under a lock that a Ctrl-C at that moment can leave held for good.
for _type in ("apply_fn", "solve_fn", "monitor_fn", "sum_fn", "solver **", "matrix **"):
    ffi.typeof(f"pdcert_{_type}")
for _type in ("void *", "char *", "double *", "int32_t *", "int64_t *"):
    ffi.typeof(_type)


def text(string: Pointer) -> str:
    return str(ffi.string(string), "utf-8")


def version() -> str:
    return text(lib.pdcert_version())
