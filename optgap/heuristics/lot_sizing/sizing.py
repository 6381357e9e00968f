"""The best lots for fixed schedules, in a window of periods, with the other periods' lots given.

A variable is what one lot supplies to one period's demand, and its gain is the purchase that it
saves. The rows are the demands, and the paths through a schedule that must end within a capacity.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Flags, Floats, Ints, floats, index, inline, ints, kernel
from optgap.heuristics.lot_sizing.plans import (
    Plan,
    Shop,
    Timing,
    new_timing,
    time_period,
    unit_cost,
)
from optgap.heuristics.lot_sizing.simplex import Tableau, add_row, begin, new_tableau

_MAX_VARIABLES = 1500
_PRECISION = 1e-9


class Sizing(NamedTuple):
    """The LP, what its variables stand for, and scratch space."""

    lp: Tableau
    period: Ints
    product: Ints
    serves: Ints
    unmet: Floats
    """By period and product: the demand that the lots outside the window leave."""
    supplied: Floats
    free: Flags
    """By product: whether its lots are in the window. The others keep their size."""
    path: Floats
    timing: Timing


def new_sizing(shop: Shop) -> Sizing:
    """Room for the LP of any window."""
    size = min(shop.products * shop.periods * (shop.periods + 1) // 2, _MAX_VARIABLES)
    tables = floats(shop.periods, shop.products), floats(shop.periods, shop.products)
    meaning = ints(size), ints(size), ints(size)
    by_product = np.ones(shop.products, dtype=bool), floats(shop.products)
    return Sizing(new_tableau(size), *meaning, *tables, *by_product, new_timing(shop))


@kernel
def open_window(shop: Shop, plan: Plan, sizing: Sizing, window: Ints) -> float:
    """Find the demand that is left to the window. Returns the cost of all else.

    A lot does best to meet the earliest open demand, as buying for a later one is never dearer.
    """
    cost = shop.constant
    for j in range(shop.products):
        stock = 0.0
        for t in range(shop.periods):
            lot = paid = plan.lots[t, j]
            for inside in window:
                if inside == t:
                    lot, paid = 0.0 if sizing.free[j] else lot, 0.0
            stock += lot - shop.demand[t, j]
            sizing.unmet[t, j], stock = max(0.0, -stock), max(0.0, stock)
            cost += paid * unit_cost(shop, plan, t, j) + sizing.unmet[t, j] * shop.buying[t, j]
    return cost


@kernel
def size_lots(
    shop: Shop, plan: Plan, sizing: Sizing, window: Ints, growth: float, floor: float
) -> bool:
    """Set the window's lots. False, and lots that do not fit, if they cannot save `floor`.

    A product's lots grow by at most `growth` times their caps. Less makes for a smaller LP.
    """
    lp = sizing.lp
    begin(lp, _list_variables(shop, plan, sizing, window, growth))
    for j in range(shop.products):  # a move may have changed the machines of the fixed lots
        for t in window[: 0 if sizing.free[j] else len(window)]:
            lp.now.value -= plan.lots[t, j] * unit_cost(shop, plan, t, j)
    turn = fitting = 0
    for _ in range(100 + 30 * lp.now.size):
        if lp.now.value < floor:
            break
        excess = _read_lots(shop, plan, sizing, window)
        while excess == 0 and fitting < len(window):
            excess = _longest_path(shop, plan, sizing, window[turn])
            if excess == 0:
                turn, fitting = (turn + 1) % len(window), fitting + 1
        if excess == 0:
            return True
        fitting = 0
        if not add_row(lp, excess, floor):
            break
    return False


@inline
def _list_variables(shop: Shop, plan: Plan, sizing: Sizing, window: Ints, growth: float) -> int:
    lp, size = sizing.lp, 0
    for j in range(shop.products):
        if not sizing.free[j]:
            continue
        reach = 0.0
        for t in window:
            reach += min(shop.cap[t, j], plan.lots[t, j] + growth * shop.cap[t, j])
        for t in window:
            cost, covered = unit_cost(shop, plan, t, j), 0.0
            for u in range(t, shop.periods):
                if covered >= reach or shop.buying[u, j] <= cost or size == len(lp.x):
                    break
                amount = min(sizing.unmet[u, j], shop.cap[t, j])
                if amount > _PRECISION:
                    sizing.period[size], sizing.product[size], sizing.serves[size] = t, j, u
                    lp.gain[size] = shop.buying[u, j] - cost
                    lp.upper[size] = min(amount, reach - covered)
                    covered += sizing.unmet[u, j]
                    size += 1
    return size


@inline
def _read_lots(shop: Shop, plan: Plan, sizing: Sizing, window: Ints) -> float:
    """Add up the lots. Of an oversupplied demand, leave the row in the cut and say by how much."""
    lp, worst, excess = sizing.lp, 0, 0.0
    for t in window:
        for j in range(shop.products):
            plan.lots[t, j] = 0.0 if sizing.free[j] else plan.lots[t, j]
    for v in range(lp.now.size):
        t, j = index(sizing.period[v]), index(sizing.product[v])
        plan.lots[t, j] += lp.x[v] if lp.x[v] > _PRECISION else 0.0
    if len(window) == 1:
        return 0.0
    for v in range(lp.now.size):
        sizing.supplied[index(sizing.serves[v]), index(sizing.product[v])] = 0.0
    for v in range(lp.now.size):
        u, j = index(sizing.serves[v]), index(sizing.product[v])
        sizing.supplied[u, j] += lp.x[v]
        if sizing.supplied[u, j] > sizing.unmet[u, j] * (1 + _PRECISION) + excess + _PRECISION:
            worst, excess = v, sizing.supplied[u, j] - sizing.unmet[u, j]
    if excess == 0:
        return 0.0
    u, j = sizing.serves[worst], sizing.product[worst]
    for v in range(lp.now.size):
        lp.cut[v] = sizing.serves[v] == u and sizing.product[v] == j
    return sizing.supplied[u, j] - sizing.unmet[u, j]


@inline
def _longest_path(shop: Shop, plan: Plan, sizing: Sizing, t: int) -> float:
    """If the period overruns, leave the worst path in the cut and say by how much."""
    lp, timing = sizing.lp, sizing.timing
    overrun, s, j = time_period(shop, plan, t, timing)
    excess = timing.end[s, j] - shop.capacity[t, s, plan.machine[t, s, j]]
    if overrun <= 1 + _PRECISION:
        return 0.0
    sizing.path[:] = 0.0
    while s >= 0:
        sizing.path[j] += shop.time[t, s, plan.machine[t, s, j], j]
        s, j = (s - 1, j) if timing.waits_for[s, j] < 0 else (s, timing.waits_for[s, j])
    for v in range(lp.now.size):
        lp.cut[v] = sizing.path[index(sizing.product[v])] if sizing.period[v] == t else 0.0
    return excess
