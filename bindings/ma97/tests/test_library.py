"""The installed libpdcert_ma97 under C programs, and the wheel's under CasADi. PREFIX names the installed tree."""

import os
import subprocess
from pathlib import Path

import casadi
import pytest

import pdcert

HERE = Path(__file__).parent
IPOPT = Path(casadi.__file__).parent
LIBRARY = Path(os.environ["PREFIX"], "lib/libpdcert_ma97.so")


def run(*command, **where):
    process = subprocess.run(command, capture_output=True, text=True, check=False, **where)
    assert process.returncode == 0, process.stdout + process.stderr
    return process


def build(name, folder, *flags):
    warnings = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
    run("cc", "-std=c2x", *warnings, HERE / f"{name}.c", *flags, "-o", folder / name)
    return folder / name


def symbols(*options):
    return {line.split()[-1] for line in run("nm", "--defined-only", *options).stdout.splitlines() if line}


def test_it_exports_seven_functions_that_libpdcert_lacks():
    names = ["default_control", "analyse", "factor", "factor_solve", "solve", "finalise", "free_akeep"]
    expected = {f"ma97_{name}_d" for name in names}
    assert symbols("-D", LIBRARY) == expected
    assert not expected & (
        symbols("-D", LIBRARY.with_name("libpdcert.so")) | symbols(LIBRARY.with_name("libpdcert.a"))
    )


def test_counts_refusals_and_memory(tmp_path):
    program = build("interface", tmp_path, LIBRARY, "-lm")
    log = run("valgrind", "-q", "--error-exitcode=1", "--leak-check=full", program).stderr
    causes = ["NaN", "out of range", "given twice", "must rise", "val is NULL", "ldx", "fkeep", "no analysis"]
    assert [cause for cause in causes if cause not in log] == []
    assert "a fault in pdcert" not in log


def test_a_thousand_solves_through_the_c_interface_with_an_options_file(tmp_path):
    flags = ["-isystem", IPOPT / "include/coin-or", f"-L{IPOPT}", "-lipopt", f"-Wl,-rpath,{IPOPT}"]
    program, options = build("circle", tmp_path, *flags), f"linear_solver ma97\nhsllib {LIBRARY}\n"
    (tmp_path / "ipopt.opt").write_text(options)
    assert "running with linear solver ma97" in run(program, "1", cwd=tmp_path).stdout
    (tmp_path / "ipopt.opt").write_text(options + "print_level 0\nsb yes\n")
    # Blocks in the allocator's cache count as used.
    uncached = os.environ | {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    x, y, growth = map(float, run(program, "1000", cwd=tmp_path, env=uncached).stdout.split())
    assert x * y == pytest.approx(0.5)
    # The least block, if each solve lost one, would make it 32 times this.
    assert growth < 1000


def circle(constraints=lambda c: c, **options):
    x = casadi.SX.sym("x", 2)
    problem = {"x": x, "f": -x[0] * x[1], "g": constraints(casadi.sumsqr(x) - 1)}
    solver = casadi.nlpsol("solver", "ipopt", problem, {"ipopt": pdcert.ipopt_options() | options})
    return float(solver(x0=[0.8, -0.6], lbg=0, ubg=0)["f"]), solver.stats()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ma97_order": "best"},
        {"ma97_order": "matched-auto"},
        {"ma97_order": "matched-amd", "ma97_scaling": "mc64"},
        {"ma97_u": 0.5, "ma97_umax": 0.5},
        {"ma97_u": 0.0, "ma97_small": 0.0},
        {"linear_system_scaling": "slack-based", "linear_scaling_on_demand": "no"},
        {"least_square_init_duals": "yes"},
        {"perturb_always_cd": "yes"},
        {"hessian_approximation": "limited-memory"},
        {"hessian_approximation": "limited-memory", "limited_memory_aug_solver": "extended"},
    ],
    ids=str,
)
def test_casadi_loads_the_wheels_library(options, capsys):
    objective, stats = circle(**options)
    assert stats["success"]
    assert objective == pytest.approx(-0.5)
    assert "running with linear solver ma97" in capsys.readouterr().out
    assert pdcert.ipopt_options()["hsllib"] in Path("/proc/self/maps").read_text()


def test_ipopt_reads_the_count_and_the_rank_where_they_are_written(capsys):
    circle(print_level=6)
    assert "info.num_neg = 2, but numberOfNegEVals = 1" in capsys.readouterr().out
    _, stats = circle(lambda c: casadi.vertcat(c, 2 * c), print_level=6)
    assert stats["success"]
    assert "estimated rank 3 of 4" in capsys.readouterr().out
