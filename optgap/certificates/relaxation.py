"""The model in the units that solvers like, and its LP relaxation on HiGHS.

Nothing that comes from here is trusted. It only suggests multipliers and points.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np

from optgap.problems.grains import Vector
from optgap.solvers.highs import run, to_highs
from optgap.solvers.matrix import Matrix

_Status = highspy.HighsModelStatus
_FAR = 1e12
"""A limit of this many units stands for none."""


class Units:
    """Powers of ten, so that a short decimal in one set of units is short in the other."""

    def __init__(self, matrix: Matrix, typical: float) -> None:
        """`typical` is a value of the objective, or infinity if none is known."""
        row, column, value = matrix.terms
        grain = np.where(matrix.integer, 1.0, matrix.grain)
        self.column = 10.0 ** _power(np.where(grain < 1e-2, grain, np.maximum(1.0, grain / 1e4)))
        size, count = np.abs(value) * self.column[column], len(matrix.row_lower)
        least, most = np.full(count, np.inf), np.zeros(count)
        np.minimum.at(least, row[size > 0], size[size > 0])
        np.maximum.at(most, row, size)
        middle = np.where(most > 0, np.clip(1.0, most / 1e4, most), 1.0)
        middle = np.where(most > 0, np.minimum(middle, np.maximum(least * 1e3, most / 1e8)), 1.0)
        self.row_power = -_power(middle)
        costs = np.abs(matrix.cost * self.column)[
            (matrix.cost != 0) & (matrix.lower < matrix.upper)
        ]
        usual = np.median(costs) if len(costs) else 1.0
        usual = min(usual, abs(typical) / 1e3) if typical else usual
        self.cost_power = int(_power(max(usual, costs.max(initial=0.0) / 1e10)))
        self.cost = 10.0**self.cost_power
        factor = 10.0**self.row_power
        self.matrix = replace(
            matrix.with_values(value * self.column[column] * factor[row]),
            cost=matrix.cost * self.column / self.cost,
            row_lower=_near(matrix.row_lower * factor, -1),
            row_upper=_near(matrix.row_upper * factor, 1),
            lower=_near(matrix.lower / self.column, -1),
            upper=_near(matrix.upper / self.column, 1),
            sets=(),
        )


def _power(values: Vector | float) -> Vector:
    return np.log10(values).round()


def _near(limits: Vector, side: int) -> Vector:
    return np.where(side * limits >= _FAR, side * np.inf, limits)


class Duals(NamedTuple):
    """Multipliers of the rows, in the solver's units, and the bound that they seem to prove."""

    multipliers: Vector
    value: float
    """In the model's units. Infinity marks a Farkas ray, which shows that there is no point."""
    reduced_costs: Vector


class Relaxation:
    """One LP, whose bounds change as a tree is walked."""

    def __init__(self, units: Units) -> None:
        self.units, matrix = units, units.matrix
        self._highs = to_highs(matrix.relaxed())
        self._by_column = matrix.rows.T.tocsr()
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self._highs.setOptionValue(option, 1e-9)
        self._highs.setOptionValue("presolve", "off")

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        """Of an integer variable, whose unit is 1."""
        self._highs.changeColBounds(column, lower, upper)

    def solve(self, seconds: float) -> Duals | None:
        """Whatever HiGHS has when it ends, for any multipliers give some bound."""
        highs, cost = self._highs, self.units.matrix.cost
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 1e-3))
        run(highs)
        if highs.getModelStatus() not in (
            _Status.kOptimal,
            _Status.kInfeasible,
            _Status.kTimeLimit,
        ):
            highs.clearSolver()
            run(highs)
        if highs.getModelStatus() == _Status.kInfeasible:
            _, found, ray = highs.getDualRay()
            if not found or not np.any(ray) or not np.isfinite(ray).all():
                return None
            ray = ray / np.abs(ray).max()
            return Duals(ray, math.inf, -(self._by_column @ ray))
        solution = highs.getSolution()
        duals, value = np.array(solution.row_dual), highs.getObjectiveValue() * self.units.cost
        if not solution.dual_valid or not np.isfinite([value, duals.sum()]).all():
            return None
        return Duals(duals, value, cost - self._by_column @ duals)
