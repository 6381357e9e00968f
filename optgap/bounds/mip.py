"""The one bound of a programme that needs no solver."""

import math

from optgap.problems.mip.model import Programme
from optgap.run import Run


def variable_bounds(programme: Programme, run: Run) -> float | None:
    """Each variable at its better bound, if it has one, as if there were no rows."""
    total = run.sign * programme.offset
    for variable in programme.variables:
        if (
            variable.lower is not None
            and variable.upper is not None
            and variable.lower > variable.upper
        ):
            return math.inf
        if cost := run.sign * variable.cost:
            limit = variable.lower if cost > 0 else variable.upper
            total += -math.inf if limit is None else cost * limit
    return total if total > -math.inf else None
