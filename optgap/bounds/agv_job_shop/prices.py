"""Lagrangian relaxation of the loads: jobs pay for the time of machines and of the fleet.

No load exceeds the makespan, so no weighted mean of them does. At given weights that mean is least
when each job takes its cheapest route. No time grid and no solver is needed, so any size will do.
"""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.run import Run

_STEPS_PER_OPERATION, _MAX_STEPS = 10, 800
_FIRST_RATE, _LAST_RATE = 1.0, 0.03


class Routes(NamedTuple):
    """By arc. A stop is an operation on a machine, or a job's end; all jobs begin at stop 0."""

    source: Ints
    target: Ints
    place: Ints
    time: Floats
    """Of the operation at the target."""
    drive: Floats
    """Per vehicle."""
    layers: list[slice]
    """The arcs to the jobs' first operations, then to their second, and so on."""
    ends: Ints


def load_prices(shop: JobShop, run: Run) -> float | None:
    """The highest mean load that a subgradient search on the weights finds."""
    net = Network(shop)
    if not net.trips or net.longest_job == math.inf:
        return None
    height = _heights(shop)
    if (routes := _routes(net, height, run)) is None:
        return None
    idle = np.append(_idle_times(net), height.min() - height[shop.depot])
    weights, best = np.ones(len(idle)), 0.0
    weights[-1] = net.vehicles
    steps = min(_MAX_STEPS, _STEPS_PER_OPERATION * len(net.time))
    for rate in np.geomspace(_FIRST_RATE, _LAST_RATE, steps):
        weights /= weights.sum()
        loads = idle + _cheapest_loads(routes, weights)
        best = max(best, float(weights @ loads))
        if not run.time_left() or not loads.any():
            break
        weights *= np.exp(rate * loads / np.abs(loads).max())
    return best


def _heights(shop: JobShop) -> Floats:
    """By place, such that no empty drive climbs more than the time that it takes.

    What its loaded trips descend a vehicle must climb empty, but for ending lower than it began.
    So if jobs only go to the depot, or only come from it, the drives back count towards the load.
    """
    height = np.zeros(shop.machines + 1)
    if not shop.empty_trips or shop.start_at_depot == shop.return_to_depot:
        return height
    travel = np.array(shop.travel) if shop.return_to_depot else np.array(shop.travel).T
    height[: shop.depot] = math.inf
    while ((nearer := (height[:, None] + travel).min(axis=0)) < height).any():
        height = np.minimum(height, nearer)
    return height if shop.return_to_depot else -height


def _idle_times(net: Network) -> Floats:
    """By machine: the least head plus the least tail. The cap makes it hold for an unused one."""
    idle = np.full(net.shop.machines, net.longest_job)
    for k, users in net.users.items():
        edges = min(net.head[o][k] for o in users) + min(net.tail[o][k] for o in users)
        idle[k] = min(idle[k], edges)
    return idle


def _routes(net: Network, height: Floats, run: Run) -> Routes | None:
    """None if the time is over first."""
    shop, stops, level = net.shop, 0, height.tolist()
    arcs: list[tuple[int, int, int, int, float, float]] = []
    ends = []
    for j, job in enumerate(shop.jobs):
        earlier = {shop.depot: 0}
        for k, options in enumerate([*job, [(shop.depot, 0.0)]]):
            if not run.time_left():
                return None
            reached = {}
            for b, time in options:
                stops += 1
                for a, source in earlier.items():
                    if (drive := net.move(j, k, a, b)) < math.inf:
                        descent = level[a] - level[b] if (j, k) in net.trip_number else 0.0
                        arcs.append((k, source, stops, b, time, (drive + descent) / net.vehicles))
                        reached[b] = stops
            earlier = reached
        ends.append(stops)
    arcs.sort()
    edges = np.cumsum([0] + [len(list(layer)) for _, layer in groupby(arc[0] for arc in arcs)])
    _, sources, targets, places, times, drives = map(np.array, zip(*arcs, strict=True))
    layers = list(map(slice, edges[:-1], edges[1:]))
    return Routes(sources, targets, places, times, drives, layers, np.array(ends))


def _cheapest_loads(routes: Routes, weights: Floats) -> Floats:
    """By machine, with the fleet last: the load when each job takes its cheapest route."""
    cost = weights[routes.place] * routes.time + weights[-1] * routes.drive
    least = np.full(routes.ends[-1] + 1, math.inf)
    least[0] = 0.0
    for layer in routes.layers:
        cost[layer] += least[routes.source[layer]]
        np.minimum.at(least, routes.target[layer], cost[layer])
    cheapest = np.flatnonzero(cost == least[routes.target])
    way_in = np.zeros(len(least), dtype=np.int64)
    way_in[routes.target[cheapest]] = cheapest
    loads, stops = np.zeros(len(weights)), routes.ends
    while len(stops):
        arcs = way_in[stops]
        loads += np.bincount(routes.place[arcs], routes.time[arcs], len(loads))
        loads[-1] += routes.drive[arcs].sum()
        stops = routes.source[arcs]
        stops = stops[stops > 0]
    return loads
