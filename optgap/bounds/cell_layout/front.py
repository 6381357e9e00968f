"""A bound set for the front, from bounds on weighted sums in each period."""

import numpy as np

from optgap.bounds.cell_layout.branching import PeriodSolver, is_worth_trying
from optgap.bounds.cell_layout.spectral import spectral_bounds
from optgap.bounds.cell_layout.sums import natural_weight, variance_range
from optgap.bounds.fronts import report_weighted_sums
from optgap.problems.cell_layout.arrays import to_hall
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run
from optgap.tolerance import meets

_POWERS = np.array([0, -4, 4, -2, 2, -6, 7, -1, 1, -3, 3, -8, -5, 5, 11, -11]) / 8 - 0.3
"""Of ten, from coarse to fine, as the time may end after any of them."""
_RELAXED_WEIGHTS = 8


def weighted_periods(plan: Floorplan, run: Run) -> float | None:
    """Each period's optimum for as many weights as the time allows, and `spectral` for some."""
    hall, exactly = to_hall(plan), is_worth_trying(plan)
    least, most = variance_range(hall)
    if run.closed or meets(most, least):
        return None
    weights = np.array([0.0, *natural_weight(hall) * 10**_POWERS])
    bounds = np.zeros((len(weights), hall.periods))
    with run.portion(run.time_left() / (20 if exactly else 1.05)):
        relaxed = spectral_bounds(hall, weights[:_RELAXED_WEIGHTS], run)
    if relaxed is not None:
        bounds[:_RELAXED_WEIGHTS] = relaxed
    if exactly:
        solver = PeriodSolver(plan, run)
        with run.portion(0.95 * run.time_left()):
            for w, p in np.ndindex(bounds.shape):
                if (minimum := solver.minimum(p, weights[w])) is None:
                    break
                bounds[w, p] = minimum
    report_weighted_sums(weights, bounds.sum(axis=1), least, most, run)
    return float(bounds[0].sum()) if bounds.any() else None
