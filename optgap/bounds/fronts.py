"""The ideal point and a bound set, for any model with two objectives."""

import math

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from optgap.bounds.relaxation import is_linear, strongest_formulation
from optgap.formulations.fronts import Epsilon
from optgap.front import floor_at, just_below
from optgap.problems.base import Instance
from optgap.run import Run
from optgap.solvers.base import Request
from optgap.solvers.dispatch import solve_model
from optgap.tolerance import NOISE

_FLOORS = 8
_STAIRS = 80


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


def report_weighted_sums(
    weights: NDArray[np.float64], bounds: NDArray[np.float64], least: float, most: float, run: Run
) -> None:
    """Turn bounds on `first + weight * second` into floors for seconds from `least` to `most`.

    A bound b means that within a second v no first is below `b - weight * v`. The floors are a
    staircase under these lines, with steps that each give up about the same area.
    """

    def envelope(limits: NDArray[np.float64]) -> NDArray[np.float64]:
        return (bounds - NOISE * np.abs(bounds) - np.outer(limits, weights)).max(axis=1)

    grid = np.linspace(least, most, 50 * _STAIRS)
    drops = -np.diff(np.maximum(envelope(grid), run.lower))
    way = np.append(0.0, np.sqrt(drops).cumsum())
    limits = np.unique(grid[np.searchsorted(way, np.linspace(0, way[-1], _STAIRS))])[::-1]
    for within, floor in zip(limits.tolist(), envelope(limits).tolist(), strict=True):
        if floor > floor_at(run.floors, within):
            run.report_bound(floor, within)
