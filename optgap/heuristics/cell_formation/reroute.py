"""Routes one part anew through a period's machines, by dynamic programming over its operations."""

import math
from typing import NamedTuple

import numpy as np

from optgap.heuristics.cell_formation.plans import (
    Plan,
    cell_size,
    machines_for,
    route_rates,
    set_quantity,
    type_cost,
)
from optgap.heuristics.cell_formation.quantities import best_quantity
from optgap.heuristics.jit import Floats, Ints, floats, inline, ints, kernel
from optgap.heuristics.rng import Rng, uniform
from optgap.problems.cell_formation.arrays import Works


class Router(NamedTuple):
    """What an overload is taken to cost, and scratch space by option and cell."""

    give: float
    """The share of a load that smaller quantities can usually take away."""
    soft: float
    """Per hour within that share; `hard` is per hour beyond it, and `fine` per overload."""
    hard: float
    fine: float
    value: Floats
    source: Ints


def new_router(works: Works) -> Router:
    """Prices under which removing an overload is worth a machine and a detour."""
    give = float((works.mean - works.low).clip(0).sum() / max(1.0, works.mean.sum()))
    hours = float(works.hours.mean()) or 1.0
    per_unit = hours * works.operating.mean() * np.diff(works.first_step).mean()
    soft = max(0.2 * works.deviation, works.deviation - per_unit) / hours
    detour = 2 * max(works.inter, works.intra) * np.ceil(works.high.max() / works.batch)
    busiest = works.high.max() * works.hours.max() * works.operating.max()
    fine = 1 + float(works.purchase.max() + 2 * works.relocation.max() + detour + busiest / 4)
    hard = float(soft + 4 * fine / (works.capacity.mean() or 1.0))
    shape = len(works.machine), works.cells
    return Router(give, float(soft), hard, fine, floats(*shape), ints(*shape))


@inline
def _overload_cost(works: Works, router: Router, m: int, count: int, load: float) -> float:
    capacity = count * works.capacity[m]
    if load <= capacity + 1e-9:
        return 0.0
    beyond = load * (1 - router.give) - capacity
    return router.soft * (load - capacity) + (
        router.fine + router.hard * beyond if beyond > 0 else 0.0
    )


@kernel
def _station_cost(
    works: Works, plan: Plan, router: Router, h: int, c: int, m: int, hours: float, may_buy: bool
) -> tuple[float, int]:
    """What more hours cost at a type in a cell, and the machines that it should then have."""
    count, load = plan.counts[h, c, m], plan.load[h, c, m]
    cost = _overload_cost(works, router, m, count, load + hours)
    if cost == 0:
        return 0.0, count
    before, needed = _overload_cost(works, router, m, count, load), count
    if may_buy:
        wanted = max(count + 1, machines_for(works, m, (load + hours) * (1 - router.give)))
        if cell_size(works, plan, h, c) + wanted - count <= works.max_size:
            price = _overload_cost(works, router, m, wanted, load + hours)
            price -= type_cost(works, plan.counts, m)
            plan.counts[h, c, m] = wanted
            price += type_cost(works, plan.counts, m)
            plan.counts[h, c, m] = count
            if price < cost:
                cost, needed = price, wanted
    return cost - before, needed


@kernel
def route_part(
    works: Works, plan: Plan, router: Router, h: int, p: int, may_buy: bool, noise: float, rng: Rng
) -> None:
    """Give a part that is off the floor its cheapest route and its best quantity on it."""
    first, last = works.first_step[p], works.first_step[p + 1] - 1
    quantity = best_quantity(works, h, p, works.high[h, p], route_rates(works, plan, h, p))
    quantity = max(quantity, min(1, works.high[h, p]))
    batches = (quantity + works.batch - 1) // works.batch
    least, at = math.inf, 0
    for step in range(first, last + 1):
        for o in range(works.first_option[step], works.first_option[step + 1]):
            m, hours = works.machine[o], quantity * works.hours[o]
            for c in range(works.cells):
                arrival = math.inf if step > first else 0.0
                for q in range(works.first_option[step - (step > first)], works.first_option[step]):
                    within = batches * works.intra if works.machine[q] != m else 0.0
                    for b in range(works.cells):
                        value = router.value[q, b] + (within if b == c else batches * works.inter)
                        if value < arrival:
                            arrival, router.source[o, c] = value, q * works.cells + b
                arrival += hours * works.operating[m] + noise * uniform(rng)
                arrival += _station_cost(works, plan, router, h, c, m, hours, may_buy)[0]
                router.value[o, c] = arrival
                if step == last and arrival < least:
                    least, at = arrival, o * works.cells + c
    for step in range(last, first - 1, -1):
        o, c = divmod(at, works.cells)
        m, hours = works.machine[o], quantity * works.hours[o]
        plan.option[h, step], plan.cell[h, step], at = o, c, router.source[o, c]
        plan.counts[h, c, m] = _station_cost(works, plan, router, h, c, m, hours, may_buy)[1]
        plan.load[h, c, m] += hours
    plan.quantity[h, p] = quantity
    best = best_quantity(works, h, p, works.high[h, p], route_rates(works, plan, h, p))
    set_quantity(works, plan, h, p, best)
