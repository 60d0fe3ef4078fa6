"""Measures the plug-in and the shift search, and rewrites the tables of docs/measurements/ipopt-plug-in.md.

write_tables.py PAGE PDCERT, with SOLVE_PROBLEM and PDCERT_CORPUS in the environment.
"""

import csv
import json
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path

import optimality
from driver import PROBLEMS, WITHOUT_PDCERT, solve

REPEATS = 3


def table(header, rows):
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def problem_row(problem):
    # The solvers take turns, so that a change in the machine's load meets all.
    sides = [("mumps", "own"), ("pdcert", "own"), ("pdcert", "klu")]
    turns = [[solve(problem, solver, lu=lu) for solver, lu in sides] for _ in range(REPEATS)]
    best = [min(runs, key=lambda point: point["seconds"]) for runs in zip(*turns, strict=True)]
    assert {optimality.describe(point) for point in best} == {"minimum"}, problem
    alone = solve(problem, "pdcert", max_iter=300, **WITHOUT_PDCERT)
    end = optimality.describe(alone)
    return [
        problem,
        f"{len(best[0]['x']):,}",
        *(" / ".join(str(point[count]) for point in best) for count in ("iterations", "factorizations")),
        f"{1e3 * best[0]['seconds']:.1f}",
        " / ".join(f"{best[0]['seconds'] / point['seconds']:.2f}" for point in best[1:]),
        f"{end if end == 'minimum' else f'**{end}**'}, {alone['iterations']}",
    ]


def problem_table():
    header = ["Problem", "Variables", "Iterations", "Factorizations", "MUMPS, ms", "Ratio", "LU alone"]
    return table(header, map(problem_row, PROBLEMS))


def ipopt_rule(least):
    """Ipopt's first perturbation and its count of factorizations: it tries 0, 1e-4, and then 100 times more."""
    shift, factorizations = 1e-4, 2
    while shift <= least:
        shift, factorizations = 100 * shift, factorizations + 1
    return shift, factorizations


def indefinite_cases(corpus):
    """The name, the least shift and the files of each indefinite public matrix and pair."""

    def truth(folder):
        with (corpus / folder / "truth.tsv").open() as file:
            return list(csv.DictReader(file, delimiter="\t"))

    for row in truth("matrices"):
        if row["class"] == "indefinite":
            yield row["name"], -float(row["lambda_min"]), [corpus / "matrices" / f"{row['name']}.mtx"]
    for row in truth("kkt"):
        if row["class_on_null"] == "indefinite":
            hessian, jacobian = (corpus / "kkt" / f"{row['name']}_{part}.mtx" for part in "HJ")
            yield f"{row['name']} with J", -float(row["lambda_min_ZHZ"]), [hessian, "--constraints", jacobian]


def overshoot_table(pdcert, corpus):
    def search(*arguments):
        command = [pdcert, "shift", "--json", "--seed", "1", *arguments]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    labels, figures = [], []
    for name, least, files in indefinite_cases(corpus):
        shift, factorizations = ipopt_rule(least)
        stored, ladder = search(*files), search("--method", "ladder", *files)
        assert min(stored["shift"], ladder["shift"]) > least, name
        labels.append([name, f"{least:.1e}"])
        overshoots = [found / least for found in (shift, stored["shift"], ladder["shift"])]
        figures.append([*overshoots, factorizations, stored["shifts"], ladder["shifts"], ladder["solves"]])
    labels += [["**Median**", ""], ["**Largest**", ""]]
    columns = list(zip(*figures, strict=True))
    figures += [list(map(statistics.median, columns)), list(map(max, columns))]

    def joined(values):
        return " / ".join(f"{value:.3g}" for value in values)

    rows = (
        [*label, joined(row[:3]), joined(row[3:6]), joined(row[6:])]
        for label, row in zip(labels, figures, strict=True)
    )
    return table(["Matrix", "Least shift", "Overshoot", "Factorizations", "Solves of the ladder"], rows)


def replace(page, name, text):
    start, end = f"<!-- table: {name} -->\n", "<!-- end of table -->"
    updated, count = re.subn(
        f"{start}.*?{end}", lambda _: f"{start}\n{text}\n{end}", page.read_text(), flags=re.DOTALL
    )
    assert count == 1, f"{page} has no table named {name}"
    page.write_text(updated)
    print(text)


if __name__ == "__main__":
    replace(Path(sys.argv[1]), "problems", problem_table())
    if os.environ.get("PDCERT_CORPUS"):
        replace(
            Path(sys.argv[1]), "overshoot", overshoot_table(sys.argv[2], Path(os.environ["PDCERT_CORPUS"]))
        )
    else:
        print("PDCERT_CORPUS is unset: the table of overshoot was skipped.")
