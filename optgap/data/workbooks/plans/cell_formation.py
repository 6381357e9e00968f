"""Quantities, routes and cells as tables."""

from collections import defaultdict
from itertools import product
from typing import Any

from optgap.data.workbooks.cells import Book
from optgap.data.workbooks.decisions import Decisions, amount
from optgap.data.workbooks.table import Table
from optgap.problems.cell_formation.demand import moments
from optgap.problems.cell_formation.model import Configuration, Factory

_NONE = "An empty cell or a missing row means none."
_CELLS = ("period", "cell", "machine", "count", "hours", "capacity")
_ROUTES = ("period", "part", "operation", "machine", "cell", "hours")


def tables(factory: Factory, plan: Configuration) -> list[Table]:
    """The machines of each cell with their loads, what is made, and where."""
    label, periods = factory.label, range(factory.periods)
    loads: dict[tuple[int, int, int], float] = defaultdict(float)
    quantities, routes, cells = [], [], []
    for h, (p, part) in product(periods, enumerate(factory.parts)):
        made, names = round(plan.quantity[h][p]), (label("periods", h), label("parts", p))
        quantities.append([*names, made, moments(part.demand[h])[0]])
        for k, (m, c) in enumerate(plan.routing[h][p]):
            loads[h, c, m] += (hours := made * dict(part.operations[k])[m])
            where = label("machines", m), label("cells", c)
            routes.append([*names, label("operations", p, k), *where, hours])
    for h, c, (m, kind) in product(periods, range(factory.cells), enumerate(factory.machines)):
        if count := round(plan.machines[h][c][m]):
            station = label("periods", h), label("cells", c), label("machines", m)
            cells.append([*station, count, loads[h, c, m], count * kind.capacity])
    headings = "period", "part", "quantity", "mean demand"
    return [
        Table(
            "Cells", [f"How many machines of a type stand in a cell. {_NONE}"], _CELLS, cells, 3, 2
        ),
        Table("Quantities", [f"The units to make. {_NONE}"], headings, quantities, 2, 1),
        Table(
            "Routes", ["A row for each operation of a part that is made."], _ROUTES, routes, 5, 1
        ),
    ]


def read(factory: Factory, book: Book) -> dict[str, Any]:
    """The counts of machines, the quantities and the routes."""
    plan, periods = Decisions(book, factory), range(factory.periods)
    machines = [[[0.0] * len(factory.machines) for _ in range(factory.cells)] for _ in periods]
    for (h, c, m), row in plan.keyed("Cells", ("periods", "cells", "machines"), "count"):
        machines[h][c][m] = amount(row["count"])
    quantity = [[0.0] * len(factory.parts) for _ in periods]
    for (h, p), row in plan.keyed("Quantities", ("periods", "parts"), "quantity"):
        quantity[h][p] = amount(row["quantity"])
    routing: list[list[list[Any]]] = [[[] for _ in factory.parts] for _ in periods]
    rows = dict(plan.keyed("Routes", ("periods", "parts", "operations"), "machine", "cell"))
    for (h, p, k), row in sorted(rows.items()):
        if k != (due := len(routing[h][p])):
            missing = factory.label("operations", p, due)
            raise row["operation"].error(f"the operation '{missing}' before this one has no row")
        routing[h][p].append([plan.index(row, "machines"), plan.index(row, "cells")])
    return {"quantity": quantity, "routing": routing, "machines": machines}
