"""A layout and its routes as tables."""

from typing import Any

from optgap.data.workbooks.cells import Book
from optgap.data.workbooks.decisions import Decisions
from optgap.data.workbooks.table import Table
from optgap.problems.cell_layout.model import Floorplan, Layout, centroid

_PLACES = ("period", "machine", "cell", "slot", "moved from")
_ROUTES = ("period", "product", "operation", "machine", "units", "processing cost")


def tables(floor: Floorplan, layout: Layout) -> list[Table]:
    """Where each machine stands, and which does each operation."""
    label = floor.label
    places, routes = [], []
    for p in range(floor.periods):
        period = label("periods", p)
        spots = zip(layout.location[p], layout.location[max(0, p - 1)], strict=True)
        for i, (now, before) in enumerate(spots):
            here, there = ([label("cells", c), label("slots", s)] for c, s in (now, before))
            moved = None if now == before else ", ".join(there)
            places.append([period, label("machines", i), *here, moved])
        for k, product in enumerate(floor.products):
            for step, i in enumerate(layout.routing[p][k]):
                task = period, label("products", k), label("operations", k, step)
                cost = product.demand[p] * centroid(dict(product.operations[step])[i])
                routes.append([*task, label("machines", i), product.demand[p], cost])
    return [
        Table("Places", ["Where each machine stands in each period."], _PLACES, places, 4, 1),
        Table("Routes", ["The machine of each operation in each period."], _ROUTES, routes, 4, 2),
    ]


def read(floor: Floorplan, book: Book) -> dict[str, Any]:
    """The places and the routes."""
    plan, periods = Decisions(book, floor), range(floor.periods)
    location: list[list[Any]] = [[None] * floor.machines for _ in periods]
    for (p, i), row in plan.keyed("Places", ("periods", "machines"), "cell", "slot", complete=True):
        location[p][i] = [plan.index(row, "cells"), plan.index(row, "slots")]
    routing = [[[0] * len(k.operations) for k in floor.products] for _ in periods]
    kinds = "periods", "products", "operations"
    for (p, k, step), row in plan.keyed("Routes", kinds, "machine", complete=True):
        routing[p][k][step] = plan.index(row, "machines")
    return {"location": location, "routing": routing}
