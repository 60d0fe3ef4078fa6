"""Times this build of pdcert beside another one, and tells a difference from noise."""

from dataclasses import dataclass, replace
from math import comb
from pathlib import Path
from statistics import median, median_low
from subprocess import PIPE, run

import tables
from rows import Row, mean_seconds
from runner import BenchmarkError, Measurement, Runner

INSTALL = Path(__file__).resolve().parents[2] / "scripts" / "install-revision"
HEAD = ["Row", "pdcert", "Baseline", "Ratio", "Noise", "Change"]

# The chance that a row shows a change where there is none.
SIGNIFICANCE = 0.05
# Five rounds would all fall on one side with a chance of 1/16, which is more than that.
LEAST_ROUNDS = 6


def interval(ratios: list[float]) -> tuple[float, float]:
    """The sign test's confidence interval for the median. It assumes no distribution of the times."""
    count, dropped = len(ratios), 0
    while 2 * sum(comb(count, k) for k in range(dropped + 2)) / 2**count < SIGNIFICANCE:
        dropped += 1
    ordered = sorted(ratios)
    return ordered[dropped], ordered[-1 - dropped]


@dataclass(frozen=True)
class Rounds:
    """A row's measurements on both builds: for each round, one for each problem."""

    row: Row
    ours: list[list[Measurement]]
    baseline: list[list[Measurement]]

    def cells(self) -> list[str]:
        """The cells under HEAD."""
        ratios = [
            mean_seconds(baseline) / mean_seconds(ours)
            for ours, baseline in zip(self.ours, self.baseline, strict=True)
        ]
        low, high = interval(ratios)
        return [
            self.row.name,
            tables.duration(middle(self.ours)),
            tables.duration(middle(self.baseline)),
            f"{median(ratios):.3f}",
            f"{low:.3f} to {high:.3f}",
            "**slower**" if high < 1 else "faster" if low > 1 else "within noise",
        ]


def middle(rounds: list[list[Measurement]]) -> list[Measurement]:
    """The round with the median time."""
    seconds = [mean_seconds(measurements) for measurements in rounds]
    return rounds[seconds.index(median_low(seconds))]


def installation(name: str) -> Path:
    """The folder of that name if pdcert is installed in it, and otherwise that revision's."""
    if (Path(name) / "include" / "pdcert.h").exists() and (Path(name) / "lib").is_dir():
        return Path(name).resolve()
    done = run([INSTALL, name], stdout=PIPE, text=True, check=False)
    if done.returncode != 0:
        raise BenchmarkError(f"cannot install the baseline '{name}'")
    return Path(done.stdout.strip())


def measure(ours: Runner, baseline: Runner, row: Row, rounds: int) -> Rounds:
    """The builds take each problem in turn, and each goes first in every other round."""
    result = Rounds(row, [[] for _ in range(rounds)], [[] for _ in range(rounds)])
    sides = [(ours, result.ours), (baseline, result.baseline)]
    for number in range(rounds):
        for problem in row.problems:
            for runner, kept in reversed(sides) if number % 2 else sides:
                best = replace(runner, round=number + 1).best(problem, row.side)
                kept[number].append(best)
    return result


def compare(ours: Runner, name: str, rows: list[Row], rounds: int) -> None:
    """Prints the table. One program measures both builds, on the one shared library or the other."""
    folder = installation(name) / "lib"
    baseline = replace(ours, library_folder=folder)
    loaded = [Path(each.call(["versions"])["library"]) for each in (ours, baseline)]
    if loaded[1].parent != folder:
        raise BenchmarkError(f"the program loads {loaded[1]}, and not from {folder}")
    print(f"pdcert:   {loaded[0]}\nBaseline: {loaded[1]}\n")
    print(tables.table(HEAD, []))
    for row in rows:
        print(tables.line(measure(ours, baseline, row, rounds).cells()), flush=True)
