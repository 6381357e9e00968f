"""Finds the best move on a critical path, estimating each in constant time from heads and tails.

Moves along a resource follow Balas and Vazacopoulos (1998), and moves to another one Mastrolilli
and Gambardella (2000). A move's score is the longest path that it makes, plus a share of the work
that it adds: on a loaded shop, less work is what lets the makespan fall later.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.agv_job_shop.graph import (
    Graph,
    destination,
    drive,
    first_slot,
    may_reach,
    origin,
)
from optgap.heuristics.agv_job_shop.moves import best_slot, job_neighbours
from optgap.heuristics.agv_job_shop.shop import Shop
from optgap.heuristics.driver import Progress, spend
from optgap.heuristics.jit import Ints, index, inline, ints, kernel, larger, scalars
from optgap.heuristics.rng import Rng, below, uniform

NONE, RELOCATE, REASSIGN, EXCHANGE = range(4)
_TABLE_SIZE = 1 << 15
_WINDOW = 20
"""Trips have many moves: with vehicles a step tries only so many tasks in a row of the path."""


class Scan(NamedTuple):
    """The tabu lists, the critical path and the best move met so far."""

    order_ban: Ints
    """By `pair`: until when one task may not come before another."""
    option_ban: Ints
    task_ban: Ints
    path: Ints
    move: Any
    rules: Any
    """`weight` is that of driving in a score, and `machining` that of the time on machines."""
    progress: Progress
    rng: Rng


def new_scan(shop: Shop, progress: Progress, rng: Rng) -> Scan:
    """Empty tabu lists."""
    return Scan(
        order_ban=ints(_TABLE_SIZE),
        option_ban=ints(len(shop.option_machine)),
        task_ban=ints(shop.tasks + 1),
        path=ints(shop.tasks),
        move=scalars(kind=NONE, task=0, target=0, behind=0, score=0.0, ties=0, banned=0),
        rules=scalars(step=0, aspiration=0.0, weight=0.0, machining=0.0, length=0),
        progress=progress,
        rng=rng,
    )


@inline
def pair(first: int, second: int) -> int:
    """A slot of the tabu table. A rare collision only bans one move too many."""
    return index((first * 181 + second) & (_TABLE_SIZE - 1))


@kernel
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


@inline
def _is_hopeless(scan: Scan, length: float, work: float, ban: bool) -> bool:
    """Whether moves that make at least this length and add this work can be passed over."""
    barred = ban & (length >= scan.rules.aspiration) & (scan.move.ties > 0)
    return barred | (length + work > scan.move.score)


@kernel
def find_move(shop: Shop, g: Graph, scan: Scan) -> None:
    """Leave the chosen move in `scan.move`; its kind is NONE if the path allows none."""
    scan.move.kind, scan.move.score, scan.move.ties, scan.move.banned = NONE, math.inf, 0, 0
    length = scan.rules.length = _critical_path(shop, g, scan.path, scan.rng)
    path, block_start, block_end = scan.path, length, length
    skipped = length - _WINDOW if shop.vehicles else 0
    gap = below(scan.rng, length)
    for at in range(length - 1, -1, -1):
        task = path[index(at)]
        if at < block_end:
            block_start = block_end = at
            while (
                block_end > 0
                and g.next[index(path[index(block_end)])] == path[index(block_end - 1)]
            ):
                block_end -= 1
        resource = g.resource[index(task)]
        if (gap <= at < gap + skipped or at + length < gap + skipped) and scan.move.kind != NONE:
            continue
        if resource >= 0 and (block_start > block_end or shop.is_trip[index(task)]):
            _along_resource(shop, g, scan, at, block_start, block_end)
        if not shop.is_trip[task]:
            if shop.option_start[task + 1] - shop.option_start[task] > 1:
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
    coins = np.int64(uniform(rng) * 2.0**53)
    while task < shop.tasks:
        path[index(length)] = task
        length += 1
        earlier, ahead = shop.before[index(task)], g.previous[index(task)]
        by_job, by_resource = g.end[index(earlier)], g.end[index(ahead)] + g.setup[index(task)]
        heads = (coins >> (length & 31)) & 1 == 1
        task = earlier if (by_job > by_resource) | ((by_job == by_resource) & heads) else ahead
    return length


@inline
def _gap(shop: Shop, g: Graph, is_trip: bool, task: int, following: int) -> float:
    return drive(shop, g, task, following) if is_trip else 0.0


@inline
def _along_resource(shop: Shop, g: Graph, scan: Scan, at: int, first: int, final: int) -> None:
    """Shift the task `at` a place of the path later, then earlier. Its block is `first` to `final`.

    On a machine only a change at one of the block's ends can shorten the path, and none at the
    ends of the path itself.
    """
    v = scan.path[index(at)]
    i, none, step, weight = index(v), shop.tasks, scan.rules.step, scan.rules.weight
    trip, resource, left, right = shop.is_trip[i], g.resource[i], g.previous[i], g.next[i]
    earlier, later = job_neighbours(shop, g, v)
    ready, rest = g.end[index(earlier)], g.tail[index(later)]
    saved = g.setup[i] + g.setup[index(right)] - _gap(shop, g, trip, left, right)
    ahead, behind = first - at, at - final
    opens, closes = first == scan.rules.length - 1, final == 0
    at_front, at_back = trip | ((ahead == 0) & (not opens)), trip | ((behind == 0) & (not closes))
    # Behind the whole block, v would end no sooner than the block does now; ahead of it alike.
    to_back = (ahead == 0) | (g.end[index(scan.path[index(final)])] + rest <= scan.move.score)
    to_front = (behind == 0) | (g.tail[index(scan.path[index(first)])] + ready <= scan.move.score)
    goes_later = trip | ((behind > 0) & (at_front | (to_back & (not closes))))
    goes_earlier = trip | ((ahead > 0) & (at_back | (to_front & (not opens))))

    last, u, end, longest, ban = left, right, g.end[index(left)], 0.0, False
    for passed in range(1, behind + 2 if goes_later else 0):
        if u == none or may_reach(g, later, u):
            break
        k = index(u)
        end = larger(g.end[index(shop.before[k])], end + _gap(shop, g, trip, last, u)) + g.time[k]
        longest = larger(longest, end + g.tail[index(shop.after[k])])
        ban |= scan.order_ban[pair(u, v)] > step
        if _is_hopeless(scan, longest, -weight * saved, ban):
            break
        last, u = u, g.next[k]
        if at_front or passed >= behind:
            into, out = _gap(shop, g, trip, last, v), _gap(shop, g, trip, v, u)
            length = larger(ready, end + into) + g.time[i] + larger(rest, out + g.tail[index(u)])
            work = weight * (into + out - g.setup[index(u)] - saved)
            _offer(scan, (RELOCATE, v, resource, last), larger(longest, length), work, ban)

    last, u, tail, longest, ban = right, left, g.tail[index(right)], 0.0, False
    for passed in range(1, ahead + 2 if goes_earlier else 0):
        if u == none or may_reach(g, u, earlier):
            break
        k = index(u)
        tail = larger(g.tail[index(shop.after[k])], tail + _gap(shop, g, trip, u, last)) + g.time[k]
        longest = larger(longest, tail + g.end[index(shop.before[k])])
        ban |= scan.order_ban[pair(v, u)] > step
        if _is_hopeless(scan, longest, -weight * saved, ban):
            break
        last, u = u, g.previous[k]
        if at_back or passed >= ahead:
            into, out = _gap(shop, g, trip, u, v), _gap(shop, g, trip, v, last)
            length = larger(ready, g.end[index(u)] + into) + g.time[i] + larger(rest, out + tail)
            work = weight * (into + out - g.setup[index(last)] - saved)
            _offer(scan, (RELOCATE, v, resource, u), larger(longest, length), work, ban)


@inline
def _to_other_vehicles(shop: Shop, g: Graph, scan: Scan, v: int) -> None:
    """Give the trip to another vehicle, alone or with all that follow it."""
    earlier, later, left, right = shop.before[v], shop.after[v], g.previous[v], g.next[v]
    ready, rest, weight = g.end[earlier], g.tail[later], scan.rules.weight
    bridge = drive(shop, g, left, right)
    saved = g.setup[v] + g.setup[right] - bridge
    remaining = g.end[left] + bridge + g.tail[right]
    time, tail, setup, released = g.time[v], g.tail[v], g.setup[v], g.end[left]
    start = g.end[v] - time
    ban, idle_seen = scan.task_ban[v] > scan.rules.step, False
    for vehicle in range(shop.machines, shop.machines + shop.vehicles):
        idle = g.first[vehicle] == shop.tasks
        if vehicle == g.resource[v] or (idle and idle_seen):
            continue
        idle_seen |= idle
        a, b = first_slot(shop, g, vehicle, ready)
        while True:
            i, k = index(a), index(b)
            into, out, across = drive(shop, g, a, v), drive(shop, g, v, b), drive(shop, g, left, b)
            head = larger(ready, g.end[i] + into)
            length = larger(remaining, head + time + larger(rest, out + g.tail[k]))
            work = weight * (into + out - g.setup[k] - saved)
            if (
                length + work <= scan.move.score
                and not may_reach(g, later, a)
                and not may_reach(g, b, earlier)
            ):
                _offer(scan, (RELOCATE, v, vehicle, a), length, work, ban)
            length = larger(head + tail, released + across + g.tail[k])
            work = weight * (into + across - setup - g.setup[k])
            promising = (head < start) & (length + work <= scan.move.score)
            if promising and not may_reach(g, v, a) and not may_reach(g, b, left):
                either = ban or scan.task_ban[k] > scan.rules.step
                _offer(scan, (EXCHANGE, v, vehicle, a), length, work, either)
            if b == shop.tasks or out + g.tail[k] <= rest:
                break
            a, b = b, g.next[k]


@kernel
def _to_other_machines(shop: Shop, g: Graph, scan: Scan, v: int) -> None:
    """Give the operation to another machine, at each place that may be the best there."""
    earlier, later = job_neighbours(shop, g, v)
    remaining = g.end[g.previous[v]] + g.tail[g.next[v]]
    for option in range(shop.option_start[v], shop.option_start[v + 1]):
        machine, time = shop.option_machine[index(option)], shop.option_time[index(option)]
        if option == g.option[v] or (not shop.revisit and _visits(shop, g, v, machine)):
            continue
        ready, rest, floor, driving = g.end[earlier], g.tail[later], remaining, 0.0
        work = scan.rules.machining * (time - g.time[v])
        if shop.vehicles:
            ready, rest, floor, driving = _with_trips(shop, g, v, machine)
            floor = larger(floor, remaining)
            work += scan.rules.weight * driving
        ban = scan.option_ban[option] > scan.rules.step
        if _is_hopeless(scan, larger(floor, ready + time + rest), work, ban):
            continue
        for trip in range(v - 1, v + 2, 2):
            if shop.is_trip[trip] and g.resource[trip] < 0 and shop.job[trip] == shop.job[v]:
                floor = larger(
                    floor, _new_trip(shop, g, trip, v, machine, ready + time, time + rest)
                )
        if time == 0:
            _offer(scan, (REASSIGN, v, option, shop.tasks), larger(floor, ready + rest), work, ban)
            continue
        a, b = first_slot(shop, g, machine, ready)
        while True:
            length = larger(ready, g.end[index(a)]) + time + larger(rest, g.tail[index(b)])
            if (
                length + work <= scan.move.score
                and not may_reach(g, later, a)
                and not may_reach(g, b, earlier)
            ):
                _offer(scan, (REASSIGN, v, option, a), larger(floor, length), work, ban)
            if b == shop.tasks or g.tail[index(b)] <= rest:
                break
            a, b = b, g.next[index(b)]


@inline
def _new_trip(
    shop: Shop, g: Graph, trip: int, v: int, machine: int, done: float, rest: float
) -> float:
    """The longest path through a trip that v, on another machine, begins to need."""
    if trip < v:
        start, stop, ready = origin(shop, g, trip), machine, g.end[trip]
    else:
        start, stop, ready, rest = machine, destination(shop, g, trip), done, g.tail[trip]
    return best_slot(shop, g, trip, start, stop, ready, rest)[0]


@inline
def _visits(shop: Shop, g: Graph, v: int, machine: int) -> bool:
    for task in range(shop.job_start[shop.job[v]], shop.job_start[shop.job[v] + 1]):
        if not shop.is_trip[task] and g.place[task] == machine:
            return True
    return False


@kernel
def _with_trips(shop: Shop, g: Graph, v: int, machine: int) -> tuple[float, float, float, float]:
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
            floor = larger(floor, g.end[left] + bridge + g.tail[right])
            driving += bridge - g.setup[outward] - g.time[outward] - g.setup[right]
        else:
            change = shop.travel[machine, target] - g.time[outward]
            rest += change
            driving += change
            if g.resource[outward] >= 0 and left != inward:
                approach = shop.empty[destination(shop, g, left), machine]
                floor = larger(floor, g.end[left] + approach + rest)
                driving += approach - g.setup[outward]
    return ready, rest, floor, driving
