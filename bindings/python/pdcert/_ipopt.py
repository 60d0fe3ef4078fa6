"""The library that makes a stock Ipopt factor with pdcert."""

from pathlib import Path


def ipopt_options() -> dict[str, str]:
    """The two Ipopt options that select pdcert's linear solver, in a new dict.

    With CasADi: `casadi.nlpsol("solver", "ipopt", problem, {"ipopt": pdcert.ipopt_options()})`.
    Ipopt's banner then names ma97, whose interface the library has. It holds no HSL code.
    """
    (library,) = Path(__file__).resolve().parent.glob("libpdcert_ma97.*")
    return {"linear_solver": "ma97", "hsllib": str(library)}
