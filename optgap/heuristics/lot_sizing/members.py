"""What the paper's swarm and empires share: figure 1's encoding, its order moves, its decoder."""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.driver import Progress
from optgap.heuristics.jit import Floats, Ints, copy, floats, kernel
from optgap.heuristics.lot_sizing.plans import (
    Plan,
    Shop,
    Timing,
    copy_plan,
    new_plan,
    new_timing,
    shrink_to_fit,
    total_cost,
)
from optgap.heuristics.orders import move
from optgap.heuristics.rng import Rng, below, other_than, shuffle, uniform


class Members(NamedTuple):
    """By member: a lot matrix, one product order per period, and the cost."""

    lots: Floats
    order: Ints
    cost: Floats
    peak: Floats
    """By product, the largest demand: random lots lie below it."""
    plan: Plan
    timing: Timing
    best: Plan


def new_members(shop: Shop, size: int) -> Members:
    """Room for a population."""
    shape = size, shop.periods, shop.products
    order = np.broadcast_to(np.arange(shop.products), shape).copy()
    tools = new_plan(shop), new_timing(shop), new_plan(shop)
    return Members(floats(*shape), order, floats(size), shop.demand.max(axis=0), *tools)


@kernel
def randomise(shop: Shop, members: Members, i: int, rng: Rng) -> None:
    """Random lots and orders."""
    for t in range(shop.periods):
        shuffle(rng, members.order[i, t])
        for j in range(shop.products):
            members.lots[i, t, j] = uniform(rng) * members.peak[j]


@kernel
def move_order(order: Ints, rng: Rng) -> None:
    """A swap, an insertion or an inversion."""
    a, kind = below(rng, len(order)), below(rng, 3)
    move(order, kind, a, other_than(rng, len(order), a))


@kernel
def evaluate(shop: Shop, members: Members, i: int, progress: Progress) -> None:
    """Send each lot to the machine that is free first, and cost the plan.

    The paper does not say how an overrun is repaired. Here the period's lots are scaled down, in
    the member too, and the rest is bought.
    """
    plan, free, ready = members.plan, members.timing.free, members.timing.end[0]
    copy(members.lots[i], plan.lots)
    for t in range(shop.periods):
        ready[:] = 0.0
        for s in range(shop.stages):
            free[:] = 0.0
            for at in range(shop.products):
                j, first = members.order[i, t, at], 0
                for m in range(1, shop.machines[s]):
                    first = m if free[m] < free[first] else first
                plan.order[t, s, at], plan.machine[t, s, j] = j, first
                length = plan.lots[t, j] * shop.time[t, s, first, j]
                if length > 0:
                    free[first] = ready[j] = max(ready[j], free[first]) + length
        shrink_to_fit(shop, plan, t, members.timing)
    copy(plan.lots, members.lots[i])
    members.cost[i] = total_cost(shop, plan)
    if members.cost[i] < progress.best:
        progress.best = members.cost[i]
        copy_plan(plan, members.best)
