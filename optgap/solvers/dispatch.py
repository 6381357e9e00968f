"""The one call behind which all solvers stand."""

from importlib import import_module

from pyomo.common.errors import InfeasibleConstraintException

from optgap.run import Clock
from optgap.solvers.base import INFEASIBLE, UNSOLVED, Model, Outcome, Request
from optgap.solvers.locate import require_solver


def solve_model(model: Model, solver: str, request: Request, clock: Clock) -> Outcome:
    """Solve a Pyomo model, passing solutions and bounds to the request's callbacks."""
    if not request.time_left():
        return UNSOLVED
    with clock.stopped("imports"):
        backend = import_module(require_solver(solver).module)
    try:
        outcome: Outcome = backend.solve(model, request)
    except InfeasibleConstraintException:
        outcome = INFEASIBLE
    request.on_bound(outcome.bound)
    return outcome
