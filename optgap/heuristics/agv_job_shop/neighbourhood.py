"""Finds the best move on a critical path, estimating each in constant time from heads and tails.

Moves along a resource follow Balas and Vazacopoulos (1998), and moves to another one Mastrolilli
and Gambardella (2000). A move's score is the longest path that it makes, plus a share of the work
that it adds: on a loaded shop, less work is what lets the makespan fall later.
"""

import math
from typing import Any, NamedTuple

from optgap.heuristics.agv_job_shop.graph import Graph, destination, drive, may_reach, origin
from optgap.heuristics.agv_job_shop.moves import best_slot, job_neighbours
from optgap.heuristics.agv_job_shop.shop import Shop
from optgap.heuristics.driver import Progress, spend
from optgap.heuristics.jit import Ints, inline, ints, kernel, scalars
from optgap.heuristics.rng import Rng, uniform

NONE, RELOCATE, REASSIGN, EXCHANGE = range(4)
_TABLE_SIZE = 1 << 15


class Scan(NamedTuple):
    """The tabu lists, the critical path and the best move met so far."""

    order_ban: Ints
    """By `pair`: until when one task may not come before another."""
    option_ban: Ints
    task_ban: Ints
    path: Ints
    cursor: Ints
    """By resource: the last task that ends before the current critical task is ready."""
    move: Any
    rules: Any
    progress: Progress
    rng: Rng


def new_scan(shop: Shop, progress: Progress, rng: Rng) -> Scan:
    """Empty tabu lists."""
    return Scan(
        order_ban=ints(_TABLE_SIZE),
        option_ban=ints(len(shop.option_machine)),
        task_ban=ints(shop.tasks + 1),
        path=ints(shop.tasks),
        cursor=ints(shop.machines + shop.vehicles),
        move=scalars(kind=NONE, task=0, target=0, behind=0, score=0.0, ties=0, banned=0),
        rules=scalars(step=0, aspiration=0.0, weight=0.0, length=0),
        progress=progress,
        rng=rng,
    )


@inline
def pair(first: int, second: int) -> int:
    """A slot of the tabu table. A rare collision only bans one move too many."""
    return (first * 181 + second) & (_TABLE_SIZE - 1)


@inline
def _offer(
    scan: Scan, move: tuple[int, int, int, int], length: float, work: float, ban: bool
) -> None:
    """Keep the best allowed move, or a random banned one while there is no other."""
    if not spend(scan.progress):
        return
    best = scan.move
    if ban and length >= scan.rules.aspiration:
        best.banned += 1
        if best.ties or uniform(scan.rng) * best.banned >= 1:
            return
    else:
        score = length + work
        if score > best.score:
            return
        best.ties = best.ties + 1 if score == best.score else 1
        best.score = score
        if best.ties > 1 and uniform(scan.rng) * best.ties >= 1:
            return
    best.kind, best.task, best.target, best.behind = move


@kernel
def find_move(shop: Shop, g: Graph, scan: Scan) -> None:
    """Leave the chosen move in `scan.move`; its kind is NONE if the path allows none."""
    scan.move.kind, scan.move.score, scan.move.ties, scan.move.banned = NONE, math.inf, 0, 0
    scan.cursor[:] = shop.tasks
    length = scan.rules.length = _critical_path(shop, g, scan.path, scan.rng)
    block_start = block_end = length
    for at in range(length - 1, -1, -1):
        task = scan.path[at]
        if at < block_end:
            block_start = block_end = at
            while block_end > 0 and g.next[scan.path[block_end]] == scan.path[block_end - 1]:
                block_end -= 1
        if g.resource[task] >= 0:
            _along_resource(shop, g, scan, task, block_start - at, at - block_end)
        if not shop.is_trip[task]:
            _to_other_machines(shop, g, scan, task)
        elif g.resource[task] >= 0:
            _to_other_vehicles(shop, g, scan, task)
            # The machines at a critical trip's ends set its length.
            earlier, later = shop.before[task], shop.after[task]
            if earlier < shop.tasks and (at == length - 1 or scan.path[at + 1] != earlier):
                _to_other_machines(shop, g, scan, earlier)
            if later < shop.tasks and (at == 0 or scan.path[at - 1] != later):
                _to_other_machines(shop, g, scan, later)


@inline
def _critical_path(shop: Shop, g: Graph, path: Ints, rng: Rng) -> int:
    """Write a random longest path, last task first, and return its length."""
    task = ties = length = 0
    for j in range(1, len(shop.job_start)):
        if g.end[shop.job_start[j] - 1] == g.now.makespan:
            ties += 1
            if ties == 1 or uniform(rng) * ties < 1:
                task = shop.job_start[j] - 1
    while task < shop.tasks:
        path[length] = task
        length += 1
        by_job, by_resource = g.end[shop.before[task]], g.end[g.previous[task]] + g.setup[task]
        on_job = by_job > by_resource or (by_job == by_resource and uniform(rng) < 0.5)
        task = shop.before[task] if on_job else g.previous[task]
    return length


@inline
def _gap(shop: Shop, g: Graph, is_trip: bool, task: int, following: int) -> float:
    return drive(shop, g, task, following) if is_trip else 0.0


@inline
def _along_resource(shop: Shop, g: Graph, scan: Scan, v: int, ahead: int, behind: int) -> None:
    """Shift v later, then earlier. `ahead` and `behind` count the other tasks of its block.

    On a machine only a change at one of the block's ends can shorten the path.
    """
    none, trip, resource, step = shop.tasks, shop.is_trip[v], g.resource[v], scan.rules.step
    earlier, later = job_neighbours(shop, g, v)
    ready, rest = g.end[earlier], g.tail[later]
    left, right = g.previous[v], g.next[v]
    saved = g.setup[v] + g.setup[right] - _gap(shop, g, trip, left, right)
    weight = scan.rules.weight

    last, u, end, longest, ban = left, right, g.end[left], 0.0, False
    for passed in range(1, behind + 2 if behind or trip else 0):
        if u == none or may_reach(g, later, u):
            break
        end = max(g.end[shop.before[u]], end + _gap(shop, g, trip, last, u)) + g.time[u]
        longest = max(longest, end + g.tail[shop.after[u]])
        ban |= scan.order_ban[pair(u, v)] > step
        last, u = u, g.next[u]
        if trip or ahead == 0 or passed >= behind:
            into, out = _gap(shop, g, trip, last, v), _gap(shop, g, trip, v, u)
            length = max(ready, end + into) + g.time[v] + max(rest, out + g.tail[u])
            work = weight * (into + out - g.setup[u] - saved)
            _offer(scan, (RELOCATE, v, resource, last), max(longest, length), work, ban)

    last, u, tail, longest, ban = right, left, g.tail[right], 0.0, False
    for passed in range(1, ahead + 2 if ahead or trip else 0):
        if u == none or may_reach(g, u, earlier):
            break
        tail = max(g.tail[shop.after[u]], tail + _gap(shop, g, trip, u, last)) + g.time[u]
        longest = max(longest, tail + g.end[shop.before[u]])
        ban |= scan.order_ban[pair(v, u)] > step
        last, u = u, g.previous[u]
        if trip or behind == 0 or passed >= ahead:
            into, out = _gap(shop, g, trip, u, v), _gap(shop, g, trip, v, last)
            length = max(ready, g.end[u] + into) + g.time[v] + max(rest, out + tail)
            work = weight * (into + out - g.setup[last] - saved)
            _offer(scan, (RELOCATE, v, resource, u), max(longest, length), work, ban)


@inline
def _first_slot(shop: Shop, g: Graph, scan: Scan, resource: int, ready: float) -> tuple[int, int]:
    """The last task of a resource that ends before `ready`, and the task after it."""
    ahead = scan.cursor[resource]
    while ahead < shop.tasks and g.end[ahead] >= ready:
        ahead = g.previous[ahead]
    following = g.first[resource] if ahead == shop.tasks else g.next[ahead]
    while following < shop.tasks and g.end[following] < ready:
        ahead, following = following, g.next[following]
    scan.cursor[resource] = ahead
    return ahead, following


@inline
def _to_other_vehicles(shop: Shop, g: Graph, scan: Scan, v: int) -> None:
    """Give the trip to another vehicle, alone or with all that follow it."""
    earlier, later, left, right = shop.before[v], shop.after[v], g.previous[v], g.next[v]
    ready, rest, weight = g.end[earlier], g.tail[later], scan.rules.weight
    bridge = drive(shop, g, left, right)
    saved = g.setup[v] + g.setup[right] - bridge
    remaining = g.end[left] + bridge + g.tail[right]
    ban, idle_seen = scan.task_ban[v] > scan.rules.step, False
    for vehicle in range(shop.machines, shop.machines + shop.vehicles):
        idle = g.first[vehicle] == shop.tasks
        if vehicle == g.resource[v] or (idle and idle_seen):
            continue
        idle_seen |= idle
        a, b = _first_slot(shop, g, scan, vehicle, ready)
        while not may_reach(g, later, a):
            into, out = drive(shop, g, a, v), drive(shop, g, v, b)
            head = max(ready, g.end[a] + into)
            if not may_reach(g, b, earlier):
                length = max(remaining, head + g.time[v] + max(rest, out + g.tail[b]))
                work = weight * (into + out - g.setup[b] - saved)
                _offer(scan, (RELOCATE, v, vehicle, a), length, work, ban)
            across = drive(shop, g, left, b)
            gains = head < g.end[v] - g.time[v]
            if gains and not may_reach(g, v, a) and not may_reach(g, b, left):
                length = max(head + g.tail[v], g.end[left] + across + g.tail[b])
                work = weight * (into + across - g.setup[v] - g.setup[b])
                either = ban or scan.task_ban[b] > scan.rules.step
                _offer(scan, (EXCHANGE, v, vehicle, a), length, work, either)
            if b == shop.tasks or out + g.tail[b] <= rest:
                break
            a, b = b, g.next[b]


@kernel
def _to_other_machines(shop: Shop, g: Graph, scan: Scan, v: int) -> None:
    """Give the operation to another machine, at each place that may be the best there."""
    earlier, later = job_neighbours(shop, g, v)
    remaining = g.end[g.previous[v]] + g.tail[g.next[v]]
    for option in range(shop.option_start[v], shop.option_start[v + 1]):
        machine, time = shop.option_machine[option], shop.option_time[option]
        if option == g.option[v] or (not shop.revisit and _visits(shop, g, v, machine)):
            continue
        ready, rest, floor, driving = g.end[earlier], g.tail[later], remaining, 0.0
        if shop.vehicles:
            ready, rest, floor, driving = _with_trips(shop, g, v, machine, time)
            floor = max(floor, remaining)
        work = scan.rules.weight * (time - g.time[v] + driving)
        ban = scan.option_ban[option] > scan.rules.step
        if time == 0:
            _offer(scan, (REASSIGN, v, option, shop.tasks), max(floor, ready + rest), work, ban)
            continue
        a, b = _first_slot(shop, g, scan, machine, ready)
        while not may_reach(g, later, a):
            if not may_reach(g, b, earlier):
                length = max(ready, g.end[a]) + time + max(rest, g.tail[b])
                _offer(scan, (REASSIGN, v, option, a), max(floor, length), work, ban)
            if b == shop.tasks or g.tail[b] <= rest:
                break
            a, b = b, g.next[b]


@inline
def _visits(shop: Shop, g: Graph, v: int, machine: int) -> bool:
    for task in range(shop.job_start[shop.job[v]], shop.job_start[shop.job[v] + 1]):
        if not shop.is_trip[task] and g.place[task] == machine:
            return True
    return False


@inline
def _with_trips(
    shop: Shop, g: Graph, v: int, machine: int, time: float
) -> tuple[float, float, float, float]:
    """With v on `machine`: its head, its tail, the longest vehicle path, and the added driving."""
    inward, outward = shop.before[v], shop.after[v]
    ready, rest, floor, driving = g.end[inward], g.tail[outward], 0.0, 0.0
    source, target = origin(shop, g, inward), destination(shop, g, outward)
    if shop.is_trip[inward]:
        left, right = g.previous[inward], g.next[inward]
        if source == machine:
            ready, bridge = g.end[shop.before[inward]], drive(shop, g, left, right)
            floor = g.end[left] + bridge + g.tail[right]
            driving = bridge - g.setup[inward] - g.time[inward] - g.setup[right]
        else:
            change = shop.travel[source, machine] - g.time[inward]
            onward = shop.empty[machine, origin(shop, g, right)] if right != outward else 0.0
            ready += change
            floor = ready + onward + g.tail[right] if right != outward else 0.0
            driving = change + onward - g.setup[right]
    if shop.is_trip[outward]:
        left, right = g.previous[outward], g.next[outward]
        if target == machine:
            rest, bridge = g.tail[shop.after[outward]], drive(shop, g, left, right)
            floor = max(floor, g.end[left] + bridge + g.tail[right])
            driving += bridge - g.setup[outward] - g.time[outward] - g.setup[right]
        else:
            change = shop.travel[machine, target] - g.time[outward]
            rest += change
            driving += change
            if g.resource[outward] >= 0 and left != inward:
                approach = shop.empty[destination(shop, g, left), machine]
                floor = max(floor, g.end[left] + approach + rest)
                driving += approach - g.setup[outward]
    if shop.is_trip[inward] and g.resource[inward] < 0:
        since = g.end[inward]
        floor = max(floor, best_slot(shop, g, inward, source, machine, since, time + rest)[0])
    if shop.is_trip[outward] and g.resource[outward] < 0:
        until = g.tail[outward]
        floor = max(floor, best_slot(shop, g, outward, machine, target, ready + time, until)[0])
    return ready, rest, floor, driving
