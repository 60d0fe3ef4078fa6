"""Optimal control of ordinary differential equations: long chains, and the short ones of predictive control."""

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from casadi import SX, cos, exp, sin, sqrt, sum2, vec, vertcat
from nlp import Program, Symbol

INF = np.inf


class Trajectory:
    """States and controls at steps + 1 nodes, one to a row of `z`, with their start and their bounds."""

    def __init__(self, steps: int, *ranges: tuple[float, float]) -> None:
        self.steps, self.time = steps, np.linspace(0, 1, steps + 1)
        self.z: Symbol = SX.sym("z", len(ranges), steps + 1)
        self.start = np.zeros(self.z.shape)
        self.low, self.high = (np.outer(ends, np.ones(steps + 1)) for ends in zip(*ranges, strict=True))

    def rows(self) -> Any:
        return casadi.vertsplit(self.z)

    def fix(self, node: int, values: dict[int, float]) -> None:
        for row, value in values.items():
            self.low[row, node] = self.high[row, node] = self.start[row, node] = value

    def integral(self, rate: Symbol, span: Symbol) -> Symbol:
        return sum2(rate[:, 1:] + rate[:, :-1]) * span / (2 * self.steps)

    def defects(self, rates: list[Symbol], span: Symbol) -> Symbol:
        """Those of the trapezoidal rule, for the first rows."""
        rate: Symbol = vertcat(*rates)
        state = self.z[: len(rates), :]
        return vec(state[:, 1:] - state[:, :-1] - (rate[:, 1:] + rate[:, :-1]) * span / (2 * self.steps))

    def program(self, f: Symbol, equations: Symbol, span: Symbol = None, p: Symbol = None) -> Program:
        """A free `span` of time is one more variable, and a dense row of the KKT matrix."""
        x, arrays = vec(self.z), [array.ravel("F") for array in (self.start, self.low, self.high)]
        if span is not None:
            x, arrays = vertcat(x, span), [np.append(*pair) for pair in zip(arrays, (1, 0, INF), strict=True)]
        return Program.of(x, f, equations, p, x0=arrays[0], lbx=arrays[1], ubx=arrays[2], lbg=0, ubg=0)


FREE = (-INF, INF)


def rocket(steps: int) -> Program:
    """Goddard's rocket, whose thrust has a singular arc."""
    path, span = Trajectory(steps, (1, INF), (0, INF), (0.6, 1), (0, 3.5)), SX.sym("span")
    path.start[:] = [path.time**0, path.time * (1 - path.time), 1 - 0.4 * path.time, 1.75 * path.time**0]
    path.fix(0, {0: 1, 1: 0, 2: 1})
    path.fix(-1, {2: 0.6})
    height, speed, mass, thrust = path.rows()
    drag = 310 * speed**2 * exp(-500 * (height - 1))
    rates = [speed, (thrust - drag) / mass - 1 / height**2, -2 * thrust]
    return path.program(-height[-1], path.defects(rates, span), span)


def steering(steps: int) -> Program:
    """A particle with a thrust of fixed size reaches a height and a speed in the least time."""
    path, span = Trajectory(steps, FREE, FREE, FREE, FREE, (-np.pi / 2, np.pi / 2)), SX.sym("span")
    path.start[1:3] = [5 * path.time, 45 * path.time]
    path.fix(0, dict.fromkeys(range(4), 0))
    path.fix(-1, {1: 5, 2: 45, 3: 0})
    _, _, forward, upward, angle = path.rows()
    return path.program(span, path.defects([forward, upward, 100 * cos(angle), 100 * sin(angle)], span), span)


def catalyst(steps: int) -> Program:
    """The mixing of two catalysts along a reactor, which is linear in the control."""
    path = Trajectory(steps, FREE, FREE, (0, 1))
    path.start[0] = 1
    path.fix(0, {0: 1, 1: 0})
    a, b, u = path.rows()
    return path.program(
        a[-1] + b[-1] - 1, path.defects([u * (10 * b - a), u * (a - 10 * b) - (1 - u) * b], 1)
    )


def beam(steps: int) -> Program:
    """A clamped beam that buckles between two walls: nonconvex, with state constraints."""
    path = Trajectory(steps, (-1, 1), (-0.05, 0.05), FREE)
    path.start[:2] = 0.05 * np.cos(path.time)
    for end in 0, -1:
        path.fix(end, {0: 0, 1: 0})
    angle, _, u = path.rows()
    return path.program(path.integral(u**2 + 350 * cos(angle), 1), path.defects([u, sin(angle)], 1))


def chain(steps: int) -> Program:
    """A hanging chain, whose length is a dense constraint."""
    path = Trajectory(steps, FREE, FREE)
    path.start[:] = [8 * path.time * (path.time / 2 - 0.25) + 1, 8 * (path.time - 0.25)]
    path.fix(0, {0: 1})
    path.fix(-1, {0: 3})
    height, slope = path.rows()
    arc = sqrt(1 + slope**2)
    equations = vertcat(path.defects([slope], 1), path.integral(arc, 1) - 4)
    return path.program(path.integral(height * arc, 1), equations)


def oscillator(steps: int) -> Program:
    """Rayleigh's oscillator is brought to rest by a bounded control."""
    path = Trajectory(steps, FREE, FREE, (-1, 1))
    path.fix(0, {0: -5, 1: -5})
    path.fix(-1, {0: 0, 1: 0})
    x, v, u = path.rows()
    rates = [v, -x + v * (1.4 - 0.14 * v**2) + 4 * u]
    return path.program(path.integral(u**2 + x**2, 4.5), path.defects(rates, 4.5))


def _regulator(
    rate: Callable[[Symbol, Symbol], Symbol], first: list[float], limits: list[float], steps: int, h: float
) -> Program:
    """Multiple shooting by Runge and Kutta's rule, towards zero. The parameter is the first state."""
    n = len(first)
    x, u = SX.sym("x", n), SX.sym("u", len(limits))
    slopes = [rate(x, u)]
    for share in 0.5, 0.5, 1:
        slopes.append(rate(x + share * h * slopes[-1], u))
    step = casadi.Function(
        "step", [x, u], [x + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])]
    )

    path, p = Trajectory(steps, *[FREE] * n, *((-limit, limit) for limit in limits)), SX.sym("p", n)
    states, controls = path.z[:n, :], path.z[n:, :]
    reached = casadi.horzcat(p, step.map(steps)(states[:, :-1], controls[:, :-1]))
    program = path.program(casadi.sumsqr(states) + 0.1 * casadi.sumsqr(controls), vec(states - reached), p=p)
    program.arguments["p"] = first
    return program


def van_der_pol(steps: int) -> Program:
    return _regulator(
        lambda x, u: vertcat((1 - x[1] ** 2) * x[0] - x[1] + u, x[0]), [0, 1], [0.75], steps, 0.1
    )


def cart_pole(steps: int) -> Program:
    def rate(x: Symbol, force: Symbol) -> Symbol:
        s, c = sin(x[1]), cos(x[1])
        cart = (force + 0.1 * s * (0.8 * x[3] ** 2 - 9.81 * c)) / (1 + 0.1 * s**2)
        return vertcat(x[2], x[3], cart, (9.81 * s - c * cart) / 0.8)

    return _regulator(rate, [0, 0.5, 0, 0], [10], steps, 0.05)


def masses(steps: int) -> Program:
    """Six masses between hardening springs, pushed at both ends. Each step is a dense block of 14 columns."""

    def rate(x: Symbol, push: Symbol) -> Symbol:
        stretch = casadi.diff(vertcat(0, x[:6], 0))
        return vertcat(x[6:], casadi.diff(stretch + stretch**3) + vertcat(push[0], 0, 0, 0, 0, push[1]))

    return _regulator(rate, [1, 0, 0.5, 0, 0, -0.5] + [0] * 6, [0.5, 0.5], steps, 0.1)
