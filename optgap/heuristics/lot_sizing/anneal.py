"""Our search: annealing over each period's machines and orders, with the lots set by an LP.

It works on one period for a spell of moves. The LP then frees the lots of that period alone, or of
a few more so that work can shift between them. Of many products it frees only some neighbours.
A good schedule suits most periods, so a large plant's search begins on one typical period.
"""

import math
from collections.abc import Iterator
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
    time_period,
    to_solution,
    total_cost,
    typical_period,
)
from optgap.heuristics.lot_sizing.sizing import Sizing, new_sizing, open_window, size_lots
from optgap.heuristics.orders import position_of, shift
from optgap.heuristics.rng import Rng, below, seeded, shuffle, uniform
from optgap.problems.lot_sizing.model import Plant
from optgap.run import Run

_SMALL = 16
"""With at most so many lots, every LP frees them all."""
_FEW = 5
"""With at most so many products, every move gets a full LP."""
_SPELL = 2
"""Roughly the LPs per product before the search turns to another period."""
_FREE = 15
"""No LP frees more products than this, so a move's time grows only as a period's schedule does."""
_WIDE = 30
"""No LP frees more lots than this."""
_ROUNDS = 6
"""Cooling cycles on the typical period. Each is twice as long as the one before."""


class Walk(NamedTuple):
    """The candidate, the current plan and the best."""

    plan: Plan
    current: Plan
    best: Plan
    window: Ints
    """All periods. The first is being worked on, and the first `now.width` have free lots."""
    desk: Desk
    sizing: Sizing
    share: float
    """Of the moves that get an LP; and mostly, of its cap by which one LP may enlarge a lot."""
    now: Any


def anneal(instance: Plant, run: Run, *, hot: Factor = 0.015, cold: Factor = 0.002) -> None:
    """`hot` and `cold` are temperatures, relative to twice what making a mean lot saves."""
    shop, progress = flatten(instance), new_progress()
    walk = _new_walk(shop)
    slices = _slices(shop, walk, hot, cold, progress, seeded(run.seed))
    drive(run, progress, lambda: next(slices), lambda: to_solution(shop, walk.best))


def _new_walk(shop: Shop) -> Walk:
    now = scalars(
        started=0,
        given=0,
        width=1,
        moves_left=0,
        resizes=0,
        idle_cost=0.0,
        cost=math.inf,
        growth=1.0,
        overrun=0.05,
    )
    plans = new_plan(shop), new_plan(shop), new_plan(shop)
    desk = new_desk(shop, min(_FREE, shop.products))
    share = min(1.0, max(0.11, (_FEW / shop.products) ** 2))
    return Walk(*plans, np.arange(shop.periods), desk, new_sizing(shop), share, now)


def _slices(
    shop: Shop, walk: Walk, hot: float, cold: float, progress: Progress, rng: Rng
) -> Iterator[None]:
    """The search, pausing whenever the driver's slice ends."""
    margin = np.maximum(0, shop.buying - shop.keeping - shop.cost.min(axis=2).sum(axis=1))
    scale = 2 * float((margin * np.minimum(shop.cap, shop.demand.mean(axis=0))).mean())
    hot, cold, lots = hot * scale, cold * scale, shop.products * shop.periods
    longest = 20 * lots * (shop.products * shop.stages) ** 2

    def go(on: Shop, by: Walk, cooling: Cooling, moves: int, own: Progress) -> Iterator[None]:
        """Make so many moves. `own` holds the best cost of this walk."""
        end = progress.evaluations + moves
        while progress.evaluations < end:
            if progress.evaluations >= progress.pause_at:
                yield
            pause_at = progress.pause_at
            own.evaluations, own.pause_at = progress.evaluations, min(end, pause_at)
            _anneal(on, by, cooling, own, rng)
            progress.evaluations, progress.pause_at = own.evaluations, pause_at

    first_cycle = 10 * lots
    if lots > _SMALL and shop.periods > 1:
        steady = new_cooling(cold, cold, 1, 1)
        yield from go(shop, walk, steady, 1, progress)
        typical = typical_period(shop)
        scout, found = _new_walk(typical), new_progress()
        for turn in range(_ROUNDS):
            moves, known = 8 * shop.products * shop.stages * 2**turn, found.best
            cooling = new_cooling(hot, cold, moves, moves)
            yield from go(typical, scout, cooling, moves, found)
            if found.best < known:
                _restart(shop, walk, scout.best)
            yield from go(shop, walk, steady, walk.now.resizes + moves // 30, progress)
        _restart(shop, walk, walk.best)
        first_cycle = moves
    yield from go(shop, walk, new_cooling(hot, cold, first_cycle, longest), 2**62, progress)


def _restart(shop: Shop, walk: Walk, plan: Plan) -> None:
    """Go on from a plan, or from one period's in every period, and begin by resizing all lots."""
    for target, source in zip(walk.plan, plan, strict=True):
        target[:] = source
    np.minimum(walk.plan.lots, shop.cap, out=walk.plan.lots)
    walk.now.started, walk.now.given, walk.now.moves_left = 0, 1, 0
    walk.now.resizes = 3 * shop.periods * math.ceil(shop.products / _FREE)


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
                tolerated += allowance(cooling, rng) if _passes(shop, walk, rng) else -math.inf
            _settle(shop, walk, tolerated)
        if now.cost < progress.best - 1e-10 * abs(now.cost):
            progress.best = total_cost(shop, plan)
            copy_plan(plan, walk.best)


@kernel
def _start(shop: Shop, walk: Walk, rng: Rng) -> None:
    """Dispatch each period's demand in a random order, unless a plan is given. Scale to fit."""
    plan = walk.plan
    for t in range(shop.periods):
        if not walk.now.given:
            for j in range(shop.products):
                plan.lots[t, j] = walk.desk.lots[j] = min(shop.demand[t, j], shop.cap[t, j])
            shuffle(rng, plan.order[t, 0])
            dispatch(shop, plan, t, walk.desk, 0, 1)
        shrink_to_fit(shop, plan, t, walk.sizing.timing)
    copy_plan(plan, walk.current)
    walk.now.started = 1


@inline
def _passes(shop: Shop, walk: Walk, rng: Rng) -> bool:
    """Whether a move is worth an LP. It is if the present lots overrun little, and now and then.

    `now.overrun` follows the quantile of the overruns that lets the intended share pass.
    """
    now = walk.now
    if walk.share == 1 or uniform(rng) < 0.03:
        return True
    passes = time_period(shop, walk.plan, walk.window[0], walk.sizing.timing)[0] <= 1 + now.overrun
    now.overrun = max(1e-4, min(1.0, now.overrun * (1 + 0.02 * (walk.share - passes))))
    return passes


@inline
def _next_spell(shop: Shop, walk: Walk, rng: Rng) -> None:
    """Choose the period to work on and its companions. A wide window only resizes the lots."""
    now, window = walk.now, walk.window
    free = len(walk.desk.movable)
    now.width, now.moves_left = 1, int((2 + _SPELL / walk.share) * free)
    now.growth, kind = walk.share if uniform(rng) < 0.85 else 1.0, uniform(rng)
    if shop.products * shop.periods <= _SMALL:
        now.width = shop.periods
    elif now.resizes:
        now.resizes, now.moves_left, now.growth = now.resizes - 1, 0, 1.0
    elif kind < 0.35:
        now.width, now.moves_left = min(shop.periods, max(2, _WIDE // free)), 0
    elif kind < 0.42 and 2 * shop.products <= _SMALL:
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
    floor = now.idle_cost - tolerated
    if floor < math.inf and size_lots(shop, walk.plan, walk.sizing, window, now.growth, floor):
        now.cost = now.idle_cost - walk.sizing.lp.now.value
        source, target = target, source
        for t in window:
            shrink_to_fit(shop, walk.plan, t, walk.sizing.timing)
    for t in window:
        copy(source.lots[t], target.lots[t])
    copy(source.order[window[0]], target.order[window[0]])
    copy(source.machine[window[0]], target.machine[window[0]])
