"""Turns floating-point duals into an exact bound on one leaf of the tree.

Any multipliers of the right signs give a bound: what they leave of the objective is made up by the
variables' bounds. So the duals are rounded to short decimals. Where that leaves something on a
variable without a bound, or costs too much, they are corrected until nothing is left there.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from optgap.certificates.elimination import solve_exactly
from optgap.certificates.model import ExactModel, common_denominator
from optgap.certificates.relaxation import Duals, Units

_MOST_DIGITS = 13
_ZERO = 1e-7
"""A reduced cost below this, in the solver's units, is taken to be 0 by right."""


class Limit(NamedTuple):
    """A bound of a variable, as a multiple of `Leaves.unit`, and the constraint that states it."""

    value: int
    source: int


class Combination(NamedTuple):
    """Multipliers by constraint, over one denominator, and the bound that they prove."""

    value: Fraction | float
    """Infinity if they add up to a contradiction."""
    multipliers: dict[int, int]
    denominator: int


class Leaves:
    """The model in whole numbers, with the variables' bounds at the present leaf."""

    def __init__(self, model: ExactModel, units: Units) -> None:
        numbers = [*model.cost.values(), *(row.side for row in model.bounds + model.rows)]
        numbers += [value for row in model.rows for value in row.terms.values()]
        self.unit = unit = common_denominator(numbers)

        def whole(value: Fraction) -> int:
            return value.numerator * (unit // value.denominator)

        self.lower: list[Limit | None] = [None] * len(model.names)
        self.upper = self.lower.copy()
        for index, (terms, sense, side) in enumerate(model.bounds):
            (self.lower if sense > 0 else self.upper)[min(terms)] = Limit(whole(side), index)
        self._cost = {j: whole(c) for j, c in model.cost.items()}
        self._terms = [[(j, whole(a)) for j, a in row.terms.items()] for row in model.rows]
        self._sides = [whole(row.side) for row in model.rows]
        self._senses = [row.sense for row in model.rows]
        self._first_row = len(model.bounds)
        powers = units.row_power.astype(int) + units.cost_power
        self._least_power = int(powers.min(initial=0))
        self._factors = [10**power for power in (powers - self._least_power).tolist()]
        matrix, self._cost_unit = units.matrix, units.cost
        reach = np.nan_to_num(np.maximum(-matrix.lower, matrix.upper), posinf=1e3)
        self._weights = 1 + abs(matrix.rows) @ np.abs(reach)
        self._signs = np.array(self._senses)

    def contradiction(self) -> Combination | None:
        """One that needs no LP: a false row without variables, or two bounds that cross."""
        for i, (terms, sense, side) in enumerate(
            zip(self._terms, self._senses, self._sides, strict=True)
        ):
            if not terms and (sense * side > 0 if sense else side):
                return Combination(math.inf, {self._first_row + i: 1 if side > 0 else -1}, 1)
        for low, high in zip(self.lower, self.upper, strict=True):
            if low and high and low.value > high.value:
                return Combination(math.inf, {low.source: 1, high.source: -1}, 1)
        return None

    def bound(self, duals: Duals | None, goal: float) -> Combination | None:
        """The first attempt that reaches the goal or the LP's own value, or else the best."""
        best = None
        enough = -math.inf if duals is None else duals.value
        enough = min(goal, enough - 1e-11 * abs(enough) if enough < math.inf else enough)
        for found in self._attempts(duals, goal):
            if found and (best is None or found.value > best.value):
                best = found
                if best.value >= enough:
                    break
        return best

    def _attempts(self, duals: Duals | None, goal: float) -> Iterator[Combination | None]:
        if duals is not None:
            y = np.where(duals.multipliers * self._signs < 0, 0.0, duals.multipliers)
            is_ray, tight = duals.value == math.inf, np.abs(duals.reduced_costs) < _ZERO
            slack = 1e-2 if is_ray else (duals.value - goal) / self._cost_unit
            error = float(self._weights @ (y != 0)) + 1
            few = math.ceil(math.log10(error / slack)) - 1 if 0 < slack < math.inf else _MOST_DIGITS
            for digits in dict.fromkeys((min(max(few, 1), _MOST_DIGITS), _MOST_DIGITS)):
                rounded = self._rounded(y, digits)
                yield self._repaired(*rounded, is_ray, tight, everywhere=False)
            yield self._repaired(*rounded, is_ray, tight, everywhere=True)
        yield self._completed({}, 1, self._left_over({}, 1, False), False)

    def _rounded(self, y: np.ndarray, digits: int) -> tuple[dict[int, int], int]:
        """The multipliers of the model's own rows, and their denominator."""
        scaled = np.rint(y * 10.0**digits)
        rows = np.flatnonzero(scaled)
        pairs = zip(rows.tolist(), scaled[rows].tolist(), strict=True)
        return {i: int(v) * self._factors[i] for i, v in pairs}, 10 ** (digits - self._least_power)

    def _left_over(self, y: dict[int, int], denominator: int, is_ray: bool) -> dict[int, int]:
        """The reduced costs, over `denominator * unit`."""
        left = {} if is_ray else {j: c * denominator for j, c in self._cost.items()}
        get = left.get
        for i, multiplier in y.items():
            for j, a in self._terms[i]:
                left[j] = get(j, 0) - multiplier * a
        return left

    def _repaired(
        self, y: dict[int, int], denominator: int, is_ray: bool, tight: np.ndarray, everywhere: bool
    ) -> Combination | None:
        left = self._left_over(y, denominator, is_ray)
        if not everywhere and (found := self._completed(y, denominator, left, is_ray)):
            return found
        columns: dict[int, dict[int, Fraction]] = {
            j: {}
            for j in left
            if tight[j] and (everywhere or self.lower[j] is None or self.upper[j] is None)
        }
        for i in y:
            for j, a in self._terms[i]:
                if j in columns:
                    columns[j][i] = Fraction(a)
        changes = solve_exactly([(terms, Fraction(left[j])) for j, terms in columns.items()])
        finer = common_denominator(changes.values())
        if not changes or finer.bit_length() > 1000:
            return None
        y = {i: int((v + changes.get(i, 0)) * finer) for i, v in y.items()}
        if any(v * self._senses[i] < 0 for i, v in y.items()):
            return None
        denominator *= finer
        return self._completed(y, denominator, self._left_over(y, denominator, is_ray), is_ray)

    def _completed(
        self, y: dict[int, int], denominator: int, left: dict[int, int], is_ray: bool
    ) -> Combination | None:
        """With the bounds that make up what is left over, if all of them exist."""
        unit, first, sides = self.unit, self._first_row, self._sides
        multipliers = {first + i: v * unit for i, v in y.items() if v}
        total = unit * sum(v * sides[i] for i, v in y.items())
        for j, rest in left.items():
            if rest:
                if (limit := self.lower[j] if rest > 0 else self.upper[j]) is None:
                    return None
                multipliers[limit.source] = rest
                total += rest * limit.value
        if is_ray:
            return Combination(math.inf, multipliers, denominator * unit) if total > 0 else None
        return Combination(Fraction(total, denominator * unit**2), multipliers, denominator * unit)
