"""Times pdcert and its peers on the same matrices, and checks every verdict.

A full run writes the tables and plots of docs/measurements/performance.md. Any other run only prints, unless it is
given --page.
"""

import argparse
import json
import os
import sys
from fnmatch import fnmatch
from pathlib import Path

import baseline
import routes
import tables
from rows import Row, generated_rows, kind_rows, measure, public_rows, tiny_rows
from runner import BenchmarkError, Runner

PAGE = Path(__file__).resolve().parents[2] / "docs/measurements/performance.md"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    add = parser.add_argument
    add(
        "rows",
        nargs="*",
        metavar="ROW",
        help="only these, as in band4-irregular, mesh3d or 'band*'",
    )
    add("--list", action="store_true", help="build, and print the rows' names")
    add("--no-peers", action="store_true", help="time pdcert alone")
    add(
        "--baseline",
        metavar="REVISION",
        help="time this git revision, or the pdcert installed in this folder, in place of the peers",
    )
    add(
        "--rounds",
        type=int,
        default=baseline.LEAST_ROUNDS,
        help="measure each row this often beside the baseline; the default is the least, %(default)s",
    )
    add(
        "--threads",
        type=int,
        choices=(1, 2),
        help="use this many, in place of the better of 1 and 2",
    )
    add(
        "--scale",
        type=float,
        default=1.0,
        help="shrink the matrices to this share of their rows, from 0.001",
    )
    add(
        "--verbose",
        action="store_true",
        help="print each measurement with its command, as for a profiler",
    )
    add(
        "--page",
        type=Path,
        help="write a copy of the page here, and its plots beside it",
    )
    add(
        "--resume",
        action="store_true",
        help="keep the measurements of the last run, and make only the rest",
    )
    add("--program", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not 0.001 <= arguments.scale <= 1:
        parser.error("--scale must be from 0.001 to 1")
    if arguments.rounds < baseline.LEAST_ROUNDS:
        parser.error(f"--rounds must be at least {baseline.LEAST_ROUNDS}")
    if arguments.baseline is not None:
        arguments.no_peers = True
    elif arguments.rounds != baseline.LEAST_ROUNDS:
        parser.error("--rounds needs --baseline")
    if arguments.page and (arguments.rows or arguments.no_peers):
        parser.error("--page needs all rows and their peers")
    if not (
        arguments.page
        or arguments.rows
        or arguments.no_peers
        or arguments.threads
        or arguments.scale < 1
    ):
        arguments.page = PAGE
    return arguments


def select(patterns: list[str], scale: float, folder: Path) -> list[Row]:
    corpus = os.environ.get("PDCERT_CORPUS")
    if not corpus:
        print(
            "PDCERT_CORPUS is unset: the rows on public matrices are skipped.",
            file=sys.stderr,
        )
    rows = (
        kind_rows(folder, scale)
        + generated_rows(scale)
        + (public_rows(Path(corpus), scale) if corpus else [])
        + tiny_rows()
    )

    def matches(row: Row, pattern: str) -> bool:
        return fnmatch(row.name, pattern) or fnmatch(row.name, f"{pattern}-*")

    for pattern in patterns:
        if not any(matches(row, pattern) for row in rows):
            raise BenchmarkError(f"there is no row '{pattern}'; --list names them")
    return [
        row
        for row in rows
        if not patterns or any(matches(row, pattern) for pattern in patterns)
    ]


def compare(runner: Runner, rows: list[Row], arguments: argparse.Namespace) -> None:
    if not arguments.no_peers:
        runner.choose_kernel(rows=round(1500 * arguments.scale ** (1 / 3)))
    print(tables.table(tables.COMPARISON, []))
    results, by_route = [], []
    for row in rows:
        results.append(measure(runner, row, with_peer=not arguments.no_peers))
        print(tables.line(tables.comparison(results[-1])), flush=True)
        if row.is_kind and not arguments.no_peers:
            by_route.append(routes.measure(runner, results[-1]))
        if arguments.rows and len(row.problems) > 1:
            print(*tables.per_matrix(results[-1]), sep="\n")
    if by_route:
        print(f"\n{routes.table(by_route)}")
    if arguments.page:
        # Only the page needs Matplotlib, which is slow to load.
        import page

        blocks = page.blocks(
            runner, results, arguments.scale, arguments.page.with_suffix("")
        ) | {"kinds": routes.table(by_route)}
        arguments.page.write_text(
            page.fill(PAGE.read_text(encoding="utf-8"), blocks), encoding="utf-8"
        )
        print(f"Wrote {arguments.page}")


def main() -> None:
    arguments = parse_arguments()
    rows = select(arguments.rows, arguments.scale, arguments.program.with_name("kinds"))
    if arguments.baseline and not arguments.rows:
        # Release 1.0 has no bound accuracy.
        rows = [row for row in rows if row.side != "bounds"]
    if arguments.list:
        print(*(f"{row.name:24}{row.work}" for row in rows), sep="\n")
        return
    threads = [arguments.threads] if arguments.threads else [1, 2]
    runner = Runner(
        arguments.program,
        threads,
        patience=0.1 * arguments.scale,
        verbose=arguments.verbose,
    )
    log = arguments.program.with_name("measurements.json")
    if arguments.resume and log.exists():
        runner.log = json.loads(log.read_text(encoding="utf-8"))
    try:
        if arguments.baseline is None:
            compare(runner, rows, arguments)
        else:
            baseline.compare(runner, arguments.baseline, rows, arguments.rounds)
    finally:
        log.write_text(json.dumps(runner.log, indent=1), encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"benchmark: {error}")
