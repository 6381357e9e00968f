"""Bounds on the cost, and on cost plus a weight times the variance."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from optgap.bounds.cell_layout.periods import count_layouts, period_minima
from optgap.bounds.cell_layout.routing import arrivals, network_of, processing
from optgap.bounds.fronts import report_weighted_sums
from optgap.front import just_below
from optgap.problems.cell_layout.arrays import Floats, Hall, forced_flows, to_hall
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run
from optgap.tolerance import meets

_WEIGHTS = 10.0 ** np.linspace(-1.5, 1.5, 9)
_QUICK_WORK = 2e7


def gilmore_lawler(plan: Floorplan, _: Run) -> float:
    """Gilmore (1962) and Lawler (1963) for forced flows, and the cheapest routes for the rest."""
    hall = to_hall(plan)
    return _forced_part(hall) + float(_cheapest_routes(hall, np.zeros(1))[0])


def _forced_part(hall: Hall) -> float:
    """Each machine in each place sends its largest flows over that place's shortest hauls."""

    def off_diagonal(matrix: Floats) -> Floats:
        return np.sort(matrix[~np.eye(len(matrix), dtype=bool)].reshape(len(matrix), -1), axis=1)

    total = 0.0
    for flows in forced_flows(hall):
        values = []
        for f, haul in ((flows, hall.haul), (flows.T, hall.haul.T)):
            cost = off_diagonal(f)[:, ::-1] @ off_diagonal(haul)[:, : hall.machines - 1].T
            cost += np.outer(f.diagonal(), haul.diagonal())
            values.append(cost[linear_sum_assignment(cost)].sum())
        total += max(values)
    return float(total)


def _cheapest_routes(hall: Hall, weights: Floats) -> Floats:
    """By weight: processing, with the shortest haul there is wherever a flow is not forced."""
    stay = hall.haul.diagonal().min()
    move = (hall.haul + np.diag(np.full(len(hall.haul), np.inf))).min() if len(hall.haul) > 1 else 0
    net, choices = network_of(hall), np.diff(hall.first_option)
    alone = np.append(np.repeat(choices == 1, choices), np.ones(len(hall.first_step), dtype=bool))
    is_forced = alone[net.tail] & alone[net.head]
    handling = net.batches * ~is_forced * np.where(net.source == net.target, stay, move)
    cost = processing(hall, weights)[..., net.tail] + handling
    return arrivals(net, cost)[..., net.ends].sum(axis=(1, 2))


def variance_range(hall: Hall) -> tuple[float, float]:
    """The least and the most variance that a solution can have."""
    least, most = (
        float(hall.periods * pick.reduceat(hall.variance, hall.first_option[:-1]).sum())
        for pick in (np.minimum, np.maximum)
    )
    return least, most


def natural_weight(hall: Hall) -> float:
    """A weight at which the variance sways a choice about as much as the cost does."""
    return float((hall.demand.mean() * hall.unit_cost.mean() or 1.0) / hall.variance.std())


def weighted_sums(plan: Floorplan, run: Run) -> float | None:
    """Rule out variances below the least, and floor the cost along the front."""
    hall = to_hall(plan)
    least, most = variance_range(hall)
    run.report_bound(math.inf, just_below(least, run.second_step))
    if meets(most, least):
        return None
    weights = np.array([0.0, *natural_weight(hall) * _WEIGHTS])
    if count_layouts(hall) * hall.periods * len(hall.machine) * len(weights) <= _QUICK_WORK:
        bounds = period_minima(hall, weights, run)
    else:
        bounds = _forced_part(hall) + _cheapest_routes(hall, weights)
    report_weighted_sums(weights, bounds, least, most, run)
    return float(bounds[0])
