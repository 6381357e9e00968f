"""Turns a floating-point solution into one that keeps every constraint exactly."""

from fractions import Fraction

import highspy
import numpy as np

from optgap.certificates.elimination import solve_exactly
from optgap.certificates.model import ExactModel
from optgap.certificates.relaxation import Units
from optgap.problems.grains import Vector
from optgap.solvers.highs import run, to_highs

Point = list[Fraction]

_BASIC, _UPPER = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper
_LONGEST = 3000
"""Bits in a denominator. A verifier limits the length of a number."""


def exact_point(model: ExactModel, units: Units, near: Vector, seconds: float) -> Point | None:
    """The integers are rounded, and the rest is the exact vertex of the LP that they leave."""
    # A vertex may miss a constraint by less than the solver's tolerance, where another does not.
    vertices = (_vertex(model, units, near, seconds / 2, presolve) for presolve in ("on", "off"))
    return next(filter(None, vertices), None)


def _vertex(
    model: ExactModel, units: Units, near: Vector, seconds: float, presolve: str
) -> Point | None:
    integer = model.matrix.integer
    held = units.matrix.holding(integer, near[integer].round()).relaxed()
    highs = to_highs(held)
    highs.setOptionValue("presolve", presolve)
    highs.setOptionValue("time_limit", max(seconds, 0.01))
    highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
    run(highs)
    basis = highs.getBasis()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or not basis.valid:
        return None
    point, free = [], set()
    for j, status in enumerate(basis.col_status):
        low, high = model.lower[j], model.upper[j]
        if integer[j]:
            point.append(Fraction(round(near[j])))
        elif status == _BASIC and held.lower[j] < held.upper[j]:
            point.append(Fraction(0))
            free.add(j)
        else:
            has_lower = np.isfinite(held.lower[j])
            point.append((high if status == _UPPER else low if has_lower else None) or Fraction(0))
    active = [
        row
        for row, status in zip(model.rows, basis.row_status, strict=True)
        if status != _BASIC or not row.sense
    ]
    equations = [
        ({j: a for j, a in row.terms.items() if j in free}, row.side - value_at(row.terms, point))
        for row in active
    ]
    for j, value in solve_exactly(equations).items():
        point[j] = value
    misses = (
        (row.sense, value_at(row.terms, point) - row.side) for row in model.bounds + model.rows
    )
    holds = all(sense * miss >= 0 if sense else not miss for sense, miss in misses)
    return point if holds and max(x.denominator for x in point).bit_length() < _LONGEST else None


def value_at(terms: dict[int, Fraction], point: Point) -> Fraction:
    """A linear expression at a point."""
    return sum((a * point[j] for j, a in terms.items() if point[j]), Fraction(0))
