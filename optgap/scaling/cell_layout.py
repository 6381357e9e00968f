"""A layout in sane units of distance, money and variance."""

from typing import Any

from optgap.problems.cell_layout.model import Floorplan, Product, centroid
from optgap.scaling.base import Costs, Restatement, power_for, shifted
from optgap.tolerance import grain_of


def restate(plan: Floorplan, upper: float) -> Restatement:
    """Unit costs take their power from the variance, and demands make up for it in the cost.

    A layout needs no restoring.
    """
    spread = power_for(map(plan.width_of, plan.unit_costs), least=0.1, most=1e3)
    slots, cells = (
        {d for row in table for d in row} for table in (plan.slot_distance, plan.cell_distance)
    )
    batches = grain_of(k.batches(p) for k in plan.products for p in range(plan.periods))
    intra, inter = centroid(plan.intra_cell_cost), centroid(plan.inter_cell_cost)
    moving = [centroid(cost) for cost in plan.relocation_cost]
    # A rate counts with its shortest distance, and a distance with its lowest rate.
    nearest = grain_of(slots), grain_of(cells), grain_of(slots | cells)
    lowest = [grain_of([rate * batches, *moving]) for rate in (intra, inter)]
    amounts = [intra * batches * nearest[0] * any(slots), inter * batches * nearest[1] * any(cells)]
    amounts += [rate * nearest[2] for rate in moving]
    amounts += [d * rate for table, rate in zip((slots, cells), lowest, strict=True) for d in table]
    amounts += {
        centroid(cost) * max(k.demand)
        for k in plan.products
        for op in k.operations
        for _, cost in op
    }
    costs, length = Costs(amounts, upper), power_for([nearest[2]], most=1e4)
    if not (costs.power or costs.provisional or spread or length):
        return costs.restatement(plan)

    def rate(cost: Any, use: float) -> Any:
        return shifted(cost, costs.power_of(centroid(cost) * use) - length)

    def distances(table: Any, lowest: float) -> Any:
        return tuple(
            tuple(shifted(d, costs.power_of(d * lowest) - costs.power + length) for d in row)
            for row in table
        )

    def unit_cost(cost: Any, demand: float) -> Any:
        cut = 0 if plan.width_of(cost) else costs.power_of(centroid(cost) * demand) - costs.power
        return shifted(cost, spread + cut)

    def product(k: Product) -> Product:
        operations = tuple(
            tuple((machine, unit_cost(cost, max(k.demand))) for machine, cost in options)
            for options in k.operations
        )
        amounts = {
            f: shifted(getattr(k, f), costs.power - spread) for f in ("demand", "batch_size")
        }
        return k.model_copy(update={**amounts, "operations": operations})

    changes = {
        "slot_distance": distances(plan.slot_distance, lowest[0]),
        "cell_distance": distances(plan.cell_distance, lowest[1]),
        "intra_cell_cost": rate(plan.intra_cell_cost, batches * nearest[0]),
        "inter_cell_cost": rate(plan.inter_cell_cost, batches * nearest[1]),
        "relocation_cost": tuple(rate(cost, nearest[2]) for cost in plan.relocation_cost),
        "products": tuple(map(product, plan.products)),
    }
    return costs.restatement(plan.model_copy(update=changes), second_unit=100.0**-spread)
