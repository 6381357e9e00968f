"""Applies the tabu search's moves to the graph."""

import math

from optgap.heuristics.agv_job_shop.graph import (
    Graph,
    attach,
    destination,
    detach,
    first_slot,
    join,
    may_reach,
    origin,
    reorder,
    retime,
    touch,
)
from optgap.heuristics.agv_job_shop.shop import Shop
from optgap.heuristics.jit import index, inline, kernel


@inline
def job_neighbours(shop: Shop, g: Graph, task: int) -> tuple[int, int]:
    """The tasks before and after in the job, passing over trips that are not needed."""
    earlier, later = shop.before[index(task)], shop.after[index(task)]
    if shop.is_trip[index(earlier)] and g.resource[earlier] < 0:
        earlier = shop.before[earlier]
    if shop.is_trip[index(later)] and g.resource[later] < 0:
        later = shop.after[later]
    return earlier, later


@kernel
def relocate(shop: Shop, g: Graph, task: int, resource: int, behind: int) -> None:
    """Move a task along its machine, or a trip to any place on any vehicle."""
    detach(shop, g, task)
    attach(shop, g, task, resource, behind)
    retime(shop, g)


@kernel
def reassign(shop: Shop, g: Graph, task: int, option: int, behind: int) -> None:
    """Move an operation to another machine. Its trips change, vanish or join the best vehicle."""
    machine = shop.option_machine[option]
    detach(shop, g, task)
    g.option[task], g.place[task], g.time[task] = option, machine, shop.option_time[option]
    trips = (shop.before[task], shop.after[task])
    for trip in trips:
        if shop.is_trip[trip]:
            _redirect(shop, g, trip)
    if g.time[task] > 0:
        attach(shop, g, task, machine, behind)
    retime(shop, g)
    for trip in trips:
        needed = shop.is_trip[trip] and origin(shop, g, trip) != destination(shop, g, trip)
        if needed and g.resource[trip] < 0:
            _, vehicle, slot = best_slot(
                shop,
                g,
                trip,
                origin(shop, g, trip),
                destination(shop, g, trip),
                g.end[shop.before[trip]],
                g.tail[shop.after[trip]],
            )
            attach(shop, g, trip, vehicle, slot)
            retime(shop, g)


@kernel
def _redirect(shop: Shop, g: Graph, trip: int) -> None:
    """Update a trip, one of whose ends has moved."""
    start, stop = origin(shop, g, trip), destination(shop, g, trip)
    g.time[trip] = shop.travel[start, stop] if start != stop else 0.0
    touch(g, trip)
    if start == stop:
        detach(shop, g, trip)
    elif g.resource[trip] >= 0:
        join(shop, g, g.resource[trip], g.previous[trip], trip)
        join(shop, g, g.resource[trip], trip, g.next[trip])


@kernel
def best_slot(
    shop: Shop, g: Graph, trip: int, start: int, stop: int, ready: float, rest: float
) -> tuple[float, int, int]:
    """For a trip on no vehicle: the shortest path through it, the vehicle, and the trip ahead.

    A slot always exists, since the one that the topological order gives makes no cycle.
    """
    best = (math.inf, shop.machines, shop.tasks)
    surely_before = g.end[shop.before[trip]] - 2e-9 * g.now.makespan
    for vehicle in range(shop.machines, shop.machines + shop.vehicles):
        ahead, following = first_slot(shop, g, vehicle, surely_before)
        while not may_reach(g, shop.after[trip], ahead):
            if not may_reach(g, following, shop.before[trip]):
                head = max(ready, g.end[ahead] + shop.empty[destination(shop, g, ahead), start])
                onward = shop.empty[stop, origin(shop, g, following)] + g.tail[following]
                length = head + shop.travel[start, stop] + max(rest, onward)
                if length < best[0]:
                    best = (length, vehicle, ahead)
                if onward <= rest:
                    break
            if following == shop.tasks:
                break
            ahead, following = following, g.next[following]
    return best


@kernel
def exchange_rests(shop: Shop, g: Graph, trip: int, other: int, behind: int) -> None:
    """Swap a vehicle's work from `trip` on with that of the `other` vehicle after `behind`."""
    own, ahead = g.resource[trip], g.previous[trip]
    following = g.first[other] if behind == shop.tasks else g.next[behind]
    for task, vehicle in ((trip, other), (following, own)):
        while task < shop.tasks:
            g.resource[task] = vehicle
            task = g.next[task]
    join(shop, g, other, behind, trip)
    join(shop, g, own, ahead, following)
    reorder(shop, g, behind, trip)
    reorder(shop, g, ahead, following)
    retime(shop, g)
