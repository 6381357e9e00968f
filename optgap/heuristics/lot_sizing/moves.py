"""Changes to one period's schedule. Any orders and machines make a schedule in a flow shop."""

import math
from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, copy, floats, inline, kernel
from optgap.heuristics.lot_sizing.plans import Plan, Shop
from optgap.heuristics.orders import invert, position_of, shift
from optgap.heuristics.rng import Rng, below, other_than, uniform


class Desk(NamedTuple):
    """Scratch space for dispatching."""

    lots: Floats
    ready: Floats
    free: Floats
    movable: Ints
    """The products that a move may pick."""


def new_desk(shop: Shop, movable: int) -> Desk:
    """Scratch space for a shop."""
    times = floats(shop.products), floats(int(shop.machines.max()))
    return Desk(floats(shop.products), *times, np.arange(movable))


@kernel
def change_schedule(shop: Shop, plan: Plan, t: int, desk: Desk, rng: Rng) -> None:
    """Make one random move."""
    kind, s = uniform(rng), below(rng, shop.stages)
    j = desk.movable[below(rng, len(desk.movable))]
    k = _neighbour(shop, plan, t, desk, s, j, rng)
    first, last = 0, shop.stages - 1
    span = uniform(rng)
    if span < 0.6:
        first, last = (s, s) if span < 0.2 else (0, s) if span < 0.4 else (s, last)
    if kind < 0.1:
        shift(plan.order[t, s], position_of(plan.order[t, s], j), position_of(plan.order[t, s], k))
        plan.machine[t, s, j] = below(rng, shop.machines[s])
    elif kind < 0.25:
        _trade_places(plan, t, j, k, first, last)
    elif kind < 0.33:
        _follow(plan, t, j, k, first, last, rng)
    elif kind < 0.38:
        _trade_machines(shop, plan, t, s, j, rng)
    elif kind < 0.39:
        other = below(rng, shop.periods)
        copy(plan.order[other], plan.order[t])
        copy(plan.machine[other], plan.machine[t])
    else:
        step = 1 if uniform(rng) < 0.5 else -1
        s = s if kind < 0.68 else 0 if step > 0 else shop.stages - 1
        k = _neighbour(shop, plan, t, desk, s, j, rng)
        order, at = plan.order[t, s], position_of(plan.order[t, s], k)
        copy(plan.lots[t], desk.lots)
        if kind < 0.52:
            for p in desk.movable:
                desk.lots[p] *= 0.9 + 0.2 * uniform(rng)
        elif kind < 0.85:
            shift(order, position_of(order, j), at)
        else:
            order[position_of(order, j)], order[at] = k, j
        if uniform(rng) < 0.15 or desk.lots[j] == 0:
            desk.lots[j] = uniform(rng) * shop.cap[t, j]
        dispatch(shop, plan, t, desk, s, step)


@inline
def _neighbour(shop: Shop, plan: Plan, t: int, desk: Desk, s: int, j: int, rng: Rng) -> int:
    """Another product, more often than not one close to j in the stage's order."""
    if uniform(rng) < 0.4:
        return desk.movable[other_than(rng, len(desk.movable), position_of(desk.movable, j))]
    step = (1 + below(rng, shop.machines[s] + 1)) * (1 if uniform(rng) < 0.5 else -1)
    at = position_of(plan.order[t, s], j)
    return plan.order[
        t, s, (at + step if 0 <= at + step < shop.products else at - step) % shop.products
    ]


@inline
def _trade_places(plan: Plan, t: int, j: int, k: int, first: int, last: int) -> None:
    for s in range(first, last + 1):
        order, machine = plan.order[t, s], plan.machine[t, s]
        a, b = position_of(order, j), position_of(order, k)
        order[a], order[b], machine[j], machine[k] = k, j, machine[k], machine[j]


@inline
def _follow(plan: Plan, t: int, j: int, k: int, first: int, last: int, rng: Rng) -> None:
    """Put j just before or after k, mostly on its machines too."""
    behind, along = uniform(rng) < 0.5, uniform(rng) < 0.7
    for s in range(first, last + 1 if j != k else first):
        order = plan.order[t, s]
        a, b = position_of(order, j), position_of(order, k)
        shift(order, a, b - (a < b) + behind)
        if along:
            plan.machine[t, s, j] = plan.machine[t, s, k]


@inline
def _trade_machines(shop: Shop, plan: Plan, t: int, s: int, j: int, rng: Rng) -> None:
    """Two machines of a stage exchange their work from product j on."""
    one, machine = plan.machine[t, s, j], plan.machine[t, s]
    other = other_than(rng, shop.machines[s], one)
    for k in plan.order[t, s, position_of(plan.order[t, s], j) :]:
        machine[k] = other if machine[k] == one else one if machine[k] == other else machine[k]


@kernel
def dispatch(shop: Shop, plan: Plan, t: int, desk: Desk, pivot: int, step: int) -> None:
    """Schedule `desk.lots` anew from a stage to the last, or with `step` -1 back to the first.

    The pivot stage keeps its order, and the further ones take the lots as they come. Each lot goes
    where it ends soonest.
    """
    desk.ready[:] = 0.0
    for turn in range(shop.stages):
        s = turn if step > 0 else shop.stages - 1 - turn
        order, beyond = plan.order[t, s], (s - pivot) * step
        if beyond > 0:
            copy(plan.order[t, s - step], order)
        if step < 0:
            invert(order, 0, shop.products - 1)
        for at in range(1, shop.products if beyond > 0 else 0):
            while at and desk.ready[order[at - 1]] > desk.ready[order[at]]:
                order[at - 1], order[at] = order[at], order[at - 1]
                at -= 1
        desk.free[:] = 0.0
        for j in order:
            soonest = math.inf
            for m in range(shop.machines[s] if beyond >= 0 else 0):
                end = max(desk.ready[j], desk.free[m]) + desk.lots[j] * shop.time[t, s, m, j]
                if end + 1e-6 * desk.free[m] < soonest and shop.capacity[t, s, m] > 0:
                    soonest, plan.machine[t, s, j] = end + 1e-6 * desk.free[m], m
            m = plan.machine[t, s, j]
            length = desk.lots[j] * shop.time[t, s, m, j]
            if length > 0:
                desk.free[m] = desk.ready[j] = max(desk.ready[j], desk.free[m]) + length
        if step < 0:
            invert(order, 0, shop.products - 1)
