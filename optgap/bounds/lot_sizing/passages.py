"""The cheapest passage of one lot through the stages, when machine time is rented by the slot.

Time is counted in slots. With `h[s]` the lot's work before stage s and `u[s]` its waiting up to
there, the stage costs `rent(h[s + 1] + u[s]) - rent(h[s] + u[s])`, which is piecewise linear in the
waiting. So some cheapest passage waits only amounts that put an `h[i] + u` on a slot's edge, and a
dynamic programme over those amounts is exact: no time is rounded.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, floats, inline, kernel, smaller, sort_by


class Passage(NamedTuple):
    """Scratch space. A waiting is a whole number of slots, plus one of the `phase`s."""

    before: Floats
    phase: Floats
    order: Ints
    cost: Floats
    """By stage, phase and whole slots: the least cost so far with at most that waiting."""
    least: Floats


def new_passage(stages: int, slots: int) -> Passage:
    """Room for any lot."""
    edges = stages + 1
    table = floats(edges, edges, slots + 2)
    return Passage(floats(edges), floats(edges), np.arange(edges), table, floats(slots + 2))


@kernel
def cheapest_passage(p: Passage, time: Floats, lot: float, rent: Floats, slots: int) -> float:
    """`rent[s]` is a stage's price summed up to each edge, and goes on for three slots more.

    The lot must fit into the slots.
    """
    stages = len(time)
    for s in range(stages):
        p.before[s + 1] = min(p.before[s] + lot * time[s], float(slots))
    for i in range(stages + 1):
        p.phase[i] = math.ceil(p.before[i]) - p.before[i]
    sort_by(p.order, p.phase)
    spare = slots - math.ceil(p.before[stages])
    for s in range(stages):
        for at in range(stages + 1):
            phase = p.phase[p.order[at]]
            row, earlier = p.cost[s + 1, at], p.cost[s, at]
            _add_stage(row, earlier, rent[s], p.before[s] + phase, p.before[s + 1] + phase, spare)
            if at:
                _lower(row, p.cost[s + 1, at - 1], spare)
        _carry(p, s + 1, spare)
    return p.cost[stages, _rank_of_last(p), spare]


@inline
def _rank_of_last(p: Passage) -> int:
    """The phase with which the lot ends on an edge."""
    at = len(p.order) - 1
    while p.order[at] != len(p.order) - 1:
        at -= 1
    return at


@inline
def _add_stage(
    row: Floats, earlier: Floats, rent: Floats, start: float, end: float, spare: int
) -> None:
    a, b = int(start), int(end)
    into_a, into_b = start - a, end - b
    a0, a1, b0, b1 = rent[a:], rent[a + 1 :], rent[b:], rent[b + 1 :]
    for k in range(spare + 1):
        at_end = b0[k] + into_b * (b1[k] - b0[k])
        row[k] = earlier[k] + at_end - a0[k] - into_a * (a1[k] - a0[k])


@inline
def _lower(row: Floats, other: Floats, spare: int) -> None:
    for k in range(spare + 1):
        row[k] = smaller(other[k], row[k])


@inline
def _carry(p: Passage, s: int, spare: int) -> None:
    """Let each waiting also take the best of those with fewer whole slots."""
    last, least = p.cost[s, len(p.order) - 1], math.inf
    for k in range(spare + 1):
        p.least[k] = least
        least = smaller(last[k], least)
    for at in range(len(p.order)):
        _lower(p.cost[s, at], p.least, spare)


@kernel
def occupy(p: Passage, slots: int, weight: float, used: Floats) -> None:
    """Add the passage just found to the use of each stage's slots."""
    stages = len(p.order) - 1
    k, at = slots - math.ceil(p.before[stages]), _rank_of_last(p)
    for s in range(stages - 1, -1, -1):
        least = p.cost[s + 1, at, k]
        while k and p.cost[s + 1, stages, k - 1] <= least:
            k, at = k - 1, stages
        while at and p.cost[s + 1, at - 1, k] <= least:
            at -= 1
        waiting = k + p.phase[p.order[at]]
        start, end = p.before[s] + waiting, p.before[s + 1] + waiting
        for slot in range(int(start), min(slots, math.ceil(end))):
            used[s, slot] += weight * (min(end, slot + 1.0) - max(start, float(slot)))
