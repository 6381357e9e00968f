"""The one bound of a programme that needs no solver."""

import math

import numpy as np

from optgap.problems.grains import WHOLE_ROOM
from optgap.problems.mip.arrays import to_arrays
from optgap.problems.mip.model import Programme
from optgap.run import Run


def variable_bounds(programme: Programme, run: Run) -> float | None:
    """Each variable at its better bound, if it has one, as if there were no rows."""
    data = to_arrays(programme)
    lower, upper = data.limits
    lower = np.where(data.semi, np.minimum(lower, 0.0), lower)
    upper = np.where(data.semi, np.maximum(upper, 0.0), upper)
    if (lower > upper).any():
        return None  # the solvers' layer tells an empty range from rounding
    lower = np.where(data.integer, np.ceil(lower - WHOLE_ROOM), lower)
    upper = np.where(data.integer, np.floor(upper + WHOLE_ROOM), upper)
    priced = data.cost != 0
    cost = run.sign * data.cost[priced]
    parts = cost * np.where(cost > 0, lower[priced], upper[priced])
    total = math.fsum([run.sign * programme.offset, *parts.tolist()])
    return total if total > -math.inf else None
