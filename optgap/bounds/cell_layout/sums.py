"""Bounds on the cost, and on cost plus a weight times the variance."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from optgap.bounds.cell_layout.periods import count_layouts, period_minima
from optgap.front import just_below
from optgap.problems.cell_layout.arrays import Floats, Hall, forced_flows, to_hall, transfers
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run
from optgap.tolerance import NOISE, meets

_WEIGHTS = 10.0 ** np.linspace(-1.5, 1.5, 9)
_FLOORS = 40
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
    steps, _, forced = transfers(hall)
    is_forced = np.zeros(len(hall.first_option), dtype=bool)
    is_forced[steps] = forced
    product = np.repeat(
        np.arange(len(hall.first_step) - 1), np.diff(hall.first_option[hall.first_step])
    )
    own = (
        hall.demand[:, product] * hall.unit_cost
        + np.multiply.outer(weights, hall.variance)[:, None]
    )
    first = hall.first_option.tolist()
    for step, k in zip(steps.tolist(), product[hall.first_option[steps]].tolist(), strict=True):
        here, there = slice(first[step], first[step + 1]), slice(first[step + 1], first[step + 2])
        if is_forced[step]:
            own[..., there] += own[..., here]
            continue
        haul = np.where(hall.machine[here, None] == hall.machine[there], stay, move)
        ways = own[..., here, None] + hall.batches[:, k, None, None] * haul
        own[..., there] += ways.min(axis=2)
    ends = np.minimum.reduceat(own, hall.first_option[:-1], axis=2)[..., hall.first_step[1:] - 1]
    return ends.sum(axis=(1, 2))


def weighted_sums(plan: Floorplan, run: Run) -> float | None:
    """Rule out variances below the least, and floor the cost along the front.

    A bound b on `cost + w * variance` means that within a variance v no cost is below `b - w v`.
    """
    hall = to_hall(plan)
    least, most = (
        hall.periods * pick.reduceat(hall.variance, hall.first_option[:-1]).sum()
        for pick in (np.minimum, np.maximum)
    )
    run.report_bound(math.inf, just_below(float(least), run.second_step))
    if meets(most, least):
        return None
    slope = (hall.demand.mean() * hall.unit_cost.mean() or 1.0) / hall.variance.std()
    weights = np.array([0.0, *slope * _WEIGHTS])
    if count_layouts(hall) * hall.periods * len(hall.machine) * len(weights) <= _QUICK_WORK:
        bounds = period_minima(hall, weights, run)
    else:
        bounds = _forced_part(hall) + _cheapest_routes(hall, weights)
    for within in least + (most - least) * np.linspace(0, 1, _FLOORS) ** 2:
        if (floor := float((bounds * (1 - NOISE) - weights * within).max())) > bounds[0]:
            run.report_bound(floor, within)
    return float(bounds[0])
