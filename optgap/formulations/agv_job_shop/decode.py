"""From a solver's values to a schedule: keep its choices and orders, and work the times out anew.

A big-M times a binary that is 1e-7 from whole lets tasks overlap a little, so the solver's own
times are used for nothing but the order.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from optgap.formulations.base import chosen, held
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.solvers.base import Model

Task = tuple[str, int]
Arc = tuple[Task | None, Task, float]
"""The second task starts at least so long after the first does; None is time 0."""


def transcribe(shop: JobShop, model: Model) -> dict[str, Any] | None:
    """The schedule with the model's own times."""
    return decode(shop, model, retime=False)


def decode(shop: JobShop, model: Model, retime: bool = True) -> dict[str, Any] | None:
    """The schedule that starts every task as early as the model's choices allow.

    None if its orders form a cycle, as they may among tasks shorter than the solver's tolerance.
    """
    net = Network(shop)
    machine = [chosen({k: model.x[o, k] for k in times}) for o, times in enumerate(net.time)]
    length: dict[Task, float] = {("op", o): net.time[o][k] for o, k in enumerate(machine)}
    legs = {}
    for r in model.trips:
        a, b = (shop.depot if o is None else machine[o] for o in net.ends(r))
        if a != b:
            legs[r], length["trip", r] = (a, b), net.travel[a][b]
    start = {
        (kind, i): held((model.start if kind == "op" else model.depart)[i]) for kind, i in length
    }
    middle = {task: start[task] + time / 2 for task, time in length.items()}
    routes = _routes(model, net, sorted(legs, key=lambda r: middle["trip", r]))
    arcs = list(_job_arcs(net, length))
    for k, users in net.users.items():
        tasks = sorted((("op", o) for o in users if machine[o] == k), key=middle.__getitem__)
        arcs += [(first, second, length[first]) for first, second in pairwise(tasks)]
    for route in routes if retime else ():
        previous, place = None, shop.depot
        for r in route:
            drive = net.travel[place][legs[r][0]] if shop.empty_trips else 0.0
            arcs.append((previous, ("trip", r), drive + (length[previous] if previous else 0.0)))
            previous, place = ("trip", r), legs[r][1]
    if retime:
        start = _earliest_starts(sorted(arcs, key=lambda arc: middle[arc[1]]), list(length))
    if not start:
        return None
    return {
        "operations": [
            {"job": j, "operation": k, "machine": machine[o], "start": start["op", o]}
            for o, (j, k) in enumerate(net.operations)
        ],
        "trips": [
            {"job": j, "operation": k, "vehicle": v, "start": start["trip", r]}
            for v, route in enumerate(routes)
            for r in route
            for j, k in [net.trips[r]]
        ],
    }


def _routes(model: Model, net: Network, trips: list[int]) -> list[list[int]]:
    """Each vehicle's trips in order, given the needed trips by time."""
    if hasattr(model, "then"):
        following = {r: q for r, q in model.links if held(model.then[r, q]) > 0.5}
        routes = [[r] for r in trips if held(model.opens[r]) > 0.5]
        for route in routes:
            while route[-1] in following:
                route.append(following.pop(route[-1]))
        return routes
    by_vehicle: dict[int, list[int]] = {}
    for r in trips:
        if hasattr(model, "z"):
            vehicle = chosen({v: model.z[r, v] for v in model.vehicles})
        else:
            vehicle = net.trips[r][0]
        by_vehicle.setdefault(vehicle, []).append(r)
    return list(by_vehicle.values())


def _job_arcs(net: Network, length: dict[Task, float]) -> Iterator[Arc]:
    for j, job in enumerate(net.shop.jobs):
        steps = [
            (kind, numbers.get((j, k), -1))
            for k in range(len(job) + 1)
            for kind, numbers in (("trip", net.trip_number), ("op", net.number))
        ]
        for first, second in pairwise(step for step in steps if step in length):
            yield first, second, length[first]


def _earliest_starts(arcs: list[Arc], tasks: list[Task]) -> dict[Task, float]:
    """Longest paths by repeated passes, since tasks of zero length may form a harmless cycle."""
    start = dict.fromkeys(tasks, 0.0)
    for _ in range(len(tasks) + 1):
        settled = True
        for first, second, lag in arcs:
            earliest = (start[first] if first else 0.0) + lag
            if earliest > start[second]:
                start[second], settled = earliest, False
        if settled:
            return start
    return {}
