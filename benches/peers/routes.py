"""The sparse kinds by each of pdcert's routes, beside the faster peer."""

from dataclasses import dataclass, replace
from statistics import geometric_mean, median

import tables
from rows import Result
from runner import Measurement, Runner

HEAD = [
    "Matrix",
    "Rows",
    "pdcert",
    "Evidence",
    "Peer",
    "Ratio",
    "With proof",
    "Over the better route",
]
# Two routes differ by less than two runs do, so they take turns, and the median ratio counts.
ROUNDS = 5


@dataclass(frozen=True)
class Routes:
    """A row's result on the automatic route, and the others' measurements."""

    result: Result
    proved: Measurement
    # The automatic route's time over the faster of CG and Cholesky, each forced.
    detour: float

    def ratios(self) -> list[float]:
        ours, peer = self.result.ours[0].seconds, self.result.peers[0].seconds
        return [peer / ours, peer / self.proved.seconds, self.detour]

    def cells(self) -> list[str]:
        result = self.result
        return [
            result.row.work,
            f"{result.ours[0].n:,}",
            tables.duration(result.ours),
            tables.evidence(result.ours),
            f"{result.peer_name}, {tables.duration(result.peers)}",
            *map(tables.figure, self.ratios()),
        ]


def measure(runner: Runner, result: Result) -> Routes:
    problem, threads = result.row.problems[0], result.ours[0].threads
    cholesky = runner.checked(problem, "cholesky", threads)
    # CG may need a hundred times as long, so it is stopped once it has lost.
    limited = f"cg:{1.05 * cholesky.seconds:.3g}"
    cg = runner.checked(problem, limited, threads)
    wins = "undecided" not in cg.verdicts and cg.seconds < cholesky.seconds
    ratios = []
    for number in range(1, ROUNDS + 1):
        automatic, forced = (
            replace(runner, round=number).checked(problem, side, threads).seconds
            for side in ("stored", "cg:1000" if wins else "cholesky")
        )
        ratios.append(automatic / forced)
    return Routes(result, runner.best(problem, "proved"), median(ratios))


def table(rows: list[Routes]) -> str:
    columns = list(zip(*(row.ratios() for row in rows), strict=True))
    means = [geometric_mean(column) for column in columns]
    worst = [min(columns[0]), min(columns[1]), max(columns[2])]
    summary = [
        [f"**{name}**", *[""] * 4, *(f"**{tables.figure(value)}**" for value in values)]
        for name, values in (("Geometric mean", means), ("Worst", worst))
    ]
    return tables.table(HEAD, [*(row.cells() for row in rows), *summary])
