"""The LP that covers every operation with known cells. It gives prices, and proves nothing."""

import os

import highspy
import numpy as np

from optgap.problems.cell_formation.arrays import Floats, Works
from optgap.solvers import highs
from optgap.solvers.locate import THREADS_VARIABLE

_WIDEST = 1000.0
_COLUMNS_PER_ROW = 3
"""Beyond so many, the least promising third is dropped."""


class Master:
    """A period's rows are its operations, its machine types and its number of cells.

    Slack columns keep it feasible, and the prices within a box around the estimates.
    """

    def __init__(self, works: Works, wanted: Floats, prices: Floats, spread: Floats) -> None:
        periods, steps = wanted.shape
        self._types, self._height = works.types, steps + works.types + 1
        self.unit, self._width = float(spread.mean()), 1.0
        self._box = np.stack([prices, -prices]).ravel(), np.stack([spread, spread]).ravel()
        lp = self._lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("threads", int(os.environ.get(THREADS_VARIABLE, "1")))
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # primal, as new columns keep the basis feasible
        lower = np.hstack([wanted, np.full((periods, works.types + 1), -np.inf)])
        upper = np.hstack(
            [wanted, np.zeros((periods, works.types)), np.full((periods, 1), works.cells)]
        )
        lp.addRows(lower.size, lower.ravel(), upper.ravel(), 0, [], [], [])
        rows = np.arange(lower.size).reshape(lower.shape)
        for m, cost in enumerate(works.purchase / self.unit):
            lp.addCol(cost, 0, np.inf, periods, rows[:, steps + m].copy(), -np.ones(periods))
        for sign in (1.0, -1.0):
            for row in rows[:, :steps].ravel():
                lp.addCol(0, 0, np.inf, 1, [row], [sign])
        self._slacks = works.types + np.arange(2 * wanted.size)
        self._price_slacks()
        self._amounts = np.zeros(0)
        self._keys: dict[tuple[int, bytes], None] = {}
        """The cells in the LP, in order."""

    def _price_slacks(self) -> None:
        cost = (self._box[0] + self._width * self._box[1]) / self.unit
        self._lp.changeColsCost(len(cost), self._slacks, cost)

    def widen(self) -> bool:
        """Give the prices more room, if they are at the box's edge and that is not yet far out."""
        in_use = self._amounts[self._slacks].max() > 1e-7
        if not in_use or self._width > _WIDEST:
            return False
        self._width *= 4
        self._price_slacks()
        return True

    def add(self, h: int, columns: Floats) -> None:
        """Add a period's new columns: operations, then machines, and last the cost."""
        for column in columns:
            if (key := (h, column.tobytes())) in self._keys:
                continue
            self._keys[key] = None
            entries = np.append(column[:-1], 1.0)
            rows = np.flatnonzero(entries)
            cost = column[-1] / self.unit
            self._lp.addCol(cost, 0, np.inf, len(rows), h * self._height + rows, entries[rows])

    def solve(
        self, least: Floats, most: Floats, seconds: float
    ) -> tuple[float, Floats, Floats] | None:
        """The LP's value, prices and fleet within limits on the fleet, if it is solved in time."""
        lp, types = self._lp, self._types
        lp.changeColsBounds(types, np.arange(types), least, most)
        lp.setOptionValue("time_limit", lp.getRunTime() + seconds)
        highs.run(lp)
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = lp.getSolution()
        duals = self.unit * np.reshape(solution.row_dual, (-1, self._height))[:, :-1]
        duals[:, -types:] = np.minimum(0.0, duals[:, -types:])
        value = self.unit * lp.getObjectiveValue()
        self._amounts = np.array(solution.col_value)
        if len(self._keys) > 100 + _COLUMNS_PER_ROW * lp.getNumRow():
            self._drop_columns(np.array(solution.col_dual))
        return value, duals, self._amounts[:types]

    def _drop_columns(self, reduced_cost: Floats) -> None:
        first = len(reduced_cost) - len(self._keys)
        poor = reduced_cost[first:] > max(1e-6, np.quantile(reduced_cost[first:], 2 / 3))
        self._lp.deleteCols(int(poor.sum()), first + np.flatnonzero(poor))
        self._keys = {key: None for key, gone in zip(self._keys, poor, strict=True) if not gone}
