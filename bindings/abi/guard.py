"""Fails when the C ABI loses or changes anything in the baseline, or when a binding lags behind the header.

Run it with the path of the shared library. After an addition to the header, --record extends the baseline;
it never changes or drops a line.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from pycparser import c_ast, c_generator, c_parser  # type: ignore[import-untyped, unused-ignore]

BASELINE = "bindings/abi/baseline.txt"
# The sources of each binding, and what is comment or docstring in them.
BINDINGS = {
    "C++": (["bindings/cpp/include/**/*.hpp"], r"//[^\n]*|/\*.*?\*/"),
    "Fortran": (["bindings/fortran/pdcert.f90", "bindings/fortran/pdcert/**/*.inc"], r"![^\n]*"),
    "Python": (["bindings/python/pdcert/*.py"], r'""".*?"""|#[^\n]*'),
}


def output_of(*command: str, given: str = "") -> str:
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True).stdout


def drop_names(node: Any) -> None:
    """Parameter names are no part of the ABI."""
    if isinstance(node, c_ast.TypeDecl):
        node.declname = None
    for _, child in node.children():
        drop_names(child)


def read_header(header: str) -> dict[str, str]:
    """Maps "constant NAME", "type NAME" and "function NAME" to a value or a type."""
    header = re.sub(r"#include <stdint.h>", "typedef int int32_t, int64_t;", header)
    macros = output_of("cc", "-E", "-dM", "-", given=header)
    entries = {f"constant {name}": value for name, value in re.findall(r"#define (PDCERT_\w+) (.+)", macros)}
    for node in c_parser.CParser().parse(output_of("cc", "-E", "-P", "-", given=header)).ext:
        if node.name not in ("int32_t", "int64_t"):
            drop_names(node)
            kind = "type" if isinstance(node, c_ast.Typedef) else "function"
            entries[f"{kind} {node.name}"] = " ".join(c_generator.CGenerator().visit(node.type).split())
    return entries


def read_baseline(root: Path) -> dict[str, str]:
    lines = (root / BASELINE).read_text().splitlines()
    return dict(line.split(": ", 1) for line in lines if not line.startswith("#"))


def names(entries: dict[str, str], kind: str) -> list[str]:
    return [key.split()[1] for key in entries if key.startswith(kind)]


def baseline_faults(baseline: dict[str, str], header: dict[str, str]) -> list[str]:
    faults = [
        f"{key} is not in the baseline: run this with --record" for key in header if key not in baseline
    ]
    for key, promised in baseline.items():
        if key not in header:
            faults.append(f"{key} was removed")
        elif header[key] != promised:
            faults.append(f"{key} was changed from `{promised}` to `{header[key]}`")
    return faults


def export_faults(library: Path, header: dict[str, str]) -> list[str]:
    exported = {
        line.split()[-1] for line in output_of("nm", "-D", "--defined-only", str(library)).splitlines()
    }
    declared = set(names(header, "function"))
    lacking = [f"the library does not export {name}" for name in sorted(declared - exported)]
    return lacking + [
        f"the library exports {name}, which the header lacks" for name in sorted(exported - declared)
    ]


def fortran_faults(code: str, header: dict[str, str]) -> list[str]:
    """Fortran cannot read the header, so its constants are copies, and its functions have local names."""
    faults = []
    for name, value in re.findall(r":: (PDCERT_\w+) = (\S+)", code):
        if header.get(f"constant {name}") != value:
            faults.append(f"the Fortran binding has {name} = {value}, unlike the header")
    code = re.sub(r"&\s*\n", "", code)
    pairs = re.findall(r'(\w+)\([^()]*\)\s*bind\(C, name="(pdcert_\w+)"', code)
    unused = [name for local, name in pairs if len(re.findall(rf"\b{local}\b", code)) < 2]
    return faults + [f"the Fortran binding declares {name}, but never calls it" for name in unused]


def binding_faults(root: Path, header: dict[str, str]) -> list[str]:
    faults = []
    for language, (patterns, comment) in BINDINGS.items():
        sources = "\n".join(path.read_text() for pattern in patterns for path in root.glob(pattern))
        code = re.sub(comment, "", sources, flags=re.DOTALL)
        used = set(re.findall(r"\w+", code))
        wanted = names(header, "function") + names(header, "constant")
        faults += [f"the {language} binding lacks {name}" for name in wanted if name not in used]
        if language == "Fortran":
            faults += fortran_faults(code, header)
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="the shared library")
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[2], help="the source tree")
    parser.add_argument("--record", action="store_true", help="add what is new in the header to the baseline")
    arguments = parser.parse_args()
    root = arguments.root

    header = read_header((root / "include/pdcert.h").read_text())
    if arguments.record:
        known = read_baseline(root)
        with (root / BASELINE).open("a") as file:
            file.writelines(f"{key}: {header[key]}\n" for key in sorted(header) if key not in known)
    faults = baseline_faults(read_baseline(root), header)
    faults += export_faults(arguments.library, header) + binding_faults(root, header)
    if faults:
        sys.exit("\n".join(faults))
    counts = ", ".join(f"{len(names(header, kind))} {kind}s" for kind in ("function", "type", "constant"))
    print(f"The ABI is as promised, and every binding covers it: {counts}.")


if __name__ == "__main__":
    main()
