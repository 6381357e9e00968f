"""Solves a nonlinear model. It cannot be rescaled here, so odd numbers only weaken the verdict."""

import math
from dataclasses import replace

import numpy as np

from optgap.errors import MethodError
from optgap.problems.grains import Vector
from optgap.solvers import other
from optgap.solvers.base import Model, Outcome, Request, Search
from optgap.solvers.opinions import Witness, verdict, witnesses
from optgap.solvers.scale import HOPELESS
from optgap.solvers.scip import Nonlinear

_SMALLEST = 1e-4
"""SCIP's tolerances would swamp an objective, or rows, with no larger coefficient."""


def solve_nonlinear(model: Model, solver: str, request: Request) -> Outcome:
    """A second opinion comes from SCIP: without presolve, if the first was SCIP's too."""
    written, found = Nonlinear(model), []

    def on_point(values: Vector) -> None:
        for variable, value in zip(written.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        found.append(True)
        request.on_solution()

    def ask(witness: Witness, search: Search) -> Outcome:
        search = replace(search, on_point=on_point)
        if witness.solver == "scip":
            return written.solve(search)
        return other.solve_pyomo(witness.solver, model, written.variables, search)

    def is_refuted(bound: float) -> bool:
        return bound == math.inf and bool(found)

    panel = witnesses(solver, needs_scip=True)
    outcome = verdict(panel, ask, is_refuted, _span(written), request)
    if outcome.status == "unbounded":
        raise MethodError("the solver calls the model unbounded, which cannot be verified here")
    return Outcome("feasible", outcome.bound) if found and outcome.bound == -math.inf else outcome


def _span(written: Nonlinear) -> float:
    """How far the coefficients lie from 1, as that is the scale of SCIP's tolerances."""
    costs, rows = written.coefficients("OG"), written.coefficients("CJV")
    if any(len(sizes) and sizes.max() < _SMALLEST for sizes in (costs, rows)):
        return 10 * HOPELESS
    rows = np.append(rows, 1.0)
    return float(max(rows.max() / rows.min(), costs.max(initial=1.0) / 100))
