"""Brings a linear model to the scale that solvers' absolute tolerances are made for.

Factors are powers of two, so no digit is lost, and what is in range already stays as it is. Costs
that lie too far from the rest are made smaller, which only relaxes the model.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optgap.problems.grains import Indices, Vector, row_grains
from optgap.solvers.matrix import Matrix
from optgap.tolerance import NOISE

WIDE = 1e6
"""With terms further apart in one row, a solver's tolerance of 1e-7 is a tenth of the smallest."""
HOPELESS = 1e13
"""Beyond this no solver's bound is believed, however many agree."""

_COST_SPAN = 1e8
_FAR = 1e9
"""A limit this many grains away stands for "no limit". Presolve loses its digits on such."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """A model as a solver gets it."""

    matrix: Matrix
    unit: Vector
    """By column: the amount that the solver calls 1. `cost_unit` alike."""
    cost_unit: float
    offset: float
    span: float
    """The ratio of the numbers that no scaling can bring closer."""
    relaxed: bool
    """Whether some costs were made smaller."""
    opened: bool
    """Whether some far limits were left out."""

    def point(self, values: Vector) -> Vector:
        """A solver's point in the model's units."""
        return np.asarray(values) * self.unit

    def bound(self, value: float) -> float:
        """A solver's bound in the model's units."""
        return value * self.cost_unit + self.offset


def scaled(matrix: Matrix, typical: Vector | None = None, keep_limits: bool = True) -> Scaled:
    """`typical` is a good solution, if one is known. It shows which costs matter."""
    whole = _without_constants(matrix)
    near = _without_far_limits(whole)
    matrix, has_far = whole if keep_limits else near, near is not whole
    grain = whole.grain
    unit = _power_of_two(np.where(grain < 1e-2, grain, np.maximum(1.0, grain / 1e5)))
    factor, span = _row_factors(matrix, unit)
    row, column, value = matrix.terms
    cost, cost_unit, shift, cost_span = _costs(matrix, unit, typical)
    relaxed = bool((cost * cost_unit != matrix.cost * unit).any())
    span = max(span, cost_span, 10 * WIDE * (has_far and keep_limits))
    # The solver keeps an offset that it can weigh its relative gap against.
    offset = matrix.offset + shift
    inside = offset if abs(offset) <= 1e9 * cost_unit else 0.0
    result = replace(
        matrix.with_values(value * unit[column] * factor[row]),
        cost=cost,
        offset=inside / cost_unit,
        row_lower=matrix.row_lower * factor,
        row_upper=matrix.row_upper * factor,
        lower=matrix.lower / unit,
        upper=matrix.upper / unit,
    )
    return Scaled(
        result, unit, cost_unit, offset - inside, span, relaxed, has_far and not keep_limits
    )


def _power_of_two(values: Any) -> Vector:
    return np.exp2(np.log2(values).round())


def _without_constants(matrix: Matrix) -> Matrix:
    """Move fixed variables to the right, and drop the terms that a subtraction left behind."""
    row, column, value = matrix.terms
    fixed = (matrix.lower == matrix.upper) & np.isfinite(matrix.lower)
    if fixed.any():
        held = np.where(fixed, matrix.lower, 0.0)
        moved, noise = matrix.rows @ held, NOISE / 100 * (abs(matrix.rows) @ np.abs(held))
        low, high = (
            np.where(np.abs(limit - moved) <= noise, 0.0, limit - moved)
            for limit in (matrix.row_lower, matrix.row_upper)
        )
        matrix = replace(
            matrix.with_values(value * ~fixed[column]),
            row_lower=low,
            row_upper=high,
            cost=matrix.cost * ~fixed,
            offset=matrix.value(held),
        )
        row, column, value = matrix.terms
    reach = np.abs(value) * np.maximum(-matrix.lower, matrix.upper)[column]
    residue = reach <= 1e-9 * row_grains(matrix.terms, len(matrix.row_lower), matrix.grain)[row]
    return matrix.with_values(value * ~residue) if residue.any() else matrix


def _without_far_limits(matrix: Matrix) -> Matrix:
    """The same model if it has none. A variable that its cost pushes to one keeps it."""
    column_reach = _FAR * matrix.grain
    row_reach = _FAR * row_grains(matrix.terms, len(matrix.row_lower), matrix.grain)
    row_reach[np.bincount(matrix.terms.row, minlength=len(row_reach)) == 0] = np.inf
    # A large limit beside a large term is the two halves of a big-M.
    row, column, value = matrix.terms
    np.maximum.at(row_reach, row, 1e3 * np.abs(value) * matrix.grain[column])
    far = {
        "lower": (matrix.lower <= -column_reach) & (matrix.cost <= 0),
        "upper": (matrix.upper >= column_reach) & (matrix.cost >= 0),
        "row_lower": matrix.row_lower <= -row_reach,
        "row_upper": matrix.row_upper >= row_reach,
    }
    changes: dict[str, Any] = {}
    for side, beyond in far.items():
        limits = getattr(matrix, side)
        if np.isfinite(limits[beyond]).any():
            changes[side] = np.where(beyond, np.copysign(np.inf, limits), limits)
    return replace(matrix, **changes) if changes else matrix


def _extremes(row: Indices, size: Vector, rows: int) -> tuple[Vector, Vector]:
    """Each row's least and largest size; 1 for an empty row."""
    least, most = np.full(rows, np.inf), np.zeros(rows)
    np.minimum.at(least, row, size)
    np.maximum.at(most, row, size)
    return np.where(most > 0, least, 1.0), np.where(most > 0, most, 1.0)


def _row_factors(matrix: Matrix, unit: Vector) -> tuple[Vector, float]:
    """What to multiply each row by, and the widest span within a row."""
    (row, column, value), rows = matrix.terms, len(matrix.row_lower)
    least, most = _extremes(row, np.abs(value) * unit[column], rows)
    finest, coarsest = _extremes(row, np.abs(value) * matrix.grain[column], rows)
    # A row of whole numbers can be missed by their common divisor, however large each is.
    exact = matrix.integer[column] & (value == value.round()) & (np.abs(value) < 2**53)
    divisor = np.zeros(rows, dtype=np.int64)
    np.gcd.at(divisor, row[exact], value[exact].astype(np.int64))
    whole = (np.bincount(row, ~exact, rows) == 0) & (divisor > 0)
    least, finest = (np.where(whole, divisor, side) for side in (least, finest))
    in_range = (least >= 1e-3) & (finest >= 1e-2) & (most <= 1e6)
    factor = _power_of_two(np.where(in_range, 1.0, 1 / np.maximum(least, most / 1e7)))
    forced = np.maximum(0.0, np.maximum(matrix.row_lower, -matrix.row_upper))
    forced *= np.bincount(row, minlength=rows) > 0
    spans = coarsest / finest, most / least / 10, forced / finest / 100
    return factor, float(np.max(spans, initial=1.0))


def _can_cancel(matrix: Matrix) -> bool:
    """Whether the objective has gains and losses on variables with a wide range."""
    wide = (matrix.upper - matrix.lower > 10 * matrix.grain) | ~matrix.integer
    ends = np.sign(matrix.cost[wide]) * np.sign([matrix.lower[wide], matrix.upper[wide]])
    return bool((ends > 0).any() and (ends < 0).any() and np.count_nonzero(matrix.cost[wide]) > 1)


def _costs(
    matrix: Matrix, unit: Vector, typical: Vector | None
) -> tuple[Vector, float, float, float]:
    """The scaled costs, their unit, what their relaxation adds to the offset, and their span."""
    cost = matrix.cost * unit
    size = np.abs(cost[cost != 0])
    if len(size) and size.max() <= _COST_SPAN * size.min() and _can_cancel(matrix):
        # A thin margin between a price and a cost must stand well above the dual tolerance.
        cost_unit = float(_power_of_two(size.max() / 1e6))
        return cost / cost_unit, cost_unit, 0.0, 1.0
    if not len(size) or (size.min() >= 1e-3 and 1 <= size.max() <= 1e7 and np.median(size) <= 1e6):
        return cost, 1.0, 0.0, 1.0
    if size.max() <= _COST_SPAN * size.min():
        cost_unit = float(_power_of_two(np.maximum(size.min(), size.max() / 1e6)))
        return cost / cost_unit, cost_unit, 0.0, 1.0
    spent = 0.0 if typical is None else np.abs(matrix.cost[: len(typical)] * typical).sum()
    cost_unit = float(_power_of_two(np.float64(spent or np.sort(size)[(len(size) - 1) // 2]) / 1e3))
    cost /= cost_unit
    # A variable pays a smaller price for its distance from the bound that its cost favours.
    favoured = np.where(cost > 0, matrix.lower, matrix.upper) / unit
    free = np.isinf(favoured)
    eased = np.where(free, cost, np.where(np.abs(cost) < 1e-6, 0.0, np.clip(cost, -1e7, 1e7)))
    shifts = (cost - eased) * np.where(free, 0.0, favoured) * cost_unit
    left = np.abs(eased[free & (eased != 0)])
    span = HOPELESS * max(1e-6 / left.min(initial=1.0), left.max(initial=1.0) / 1e14)
    outliers = ((left < 1e-4) | (left > 1e7)).any()
    shift = float(shifts.sum() - NOISE / 100 * np.abs(shifts).sum())
    return eased, cost_unit, shift, float(max(span, 10 * WIDE)) if outliers else 1.0
