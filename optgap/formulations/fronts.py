"""The whole front of a model with two objectives, by augmented epsilon-constraint.

After Mavrotas (2009): minimise the first objective plus a little of the second, then demand a
smaller second objective, until that is infeasible. The little is so small that it only breaks ties,
and it is taken off the solver's bound again, so each solve proves a floor on the first alone.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.repn import generate_standard_repn

from optgap.front import first_opening, refutes
from optgap.problems.base import Instance
from optgap.problems.fields import common_step
from optgap.run import Run
from optgap.solvers.base import Model, Outcome, sign_of
from optgap.tolerance import TOLERANCE, exceeds

Solve = Callable[[float, Callable[[float], float]], Outcome]
"""Solves the model, given the limit in force and what turns the solver's bound into a floor."""

_CURVE = 1e-4
"""Points this close, as a share of the second objective, lie on a curve with no end of them."""
_CURVE_POINTS = 50


class Epsilon:
    """A model with a limit on its second objective, which is one to minimise."""

    def __init__(self, model: Model) -> None:
        self._model, self._sign = model, sign_of(model)
        self.second = model.optgap_second if hasattr(model, "optgap_second") else model.second
        least, most = compute_bounds_on_expr(self.second.expr)
        self.least: float = -math.inf if least is None else least
        self.most: float = math.inf if most is None else most
        self._objective = next(model.component_data_objects(pyo.Objective, active=True))
        model.optgap_first = pyo.Expression(expr=self._objective.expr)
        self._step = _step_of(self.second.expr)

    def aim(self, within: float, first: float = 1.0, second: float = 0.0) -> None:
        """Minimise the objectives with these weights, and keep the second at most `within`."""
        model = self._model
        self._objective.expr = first * model.optgap_first + self._sign * second * self.second
        model.del_component("optgap_limit")
        if within < self.most:
            if self._step:  # halfway to the next value, where no tolerance can reach it
                within = min(within, (math.floor(within / self._step + 1e-9) + 0.5) * self._step)
            # Stretched, so that the next value is well beyond any solver's absolute tolerance.
            stretch = 1e3 / max(abs(within), 1e-3 * self.most if self.most < math.inf else 1e-3)
            model.optgap_limit = pyo.Constraint(expr=stretch * self.second <= stretch * within)


def _step_of(expression: Any) -> float:
    form = generate_standard_repn(expression, quadratic=False)
    whole = form.is_linear() and all(variable.is_integer() for variable in form.linear_vars)
    return common_step([form.constant, *form.linear_coefs]) if whole else 0.0


def walk_front(model: Model, instance: Instance, run: Run, solve: Solve) -> None:
    """Close the front's openings from the cheap end on. A curve is sampled, and stays open."""
    epsilon, solved = Epsilon(model), list[float]()
    within: float | None = math.inf
    stride = 0.0
    while run.time_left():
        points = [point.objectives for point in run.front]
        if stride:
            within = max(solved[-1] - stride, epsilon.least)
        elif run.wants_front:
            within = first_opening(points, run.floors, run.second_step, run.scale)
        if within is None or within in solved:
            return
        solved.append(within)
        if within < epsilon.least:
            run.report_bound(math.inf, within)
            continue
        top = min(within, epsilon.most)
        room = max(0.4 * instance.objective_step(), 0.2 * TOLERANCE * max(run.scale, run.lower))
        weight = room / (max(top - epsilon.least, 1e-3 * abs(top)) or 1.0)
        epsilon.aim(within, second=weight)

        def report(
            bound: float, within: float = within, paid: float = weight and weight * top
        ) -> float:
            return run.report_bound(bound - paid, within)

        status = solve(within, report).status
        if status == "infeasible" and stride:
            return
        if status == "optimal" and run.problem.foreign and not stride:
            # A model that overstates the second objective would skip points. It must also be able
            # to reach its solution's checked value, or that solution refutes its bound there.
            checked = max(
                (s for _, s in (p.objectives for p in run.front) if s <= within), default=math.inf
            )
            if exceeds(pyo.value(epsilon.second), checked, run.scale):
                epsilon.aim(checked)
                solve(checked, partial(run.report_bound, within=checked))
                if any(refutes(p.objectives, f, run.scale) for p in run.front for f in run.floors):
                    return
        if not stride and len(solved) > 4 and 0 < solved[-4] - within < _CURVE * abs(within):
            span = within - epsilon.least if epsilon.least > -math.inf else abs(within)
            stride = span / _CURVE_POINTS
            run.note("the front is a curve, so it is sampled and cannot be proven complete")
