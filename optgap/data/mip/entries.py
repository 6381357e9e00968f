"""The coefficients of a model file, at 16 bytes each."""

from array import array

import numpy as np

from optgap.problems.grains import Indices, Vector


class Entries:
    """Each coefficient's row, column and value, in the order in which a reader adds them."""

    def __init__(self) -> None:
        self.rows, self.columns, self.values = array("i"), array("i"), array("d")

    def repeats(self) -> list[tuple[int, int]]:
        """Each entry in the row and column of an earlier one, after the first of those."""
        rows, columns = np.asarray(self.rows), np.asarray(self.columns)
        cells = columns.astype(np.int64) << 32
        cells |= rows
        cells.sort()
        if not (cells[1:] == cells[:-1]).any():
            return []
        order = np.lexsort((rows, columns))
        is_first = np.append(True, cells[1:] != cells[:-1])
        firsts = order[is_first][np.cumsum(is_first) - 1]
        pairs = zip(firsts[~is_first].tolist(), order[~is_first].tolist(), strict=True)
        return sorted(pairs, key=lambda pair: pair[1])

    def by_row(
        self, kept: list[int], objective: int | None, width: int
    ) -> tuple[Indices, Indices, Vector, Vector]:
        """The starts, columns and values of the `kept` rows, which ascend, and the costs.

        Within a row the order stays. Zeros are left out.
        """
        rows, columns, values = map(np.asarray, (self.rows, self.columns, self.values))
        cost, priced = np.zeros(width), (rows == objective) & (values != 0)
        cost[columns[priced]] = values[priced]
        # What is not kept goes to a row after the last. Small integers are sorted by radix.
        last = len(kept)
        renumbered = np.full(
            max(rows.max(initial=0), *kept[-1:], 0) + 1, last, dtype=np.min_scalar_type(last)
        )
        renumbered[kept] = np.arange(last)
        row = renumbered[rows]
        row[values == 0] = last
        starts = np.append(0, np.cumsum(np.bincount(row, minlength=last + 1)[:last]))
        order = row.argsort(kind="stable")[: starts[-1]]
        return starts, columns[order], values[order], cost
