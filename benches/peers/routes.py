"""The sparse kinds by each of pdcert's routes, beside the faster peer."""

from dataclasses import dataclass
from statistics import geometric_mean

import tables
from rows import Result
from runner import Measurement, Runner

HEAD = ["Matrix", "Rows", "pdcert", "Evidence", "Peer", "Ratio", "With proof", "Over the better route"]


@dataclass(frozen=True)
class Routes:
    """A row's result on the automatic route, and the others' measurements."""

    result: Result
    proved: Measurement
    # The faster of CG and Cholesky, each forced.
    forced: Measurement

    def ratios(self) -> list[float]:
        ours, peer = self.result.ours[0].seconds, self.result.peers[0].seconds
        return [peer / ours, peer / self.proved.seconds, ours / self.forced.seconds]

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
    problem = result.row.problems[0]
    proved, cholesky = (runner.best(problem, side) for side in ("proved", "cholesky"))
    # CG may need a hundred times as long, so it is stopped once it has lost.
    side = f"cg:{1.05 * cholesky.seconds:.3g}"
    runs = [cholesky, *(runner.checked(problem, side, count) for count in runner.threads)]
    decided = [run for run in runs if "undecided" not in run.verdicts]
    return Routes(result, proved, min(decided, key=lambda run: run.seconds))


def table(rows: list[Routes]) -> str:
    columns = list(zip(*(row.ratios() for row in rows), strict=True))
    means = [geometric_mean(column) for column in columns]
    worst = [min(columns[0]), min(columns[1]), max(columns[2])]
    summary = [
        [f"**{name}**", *[""] * 4, *(f"**{tables.figure(value)}**" for value in values)]
        for name, values in (("Geometric mean", means), ("Worst", worst))
    ]
    return tables.table(HEAD, [*(row.cells() for row in rows), *summary])
