"""Results as pictures."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from rows import Result
from runner import Measurement

FAILURE_PROBABILITY = 1e-6  # pdcert's default

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#555555"
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,g}")


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e4e4")
    axes.set_axisbelow(True)


def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def ratios(results: list[Result], path: Path) -> None:
    """Each row's ratio."""
    figure = Figure(figsize=(9, 1.2 + 0.24 * len(results)), layout="constrained")
    axes = figure.subplots()
    places = range(len(results))
    axes.axvline(1, color=GREY, linewidth=0.8)
    axes.hlines(
        places, 1, [result.ratio for result in results], color=BLUE, linewidth=1
    )
    axes.scatter([result.ratio for result in results], places, color=BLUE, zorder=3)
    axes.set_yticks(
        places,
        [f"{result.row.work}; {result.peer_name}" for result in results],
        fontsize=8.5,
    )
    axes.set(
        xscale="log",
        xlabel="Peer's time / pdcert's (above 1, pdcert is faster)",
        ylim=(len(results), -1),
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.xaxis.set_minor_formatter(NullFormatter())
    tidy(axes)
    save(figure, path)


def public(results: list[Result], path: Path) -> None:
    """The ratio on each public matrix, against the peer's time."""
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    for axes, result in zip(panels, results, strict=True):
        each = [
            peer.seconds / ours.seconds
            for ours, peer in zip(result.ours, result.peers, strict=True)
        ]
        axes.axhline(1, color=GREY, linewidth=0.8)
        axes.axhline(
            result.ratio,
            color=ORANGE,
            linestyle="--",
            linewidth=1,
            label="geometric mean",
        )
        axes.scatter(
            [1e3 * peer.seconds for peer in result.peers], each, color=BLUE, s=16
        )
        axes.set(xscale="log", yscale="log", xlabel=f"Time of {result.peer_name}, ms")
        axes.set_title(result.row.work, fontsize=9.5)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PLAIN_NUMBERS)
            axis.set_minor_formatter(NullFormatter())
        tidy(axes)
    panels[0].set_ylabel("Peer's time / pdcert's")
    panels[0].legend(frameon=False, fontsize=9, loc="upper left")
    save(figure, path)


def zolotarev(n: int, condition: float) -> float:
    """The degree of the best rational filter for a spectrum that fills [1/condition, 1]."""
    least_component = FAILURE_PROBABILITY * math.sqrt(math.pi / 2)
    return (
        math.log(4 * math.sqrt(n) / least_component)
        * math.log(16 * condition)
        / math.pi**2
    )


def solves(
    conditions: list[float],
    bisection: list[Measurement],
    ladder: list[Measurement],
    path: Path,
) -> None:
    """Solves and factorizations against the condition number."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    yardstick = [zolotarev(ladder[0].n, condition) for condition in conditions]
    for runs, name, colour in (
        (bisection, "bisection", ORANGE),
        (ladder, "ladder", BLUE),
    ):
        left.plot(
            conditions,
            [run.solves for run in runs],
            "o-",
            color=colour,
            markersize=4,
            label=name,
        )
        right.plot(
            conditions,
            [run.shifts for run in runs],
            "o-",
            color=colour,
            markersize=4,
            label=name,
        )
    for axes, quantity in ((left, "Solves"), (right, "Factorizations")):
        axes.plot(conditions, yardstick, "--", color=GREEN, label="Zolotarev yardstick")
        axes.set(xscale="log", xlabel="Condition number κ", ylabel=quantity)
        tidy(axes)
    left.set_yscale("log", nonpositive="mask")
    left.yaxis.set_major_formatter(PLAIN_NUMBERS)
    right.legend(frameon=False)
    figure.suptitle(
        f"{ladder[0].n:,} eigenvalues, log-uniform from 1/κ to 1", fontsize=10
    )
    save(figure, path)
