"""Runs the measuring program, checks what it answers, and keeps a log of it."""

import json
import math
import os
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import kinds
from truth import Problem

# OpenBLAS's kernels for the processor features that it may fail to detect in a virtual machine.
KERNELS = {"avx512vl": ["SkylakeX"], "avx2": ["Haswell", "Zen"]}
# A kernel replaces OpenBLAS's own choice when it takes less than this share of the time.
CLEARLY_FASTER = 0.9

USES_BLAS = ("cholmod", "dpotrf", "dpbtrf", "ladder", "bisection", "spectra-inverse")

# PARDISO's orderings for each number of threads: METIS or its threaded form, and minimum degree.
PARDISO_ORDERINGS = {1: (2, 0), 2: (3, 0)}
# Seconds with METIS beyond which the factorization dominates, so that minimum degree is not tried.
SURELY_DISSECTED = 4.0

SPECTRA_BASIS_SIZES = (10, 20, 40)
SPECTRA_TOLERANCES = (0.9, 0.3, 0.1, 0.01)


class BenchmarkError(Exception):
    """A side failed, or gave a wrong answer."""


@dataclass(frozen=True)
class Measurement:
    """One line from the measuring program; side.hpp explains the fields."""

    n: int
    threads: int
    runs: int
    seconds: float
    peak_bytes: float
    least_eigenvalue: float | None
    lower_bound: float | None
    curvature: float | None
    eigenvalue: float | None
    matvecs: int
    solves: int
    shifts: int
    evidence: str
    method: str
    verdicts: list[str]
    side: str


def check(problem: Problem, side: str, result: Measurement) -> None:
    """Fails unless the verdict, the witness and the bound of every run are true."""
    where = f"{side} on {problem.name}"
    allowed = problem.allowed_verdicts(side)
    if not result.verdicts or not allowed.issuperset(result.verdicts):
        raise BenchmarkError(
            f"{where} answers {result.verdicts}, but the truth allows {sorted(allowed)}"
        )
    if "indefinite" in result.verdicts and (
        result.curvature is None or result.curvature >= 0
    ):
        raise BenchmarkError(f"{where} has a witness with v'Av = {result.curvature}")
    least = problem.least_at_most(result.least_eigenvalue)
    if (
        least is not None
        and result.lower_bound is not None
        and result.lower_bound > least
    ):
        raise BenchmarkError(
            f"{where} bounds the least eigenvalue, {least}, from below by {result.lower_bound}"
        )


def mkl_library() -> Path | None:
    """Where PyPI's mkl is, if it is installed."""
    return next((Path(sys.prefix) / "lib").glob("libmkl_rt.so*"), None)


def processor(field_name: str) -> str:
    """A field of /proc/cpuinfo."""
    lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    return next(
        (
            line.partition(":")[2].strip()
            for line in lines
            if line.startswith(field_name)
        ),
        "",
    )


@dataclass
class Runner:
    """Measures each side on each problem once."""

    program: Path
    threads: list[int]
    patience: float  # seconds spent on repeating a short run
    verbose: bool
    log: dict[str, Any] = field(default_factory=dict)
    kernel: str | None = None
    library_folder: Path | None = None  # of another pdcert than the program's own
    round: int = 0  # each round measures anew

    def call(self, arguments: list[str], blas_threads: int = 1) -> Any:
        """The program's answer, from the log if it is there."""
        # CHOLMOD's own loops ask for four threads on any machine, and then fight OpenBLAS's for the cores.
        settings = {"OPENBLAS_NUM_THREADS": str(blas_threads), "OMP_THREAD_LIMIT": "1"}
        if any(word.startswith("pardiso:") for word in arguments):
            settings |= dict.fromkeys(
                ["MKL_NUM_THREADS", "OMP_THREAD_LIMIT"], arguments[2]
            )
            settings["PDCERT_MKL"] = str(mkl_library())
        if self.kernel:
            settings["OPENBLAS_CORETYPE"] = self.kernel
        if self.library_folder:
            folders = [str(self.library_folder), os.environ.get("LD_LIBRARY_PATH")]
            settings["LD_LIBRARY_PATH"] = ":".join(filter(None, folders))
        command = [str(self.program), *arguments]
        line = (
            " ".join(f"{name}={value}" for name, value in settings.items())
            + " "
            + shlex.join(command)
            + (f" # round {self.round}" if self.round else "")
        )
        if line not in self.log:
            done = subprocess.run(
                command,
                env=os.environ | settings,
                capture_output=True,
                text=True,
                check=False,
            )
            if done.returncode != 0:
                raise BenchmarkError(
                    f"{line} ended with status {done.returncode}: {done.stderr.strip()}"
                )
            self.log[line] = json.loads(done.stdout)
            if self.verbose:
                print(line, done.stdout, sep="\n  ", end="", flush=True)
        return self.log[line]

    def unchecked(self, problem: Problem, side: str, threads: int) -> Measurement:
        form, _, path = problem.name.partition(":")
        if form == "kind" and not Path(path).exists():
            kinds.make(Path(path))
        # Idle threads of OpenBLAS spin for a while, so a side that does not use them gets none.
        blas_threads = threads if side in USES_BLAS else 1
        arguments = [problem.name, side, str(threads), str(self.patience)]
        return Measurement(
            **self.call(arguments, blas_threads), side=side.split(":")[0]
        )

    def checked(self, problem: Problem, side: str, threads: int) -> Measurement:
        result = self.unchecked(problem, side, threads)
        if side != "read":
            check(problem, side, result)
        return result

    def best(self, problem: Problem, side: str) -> Measurement:
        """The side at its best number of threads, or Spectra, which has one, at its best settings."""
        if side == "spectra":
            results = [self.spectra(problem, size) for size in SPECTRA_BASIS_SIZES]
        elif side == "pardiso":
            results = [self.pardiso(problem, threads) for threads in self.threads]
        else:
            results = [self.checked(problem, side, threads) for threads in self.threads]
        return min(results, key=lambda result: result.seconds)

    def pardiso(self, problem: Problem, threads: int) -> Measurement:
        """PARDISO with its better ordering."""
        metis, degree = (f"pardiso:{each}" for each in PARDISO_ORDERINGS[threads])
        results = [self.checked(problem, metis, threads)]
        if results[0].seconds < SURELY_DISSECTED:
            results.append(self.checked(problem, degree, threads))
        return min(results, key=lambda result: result.seconds)

    def spectra(self, problem: Problem, basis_size: int) -> Measurement:
        """Spectra at the loosest tolerance that leaves an error smaller than the least eigenvalue."""
        for tolerance in SPECTRA_TOLERANCES:
            side = f"spectra:{basis_size}:{tolerance}"
            result = self.unchecked(problem, side, 1)
            found, true = result.eigenvalue, result.least_eigenvalue
            if found is not None and true is not None and abs(found - true) < abs(true):
                return self.checked(problem, side, 1)
        raise BenchmarkError(
            f"Spectra does not fix the sign of the least eigenvalue of {problem.name}"
        )

    def choose_kernel(self, rows: int) -> None:
        """Times dpotrf on each kernel that the processor can run, and keeps the fastest."""
        flags = processor("flags").split()
        usable = [
            name for flag, names in KERNELS.items() if flag in flags for name in names
        ]
        seconds: dict[str | None, float] = dict.fromkeys([None, *usable], math.inf)
        # The best of three rounds, so that a busy moment does not give the peers a slow kernel.
        for size in range(rows, rows + 3):
            for kernel, best in seconds.items():
                self.kernel = kernel
                result = self.checked(Problem(f"dense:{size}:constant"), "dpotrf", 1)
                seconds[kernel] = min(best, result.seconds)
        fastest = min(seconds, key=lambda name: seconds[name])
        self.kernel = (
            fastest if seconds[fastest] < CLEARLY_FASTER * seconds[None] else None
        )
