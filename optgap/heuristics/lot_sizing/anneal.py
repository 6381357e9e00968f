"""Our search: annealing over each period's machines and orders, with the lots set by an LP.

It works on one period for a spell of moves. The LP then frees the lots of that period alone, or of
a few more so that work can shift between them. Of many products it frees only some neighbours.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.annealing import Cooling, allowance, cool, new_cooling
from optgap.heuristics.driver import Factor, Progress, drive, new_progress, running, spend
from optgap.heuristics.jit import Ints, copy, entry, inline, kernel, scalars
from optgap.heuristics.lot_sizing.moves import Desk, change_schedule, dispatch, new_desk
from optgap.heuristics.lot_sizing.plans import (
    Plan,
    Shop,
    copy_plan,
    flatten,
    new_plan,
    shrink_to_fit,
    to_solution,
    total_cost,
)
from optgap.heuristics.lot_sizing.sizing import Sizing, new_sizing, open_window, size_lots
from optgap.heuristics.orders import position_of, shift
from optgap.heuristics.rng import Rng, below, seeded, shuffle, uniform
from optgap.problems.lot_sizing.model import Plant
from optgap.run import Run

_SMALL = 16
"""With at most so many lots, every LP frees them all."""
_SPELL = 4
"""Moves per product before the search turns to another period."""
_FREE = 15
"""No LP frees more products than this, so a move's time grows only as a period's schedule does."""
_WIDE = 60
"""No LP frees more lots than this."""


class Walk(NamedTuple):
    """The candidate, the current plan and the best."""

    plan: Plan
    current: Plan
    best: Plan
    window: Ints
    """All periods. The first is being worked on, and the first `now.width` have free lots."""
    desk: Desk
    sizing: Sizing
    now: Any


def anneal(instance: Plant, run: Run, *, hot: Factor = 0.015, cold: Factor = 0.002) -> None:
    """`hot` and `cold` are temperatures, relative to what making a mean lot saves."""
    shop = flatten(instance)
    margin = np.maximum(0, shop.buying - shop.keeping - shop.cost.min(axis=2).sum(axis=1))
    scale = float((margin * np.minimum(shop.cap, shop.demand.mean(axis=0))).mean())
    lots = shop.products * shop.periods
    cooling = new_cooling(
        hot * scale, cold * scale, 10 * lots, 20 * lots * (shop.products * shop.stages) ** 2
    )
    plans = new_plan(shop), new_plan(shop), new_plan(shop)
    now = scalars(started=0, width=1, moves_left=0, idle_cost=0.0, cost=math.inf)
    walk = Walk(
        *plans,
        np.arange(shop.periods),
        new_desk(shop, min(_FREE, shop.products)),
        new_sizing(shop),
        now,
    )
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _anneal(shop, walk, cooling, progress, rng),
        lambda: to_solution(shop, walk.best),
    )


@entry
def _anneal(shop: Shop, walk: Walk, cooling: Cooling, progress: Progress, rng: Rng) -> None:
    now, plan = walk.now, walk.plan
    while running(progress) and spend(progress):
        if not now.started:
            _start(shop, walk, rng)
            now.cost = total_cost(shop, plan)
        else:
            cool(cooling)
            tolerated = now.cost
            if now.moves_left == 0:
                _next_spell(shop, walk, rng)
            else:
                now.moves_left -= 1
                change_schedule(shop, plan, walk.window[0], walk.desk, rng)
                tolerated += allowance(cooling, rng)
            _settle(shop, walk, tolerated)
        if now.cost < progress.best - 1e-10 * abs(now.cost):
            progress.best = total_cost(shop, plan)
            copy_plan(plan, walk.best)


@kernel
def _start(shop: Shop, walk: Walk, rng: Rng) -> None:
    """Dispatch each period's demand in a random order, and scale it to fit."""
    plan = walk.plan
    for t in range(shop.periods):
        for j in range(shop.products):
            plan.lots[t, j] = walk.desk.lots[j] = min(shop.demand[t, j], shop.cap[t, j])
        shuffle(rng, plan.order[t, 0])
        dispatch(shop, plan, t, walk.desk, 0, 1)
        shrink_to_fit(shop, plan, t, walk.sizing.timing)
    copy_plan(plan, walk.current)
    walk.now.started = 1


@inline
def _next_spell(shop: Shop, walk: Walk, rng: Rng) -> None:
    """Choose the period to work on and its companions. A wide window only resizes the lots."""
    now, window = walk.now, walk.window
    free = len(walk.desk.movable)
    now.width, now.moves_left = 1, _SPELL * free
    kind = uniform(rng)
    if shop.products * shop.periods <= _SMALL:
        now.width = shop.periods
    elif kind < 0.15:
        now.width, now.moves_left = min(shop.periods, max(2, _WIDE // free)), 0
    elif kind < 0.25 and 2 * shop.products <= _SMALL:
        now.width = min(2, shop.periods)
    t = below(rng, shop.periods)
    for slot in range(now.width):
        while position_of(window, t) < slot:
            t = (t + (1 + below(rng, 2)) * (1 if uniform(rng) < 0.5 else -1)) % shop.periods
        shift(window, position_of(window, t), slot)
    _choose_products(shop, walk, free, rng)
    now.idle_cost = open_window(shop, walk.plan, walk.sizing, window[: now.width])


@inline
def _choose_products(shop: Shop, walk: Walk, count: int, rng: Rng) -> None:
    """Free the lots that follow each other at some stage."""
    free, movable = walk.sizing.free, walk.desk.movable
    if count == shop.products:
        return
    order = walk.plan.order[walk.window[0], below(rng, shop.stages)]
    first = min(max(0, below(rng, shop.products) - count // 2), shop.products - count)
    free[:] = False
    for at in range(count):
        movable[at] = order[first + at]
        free[movable[at]] = True


@inline
def _settle(shop: Shop, walk: Walk, tolerated: float) -> None:
    """Size the candidate's lots, then keep it or go back to the current plan."""
    now, window = walk.now, walk.window[: walk.now.width]
    source, target = walk.current, walk.plan
    if size_lots(shop, walk.plan, walk.sizing, window, now.idle_cost - tolerated):
        now.cost = now.idle_cost - walk.sizing.lp.now.value
        source, target = target, source
        for t in window:
            shrink_to_fit(shop, walk.plan, t, walk.sizing.timing)
    for t in window:
        copy(source.lots[t], target.lots[t])
    copy(source.order[window[0]], target.order[window[0]])
    copy(source.machine[window[0]], target.machine[window[0]])
