"""Sets a period's quantities well for its routes and machines."""

import math

from optgap.heuristics.cell_formation.plans import (
    SLACK,
    Plan,
    part_cost,
    route_rates,
    set_quantity,
)
from optgap.heuristics.jit import inline, kernel
from optgap.heuristics.rng import Rng, below, uniform
from optgap.problems.cell_formation.arrays import Works


@kernel
def best_quantity(works: Works, h: int, p: int, most: int, rates: tuple[float, float]) -> int:
    """The cheapest quantity up to `most`: an end of the range, or a whole number of batches."""
    low = works.low[h, p]
    top = max(low, min(most, works.high[h, p]))
    under = max(low, min(top, int(works.mean[h, p])))
    best, least = low, math.inf
    for q in (low, low + -low % works.batch, under - under % works.batch, under, under + 1):
        if low <= q <= top and part_cost(works, h, p, q, rates) < least:
            best, least = q, part_cost(works, h, p, q, rates)
    return best


@inline
def _hours_at(works: Works, plan: Plan, h: int, p: int, c: int, m: int) -> float:
    """The hours that a unit of the part puts on a type in a cell."""
    hours = 0.0
    for step in range(works.first_step[p], works.first_step[p + 1]):
        o = plan.option[h, step]
        hours += works.hours[o] if works.machine[o] == m and plan.cell[h, step] == c else 0.0
    return hours


@kernel
def fit_quantities(works: Works, plan: Plan, h: int, rng: Rng) -> None:
    """Cut quantities where machines are overloaded, then raise the others into the room left."""
    for c in range(works.cells):
        for m in range(works.types):
            if plan.load[h, c, m] > plan.counts[h, c, m] * works.capacity[m] + SLACK:
                _relieve(works, plan, h, c, m, rng)
    offset = below(rng, works.parts)
    for turn in range(works.parts):
        p = turn + offset - works.parts * (turn + offset >= works.parts)
        if plan.quantity[h, p] == 0 == works.high[h, p]:
            continue
        spare = 1e15
        for step in range(works.first_step[p], works.first_step[p + 1]):
            c, m = plan.cell[h, step], works.machine[plan.option[h, step]]
            hours = _hours_at(works, plan, h, p, c, m)
            room = plan.counts[h, c, m] * works.capacity[m] + SLACK / 2 - plan.load[h, c, m]
            spare = min(spare, max(0.0, room) / hours) if hours > 0 else spare
        most = plan.quantity[h, p] + int(spare)
        quantity = best_quantity(works, h, p, most, route_rates(works, plan, h, p))
        if quantity != plan.quantity[h, p]:
            set_quantity(works, plan, h, p, quantity)


@kernel
def _relieve(works: Works, plan: Plan, h: int, c: int, m: int, rng: Rng) -> None:
    """Keep cutting the part that frees hours most cheaply, give or take some noise."""
    while True:
        excess = plan.load[h, c, m] - plan.counts[h, c, m] * works.capacity[m] - SLACK / 2
        chosen, target, least = -1, 0, math.inf
        for p in range(works.parts if excess > 0 else 0):
            now = plan.quantity[h, p]
            hours = _hours_at(works, plan, h, p, c, m) if now > works.low[h, p] else 0.0
            if hours > 0:
                rates = route_rates(works, plan, h, p)
                less = best_quantity(works, h, p, now - math.ceil(min(excess / hours, now)), rates)
                loss = part_cost(works, h, p, less, rates) - part_cost(works, h, p, now, rates)
                price = loss / min(excess, (now - less) * hours) * (1 + 0.3 * uniform(rng))
                if price < least:
                    chosen, target, least = p, less, price
        if chosen < 0:
            return
        set_quantity(works, plan, h, chosen, target)
