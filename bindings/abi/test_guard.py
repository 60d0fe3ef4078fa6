"""The guard fails on each kind of break, made in a copy of the tree."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEADER = "include/pdcert.h"
VERSION = "const char *pdcert_version(void);"


@pytest.fixture
def tree(tmp_path):
    for folder in ("include", "bindings"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def guard(tree, *options):
    library = Path(os.environ["PREFIX"], "lib/libpdcert.so")
    command = [sys.executable, ROOT / "bindings/abi/guard.py", library, "--root", tree, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


BREAKS = [
    (HEADER, VERSION, "", ["function pdcert_version was removed", "exports pdcert_version, which"]),
    (HEADER, "int32_t threads", "int64_t threads", ["function pdcert_set_threads was changed"]),
    (HEADER, "int32_t new_shift", "int64_t new_shift", ["type pdcert_solve_fn was changed"]),
    (HEADER, "PDCERT_MIXED 3", "PDCERT_MIXED 4", ["PDCERT_MIXED was changed from `3` to `4`"]),
    (
        HEADER,
        VERSION,
        f"{VERSION} void pdcert_new(void);",
        [
            "does not export pdcert_new",
            *(f"{name} binding lacks pdcert_new" for name in ("C++", "Fortran", "Python")),
        ],
    ),
    (
        "bindings/cpp/include/pdcert.hpp",
        "pdcert_version();",
        '""; // pdcert_version()',
        ["C++ binding lacks"],
    ),
    ("bindings/python/pdcert/_library.py", "lib.pdcert_version()", "None", ["Python binding lacks"]),
    ("bindings/fortran/pdcert.f90", "c_version()", "c_null_ptr", ["pdcert_version, but never calls it"]),
    ("bindings/fortran/pdcert.f90", "PDCERT_LOWER = 1", "PDCERT_LOWER = 2", ["has PDCERT_LOWER = 2"]),
]


@pytest.mark.parametrize(("file", "old", "new", "complaints"), BREAKS, ids=[case[3][0] for case in BREAKS])
def test_a_break_fails_and_cannot_be_recorded(tree, file, old, new, complaints):
    edit(tree / file, old, new)
    run = guard(tree, "--record")
    assert run.returncode == 1
    assert [words for words in complaints if words not in run.stderr] == []


def test_an_addition_must_be_recorded(tree):
    edit(tree / "bindings/abi/baseline.txt", "constant PDCERT_MIXED: 3\n", "")
    assert "PDCERT_MIXED is not in the baseline" in guard(tree).stderr
    assert guard(tree, "--record").returncode == 0


def test_a_parameter_may_be_renamed(tree):
    edit(tree / HEADER, "int32_t threads", "int32_t count")
    assert guard(tree).returncode == 0
