"""A plan under change, with its cost kept up to date and a journal to undo a move.

Every part keeps the quantity that is best on its route. Hours that smaller quantities could take
off a machine are charged an estimate. Overloads beyond that, and cells of a wrong size, are
allowed at a price.
"""

from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.cell_formation.plans import (
    SLACK,
    Plan,
    cell_size,
    new_plan,
    part_cost,
    route_rates,
    type_cost,
)
from optgap.heuristics.cell_formation.quantities import best_quantity
from optgap.heuristics.jit import Floats, Ints, floats, inline, ints, kernel, scalars, vectorised
from optgap.problems.cell_formation.arrays import Works


class State(NamedTuple):
    """The plan, and what its cost is made of."""

    plan: Plan
    part_of: Ints
    floor: Floats
    """By period, cell and type: the load if all quantities were at their least."""
    part_costs: Floats
    type_costs: Floats
    sizes: Ints
    journal: Ints
    """Rows `(period, step, option, cell)` or `(period, -1 - cell, type, change)`."""
    now: Any


def new_state(works: Works) -> State:
    """A state to be filled by `recount`."""
    plan, steps = new_plan(works), len(works.first_option) - 1
    hours = float(works.hours.mean()) or 1.0
    per_unit = hours * works.operating.mean() * steps / works.parts
    now = scalars(
        cost=0.0,
        cut=0.0,
        overload=0.0,
        overloaded=0,
        misfit=0,
        entries=0,
        rigour=1.0,
        cut_rate=float(0.5 * max(0.2 * works.deviation, works.deviation - per_unit) / hours),
        overload_rate=0.0,
        fine=0.0,
        misfit_rate=0.0,
    )
    return State(
        plan=plan,
        part_of=np.repeat(np.arange(works.parts), np.diff(works.first_step)),
        floor=np.zeros_like(plan.load),
        part_costs=floats(works.periods, works.parts),
        type_costs=floats(works.types),
        sizes=ints(works.periods, works.cells),
        journal=ints(works.periods * (4 * steps + 4 * works.types + 16), 4),
        now=now,
    )


@inline
def penalised_cost(s: State) -> float:
    """What the annealing minimises."""
    now = s.now
    broken = now.overload_rate * now.overload + now.fine * now.overloaded
    return now.cost + now.cut_rate * now.cut + broken + now.misfit_rate * now.misfit


@vectorised
def _tally(works: Works, s: State, h: int, c: int, m: int, sign: int) -> None:
    """Count a station's excess hours in, or out."""
    capacity = s.plan.counts[h, c, m] * works.capacity[m]
    beyond = s.floor[h, c, m] - capacity
    s.now.cut += sign * max(0.0, s.plan.load[h, c, m] - capacity)
    s.now.overload += sign * max(0.0, beyond)
    s.now.overloaded += sign * (beyond > 100 * SLACK)


@inline
def _misfit(works: Works, size: int) -> int:
    return max(0, size - works.max_size) + max(0, works.min_size - size)


@inline
def _carry(works: Works, s: State, h: int, step: int, units: int, least: int) -> None:
    """Add units to an operation's station."""
    o, c = s.plan.option[h, step], s.plan.cell[h, step]
    m = works.machine[o]
    _tally(works, s, h, c, m, -1)
    s.plan.load[h, c, m] += units * works.hours[o]
    s.floor[h, c, m] += least * works.hours[o]
    _tally(works, s, h, c, m, 1)


@kernel
def _reprice(works: Works, s: State, h: int, p: int) -> None:
    rates = route_rates(works, s.plan, h, p)
    quantity = best_quantity(works, h, p, works.high[h, p], rates)
    for step in range(
        works.first_step[p], works.first_step[p + (quantity != s.plan.quantity[h, p])]
    ):
        _carry(works, s, h, step, quantity - s.plan.quantity[h, p], 0)
    cost = part_cost(works, h, p, quantity, rates)
    s.now.cost += cost - s.part_costs[h, p]
    s.plan.quantity[h, p], s.part_costs[h, p] = quantity, cost


@inline
def _note(s: State, h: int, what: int, a: int, b: int) -> None:
    at = s.now.entries
    s.journal[at, 0], s.journal[at, 1], s.journal[at, 2], s.journal[at, 3] = h, what, a, b
    s.now.entries = at + 1


@kernel
def move_step(works: Works, s: State, h: int, step: int, option: int, cell: int) -> None:
    """Put an operation on another option or in another cell."""
    plan, p = s.plan, s.part_of[step]
    _note(s, h, step, plan.option[h, step], plan.cell[h, step])
    _carry(works, s, h, step, -plan.quantity[h, p], -works.low[h, p])
    plan.option[h, step], plan.cell[h, step] = option, cell
    _carry(works, s, h, step, plan.quantity[h, p], works.low[h, p])
    cost = part_cost(works, h, p, plan.quantity[h, p], route_rates(works, plan, h, p))
    s.now.cost += cost - s.part_costs[h, p]
    s.part_costs[h, p] = cost


@kernel
def add_machines(works: Works, s: State, h: int, c: int, m: int, change: int) -> None:
    """Put machines of a type into a cell, or take them out."""
    _note(s, h, -1 - c, m, change)
    _tally(works, s, h, c, m, -1)
    s.plan.counts[h, c, m] += change
    _tally(works, s, h, c, m, 1)
    s.now.misfit += _misfit(works, s.sizes[h, c] + change) - _misfit(works, s.sizes[h, c])
    s.sizes[h, c] += change
    cost = type_cost(works, s.plan.counts, m, s.now.rigour)
    s.now.cost += cost - s.type_costs[m]
    s.type_costs[m] = cost


@kernel
def commit(works: Works, s: State) -> None:
    """Keep the move, and give the parts that it touched their best quantities."""
    for entry in range(s.now.entries):
        if s.journal[entry, 1] >= 0:
            _reprice(works, s, s.journal[entry, 0], s.part_of[s.journal[entry, 1]])
    s.now.entries = 0


@kernel
def undo(works: Works, s: State) -> None:
    """Take back all that the journal holds."""
    for entry in range(s.now.entries - 1, -1, -1):
        h, what, a, b = (
            s.journal[entry, 0],
            s.journal[entry, 1],
            s.journal[entry, 2],
            s.journal[entry, 3],
        )
        s.now.entries = entry
        if what >= 0:
            move_step(works, s, h, what, a, b)
        else:
            add_machines(works, s, h, -1 - what, a, -b)
    s.now.entries = 0


@kernel
def recount(works: Works, s: State) -> None:
    """Work everything out anew from the routes and the machine counts."""
    now, plan = s.now, s.plan
    now.cost, now.cut, now.overload, now.overloaded, now.misfit = 0.0, 0.0, 0.0, 0, 0
    for h in range(works.periods):
        for c in range(works.cells):
            plan.load[h, c, :], s.floor[h, c, :] = 0.0, 0.0
            s.sizes[h, c] = cell_size(works, plan, h, c)
            now.misfit += _misfit(works, s.sizes[h, c])
        for step, p in enumerate(s.part_of):
            _carry(works, s, h, step, plan.quantity[h, p], works.low[h, p])
        for p in range(works.parts):
            s.part_costs[h, p] = 0.0
            _reprice(works, s, h, p)
    for m in range(works.types):
        s.type_costs[m] = type_cost(works, plan.counts, m, now.rigour)
        now.cost += s.type_costs[m]
