"""Operators, solves, preconditioners, and all that can go wrong in them."""

import signal
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from matrices import assert_repairs, chain, lu_solve
from scipy.linalg import null_space
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import pdcert

N = 60
GOOD, BAD = chain(N, 1e-4), chain(N, -1e-4)


@pytest.mark.parametrize("method", ["bisection", "ladder", pdcert.Method.CG])
def test_methods(method):
    yes = pdcert.check(aslinearoperator(GOOD), solve=lu_solve(GOOD), method=method, seed=1)
    assert yes.is_definite and yes.evidence == "probabilistic" and yes.method == method
    assert yes.lower_bound <= 1e-4 and yes.witness is None and yes.shift == 0
    no = pdcert.find_shift(aslinearoperator(BAD), solve=lu_solve(BAD), method=method, seed=1)
    assert_repairs(no, BAD, 1e-4)
    assert no.evidence == "checked"


def test_counts_and_singular_shifts():
    matvecs, shifts, solves = [], [], []

    def solve(shift):
        shifts.append(shift)
        if len(shifts) == 1:
            solves.append(None)
            raise pdcert.SingularShift
        factored = lu_solve(GOOD)(shift)
        return lambda b: solves.append(b) or factored(b)

    result = pdcert.Solver(N, seed=1, shift_cost=1).check(
        lambda x: matvecs.append(x) or GOOD @ x, solve=solve
    )
    assert result.is_definite and shifts[0] != shifts[1]
    assert (result.matvecs, result.solves, result.shifts) == (len(matvecs), len(solves), len(shifts))


@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: LinearOperator((1000, 1000), f, dtype=float)])
def test_preconditioner(wrap):
    a = chain(1000, 1e-4)
    plain = pdcert.check(aslinearoperator(a), seed=1)
    helped = pdcert.check(a, preconditioner=wrap(splu(a).solve), seed=1)
    assert helped.is_definite and helped.matvecs < plain.matvecs / 2


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, aslinearoperator])
def test_constraints_with_a_kkt_solve(form):
    h = np.diag([1.0, -2, 3])

    def run(j):
        def solve(shift):
            kkt = np.block([[h + shift * np.eye(3), j.T], [j, np.zeros((1, 1))]])
            return lambda b: np.linalg.solve(kkt, np.append(b, 0))[:3]

        return pdcert.find_shift(aslinearoperator(h), solve=solve, constraints=form(j), seed=1)

    assert run(np.array([[0.0, 1, 0]])).is_definite
    result = run(np.array([[1.0, 0, 0]]))
    assert_repairs(result, h, 2)
    assert abs(result.witness[0]) < 1e-12


def test_a_callback_may_keep_and_change_its_argument():
    kept = []

    def matvec(x):
        x[:] = BAD @ x
        kept.append((x, x.copy()))
        return x

    result = pdcert.Solver(N, seed=1).find_shift(matvec)
    assert_repairs(result, BAD, 1e-4)
    assert all(np.array_equal(x, then) for x, then in kept)


@pytest.mark.parametrize(
    ("matvec", "error", "words"),
    [
        (lambda x: x[1:], pdcert.ArgumentError, r"matvec returned shape \(59,\)"),
        (lambda x: 1.0, pdcert.ArgumentError, r"shape \(\)"),
        (lambda x: np.outer(x, x), pdcert.ArgumentError, "shape"),
        (lambda x: None, TypeError, "returned None"),
        (lambda x: x + 1j, TypeError, "complex"),
        (lambda x: x * np.nan, pdcert.NotFiniteError, "matvec"),
        (lambda x: x + np.roll(x, 1), pdcert.NotSymmetricError, "symmetric"),
    ],
)
def test_bad_output(matvec, error, words):
    with pytest.raises(error, match=words):
        pdcert.Solver(N, seed=1).check(matvec)


def test_misuse():
    with pytest.raises(pdcert.InaccurateSolveError):
        pdcert.check(GOOD, solve=lu_solve(-GOOD), seed=1)
    with pytest.raises(TypeError, match="must return a function"):
        pdcert.check(GOOD, solve=lambda shift: np.ones(N))
    with pytest.raises(pdcert.ArgumentError, match="full matrix"):
        pdcert.check(sp.tril(GOOD), solve=lu_solve(GOOD), triangle="lower")
    with pytest.raises(pdcert.ArgumentError, match="need a `solve`"):
        pdcert.check(GOOD, constraints=aslinearoperator(np.ones((1, N))))
    with pytest.raises(pdcert.ArgumentError, match="preconditioner has shape"):
        pdcert.check(GOOD, preconditioner=np.eye(2))


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, SystemExit, StopIteration])
@pytest.mark.parametrize(
    "place", ["matvec", "factor", "solve", "preconditioner", "jacobian", "monitor", "sum"]
)
def test_an_exception_comes_back_as_itself(kind, place, capfd):
    error = kind("mine")

    def fail(*arguments):
        raise error

    solver = pdcert.Solver(N, seed=1, monitor=fail if place == "monitor" else None)
    solver.set_distributed(N, 0, fail if place == "sum" else None)
    keywords = {
        "factor": {"solve": fail},
        "solve": {"solve": lambda shift: fail},
        "preconditioner": {"preconditioner": fail},
        "jacobian": {"solve": lu_solve(GOOD), "constraints": LinearOperator((1, N), fail, dtype=float)},
    }.get(place, {})
    with pytest.raises(kind) as caught:
        solver.check(fail if place == "matvec" else GOOD.dot, **keywords)
    assert caught.value is error and traceback.extract_tb(error.__traceback__)[-1].name == "fail"
    assert capfd.readouterr() == ("", "")

    solver.configure(monitor=None)
    solver.set_distributed(N, 0, None)
    assert solver.check(GOOD.dot).is_definite


@pytest.fixture
def ctrl_c():
    """A background job starts with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_in_a_callback(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        pdcert.Solver(N, seed=1).check(lambda x: signal.raise_signal(signal.SIGINT))


def test_an_interrupt_at_any_moment_is_neither_lost_nor_harmful(capfd):
    solver, previous = (
        pdcert.Solver(N, seed=1, method="cg"),
        signal.signal(signal.SIGALRM, signal.default_int_handler),
    )
    try:
        for k, delay in enumerate(np.geomspace(1e-5, 3e-3, 200)):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                assert solver.check(BAD if k % 2 else BAD.dot).verdict == "indefinite"
                time.sleep(10)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert solver.check(GOOD).is_definite and capfd.readouterr() == ("", "")


def test_ctrl_c_stops_a_stored_run_and_the_gil_is_released(ctrl_c, monkeypatch, capfd):
    """The signal comes from a thread that can run only while the library has let go of the GIL."""
    n = 200_000
    a, solver, entering = (
        chain(n, 1e-9),
        pdcert.Solver(n, seed=1, method="cg", max_steps=20_000),
        threading.Event(),
    )
    store = solver._store
    monkeypatch.setattr(solver, "_store", lambda *arguments: (store(*arguments), entering.set())[0])
    sender = threading.Thread(target=lambda: entering.wait(60) and signal.raise_signal(signal.SIGINT))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        sender.start()
        with pytest.raises(KeyboardInterrupt):
            solver.check(a)
    finally:
        sys.setswitchinterval(interval)
        sender.join()
    assert pdcert._library.lib.pdcert_get_matvec_count(solver._handle) < 10_000
    assert capfd.readouterr() == ("", "")


def test_two_processes():
    barrier, parts = threading.Barrier(2, timeout=60), [None, None]

    def process(rank):
        def total(values):
            parts[rank] = values
            barrier.wait()
            result = parts[0] + parts[1]
            barrier.wait()
            return result

        solver, d = pdcert.Solver(3, seed=1), np.array([[1.0, 2, 3], [4, -5, 6]])[rank]
        solver.set_distributed(6, 3 * rank, total)
        for a in (lambda x: d * x, pdcert.Band([d])):
            result = solver.find_shift(a)
            assert 5 < result.shift <= 10 + 1e-9
            assert total(np.array([d @ result.witness**2]))[0] < 0
        with pytest.raises([pdcert.Error, ZeroDivisionError][rank]):
            solver.check(lambda x: x * (1 / (1 - rank)))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(process, range(2)))


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, aslinearoperator])
def test_a_single_precision_solve_with_multipliers(form):
    j = np.eye(3, N) - np.eye(3, N, 1)
    z = null_space(j)
    h = BAD.toarray() - 1e-3 * np.eye(N)

    def kkt_solve(shift):
        kkt = np.block([[h + shift * np.eye(N), j.T], [j, np.zeros((3, 3))]]).astype(np.float32)
        return lambda b: np.linalg.solve(kkt, b.astype(np.float32))

    result = pdcert.find_shift(h, constraints=form(j), kkt_solve=kkt_solve, seed=1)
    assert_repairs(result, h, -np.linalg.eigvalsh(z.T @ h @ z)[0])
    assert (result.evidence, result.shift_evidence, result.reason) == ("checked", "probabilistic", None)
    with pytest.raises(pdcert.ArgumentError, match="needs `constraints`"):
        pdcert.check(h, kkt_solve=kkt_solve)


@pytest.mark.parametrize("precision", [np.float32, "float32", np.dtype("f4"), 1e-7])
def test_precision_of_a_matvec(precision):
    single = chain(N, 1e-2).astype(np.float32)
    a = LinearOperator((N, N), lambda x: single @ x.astype(np.float32))
    with pytest.raises(pdcert.NotSymmetricError, match="a precision of"):
        pdcert.check(a, seed=1)
    assert pdcert.check(a, precision=precision, seed=1).is_definite
    with pytest.raises(TypeError, match="floating-point dtype"):
        pdcert.check(a, precision=np.int32)


def test_a_trusted_preconditioner_and_the_reason():
    result = pdcert.check(GOOD, preconditioner=splu(GOOD).solve, preconditioner_definite=True, seed=1)
    assert result.is_definite and result.evidence == "conditional"
    assert "step limit" in pdcert.check(aslinearoperator(GOOD), max_steps=5).reason
