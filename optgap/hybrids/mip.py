"""A baseline heuristic for any programme: randomised dives through its LP relaxation."""

import math
from typing import Annotated, Any

import highspy
import numpy as np
from pydantic import Field

from optgap.formulations.mip_matrix import build, decode
from optgap.problems.grains import Vector
from optgap.problems.mip.model import Programme
from optgap.run import Run
from optgap.solvers.highs import run as run_highs
from optgap.solvers.highs import to_highs
from optgap.solvers.points import Incumbent
from optgap.solvers.scale import WIDE, Scaled, scaled
from optgap.solvers.tighten import tightened, without_sets


def dive(instance: Programme, run: Run, *, dives: Annotated[int, Field(ge=1)] = 200) -> None:
    """Bound one fractional variable after another, solving the LP each time. That is an evaluation.

    The first dive rounds to the nearest whole number, and later ones round at random.
    """
    whole = build(instance)

    def report() -> None:
        run.report(decode(instance, whole), tentative=True)

    best, view = Incumbent(whole, report), scaled(whole)
    if view.span > WIDE or whole.sets:
        view = scaled(without_sets(tightened(whole)))
    highs, rng = to_highs(view.matrix.relaxed()), np.random.default_rng(run.seed)
    for number in range(dives):
        before = run.evaluations
        point = _descend(highs, view, run, rng if number else None)
        if point is not None:
            best.offer(view.point(point))
        if (
            run.evaluations - before <= 1 or run.closed
        ):  # the root settles it, or the budget is spent
            return


def _descend(highs: Any, view: Scaled, run: Run, rng: np.random.Generator | None) -> Vector | None:
    lower, upper, whole = view.matrix.lower.copy(), view.matrix.upper.copy(), view.matrix.integer
    point = _relaxed(highs, view, lower, upper, run)
    while point is not None:
        distance = np.abs(point - point.round()) * whole
        fractional = np.flatnonzero(distance > 1e-7)
        if not len(fractional):
            return point
        j = rng.choice(fractional) if rng else fractional[distance[fractional].argmin()]
        floor, limits = math.floor(point[j]), (lower[j], upper[j])
        up = point[j] - floor > (rng.random() if rng else 0.5)
        for direction in (up, not up):
            lower[j], upper[j] = (floor + 1, limits[1]) if direction else (limits[0], floor)
            if (point := _relaxed(highs, view, lower, upper, run)) is not None:
                break
    return None


def _relaxed(highs: Any, view: Scaled, lower: Vector, upper: Vector, run: Run) -> Vector | None:
    """The LP's solution, unless it has none that beats the incumbent."""
    if not run.time_left() or run.evaluations >= (run.evaluation_limit or math.inf):
        return None
    run.evaluations += 1
    highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
    highs.setOptionValue("time_limit", highs.getRunTime() + run.time_left())
    run_highs(highs)
    if highs.getModelStatus() == highspy.HighsModelStatus.kModelEmpty:
        return np.zeros(0)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    promising = solved and view.bound(highs.getInfo().objective_function_value) < run.upper
    return np.array(highs.getSolution().col_value) if promising else None
