"""Conditions of first and second order at the point that solve_problem prints, judged by LAPACK."""

import numpy as np
from scipy import linalg, sparse

# A hundred times Ipopt's default tolerance, which is for its scaled problem.
TOLERANCE = 1e-6
# Up to here a dense SVD takes well under a second. The larger problems are all banded.
DENSE_LIMIT = 900


def triplets(point, name, rows):
    indices = tuple(np.array(point[f"{name}_{axis}"], dtype=int) for axis in ("row", "col"))
    return sparse.csr_array((point[f"{name}_value"], indices), shape=(rows, len(point["x"])), dtype=float)


def jacobian(point):
    return triplets(point, "jacobian", len(point["constraints"]))


def gaps(point):
    """The distances to the lower and the upper bounds, of the variables and then the constraints."""
    values = np.array(point["x"] + point["constraints"])
    return values - (point["lower"] + point["row_lower"]), (point["upper"] + point["row_upper"]) - values


def first_order_error(point):
    """The worst infeasibility, or multiplier times the distance to the bound that its sign stands for."""
    multipliers = np.array(point["multipliers"])
    force = np.concatenate([point["gradient"] + jacobian(point).T @ multipliers, -multipliers])
    below, above = gaps(point)
    distance = np.clip(np.where(force > 0, below, above), 0, 1)
    return max(-below.min(), -above.min(), np.abs(force * distance).max())


def active_system(point):
    """The Lagrangian's Hessian and the active constraints' Jacobian, in the variables off their bounds."""
    n = len(point["x"])
    active = np.minimum(*gaps(point)) <= TOLERANCE
    free, rows = np.flatnonzero(~active[:n]), np.flatnonzero(active[n:])
    lower = triplets(point, "hessian", n)
    hessian = (lower + sparse.tril(lower, -1).T).tocsr()
    return hessian[free][:, free], jacobian(point)[rows][:, free]


def least_curvature(hessian, constraints):
    """The least eigenvalue of the reduced Hessian, by dense SVD and QR iteration."""
    rows, n = constraints.shape
    basis = linalg.null_space(constraints.toarray(), rcond=1e-10) if rows and n else np.eye(n)
    return np.linalg.eigvalsh(basis.T @ hessian.toarray() @ basis).min(initial=np.inf)


def penalized_cholesky_succeeds(hessian, constraints):
    """A sufficient test for a large band: if H + rho J'J is definite, H is so on the null space of J."""
    penalty = constraints.T @ constraints
    # Large enough to win off the null space; the rounding that it brings stays far under TOLERANCE.
    rho = 1e6 * max(1, abs(hessian).max()) / max(1, abs(penalty).max())
    lower = sparse.tril(hessian + rho * penalty).tocoo()
    band = np.zeros(((lower.row - lower.col).max() + 1, lower.shape[0]))
    band[lower.row - lower.col, lower.col] = lower.data
    try:
        linalg.cholesky_banded(band, lower=True)
    except linalg.LinAlgError:
        return False
    return True


def reduced_hessian_is_semidefinite(point):
    hessian, constraints = active_system(point)
    if hessian.shape[0] <= DENSE_LIMIT:
        return least_curvature(hessian, constraints) >= -TOLERANCE
    return penalized_cholesky_succeeds(hessian + TOLERANCE * sparse.eye_array(hessian.shape[0]), constraints)


def describe(point):
    """What Ipopt ended at: "minimum", "saddle" or "failure"."""
    if point["status"] != 0 or first_order_error(point) > TOLERANCE:
        return "failure"
    return "minimum" if reduced_hessian_is_semidefinite(point) else "saddle"
