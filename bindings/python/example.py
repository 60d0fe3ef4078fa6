"""Regularized Newton steps on a chain of double wells, f(x) = sum (x_i^2 - 1)^2 + sum (x_{i+1} - x_i)^2.

The start is near a saddle, where a plain Newton step would lead straight into it.
"""

import numpy as np
from scipy.sparse import diags_array, eye_array

import pdcert


def main() -> None:
    n = 1000
    difference = eye_array(n - 1, n, k=1) - eye_array(n - 1, n)
    springs = (2 * difference.T @ difference).tocsc()
    x = np.linspace(0.05, 0.1, n)
    solver = pdcert.Solver(n)

    for iteration in range(100):
        gradient = springs @ x + 4 * x * (x**2 - 1)
        hessian = springs + diags_array(12 * x**2 - 4)

        result = solver.find_shift(hessian)
        if result.shift is None:
            raise SystemExit(f"no shift was found: {result}")
        print(f"{iteration:2}  gradient {np.linalg.norm(gradient):.1e}  shift {result.shift:.3g}")
        if result.is_definite and np.linalg.norm(gradient) < 1e-10:
            print(f"a strict local minimum, with x[0] = {x[0]:.6f}")
            return

        step = solver.solve(-gradient)
        # A cap on the step stands in for a line search.
        x += step * min(1.0, 0.25 / np.abs(step).max())
    raise SystemExit("no convergence")


if __name__ == "__main__":
    main()
