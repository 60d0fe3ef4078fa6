"""Runs `measure` under MPI and writes the tables of the scaling page. Start it with benches/scaling/run."""

import argparse
import json
import math
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

LAUNCH = Path(__file__).resolve().parents[2] / "scripts" / "mpirun"
PAGE = Path(__file__).resolve().parents[2] / "docs/measurements/scaling.md"
MATRIX_BYTES_PER_ROW = 5 * 8
# Short parts on few and on many ranks show what each further rank adds to the others' work.
FEW, SHORT_PART = 4, 256
# The projection's assumptions: a network like InfiniBand HDR, at half its nominal 25 GB/s.
PROJECTED_ROWS, LATENCY, BANDWIDTH = 1e10, 2e-6, 12.5e9


@dataclass(frozen=True)
class Method:
    title: str
    argument: str
    rows: float
    repeats: int


METHODS = (
    Method("One-pass test", "auto", 1e8, 40),
    Method("Ladder", "ladder", 1e7, 3),
    Method("Bisection", "bisection", 1e7, 1),
)


@dataclass(frozen=True)
class Cost:
    rows: int
    ranks: int
    seconds: float
    working: float
    memory: int
    matvecs: int
    solves: int
    shifts: int
    sums: int
    summed_bytes: int

    @property
    def steps(self) -> int:
        return self.matvecs + self.solves + self.shifts


@dataclass(frozen=True)
class Study:
    method: Method
    tenth: Cost
    one_rank: Cost
    two_ranks: Cost
    few: Cost
    many: Cost

    def added_by_a_rank(self, quantity: str) -> float:
        """What one more rank adds to a quantity of a run that has the steps of the long one."""
        few, many = (
            getattr(cost, quantity) / cost.steps for cost in (self.few, self.many)
        )
        return (
            max(0.0, float(many - few)) / (self.many.ranks - FEW) * self.two_ranks.steps
        )


def measure(program: str, method: Method, rows: int, ranks: int, repeats: int) -> Cost:
    print(f"{method.title}: {rows:,} rows on {ranks} ranks", file=sys.stderr)
    command = [
        str(LAUNCH),
        str(ranks),
        program,
        str(rows),
        method.argument,
        str(repeats),
    ]
    output = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    return Cost(rows, ranks, **json.loads(output))


def study(program: str, method: Method, scale: float, most_ranks: int) -> Study:
    rows = max(20, round(method.rows * scale))
    few, many = (
        measure(program, method, ranks * SHORT_PART, ranks, method.repeats**2)
        for ranks in (FEW, most_ranks)
    )
    tenth, one_rank, two_ranks = (
        measure(program, method, size, ranks, method.repeats)
        for size, ranks in ((rows // 10, 1), (rows, 1), (rows, 2))
    )
    return Study(method, tenth, one_rank, two_ranks, few, many)


def table(header: str, lines: list[str]) -> str:
    rule = " | ".join(["---"] + ["--:"] * header.count("|"))
    return "\n".join(f"| {line} |" for line in [header, rule, *lines])


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.1f} MB"


def total_memory(cost: Cost) -> int:
    return cost.memory + MATRIX_BYTES_PER_ROW * cost.rows


def measured(studies: list[Study]) -> str:
    lines = [
        f"{s.method.title} | {cost.rows:,} | {cost.ranks} | {duration(cost.seconds)} | "
        f"{cost.seconds / cost.rows * 1e9:,.1f} | {megabytes(cost.memory)} | "
        f"{cost.matvecs} | {cost.solves} | {cost.shifts}"
        for s in studies
        for cost in (s.tenth, s.one_rank, s.two_ranks)
    ]
    header = "Method | Rows | Ranks | Time | ns per row | Memory beyond the matrix"
    return table(f"{header} | Matvecs | Solves | Factorizations", lines)


def ratios(studies: list[Study]) -> str:
    lines = [
        f"{s.method.title} | {s.one_rank.seconds / s.tenth.seconds:.1f} | "
        f"{total_memory(s.one_rank) / total_memory(s.tenth):.1f} | "
        f"{s.one_rank.seconds / s.two_ranks.seconds:.2f}"
        for s in studies
    ]
    header = (
        "Method | Time, 10 times the rows | Memory with the matrix, 10 times the rows"
    )
    return table(f"{header} | Speed of 2 ranks over 1", lines)


def traffic(studies: list[Study]) -> str:
    lines = [
        f"{s.method.title} | {s.two_ranks.sums:,} | {s.added_by_a_rank('summed_bytes'):,.0f} | "
        f"{s.added_by_a_rank('working') * 1e6:,.1f} µs"
        for s in studies
    ]
    header = "Method | Sums | Bytes that each rank adds to the sums"
    return table(f"{header} | Work that each rank adds to every other", lines)


def projected(s: Study, ranks: int) -> str:
    long = s.two_ranks
    # No count grows faster than the logarithm of the size, and the one pass does not grow at all.
    growth = 1.0 if long.solves == 0 else math.log(PROJECTED_ROWS) / math.log(long.rows)
    share = PROJECTED_ROWS / ranks / long.rows
    own = growth * 2 * long.seconds * share
    repeated = growth * ranks * s.added_by_a_rank("working")
    summed = ranks * s.added_by_a_rank("summed_bytes")
    sums = growth * 2 * (long.sums * math.log2(ranks) * LATENCY + summed / BANDWIDTH)
    times = " | ".join(
        duration(part) for part in (own, repeated, sums, own + repeated + sums)
    )
    # At most three copies of the longest message are alive, and it is at most a step's traffic.
    memory = total_memory(long) * share + 3 * summed / long.steps
    return f"{s.method.title} | {ranks:,} | {times} | {megabytes(memory)}"


def projection(studies: list[Study]) -> str:
    lines = [projected(s, ranks) for s in studies for ranks in (1_000, 10_000)]
    header = (
        "Method | Ranks | Own rows | Reduced system | Sums | Total | Memory per rank"
    )
    return table(header, lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument(
        "--scale", type=float, default=1.0, help="multiplies the numbers of rows"
    )
    parser.add_argument(
        "--page", type=Path, default=PAGE, help="where to write the page"
    )
    parser.add_argument("--many", type=int, default=32, help="the most ranks to start")
    arguments = parser.parse_args()
    if arguments.many <= FEW:
        parser.error(f"--many must be above {FEW}")
    studies = [
        study(arguments.program, method, arguments.scale, arguments.many)
        for method in METHODS
    ]
    text = PAGE.read_text(encoding="utf-8")
    for section in (measured, ratios, traffic, projection):
        name, figures = section.__name__, section(studies)
        marked = rf"(<!-- begin {name} -->\n).*?(<!-- end {name} -->)"
        text, found = re.subn(marked, rf"\1{figures}\n\2", text, flags=re.DOTALL)
        if found != 1:
            sys.exit(f"{PAGE} must mark the table '{name}' once")
        print(figures, end="\n\n")
    arguments.page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
