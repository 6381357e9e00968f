"""A programme whose rows of integers admit all that the checker admits.

The solvers' layer scales and clips any linear model, so nothing else is needed here.
"""

from optgap.problems.fields import common_step
from optgap.problems.mip.arrays import to_arrays
from optgap.problems.mip.model import Programme, Row
from optgap.scaling.base import Restatement
from optgap.tolerance import allowance


def restate(programme: Programme, _: float) -> Restatement:
    """A row such as `0.6666667 x <= 100` is eased by the tolerance, so that 150 meets it."""
    data = to_arrays(programme)
    mixed = set(data.terms.row[~data.integer[data.terms.column]].tolist())
    rows = tuple(
        row if i in mixed else _eased(row, min(1.0, grain))
        for i, (row, grain) in enumerate(zip(programme.rows, data.row_grain.tolist(), strict=True))
    )
    if all(new is old for new, old in zip(rows, programme.rows, strict=True)):
        return Restatement(programme)
    return Restatement(programme.model_copy(update={"rows": rows}))


def _eased(row: Row, grain: float) -> Row:
    """A limit stays where no sum of the terms can lie within the tolerance beyond it."""
    changes, weights = {}, set(row.terms.values())
    for side, sign in (("lower", -1), ("upper", 1)):
        limit = getattr(row, side)
        if limit is not None and not all(map(float.is_integer, (limit, *weights))):
            room = allowance(abs(limit), grain)
            if common_step([limit, *weights]) <= room:
                changes[side] = limit + sign * room
    return row.model_copy(update=changes) if changes else row
