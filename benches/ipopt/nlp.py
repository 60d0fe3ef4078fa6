"""A nonlinear program in CasADi, and one solve of it by Ipopt on either linear solver."""

import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import casadi

import pdcert

Symbol: TypeAlias = Any
Options: TypeAlias = dict[str, Any]

SOLVERS: dict[str, Options] = {"mumps": {"linear_solver": "mumps"}, "pdcert": {**pdcert.ipopt_options()}}
SUCCESSES = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found")


@dataclass
class Program:
    """`functions` maps x and p to f and g. `arguments` are the start and the bounds, by CasADi's names."""

    functions: Any
    arguments: dict[str, Any]
    derivatives: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, x: Symbol, f: Symbol, g: Symbol, p: Symbol = None, **arguments: Any) -> "Program":
        inputs = [x, type(x).sym("p", 0) if p is None else p]
        outputs = [casadi.densify(f), casadi.densify(g)]
        program = cls(casadi.Function("nlp", inputs, outputs, ["x", "p"], ["f", "g"]), arguments)
        solver = program.solver({})
        names = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}
        program.derivatives = {option: solver.get_function(name) for option, name in names.items()}
        return program

    @property
    def variables(self) -> int:
        return int(self.functions.size1_in(0))

    def solver(self, options: Options) -> Any:
        quiet: Options = {"print_time": False, "record_time": True, "show_eval_warnings": False}
        no_sensitivities: Options = {"calc_lam_p": False, "no_nlp_grad": True}
        ipopt: Options = {"ipopt": {"print_level": 0, "sb": "yes"} | options}
        return casadi.nlpsol(
            "s", "ipopt", self.functions, quiet | no_sensitivities | self.derivatives | ipopt
        )


@dataclass
class Outcome:
    status: str
    objective: float
    iterations: int
    seconds: float
    """Processor time outside the problem's functions."""

    @property
    def succeeded(self) -> bool:
        return self.status in SUCCESSES

    def agrees_with(self, other: "Outcome") -> bool:
        """Whether both fail, or both reach one objective to what Ipopt's acceptable level leaves open."""
        if not (self.succeeded and other.succeeded):
            return self.succeeded == other.succeeded
        return math.isclose(self.objective, other.objective, rel_tol=1e-4, abs_tol=1e-5)


def outcome(solver: Any, point: dict[str, Any]) -> Outcome:
    """That of the last solve."""
    stats = solver.stats()
    inside = sum(seconds for name, seconds in stats.items() if name.startswith("t_proc_nlp_"))
    seconds = stats["t_proc_total"] - inside
    return Outcome(stats["return_status"], float(point["f"]), stats["iter_count"], seconds)


def solve(program: Program, options: Options) -> Outcome:
    solver = program.solver(options)
    return outcome(solver, solver(**program.arguments))


def cached(file: Path, make: Callable[[], Any]) -> Any:
    """Building a program takes far longer than solving it."""
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        with casadi.global_pickle_context():
            file.write_bytes(pickle.dumps(make()))
    with casadi.global_unpickle_context():
        return pickle.loads(file.read_bytes())
