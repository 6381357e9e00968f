"""Turns a floating-point solution into one that keeps every constraint exactly."""

from fractions import Fraction
from typing import Any

import highspy
import numpy as np

from optgap.certificates.elimination import solve_exactly
from optgap.certificates.model import Constraint, ExactModel
from optgap.certificates.relaxation import Units
from optgap.problems.grains import Vector
from optgap.solvers.highs import run, to_highs
from optgap.solvers.matrix import Matrix

Point = list[Fraction]

_BASIC, _UPPER = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper
_ROUNDS = 6
_MARGIN = Fraction(1, 10**7)
"""In the solver's units."""
_LONGEST = 3000
"""Bits in a denominator. A verifier limits the length of a number."""


def exact_point(model: ExactModel, units: Units, near: Vector, seconds: float) -> Point | None:
    """The integers are rounded, and the rest is an exact vertex of the LP that they leave.

    The solver's vertex may miss a row by less than its tolerance. That row is then moved inwards.
    """
    integer = model.matrix.integer
    held = units.matrix.holding(integer, near[integer].round()).relaxed()
    highs, rows = to_highs(held), list(model.rows)
    highs.setOptionValue("time_limit", max(seconds, 0.01))
    highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
    for _ in range(_ROUNDS):
        run(highs)
        if (
            highs.getModelStatus() != highspy.HighsModelStatus.kOptimal
            or not highs.getBasis().valid
        ):
            return None
        point = _vertex(model, rows, held, highs.getBasis())
        if not (missed := [i for i, row in enumerate(model.rows) if not _holds(row, point)]):
            short = max(x.denominator for x in point).bit_length() < _LONGEST
            return point if short and all(_holds(bound, point) for bound in model.bounds) else None
        for i in missed:
            terms, sense, side = rows[i]
            factor = Fraction(10) ** int(units.row_power[i])
            rows[i] = Constraint(terms, sense, side + sense * _MARGIN / factor)
            limit = float(rows[i].side * factor)
            highs.changeRowBounds(
                i, limit if sense >= 0 else -np.inf, limit if sense <= 0 else np.inf
            )
    return None


def _vertex(model: ExactModel, rows: list[Constraint], held: Matrix, basis: Any) -> Point:
    point, free = [], set()
    for j, status in enumerate(basis.col_status):
        low, high = model.lower[j], model.upper[j]
        if model.matrix.integer[j]:
            point.append(Fraction(int(held.lower[j])))
        elif status == _BASIC and held.lower[j] < held.upper[j]:
            point.append(Fraction(0))
            free.add(j)
        else:
            has_lower = np.isfinite(held.lower[j])
            point.append((high if status == _UPPER else low if has_lower else None) or Fraction(0))
    equations = [
        ({j: a for j, a in row.terms.items() if j in free}, row.side - value_at(row.terms, point))
        for row, status in zip(rows, basis.row_status, strict=True)
        if status != _BASIC or not row.sense
    ]
    for j, value in solve_exactly(equations).items():
        point[j] = value
    return point


def _holds(row: Constraint, point: Point) -> bool:
    miss = value_at(row.terms, point) - row.side
    return row.sense * miss >= 0 if row.sense else not miss


def value_at(terms: dict[int, Fraction], point: Point) -> Fraction:
    """A linear expression at a point."""
    return sum((a * point[j] for j, a in terms.items() if point[j]), Fraction(0))
