"""Lots and their schedule as tables."""

from itertools import product
from typing import Any

from optgap.data.workbooks.cells import Book
from optgap.data.workbooks.decisions import Decisions, amount
from optgap.data.workbooks.table import Table
from optgap.problems.lot_sizing.check import stock_levels
from optgap.problems.lot_sizing.model import LotPlan, Plant, entry_of

_LOT = ("product", "period", "made", "bought")
_OPERATION = ("period", "product", "stage", "machine", "start")
_LOT_NOTE = "An empty cell or a missing row means none. The stock is that at the period's end."
_TIME_NOTE = (
    "Every lot that is made needs a row for each stage. Times count from the period's start."
)


def tables(plant: Plant, plan: LotPlan) -> list[Table]:
    """Quantities and stocks by product, and the schedule by period and machine."""
    label, stock = plant.label, stock_levels(plant, plan)
    figures = plan.lots, plan.outsourced, plant.demand, stock
    lots = [
        [label("products", j), label("periods", t), *(table[j][t] for table in figures)]
        for j, t in product(range(plant.products), range(plant.periods))
    ]
    schedule = []
    for op in sorted(plan.operations, key=lambda op: (op.period, op.stage, op.machine, op.start)):
        t, j, s, m = op.period, op.product, op.stage, op.machine
        if (lot := plan.lots[j][t]) > 0 and m in range(plant.machines[s]):
            end = op.start + lot * entry_of(plant.process_time, j, s, m, t)
            names = label("periods", t), label("products", j), label("stages", s)
            schedule.append([*names, label("machines", s, m), op.start, end, lot])
    return [
        Table("Lots", [_LOT_NOTE], [*_LOT, "demand", "stock"], lots, 2, 2),
        Table("Schedule", [_TIME_NOTE], [*_OPERATION, "end", "lot"], schedule, 4, 2),
    ]


def read(plant: Plant, book: Book) -> dict[str, Any]:
    """What is made and bought, and the machines and start times."""
    plan = Decisions(book, plant)
    lots, bought = ([[0.0] * plant.periods for _ in plant.demand] for _ in range(2))
    for (j, t), row in plan.keyed("Lots", ("products", "periods"), "made", "bought"):
        lots[j][t], bought[j][t] = amount(row["made"]), amount(row["bought"])
    rows = plan.keyed("Schedule", ("periods", "products", "stages"), "machine", "start")
    operations = [
        {
            "period": t,
            "product": j,
            "stage": s,
            "machine": plan.index(row, "machines", s),
            "start": row["start"].number(),
        }
        for (t, j, s), row in rows
    ]
    return {"lots": lots, "outsourced": bought, "operations": operations}
