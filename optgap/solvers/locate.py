"""Which solvers there are, and how to get a missing one. Imports none of ours."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from optgap.errors import InputError, suggest

THREADS_VARIABLE = "OPTGAP_SOLVER_THREADS"
"""HiGHS cannot change its number of threads within a process, so a worker is born with it."""

_PROBE_SECONDS = 30


class Solver(NamedTuple):
    """A back end: `module.solve(model, request)`. One of Pyomo's has no module."""

    module: str
    summary: str
    nonlinear: bool
    is_available: Callable[[], bool]
    remedy: str
    obstacle: Callable[[], str] = lambda: ""
    """Why a copy that is present is not available."""


def find_cbc() -> Path | None:
    """`OPTGAP_CBC` if it is set; else the first on PATH, of `cbcbox` or of PuLP 3 that starts."""
    return next((path for path in _cbc_candidates() if not _start_failure(path)), None)


def _cbc_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("OPTGAP_CBC"):
        paths = [Path(shutil.which(chosen) or chosen)]
    else:
        folders = [Path(folder) for folder in os.get_exec_path() if folder]
        if find_spec("cbcbox"):  # it puts its command beside Python, which need not be on PATH
            folders.append(Path(sys.executable).parent)
        name = "cbc.exe" if sys.platform == "win32" else "cbc"
        paths = [folder / name for folder in [*folders, *_pulp_folders()]]
    # Unlike `Path.is_file`, this passes over a folder on PATH that we may not read.
    return (path.absolute() for path in paths if os.path.isfile(path))  # noqa: PTH113


def _pulp_folders() -> list[Path]:
    """PuLP 3.0 names the folder `64`, and later versions `i64`."""
    spec = find_spec("pulp")
    if spec is None or spec.origin is None:
        return []
    system = {"win32": "win", "darwin": "osx"}.get(sys.platform, "linux")
    arm = system == "linux" and platform.machine() in ("aarch64", "arm64")
    root = Path(spec.origin).parent / "solverdir" / "cbc" / system
    return [root / name for name in (["arm64"] if arm else ["i64", "64"])]


@cache
def _start_failure(cbc: Path) -> str:
    """Why this CBC cannot start; empty if it can. Each process tries it once."""
    try:
        done = subprocess.run(
            [cbc, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_SECONDS
        )
    except OSError as error:
        return error.strerror or str(error)
    except subprocess.TimeoutExpired:
        return f"no answer in {_PROBE_SECONDS} s"
    if done.returncode == 0:
        return ""
    complaint = done.stderr.decode(errors="replace").strip().partition("\n")[0].strip()
    return complaint[:200] or f"exit code {done.returncode}"


def _cbc_obstacle() -> str:
    failures = ((path, _start_failure(path)) for path in _cbc_candidates())
    return next((f"{path} cannot start: {cause}" for path, cause in failures if cause), "")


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
        ("brew install cbc, " if sys.platform == "darwin" else "")
        + "pip install 'pulp<4' or cbcbox, put cbc on PATH, or point OPTGAP_CBC to it",
        _cbc_obstacle,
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
    solver = SOLVERS[name]
    if not solver.is_available():
        broken = f" in a form that runs here ({cause})" if (cause := solver.obstacle()) else ""
        raise InputError(f"the solver '{name}' is not installed{broken}; {solver.remedy}")
    return solver
