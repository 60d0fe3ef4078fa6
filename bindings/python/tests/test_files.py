"""The command line reads what NumPy, SciPy and pandas write. LAPACK gives the eigenvalue to expect."""

import io
import json
import os
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

PROGRAM = os.environ.get("PDCERT_PROGRAM", "pdcert")
A = np.array([[4, 1, 0, -2], [1, -3, 5, 0], [0, 5, 6, 1], [-2, 0, 1, 2]], dtype=float)


def written(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def run(data, *flags):
    command = [PROGRAM, "shift", "-", "--json", "--shift-factor", "1.000001", "--seed", "1", *flags]
    return subprocess.run(command, input=data, capture_output=True, check=False)


def assert_holds(data, *matrices):
    ran = run(data)
    reports = [json.loads(line) for line in ran.stdout.splitlines()]
    least = [np.linalg.eigvalsh(a)[0] for a in matrices]
    assert [-report["shift"] for report in reports] == pytest.approx(least, rel=1e-5), ran.stderr
    return reports


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", ">f2", "i1", ">i2", "<i4", "<i8"])
@pytest.mark.parametrize("version", [(1, 0), (3, 0)])
def test_npy(dtype, version):
    assert_holds(written(np.lib.format.write_array, A.astype(dtype), version), A)


@pytest.mark.parametrize("order", ["C", "F"])
def test_stack(order):
    stack = np.array([[A * k for k in row] for row in [(1, 2, 3), (4, 5, 6)]], order=order)
    reports = assert_holds(written(np.save, stack), *stack.reshape(-1, 4, 4))
    assert reports[3]["item"] == "[1, 0]"


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    assert_holds(written(save, A), A)
    data = written(save, mean=np.ones(4), cov=A, names=np.array(["a", "b"]), twice=2 * A)
    assert [report["item"] for report in assert_holds(data, A, 2 * A)] == [":cov", ":twice"]


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_matrix])
def test_scipy_sparse(form, kind, tmp_path):
    def convert(a):
        return kind(a).tobsr((2, 2)) if form == "bsr" else kind(a).asformat(form)

    assert_holds(written(sp.save_npz, convert(A)), A)
    # Constraints are not symmetric, and so tell rows from columns.
    j = np.array([[1.0, 0, 2, 0], [0, 0, 1, 3]])
    sp.save_npz(tmp_path / "j.npz", convert(j), compressed=False)
    z = scipy.linalg.null_space(j)
    report = json.loads(run(written(np.save, A), "--constraints", tmp_path / "j.npz").stdout)
    assert -report["shift"] == pytest.approx(np.linalg.eigvalsh(z.T @ A @ z)[0], rel=1e-5)


def test_harwell_boeing_and_tables(tmp_path):
    a = A / 7
    scipy.io.hb_write(tmp_path / "a.hb", sp.csc_array(a))
    assert_holds((tmp_path / "a.hb").read_bytes(), a)
    assert_holds(written(np.savetxt, a, header="a title"), a)
    for names in (None, list("wxyz")):
        frame = pd.DataFrame(a, names, names)
        assert_holds(frame.to_string().encode(), a)
        for style in ({}, {"index": False}, {"header": False, "index": False}, {"sep": ";", "decimal": ","}):
            assert_holds(written(frame.to_csv, **style), a)


@pytest.mark.skipif("PDCERT_CORPUS" not in os.environ, reason="PDCERT_CORPUS is unset")
def test_the_files_of_bug_reports():
    folder = Path(os.environ["PDCERT_CORPUS"], "users")
    with np.load(folder / "dense.npz") as archive:
        matrices = {
            "dense.npz": archive["A"],
            "labelled.csv": pd.read_csv(folder / "labelled.csv", index_col=0),
        }
    matrices["correlation.mtx"] = sp.coo_array(
        scipy.io.mmread(folder / "correlation.mtx", spmatrix=False)
    ).toarray()
    for name, a in matrices.items():
        report, least = json.loads(run((folder / name).read_bytes()).stdout), np.linalg.eigvalsh(a)[0]
        assert report["verdict"] == ("indefinite" if name == "correlation.mtx" else "positive_definite")
        assert (report["lower_bound"], report["upper_bound"]) == pytest.approx((least, least), rel=0.01)


def workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (written(np.save, A)[:-1], "truncated"),
        (written(np.save, A) * 2, "more data follow"),
        (written(np.save, A.astype(object)), "type is '|O'"),
        (written(np.save, A[0]), "shape [4]"),
        (written(np.save, A[:2]), "not square, but 2 by 4"),
        (written(np.save, [A, np.where(A == 5, np.nan, A)]), "in matrix [1], entry (3, 2) is not finite"),
        (written(np.savez, x=A[:2]), "no square matrix; see 'x'"),
        (written(np.savez, A)[:-30], "truncated or damaged"),
        (written(np.savez, A).replace(np.float64(6).tobytes(), np.float64(7).tobytes()), "damaged"),
        (written(workbook), "save the sheet as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, cause):
    ran = run(data)
    assert (ran.returncode, ran.stdout) == (2, b"")
    assert cause in ran.stderr.decode()
