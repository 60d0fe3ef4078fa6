"""Runs `measure` for pdcert and MUMPS in turn, and writes the tables of the KKT page. Start it with ./run."""

import argparse
import csv
import gzip
import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

SIDES = ("pdcert", "mumps")
# Smaller pairs take microseconds on either side.
FEWEST_ROWS = 5000


@dataclass(frozen=True)
class Pair:
    name: str
    rows: int
    definite: bool
    figures: dict[str, dict[str, float]]
    """The medians for each side."""

    def ratio(self, figure: str) -> float:
        return self.figures["mumps"][figure] / self.figures["pdcert"][figure]

    def cell(self, figure: str, unit: float) -> str:
        ours, theirs = (self.figures[side][figure] / unit for side in SIDES)
        return f"{ours:.1f} / {theirs:.1f}"


def environment() -> dict[str, str]:
    """One thread, and the widest BLAS kernel: OpenBLAS takes an old one for a processor that it does not know."""
    flags = Path("/proc/cpuinfo").read_text(encoding="utf-8").split()
    kernels = [
        kernel
        for flag, kernel in (("avx512f", "SkylakeX"), ("avx2", "Haswell"))
        if flag in flags
    ]
    settings = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith("OPENBLAS_")
    }
    if kernels:
        settings["OPENBLAS_CORETYPE"] = kernels[0]
    return settings | {
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
        "SCOTCH_PTHREAD_NUMBER": "1",
    }


def measure(program: str, folder: Path, truth: dict[str, str], rounds: int) -> Pair:
    name = truth["name"]
    files = b"".join(
        gzip.decompress((folder / f"{name}_{part}.mtx.gz").read_bytes())
        for part in "HJ"
    )
    runs: dict[str, list[dict[str, float]]] = {side: [] for side in SIDES}
    for side in SIDES * rounds:
        ended = subprocess.run(
            [program, side],
            input=files,
            stdout=subprocess.PIPE,
            env=environment(),
            check=True,
        )
        runs[side].append(json.loads(ended.stdout))
    definite = truth["class"] == "definite"
    if any(
        (run["shift"] == 0) != definite or not run["error"] < 1e-13
        for run in runs["pdcert"]
    ):
        sys.exit(f"pdcert's verdict or step on {name} is wrong: {runs['pdcert']}")
    medians = {
        side: {key: median(run[key] for run in found) for key in found[0]}
        for side, found in runs.items()
    }
    return Pair(name, int(truth["n"]) + int(truth["m"]), definite, medians)


def table(titles: list[str], rows: list[list[str]]) -> str:
    return "".join(
        f"| {' | '.join(row)} |\n" for row in [titles, ["---"] * len(titles), *rows]
    )


def tables(pairs: list[Pair]) -> str:
    definite, indefinite = (
        [pair for pair in pairs if pair.definite == wanted] for wanted in (True, False)
    )
    works = [
        (
            "First verdict on a definite pair; analysis and factorization",
            definite,
            "decided",
        ),
        ("New values, verdict and step; factorization and solve", definite, "again"),
        (
            "First shift, witness and step on an indefinite pair; analysis, trials and solve",
            indefinite,
            "solved",
        ),
        (
            "The same for new values, from no earlier shift; trials and solve",
            indefinite,
            "again",
        ),
        ("Peak memory", pairs, "bytes"),
    ]
    summary = [
        [title, f"{geometric_mean(ratios):.1f}", f"{min(ratios):.1f}"]
        for title, some, figure in works
        if (ratios := [pair.ratio(figure) for pair in some])
    ]
    details = [
        [
            f"`{pair.name}`" + ("" if pair.definite else ", indefinite"),
            f"{pair.rows:,}",
            pair.cell("decided" if pair.definite else "solved", 1e-3),
            pair.cell("again", 1e-3),
            pair.cell("later_factorizations", 1),
            pair.cell("bytes", 1e6),
        ]
        for pair in pairs
    ]
    titles = [
        "pdcert / MUMPS on",
        "n + m",
        "First, ms",
        "New values, ms",
        "Their factorizations",
        "Memory, MB",
    ]
    first = table(
        ["pdcert's work; MUMPS's", "MUMPS / pdcert, geometric mean", "Least"], summary
    )
    return f"{first}\n{table(titles, details)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument(
        "names", nargs="*", help="the pairs to measure; by default all large ones"
    )
    parser.add_argument(
        "--rounds", type=int, default=5, help="processes for each side and pair"
    )
    parser.add_argument(
        "--page",
        type=Path,
        help="the page whose tables to rewrite, such as docs/measurements/kkt.md",
    )
    arguments = parser.parse_intermixed_args()
    if not os.environ.get("PDCERT_CORPUS"):
        print("skipped: PDCERT_CORPUS is not set")
        return
    folder = Path(os.environ["PDCERT_CORPUS"]) / "interior"
    with (folder / "truth.tsv").open(encoding="utf-8") as file:
        truths = {
            truth["name"]: truth for truth in csv.DictReader(file, delimiter="\t")
        }
    if unknown := set(arguments.names) - set(truths):
        parser.error(f"there is no pair named {min(unknown)}")
    names = arguments.names or [
        name
        for name, truth in truths.items()
        if int(truth["n"]) + int(truth["m"]) > FEWEST_ROWS
    ]
    text = tables(
        [
            measure(arguments.program, folder, truths[name], arguments.rounds)
            for name in names
        ]
    )
    print(text)
    if arguments.page:
        page = arguments.page.read_text(encoding="utf-8")
        marked = re.compile(r"(<!-- measured -->\n).*(<!-- end -->)", re.DOTALL)
        arguments.page.write_text(
            marked.sub(lambda marks: marks[1] + text + marks[2], page), encoding="utf-8"
        )


if __name__ == "__main__":
    main()
