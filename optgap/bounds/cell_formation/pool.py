"""One period's known cells as columns, and the searches that find more."""

import numpy as np

from optgap.bounds.cell_formation import pricing, quick_pricing
from optgap.bounds.cell_formation.pieces import Pieces
from optgap.heuristics.rng import seeded
from optgap.problems.cell_formation.arrays import Floats, Ints, Works
from optgap.run import Run

_STEPS = 100_000
_STARTS = 8


class Pool:
    """A column has operations, then machines, and last the cost."""

    def __init__(self, works: Works, pieces: Pieces) -> None:
        self.pieces, self._search = pieces, pricing.new_search(pieces, works.types)
        self._steps, self._rng = len(works.first_option) - 1, seeded(0)
        self._cells = np.append(pieces.first[:-1], np.zeros_like(pieces.first[:-1]))[None]
        self._columns = np.zeros((1, self._steps + works.types + 1))
        self._known = {self._columns.tobytes()}

    def profits(self, prices: Floats) -> Floats:
        """What the known columns earn. The first is the empty cell."""
        return self._columns @ np.append(prices, -1.0)

    def most_profitable(self, prices: Floats, count: int) -> Floats:
        """So many of the known columns."""
        return self._columns[np.argsort(-self.profits(prices))[:count]]

    def price_quickly(self, prices: Floats, scale: float) -> Floats:
        """Columns, from the most profitable of the known ones."""
        cells = self._cells[
            np.resize(np.argsort(-self.profits(prices))[: 3 * _STARTS : 3], _STARTS)
        ]
        quick_pricing.improve(self.pieces, cells, *self._market(prices), scale, self._rng)
        return self._keep(cells)

    def price(self, prices: Floats, gap: float, run: Run) -> tuple[bool, Floats]:
        """Whether no cell is left that beats the known ones by `gap`, and the columns found."""
        pieces, search = self.pieces, self._search
        pricing.begin(pieces, search, *self._market(prices), self.profits(prices).max(), gap)
        while not (is_done := pricing.advance(pieces, search, _STEPS)) and run.time_left():
            pass
        return is_done, self._keep(search.found[: search.now.found])

    def _market(self, prices: Floats) -> tuple[Floats, Floats]:
        """What each piece earns, and each type's rent."""
        earned = np.append(prices[self.pieces.step], 0.0)[self.pieces.options].sum(axis=1)
        return earned, -prices[self._steps :]

    def _keep(self, cells: Ints) -> Floats:
        """The columns of the cells, which are known from now on."""
        pieces, columns = self.pieces, np.zeros((len(cells), self._columns.shape[1]))
        chosen, levels = np.split(cells, 2, axis=1)
        row, part, k = np.nonzero(pieces.options[chosen] >= 0)
        options = pieces.options[chosen[row, part], k]
        machines = columns[:, self._steps : -1]
        np.add.at(machines, (row, pieces.machine[options]), pieces.load[options, levels[row, part]])
        machines[:] = np.ceil(machines)
        columns[row, pieces.step[options]] = 1.0
        columns[:, -1] = pieces.cost[chosen, levels].sum(axis=1)
        rows = {column.tobytes(): at for at, column in enumerate(columns)}
        new = [at for key, at in rows.items() if key not in self._known]
        self._known.update(rows)
        self._cells = np.vstack([self._cells, cells[new]])
        self._columns = np.vstack([self._columns, columns[new]])
        return columns
