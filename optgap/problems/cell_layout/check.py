"""The checker of layouts."""

from collections.abc import Iterator
from itertools import pairwise

from optgap.problems.cell_layout.model import Floorplan, Layout, centroid
from optgap.problems.fields import shape_faults
from optgap.problems.verdict import Check, Violation


def check(plan: Floorplan, layout: Layout) -> Check:
    """Name every broken rule, and work out the cost and its variance."""
    violations = tuple(_shapes(plan, layout)) or tuple(_indices(plan, layout))
    if violations:
        return Check(None, violations=violations)
    intra, inter = centroid(plan.intra_cell_cost), centroid(plan.inter_cell_cost)
    slots, cells = plan.slot_distance, plan.cell_distance
    handling = processing = relocation = variance = 0.0
    for p, (places, routes) in enumerate(zip(layout.location, layout.routing, strict=True)):
        for product, route in zip(plan.products, routes, strict=True):
            for (u, x), (w, y) in pairwise(places[machine] for machine in route):
                handling += product.batches(p) * (slots[x][y] * intra + cells[u][w] * inter)
            for options, machine in zip(product.operations, route, strict=True):
                cost = dict(options)[machine]
                processing += product.demand[p] * centroid(cost)
                variance += plan.variance_of(cost)
    for before, after in pairwise(layout.location):
        for (u, x), (w, y), cost in zip(before, after, plan.relocation_cost, strict=True):
            if (u, x) != (w, y):
                relocation += (slots[x][y] + cells[u][w]) * centroid(cost)
    terms = {"handling": handling, "processing": processing, "relocation": relocation}
    return Check(sum(terms.values()), terms, tuple(_collisions(plan, layout)), variance)


def _shapes(plan: Floorplan, layout: Layout) -> Iterator[Violation]:
    periods = plan.periods, "period"
    yield from shape_faults("location", layout.location, periods, (plan.machines, "machine"))
    faults = shape_faults("routing", layout.routing, periods, (len(plan.products), "product"))
    yield from faults
    for p, routes in enumerate(() if faults else layout.routing):
        for k, (route, product) in enumerate(zip(routes, plan.products, strict=True)):
            if len(route) != len(product.operations):
                steps = len(product.operations), "operation"
                yield from shape_faults(f"routing[{p}][{k}]", route, steps)


def _indices(plan: Floorplan, layout: Layout) -> Iterator[Violation]:
    tag = plan.tag
    for p, (places, routes) in enumerate(zip(layout.location, layout.routing, strict=True)):
        for i, (cell, slot) in enumerate(places):
            if cell not in range(plan.cells) or slot not in range(plan.slots):
                where = f"in cell {cell}, slot {slot}, which does not exist"
                message = f"machine {tag('machines', i)} is {where} (period {tag('periods', p)})"
                yield Violation("unknown-place", message)
        for k, (product, route) in enumerate(zip(plan.products, routes, strict=True)):
            for step, (options, machine) in enumerate(zip(product.operations, route, strict=True)):
                if machine not in dict(options):
                    yield Violation(
                        "machine-eligibility",
                        f"operation {tag('operations', k, step)} of product {tag('products', k)} "
                        f"is on machine {tag('machines', machine)} in period {tag('periods', p)}, "
                        f"but can run only on {plan.tags('machines', sorted(dict(options)))}",
                    )


def _collisions(plan: Floorplan, layout: Layout) -> Iterator[Violation]:
    tag = plan.tag
    for p, places in enumerate(layout.location):
        holder: dict[tuple[int, int], int] = {}
        for i, place in enumerate(places):
            if (first := holder.setdefault(place, i)) != i:
                pair = f"machines {tag('machines', first)} and {tag('machines', i)}"
                where = f"cell {tag('cells', place[0])}, slot {tag('slots', place[1])}"
                where += f" in period {tag('periods', p)}"
                yield Violation("shared-slot", f"{pair} are both in {where}")
