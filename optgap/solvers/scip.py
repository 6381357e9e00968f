"""SCIP through PySCIPOpt, for special ordered sets and nonconvex models too.

A model goes over as a file, since Pyomo's own interface offers no callbacks for a trace.
"""

import math
import re
import tempfile
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt
from pyomo.repn.plugins.nl_writer import NLWriter

from optgap.errors import MethodError
from optgap.solvers.base import (
    INFEASIBLE,
    RELATIVE_GAP,
    UNBOUNDED,
    UNSOLVED,
    Model,
    Outcome,
    Search,
    sign_of,
    stopped,
)
from optgap.solvers.matrix import Matrix
from optgap.solvers.mps import mps_bytes
from optgap.temporary import temporary_root

_Event = pyscipopt.SCIP_EVENTTYPE
_STOPPED = "timelimit", "userinterrupt"


def solve(matrix: Matrix, search: Search) -> Outcome:
    """Solve a linear model."""
    return _optimise(*to_scip(matrix), 1, search)


def to_scip(matrix: Matrix) -> tuple[Any, list[Any]]:
    """A silent SCIP that holds the model, and its variables: `x0`, `x1` and so on."""
    scip, columns = _read(mps_bytes(matrix), ".mps", len(matrix.cost))
    scip.addObjoffset(matrix.offset)
    for size, members in matrix.sets:
        add = scip.addConsSOS1 if size == 1 else scip.addConsSOS2
        add([columns[j] for j in members], list(range(1, len(members) + 1)))
    return scip, columns


class Nonlinear:
    """A nonlinear model in the NL format, with the sizes of its coefficients."""

    def __init__(self, model: Model) -> None:
        text = StringIO()
        written = NLWriter().write(model, text, linear_presolve=False, scale_model=False)
        self.variables, self._text, self._sign = written.variables, text.getvalue(), sign_of(model)

    def coefficients(self) -> Any:
        """The sizes of those in the rows."""
        parts = re.findall(r"(?ms)^[CJV]\d.*?$(.*?)(?=^[A-Zrbkxd]|\Z)", self._text)
        found = re.findall(r"(?m)^(?:n|\d+ )(\S+)", "".join(parts))
        sizes = np.abs(np.array(found, dtype=float))
        return sizes[sizes > 0]

    def solve(self, search: Search) -> Outcome:
        """Points come in the order of `variables`."""
        return _optimise(
            *_read(self._text.encode(), ".nl", len(self.variables)), self._sign, search
        )


def _read(content: bytes, suffix: str, count: int) -> tuple[Any, list[Any]]:
    """SCIP's copy of a model, and its variables in the file's order."""
    scip, names = pyscipopt.Model(), [f"x{j}" for j in range(count)]
    scip.hideOutput()
    with tempfile.TemporaryDirectory(prefix="optgap-", dir=temporary_root()) as folder:
        # As bytes, since SCIP takes the carriage returns of Windows for part of a name.
        path = Path(folder, f"model{suffix}")
        path.write_bytes(content)
        path.with_suffix(".col").write_bytes("".join(f"{name}\n" for name in names).encode())
        try:
            scip.readProblem(str(path))
        except Exception as error:
            raise MethodError(f"SCIP refused the model: {error}") from None
    by_name = {variable.name: variable for variable in scip.getVars()}
    return scip, [by_name[name] for name in names]


def _optimise(scip: Any, columns: list[Any], sign: int, search: Search) -> Outcome:
    scip.setParam("limits/gap", RELATIVE_GAP)
    scip.setParam("numerics/feastol", 1e-9 if search.cautious else 1e-7)
    scip.setParam("randomization/randomseedshift", search.seed % 2**30)
    scip.setParam("misc/catchctrlc", False)
    if search.cautious:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    raised: list[BaseException] = []

    def publish() -> None:
        best = scip.getBestSol()
        search.on_point(np.array([scip.getSolVal(best, column) for column in columns]))

    def bound() -> float:
        value = sign * scip.getDualbound()
        return value if abs(value) < 1e19 else -math.inf

    def on_event(_: Any, event: Any) -> None:
        try:
            if event.getType() == _Event.BESTSOLFOUND:
                publish()
            else:
                search.on_bound(bound())
            if not search.stall.left():
                scip.interruptSolve()
        except BaseException as error:  # SCIP would swallow it
            raised.append(error)
            scip.interruptSolve()

    scip.attachEventHandlerCallback(on_event, [_Event.BESTSOLFOUND, _Event.NODESOLVED])
    if not search.time_left():
        return UNSOLVED
    scip.setParam("limits/time", min(search.time_left(), 1e19))
    try:
        scip.optimize()
    except Exception as error:
        raised.append(MethodError(f"SCIP failed: {error}"))
    if raised:
        raise raised[0]

    status, found = scip.getStatus(), scip.getNSols() > 0
    if status == "infeasible":
        return INFEASIBLE
    if status in ("unbounded", "inforunbd"):
        return UNBOUNDED
    if status not in ("optimal", "gaplimit", *_STOPPED):
        raise MethodError(f"SCIP ended with: {status}")
    if found:
        publish()
    return stopped(found, bound()) if status in _STOPPED else Outcome("optimal", bound())
