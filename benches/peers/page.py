"""Measures what the page shows beyond the main table, and fills in its marked blocks."""

import os
import re
from importlib.metadata import version
from pathlib import Path

import plots
import tables
from rows import Result, generated_rows, measure
from runner import BenchmarkError, Runner, mkl_library, processor
from truth import Problem

GROWING = (
    "mesh3d-irregular",
    "mesh2d-irregular",
    "band4-irregular",
    "dense4000-irregular",
)
CONDITIONS = [10.0**exponent for exponent in range(1, 13)]


def machine(runner: Runner) -> str:
    versions = runner.call(["versions"])
    openblas = " ".join(versions["openblas"].split()[:2])
    mkl = f"MKL {version('mkl')}, " if mkl_library() else ""
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores of an {processor('model name')} "
        f"(family {processor('cpu family')}), with pdcert {versions['pdcert']}, {versions['cholmod']}, {mkl}"
        f"and {openblas} on its {versions['kernel']} kernel."
    )


def blocks(
    runner: Runner, results: list[Result], scale: float, pictures: Path
) -> dict[str, str]:
    """The text of each block by its name. Draws the pictures that they show."""

    def image(name: str, description: str) -> str:
        return f"![{description}]({pictures.name}/{name}.png)"

    main = [
        result for result in results if not (result.row.is_tiny or result.row.is_kind)
    ]
    public = [
        result
        for result in main
        if result.row.problems[0].label and result.row.name != "bounds"
    ]
    named = {result.row.name: result for result in results}
    smaller = [
        measure(runner, row)
        for row in generated_rows(scale / 10)
        if row.name in GROWING
    ]
    bands = [
        result for result in main if re.fullmatch(r"band\d+-irregular", result.row.name)
    ]
    spectra = [
        Problem(f"diagonal:{max(100, round(1e5 * scale))}:{condition:g}")
        for condition in CONDITIONS
    ]
    bisection, ladder = (
        [runner.checked(each, side, 1) for each in spectra]
        for side in ("bisection", "ladder")
    )

    plots.ratios(
        [each for each in results if not each.row.is_tiny], pictures / "ratios.png"
    )
    plots.solves(CONDITIONS, bisection, ladder, pictures / "solves.png")
    public_block = "Not measured: `PDCERT_CORPUS` was unset."
    if public:
        plots.public(public, pictures / "public.png")
        public_block = image("public", "The ratio on each public matrix")
    return {
        "machine": machine(runner),
        "comparison": tables.table(tables.COMPARISON, map(tables.comparison, main))
        + "\n\n"
        + image("ratios", "Each ratio"),
        "public": public_block,
        "growth": tables.growth([(small, named[small.row.name]) for small in smaller]),
        "reads": tables.reads(
            [(band, runner.best(band.row.problems[0], "read")) for band in bands]
        ),
        "calls": tables.calls([result for result in results if result.row.is_tiny]),
        "solves": image(
            "solves", "Solves and factorizations against the condition number"
        ),
    }


def fill(text: str, contents: dict[str, str]) -> str:
    """Replaces what stands between the two markers of each block, and nothing else."""
    for name, block in contents.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        before, _, rest = text.partition(begin)
        _, found, after = rest.partition(end)
        if not found:
            raise BenchmarkError(f"the page lacks the markers {begin} and {end}")
        text = f"{before}{begin}\n\n{block}\n\n{end}{after}"
    return text
