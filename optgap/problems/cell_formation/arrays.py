"""The factory as flat arrays, for the methods. The checker does not use them.

Operations and their options are numbered through all the parts.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.problems.cell_formation.demand import allowed_quantities, moments
from optgap.problems.cell_formation.model import Factory
from optgap.problems.fields import common_step

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class Works(NamedTuple):
    """The instance."""

    periods: int
    cells: int
    types: int
    parts: int
    min_size: int
    max_size: int
    batch: int
    inter: float
    intra: float
    deviation: float
    purchase: Floats
    operating: Floats
    relocation: Floats
    capacity: Floats
    first_step: Ints
    """By part, with one entry more; `first_option` alike by operation."""
    first_option: Ints
    machine: Ints
    hours: Floats
    mean: Floats
    """By period and part; `low` and `high` alike."""
    low: Ints
    high: Ints


def to_works(factory: Factory) -> Works:
    """The instance as arrays."""
    steps = [options for part in factory.parts for options in part.operations]
    demands = list(zip(*(part.demand for part in factory.parts), strict=True))
    ranges = [[allowed_quantities(demand, factory.z) for demand in row] for row in demands]
    return Works(
        periods=factory.periods,
        cells=factory.cells,
        types=len(factory.machines),
        parts=len(factory.parts),
        min_size=factory.min_cell_size,
        max_size=factory.max_cell_size,
        batch=factory.batch_size,
        inter=factory.inter_cell_cost,
        intra=factory.intra_cell_cost,
        deviation=factory.deviation_cost,
        purchase=np.array([kind.purchase_cost for kind in factory.machines]),
        operating=np.array([kind.operating_cost for kind in factory.machines]),
        relocation=np.array([kind.relocation_cost for kind in factory.machines]),
        capacity=np.array(_capacities(factory)),
        first_step=np.cumsum([0, *(len(part.operations) for part in factory.parts)]),
        first_option=np.cumsum([0, *map(len, steps)]),
        machine=np.array([machine for options in steps for machine, _ in options]),
        hours=np.array([hours for options in steps for _, hours in options]),
        mean=np.array([[moments(demand)[0] for demand in row] for row in demands]),
        low=np.array([[allowed[0] for allowed in row] for row in ranges]),
        high=np.array([[allowed[-1] for allowed in row] for row in ranges]),
    )


def _capacities(factory: Factory) -> list[float]:
    """What the checker lets a machine take; but the stated figure where no load lies between."""
    capacities = []
    types = zip(factory.machines, factory.unit_hours, factory.usable_hours, strict=True)
    for kind, hours, usable in types:
        spare = factory.max_cell_size * (usable - kind.capacity)
        capacities.append(kind.capacity if common_step([kind.capacity, *hours]) > spare else usable)
    return capacities


def useful_high(works: Works) -> Ints:
    """Making more than the first whole number from the mean on only adds cost."""
    return np.clip(np.ceil(works.mean).astype(np.int64), works.low, works.high)


def to_solution(
    works: Works, quantity: Ints, option: Ints, cell: Ints, counts: Ints
) -> dict[str, Any]:
    """Arrays by period as a solution."""
    spans = list(pairwise(works.first_step.tolist()))
    stations = np.stack([works.machine[option], cell], axis=2).tolist()
    routing: list[Any] = [
        [row[a:b] if made else [] for (a, b), made in zip(spans, amounts, strict=True)]
        for row, amounts in zip(stations, quantity, strict=True)
    ]
    return {"quantity": quantity.tolist(), "routing": routing, "machines": counts.tolist()}
