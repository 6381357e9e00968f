"""QAPLIB files (Burkard, Karisch and Rendl, 1997): `n`, then the matrices A and B as one stream.

The instance has one period and one cell. B gives the distances between slots, and each nonzero of
A is a product of two steps.
"""

import re
from typing import Any

from optgap.data.solutions import Stated
from optgap.data.text import Document, Row, parse_number
from optgap.errors import count
from optgap.problems.cell_layout.model import MAX_PLACES, Floorplan


def read(document: Document) -> dict[str, Any] | None:
    """The instance's fields, or None if the text does not open as a QAPLIB file does."""
    header = document.header
    size = parse_number(header.tokens[0]) if header else None
    if header is None or size is None:
        return None
    rows = document.rows
    found = sum(len(row.tokens) for row in rows) - 1
    if len(header.tokens) > 1 and found != 2 * size * size:
        return None
    if not 1 <= size <= MAX_PLACES or not size.is_integer():
        raise header.error(
            f"the size must be a whole number from 1 to {MAX_PLACES}, found {size:g}"
        )
    n = int(size)
    values: list[float] = []
    for row in rows:
        for value in row.numbers():
            if len(values) > 2 * n * n:
                raise row.error(f"numbers are left over after the two {n} by {n} matrices")
            if value < 0 or (len(values) <= n * n and not value.is_integer()):
                raise row.error(f"found {value:g}; flows are whole, and no entry may be negative")
            values.append(value)
    if found < 2 * n * n:
        raise rows[-1].error(f"the file ends after {found:,} of the {2 * n * n:,} matrix entries")
    flows, distances = values[1 : 1 + n * n], values[1 + n * n :]
    # Without any flow, one product with no demand keeps the instance well formed.
    pairs = [(*divmod(at, n), flow) for at, flow in enumerate(flows) if flow] or [(0, 0, 0.0)]
    return {
        "machines": n,
        "slot_distance": [distances[at : at + n] for at in range(0, n * n, n)],
        "cell_distance": [[0]],
        "intra_cell_cost": 1,
        "inter_cell_cost": 0,
        "relocation_cost": [0] * n,
        "products": [
            {"batch_size": 1, "demand": [flow], "operations": [[[i, 0]], [[j, 0]]]}
            for i, j, flow in pairs
        ],
    }


def read_solution(document: Document, plan: Floorplan) -> Stated | None:
    """A `.sln` file: `n`, the cost, then the slot of each machine. None if it opens otherwise."""
    rows = [
        Row(row.line, tokens)
        for row in document.rows
        if (tokens := re.findall(r"[^\s,;]+", " ".join(row.tokens)))
    ]
    if not rows or parse_number(rows[0].tokens[0]) is None:
        return None
    n, routes = plan.machines, [product.operations for product in plan.products]
    choices = any(len(options) > 1 for route in routes for options in route)
    if choices or (plan.periods, plan.cells, plan.slots) != (1, 1, n):
        raise rows[0].error("a permutation solves only a QAPLIB instance; this one needs JSON")
    size, *values = (value for row in rows for value in row.numbers())
    if size != n:
        raise rows[0].error(f"is for the size {size:g}, but the instance has {n}")
    if len(values) != n + 1:
        found = count(len(values), "number")
        raise rows[-1].error(f"has {found} after the size, but needs the cost and {n} places")
    base = 0 if 0 in values[1:] else 1
    if missing := set(range(base, n + base)) - set(values[1:]):
        cause = f"is no permutation of {base} to {n - 1 + base}: {min(missing)} is missing"
        raise rows[-1].error(cause)
    slots = [int(value) - base for value in values[1:]]

    def layout(order: list[int]) -> dict[str, Any]:
        routing = [[options[0][0] for options in route] for route in routes]
        return {"location": [[[0, slot] for slot in order]], "routing": [routing]}

    cost = [token for row in rows for token in row.tokens][1]
    return Stated(layout(slots), cost, layout(sorted(range(n), key=slots.__getitem__)))
