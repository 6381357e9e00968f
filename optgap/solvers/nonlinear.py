"""Solves a nonlinear model. Only its objective is scaled; odd rows weaken the verdict."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from optgap.errors import MethodError
from optgap.problems.grains import Vector
from optgap.solvers import other
from optgap.solvers.base import Model, Outcome, Request, Search
from optgap.solvers.opinions import Witness, verdict, witnesses
from optgap.solvers.scale import HOPELESS
from optgap.solvers.scip import Nonlinear

_RESIDUE = 1e-13
_ZERO = 1e-9
"""SCIP takes a smaller coefficient for none."""


def solve_nonlinear(model: Model, solver: str, request: Request) -> Outcome:
    """Solve with the objective in a unit that suits the solver."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    own, unit = objective.expr, _cost_unit(objective.expr)
    objective.set_value(own / unit)
    try:
        in_units = replace(request, on_bound=lambda value: request.on_bound(value * unit))
        status, bound = _solve(model, solver, in_units)
    finally:
        objective.set_value(own)
    return Outcome(status, bound * unit)


def _cost_unit(objective: Any) -> float:
    """From how much the objective moves when each variable moves by up to 1."""
    variables = list(identify_variables(objective, include_fixed=False))
    held, rng, values = [v.value for v in variables], np.random.default_rng(0), []
    lower = np.array([-np.inf if v.lb is None else v.lb for v in variables], dtype=float)
    upper = np.array([np.inf if v.ub is None else v.ub for v in variables], dtype=float)
    base = np.clip(0.0, lower, upper)
    for _ in range(3):
        point = rng.uniform(np.maximum(lower, base - 1), np.minimum(upper, base + 1))
        for variable, value in zip(variables, point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        with suppress(ArithmeticError, ValueError, TypeError):
            values.append(float(objective()))
    for variable, value in zip(variables, held, strict=True):
        variable.set_value(value, skip_validation=True)
    spread = max(values, default=0.0) - min(values, default=0.0)
    fine = 1e-2 <= spread <= 1e6 or not 0 < spread < math.inf
    return 1.0 if fine else 2.0 ** round(math.log2(spread / 100))


def _solve(model: Model, solver: str, request: Request) -> Outcome:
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
    sizes = np.append(written.coefficients(), 1.0)
    sizes = sizes[sizes > _RESIDUE]
    return float(sizes.max() / sizes.min()) if sizes.min() > _ZERO else 10 * HOPELESS
