"""Writes small valid files of one format, from which the fuzzer starts."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

MATRIX = np.array([[2, 1], [1, 3]])


def array(values: ArrayLike, fortran: bool = False) -> bytes:
    """A .npy file without the padding, so that several fit in one input."""
    data = np.asarray(values)
    header = {"descr": data.dtype.str, "fortran_order": fortran, "shape": data.shape}
    text = repr(header).encode() + b"\n"
    return (
        b"\x93NUMPY\x01\x00" + len(text).to_bytes(2, "little") + text + data.tobytes()
    )


def archive(**members: ArrayLike) -> bytes:
    """The form from which targets/reader.rs makes a zip archive."""
    return b"".join(
        b"@" + name.encode() + array(each) for name, each in members.items()
    )


def npy() -> Iterator[bytes]:
    kinds = ["<f8", ">f8", "<f4", "<f2", "<c8", "<c16", "<i8", "u1", "?"]
    for kind, fortran in product(kinds, [False, True]):
        yield array(MATRIX.astype(kind), fortran)
        yield array(np.stack([MATRIX, MATRIX]).astype(kind), fortran)


def npz() -> Iterator[bytes]:
    yield archive(a=MATRIX, b=[1, 2])
    for kind, index in product(["<f8", "<c8", "i1"], ["<i4", "<i8"]):
        data, starts = np.ones(2, kind), np.arange(3).astype(index)
        rows = starts[:2]
        layouts: list[tuple[bytes, dict[str, ArrayLike]]] = [
            (b"csr", {"data": data, "indices": rows, "indptr": starts}),
            (b"csc", {"data": data, "indices": rows, "indptr": starts}),
            (
                b"bsr",
                {"data": data.reshape(2, 1, 1), "indices": rows, "indptr": starts},
            ),
            (b"coo", {"data": data, "row": rows, "col": rows}),
            (b"coo", {"data": data, "coords": [rows, rows]}),
            (b"dia", {"data": data.reshape(1, 2), "offsets": rows[:1]}),
        ]
        for name, members in layouts:
            yield archive(format=name, shape=[2, 2], **members)


def boeing() -> Iterator[bytes]:
    for code, count in {"rsa": 3, "RUA": 3, "isa": 3, "psa": 0, "cha": 6}.items():
        form, value = ("(6I9)", "1") if code == "isa" else ("(1P,6E9.2)", "1.00D+00")
        lines = [
            "title",
            "".join(f"{lines:14}" for lines in (2 + (count > 0), 1, 1, int(count > 0))),
            f"{code:14}" + "".join(f"{size:14}" for size in (2, 2, 3, 0)),
            f"{'(3I2)':16}{'(3I2)':16}{form if count else ''}",
            " 1 3 4",
            " 1 2 2",
            f"{value:>9}" * count,
        ]
        yield "\n".join(lines).encode() + b"\n"


def market() -> Iterator[bytes]:
    for text in [
        "coordinate real symmetric\n2 2 2\n1 1 2.5\n2 1 -1e0\n",
        "coordinate complex hermitian\n2 2 1\n2 1 1 -1\n",
        "coordinate pattern general\n% note\n2 2 1\n2 2\n",
        "array integer skew-symmetric\n2 2\n1\n",
    ]:
        yield b"%%MatrixMarket matrix " + text.encode()


def table() -> Iterator[bytes]:
    for text in [
        "2 1\n1 3\n",
        ",a,b\r\na,2.5,1\r\nb,1,3\r\n",
        'Title;;\n;"a; b";c\n"a; b";2,5;1\nc;1;3\n',
        "sep=;\n1;\n50%;1\n",
        "a\tb\n1e0\t\u22121\n\u22121\t2\n",
    ]:
        yield text.encode()


if __name__ == "__main__":
    formats = {each.__name__: each for each in (npy, npz, boeing, market, table)}
    for number, seed in enumerate(formats[sys.argv[1]]()):
        (Path(sys.argv[2]) / f"seed-{number}").write_bytes(seed)
