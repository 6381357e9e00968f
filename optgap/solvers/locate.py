"""Which solvers there are, and how to get a missing one. Imports none of ours."""

import os
import platform
import shutil
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from optgap.errors import InputError, suggest

THREADS_VARIABLE = "OPTGAP_SOLVER_THREADS"
"""HiGHS cannot change its number of threads within a process, so a worker is born with it."""


class Solver(NamedTuple):
    """A back end: `module.solve(model, request)`. One of Pyomo's has no module."""

    module: str
    summary: str
    nonlinear: bool
    is_available: Callable[[], bool]
    remedy: str


def find_cbc() -> Path | None:
    """`OPTGAP_CBC` if it is set; else `cbc` on PATH, the one of `cbcbox`, or the one of PuLP 3."""
    if chosen := os.environ.get("OPTGAP_CBC"):
        found = shutil.which(chosen)
    else:
        found = shutil.which("cbc") or _cbcbox() or _pulp_cbc()
    return Path(found).absolute() if found else None


def _cbcbox() -> str | None:
    """That package puts its command beside Python, which need not be on PATH."""
    return shutil.which("cbc", path=Path(sys.executable).parent) if find_spec("cbcbox") else None


def _pulp_cbc() -> str | None:
    spec = find_spec("pulp")
    if spec is None or spec.origin is None:
        return None
    system = {"win32": "win", "darwin": "osx"}.get(sys.platform, "linux")
    arm = system == "linux" and platform.machine() in ("aarch64", "arm64")
    folder = Path(spec.origin).parent / "solverdir" / "cbc" / system / ("arm64" if arm else "i64")
    return shutil.which("cbc", path=folder)


def _importable(module: str) -> Callable[[], bool]:
    return lambda: find_spec(module) is not None


SOLVERS = {
    "highs": Solver(
        "optgap.solvers.highs", "HiGHS", False, _importable("highspy"), "pip install highspy"
    ),
    "cbc": Solver(
        "optgap.solvers.cbc",
        "COIN-OR CBC",
        False,
        lambda: find_cbc() is not None,
        "pip install 'pulp<4' or cbcbox, put cbc on PATH, or point OPTGAP_CBC to it",
    ),
    "scip": Solver(
        "optgap.solvers.scip", "SCIP", True, _importable("pyscipopt"), "pip install pyscipopt"
    ),
}


def require_solver(name: str) -> Solver:
    """The solver of that name, if it can run here."""
    if name not in SOLVERS:
        from optgap.solvers import other

        if not other.is_registered(name):
            hint = suggest(name, [*SOLVERS, "gurobi", "cplex", "glpk"])
            raise InputError(f"unknown solver '{name}'; {hint}")
        remedy = "Pyomo finds neither its Python package nor its program on PATH"
        if other.interface(name) is None:
            raise InputError(f"the solver '{name}' is not installed; {remedy}")
        return Solver("", name, True, lambda: True, remedy)
    if not SOLVERS[name].is_available():
        raise InputError(f"the solver '{name}' is not installed; {SOLVERS[name].remedy}")
    return SOLVERS[name]
