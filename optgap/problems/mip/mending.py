"""What it costs to close the misses that the checker forgives, so that no solution gains."""

import math

import numpy as np

from optgap.problems.grains import Vector
from optgap.problems.mip.arrays import Arrays
from optgap.tolerance import TOLERANCE

_SOLVER_NOISE = 1e-9
_REACH = 1e9
"""How far a variable may move, in multiples of the largest miss."""
_SECONDS = 10.0


def mending(data: Arrays, cost: Vector, x: Vector, missed: Vector, limits: Vector) -> float:
    """Infinity if the continuous variables cannot close them, and the data cannot explain them.

    `missed` is what each row must rise by, and `limits` are those of the rows that are in force.
    """
    if not missed.any():
        return 0.0
    row, column, value = data.terms
    size = np.bincount(row, np.abs(value * x[column]), len(missed))
    # A row of integers is eased for the provers alike: see `scaling.mip`.
    missed = missed * (np.bincount(row, ~data.integer[column], len(missed)) > 0)
    one_by_one = _one_by_one(data, cost, x, missed)
    if (np.abs(missed) <= np.minimum(_SOLVER_NOISE * size, TOLERANCE * data.row_grain)).all():
        return one_by_one
    together = _together(data, cost, x, missed, limits)
    printed = TOLERANCE * np.minimum(1.0, data.row_grain) + _SOLVER_NOISE * size
    if together == math.inf and (np.abs(missed) <= printed).all():
        return one_by_one
    return max(one_by_one, together)


def _one_by_one(data: Arrays, cost: Vector, x: Vector, missed: Vector) -> float:
    """Each row with its cheapest continuous variable, whatever that does to other rows."""
    row, column, value = (array[missed[data.terms.row] != 0] for array in data.terms)
    move = missed[row] / value
    free = np.where(
        move > 0, x[column] < data.limits[1, column], x[column] > data.limits[0, column]
    )
    able = free & ~data.integer[column]
    least = np.full(len(missed), np.inf)
    np.minimum.at(least, row[able], np.maximum(0.0, cost[column] * move)[able])
    return float(least[np.isfinite(least)].sum())


def _together(data: Arrays, cost: Vector, x: Vector, missed: Vector, limits: Vector) -> float:
    """The cheapest move to a point that keeps all rows, by an LP in units of the largest miss."""
    from scipy.optimize import milp
    from scipy.sparse import csr_array

    row, column, value = data.terms
    stretch = np.where(data.integer, 0.0, data.grain)
    scaled = value * stretch[column]
    largest = np.zeros(len(missed))
    np.maximum.at(largest, row, np.abs(scaled))
    weight = 1 / np.where(largest > 0, largest, np.inf)
    unit = float(np.abs(missed * weight).max())
    low, high = limits - np.bincount(row, value * x[column], len(missed))
    low = np.where(missed > 0, missed, np.minimum(low, 0.0))
    high = np.where(missed < 0, missed, np.maximum(high, 0.0))
    kept = largest > 0
    places = row.astype(np.int32), column.astype(np.int32)  # older SciPy takes no others
    rows = csr_array((scaled * weight[row], places), (len(missed), len(x)))[kept]
    room = np.clip((data.limits - x) / data.grain / unit, -_REACH, _REACH) * ~data.integer
    prices = cost * stretch
    price = float(np.abs(prices).max()) / 1e6 or 1.0
    found = milp(
        prices / price,
        constraints=(rows, low[kept] * weight[kept] / unit, high[kept] * weight[kept] / unit),
        bounds=(np.minimum(room[0], 0.0), np.maximum(room[1], 0.0)),
        options={"time_limit": _SECONDS},
    )
    if found.status == 2:
        return math.inf
    return max(0.0, found.fun * price * unit) if found.status == 0 else 0.0
