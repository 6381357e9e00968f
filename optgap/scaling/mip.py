"""A programme whose rows of integers admit all that the checker admits.

The solvers' layer scales and clips any linear model, so nothing else is needed here.
"""

from dataclasses import replace

import numpy as np

from optgap.problems.fields import common_step
from optgap.problems.mip.arrays import to_arrays
from optgap.problems.mip.model import Programme
from optgap.scaling.base import Restatement
from optgap.tolerance import allowance


def restate(programme: Programme, _: float) -> Restatement:
    """A row such as `0.6666667 x <= 100` is eased by the tolerance, so that 150 meets it.

    A limit stays where no sum of the terms can lie within the tolerance beyond it.
    """
    data, rows = to_arrays(programme), programme.rows
    row, column, value = data.terms
    mixed = np.bincount(row, ~data.integer[column], len(rows)) > 0
    fractional = np.bincount(row, value != np.floor(value), len(rows)) > 0
    limits = rows.limits.copy()
    inexact = np.isfinite(limits) & ~mixed & (fractional | (limits != np.floor(limits)))
    for side, i in np.argwhere(inexact).tolist():
        limit, weights = limits.item(side, i), rows.weights[rows.starts[i] : rows.starts[i + 1]]
        room = allowance(abs(limit), min(1.0, data.row_grain.item(i)))
        if common_step([limit, *weights.tolist()]) <= room:
            limits[side, i] += room if side else -room
    if np.array_equal(limits, rows.limits):
        return Restatement(programme)
    return Restatement(programme.model_copy(update={"rows": replace(rows, limits=limits)}))
