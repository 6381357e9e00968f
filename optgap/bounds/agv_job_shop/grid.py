"""A job shop on a grid of time, and the cheapest way of each job through it at given prices.

Times are rounded down to whole ticks. Rounding a schedule's starts down too keeps it feasible, so
if the grid allows no schedule within some ticks, every true one takes at least a tick more.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.jit import Flags, Floats, Ints, floats, inline, kernel, smaller
from optgap.problems.agv_job_shop.network import Network


class Grid(NamedTuple):
    """A stop is an operation on one of its machines, or a job's start or end at the depot."""

    first_stop: Ints
    """By job, with one entry more; `first_arc` alike by stop, for the arcs that lead to it."""
    place: Ints
    length: Ints
    head: Ints
    tail: Ints
    first_arc: Ints
    source: Ints
    drive: Ints
    carried: Flags
    empty: Ints
    vehicles: int


class Prices(NamedTuple):
    """By place and tick."""

    rent: Floats
    """Of a machine, summed up to the tick."""
    fare: Floats
    """What a job pays for a vehicle that picks it up."""
    refund: Floats
    """What it gets back when it is dropped off."""


class Ways(NamedTuple):
    """By stop and tick: the least cost of having arrived, and of being done."""

    arrived: Floats
    done: Floats


def to_grid(net: Network, ticks: Callable[[float], int]) -> Grid:
    """The shop with each time turned into `ticks`."""
    first_stop, stops = [0], list[tuple[int, int]]()
    arcs: list[tuple[int, int, int, bool]] = []
    for j, job in enumerate(net.shop.jobs):
        earlier = range(0)
        for k in range(-1, len(job) + 1):
            times = dict(job[k]) if 0 <= k < len(job) else {net.shop.depot: 0.0}
            for b, time in times.items():
                for stop in earlier:
                    a = stops[stop][0]
                    if (drive := net.move(j, k, a, b)) < math.inf:
                        carried = a != b and (j, k) in net.trip_number
                        arcs.append((len(stops), stop, ticks(drive), carried))
                stops.append((b, ticks(time)))
            earlier = range(len(stops) - len(times), len(stops))
        first_stop.append(len(stops))
    place, length = (np.array(column) for column in zip(*stops, strict=True))
    target, source, drives, trips = (np.array(column) for column in zip(*arcs, strict=True))
    empty = np.zeros((net.shop.machines + 1,) * 2, dtype=np.int64)
    if net.trips and net.shop.empty_trips:
        empty[:] = [[ticks(time) for time in row] for row in net.travel]
    edges = _heads_and_tails(first_stop, length.tolist(), arcs)
    first_arc = np.searchsorted(target, np.arange(len(stops) + 1))
    return Grid(
        np.array(first_stop),
        place,
        length,
        *edges,
        first_arc,
        source,
        drives,
        trips,
        empty,
        net.vehicles,
    )


def _heads_and_tails(
    first_stop: list[int], length: list[int], arcs: list[Any]
) -> tuple[Ints, Ints]:
    head, tail = [2**40] * len(length), [2**40] * len(length)
    for first in first_stop[:-1]:
        head[first] = tail[first - 1] = 0
    for target, source, drive, _ in arcs:
        head[target] = min(head[target], head[source] + length[source] + drive)
    for target, source, drive, _ in reversed(arcs):
        tail[source] = min(tail[source], drive + length[target] + tail[target])
    return np.array(head), np.array(tail)


def new_ways(grid: Grid, horizon: int) -> Ways:
    """Room for deadlines that never fall, up to the horizon."""
    return Ways(*(floats(len(grid.place), horizon + 1, fill=math.inf) for _ in range(2)))


@kernel
def cheapest_way(g: Grid, prices: Prices, ways: Ways, j: int, deadline: int) -> float:
    """The least that job j pays if it ends by the deadline."""
    ways.done[g.first_stop[j], : deadline + 1] = 0.0
    for stop in range(g.first_stop[j] + 1, g.first_stop[j + 1]):
        first, length, place = g.head[stop], g.length[stop], g.place[stop]
        count = deadline + 1 - g.tail[stop] - length - first
        if count <= 0:
            continue
        ways.arrived[stop, first : first + count] = math.inf
        for arc in range(g.first_arc[stop], g.first_arc[stop + 1]):
            source = g.source[arc]
            leaves = g.head[source] + g.length[source]
            comes = leaves + g.drive[arc]
            if comes >= first + count:
                continue
            arrived, ready = ways.arrived[stop, comes : first + count], ways.done[source, leaves:]
            if g.carried[arc]:
                fare, refund = prices.fare[g.place[source], leaves:], prices.refund[place, comes:]
                for t in range(len(arrived)):
                    arrived[t] = smaller(arrived[t], ready[t] + fare[t] - refund[t])
            else:
                for t in range(len(arrived)):
                    arrived[t] = smaller(arrived[t], ready[t])
        arrived, done = ways.arrived[stop, first:], ways.done[stop, first + length :]
        before, after = prices.rent[place, first:], prices.rent[place, first + length :]
        waiting = least = math.inf
        for t in range(count):
            arrived[t] = waiting = smaller(waiting, arrived[t])
            done[t] = least = smaller(least, waiting + after[t] - before[t])
    return ways.done[g.first_stop[j + 1] - 1, deadline]


@inline
def step_back(g: Grid, prices: Prices, ways: Ways, stop: int, by: int) -> tuple[int, int, int]:
    """On the cheapest way that is done with a stop by a tick: its start, the arc, the arrival."""
    first = g.head[stop]
    start = by - g.length[stop]
    while start > first and ways.done[stop, start + g.length[stop] - 1] == ways.done[stop, by]:
        start -= 1
    arrival = start
    while arrival > first and ways.arrived[stop, arrival - 1] == ways.arrived[stop, start]:
        arrival -= 1
    chosen, least = g.first_arc[stop], math.inf
    for arc in range(g.first_arc[stop], g.first_arc[stop + 1]):
        source, leaves = g.source[arc], arrival - g.drive[arc]
        if leaves >= 0:
            cost = ways.done[source, leaves]
            if g.carried[arc]:
                cost += prices.fare[g.place[source], leaves] - prices.refund[g.place[stop], arrival]
            if cost < least:
                chosen, least = arc, cost
    return start, chosen, arrival
