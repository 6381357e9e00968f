"""The one call behind which all solvers stand."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from pyomo.common.errors import InfeasibleConstraintException

from optgap.clock import Clock
from optgap.errors import MethodError
from optgap.solvers import other
from optgap.solvers.base import INFEASIBLE, UNSOLVED, Model, Outcome, Request, Search
from optgap.solvers.linear import solve_matrix
from optgap.solvers.locate import require_solver
from optgap.solvers.matrix import NONLINEAR, Matrix, to_matrix


def solve_model(model: Model | Matrix, solver: str, request: Request, clock: Clock) -> Outcome:
    """Solve a Pyomo model or its matrix, passing solutions and bounds to the request."""
    if not request.time_left():
        return UNSOLVED

    def back_end(name: str) -> Callable[[Matrix, Search], Outcome]:
        with clock.stopped("imports"):
            module = require_solver(name).module
            return import_module(module).solve if module else partial(other.solve, name)

    try:
        if (matrix := _linear(model, request.relax)) is not None:
            outcome = solve_matrix(matrix, solver, request, back_end)
        else:
            with clock.stopped("imports"):
                if not require_solver(solver).nonlinear:
                    raise MethodError(
                        f"the model is not linear, so '{solver}' cannot solve it; "
                        "use 'scip', or linear=False in define_problem"
                    )
                nonlinear = import_module("optgap.solvers.nonlinear")
            outcome = nonlinear.solve_nonlinear(model, solver, request)
    except InfeasibleConstraintException:
        outcome = INFEASIBLE
    request.on_bound(outcome.bound)
    return outcome


def _linear(model: Model | Matrix, relax: bool) -> Matrix | None:
    if isinstance(model, Matrix):
        return model.relaxed() if relax else model
    try:
        return to_matrix(model, relax)
    except NONLINEAR:
        return None
