"""The ideal point and a bound set, for any model with two objectives."""

import math

import numpy as np
import pyomo.environ as pyo

from optgap.bounds.relaxation import is_linear, strongest_formulation
from optgap.formulations.fronts import Epsilon
from optgap.front import just_below
from optgap.problems.base import Instance
from optgap.run import Run
from optgap.solvers.base import Request
from optgap.solvers.dispatch import solve_model

_FLOORS = 8


def bound_set(instance: Instance, run: Run) -> float | None:
    """Bound each objective alone, then the first under ever looser limits on the second."""
    model = strongest_formulation(run).build(instance)
    epsilon, seen = Epsilon(model), list[float]()

    def proven(share: float) -> float:
        def note_second() -> None:
            seen.append(pyo.value(epsilon.second, exception=False) or 0.0)

        with run.portion(share * run.time_left()):
            request = Request(run.time_left, on_solution=note_second, any_solver=True)
            return solve_model(
                model, "highs" if is_linear(run) else "scip", request, run.clock
            ).bound

    epsilon.aim(math.inf, first=0.0, second=1.0)
    least = max(epsilon.least, proven(1 / 4))
    if math.isfinite(least):
        run.report_bound(math.inf, just_below(least, run.second_step))
    epsilon.aim(math.inf)
    bound = run.report_bound(proven(1 / 3))
    if math.isfinite(least) and seen and seen[-1] > least:
        for i, within in enumerate(np.linspace(least, seen[-1], _FLOORS, endpoint=False).tolist()):
            epsilon.aim(limit := within + 1e-9 * abs(within))
            run.report_bound(proven(1 / (_FLOORS - i)), limit)
    return None if bound == -math.inf else bound
