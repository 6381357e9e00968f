"""The checker of cell configurations."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from optgap.problems.cell_formation.demand import allowed_quantities, moments
from optgap.problems.cell_formation.model import Configuration, Factory
from optgap.problems.fields import shape_faults
from optgap.problems.verdict import Check, Violation, number
from optgap.tolerance import TOLERANCE

Hours = dict[tuple[int, int, int], float]
"""By period, cell and machine type."""


def check(factory: Factory, plan: Configuration) -> Check:
    """Name every broken rule, and work out the five cost terms."""
    violations = _shapes(factory, plan) or (*_whole_numbers(factory, plan), *_routes(factory, plan))
    if violations:
        return Check(None, violations=violations)
    hours: Hours = defaultdict(float)
    handling = deviation = 0.0
    for h, (p, part) in product(range(factory.periods), enumerate(factory.parts)):
        quantity, route = round(plan.quantity[h][p]), plan.routing[h][p]
        deviation += factory.deviation_cost * abs(quantity - moments(part.demand[h])[0])
        for options, (machine, cell) in zip(part.operations, route, strict=False):
            hours[h, cell, machine] += quantity * dict(options)[machine]
        for (machine, cell), (next_machine, next_cell) in pairwise(route):
            within = factory.intra_cell_cost * (machine != next_machine)
            rate = factory.inter_cell_cost if cell != next_cell else within
            handling += math.ceil(quantity / factory.batch_size) * rate
    purchase = relocation = 0.0
    for m, kind in enumerate(factory.machines):
        counts = [[round(cell[m]) for cell in cells] for cells in plan.machines]
        purchase += kind.purchase_cost * max(map(sum, counts))
        for before, after in pairwise(counts):
            changes = [new - old for old, new in zip(before, after, strict=True)]
            added, taken = sum(c for c in changes if c > 0), -sum(c for c in changes if c < 0)
            relocation += kind.relocation_cost * min(added, taken)
    terms = {
        "purchase": purchase,
        "operating": sum(factory.machines[m].operating_cost * t for (_, _, m), t in hours.items()),
        "handling": handling,
        "relocation": relocation,
        "deviation": deviation,
    }
    return Check(sum(terms.values()), terms, tuple(_limits(factory, plan, hours)))


def _shapes(factory: Factory, plan: Configuration) -> tuple[Violation, ...]:
    periods, parts = (factory.periods, "period"), (len(factory.parts), "part")
    stations = (factory.cells, "cell"), (len(factory.machines), "machine type")
    return (
        *shape_faults("quantity", plan.quantity, periods, parts),
        *shape_faults("routing", plan.routing, periods, parts),
        *shape_faults("machines", plan.machines, periods, *stations),
    )


def _whole_numbers(factory: Factory, plan: Configuration) -> Iterator[Violation]:
    tag = factory.tag
    rows = [(f"quantity[{tag('periods', h)}]", "parts", row) for h, row in enumerate(plan.quantity)]
    for h, cells in enumerate(plan.machines):
        table = f"machines[{tag('periods', h)}]"
        rows += [(f"{table}[{tag('cells', c)}]", "machines", row) for c, row in enumerate(cells)]
    for field, kind, row in rows:
        for i, value in enumerate(row):
            if abs(value - round(value)) > TOLERANCE or round(value) < 0:
                message = f"{field}[{tag(kind, i)}] is {number(value)}, not a whole number from 0"
                yield Violation("whole-number", message)


def _routes(factory: Factory, plan: Configuration) -> Iterator[Violation]:
    tag = factory.tag
    for h, (p, part) in product(range(factory.periods), enumerate(factory.parts)):
        route, quantity = plan.routing[h][p], round(plan.quantity[h][p])
        if len(route) != (needed := len(part.operations) if quantity else 0):
            message = f"part {tag('parts', p)} has {len(route)} steps in period {tag('periods', h)}"
            yield Violation("route-length", f"{message}; a quantity of {quantity} needs {needed}")
        for k, (options, (machine, cell)) in enumerate(zip(part.operations, route, strict=False)):
            name = f"operation {tag('operations', p, k)} of part {tag('parts', p)}"
            name += f" in period {tag('periods', h)}"
            if machine not in dict(options):
                able = factory.tags("machines", sorted(dict(options)))
                message = f"{name} is on machine {tag('machines', machine)}"
                message += f", but can run only on {able}"
                yield Violation("machine-eligibility", message)
            if cell not in range(factory.cells):
                yield Violation("unknown-cell", f"{name} is in cell {cell}, which does not exist")


def _limits(factory: Factory, plan: Configuration, hours: Hours) -> Iterator[Violation]:
    tag = factory.tag
    for h, (p, part) in product(range(factory.periods), enumerate(factory.parts)):
        allowed, quantity = (
            allowed_quantities(part.demand[h], factory.z),
            round(plan.quantity[h][p]),
        )
        if quantity not in allowed:
            message = (
                f"part {tag('parts', p)} has quantity {quantity} in period {tag('periods', h)}"
            )
            yield Violation("quantity-range", f"{message}, outside {allowed[0]} to {allowed[-1]}")
    usable = factory.usable_hours
    for (h, c, m), load in sorted(hours.items()):
        if load > (machines := round(plan.machines[h][c][m])) * usable[m]:
            available = machines * factory.machines[m].capacity
            yield Violation(
                "capacity",
                f"machine type {tag('machines', m)} in cell {tag('cells', c)} "
                f"has {number(load)} hours in period {tag('periods', h)}, "
                f"{number(load - available)} more than its machines can do",
            )
    low, high = factory.min_cell_size, factory.max_cell_size
    for h, c in product(range(factory.periods), range(factory.cells)):
        if not low <= (size := sum(map(round, plan.machines[h][c]))) <= high:
            message = f"cell {tag('cells', c)} has {size} machines in period {tag('periods', h)}"
            yield Violation("cell-size", f"{message}, outside {low} to {high}")
