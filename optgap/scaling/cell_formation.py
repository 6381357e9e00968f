"""A factory in sane units of time and money, with no limit far above what could be used."""

import math

import numpy as np

from optgap.problems.cell_formation.arrays import Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.scaling.base import Costs, Restatement, power_for, shifted


def restate(factory: Factory, upper: float) -> Restatement:
    """Each machine type has its own unit of time. A configuration needs no restoring."""
    works = to_works(factory)
    lots = np.repeat(works.high, np.diff(works.first_option[works.first_step]), axis=1)
    stated = np.array([kind.capacity for kind in factory.machines])
    # An option of which a full cell could not make one unit stays out of reach when clipped.
    beyond = np.array([_round(4 * max(1, works.max_size) * hours) for hours in stated])
    usable = works.hours <= beyond[works.machine]
    loads = [np.bincount(works.machine, row * works.hours * usable, works.types) for row in lots]
    load = np.max(loads, axis=0)
    capacity = [
        _round(4 * most) if hours > 100 * most > 0 else hours
        for hours, most in zip(stated.tolist(), load.tolist(), strict=True)
    ]
    powers = [
        power_for([hours, *works.hours[usable & (works.machine == m)]], least=1e-3)
        for m, hours in enumerate(capacity)
    ]

    def hours_of(m: int, hours: float) -> float:
        if hours <= beyond[m]:
            return shifted(hours, powers[m])
        return shifted(_round(4 * max(1, works.max_size) * capacity[m]), powers[m]) or 1.0

    busy = np.minimum(load, capacity).tolist()
    batches = max(1.0, float(works.mean.mean()) / works.batch)
    rates = {"inter_cell_cost": batches, "intra_cell_cost": batches, "deviation_cost": 1.0}
    costs = Costs(
        [
            *works.purchase,
            *works.relocation,
            *works.operating * busy,
            *(getattr(factory, field) * use for field, use in rates.items()),
        ],
        upper,
    )

    def priced(cost: float, use: float = 1.0, power: int = 0) -> float:
        return shifted(cost, costs.power_of(cost * use) - power) if use else 0.0

    machines = tuple(
        kind.model_copy(
            update={
                "purchase_cost": priced(kind.purchase_cost),
                "relocation_cost": priced(kind.relocation_cost),
                "operating_cost": priced(kind.operating_cost, busy[m], powers[m]),
                "capacity": shifted(capacity[m], powers[m]),
            }
        )
        for m, kind in enumerate(factory.machines)
    )
    parts = tuple(
        part.model_copy(
            update={
                "operations": tuple(
                    tuple((m, hours_of(m, hours)) for m, hours in options)
                    for options in part.operations
                )
            }
        )
        for part in factory.parts
    )
    changes = {field: priced(getattr(factory, field), use) for field, use in rates.items()}
    sizes = {
        "max_cell_size": _useful_size(works, load),
        "batch_size": min(works.batch, max(100, int(works.high.max()))),
    }
    update = {**changes, **sizes, "machines": machines, "parts": parts}
    return costs.restatement(factory.model_copy(update=update))


def _round(value: float) -> float:
    return float(f"{value:.0e}")


def _useful_size(works: Works, load: np.ndarray) -> int:
    """No cell gains from more of a type than all the work needs, or than its least size is."""
    most = sum(
        max(works.min_size, math.ceil(hours / capacity) if hours else 0)
        for hours, capacity in zip(load.tolist(), works.capacity.tolist(), strict=True)
    )
    return max(1, most) if works.max_size > 2 * most + 2 else works.max_size
