"""The one call behind which all solvers stand."""

from functools import partial
from importlib import import_module

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException

from optgap.run import Clock
from optgap.solvers import other
from optgap.solvers.base import INFEASIBLE, UNSOLVED, Model, Outcome, Request, sign_of
from optgap.solvers.locate import require_solver


def solve_model(model: Model, solver: str, request: Request, clock: Clock) -> Outcome:
    """Solve a Pyomo model, passing solutions and bounds to the request's callbacks."""
    if not request.time_left():
        return UNSOLVED
    with clock.stopped("imports"):
        module = require_solver(solver).module
        solve = import_module(module).solve if module else partial(other.solve, solver)
    try:
        outcome = _constant(model, request) or solve(model, request)
    except InfeasibleConstraintException:
        outcome = INFEASIBLE
    request.on_bound(outcome.bound)
    return outcome


def _constant(model: Model, request: Request) -> Outcome | None:
    """The outcome of a model with no variable in its objective or rows, which solvers refuse."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    rows = model.component_data_objects(pyo.Constraint, active=True)
    if not pyo.is_constant(objective.expr) or not all(pyo.is_constant(row.body) for row in rows):
        return None
    if any(row.slack() < 0 for row in model.component_data_objects(pyo.Constraint, active=True)):
        return INFEASIBLE
    request.on_solution()
    return Outcome("optimal", sign_of(model) * pyo.value(objective))
