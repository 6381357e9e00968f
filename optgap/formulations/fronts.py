"""The whole front of a model with two objectives, by augmented epsilon-constraint.

After Mavrotas (2009): minimise the first objective plus a little of the second, then demand a
smaller second objective, until that is infeasible. The little is so small that it only breaks ties,
and it is taken off the solver's bound again, so each solve proves a floor on the first alone.
"""

import math
from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from optgap.front import first_opening
from optgap.problems.base import Instance
from optgap.run import Run
from optgap.solvers.base import Model, Outcome
from optgap.tolerance import TOLERANCE

Solve = Callable[[float, Callable[[float], float]], Outcome]
"""Solves the model, given the limit in force and what turns the solver's bound into a floor."""


def walk_front(model: Model, instance: Instance, run: Run, solve: Solve) -> None:
    """Close the front's openings from the cheap end on. `model.second` is the second objective."""
    least, most = compute_bounds_on_expr(model.second.expr)
    first = model.objective.expr
    room = max(0.4 * instance.objective_step(), 0.2 * TOLERANCE * max(run.scale, run.lower))
    weight = room / (max(most - least, 1e-3 * most) or 1.0)
    model.objective.set_value(first + weight * model.second)
    model.second_limit = pyo.Param(initialize=most, mutable=True)
    # Stretched, so that the next smaller value is well beyond any solver's absolute tolerance.
    stretch = 1e3 / (max(abs(least), abs(most)) or 1.0)
    model.epsilon_constraint = pyo.Constraint(
        expr=stretch * model.second <= stretch * model.second_limit
    )
    within: float | None = math.inf
    solved = set()
    while run.time_left():
        if run.wants_front:
            points = [point.objectives for point in run.front]
            within = first_opening(points, run.floors, run.second_step, run.scale)
        if within is None or within in solved:
            return
        solved.add(within)
        model.second_limit = limit = min(within, 2 * most + 1.0)
        if limit < least:
            run.report_bound(math.inf, within)
            continue

        def report(bound: float, within: float = within) -> float:
            return run.report_bound(bound - weight * min(within, most), within)

        solve(within, report)
