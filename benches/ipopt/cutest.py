"""CUTEst's problems, from the S2MPJ translation (Gratton and Toint) that optiprofiler carries.

S2MPJ evaluates a problem in Python, which takes far longer than Ipopt does. So its element and group
functions are run once on CasADi's symbols, and the result is checked against S2MPJ's own values.
"""

import csv
import importlib.util
import sys
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from nlp import Program, Symbol

casadi.GlobalOptions.setNumpyMode(-1)  # NumPy's functions of a symbol give a symbol

# The limits keep the whole comparison to some minutes.
MOST_VARIABLES = 500
MOST_CONSTRAINTS = 700
LONGEST_SOURCE = 100_000


def _folder() -> Path:
    spec = importlib.util.find_spec("optiprofiler")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the CUTEst problems come from the package optiprofiler")
    return Path(spec.origin).parent / "problem_libs/s2mpj"


def _source(name: str) -> Path:
    return _folder() / f"src/python_problems/{name}.py"


def names() -> list[str]:
    """The constrained problems with an objective that are small at their default size."""
    with (_folder() / "probinfo_python.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["ptype"] in "ln" and row["isfeasibility"] == "0"]
    small = (
        row for row in rows if int(row["dim"]) <= MOST_VARIABLES and int(row["mcon"]) <= MOST_CONSTRAINTS
    )
    return [
        row["problem_name"] for row in small if _source(row["problem_name"]).stat().st_size <= LONGEST_SOURCE
    ]


def _load(name: str, symbolic: bool) -> Any:
    if (library := str(_folder() / "src")) not in sys.path:
        sys.path.append(library)
    text = _source(name).read_text()
    if symbolic:
        text = text.replace("IV_ = np.zeros(", "IV_ = symbols(").replace("to_scalar(", "first(")
    scope: dict[str, Any] = {
        "symbols": lambda count: np.zeros(count, dtype=object),
        "first": lambda value: value.flat[0] if isinstance(value, np.ndarray) else value,
    }
    # As an import would, but with the changes above.
    exec(text, scope)  # noqa: S102
    problem = scope[name]()
    problem.getglobs()
    return problem


def _item(problem: Any, table: str, index: int, default: Any) -> Any:
    """S2MPJ's tables may be absent, short, or hold None."""
    entries = getattr(problem, table, ())
    return default if index >= len(entries) or entries[index] is None else entries[index]


def _group(problem: Any, index: int, x: Any) -> Symbol:
    value = casadi.SX(-np.asarray(_item(problem, "gconst", index, 0), dtype=float).item())
    if hasattr(problem, "A") and index < problem.A.shape[0]:
        row = problem.A[[index]].tocoo()
        value += sum(float(entry) * x[column, 0] for column, entry in zip(row.col, row.data, strict=True))
    weights = _item(problem, "grelw", index, None)
    for place, element in enumerate(_item(problem, "grelt", index, ())):
        inputs = x[np.array(list(problem.elvar[element]), dtype=int)]
        term = getattr(problem, problem.elftype[element])(problem, 1, inputs, element)
        value += term * (1 if weights is None else float(weights[place]))
    if (kind := _item(problem, "grftype", index, "TRIVIAL")) != "TRIVIAL":
        value = getattr(problem, kind)(problem, 1, value, index)
    return value / (np.asarray(_item(problem, "gscale", index, 1), dtype=float).item() or 1)


def program(name: str) -> Program | None:
    """None if the problem branches on its variables, or the symbols do not give S2MPJ's values."""
    problem = _load(name, symbolic=True)
    x, entries = casadi.SX.sym("x", problem.n), np.empty((problem.n, 1), dtype=object)
    for k in range(problem.n):
        entries[k, 0] = x[k]
    try:
        f = sum((_group(problem, int(k), entries) for k in problem.objgrps), casadi.SX(0))
        g = casadi.vertcat(*(_group(problem, int(k), entries) for k in problem.congrps))
    except (RuntimeError, TypeError, AttributeError):
        return None
    if hasattr(problem, "H"):
        f += casadi.bilin(casadi.sparsify(casadi.DM(problem.H.toarray())), x, x) / 2

    start, original = problem.x0.ravel(), _load(name, symbolic=False)
    nearby = start + np.random.default_rng(0).uniform(0, 0.01, problem.n)
    values = casadi.Function("values", [x], [casadi.vertcat(f, g)])
    for point in start, nearby:
        with np.errstate(all="ignore"):
            expected = np.append(original.fx(point), original.cx(point))
        if not np.allclose(values(point).full().ravel(), expected, rtol=1e-9, atol=1e-8):
            return None
    bounds = {"lbx": problem.xlower, "ubx": problem.xupper, "lbg": problem.clower, "ubg": problem.cupper}
    return Program.of(x, f, g, x0=start, **bounds)
