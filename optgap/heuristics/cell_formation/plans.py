"""Configurations as arrays, with their loads and their cost."""

from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, copy, floats, inline, ints, kernel
from optgap.problems.cell_formation.arrays import Works, to_solution

SLACK = 1e-9


class Plan(NamedTuple):
    """By period first. `option` and `cell` are by operation, the last two by cell and type."""

    quantity: Ints
    option: Ints
    cell: Ints
    counts: Ints
    load: Floats


def new_plan(works: Works) -> Plan:
    """No machines, and every part unmade on its first options."""
    steps, stations = len(works.first_option) - 1, (works.periods, works.cells, works.types)
    option = ints(works.periods, steps) + works.first_option[:-1]
    routes = ints(works.periods, works.parts), option, ints(works.periods, steps)
    return Plan(*routes, ints(*stations), floats(*stations))


def as_solution(works: Works, plan: Plan) -> dict[str, Any]:
    """A plan in the solution format."""
    return to_solution(works, plan.quantity, plan.option, plan.cell, plan.counts)


@kernel
def copy_periods(source: Plan, target: Plan, first: int, end: int) -> None:
    """Copy the periods from `first` up to `end`."""
    copy(source.quantity[first:end], target.quantity[first:end])
    copy(source.option[first:end], target.option[first:end])
    copy(source.cell[first:end], target.cell[first:end])
    copy(source.counts[first:end], target.counts[first:end])
    copy(source.load[first:end], target.load[first:end])


@inline
def set_quantity(works: Works, plan: Plan, h: int, p: int, quantity: int) -> None:
    """Change a part's quantity, and the loads on its route."""
    change, plan.quantity[h, p] = quantity - plan.quantity[h, p], quantity
    for step in range(works.first_step[p], works.first_step[p + 1]):
        o = plan.option[h, step]
        plan.load[h, plan.cell[h, step], works.machine[o]] += change * works.hours[o]


@kernel
def reload(works: Works, plan: Plan, h: int) -> None:
    """Add up a period's loads anew."""
    for c in range(works.cells):
        plan.load[h, c, :] = 0.0
    for p in range(works.parts):
        quantity, plan.quantity[h, p] = plan.quantity[h, p], 0
        set_quantity(works, plan, h, p, quantity)


@inline
def machines_for(works: Works, m: int, load: float) -> int:
    """How many machines of a type the hours need; more than a cell holds if none can do them."""
    if load <= SLACK:
        return 0
    return int(min(works.max_size + 1.0, (load - SLACK) / works.capacity[m] + 1))


@inline
def cell_size(works: Works, plan: Plan, h: int, c: int) -> int:
    """The machines in a cell."""
    size = 0
    for m in range(works.types):
        size += plan.counts[h, c, m]
    return size


@inline
def route_rates(works: Works, plan: Plan, h: int, p: int) -> tuple[float, float]:
    """What a part's route costs per unit and per batch."""
    per_unit = per_batch = 0.0
    for step in range(works.first_step[p], works.first_step[p + 1]):
        m = works.machine[plan.option[h, step]]
        per_unit += works.hours[plan.option[h, step]] * works.operating[m]
        if step > works.first_step[p]:
            within = works.intra if m != works.machine[plan.option[h, step - 1]] else 0.0
            per_batch += works.inter if plan.cell[h, step] != plan.cell[h, step - 1] else within
    return per_unit, per_batch


@inline
def part_cost(works: Works, h: int, p: int, quantity: int, rates: tuple[float, float]) -> float:
    """Operating, handling and deviation of a quantity on a route with these rates."""
    batches = np.ceil(quantity / works.batch)
    deviation = works.deviation * abs(quantity - works.mean[h, p])
    return quantity * rates[0] + batches * rates[1] + deviation


@kernel
def period_cost(works: Works, plan: Plan, h: int) -> float:
    """The cost of all parts in a period."""
    cost = 0.0
    for p in range(works.parts):
        cost += part_cost(works, h, p, plan.quantity[h, p], route_rates(works, plan, h, p))
    return cost


@kernel
def type_cost(works: Works, counts: Ints, m: int, rigour: float) -> float:
    """Purchase and relocation of one machine type over all periods.

    Below a `rigour` of 1, part of the price is a rent per period, and relocation is cheaper.
    """
    peak = moves = rented = 0
    for h in range(works.periods):
        total = added = taken = 0
        for c in range(works.cells):
            change = counts[h, c, m] - counts[h - 1, c, m] if h else 0
            total, added, taken = (
                total + counts[h, c, m],
                added + max(0, change),
                taken + max(0, -change),
            )
        peak, moves, rented = max(peak, total), moves + min(added, taken), rented + total
    owned = peak * works.purchase[m] + moves * works.relocation[m]
    return rigour * owned + (1 - rigour) * rented * works.purchase[m] / works.periods


@kernel
def fleet_cost(works: Works, counts: Ints, rigour: float) -> float:
    """Purchase and relocation of all types."""
    cost = 0.0
    for m in range(works.types):
        cost += type_cost(works, counts, m, rigour)
    return cost
