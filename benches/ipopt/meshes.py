"""Optimal control of partial differential equations, by finite differences on the unit square or cube."""

import functools
from typing import Any

import casadi
import numpy as np
from casadi import SX, sumsqr, vec, vertcat
from nlp import Program
from scipy import sparse


def _laplacian(side: int, dimensions: int) -> Any:
    """Minus the Laplacian times h², with zeros on the boundary."""
    line: Any = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    return casadi.DM(sparse.csc_matrix(functools.reduce(sparse.kronsum, [line] * dimensions)))


def distributed(side: int, dimensions: int, repeated: bool = False) -> Program:
    """A source steers -Δy - y + y³ towards a target, under bounds on both.

    With `repeated`, every tenth equation is given twice, so that the Jacobian has dependent rows.
    """
    n, h = side**dimensions, 1 / (side + 1)
    y, u = SX.sym("y", n), SX.sym("u", n)
    axes = np.meshgrid(*[h * np.arange(1, side + 1)] * dimensions)
    target = 1 + 2 * np.sum([axis * (axis - 1) for axis in axes], axis=0).ravel()
    equations = _laplacian(side, dimensions) @ y + h**2 * (y**3 - y - u)
    if repeated:
        equations = vertcat(equations, 0.3 * equations[::10])
    f = h**dimensions * (sumsqr(y - target) + 0.001 * sumsqr(u)) / 2
    bounds = {"lbx": np.repeat([-np.inf, 1.5], n), "ubx": np.repeat([0.185, 4.5], n), "lbg": 0, "ubg": 0}
    return Program.of(vertcat(y, u), f, equations, x0=np.repeat([0, 3], n), **bounds)


def boundary(side: int) -> Program:
    """The temperature on the edges steers -Δy = 20 towards a target, under bounds on both."""
    y, h = SX.sym("y", side + 2, side + 2), 1 / (side + 1)
    inner, bump = y[1:-1, 1:-1], np.linspace(h, 1 - h, side) * np.linspace(h - 1, -h, side)
    equations = 4 * inner - y[:-2, 1:-1] - y[2:, 1:-1] - y[1:-1, :-2] - y[1:-1, 2:] - 20 * h**2
    edges = vertcat(y[0, :].T, y[-1, :].T, y[1:-1, 0], y[1:-1, -1])
    f = h**2 * sumsqr(inner - 3 - 5 * np.outer(bump, bump)) / 2 + 0.01 * h * sumsqr(edges) / 2
    high = np.pad(np.full((side, side), 3.5), 1, constant_values=10).ravel()
    return Program.of(vec(y), f, vec(equations), x0=3, lbx=0, ubx=high, lbg=0, ubg=0)


def burgers(points: int, steps: int) -> Program:
    """A bounded source holds a step in place against Burgers' equation, by the implicit Euler rule."""
    y, u, h = SX.sym("y", points, steps), SX.sym("u", points, steps), 1 / (points + 1)
    first = 1.0 * (np.arange(points) < points / 2)
    flux = vertcat(SX(1, steps), y**2 / 2, SX(1, steps))
    rate = u - 0.01 * _laplacian(points, 1) @ y / h**2 - (flux[2:, :] - flux[:-2, :]) / (2 * h)
    equations = y - casadi.horzcat(first, y[:, :-1]) - rate / steps
    f = h / steps * (sumsqr(y - np.outer(first, np.ones(steps))) + 0.05 * sumsqr(u)) / 2
    limit = np.repeat([np.inf, 1], points * steps)
    return Program.of(vertcat(vec(y), vec(u)), f, vec(equations), x0=0, lbx=-limit, ubx=limit, lbg=0, ubg=0)
