"""The checker of lot plans."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, product

from optgap.problems.fields import shape_faults
from optgap.problems.intervals import overlaps
from optgap.problems.lot_sizing.model import SMALLEST_LOT, LotPlan, Operation, Plant, entry_of
from optgap.problems.verdict import Check, Violation, number
from optgap.tolerance import exceeds

Key = tuple[int, int, int]
"""Period, product and stage."""


def check(plant: Plant, plan: LotPlan) -> Check:
    """Name every broken rule, and cost production, holding and purchases."""
    if violations := tuple(_shapes(plant, plan)):
        return Check(None, violations=violations)
    cells = list(product(range(plant.products), range(plant.periods)))
    needed = [
        (t, j, s) for j, t in cells if plan.lots[j][t] > SMALLEST_LOT for s in range(plant.stages)
    ]
    stock = stock_levels(plant, plan)
    placed, listing_faults = _placed(plant, plan, needed)
    violations = (
        *_quantities(plan, cells),
        *_demand(plant, stock),
        *listing_faults,
        *_timetable(plant, plan, placed),
    )
    terms = {
        "production": 0.0,
        "holding": sum(entry_of(plant.holding_cost, j, t) * max(0, stock[j][t]) for j, t in cells),
        "outsourcing": sum(
            entry_of(plant.outsourcing_cost, j, t) * plan.outsourced[j][t] for j, t in cells
        ),
    }
    if plant.charge == "all-machines":
        paid = [
            (t, j, s, m) for j, t in cells for s, n in enumerate(plant.machines) for m in range(n)
        ]
    elif len(placed) == len(needed):
        paid = [(*key, op.machine) for key, op in placed.items()]
    else:
        return Check(None, violations=violations)
    terms["production"] = sum(
        plan.lots[j][t] * entry_of(plant.production_cost, j, s, m, t) for t, j, s, m in paid
    )
    return Check(float(sum(terms.values())), terms, violations)


def stock_levels(plant: Plant, plan: LotPlan) -> list[list[float]]:
    """By product and period: the stock at the period's end."""
    levels = []
    for j, flows in enumerate(zip(plan.lots, plan.outsourced, plant.demand, strict=True)):
        changes = (made + bought - sold for made, bought, sold in zip(*flows, strict=True))
        levels.append(list(accumulate(changes, initial=entry_of(plant.initial_inventory, j)))[1:])
    return levels


def _shapes(plant: Plant, plan: LotPlan) -> Iterator[Violation]:
    for field, table in (("lots", plan.lots), ("outsourced", plan.outsourced)):
        yield from shape_faults(
            field, table, (plant.products, "product"), (plant.periods, "period")
        )


def _quantities(plan: LotPlan, cells: list[tuple[int, int]]) -> Iterator[Violation]:
    for field, table in (("lots", plan.lots), ("outsourced", plan.outsourced)):
        for j, t in cells:
            if exceeds(0.0, table[j][t]):
                yield Violation("negative-quantity", f"{field}[{j}][{t}] is {number(table[j][t])}")


def _demand(plant: Plant, stock: list[list[float]]) -> Iterator[Violation]:
    """The sum of each product's worst shortage comes first, as that much is never supplied."""
    shortages = [
        (j, t, -level)
        for j, levels in enumerate(stock)
        for t, (level, due) in enumerate(zip(levels, accumulate(plant.demand[j]), strict=True))
        if exceeds(due, due + level)
    ]
    if len(shortages) > 1:
        worst: dict[int, float] = defaultdict(float)
        for j, _, amount in shortages:
            worst[j] = max(worst[j], amount)
        total, demanded = number(sum(worst.values())), number(sum(map(sum, plant.demand)))
        yield Violation(
            "unmet-demand", f"{total} of {demanded} demanded units are not supplied in time"
        )
    for j, t, amount in shortages:
        message = f"product {j} is {number(amount)} short of its demand at the end of period {t}"
        yield Violation("unmet-demand", message)


def _name(key: Key) -> str:
    return f"product {key[1]} at stage {key[2]} in period {key[0]}"


def _placed(
    plant: Plant, plan: LotPlan, needed: list[Key]
) -> tuple[dict[Key, Operation], list[Violation]]:
    """The operations that count, and what is wrong with the list."""
    placed: dict[Key, Operation] = {}
    faults, wanted = [], set(needed)
    listed = Counter((op.period, op.product, op.stage) for op in plan.operations)
    for op in plan.operations:
        key = (op.period, op.product, op.stage)
        sizes = plant.periods, plant.products, plant.stages
        if not all(0 <= index < size for index, size in zip(key, sizes, strict=True)):
            faults.append(Violation("unknown-operation", f"there is no {_name(key)}"))
        elif key in wanted and op.machine not in range(plant.machines[op.stage]):
            cause = f"is on machine {op.machine}, but the stage has {plant.machines[op.stage]}"
            faults.append(Violation("unknown-machine", f"{_name(key)} {cause}, counted from 0"))
        elif key in wanted:
            placed.setdefault(key, op)
    for key in needed:
        if not listed[key]:
            faults.append(Violation("missing-operation", f"{_name(key)} is not scheduled"))
        elif listed[key] > 1:
            message = f"{_name(key)} is listed {listed[key]} times"
            faults.append(Violation("duplicate-operation", message))
    return placed, faults


def _timetable(plant: Plant, plan: LotPlan, placed: dict[Key, Operation]) -> Iterator[Violation]:
    ends: dict[Key, float] = {}
    machines = defaultdict(list)
    for key, op in sorted(placed.items()):
        t, j, s = key
        end = ends[key] = op.start + plan.lots[j][t] * entry_of(
            plant.process_time, j, s, op.machine, t
        )
        machines[t, s, op.machine].append((op.start, end, f"product {j}"))
        if exceeds(0.0, op.start):
            message = f"{_name(key)} starts {number(-op.start)} before time 0"
            yield Violation("negative-start", message)
        if exceeds(left := ends.get((t, j, s - 1), op.start), op.start):
            message = (
                f"{_name(key)} starts {number(left - op.start)} before it leaves stage {s - 1}"
            )
            yield Violation("precedence", message)
        if exceeds(end, capacity := entry_of(plant.capacity, s, op.machine, t)):
            late = f"{number(end - capacity)} after machine {op.machine}'s capacity"
            yield Violation("capacity", f"{_name(key)} ends {late} of {number(capacity)}")
    for (t, s, m), timetable in machines.items():
        for first, second, amount in overlaps(timetable):
            where = f"on machine {m} of stage {s} in period {t}"
            message = f"{first} and {second} overlap {where} by {number(amount)}"
            yield Violation("machine-overlap", message)
