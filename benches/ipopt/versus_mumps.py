"""Compares Ipopt on libpdcert_ma97 with Ipopt on MUMPS, and rewrites the tables of docs/measurements/ipopt.md."""

import argparse
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import cutest
import matplotlib.pyplot as plt
import numpy as np
from audit import Auditor
from models import LARGE, REPEATED, Model
from nlp import SOLVERS, Outcome, Program, cached, outcome, solve

PAGE = Path(__file__).parents[2] / "docs/measurements/ipopt.md"
# A time is the least of this many, taken in turns so that a change in the machine's load meets both solvers.
TURNS = 2
CONTROL_STEPS = 100

Pair = tuple[Outcome, Outcome]


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def publish(name: str, text: str) -> None:
    start, end = f"<!-- table: {name} -->\n", "<!-- end of table -->"
    page, count = re.subn(
        f"{start}.*?{end}", lambda _: f"{start}\n{text}\n{end}", PAGE.read_text(), flags=re.DOTALL
    )
    if count != 1:
        raise LookupError(f"{PAGE} has no table named {name}")
    PAGE.write_text(page)
    print(text)


def control_loop(program: Program, options: dict[str, object], steps: int = CONTROL_STEPS) -> Outcome:
    """Predictive control of a plant that follows the prediction, but for noise. The sums over all solves."""
    solver, arguments = program.solver(options), dict(program.arguments)
    random, states = np.random.default_rng(0), len(arguments["p"])
    stage = program.variables // (program.functions.size1_out(1) // states)
    solves = []
    for _ in range(steps):
        point = solver(**arguments)
        solves.append(outcome(solver, point))
        arguments["p"] = point["x"][stage : stage + states] + random.normal(0, 0.02, states)
        if "warm_start_init_point" in options:
            arguments |= {"x0": point["x"], "lam_x0": point["lam_x"], "lam_g0": point["lam_g"]}
    worst = min(solves, key=lambda one: one.succeeded)
    objective, seconds = sum(one.objective for one in solves), sum(one.seconds for one in solves)
    return Outcome(worst.status, objective, sum(one.iterations for one in solves), seconds)


def race(run: Callable[[Program, dict[str, object]], Outcome], program: Program, model: Model) -> Pair:
    turns = [[run(program, options | model.options) for options in SOLVERS.values()] for _ in range(TURNS)]
    theirs, ours = (min(runs, key=lambda one: one.seconds) for runs in zip(*turns, strict=True))
    return theirs, ours


def end(one: Outcome) -> str:
    return f"{one.objective:.6g}" if one.succeeded else one.status.replace("_", " ").lower()


def speed_table(sizes: dict[str, int], pairs: dict[str, Pair]) -> str:
    rows, ratios = [], []
    for name, (theirs, ours) in pairs.items():
        same = theirs.succeeded and ours.agrees_with(theirs)
        label = name if same else f"{name} (**ends at {end(theirs)} / {end(ours)}**)"
        ratios.append(theirs.seconds / ours.seconds)
        counts, times = (
            f"{theirs.iterations} / {ours.iterations}",
            f"{theirs.seconds:.2f} / {ours.seconds:.2f}",
        )
        rows.append([label, f"{sizes[name]:,}", counts, times, f"{ratios[-1]:.2f}"])
    rows.append(["**Geometric mean**", "", "", "", f"**{statistics.geometric_mean(ratios):.2f}**"])
    return table(["Model", "Variables", "Iterations", "Seconds", "Ratio"], rows)


def draw_profiles(sets: dict[str, dict[str, Pair]]) -> None:
    """The performance profiles of Dolan and Moré."""
    figure, panels = plt.subplots(1, len(sets), figsize=(9, 3.2), sharey=True, layout="constrained")
    for panel, (title, pairs) in zip(panels, sets.items(), strict=True):
        times = np.array(
            [[one.seconds if one.succeeded else np.inf for one in pair] for pair in pairs.values()]
        )
        factors = np.geomspace(1, 16, 400)
        for label, own in zip(("MUMPS", "pdcert"), times.T, strict=True):
            shares = [np.mean(np.isfinite(own) & (own <= factor * times.min(axis=1))) for factor in factors]
            panel.step(
                factors, shares, where="post", label=label, linestyle="--" if label == "MUMPS" else "-"
            )
        panel.set(
            xscale="log", xlim=(1, 16), title=f"{len(pairs)} {title}", xlabel="Time over the faster solver's"
        )
        panel.set_xticks([1, 2, 4, 8, 16], ["1", "2", "4", "8", "16"])
        panel.minorticks_off()
        panel.grid(alpha=0.3)
    panels[0].set(ylim=(0, 1.02), ylabel="Share solved within that time")
    panels[0].legend(loc="lower right")
    figure.savefig(PAGE.parent / "ipopt.png", dpi=100)


def cutest_programs(cache: Path) -> dict[str, Program]:
    programs = {
        name: cached(cache / f"{name}.pickle", partial(cutest.program, name)) for name in cutest.names()
    }
    return {name: program for name, program in programs.items() if program}


def cutest_table(pairs: dict[str, Pair]) -> str:
    differing = {name: pair for name, pair in pairs.items() if not pair[0].agrees_with(pair[1])}
    rows = [[name, end(a), end(b), f"{a.iterations} / {b.iterations}"] for name, (a, b) in differing.items()]
    solved = [f"**{sum(one.succeeded for one in side)}**" for side in zip(*pairs.values(), strict=True)]
    rows.append([f"**Solved, of {len(pairs)}**", *solved, ""])
    return table(["Problem", "MUMPS", "pdcert", "Iterations"], rows)


def measure(cache: Path) -> None:
    sets = {}
    for part, models, run in ("large", LARGE, solve), ("repeated", REPEATED, control_loop):
        programs = {name: cached(cache / f"{name}.pickle", model.build) for name, model in models.items()}
        sets[part] = {name: race(run, programs[name], model) for name, model in models.items()}
        publish(
            part, speed_table({name: program.variables for name, program in programs.items()}, sets[part])
        )
    small = {
        name: (solve(program, SOLVERS["mumps"]), solve(program, SOLVERS["pdcert"]))
        for name, program in cutest_programs(cache).items()
    }
    publish("cutest", cutest_table(small))
    draw_profiles({"large models": sets["large"], "small CUTEst problems": small})


def audit(cache: Path) -> None:
    tally: Counter[str] = sum(map(Auditor(cache), cutest_programs(cache).values()), Counter())
    header = ["Unclear matrices", "Clear ones", "Of those, with 120 digits", "Contradicted"]
    counts = [f"{tally[key]:,}" for key in ("unclear", "clear", "with_digits", "contradicted")]
    publish("audit", table(header, [counts]))


def main() -> None:
    parts = {"measure": measure, "audit": audit}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True, help="a folder for the built problems")
    parser.add_argument(
        "parts", nargs="+", choices=parts, help="the times and outcomes, or the check of the counts"
    )
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.cache)


if __name__ == "__main__":
    main()
