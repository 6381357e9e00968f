"""SCIP through PySCIPOpt, for nonconvex models too.

The model goes over as an NL file, since Pyomo's own interface offers no callbacks for a trace.
"""

import math
import tempfile
from pathlib import Path
from typing import Any

import pyscipopt
from pyomo.repn.plugins.nl_writer import NLWriter

from optgap.errors import MethodError
from optgap.solvers.base import (
    INFEASIBLE,
    RELATIVE_GAP,
    UNSOLVED,
    Model,
    Outcome,
    Request,
    sign_of,
    stopped,
)

_Event = pyscipopt.SCIP_EVENTTYPE


def solve(model: Model, request: Request) -> Outcome:
    """Solve a linear or nonlinear model."""
    scip, variables = _transfer(model)
    sign = sign_of(model)
    if request.relax:
        scip.relax()
    scip.setParam("limits/gap", RELATIVE_GAP)
    scip.setParam("numerics/feastol", 1e-7)
    scip.setParam("randomization/randomseedshift", request.seed % 2**30)
    scip.setParam("misc/catchctrlc", False)

    def publish() -> None:
        best = scip.getBestSol()
        for ours, theirs in variables:
            ours.set_value(scip.getSolVal(best, theirs), skip_validation=True)
        request.on_solution()

    def bound() -> float:
        value = sign * scip.getDualbound()
        return value if abs(value) < 1e19 else -math.inf

    def on_event(_: Any, event: Any) -> None:
        if event.getType() == _Event.BESTSOLFOUND:
            publish()
        else:
            request.on_bound(bound())

    scip.attachEventHandlerCallback(on_event, [_Event.BESTSOLFOUND, _Event.NODESOLVED])
    if not request.time_left():
        return UNSOLVED
    scip.setParam("limits/time", min(request.time_left(), 1e19))
    scip.optimize()

    status, found = scip.getStatus(), scip.getNSols() > 0
    if status == "infeasible":
        return INFEASIBLE
    if status not in ("optimal", "gaplimit", "timelimit"):
        raise MethodError(f"SCIP ended with: {status}")
    if found:
        publish()
    return stopped(found, bound()) if status == "timelimit" else Outcome("optimal", bound())


def _transfer(model: Model) -> tuple[Any, list[tuple[Any, Any]]]:
    """SCIP's copy of the model, and each Pyomo variable beside SCIP's."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory(prefix="optgap-") as folder:
        path = Path(folder, "model.nl")
        with path.open("w", newline="") as file:
            written = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
        names = [f"column{i}" for i in range(len(written.variables))]
        path.with_suffix(".col").write_text("".join(f"{name}\n" for name in names))
        scip.readProblem(str(path))
    by_name = {variable.name: variable for variable in scip.getVars()}
    return scip, [(v, by_name[name]) for v, name in zip(written.variables, names, strict=True)]
