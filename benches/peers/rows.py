"""The comparisons: which matrices, and which peer."""

from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import kinds
from runner import Measurement, Runner, mkl_library
from truth import Problem, public_matrices

PEER_NAMES = {
    "cholmod": "CHOLMOD",
    "pardiso": "PARDISO",
    "spectra": "Spectra",
    "spectra-inverse": "Spectra, shift-and-invert",
}
COEFFICIENTS = ("constant", "irregular")
THIN_BANDS = (2, 4, 8, 16)
SPARSE_PEERS = ("cholmod", "pardiso") if mkl_library() else ("cholmod",)


@dataclass(frozen=True)
class Row:
    """One line of a table. With several problems, its times are geometric means."""

    name: str
    work: str
    problems: list[Problem]
    side: str
    # The fastest on each problem counts.
    peers: tuple[str, ...]

    @property
    def is_tiny(self) -> bool:
        """Whether the row measures the cost of one call."""
        return self.name.startswith("tiny-")

    @property
    def is_kind(self) -> bool:
        """Whether the row is one of the sparse kinds."""
        return self.name.startswith("kind-")


@dataclass(frozen=True)
class Result:
    """A row's measurements, one for each problem."""

    row: Row
    ours: list[Measurement]
    peers: list[Measurement]

    @property
    def peer_name(self) -> str:
        sides = sorted({peer.side for peer in self.peers})
        return " or ".join(PEER_NAMES.get(side, side) for side in sides)

    @property
    def ratio(self) -> float:
        return mean_seconds(self.peers) / mean_seconds(self.ours)


def mean_seconds(measurements: list[Measurement]) -> float:
    return geometric_mean(measurement.seconds for measurement in measurements)


def measure(runner: Runner, row: Row, with_peer: bool = True) -> Result:
    """Both sides take each problem in turn, so that a drift of the machine's speed meets both."""
    result = Result(row, [], [])
    for problem in row.problems:
        result.ours.append(runner.best(problem, row.side))
        if with_peer:
            each = [runner.best(problem, peer) for peer in row.peers]
            result.peers.append(min(each, key=lambda peer: peer.seconds))
    return result


def generated_rows(scale: float) -> list[Row]:
    """The rows on generated matrices, with `scale` times the usual number of matrix rows."""
    cube, square = round(64 * scale ** (1 / 3)), round(700 * scale**0.5)
    long, wide = round(4e6 * scale), round(1e6 * scale)
    families = [
        ("mesh3d", f"3D mesh, {cube}³ rows", f"mesh:3:{cube}", "stored", "cholmod"),
        (
            "mesh2d",
            f"2D mesh, {square}² rows",
            f"mesh:2:{square}",
            "stored",
            "cholmod",
        ),
        *(
            (
                f"band{kd}",
                f"Band, {long:,} rows, half-bandwidth {kd}",
                f"band:{long}:{kd}",
                "stored",
                "dpbtrf",
            )
            for kd in THIN_BANDS
        ),
        (
            "band64",
            f"Band, {wide:,} rows, half-bandwidth 64",
            f"band:{wide}:64",
            "stored",
            "dpbtrf",
        ),
        (
            "tridiagonal",
            f"Tridiagonal, {long:,} rows",
            f"band:{long}:1",
            "stored",
            "dpttrf",
        ),
        *(
            (
                f"dense{usual}",
                f"Dense, {n:,} rows",
                f"dense:{n}",
                "proved",
                "dpotrf",
            )
            for usual in (500, 4000)
            for n in [max(4, round(usual * scale))]
        ),
        (
            "matvec",
            f"Matvec only, 3D mesh, {cube}³ rows",
            f"mesh:3:{cube}",
            "matvec",
            "spectra",
        ),
    ]
    return [
        Row(
            f"{name}-{kind}",
            f"{work}, {kind}",
            [Problem(f"{problem}:{kind}")],
            side,
            SPARSE_PEERS if peer == "cholmod" else (peer,),
        )
        for name, work, problem, side, peer in families
        for kind in COEFFICIENTS
    ]


def kind_rows(folder: Path, scale: float) -> list[Row]:
    """The rows on the sparse matrices that users bring, which are kept in `folder`."""
    return [
        Row(
            f"kind-{function.replace('_', '-')}",
            work,
            [Problem(f"kind:{kinds.path(folder, module, function, scale)}")],
            "stored",
            SPARSE_PEERS,
        )
        for module, instances in kinds.INSTANCES.items()
        for function, work in instances.items()
    ]


def public_rows(corpus: Path, scale: float) -> list[Row]:
    """The rows on public matrices. A reduced scale leaves the large ones out."""
    every = public_matrices(corpus, most_rows=1e5 * scale)
    definite = [problem for problem in every if problem.kind == "positive_definite"]
    indefinite = [problem for problem in every if problem.kind == "indefinite"]
    rows = [
        Row(
            "definite",
            f"{len(definite)} definite public matrices",
            definite,
            "stored",
            SPARSE_PEERS,
        ),
        Row(
            "indefinite",
            f"{len(indefinite)} indefinite public matrices",
            indefinite,
            "stored",
            SPARSE_PEERS,
        ),
        Row(
            "bounds",
            f"Least eigenvalue to 1%, {len(definite)} definite public matrices",
            definite,
            "bounds",
            ("spectra-inverse",),
        ),
        Row(
            "callbacks",
            f"LU callbacks, ladder, {len(every)} public matrices",
            every,
            "ladder",
            ("bisection",),
        ),
    ]
    return [row for row in rows if row.problems]


def tiny_rows() -> list[Row]:
    """The cost of one call."""
    dense, sparse = [Problem("dense:10:irregular")], [Problem("mesh:1:10:irregular")]
    return [
        Row("tiny-dense", "Dense, new handles", dense, "stored", ("dpotrf",)),
        Row("tiny-dense-reused", "Dense, reused handles", dense, "reused", ("dpotrf",)),
        Row("tiny-sparse", "Sparse, new handles", sparse, "stored", ("cholmod",)),
        Row(
            "tiny-sparse-reused",
            "Sparse, reused handles",
            sparse,
            "reused",
            ("cholmod",),
        ),
    ]
