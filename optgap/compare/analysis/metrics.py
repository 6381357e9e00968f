"""Gaps and times. A figure that is undefined is NaN."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

TIME_SHIFT = 1.0
"""Seconds added to each time before the geometric mean, so that tiny times do not rule it."""

TARGET = 0.01

_NOISE = 1e-9


def gap(value: float, reference: float, base: float | None = None, scale: float = 0.0) -> float:
    """`(value - reference) / abs(base)`, the base being the reference unless given.

    Over zero it is 0 if the two agree, else undefined. `scale` is the instance's objective scale.
    """
    base = abs(reference if base is None else base)
    if not math.isfinite(value) or not math.isfinite(reference):
        return math.nan
    if value - reference <= _NOISE * max(scale, base):
        return 0.0
    return (value - reference) / base if base > _NOISE * scale else math.nan


def shifted_geometric_mean(values: Iterable[float], shift: float = TIME_SHIFT) -> float:
    """The usual mean of solving times."""
    known = np.array([value for value in values if not math.isnan(value)])
    return float(np.exp(np.log(known + shift).mean()) - shift) if len(known) else math.nan


def primal_gap(value: float, best: float, scale: float = 0.0) -> float:
    """`abs(z - U) / max(abs(z), abs(U))`, at most 1, and 1 without a solution (Berthold, 2013)."""
    if math.isnan(value) or math.isnan(best):
        return 1.0
    return min(1.0, gap(value, best, max(abs(value), abs(best), 2 * _NOISE * scale), scale))


def primal_integral(
    steps: Sequence[tuple[float, float]], best: float, budget: float, scale: float = 0.0
) -> float:
    """The integral of the primal gap over the budget, given each `(seconds, objective)` found."""
    total, since, level = 0.0, 0.0, 1.0
    for seconds, objective in steps:
        total += level * (min(seconds, budget) - since)
        since, level = min(seconds, budget), primal_gap(objective, best, scale)
    return total + level * (budget - since)


def time_to_target(steps: Sequence[tuple[float, float]], best: float) -> float:
    """When the run came within `TARGET` of the best known value; infinite if it never did."""
    reached = (seconds for seconds, objective in steps if objective <= best + TARGET * abs(best))
    return next(reached, math.inf)
