"""A bounded archive of nondominated solutions, kept in order of cost."""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, copy, floats, inline, ints, kernel, scalars
from optgap.heuristics.orders import shift
from optgap.problems.cell_layout.arrays import Hall

_NOISE = 1e-10


class Archive(NamedTuple):
    """Solutions stay in their slots; `slot[:size]` lists them from the cheapest on."""

    place: Ints
    option: Ints
    cost: Floats
    variance: Floats
    slot: Ints
    now: Any


def new_archive(hall: Hall, capacity: int) -> Archive:
    """An empty archive."""
    slots, steps = capacity + 1, len(hall.first_option) - 1
    solutions = ints(slots, hall.periods, hall.machines), ints(slots, hall.periods, steps)
    return Archive(*solutions, floats(slots), floats(slots), np.arange(slots), scalars(size=0))


@inline
def _rank(a: Archive, cost: float) -> int:
    """How many members cost no more than this."""
    low, high = 0, a.now.size
    while low < high:
        middle = (low + high) // 2
        if a.cost[a.slot[middle]] <= cost * (1 + _NOISE):
            low = middle + 1
        else:
            high = middle
    return low


@inline
def is_new(a: Archive, cost: float, variance: float) -> bool:
    """Whether no member is as good in both objectives."""
    rank = _rank(a, cost)
    return rank == 0 or a.variance[a.slot[rank - 1]] > variance + _NOISE * (1 + variance)


@kernel
def insert(a: Archive, cost: float, variance: float, place: Ints, option: Ints) -> None:
    """Add a point that `is_new`. When full, drop the inner member that adds least hypervolume."""
    at = _rank(a, cost * (1 - 3 * _NOISE))
    at -= at > 0 and a.cost[a.slot[at - 1]] >= cost
    while at < a.now.size and a.variance[a.slot[at]] >= variance - _NOISE * (1 + variance):
        _remove(a, at)
    slot = a.slot[a.now.size]
    shift(a.slot, a.now.size, at)
    a.now.size += 1
    a.cost[slot], a.variance[slot] = cost, variance
    copy(place, a.place[slot])
    copy(option, a.option[slot])
    if a.now.size == len(a.slot):
        weakest, least = a.now.size - 1, math.inf
        for i in range(1, a.now.size - 1):
            left, own, right = a.slot[i - 1], a.slot[i], a.slot[i + 1]
            area = (a.cost[right] - a.cost[own]) * (a.variance[left] - a.variance[own])
            if area < least:
                weakest, least = i, area
        _remove(a, weakest)


@inline
def _remove(a: Archive, at: int) -> None:
    a.now.size -= 1
    shift(a.slot, at, a.now.size)
