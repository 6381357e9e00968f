"""A plant in sane units of quantity, time and money, with no capacity far above all its work."""

from functools import partial
from typing import Any

import numpy as np

from optgap.problems.lot_sizing.arrays import Array, lot_caps, to_arrays
from optgap.problems.lot_sizing.model import Plant, entries, entry_of
from optgap.scaling.base import Costs, Restatement, power_for, shifted
from optgap.tolerance import NOISE, grain_of

_PRICES = "production_cost", "holding_cost", "outsourcing_cost"


def restate(plant: Plant, upper: float) -> Restatement:
    """Each product has its own unit. Stock that is never used is a constant cost."""
    data = to_arrays(plant)
    total = data.demand.sum(axis=1)
    initial = np.where(data.initial > 4 * total, total, data.initial)
    offset = float((data.initial - initial) @ data.holding.sum(axis=1))
    units = [power_for(demand, least=0.1) for demand in plant.demand]
    work = float((lot_caps(data)[:, None] * data.time.max(axis=2)).sum(axis=(0, 1)).max())
    work = work or min(1.0, grain_of(entries(plant.capacity)))
    enough = float(f"{2 * work:.0e}") if data.capacity.max() > 100 * work else np.inf
    hours = power_for((min(c, enough) for c in entries(plant.capacity)), least=1.0)
    lot = (total / plant.periods).tolist()
    tables = {field: _by_product(plant, field) for field in (*_PRICES, "process_time")}
    costs = Costs(
        (
            cost * lot[j]
            for f in _PRICES
            for j, table in enumerate(tables[f])
            for cost in entries(table)
        ),
        upper - offset,
    )
    plain = not (costs.power or costs.provisional or hours or any(units))
    if plain and enough == np.inf and (initial == data.initial).all():
        return costs.restatement(plant)

    def priced(j: int, cost: float) -> float:
        return shifted(cost, costs.power_of(cost * lot[j]) - units[j]) if lot[j] else 0.0

    def timed(j: int, time: float) -> float:
        return shifted(time, hours - units[j]) if lot[j] else 0.0

    changes = {
        field: tuple(
            _mapped(table, partial(priced if field in _PRICES else timed, j))
            for j, table in enumerate(by_product)
        )
        for field, by_product in tables.items()
    }
    changes["demand"] = tuple(map(shifted, plant.demand, units))
    changes["initial_inventory"] = tuple(map(shifted, initial.tolist(), units))
    changes["capacity"] = _mapped(plant.capacity, lambda c: shifted(min(c, enough), hours))
    restore = partial(_restore, units, hours, data.demand.cumsum(axis=1))
    return costs.restatement(plant.model_copy(update=changes), restore=restore, offset=offset)


def _by_product(plant: Plant, field: str) -> list[Any]:
    return [entry_of(getattr(plant, field), j) for j in range(plant.products)]


def _mapped(table: Any, function: Any) -> Any:
    return (
        tuple(_mapped(t, function) for t in table) if isinstance(table, tuple) else function(table)
    )


def _restore(units: list[int], hours: int, due: Array, plan: dict[str, Any]) -> dict[str, Any]:
    """A purchase that is mere noise is left out, as its price may be "no limit".

    So is all of a product without demand, which had no price.
    """
    lots, bought = (
        np.array([shifted(row, -unit) for row, unit in zip(plan[field], units, strict=True)])
        for field in ("lots", "outsourced")
    )
    bought[bought <= NOISE / 10 * due] = 0.0
    lots[due[:, -1] == 0] = bought[due[:, -1] == 0] = 0.0
    operations = [{**op, "start": shifted(op["start"], -hours)} for op in plan["operations"]]
    return {"lots": lots.tolist(), "outsourced": bought.tolist(), "operations": operations}
