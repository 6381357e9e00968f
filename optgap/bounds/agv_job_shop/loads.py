"""The paper's formulas, and bounds from the length of jobs and the load of machines and fleet."""

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from optgap.bounds.base import Estimate
from optgap.bounds.relaxation import dual_bound
from optgap.formulations.agv_job_shop import loads
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.run import Run

Task = tuple[float, float, float]
"""Head, time and tail."""

_MAX_SUBSETS = 300
_MAX_THRESHOLDS = 12


def paper_lower(shop: JobShop, _: Run) -> Estimate:
    """Equations 21-24. They charge a trip for every move, so fail if a job can stay in place."""
    can_stay = shop.revisit and any(
        dict(first).keys() & dict(second).keys()
        for job in shop.jobs
        for first, second in pairwise(job)
    )
    return Estimate(paper_formula(shop, min), valid=not (shop.travel and can_stay))


def paper_upper(shop: JobShop, _: Run) -> Estimate:
    """Equations 25-28. They ignore all waiting, so are no bound."""
    return Estimate(paper_formula(shop, max), "upper", valid=False)


def paper_formula(shop: JobShop, pick: Callable[[Iterable[float]], float]) -> float:
    """The longest job, with the `min` or the `max` of each choice of machine and of all drives."""
    rows = enumerate(shop.travel or ())
    trip = pick([time for a, row in rows for b, time in enumerate(row) if a != b] or [0.0])
    extra_moves = shop.start_at_depot + shop.return_to_depot - 1
    return max(
        sum(pick(time for _, time in options) for options in job) + (len(job) + extra_moves) * trip
        for job in shop.jobs
    )


def job_path(shop: JobShop, _: Run) -> float:
    """The longest job, alone in the shop on its quickest route. Infinite if one has no route."""
    if not shop.revisit and not all(_has_distinct_machines(shop, j) for j in range(len(shop.jobs))):
        return math.inf
    return Network(shop).longest_job


def _has_distinct_machines(shop: JobShop, j: int) -> bool:
    pairs = np.array([(k, machine) for k, op in enumerate(shop.jobs[j]) for machine, _ in op])
    graph = csr_array((np.ones(len(pairs)), tuple(pairs.T.astype(np.int32))))
    return bool((maximum_bipartite_matching(graph, perm_type="column") >= 0).all())


def machine_load(shop: JobShop, _: Run) -> float:
    """For sets of machines: the work that can go nowhere else, with its heads and tails."""
    net = Network(shop)
    groups: dict[frozenset[int], list[Task]] = {}
    for o, times in enumerate(net.time):
        if min(times.values()) > 0:
            task = min(net.head[o].values()), min(times.values()), min(net.tail[o].values())
            groups.setdefault(frozenset(times), []).append(task)
    subsets = sorted(groups, key=lambda machines: -len(groups[machines]) / len(machines))
    bound = 0.0
    for subset in {*subsets[:_MAX_SUBSETS], frozenset[int]().union(*groups)}:
        tasks = [task for machines, group in groups.items() if machines <= subset for task in group]
        bound = max(bound, parallel_bound(tasks, len(subset)))
    return bound


def fleet_load(shop: JobShop, _: Run) -> float | None:
    """The least driving of each job, shared by the fleet. Empty drives count as nothing."""
    net = Network(shop)
    if not net.trips:
        return None
    tasks, total = [], 0.0
    for j, job in enumerate(shop.jobs):
        driven = {shop.depot: 0.0}
        for k in range(len(job) + 1):
            moves = {(a, b): net.move(j, k, a, b) for a in driven for b in net.places(j, k)}
            driven = {b: min(t + moves[a, b] for a, t in driven.items()) for b in net.places(j, k)}
            if (j, k) in net.trip_number and min(moves.values()) > 0:
                r = net.trip_number[j, k]
                tasks.append((net.trip_head(r), min(moves.values()), net.trip_tail(r)))
        total += driven[shop.depot]
    trips = range(len(net.trips))
    edges = sorted(map(net.trip_head, trips)), sorted(map(net.trip_tail, trips))
    shared = _shared(*edges, total, net.vehicles) if total > 0 else 0.0
    return max(shared, parallel_bound(tasks, net.vehicles))


def load_balance(shop: JobShop, run: Run) -> float | None:
    """The best machine choice when only loads count, and no sequence."""
    return dual_bound(loads.build(Network(shop)), run)


def parallel_bound(tasks: list[Task], servers: int) -> float:
    """A bound for tasks on identical servers, from the subsets with late heads and long tails."""
    if not tasks or any(math.isinf(sum(task)) for task in tasks):
        return 0.0
    if servers == 1:
        return _preemptive_bound(tasks)
    heads, times, tails = np.array(tasks).T
    bound = 0.0
    for least_head in _thresholds(heads):
        for least_tail in _thresholds(tails):
            late = (heads >= least_head) & (tails >= least_tail)
            if late.any():
                edges = (np.sort(side[late])[:servers].tolist() for side in (heads, tails))
                bound = max(bound, _shared(next(edges), next(edges), times[late].sum(), servers))
    return float(bound)


def _thresholds(values: np.ndarray) -> list[float]:
    distinct = np.unique(values)
    return distinct[:: math.ceil(len(distinct) / _MAX_THRESHOLDS)].tolist()


def _shared(heads: list[float], tails: list[float], work: float, servers: int) -> float:
    """Each server in use waits for one head and is followed by one tail. Fewer may do better."""
    margins = accumulate(h + t for h, t in zip(heads[:servers], tails[:servers], strict=True))
    return min((work + margin) / used for used, margin in enumerate(margins, start=1))


def _preemptive_bound(tasks: list[Task]) -> float:
    """Jackson's rule for one server: always run the released task with the longest tail."""
    waiting = sorted(tasks, reverse=True)
    released: list[tuple[float, float]] = []
    now = bound = 0.0
    while waiting or released:
        if not released:
            now = max(now, waiting[-1][0])
        while waiting and waiting[-1][0] <= now:
            _, time, tail = waiting.pop()
            heapq.heappush(released, (-tail, time))
        priority, left = heapq.heappop(released)
        if waiting and waiting[-1][0] < now + left:
            heapq.heappush(released, (priority, now + left - waiting[-1][0]))
            now = waiting[-1][0]
        else:
            now += left
            bound = max(bound, now - priority)
    return bound
