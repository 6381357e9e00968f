"""Robust tabu search (Taillard, 1991) for fixed flows, restarted from a pool of its results.

The cost of every swap is kept in a table that one swap updates in constant time per entry. Rows of
the distance and ban tables follow the machines, so that all inner loops run over contiguous memory.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.driver import Progress, running, spend
from optgap.heuristics.jit import (
    Floats,
    Ints,
    copy,
    entry,
    floats,
    inline,
    ints,
    kernel,
    scalars,
    vectorised,
)
from optgap.heuristics.rng import Rng, below, other_than, shuffle, uniform

_MEMBERS = 16
_STALE = 6
"""The pool is emptied after this many searches per member that brought no new best of its own."""


class Search(NamedTuple):
    """Empty places hold machines without flows, numbered after the real ones."""

    machines: int
    flow: Floats
    """Layer 0 is the matrix and layer 1 its transpose; `near` and `ban` alike."""
    haul: Floats
    place: Ints
    near: Floats
    """`haul` between the places of each two machines."""
    ban: Floats
    """Until when a machine may not take the place of another."""
    delta: Floats
    shifts: Floats
    pool: Ints
    """The members, then the best of the current search, then the best of all."""
    pool_cost: Floats
    now: Any


def new_search(flows: Floats, haul: Floats, constant: float) -> Search:
    """A search for the least `constant + sum(flows[i, j] * haul[place[i], place[j]])`."""
    machines, n = len(flows), len(haul)
    flow = floats(2, n, n)
    flow[0, :machines, :machines], flow[1, :machines, :machines] = flows, flows.T
    now = scalars(
        constant=constant, cost=0.0, record=math.inf, step=0, steps_left=0, size=0, stale=0, era=0
    )
    tables = floats(2, n, n), floats(2, n, n), floats(n, n), floats(4, n)
    pool = ints(_MEMBERS + 2, n), floats(_MEMBERS)
    return Search(machines, flow, haul, np.arange(n), *tables, *pool, now)


@entry
def advance(s: Search, progress: Progress, rng: Rng) -> None:
    """Search until the driver's pause. A step costs every swap once."""
    now, n = s.now, len(s.place)
    swaps = s.machines * (2 * n - s.machines - 1) // 2
    while running(progress):
        if now.steps_left > 0:
            if progress.evaluations + swaps > progress.budget:
                progress.finished = 1
                return
            progress.evaluations += swaps
            now.steps_left -= 1
            _step(s, rng)
        elif spend(progress):
            _restart(s, rng)
            progress.finished = n == 1
        if now.cost < now.record - 1e-11 * abs(now.cost):
            now.record = now.cost
            copy(s.place, s.pool[_MEMBERS])
            if now.cost < progress.best - 1e-11 * abs(now.cost):
                progress.best = now.cost = _cost(s)
                copy(s.place, s.pool[_MEMBERS + 1])


@kernel
def _step(s: Search, rng: Rng) -> None:
    now, n = s.now, len(s.place)
    now.step += 1
    aspiration, least, r = now.record - now.cost - 1e-11 * abs(now.cost), 1e300, -1
    offset = below(rng, s.machines)
    for turn in range(s.machines):
        i = turn + offset if turn + offset < s.machines else turn + offset - s.machines
        value = _best_allowed(
            s.delta[i, i + 1 :], s.ban[0, i, i + 1 :], s.ban[1, i, i + 1 :], now.step, aspiration
        )
        if value < least:
            least, r = value, i
    if r < 0:
        return
    t = r + 1
    while s.delta[r, t] != least or (
        least >= aspiration and min(s.ban[0, r, t], s.ban[1, r, t]) > now.step
    ):
        t += 1
    now.cost += least
    for i in (r, t):
        s.ban[0, i, i] = s.ban[1, i, i] = now.step + 2 + uniform(rng) ** 2 * 1.5 * n
    _swap(s, r, t)


@vectorised
def _best_allowed(
    delta: Floats, ban: Floats, other_ban: Floats, step: int, aspiration: float
) -> float:
    """A swap is banned if both machines would return to a place that they left lately."""
    least = 1e300
    for j in range(len(delta)):
        allowed = (ban[j] <= step) | (other_ban[j] <= step) | (delta[j] < aspiration)
        least = min(least, delta[j] if allowed else 1e300)
    return least


@kernel
def _swap(s: Search, r: int, t: int) -> None:
    n = len(s.place)
    s.place[r], s.place[t] = s.place[t], s.place[r]
    for i in range(n):
        s.ban[0, i, r], s.ban[0, i, t] = s.ban[0, i, t], s.ban[0, i, r]
        s.ban[1, r, i], s.ban[1, t, i] = s.ban[1, t, i], s.ban[1, r, i]
    for side in range(2):
        near = s.near[side]
        for i in range(n):
            near[r, i], near[t, i] = near[t, i], near[r, i]
        for i in range(n):
            near[i, r], near[i, t] = near[i, t], near[i, r]
        for i in range(n):
            s.shifts[2 * side, i] = s.flow[side, r, i] - s.flow[side, t, i]
            s.shifts[2 * side + 1, i] = near[t, i] - near[r, i]
    for i in range(s.machines):
        _update_row(s.delta[i, i + 1 :], s.shifts, i)
    for i in range(n):
        for j in (r, t):
            if i != j and min(i, j) < s.machines:
                s.delta[min(i, j), max(i, j)] = _swap_cost(s, i, j)


@vectorised
def _update_row(row: Floats, shifts: Floats, i: int) -> None:
    a, b, c, d = shifts[0, i + 1 :], shifts[1, i + 1 :], shifts[2, i + 1 :], shifts[3, i + 1 :]
    ai, bi, ci, di = shifts[0, i], shifts[1, i], shifts[2, i], shifts[3, i]
    for j in range(len(row)):
        row[j] += (ai - a[j]) * (bi - b[j]) + (ci - c[j]) * (di - d[j])


@vectorised
def _swap_cost(s: Search, i: int, j: int) -> float:
    f, d, total = s.flow, s.near, 0.0
    for k in range(len(s.place)):
        total += (f[0, i, k] - f[0, j, k]) * (d[0, j, k] - d[0, i, k])
        total += (f[1, i, k] - f[1, j, k]) * (d[1, j, k] - d[1, i, k])
    own = f[0, i, i] + f[0, j, j] - f[0, i, j] - f[0, j, i]
    return total + own * (d[0, i, i] + d[0, j, j] - d[0, i, j] - d[0, j, i])


@kernel
def _cost(s: Search) -> float:
    total = s.now.constant
    for i in range(s.machines):
        for j in range(s.machines):
            total += s.flow[0, i, j] * s.near[0, i, j]
    return total


@kernel
def _restart(s: Search, rng: Rng) -> None:
    """File the finished search's best, and start the next. Each new pool searches for longer."""
    now, n = s.now, len(s.place)
    if now.record < math.inf:
        _admit(s)
    if now.size < _MEMBERS:
        shuffle(rng, s.place)
    else:
        first = below(rng, _MEMBERS)
        _cross(s, s.pool[first], s.pool[other_than(rng, _MEMBERS, first)], rng)
    for i in range(n):
        for j in range(n):
            s.near[0, i, j] = s.near[1, j, i] = s.haul[s.place[i], s.place[j]]
            s.ban[0, i, j] = s.ban[1, i, j] = 0.0
    for i in range(s.machines):
        for j in range(i + 1, n):
            s.delta[i, j] = _swap_cost(s, i, j)
    now.cost, now.record, now.steps_left = _cost(s), math.inf, int(2 * n * 2 ** min(now.era, 6))


@inline
def _cross(s: Search, first: Ints, second: Ints, rng: Rng) -> None:
    """From the first parent, go half of the way to the second, and make a few random swaps."""
    n = len(first)
    copy(first, s.place)
    for i in range(n):
        if s.place[i] != second[i] and uniform(rng) < 0.4:
            j = 0
            while s.place[j] != second[i]:
                j += 1
            s.place[i], s.place[j] = s.place[j], s.place[i]
    for _ in range(below(rng, 2 + n // 5)):
        i, j = below(rng, n), below(rng, n)
        s.place[i], s.place[j] = s.place[j], s.place[i]


@inline
def _admit(s: Search) -> None:
    """A newcomer competes with a member close to it if there is one, else with the worst."""
    now, n = s.now, len(s.place)
    rival, nearest, leader = 0, n // 5, math.inf
    for member in range(now.size):
        rival = member if s.pool_cost[member] > s.pool_cost[rival] else rival
        leader = min(leader, s.pool_cost[member])
    for member in range(now.size):
        distance = 0
        for i in range(n):
            distance += s.pool[member, i] != s.pool[_MEMBERS, i]
        if distance <= nearest or s.pool_cost[member] == now.record:
            rival, nearest = member, min(nearest, distance)
    if now.size < _MEMBERS:
        rival, s.pool_cost[now.size] = now.size, math.inf
        now.size += 1
    if now.record < s.pool_cost[rival]:
        s.pool_cost[rival] = now.record
        copy(s.pool[_MEMBERS], s.pool[rival])
    now.stale = 0 if now.record < leader else now.stale + 1
    if now.stale > _STALE * _MEMBERS + 2 * n:
        now.size, now.stale, now.era = 0, 0, now.era + 1
